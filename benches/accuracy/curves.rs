//! The errors against noise and against length, as a figure.

use crate::common::figure::{Axis, BLUE, CYAN, Colour, Figure, GOLD, GREEN, GREY, INK, ORANGE, PURPLE, Panel, RED};
use crate::estimators::{self, Estimator, Method};
use crate::trials::{Condition, FRAME_RATE_HZ, MEASURES, TRIALS, scores};

const FRAME_COUNTS: [usize; 9] = [15, 20, 28, 40, 57, 80, 114, 161, 241];
const LINES: [(Estimator, Colour); 9] = [
    (estimators::FFT_BIN, GREY),
    (estimators::FFT_BEST, BLUE),
    (estimators::RAW, GOLD),
    (estimators::LOW_PASSED, ORANGE),
    (estimators::DECIMATED, RED),
    (estimators::SLIDING, PURPLE),
    (estimators::ESPRIT, CYAN),
    (estimators::DEFAULT, GREEN),
    (estimators::BOUND, INK),
];

pub fn figure() -> Figure {
    let noises = (0..=10).map(|step| 5.0 * f64::from(step));
    let noises = noises.map(|snr_db| (snr_db, Condition { frame_count: 80, snr_db, wanders: false }));
    let lengths = |wanders| {
        FRAME_COUNTS
            .map(|frame_count| (frame_count as f64 / FRAME_RATE_HZ, Condition { frame_count, snr_db: 25.0, wanders }))
    };
    Figure::new("Linear prediction against the FFT")
        .subtitle(format!(
            "RMS errors on {TRIALS} synthetic contours a point: ±50 cents at 5 to 7 Hz, in white noise. \
             Linear prediction has 3 poles; Diaz's filter cuts at 10 Hz, and decimation is by 3."
        ))
        .columns(2)
        .shared_legend()
        .panels(row("A steady second", Axis::linear("Vibrato over noise (dB)"), noises))
        .panels(row("Steady, at 25 dB", Axis::log("Length (s)"), lengths(false)))
        .panels(row("Wandering, at 25 dB", Axis::log("Length (s)"), lengths(true)))
}

fn row(title: &str, x: Axis, conditions: impl IntoIterator<Item = (f64, Condition)>) -> [Panel; 2] {
    let measure = |(x, condition): (f64, Condition)| {
        let trials = condition.trials();
        (x, LINES.map(|(estimator, _)| scores(estimator, &trials)))
    };
    let measured: Vec<_> = conditions.into_iter().map(measure).collect();
    [0, 1].map(|kind| {
        let mut panel = Panel::new(x.clone(), Axis::log(format!("Error of the {}", MEASURES[kind].0))).title(title);
        for (line, (estimator, colour)) in LINES.into_iter().enumerate() {
            let points = measured.iter().map(|(x, scores)| (*x, scores[line][kind].error.unwrap_or(f64::NAN)));
            panel = panel.line(estimator.name, points).colour(colour);
            if matches!(estimator.method, Method::CramerRao) {
                panel = panel.dashed();
            }
        }
        panel
    })
}

//! Seeded contours whose rate and extent are known, and an estimator's error on them.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix4, Vector4};
use vibrato_dsp::signal::{Cents, Track};

use crate::estimators::{Estimator, Method, Reading, WINDOWS, interpolated};
use crate::signals::Noise;

pub const FRAME_RATE_HZ: f64 = 22_050.0 / 274.0;
pub const EXTENT_CENTS: f64 = 50.0;
pub const TRIALS: usize = 300;
/// What each part of a [`Reading`] is called, and the factor that takes its error to that unit.
pub const MEASURES: [(&str, f64); 2] = [("rate, mHz", 1_000.0), ("extent, %", 100.0 / EXTENT_CENTS)];

#[derive(Clone, Copy)]
pub struct Condition {
    pub frame_count: usize,
    pub snr_db: f64,
    /// Whether the rate moves by ±0.4 Hz, the extent by ±20 % and the centre by ±15 cents.
    pub wanders: bool,
}

pub struct Trial {
    pub wave: Track<Cents>,
    pub truth: Reading,
    /// The least variance that an unbiased reading can have, if the vibrato is steady.
    bound: Option<Reading>,
}

impl Condition {
    pub fn trials(self) -> Vec<Trial> {
        let mut noise = Noise::new(self.frame_count as u64);
        (0..TRIALS).map(|_| self.trial(&mut noise)).collect()
    }

    fn trial(self, noise: &mut Noise) -> Trial {
        let (rate_hz, mut phase_rad) = (noise.uniform(5.0, 7.0), noise.uniform(-PI, PI));
        let deviation = EXTENT_CENTS * (0.5 * 10_f64.powf(-self.snr_db / 10.0)).sqrt();
        let drifts = [(); 3].map(|()| (noise.uniform(0.3, 1.0), noise.uniform(-PI, PI)));
        let (mut values, mut truth, mut information) = (Vec::new(), [0.0; 2], Matrix4::zeros());
        for time_s in (0..self.frame_count).map(|frame| frame as f64 / FRAME_RATE_HZ) {
            let drift = |(hz, start_rad): (f64, f64)| f64::from(self.wanders) * (TAU * hz * time_s + start_rad).sin();
            let [rate, extent, centre] = drifts.map(drift);
            let now = [rate_hz + 0.4 * rate, EXTENT_CENTS * (1.0 + 0.2 * extent)];
            let (sin, cos) = phase_rad.sin_cos();
            values.push(15.0 * centre + now[1] * cos + deviation * noise.normal());
            truth = [0, 1].map(|kind| truth[kind] + now[kind] / self.frame_count as f64);
            // Fisher's information on rate, extent, phase and centre.
            let slopes = Vector4::new(-EXTENT_CENTS * TAU * time_s * sin, cos, -EXTENT_CENTS * sin, 1.0) / deviation;
            information += slopes * slopes.transpose();
            phase_rad += TAU * now[0] / FRAME_RATE_HZ;
        }
        let covariance = information.try_inverse().expect("a cycle fixes all four");
        let wave = Track::new(values, FRAME_RATE_HZ, 0.0).expect("the values are finite");
        Trial { wave, truth, bound: (!self.wanders).then_some([covariance[(0, 0)], covariance[(1, 1)]]) }
    }
}

/// The root mean square of one measure's errors, in its unit of [`MEASURES`].
#[derive(Clone, Copy)]
pub struct Score {
    /// `None` if most trials gave no reading.
    pub error: Option<f64>,
    pub is_complete: bool,
    /// The window, if one was chosen.
    pub window: Option<&'static str>,
}

pub fn scores(estimator: Estimator, trials: &[Trial]) -> [Score; 2] {
    match estimator.method {
        Method::Fixed(read) => errors(trials, read),
        Method::CramerRao => root_mean(trials.iter().filter_map(|trial| trial.bound).collect()),
        Method::BestWindow => {
            let each = WINDOWS.map(|(name, window)| {
                errors(trials, |wave| interpolated(wave, window)).map(|score| Score { window: Some(name), ..score })
            });
            let error = |score: &Score| score.error.unwrap_or(f64::INFINITY);
            [0, 1].map(|kind| {
                let scores = each.iter().map(|scores| scores[kind]);
                scores.min_by(|a, b| error(a).total_cmp(&error(b))).expect("there are windows")
            })
        }
    }
}

fn errors(trials: &[Trial], read: impl Fn(&Track<Cents>) -> Option<Reading>) -> [Score; 2] {
    let squares =
        |trial: &Trial| read(&trial.wave).map(|read| [0, 1].map(|kind| (read[kind] - trial.truth[kind]).powi(2)));
    root_mean(trials.iter().filter_map(squares).collect())
}

fn root_mean(squares: Vec<Reading>) -> [Score; 2] {
    [0, 1].map(|kind| {
        let mean = squares.iter().map(|square| square[kind]).sum::<f64>() / squares.len() as f64;
        let error = (2 * squares.len() >= TRIALS).then(|| MEASURES[kind].1 * mean.sqrt());
        Score { error, is_complete: squares.len() == TRIALS, window: None }
    })
}

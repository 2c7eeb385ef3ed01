//! Removal on sung notes.

use vibrato_dsp::{Analyzer, Audio};

use super::support::{FRAME_RATE_HZ, Probe, mean, ratio_db, scaling, swing};
use crate::common::{median, rms};
use crate::recordings::steady_notes;

/// The swing of what is left after taking away the mean over one cycle.
fn swing_at_rate(values: &[f64], rate_hz: f64) -> f64 {
    let cycles = values.windows((FRAME_RATE_HZ / rate_hz) as usize | 1);
    swing(&cycles.map(|cycle| cycle[cycle.len() / 2] - mean(cycle)).collect::<Vec<_>>())
}

#[test]
#[ignore = "needs the recordings"]
fn removal_takes_most_of_the_level_swing_from_sung_notes() {
    let mut cuts_db = Vec::new();
    println!("| Note | Harmonic | Before (± dB) | After (± dB) | First eight, before | After | Loudness (dB) |");
    for note in steady_notes() {
        let analysis = Analyzer::default().analyze(note.audio()).unwrap();
        let vibrato = analysis.longest_vibrato().unwrap();
        let (sung, edited): (Vec<f64>, Vec<f64>) =
            (note.audio().to_vec(), scaling(0.0).edit(note.audio(), &analysis).unwrap());
        let (time_s, curves) = (vibrato.start_s() + 0.06..vibrato.end_s() - 0.06, vibrato.curves());
        let [before_db, after_db] = [(&sung, curves.wave()), (&edited, curves.centre())].map(|(samples, contour)| {
            let probe = Probe::at_rate(note.sample_rate_hz, time_s.clone(), |time_s| contour.value_at(time_s));
            (1..=8)
                .map(|number| swing_at_rate(&probe.levels_db(samples, number), vibrato.rate_hz()))
                .collect::<Vec<_>>()
        });
        let widest = (0..8).max_by(|&a, &b| before_db[a].total_cmp(&before_db[b])).unwrap();
        let (name, number, loudness_db) = (&note.name, widest + 1, ratio_db(&edited, &sung));
        let (before, after) = (before_db[widest], after_db[widest]);
        println!(
            "| {name} | {number} | {before:.1} | {after:.1} | {:.1} | {:.1} | {loudness_db:+.1} |",
            rms(&before_db),
            rms(&after_db)
        );
        cuts_db.push(ratio_db(&before_db, &after_db));

        let after = Analyzer::default().analyze(Audio::new(&edited, note.sample_rate_hz).unwrap()).unwrap();
        assert!(after.vibratos().iter().all(|left| left.extent_cents() < 0.15 * vibrato.extent_cents()), "{name}");
    }
    assert!(cuts_db.iter().all(|&cut_db| cut_db > 0.0) && median(cuts_db.clone()) > 6.0, "{cuts_db:?}");
}

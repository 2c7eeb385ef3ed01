//! Removal on sung notes.

use vibrato_dsp::edit::LiveScaler;
use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker};
use vibrato_dsp::{Analyzer, Audio};

use super::support::{FRAME_RATE_HZ, Probe, difference, mean, ratio_db, scaling, swing};
use crate::common::convolution::{convolved, resampled};
use crate::common::{cents, dot, median, mixed, rms};
use crate::recordings::{Clip, steady_notes};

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

/// Every so many of a folder's files, at a note's sample rate.
fn surroundings(folder: &str, step: usize, note: &Clip) -> Vec<Vec<f64>> {
    let clips = crate::recordings::sounds(&crate::recordings::path(folder));
    clips.iter().step_by(step).map(|clip| resampled(&clip.samples, clip.sample_rate_hz, note.sample_rate_hz)).collect()
}

fn without_vibrato(sound: &[f64], note: &Clip) -> Vec<f64> {
    let audio = Audio::new(sound, note.sample_rate_hz).unwrap();
    scaling(0.0).edit(audio, &Analyzer::default().analyze(audio).unwrap()).unwrap()
}

/// The spread of the harmonics' frequencies in an edited sound, as a share of that before, over the note's last two thirds.
fn spread_kept(sound: &[f64], edited: &[f64], note: &Clip) -> f64 {
    let analysis = Analyzer::default().analyze(note.audio()).unwrap();
    let (vibrato, length_s) = (analysis.longest_vibrato().unwrap(), note.audio().duration_s());
    let time_s = vibrato.start_s().max(length_s / 3.0)..vibrato.end_s() - 0.1;
    let probe = Probe::at_rate(note.sample_rate_hz, time_s, |time_s| vibrato.curves().centre().value_at(time_s));
    probe.spread_cents(edited) / probe.spread_cents(sound)
}

#[test]
#[ignore = "needs the recordings, with the backings and the rooms beside them"]
fn removal_from_sung_notes_in_mixes_and_measured_rooms() {
    let [mut backings_kept, mut in_rooms, mut in_concerts] = [(); 3].map(|()| Vec::new());
    for note in steady_notes() {
        let sung: Vec<f64> = note.audio().to_vec();
        let straight = without_vibrato(&sung, &note);
        for (music, room) in surroundings("../backings", 1, &note).iter().zip(surroundings("../rooms", 3, &note)) {
            let mix = mixed(&sung, &music[music.len() / 4..][..sung.len()], 3.0);
            let (backing, rest) = (difference(&mix, &sung), difference(&without_vibrato(&mix, &note), &straight));
            backings_kept.push(dot(&rest, &backing) / dot(&backing, &backing));
            for (dry, kept) in [(&sung, &mut in_rooms), (&mix, &mut in_concerts)] {
                let wet = &convolved(dry, &room)[..dry.len()];
                kept.push(spread_kept(wet, &without_vibrato(wet, &note), &note));
            }
        }
    }
    let [backing, in_room, in_concert] = [backings_kept, in_rooms, in_concerts].map(median);
    println!(
        "{:.0} % of a backing is kept; {in_room:.2} of the spread in a room, {in_concert:.2} with both",
        100.0 * backing
    );
    assert!(backing > 0.95 && in_room < 0.4 && in_concert < 0.9);
}

#[test]
#[ignore = "needs the recordings"]
fn live_removal_leaves_little_of_a_sung_notes_swing() {
    let share_left = |note: Clip| {
        let mut scaler = LiveScaler::new(note.sample_rate_hz, 1).unwrap();
        scaler.set_extent_scale(0.0).unwrap();
        let (sung, mut edited): (Vec<f64>, Vec<f64>) = (note.audio().to_vec(), note.audio().to_vec());
        scaler.process(&mut [&mut edited]).unwrap();
        let rate_hz = Analyzer::default().analyze(note.audio()).unwrap().longest_vibrato().unwrap().rate_hz();
        let [before, after] = [&sung[..], &edited[scaler.latency_samples()..]].map(|samples| {
            let pitch = BoersmaTracker::default().track(Audio::new(samples, note.sample_rate_hz).unwrap()).unwrap();
            let late_hz = pitch.f0_hz().iter().skip((0.65 * pitch.frame_rate_hz()) as usize).flatten();
            let cents: Vec<f64> = late_hz.map(|&hz| cents(440.0, hz)).collect();
            swing_at_rate(&cents, rate_hz * FRAME_RATE_HZ / pitch.frame_rate_hz())
        });
        after / before
    };
    let left = median(steady_notes().into_iter().map(share_left).collect());
    println!("{:.1} % of the swing is left", 100.0 * left);
    assert!(left < 0.1);
}

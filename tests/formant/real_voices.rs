//! Recorded male voices; `tests/fixtures/praat_formants.py` makes Praat's figures.

use vibrato_dsp::{Burg, FormantLpc, Lpc};

use crate::common::median;
use crate::recordings;

#[test]
#[ignore = "needs the recordings"]
fn steady_notes_agree_with_praat() {
    let mut differences: [Vec<f64>; 3] = Default::default();
    for line in include_str!("../fixtures/praat_formants.csv").lines().skip(1) {
        let (name, numbers) = line.split_once(',').unwrap();
        let numbers: Vec<f64> = numbers.split(',').map(|number| number.parse().unwrap()).collect();
        let clip = recordings::load(name).cut(numbers[0]..numbers[1]);
        let track = FormantLpc::default().track(clip.audio()).unwrap();
        print!(
            "| {name} | {:.0} |",
            median(track.readings().iter().filter_map(|reading| reading.pitch_hz()).collect())
        );
        for (rank, praat_hz) in numbers[2..].iter().enumerate() {
            let ours_hz = track.median_formant(rank).unwrap().frequency_hz();
            print!(" {ours_hz:.0} / {praat_hz} |");
            differences[rank].push((ours_hz / praat_hz - 1.0).abs());
        }
        let singers = track.median_singers_formant();
        println!(
            " {} |",
            singers.map_or("none".to_owned(), |peak| format!(
                "{:.0}, {:.0} dB",
                peak.frequency_hz(),
                peak.relative_level_db()
            ))
        );
    }
    let medians = differences.map(median);
    println!("median differences {medians:.3?}");
    assert!(medians[0] < 0.12 && medians[1] < 0.05 && medians[2] < 0.03);
}

#[test]
#[ignore = "needs the recordings"]
fn burg_is_stable_at_order_40_on_every_frame_of_speech() {
    let lpc = Lpc::<Burg>::new(40).unwrap();
    for frame in recordings::load("speech-male.flac").samples.chunks_exact(512) {
        let model = lpc.fit(frame).unwrap();
        assert!(model.order() == 40 && model.poles().iter().all(|pole| pole.position().norm() < 1.0));
    }
}

//! Many recordings at once, and the same bits on any number of threads.

use vibrato_dsp::{Analysis, Analyzer, Audio};

use super::support::*;
use crate::common::{tone, vibrato, with_noise};

#[test]
fn many_recordings_keep_their_order_and_one_failure_stops_nothing() {
    let [low, high] = [220.0, 660.0].map(|hz| tone(SAMPLE_RATE_HZ, 1.0, vibrato(hz, 6.0, 50.0)));
    let recordings = [(&low, SAMPLE_RATE_HZ), (&low, 4000.0), (&high, SAMPLE_RATE_HZ)];
    let results = Analyzer::default().analyze_many(&recordings.map(|(samples, hz)| Audio::new(samples, hz).unwrap()));
    let [first, second, third] = results.try_into().unwrap();
    assert_eq!((first, third), (Ok(analyze(&low)), Ok(analyze(&high))));
    refused!(second, InvalidParameter, "half of the sample rate");
    assert!(Analyzer::default().analyze_many(&[]).is_empty());
}

/// Three of the tracker's pieces, each with a short phrase and a different amount of noise.
fn long_recording() -> Vec<f64> {
    let piece = |(pitch_hz, snr_db): (f64, f64)| {
        let note = with_noise(&tone(8000.0, 1.5, vibrato(pitch_hz, 5.5, 60.0)), snr_db, 1);
        [&note[..], &vec![0.0; 110_000], &note].concat()
    };
    [(110.0, 0.0), (700.0, 40.0), (260.0, 10.0)].map(piece).concat()
}

#[test]
fn an_analyzer_can_be_shared_between_threads_and_repeats_itself() {
    let (analyzer, samples) = (Analyzer::default(), long_recording());
    let run = || analyze_with(&analyzer, &samples, 8000.0);
    let (here, there): (Analysis, Analysis) = std::thread::scope(|scope| {
        let there = scope.spawn(run);
        (run(), there.join().unwrap())
    });
    assert!(here == there && here.vibratos().len() >= 6, "{}", outline(&here));
}

#[cfg(feature = "rayon")]
#[test]
fn the_number_of_threads_changes_no_bit() {
    let samples = long_recording();
    let audio = Audio::new(&samples, 8000.0).unwrap();
    let recordings = [audio, audio.slice(0.0..3.0).unwrap()];
    // Debug prints every float in full, and tells 0 from −0.
    let on_threads = |count: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        format!("{:?}", pool.install(|| Analyzer::default().analyze_many(&recordings)))
    };
    let alone = on_threads(1);
    assert!(alone.starts_with("[Ok(") && on_threads(2) == alone && on_threads(5) == alone);
}

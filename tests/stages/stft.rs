use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use assert_no_alloc::assert_no_alloc;
use proptest::prelude::*;
use serde_json::Value;
use vibrato_dsp::dsp::{Framing, Symmetry, Window};
use vibrato_dsp::{Audio, Complex, Error, Stft};

use super::{count, items, max_difference, number, numbers};
use crate::common::{Noise, hostile, rms, sampled};

pub const WINDOWS: [Window; 7] = [
    Window::Rectangular,
    Window::Hann,
    Window::Hamming,
    Window::Blackman,
    Window::BlackmanHarris,
    Window::Kaiser { beta: 8.6 },
    Window::Chebyshev { attenuation_db: 80.0 },
];

fn fixture() -> Value {
    serde_json::from_str(include_str!("../fixtures/spectra.json")).unwrap()
}

fn window_of(case: &Value) -> Window {
    match case["window"].as_str().unwrap() {
        "boxcar" => Window::Rectangular,
        "hann" => Window::Hann,
        "hamming" => Window::Hamming,
        "blackman" => Window::Blackman,
        "blackmanharris" => Window::BlackmanHarris,
        "kaiser" => Window::Kaiser { beta: number(&case["parameter"]) },
        "chebwin" => Window::Chebyshev { attenuation_db: number(&case["parameter"]) },
        other => panic!("unknown window {other}"),
    }
}

#[test]
fn windows_match_scipy() {
    for case in items(&fixture()["windows"]) {
        let symmetry = if case["periodic"] == true { Symmetry::Periodic } else { Symmetry::Symmetric };
        let points = window_of(case).coefficients(count(&case["len"]), symmetry).unwrap();
        let points: Vec<f64> = points.into_iter().step_by(count(&case["step"])).collect();
        assert!(max_difference(&points, &numbers(&case["points"])) < 1e-9, "{case}: {points:?}");
    }
}

#[test]
fn an_interior_hann_window_has_no_zero_ends() {
    let expected: Vec<f64> = (1..=6).map(|n| 0.5 - 0.5 * (TAU * f64::from(n) / 7.0).cos()).collect();
    assert!(max_difference(&Window::Hann.coefficients(6, Symmetry::Interior).unwrap(), &expected) < 1e-15);
}

#[test]
fn frames_match_librosa() {
    let fixture = fixture();
    let samples = numbers(&fixture["samples"]);
    for case in items(&fixture["transforms"]) {
        let framing = if case["centred"] == true { Framing::Centred } else { Framing::Inside };
        let stft = Stft::new(window_of(case), count(&case["len"]), count(&case["hop"])).unwrap();
        let stft = stft.with_fft_len(count(&case["fft_len"])).unwrap().with_framing(framing);
        let spectrogram = stft.process(Audio::new(&samples, 8000.0).unwrap()).unwrap();
        let (re, im): (Vec<f64>, Vec<f64>) = spectrogram.frames().flatten().map(|cell| (cell.re, cell.im)).unzip();
        assert!(max_difference(&re, &numbers(&case["re"])) < 1e-11, "{stft:?}");
        assert!(max_difference(&im, &numbers(&case["im"])) < 1e-11, "{stft:?}");
    }
}

#[test]
fn levels_are_calibrated_for_every_window_and_padding() {
    let samples = sampled(8000.0, 0.5, |time_s| 0.5 + 0.1 * (TAU * 2000.0 * time_s).sin());
    for window in WINDOWS {
        for fft_len in [400, 1000] {
            let stft = Stft::new(window, 400, 100).unwrap().with_fft_len(fft_len).unwrap();
            let spectrogram = stft.process(Audio::new(&samples, 8000.0).unwrap()).unwrap();
            assert_eq!(spectrogram.frequency_hz(fft_len / 4), 2000.0);
            assert_abs_diff_eq!(spectrogram.level_db(10, fft_len / 4), -20.0, epsilon = 0.01);
            assert_abs_diff_eq!(spectrogram.amplitude(10, 0), 0.5, epsilon = 1e-4);
        }
    }
}

#[test]
fn the_density_integrates_to_the_variance_on_even_and_odd_grids() {
    let samples = Noise::new(1).normals(100_000);
    for fft_len in [16, 17, 45] {
        let stft = Stft::new(Window::Hann, 16, 4).unwrap().with_fft_len(fft_len).unwrap();
        let spectrogram = stft.process(Audio::new(&samples, 8000.0).unwrap()).unwrap();
        let power = |frame| (0..stft.bin_count()).map(|bin| spectrogram.power_density(frame, bin)).sum::<f64>();
        let total: f64 = (0..spectrogram.frame_count()).map(power).sum();
        let variance = total * spectrogram.bin_width_hz() / spectrogram.frame_count() as f64;
        assert_abs_diff_eq!(variance, rms(&samples).powi(2), epsilon = 1e-4);
    }
}

#[test]
fn a_frames_time_is_the_centre_of_its_window() {
    // A symmetric window's mean of a ramp is the ramp at its centre.
    let ramp = sampled(8000.0, 0.1, |time_s| time_s);
    for window in [Window::Hann, Window::Rectangular] {
        for symmetry in [Symmetry::Periodic, Symmetry::Symmetric, Symmetry::Interior] {
            for (len, framing) in [(64, Framing::Centred), (65, Framing::Centred), (64, Framing::Inside)] {
                let stft = Stft::new(window, len, 17).unwrap().with_symmetry(symmetry).unwrap().with_framing(framing);
                let spectrogram = stft.process(Audio::new(&ramp, 8000.0).unwrap()).unwrap();
                assert!(spectrogram.whole_frames().len() >= 43);
                for frame in spectrogram.whole_frames() {
                    assert_abs_diff_eq!(spectrogram.amplitude(frame, 0), spectrogram.time_s(frame), epsilon = 1e-12);
                }
            }
        }
    }
}

#[test]
fn resynthesis_keeps_length_timing_and_level_at_any_hop() {
    let samples = Noise::new(2).normals(44_101);
    let audio = Audio::new(&samples, 44_100.0).unwrap();
    for hop in [37, 256, 274, 512, 1000, 1023] {
        let restored = Stft::new(Window::Hann, 1024, hop).unwrap().process(audio).unwrap().inverse().unwrap();
        assert!(max_difference(&restored, &samples) < 1e-9, "hop {hop}");
    }
}

#[test]
fn frames_that_lose_samples_refuse_to_invert() {
    let audio = Audio::new(&[1.0; 4000], 8000.0).unwrap();
    let hann = |hop| Stft::new(Window::Hann, 64, hop).unwrap();
    for stft in [hann(64), hann(100), Stft::dissertation()] {
        assert!(matches!(stft.process(audio).unwrap().inverse::<f64>(), Err(Error::Degenerate { .. })));
    }
}

#[test]
fn streams_do_not_allocate_and_restore_their_input() {
    let samples = Noise::new(3).normals(5000);
    let stft = Stft::new(Window::Hann, 441, 110).unwrap().with_fft_len(1009).unwrap();
    let (mut forward, mut inverse) = (stft.stream(), stft.inverse_stream().unwrap());
    for block_len in [1, 64, 480, 1000] {
        let mut restored = Vec::with_capacity(6000);
        assert_no_alloc(|| {
            let mut invert = |bins: &mut [Complex<f64>]| restored.extend_from_slice(inverse.push(bins).unwrap());
            samples.chunks(block_len).for_each(|block| forward.push(block, &mut invert).unwrap());
            forward.finish(invert);
            restored.extend_from_slice(inverse.finish());
        });
        assert!(max_difference(&restored[..5000], &samples) < 1e-12);
    }
}

proptest! {
    #![proptest_config(hostile::config(300))]

    #[test]
    fn any_overlapping_frames_invert(
        window in prop::sample::select(&WINDOWS[..]), len in 3..80_usize, padding in 0..9_usize,
        hop_share in 0.0..1.0, sample_count in 1..300_usize,
    ) {
        let samples = Noise::new(4).normals(sample_count);
        let hop = 1 + (hop_share * (len - 2) as f64) as usize;
        let stft = Stft::new(window, len, hop)?.with_fft_len(len + padding)?;
        let restored = stft.process(Audio::new(&samples, 8000.0)?)?.inverse()?;
        prop_assert!(max_difference(&restored, &samples) < 1e-9);
    }

    #[test]
    fn blocks_give_the_same_frames_as_the_whole(
        len in 1..40_usize, hop in 1..50_usize, centred: bool, extra in 0..200_usize, block_len in 1..70_usize,
    ) {
        let (framing, least) = if centred { (Framing::Centred, 1) } else { (Framing::Inside, len) };
        let samples = Noise::new(5).normals(least + extra);
        let stft = Stft::new(Window::Hamming, len, hop)?.with_framing(framing);
        let (mut stream, mut frames) = (stft.stream(), Vec::new());
        for block in samples.chunks(block_len) {
            stream.push(block, |bins| frames.push(bins.to_vec()))?;
        }
        stream.finish(|bins| frames.push(bins.to_vec()));
        prop_assert!(stft.process(Audio::new(&samples, 8000.0)?)?.frames().eq(&frames));
    }
}

/// The test runs itself again, in a process that may have only 2 GB.
#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_is_not_called_a_limit() {
    const IS_LIMITED: &str = "VIBRATO_TEST_MEMORY_IS_LIMITED";
    if std::env::var_os(IS_LIMITED).is_none() {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", r#"ulimit -v 2000000 && exec "$0" a_lack_of_memory"#]).arg(std::env::current_exe().unwrap());
        let printed = String::from_utf8(shell.env(IS_LIMITED, "1").output().unwrap().stdout).unwrap();
        return assert!(printed.contains("ok. 1 passed"), "{printed}");
    }
    let (stft, samples) = (Stft::new(Window::Hann, 16_384, 1).unwrap(), vec![0.0_f32; 60_000]);
    let error_at = |len: usize| stft.process(Audio::new(&samples[..len], 16e3).unwrap()).unwrap_err();
    let needed = 16 * 8193 * stft.frame_count(32_000) as u64;
    assert!(matches!(error_at(32_000), Error::OutOfMemory { byte_len, .. } if byte_len == needed));
    assert!(matches!(error_at(60_000), Error::TooLarge { size, limit, .. } if size > limit));
}

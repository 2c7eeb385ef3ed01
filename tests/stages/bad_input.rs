//! Whatever comes in, the result is finite or a typed error.

use proptest::prelude::*;
use proptest::sample::select;
use vibrato_dsp::dsp::{Butterworth, Framing, SosFilter, Symmetry, Window, decimate, median_filter};
use vibrato_dsp::harmonics::{Harmonic, WaveParameters, strongest_components};
use vibrato_dsp::signal::{Hertz, PitchTrack, Track};
use vibrato_dsp::{Audio, Complex, Ellip, HarmonicTracker, InstantaneousAnalyzer, Result, Stft};

use super::design::{KINDS, butterworth, ellip, spec};
use super::stft::WINDOWS;
use crate::common::hostile::{Tried, all_finite, config, count, number, values};
use crate::common::{sampled, vibrato};

fn window() -> impl Strategy<Value = Window> {
    prop_oneof![
        3 => select(&WINDOWS[..]),
        1 => number(0.0..100.0).prop_map(|beta| Window::Kaiser { beta }),
        1 => number(1.0..300.0).prop_map(|attenuation_db| Window::Chebyshev { attenuation_db }),
    ]
}

fn stft() -> impl Strategy<Value = Result<Stft>> {
    let symmetry = select(vec![Symmetry::Periodic, Symmetry::Symmetric, Symmetry::Interior]);
    let framing = select(vec![Framing::Centred, Framing::Inside]);
    (window(), count(1..200), count(1..100), count(0..50), symmetry, framing).prop_map(
        |(window, len, hop, padding, symmetry, framing)| {
            let stft = Stft::new(window, len, hop)?.with_fft_len(len.saturating_add(padding))?;
            stft.with_framing(framing).with_symmetry(symmetry)
        },
    )
}

fn filter() -> impl Strategy<Value = Result<SosFilter>> {
    let edges_hz = [number(0.01..10.0), number(10.0..30.0), number(30.0..50.0), number(50.0..100.0)];
    let losses_db = (number(0.001..5.0), number(5.0..300.0));
    (select(&KINDS[..]), 0..4, count(1..30), edges_hz, losses_db, number(200.0..2000.0)).prop_map(
        |(kind, method, order, [a, b, c, d], (ripple_db, attenuation_db), rate_hz)| {
            let (pass_hz, stop_hz) = match kind {
                "lowpass" | "bandstop" => ([a, d], [b, c]),
                _ => ([b, c], [a, d]),
            };
            let spec =
                || spec(kind, &pass_hz, &stop_hz)?.with_ripple_db(ripple_db)?.with_attenuation_db(attenuation_db);
            let shape = || ellip(kind, order, &pass_hz)?.with_ripple_db(ripple_db)?.with_attenuation_db(attenuation_db);
            match method {
                0 => shape()?.design(rate_hz),
                1 => butterworth(kind, order, &pass_hz)?.design(rate_hz),
                2 => Ellip::meeting(&spec()?, rate_hz)?.design(rate_hz),
                _ => Butterworth::meeting(&spec()?, rate_hz)?.design(rate_hz),
            }
        },
    )
}

fn tracker() -> impl Strategy<Value = Result<HarmonicTracker>> {
    (0..3, number(0.0..300.0), number(300.0..1000.0), count(1..5)).prop_map(
        |(kind, low_hz, high_hz, number)| match kind {
            0 => HarmonicTracker::in_band(low_hz..high_hz),
            1 => HarmonicTracker::dissertation(low_hz..high_hz),
            _ => HarmonicTracker::by_number(number),
        },
    )
}

fn is_finite(harmonic: &Harmonic) -> bool {
    all_finite(harmonic.frequency().values()) && all_finite(harmonic.level().values())
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn transforms(stft in stft(), samples in values(600), rate_hz in number(1000.0..96_000.0), edit in number(0.0..1.0)) {
        let Ok(stft) = stft.tried() else { return Ok(()) };
        let (mut stream, mut is_finite) = (stft.stream(), true);
        let mut check = |bins: &mut [Complex<f64>]| is_finite &= bins.iter().all(|bin| bin.is_finite());
        _ = stream.push(&samples, &mut check);
        stream.finish(check);
        prop_assert!(is_finite);
        if let Ok(mut inverse) = stft.inverse_stream().tried() {
            let bins: Vec<Complex<f64>> = samples.iter().take(stft.bin_count()).map(Complex::from).collect();
            prop_assert!(inverse.push(&bins).map_or(true, all_finite) && all_finite(inverse.finish()));
        }
        let Ok(mut spectrogram) = Audio::new(&samples, rate_hz).and_then(|audio| stft.process(audio)).tried() else { return Ok(()) };
        prop_assert!(all_finite(&[spectrogram.level_db(0, 0), spectrogram.power_density(0, 0), spectrogram.time_s(0)]));
        prop_assert!(spectrogram.bins_within(edit..400.0).map_or(true, |bins| bins.end <= stft.bin_count()));
        prop_assert!(spectrogram.whole_frames().end <= spectrogram.frame_count());
        spectrogram.frames_mut().for_each(|frame| frame[0].re = edit);
        if let Ok(restored) = spectrogram.inverse::<f32>().tried() {
            prop_assert!(restored.len() == samples.len() && restored.iter().all(|sample| sample.is_finite()));
        }
    }

    #[test]
    fn filters(filter in filter(), mut samples in values(300), hz in number(0.0..100.0)) {
        let Ok(filter) = filter.tried() else { return Ok(()) };
        prop_assert!(filter.poles().iter().all(|pole| pole.norm() < 1.0) && filter.gain_factor().is_finite());
        prop_assert!(all_finite(filter.gain_db(hz).iter().chain(&filter.group_delay_s(hz))));
        for output in [filter.filter(&samples).tried(), filter.filtfilt(&samples).tried()].iter().flatten() {
            prop_assert!(output.len() == samples.len() && all_finite(output));
        }
        let mut stream = filter.stream();
        _ = stream.settle(hz);
        prop_assert!(all_finite(&stream.process_sample(hz)));
        prop_assert!(stream.process(&mut samples).is_err() || all_finite(&samples));
    }

    #[test]
    fn tracks(hertz in values(300), rate_hz in number(1.0..1000.0), size in count(1..20)) {
        prop_assert!(all_finite([median_filter(&hertz, size).tried(), decimate(&hertz, size).tried()].iter().flatten().flatten()));
        let Ok(track) = Track::<Hertz>::new(hertz, rate_hz, 0.0).tried() else { return Ok(()) };
        prop_assert!(decimate(&track, size).map_or(true, |slower| all_finite(slower.values())));
        let wave = WaveParameters::of(&track);
        prop_assert!(all_finite(&[wave.mean(), wave.mean_variation(), wave.mean_above(), wave.mean_below()]));
        prop_assert!(all_finite(wave.mean_variation_percent().iter().chain(&wave.max_variation_cents())));
        prop_assert!(strongest_components(&track, size)?.iter().all(|c| all_finite(&[c.amplitude(), c.phase_rad()])));
    }

    #[test]
    fn harmonics_of_a_spectrogram(tracker in tracker(), stft in stft(), samples in values(2000), rate_hz in 1000.0..4000.0) {
        let track = || tracker?.track(&stft?.process(Audio::new(&samples, rate_hz)?)?);
        prop_assert!(track().iter().all(is_finite));
    }

    #[test]
    fn harmonics_along_a_contour(
        tracker in tracker(), samples in values(2000), max_count in count(1..30), start_s in number(-0.05..0.2),
        f0_hz in prop::collection::vec(prop::option::weighted(0.9, prop_oneof![6 => 50.0..400.0, 1 => 1.0..2000.0]), 0..30),
        frame_rate_hz in number(50.0..400.0),
    ) {
        let (Ok(audio), Ok(pitch)) = (Audio::new(&samples, 2000.0), PitchTrack::new(f0_hz, frame_rate_hz, start_s)) else {
            return Ok(());
        };
        prop_assert!(HarmonicTracker::track_all(audio, &pitch, max_count).tried().iter().flatten().flatten().all(is_finite));
        let Ok(tracker) = tracker.tried() else { return Ok(()) };
        prop_assert!(pitch.voiced_runs().flat_map(|run| tracker.track_along(audio, &run)).all(|found| is_finite(&found)));
    }

    #[test]
    fn level_swings(level_db in values(200), rate_hz in number(20.0..400.0), start_s in number(-1.0..1.0)) {
        let Ok(level) = Track::new(level_db, rate_hz, start_s).tried() else { return Ok(()) };
        let wave = Track::new(sampled(100.0, 1.0, vibrato(440.0, 6.0, 50.0)), 100.0, 0.0)?;
        let swings = InstantaneousAnalyzer::default().analyze(&wave)?.level_swings(&level);
        prop_assert!(swings.iter().flatten().all(|swing| all_finite(&[swing.depth_db(), swing.phase_deg()])));
    }
}

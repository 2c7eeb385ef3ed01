//! Every entry point gives a finite result or a typed error.

use proptest::prelude::*;
use vibrato_dsp::dsp::Window;
use vibrato_dsp::harmonics::{HarmonicEnvelope, spectral_centroid};
use vibrato_dsp::hough::{Curve, Image, RidgeFinder, RidgeGroup, SearchSpace, StagedSearch, Steps, Threshold};
use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::signal::{Hertz, PitchTrack, Track};
use vibrato_dsp::vibrato::{
    HerreraBonadaDetector, StabilityAnalyzer, VenturaDetector, VibratoDetector, VibratoSuppressor,
};
use vibrato_dsp::{Audio, Result, Stft};

use crate::common::hostile::{Tried, all_finite, config, count, number, values};

/// A setting that is refused leaves the stage as it was, so that the rest of a case still runs.
macro_rules! set {
    ($stage:expr $(, $method:ident($value:expr))*) => {{
        let stage = $stage;
        $(let stage = stage.clone().$method($value).unwrap_or(stage);)*
        stage
    }};
}

/// An error ends a case. A panic fails it, and so does never getting through.
#[track_caller]
fn attempt(case: impl FnOnce() -> Result<()>) {
    if let Err(error) = case().tried() {
        assert!(!error.to_string().is_empty());
    }
}

fn frame_rate_hz() -> impl Strategy<Value = f64> {
    prop_oneof![6 => number(15.0..400.0), 1 => Just(1e-3), 1 => Just(1.5e6)]
}

fn assert_curve(curve: Curve) {
    assert!(all_finite(&[curve.extent_hz(), curve.rate_hz(), curve.phase_rad(), curve.centre_hz()]));
}

fn assert_image(image: &Image) {
    assert!(image.frames().flatten().all(|value| (0.0..=1.0).contains(value)));
}

fn assert_groups(groups: &[RidgeGroup]) {
    for group in groups {
        assert!(all_finite(&[group.rate_hz(), group.extent_cents()]) && group.start_s() < group.end_s());
        group.ridges().iter().for_each(|ridge| assert_curve(ridge.curve()));
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn trackers(
        samples in values(2500), sample_rate_hz in number(1000.0..20_000.0), low in number(20.0..600.0), span in number(1.0..3000.0),
        hop_s in number(0.001..0.05), window_s in number(-0.1..0.2), share in number(0.0..1.0), harmonics in count(1..5),
    ) {
        let range = low..low + span;
        let yin = set!(YinTracker::default(), with_pitch_range_hz(range.clone()), with_hop_s(hop_s), with_window_s(window_s),
            with_threshold(share), with_max_aperiodicity(1.0 - share));
        let boersma = set!(BoersmaTracker::default(), with_pitch_range_hz(range.clone()), with_hop_s(hop_s), with_window_s(window_s),
            with_voicing_threshold(share), with_silence_threshold(share), with_octave_cost(share), with_octave_jump_cost(share),
            with_voicing_change_cost(share));
        let search_tonal = set!(SearchTonalTracker::default(), with_pitch_range_hz(range), with_hop_s(hop_s), with_window_s(window_s),
            with_prominence_db(share), with_min_harmonics(harmonics));
        for tracker in [&yin as &dyn PitchTracker, &boersma, &search_tonal] {
            match Audio::new(&samples, sample_rate_hz).map(|audio| tracker.track(audio).tried()).tried() {
                Ok(Ok(pitch)) => assert!(all_finite(pitch.confidence())),
                Ok(Err(error)) => assert!(["window_s", "pitch_range_hz"].iter().any(|name| error.to_string().starts_with(name)), "{error}"),
                Err(_) => {}
            }
        }
    }

    #[test]
    fn detectors_and_removal(
        swing in values(700), frame_rate_hz in frame_rate_hz(), window_s in number(0.2..2.0), low in number(1.0..10.0),
        span in number(0.1..10.0), least in number(0.0..10.0), gap in count(1..900),
    ) {
        let range = low..low + span;
        let ventura = set!(VenturaDetector::default(), with_window_s(window_s), with_rate_range_hz(range.clone()),
            with_min_extent_cents(least), with_threshold_db(least));
        let herrera = set!(HerreraBonadaDetector::default(), with_window_s(window_s), with_rate_range_hz(range), with_min_extent_cents(least));
        let wave_hz: Vec<f64> = swing.iter().map(|swing| (300.0 + 10.0 * swing).clamp(1.0, 1e5)).collect();
        attempt(|| {
            let frames = wave_hz.iter().enumerate().map(|(frame, &hz)| (frame != gap).then_some(hz));
            let pitch = PitchTrack::new(frames.collect(), frame_rate_hz, 0.0)?;
            for detector in [&ventura as &dyn VibratoDetector, &herrera] {
                assert!(detector.detect(&pitch)?.iter().flat_map(|span| [span.start, span.end]).is_sorted_by(|a, b| a < b));
            }
            for reading in [ventura.measure(&pitch)?, herrera.measure(&pitch)?].concat() {
                assert!(all_finite(&[reading.time_s(), reading.rate_hz(), reading.extent_cents()]));
            }
            Ok(())
        });
        for wave in [wave_hz, swing].into_iter().flat_map(|values| Track::new(values, frame_rate_hz, 0.0)) {
            for straight in [herrera.remove(&wave).tried(), VibratoSuppressor::suppress(&wave).tried()].into_iter().flatten() {
                assert!(straight.len() == wave.len() && all_finite(straight.values()));
            }
            attempt(|| VibratoSuppressor::new(frame_rate_hz)?.with_memory_s(window_s)?.process_frame(span).map(|hz| assert!(hz >= 1.0)));
        }
    }

    #[test]
    fn stability(
        values in values(900), frame_rate_hz in frame_rate_hz(), trim in number(0.0..0.45), degree in count(0..16),
        lag_s in number(-1.0..2.0), low in number(1.0..10.0), span in number(0.1..10.0),
    ) {
        let analyzer = set!(StabilityAnalyzer::default(), with_trim_share(trim), with_trend_degree(degree), with_max_lag_s(lag_s),
            with_rate_range_hz(low..low + span));
        let wave_hz = values.iter().map(|swing| 300.0 + 10.0 * swing).collect();
        for values in [values, wave_hz] {
            attempt(|| {
                let set = analyzer.analyze_set(&[Track::<Hertz>::new(values, frame_rate_hz, 0.0)?])?;
                let note = &set.notes()[0];
                assert!(note.stability_s() > 0.0 && all_finite(&[note.stability_s(), note.rate_hz(), note.deviation()]));
                assert!(note.density().chain(note.autocorrelation()).all(|(x, y)| all_finite(&[x, y])));
                set.width_cents().map(|width| assert!(width.mean().is_finite()))
            });
        }
    }

    #[test]
    fn envelope_and_centroid(values in values(600), resolution in number(1.0..1200.0), hz in number(1.0..4000.0), level_db in number(-90.0..0.0)) {
        let mut envelope = HarmonicEnvelope::new(resolution).unwrap_or_default();
        attempt(|| envelope.add(hz, level_db));
        attempt(|| {
            let frequency = Track::new(values.iter().map(|value| hz + 50.0 * value).collect(), 100.0, 0.0)?;
            let level = Track::new(values.clone(), 70.0, 0.0)?;
            envelope.add_harmonic(&frequency, &level)?;
            assert!(envelope.level_db(hz)?.is_finite());
            envelope.relevel(&frequency, &level, &Track::new(vec![resolution], 1.0, 0.0)?).map(drop)
        });
        attempt(|| {
            let spectrogram = Stft::new(Window::Hann, 64, 32)?.process(Audio::new(&values, 8000.0)?)?;
            assert!(spectral_centroid(&spectrogram, resolution..hz)?.values().iter().all(|hz| (0.0..=4000.0).contains(hz)));
            Image::from_spectrogram(&spectrogram, resolution..hz).map(|image| assert_image(&image))
        });
    }

    #[test]
    fn images_and_transforms(
        mut values in values(3000), bins in count(2..40), top_hz in number(10.0..1000.0), frame_rate_hz in frame_rate_hz(),
        share in number(0.0..0.5), steps in count(2..6), a in number(0.0..100.0), b in number(0.0..20.0), c in number(-7.0..7.0),
    ) {
        attempt(|| Image::new(&values, bins, 0.0..top_hz, frame_rate_hz, c).map(drop));
        values.truncate(values.len() - values.len() % bins.max(1));
        if let Ok(image) = Image::new(&values, bins, 0.0..top_hz, frame_rate_hz, c).tried() {
            let changed = [image.stretch_contrast(share), image.edges(b, share..2.0 * share)].into_iter().flatten();
            changed.chain(image.pyramid(steps).into_iter().flatten()).for_each(|image| assert_image(&image));
            attempt(|| {
                let curve = Curve::new(a, b, c, 0.5 * top_hz)?;
                assert_curve(image.refine(curve));
                assert!(image.integral_s(curve).is_finite() && all_finite(&image.accumulate_s(curve)));
                let space = SearchSpace::new(Steps::new(0.0..a, steps)?, Steps::fixed(b)?, Steps::new(c..7.0, 3)?, Steps::new(0.0..top_hz, bins)?)?;
                let accumulator = image.transform(&space)?;
                assert_curve(accumulator.peak());
                for threshold in [Threshold::Quantile(share), Threshold::Deviations(share)] {
                    accumulator.clusters(threshold, steps)?.into_iter().for_each(assert_curve);
                }
                Ok(())
            });
        }
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn searches(
        mut values in values(6000), bins in 2..70_usize, top_hz in number(10.0..1000.0), frame_rate_hz in frame_rate_hz(),
        low in number(1.0..10.0), span in number(0.1..10.0), widest in number(1.0..400.0), window_s in number(0.005..0.1),
    ) {
        let finder = set!(RidgeFinder::default(), with_rate_range_hz(low..low + span), with_extent_range_cents(0.0..widest),
            with_min_significance(low), with_band_hz(low..top_hz), with_window_s(window_s));
        let staged = set!(StagedSearch::default(), with_rate_range_hz(low..low + span), with_extent_range_hz(span..widest));
        attempt(|| {
            let audio = Audio::new(&values, 4000.0)?;
            assert_groups(&finder.analyze(audio)?);
            Image::reassigned(audio, low..top_hz, window_s, widest).map(|image| assert_image(&image))
        });
        values.truncate(values.len() - values.len() % bins);
        if let Ok(image) = Image::new(&values, bins, 0.0..top_hz, frame_rate_hz, 0.0).tried() {
            attempt(|| finder.find(&image).map(|groups| assert_groups(&groups)));
            attempt(|| staged.search(&image).map(|curves| curves.into_iter().for_each(assert_curve)));
        }
    }
}

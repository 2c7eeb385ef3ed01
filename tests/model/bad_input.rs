//! Whatever comes in, a finite result or a typed error comes out.

use proptest::collection::vec;
use proptest::prelude::*;
use vibrato_dsp::model::{
    Curve, Horii, LevelComponent, MaherBeauchamp, ModelFitter, Modulator, ParametricVibrato, VibratoEffect,
};
use vibrato_dsp::signal::{PitchTrack, Track, Unit};
use vibrato_dsp::stats::{Anova, BoxPlot, Summary, WeightedSummary, sample_entropy};
use vibrato_dsp::synth::{Voice, Vowel};
use vibrato_dsp::{Error, InstantaneousAnalyzer, Result, VibratoModel};

use crate::common::hostile::{Tried, all_finite, config, count, number, values};

type CurveNumbers = (f64, Vec<(f64, f64, f64)>);

fn curve_numbers(means: std::ops::Range<f64>) -> impl Strategy<Value = CurveNumbers> {
    (number(means), vec((number(0.1..5.0), number(0.0..2.0), number(-4.0..4.0)), 0..5))
}

fn curve<U: Unit>((mean, terms): &CurveNumbers) -> Result<Curve<U>> {
    terms
        .iter()
        .try_fold(Curve::new(*mean)?, |curve, &(hz, amplitude, phase)| curve.with_sinusoid(hz, amplitude, phase))
}

/// Applies a setting if it is accepted, so that one refusal does not hide all that follows.
fn tried<T: Clone>(value: T, set: impl FnOnce(T) -> Result<T>) -> T {
    set(value.clone()).unwrap_or(value)
}

fn assert_runs(source: Result<Modulator>, [delay_s, ramp_s, pitch_hz, duration_s]: [f64; 4]) {
    let Ok(source) = source.tried() else { return };
    let mut source = tried(source, |source| source.with_onset_s(delay_s, ramp_s));
    for frame in 0..50 {
        let _refused_or_not = match frame {
            10 => source.set_extent_cents(pitch_hz, delay_s),
            20 => source.set_rate_hz(20.0 * duration_s, ramp_s),
            30 => source.release(ramp_s),
            _ => Ok(()),
        };
        let now = source.tick();
        assert!(all_finite(&[now.pitch_cents(), now.pitch_ratio(), now.level_db(), now.gain()]));
    }
    if let Ok(contour) = source.render(pitch_hz, duration_s).tried() {
        assert!(all_finite(contour.f0_hz().iter().flatten()));
    }
}

fn note() -> impl Strategy<Value = [f64; 4]> {
    (number(0.0..0.2), number(0.0..0.2), number(1.0..2_000.0), number(0.0..1.0)).prop_map(<[f64; 4]>::from)
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn a_model_built_by_hand(
        (rate, extent) in (curve_numbers(0.1..9.0), curve_numbers(0.0..200.0)),
        (drift, level) in (curve_numbers(-9.0..9.0), curve_numbers(-90.0..0.0)),
        components in vec((number(0.0..9.0), number(-4.0..4.0)), 0..5),
        (factor, time_s, frame_rate_hz, note) in (number(0.0..3.0), number(-9.0..9.0), number(1.0..9_000.0), note()),
    ) {
        let components: Vec<_> = components.iter().flat_map(|&(db, phase)| LevelComponent::new(db, phase)).collect();
        let mut model = VibratoModel::new(rate.0, extent.0).unwrap_or_else(|_| VibratoModel::random(time_s.to_bits()));
        model = tried(model, |model| model.with_rate(curve(&rate)?));
        model = tried(model, |model| model.with_extent(curve(&extent)?.scaled(factor)?));
        model = tried(model, |model| model.with_drift(curve(&drift)?.with_mean(factor)?));
        model = tried(model, |model| model.with_level(curve(&level)?));
        model = tried(model, |model| model.with_level_components(&components)?.with_phase_rad(time_s));
        let now = model.modulation_at(time_s);
        prop_assert!(all_finite(&[now.pitch_ratio(), now.gain(), model.rate().value_at(time_s)]));
        assert_runs(model.modulator(frame_rate_hz), note);
    }

    #[test]
    fn the_earlier_models(
        (rate_hz, extent_cents) in (number(0.1..9.0), number(0.0..200.0)),
        (frame_rate_hz, note) in (number(1.0..9_000.0), note()),
        (first, second, seed) in (number(0.0..0.2), number(0.0..1.0), any::<u64>()),
    ) {
        let horii = || Horii::trapezoid(rate_hz, extent_cents)?.with_hold_share(first)?.with_rise_share(second);
        assert_runs(horii().and_then(|model| model.modulator(frame_rate_hz)), note);
        let random = || {
            let model = MaherBeauchamp::new(rate_hz, extent_cents)?.with_seed(seed).with_rate_variation(first)?;
            model.with_extent_variation(second)?.with_drift_cents(extent_cents)?.modulator(frame_rate_hz)
        };
        assert_runs(random(), note);
    }

    #[test]
    fn names(name in proptest::collection::vec(any::<char>(), 6..12).prop_map(String::from_iter)) {
        prop_assert!(matches!(VibratoModel::preset(&name), Err(Error::UnknownName { .. })), "{name}");
        prop_assert!(name.parse::<Vowel>().is_err());
    }

    #[test]
    fn entropies(series in values(200), template_len in count(1..5), share in number(0.0..1.0)) {
        prop_assert!(sample_entropy(&series, template_len, share).tried().ok().is_none_or(|found| (0.0..20.0).contains(&found)));
    }

    #[test]
    fn a_synthesisers_numbers(
        (rate_hz, extent_cents, phase) in (number(0.1..9.0), number(0.0..200.0), number(-2.0..2.0)),
        (duration_s, fade_s, frame_rate_hz, note) in (number(0.0..2.0), number(0.0..1.0), number(1.0..500.0), note()),
    ) {
        let Ok(mut set) = ParametricVibrato::new(rate_hz, extent_cents, duration_s).tried() else { return Ok(()) };
        set = tried(set, |set| set.with_delay_s(note[0]));
        set = tried(set, |set| set.with_fades_s(fade_s, note[1]));
        set = tried(set, |set| set.with_phase_cycles(phase));
        prop_assert!(set.pitch_cents_at(fade_s).abs() <= extent_cents && (0.0..1.0).contains(&set.phase_cycles()));
        prop_assert!(set.render(note[2], note[3], frame_rate_hz).tried().ok().is_none_or(|pitch| pitch.len() <= 1 << 25));
    }

    #[test]
    fn statistics(groups in vec(values(40), 0..5)) {
        for group in &groups {
            if let (Ok(summary), Ok(plot)) = (Summary::new(group), BoxPlot::new(group)) {
                let spread = [summary.two_deviation_range().end, summary.sample_deviation().unwrap_or(0.0)];
                prop_assert!(all_finite(&spread) && all_finite(&[plot.notch().start, plot.whiskers().end]));
                prop_assert!((summary.min()..=summary.max()).contains(&plot.median()));
            }
        }
        for pair in groups.windows(2) {
            let weights: Vec<f64> = pair[1].iter().map(|weight| weight.abs()).cycle().take(pair[0].len()).collect();
            if let Ok(summary) = WeightedSummary::new(&pair[0], &weights).tried() {
                let quartiles = summary.quartiles();
                prop_assert!([summary.min(), quartiles.start, summary.median(), quartiles.end, summary.max()].is_sorted());
                prop_assert!(all_finite(&[summary.mean(), summary.deviation()]));
            }
        }
        if let Ok(anova) = Anova::one_way(&groups).tried() {
            prop_assert!(anova.f_ratio().is_finite() && (0.0..=1.0).contains(&anova.p_value()));
        }
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn fits(
        (wave, level) in (values(120), values(120)),
        (swing_hz, frame_rate_hz, level_rate_hz) in (number(0.0..390.0), number(10.0..200.0), number(5.0..200.0)),
        (by_bins, drift) in any::<(bool, bool)>(),
    ) {
        let wave_hz = wave.iter().map(|value| 400.0 + swing_hz * value).collect();
        let Ok(wave) = Track::new(wave_hz, frame_rate_hz, 0.0).tried() else { return Ok(()) };
        let fitter = if by_bins { ModelFitter::dissertation() } else { ModelFitter::default() }.with_drift(drift);
        let level = Track::new(level, level_rate_hz, 0.0).ok();
        let curves = InstantaneousAnalyzer::default().analyze(&wave);
        let fitted = curves.and_then(|curves| fitter.fit(&curves, level.as_ref()));
        for model in fitted.into_iter().chain([VibratoModel::random(1)]) {
            prop_assert!(model.modulation_at(1.0).gain().is_finite());
            if let Ok(comparison) = model.compare(&wave).tried() {
                let errors_hz = [comparison.model().error_hz(), comparison.sine().error_hz()];
                prop_assert!(comparison.error_ratio().is_finite() && all_finite(&errors_hz));
            }
        }
    }

    #[test]
    fn an_effect(
        (rate, extent) in (curve_numbers(0.1..50.0), curve_numbers(0.0..2_400.0)),
        (sample_rate_hz, mut block, depth_db) in (number(900.0..9_000.0), values(600), number(0.0..100.0)),
        (rate_hz, extent_cents, ramp_s) in (number(0.1..50.0), number(0.0..2_400.0), number(0.0..0.1)),
    ) {
        let mut model = VibratoModel::new(rate.0, extent.0).unwrap_or_else(|_| VibratoModel::random(1));
        model = tried(model, |model| model.with_rate(curve(&rate)?));
        model = tried(model, |model| model.with_extent(curve(&extent)?));
        model = tried(model, |model| model.with_level_components(&[LevelComponent::new(depth_db, 0.0)?; 3]));
        let Ok(effect) = VibratoEffect::new(&model, sample_rate_hz).tried() else { return Ok(()) };
        let mut effect = tried(effect, |effect| effect.with_room_for(rate_hz, extent_cents));
        let _refused_or_not = [effect.set_rate_hz(rate_hz, ramp_s), effect.set_extent_cents(extent_cents, ramp_s)];
        let is_valid = block.iter().all(|sample| sample.abs() <= 1e12);
        prop_assert_eq!(effect.process(&mut block).is_ok(), is_valid);
        prop_assert!(block.iter().all(|&sample| (sample as f32).is_finite()) && effect.passband_hz() > 0.0);
    }

    #[test]
    fn singing(
        (contour, levels, pitch_hz) in (values(40), values(40), number(20.0..3_000.0)),
        (frame_rate_hz, start_s, sample_rate_hz) in (number(100.0..20_000.0), number(-9.0..9.0), number(8e3..48e3)),
        (scale, formant_hz) in (number(0.8..1.5), number(2e3..4e3)),
        (db, unevenness) in (number(-90.0..20.0), number(0.0..0.05)),
    ) {
        let f0_hz = contour.iter().map(|&value| (value > -0.8).then_some(pitch_hz * (1.0 + 0.9 * value))).collect();
        let Ok(pitch) = PitchTrack::new(f0_hz, frame_rate_hz, start_s).tried() else { return Ok(()) };
        let levels_db = levels.iter().copied().cycle().take(pitch.len()).collect();
        let pitch = tried(pitch, |pitch| pitch.with_level_db(levels_db));
        let mut voice = tried(Voice::default(), |voice| voice.with_formant_scale(scale));
        voice = tried(voice, |voice| voice.with_singers_formant_hz(Some(formant_hz)));
        voice = tried(voice, |voice| voice.with_level_db(db)?.with_breath_db(Some(db)));
        voice = tried(voice, |voice| voice.with_jitter(unevenness)?.with_shimmer(10.0 * unevenness));
        if let Ok(samples) = voice.sing(&pitch, sample_rate_hz).tried() {
            prop_assert!(samples.iter().all(|sample| sample.is_finite()));
        }
    }
}

#[test]
fn oversized_work_is_refused_before_it_starts() {
    let model = VibratoModel::new(6.0, 50.0).unwrap();
    assert!(matches!(model.render(440.0, 1e7, 48_000.0), Err(Error::TooLarge { .. })));
    assert!(matches!(model.compare(&Track::new(vec![440.0; 4_000], 20.0, 0.0).unwrap()), Err(Error::TooLarge { .. })));
    let slow = PitchTrack::new(vec![Some(440.0); 1_000], 0.001, 0.0).unwrap();
    assert!(matches!(Voice::default().sing(&slow, 48_000.0), Err(Error::TooLarge { .. })));
}

//! Whatever comes in, the result is sound or a typed error.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use vibrato_dsp::model::ParametricVibrato;
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::signal::{Cents, Hertz, NoteName, PitchTrack, Track, Tuning, downmix_interleaved};
use vibrato_dsp::vibrato::{CycleDetector, VibratoDetector};
use vibrato_dsp::{Analyzer, Audio, InstantaneousAnalyzer, Result};

use super::own_stages::Marked;
use super::support::*;
use crate::common::hostile::{Tried, all_finite, config, count, number, values};
use crate::common::{Noise, shifted};

/// Constant, leaping, swinging, wandering or random, up to the limits of pitch, with gaps, doubts and wild levels.
pub fn hostile_contour() -> impl Strategy<Value = PitchTrack> {
    let len = prop_oneof![1 => 1..12_usize, 4 => 1..700_usize];
    let frame_rate_hz = prop_oneof![4 => 9.0..400.0, 1 => select(vec![1e-3, 3.001, 9.001, 5e3, 1_536_000.0])];
    let size_cents = select(vec![0.0, 1e-11, 4.0, 50.0, 50.0, 400.0, 3000.0, 30_000.0]);
    let place = (select(vec![1.0, 440.0, 440.0, 1e5]), select(vec![0.0, 0.0, -1e8, 1e8 - 1.0, 1e8]));
    (len, frame_rate_hz, size_cents, place, (0..7, 0..3, 0..5, 0..4), any::<u64>()).prop_map(
        |(len, frame_rate_hz, size_cents, (centre_hz, start_s), (shape, gaps, doubt, level), seed)| {
            let (mut random, mut walk) = (Noise::new(seed), 0.0);
            let rate_hz = random.uniform(2.0, 12.0);
            let f0_hz = |frame: usize| {
                let wave = sine(rate_hz, frame as f64 / frame_rate_hz);
                walk += 0.1 * random.normal();
                let shapes =
                    [wave, wave, wave.signum(), [1.0, -1.0][frame % 2], f64::from(frame == len / 2), walk + wave];
                let value = shapes.get(shape as usize).copied().unwrap_or_else(|| random.normal());
                let is_voiced = gaps != 0 || random.uniform(0.0, 1.0) > 0.03;
                is_voiced.then(|| shifted(centre_hz, size_cents * value).clamp(1.0, 1e5))
            };
            let pitch = PitchTrack::new((0..len).map(f0_hz).collect(), frame_rate_hz, start_s).unwrap();
            let confidence =
                |frame: usize| [0.0, 5e-324, 1.0, random.uniform(0.0, 1.0), f64::from(frame % 50 == 7)][doubt as usize];
            let pitch = pitch.with_confidence((0..len).map(confidence).collect()).unwrap();
            match [None, Some(0.0), Some(10.0), Some(1e12)][level as usize] {
                Some(db) => pitch.with_level_db((0..len).map(|_| db * random.uniform(-1.0, 1.0)).collect()).unwrap(),
                None => pitch,
            }
        },
    )
}

/// The default, or one with any settings that are accepted and perhaps a detector that marks at random.
pub fn hostile_analyzer(pitch: &PitchTrack, seed: u64) -> Analyzer {
    let mut random = Noise::new(seed);
    let mut analyzer = Analyzer::default();
    if seed & 1 == 1 {
        let slowest_hz = random.uniform(1.0, 8.0);
        let rates_hz = [1.0..20.0, slowest_hz..slowest_hz + 1e-9, slowest_hz..2.0 * slowest_hz];
        analyzer = analyzer.with_rate_range_hz(rates_hz[(seed % 3) as usize].clone()).unwrap();
        analyzer = analyzer.with_min_extent_cents(0.0).unwrap();
    }
    if seed & 2 == 2 {
        let mut time_s = || pitch.start_s() + random.uniform(-0.3, 1.3) * (pitch.end_s() - pitch.start_s());
        analyzer = analyzer.with_detector(Marked(Ok((0..6).map(|_| time_s()..time_s()).collect())));
    }
    analyzer
}

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn any_audio(samples in values(12_000), sample_rate_hz in number(4000.0..50_000.0), single: bool) {
        let singles: Vec<f32> = samples.iter().map(|&sample| sample as f32).collect();
        let audio = if single { Audio::new(&singles, sample_rate_hz) } else { Audio::new(&samples, sample_rate_hz) };
        if let Ok(audio) = audio.tried() {
            let analysis = Analyzer::default().analyze(audio).map(sound);
            prop_assert_eq!(analysis.is_ok(), sample_rate_hz > 4400.0);
            let accompanied = Analyzer::default().with_texture(Texture::Accompanied).analyze(audio).map(sound);
            prop_assert_eq!(accompanied.is_ok(), analysis.is_ok());
        }
    }

    #[test]
    fn any_settings(
        samples in values(6000),
        sample_rate_hz in select(vec![1000.0, 8000.0, 9001.0, 44_100.0, 1_536_000.0]),
        (lowest_hz, width) in (number(30.0..500.0), select(vec![1.000_000_1, 1.05, 2.0, 9.0])),
        (slowest_hz, fastest_hz, least_cents) in (number(1.0..6.0), number(6.0..20.0), number(0.0..50.0)),
    ) {
        let run = || -> Result<_> {
            let analyzer = Analyzer::default().with_pitch_range_hz(lowest_hz..width * lowest_hz)?;
            let analyzer = analyzer.with_rate_range_hz(slowest_hz..fastest_hz)?.with_min_extent_cents(least_cents)?;
            let audio = Audio::new(&samples, sample_rate_hz)?;
            Ok([analyzer.analyze(audio)?, analyzer.with_texture(Texture::Accompanied).analyze(audio)?])
        };
        let (pitches_hz, rates_hz) = (lowest_hz..width * lowest_hz, slowest_hz..fastest_hz);
        let is_valid = pitches_hz.start >= 30.0 && pitches_hz.end <= 4500.0 && pitches_hz.end < 0.5 * sample_rate_hz
            && rates_hz.start >= 1.0 && rates_hz.start < rates_hz.end && rates_hz.end <= 20.0
            && (0.0..=1200.0).contains(&least_cents)
            && !samples.is_empty() && samples.iter().all(|sample| sample.abs() <= 1e12);
        let found = run();
        prop_assert_eq!(found.is_ok(), is_valid, "{:?}", found.as_ref().err());
        for analysis in found.into_iter().flatten() {
            sound(analysis);
        }
    }
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn any_contour(pitch in hostile_contour(), seed: u64) {
        let analysis = hostile_analyzer(&pitch, seed).analyze_pitch(pitch.clone()).map(sound);
        prop_assert!(analysis.is_ok() || pitch.frame_rate_hz() <= 24.0, "{analysis:?}");
        let Ok(analysis) = analysis.tried() else { return Ok(()) };
        for vibrato in analysis.vibratos() {
            if let Ok(fit) = ParametricVibrato::fit(vibrato, &analysis.notes()[vibrato.note_index()], analysis.pitch()).tried() {
                prop_assert!(all_finite(&[fit.error_cents(), fit.vibrato().pitch_cents_at(0.3)]));
            }
        }
    }

    #[test]
    fn any_given_notes(pitch in hostile_contour(), seed: u64, steps in vec((number(-0.01..0.1), number(0.0..0.5)), 0..5)) {
        let (mut end, length_s) = (pitch.start_s(), pitch.end_s() - pitch.start_s());
        let notes_s = steps.iter().map(|(gap, share)| {
            let start = end + gap * length_s;
            end = start + share * length_s;
            start..end
        });
        let analyzer = hostile_analyzer(&pitch, seed).with_notes_s(notes_s);
        if let Ok(analysis) = analyzer.and_then(|analyzer| analyzer.analyze_pitch(pitch)).map(sound).tried() {
            let summary = analysis.summary();
            prop_assert!(analysis.notes().len() <= steps.len() && summary.vibrato_share().is_none_or(|share| share <= 1.0));
            prop_assert_eq!(summary.extent_cents().is_ok(), analysis.vibratos().iter().any(|one| !one.is_trill()));
            prop_assert!(analysis.vibratos().iter().filter_map(|one| one.sample_entropy()).all(f64::is_finite));
        }
    }

    #[test]
    fn the_detectors_spans_are_in_order_and_inside_the_contour(pitch in hostile_contour()) {
        let spans_s = CycleDetector::default().detect(&pitch).tried().unwrap_or_default();
        let inner_s = spans_s.iter().flat_map(|span| [span.start, span.end]);
        let times_s: Vec<f64> = [pitch.start_s() - 1e-6].into_iter().chain(inner_s).chain([pitch.end_s() + 1e-6]).collect();
        prop_assert!(times_s.is_sorted(), "{times_s:?}");
    }

    #[test]
    fn any_wave(pitch in hostile_contour(), slowest_hz in number(1.0..6.0), fastest_hz in number(6.0..20.0)) {
        let analyzer = InstantaneousAnalyzer::default().with_rate_range_hz(slowest_hz..fastest_hz);
        for curves in pitch.voiced_runs().filter_map(|wave| analyzer.as_ref().tried().ok()?.analyze(&wave).tried().ok()) {
            let tracks = [curves.rate().values(), curves.extent().values(), curves.centre().values(), curves.phase_rad()];
            prop_assert!(tracks.iter().all(|values| values.len() == curves.wave().len() && all_finite(*values)));
        }
    }

    #[test]
    fn any_track(values in values(50), grid in (number(1.0..500.0), number(-1.0..1.0)), any in vec(number(-1.0..500.0), 2)) {
        if let Ok(track) = Track::<Cents>::new(values.clone(), grid.0, grid.1).tried() {
            prop_assert!(all_finite(&[track.value_at(any[0]), track.mean(), track.end_s()]));
            prop_assert!(track.slice(any[0]..any[1]).tried().ok().is_none_or(|part| part.len() <= track.len()));
            prop_assert!(track.to_hertz(any[0]).tried().ok().is_none_or(|wave| all_finite(wave.values())));
        }
        if let Ok(cents) = Track::<Hertz>::new(values.clone(), grid.0, grid.1).and_then(|wave| wave.to_cents(any[0])).tried() {
            prop_assert!(all_finite(cents.values()));
        }
        if let Ok(pitch) = PitchTrack::new(values.iter().copied().map(Some).collect(), grid.0, grid.1).tried() {
            prop_assert!(pitch.iter().all(|(time_s, hz)| time_s.is_finite() && hz >= Some(1.0)));
        }
        if let Ok(part) = Audio::new(&values, 1000.0).and_then(|audio| audio.slice(1e-4 * any[0]..1e-4 * any[1])).tried() {
            prop_assert!((1..=values.len()).contains(&part.to_vec::<f32>().len()));
        }
    }

    #[test]
    fn any_rows(
        (start_s, step_s) in (number(-9.0..9.0), number(0.001..0.05)),
        rows in vec((prop_oneof![30 => Just(1.0), 1 => number(0.5..4.0)], number(50.0..900.0), 0.0..1.001), 0..30),
        (threshold, from_s, to_s) in (number(0.0..1.0), number(-9.0..0.0), number(0.0..9.0)),
    ) {
        let time_s: Vec<f64> = rows.iter().scan(start_s, |s, row| Some(std::mem::replace(s, *s + step_s * row.0))).collect();
        let (f0_hz, confidence): (Vec<f64>, Vec<f64>) = rows.iter().map(|row| (row.1, row.2)).unzip();
        if let Ok(pitch) = PitchTrack::from_times_and_confidence(&time_s, &f0_hz, &confidence).tried() {
            prop_assert!(pitch.f0_hz().iter().flatten().eq(f0_hz.iter().filter(|&&hz| hz > 0.0)));
            let part = pitch.clone().with_voicing_threshold(threshold).and_then(|pitch| pitch.slice(from_s..to_s));
            prop_assert!(part.tried().ok().is_none_or(|part| part.len() <= pitch.len()));
        }
    }

    #[test]
    fn any_channels(samples in values(50), channel_count in count(1..5)) {
        if let Ok(mono) = downmix_interleaved(&samples, channel_count).tried() {
            prop_assert_eq!(mono.len() * channel_count, samples.len());
            prop_assert!(Audio::new(&samples, 8e3).is_err() || all_finite(&mono));
            prop_assert!(all_finite(&samples) || !all_finite(&mono));
        }
    }

    #[test]
    fn any_tuning_and_name(a4_hz in number(220.0..880.0), value in number(-70.0..300.0), midi: i16, text in vec(select(vec!['C', 'b', '#', '♭', '-', '1', '9', ' ', 'é']), 0..6)) {
        if let Ok(tuning) = Tuning::new(a4_hz).tried() {
            prop_assert!(all_finite([tuning.hz_to_midi(value), tuning.midi_to_hz(value)].iter().flatten()));
            prop_assert!(tuning.nearest_note(value).tried().ok().is_none_or(|(_, cents_off)| cents_off.abs() <= 50.0));
        }
        prop_assert!(NoteName::from_midi(midi).to_string().len() >= 2);
        prop_assert!(String::from_iter(text).parse::<NoteName>().tried().ok().is_none_or(|note| note.octave().abs() <= 129));
    }
}

/// Work that grew with the square of the length would take minutes on each of these.
#[test]
fn long_contours_of_every_kind_finish() {
    const DURATION_S: f64 = 1000.0;
    let endless = analyze_pitch(contour(DURATION_S, |t| 50.0 * sine(6.0, t)));
    assert_eq!(only_vibrato(&endless).cycles().len(), 5999);
    assert_eq!(analyze_pitch(contour(DURATION_S, |_| 0.0)).notes().len(), 1);
    assert_eq!(analyze_pitch(contour(DURATION_S, |t| 4.0 * t)).notes().len(), 1);
    assert_eq!(analyze_pitch(contour(DURATION_S, |t| 300.0 * ((4.0 * t).floor() % 7.0))).notes().len(), 4000);
    let leaping = contour(DURATION_S, |t| 7000.0 * sine(100.0, t + 0.0025));
    assert!(analyze_pitch(leaping).vibratos().is_empty());

    let melody = contour(DURATION_S, |t| 200.0 * (t.floor() % 2.0) + 40.0 * sine(6.0, t));
    let everything = Analyzer::default().with_detector(Marked(Ok(vec![0.0..DURATION_S; 50_000])));
    assert_eq!(sound(everything.analyze_pitch(melody).unwrap()).vibratos().len(), 1000);
}

#[test]
fn a_contour_at_an_audio_rate_is_measured() {
    for frame_rate_hz in [4000.0, 16_000.0, 48_000.0] {
        let analysis = analyze_pitch(contour_at(frame_rate_hz, 1.5, |t| 50.0 * sine(6.0, t)));
        near!(only_vibrato(&analysis).extent_cents(), 50.0, 0.01, "{frame_rate_hz}");
        near!(only_vibrato(&analysis).duration_s(), 1.5, 0.05, "{frame_rate_hz}");
    }
}

//! An analysis is refused for another recording, and accepted for its own.

use std::f64::consts::TAU;

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::pitch::{BoersmaTracker, YinTracker};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Analysis, Analyzer, Audio, Error, Result, VibratoModel};

use super::support::{A, E, SAMPLE_RATE_HZ, analyze, audio, scaling, track, vowel};
use crate::common::{Noise, cents, convolution, mixed, sampled, shifted, tone, vibrato, with_noise};
use crate::recordings::{self, Clip};

const DURATION_S: f64 = 2.0;

fn pitch_hz(time_s: f64) -> f64 {
    vibrato(220.0, 5.5, 60.0)(time_s)
}

fn retime(samples: &[f64], analysis: &Analysis) -> Result<Vec<f64>> {
    VibratoEditor::default().with_rate_hz(6.5)?.edit(audio(samples), analysis)
}

fn of_contour(pitch: PitchTrack) -> Analysis {
    let analysis = Analyzer::default().analyze_pitch(pitch).unwrap();
    assert!(!analysis.vibratos().is_empty());
    analysis
}

fn is_refused_for<T>(result: Result<T>, word: &str) -> bool {
    matches!(result, Err(Error::Mismatch { what, .. }) if what.contains(word))
}

fn delayed(samples: &[f64], len: usize) -> Vec<f64> {
    [&vec![0.0; len], samples].concat()
}

/// Cut to the signal's length.
fn convolved(signal: &[f64], response: &[f64]) -> Vec<f64> {
    convolution::convolved(signal, response)[..signal.len()].to_vec()
}

#[test]
fn another_length_is_refused() {
    let sung = vowel(&A, DURATION_S, pitch_hz);
    let analysis = analyze(&sung);
    for other in [delayed(&sung, 4000), delayed(&sung, 320), sung[320..].to_vec(), sung[..sung.len() - 320].to_vec()] {
        assert!(is_refused_for(retime(&other, &analysis), "end"), "{}", other.len());
    }
    let contour = of_contour(track(100.0, DURATION_S, pitch_hz));
    assert!(is_refused_for(retime(&sung[..sung.len() - 4000], &contour), "end"));
}

#[test]
fn another_contour_is_refused_at_the_same_length() {
    let sung = vowel(&A, DURATION_S, pitch_hz);
    let others = [
        ("a quarter of a second late", delayed(&sung, 4000)[..sung.len()].to_vec()),
        ("50 ms late", delayed(&sung, 800)[..sung.len()].to_vec()),
        ("another rate", vowel(&A, DURATION_S, vibrato(220.0, 6.3, 60.0))),
        ("already straightened", vowel(&A, DURATION_S, |_| 220.0)),
        ("a tone higher", vowel(&A, DURATION_S, vibrato(247.0, 5.5, 60.0))),
        ("a fifth higher", vowel(&E, DURATION_S, vibrato(330.0, 5.5, 60.0))),
        ("a sine", sampled(SAMPLE_RATE_HZ, DURATION_S, |time_s| (TAU * 500.0 * time_s).sin())),
    ];
    for analysis in [analyze(&sung), of_contour(track(100.0, DURATION_S, pitch_hz))] {
        for (case, other) in &others {
            assert!(is_refused_for(retime(other, &analysis), "contour"), "{case}");
        }
    }
}

#[test]
fn another_trackers_contour_is_refused_for_the_take_with_silence_in_front() {
    let late = delayed(&vowel(&A, DURATION_S, pitch_hz), 4000);
    assert!(is_refused_for(retime(&late, &of_contour(track(100.0, DURATION_S, pitch_hz))), "contour"));
}

#[test]
fn a_rough_contour_is_accepted_for_its_own_sound() {
    let sung = vowel(&A, DURATION_S, pitch_hz);
    for (case, pitch) in [
        ("15 ms late", track(100.0, DURATION_S, |time_s| pitch_hz(time_s - 0.015))),
        ("a third too narrow", track(43.0, DURATION_S, vibrato(220.0, 5.5, 40.0))),
        ("in steps", track(100.0, DURATION_S, |t| shifted(220.0, 20.0 * (cents(220.0, pitch_hz(t)) / 20.0).round()))),
        ("20 cents sharp", track(100.0, DURATION_S, |time_s| shifted(pitch_hz(time_s), 20.0))),
        ("an octave high", track(100.0, DURATION_S, |time_s| 2.0 * pitch_hz(time_s))),
        ("ending early", track(100.0, DURATION_S - 0.4, pitch_hz)),
        ("padded", track(100.0, DURATION_S + 0.09, pitch_hz)),
    ] {
        assert_eq!(retime(&sung, &of_contour(pitch)).err(), None, "{case}");
    }
}

#[test]
fn the_true_contour_is_accepted_in_a_hall_under_a_band_and_for_a_dead_channel() {
    let (sung, mut noise) = (vowel(&A, DURATION_S, pitch_hz), Noise::new(1));
    let hall: Vec<f64> = (0..16_000).map(|tap| noise.normal() * (-f64::from(tap) / 3000.0).exp()).collect();
    let [low, middle, high] = [131.0, 165.0, 196.0].map(|hz| tone(SAMPLE_RATE_HZ, DURATION_S, |_| hz));
    let band = mixed(&mixed(&low, &middle, 0.0), &high, 3.0);
    let analysis = of_contour(track(200.0, DURATION_S, pitch_hz));
    for (case, samples) in [
        ("in a hall", convolved(&sung, &hall)),
        ("under a band", mixed(&sung, &band, -6.0)),
        ("in noise", with_noise(&sung, -6.0, 1)),
        ("the band's channel", band),
        ("a channel of hiss", noise.normals(sung.len())),
        ("a silent channel", vec![0.0; sung.len()]),
    ] {
        assert_eq!(retime(&samples, &analysis).err(), None, "{case}");
    }
}

#[test]
fn the_checks_can_be_turned_off_and_change_no_sample() {
    let sung = vowel(&A, DURATION_S, pitch_hz);
    let (analysis, unchecked) = (analyze(&sung), scaling(0.5).with_analysis_check(false));
    let edit = |editor: &VibratoEditor, samples: &[f64]| editor.edit::<f64>(audio(samples), &analysis);
    assert!(edit(&unchecked, &sung).unwrap() == edit(&scaling(0.5), &sung).unwrap());
    assert_eq!(edit(&unchecked, &delayed(&sung, 4000)).unwrap().len(), sung.len() + 4000);
    assert!(is_refused_for(edit(&unchecked, &delayed(&sung, 16_000)), "end"));
}

/// The sound files of a folder beside that of the recordings.
fn clips(folder: &str) -> Vec<Clip> {
    let entries = std::fs::read_dir(recordings::path(&format!("../{folder}"))).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(".flac"));
    names.sort();
    names.iter().map(|name| recordings::load(&format!("../{folder}/{name}"))).collect()
}

fn is_accepted(sound: Audio<'_>, analysis: &Analysis) -> bool {
    let replacing = VibratoEditor::default().with_model(VibratoModel::new(5.5, 50.0).unwrap()).unwrap();
    [scaling(0.0), replacing].iter().all(|editor| editor.edit::<f32>(sound, analysis).is_ok())
}

#[test]
#[ignore = "needs the recordings"]
fn singers_keep_their_analyses_in_rooms_and_with_a_band_and_lose_them_when_late() {
    let (singers, rooms, bands) = (clips("singing"), clips("rooms"), clips("backings"));
    let [default, yin, boersma] = [
        Analyzer::default(),
        Analyzer::default().with_tracker(YinTracker::default()),
        Analyzer::default().with_tracker(BoersmaTracker::default()),
    ];
    for (index, other) in rooms.iter().chain(&bands).enumerate() {
        let singer = &singers[index % singers.len()];
        let (dry, other_samples): (Vec<f64>, Vec<f64>) = (singer.audio().to_vec(), other.audio().to_vec());
        let samples = if index < rooms.len() {
            // The rooms have about twice the singers' sample rate.
            convolved(&dry, &other_samples.chunks(2).map(|pair| pair.iter().sum()).collect::<Vec<_>>())
        } else {
            mixed(&dry, &other_samples[..dry.len()], 3.0)
        };
        let sound = Audio::new(&samples, singer.sample_rate_hz).unwrap();
        let analyses = [&default, &yin, &boersma].map(|analyzer| analyzer.analyze(sound).unwrap());
        for (kind, analysis) in analyses.iter().chain([&default.analyze(singer.audio()).unwrap()]).enumerate() {
            assert!(is_accepted(sound, analysis), "{} with {}: analysis {kind}", singer.name, other.name);
        }
    }
    for singer in &singers {
        let late = delayed(&singer.audio().to_vec(), (0.25 * singer.sample_rate_hz) as usize);
        let late = Audio::new(&late[..singer.samples.len()], singer.sample_rate_hz).unwrap();
        assert!(!is_accepted(late, &default.analyze(singer.audio()).unwrap()), "{}", singer.name);
    }
}

//! Audio, tracks, tunings and note names.

use vibrato_dsp::Audio;
use vibrato_dsp::signal::{Cents, Decibels, Hertz, NoteName, PitchTrack, Track, Tuning, Unit};

use super::support::{near, refused};

#[test]
fn audio_is_checked() {
    refused!(Audio::new::<f32>(&[], 8000.0), Empty, "audio");
    refused!(Audio::new(&[0.0, 0.0, f32::NAN], 8000.0), NonFinite, "index 2");
    refused!(Audio::new(&[f64::NEG_INFINITY], 8000.0), NonFinite, "index 0");
    refused!(Audio::new(&[0.0, 1e300], 8000.0), InvalidParameter, "1e300");
    for sample_rate_hz in [0.0, -8000.0, 44.1, 1e7, f64::NAN] {
        refused!(Audio::new(&[0.0], sample_rate_hz), InvalidParameter, "sample_rate_hz");
    }
}

#[test]
fn audio_is_sliced_to_the_nearest_sample() {
    let samples: Vec<f32> = (0..1000_u16).map(f32::from).collect();
    let audio = Audio::new(&samples, 1000.0).unwrap();
    assert_eq!((audio.len(), audio.duration_s(), audio.sample_rate_hz()), (1000, 1.0, 1000.0));
    assert_eq!(audio.slice(0.0104..0.0126).unwrap().to_vec::<f64>(), [10.0, 11.0, 12.0]);
    assert_eq!(audio.slice(0.9999..1.0).unwrap().to_vec::<f32>(), [999.0]);
    assert_eq!(audio.slice(0.0..1.0).unwrap(), audio);
    for time_s in [0.5..0.4, -0.1..0.5, 0.5..1.1] {
        refused!(audio.slice(time_s), InvalidParameter, "time_s");
    }
}

#[test]
fn a_track_knows_its_times() {
    let track = Track::<Decibels>::new(vec![0.0, 10.0, 30.0, 20.0], 4.0, 2.0).unwrap();
    assert_eq!(track.iter().collect::<Vec<_>>(), [(2.0, 0.0), (2.25, 10.0), (2.5, 30.0), (2.75, 20.0)]);
    assert_eq!((track.start_s(), track.end_s(), track.mean()), (2.0, 2.75, 15.0));
    assert_eq!([-9.0, 2.125, 2.4375, 9.0].map(|time_s| track.value_at(time_s)), [0.0, 5.0, 25.0, 20.0]);
    assert_eq!(track.slice(2.1..2.5), Track::new(vec![10.0, 30.0], 4.0, 2.25));
    refused!(track.slice(2.3..2.4), Empty, "between those times");
    assert_eq!([Hertz::SYMBOL, Cents::SYMBOL, Decibels::SYMBOL], ["Hz", "cents", "dB"]);
}

#[test]
fn a_slice_at_a_frames_own_time_holds_that_frame() {
    for (frame_rate_hz, start_s) in [(44_100.0 / 274.0, 0.0116), (200.0, 86_400.1), (48_000.0, 9e7)] {
        let track = Track::<Cents>::new((0..500).map(f64::from).collect(), frame_rate_hz, start_s).unwrap();
        for frame in 0..499 {
            let slice = track.slice(track.time_s(frame)..track.time_s(frame + 1)).unwrap();
            assert_eq!(slice.into_values(), [frame as f64, frame as f64 + 1.0], "from {start_s} s");
        }
    }
}

#[test]
fn a_track_is_checked() {
    refused!(Track::<Hertz>::new(vec![], 100.0, 0.0), Empty, "track");
    refused!(Track::<Hertz>::new(vec![1.0, f64::NAN], 100.0, 0.0), NonFinite, "index 1");
    refused!(Track::<Hertz>::new(vec![1.0], 0.0, 0.0), InvalidParameter, "frame_rate_hz");
    refused!(Track::<Hertz>::new(vec![1.0], 100.0, f64::NAN), InvalidParameter, "start_s");
}

#[test]
fn hertz_and_cents_convert_both_ways() {
    let wave = Track::<Hertz>::new(vec![110.0, 330.0], 100.0, 1.0).unwrap();
    let cents = wave.to_cents(220.0).unwrap();
    near!(cents.values()[0], -1200.0, 1e-9);
    near!(cents.values()[1], 701.955, 1e-3);
    near!(cents.to_hertz(440.0).unwrap().value_at(1.01), 660.0, 1e-9);
    refused!(wave.to_cents(0.0), InvalidParameter, "reference_hz");
    refused!(Track::<Hertz>::new(vec![0.0], 100.0, 0.0).unwrap().to_cents(440.0), InvalidParameter, "frequency_hz");
}

#[test]
fn a_pitch_track_gives_its_voiced_runs() {
    let pitch = PitchTrack::new(vec![Some(100.0), None, None, Some(200.0), Some(300.0)], 4.0, 1.0).unwrap();
    let runs = [Track::new(vec![100.0], 4.0, 1.0).unwrap(), Track::new(vec![200.0, 300.0], 4.0, 1.75).unwrap()];
    assert_eq!(pitch.voiced_runs().collect::<Vec<_>>(), runs);
    assert_eq!((pitch.confidence(), pitch.end_s(), pitch.level()), (&[1.0, 0.0, 0.0, 1.0, 1.0][..], 2.0, None));
    assert_eq!(pitch.with_level_db(vec![-6.0; 5]).unwrap().level(), Track::new(vec![-6.0; 5], 4.0, 1.0).ok().as_ref());
}

#[test]
fn a_pitch_track_is_checked() {
    let of = |f0_hz: &[Option<f64>]| PitchTrack::new(f0_hz.to_vec(), 100.0, 0.0);
    refused!(of(&[]), Empty, "pitch track");
    refused!(of(&[None, Some(f64::NAN)]), NonFinite, "index 1");
    refused!(of(&[Some(0.0)]), InvalidParameter, "f0_hz");
    refused!(of(&[None]).unwrap().with_confidence(vec![]), Mismatch, "confidences");
    refused!(of(&[None]).unwrap().with_confidence(vec![1.5]), InvalidParameter, "confidence");
    refused!(of(&[None]).unwrap().with_level_db(vec![0.0; 2]), Mismatch, "levels");
    refused!(of(&[None]).unwrap().with_level_db(vec![f64::NEG_INFINITY]), NonFinite, "index 0");
}

#[test]
fn the_tuning_gives_the_pianos_frequencies() {
    let tuning = Tuning::default();
    for (name, midi, hz) in [("A0", 21, 27.5), ("C4", 60, 261.6256), ("F#5", 78, 739.9888), ("C8", 108, 4186.009)] {
        near!(tuning.midi_to_hz(midi.into()).unwrap(), hz, 1e-3);
        near!(tuning.hz_to_midi(hz).unwrap(), midi.into(), 1e-5);
        let (note, cents_off) = tuning.nearest_note(0.99 * hz).unwrap();
        assert_eq!((note.to_string().as_str(), note.midi()), (name, midi));
        near!(cents_off, -17.4, 0.01);
    }
    near!(Tuning::new(442.0).unwrap().nearest_note(440.0).unwrap().1, -7.851, 1e-3);
    refused!(Tuning::new(44.0), InvalidParameter, "a4_hz");
    refused!(tuning.nearest_note(0.0), InvalidParameter, "pitch_hz");
    refused!(tuning.midi_to_hz(f64::NAN), InvalidParameter, "midi");
}

#[test]
fn note_names_print_and_parse() {
    for note in (-64..=192).map(NoteName::from_midi) {
        assert_eq!(note.to_string().parse(), Ok(note));
    }
    for (text, midi) in [("Db4", 61), ("C♯4", 61), ("d♭4", 61), ("bb3", 58), ("Cb4", 59), ("B#3", 60), (" C-1 ", 0)]
    {
        assert_eq!(text.parse(), Ok(NoteName::from_midi(midi)), "{text}");
    }
    for text in ["", "H4", "C", "C#", "4", "C##4", "♯4", "C4.5", "C999"] {
        refused!(text.parse::<NoteName>(), UnknownName, "such as C#4");
    }
    let note = NoteName::from_midi(70);
    assert_eq!((note.pitch_class(), note.octave(), format!("{note:>5}").as_str()), ("A#", 4, "  A#4"));
}

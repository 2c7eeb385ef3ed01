//! Sounds that nobody performs.

use super::support::*;
use crate::common::{Noise, sampled, shifted, tone, vibrato, with_noise};

/// A pause, an E4 with vibrato, and another pause.
fn sung(pause_s: f64) -> Vec<f64> {
    let pause = vec![0.0; (pause_s * SAMPLE_RATE_HZ) as usize];
    [pause.clone(), tone(SAMPLE_RATE_HZ, 1.5, vibrato(329.6, 5.5, 50.0)), pause].concat()
}

fn over(voice: &[f64], background: &[f64], gain: f64) -> Vec<f64> {
    with_noise(&voice.iter().zip(background).map(|(voice, other)| voice + gain * other).collect::<Vec<_>>(), 65.0, 1)
}

#[test]
fn a_hum_or_a_whine_in_the_pauses_is_no_note() {
    for (pitch_hz, gain) in [(50.0, 0.1), (59.9, 0.01), (100.1, 0.05), (120.0, 0.02), (233.0, 0.03), (1370.0, 0.02)] {
        let analysis = analyze(&over(&sung(1.0), &tone(SAMPLE_RATE_HZ, 3.5, |_| pitch_hz), gain));
        assert_eq!(names(&analysis), ["E4"], "{pitch_hz} Hz: {}", outline(&analysis));
        assert_eq!([analysis.pitch().f0_hz()[100], analysis.pitch().f0_hz()[600]], [None; 2], "{pitch_hz} Hz");
    }
}

#[test]
fn a_quiet_low_note_is_no_hum() {
    let low: Vec<f64> = tone(SAMPLE_RATE_HZ, 1.0, |_| 49.0).iter().map(|sample| 0.05 * sample).collect();
    assert_eq!(names(&analyze(&[low.clone(), sung(0.6), low].concat())), ["G1", "E4", "G1"]);
}

#[test]
fn a_metronome_is_no_note() {
    for (beat_s, length_s, accent_hz) in [(0.5, 0.06, 1000.0), (0.43, 0.08, 1500.0), (0.6, 0.02, 1000.0)] {
        let tick = |t: f64| {
            let pitch_hz = if ((t / beat_s) as usize).is_multiple_of(4) { accent_hz } else { 1000.0 };
            f64::from(t % beat_s > beat_s - length_s) * sine(pitch_hz, t)
        };
        let analysis = analyze(&over(&sung(3.0), &sampled(SAMPLE_RATE_HZ, 7.5, tick), 0.1));
        assert_eq!(names(&analysis), ["E4"], "{beat_s} s: {}", outline(&analysis));
    }
}

#[test]
fn a_staccato_tune_is_no_metronome() {
    let note = |cents: f64| [tone(SAMPLE_RATE_HZ, 0.08, |_| shifted(440.0, cents)), vec![0.0; 4000]].concat();
    let analysis = analyze(&[0.0, 400.0, 0.0, 700.0, 0.0, 400.0, 0.0, 0.0].map(note).concat());
    assert_eq!(names(&analysis), ["A4", "C#5", "A4", "E5", "A4", "C#5", "A4", "A4"]);
}

#[test]
fn a_knock_does_not_erase_quiet_singing() {
    let mut samples: Vec<f64> = sung(0.5).repeat(2).iter().map(|sample| 0.004 * sample).collect();
    let (mut noise, mut thump) = (Noise::new(1), 0.0);
    for (sample, index) in samples[39_200..40_800].iter_mut().zip(0..) {
        thump = 0.9 * thump + 0.3 * noise.normal();
        *sample += thump * sine(0.5, f64::from(index) / 1600.0);
    }
    let analysis = analyze(&samples);
    assert_eq!(names(&analysis), ["E4", "E4"]);
    analysis.vibratos().iter().for_each(|found| near!(found.extent_cents(), 50.0, 0.5));
}

//! The phrase that is analysed when no file is given.

use std::f64::consts::PI;

use vibrato_dsp::model::{Curve, VibratoModel};
use vibrato_dsp::signal::{NoteName, PitchTrack, Tuning};
use vibrato_dsp::synth::Voice;

use crate::common::audio::Mono;

pub const TITLE: &str = "The opening of Schubert's Ave Maria, synthesised";

const SAMPLE_RATE_HZ: u32 = 44_100;
const FRAME_RATE_HZ: f64 = 500.0;
const REST_S: f64 = 0.15;
const GLIDE_S: f64 = 0.09;
/// A vibrato takes this long to reach its full extent, and `FADE_S` to end.
const ONSET_S: f64 = 0.3;
const FADE_S: f64 = 0.12;

struct Sung {
    name: &'static str,
    cents_off: f64,
    duration_s: f64,
    /// Delay in seconds, rate in hertz and extent in cents.
    vibrato: Option<(f64, f64, f64)>,
}

const MELODY: [Sung; 6] = [
    Sung { name: "G4", cents_off: -4.0, duration_s: 2.0, vibrato: Some((0.45, 5.4, 45.0)) },
    Sung { name: "F#4", cents_off: 8.0, duration_s: 0.4, vibrato: None },
    Sung { name: "G4", cents_off: 0.0, duration_s: 0.4, vibrato: None },
    Sung { name: "B4", cents_off: 6.0, duration_s: 2.2, vibrato: Some((0.15, 6.1, 75.0)) },
    Sung { name: "A4", cents_off: -7.0, duration_s: 0.5, vibrato: None },
    Sung { name: "G4", cents_off: 2.0, duration_s: 1.9, vibrato: Some((0.25, 5.7, 55.0)) },
];

pub fn phrase() -> vibrato_dsp::Result<Mono> {
    let frames = |duration_s: f64| 0..(duration_s * FRAME_RATE_HZ).round() as usize;
    let mut f0_hz = vec![None; frames(REST_S).len()];
    let mut previous_midi = None;
    for sung in &MELODY {
        let midi = f64::from(sung.name.parse::<NoteName>()?.midi()) + sung.cents_off / 100.0;
        // The first note is approached from a little below.
        let from_midi = previous_midi.replace(midi).unwrap_or(midi - 0.6);
        let mut vibrato = sung
            .vibrato
            .map(|(delay_s, rate_hz, extent_cents)| {
                // The rate quickens towards the note's end, and the extent swells in its middle.
                let half_cycle_hz = 0.5 / sung.duration_s;
                let model = VibratoModel::new(rate_hz, extent_cents)?
                    .with_rate(Curve::new(rate_hz)?.with_sinusoid(half_cycle_hz, 0.3, PI)?)?
                    .with_extent(Curve::new(extent_cents)?.with_sinusoid(
                        1.7 * half_cycle_hz,
                        0.15 * extent_cents,
                        PI,
                    )?)?;
                model.modulator(FRAME_RATE_HZ)?.with_onset_s(delay_s, ONSET_S)
            })
            .transpose()?;
        for time_s in frames(sung.duration_s).map(|frame| frame as f64 / FRAME_RATE_HZ) {
            let swing_cents = vibrato.as_mut().map_or(0.0, |vibrato| vibrato.tick().pitch_cents());
            let centre_midi = from_midi + (midi - from_midi) * ease(time_s / GLIDE_S);
            let swing_midi = swing_cents / 100.0 * ease((sung.duration_s - time_s) / FADE_S);
            f0_hz.push(Some(Tuning::default().midi_to_hz(centre_midi + swing_midi)?));
        }
    }
    f0_hz.extend(frames(REST_S).map(|_| None));
    let voice = Voice::default().with_formant_scale(1.15)?;
    let samples = voice.sing(&PitchTrack::new(f0_hz, FRAME_RATE_HZ, 0.0)?, SAMPLE_RATE_HZ.into())?;
    Ok(Mono { samples: samples.into(), sample_rate_hz: SAMPLE_RATE_HZ })
}

/// From 0 to 1 without a corner, as `share` goes from 0 to 1.
fn ease(share: f64) -> f64 {
    0.5 - 0.5 * (PI * share.min(1.0)).cos()
}

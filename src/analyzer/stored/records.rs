//! The stored forms of a contour, a note and a vibrato, which all versions share, and their checks.

use std::ops::{Range, RangeInclusive};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_count, check_range};
use crate::signal::limits::{MAX_MAGNITUDE, MAX_PITCH_HZ, MAX_SAMPLE_RATE_HZ, MIN_PITCH_HZ};
use crate::signal::{NoteName, PitchTrack, Track, Tuning};
use crate::vibrato::{Basis, Cycle, Estimate, LevelSwing, Note, Regularity, Shape, Vibrato, VibratoCurves, Waveform};

pub(super) const SIZES: RangeInclusive<f64> = 0.0..=MAX_MAGNITUDE;
pub(super) const PITCHES_HZ: RangeInclusive<f64> = MIN_PITCH_HZ..=MAX_PITCH_HZ;
/// The widest range of rates that can be set, with room for the error of measuring.
const RATES_HZ: RangeInclusive<f64> = 0.9..=22.0;
/// Three frames to the slowest cycle.
const MIN_FRAME_RATE_HZ: f64 = 3.0;
const MIN_VIBRATO_FRAMES: usize = 4;
/// A tuning moves a note's name by an octave at most, and rounding by one more semitone.
const MAX_RETUNING: f64 = 13.0;

#[derive(Serialize, Deserialize)]
#[serde(rename = "PitchTrack", deny_unknown_fields)]
pub(super) struct StoredPitch {
    pub frame_rate_hz: f64,
    pub start_s: f64,
    pub f0_hz: Vec<Option<f64>>,
    pub confidence: Vec<f64>,
    pub level_db: Option<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Note", deny_unknown_fields)]
pub(super) struct StoredNote {
    pub first_frame: usize,
    pub last_frame: usize,
    pub pitch_hz: f64,
    pub midi: i16,
    pub cents_off: f64,
    pub vibratos: Vec<StoredVibrato>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Vibrato", deny_unknown_fields)]
pub(super) struct StoredVibrato {
    first_frame: usize,
    last_frame: usize,
    rate_hz: f64,
    rate_uncertainty_hz: f64,
    extent_cents: f64,
    extent_uncertainty_cents: f64,
    rate_variation: f64,
    extent_variation: f64,
    jitter: f64,
    shimmer: f64,
    sine_likeness: f64,
    shape: StoredShape,
    is_trill: bool,
    level_swing: Option<StoredSwing>,
    cycles: Vec<StoredCycle>,
    curves: StoredCurves,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Shape", rename_all = "snake_case")]
enum StoredShape {
    Sine,
    Triangle,
    Trapezoid,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "LevelSwing", deny_unknown_fields)]
struct StoredSwing {
    depth_db: f64,
    phase_deg: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Cycle", deny_unknown_fields)]
struct StoredCycle {
    start_s: f64,
    rise_s: f64,
    fall_s: f64,
    extent_cents: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "VibratoCurves", deny_unknown_fields)]
struct StoredCurves {
    centre_hz: Vec<f64>,
    rate_hz: Vec<f64>,
    extent_cents: Vec<f64>,
    phase_rad: Vec<f64>,
}

/// Passes frames that lie among the `free` ones, and leaves free only those after them.
pub(super) fn take_frames(
    name: &'static str,
    frames: RangeInclusive<usize>,
    free: &mut Range<usize>,
) -> Result<Range<usize>> {
    let (first, last) = frames.into_inner();
    if let Some(frame) = [first, last].into_iter().find(|frame| !free.contains(frame) || *frame < first) {
        return Err(Error::invalid(
            name,
            frame as f64,
            format!("in order, from {} and under {}", free.start, free.end),
        ));
    }
    free.start = last + 1;
    Ok(first..last + 1)
}

pub(super) fn check_voiced(name: &'static str, pitch: &PitchTrack, frames: &Range<usize>) -> Result<()> {
    let unvoiced = frames.clone().find(|&frame| pitch.f0_hz()[frame].is_none());
    unvoiced.map_or(Ok(()), |frame| Err(Error::invalid(name, frame as f64, "voiced")))
}

impl StoredPitch {
    pub fn checked(self, knows_errors: bool) -> Result<PitchTrack> {
        check_range("frame_rate_hz", self.frame_rate_hz, MIN_FRAME_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        let with_confidence =
            if knows_errors { PitchTrack::with_error_confidence } else { PitchTrack::with_confidence };
        let pitch = with_confidence(PitchTrack::new(self.f0_hz, self.frame_rate_hz, self.start_s)?, self.confidence)?;
        match self.level_db {
            Some(level_db) => pitch.with_level_db(level_db),
            None => Ok(pitch),
        }
    }
}

impl StoredNote {
    pub fn checked(self, pitch: &PitchTrack, frames: Range<usize>, index: usize) -> Result<(Note, Vec<Vibrato>)> {
        let usual_midi = Tuning::default().hz_to_midi(self.pitch_hz)?.round();
        check_range("midi", self.midi.into(), usual_midi - MAX_RETUNING..=usual_midi + MAX_RETUNING)?;
        let cents_off = check_range("cents_off", self.cents_off, -50.0..=50.0)?;

        let time_s = pitch.time_s(frames.start)..pitch.time_s(frames.end - 1);
        let mut free = frames;
        let vibratos = self.vibratos.into_iter().map(|stored| {
            let frames = take_frames("a vibrato's frame", stored.first_frame..=stored.last_frame, &mut free)?;
            stored.checked(pitch, frames, index)
        });
        let vibratos = vibratos.collect::<Result<Vec<_>>>()?;
        let note = Note::new(time_s, self.pitch_hz, Tuning::default(), &[]);
        Ok((Note { name: NoteName::from_midi(self.midi), cents_off, ..note }, vibratos))
    }
}

impl StoredVibrato {
    pub fn new(vibrato: &Vibrato, first_frame: usize) -> Self {
        let Vibrato { rate_hz, extent_cents, curves, regularity, waveform, .. } = vibrato;
        let cycle =
            |&Cycle { start_s, rise_s, fall_s, extent_cents }| StoredCycle { start_s, rise_s, fall_s, extent_cents };
        Self {
            first_frame,
            last_frame: first_frame + curves.wave.len() - 1,
            rate_hz: rate_hz.value,
            rate_uncertainty_hz: rate_hz.uncertainty,
            extent_cents: extent_cents.value,
            extent_uncertainty_cents: extent_cents.uncertainty,
            rate_variation: regularity.rate_variation,
            extent_variation: regularity.extent_variation,
            jitter: regularity.jitter,
            shimmer: regularity.shimmer,
            sine_likeness: waveform.sine_likeness,
            shape: match waveform.shape {
                Shape::Sine => StoredShape::Sine,
                Shape::Triangle => StoredShape::Triangle,
                Shape::Trapezoid => StoredShape::Trapezoid,
            },
            is_trill: waveform.is_trill,
            level_swing: vibrato
                .level_swing
                .map(|LevelSwing { depth_db, phase_deg }| StoredSwing { depth_db, phase_deg }),
            cycles: vibrato.cycles.iter().map(cycle).collect(),
            curves: StoredCurves {
                centre_hz: curves.centre.values().to_vec(),
                rate_hz: curves.rate.values().to_vec(),
                extent_cents: curves.extent.values().to_vec(),
                phase_rad: curves.phase_rad.clone(),
            },
        }
    }

    fn checked(self, pitch: &PitchTrack, frames: Range<usize>, note_index: usize) -> Result<Vibrato> {
        check_count("a vibrato's number of frames", frames.len(), MIN_VIBRATO_FRAMES..=pitch.len())?;
        check_voiced("a vibrato's frame", pitch, &frames)?;
        let curves = self.curves.checked(pitch, frames)?;
        let mut free_s = curves.wave.start_s()..curves.wave.end_s();
        Ok(Vibrato {
            note_index,
            basis: Basis::Contour,
            rate_hz: Estimate {
                value: check_range("rate_hz", self.rate_hz, RATES_HZ)?,
                uncertainty: check_range("rate_uncertainty_hz", self.rate_uncertainty_hz, SIZES)?,
            },
            extent_cents: Estimate {
                value: check_range("extent_cents", self.extent_cents, SIZES)?,
                uncertainty: check_range("extent_uncertainty_cents", self.extent_uncertainty_cents, SIZES)?,
            },
            regularity: Regularity {
                rate_variation: check_range("rate_variation", self.rate_variation, SIZES)?,
                extent_variation: check_range("extent_variation", self.extent_variation, SIZES)?,
                jitter: check_range("jitter", self.jitter, SIZES)?,
                shimmer: check_range("shimmer", self.shimmer, SIZES)?,
            },
            waveform: Waveform {
                sine_likeness: check_range("sine_likeness", self.sine_likeness, 0.0..=1.0)?,
                shape: match self.shape {
                    StoredShape::Sine => Shape::Sine,
                    StoredShape::Triangle => Shape::Triangle,
                    StoredShape::Trapezoid => Shape::Trapezoid,
                },
                is_trill: self.is_trill,
            },
            level_swing: self.level_swing.map(StoredSwing::checked).transpose()?,
            cycles: self.cycles.into_iter().map(|cycle| cycle.checked(&mut free_s)).collect::<Result<_>>()?,
            curves,
        })
    }
}

impl StoredSwing {
    fn checked(self) -> Result<LevelSwing> {
        Ok(LevelSwing {
            depth_db: check_range("depth_db", self.depth_db, 0.0..=f64::MAX)?,
            phase_deg: check_range("phase_deg", self.phase_deg, -180.0..=180.0)?,
        })
    }
}

impl StoredCycle {
    /// Passes a cycle that lies within `free_s`, and leaves free only the time after its crest.
    fn checked(self, free_s: &mut Range<f64>) -> Result<Cycle> {
        const ROUNDING_S: f64 = 1e-6;
        let start_s = check_range("a cycle's start_s", self.start_s, free_s.start..=free_s.end)?;
        let left_s = free_s.end - start_s + ROUNDING_S;
        let rise_s = check_range("rise_s", self.rise_s, f64::MIN_POSITIVE..=left_s)?;
        let fall_s = check_range("fall_s", self.fall_s, f64::MIN_POSITIVE..=left_s - rise_s)?;
        free_s.start = start_s + rise_s;
        Ok(Cycle { start_s, rise_s, fall_s, extent_cents: check_range("extent_cents", self.extent_cents, SIZES)? })
    }
}

impl StoredCurves {
    fn checked(self, pitch: &PitchTrack, frames: Range<usize>) -> Result<VibratoCurves> {
        let checked = |name: &'static str, values: Vec<f64>, range: RangeInclusive<f64>| {
            if values.len() != frames.len() {
                let (found, expected) = (values.len() as f64, frames.len() as f64);
                return Err(Error::Mismatch { what: "the length of a vibrato's curve", found, expected });
            }
            values.into_iter().map(|value| check_range(name, value, range.clone())).collect()
        };
        let grid = pitch.grid().skipping(frames.start);
        Ok(VibratoCurves {
            wave: Track::on_grid(pitch.f0_hz()[frames.clone()].iter().flatten().copied().collect(), grid),
            centre: Track::on_grid(checked("centre_hz", self.centre_hz, PITCHES_HZ)?, grid),
            rate: Track::on_grid(checked("the curve's rate_hz", self.rate_hz, SIZES)?, grid),
            extent: Track::on_grid(checked("the curve's extent_cents", self.extent_cents, SIZES)?, grid),
            phase_rad: checked("phase_rad", self.phase_rad, -MAX_MAGNITUDE..=MAX_MAGNITUDE)?,
        })
    }
}

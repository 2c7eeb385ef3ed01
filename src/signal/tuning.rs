//! Hertz, cents, MIDI numbers and note names.

use std::fmt;
use std::str::FromStr;

use super::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::error::{Error, Result, check_range};

const A4_MIDI: f64 = 69.0;
const PITCH_CLASSES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// Cents for each unit of relative change in pitch, when that is small.
pub(crate) const CENTS_PER_UNIT: f64 = 1200.0 / std::f64::consts::LN_2;

pub(crate) fn cents_between(from_hz: f64, to_hz: f64) -> f64 {
    1200.0 * (to_hz / from_hz).log2()
}

pub(crate) fn cents_to_ratio(cents: f64) -> f64 {
    (cents / 1200.0).exp2()
}

/// Equal temperament around a reference pitch; by default A4 is 440 Hz.
///
/// ```
/// use vibrato_dsp::signal::Tuning;
/// let (name, cents_off) = Tuning::default().nearest_note(263.0)?;
/// assert_eq!((name.to_string().as_str(), cents_off.round()), ("C4", 9.0));
/// assert_eq!(Tuning::new(415.0)?.midi_to_hz(57.0)?, 207.5);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    a4_hz: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { a4_hz: 440.0 }
    }
}

impl Tuning {
    /// The tuning with A4 at `a4_hz`.
    ///
    /// # Errors
    /// Outside 220 to 880 Hz.
    pub fn new(a4_hz: f64) -> Result<Self> {
        Ok(Self { a4_hz: check_range("a4_hz", a4_hz, 220.0..=880.0)? })
    }

    /// The reference pitch.
    pub fn a4_hz(self) -> f64 {
        self.a4_hz
    }

    /// The fractional MIDI number of a pitch: 69 at A4, and 1 more for each semitone.
    ///
    /// # Errors
    /// If the pitch passes the [limits](super::limits).
    pub fn hz_to_midi(self, pitch_hz: f64) -> Result<f64> {
        check_range("pitch_hz", pitch_hz, MIN_PITCH_HZ..=MAX_PITCH_HZ).map(|hz| self.midi_of(hz))
    }

    /// The pitch of a fractional MIDI number.
    ///
    /// # Errors
    /// Outside −64 to 192.
    pub fn midi_to_hz(self, midi: f64) -> Result<f64> {
        check_range("midi", midi, -64.0..=192.0).map(|midi| self.hz_of(midi))
    }

    /// The nearest note, and how many cents the pitch lies above it, from −50 to 50.
    ///
    /// # Errors
    /// If the pitch passes the [limits](super::limits).
    pub fn nearest_note(self, pitch_hz: f64) -> Result<(NoteName, f64)> {
        self.hz_to_midi(pitch_hz).map(|_| self.name_of(pitch_hz))
    }

    /// [`Self::nearest_note`] for a pitch that is known to be valid.
    pub(crate) fn name_of(self, pitch_hz: f64) -> (NoteName, f64) {
        let midi = self.midi_of(pitch_hz);
        (NoteName::from_midi(midi.round() as i16), 100.0 * (midi - midi.round()))
    }

    pub(crate) fn hz_of(self, midi: f64) -> f64 {
        self.a4_hz * cents_to_ratio(100.0 * (midi - A4_MIDI))
    }

    pub(crate) fn midi_of(self, pitch_hz: f64) -> f64 {
        A4_MIDI + cents_between(self.a4_hz, pitch_hz) / 100.0
    }
}

/// A note of the chromatic scale. It prints as `C#4`, and parses from that, `Db4`, `C♯4` or `D♭4`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NoteName {
    midi: i16,
}

impl NoteName {
    /// The note with this MIDI number: 60 is C4, middle C.
    pub const fn from_midi(midi: i16) -> Self {
        Self { midi }
    }

    /// Its MIDI number.
    pub const fn midi(self) -> i16 {
        self.midi
    }

    /// Its name without the octave, with sharps for the black keys.
    pub const fn pitch_class(self) -> &'static str {
        PITCH_CLASSES[self.midi.rem_euclid(12) as usize]
    }

    /// Its octave, which changes at C.
    pub const fn octave(self) -> i16 {
        self.midi.div_euclid(12) - 1
    }
}

impl fmt::Display for NoteName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Padding needs the whole text; without it nothing is allocated.
        match formatter.width() {
            Some(_) => formatter.pad(&format!("{}{}", self.pitch_class(), self.octave())),
            None => write!(formatter, "{}{}", self.pitch_class(), self.octave()),
        }
    }
}

impl FromStr for NoteName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (letter, rest) = text.trim().split_at_checked(1)?;
            let class = PITCH_CLASSES.iter().position(|name| name.eq_ignore_ascii_case(letter))? as i16;
            let (shift, octave) = match (rest.strip_prefix(['#', '♯']), rest.strip_prefix(['b', '♭'])) {
                (Some(octave), _) => (1, octave),
                (_, Some(octave)) => (-1, octave),
                _ => (0, rest),
            };
            Some(Self::from_midi(12 * (i16::from(octave.parse::<i8>().ok()?) + 1) + class + shift))
        };
        parse().ok_or_else(|| Error::UnknownName {
            what: "note name",
            name: text.to_owned(),
            expected: "a letter from A to G, perhaps # or b, and an octave, such as C#4".to_owned(),
        })
    }
}

//! The spectral envelope that a vibrato's harmonics trace out (Herrera and Bonada, section 4).

use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_MAGNITUDE, MAX_SAMPLE_RATE_HZ, MIN_PITCH_HZ};
use crate::signal::{Decibels, Hertz, Track, cents_between, cents_to_ratio};

/// Level against frequency, learnt from harmonics as a vibrato sweeps them across the resonances.
///
/// When a harmonic is moved, as by taking its vibrato away, [`relevel`](Self::relevel) gives the level that the same
/// resonances would have given it there. The envelope can be read at any time and gains detail with each
/// [`add`](Self::add), so it also serves frame by frame.
///
/// ```
/// use vibrato_dsp::harmonics::HarmonicEnvelope;
/// use vibrato_dsp::signal::Track;
/// // A harmonic on a slope of 0.1 dB a hertz.
/// let swing: Vec<f64> = (0..200).map(|n| 30.0 * (0.2 * f64::from(n)).sin()).collect();
/// let frequency = Track::new(swing.iter().map(|hz| 880.0 + hz).collect(), 200.0, 0.0)?;
/// let level = Track::new(swing.iter().map(|hz| -20.0 + 0.1 * hz).collect(), 200.0, 0.0)?;
/// let mut envelope = HarmonicEnvelope::default();
/// envelope.add_harmonic(&frequency, &level)?;
///
/// let straight = Track::new(vec![880.0; 200], 200.0, 0.0)?;
/// let steady = envelope.relevel(&frequency, &level, &straight)?;
/// assert!(steady.values().iter().all(|level_db| (level_db + 20.0).abs() < 0.01));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct HarmonicEnvelope {
    resolution_cents: f64,
    /// In rising order of frequency.
    cells: Vec<Cell>,
}

/// The means of the readings that fell in one narrow band.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Cell {
    band: u32,
    count: f64,
    frequency_hz: f64,
    level_db: f64,
}

impl Default for HarmonicEnvelope {
    /// An empty envelope that averages over bands of 20 cents.
    fn default() -> Self {
        Self { resolution_cents: 20.0, cells: Vec::new() }
    }
}

impl HarmonicEnvelope {
    /// An empty envelope that averages over bands of `resolution_cents`. Wider bands resist noise and changes of
    /// loudness; narrower ones follow sharper resonances.
    ///
    /// # Errors
    /// Outside 1 to 1200 cents.
    pub fn new(resolution_cents: f64) -> Result<Self> {
        Ok(Self {
            resolution_cents: check_range("resolution_cents", resolution_cents, 1.0..=1200.0)?,
            cells: Vec::new(),
        })
    }

    /// Learns from one harmonic in one frame.
    ///
    /// # Errors
    /// If a value is not finite, or the frequency lies under 1 Hz or above that of any audio.
    pub fn add(&mut self, frequency_hz: f64, level_db: f64) -> Result<()> {
        check_frequency(frequency_hz)?;
        check_range("level_db", level_db, -MAX_MAGNITUDE..=MAX_MAGNITUDE)?;
        let band = (cents_between(MIN_PITCH_HZ, frequency_hz) / self.resolution_cents) as u32;
        match self.cells.binary_search_by_key(&band, |cell| cell.band) {
            Err(place) => self.cells.insert(place, Cell { band, count: 1.0, frequency_hz, level_db }),
            Ok(place) => {
                let cell = &mut self.cells[place];
                cell.count += 1.0;
                cell.frequency_hz += (frequency_hz - cell.frequency_hz) / cell.count;
                cell.level_db += (level_db - cell.level_db) / cell.count;
            }
        }
        Ok(())
    }

    /// Learns from every frame of a harmonic. The level is read at the times of the frequency's frames.
    ///
    /// # Errors
    /// As [`add`](Self::add). The envelope is then unchanged.
    pub fn add_harmonic(&mut self, frequency: &Track<Hertz>, level: &Track<Decibels>) -> Result<()> {
        frequency.values().iter().try_for_each(|&frequency_hz| check_frequency(frequency_hz))?;
        frequency.iter().try_for_each(|(time_s, frequency_hz)| self.add(frequency_hz, level.value_at(time_s)))
    }

    /// The level at a frequency: straight between the bands that were visited, and flat beyond them.
    ///
    /// # Errors
    /// If nothing was added, or the frequency is one that [`add`](Self::add) refuses.
    pub fn level_db(&self, frequency_hz: f64) -> Result<f64> {
        check_frequency(frequency_hz)?;
        let (below, above) = match self.cells.as_slice() {
            [] => return Err(Error::Empty { what: "the envelope" }),
            [only] => return Ok(only.level_db),
            cells => {
                let next = cells.partition_point(|cell| cell.frequency_hz < frequency_hz).clamp(1, cells.len() - 1);
                (cells[next - 1], cells[next])
            }
        };
        // The outermost readings lie past their band's mean, so the slope carries on for up to a band's width.
        let step_hz = (above.frequency_hz - below.frequency_hz).max(f64::EPSILON);
        let beyond = (below.frequency_hz * (cents_to_ratio(self.resolution_cents) - 1.0) / step_hz).min(1.0);
        let share = ((frequency_hz - below.frequency_hz) / step_hz).clamp(-beyond, 1.0 + beyond);
        Ok(below.level_db + share * (above.level_db - below.level_db))
    }

    /// The level that a harmonic would have had along `new_frequency`, on the frames of `level`.
    ///
    /// Only the envelope's difference between the two frequencies is applied, so a crescendo or a true tremolo stays.
    ///
    /// # Errors
    /// As [`level_db`](Self::level_db).
    pub fn relevel(
        &self,
        frequency: &Track<Hertz>,
        level: &Track<Decibels>,
        new_frequency: &Track<Hertz>,
    ) -> Result<Track<Decibels>> {
        let moved = |(time_s, level_db): (f64, f64)| {
            Ok(level_db + self.level_db(new_frequency.value_at(time_s))? - self.level_db(frequency.value_at(time_s))?)
        };
        Track::new(level.iter().map(moved).collect::<Result<_>>()?, level.frame_rate_hz(), level.start_s())
    }

    /// The mean frequency in hertz and level in decibels of each band that was visited, from the lowest up.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + DoubleEndedIterator + Clone + '_ {
        self.cells.iter().map(|cell| (cell.frequency_hz, cell.level_db))
    }
}

fn check_frequency(frequency_hz: f64) -> Result<()> {
    check_range("frequency_hz", frequency_hz, MIN_PITCH_HZ..=0.5 * MAX_SAMPLE_RATE_HZ).map(|_| ())
}

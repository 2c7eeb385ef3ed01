//! One span's curves and intervals, from its bands and their modulation.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex;

use super::extent::{Section, fit_bands};
use super::modulation::{Modulation, Phase, ROW_RATE_HZ, Rate};
use super::spectra::{LONG, SHORT, mean_row};
use crate::dsp::resample::Resampler;
use crate::pitch::demodulation::{FRAME_RATE_HZ, Signal};
use crate::signal::{Audio, Cents, Grid, Hertz, Track, Unit, cents_to_ratio};
use crate::stats::{deviation, mean};
use crate::vibrato::measure::Estimate;

/// Chosen: two usual cycles, and what bounds the memory.
pub(super) const MIN_DURATION_S: f64 = 0.35;
pub(super) const MAX_DURATION_S: f64 = 60.0;

// The rest are fitted in rooms.
/// The bands are fitted to sections of about this many frames.
const SECTION_FRAMES: f64 = 80.0;
/// They leave out so many frames at the start, while the room fills, and at the end.
const TRIMMED_FRAMES: [usize; 2] = [20, 12];
/// What sounded between so many frames before the note rings on, and falls by e in this time.
const BEFORE_FRAMES: [usize; 2] = [20, 4];
const RINGING_S: f64 = 0.2;
/// The curve takes this share from each neighbouring section.
const NEIGHBOUR_SHARE: f64 = 0.25;
/// Narrower bands cannot be told from a straight note's wander.
pub(super) const LEAST_BAND_CENTS: f64 = 8.0;

/// The extent's half-width has three parts: a share of it, a share that falls with the seconds, and so many of the
/// sections' standard errors.
const EXTENT_SHARE: f64 = 0.065;
const EXTENT_SHARE_S: f64 = 0.2;
const STANDARD_ERRORS: f64 = 3.5;
/// The rate's has two: one that falls with the seconds, and one that falls with the root of the modulation's significance.
const RATE_ERROR_CYCLES: f64 = 0.35;
const UNIT_RATE_ERROR_HZ: f64 = 0.45;

/// A vibrato as its harmonics' bands show it.
///
/// The curves have 200 frames a second, but follow only what lasts half a second or more.
#[derive(Debug, Clone, PartialEq)]
pub struct BandReading {
    pub(crate) rate_hz: Estimate,
    pub(crate) extent_cents: Estimate,
    rate: Track<Hertz>,
    extent: Track<Cents>,
    centre: Track<Hertz>,
    /// Late by the room's delay, and adrift where the room hides it.
    phase_rad: Vec<f64>,
}

impl BandReading {
    /// Cycles a second: the mean of the rate curve.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz.value
    }

    /// Half of peak-to-peak: the mean of the extent curve.
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents.value
    }

    /// Half of the width of a 95 % interval around [`Self::rate_hz`].
    pub fn rate_uncertainty_hz(&self) -> f64 {
        self.rate_hz.uncertainty
    }

    /// Half of the width of a 95 % interval around [`Self::extent_cents`].
    pub fn extent_uncertainty_cents(&self) -> f64 {
        self.extent_cents.uncertainty
    }

    /// The rate over time.
    pub fn rate(&self) -> &Track<Hertz> {
        &self.rate
    }

    /// The extent over time.
    pub fn extent(&self) -> &Track<Cents> {
        &self.extent
    }

    /// The pitch about which the vibrato swings.
    pub fn centre(&self) -> &Track<Hertz> {
        &self.centre
    }

    pub(super) fn has_bands(&self) -> bool {
        self.extent_cents.value > LEAST_BAND_CENTS
    }

    /// The contour that the curves describe.
    pub(super) fn contour_hz(&self) -> impl Iterator<Item = f64> {
        let swings_cents = self.extent.values().iter().zip(&self.phase_rad).map(|(cents, rad)| cents * rad.cos());
        self.centre.values().iter().zip(swings_cents).map(|(hz, cents)| hz * cents_to_ratio(cents))
    }
}

/// A part of the recording. Its methods count frames from the start of the recording.
#[derive(Debug)]
pub(super) struct Excerpt {
    first_frame: usize,
    /// Starts so many frames earlier.
    signal: Signal,
    lead_frames: usize,
    /// Roughly, for each frame.
    centre_hz: Vec<f64>,
    top_hz: f64,
    pub modulation: Modulation,
}

impl Excerpt {
    /// The centre and the extent are rough, and given for each of the `frames`.
    pub fn new(
        audio: Audio<'_>,
        resampler: &Resampler,
        frames: Range<usize>,
        centre_hz: Vec<f64>,
        extent_cents: &[f64],
    ) -> Self {
        let lead_frames = frames.start.min(BEFORE_FRAMES[0]);
        let mut signal = Signal::default();
        signal.load(audio, resampler, frames.start - lead_frames..frames.end);
        let (powers, top_hz) = (SHORT.powers(&signal, lead_frames..signal.frame_count), resampler.passband_hz());
        let band_at = |row: usize| (centre_hz[row * SHORT.hop_frames], extent_cents[row * SHORT.hop_frames]);
        let modulation = Modulation::new(powers, band_at, top_hz);
        Self { first_frame: frames.start, signal, lead_frames, centre_hz, top_hz, modulation }
    }

    /// The modulation's rows at some frames.
    pub fn rows(&self, frames: &Range<usize>) -> Range<usize> {
        (frames.start - self.first_frame) / SHORT.hop_frames..(frames.end - self.first_frame).div_ceil(SHORT.hop_frames)
    }

    pub fn rate(&self, frames: Range<usize>, rates_hz: &Range<f64>) -> Rate {
        self.modulation.rate(self.rows(&frames), rates_hz)
    }

    /// `frames` last at least [`MIN_DURATION_S`], and belong to a note that starts at `note_start`.
    pub fn read(&self, frames: Range<usize>, note_start: usize, rate: Rate) -> BandReading {
        let own = frames.start - self.first_frame..frames.end - self.first_frame;
        let fitted = own.start + TRIMMED_FRAMES[0]..own.end - TRIMMED_FRAMES[1];
        let count = (fitted.len() as f64 / SECTION_FRAMES).round().max(1.0) as usize;
        let edges: Vec<usize> = (0..=count).map(|section| fitted.start + fitted.len() * section / count).collect();
        let sections = self.sections(note_start - self.first_frame, &edges);
        let fits = fit_bands(&sections, mean(&self.centre_hz[fitted.clone()]), rate.hz, self.top_hz);

        let grid = Grid { frame_rate_hz: FRAME_RATE_HZ, start_s: 0.0 }.skipping(frames.start);
        let place = |frame: usize| (frame as f64 - fitted.start as f64) * count as f64 / fitted.len() as f64 - 0.5;
        let extents_cents: Vec<f64> = fits.iter().map(|fit| fit.extent_cents).collect();
        let smooth_cents = smoothed(&extents_cents);
        let extent: Track<Cents> = curve(&smooth_cents, own.clone().map(place), grid);
        let centres_hz: Vec<f64> = fits.iter().map(|fit| fit.centre_hz).collect();

        let Phase { carrier_rad, phasors } = self.modulation.phase(self.rows(&frames), rate.hz);
        let offset_rad = phasors.iter().sum::<Complex<f64>>().arg();
        let rates_hz: Vec<f64> = carrier_rad.windows(2).map(|pair| (pair[1] - pair[0]) * ROW_RATE_HZ / TAU).collect();
        let row = |frame: usize| frame as f64 / SHORT.hop_frames as f64;
        let rate_curve: Track<Hertz> = curve(&rates_hz, (0..own.len()).map(row), grid);
        let advance =
            |phase_rad: &mut f64, hz: &f64| Some(std::mem::replace(phase_rad, *phase_rad + TAU * hz / FRAME_RATE_HZ));

        // A steady change of the extent is no error, and leaves the differences alike.
        let changes: Vec<f64> = extents_cents.windows(2).map(|pair| pair[1] - pair[0]).chain([0.0]).collect();
        let error_cents =
            (fits.iter().map(|fit| fit.error_cents).sum::<f64>() / count as f64).hypot(0.5 * deviation(&changes));
        let duration_s = own.len() as f64 / FRAME_RATE_HZ;
        let spread_cents = extent.mean() * EXTENT_SHARE.hypot(EXTENT_SHARE_S / duration_s);
        let weak_hz = UNIT_RATE_ERROR_HZ / rate.significance.max(1.0).sqrt();
        BandReading {
            rate_hz: Estimate { value: rate_curve.mean(), uncertainty: weak_hz.hypot(RATE_ERROR_CYCLES / duration_s) },
            extent_cents: Estimate {
                value: extent.mean(),
                uncertainty: spread_cents.hypot(STANDARD_ERRORS * error_cents / (count as f64).sqrt()),
            },
            phase_rad: rate_curve.values().iter().scan(offset_rad, advance).collect(),
            centre: curve(&centres_hz, own.map(place), grid),
            rate: rate_curve,
            extent,
        }
    }

    /// The long window's mean spectrum over some of the signal's frames.
    fn spectrum(&self, frames: Range<usize>) -> Vec<f32> {
        mean_row::<{ LONG.bin_count() }>(&LONG.powers(&self.signal, frames), 0..usize::MAX).to_vec()
    }

    /// The sections between some `edges` of a note. They and its `start` count from the excerpt's start.
    fn sections(&self, start: usize, edges: &[usize]) -> Vec<Section> {
        let [first, end] = BEFORE_FRAMES.map(|frames| (self.lead_frames + start).checked_sub(frames));
        let before = self.spectrum(first.zip(end).map_or(0..0, |(first, end)| first..end));
        let left =
            |frame: usize| (-((frame - start + BEFORE_FRAMES[0] / 2) as f64) / (RINGING_S * FRAME_RATE_HZ)).exp();
        let section = |edges: &[usize]| {
            let frames = edges[0]..edges[1];
            let left = (frames.clone().map(left).sum::<f64>() / frames.len() as f64) as f32;
            Section {
                powers: self.spectrum(self.lead_frames + frames.start..self.lead_frames + frames.end),
                ringing: before.iter().map(|power| power * left).collect(),
                centre_hz: mean(&self.centre_hz[frames]),
            }
        };
        edges.windows(2).map(section).collect()
    }
}

fn smoothed(values: &[f64]) -> Vec<f64> {
    let near = |at: usize| values[at.saturating_sub(1)] + values[(at + 1).min(values.len() - 1)] - 2.0 * values[at];
    (0..values.len()).map(|at| values[at] + NEIGHBOUR_SHARE * near(at)).collect()
}

/// Straight lines through `values`, read at fractional `places`, and level beyond the ends.
fn curve<U: Unit>(values: &[f64], places: impl Iterator<Item = f64>, grid: Grid) -> Track<U> {
    let points = Track::<U>::on_grid(values.to_vec(), Grid { frame_rate_hz: 1.0, start_s: 0.0 });
    Track::on_grid(places.map(|place| points.value_at(place)).collect(), grid)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::WORK_RATE_HZ;
    use crate::pitch::demodulation::test_sounds::sine;
    use crate::signal::cents_between;
    use crate::vibrato::test_contours::sound;

    #[test]
    fn the_reading_of_a_dry_sound_retraces_its_contour() {
        let cents = |t: f64| 60.0 * sine(5.5 * t);
        let (samples, resampler) = (sound(600, &cents), Resampler::new(WORK_RATE_HZ, WORK_RATE_HZ));
        // The rough centre is 20 cents sharp.
        let excerpt = Excerpt::new(
            Audio::new(&samples, WORK_RATE_HZ).unwrap(),
            &resampler,
            0..600,
            vec![445.0; 600],
            &[70.0; 600],
        );
        let reading = excerpt.read(100..500, 0, excerpt.rate(100..500, &(3.0..10.0)));
        assert!((reading.rate_hz() - 5.5).abs() < 0.05, "{}", reading.rate_hz());
        assert!((reading.extent_cents() - 60.0).abs() < 4.0, "{}", reading.extent_cents());
        assert_eq!((reading.centre().start_s(), reading.centre().len()), (0.5, 400));
        // One frame's delay would be an error of 10 cents.
        for (hz, frame) in reading.contour_hz().zip(100..) {
            let error_cents = cents_between(440.0, hz) - cents(f64::from(frame) / FRAME_RATE_HZ);
            assert!(error_cents.abs() < 10.0, "{frame}: {error_cents}");
        }
    }
}

//! One span's extent and centre over time, from the widths of its bands.

use std::ops::Range;

use super::extent::{Section, fit_bands};
use super::modulation::Modulation;
use super::spectra::{LONG, SHORT};
use crate::dsp::blur::blur_along_rows;
use crate::dsp::resample::Resampler;
use crate::error::{Result, check_range};
use crate::pitch::demodulation::{FRAME_RATE_HZ, Signal};
use crate::signal::{Audio, Cents, Grid, Hertz, Track, Unit};
use crate::stats::{deviation, mean};
use crate::vibrato::measure::Estimate;

/// Chosen: two usual cycles, and what bounds the memory.
const MIN_DURATION_S: f64 = 0.35;
const MAX_DURATION_S: f64 = 60.0;

// The rest are fitted in rooms.
/// The bands are fitted to sections of about this many frames.
const SECTION_FRAMES: f64 = 80.0;
/// They leave out so many frames at the start, while the room fills, and at the end.
const TRIMMED_FRAMES: [usize; 2] = [20, 12];
/// What sounded between so many frames before the note rings on, and falls by e in this time.
const BEFORE_FRAMES: [usize; 2] = [20, 4];
const RINGING_S: f64 = 0.2;

/// The extent's half-width has three parts: a share of it, a share that falls with the seconds, and so many of the
/// sections' standard errors.
const EXTENT_SHARE: f64 = 0.065;
const EXTENT_SHARE_S: f64 = 0.2;
const STANDARD_ERRORS: f64 = 3.5;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Widths {
    pub extent_cents: Estimate,
    pub extent: Track<Cents>,
    pub centre: Track<Hertz>,
}

/// The sound of a span, and of the moment before it.
#[derive(Debug)]
pub(crate) struct Excerpt {
    signal: Signal,
    /// The span, in the signal.
    pub frames: Range<usize>,
    pub grid: Grid,
    top_hz: f64,
}

impl Excerpt {
    /// Fails if the `frames` are too few or too many.
    pub fn new(audio: Audio<'_>, resampler: &Resampler, frames: Range<usize>) -> Result<Self> {
        let duration_s = (frames.len() - 1) as f64 / FRAME_RATE_HZ;
        check_range("the seconds of audio within time_s", duration_s, MIN_DURATION_S..=MAX_DURATION_S)?;
        let (lead, mut signal) = (frames.start.min(BEFORE_FRAMES[0]), Signal::default());
        signal.load(audio, resampler, frames.start - lead..frames.end);
        let grid = Grid { frame_rate_hz: FRAME_RATE_HZ, start_s: 0.0 }.skipping(frames.start);
        Ok(Self { signal, frames: lead..lead + frames.len(), grid, top_hz: resampler.passband_hz() })
    }

    pub(super) fn modulation(&self, centre_hz: f64) -> Modulation {
        Modulation::new(SHORT.powers(&self.signal, self.frames.clone()), centre_hz, self.top_hz)
    }

    pub(super) fn widths(&self, centres_hz: &[f64], rate_hz: f64) -> Widths {
        let len = self.frames.len();
        let fitted = TRIMMED_FRAMES[0]..len - TRIMMED_FRAMES[1];
        let count = (fitted.len() as f64 / SECTION_FRAMES).round().max(1.0) as usize;
        let edges: Vec<usize> = (0..=count).map(|section| fitted.start + fitted.len() * section / count).collect();
        let fits =
            fit_bands(&self.sections(&edges, centres_hz), mean(&centres_hz[fitted.clone()]), rate_hz, self.top_hz);

        let place = |frame: usize| (frame as f64 - fitted.start as f64) * count as f64 / fitted.len() as f64 - 0.5;
        let (extents_cents, centres_hz): (Vec<f64>, Vec<f64>) =
            fits.iter().map(|fit| (fit.extent_cents, fit.centre_hz)).unzip();
        let extent: Track<Cents> =
            curve(&blur_along_rows(&extents_cents, count, &[0.25, 0.5, 0.25], 1), (0..len).map(place), self.grid);
        // A steady change of the extent is no error, and leaves the differences alike.
        let changes: Vec<f64> = extents_cents.windows(2).map(|pair| pair[1] - pair[0]).chain([0.0]).collect();
        let error_cents =
            (fits.iter().map(|fit| fit.error_cents).sum::<f64>() / count as f64).hypot(0.5 * deviation(&changes));
        let spread_cents = extent.mean() * EXTENT_SHARE.hypot(EXTENT_SHARE_S * FRAME_RATE_HZ / len as f64);
        let uncertainty = spread_cents.hypot(STANDARD_ERRORS * error_cents / (count as f64).sqrt());
        let centre = curve(&centres_hz, (0..len).map(place), self.grid);
        Widths { extent_cents: Estimate { value: extent.mean(), uncertainty }, extent, centre }
    }

    /// The long window's mean spectrum over some of the signal's frames.
    fn spectrum(&self, frames: Range<usize>) -> Vec<f32> {
        let (powers, mut means) = (LONG.powers(&self.signal, frames), vec![0.0; LONG.bin_count()]);
        let share = means.len() as f32 / powers.len() as f32;
        for row in powers.chunks(means.len()) {
            means.iter_mut().zip(row).for_each(|(mean, power)| *mean += share * power);
        }
        means
    }

    /// The sections between some `edges`, which count from the span's start.
    fn sections(&self, edges: &[usize], centres_hz: &[f64]) -> Vec<Section> {
        let start = self.frames.start;
        let [first, end] = BEFORE_FRAMES.map(|frames| start.checked_sub(frames));
        let before = self.spectrum(first.zip(end).map_or(0..0, |(first, end)| first..end));
        let left = |frame: usize| (-((frame + BEFORE_FRAMES[0] / 2) as f64) / (RINGING_S * FRAME_RATE_HZ)).exp();
        let section = |edges: &[usize]| {
            let frames = edges[0]..edges[1];
            let left = (frames.clone().map(left).sum::<f64>() / frames.len() as f64) as f32;
            Section {
                powers: self.spectrum(start + frames.start..start + frames.end),
                ringing: before.iter().map(|power| power * left).collect(),
                centre_hz: mean(&centres_hz[frames]),
            }
        };
        edges.windows(2).map(section).collect()
    }
}

/// Straight lines through `values`, read at fractional `places`, and level beyond the ends.
pub(super) fn curve<U: Unit>(values: &[f64], places: impl Iterator<Item = f64>, grid: Grid) -> Track<U> {
    let points = Track::<U>::on_grid(values.to_vec(), Grid { frame_rate_hz: 1.0, start_s: 0.0 });
    Track::on_grid(places.map(|place| points.value_at(place)).collect(), grid)
}

//! Finding every sinusoidal ridge, with nothing chosen by eye.

use std::ops::Range;

use super::refine::{FINELY, ROUGHLY};
use super::ridge::{extent_cents, group};
use super::scale::{CurveSegment, Scale, widened};
use super::seeds::{Seed, block_len, find_seeds, least_later_extent};
use super::{Image, Ridge, RidgeGroup};
use crate::error::{Error, Result, check_band, check_range};
use crate::signal::{Audio, cents_to_ratio};

const BIN_WIDTH_HZ: f64 = 4.0;
const DEFAULT_BAND_HZ: Range<f64> = 80.0..3000.0;
const MIN_FRAMES_PER_CYCLE: f64 = 3.0;
const MIN_BINS: usize = 16;
const HALVING_TAPS: [f32; 3] = [0.25, 0.5, 0.25];
const LEAST_CYCLES: f64 = 2.5;
/// Noise has ridges of its own, and a shorter curve can string a few of them together.
const LEAST_DURATION_S: f64 = 0.4;
/// At the finest scale.
const LEAST_CONTRAST: f64 = 0.2;

/// A seed is followed if its block alone has this share of the significance that a ridge needs.
const SEED_SHARE: f64 = 0.5;
/// A seed is judged within this time on each side of its block. Most seeds come to nothing, and on a held note each
/// would otherwise be followed to the note's ends first, at a cost that grows with the square of its length.
const HORIZON_S: f64 = 1.0;
/// A ridge that was free to treble in length, and grew by less than this, has met its ends.
const LEAST_GROWTH: f64 = 1.5;
/// A finer scale's fit replaces a coarser one's if it lasts this share as long.
const LEAST_KEPT_SHARE: f64 = 0.75;
/// A ridge claims this many of its scale's bins on each side. A curve that lies mostly on claimed ground is a copy.
const CLAIM_BINS: f64 = 2.0;
const MAX_CLAIMED_SHARE: f64 = 0.6;

/// Finds how many sinusoidal ridges there are, their four parameters, when each starts and stops, and which
/// belong to one voice.
///
/// A coarse transform of each half second proposes curves. Each is refined off the grid, extended along its time
/// accumulator, and kept if it is unbroken, lasts 0.4 s and 2.5 cycles, and stands well above curves of other rates.
/// The time taken is linear in the length.
///
/// The defaults are rates of 3 to 12 Hz, extents of 10 to 300 cents and a threshold of 6 deviations. Audio is
/// [reassigned](Image::reassigned) from 80 to 3000 Hz with a window of 0.04 s.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::Audio;
/// use vibrato_dsp::hough::RidgeFinder;
/// let voice = |t: f64, hz: f64, rate_hz: f64| (TAU * hz * t + 0.04 * hz / rate_hz * (TAU * rate_hz * t).sin()).sin();
/// let times = (0..12_000).map(|n| f64::from(n) / 8000.0);
/// let duet: Vec<f64> = times.map(|t| voice(t, 500.0, 5.0) + voice(t, 800.0, 6.5)).collect();
/// let mut rates_hz: Vec<f64> =
///     RidgeFinder::default().analyze(Audio::new(&duet, 8000.0)?)?.iter().map(|voice| voice.rate_hz()).collect();
/// rates_hz.sort_by(f64::total_cmp);
/// assert!(rates_hz.len() == 2 && (rates_hz[0] - 5.0).abs() < 0.01 && (rates_hz[1] - 6.5).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Limits
///
/// - It misses a vibrato whose centre glides. Two voices with one rate and one phase form one group.
/// - Where two voices' partials come close, each pulls on the other, and that may be reported as a third, narrow vibrato.
/// - A lone ridge beside one of a group's, at half, once or twice its rate, is dropped as a product of it.
/// - A ridge ends where its partial falls silent. The louder the noise, the longer a rest must be to part two like notes.
#[derive(Debug, Clone, PartialEq)]
pub struct RidgeFinder {
    rate_range_hz: Range<f64>,
    extent_range_cents: Range<f64>,
    min_significance: f64,
    band_hz: Option<Range<f64>>,
    window_s: f64,
}

impl Default for RidgeFinder {
    fn default() -> Self {
        Self {
            rate_range_hz: 3.0..12.0,
            extent_range_cents: 10.0..300.0,
            min_significance: 6.0,
            band_hz: None,
            window_s: 0.04,
        }
    }
}

impl RidgeFinder {
    /// Sets the rates to search.
    ///
    /// # Errors
    /// If the ends are out of order or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        check_band("rate_range_hz", &rate_range_hz, 1.0..=20.0)?;
        Ok(Self { rate_range_hz, ..self })
    }

    /// Sets the extents to search.
    ///
    /// # Errors
    /// If the ends are out of order or outside 0 to 2400 cents.
    pub fn with_extent_range_cents(self, extent_range_cents: Range<f64>) -> Result<Self> {
        check_band("extent_range_cents", &extent_range_cents, 0.0..=2400.0)?;
        Ok(Self { extent_range_cents, ..self })
    }

    /// Sets the least [significance](Ridge::significance) of a ridge. A lower one finds fainter and shorter
    /// ridges, and some in noise.
    ///
    /// # Errors
    /// Outside 1 to 100.
    pub fn with_min_significance(self, min_significance: f64) -> Result<Self> {
        Ok(Self { min_significance: check_range("min_significance", min_significance, 1.0..=100.0)?, ..self })
    }

    /// Sets the band that [`analyze`](Self::analyze) looks at. The cost grows with its width.
    ///
    /// # Errors
    /// If the ends are out of order or outside 0 to 24,000 Hz.
    pub fn with_band_hz(self, band_hz: Range<f64>) -> Result<Self> {
        check_band("band_hz", &band_hz, 0.0..=24_000.0)?;
        Ok(Self { band_hz: Some(band_hz), ..self })
    }

    /// Sets the window of [`analyze`](Self::analyze). Low voices and close harmonies need a longer one, which
    /// shrinks the extent more.
    ///
    /// # Errors
    /// Outside 0.005 to 0.5 s.
    pub fn with_window_s(self, window_s: f64) -> Result<Self> {
        Ok(Self { window_s: check_range("window_s", window_s, 0.005..=0.5)?, ..self })
    }

    /// The vibratos of every voice in `audio`, in order of their start.
    ///
    /// # Errors
    /// As [`image`](Self::image).
    pub fn analyze(&self, audio: Audio<'_>) -> Result<Vec<RidgeGroup>> {
        self.find(&self.image(audio)?)
    }

    /// The image that [`analyze`](Self::analyze) searches, with bins 4 Hz apart.
    ///
    /// # Errors
    /// As [`Image::reassigned`]. In the default band, its limit is about seven minutes of audio.
    pub fn image(&self, audio: Audio<'_>) -> Result<Image> {
        let default_hz = DEFAULT_BAND_HZ.start..DEFAULT_BAND_HZ.end.min(0.5 * audio.sample_rate_hz());
        Image::reassigned(audio, self.band_hz.clone().unwrap_or(default_hz), self.window_s, BIN_WIDTH_HZ)
    }

    /// The groups of ridges in any image, in order of their start. Ridges should be under ten bins thick.
    ///
    /// # Errors
    /// If the image has under 3 frames a cycle at the highest rate.
    pub fn find(&self, image: &Image) -> Result<Vec<RidgeGroup>> {
        let least_hz = MIN_FRAMES_PER_CYCLE * self.rate_range_hz.end;
        if image.frame_rate_hz() < least_hz {
            return Err(Error::invalid("frame_rate_hz", image.frame_rate_hz(), format!("at least {least_hz}")));
        }
        if image.bin_count < MIN_BINS || cycles(image, self.rate_range_hz.end, image.frame_count()) < LEAST_CYCLES {
            return Ok(Vec::new());
        }
        let scales = self.scales(image);
        let seeds_of = |(index, scale): (usize, &Scale)| find_seeds(&scale.contrast, index, &self.rate_range_hz);
        let mut seeds: Vec<Seed> = scales.iter().enumerate().flat_map(seeds_of).collect();
        seeds.sort_by(|a, b| b.contrast.total_cmp(&a.contrast));

        let mut claims = Claims::new(image);
        for seed in seeds {
            if !claims.cover(&seed.segment, 0.0)
                && let Some(found) = self.follow(seed, &scales, &claims)
            {
                claims.add(self.extended(found, &scales, &claims));
            }
        }
        let ridge = |Found { segment: CurveSegment { curve, frames }, significance, .. }| Ridge {
            curve,
            start_s: image.time_s(frames.start),
            end_s: image.time_s(frames.end - 1),
            significance,
        };
        Ok(group(claims.found.into_iter().map(ridge).collect()))
    }

    /// The image at bins twice as wide each time, for as long as the widest vibrato needs them.
    fn scales(&self, image: &Image) -> Vec<Scale> {
        let ratio = cents_to_ratio(2.0 * self.extent_range_cents.end);
        let widest_hz = image.frequency_hz(image.bin_count - 1) * (ratio - 1.0) / (2.0 * ratio);
        let halve = |image: &Image| image.filter_bins(&HALVING_TAPS, 2);
        let coarser = std::iter::successors(Some(halve(image)), |image| Some(halve(image)));
        let needed =
            coarser.take_while(|image| image.bin_count >= MIN_BINS && least_later_extent() * image.bin_hz <= widest_hz);
        std::iter::once(Scale::new(image)).chain(needed.map(|image| Scale::new(&image))).collect()
    }

    /// Fits a seed at its own scale and each finer one. A real partial strays from any sinusoid, so the finest
    /// scale at which it still holds together gives the ridge.
    fn follow(&self, seed: Seed, scales: &[Scale], claims: &Claims<'_>) -> Option<Found> {
        let mut block = seed.segment;
        let horizon = (HORIZON_S * claims.image.frame_rate_hz()) as usize;
        let bounds = widened(&block.frames, horizon, &(0..claims.image.frame_count()));
        let mut best: Option<(CurveSegment, usize)> = None;
        for (index, scale) in scales[..=seed.scale].iter().enumerate().rev() {
            let start = scale.refined(best.as_ref().map_or(&block, |best| &best.0), ROUGHLY);
            if best.is_none() {
                block = start.clone();
                if claims.cover(&block, 0.0) {
                    return None;
                }
                if !scale.is_unbroken(&block) {
                    return None;
                }
                if scale.significance(&block) < SEED_SHARE * self.min_significance {
                    continue;
                }
            }
            let grown = scale.grown(start, &bounds);
            let least_len = best.as_ref().map_or(0.0, |best| LEAST_KEPT_SHARE * best.0.frames.len() as f64);
            if grown.frames.len() as f64 >= least_len && self.significance_of_ridge(&grown, scale).is_some() {
                best = Some((grown, index));
            } else if best.is_some() {
                break;
            }
        }
        let (segment, index) = best?;
        self.confirmed(&segment, index, scales, claims)
    }

    /// Follows a ridge past its seed's horizon. Each round must lengthen it by a fixed share, so all of them together
    /// cost in proportion to its final length.
    fn extended(&self, mut found: Found, scales: &[Scale], claims: &Claims<'_>) -> Found {
        loop {
            let frames = &found.segment.frames;
            let bounds = widened(frames, frames.len(), &(0..claims.image.frame_count()));
            let grown = scales[found.scale].grown(found.segment.clone(), &bounds);
            let growth = grown.frames.len() as f64 / frames.len() as f64;
            match (growth > 1.0).then(|| self.confirmed(&grown, found.scale, scales, claims)).flatten() {
                Some(longer) if growth >= LEAST_GROWTH => found = longer,
                last => return last.unwrap_or(found),
            }
        }
    }

    /// The close fit of a segment that was followed at the scale `index`, if that is a ridge, and a new one.
    fn confirmed(&self, segment: &CurveSegment, index: usize, scales: &[Scale], claims: &Claims<'_>) -> Option<Found> {
        let scale = &scales[index];
        // A thick ridge is best read through a wide blur, which sees its middle and not its brightest part.
        let contrast = |scale: &&Scale| scale.contrast.mean_along(segment.curve, &segment.frames);
        let clearest = scales[index..].iter().take(2).max_by(|a, b| contrast(a).total_cmp(&contrast(b)))?;
        let segment = clearest.refined(segment, FINELY);
        let significance = self.significance_of_ridge(&segment, scale)?;
        let claim_hz = CLAIM_BINS * scale.contrast.bin_hz;
        // Where a scale blurs several partials together, their beats can look like one wide swing.
        let is_in_image = scales[0].contrast.mean_along(segment.curve, &segment.frames) >= LEAST_CONTRAST;
        (is_in_image && !claims.cover(&segment, claim_hz)).then_some(Found {
            segment,
            scale: index,
            significance,
            claim_hz,
        })
    }

    /// `None` for a stretch that is no ridge.
    fn significance_of_ridge(&self, segment: &CurveSegment, scale: &Scale) -> Option<f64> {
        let is_plausible = self.rate_range_hz.contains(&segment.curve.rate_hz)
            && self.extent_range_cents.contains(&extent_cents(segment.curve))
            && cycles(&scale.contrast, segment.curve.rate_hz, segment.frames.len()) >= LEAST_CYCLES
            && segment.frames.len() as f64 >= LEAST_DURATION_S * scale.contrast.frame_rate_hz()
            && scale.is_unbroken(segment);
        is_plausible.then(|| scale.significance(segment)).filter(|&significance| significance >= self.min_significance)
    }
}

fn cycles(image: &Image, rate_hz: f64, frame_count: usize) -> f64 {
    rate_hz * frame_count as f64 / image.frame_rate_hz()
}

struct Found {
    segment: CurveSegment,
    scale: usize,
    significance: f64,
    claim_hz: f64,
}

/// The ridges found so far.
struct Claims<'a> {
    image: &'a Image,
    found: Vec<Found>,
    /// Those that reach into each block, which keeps the cost linear in the image's length.
    by_block: Vec<Vec<usize>>,
    block_len: usize,
}

impl<'a> Claims<'a> {
    fn new(image: &'a Image) -> Self {
        let block_len = block_len(image);
        Self {
            image,
            found: Vec::new(),
            by_block: vec![Vec::new(); image.frame_count().div_ceil(block_len)],
            block_len,
        }
    }

    fn add(&mut self, found: Found) {
        let Range { start, end } = found.segment.frames;
        self.by_block[start / self.block_len..end.div_ceil(self.block_len)]
            .iter_mut()
            .for_each(|block| block.push(self.found.len()));
        self.found.push(found);
    }

    /// Whether a stretch lies mostly within the ridges' claims, or within its own claim of them.
    fn cover(&self, CurveSegment { curve, frames }: &CurveSegment, own_claim_hz: f64) -> bool {
        let is_claimed = |&frame: &usize| {
            let time_s = self.image.time_s(frame);
            let frequency_hz = curve.frequency_hz(time_s);
            self.by_block[frame / self.block_len].iter().map(|&index| &self.found[index]).any(|found| {
                let CurveSegment { curve: other, frames } = &found.segment;
                let claim_hz = found.claim_hz.max(own_claim_hz);
                frames.contains(&frame)
                    && (frequency_hz - other.centre_hz).abs() <= other.extent_hz + claim_hz
                    && (frequency_hz - other.frequency_hz(time_s)).abs() <= claim_hz
            })
        };
        frames.clone().filter(is_claimed).count() as f64 > MAX_CLAIMED_SHARE * frames.len() as f64
    }
}

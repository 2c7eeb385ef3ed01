//! The paper's search in six steps (section 3.2), on its pyramid (section 3.3).

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::accumulator::check_work;
use super::enhance::gaussian_taps;
use super::{Curve, Image, SearchSpace, Steps};
use crate::dsp::peak::{argmax, local_maxima};
use crate::error::{Error, Result, check_band};

const LEVELS: usize = 4;
const MIN_FRAMES_PER_CYCLE: f64 = 4.0;
/// A partial is at least this share as bright as the brightest.
const LEAST_BRIGHTNESS: f32 = 0.05;
/// The brightest partials, which settle the rate and the phase.
const LEADERS: usize = 4;
const COARSE_PHASES: usize = 12;
const COARSE_STEPS: usize = 9;
const FINE_STEPS: usize = 21;

/// Adler's coarse-to-fine search for the partials of one voice, which share their rate and phase and last as long
/// as the image. For anything else, use a [`RidgeFinder`](super::RidgeFinder).
///
/// The defaults are the paper's: extents of 10 to 110 Hz and rates of 5.5 to 8.5 Hz. It gives the best curve for
/// each partial, and does not judge whether that is vibrato.
///
/// ```
/// use vibrato_dsp::hough::{Curve, Image, StagedSearch};
/// let truth = Curve::new(30.0, 6.0, 1.0, 500.0)?;
/// let distance_hz = |cell: usize| 4.0 * (cell % 251) as f64 - truth.frequency_hz((cell / 251) as f64 / 200.0);
/// let values: Vec<f64> = (0..200 * 251).map(|cell| (-distance_hz(cell).powi(2) / 50.0).exp()).collect();
/// let found = StagedSearch::default().search(&Image::new(&values, 251, 0.0..1000.0, 200.0, 0.0)?)?[0];
/// assert!((found.extent_hz() - 30.0).abs() < 0.5 && (found.rate_hz() - 6.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// The paper's step 2 finds the phase alone, in a range chosen by eye. This one tries 12 phases at every rate, gives each
/// of the four brightest partials its best extent and centre, and keeps the best pair of rate and phase. Steps 3 to 5
/// refine phase and rate in turn, twice, with the phase held at the image's middle, where it does not depend on the rate.
/// Canny's edges are not used, as they lie on both sides of a ridge and not on it.
#[derive(Debug, Clone, PartialEq)]
pub struct StagedSearch {
    extent_range_hz: Range<f64>,
    rate_range_hz: Range<f64>,
}

impl Default for StagedSearch {
    fn default() -> Self {
        Self { extent_range_hz: 10.0..110.0, rate_range_hz: 5.5..8.5 }
    }
}

impl StagedSearch {
    /// Sets the extents to search. Partials must lie further apart than the widest.
    ///
    /// # Errors
    /// If the ends are out of order or outside 0 to 5000 Hz.
    pub fn with_extent_range_hz(self, extent_range_hz: Range<f64>) -> Result<Self> {
        check_band("extent_range_hz", &extent_range_hz, 0.0..=5000.0)?;
        Ok(Self { extent_range_hz, ..self })
    }

    /// Sets the rates to search.
    ///
    /// # Errors
    /// If the ends are out of order or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        check_band("rate_range_hz", &rate_range_hz, 1.0..=20.0)?;
        Ok(Self { rate_range_hz, ..self })
    }

    /// One curve a partial, from the lowest up. A blank image gives none.
    ///
    /// # Errors
    /// If the image has under 4 frames a cycle at the highest rate, or is so long that the search would pass
    /// [`MAX_HOUGH_WORK`](crate::signal::limits::MAX_HOUGH_WORK).
    pub fn search(&self, image: &Image) -> Result<Vec<Curve>> {
        let least_hz = MIN_FRAMES_PER_CYCLE * self.rate_range_hz.end;
        if image.frame_rate_hz() < least_hz {
            return Err(Error::invalid("frame_rate_hz", image.frame_rate_hz(), format!("at least {least_hz}")));
        }
        let Range { start: narrowest_hz, end: widest_hz } = self.extent_range_hz;
        // A level serves while it still shows the widest swing and the fastest cycle.
        let serves = |level: &usize| {
            let scale = f64::from(1 << level);
            let cells = image.bin_count.min(image.frame_count()) >> level;
            cells >= 8 && scale * image.bin_hz <= widest_hz / 6.0 && image.frame_rate_hz() >= scale * least_hz
        };
        let pyramid = image.pyramid(1 + (1..LEVELS).take_while(serves).count())?;
        let (coarse, middling) = (&pyramid[pyramid.len() - 1], &pyramid[pyramid.len() / 2]);

        // A rate that is off by this much puts the ends an eighth of a cycle out.
        let rate_step_hz = 0.25 * image.frame_rate_hz() / image.frame_count() as f64;
        let rate_count = ((self.rate_range_hz.end - self.rate_range_hz.start) / rate_step_hz).ceil() + 1.0;
        let shapes = (COARSE_PHASES * LEADERS * COARSE_STEPS * COARSE_STEPS) as f64;
        check_work(rate_count * shapes * coarse.frame_count() as f64)?;

        // Step 1: the partials.
        let centres_hz = partials_hz(coarse, widest_hz);
        let any_shape = |&centre_hz: &f64| Shapes {
            extent_hz: narrowest_hz..widest_hz,
            centre_hz: (centre_hz - 0.5 * widest_hz).max(0.0)..centre_hz + 0.5 * widest_hz,
        };
        let mut partials: Vec<Shapes> = centres_hz.iter().map(any_shape).collect();
        check_work((partials.len() * 4 * FINE_STEPS * FINE_STEPS) as f64 * image.frame_count() as f64)?;
        let leaders = partials.len().min(LEADERS);
        let middle_s = image.middle_s(&(0..image.frame_count()));
        let swing = |rate_hz: f64, angle_rad: f64| Curve::through(0.0, rate_hz, (middle_s, angle_rad), 0.0);

        // Steps 2 and 3: the phase, roughly and then finely.
        let rates_hz = Steps::new(self.rate_range_hz.clone(), (rate_count as usize).max(2))?.values();
        let phases =
            |rate_hz| (0..COARSE_PHASES).map(move |step| swing(rate_hz, TAU * step as f64 / COARSE_PHASES as f64));
        let mut best = brightest(coarse, &partials[..leaders], rates_hz.flat_map(phases))?;
        let mut reach = 1.0;
        for level in [middling, image] {
            for partial in &mut partials[..leaders] {
                partial.close_in(level, best, COARSE_STEPS, &self.extent_range_hz)?;
            }
            let around = Steps::new(-reach..reach, FINE_STEPS)?.values();
            let phases = around.clone().map(|share| swing(best.rate_hz, best.angle_rad(middle_s) + share * PI / 6.0));
            best = brightest(level, &partials[..leaders], phases)?;
            // Steps 4 and 5: the rate, likewise.
            let rate_hz = |share: f64| {
                (best.rate_hz + share * rate_step_hz).clamp(self.rate_range_hz.start, self.rate_range_hz.end)
            };
            best = brightest(
                level,
                &partials[..leaders],
                around.map(|share| swing(rate_hz(share), best.angle_rad(middle_s))),
            )?;
            reach /= 5.0;
        }

        // Step 6: each partial's extent and centre.
        let mut curves = Vec::new();
        for mut partial in centres_hz.iter().map(any_shape) {
            for level in [middling, image] {
                partial.close_in(level, best, FINE_STEPS, &self.extent_range_hz)?;
            }
            curves.push(partial.close_in(image, best, FINE_STEPS, &self.extent_range_hz)?);
        }
        curves.sort_by(|a, b| a.centre_hz.total_cmp(&b.centre_hz));
        curves.dedup_by(|a, b| a.centre_hz - b.centre_hz < image.bin_hz);
        Ok(curves)
    }
}

/// The peaks of the transform along straight lines, the brightest first.
fn partials_hz(image: &Image, widest_hz: f64) -> Vec<f64> {
    let mut sums = vec![0.0; image.bin_count];
    image.frames().for_each(|frame| sums.iter_mut().zip(frame).for_each(|(sum, value)| *sum += value));
    // A sinusoid lingers at its crests and its troughs, and these two peaks must merge.
    let deviation = (0.4 * widest_hz / image.bin_hz).clamp(0.3, 100.0);
    let profile = image.with_values(sums).filter_bins(&gaussian_taps(deviation), 1).values;
    let least = LEAST_BRIGHTNESS * profile[argmax(&profile)];
    let mut peaks: Vec<usize> = local_maxima(&profile).filter(|&bin| profile[bin] >= least).collect();
    peaks.sort_by(|&a, &b| profile[b].total_cmp(&profile[a]));
    peaks.into_iter().map(|bin| image.frequency_hz(bin)).collect()
}

/// The extents and centres that one partial may still have.
struct Shapes {
    extent_hz: Range<f64>,
    centre_hz: Range<f64>,
}

impl Shapes {
    /// The best of these shapes at the rate and phase of `swing`, and its integral.
    fn best(&self, image: &Image, swing: Curve, steps: usize) -> Result<(Curve, f64)> {
        let spread = |range: &Range<f64>| Steps::new(range.clone(), steps).or_else(|_| Steps::fixed(range.start));
        let (rate_hz, phase_rad) = (Steps::fixed(swing.rate_hz)?, Steps::fixed(swing.phase_rad)?);
        let bins = image.transform(&SearchSpace::new(
            spread(&self.extent_hz)?,
            rate_hz,
            phase_rad,
            spread(&self.centre_hz)?,
        )?)?;
        Ok((bins.peak(), bins.integrals_s()[argmax(bins.integrals_s())]))
    }

    /// Narrows the ranges to two steps on each side of the best shape, and returns it.
    fn close_in(&mut self, image: &Image, swing: Curve, steps: usize, allowed_hz: &Range<f64>) -> Result<Curve> {
        let (best, _) = self.best(image, swing, steps)?;
        let around = |value: f64, range: &Range<f64>, allowed: &Range<f64>| {
            let reach = 2.0 * (range.end - range.start) / (steps - 1) as f64;
            (value - reach).max(allowed.start)..(value + reach).min(allowed.end)
        };
        self.extent_hz = around(best.extent_hz, &self.extent_hz, allowed_hz);
        self.centre_hz = around(best.centre_hz, &self.centre_hz, &(0.0..f64::INFINITY));
        Ok(best)
    }
}

/// The rate and phase among `swings` at which the partials, each in its best shape, are brightest together.
fn brightest(image: &Image, partials: &[Shapes], swings: impl Iterator<Item = Curve>) -> Result<Curve> {
    let swings: Vec<Curve> = swings.collect();
    let total = |&swing: &Curve| partials.iter().map(|partial| Ok(partial.best(image, swing, COARSE_STEPS)?.1)).sum();
    Ok(swings[argmax(&swings.iter().map(total).collect::<Result<Vec<f64>>>()?)])
}

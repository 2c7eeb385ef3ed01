//! A vibrato's extent and centre, from the widths of the harmonics' bands.
//!
//! A room makes no new frequencies, but it gives each sideband a random gain. So the bands' expected shape M is fitted
//! to the spectrum P by Whittle's likelihood, Σ P/M + ln M, in a form whose tails are heavier. Each harmonic has its own
//!
//! ```text
//! M = gain · band(offset − centre; extent, blur) · exp(slope · offset) + floor + what rings on from before
//! ```
//!
//! All the harmonics lie on one axis of cents, one to a lane.

use std::collections::HashMap;

use super::shape::band;
use super::spectra::LONG;
use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};
use crate::dsp::peak::parabola_vertex;
use crate::dsp::prefix_sums::PrefixSums;
use crate::signal::{CENTS_PER_UNIT, cents_to_ratio};

// Chosen: the axis, and the grid of fits.
const CELL_CENTS: f64 = 6.0;
const CELL_COUNT: usize = 96;
/// The centre is sought this many cells to either side.
const MOST_SHIFT: i32 = 12;
/// Extent i is `EXTENT_SCALE_CENTS · (exp(i · EXTENT_STEP) − 1)`, up to 290 cents.
const EXTENT_SCALE_CENTS: f64 = 22.0;
const EXTENT_STEP: f64 = 0.095;
const LAST_EXTENT: i32 = 28;
/// What the centre's wander and the jitter may add to a band's edges.
const BLURS_CENTS: [f64; 4] = [2.0, 6.0, 12.0, 20.0];
const FIRST_BLUR: usize = 1;
/// The first search tries every so many extents and shifts.
const COARSE_STRIDE: usize = 5;
const TINY: f32 = 1e-12;
/// A harmonic counts if the passband reaches this share of the pitch beyond it.
const WHOLE_REACH: f64 = 0.3;
/// Bounds on a cell's power, as a share of its harmonic's loud cells, that keep the sums finite.
const POWER_BOUNDS: [f32; 2] = [1e-4, 1e3];

/// Derived: the deviation of the long window's power response, and its noise bandwidth.
const WINDOW_BLUR_HZ: f32 = 3.7;
const INDEPENDENT_HZ: f64 = 9.4;

// The rest are fitted in rooms.
/// Bessel's sidebands round a band's edge over this many rates, times the cube root of the modulation index.
const EDGE_RATES: f32 = 0.35;
/// The share by which the extent varies within a section.
const EXTENT_BLUR_SHARE: f32 = 0.05;
/// The likelihood's degrees of freedom: the fewer, the less a stray peak counts. The cost raises to the power of one more.
const TAIL_FREEDOM: f32 = 3.0;
/// No floor lies further under its band than this.
const LEAST_FLOOR: f32 = 3e-3;
/// The precision of the prior on a band's slope, which acts out to so many times the extent plus a margin.
const SLOPE_PRECISION: f32 = 6.0;
const SLOPE_REACH: f32 = 1.3;
const SLOPE_MARGIN_CENTS: f32 = 15.0;
const ROUNDS: usize = 2;
/// The gains start at this share of a band's loud cells, and the floors at this share of its quiet ones.
const FIRST_GAIN: f32 = 0.7;
const FIRST_FLOOR: f32 = 0.5;
/// The sections share the room's gains, so their costs count by this much when the blurs are weighed.
const BLUR_EVIDENCE: f64 = 0.3;

/// The mean spectrum of some tenths of a second, and what of it rings on from before the note.
#[derive(Debug)]
pub(super) struct Section {
    pub powers: Vec<f32>,
    pub ringing: Vec<f32>,
    /// Roughly.
    pub centre_hz: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BandFit {
    pub centre_hz: f64,
    pub extent_cents: f64,
    /// The extent's standard error, by the likelihood's curvature.
    pub error_cents: f64,
}

/// Fits each section, under one blur. The bands' shapes are those of `pitch_hz`.
pub(super) fn fit_bands(sections: &[Section], pitch_hz: f64, rate_hz: f64, top_hz: f64) -> Vec<BandFit> {
    let mut shapes = Shapes { pitch_hz, rate_hz, made: HashMap::new() };
    let fit = |section: &Section| {
        let cells = Cells::new(section, top_hz);
        let mut search = Search { cells: &cells, shapes: &mut shapes, costs: HashMap::new() };
        let start = search.coarse_best();
        let first = search.descend(FIRST_BLUR, start);
        std::array::from_fn(|blur| search.fit(blur, first, section.centre_hz))
    };
    let fits: Vec<[(f64, BandFit); BLURS_CENTS.len()]> = sections.iter().map(fit).collect();
    let costs: [f64; BLURS_CENTS.len()] = std::array::from_fn(|blur| fits.iter().map(|fits| fits[blur].0).sum());
    let least = costs.into_iter().fold(f64::INFINITY, f64::min);
    let odds = costs.map(|cost| (BLUR_EVIDENCE * (least - cost)).exp());
    let blend = |fits: &[(f64, BandFit); BLURS_CENTS.len()]| {
        let mean = |of: fn(&BandFit) -> f64| {
            fits.iter().zip(odds).map(|((_, fit), odds)| odds * of(fit)).sum::<f64>() / odds.iter().sum::<f64>()
        };
        BandFit {
            centre_hz: mean(|fit| fit.centre_hz),
            extent_cents: mean(|fit| fit.extent_cents),
            error_cents: mean(|fit| fit.error_cents),
        }
    };
    fits.iter().map(blend).collect()
}

fn extent_cents(index: f64) -> f64 {
    EXTENT_SCALE_CENTS * (index * EXTENT_STEP).exp_m1()
}

/// The bands' shapes, each made when it is first needed, with room on both sides for every shift.
struct Shapes {
    pitch_hz: f64,
    rate_hz: f64,
    made: HashMap<(usize, i32), Vec<Lanes>>,
}

impl Shapes {
    fn get(&mut self, blur: usize, extent: i32) -> &[Lanes] {
        let (pitch_hz, rate_hz) = (self.pitch_hz, self.rate_hz);
        let make = || shape(pitch_hz, rate_hz as f32, extent_cents(extent.into()) as f32, BLURS_CENTS[blur] as f32);
        self.made.entry((blur, extent)).or_insert_with(make)
    }
}

fn shape(pitch_hz: f64, rate_hz: f32, extent_cents: f32, blur_cents: f32) -> Vec<Lanes> {
    let (mut radius, mut variance, mut spacing) = (Lanes::ZERO, Lanes::ZERO, Lanes::ZERO);
    for lane in 0..LANES {
        let cents_per_hz = (CENTS_PER_UNIT / pitch_hz) as f32 / (lane + 1) as f32;
        let index = extent_cents / (rate_hz * cents_per_hz);
        let edge_cents = EDGE_RATES * rate_hz * cents_per_hz * index.cbrt() * index.min(1.0);
        // The sidebands' variance is half of the squared extent, however they round the edges.
        radius.0[lane] = (extent_cents.powi(2) - 2.0 * edge_cents.powi(2)).max(0.0).sqrt();
        let blurs = [edge_cents, WINDOW_BLUR_HZ * cents_per_hz, blur_cents, EXTENT_BLUR_SHARE * extent_cents];
        variance.0[lane] =
            blurs.iter().map(|cents| cents * cents).sum::<f32>() + (CELL_CENTS * CELL_CENTS / 12.0) as f32;
        spacing.0[lane] = pitch_hz as f32 * cents_per_hz;
    }
    let mut half = vec![Lanes::ZERO; CELL_COUNT / 2 + MOST_SHIFT as usize];
    let mut height = Lanes::ZERO;
    with_vectors!(zero => for (cell, power) in half.iter_mut().enumerate() {
        let (radius, variance) = (zero.loaded(&radius.0), zero.loaded(&variance.0));
        let offset = zero.filled((cell as f32 + 0.5) * CELL_CENTS as f32);
        let sum = band(offset, radius, variance) + band(zero.loaded(&spacing.0) - offset, radius, variance);
        (*power, height) = (sum.lanes(), sum.max(zero.loaded(&height.0)).lanes());
    });
    half.iter().rev().chain(&half).map(|&power| power / height).collect()
}

/// A section on the axis of cents, with each harmonic scaled so that its loud cells are about 1.
struct Cells {
    powers: Vec<Lanes>,
    /// With the least floor.
    ringing: Vec<Lanes>,
    /// The independent values in each cell. A cell nearer to another harmonic has none.
    weights: Vec<Lanes>,
    quiet_power: Lanes,
}

impl Cells {
    fn new(section: &Section, top_hz: f64) -> Self {
        let edge = |cell: usize| cents_to_ratio((cell as f64 - 0.5 * CELL_COUNT as f64) * CELL_CENTS);
        let edges: Vec<f64> = (0..=CELL_COUNT).map(edge).collect();
        let [mut powers, mut ringing, mut weights] = [(); 3].map(|()| vec![Lanes::ZERO; CELL_COUNT]);
        let spectra = [&section.powers, &section.ringing];
        let sums = spectra.map(|spectrum| PrefixSums::new(spectrum.iter().map(|&power| power.into())));
        let top_hz = top_hz.min((LONG.bin_count() - 1) as f64 * LONG.bin_hz());
        let mut quiet_power = Lanes::ZERO;
        for lane in 0..LANES {
            let number = (lane + 1) as f64;
            let (mut total, mut sum, mut squares) = (0.0, 0.0, 0.0);
            for (cell, edges) in edges.windows(2).enumerate() {
                let [low_hz, high_hz] = [edges[0], edges[1]].map(|edge| edge * number * section.centre_hz);
                if high_hz < top_hz && (low_hz.midpoint(high_hz) / section.centre_hz - number).abs() < 0.5 {
                    let [low, high] = [low_hz, high_hz].map(|hz| hz / LONG.bin_hz() + 0.5);
                    let [power, rings] = sums.each_ref().map(|sums| sums.mean_between(low, high).max(0.0));
                    let weight = (high_hz - low_hz) / INDEPENDENT_HZ;
                    (powers[cell].0[lane], ringing[cell].0[lane]) = (power as f32, rings as f32);
                    weights[cell].0[lane] = weight as f32;
                    (total, sum, squares) = (total + weight, sum + weight * power, squares + weight * power * power);
                }
            }
            let is_whole = (number + WHOLE_REACH) * section.centre_hz < top_hz && sum > f64::from(TINY);
            let (gain, mut inverses) = (if is_whole { (sum / squares) as f32 } else { 0.0 }, TINY);
            for cell in 0..CELL_COUNT {
                powers[cell].0[lane] *= gain;
                ringing[cell].0[lane] = (ringing[cell].0[lane] * gain).min(POWER_BOUNDS[1]) + LEAST_FLOOR;
                weights[cell].0[lane] *= f32::from(is_whole);
                inverses += weights[cell].0[lane] / (powers[cell].0[lane] + POWER_BOUNDS[0]);
            }
            quiet_power.0[lane] = (total as f32 / inverses).min(1.0);
        }
        Self { powers, ringing, weights, quiet_power }
    }

    /// The negative log-likelihood of one shape, with each harmonic's gain, floor and slope fitted.
    fn cost(&self, shape: &[Lanes], shift: i32, extent_cents: f32) -> f32 {
        let shape = &shape[(MOST_SHIFT - shift) as usize..][..CELL_COUNT];
        let reach = CELL_CENTS as f32 / (extent_cents + SLOPE_MARGIN_CENTS);
        let middle = 0.5 * (CELL_COUNT - 1) as f32 + shift as f32;
        let mut places = [0.0; CELL_COUNT];
        for (cell, place) in places.iter_mut().enumerate() {
            *place = ((cell as f32 - middle) * reach).clamp(-SLOPE_REACH, SLOPE_REACH);
        }
        let cells = || shape.iter().zip(&places).zip(self.powers.iter().zip(&self.ringing).zip(&self.weights));
        with_vectors!(zero => {
            let (mut gain, mut floor, mut slope) = (zero.filled(FIRST_GAIN), zero.loaded(&self.quiet_power.0) * FIRST_FLOOR, zero);
            for _ in 0..ROUNDS {
                let [mut gain_seen, mut gain_expected, mut floor_seen, mut floor_expected] = [zero.filled(TINY); 4];
                let (mut pull, mut stiffness) = (slope * -SLOPE_PRECISION, zero.filled(SLOPE_PRECISION));
                for ((shape, &place), ((power, ringing), weight)) in cells() {
                    let (in_band, power) = (leaning(gain * zero.loaded(&shape.0), slope, place), zero.loaded(&power.0));
                    let model = in_band + floor + zero.loaded(&ringing.0);
                    let widened = model.mul_add(zero.filled(TAIL_FREEDOM), power);
                    // One division serves for two.
                    let both = zero.filled(1.0) / (model * widened);
                    let (inverse, ratio) = (widened * both, power * (TAIL_FREEDOM + 1.0) * (model * both));
                    let floor_weight = zero.loaded(&weight.0) * inverse;
                    let band_weight = floor_weight * in_band;
                    (gain_seen, gain_expected) = (band_weight.mul_add(ratio, gain_seen), gain_expected + band_weight);
                    (floor_seen, floor_expected) = (floor_weight.mul_add(ratio, floor_seen), floor_expected + floor_weight);
                    pull = (band_weight * place).mul_add(ratio - 1.0, pull);
                    stiffness = (band_weight * (place * place)).mul_add(in_band * inverse, stiffness);
                }
                (gain, floor) = (gain * gain_seen / gain_expected, floor * floor_seen / floor_expected);
                slope = slope + (pull / stiffness).clamp(-1.0, 1.0);
            }
            let mut cost = slope * slope * (0.5 * SLOPE_PRECISION);
            for ((shape, &place), ((power, ringing), weight)) in cells() {
                let model = leaning(gain * zero.loaded(&shape.0), slope, place) + floor + zero.loaded(&ringing.0);
                let excess = zero.loaded(&power.0) / (model * TAIL_FREEDOM) + 1.0;
                cost = zero.loaded(&weight.0).mul_add((model * (excess * excess) * (excess * excess)).ln(), cost);
            }
            cost.sum()
        })
    }
}

/// A power times exp(slope · place), for which (1 + x/4)⁴ stands.
#[inline(always)]
fn leaning<V: Vector>(power: V, slope: V, place: f32) -> V {
    let lean = slope.mul_add(slope.filled(0.25 * place), slope.filled(1.0));
    power * ((lean * lean) * (lean * lean))
}

/// A place on the grid: an extent's index, and the centre's shift in cells.
type Place = (i32, i32);

/// Seeks one section's best fit, and remembers what it has tried.
struct Search<'a> {
    cells: &'a Cells,
    shapes: &'a mut Shapes,
    costs: HashMap<(usize, Place), f64>,
}

impl Search<'_> {
    fn cost(&mut self, blur: usize, place @ (extent, shift): Place) -> f64 {
        // A band is the same for an extent of either sign.
        let (extent, cells, shapes) = (extent.abs(), self.cells, &mut *self.shapes);
        if extent > LAST_EXTENT || shift.abs() > MOST_SHIFT {
            return f64::INFINITY;
        }
        let cost = || cells.cost(shapes.get(blur, extent), shift, extent_cents(extent.into()) as f32).into();
        *self.costs.entry((blur, place)).or_insert_with(cost)
    }

    fn best_of(&mut self, blur: usize, places: impl IntoIterator<Item = Place>) -> Place {
        let costs = places.into_iter().map(|place| (self.cost(blur, place), place));
        costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 0), |(_, place)| place)
    }

    fn coarse_best(&mut self) -> Place {
        let (extent, _) = self.best_of(FIRST_BLUR, (2..LAST_EXTENT).step_by(COARSE_STRIDE).map(|extent| (extent, 0)));
        self.best_of(FIRST_BLUR, [0, -1, 1].map(|strides| (extent, strides * COARSE_STRIDE as i32)))
    }

    /// Downhill to a place that has no better neighbour. One edge of a band stays put along a diagonal.
    fn descend(&mut self, blur: usize, mut place: Place) -> Place {
        const MOVES: [Place; 9] = [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)];
        let move_count = if blur == FIRST_BLUR { MOVES.len() } else { 5 };
        loop {
            let best =
                self.best_of(blur, MOVES[..move_count].iter().map(|by| ((place.0 + by.0).abs(), place.1 + by.1)));
            if best == place {
                return place;
            }
            place = best;
        }
    }

    /// The cost and the fit at the nearest minimum, between the grid's places.
    fn fit(&mut self, blur: usize, start: Place, centre_hz: f64) -> (f64, BandFit) {
        let (extent, shift) = self.descend(blur, start);
        let least = self.cost(blur, (extent, shift));
        let mut across = |by: Place| {
            let [before, after] = [-1, 1].map(|sign| self.cost(blur, (extent + sign * by.0, shift + sign * by.1)));
            let curvature = before + after - 2.0 * least;
            if curvature.is_finite() { (parabola_vertex(before, least, after), curvature) } else { ((0.0, least), 0.0) }
        };
        let (((extent_offset, by_extent), curvature), ((shift_offset, by_shift), _)) = (across((1, 0)), across((0, 1)));
        let extent_cents = extent_cents(f64::from(extent) + extent_offset).max(0.0);
        let error_steps = (curvature + f64::from(LAST_EXTENT).powi(-2)).sqrt().recip();
        let fit = BandFit {
            centre_hz: centre_hz * cents_to_ratio((f64::from(shift) + shift_offset) * CELL_CENTS),
            extent_cents,
            error_cents: error_steps * EXTENT_STEP * (extent_cents + EXTENT_SCALE_CENTS),
        };
        (by_extent + by_shift - least, fit)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Bessel's integral.
    fn bessel(order: i32, index: f64) -> f64 {
        let angles = (0..200).map(|point| PI * (f64::from(point) + 0.5) / 200.0);
        angles.map(|rad| (f64::from(order) * rad - index * rad.sin()).cos()).sum::<f64>() / 200.0
    }

    #[test]
    fn bessels_sidebands_give_their_extent_and_centre() {
        for extent_cents in [30.0, 60.0, 120.0] {
            let mut powers = vec![1e-6; LONG.bin_count()];
            for (number, order) in (1..=12).map(f64::from).flat_map(|k| (-70..=70).map(move |order| (k, order))) {
                let power = (bessel(order, number * 400.0 * extent_cents / CENTS_PER_UNIT / 6.0) / number).powi(2);
                let place = (number * 400.0 + 6.0 * f64::from(order)) / LONG.bin_hz();
                for bin in (place as usize).saturating_sub(3)..(place as usize + 4).min(powers.len()) {
                    powers[bin] += (power * (-0.5 * ((bin as f64 - place) * LONG.bin_hz() / 3.7).powi(2)).exp()) as f32;
                }
            }
            let section = Section { ringing: vec![0.0; powers.len()], powers, centre_hz: 404.0 };
            let fit = fit_bands(&[section], 400.0, 6.0, 5200.0)[0];
            // The shape expects the extent to vary, so bands as sharp as these read narrow.
            assert!((-0.05..0.01).contains(&(fit.extent_cents / extent_cents - 1.0)), "{fit:?}");
            // These sidebands are even in hertz, and the centre in cents is the geometric mean of their edges.
            let centre_hz = 400.0 * (1.0 - (extent_cents / CENTS_PER_UNIT).powi(2)).sqrt();
            assert!((fit.centre_hz - centre_hz).abs() < 0.5, "{fit:?}");
        }
    }
}

//! Climbing to the nearest peak of the transform (section 5.4).

use std::array::from_fn;
use std::f64::consts::PI;
use std::ops::Range;

use super::kmeans::Point;
use super::{Curve, Image};

const MAX_STEPS: usize = 400;

/// How closely a curve is fitted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Care {
    /// In bins by which the curve moves.
    tolerance: f64,
    /// Frames beyond these are skipped.
    frames_per_cycle: f64,
}

pub(super) const ROUGHLY: Care = Care { tolerance: 0.15, frames_per_cycle: 10.0 };
pub(super) const FINELY: Care = Care { tolerance: 1e-3, frames_per_cycle: f64::INFINITY };

impl Image {
    /// The nearby curve with the greatest integral, free of any grid, by Nelder and Mead's simplex.
    ///
    /// `curve` must already run along its ridge, to within about the ridge's thickness.
    pub fn refine(&self, curve: Curve) -> Curve {
        self.refine_within(curve, &(0..self.frame_count()), FINELY)
    }

    pub(super) fn refine_within(&self, curve: Curve, frames: &Range<usize>, care: Care) -> Curve {
        // With the phase held at the middle it is independent of the rate, and a unit of each moves the curve a bin.
        let middle_s = self.middle_s(frames);
        let step_rad = self.bin_hz / curve.extent_hz.max(2.0 * self.bin_hz);
        let rate_step_hz = step_rad * self.frame_rate_hz() / (PI * frames.len() as f64);
        let moved = |[extent, rate, phase, centre]: Point| {
            Curve::through(
                curve.extent_hz + extent * self.bin_hz,
                (curve.rate_hz + rate * rate_step_hz).abs(),
                (middle_s, curve.angle_rad(middle_s) + phase * step_rad),
                (curve.centre_hz + centre * self.bin_hz).max(0.0),
            )
        };
        let stride = ((self.frame_rate_hz() / curve.rate_hz.max(1.0) / care.frames_per_cycle) as usize).max(1);
        moved(maximise(|point| self.smoothly_along(moved(point), frames.clone(), stride).sum(), care.tolerance))
    }
}

/// Starts at the origin with steps of 1, and stops when the simplex is within `tolerance` along every axis.
fn maximise(height: impl Fn(Point) -> f64, tolerance: f64) -> Point {
    let vertex = |point: Point| (point, height(point));
    let between =
        |from: Point, to: Point, share: f64| vertex(from_fn(|axis| from[axis] + share * (to[axis] - from[axis])));
    let mut simplex: [(Point, f64); 5] = from_fn(|corner| vertex(from_fn(|axis| f64::from(axis + 1 == corner))));
    for _ in 0..MAX_STEPS {
        simplex.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (best, worst) = (simplex[0], simplex[4]);
        if simplex.iter().all(|(point, _)| point.iter().zip(best.0).all(|(a, b)| (a - b).abs() < tolerance)) {
            break;
        }
        let centroid = from_fn(|axis| simplex[..4].iter().map(|(point, _)| point[axis]).sum::<f64>() / 4.0);
        let reflected = between(centroid, worst.0, -1.0);
        if reflected.1 > best.1 {
            let expanded = between(centroid, worst.0, -2.0);
            simplex[4] = if expanded.1 > reflected.1 { expanded } else { reflected };
        } else if reflected.1 > simplex[3].1 {
            simplex[4] = reflected;
        } else {
            let contracted = between(centroid, worst.0, if reflected.1 > worst.1 { -0.5 } else { 0.5 });
            if contracted.1 > reflected.1.max(worst.1) {
                simplex[4] = contracted;
            } else {
                simplex[1..].iter_mut().for_each(|corner| *corner = between(best.0, corner.0, 0.5));
            }
        }
    }
    simplex[0].0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn climbs_a_slanted_bowl() {
        let top = maximise(
            |[a, b, c, d]| -(a - 3.0).powi(2) - (a + b).powi(2) - 4.0 * (c - 0.5).powi(2) - (c + d).powi(2),
            1e-6,
        );
        assert!(top.iter().zip([3.0, -3.0, 0.5, -0.5]).all(|(found, truth)| (found - truth).abs() < 1e-5));
    }
}

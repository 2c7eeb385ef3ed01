//! Uniform cubics: B-splines, and interpolation.

use std::ops::{Add, Mul, Sub};

/// The cubic through four evenly spaced values, at `x`, which is 0 at the second of them and 1 at the third.
#[inline]
pub(crate) fn cubic_through([before, from, to, after]: [f64; 4], x: f64) -> f64 {
    let bend = (2.0 - x) * (before - 2.0 * from + to) + (1.0 + x) * (from - 2.0 * to + after);
    from + x * (to - from) - x * (1.0 - x) * bend / 6.0
}

/// The weights of the four coefficients that reach a point `along` (0 to 1) the way through a segment.
#[inline(always)]
pub(crate) fn cubic_basis(along: f64) -> [f64; 4] {
    let (u, v) = (along, 1.0 - along);
    let sixths = [v * v * v, 4.0 + u * u * (3.0 * u - 6.0), 4.0 + v * v * (3.0 * v - 6.0), u * u * u];
    sixths.map(|value| value * (1.0 / 6.0))
}

/// The derivative of [`cubic_basis`], per segment.
#[inline(always)]
pub(crate) fn cubic_basis_slope(along: f64) -> [f64; 4] {
    let (u, v) = (along, 1.0 - along);
    [-0.5 * v * v, u * (1.5 * u - 2.0), -v * (1.5 * v - 2.0), 0.5 * u * u]
}

/// The four of at least four spline coefficients that count at a position, and how far it lies between the middle
/// two. Positions too near an end are held.
#[inline]
pub(crate) fn neighbourhood<T>(coefficients: &[T], position: f64) -> (&[T], f64) {
    let position = position.clamp(1.0, (coefficients.len() - 2) as f64);
    let knot = (position as usize).min(coefficients.len() - 3);
    (&coefficients[knot - 1..knot + 3], position - knot as f64)
}

/// `values + Σ series[n]·Dⁿ⁺¹ values`, where D is the negated second difference, and zero at the ends.
pub(crate) fn sharpen<T>(values: &[T], series: &[f64]) -> Vec<T>
where
    T: Copy + Default + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let (mut sum, mut term) = (values.to_vec(), values.to_vec());
    for &weight in series {
        let inner = term.windows(3).map(|near| near[1] * 2.0 - near[0] - near[2]);
        term = [T::default()].into_iter().chain(inner).chain([T::default()]).collect();
        sum.iter_mut().zip(&term).for_each(|(sum, &term)| *sum = *sum + term * weight);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sharpening_scales_a_sinusoid_by_its_series() {
        let wave: Vec<f64> = (0..40).map(|index| (0.7 * f64::from(index)).cos()).collect();
        let difference = 2.0 - 2.0 * 0.7_f64.cos();
        let gain = 1.0 + 0.5 * difference + 0.25 * difference * difference;
        let sharp = sharpen(&wave, &[0.5, 0.25]);
        assert!((2..38).all(|index| (sharp[index] - gain * wave[index]).abs() < 1e-12));
    }

    #[test]
    fn a_cubic_is_interpolated_exactly() {
        let cubic = |x: f64| 3.0 + x * (-2.0 + x * (0.5 + 1.25 * x));
        for x in [-1.0, -0.4, 0.3, 1.0, 1.7] {
            assert!((cubic_through([-1.0, 0.0, 1.0, 2.0].map(cubic), x) - cubic(x)).abs() < 1e-12);
        }
    }
}

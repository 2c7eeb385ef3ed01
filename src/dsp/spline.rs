//! Uniform cubics: B-splines, and interpolation.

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_interpolated_exactly() {
        let cubic = |x: f64| 3.0 + x * (-2.0 + x * (0.5 + 1.25 * x));
        for x in [-1.0, -0.4, 0.3, 1.0, 1.7] {
            assert!((cubic_through([-1.0, 0.0, 1.0, 2.0].map(cubic), x) - cubic(x)).abs() < 1e-12);
        }
    }
}

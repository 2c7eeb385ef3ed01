//! Uniform cubic B-splines.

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

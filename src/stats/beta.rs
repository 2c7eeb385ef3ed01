//! The regularised incomplete beta function, which gives the tail of the F distribution.

use std::f64::consts::TAU;

/// Iₓ(a, b) for positive `a` and `b`, where x = `part / (part + rest)`: passing both keeps 1 − x exact.
pub(super) fn incomplete_beta(a: f64, b: f64, part: f64, rest: f64) -> f64 {
    let (x, y) = (part / (part + rest), rest / (part + rest));
    let front = (a * x.ln() + b * y.ln() + ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b)).exp();
    // The fraction converges quickly on one side of the mean, and symmetry gives the other.
    if x < (a + 1.0) / (a + b + 2.0) {
        front / (a * continued_fraction(a, b, x))
    } else {
        1.0 - front / (b * continued_fraction(b, a, y))
    }
}

/// 1 + d₁/(1 + d₂/(1 + …)) of Abramowitz and Stegun's 26.5.8, by Lentz's method.
fn continued_fraction(a: f64, b: f64, x: f64) -> f64 {
    const MAX_TERMS: u32 = 100_000;
    let nonzero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let (mut value, mut numerators, mut denominators) = (1.0, 1.0, 0.0);
    for term in 1..MAX_TERMS {
        let (m, n) = (f64::from(term / 2), f64::from(term));
        let factor = if term % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        let d = factor * x / ((a + n - 1.0) * (a + n));
        denominators = nonzero(1.0 + d * denominators).recip();
        numerators = nonzero(1.0 + d / numerators);
        value *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() < 1e-15 {
            break;
        }
    }
    value
}

/// Stirling's series, after raising the argument to where it is exact to rounding.
fn ln_gamma(mut x: f64) -> f64 {
    let mut product = 1.0;
    while x < 20.0 {
        product *= x;
        x += 1.0;
    }
    let series = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    let correction = series.iter().fold(0.0, |sum, coefficient| sum / (x * x) + coefficient) / x;
    (x - 0.5) * x.ln() - x + 0.5 * TAU.ln() + correction - f64::ln(product)
}

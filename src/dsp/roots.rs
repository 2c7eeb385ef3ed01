//! The roots of a real polynomial by Aberth's simultaneous iteration, started as Bini (1996) proposes.
//!
//! Unlike a companion matrix's eigenvalues, it has no trouble with z⁴ + 1, and its cost is bounded.

use std::f64::consts::TAU;

use num_complex::Complex;

/// Simple roots settle within about 15 sweeps, and multiple ones within about 50.
const MAX_SWEEPS: usize = 200;

/// The roots of c₀·zⁿ + … + cₙ on or above the real axis; each one above it stands for its conjugate too.
///
/// The coefficients must be finite. Leading ones that vanish beside the rest are dropped.
pub(crate) fn upper_roots(coefficients: &[f64]) -> Vec<Complex<f64>> {
    pair_conjugates(all_roots(coefficients))
}

/// Every root, in no order and with conjugates that agree only to rounding error.
pub(crate) fn all_roots(coefficients: &[f64]) -> Vec<Complex<f64>> {
    // Keeps every root's squared magnitude within the range of `f64`.
    const NEGLIGIBLE: f64 = 1e-100;
    let largest = coefficients.iter().fold(0.0, |largest, value| value.abs().max(largest));
    let counts = |value: &f64| value.abs() > NEGLIGIBLE * largest;
    let (Some(first), Some(last)) = (coefficients.iter().position(counts), coefficients.iter().rposition(counts))
    else {
        return Vec::new();
    };
    let scaled: Vec<f64> = coefficients[first..=last].iter().map(|value| value / largest).collect();
    let mut roots = starting_points(&scaled);
    let mut unsettled: Vec<usize> = (0..roots.len()).collect();
    for _ in 0..MAX_SWEEPS {
        unsettled.retain(|&index| {
            let root = roots[index];
            let (log_slope, settled) = logarithmic_derivative(&scaled, root);
            let others = roots[..index].iter().chain(&roots[index + 1..]);
            let step = (log_slope - others.map(|other| (root - other).inv()).sum::<Complex<f64>>()).inv();
            if step.is_finite() && !settled {
                roots[index] -= step;
            }
            !settled
        });
        if unsettled.is_empty() {
            break;
        }
    }
    roots.resize(coefficients.len() - 1 - first, Complex::ZERO);
    roots
}

/// Points on circles whose radii the upper convex hull of log |c| gives.
fn starting_points(coefficients: &[f64]) -> Vec<Complex<f64>> {
    // Any angle that keeps the points from being symmetric about the real axis.
    const TWIST_RAD: f64 = 0.7;
    let slope = |from: (usize, f64), to: (usize, f64)| (to.1 - from.1) / (to.0 - from.0) as f64;
    let mut hull: Vec<(usize, f64)> = Vec::new();
    for point in coefficients.iter().map(|value| value.abs().ln()).enumerate().filter(|point| point.1.is_finite()) {
        while matches!(hull[..], [.., before, last] if slope(before, last) <= slope(last, point)) {
            hull.pop();
        }
        hull.push(point);
    }
    let circle = |edge: &[(usize, f64)]| {
        let (count, radius) = (edge[1].0 - edge[0].0, slope(edge[0], edge[1]).exp());
        let offset_rad = TWIST_RAD + TAU * edge[0].0 as f64 / (coefficients.len() - 1) as f64;
        (0..count).map(move |index| Complex::from_polar(radius, offset_rad + TAU * index as f64 / count as f64))
    };
    hull.windows(2).flat_map(circle).collect()
}

/// p′(z)/p(z), and whether p(z) is lost in rounding error.
fn logarithmic_derivative(coefficients: &[f64], z: Complex<f64>) -> (Complex<f64>, bool) {
    if z.norm_sqr() <= 1.0 {
        return horner(coefficients.iter(), z);
    }
    // Outside the unit circle powers of z could overflow, so the reversed polynomial is taken at 1/z.
    let inverse = z.inv();
    let (reversed, settled) = horner(coefficients.iter().rev(), inverse);
    (inverse * ((coefficients.len() - 1) as f64 - inverse * reversed), settled)
}

fn horner<'a>(coefficients: impl Iterator<Item = &'a f64>, z: Complex<f64>) -> (Complex<f64>, bool) {
    let radius = z.norm_sqr().sqrt();
    let (mut value, mut slope, mut rounding) = (Complex::ZERO, Complex::ZERO, 0.0);
    for coefficient in coefficients {
        slope = slope * z + value;
        value = value * z + coefficient;
        rounding = rounding * radius + value.l1_norm();
    }
    let size: f64 = value.l1_norm();
    ((slope / size) / (value / size), size <= 2.0 * f64::EPSILON * rounding)
}

/// Merges each root with the one nearest its conjugate. A root that is itself the nearest is real.
fn pair_conjugates(mut roots: Vec<Complex<f64>>) -> Vec<Complex<f64>> {
    roots.sort_by(|a, b| a.im.abs().total_cmp(&b.im.abs()));
    let mut upper = Vec::with_capacity(roots.len());
    while let Some(root) = roots.pop() {
        let distances = roots.iter().map(|other| (other - root.conj()).norm_sqr());
        match distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, distance)) if distance < root.im * root.im => {
                let mean = 0.5 * (root + roots.remove(index).conj());
                upper.push(Complex::new(mean.re, mean.im.abs()));
            }
            _ => upper.push(Complex::new(root.re, 0.0)),
        }
    }
    upper
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    fn expand(roots: &[Complex<f64>]) -> Vec<f64> {
        let mut product = vec![Complex::ONE];
        for root in roots {
            product.push(Complex::ZERO);
            (1..product.len()).rev().for_each(|index| product[index] = product[index] - root * product[index - 1]);
        }
        product.iter().map(|value| value.re).collect()
    }

    fn assert_roots(coefficients: &[f64], expected: &[Complex<f64>], tolerance: f64) {
        let mut found = all_roots(coefficients);
        assert_eq!(found.len(), expected.len());
        for root in expected {
            found.sort_by(|a, b| (b - root).norm().total_cmp(&(a - root).norm()));
            let nearest = found.pop().unwrap();
            assert!((nearest - root).norm() <= tolerance * root.norm(), "{nearest} for {root}");
        }
    }

    #[test]
    fn finds_roots_evenly_spaced_on_a_circle() {
        for degree in [1, 2, 3, 4, 8, 64, 512] {
            for constant in [1.0_f64, -1.0, -0.5, 3.0, -1e-30, 1e30] {
                let mut coefficients = vec![0.0; degree + 1];
                (coefficients[0], coefficients[degree]) = (1.0, constant);
                let (radius, half) = (constant.abs().powf(1.0 / degree as f64), 0.5 * f64::from(constant > 0.0));
                let root = |index| Complex::from_polar(radius, TAU * (index as f64 + half) / degree as f64);
                assert_roots(&coefficients, &(0..degree).map(root).collect::<Vec<_>>(), 1e-14);
            }
        }
    }

    #[test]
    fn finds_multiple_zero_and_far_apart_roots() {
        let real = |values: &[f64]| values.iter().map(Complex::from).collect::<Vec<_>>();
        for (roots, tolerance) in [
            (real(&[1e-20, -1e-7, 1.0, 1e9, 1e25]), 1e-14),
            (real(&[0.0, 0.0, 0.5]), 1e-15),
            (real(&[1.0, 1.0, -0.3]), 1e-7),
            (real(&[0.9; 4]), 1e-3),
        ] {
            assert_roots(&expand(&roots), &roots, tolerance);
        }
        assert_roots(&[0.0, 2.0, -1.0], &real(&[0.5]), 1e-15);
        assert!(all_roots(&[]).is_empty() && all_roots(&[0.0, 0.0]).is_empty() && all_roots(&[3.0]).is_empty());
    }

    #[test]
    fn upper_roots_and_their_conjugates_rebuild_a_random_polynomial() {
        let mut random = Random::new(2);
        for degree in (1..=20).cycle().take(400) {
            let mut coefficients: Vec<f64> = (0..=degree).map(|_| random.normal()).collect();
            coefficients[0] = 1.0;
            let mut roots = upper_roots(&coefficients);
            roots.extend(roots.clone().iter().filter(|root| root.im > 0.0).map(Complex::conj));
            assert_eq!(roots.len(), degree);
            assert!(expand(&roots).iter().zip(&coefficients).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }
}

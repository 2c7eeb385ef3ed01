//! Sines, cosines and sums of them that vectorise, for loops that would spend their time in the system's library.

use std::f64::consts::{PI, TAU};

use num_complex::Complex;

use super::simd::vectorized;

/// Both within 10⁻¹⁴, plus the rounding of `rad` itself, for up to 2⁵¹ cycles.
#[inline(always)]
pub(crate) fn sin_cos(rad: f64) -> (f64, f64) {
    // Adding and removing this leaves no bits for a fraction, which rounds without a special instruction.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    const TERMS: usize = 7;
    /// 1/n!, signed as in Taylor's series of the sine and the cosine.
    const SERIES: [f64; 2 * TERMS + 2] = {
        let (mut series, mut n) = ([1.0; 2 * TERMS + 2], 2);
        while n < series.len() {
            series[n] = -series[n - 2] / (n * (n - 1)) as f64;
            n += 1;
        }
        series
    };
    let cycles = rad * TAU.recip();
    let quarter_rad = (cycles - ((cycles + ROUNDER) - ROUNDER)) * (0.5 * PI);
    let (square, mut sin, mut cos) = (quarter_rad * quarter_rad, SERIES[2 * TERMS + 1], SERIES[2 * TERMS]);
    for term in (0..TERMS).rev() {
        (sin, cos) = (sin * square + SERIES[2 * term + 1], cos * square + SERIES[2 * term]);
    }
    sin *= quarter_rad;
    for _ in 0..2 {
        (sin, cos) = (2.0 * sin * cos, 1.0 - 2.0 * sin * sin);
    }
    (sin, cos)
}

/// Σ values\[n\] · exp(−2πi·f·n) at each of the `frequencies`, in cycles a value.
pub(crate) fn fourier_at(values: &[f64], frequencies: impl Iterator<Item = f64>) -> Vec<Complex<f64>> {
    // Horner's rule waits for each step, so several frequencies take it together.
    const AT_ONCE: usize = 16;
    let (frequencies, mut bins) = (frequencies.collect::<Vec<f64>>(), Vec::new());
    vectorized(
        #[inline(always)]
        || {
            for frequencies in frequencies.chunks(AT_ONCE) {
                let [mut cos, mut sin, mut re, mut im] = [[0.0; AT_ONCE]; 4];
                cos[..frequencies.len()].copy_from_slice(frequencies);
                (0..AT_ONCE).for_each(|at| (sin[at], cos[at]) = sin_cos(TAU * cos[at]));
                for value in values.iter().rev() {
                    for at in 0..AT_ONCE {
                        (re[at], im[at]) =
                            (re[at] * cos[at] + im[at] * sin[at] + value, im[at] * cos[at] - re[at] * sin[at]);
                    }
                }
                bins.extend((0..frequencies.len()).map(|at| Complex::new(re[at], im[at])));
            }
        },
    );
    bins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geometric_series_has_its_closed_form() {
        let values: Vec<f64> = (0..200).map(|n| 0.8_f64.powi(n)).collect();
        let frequencies = (0..11).map(|step| 0.047 * f64::from(step));
        let bins = fourier_at(&values, frequencies.clone());
        assert_eq!(bins.len(), 11);
        for (bin, frequency) in bins.into_iter().zip(frequencies) {
            assert!((bin - (1.0 - Complex::from_polar(0.8, -TAU * frequency)).inv()).norm() < 1e-12);
        }
    }

    #[test]
    fn matches_the_librarys() {
        for rad in (-4000..4000).map(|step| f64::from(step) * 0.0137).chain([PI, -PI, 1e6]) {
            let (sin, cos) = sin_cos(rad);
            assert!((sin - rad.sin()).hypot(cos - rad.cos()) < 1e-14 + 3e-16 * rad.abs(), "{rad}");
        }
    }
}

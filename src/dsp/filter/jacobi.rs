//! Jacobi's elliptic functions by Landen's transformation, after Orfanidis, "Lecture notes on elliptic filter design".

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex;

/// A modulus k together with √(1 − k²). A sharp filter has k so near 1 that neither follows from the other in `f64`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Modulus {
    pub k: f64,
    complement: f64,
}

impl Modulus {
    /// `k` lies between 0 and 1.
    pub fn new(k: f64) -> Self {
        Self { k, complement: ((1.0 - k) * (1.0 + k)).sqrt() }
    }

    /// The modulus whose [`period_ratio`](Self::period_ratio) is `ratio`, from the theta functions of its nome.
    pub fn from_period_ratio(ratio: f64) -> Self {
        if ratio < 1.0 {
            return Self::from_period_ratio(ratio.recip()).swapped();
        }
        // The nome is at most e^−π, so the terms left out lie under 10⁻³⁰.
        let term = |n: f64| (-PI * ratio * n * n).exp();
        let theta_2 = 2.0 * [0.5, 1.5, 2.5, 3.5, 4.5].map(term).iter().sum::<f64>();
        let (odd, even) = (2.0 * (term(1.0) + term(3.0)), 2.0 * (term(2.0) + term(4.0)));
        let (theta_3, theta_4) = (1.0 + even + odd, 1.0 + even - odd);
        Self { k: (theta_2 / theta_3).powi(2), complement: (theta_4 / theta_3).powi(2) }
    }

    /// K′/K. An elliptic filter's order is this ratio for its ripples over that for its edges.
    pub fn period_ratio(self) -> f64 {
        self.swapped().quarter_period() / self.quarter_period()
    }

    /// cd(u·K).
    pub fn cd(self, u: Complex<f64>) -> Complex<f64> {
        self.descent().iter().rev().fold((FRAC_PI_2 * u).cos(), |w, k| (1.0 + k) * w / (1.0 + k * w * w))
    }

    /// The v for which sn(i·v·K) = i·`height`.
    pub fn imaginary_arcsn(self, height: f64) -> f64 {
        let step = |(y, previous): (f64, f64), k: f64| (2.0 * y / ((1.0 + k) * (1.0 + (previous * y).hypot(1.0))), k);
        self.descent().into_iter().fold((height, self.k), step).0.asinh() / FRAC_PI_2
    }

    fn swapped(self) -> Self {
        Self { k: self.complement, complement: self.k }
    }

    /// The complete elliptic integral K.
    fn quarter_period(self) -> f64 {
        self.descent().iter().fold(FRAC_PI_2, |product, k| product * (1.0 + k))
    }

    /// Landen's falling moduli. Twenty steps take even a complement of 10⁻³⁰⁰ to a modulus of zero.
    fn descent(mut self) -> [f64; 20] {
        std::array::from_fn(|_| {
            let sum = 1.0 + self.complement;
            self = Self { k: (self.k / sum).powi(2), complement: 2.0 * self.complement.sqrt() / sum };
            self.k
        })
    }
}

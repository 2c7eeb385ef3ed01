//! One second-order section.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex;

/// (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Section {
    pub b: [f64; 3],
    pub a: [f64; 3],
}

impl Section {
    /// From one or two poles and as many zeros, which are real or conjugate.
    pub fn new(poles: &[Complex<f64>], zeros: &[Complex<f64>]) -> Self {
        let expand = |roots: &[Complex<f64>]| {
            let second = roots.get(1).copied().unwrap_or_default();
            [1.0, -(roots[0] + second).re, (roots[0] * second).re]
        };
        Self { b: expand(zeros), a: expand(poles) }
    }

    pub fn with_unit_gain_at(mut self, angle_rad: f64) -> Self {
        self.scale(self.response(angle_rad).norm().recip());
        self
    }

    pub fn scale(&mut self, gain: f64) {
        self.b = self.b.map(|b| b * gain);
    }

    pub fn is_stable(&self) -> bool {
        self.a[2] < 1.0 && self.a[1].abs() < 1.0 + self.a[2]
    }

    pub fn response(&self, angle_rad: f64) -> Complex<f64> {
        // Expanded about the nearer of z = ±1, where a narrow filter's terms would otherwise cancel.
        let (side, angle_rad) = if angle_rad < FRAC_PI_2 { (1.0, angle_rad) } else { (-1.0, angle_rad - PI) };
        let step = Complex::new(-2.0 * (0.5 * angle_rad).sin().powi(2), -angle_rad.sin());
        let at = |[c0, c1, c2]: [f64; 3]| (c0 + side * c1 + c2) + (side * c1 + 2.0 * c2 + c2 * step) * step;
        at(self.b) / at(self.a)
    }
}

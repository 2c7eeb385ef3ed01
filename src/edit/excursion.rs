//! A place in a vibrato's cycle.

use std::ops::{Add, Mul};

use crate::signal::cents_to_ratio;

/// How far the pitch is from its centre, and which way it is going.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Excursion {
    /// The distance from the centre.
    pub cents: f64,
    /// The same a quarter of a cycle later, which tells a rise from a fall.
    pub later_cents: f64,
}

impl Excursion {
    /// The pitch over the centre's.
    pub fn ratio(self) -> f32 {
        cents_to_ratio(self.cents) as f32
    }

    pub fn size_cents(self) -> f64 {
        self.cents.abs().max(self.later_cents.abs())
    }
}

impl Add for Excursion {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { cents: self.cents + other.cents, later_cents: self.later_cents + other.later_cents }
    }
}

impl Mul<f64> for Excursion {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { cents: self.cents * factor, later_cents: self.later_cents * factor }
    }
}

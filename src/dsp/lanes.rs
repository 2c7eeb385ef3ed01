//! Sixteen `f32`s that the compiler keeps in vector registers, inside [`vectorized`](super::simd::vectorized).

use std::f32::consts::TAU;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

pub(crate) const LANES: usize = 16;

/// Sixteen numbers, each operated on alone.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    /// 1, 2, 3 and so on.
    pub const COUNTING: Self = Self([1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15., 16.]);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    /// The first sixteen of `values`.
    #[inline(always)]
    pub fn load(values: &[f32]) -> Self {
        let mut lanes = Self::ZERO;
        lanes.0.copy_from_slice(&values[..LANES]);
        lanes
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        self.zip(self, |value, _| change(value))
    }

    /// Unlike `f32::max`, this is one instruction.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn clamp(self, low: f32, high: f32) -> Self {
        self.max(Self::splat(low)).min(Self::splat(high))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.map(f32::sqrt)
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.reduce(|a, b| a + b)
    }

    #[inline(always)]
    pub fn largest(self) -> f32 {
        self.reduce(|a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn reduce(self, combine: impl Fn(f32, f32) -> f32) -> f32 {
        let mut values = self.0;
        for width in [8, 4, 2, 1] {
            for lane in 0..width {
                values[lane] = combine(values[lane], values[lane + width]);
            }
        }
        values[0]
    }
}

macro_rules! lanewise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
        impl $name<f32> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.zip(Self::splat(other), f32::$method)
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Sixteen complex numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Phasors {
    pub re: Lanes,
    pub im: Lanes,
}

impl Phasors {
    /// e^(2πi·turns), within 10⁻⁶, for up to 2²² turns.
    #[inline(always)]
    pub fn from_turns(turns: Lanes) -> Self {
        // Adding and removing this leaves no bits for a fraction, which rounds without a special instruction.
        const ROUNDER: f32 = 12_582_912.0;
        let half = (turns - ((turns + ROUNDER) - ROUNDER)) * (0.5 * TAU);
        let x = half * half;
        let sin = (((x * -2.505_210_8e-8 + 2.755_732e-6) * x - 1.984_127e-4) * x + 8.333_334e-3) * x - 1.666_666_7e-1;
        let cos =
            (((x * 2.087_675_7e-9 - 2.755_732e-7) * x + 2.480_158_7e-5) * x - 1.388_888_9e-3) * x + 4.166_666_8e-2;
        let (sin, cos) = (half + half * x * sin, (cos * x - 0.5) * x + 1.0);
        Self { re: Lanes::splat(1.0) - sin * sin * 2.0, im: sin * cos * 2.0 }
    }

    #[inline(always)]
    pub fn power(self) -> Lanes {
        self.re * self.re + self.im * self.im
    }

    /// `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn against(self, other: Self) -> Self {
        Self { re: self.re * other.re + self.im * other.im, im: self.im * other.re - self.re * other.im }
    }
}

impl Add for Phasors {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Phasors {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul<f32> for Phasors {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::vectorized;

    #[test]
    fn phasors_match_the_library_sine_and_cosine() {
        for step in -500..500 {
            let turns = Lanes::COUNTING * (step as f32 * 0.0137);
            let phasors = vectorized(|| Phasors::from_turns(turns));
            for lane in 0..LANES {
                let (sin, cos) = (std::f64::consts::TAU * f64::from(turns.0[lane])).sin_cos();
                assert!((f64::from(phasors.re.0[lane]) - cos).hypot(f64::from(phasors.im.0[lane]) - sin) < 1e-6);
            }
        }
    }

    #[test]
    fn reductions_reach_every_lane() {
        assert_eq!(Lanes::COUNTING.sum(), 136.0);
        for lane in 0..LANES {
            let mut lanes = Lanes::splat(-2.0);
            lanes.0[lane] = -1.0;
            assert_eq!(lanes.largest(), -1.0);
        }
    }
}

//! Sixteen `f32`s at a time.
//!
//! A kernel is written once, for any [`Vector`]. [`with_vectors`] runs it in the processor's widest registers, and
//! [`Lanes`], a plain array, stores its values and serves as its twin in tests.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};
use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f32x16};

pub(crate) const LANES: usize = 16;
/// Adding this leaves no bits for a fraction, and the whole number in the lowest ones: it rounds with no special instruction.
pub(crate) const ROUNDER: f32 = 12_582_912.0;

/// Evaluates `$work` with `$zero` bound to a vector of zeros in the best instruction set of this processor.
macro_rules! with_vectors {
    ($zero:ident => $work:expr) => {
        $crate::dsp::simd::dispatch!(simd => {
            let $zero = $crate::dsp::lanes::Wide::zero(simd);
            $work
        })
    };
}
pub(crate) use with_vectors;

/// Sixteen numbers, each operated on alone. A value proves that its instructions exist, so new ones are made from it.
pub(crate) trait Vector:
    Copy
    + Debug
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    /// How many of these the processor's registers hold. A loop that needs more spills them to memory.
    const REGISTER_COUNT: usize;

    /// The first sixteen of `values`.
    fn loaded(self, values: &[f32]) -> Self;
    fn filled(self, value: f32) -> Self;
    fn lanes(self) -> Lanes;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `self · factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sum(self) -> f32;
    fn product(self) -> f32;
    fn largest(self) -> f32;
    fn reversed(self) -> Self;
    /// The sums of neighbouring lanes: eight of its own, and then eight of `other`.
    fn pair_sums(self, other: Self) -> Self;
    /// The sum of its two halves, and then that of `other`'s.
    fn half_sums(self, other: Self) -> Self;
    /// Runs `work` with this vector's instructions enabled. Mark it and all that it calls `#[inline(always)]`.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    /// 1, 2, 3 and so on.
    #[inline(always)]
    fn counting(self) -> Self {
        self.loaded(&Lanes::COUNTING.0)
    }

    #[inline(always)]
    fn at_least(self, low: f32) -> Self {
        self.max(self.filled(low))
    }

    /// The natural logarithm of positive, normal numbers, within 10⁻⁶ of its size.
    #[inline(always)]
    fn ln(self) -> Self {
        let (mut mantissas, mut exponents) = (self.lanes().0, [0.0; LANES]);
        for (mantissa, exponent) in mantissas.iter_mut().zip(&mut exponents) {
            let octaves = mantissa.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()).cast_signed() >> 23;
            *mantissa = f32::from_bits(mantissa.to_bits().wrapping_sub((octaves << 23).cast_unsigned()));
            *exponent = octaves as f32;
        }
        // ln m = 2·artanh((m − 1) / (m + 1)).
        let ratio = (self.loaded(&mantissas) - 1.0) / (self.loaded(&mantissas) + 1.0);
        ratio.mul_add(series(ratio * ratio, [2. / 7., 2. / 5., 2. / 3., 2.]), self.loaded(&exponents) * LN_2)
    }

    /// The exponential of numbers up to 80, within 10⁻⁵ of its size or 10⁻³⁴.
    #[inline(always)]
    fn exp(self) -> Self {
        let (power, rest) = split_octaves(self.at_least(-80.0) * LOG2_E);
        series(rest * LN_2, [1. / 120., 1. / 24., 1. / 6., 0.5, 1., 1.]) * power
    }

    /// Numbers that are not negative, to a power from 0 to 1, within 0.6 %. Zero counts as 2⁻¹²⁷.
    #[inline(always)]
    fn roughly_raised(self, power: f32) -> Self {
        // Within an octave, a parabola stands for the logarithm, and another for the exponential.
        let (mut values, mut parts) = (self.lanes().0, [0.0; LANES]);
        for (value, part) in values.iter_mut().zip(&mut parts) {
            *part = f32::from_bits(value.to_bits() & 0x007f_ffff | 1_f32.to_bits());
            *value = (value.to_bits() >> 23).cast_signed() as f32;
        }
        let logarithm = series(self.loaded(&parts), [-0.3466, 2.0398, -128.6932]) + self.loaded(&values);
        let (whole, rest) = split_octaves(logarithm * power);
        series(rest, [0.2384, 0.7034, 1.0004]) * whole
    }

    #[inline(always)]
    fn clamp(self, low: f32, high: f32) -> Self {
        self.at_least(low).min(self.filled(high))
    }
}

/// 2 to the nearest whole number of `octaves`, and the octaves that this leaves.
#[inline(always)]
fn split_octaves<V: Vector>(octaves: V) -> (V, V) {
    let mut powers = (octaves + ROUNDER).lanes().0;
    let rest = octaves - (octaves.loaded(&powers) - ROUNDER);
    powers.iter_mut().for_each(|power| *power = f32::from_bits(power.to_bits().wrapping_add(127) << 23));
    (octaves.loaded(&powers), rest)
}

/// The sum of each vector, in a lane of its own. It costs a third as much as summing them one by one.
#[inline(always)]
pub(crate) fn sum_each<V: Vector>(vectors: &[V; LANES]) -> V {
    let mut quarters = [vectors[0]; 4];
    for (quarter, [a, b, c, d]) in quarters.iter_mut().zip(vectors.as_chunks().0) {
        *quarter = a.half_sums(*b).pair_sums(c.half_sums(*d));
    }
    quarters[0].pair_sums(quarters[1]).pair_sums(quarters[2].pair_sums(quarters[3]))
}

/// A plain array.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const COUNTING: Self = Self([1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15., 16.]);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }
}

impl Vector for Lanes {
    const REGISTER_COUNT: usize = 4;

    #[inline]
    fn loaded(mut self, values: &[f32]) -> Self {
        self.0.copy_from_slice(&values[..LANES]);
        self
    }
    #[inline]
    fn filled(self, value: f32) -> Self {
        Self::splat(value)
    }
    #[inline]
    fn lanes(self) -> Lanes {
        self
    }
    #[inline]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline]
    fn sqrt(self) -> Self {
        self.zip(self, |value, _| value.sqrt())
    }
    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline]
    fn sum(self) -> f32 {
        self.0.iter().sum()
    }
    #[inline]
    fn product(self) -> f32 {
        self.0.iter().product()
    }
    #[inline]
    fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }
    #[inline]
    fn pair_sums(self, other: Self) -> Self {
        let both = [self.0, other.0];
        Self(std::array::from_fn(|lane| both.as_flattened()[2 * lane] + both.as_flattened()[2 * lane + 1]))
    }
    #[inline]
    fn half_sums(self, other: Self) -> Self {
        const HALF: usize = LANES / 2;
        let sum = |lanes: [f32; LANES], lane: usize| lanes[lane] + lanes[HALF + lane];
        Self(std::array::from_fn(|lane| sum([self.0, other.0][lane / HALF], lane % HALF)))
    }
    #[inline]
    fn largest(self) -> f32 {
        self.0.into_iter().fold(f32::NEG_INFINITY, f32::max)
    }
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// Vector registers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wide<S: Simd>(f32x16<S>);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(f32x16::splat(simd, 0.0))
    }
}

impl<S: Simd> Vector for Wide<S> {
    // AVX-512 has 32 registers of sixteen lanes, AVX2 16 of eight, and NEON 32 of four.
    const REGISTER_COUNT: usize = if <S::f32s as SimdBase<S>>::LEN == LANES { 32 } else { 8 };

    #[inline(always)]
    fn loaded(self, values: &[f32]) -> Self {
        Self(f32x16::from_slice(self.0.simd, &values[..LANES]))
    }
    #[inline(always)]
    fn filled(self, value: f32) -> Self {
        Self(f32x16::splat(self.0.simd, value))
    }
    #[inline(always)]
    fn lanes(self) -> Lanes {
        Lanes(self.0.into())
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }
    #[inline(always)]
    fn sum(self) -> f32 {
        self.0.reduce_sum()
    }
    #[inline(always)]
    fn product(self) -> f32 {
        self.0.reduce_product()
    }
    #[inline(always)]
    fn reversed(self) -> Self {
        Self(self.0.reverse())
    }
    #[inline(always)]
    fn pair_sums(self, other: Self) -> Self {
        let (even, odd) = self.0.deinterleave(other.0);
        Self(even + odd)
    }
    #[inline(always)]
    fn half_sums(self, other: Self) -> Self {
        let ((a, b), (c, d)) = (self.0.split(), other.0.split());
        Self((a + b).combine(c + d))
    }
    #[inline(always)]
    fn largest(self) -> f32 {
        self.0.reduce_max()
    }
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.simd.vectorize(work)
    }
}

macro_rules! lanewise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
        impl $name<f32> for Lanes {
            type Output = Self;
            #[inline]
            fn $method(self, other: f32) -> Self {
                self.$method(self.filled(other))
            }
        }
        impl<S: Simd> $name for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl<S: Simd> $name<f32> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(self.filled(other))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

/// Sixteen complex numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Phasors<V = Lanes> {
    pub re: V,
    pub im: V,
}

impl<V: Vector> Phasors<V> {
    /// e^(2πi·cycles), within 10⁻⁶, for up to 2²² cycles.
    #[inline(always)]
    pub fn from_cycles(cycles: V) -> Self {
        // Taylor's series of sin(x)/x and cos(x), in x², from the highest term down.
        const SINE: [f32; 6] = [-1. / 39_916_800., 1. / 362_880., -1. / 5040., 1. / 120., -1. / 6., 1.];
        const COSINE: [f32; 7] = [1. / 479_001_600., -1. / 3_628_800., 1. / 40_320., -1. / 720., 1. / 24., -0.5, 1.];
        let half_rad = (cycles - ((cycles + ROUNDER) - ROUNDER)) * PI;
        let (sin, cos) = (half_rad * series(half_rad * half_rad, SINE), series(half_rad * half_rad, COSINE));
        Self { re: (sin * -2.0).mul_add(sin, sin.filled(1.0)), im: sin * cos * 2.0 }
    }

    #[inline(always)]
    pub fn power(self) -> V {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn against(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im.mul_add(other.re, self.re * other.im * -1.0),
        }
    }

    /// `self · factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: V, term: Self) -> Self {
        Self { re: self.re.mul_add(factor, term.re), im: self.im.mul_add(factor, term.im) }
    }

    #[cfg(test)]
    pub fn lanes(self) -> Phasors {
        Phasors { re: self.re.lanes(), im: self.im.lanes() }
    }
}

#[inline(always)]
fn series<V: Vector, const N: usize>(x: V, terms: [f32; N]) -> V {
    let mut sum = x.filled(terms[0]);
    for &term in &terms[1..] {
        sum = sum.mul_add(x, x.filled(term));
    }
    sum
}

impl<V: Vector> Add for Phasors<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<V: Vector> Sub for Phasors<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<V: Vector> Mul<f32> for Phasors<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phasors_match_the_library_sine_and_cosine() {
        for step in -500..500 {
            let cycles = Lanes::COUNTING * (step as f32 * 0.0137);
            let phasors = with_vectors!(zero => Phasors::from_cycles(zero.loaded(&cycles.0)).lanes());
            for lane in 0..LANES {
                let (sin, cos) = (std::f64::consts::TAU * f64::from(cycles.0[lane])).sin_cos();
                assert!((f64::from(phasors.re.0[lane]) - cos).hypot(f64::from(phasors.im.0[lane]) - sin) < 1e-6);
            }
        }
    }

    #[test]
    fn logarithms_match_the_librarys() {
        for step in -300..300 {
            let values = Lanes::COUNTING * 1.3_f32.powi(step);
            let found = with_vectors!(zero => zero.loaded(&values.0).ln().lanes());
            for (found, expected) in found.0.into_iter().zip(values.0.map(f32::ln)) {
                assert!((found - expected).abs() < 1e-6 * expected.abs().max(1.0), "{found} for {expected}");
            }
        }
    }

    #[test]
    fn exponentials_match_the_librarys() {
        for step in -700..500 {
            let values = Lanes::COUNTING * (0.01 * step as f32);
            let found = with_vectors!(zero => zero.loaded(&values.0).exp().lanes());
            for (found, expected) in found.0.into_iter().zip(values.0.map(f32::exp)) {
                assert!((found - expected).abs() < 1e-5 * expected + 1e-34, "{found} for {expected}");
            }
        }
    }

    #[test]
    fn rough_powers_match_the_librarys() {
        for step in -300..300 {
            let values = Lanes::COUNTING * 1.3_f32.powi(step);
            let found = with_vectors!(zero => zero.loaded(&values.0).roughly_raised(0.375).lanes());
            for (found, value) in found.0.into_iter().zip(values.0) {
                assert!((found / value.powf(0.375) - 1.0).abs() < 0.004, "{found} for {value}");
            }
        }
    }

    #[test]
    fn lanes_are_summed_multiplied_and_reversed_in_order() {
        fn exercise<V: Vector>(zero: V) {
            let vectors = Lanes::COUNTING.0.map(|factor| zero.counting() * factor);
            assert_eq!(sum_each(&vectors).lanes(), Lanes::COUNTING * 136.0);
            assert_eq!(zero.counting().min(zero.filled(3.0)).product(), 2.0 * 3_f32.powi(14));
            assert_eq!(zero.counting().reversed().lanes(), Lanes::splat(17.0) - Lanes::COUNTING);
        }
        exercise(Lanes::ZERO);
        with_vectors!(zero => exercise(zero));
    }

    #[test]
    fn registers_and_plain_arrays_agree() {
        fn exercise<V: Vector>(zero: V) -> (Lanes, f32, f32) {
            let (rising, falling) = (zero.counting(), zero.filled(20.0) - zero.counting());
            let mixed = (rising * rising).sqrt().mul_add(falling.min(rising), falling.max(rising) / zero.filled(4.0));
            (mixed.clamp(7.0, 90.0).lanes(), mixed.sum(), mixed.largest())
        }
        assert_eq!(with_vectors!(zero => exercise(zero)), exercise(Lanes::ZERO));
    }
}

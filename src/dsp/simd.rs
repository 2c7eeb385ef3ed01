//! Run-time choice of the widest vector instructions, and the kernels that several stages share.

use std::iter::Sum;
use std::ops::{Add, Mul};

/// Evaluates `$work` with `$simd` bound to the best instruction set of this processor.
///
/// `$work` is compiled once for each set. To shorten the build, x86-64 has none for SSE4.2: a processor without AVX2
/// takes SSE2's.
macro_rules! dispatch {
    ($simd:pat => $work:expr) => {{
        let level = fearless_simd::Level::new();
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512(), level.as_avx2()) {
            (Some(set), _) => $crate::dsp::simd::dispatch!(set, $simd => $work),
            (_, Some(set)) => $crate::dsp::simd::dispatch!(set, $simd => $work),
            _ => $crate::dsp::simd::dispatch!(level.as_sse2().expect("x86-64 includes SSE2"), $simd => $work),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $work);
        result
    }};
    ($set:expr, $simd:pat => $work:expr) => {{
        let set = $set;
        let $simd = set;
        fearless_simd::Simd::vectorize(set, #[inline(always)] || $work)
    }};
}
pub(crate) use dispatch;

/// Runs `work` compiled for the best instruction set of this processor.
///
/// Only inlined code gains, so mark the closure and all that it calls `#[inline(always)]`. The compiler
/// never reorders or fuses floating-point operations, so every instruction set gives the same bits. That does not
/// hold for [`Vector::mul_add`](super::lanes::Vector::mul_add), which is fused where the processor can.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(_simd => work())
}

/// `f32` or `f64`.
pub(crate) trait Lane: Copy + Default + Add<Output = Self> + Mul<Output = Self> + Sum {}
impl Lane for f32 {}
impl Lane for f64 {}

/// The dot product over the shorter slice's length.
pub(crate) fn dot<T: Lane>(a: &[T], b: &[T]) -> T {
    vectorized(
        #[inline(always)]
        || dot_inline(a, b),
    )
}

/// [`dot`], for use inside [`vectorized`].
#[inline(always)]
pub(crate) fn dot_inline<T: Lane>(a: &[T], b: &[T]) -> T {
    const LANES: usize = 32;
    let len = a.len().min(b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let mut sums = [T::default(); LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] = sums[lane] + a[lane] * b[lane];
        }
    }
    let folded: [T; 8] =
        std::array::from_fn(|lane| (sums[lane] + sums[lane + 8]) + (sums[lane + 16] + sums[lane + 24]));
    folded.into_iter().sum::<T>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn dot_matches_a_plain_loop_at_every_length() {
        let mut random = Random::new(1);
        for len in 0..100 {
            let (a, b): (Vec<f64>, Vec<f64>) = (0..len).map(|_| (random.normal(), random.normal())).unzip();
            let plain: f64 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
            assert!((dot(&a, &b) - plain).abs() < 1e-13);
        }
    }
}

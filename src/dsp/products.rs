//! Weighted sums of whole numbers of 16 bits, which take half the instructions that floats would.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, i16x32, i32x16};

use super::lanes::{LANES, ROUNDER};
use super::simd::vectorized;

/// A number of 16 bits. Kept as bytes, two of them load as one number.
pub(crate) type Whole = [u8; 2];

/// The weights of two neighbouring values, for each of a vector of sums.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Pairs<W>(pub [[W; 2]; LANES]);

/// The nearest number of 16 bits, by steps that vectorise.
#[inline(always)]
pub(crate) fn rounded(value: f32) -> i16 {
    (value.clamp(i16::MIN.into(), i16::MAX.into()) + ROUNDER).to_bits() as i16
}

/// Rounds some `values` times a `scale`.
pub(crate) fn round_into<T: Copy + Into<f32>>(values: &[T], scale: f32, wholes: &mut [Whole]) {
    vectorized(
        #[inline(always)]
        || {
            for (whole, &value) in wholes.iter_mut().zip(values) {
                *whole = rounded(value.into() * scale).to_ne_bytes();
            }
        },
    );
}

/// Adds to the `sums` of each of `G` groups and `N` rows the values that the row starts with, times the group's `weights`.
#[inline(always)]
pub(crate) fn add_products<'a, S: Simd, W: Copy + Into<i16>, const G: usize, const N: usize>(
    simd: S,
    mut weights: [&[Pairs<W>]; G],
    row: impl Fn(usize) -> &'a [Whole],
    sums: &mut [[i32x16<S>; N]; G],
) {
    let (len, mut rows): (usize, [&[[u8; 4]]; N]) = (weights[0].len(), [&[]; N]);
    weights.iter_mut().for_each(|weights| *weights = &weights[..len]);
    for (index, pairs) in rows.iter_mut().enumerate() {
        *pairs = &row(index).as_flattened().as_chunks().0[..len];
    }
    for pair in 0..len {
        for group in 0..G {
            let mut wide = [0; 2 * LANES];
            wide.iter_mut().zip(weights[group][pair].0.as_flattened()).for_each(|(wide, &own)| *wide = own.into());
            let weights = i16x32::from_slice(simd, &wide);
            for row in 0..N {
                let values: i16x32<S> = i32x16::splat(simd, i32::from_ne_bytes(rows[row][pair])).bitcast();
                sums[group][row] += weights.pairwise_dot_product(values);
            }
        }
    }
}

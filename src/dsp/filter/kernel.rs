//! The inner loops of a cascade in direct form I. All do the same arithmetic, and so give the same bits.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f64x4};

use super::section::Section;
use crate::dsp::simd::dispatch;
use crate::signal::Sample;

/// The fewest samples for which [`run_many`] is worth starting.
pub(super) const MIN_LANES_LEN: usize = 32;
const LANES: usize = 4;
const IDENTITY: Section = Section { b: [1.0, 0.0, 0.0], a: [1.0, 0.0, 0.0] };

/// The last two inputs and the last two outputs of a section.
pub(super) type State = [f64; 4];

#[inline(always)]
fn output<T>([b0, b1, b2, a1, a2]: [T; 5], [x1, x2, y1, y2]: [T; 4], input: T) -> T
where
    T: Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    // The last output comes in last, so that the next sample waits for only one product and one sum.
    (b1 * x1 + b2 * x2 - a2 * y2 + b0 * input) - a1 * y1
}

#[inline(always)]
fn coefficients(Section { b, a }: &Section) -> [f64; 5] {
    [b[0], b[1], b[2], a[1], a[2]]
}

/// One sample through every section.
#[inline(always)]
pub(super) fn cascade(sections: &[Section], states: &mut [State], mut value: f64) -> f64 {
    for (section, state) in sections.iter().zip(states) {
        let result = output(coefficients(section), *state, value);
        (*state, value) = ([value, state[0], result, state[2]], result);
    }
    value
}

/// Samples through one section.
#[inline(always)]
pub(super) fn run_one<S: Sample>(section: &Section, state: &mut State, samples: &mut [S]) {
    let mut held = [*state];
    samples.iter_mut().for_each(|sample| *sample = S::from_f64(cascade(&[*section], &mut held, (*sample).into())));
    *state = held[0];
}

/// At least [`MIN_LANES_LEN`] samples through every section. `wide` has room for them in `f64`.
pub(super) fn run_many<S: Sample>(sections: &[Section], states: &mut [State], samples: &mut [S], wide: &mut [f64]) {
    dispatch!(simd => {
        let wide = &mut wide[..samples.len()];
        wide.iter_mut().zip(&*samples).for_each(|(to, &from)| *to = from.into());
        for (sections, states) in sections.chunks(LANES).zip(states.chunks_mut(LANES)) {
            let mut padded = from_fn(|lane| states.get(lane).copied().unwrap_or_default());
            run_lanes(simd, &from_fn(|lane| sections.get(lane).copied().unwrap_or(IDENTITY)), &mut padded, wide);
            states.copy_from_slice(&padded[..states.len()]);
        }
        samples.iter_mut().zip(wide).for_each(|(to, from)| *to = S::from_f64(*from));
    });
}

/// Runs four sections in the lanes of one vector. Each works three samples behind the one before it, so that its
/// input is long ready and no lane waits for another.
#[inline(always)]
fn run_lanes(simd: impl Simd, sections: &[Section; LANES], states: &mut [State; LANES], samples: &mut [f64]) {
    const LAG: usize = 3 * (LANES - 1);
    for lane in 0..LANES {
        run_one(&sections[lane], &mut states[lane], &mut samples[..LAG - 3 * lane]);
    }
    let factors = sections.each_ref().map(coefficients);
    let factors = from_fn(|term| f64x4::from_fn(simd, |lane| factors[lane][term]));
    let [mut x1, mut x2, mut y1, mut y2] = from_fn(|part| f64x4::from_fn(simd, |lane| states[lane][part]));
    let mut y3 = f64x4::from_fn(simd, |lane| samples[(LAG - 3 * lane).saturating_sub(3)]);
    for index in LAG..samples.len() {
        let x = f64x4::splat(simd, samples[index]).slide::<{ LANES - 1 }>(y3);
        let y = output(factors, [x1, x2, y1, y2], x);
        (x1, x2, y1, y2, y3) = (x, x1, y, y1, y2);
        samples[index - LAG] = y.to_array()[LANES - 1];
    }
    let [x1, x2, y1, y2, y3] = [x1, x2, y1, y2, y3].map(|part| part.to_array());
    *states = from_fn(|lane| [x1[lane], x2[lane], y1[lane], y2[lane]]);
    for lane in 1..LANES {
        let first = samples.len() - 3 * lane;
        samples[first..first + 3].copy_from_slice(&[y3[lane - 1], y2[lane - 1], y1[lane - 1]]);
        run_one(&sections[lane], &mut states[lane], &mut samples[first..]);
    }
}

//! Strategies for the input and settings that must end in a result or a typed error.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Debug;
use std::panic::Location;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::Noise;

/// The same cases on every run, and no files written.
pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// For a result that a test looks into only if it is good.
pub trait Tried {
    /// Passes it on, but fails the test once this line has seen 100 errors and nothing else.
    #[must_use]
    fn tried(self) -> Self;
}

impl<T, E: Debug> Tried for Result<T, E> {
    #[track_caller]
    fn tried(self) -> Self {
        thread_local! {
            /// `None` once there was a success.
            static ERROR_COUNTS: RefCell<HashMap<&'static Location<'static>, Option<u32>>> = RefCell::default();
        }
        let place = Location::caller();
        let count = ERROR_COUNTS.with_borrow_mut(|counts| {
            let count = counts.entry(place).or_insert(Some(0));
            *count = count.filter(|_| self.is_err()).map(|count| count + 1);
            *count
        });
        assert!(count < Some(100), "nothing succeeds at {place}: {:?}", self.as_ref().err());
        self
    }
}

/// Mostly a value from `usual`; otherwise an absurd one.
pub fn number(usual: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    let absurd =
        vec![0.0, -0.0, -1.0, 5e-324, 1e-300, 1e-9, 1e9, 1e300, -1e300, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
    prop_oneof![4 => usual, 1 => select(absurd)]
}

/// Mostly a count from `usual`; otherwise an absurd one.
pub fn count(usual: std::ops::Range<usize>) -> impl Strategy<Value = usize> {
    prop_oneof![4 => usual, 1 => select(vec![0, 1, 2, 1 << 31, usize::MAX / 2, usize::MAX])]
}

/// Empty, tiny or up to `max_len` values: constant, alternating, a click, a sine, a warble or noise, at any scale from
/// denormal to overflowing, sometimes with a NaN or an infinity among them.
pub fn values(max_len: usize) -> impl Strategy<Value = Vec<f64>> {
    let len = prop_oneof![1 => 0..4_usize, 1 => 0..max_len.min(64), 4 => 0..max_len];
    let scale = prop_oneof![Just(1.0), select(vec![0.0, 5e-324, 1e-310, 1e-160, 1e-40, 1e-20, 32_768.0, 1e12, 1e300])];
    let poison = prop_oneof![10 => Just(None), 1 => select(vec![Some(f64::NAN), Some(f64::INFINITY)])];
    (len, 0..6, scale, poison, any::<u64>()).prop_map(|(len, shape, scale, poison, seed)| {
        let mut noise = Noise::new(seed);
        let step_rad = noise.uniform(0.02, 0.6);
        let value = |index: usize| match shape {
            0 => 1.0,
            1 => [1.0, -1.0][index % 2],
            2 => f64::from(index == len / 2),
            3 => (step_rad * index as f64).sin(),
            4 => (step_rad * (index as f64 + 10.0 * (0.004 * index as f64).sin())).sin(),
            _ => noise.uniform(-1.0, 1.0),
        };
        let mut values: Vec<f64> = (0..len).map(value).map(|value| scale * value).collect();
        if let (Some(poison), Some(slot)) = (poison, values.get_mut(len / 3)) {
            *slot = poison;
        }
        values
    })
}

pub fn all_finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> bool {
    values.into_iter().all(|value| value.is_finite())
}

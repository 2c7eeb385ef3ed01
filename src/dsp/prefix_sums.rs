//! The mean of any range of values, in constant time.

use std::ops::Range;

#[derive(Debug, Clone)]
pub(crate) struct PrefixSums(Vec<f64>);

impl PrefixSums {
    pub fn new(values: impl IntoIterator<Item = f64>) -> Self {
        let (values, mut sum) = (values.into_iter(), 0.0);
        let mut sums = Vec::with_capacity(values.size_hint().0 + 1);
        sums.push(sum);
        sums.extend(values.map(|value| {
            sum += value;
            sum
        }));
        Self(sums)
    }

    /// The mean of the `len` values around `index`; near an end, of the first or the last `len`.
    #[inline]
    pub fn mean_around(&self, index: usize, len: usize) -> f64 {
        let len = len.clamp(1, self.0.len() - 1);
        let first = index.saturating_sub(len / 2).min(self.0.len() - 1 - len);
        self.sum(first..first + len) / len as f64
    }

    /// The mean from one fractional index to a later one, with value `i` lasting from `i` to `i + 1`.
    #[inline]
    pub fn mean_between(&self, start: f64, end: f64) -> f64 {
        let sum_to = |place: f64| {
            let index = (place as usize).min(self.0.len() - 2);
            self.0[index] + (place - index as f64) * self.sum(index..index + 1)
        };
        (sum_to(end) - sum_to(start)) / (end - start)
    }

    #[inline]
    pub fn sum(&self, indices: Range<usize>) -> f64 {
        self.0[indices.end] - self.0[indices.start]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_of_a_ramp_is_its_middle_and_holds_at_the_ends() {
        let sums = PrefixSums::new((0..10).map(f64::from));
        assert_eq!([0, 4, 9].map(|index| sums.mean_around(index, 5)), [2.0, 4.0, 7.0]);
        assert_eq!(sums.mean_around(3, 100), 4.5);
        assert_eq!(sums.mean_between(2.5, 3.5), 2.5);
    }
}

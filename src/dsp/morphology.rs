//! A filter that takes out narrow peaks, and leaves steps as they are.

/// Cuts off the peaks that are narrower than twice `reach`.
pub(crate) fn opening(values: &[f64], reach: usize) -> Vec<f64> {
    extremes(&extremes(values, reach, f64::min), reach, f64::max)
}

fn extremes(values: &[f64], reach: usize, pick: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let near = |at: usize| &values[at.saturating_sub(reach)..(at + reach + 1).min(values.len())];
    (0..values.len()).map(|at| near(at).iter().copied().fold(values[at], &pick)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_goes_and_a_step_stays() {
        let values = [0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 5.0, 5.0, 5.0, 1.0, 5.0, 5.0];
        assert_eq!(opening(&values, 1), [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 5.0, 5.0, 5.0, 1.0, 5.0, 5.0]);
    }
}

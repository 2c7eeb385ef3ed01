//! A small convolutional network along time. The `fit_spans` bench takes this file in, so it needs nothing of the crate.

/// The values that each point has in each layer.
pub const WIDTH: usize = 16;
pub type Row = [f32; WIDTH];

/// A layer sees a point, and the two that lie so many points before and after it.
pub const DILATIONS: [usize; 4] = [1, 1, 3, 9];
/// A layer's weights are a row for each value of those three points, and then its biases.
pub const LAYER_ROWS: usize = 3 * WIDTH + 1;
/// The layers' weights in order, and then the row that sums the last layer.
pub const ROW_COUNT: usize = DILATIONS.len() * LAYER_ROWS + 1;

/// The points of `count` that a layer sees from one, each with its first row among the layer's weights.
pub fn taps(point: usize, dilation: usize, count: usize) -> impl Iterator<Item = (usize, usize)> {
    let seen = [point.wrapping_sub(dilation), point, point + dilation];
    seen.into_iter().zip((0..).step_by(WIDTH)).filter(move |&(seen, _)| seen < count)
}

#[inline(always)]
pub fn add_scaled(sums: &mut Row, row: &Row, scale: f32) {
    for (sum, value) in sums.iter_mut().zip(row) {
        *sum += scale * value;
    }
}

#[inline(always)]
pub fn weighted_sum(values: &Row, weights: &Row) -> f32 {
    values.iter().zip(weights).map(|(value, weight)| value * weight).sum()
}

/// The values after layer `index`, which adds its sums to them where those are positive.
pub fn layer(weights: &[Row; ROW_COUNT], index: usize, values: &[Row]) -> Vec<Row> {
    let weights = &weights[index * LAYER_ROWS..][..LAYER_ROWS];
    let after = |point: usize| {
        let mut sums = weights[LAYER_ROWS - 1];
        for (seen, first) in taps(point, DILATIONS[index], values.len()) {
            values[seen].iter().zip(&weights[first..]).for_each(|(&value, row)| add_scaled(&mut sums, row, value));
        }
        std::array::from_fn(|at| values[point][at] + sums[at].max(0.0))
    };
    (0..values.len()).map(after).collect()
}

/// What the network makes of each point's `cues` and those around it.
pub fn log_odds(weights: &[Row; ROW_COUNT], cues: Vec<Row>) -> Vec<f32> {
    let values = (0..DILATIONS.len()).fold(cues, |values, index| layer(weights, index, &values));
    values.iter().map(|values| weighted_sum(values, &weights[ROW_COUNT - 1])).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_layer_adds_what_it_sees_at_its_dilation_if_that_is_positive() {
        use super::*;

        // The last layer's second value gains twice the first value nine points on, less 1. It alone is summed.
        let (mut weights, last) = ([[0.0; WIDTH]; ROW_COUNT], ROW_COUNT - 1 - LAYER_ROWS);
        (weights[last + 2 * WIDTH][1], weights[last + 3 * WIDTH][1], weights[ROW_COUNT - 1][1]) = (2.0, -1.0, 10.0);
        let mut cues = vec![[0.0; WIDTH]; 12];
        (cues[9][0], cues[10][0], cues[11][0], cues[5][1]) = (3.0, 0.25, 1.0, -0.5);
        assert_eq!(log_odds(&weights, cues), [50.0, 0.0, 10.0, 0.0, 0.0, -5.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    }
}

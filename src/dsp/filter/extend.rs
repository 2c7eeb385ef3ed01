//! Continuing a signal past its end by linear prediction.

use crate::dsp::curve::smooth_step;
use crate::dsp::simd::dot;

const MAX_ORDER: usize = 32;
/// The values that the predictor learns from, and the most that it predicts, in strides.
const SPAN: usize = 8 * MAX_ORDER;
/// Past this the predictor would only learn rounding errors.
const MIN_ERROR_SHARE: f64 = 1e-20;
/// A prediction is held within this many times the largest swing that it learnt from.
const MAX_GROWTH: f64 = 3.0;

/// What follows a signal, given from its last value backward: a prediction that holds for up to `wanted` values,
/// and then fades to the recent mean.
///
/// The predictor is Burg's lattice, which is stable at any order. Its taps lie `stride` apart, so that it sees
/// whole cycles of a signal that is sampled far more often than it moves.
pub(crate) fn continuation(backward: impl ExactSizeIterator<Item = f64>, stride: usize, wanted: usize) -> Vec<f64> {
    let stride = stride.min(backward.len() / (2 * MAX_ORDER)).max(1);
    let mut recent: Vec<f64> = backward.take(SPAN * stride).collect();
    recent.reverse();
    let mean = recent.iter().sum::<f64>() / recent.len() as f64;
    let swing = recent.iter().map(|value| (value - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
    recent.iter_mut().for_each(|value| *value = (*value - mean) / swing);

    let mut stages = lattice(recent, stride);
    let held = wanted.min(SPAN * stride / 2);
    let predicted = |index: usize| {
        let mut value = 0.0;
        for order in (0..stages.len()).rev() {
            let (reflection, delayed) = (stages[order].reflection, stages[order].errors[index % stride]);
            value -= reflection * delayed;
            if let Some(next) = stages.get_mut(order + 1) {
                next.errors[index % stride] = delayed + reflection * value;
            }
        }
        if let Some(first) = stages.first_mut() {
            first.errors[index % stride] = value;
        }
        let fade = smooth_step(2.0 - (index + 1) as f64 / held as f64);
        mean + swing * fade * value.clamp(-MAX_GROWTH, MAX_GROWTH)
    };
    (0..2 * held).map(predicted).collect()
}

struct Stage {
    reflection: f64,
    /// The last stride of the backward errors that enter this stage.
    errors: Vec<f64>,
}

fn lattice(values: Vec<f64>, stride: usize) -> Vec<Stage> {
    let (len, floor) = (values.len(), MIN_ERROR_SHARE * dot(&values, &values));
    let (mut forward, mut backward) = (values.clone(), values);
    let mut stages = Vec::new();
    for order in 1..=MAX_ORDER.min(len / (2 * stride)) {
        let forward = &mut forward[order * stride..];
        let errors = backward.split_off(forward.len());
        let energy = dot(forward, forward) + dot(&backward, &backward);
        if energy <= floor {
            break;
        }
        let reflection = (-2.0 * dot(forward, &backward) / energy).clamp(-1.0, 1.0);
        for (ahead, behind) in forward.iter_mut().zip(&mut backward) {
            (*ahead, *behind) = (*ahead + reflection * *behind, *behind + reflection * *ahead);
        }
        stages.push(Stage { reflection, errors });
    }
    stages
}

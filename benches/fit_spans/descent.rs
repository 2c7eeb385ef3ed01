//! Gradient descent on the network's cross-entropy, by Kingma and Ba's Adam.

use std::f32::consts::PI;

use crate::common::Noise;
use crate::network::{DILATIONS, LAYER_ROWS, ROW_COUNT, Row, WIDTH, add_scaled, layer, taps, weighted_sum};

const STEP_COUNT: i32 = 20_000;
const BATCH_COUNT: usize = 8;
/// The step rises to this over so many steps, and then falls along a cosine.
const TOP_STEP: f32 = 0.008;
const WARMING_STEPS: f32 = 500.0;
const WEIGHT_DECAY: f32 = 0.05;
/// How much of the gradient's mean, and of its square's, is kept at each step.
const MEMORIES: [f32; 2] = [0.9, 0.999];

type Weights = [Row; ROW_COUNT];

/// One passage, and whether each of its points has a vibrato.
pub struct Lesson {
    pub cues: Vec<Row>,
    pub truth: Vec<bool>,
}

pub fn fit(lessons: &[Lesson]) -> Weights {
    let mut noise = Noise::new(1);
    let spread = 0.5 / (LAYER_ROWS as f32).sqrt();
    let mut weights: Weights = std::array::from_fn(|_| std::array::from_fn(|_| spread * noise.normal() as f32));
    let mut moments = [[0.0_f32; 2]; ROW_COUNT * WIDTH];
    for step in 1..=STEP_COUNT {
        let mut gradient = [[0.0; WIDTH]; ROW_COUNT];
        for _ in 0..BATCH_COUNT {
            add_gradient(&mut gradient, &weights, &lessons[noise.uniform(0.0, lessons.len() as f64) as usize]);
        }
        let size = TOP_STEP
            * (step as f32 / WARMING_STEPS).min(1.0)
            * (0.5 + 0.5 * (PI * step as f32 / STEP_COUNT as f32).cos());
        let filled = MEMORIES.map(|memory| 1.0 - memory.powi(step));
        let all = weights.as_flattened_mut().iter_mut().zip(gradient.as_flattened()).zip(&mut moments);
        for ((weight, slope), [mean, square]) in all {
            *mean += (1.0 - MEMORIES[0]) * (slope - *mean);
            *square += (1.0 - MEMORIES[1]) * (slope * slope + 1e-12 - *square);
            *weight -= size * (*mean / filled[0] / (*square / filled[1]).sqrt() + WEIGHT_DECAY * *weight);
        }
    }
    weights
}

fn add_gradient(gradient: &mut Weights, weights: &Weights, lesson: &Lesson) {
    let mut values = vec![lesson.cues.clone()];
    for index in 0..DILATIONS.len() {
        values.push(layer(weights, index, &values[index]));
    }
    let of_point = |(values, &truth): (&Row, &bool)| {
        let error = 1.0 / (1.0 + (-weighted_sum(values, &weights[ROW_COUNT - 1])).exp()) - f32::from(truth);
        add_scaled(&mut gradient[ROW_COUNT - 1], values, error);
        // An error that small would turn denormal, and so slow.
        weights[ROW_COUNT - 1].map(|weight| if error.abs() > 1e-6 { weight * error } else { 0.0 })
    };
    let mut slopes: Vec<Row> = values[DILATIONS.len()].iter().zip(&lesson.truth).map(of_point).collect();
    for (index, &dilation) in DILATIONS.iter().enumerate().rev() {
        let (before, after, first_row) = (&values[index], &values[index + 1], index * LAYER_ROWS);
        for (point, later) in slopes.clone().iter().enumerate() {
            let slope: Row =
                std::array::from_fn(|at| if after[point][at] > before[point][at] { later[at] } else { 0.0 });
            add_scaled(&mut gradient[first_row + LAYER_ROWS - 1], &slope, 1.0);
            for (seen, first) in taps(point, dilation, before.len()) {
                for (at, row) in (first_row + first..).take(WIDTH).enumerate() {
                    add_scaled(&mut gradient[row], &slope, before[seen][at]);
                    slopes[seen][at] += weighted_sum(&slope, &weights[row]);
                }
            }
        }
    }
}

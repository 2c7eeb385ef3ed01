//! K-means clustering (section 2.4.2).

use crate::dsp::peak::argmax;

const MAX_ROUNDS: usize = 50;

pub(super) type Point = [f64; 4];

/// Lloyd's iteration. It starts from the first point and then, one by one, the points furthest from those
/// chosen, so that every well-parted cluster gets a centre and nothing is random. `count` is 1 to `points.len()`.
pub(super) fn cluster_centres(points: &[Point], count: usize) -> Vec<Point> {
    let mut centres = Vec::with_capacity(count);
    let mut gaps = vec![f64::INFINITY; points.len()];
    for _ in 0..count {
        let centre = points[argmax(&gaps)];
        gaps.iter_mut().zip(points).for_each(|(gap, point)| *gap = gap.min(squared_distance(point, &centre)));
        centres.push(centre);
    }
    for _ in 0..MAX_ROUNDS {
        let mut totals = vec![([0.0; 4], 0.0); count];
        for point in points {
            let distances = centres.iter().map(|centre| squared_distance(point, centre)).enumerate();
            let (sum, members) =
                &mut totals[distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)];
            sum.iter_mut().zip(point).for_each(|(sum, value)| *sum += value);
            *members += 1.0;
        }
        let mean = |((sum, members), old): (&(Point, f64), &Point)| {
            if *members > 0.0 { sum.map(|sum| sum / members) } else { *old }
        };
        let moved: Vec<Point> = totals.iter().zip(&centres).map(mean).collect();
        if moved == centres {
            break;
        }
        centres = moved;
    }
    centres
}

fn squared_distance(a: &Point, b: &Point) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

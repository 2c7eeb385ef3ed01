//! The trapezoid under which a vibrato comes and goes, and its fit.

use std::ops::Range;

/// The searches start from fades of these shares of the vibrato, since a long fade and a short one can both be minima.
const FIRST_FADE_SHARES: [f64; 3] = [0.0, 0.15, 0.4];
/// The search halves its step from an eighth of the note down to this, far under a frame.
const FINEST_STEP_S: f64 = 2e-4;
/// Bounds the work. A search needs about five.
const MAX_ROUNDS_A_STEP: usize = 24;
/// How the four corners may move together: each alone, then each fade shifted and widened.
const MOVES: [[f64; 4]; 8] = [
    [1.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 0.0],
    [0.0, 0.0, 0.0, 1.0],
    [1.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 1.0],
    [-1.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, -1.0, 1.0],
];

/// From 0 to 1 and back, along straight lines.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct Envelope {
    pub delay_s: f64,
    pub duration_s: f64,
    pub fade_in_s: f64,
    pub fade_out_s: f64,
}

/// A frame of the contour, and the unit wave that the envelope multiplies there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub time_s: f64,
    /// From the note's pitch, and from the centre.
    pub cents: f64,
    pub swing_cents: f64,
    pub phase_rad: f64,
    pub carrier: f64,
}

impl Envelope {
    fn through([start_s, risen_s, falling_s, end_s]: [f64; 4]) -> Self {
        Self {
            delay_s: start_s,
            duration_s: end_s - start_s,
            fade_in_s: risen_s - start_s,
            fade_out_s: end_s - falling_s,
        }
    }

    pub fn value_at(&self, time_s: f64) -> f64 {
        let (since_s, until_s) = (time_s - self.delay_s, self.duration_s - (time_s - self.delay_s));
        if since_s < 0.0 || until_s < 0.0 {
            return 0.0;
        }
        let faded = |inward_s: f64, fade_s: f64| if inward_s < fade_s { inward_s / fade_s } else { 1.0 };
        faded(since_s, self.fade_in_s).min(faded(until_s, self.fade_out_s))
    }

    /// The envelope within the points' times, and its height in cents, that leave the least squared error. It is found
    /// by Hooke and Jeeves's pattern search from `guess_s`: the error has corners, where gradients mislead.
    pub fn fit(points: &[Point], guess_s: &Range<f64>) -> (Self, f64) {
        let found = FIRST_FADE_SHARES.map(|share| {
            let fade_s = share * (guess_s.end - guess_s.start);
            search(points, [guess_s.start, guess_s.start + fade_s, guess_s.end - fade_s, guess_s.end])
        });
        let best = found.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best }).unwrap_or(found[0]);
        let envelope = Self::through(best.0);
        (envelope, envelope.project(points).0)
    }

    /// The best height in cents, and the energy that the envelope then explains.
    fn project(&self, points: &[Point]) -> (f64, f64) {
        let (mut overlap, mut energy) = (0.0, f64::MIN_POSITIVE);
        for point in points {
            let wave = self.value_at(point.time_s) * point.carrier;
            (overlap, energy) = (overlap + wave * point.swing_cents, energy + wave * wave);
        }
        let height_cents = (overlap / energy).max(0.0);
        (height_cents, height_cents * overlap)
    }
}

/// The best corners near the given ones, and the energy that they explain.
fn search(points: &[Point], corners_s: [f64; 4]) -> ([f64; 4], f64) {
    let (first_s, last_s) = (points[0].time_s, points[points.len() - 1].time_s);
    let scored = |mut corners_s: [f64; 4]| {
        corners_s.iter_mut().for_each(|corner_s| *corner_s = corner_s.clamp(first_s, last_s));
        corners_s.sort_by(f64::total_cmp);
        (corners_s, Envelope::through(corners_s).project(points).1)
    };
    let (mut best, mut step_s) = (scored(corners_s), (last_s - first_s) / 8.0);
    while step_s > FINEST_STEP_S {
        for _ in 0..MAX_ROUNDS_A_STEP {
            let before = best.1;
            for (shares, step_s) in MOVES.iter().flat_map(|shares| [(shares, step_s), (shares, -step_s)]) {
                let trial = scored(std::array::from_fn(|corner| best.0[corner] + shares[corner] * step_s));
                best = if trial.1 > best.1 { trial } else { best };
            }
            if best.1 <= before {
                break;
            }
        }
        step_s *= 0.5;
    }
    best
}

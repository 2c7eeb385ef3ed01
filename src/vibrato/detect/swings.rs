//! A contour as its turns and the swings between them.

use crate::dsp::peak::refine_peak;

/// A reversal under this share of the swings on both sides is a wrinkle on one swing.
const WRINKLE_SHARE: f64 = 0.3;

/// From one turn of the contour to the next. The first and the last start and end with the contour instead.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    /// In fractional frames.
    pub start: f64,
    pub end: f64,
    pub size_cents: f64,
}

impl Swing {
    pub fn frames(self) -> f64 {
        (self.end - self.start).max(1e-3)
    }
}

/// The swings of at least two frames. Wrinkles are ironed out where that leaves a swing under `longest_frames`.
pub(super) fn find_swings(cents: &[f64], longest_frames: f64) -> Vec<Swing> {
    let last = cents.len() - 1;
    let is_turn = |&frame: &usize| (cents[frame] > cents[frame - 1]) != (cents[frame + 1] > cents[frame]);
    let turns = (1..last).filter(is_turn).chain([last]).map(|frame| refine_peak(cents, frame));
    let mut swings: Vec<Swing> = Vec::new();
    let mut previous = (0.0, cents[0]);
    for turn in turns {
        swings.push(Swing { start: previous.0, end: turn.0, size_cents: (turn.1 - previous.1).abs() + 1e-9 });
        previous = turn;
        while let [.., before, back, after] = swings[..]
            && back.size_cents < WRINKLE_SHARE * before.size_cents.min(after.size_cents)
            && after.end - before.start < longest_frames
        {
            swings.truncate(swings.len() - 3);
            let size_cents = before.size_cents - back.size_cents + after.size_cents;
            swings.push(Swing { start: before.start, end: after.end, size_cents });
        }
    }
    swings
}

//! The newest unbroken contour, with short gaps and slips bridged.

/// Enough for the longest window at the slowest rate.
const CAPACITY: usize = 400;
/// A pitch this far from the last one is a slip, unless it lasts longer than the frames below. Fitted live.
const LEAP_CENTS: f64 = 250.0;
const MOST_BRIDGED_FRAMES: usize = 6;

#[derive(Debug, Clone)]
pub(super) struct History {
    /// The newest value is last. The last `len` belong together.
    cents: Vec<f64>,
    len: usize,
    /// The frames since the newest value that had no pitch, or one far from it.
    gap: usize,
    /// The pitches that end the gap and agree with each other: a new note, if the gap goes on.
    rival_cents: [f64; MOST_BRIDGED_FRAMES + 1],
    rival_len: usize,
}

impl Default for History {
    fn default() -> Self {
        Self { cents: vec![0.0; CAPACITY], len: 0, gap: 0, rival_cents: Default::default(), rival_len: 0 }
    }
}

impl History {
    pub fn clear(&mut self) {
        (self.len, self.gap, self.rival_len) = (0, 0, 0);
    }

    pub fn cents(&self) -> &[f64] {
        &self.cents[CAPACITY - self.len..]
    }

    /// Takes the next frame, and returns by how many values the contour grew, or `None` if it starts afresh.
    pub fn push(&mut self, cents: Option<f64>) -> Option<usize> {
        let is_near = |last: &f64| cents.is_some_and(|cents| (cents - last).abs() < LEAP_CENTS);
        if let Some((last, cents)) = self.cents().last().copied().filter(is_near).zip(cents) {
            let count = self.gap + 1;
            (1..=count).for_each(|frame| self.append(last + (cents - last) * frame as f64 / count as f64));
            (self.gap, self.rival_len) = (0, 0);
            return Some(count);
        }
        if !self.rival_cents[..self.rival_len].last().is_some_and(is_near) {
            self.rival_len = 0;
        }
        if let Some(cents) = cents {
            self.rival_cents[self.rival_len] = cents;
            self.rival_len += 1;
        }
        self.gap += 1;
        if self.len > 0 && self.gap <= MOST_BRIDGED_FRAMES {
            return Some(0);
        }
        let rival_len = self.rival_len;
        self.clear();
        (0..rival_len).for_each(|frame| self.append(self.rival_cents[frame]));
        None
    }

    fn append(&mut self, cents: f64) {
        self.cents.copy_within(1.., 0);
        self.cents[CAPACITY - 1] = cents;
        self.len = (self.len + 1).min(CAPACITY);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_and_a_slip_are_bridged_and_a_new_note_starts_afresh() {
        let mut history = History::default();
        for cents in [Some(0.0), None, Some(1200.0), Some(30.0)] {
            history.push(cents);
        }
        assert_eq!(history.cents(), [0.0, 10.0, 20.0, 30.0]);
        assert_eq!((0..7).map(|_| history.push(Some(700.0))).last(), Some(None));
        assert_eq!(history.cents(), [700.0; 7]);
    }
}

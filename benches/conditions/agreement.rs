//! How far the detected vibratos agree with the true ones, frame by frame.

use vibrato_dsp::Analysis;

use crate::percent;

#[derive(Debug, Clone, Copy, Default)]
pub struct Agreement {
    hits: usize,
    false_alarms: usize,
    misses: usize,
    rejections: usize,
}

impl Agreement {
    /// `is_vibrato` gives the truth at a time, or `None` in a silence, where only a false alarm counts.
    pub fn of(analysis: &Analysis, is_vibrato: impl Fn(f64) -> Option<bool>) -> Self {
        let mut counts = Self::default();
        for (time_s, _) in analysis.pitch().iter() {
            let found = analysis.vibratos().iter().any(|span| (span.start_s()..=span.end_s()).contains(&time_s));
            match (is_vibrato(time_s), found) {
                (Some(true), true) => counts.hits += 1,
                (Some(true), false) => counts.misses += 1,
                (Some(false), true) | (None, true) => counts.false_alarms += 1,
                (Some(false), false) => counts.rejections += 1,
                (None, false) => {}
            }
        }
        counts
    }

    pub fn errors(&self) -> usize {
        self.false_alarms + self.misses
    }

    /// F-measure, precision, recall, and the share of the time without vibrato that is called vibrato.
    pub fn print_row(&self, name: &str) {
        let Self { hits, false_alarms, misses, rejections } = *self;
        let ratio = |count: usize, total: usize| match hits + misses {
            0 => "–".to_owned(),
            _ => format!("{:.3}", count as f64 / total.max(1) as f64),
        };
        println!(
            "| {name} | {} | {} | {} | {:.1} |",
            ratio(2 * hits, 2 * hits + self.errors()),
            ratio(hits, hits + false_alarms),
            ratio(hits, hits + misses),
            percent(false_alarms, false_alarms + rejections)
        );
    }

    pub fn print_head(title: &str) {
        crate::print_head(title, &["Sound", "F", "Precision", "Recall", "False, %"]);
    }
}

impl std::iter::Sum for Agreement {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            hits: sum.hits + part.hits,
            false_alarms: sum.false_alarms + part.false_alarms,
            misses: sum.misses + part.misses,
            rejections: sum.rejections + part.rejections,
        })
    }
}

//! What an edit leaves alone, and why.

use std::fmt;
use std::ops::Range;

/// Why the editor leaves a swing as it was sung.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SkipReason {
    /// It is a [trill](crate::vibrato::Vibrato::is_trill).
    Trill,
    /// The pitch does not repeat from cycle to cycle, as in a turn, a run or a scoop.
    Ornament,
}

impl fmt::Display for SkipReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Trill => "a trill",
            Self::Ornament => "an ornament, a run or a scoop",
        })
    }
}

/// A time that the analysis counts as vibrato and the settings ask to change, but that the editor leaves alone.
#[derive(Debug, Clone, PartialEq)]
pub struct SkippedSpan {
    pub(super) time_s: Range<f64>,
    pub(super) reason: SkipReason,
}

impl SkippedSpan {
    /// Its start and end.
    pub fn time_s(&self) -> Range<f64> {
        self.time_s.clone()
    }

    /// Why it is left.
    pub fn reason(&self) -> SkipReason {
        self.reason
    }
}

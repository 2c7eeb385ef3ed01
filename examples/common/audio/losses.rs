//! What a damaged file did not give.

use std::fmt;

/// The sound that a file should hold and that could not be read. The default is none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Losses {
    /// How much silence stands in for sound, so that the later times stay true.
    pub silenced_s: f64,
    /// Where the first such silence starts.
    pub first_silence_s: Option<f64>,
    /// How much earlier the sound ends than the file's header says.
    pub missing_s: f64,
    /// Bytes that are neither sound nor tags, where nothing tells how much sound they were.
    pub skipped_byte_count: usize,
    /// Whether the file tells a player to cut or rearrange its sound, which is read as it was recorded.
    pub has_unapplied_cuts: bool,
}

impl Losses {
    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Losses {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { silenced_s, first_silence_s, missing_s, skipped_byte_count, has_unapplied_cuts } = *self;
        let silence = |first_s: f64| {
            format!("silence stands in for {silenced_s:.3} s of damaged or missing sound, first at {first_s:.3} s")
        };
        let clauses = [
            first_silence_s.map(silence),
            (missing_s > 0.0).then(|| format!("the sound ends {missing_s:.3} s before its stated length")),
            (skipped_byte_count > 0).then(|| format!("{skipped_byte_count} bytes cannot be read, and are left out")),
            has_unapplied_cuts.then(|| "its cuts are not applied, so times differ from a player's".to_owned()),
        ];
        formatter.write_str(&clauses.into_iter().flatten().collect::<Vec<_>>().join("; "))
    }
}

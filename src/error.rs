//! The crate's one error type, and the checks that raise it.

use std::ops::RangeInclusive;

use crate::signal::limits::MAX_MAGNITUDE;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input or a setting was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input holds nothing.
    #[error("{what} is empty")]
    #[non_exhaustive]
    Empty {
        /// The input.
        what: &'static str,
    },
    /// The input holds a NaN or an infinity.
    #[error("{what} holds a NaN or an infinity at index {index}")]
    #[non_exhaustive]
    NonFinite {
        /// The input.
        what: &'static str,
        /// Where the first one stands.
        index: usize,
    },
    /// A setting or a value lies outside its range.
    #[error("{name} is {}, but must be {expected}", readable(*value))]
    #[non_exhaustive]
    InvalidParameter {
        /// The setting.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// What would do.
        expected: String,
    },
    /// One entry of a list, such as a contour's row or a given note, is wrong.
    #[error("{what} at index {index} is {}, but must be {expected}", readable(*value))]
    #[non_exhaustive]
    InvalidEntry {
        /// The value that is wrong.
        what: &'static str,
        /// Where it stands in the list, from 0.
        index: usize,
        /// What it is.
        value: f64,
        /// What would do.
        expected: String,
    },
    /// A name matches nothing known.
    #[error("{name:?} is no {what}; expected {expected}")]
    #[non_exhaustive]
    UnknownName {
        /// The kind of thing that was looked up.
        what: &'static str,
        /// The name given.
        name: String,
        /// What would do.
        expected: String,
    },
    /// The input is shorter than the method needs.
    #[error("{what} has {len} values, but at least {min_len} are needed")]
    #[non_exhaustive]
    TooShort {
        /// The input.
        what: &'static str,
        /// Its length.
        len: usize,
        /// The least length that works.
        min_len: usize,
    },
    /// The work asked for passes one of the crate's [limits](crate::signal::limits).
    #[error("{what} would be {}, but the limit is {}", readable(*size), readable(*limit))]
    #[non_exhaustive]
    TooLarge {
        /// The quantity that is limited.
        what: &'static str,
        /// What it would come to.
        size: f64,
        /// The most that is accepted.
        limit: f64,
    },
    /// The work lies within the crate's limits, but the system has not the memory for it.
    #[error("{what} needs {byte_len} bytes, and the system has not that much memory to give")]
    #[non_exhaustive]
    OutOfMemory {
        /// What the memory was for.
        what: &'static str,
        /// How much was asked for.
        byte_len: u64,
    },
    /// Two inputs that must agree do not.
    #[error("{what} is {}, but must be {}", readable(*found), readable(*expected))]
    #[non_exhaustive]
    Mismatch {
        /// The property that differs.
        what: &'static str,
        /// Its value.
        found: f64,
        /// The value that the other input calls for.
        expected: f64,
    },
    /// The input is valid but has no answer, as silence has no poles.
    #[error("cannot {task}: {reason}")]
    #[non_exhaustive]
    Degenerate {
        /// What was attempted.
        task: &'static str,
        /// Why it has no answer.
        reason: &'static str,
    },
    /// Too few of a score's notes are in the recording, at any tempo or tuning.
    #[error("the score does not fit the recording: only {:.0} % of it was heard", 100.0 * heard_share)]
    #[non_exhaustive]
    ScoreMismatch {
        /// The share of the written notes' time that was, from 0 to 1.
        heard_share: f64,
    },
    /// The progress callback asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
    /// A tracker or a detector written outside this crate failed.
    #[error("{message}")]
    #[non_exhaustive]
    Custom {
        /// Its own account of the failure.
        message: String,
    },
}

impl Error {
    /// An error for your own tracker or detector to return.
    pub fn custom(message: impl Into<String>) -> Self {
        Self::Custom { message: message.into() }
    }

    pub(crate) fn invalid(name: &'static str, value: f64, expected: impl Into<String>) -> Self {
        Self::InvalidParameter { name, value, expected: expected.into() }
    }
}

/// Keeps 1e300 from printing as three hundred digits.
fn readable(value: f64) -> String {
    if value != 0.0 && !(1e-6..1e15).contains(&value.abs()) { format!("{value:e}") } else { value.to_string() }
}

/// Passes `value` if it lies in `range`. NaN never does.
pub(crate) fn check_range(name: &'static str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::invalid(name, value, format!("from {} to {}", readable(*range.start()), readable(*range.end()))))
}

/// Like [`check_range`], for the entry of a list at `index`.
pub(crate) fn check_entry(what: &'static str, index: usize, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    check_range(what, value, range).map_err(|error| match error {
        Error::InvalidParameter { expected, .. } => Error::InvalidEntry { what, index, value, expected },
        other => other,
    })
}

/// Passes a size, an order or a count if it lies in `range`.
pub(crate) fn check_count(name: &'static str, value: usize, range: RangeInclusive<usize>) -> Result<usize> {
    check_range(name, value as f64, *range.start() as f64..=*range.end() as f64).map(|_| value)
}

/// Passes a band whose ends are in order and inside `allowed`.
pub(crate) fn check_band(name: &'static str, band: &std::ops::Range<f64>, allowed: RangeInclusive<f64>) -> Result<()> {
    check_range(name, band.start, allowed.clone())?;
    check_range(name, band.end, allowed)?;
    if band.start < band.end {
        return Ok(());
    }
    Err(Error::invalid(name, band.end, format!("above the range's start, {}", readable(band.start))))
}

/// Passes values that are finite and small enough to square and sum. An empty slice passes.
pub(crate) fn check_finite<T: Copy + Into<f64>>(what: &'static str, values: &[T]) -> Result<()> {
    let usable = |value: &T| (*value).into().abs() <= MAX_MAGNITUDE;
    // A fold without an early exit vectorises; the search runs only after a failure.
    if values.iter().fold(true, |all, value| all & usable(value)) {
        return Ok(());
    }
    let index = values.iter().position(|value| !usable(value)).unwrap_or(0);
    let value: f64 = values[index].into();
    if !value.is_finite() {
        return Err(Error::NonFinite { what, index });
    }
    Err(Error::invalid(what, value, format!("within ±{MAX_MAGNITUDE:e} (index {index})")))
}

/// Passes at least `min_len` values, and at least one, that [`check_finite`] accepts.
pub(crate) fn check_values<T: Copy + Into<f64>>(what: &'static str, values: &[T], min_len: usize) -> Result<()> {
    match values.len() {
        0 => Err(Error::Empty { what }),
        len if len < min_len => Err(Error::TooShort { what, len, min_len }),
        _ => check_finite(what, values),
    }
}

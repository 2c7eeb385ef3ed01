//! A voiced run as its notes are cut from it, and the pitch of such a note.

// Fitted on notes, with spans as a check.
/// A pitch this far from its note's counts as no part of it, and costs no more for being further.
pub(super) const FOREIGN_CENTS: f64 = 70.0;
/// Two notes are one if their pitches are closer than this.
pub(super) const LEAST_INTERVAL_CENTS: f64 = 65.0;
/// A note's pitch leaves out one in so many of its frames at the top, and as many at the bottom.
const TRIMMED_ONE_IN: usize = 10;

/// A voiced run, frame by frame.
pub(crate) struct Trend<'a> {
    pub cents: &'a [f64],
    /// With the vibrato left in.
    pub contour_cents: &'a [f64],
    /// Where the trend is a vibrato's centre.
    pub is_centre: &'a [bool],
    pub level_db: Option<&'a [f64]>,
    pub loudness_db: Option<&'a [f64]>,
    /// May be empty.
    pub mean_harmonic_db: &'a [Option<f32>],
    pub frame_rate_hz: f64,
}

/// The pitch of a note: the mean of the frames near its median, less the highest and the lowest tenth. That leaves
/// out the glides at its ends.
pub(crate) fn centre_cents(trend_cents: &[f64]) -> f64 {
    let mut near = trend_cents.to_vec();
    let median = *near.select_nth_unstable_by(trend_cents.len() / 2, f64::total_cmp).1;
    near.retain(|cents| (cents - median).abs() < FOREIGN_CENTS);
    let trimmed = near.len() / TRIMMED_ONE_IN;
    near.select_nth_unstable_by(trimmed, f64::total_cmp);
    let upper = &mut near[trimmed..];
    let kept = upper.len() - trimmed;
    upper.select_nth_unstable_by(kept - 1, f64::total_cmp);
    crate::stats::mean(&upper[..kept])
}

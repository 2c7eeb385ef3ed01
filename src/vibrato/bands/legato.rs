//! A vibrato that goes on through short notes.
//!
//! One such note holds too few cycles to prove anything. But chance does not give its neighbours the same rate.

use std::ops::Range;

use super::reading::BandReading;

// All fitted in rooms.
/// A finding counts from this evidence, and a line of them stands from this together.
pub(super) const LEAST_EVIDENCE: f64 = 0.65;
const LINE_EVIDENCE: f64 = 1.3;
/// Two findings are of one line if they lie within so many frames, and their rates within this ratio.
const MOST_GAP_FRAMES: usize = 60;
const MOST_RATE_RATIO: f64 = 1.15;

/// What the bands say of a part of a note.
#[derive(Debug)]
pub(super) struct Finding {
    pub frames: Range<usize>,
    pub reading: BandReading,
    /// Its modulation's significance, over that which overrules the contour there.
    pub evidence: f64,
    pub stands_alone: bool,
}

/// Keeps those of the notes' findings that stand alone or together.
pub(super) fn corroborate(notes: &mut [Vec<Finding>]) {
    let goes_on = |a: &&Finding, b: &&Finding| {
        b.frames.start <= a.frames.end + MOST_GAP_FRAMES
            && (b.reading.rate_hz() / a.reading.rate_hz()).ln().abs() < MOST_RATE_RATIO.ln()
    };
    let findings: Vec<&Finding> = notes.iter().flatten().collect();
    let mut stands = Vec::new();
    for line in findings.chunk_by(goes_on) {
        // Significance grows with the root of the time.
        let evidence = line.iter().map(|finding| finding.evidence).sum::<f64>() / (line.len() as f64).sqrt();
        stands.extend(line.iter().map(|finding| finding.stands_alone || (line.len() > 1 && evidence > LINE_EVIDENCE)));
    }
    let mut stands = stands.into_iter();
    for findings in notes {
        findings.retain(|_| stands.next() == Some(true));
    }
}

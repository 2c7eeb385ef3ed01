//! Where the soloist of an accompanied recording rests.
//!
//! The network hears a second or two at a time, and in an interlude may take the leading instrument for a soloist. The
//! recording as a whole knows better: its soloist has a level, a register, a distance and a vibrato. Each piece is judged
//! by its own frames and its neighbours', so a long rest is known for one, and yet the next song may have another singer.

use super::grid::FRAME_RATE_HZ;
use super::piece::Frame;
use crate::dsp::segments::best_segments;
use crate::lines::{Line, Point, probability};
use crate::signal::cents_between;

/// Chosen: a piece counts less by a factor of e for each so many pieces that it lies away, 90 s.
const MEMORY_PIECES: f64 = 4.5;

// The rest are fitted on mixes.
/// A frame without vibrato has this much say about the profile, where one with it has 1 more.
const STRAIGHT_SAY: f64 = 0.3;
/// A frame's evidence starts from its log odds plus this.
const BIAS: f64 = 1.3;
/// It loses so much for each decibel under the soloist's level,
const PER_SOFTER_DB: f64 = 0.08;
/// for each by which its coherence lies more than the slack under the soloist's or a clear one,
const PER_VAGUER_DB: f64 = 0.6;
const COHERENCE_SLACK_DB: f64 = 3.0;
const CLEAR_DB: f64 = 9.0;
/// for each factor of e by which its note's extent is narrower than the soloist's,
const PER_NARROWER: f64 = 3.0;
/// and for each squared deviation over or under the soloist's register. An orchestra's tune lies over a voice.
const PER_HIGHER: f64 = 2.0;
const PER_LOWER: f64 = 0.3;
const LEAST_SPREAD_OCTAVES: f64 = 0.5;
/// A note goes on while its centre moves by less than this from point to point.
const HELD_CENTS: f32 = 40.0;
/// The evidence of a frame with no pitch, and the sum that it takes to start or to end a rest.
const GAP_EVIDENCE: f64 = -1.0;
const REST_COST: f64 = 40.0;

/// What a voiced frame says about who sounds in it.
#[derive(Debug, Clone, Copy)]
struct Cues {
    line_odds: f64,
    vibrato_odds: f64,
    level_db: f64,
    octaves: f64,
    coherence_db: f64,
    log_extent: f64,
}

/// Takes the pitch from the frames that are not the soloist's, and gives the others the level of its harmonics.
pub(super) fn silence_rests(pieces: &mut [Vec<Frame>], line: &Line) {
    let log_extents = notes_log_extents(line);
    let cues = |index: usize, frame: &Frame| {
        let time_s = index as f64 / FRAME_RATE_HZ;
        Some(Cues {
            octaves: cents_between(1.0, frame.f0_hz?) / 1200.0,
            line_odds: line.value_at(time_s, |point| point.line_odds)?,
            vibrato_odds: line.value_at(time_s, |point| point.vibrato_odds)?,
            level_db: frame.harmonics_db.into(),
            coherence_db: frame.coherence_db?.into(),
            log_extent: log_extents[line.indices(&(time_s..time_s)).start].into(),
        })
    };
    let all = || {
        let frames =
            pieces.iter().enumerate().flat_map(|(piece, frames)| frames.iter().map(move |frame| (piece, frame)));
        frames.enumerate().map(|(index, (piece, frame))| (piece, cues(index, frame)))
    };
    let top_db = all().filter_map(|(_, cues)| cues).map(|cues| cues.level_db).fold(f64::MIN, f64::max);
    let mut profiles = vec![Profile::default(); pieces.len()];
    for (piece, cues) in all().filter_map(|(piece, cues)| Some((piece, cues?))) {
        profiles[piece].count(cues, top_db);
    }
    let pooled = |piece: usize| {
        let share = |other: usize| (-(piece.abs_diff(other) as f64) / MEMORY_PIECES).exp();
        Profile(std::array::from_fn(|sum| profiles.iter().enumerate().map(|(at, own)| share(at) * own.0[sum]).sum()))
    };
    let pooled: Vec<Profile> = (0..profiles.len()).map(pooled).collect();
    let evidence = all().map(|(piece, cues)| cues.map_or(GAP_EVIDENCE, |cues| pooled[piece].evidence(cues)));
    let sung = best_segments(evidence, REST_COST);
    keep(pieces, sung.into_iter().flatten());
}

/// For each point, the mean logarithm of its note's extent where that swings. A straight start belongs to its vibrato.
fn notes_log_extents(line: &Line) -> Vec<f32> {
    let is_held = |a: &Option<Point>, b: &Option<Point>| {
        a.zip(*b).is_some_and(|(a, b)| (a.centre_cents - b.centre_cents).abs() < HELD_CENTS)
    };
    let of_note = |points: &[Option<Point>]| {
        let sum = |of: fn(&Point) -> f32| -> f32 {
            points.iter().flatten().map(|point| probability(point.vibrato_odds) * of(point)).sum()
        };
        std::iter::repeat_n(sum(|point| point.extent_cents.ln()) / sum(|_| 1.0), points.len())
    };
    line.points.chunk_by(is_held).flat_map(of_note).collect()
}

/// Gives every frame that has a pitch the level of its harmonics.
pub(super) fn keep_all(pieces: &mut [Vec<Frame>]) {
    keep(pieces, 0..usize::MAX);
}

fn keep(pieces: &mut [Vec<Frame>], sung: impl Iterator<Item = usize>) {
    let mut sung = sung.peekable();
    for (index, frame) in pieces.iter_mut().flatten().enumerate() {
        if sung.next_if_eq(&index).is_some() && frame.f0_hz.is_some() {
            frame.level_db = frame.harmonics_db.into();
        } else {
            *frame = Frame { level_db: frame.level_db, ..Frame::default() };
        }
    }
}

/// Sums over some frames, by their says: of 1, the level, the octave, its square, the coherence, the
/// probability of a vibrato, and that times the logarithm of its extent.
#[derive(Debug, Clone, Copy, Default)]
struct Profile([f64; 7]);

impl Profile {
    /// A frame has the more say, the surer and the louder its line is, and if it swings.
    fn count(&mut self, cues: Cues, top_db: f64) {
        let [swings, sure] = [cues.vibrato_odds, cues.line_odds].map(|odds| f64::from(probability(odds as f32)));
        let say =
            sure * (STRAIGHT_SAY + swings) * 10_f64.powf((cues.level_db - top_db) / 20.0) + f64::MIN_POSITIVE.sqrt();
        let Cues { level_db, octaves, coherence_db, log_extent, .. } = cues;
        let values = [1.0, level_db, octaves, octaves.powi(2), coherence_db, swings, swings * log_extent];
        self.0.iter_mut().zip(values).for_each(|(sum, value)| *sum += say * value);
    }

    /// About the log odds that a frame is the soloist's.
    fn evidence(self, cues: Cues) -> f64 {
        let [_, level_db, octaves, squares, coherence_db, swings, log_extent] = self.0.map(|sum| sum / self.0[0]);
        let (above, variance) = (cues.octaves - octaves, squares - octaves.powi(2) + LEAST_SPREAD_OCTAVES.powi(2));
        let softer_db = level_db - cues.level_db;
        let vaguer_db = coherence_db.min(CLEAR_DB) - cues.coherence_db - COHERENCE_SLACK_DB;
        let narrower = log_extent - swings * cues.log_extent;
        cues.line_odds + BIAS
            - PER_SOFTER_DB * softer_db.max(0.0)
            - PER_VAGUER_DB * vaguer_db.max(0.0)
            - PER_NARROWER * narrower.max(0.0)
            - above.powi(2) / variance * if above < 0.0 { PER_LOWER } else { PER_HIGHER }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_as_sure_as_the_soloists_is_a_rest_if_it_is_higher_or_vaguer_or_narrower_by_far() {
        let soloist = Cues {
            line_odds: 4.0,
            vibrato_odds: 5.0,
            level_db: -10.0,
            octaves: 8.0,
            coherence_db: 9.0,
            log_extent: 4.4,
        };
        let mut profile = Profile::default();
        profile.count(soloist, -10.0);
        assert!(profile.evidence(Cues { octaves: 7.0, level_db: -25.0, ..soloist }) > 0.0);
        let others = [
            Cues { octaves: 9.0, ..soloist },
            Cues { coherence_db: -5.0, ..soloist },
            Cues { log_extent: 2.0, ..soloist },
        ];
        assert!(others.into_iter().all(|cues| profile.evidence(cues) < 0.0));
    }
}

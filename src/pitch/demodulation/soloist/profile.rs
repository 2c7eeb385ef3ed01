//! What the soloist of this recording is like, and how well each point of a line fits that.
//!
//! The level and the register are those of the loud, moving parts of the strongest line. The timbre is what then sets
//! the points that fit apart from those that do not. Each piece is judged by its own points and its neighbours', so a
//! long rest is known for one, and yet the next song may have another singer.

use super::lines::{BAND_COUNT, Point};
use crate::signal::cents_between;

/// Chosen: a piece counts less by a factor of e for each so many pieces that it lies away, 90 s.
const MEMORY_PIECES: f32 = 4.5;
/// Chosen: semitones from below the lowest pitch that can be set to above the highest.
const LOWEST_HZ: f64 = 16.0;
const SEMITONE_COUNT: usize = 108;

// The rest are fitted on mixes. Evidence is about the logarithm of the odds that a point is the soloist's.
const BASE_EVIDENCE: f32 = 4.6;
/// For each decibel under the soloist's level. Being louder adds nothing, since an orchestra's interlude is.
const LEVEL_WEIGHT: f32 = 0.21;
const CLARITY_WEIGHT: f32 = 0.13;
const MOVEMENT_WEIGHT: f32 = 12.5;
const WANDER_WEIGHT: f32 = -0.8;
const REGULARITY_WEIGHT: f32 = 30.0;
/// So much of the evidence that the soloist usually gives by those four is asked of every point.
const EXPECTED_SHARE: f32 = 0.25;
/// The moving line is the second choice.
const MOVING_LINE_EVIDENCE: f32 = -0.9;

const REGISTER_WEIGHT: f32 = 1.8;
/// The register reaches further down than up, because it is learnt from the loud notes, which are the high ones.
const REACH_UP_SEMITONES: f32 = 5.0;
const REACH_DOWN_SEMITONES: f32 = 15.0;
const LEAST_REGISTER_SHARE: f32 = 0.005;

const TIMBRE_WEIGHT: f32 = 0.9;
const MOST_TIMBRE_EVIDENCE: f32 = 3.0;
const LEAST_TIMBRE_VARIANCE: f32 = 0.003;
/// The accompaniment's timbre counts as the soloist's until it has been heard alone for about so many steps.
const TIMBRE_PRIOR_STEPS: f32 = 50.0;

/// A point's say in the level and the register goes with its amplitude, and with the square of its movement within these.
const LEAST_MOVEMENT: f32 = 0.04;
const MOST_MOVEMENT: f32 = 0.6;
/// In the second round, a point with this evidence keeps half of its say.
const SURE_EVIDENCE: f32 = 2.0;

/// A piece's strongest line and its moving one.
pub(super) type Lines = [Vec<Point>; 2];

/// For each step of the recording, the evidence that each line is the soloist's.
pub(super) fn evidence(pieces: &[Lines]) -> Vec<[f32; 2]> {
    let top_db = pieces.iter().flat_map(|lines| &lines[0]).map(|point| point.level_db).fold(f32::MIN, f32::max);
    let say = |point: &Point| {
        10_f32.powf((point.level_db - top_db) / 20.0) * point.movement.clamp(LEAST_MOVEMENT, MOST_MOVEMENT).powi(2)
    };
    let first = pooled(pieces, |_, point, tally| Profile::count(tally, point, say(point)));
    let first: Vec<Profile> = first.iter().map(Profile::new).collect();
    let second = pooled(pieces, |piece, point, tally| {
        Profile::count(tally, point, say(point) * probability(first[piece].evidence(point) - SURE_EVIDENCE));
    });
    let profiles: Vec<Profile> = second.iter().map(Profile::new).collect();
    let timbres = pooled(pieces, |piece, point, tally| {
        Timbre::count(tally, point, probability(profiles[piece].evidence(point)));
    });

    let mut evidence = Vec::with_capacity(pieces.iter().map(|lines| lines[0].len()).sum());
    for (([strongest, moving], profile), timbre) in pieces.iter().zip(&profiles).zip(timbres.iter().map(Timbre::new)) {
        let of = |point: &Point| profile.evidence(point) + timbre.evidence(point);
        evidence.extend(strongest.iter().zip(moving).map(|(a, b)| [of(a), of(b) + MOVING_LINE_EVIDENCE]));
    }
    evidence
}

fn probability(evidence: f32) -> f32 {
    (1.0 + (-evidence).exp()).recip()
}

/// For each piece, the sums that `count` makes over the strongest lines of all pieces, with less from those further off.
fn pooled<const N: usize>(pieces: &[Lines], count: impl Fn(usize, &Point, &mut [f64; N])) -> Vec<[f64; N]> {
    let mut own = vec![[0.0; N]; pieces.len()];
    for (piece, tally) in own.iter_mut().enumerate() {
        pieces[piece][0].iter().for_each(|point| count(piece, point, tally));
    }
    let (mut pooled, decay) = (own.clone(), f64::from((-MEMORY_PIECES.recip()).exp()));
    let mut spread = |order: &mut dyn Iterator<Item = usize>| {
        let mut carried = [0.0; N];
        for piece in order {
            for index in 0..N {
                pooled[piece][index] += carried[index];
                carried[index] = decay * (carried[index] + own[piece][index]);
            }
        }
    };
    spread(&mut (0..pieces.len()));
    spread(&mut (0..pieces.len()).rev());
    pooled
}

/// What a point says for itself, whoever the soloist is.
fn own_evidence(point: &Point) -> f32 {
    CLARITY_WEIGHT * point.clarity_db
        + MOVEMENT_WEIGHT * point.movement
        + WANDER_WEIGHT * point.wander
        + REGULARITY_WEIGHT * point.regularity
}

fn semitone(point: &Point) -> usize {
    ((cents_between(LOWEST_HZ, point.pitch_hz.into()) / 100.0 + 0.5) as usize).min(SEMITONE_COUNT - 1)
}

/// The soloist's usual level, evidence and pitches.
struct Profile {
    level_db: f32,
    own_evidence: f32,
    register_evidence: [f32; SEMITONE_COUNT],
}

impl Profile {
    /// A tally holds the weighted sums of the level and of the own evidence, and then each semitone's weight.
    fn count(tally: &mut [f64; 2 + SEMITONE_COUNT], point: &Point, weight: f32) {
        let weight = f64::from(weight).max(f64::MIN_POSITIVE.sqrt());
        tally[0] += weight * f64::from(point.level_db);
        tally[1] += weight * f64::from(own_evidence(point));
        tally[2 + semitone(point)] += weight;
    }

    fn new([level_db, own_evidence, weights @ ..]: &[f64; 2 + SEMITONE_COUNT]) -> Self {
        let total: f64 = weights.iter().sum();
        let density: [f32; SEMITONE_COUNT] = std::array::from_fn(|to| {
            let heard = weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
            let share = |(from, weight): (usize, &f64)| {
                let reach = if to > from { REACH_UP_SEMITONES } else { REACH_DOWN_SEMITONES };
                (weight / total) as f32 * (-0.5 * (to.abs_diff(from) as f32 / reach).powi(2)).exp()
            };
            heard.map(share).sum()
        });
        let most = density.into_iter().fold(0.0, f32::max);
        Self {
            level_db: (level_db / total) as f32,
            own_evidence: (own_evidence / total) as f32,
            register_evidence: density.map(|density| REGISTER_WEIGHT * (density / most + LEAST_REGISTER_SHARE).ln()),
        }
    }

    fn evidence(&self, point: &Point) -> f32 {
        BASE_EVIDENCE + own_evidence(point) - EXPECTED_SHARE * self.own_evidence
            + LEVEL_WEIGHT * (point.level_db - self.level_db).min(0.0)
            + self.register_evidence[semitone(point)]
    }
}

/// Fisher's discriminant between the soloist's timbre and the accompaniment's, with the bands taken as independent.
struct Timbre {
    middle: [f32; BAND_COUNT],
    slopes: [f32; BAND_COUNT],
}

impl Timbre {
    /// A tally holds the soloist's steps and the others, and then for each band their two sums and the sum of squares.
    fn count(tally: &mut [f64; 2 + 3 * BAND_COUNT], point: &Point, soloist_share: f32) {
        let [own, other, bands @ ..] = tally;
        let share = f64::from(soloist_share);
        (*own, *other) = (*own + share, *other + 1.0 - share);
        for ([own, other, squares], value) in bands.as_chunks_mut().0.iter_mut().zip(point.timbre.map(f64::from)) {
            (*own, *other, *squares) = (*own + share * value, *other + (1.0 - share) * value, *squares + value * value);
        }
    }

    fn new([own_steps, other_steps, bands @ ..]: &[f64; 2 + 3 * BAND_COUNT]) -> Self {
        let mut timbre = Self { middle: [0.0; BAND_COUNT], slopes: [0.0; BAND_COUNT] };
        let prior_steps = f64::from(TIMBRE_PRIOR_STEPS);
        for (band, [own_sum, other_sum, squares]) in bands.as_chunks().0.iter().enumerate() {
            let own = own_sum / (own_steps + f64::MIN_POSITIVE);
            let other = (other_sum + prior_steps * own) / (other_steps + prior_steps);
            let scatter =
                squares + own * (own * own_steps - 2.0 * own_sum) + other * (other * other_steps - 2.0 * other_sum);
            let variance = (scatter / (own_steps + other_steps)) as f32 + LEAST_TIMBRE_VARIANCE;
            (timbre.middle[band], timbre.slopes[band]) = (0.5 * (own + other) as f32, (own - other) as f32 / variance);
        }
        timbre
    }

    fn evidence(&self, point: &Point) -> f32 {
        let sum: f32 = (0..BAND_COUNT).map(|band| (point.timbre[band] - self.middle[band]) * self.slopes[band]).sum();
        TIMBRE_WEIGHT * sum.clamp(-MOST_TIMBRE_EVIDENCE, MOST_TIMBRE_EVIDENCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SINGER: Point = Point {
        pitch_hz: 400.0,
        level_db: -20.0,
        clarity_db: 0.0,
        movement: 0.25,
        wander: 3.0,
        regularity: 0.0,
        timbre: [0.4; BAND_COUNT],
    };
    const PIANO: Point =
        Point { pitch_hz: 130.0, level_db: -30.0, clarity_db: -3.0, movement: 0.05, wander: 2.0, ..SINGER };

    fn first_evidence(pieces: impl IntoIterator<Item = Point>) -> f32 {
        let pieces: Vec<Lines> = pieces.into_iter().map(|point| [vec![point; 100], vec![point; 100]]).collect();
        evidence(&pieces)[0][0]
    }

    #[test]
    fn an_introduction_of_a_minute_is_judged_by_the_singer_after_it() {
        assert!(first_evidence([PIANO; 3]) > 0.0);
        assert!(first_evidence([PIANO, PIANO, PIANO, SINGER, SINGER]) < 0.0);
    }

    #[test]
    fn a_quiet_song_is_not_judged_by_a_loud_one_five_minutes_later() {
        let quiet = Point { level_db: -45.0, pitch_hz: 150.0, ..SINGER };
        assert!(first_evidence([[quiet; 15], [SINGER; 15]].concat()) > 0.0);
    }
}

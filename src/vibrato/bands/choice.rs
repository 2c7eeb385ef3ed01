//! Which to believe: the contour, or the bands.
//!
//! Two things speak for a contour. Its *coherence* is how much of each harmonic keeps its phase along it. And a room
//! takes about as much off a vibrato's extent as off its likeness to a sine, so a smooth contour is a whole one.

use std::ops::Range;

use super::line::{POINT_FRAMES, Point};
use super::reading::LEAST_BAND_CENTS;
use crate::dsp::peak::argmax;
use crate::pitch::Texture;
use crate::signal::{CENTS_PER_UNIT, PitchTrack};
use crate::stats::mean;
use crate::vibrato::Vibrato;
use crate::vibrato::describe::overlap;

// All fitted in rooms, with the published spans as a check.
/// Some frames' coherence is known if this share of them has one.
const LEAST_KNOWN_SHARE: f64 = 0.25;
/// A piece is reverberant if this share of its voiced frames, and at least so many, lie under this coherence.
const DIFFUSE_SHARE: f64 = 0.1;
const MIN_DIFFUSE_FRAMES: usize = 30;
const DIFFUSE_DB: f32 = 5.3;
/// Fitted on mixes: an accompaniment alone makes some frames diffuse, so it then takes this share.
const ACCOMPANIED_DIFFUSE_SHARE: f64 = 0.65;
/// The vibrato of a contour this coherent needs no second reading.
const TRUSTED_DB: f64 = 11.0;
/// Above this a contour is clear, and its roughness mostly the performer's.
const CLEAR_DB: f64 = 6.5;
/// Under this it may have left its note, and under the last none of its vibratos stands.
const LOST_DB: f64 = 4.0;
const HOPELESS_DB: f64 = 3.0;
/// The coherence counts in full from this modulation index of the fundamental.
const TELLING_INDEX: f64 = 1.5;

/// A contour's vibratos stand if they cover this share of the time in question, and are this like a sine.
const LEAST_COVER: f64 = 0.85;
const LEAST_SINE_LIKENESS: f64 = 0.95;
const CLEAR_SINE_LIKENESS: f64 = 0.87;
/// A trill stands from this share and this coherence, because the line may hold only one of its pitches.
const TRILL_COVER: f64 = 0.3;
const TRILL_DB: f64 = 1.0;

/// A note may hold the contour for so many of the line's points after its end.
const RINGING_POINTS: usize = 50;
/// A contour that moves by this ratio from one frame to the next has leapt.
const LEAP_RATIO: f64 = 1.02;
/// A vibrato that is less like a sine than this is rough. If it is also wide, an unclear contour hops between two notes.
const ROUGH_SINE_LIKENESS: f64 = 0.75;
const WIDE_CENTS: f64 = 20.0;
/// If it lies this far under the loudest of so many frames before it, it only rings on.
const TAIL_UNDER_DB: f64 = 18.0;
const TAIL_FRAMES: usize = 400;
/// One this shapeless and this narrow is a straight note that beats with its echoes.
const SHAPELESS_SINE_LIKENESS: f64 = 0.55;
const MOST_BEAT_CENTS: f64 = 10.0;

/// The default tracker's contour of a recording, and what it shows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ContourReading<'a> {
    pub pitch: &'a PitchTrack,
    /// For each frame in which the tracker met interference.
    pub coherence_db: &'a [Option<f32>],
    pub vibratos: &'a [Vibrato],
    pub texture: Texture,
}

/// Infinite if the tracker met no interference.
pub(super) fn mean_coherence_db(coherence_db: &[Option<f32>]) -> f64 {
    let known: Vec<f64> = coherence_db.iter().flatten().map(|&db| db.into()).collect();
    if known.len() as f64 > LEAST_KNOWN_SHARE * coherence_db.len() as f64 { mean(&known) } else { f64::INFINITY }
}

/// What of a contour's coherence speaks for its vibrato. A narrow one turns the harmonics' phases so little that no
/// room can make them incoherent, and is spoilt all the same.
pub(super) fn telling_db(coherence_db: f64, vibrato: &Vibrato) -> f64 {
    let index = vibrato.curves().centre().mean() * vibrato.extent_cents() / CENTS_PER_UNIT / vibrato.rate_hz();
    coherence_db + 10.0 * (index / TELLING_INDEX).min(1.0).log10()
}

impl ContourReading<'_> {
    fn coherence_db(&self, frames: &Range<usize>) -> f64 {
        mean_coherence_db(&self.coherence_db[frames.clone()])
    }

    /// Whether a room shows in some seconds of it. Dry sound is incoherent only for moments, at a consonant or a leap.
    pub(super) fn is_reverberant(&self, frames: &Range<usize>) -> bool {
        let voiced_count = self.pitch.f0_hz()[frames.clone()].iter().flatten().count();
        let diffuse = self.coherence_db[frames.clone()].iter().flatten().filter(|&&db| db < DIFFUSE_DB);
        if self.texture == Texture::Accompanied {
            return diffuse.count()
                > MIN_DIFFUSE_FRAMES.max((ACCOMPANIED_DIFFUSE_SHARE * voiced_count as f64) as usize);
        }
        // With one strong harmonic a contour can stay coherent, and its vibrato is then rough.
        let is_spoilt = |(vibrato, part): &(&Vibrato, Range<usize>)| {
            vibrato.sine_likeness() < CLEAR_SINE_LIKENESS
                && vibrato.extent_cents() > LEAST_BAND_CENTS
                && !vibrato.is_trill()
                && telling_db(self.coherence_db(part), vibrato) < TRUSTED_DB
        };
        let spoilt_count: usize = self.vibratos_in(frames).filter(is_spoilt).map(|(_, part)| part.len()).sum();
        diffuse.count().max(spoilt_count) > MIN_DIFFUSE_FRAMES.max((DIFFUSE_SHARE * voiced_count as f64) as usize)
    }

    /// Whether the bands might change anything. Straight notes stay coherent in any room, but can seem to waver.
    pub(super) fn has_doubts(&self, frames: &Range<usize>) -> bool {
        let is_artefact = |(vibrato, part): (&Vibrato, _)| self.is_artefact(vibrato, &part);
        self.is_reverberant(frames) || (self.texture == Texture::Solo && self.vibratos_in(frames).any(is_artefact))
    }

    pub(super) fn is_lost(&self, frames: &Range<usize>) -> bool {
        self.coherence_db(frames) < LOST_DB
    }

    /// The coherence, with none where the contour has stayed with an earlier note. A note that rings on is coherent too.
    pub(super) fn coherence_on(&self, line: &[Option<Point>]) -> Vec<Option<f32>> {
        let of_frame = |(frame, (&db, hz)): (usize, (&Option<f32>, &Option<f64>))| {
            let now = frame / POINT_FRAMES;
            let Some((hz, point)) = hz.zip(line[now]).filter(|_| db.is_some()) else { return db };
            let mut earlier = line[now.saturating_sub(RINGING_POINTS)..now].iter().flatten();
            if !point.holds(hz) && earlier.any(|point| point.holds(hz)) { Some(0.0) } else { db }
        };
        self.coherence_db.iter().zip(self.pitch.f0_hz()).enumerate().map(of_frame).collect()
    }

    /// For each frame, whether the line has held the contour since it last leapt. The line is blind to a dying note,
    /// and may then settle on a noise far under it.
    pub(super) fn confirmed_by(&self, line: &[Option<Point>]) -> Vec<bool> {
        let (mut last_hz, mut is_confirmed) = (f64::MIN_POSITIVE, false);
        let of_frame = |(frame, hz): (usize, &Option<f64>)| {
            if let &Some(hz) = hz {
                is_confirmed = (is_confirmed && hz.max(last_hz) < LEAP_RATIO * hz.min(last_hz))
                    || line[frame / POINT_FRAMES].is_some_and(|point| point.holds(hz));
                last_hz = hz;
            }
            is_confirmed
        };
        self.pitch.f0_hz().iter().enumerate().map(of_frame).collect()
    }

    /// The vibratos that reach into some frames, each with its part of them.
    pub(super) fn vibratos_in(&self, frames: &Range<usize>) -> impl Iterator<Item = (&Vibrato, Range<usize>)> {
        let first = self.vibratos.partition_point(|vibrato| vibrato.frames(self.pitch).end <= frames.start);
        let later = self.vibratos[first..].iter().map(|vibrato| (vibrato, vibrato.frames(self.pitch)));
        later.take_while(|(_, own)| own.start < frames.end).map(|(vibrato, own)| (vibrato, overlap(&own, frames)))
    }

    /// Whether it needs no second reading. An unclear contour must show one unbroken vibrato.
    pub(super) fn stands(&self, frames: &Range<usize>) -> bool {
        let Some((longest, _)) = self.vibratos_in(frames).max_by_key(|(_, part)| part.len()) else { return false };
        let coherence_db = telling_db(self.coherence_db(frames), longest);
        let smooth = |least: f64| {
            self.vibratos_in(frames)
                .filter(move |(vibrato, _)| vibrato.sine_likeness() > least)
                .map(|(_, part)| part.len())
        };
        let covered = match coherence_db {
            db if db >= TRUSTED_DB => smooth(f64::NEG_INFINITY).sum(),
            db if db > CLEAR_DB => smooth(CLEAR_SINE_LIKENESS).sum(),
            db if db > HOPELESS_DB => smooth(LEAST_SINE_LIKENESS).max().unwrap_or(0),
            _ => 0,
        };
        let trilled: usize = self
            .vibratos_in(frames)
            .filter(|(vibrato, part)| vibrato.is_trill() && self.coherence_db(part) > TRILL_DB)
            .map(|(_, part)| part.len())
            .sum();
        covered as f64 > LEAST_COVER * frames.len() as f64 || trilled as f64 > TRILL_COVER * frames.len() as f64
    }

    /// How far the level of some frames lies under the loudest of them and of so many before them.
    pub(super) fn under_loudest_db(&self, frames: &Range<usize>, earlier_count: usize) -> f64 {
        self.pitch.level().map(|level| level.values()).map_or(0.0, |level_db| {
            let before = &level_db[frames.start.saturating_sub(earlier_count)..frames.end];
            before[argmax(before)] - mean(&level_db[frames.clone()])
        })
    }

    /// Whether the room made a part of one of its vibratos.
    pub(super) fn is_artefact(&self, vibrato: &Vibrato, part: &Range<usize>) -> bool {
        let (likeness, extent_cents, coherence_db) =
            (vibrato.sine_likeness(), vibrato.extent_cents(), self.coherence_db(part));
        let hops = extent_cents > WIDE_CENTS && coherence_db < CLEAR_DB;
        let beats = extent_cents < MOST_BEAT_CENTS && likeness < SHAPELESS_SINE_LIKENESS;
        let rings = self.under_loudest_db(part, TAIL_FRAMES) > TAIL_UNDER_DB;
        likeness < ROUGH_SINE_LIKENESS && (hops || beats || rings) && coherence_db.is_finite() && !vibrato.is_trill()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::sine;
    use crate::vibrato::test_contours::{contour, measured, stepped_contour, vibrato};

    #[test]
    fn the_less_coherent_a_contour_is_the_more_it_must_show_to_stand() {
        let pitch = &stepped_contour(&[(400, 440.0)]);
        let (whole, broken) =
            ([vibrato(0..400, 5.0, 50.0)], [vibrato(0..190, 5.0, 50.0), vibrato(210..400, 5.0, 50.0)]);
        for (db, expected) in
            [(12.0, [true, true, false]), (8.0, [true, true, false]), (4.0, [true, false, false]), (0.0, [false; 3])]
        {
            let stands = |vibratos: &[Vibrato]| {
                ContourReading { pitch, coherence_db: &[Some(db); 400], vibratos, texture: Texture::Solo }
                    .stands(&(0..400))
            };
            assert_eq!([stands(&whole), stands(&broken), stands(&[])], expected, "{db}");
        }
    }

    #[test]
    fn a_rough_vibrato_stands_only_on_a_trusted_contour() {
        let pitch = &contour(400, &|t| 50.0 * sine(5.0 * t) + 25.0 * sine(10.0 * t));
        let vibratos = &[measured(pitch, 0..400)];
        let stands = |db: f32| {
            ContourReading { pitch, coherence_db: &[Some(db); 400], vibratos, texture: Texture::Solo }.stands(&(0..400))
        };
        assert_eq!([stands(12.0), stands(8.0)], [true, false]);
    }

    #[test]
    fn a_contour_stays_confirmed_until_it_leaps() {
        let pitch = &stepped_contour(&[(120, 440.0), (40, 660.0)]);
        let point = |pitch_hz| Some(Point { pitch_hz, width_cents: 0.0, salience: 0.4, rise_db: 0.0 });
        let contour = ContourReading { pitch, coherence_db: &[None; 160], vibratos: &[], texture: Texture::Solo };
        let confirmed = contour.confirmed_by(&[[point(440.0); 10], [point(110.0); 10]].concat());
        assert_eq!(confirmed, [vec![true; 120], vec![false; 40]].concat());
    }

    #[test]
    fn a_contour_that_stays_with_the_last_note_loses_its_coherence() {
        let pitch = &stepped_contour(&[(120, 440.0), (40, 660.0)]);
        let point = |pitch_hz| Some(Point { pitch_hz, width_cents: 0.0, salience: 0.4, rise_db: 0.0 });
        let contour = ContourReading { pitch, coherence_db: &[Some(9.0); 160], vibratos: &[], texture: Texture::Solo };
        let expected = [[Some(9.0); 40], [Some(9.0); 40], [Some(0.0); 40], [Some(9.0); 40]].concat();
        assert_eq!(contour.coherence_on(&[[point(440.0); 10], [point(660.0); 10]].concat()), expected);
    }
}

//! Tracks one piece of a recording, from its samples to its frames, and decides which of them are voiced.

use std::ops::Range;

use super::crowding::clearness;
use super::grid::{FRAME_LEN, FRAME_RATE_HZ, POINT_FRAMES, WORK_RATE_HZ};
use super::level::{harmonic_levels_db, levels_db};
use super::octave::OctaveCorrector;
use super::refine::Refiner;
use super::search::salience::{Kernels, with_headroom};
use super::search::{CoarseSearch, STRIDE};
use super::timeline::Timeline;
use super::{Run, Signal, Texture};
use crate::dsp::lanes::Vector;
use crate::dsp::resample::Resampler;
use crate::dsp::segments::{best_segments, overlap};
use crate::lines::{Line, LineFinder, Marks, POINT_LEN, Path};
use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{Audio, PitchTrack};

/// Runs closer than this many frames are one passage. Chosen.
const PASSAGE_GAP_FRAMES: usize = 20;
/// The network hears so many frames to each side of a passage. Chosen: about its own reach.
const CONTEXT_FRAMES: usize = 100;
/// The window for the level of an unvoiced frame is that of this pitch. Chosen.
const UNVOICED_HZ: f64 = 100.0;
/// Chosen: keeps a contour that has run away a valid pitch.
const LOWEST_REPORTED_HZ: f64 = 10.0;

// Fitted on notes.
/// The network hears a passage if this share of its voiced frames shows interference. In a room nearly all do, and
/// in a trained voice close to the microphone up to about half.
const INTERFERED_SHARE: f64 = 0.5;
/// The passage must also have so many.
const MIN_HEARD_FRAMES: usize = 60;
/// A frame's evidence for a pitch is its [`Run::voicing`] less this.
const LEAST_VOICING: f64 = 2.0;
/// Keeps one loud frame from making a note.
const MOST_VOICING_EVIDENCE: f64 = 2.0;
/// The summed evidence that it takes to start or to end the voicing.
const VOICING_COST: f64 = 16.0;
/// The power by which the confidence falls towards an end of the voicing.
const CONFIDENCE_TAPER_POWER: i32 = 4;

/// Fitted in rooms: the network's log odds of a line, less this, are evidence for a pitch too, and for its own over the
/// search's.
const LEAST_VOICING_ODDS: f64 = 2.0;

/// Fitted on mixes: the line is measured from these log odds on, and `soloist` then decides.
const LEAST_SOLOIST_ODDS: f64 = -2.0;
/// Fitted on duets: several lines are followed so many times in turn.
const PART_PASSES: usize = 2;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Frame {
    pub f0_hz: Option<f64>,
    pub confidence: f64,
    pub level_db: f64,
    /// Only for a frame with a pitch.
    pub loudness_db: f64,
    /// Only for such a frame of an accompanied recording: the level without the others.
    pub harmonics_db: f32,
    pub mean_harmonic_db: Option<f32>,
    pub coherence_db: Option<f32>,
    pub discord_cents: f32,
}

/// What all the pieces of a recording share.
#[derive(Debug)]
pub(super) struct Plan {
    pitch_range_hz: Range<f64>,
    pub resampler: Resampler,
    kernels: Kernels,
}

impl Plan {
    pub fn new(pitch_range_hz: Range<f64>, audio: Audio<'_>) -> Self {
        let resampler = Resampler::new(audio.sample_rate_hz(), WORK_RATE_HZ);
        let kernels = Kernels::new(&pitch_range_hz, resampler.passband_hz());
        Self { pitch_range_hz, resampler, kernels }
    }
}

/// Memory that one piece after another reuses.
#[derive(Debug)]
pub(super) struct PieceTracker<'a, V> {
    plan: &'a Plan,
    signal: Signal,
    /// The first point's index in the timeline, and the frames from it to the signal's first.
    first_point: usize,
    lead_frames: usize,
    search: CoarseSearch,
    /// Made when it is first needed.
    finder: Option<LineFinder>,
    refiner: Refiner<V>,
}

impl<'a, V: Vector> PieceTracker<'a, V> {
    pub fn new(plan: &'a Plan, zero: V) -> Self {
        let (search, refiner) = (CoarseSearch::new(&plan.kernels, &plan.pitch_range_hz), Refiner::new(zero));
        Self { plan, signal: Signal::default(), first_point: 0, lead_frames: 0, search, finder: None, refiner }
    }

    /// Takes in some `frames`, and gives their line: whole for a soloist, and still empty for a solo. Its times count
    /// from the first frame, and it starts with the last point that is no later.
    pub fn start(&mut self, timeline: &Timeline<'_>, frames: Range<usize>, texture: Texture) -> Line {
        self.signal.load_bridged(timeline.sound, timeline.delay, &self.plan.resampler, frames.clone());
        (self.first_point, self.lead_frames) = (frames.start / POINT_FRAMES, frames.start % POINT_FRAMES);
        let points = vec![None; (self.lead_frames + frames.len()).div_ceil(POINT_FRAMES)];
        let mut line = Line { start_s: -(self.lead_frames as f64) / FRAME_RATE_HZ, points };
        if texture == Texture::Accompanied {
            self.listen(&(0..frames.len()), &mut line);
        }
        line
    }

    pub fn track(&mut self, line: &mut Line, texture: Texture) -> Vec<Frame> {
        if texture == Texture::Accompanied {
            // The search would lead to the accompaniment, so the network's line is the only contour.
            return self.follow_runs(&mut self.runs_along(line));
        }
        let mut found = vec![Frame::default(); self.signal.frame_count];
        self.follow_solo(line, &mut found);
        self.write_levels(&mut found);
        found
    }

    /// Lets the network fill in the line around some frames.
    fn listen(&mut self, frames: &Range<usize>, line: &mut Line) {
        let [start, end] = [frames.start.saturating_sub(CONTEXT_FRAMES), frames.end + CONTEXT_FRAMES]
            .map(|frame| frame + self.lead_frames);
        let points = start / POINT_FRAMES..end.div_ceil(POINT_FRAMES).min(line.points.len());
        let (first, range_hz) = (self.first_point + points.start, &self.plan.pitch_range_hz);
        let (finder, samples) = self.finder_and_samples(&points);
        let heard = finder.line(samples, first, range_hz);
        line.points[points].iter_mut().zip(heard).for_each(|(point, heard)| *point = Some(heard));
    }

    /// The finder's marks at each point of a `line`.
    pub fn marks(&mut self, line: &Line) -> &[Marks] {
        let first = self.first_point;
        let (finder, samples) = self.finder_and_samples(&(0..line.points.len()));
        finder.marks(samples, first)
    }

    /// An empty `line`, filled in along each of some paths that reach it at their point `first`.
    pub fn lines_along(&mut self, line: &Line, paths: &[&Path], first: usize) -> Vec<Line> {
        let (finder, samples) = self.finder_and_samples(&(0..line.points.len()));
        let filled = |points: Vec<_>| Line { start_s: line.start_s, points: points.into_iter().map(Some).collect() };
        finder.along(samples, paths, first).into_iter().map(filled).collect()
    }

    fn finder_and_samples(&mut self, points: &Range<usize>) -> (&mut LineFinder, &[f32]) {
        let first = (points.start * POINT_LEN) as isize - (self.lead_frames * FRAME_LEN) as isize;
        (self.finder.get_or_insert_with(LineFinder::new), &self.signal.samples_from(first)[..points.len() * POINT_LEN])
    }

    /// The frames of each of several `lines`, the highest first. Each is followed with the others taken out of the sound,
    /// as well as they are known by then.
    pub fn track_parts(&mut self, lines: &[Line]) -> Vec<Vec<Frame>> {
        let runs = |(part, line): (usize, &Line)| {
            let (clearness, mut runs) = (clearness(lines, part), self.runs_along(line));
            let point =
                |frame: usize| ((frame + self.lead_frames + POINT_FRAMES / 2) / POINT_FRAMES).min(clearness.len() - 1);
            runs.iter_mut().for_each(|run| run.clearness = run.frames().map(|frame| clearness[point(frame)]).collect());
            (runs, vec![0.0; self.signal.frame_count * FRAME_LEN], Vec::new())
        };
        let mut parts: Vec<(Vec<Run>, Vec<f32>, Vec<Frame>)> = lines.iter().enumerate().map(runs).collect();
        let turn_count = if lines.len() > 1 { PART_PASSES * lines.len() } else { lines.len() };
        for turn in 0..turn_count {
            let (runs, sound, found) = &mut parts[turn % lines.len()];
            self.signal.add(1.0, sound);
            *found = self.follow_runs(runs);
            if turn + 1 < turn_count {
                runs.iter().for_each(|run| self.refiner.demodulator.resynthesise(&self.signal, run, sound));
                self.signal.add(-1.0, sound);
            }
        }
        parts.into_iter().map(|(.., found)| found).collect()
    }

    fn runs_along(&self, line: &Line) -> Vec<Run> {
        Run::along(line, 0..self.signal.frame_count, LEAST_SOLOIST_ODDS)
    }

    /// Locks the network's runs to the sound.
    fn follow_runs(&mut self, runs: &mut [Run]) -> Vec<Frame> {
        let mut found = vec![Frame::default(); self.signal.frame_count];
        for run in runs {
            self.refiner.follow_direct(&self.signal, run, false);
            let levels_db = harmonic_levels_db(&self.refiner.averaged);
            self.write_frames(run, 0..run.frames().len(), &mut found);
            for (frame, level_db) in found[run.frames()].iter_mut().zip(levels_db) {
                frame.harmonics_db = self.in_audio_db(level_db) as f32;
            }
        }
        self.write_levels(&mut found);
        found
    }

    fn follow_solo(&mut self, line: &mut Line, found: &mut [Frame]) {
        let mut runs = self.search.runs(&self.signal, &self.plan.kernels, self.lead_frames % STRIDE..found.len());
        let range_hz = with_headroom(&self.plan.pitch_range_hz);
        self.octaves().correct_runs(&mut runs, &range_hz);
        let is_near = |a: &Run, b: &Run| b.first_frame < a.frames().end + PASSAGE_GAP_FRAMES;
        let mut passages: Vec<Vec<Run>> = runs.chunk_by(is_near).map(<[Run]>::to_vec).collect();
        for run in passages.iter_mut().flatten() {
            self.refiner.follow_clearest(&self.signal, run);
            let frames = found[run.frames()].iter_mut();
            frames.zip(&run.discord_cents).for_each(|(frame, &cents)| frame.discord_cents = cents);
        }
        let frames_of = |passage: &Vec<Run>| passage[0].first_frame..passage[passage.len() - 1].frames().end;
        let interfered: Vec<_> = passages.iter().filter(|passage| has_interference(passage)).map(frames_of).collect();
        for near in interfered.chunk_by(|a, b| b.start <= a.end + 3 * CONTEXT_FRAMES) {
            self.listen(&(near[0].start..near[near.len() - 1].end), line);
        }
        for mut passage in passages {
            let (frames, is_interfered) = (frames_of(&passage), has_interference(&passage));
            if is_interfered {
                let drawn;
                (passage, drawn) = redrawn(frames, &passage, line);
                for run in &mut passage {
                    let is_own = drawn.iter().all(|blocks| overlap(blocks, &run.frames()).is_empty());
                    self.refiner.follow_direct(&self.signal, run, is_own);
                }
            }
            self.octaves().correct_attacks(&mut passage);
            self.octaves().keep_ringing(&mut passage);
            for run in &passage {
                let heard = voiced_frames(run, Some(&*line).filter(|_| is_interfered));
                heard.into_iter().for_each(|voiced| self.write_frames(run, voiced, found));
            }
        }
    }

    fn write_frames(&self, run: &Run, voiced: Range<usize>, found: &mut [Frame]) {
        let scale_db = self.signal.scale_db();
        for frame in voiced.clone() {
            // Near an end the windows reach past the sound.
            let inward = (frame - voiced.start).min(voiced.end - 1 - frame) as f64;
            let taper = ((inward + 1.0) / run.unsure_frames(frame)).min(1.0).powi(CONFIDENCE_TAPER_POWER);
            let out = &mut found[run.first_frame + frame];
            out.f0_hz = Some(run.hz_at(frame).clamp(LOWEST_REPORTED_HZ, 0.5 * WORK_RATE_HZ));
            out.loudness_db = f64::from(run.loudness_db[frame]) + scale_db;
            out.mean_harmonic_db = Some(run.mean_harmonic_db[frame] + scale_db as f32);
            out.coherence_db = run.coherence_db.get(frame).copied();
            out.confidence = taper * PitchTrack::confidence_at(run.error_cents[frame].into());
        }
    }

    fn write_levels(&self, found: &mut [Frame]) {
        let pitches_hz: Vec<f64> = found.iter().map(|frame| frame.f0_hz.unwrap_or(UNVOICED_HZ)).collect();
        for (frame, level_db) in found.iter_mut().zip(levels_db(&self.signal, &pitches_hz)) {
            frame.level_db = self.in_audio_db(level_db);
        }
    }

    /// Takes a level from the signal's scale to the audio's.
    fn in_audio_db(&self, level_db: f32) -> f64 {
        (f64::from(level_db) + self.signal.scale_db()).max(MIN_LEVEL_DB)
    }

    fn octaves(&mut self) -> OctaveCorrector<'_, V> {
        OctaveCorrector { signal: &self.signal, refiner: &mut self.refiner }
    }
}

/// The `runs` in some `frames`, with the network's pitch wherever it is sure of a line; and those blocks. It cannot draw
/// a trill's steps.
fn redrawn(frames: Range<usize>, runs: &[Run], line: &Line) -> (Vec<Run>, Vec<Range<usize>>) {
    let mut block_hz = vec![None; frames.len()];
    for run in runs {
        run.frames().zip(0..).for_each(|(block, own)| block_hz[block - frames.start] = Some(run.hz_near(own)));
    }
    let time_s = |block: usize| (block as f64 + 0.5) / FRAME_RATE_HZ;
    let evidence = |(block, own_hz): (usize, &Option<f64>)| {
        let odds = line.value_at(time_s(block), |point| point.line_odds)? - LEAST_VOICING_ODDS;
        let trill_odds = line.value_at(time_s(block), |point| point.trill_odds).filter(|_| own_hz.is_some());
        Some(trill_odds.map_or(odds, |trill_odds| odds.min(-trill_odds)).min(MOST_VOICING_EVIDENCE))
    };
    let evidences = frames.clone().zip(&block_hz).map(|block| evidence(block).unwrap_or(f64::MIN));
    let drawn = best_segments(evidences, VOICING_COST).into_iter();
    let drawn: Vec<_> = drawn.map(|own| frames.start + own.start..frames.start + own.end).collect();
    drawn.iter().cloned().flatten().for_each(|block| block_hz[block - frames.start] = line.pitch_hz(time_s(block)));
    (Run::all_of(frames.start, &block_hz), drawn)
}

fn has_interference(passage: &[Run]) -> bool {
    let (mut voiced_count, mut interfered_count) = (0, 0);
    for run in passage {
        let voiced: usize = voiced_frames(run, None).iter().map(Range::len).sum();
        voiced_count += voiced;
        // The unvoiced frames all look interfered with, and say nothing about the others.
        interfered_count += run.interfered_count.saturating_sub(run.frames().len() - voiced);
    }
    voiced_count >= MIN_HEARD_FRAMES && interfered_count as f64 > INTERFERED_SHARE * voiced_count as f64
}

/// The run's own frames in which the harmonics stand clear of what lies between them, or the network hears a `line`.
fn voiced_frames(run: &Run, line: Option<&Line>) -> Vec<Range<usize>> {
    let evidence = |(frame, &voicing): (usize, &f32)| {
        let odds = line.and_then(|line| line.value_at(frame as f64 / FRAME_RATE_HZ, |point| point.line_odds));
        let by_line = odds.map_or(f64::MIN, |odds| odds - LEAST_VOICING_ODDS);
        (f64::from(voicing) - LEAST_VOICING).max(by_line).min(MOST_VOICING_EVIDENCE)
    };
    best_segments(run.frames().zip(&run.voicing).map(evidence), VOICING_COST)
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn voicing_bridges_a_brief_dip_and_ignores_a_loud_blip() {
        let voicing = |frame| match frame {
            20..50 | 55..80 => 4.0,
            120..125 => 100.0,
            _ => 0.0,
        };
        let run = Run { voicing: (0..150).map(voicing).collect(), ..Run::new(0, vec![300.0; 149]) };
        assert_eq!(voiced_frames(&run, None), vec![Range { start: 20, end: 80 }]);
    }

    #[test]
    fn only_voiced_frames_count_towards_interference() {
        let half_voiced = |interfered_count| Run {
            voicing: [[4.0; 100], [0.0; 100]].concat(),
            interfered_count,
            ..Run::new(0, vec![300.0; 199])
        };
        assert!(!has_interference(&[half_voiced(100 + 45)]));
        assert!(has_interference(&[half_voiced(100 + 55)]));
    }
}

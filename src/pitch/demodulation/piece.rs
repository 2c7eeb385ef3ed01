//! Tracks one piece of a recording, from its samples to its frames, and decides which of them are voiced.

use std::ops::Range;
use std::sync::OnceLock;

use super::level::{harmonic_levels_db, levels_db};
use super::octave::OctaveCorrector;
use super::refine::Refiner;
use super::rivals::Selector;
use super::rivals::coherence::{Coherence, Pass};
use super::rivals::directness::coherence_db;
use super::search::CoarseSearch;
use super::search::salience::{Emphasis, Kernels, with_headroom};
use super::soloist::Soloist;
use super::{Run, Signal, WORK_RATE_HZ};
use crate::dsp::lanes::Vector;
use crate::dsp::resample::Resampler;
use crate::dsp::segments::best_segments;
use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{Audio, PitchTrack};

/// Runs closer than this many frames are one passage. Chosen.
const PASSAGE_GAP_FRAMES: usize = 20;
/// The window for the level of an unvoiced frame is that of this pitch. Chosen.
const UNVOICED_HZ: f64 = 100.0;
/// Chosen: keeps a contour that has run away a valid pitch.
const LOWEST_REPORTED_HZ: f64 = 10.0;

// Fitted on notes.
/// Rivals are traced for a passage if this share of its voiced frames shows interference. In a room nearly all do, and
/// in a trained voice close to the microphone up to about half.
const INTERFERED_SHARE: f64 = 0.5;
/// The passage must also have so many.
const MIN_RIVAL_FRAMES: usize = 60;
/// A frame's evidence for a pitch is its [`Run::voicing`] less this.
const LEAST_VOICING: f64 = 2.0;
/// Keeps one loud frame from making a note.
const MOST_VOICING_EVIDENCE: f64 = 2.0;
/// The summed evidence that it takes to start or to end the voicing.
const VOICING_COST: f64 = 16.0;
/// The power by which the confidence falls towards an end of the voicing.
const CONFIDENCE_TAPER_POWER: i32 = 4;

/// Fitted on mixes.
const SOLOIST_PASS: Pass = Pass { mean_s: 0.25, bandwidth_hz: 12.0, rounds: 4 };

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Frame {
    pub f0_hz: Option<f64>,
    pub confidence: f64,
    pub level_db: f64,
    /// Only for a frame with a pitch.
    pub loudness_db: f64,
    pub mean_harmonic_db: Option<f32>,
    pub coherence_db: Option<f32>,
    pub discord_cents: f32,
}

/// What all the pieces of a recording share.
#[derive(Debug)]
pub(super) struct Plan {
    pitch_range_hz: Range<f64>,
    pub resampler: Resampler,
    pub kernels: Kernels,
    rival_kernels: OnceLock<Kernels>,
}

impl Plan {
    pub fn new(pitch_range_hz: Range<f64>, sample_rate_hz: f64) -> Self {
        let resampler = Resampler::new(sample_rate_hz, WORK_RATE_HZ);
        let kernels = Kernels::new(&pitch_range_hz, resampler.passband_hz());
        Self { pitch_range_hz, resampler, kernels, rival_kernels: OnceLock::new() }
    }

    fn rival_kernels(&self) -> &Kernels {
        let make = || Kernels::with_emphasis(&self.pitch_range_hz, self.resampler.passband_hz(), Emphasis::LOUDEST);
        self.rival_kernels.get_or_init(make)
    }
}

/// Memory that one piece after another reuses.
#[derive(Debug)]
pub(super) struct PieceTracker<'a, V> {
    plan: &'a Plan,
    /// In an accompanied recording.
    soloist: Option<&'a Soloist>,
    signal: Signal,
    search: CoarseSearch,
    refiner: Refiner<V>,
    coherence: Coherence<V>,
}

impl<'a, V: Vector> PieceTracker<'a, V> {
    pub fn new(plan: &'a Plan, soloist: Option<&'a Soloist>, zero: V) -> Self {
        let search = CoarseSearch::new(&plan.kernels, &plan.pitch_range_hz);
        Self {
            plan,
            soloist,
            signal: Signal::default(),
            search,
            refiner: Refiner::new(zero),
            coherence: Coherence::new(),
        }
    }

    pub fn track(&mut self, audio: Audio<'_>, frames: Range<usize>) -> Vec<Frame> {
        self.signal.load(audio, &self.plan.resampler, frames.clone());
        let mut found = vec![Frame::default(); frames.len()];
        match self.soloist {
            Some(soloist) => self.follow_soloist(soloist.runs(&frames), &mut found),
            None => self.follow_solo(&mut found),
        }
        found
    }

    /// `soloist` has settled which frames are voiced. No rivals are traced: they would lead back to the accompaniment.
    fn follow_soloist(&mut self, runs: Vec<Run>, found: &mut [Frame]) {
        self.write_levels(found);
        for mut run in runs {
            self.refiner.follow_evenly(&self.signal, &mut run);
            self.refiner.assess(&self.signal, &mut run);
            // The profile is relative, and finds a soloist in silence or noise too.
            if run.voicing.iter().map(|&voicing| f64::from(voicing) - LEAST_VOICING).sum::<f64>() < 0.0 {
                continue;
            }
            let levels_db = harmonic_levels_db(&self.refiner.averaged);
            self.coherence.lock(&mut self.refiner.demodulator, &self.signal, &mut run, SOLOIST_PASS);
            run.coherence_db = coherence_db(&self.refiner, &self.signal, &run);
            self.write_frames(&run, 0..run.frames().len(), found);
            self.set_levels(&mut found[run.frames()], levels_db);
        }
    }

    fn follow_solo(&mut self, found: &mut [Frame]) {
        let mut runs = self.search.runs(&self.signal, &self.plan.kernels, 0..found.len());
        let range_hz = with_headroom(&self.plan.pitch_range_hz);
        self.octaves().correct_runs(&mut runs, &range_hz);
        for coarse in runs.chunk_by(|a, b| b.first_frame < a.frames().end + PASSAGE_GAP_FRAMES) {
            let mut passage = coarse.to_vec();
            for run in &mut passage {
                self.refiner.follow_clearest(&self.signal, run);
                let frames = found[run.frames()].iter_mut();
                frames.zip(&run.discord_cents).for_each(|(frame, &cents)| frame.discord_cents = cents);
            }
            if has_interference(&passage) {
                let frames = passage[0].first_frame..passage[passage.len() - 1].frames().end;
                let loudest = |refiner: &mut Refiner<V>| {
                    let mut rivals = self.search.runs(&self.signal, self.plan.rival_kernels(), frames.clone());
                    let mut octaves = OctaveCorrector { signal: &self.signal, refiner };
                    octaves.correct_runs(&mut rivals, &range_hz);
                    rivals.retain(|rival| !octaves.is_partial(rival, &passage));
                    rivals
                };
                let mut selector =
                    Selector { signal: &self.signal, refiner: &mut self.refiner, coherence: &mut self.coherence };
                passage = selector.select(frames.clone(), &passage, coarse, loudest);
            }
            self.octaves().correct_attacks(&mut passage);
            self.octaves().keep_ringing(&mut passage);
            for run in &passage {
                voiced_frames(run).into_iter().for_each(|voiced| self.write_frames(run, voiced, found));
            }
        }
        self.write_levels(found);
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
        self.set_levels(found, levels_db(&self.signal, &pitches_hz));
    }

    /// Takes `levels_db` from the signal's scale to the audio's.
    fn set_levels(&self, found: &mut [Frame], levels_db: Vec<f32>) {
        let scale_db = self.signal.scale_db();
        for (frame, level_db) in found.iter_mut().zip(levels_db) {
            frame.level_db = (f64::from(level_db) + scale_db).max(MIN_LEVEL_DB);
        }
    }

    fn octaves(&mut self) -> OctaveCorrector<'_, V> {
        OctaveCorrector { signal: &self.signal, refiner: &mut self.refiner }
    }
}

fn has_interference(passage: &[Run]) -> bool {
    let (mut voiced_count, mut interfered_count) = (0, 0);
    for run in passage {
        let voiced: usize = voiced_frames(run).iter().map(Range::len).sum();
        voiced_count += voiced;
        // The unvoiced frames all look interfered with, and say nothing about the others.
        interfered_count += run.interfered_count.saturating_sub(run.frames().len() - voiced);
    }
    voiced_count >= MIN_RIVAL_FRAMES && interfered_count as f64 > INTERFERED_SHARE * voiced_count as f64
}

/// The run's own frames in which the harmonics stand clear of what lies between them.
fn voiced_frames(run: &Run) -> Vec<Range<usize>> {
    let evidence = run.voicing.iter().map(|&voicing| (f64::from(voicing) - LEAST_VOICING).min(MOST_VOICING_EVIDENCE));
    best_segments(evidence, VOICING_COST)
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
        assert_eq!(voiced_frames(&run), vec![Range { start: 20, end: 80 }]);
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

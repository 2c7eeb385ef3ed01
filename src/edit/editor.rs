//! The settings of an edit, and the call that makes it.

use std::f64::consts::TAU;
use std::ops::{ControlFlow, Range};

use super::belonging::{check_contour, check_covers, check_length};
use super::excursion::Excursion;
use super::ornament::runs;
use super::pattern::{Overtones, Pattern};
use super::plan::{Plan, overlap};
use super::render::render;
use super::skipped::SkippedSpan;
use super::stretch::{Stretch, Survey};
use crate::analyzer::Analysis;
use crate::error::{Result, check_band, check_range};
use crate::model::VibratoModel;
use crate::progress::{self, go_on};
use crate::signal::limits::MAX_TIME_S;
use crate::signal::{Audio, Sample, cents_between};
use crate::vibrato::Vibrato;

const RATES_HZ: std::ops::RangeInclusive<f64> = 1.0..=20.0;
const MAX_EXTENT_SCALE: f64 = 10.0;
/// The widest vibrato that an edit makes.
const MAX_EXTENT_CENTS: f64 = 1200.0;
/// In a room each harmonic swings in its own way, and much more of that is a blur and no vibrato. So past this scale,
/// which is chosen, the old swing is removed and one along the vibrato's curves is put in.
const MAX_DIFFUSE_SCALE: f64 = 1.25;
/// The furthest that a model's level components take the level.
const MAX_SWING_DB: f64 = 40.0;
/// A shorter stretch has no room for the fades.
const MIN_EDIT_S: f64 = 0.05;
/// Notes this near are on one pitch: a quarter tone.
const SAME_PITCH_CENTS: f64 = 50.0;
/// A straight note gets a vibrato only if there is room for this many cycles after the delay.
const MIN_ADDED_CYCLES: f64 = 1.5;
/// A vibrato that is put in dies away over this many cycles.
const FALL_CYCLES: f64 = 0.5;

/// Removes, scales, retimes or replaces the vibrato in a recording.
///
/// The harmonics are moved to the new contour, and each takes the level that the resonances give it there. So the
/// formants stay, and the swing in loudness and timbre goes or comes with the swing in pitch. Melody, glides, timing,
/// breath and consonants are kept, and samples outside the edited spans keep their bits.
///
/// Ornaments, runs, scoops and trills stay as they were sung, and [`skipped`](Self::skipped) lists those that the analysis
/// counts as vibrato. In a mix only the soloist moves. In a room that [hides the contour](crate::vibrato::Basis::Bands),
/// each harmonic's own swing is scaled, with its reverberation.
///
/// The default changes nothing. The settings combine: a model can be put in at half its extent and another rate.
///
/// ```
/// use vibrato_dsp::{Analyzer, Audio, VibratoModel, edit::VibratoEditor, synth::Voice};
///
/// let sung = Voice::default().sing(&VibratoModel::new(5.5, 80.0)?.render(220.0, 2.0, 200.0)?, 16_000.0)?;
/// let audio = Audio::new(&sung, 16_000.0)?;
/// let analysis = Analyzer::default().analyze(audio)?;
///
/// let editor = VibratoEditor::default().with_extent_scale(0.5)?.with_rate_hz(6.5)?;
/// let edited: Vec<f32> = editor.edit(audio, &analysis)?;
///
/// let after = Analyzer::default().analyze(Audio::new(&edited, 16_000.0)?)?;
/// let curves = after.vibratos()[0].curves();
/// assert!((curves.rate().value_at(1.0) - 6.5).abs() < 0.1 && (curves.extent().value_at(1.0) - 40.0).abs() < 2.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct VibratoEditor {
    extent_scale: f64,
    rate_hz: Option<f64>,
    pattern: Option<Pattern>,
    delay_s: f64,
    ramp_s: f64,
    /// In order, and apart from each other.
    spans_s: Vec<Range<f64>>,
    checks_analysis: bool,
    keeps_ornaments: bool,
}

impl Default for VibratoEditor {
    fn default() -> Self {
        let spans_s = vec![Range { start: -MAX_TIME_S, end: MAX_TIME_S }];
        Self {
            extent_scale: 1.0,
            rate_hz: None,
            pattern: None,
            delay_s: 0.1,
            ramp_s: 0.2,
            spans_s,
            checks_analysis: true,
            keeps_ornaments: true,
        }
    }
}

impl VibratoEditor {
    /// Multiplies the extent: 0 removes the vibrato, 1 is the default, and more deepens it.
    ///
    /// # Errors
    /// Outside 0 to 10.
    pub fn with_extent_scale(self, extent_scale: f64) -> Result<Self> {
        Ok(Self { extent_scale: check_range("extent_scale", extent_scale, 0.0..=MAX_EXTENT_SCALE)?, ..self })
    }

    /// Sets the mean rate. The rate still varies about it as it did, and the extent keeps its course in time.
    ///
    /// # Errors
    /// Outside 1 to 20 Hz.
    pub fn with_rate_hz(self, rate_hz: f64) -> Result<Self> {
        Ok(Self { rate_hz: Some(check_range("rate_hz", rate_hz, RATES_HZ)?), ..self })
    }

    /// Puts a model's vibrato on every note that has room for a cycle and a half, in place of any that it had.
    ///
    /// The model gives the rate, the extent and the level components. Its drift and its source level are left out,
    /// because the melody and the dynamics are the recording's.
    ///
    /// # Errors
    /// If its mean rate lies outside 1 to 20 Hz.
    pub fn with_model(self, model: VibratoModel) -> Result<Self> {
        self.with_pattern(Pattern::Model(model))
    }

    /// Like [`Self::with_model`], with the rate, extent and shape of a vibrato from any recording. A note that outlasts
    /// it goes back and forth through its curves.
    ///
    /// # Errors
    /// If its mean rate lies outside 1 to 20 Hz.
    pub fn with_vibrato_of(self, vibrato: &Vibrato) -> Result<Self> {
        self.with_pattern(Pattern::of(vibrato))
    }

    fn with_pattern(self, pattern: Pattern) -> Result<Self> {
        check_range("the vibrato's rate_hz", pattern.mean_rate_hz(), RATES_HZ)?;
        Ok(Self { pattern: Some(pattern), ..self })
    }

    /// Sets how long after a note's start a vibrato that is put in begins, and how long it takes to reach its full
    /// extent; by default 0.1 and 0.2 s. The ramp lasts half a cycle at least.
    ///
    /// # Errors
    /// If either lies outside 0 to 60 s.
    pub fn with_onset_s(self, delay_s: f64, ramp_s: f64) -> Result<Self> {
        Ok(Self {
            delay_s: check_range("delay_s", delay_s, 0.0..=60.0)?,
            ramp_s: check_range("ramp_s", ramp_s, 0.0..=60.0)?,
            ..self
        })
    }

    /// Edits only between these times; by default everywhere. Give a vibrato's or a note's start and end to choose it,
    /// or any times to edit a part of one.
    ///
    /// # Errors
    /// If a span is out of order, or a time is not finite or passes the [limits](crate::signal::limits).
    pub fn with_spans_s(self, spans_s: impl IntoIterator<Item = Range<f64>>) -> Result<Self> {
        let mut spans_s: Vec<_> = spans_s.into_iter().collect();
        spans_s.iter().try_for_each(|span| check_band("a span's time in seconds", span, -MAX_TIME_S..=MAX_TIME_S))?;
        spans_s.sort_by(|a, b| a.start.total_cmp(&b.start));
        spans_s.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Ok(Self { spans_s, ..self })
    }

    /// Sets whether [`Self::edit`] makes sure that the analysis is of the audio, as it does by default. Turn that off
    /// where you know it, as for the channels of the mix that was analysed: one of them may hold another soloist.
    /// Lengths that differ by over half a second are refused all the same.
    ///
    /// The default tracker's contour must match the audio's length within two frames. Another's may run 0.1 s past it, or
    /// stop 0.5 s short. Then up to 15 excerpts are tracked anew, and their own contours must not explain over 45 % more of
    /// the power. That misses most mistakes in a reverberant recording or a dense mix.
    #[must_use]
    pub fn with_analysis_check(self, checks_analysis: bool) -> Self {
        Self { checks_analysis, ..self }
    }

    /// Sets whether ornaments, runs, scoops and trills are [left alone](Self::skipped), as they are by default. Turn that
    /// off for a vibrato so uneven or so square that it is taken for one.
    #[must_use]
    pub fn with_ornaments_kept(self, keeps_ornaments: bool) -> Self {
        Self { keeps_ornaments, ..self }
    }

    /// The edited samples, as many as `audio` has. For several channels, analyse their mix and edit each with that
    /// analysis: all then follow the same contour in the same phase. Only a vibrato that rests on the bands is
    /// followed in each channel's own sound.
    ///
    /// Beside the result it needs memory for about ten seconds of sound, however long the recording or its notes.
    ///
    /// # Errors
    /// If a vibrato would get an extent of over 1,200 cents. [`Error::Mismatch`](crate::Error::Mismatch) if the analysis
    /// is of another recording: its length differs, or the sound plainly follows another contour in the times to be
    /// edited. Silence, noise and a sound with no one clear pitch contradict no contour.
    pub fn edit<S: Sample>(&self, audio: Audio<'_>, analysis: &Analysis) -> Result<Vec<S>> {
        self.edit_with_progress(audio, analysis, progress::ignore)
    }

    /// [`Self::edit`], with the same result, which tells `on_progress` the share of the audio that lies behind it.
    ///
    /// The share starts at 0, never falls, and ends at 1. It is reported after each note, and each 8 s within one.
    ///
    /// # Errors
    /// As [`Self::edit`], or [`Error::Cancelled`](crate::Error::Cancelled) if `on_progress` breaks.
    pub fn edit_with_progress<S: Sample>(
        &self,
        audio: Audio<'_>,
        analysis: &Analysis,
        mut on_progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<S>> {
        go_on(on_progress(0.0))?;
        check_covers(analysis.pitch(), audio)?;
        if self.checks_analysis {
            check_length(analysis.pitch(), audio)?;
            check_contour(analysis.pitch(), audio, &self.edited_spans_s(analysis)?)?;
        }
        let mut output = audio.to_vec();
        let mut reached = |sample: usize| go_on(on_progress(sample as f64 / audio.len() as f64));
        self.for_each_plan(analysis, |mut plan| {
            plan.lock(audio);
            plan.rejoin();
            render(&plan, audio, &mut output, &mut reached)
        })?;
        reached(audio.len()).map(|()| output)
    }

    /// The times between which [`Self::edit`] changes the audio, in order. None means that it finds nothing to do.
    ///
    /// # Errors
    /// If a vibrato would get an extent of over 1,200 cents.
    pub fn edited_spans_s(&self, analysis: &Analysis) -> Result<Vec<Range<f64>>> {
        let mut spans_s = Vec::new();
        self.for_each_plan(analysis, |plan| {
            spans_s.push(plan.edited_s);
            Ok(())
        })?;
        Ok(spans_s)
    }

    /// What these settings ask to change but [`Self::edit`] leaves alone, in order, and why.
    pub fn skipped(&self, analysis: &Analysis) -> Vec<SkippedSpan> {
        let chosen =
            |SkippedSpan { time_s, reason }| self.overlaps_s(time_s).map(move |time_s| SkippedSpan { time_s, reason });
        self.survey(analysis).skipped.into_iter().flat_map(chosen).collect()
    }

    /// The times of [`Self::skipped`].
    pub fn skipped_spans_s(&self, analysis: &Analysis) -> Vec<Range<f64>> {
        self.skipped(analysis).iter().map(SkippedSpan::time_s).collect()
    }

    fn survey<'a>(&self, analysis: &'a Analysis) -> Survey<'a> {
        let adds_swing = self.extent_scale > 1.0 || self.rate_hz.is_some() || self.pattern.is_some();
        let vibratos = if adds_swing || self.extent_scale < 1.0 { analysis.vibratos() } else { &[] };
        Survey::new(analysis, vibratos, self.keeps_ornaments)
    }

    fn for_each_plan(&self, analysis: &Analysis, mut visit: impl FnMut(Plan) -> Result<()>) -> Result<()> {
        let mut finish = |plan: Plan| if plan.changes_nothing() { Ok(()) } else { visit(plan) };
        let survey = self.survey(analysis);
        if let Some(pattern) = &self.pattern {
            for note_s in plain_parts_s(analysis, &survey.skipped) {
                let stretches = survey.stretches_within(&note_s);
                for chosen_s in self.chosen_within(note_s.clone()) {
                    finish(self.plan_note(analysis, note_s.clone(), stretches, chosen_s, pattern)?)?;
                }
            }
            return Ok(());
        }
        // A swing that is made anew has each vibrato's own phase, so those cannot be joined.
        for stretches in survey.stretches.chunk_by(|a, b| self.keeps_swing(a) && runs_on(analysis, a, b)) {
            let whole_s = stretches[0].time_s().start..stretches[stretches.len() - 1].time_s().end;
            for chosen_s in self.chosen_within(whole_s.clone()) {
                let mut plan = Plan::new(analysis, whole_s.clone(), chosen_s, stretches);
                stretches.iter().try_for_each(|stretch| self.change(&mut plan, stretch))?;
                finish(plan)?;
            }
        }
        Ok(())
    }

    fn overlaps_s(&self, whole_s: Range<f64>) -> impl Iterator<Item = Range<f64>> {
        let later = &self.spans_s[self.spans_s.partition_point(|span| span.end <= whole_s.start)..];
        let touching = &later[..later.partition_point(|span| span.start < whole_s.end)];
        touching.iter().map(move |span| overlap(span, &whole_s))
    }

    fn chosen_within(&self, whole_s: Range<f64>) -> impl Iterator<Item = Range<f64>> {
        self.overlaps_s(whole_s).filter(|span| span.end - span.start >= MIN_EDIT_S)
    }

    fn check_extent(&self, extent_cents: f64) -> Result<f64> {
        check_range("the edited extent in cents", self.extent_scale * extent_cents, 0.0..=MAX_EXTENT_CENTS)
    }

    /// Whether a vibrato's own swing is scaled. Otherwise one is made anew from its curves.
    fn keeps_swing(&self, stretch: &Stretch<'_>) -> bool {
        self.rate_hz.is_none() && (!stretch.is_diffuse() || self.extent_scale <= MAX_DIFFUSE_SCALE)
    }

    /// Changes a vibrato that is there.
    fn change(&self, plan: &mut Plan, stretch: &Stretch<'_>) -> Result<()> {
        self.check_extent(stretch.vibrato.extent_cents())?;
        if self.keeps_swing(stretch) {
            plan.replace(stretch, self.extent_scale, |_| Excursion::default());
            return Ok(());
        }
        let (overtones, phase_rad) = (Overtones::measure(stretch.vibrato), stretch.phase_rad());
        let first_rad = phase_rad[stretch.frame_from(plan.edited_s.start)];
        let speed = self.rate_hz.map_or(1.0, |rate_hz| rate_hz / stretch.vibrato.rate_hz().max(*RATES_HZ.start()));
        plan.replace(stretch, 0.0, |frame| {
            let phase_rad = first_rad + speed * (phase_rad[frame] - first_rad);
            overtones.excursion(self.extent_scale * stretch.extents_cents[frame], phase_rad)
        });
        Ok(())
    }

    /// Takes a note's vibratos out, and puts a pattern in.
    fn plan_note(
        &self,
        analysis: &Analysis,
        note_s: Range<f64>,
        stretches: &[Stretch<'_>],
        chosen_s: Range<f64>,
        pattern: &Pattern,
    ) -> Result<Plan> {
        self.check_extent(pattern.mean_extent_cents())?;
        let rate_hz = self.rate_hz.unwrap_or(pattern.mean_rate_hz());
        let onset_s = (note_s.start + self.delay_s).max(chosen_s.start);
        let old_start_s = (stretches.iter().map(|stretch| overlap(&stretch.time_s(), &chosen_s)))
            .find(|span| !span.is_empty())
            .map(|span| span.start);
        let edited_s = old_start_s.map_or(onset_s, |start_s| start_s.min(onset_s))..chosen_s.end;
        let mut plan = Plan::new(analysis, note_s, edited_s, stretches);
        stretches.iter().for_each(|stretch| plan.replace(stretch, 0.0, |_| Excursion::default()));
        if old_start_s.is_some() || (chosen_s.end - onset_s) * rate_hz >= MIN_ADDED_CYCLES {
            let rad_per_hz = TAU * rate_hz / pattern.mean_rate_hz() / analysis.pitch().frame_rate_hz();
            let (mut phase_rad, fall_s) = (pattern.first_phase_rad(), FALL_CYCLES / rate_hz);
            plan.add(onset_s..chosen_s.end, self.ramp_s.max(fall_s), fall_s, |time_s| {
                let (rate_hz, excursion, gain_db) = pattern.at(time_s - onset_s, phase_rad);
                phase_rad += rad_per_hz * rate_hz;
                (excursion * self.extent_scale, (gain_db * self.extent_scale).clamp(-MAX_SWING_DB, MAX_SWING_DB))
            });
        }
        Ok(plan)
    }
}

/// Whether only an attack parts two vibratos, on one pitch. An edit that stopped there would leave a flick of the old one.
fn runs_on(analysis: &Analysis, first: &Stretch<'_>, second: &Stretch<'_>) -> bool {
    let [first_hz, second_hz] =
        [first, second].map(|stretch| analysis.notes()[stretch.vibrato.note_index()].pitch_hz());
    (second.time_s().start - first.time_s().end) * analysis.pitch().frame_rate_hz() < 1.5
        && cents_between(first_hz, second_hz).abs() < SAME_PITCH_CENTS
        && first.is_diffuse() == second.is_diffuse()
}

/// The times of the notes, cut at what is `skipped` and at rests, which a note with given bounds may hold.
fn plain_parts_s(analysis: &Analysis, skipped: &[SkippedSpan]) -> Vec<Range<f64>> {
    let pitch = analysis.pitch();
    let frames = |time_s: Range<f64>| pitch.grid().frames_within(&time_s, pitch.len());
    let mut is_plain: Vec<bool> = pitch.f0_hz().iter().map(Option::is_some).collect();
    skipped.iter().for_each(|span| is_plain[frames(span.time_s())].fill(false));
    let parts_s = |note: Range<usize>| {
        let time_s = move |frame: usize| pitch.time_s(note.start + frame);
        runs(&is_plain[note.start..note.end], true).map(move |part| time_s(part.start)..time_s(part.end - 1))
    };
    analysis.notes().iter().map(|note| frames(note.start_s()..note.end_s())).flat_map(parts_s).collect()
}

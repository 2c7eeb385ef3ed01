//! A recording as harmonics plus a residual.

use std::fmt;
use std::ops::Range;

use super::belonging::check_covers;
use super::contour::Contour;
use super::envelope::{Envelope, MAX_GAIN};
use super::partials::Partials;
use super::periodicity::Periodicity;
use super::plan::fade;
use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_MAGNITUDE, MIN_LEVEL_DB};
use crate::signal::{Audio, Grid, PitchTrack, Sample};

/// The harmonics fade in and out over this long, inside each voiced stretch.
const FADE_S: f64 = 0.005;
/// The envelope is averaged over this long on each side: too short for a vibrato to smear it.
const ENVELOPE_REACH_S: f64 = 0.02;
const MAX_GAIN_DB: f64 = 100.0;
/// The furthest that [`HarmonicSplit::join_along`] moves the pitch: two octaves.
const MAX_PITCH_RATIO: f64 = 4.0;

/// A recording taken apart into the harmonics of a pitch track and everything else.
///
/// Every harmonic up to half of the sample rate is followed, with its level and phase. It takes what lies within
/// about 80 Hz of it, or within 0.4 of a pitch under 200 Hz. Where that is only noise it stays in the residual, as does
/// all unvoiced sound. The two parts always add up to the recording.
///
/// ```
/// use vibrato_dsp::{Analyzer, Audio, VibratoModel, edit::HarmonicSplit, synth::Voice};
///
/// let sung = Voice::default().sing(&VibratoModel::new(5.5, 80.0)?.render(220.0, 1.0, 200.0)?, 16_000.0)?;
/// let audio = Audio::new(&sung, 16_000.0)?;
/// let split = HarmonicSplit::new(audio, Analyzer::default().analyze(audio)?.pitch())?;
/// let (voice, breath) = (split.harmonics::<f32>(), split.residual::<f32>());
/// assert!((voice[8000] + breath[8000] - sung[8000]).abs() < 1e-6);
///
/// // Without its even harmonics the voice sounds hollow.
/// let hollow = split.with_gain_db(|number, _time_s| if number % 2 == 0 { -60.0 } else { 0.0 })?;
/// assert!(hollow.level_db(2, 0.5) < hollow.level_db(3, 0.5));
/// assert_eq!(hollow.join::<f32>().len(), sung.len());
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct HarmonicSplit {
    runs: Vec<VoicedRun>,
    residual: Vec<f64>,
    sample_rate_hz: f64,
    grid: Grid,
    frame_count: usize,
}

/// The harmonics of one unbroken run of voiced frames.
#[derive(Debug, Clone, PartialEq)]
struct VoicedRun {
    frames: Range<usize>,
    pitches_hz: Vec<f64>,
    samples: Range<usize>,
    contour: Contour,
    partials: Partials,
    envelope: Envelope,
}

impl VoicedRun {
    /// Adds `sound`, which is on the scale of the partials, times `gain`.
    fn add_to(&self, output: &mut [f64], sound: Vec<f32>, gain: f64) {
        let (span, fade_len) =
            (self.samples.start as f64 - 1.0..self.samples.end as f64, FADE_S * self.contour.sample_rate_hz);
        for (sample, value) in self.samples.clone().zip(sound) {
            output[sample] +=
                gain * self.partials.scale * f64::from(value) * fade(sample as f64, &span, fade_len, fade_len);
        }
    }

    fn render(&self) -> Vec<f32> {
        self.partials.render(&self.contour, &self.samples)
    }

    fn render_along(&self, contour: &Contour) -> Result<Vec<f32>> {
        let mut partials = self.partials.clone();
        for (frame, &sample) in self.partials.frame_samples().iter().enumerate() {
            let gains = self.envelope.gains(frame, (contour.pitch_at(sample) / self.contour.pitch_at(sample)) as f32);
            partials.amplitudes[frame]
                .iter_mut()
                .zip(gains)
                .for_each(|(value, gain)| *value *= gain.min(MAX_GAIN).exp());
        }
        partials.render_moved(&self.contour, contour, &self.samples)
    }
}

impl HarmonicSplit {
    /// Splits `audio` along its pitch track. The truer the track, the less of the voice stays in the residual.
    ///
    /// # Errors
    /// If the track is not about as long as the audio, or one voiced stretch of it leaps over more than five octaves.
    pub fn new(audio: Audio<'_>, pitch: &PitchTrack) -> Result<Self> {
        check_covers(pitch, audio)?;
        let (sample_rate_hz, grid) = (audio.sample_rate_hz(), pitch.grid());
        let (mut runs, mut residual) = (Vec::new(), audio.to_vec::<f64>());
        let edge = |frame: usize| ((grid.time_s(frame as f64 - 0.5) * sample_rate_hz).ceil() as usize).min(audio.len());
        for (frames, track) in pitch.voiced_frames().zip(pitch.voiced_runs()) {
            let samples = edge(frames.start)..edge(frames.end);
            // Less than a period has no harmonics.
            if samples.is_empty() || (samples.len() as f64) < sample_rate_hz / track.mean() {
                continue;
            }
            let contour = Contour::new(track.values(), track.grid(), sample_rate_hz);
            let mut partials = Partials::measure(audio, &contour, &samples)?;
            let bands = Periodicity::measure(&partials, sample_rate_hz);
            let reach = partials.frames_in(ENVELOPE_REACH_S * sample_rate_hz).max(1.0);
            let envelope = Envelope::measure(&partials, &vec![1.0; partials.amplitudes.len()], reach);
            bands.keep_harmonics(&mut partials);
            let run = VoicedRun { frames, pitches_hz: track.into_values(), samples, contour, partials, envelope };
            run.add_to(&mut residual, run.render(), -1.0);
            runs.push(run);
        }
        Ok(Self { runs, residual, sample_rate_hz, grid, frame_count: pitch.len() })
    }

    /// The sound of the harmonics alone, as long as the recording.
    pub fn harmonics<S: Sample>(&self) -> Vec<S> {
        self.added_to(vec![0.0; self.residual.len()])
    }

    /// All that is not harmonic: breath, consonants, room and other instruments.
    pub fn residual<S: Sample>(&self) -> Vec<S> {
        converted(&self.residual)
    }

    /// The level of a harmonic, where the fundamental is number 1 and an amplitude of 1 is 0 dB. It is `None` where
    /// the sound is unvoiced, or that harmonic is lost in noise or lies past half of the sample rate.
    pub fn level_db(&self, number: usize, time_s: f64) -> Option<f64> {
        let sample = time_s * self.sample_rate_hz;
        let index = self.runs.partition_point(|run| run.samples.end as f64 <= sample);
        let partials = &self.runs.get(index).filter(|run| run.samples.start as f64 <= sample)?.partials;
        let positions = partials.frame_samples();
        let next = positions.partition_point(|&position| position <= sample).clamp(1, positions.len() - 1);
        let size = |frame: usize| Some(f64::from(partials.amplitudes[frame].get(number.checked_sub(1)?)?.norm()));
        let share = (sample - positions[next - 1]) / (positions[next] - positions[next - 1]);
        let amplitude = partials.scale * (size(next - 1)? * (1.0 - share) + size(next)? * share);
        (amplitude > 0.0).then(|| (20.0 * amplitude.log10()).max(MIN_LEVEL_DB))
    }

    /// Changes each harmonic's level by `gain_db(number, time_s)`. Minus infinity silences it.
    ///
    /// # Errors
    /// If a gain is NaN or over 100 dB, or takes a harmonic past the [limits](crate::signal::limits).
    pub fn with_gain_db(mut self, mut gain_db: impl FnMut(usize, f64) -> f64) -> Result<Self> {
        for run in &mut self.runs {
            for frame in 0..run.partials.amplitudes.len() {
                let time_s = run.partials.frame_samples()[frame] / self.sample_rate_hz;
                for (k, amplitude) in run.partials.amplitudes[frame].iter_mut().enumerate() {
                    let gain_db = check_range("gain_db", gain_db(k + 1, time_s), f64::NEG_INFINITY..=MAX_GAIN_DB)?;
                    *amplitude *= 10_f32.powf(gain_db as f32 / 20.0);
                    let size = f64::from(amplitude.l1_norm()) * run.partials.scale.max(1.0);
                    check_range("a harmonic's amplitude", size, 0.0..=10.0 * MAX_MAGNITUDE)?;
                }
            }
        }
        Ok(self)
    }

    /// Harmonics and residual together: the recording again, to within rounding, unless a gain was set.
    pub fn join<S: Sample>(&self) -> Vec<S> {
        self.added_to(self.residual.clone())
    }

    /// Like [`Self::join`], with the harmonics moved to another pitch track on the same frames. Each takes the level
    /// of the spectral envelope at its new frequency, so the formants stay. Frames that it leaves unvoiced keep their pitch.
    ///
    /// # Errors
    /// If the frames differ from those of the track that was split along, or a pitch moves by over two octaves.
    pub fn join_along<S: Sample>(&self, pitch: &PitchTrack) -> Result<Vec<S>> {
        for (what, found, expected) in [
            ("the new track's length", pitch.len() as f64, self.frame_count as f64),
            ("the new track's frame rate", pitch.frame_rate_hz(), self.grid.frame_rate_hz),
            ("the new track's start", pitch.start_s(), self.grid.start_s),
        ] {
            if found != expected {
                return Err(Error::Mismatch { what, found, expected });
            }
        }
        let mut output = self.residual.clone();
        for run in &self.runs {
            let checked = |(new_hz, &old_hz): (&Option<f64>, &f64)| {
                check_range(
                    "a new pitch in hertz",
                    new_hz.unwrap_or(old_hz),
                    old_hz / MAX_PITCH_RATIO..=old_hz * MAX_PITCH_RATIO,
                )
            };
            let pitches_hz: Vec<f64> =
                pitch.f0_hz()[run.frames.clone()].iter().zip(&run.pitches_hz).map(checked).collect::<Result<_>>()?;
            let contour = Contour::new(&pitches_hz, self.grid.skipping(run.frames.start), self.sample_rate_hz);
            run.add_to(&mut output, run.render_along(&contour)?, 1.0);
        }
        Ok(converted(&output))
    }

    fn added_to<S: Sample>(&self, mut output: Vec<f64>) -> Vec<S> {
        self.runs.iter().for_each(|run| run.add_to(&mut output, run.render(), 1.0));
        converted(&output)
    }
}

impl fmt::Debug for HarmonicSplit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("HarmonicSplit").field("len", &self.residual.len()))
            .field("sample_rate_hz", &self.sample_rate_hz)
            .field("voiced_stretches", &self.runs.len())
            .finish()
    }
}

fn converted<S: Sample>(samples: &[f64]) -> Vec<S> {
    samples.iter().map(|&sample| S::from_f64(sample)).collect()
}

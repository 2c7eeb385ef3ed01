//! The notes that the chapters study, measured as Diaz measured his.

use std::ops::Range;
use std::path::Path;

use vibrato_dsp::dsp::Spectrogram;
use vibrato_dsp::harmonics::Harmonic;
use vibrato_dsp::model::Preset;
use vibrato_dsp::signal::{Hertz, Track, Unit};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::VibratoCurves;
use vibrato_dsp::{Analyzer, Audio, Complex, Ellip, HarmonicTracker, InstantaneousAnalyzer, Result, Stft};

use crate::common::cli::{Blame, Failure, Outcome, printable};
use crate::common::input::read_sound;
use crate::fourier;
use crate::tables::first_segments;

pub const SAMPLE_RATE_HZ: f64 = 22_050.0;
/// Diaz's samples are 16-bit integers, and his levels depend on that.
const FULL_SCALE: f64 = 32_768.0;
/// His notes last about 2 s.
const DURATIONS_S: Range<f64> = 0.7..2.1;
const HIGHEST_HARMONIC_HZ: f64 = 4_000.0;
pub const SOPRANOS: [&str; 3] = ["Battle", "Caballe", "DeLosAngeles"];
/// Table 7.2 gives a harmonic's frequency and not its number, so a note gets the pitch nearest to its voice's here.
/// The tenors' is that of pldom01, the one note whose harmonic the dissertation names: the sixth.
const TENOR_PITCH_HZ: f64 = 475.0;
const SOPRANO_PITCH_HZ: f64 = 690.0;
const SOPRANO_FORMANT_SCALE: f64 = 1.17;
/// Further above its singer's formant, a synthetic voice's harmonic is too faint for Diaz's tracker. Only delosa07's
/// lies there, so its formant is raised.
const FORMANT_REACH_HZ: f64 = 450.0;

/// A sound, and one of its harmonics as Diaz's tracker follows it.
pub struct Subject {
    /// What the sound is, for every figure to say.
    pub description: String,
    /// The preset that it was sung from, whose note the printed values describe.
    pub preset: Option<&'static Preset>,
    samples: Vec<f64>,
    pub spectrogram: Spectrogram,
    pub harmonic: Harmonic,
    /// The harmonic's frequency, low-passed at 10 Hz.
    pub wave: Track<Hertz>,
}

impl Subject {
    /// The notes of Table 7.2, in its order.
    pub fn resynthesised() -> Result<Vec<Self>> {
        Preset::all().iter().map(Self::sung).collect()
    }

    /// One of the [`resynthesised`](Self::resynthesised) notes.
    pub fn named<'a>(all: &'a [Self], name: &str) -> &'a Self {
        all.iter().find(|note| note.preset.is_some_and(|preset| preset.name() == name)).expect("a preset's name")
    }

    fn sung(preset: &'static Preset) -> Result<Self> {
        const FADE_S: f64 = 0.05;
        let is_soprano = SOPRANOS.contains(&preset.singer());
        let (usual_hz, formant_scale) =
            if is_soprano { (SOPRANO_PITCH_HZ, SOPRANO_FORMANT_SCALE) } else { (TENOR_PITCH_HZ, 1.0) };
        // Diaz finds no singer's formant in Battle's notes, so Table 8.1 lacks them.
        let segment = first_segments().into_iter().find(|segment| segment.recording == preset.name());
        let voice = Voice::default().with_formant_scale(formant_scale)?.with_singers_formant_hz(
            segment.map(|segment| segment.frequency_hz.max(preset.harmonic_hz() - FORMANT_REACH_HZ)),
        )?;
        let number = (preset.harmonic_hz() / usual_hz).round();
        let pitch_hz = preset.harmonic_hz() / number;
        let contour = preset.model().render(pitch_hz, preset.duration_s() + 3.0 * FADE_S, 200.0)?;
        let sung = voice.sing(&contour, SAMPLE_RATE_HZ)?;
        let steady = Audio::new(&sung, SAMPLE_RATE_HZ)?.slice(FADE_S..preset.duration_s() + 2.0 * FADE_S)?;
        let start_hz = number * pitch_hz * preset.model().modulation_at(FADE_S).pitch_ratio();
        let description = format!(
            "{}'s {}, resynthesised from Table 7.2 and not the recording; sung as harmonic {number} of {pitch_hz:.0} Hz.",
            preset.singer(),
            preset.name()
        );
        let samples = steady.to_vec::<f64>().iter().map(|sample| FULL_SCALE * sample).collect();
        Ok(Self { preset: Some(preset), ..Self::new(description, samples, band_about(start_hz, pitch_hz))? })
    }

    /// The middle of a recording's longest vibrato.
    pub fn recorded(path: &Path) -> Outcome<Self> {
        let mono = read_sound(path)?.into_mono();
        let audio = mono.audio().in_file(path)?;
        let analysis = Analyzer::default().analyze(audio).in_file(path)?;
        let longest = analysis.longest_vibrato().filter(|vibrato| vibrato.duration_s() >= DURATIONS_S.start);
        let vibrato = longest.ok_or(format!("it has no vibrato of {} s or longer", DURATIONS_S.start)).in_file(path)?;
        let spare_s = 0.5 * (vibrato.duration_s() - DURATIONS_S.end).max(0.0);
        let time_s = (vibrato.start_s() + spare_s).max(0.0)..(vibrato.end_s() - spare_s).min(audio.duration_s());
        let measure = || {
            let pitch = vibrato.curves().wave().slice(time_s.clone())?;
            let samples = at_dissertation_scale(audio.slice(time_s.clone())?);
            let ceiling_hz = (0.4 * audio.sample_rate_hz()).min(HIGHEST_HARMONIC_HZ);
            let (number, band_hz) = clearest_harmonic(&samples, &pitch, time_s.start, ceiling_hz)?;
            let description = format!(
                "{}, from {:.2} to {:.2} s; harmonic {number} of {:.0} Hz.",
                printable(&path.file_name().unwrap_or_default().to_string_lossy()),
                time_s.start,
                time_s.end,
                pitch.mean()
            );
            Self::new(description, samples, band_hz)
        };
        let subject = measure().in_file(path)?;
        if subject.harmonic.frequency().values().windows(2).all(|two| two[0] == two[1]) {
            return Err("its vibrato is too narrow for Diaz's tracker, whose bins lie 21.5 Hz apart").in_file(path);
        }
        Ok(subject)
    }

    /// `samples` are at 22,050 Hz on a 16-bit scale, and `band_hz` lies about the harmonic's start.
    pub fn new(description: String, samples: Vec<f64>, band_hz: Range<f64>) -> Result<Self> {
        let spectrogram = Stft::dissertation().process(Audio::new(&samples, SAMPLE_RATE_HZ)?)?;
        let harmonic = HarmonicTracker::dissertation(band_hz)?.track(&spectrogram)?;
        let wave = low_passed(harmonic.frequency(), 10.0)?;
        Ok(Self { description, preset: None, samples, spectrogram, harmonic, wave })
    }

    pub fn audio(&self) -> Result<Audio<'_>> {
        Audio::new(&self.samples, SAMPLE_RATE_HZ)
    }

    /// Rate and extent by Diaz's sliding linear prediction.
    pub fn curves(&self) -> Outcome<VibratoCurves> {
        self.blame(InstantaneousAnalyzer::dissertation().analyze(&self.wave))
    }

    /// Names the sound in an error, for the steps that a poorly tracked recording can fail.
    pub fn blame<T>(&self, result: Result<T>) -> Outcome<T> {
        result.map_err(|cause| Failure::Work(format!("{}: {cause}", self.description.trim_end_matches('.'))))
    }

    /// A value that the dissertation prints for this note, which says nothing of another recording.
    pub fn printed(&self, value: f64) -> Option<f64> {
        self.preset.map(|_| value)
    }
}

/// Through Diaz's elliptic filter, forward and backward.
pub fn low_passed<U: Unit>(track: &Track<U>, cutoff_hz: f64) -> Result<Track<U>> {
    Ellip::dissertation(cutoff_hz)?.design(track.frame_rate_hz())?.filtfilt(track)
}

/// An extent in hertz, as Diaz gives it.
pub fn extent_hz(curves: &VibratoCurves) -> Result<Track<Hertz>> {
    let extent = curves.extent();
    let half_swing = |(cents, centre_hz): (&f64, &f64)| centre_hz * (cents / 1200.0 * std::f64::consts::LN_2).sinh();
    let values = extent.values().iter().zip(curves.centre().values()).map(half_swing).collect();
    Track::new(values, extent.frame_rate_hz(), extent.start_s())
}

/// A band that holds one harmonic and neither of its neighbours.
fn band_about(harmonic_hz: f64, pitch_hz: f64) -> Range<f64> {
    harmonic_hz - 0.45 * pitch_hz..harmonic_hz + 0.45 * pitch_hz
}

/// The number and the first band of the harmonic on which Diaz's tracker stays nearest to the pitch. He chose by eye:
/// a low harmonic swings over few bins, and on a high or a weak one the tracker hops to a neighbour.
fn clearest_harmonic(
    samples: &[f64],
    pitch: &Track<Hertz>,
    start_s: f64,
    ceiling_hz: f64,
) -> Result<(usize, Range<f64>)> {
    let spectrogram = Stft::dissertation().process(Audio::new(samples, SAMPLE_RATE_HZ)?)?;
    let band_hz =
        |number: usize| band_about(number as f64 * pitch.value_at(start_s + spectrogram.time_s(0)), pitch.mean());
    let mut best = (1, f64::INFINITY);
    for number in 1..=(ceiling_hz / pitch.mean()) as usize {
        let harmonic = HarmonicTracker::dissertation(band_hz(number))?.track(&spectrogram)?;
        let miss = |(time_s, hz): (f64, f64)| (hz / number as f64 - pitch.value_at(start_s + time_s)).powi(2);
        let error: f64 = harmonic.frequency().iter().map(miss).sum();
        if error < best.1 {
            best = (number, error);
        }
    }
    Ok((best.0, band_hz(best.0)))
}

/// Resamples to 22,050 Hz by cutting or padding the spectrum, and scales to 16 bits.
fn at_dissertation_scale(audio: Audio<'_>) -> Vec<f64> {
    let mut spectrum = fourier::spectrum(&audio.to_vec(), audio.len());
    spectrum[0] = Complex::ZERO;
    let samples = fourier::resampled(&spectrum, (audio.duration_s() * SAMPLE_RATE_HZ).round() as usize);
    samples.iter().map(|sample| sample * FULL_SCALE).collect()
}

//! SearchTonal, from its outline in Ventura, Sousa and Ferreira's paper on vibrato feedback.

use super::framing::{Candidate, FrameSettings, Frames, frame_setters};
use crate::dsp::cepstrum::Cepstrum;
use crate::dsp::fft::RealFft;
use crate::dsp::peak::{hann_peak_bin, local_maxima, refine_peak};
use crate::error::{Result, check_count, check_range};
use crate::pitch::PitchTracker;
use crate::progress::{self, OnProgress};
use crate::signal::{Audio, PitchTrack};

/// Hann's main lobe is four bins wide, so this many periods just part the harmonics.
const PERIODS: f64 = 4.0;
const CANDIDATES: usize = 8;
/// The harmonics that set the frequency.
const MEASURED_HARMONICS: usize = 10;
/// The search for harmonics ends after this many are missing in a row.
const MAX_GAP: usize = 3;
/// How far a partial may lie from its place, as a fraction of the fundamental.
const TOLERANCE: f64 = 0.12;
/// The spectrum is clipped this far under its peak, so that its empty parts do not shape the cepstrum.
const LEAST_MAGNITUDE: f64 = 1e-3;
/// The least share of the partials' power that the harmonics of a voiced frame hold.
const LEAST_SHARE: f64 = 0.6;

/// SearchTonal: the cepstrum proposes eight pitches, and the one whose harmonics best explain the spectrum wins.
///
/// The Hann window holds four periods of the lowest pitch, 67 ms by default. A pitch needs three harmonics, so a
/// pure sine is unvoiced. Confidence is the harmonics' share of the power in the spectrum's peaks.
///
/// ```
/// use vibrato_dsp::Audio;
/// use vibrato_dsp::pitch::{PitchTracker, SearchTonalTracker};
/// // The fundamental itself is missing.
/// let phase = |n: i32| std::f64::consts::TAU * 220.0 * f64::from(n) / 16_000.0;
/// let samples: Vec<f64> = (0..4000).map(|n| (2..6).map(|k| (f64::from(k) * phase(n)).sin()).sum()).collect();
/// let pitch = SearchTonalTracker::default().track(Audio::new(&samples, 16_000.0)?)?;
/// assert!((pitch.f0_hz()[10].unwrap() - 220.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// The paper gives only an outline, so these choices are ours:
///
/// - The floor is the spectrum's cepstral envelope, too smooth to follow the harmonics of the highest pitch.
/// - A candidate scores each harmonic's magnitude above the margin, over the fourth root of its number, and half of that
///   after a gap. The winner must hold 60 % of the peaks' power.
/// - The pitch is a least-squares fit to the first ten harmonics, weighted by power.
/// - A peak is placed by 2(X₊ − X₋)/(X₋ + 2X₀ + X₊) on a Hann window's magnitudes, which is exact for one sinusoid.
#[derive(Debug, Clone, PartialEq)]
pub struct SearchTonalTracker {
    frames: FrameSettings,
    prominence_db: f64,
    min_harmonics: usize,
}

impl Default for SearchTonalTracker {
    fn default() -> Self {
        Self { frames: FrameSettings::new(PERIODS), prominence_db: 5.0, min_harmonics: 3 }
    }
}

impl SearchTonalTracker {
    /// The paper's frames: 46 ms long and half overlapped, for 90 to 1100 Hz.
    pub fn ventura() -> Self {
        Self { frames: FrameSettings::ventura(PERIODS), ..Self::default() }
    }

    frame_setters!();

    /// Sets how far a harmonic must stand above the spectrum's floor, 5 dB by default.
    ///
    /// # Errors
    /// Outside 0 to 40 dB.
    pub fn with_prominence_db(self, prominence_db: f64) -> Result<Self> {
        Ok(Self { prominence_db: check_range("prominence_db", prominence_db, 0.0..=40.0)?, ..self })
    }

    /// Sets how many harmonics a pitch needs, 3 by default.
    ///
    /// # Errors
    /// Outside 1 to 20.
    pub fn with_min_harmonics(self, min_harmonics: usize) -> Result<Self> {
        Ok(Self { min_harmonics: check_count("min_harmonics", min_harmonics, 1..=20)?, ..self })
    }
}

impl PitchTracker for SearchTonalTracker {
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
        self.track_with_progress(audio, &mut progress::ignore)
    }

    fn track_with_progress(&self, audio: Audio<'_>, on_progress: &mut OnProgress<'_>) -> Result<PitchTrack> {
        let mut frames = self.frames.frames(audio)?;
        let mut spectrum = Spectrum::new(frames.taper.len());
        let chosen = frames.map(on_progress, |frames, samples, _| {
            spectrum.read(frames, samples, self.prominence_db);
            let is_pitch =
                |series: &Series| series.count >= self.min_harmonics && frames.pitch_range_hz.contains(&series.f0_hz);
            let proposals = spectrum.proposals_hz(frames);
            let series = proposals.into_iter().map(|f0_hz| Series::gather(&spectrum.partials, f0_hz));
            let best = series.filter(is_pitch).max_by(|a, b| a.score.total_cmp(&b.score))?;
            let strength = best.power / spectrum.peak_power;
            (strength >= LEAST_SHARE).then_some(Candidate { f0_hz: best.f0_hz, strength })
        })?;
        frames.into_track(&chosen)
    }
}

#[derive(Debug, Clone, Copy)]
struct Partial {
    frequency_hz: f64,
    magnitude: f64,
    /// What is left of the magnitude above the least that counts as a partial.
    excess: f64,
}

/// One frame after another, reduced to its partials.
struct Spectrum {
    fft: RealFft<f64>,
    cepstrum: Cepstrum,
    magnitudes: Vec<f64>,
    levels_db: Vec<f64>,
    floor_db: Vec<f64>,
    /// In rising order of frequency.
    partials: Vec<Partial>,
    /// Of every peak, prominent or not.
    peak_power: f64,
}

impl Spectrum {
    fn new(len: usize) -> Self {
        let (fft, cepstrum) = (RealFft::new(len), Cepstrum::new(len / 2 + 1));
        Self {
            fft,
            cepstrum,
            magnitudes: vec![],
            levels_db: vec![],
            floor_db: vec![],
            partials: vec![],
            peak_power: 0.0,
        }
    }

    fn read(&mut self, frames: &Frames<'_>, samples: &[f64], prominence_db: f64) {
        let bins = self.fft.forward_of(samples.iter().zip(&frames.taper).map(|(sample, weight)| sample * weight));
        self.magnitudes.clear();
        self.magnitudes.extend(bins.iter().map(|bin| bin.norm_sqr().sqrt()));
        let least = LEAST_MAGNITUDE * self.magnitudes.iter().copied().fold(1e-100, f64::max);
        self.levels_db.clear();
        let level_db = |&magnitude: &f64| if magnitude > least { 20.0 * (magnitude / least).log10() } else { 0.0 };
        self.levels_db.extend(self.magnitudes.iter().map(level_db));

        // The floor must be too smooth to follow the harmonics of the highest pitch.
        let kept = ((0.5 * frames.sample_rate_hz() / frames.pitch_range_hz.end) as usize).max(1);
        self.floor_db.clear();
        self.floor_db.extend(self.cepstrum.floor(&self.levels_db, kept));

        let bin_hz = frames.sample_rate_hz() / samples.len() as f64;
        self.partials.clear();
        self.peak_power = 0.0;
        for bin in local_maxima(&self.levels_db) {
            let magnitude = self.magnitudes[bin];
            self.peak_power += magnitude * magnitude;
            let margin_db = self.levels_db[bin] - self.floor_db[bin] - prominence_db;
            if margin_db > 0.0 {
                let frequency_hz = bin_hz * hann_peak_bin(&self.magnitudes, bin);
                let excess = magnitude * (1.0 - 10_f64.powf(-margin_db / 20.0));
                self.partials.push(Partial { frequency_hz, magnitude, excess });
            }
        }
    }

    /// The pitches at the highest peaks of the cepstrum of what stands above the floor.
    fn proposals_hz(&mut self, frames: &Frames<'_>) -> Vec<f64> {
        self.levels_db.iter_mut().zip(&self.floor_db).for_each(|(level, floor)| *level = (*level - floor).max(0.0));
        let cepstrum = &self.cepstrum.of(&self.levels_db)[..=frames.max_lag()];
        let shortest = (frames.sample_rate_hz() / frames.pitch_range_hz.end) as usize;
        let mut peaks: Vec<_> =
            local_maxima(cepstrum).filter(|&lag| lag >= shortest).map(|lag| refine_peak(cepstrum, lag)).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.iter().take(CANDIDATES).map(|(lag, _)| frames.sample_rate_hz() / lag).collect()
    }
}

/// The partials that lie on the harmonics of one pitch.
#[derive(Debug, Default)]
struct Series {
    f0_hz: f64,
    count: usize,
    power: f64,
    score: f64,
}

impl Series {
    /// Climbs the harmonics, and corrects the pitch by each one found: a least-squares fit, weighted by power.
    fn gather(partials: &[Partial], proposal_hz: f64) -> Self {
        let mut series = Self { f0_hz: proposal_hz, ..Self::default() };
        let (mut moment, mut weight, mut gap) = (0.0, 0.0, 0);
        let mut rest = partials;
        for number in 1.. {
            let multiple = number as f64;
            rest =
                &rest[rest.partition_point(|partial| partial.frequency_hz < (multiple - TOLERANCE) * series.f0_hz)..];
            let near = rest.iter().take_while(|partial| partial.frequency_hz <= (multiple + TOLERANCE) * series.f0_hz);
            let Some(partial) = near.max_by(|a, b| a.magnitude.total_cmp(&b.magnitude)) else {
                gap += 1;
                if gap > MAX_GAP {
                    break;
                }
                continue;
            };
            let power = partial.magnitude * partial.magnitude;
            // Half the true pitch finds the same partials, but at twice the number and each after a gap.
            series.score += partial.excess / multiple.sqrt().sqrt() * if gap > 0 { 0.5 } else { 1.0 };
            series.power += power;
            series.count += 1;
            gap = 0;
            if number <= MEASURED_HARMONICS {
                moment += power * multiple * partial.frequency_hz;
                weight += power * multiple * multiple;
                series.f0_hz = moment / weight;
            }
        }
        series
    }
}

//! Choosing a harmonic and following it.

use std::ops::Range;

use super::guide::Guide;
use super::lock::Locked;
use super::ridge::{LOW_HARMONICS, LOWEST_PITCH_HZ, Spectra};
use super::{Harmonic, strongest_bin};
use crate::dsp::Spectrogram;
use crate::error::{Error, Result, check_band, check_count, check_range};
use crate::signal::limits::{MAX_OUTPUT_LEN, MAX_SAMPLE_RATE_HZ, MIN_PITCH_HZ};
use crate::signal::{Audio, Hertz, PitchTrack, Track};

const MAX_NUMBER: usize = 400;
/// The shortest sound that holds enough periods of the lowest pitch.
const MIN_DURATION_S: f64 = 0.125;
/// How far a contour may run past the audio's ends, as a tracker's padded frames do.
const OVERHANG_S: f64 = 0.1;
/// A lone peak is preferred to a harmonic of a series only if it holds twice the power.
const LONE_ADVANTAGE: f64 = std::f64::consts::SQRT_2;
/// It must also stay within a fourth, and be cleaner than that harmonic or have its noise 20 dB down.
const MAX_LONE_SPREAD: f64 = 4.0 / 3.0;
const CLEAN_NOISE_SHARE: f64 = 0.01;

#[derive(Debug, Clone, PartialEq)]
enum Choice {
    Band(Range<f64>),
    Number(usize),
    StrongestBin(Range<f64>),
}

/// Follows the frequency and the level of a harmonic.
///
/// A peak in a spectrogram is an average over the window, so it reads a vibrato short; and on a low voice the high
/// harmonics sweep across each other's places, so a peak picker hops between them. This tracker instead follows
/// the whole series by its low harmonics, and demodulates the sound along that contour, where each harmonic stands
/// still. The result does not depend on the bins or the window, and holds movements of up to about 25 Hz.
/// Where a harmonic sinks into noise, its frequency falls back on its place in the series.
///
/// | To follow | Call |
/// | --- | --- |
/// | One harmonic of one note | [`track`](Self::track) |
/// | One harmonic of a phrase whose pitch you have | [`track_along`](Self::track_along) |
/// | Every harmonic | [`track_all`](Self::track_all) |
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::harmonics::WaveParameters;
/// use vibrato_dsp::{Audio, HarmonicTracker, Stft, dsp::Window};
/// // 3000 ± 100 Hz, six times a second.
/// let tone = |time_s: f64| (TAU * 3000.0 * time_s - 100.0 / 6.0 * (TAU * 6.0 * time_s).cos()).sin();
/// let samples: Vec<f64> = (0..22_050).map(|n| tone(n as f64 / 22_050.0)).collect();
/// let spectrogram = Stft::new(Window::Hann, 1024, 274)?.process(Audio::new(&samples, 22_050.0)?)?;
///
/// let harmonic = HarmonicTracker::in_band(2800.0..3200.0)?.track(&spectrogram)?;
/// assert!((WaveParameters::of(harmonic.frequency()).max() - 3100.0).abs() < 0.2);
/// assert!(harmonic.level().mean().abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct HarmonicTracker {
    choice: Choice,
}

impl HarmonicTracker {
    /// Picks the strongest harmonic, or lone tone, whose mean frequency lies in the band; failing that, the nearest.
    /// It may swing outside the band.
    ///
    /// # Errors
    /// If the band's ends are negative or out of order.
    pub fn in_band(band_hz: Range<f64>) -> Result<Self> {
        check_band("band_hz", &band_hz, 0.0..=MAX_SAMPLE_RATE_HZ).map(|()| Self { choice: Choice::Band(band_hz) })
    }

    /// Picks a harmonic by its number, where 1 is the fundamental. Without a contour, it counts from the series whose
    /// first eight harmonics stand out best.
    ///
    /// # Errors
    /// If the number is not from 1 to 400.
    pub fn by_number(number: usize) -> Result<Self> {
        Ok(Self { choice: Choice::Number(check_count("number", number, 1..=MAX_NUMBER)?) })
    }

    /// Diaz's method: the strongest bin in a band, which is set about the harmonic's start and then centred on that
    /// bin for the next frame.
    ///
    /// Its frequencies are whole bins, it reads extent short, and it can hop to a neighbour. Its levels are those of the
    /// unscaled FFT: with [`Stft::dissertation`](crate::Stft::dissertation), 48.2 dB above the calibrated ones, and his
    /// figures are for samples on a 16-bit integer scale.
    ///
    /// # Errors
    /// If the band's ends are negative or out of order.
    pub fn dissertation(band_hz: Range<f64>) -> Result<Self> {
        check_band("band_hz", &band_hz, 0.0..=MAX_SAMPLE_RATE_HZ)
            .map(|()| Self { choice: Choice::StrongestBin(band_hz) })
    }

    /// The harmonic at each of the spectrogram's [whole frames](Spectrogram::whole_frames).
    ///
    /// The sound should be one note above 50 Hz, which may glide but not leap. Through a silence the frequency is held.
    ///
    /// # Errors
    /// If the band or the harmonic lies past half the sample rate, or there is no whole frame. For
    /// [`dissertation`](Self::dissertation), if the band holds fewer than three bins. For the others, if the sound is
    /// silent or its frames span less than 0.125 s, or the hop leaves gaps between the windows.
    pub fn track(&self, spectrogram: &Spectrogram) -> Result<Harmonic> {
        let frames = spectrogram.whole_frames();
        let band_hz = self.band_hz(spectrogram.sample_rate_hz())?;
        let by_bins = matches!(self.choice, Choice::StrongestBin(_));
        let covered_len = if by_bins { 0 } else { (MIN_DURATION_S * spectrogram.sample_rate_hz()).ceil() as usize };
        let (len, min_len) = (spectrogram.sample_count(), spectrogram.stft().least_sample_count(covered_len));
        let too_short = Error::TooShort { what: "audio", len, min_len };
        if len < min_len {
            return Err(too_short);
        }
        if by_bins {
            return strongest_bin::track(spectrogram, band_hz, frames);
        }
        let samples = spectrogram.covered_samples()?;
        let audio = Audio::new(&samples, spectrogram.sample_rate_hz())?;
        let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        if !peak.is_normal() {
            return Err(Error::Degenerate { task: "track a harmonic", reason: "the audio is silent" });
        }
        let (locked, number) = self.search(audio, Spectra::new(audio, peak)?, band_hz)?.ok_or(too_short)?;
        let is_counted = matches!(self.choice, Choice::Number(_));
        Ok(locked.harmonic(number, is_counted, spectrogram.grid().skipping(frames.start), frames.len()))
    }

    /// The harmonic at each frame of a contour of the fundamental, such as a [voiced run](PitchTrack::voiced_runs).
    ///
    /// The contour is refined first, so it may be rough or read the vibrato short. Within about 50 ms of the audio's
    /// ends, frequencies are predicted and levels held.
    ///
    /// # Errors
    /// If the contour is no pitch, lies outside the audio or holds too few periods; if the band or the harmonic lies past
    /// half the sample rate; or if this is the [`dissertation`](Self::dissertation)'s tracker, which needs bins.
    pub fn track_along(&self, audio: Audio<'_>, pitch: &Track<Hertz>) -> Result<Harmonic> {
        let degenerate = |reason| Error::Degenerate { task: "track a harmonic along a contour", reason };
        if let Choice::StrongestBin(_) = self.choice {
            return Err(degenerate("the dissertation's method takes a spectrogram"));
        }
        let band_hz = self.band_hz(audio.sample_rate_hz())?;
        let found = self.lock(audio, guide_along(audio, pitch)?, &band_hz)?;
        let (locked, number) = found.ok_or(degenerate("it holds too few periods"))?;
        Ok(locked.harmonic(number, true, pitch.grid(), pitch.len()))
    }

    /// The first `max_count` harmonics, as [`track_along`](Self::track_along) reads them, for each of the pitch track's
    /// [voiced runs](PitchTrack::voiced_runs).
    ///
    /// A run lacks the harmonics that pass half the sample rate, and has none if it holds too few periods.
    ///
    /// # Errors
    /// If `max_count` is not from 1 to 400, a voiced frame lies outside the audio, or the result would pass
    /// [`MAX_OUTPUT_LEN`] values.
    ///
    /// ```
    /// use vibrato_dsp::{Audio, HarmonicTracker, signal::PitchTrack};
    /// let phase_rad = |n: usize| std::f64::consts::TAU * 220.0 * n as f64 / 8000.0;
    /// let samples: Vec<f64> = (0..8000).map(|n| phase_rad(n).sin() + 0.1 * (2.0 * phase_rad(n)).sin()).collect();
    /// let rough = PitchTrack::new(vec![Some(222.0); 80], 100.0, 0.1)?;
    ///
    /// let runs = HarmonicTracker::track_all(Audio::new(&samples, 8000.0)?, &rough, 2)?;
    /// assert!((runs[0][1].frequency().mean() - 440.0).abs() < 0.01);
    /// assert!((runs[0][1].level().mean() + 20.0).abs() < 0.01);
    /// # Ok::<(), vibrato_dsp::Error>(())
    /// ```
    pub fn track_all(audio: Audio<'_>, pitch: &PitchTrack, max_count: usize) -> Result<Vec<Vec<Harmonic>>> {
        check_count("max_count", max_count, 1..=MAX_NUMBER)?;
        let (size, limit) = (2.0 * max_count as f64 * pitch.len() as f64, MAX_OUTPUT_LEN as f64);
        if size > limit {
            return Err(Error::TooLarge { what: "the number of frequencies and levels", size, limit });
        }
        let harmonics_of = |run: Track<Hertz>| {
            let guide = guide_along(audio, &run)?;
            let highest = highest_number(audio, &guide);
            let locked = Locked::new(audio, guide, max_count.max(LOW_HARMONICS).min(highest));
            let read = |locked: Locked| {
                (1..=max_count.min(highest))
                    .map(|number| locked.harmonic(number, true, run.grid(), run.len()))
                    .collect()
            };
            Ok(locked.map(read).unwrap_or_default())
        };
        pitch.voiced_runs().map(harmonics_of).collect()
    }

    /// Where to look for the first peak.
    fn band_hz(&self, sample_rate_hz: f64) -> Result<Range<f64>> {
        match &self.choice {
            Choice::Number(_) => Ok(LOWEST_PITCH_HZ..0.5 * sample_rate_hz),
            Choice::Band(band_hz) | Choice::StrongestBin(band_hz) => {
                check_band("band_hz", band_hz, 0.0..=0.5 * sample_rate_hz).map(|()| band_hz.clone())
            }
        }
    }

    /// Finds the series without a contour to start from.
    fn search(
        &self,
        audio: Audio<'_>,
        mut spectra: Spectra<'_>,
        band_hz: Range<f64>,
    ) -> Result<Option<(Locked, usize)>> {
        check_range("the band's upper end in hertz", band_hz.end, LOWEST_PITCH_HZ..=0.5 * audio.sample_rate_hz())?;
        let [peak, series] = spectra.seeds(&(band_hz.start.max(LOWEST_PITCH_HZ)..band_hz.end));
        if let Choice::Number(_) = self.choice {
            return self.lock(audio, spectra.follow(series, LOW_HARMONICS)?, &band_hz);
        }
        // The peak may only seem to belong to a series, as a voice over a chord does.
        let lone = Locked::new(audio, spectra.follow(peak, 1)?, 1);
        let member = match series.number {
            1 => None,
            _ => self.lock(audio, spectra.follow(series, LOW_HARMONICS)?, &band_hz).ok().flatten(),
        };
        Ok(match (lone, member) {
            (Some(lone), Some((series, number))) => {
                // Among the harmonics of a low voice, a lone peak's path hops, and may climb to a formant.
                let [low_hz, high_hz] = [0.05, 0.95].map(|share| lone.guide.quantile_hz(share));
                let stays = band_hz.contains(&lone.guide.mean_hz()) && high_hz < MAX_LONE_SPREAD * low_hz;
                let is_clean = lone.noise_share(1) < series.noise_share(number).max(CLEAN_NOISE_SHARE);
                let is_stronger = lone.amplitude(1) > LONE_ADVANTAGE * series.amplitude(number);
                Some(if stays && is_clean && is_stronger { (lone, 1) } else { (series, number) })
            }
            (lone, member) => member.or(lone.map(|lone| (lone, 1))),
        })
    }

    /// Refines a contour of the fundamental, and picks the harmonic. `None` if it holds too few periods.
    fn lock(&self, audio: Audio<'_>, guide: Guide, band_hz: &Range<f64>) -> Result<Option<(Locked, usize)>> {
        let highest = highest_number(audio, &guide);
        let numbers_for = |pitch_hz: f64| match self.choice {
            Choice::Number(number) => number..=number,
            _ => {
                let (first, last) = ((band_hz.start / pitch_hz).ceil().max(1.0), (band_hz.end / pitch_hz).floor());
                let nearest = (0.5 * (band_hz.start + band_hz.end) / pitch_hz).round().max(1.0);
                if first <= last { first as usize..=last as usize } else { nearest as usize..=nearest as usize }
            }
        };
        let numbers = numbers_for(guide.mean_hz());
        if *numbers.start() > highest {
            let expected = format!("at most {highest}, the last harmonic that stays below half the sample rate");
            return Err(Error::invalid("the harmonic's number", *numbers.start() as f64, expected));
        }
        let count = numbers.end().saturating_add(1).max(LOW_HARMONICS).min(highest);
        Ok(Locked::new(audio, guide, count).map(|locked| {
            let numbers = numbers_for(locked.guide.mean_hz()).take_while(|&number| number <= count);
            let strongest = numbers.max_by(|&a, &b| locked.amplitude(a).total_cmp(&locked.amplitude(b)));
            (locked, strongest.unwrap_or(count))
        }))
    }
}

/// The last harmonic that stays below half the sample rate, which may be none.
fn highest_number(audio: Audio<'_>, guide: &Guide) -> usize {
    ((0.5 * audio.sample_rate_hz() / guide.quantile_hz(1.0)) as usize).min(MAX_NUMBER)
}

fn guide_along(audio: Audio<'_>, pitch: &Track<Hertz>) -> Result<Guide> {
    for time_s in [pitch.start_s(), pitch.end_s()] {
        check_range("the time of a pitch frame", time_s, -OVERHANG_S..=audio.duration_s() + OVERHANG_S)?;
    }
    for &hz in pitch.values() {
        check_range("the contour's pitch in hertz", hz, MIN_PITCH_HZ..=MAX_SAMPLE_RATE_HZ)?;
    }
    Ok(Guide::sampling(pitch.start_s()..pitch.end_s(), |time_s| pitch.value_at(time_s)))
}

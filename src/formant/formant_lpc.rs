//! The stage that reads formants from audio.

use std::ops::Range;

use super::check_len;
use super::evidence::{Evidence, between_harmonics};
use super::fit::fit_resonances;
use super::partials::{PartialFinder, VoicedFrame};
use super::periodogram::Periodogram;
use super::reading::{Formant, FormantReading, FormantTrack, SingersFormant, SpectralEnvelope};
use super::resonances::Place;
use crate::dsp::blur::{blur_along_rows, gaussian_taps};
use crate::dsp::fft::RealFft;
use crate::dsp::{Autocorrelation, Lpc, PowerSpectrum, Window, power_to_db};
use crate::error::{Error, Result, check_band, check_count, check_range};
use crate::signal::limits::{MAX_FFT_LEN, MAX_SAMPLE_RATE_HZ, MIN_LEVEL_DB};
use crate::signal::{Audio, cents_between};

/// The vowel's own formants, against which the singer's is measured, lie below this.
const VOWEL_CEILING_HZ: f64 = 2000.0;
/// Enough frames to sample a vibrato's whole swing.
const MAX_POOLED_FRAMES: usize = 12;
/// Wider than any vibrato, and narrower than a slip of an octave.
const POOLED_REACH_CENTS: f64 = 400.0;
/// A blur that merges the formants of a cluster into one peak.
const CLUSTER_BLUR_HZ: f64 = 150.0;
/// The frames of a long segment that are tried for a voice.
const MAX_TRIED_FRAMES: usize = 200;
/// Recorders filter away what lies nearer to half the sample rate.
const USABLE_BAND: f64 = 0.46;
/// Far above any audio, and far below overflow.
const HIGHEST_LOG_POWER: f64 = 100.0;
const LOWEST_SAMPLE_RATE_HZ: f64 = 8000.0;

/// The spectral envelope of a voice, its formants and its singer's formant.
///
/// The default fits an all-pole envelope to the harmonics below 5 kHz, so its poles are not drawn to single harmonics,
/// and neither the sample rate nor the recording level changes its answer. Above a pitch of 350 Hz the harmonics lie
/// too far apart to reveal the formants, and it reports none. [`dissertation`](Self::dissertation) is plain linear
/// prediction.
///
/// ```
/// use vibrato_dsp::{Audio, FormantLpc};
/// // An /a/ at 220 Hz, whose first two formants fall between harmonics.
/// let gain = |hz: f64| -> f64 {
///     let formants_hz = [(730.0, 80.0), (1200.0, 90.0), (2650.0, 110.0), (2800.0, 110.0), (3000.0, 130.0)];
///     formants_hz.iter().map(|(f, b): &(f64, f64)| f * f / (f * f - hz * hz).hypot(b * hz)).product()
/// };
/// let harmonic = |k: f64, t: f64| gain(220.0 * k) / k * (std::f64::consts::TAU * 220.0 * k * t).sin();
/// let samples: Vec<f64> = (0..1600).map(|n| (1..30).map(|k| harmonic(k as f64, n as f64 / 16e3)).sum()).collect();
///
/// let envelope = FormantLpc::default().analyze(Audio::new(&samples, 16e3)?)?;
/// let reading = envelope.reading();
/// assert!((reading.formants()[0].frequency_hz() - 730.0).abs() < 10.0);
/// assert!((reading.singers_formant().expect("a peak").frequency_hz() - 2750.0).abs() < 50.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Limits
///
/// - The default needs one voice with a pitch of 65 Hz or more: no whisper, and no accompaniment. Its answer is the same
///   at any sample rate from 11,025 Hz up.
/// - An F1 under twice the pitch, as in /i/ and /u/ from about 150 Hz up, is less exact. The glottal pulse shapes the
///   first two harmonics as much as F1 does.
/// - Frames are fitted one by one, so single readings can jump. Take medians.
/// - The threshold for a singer's formant is a convention. Its level also depends on the vowel and on loudness, so
///   compare like with like.
#[derive(Debug, Clone, PartialEq)]
pub struct FormantLpc {
    /// The predictor and its segment's length, for plain linear prediction.
    plain: Option<(Lpc<Autocorrelation>, usize)>,
    hop_s: Option<f64>,
    ceiling_hz: f64,
    max_pitch_hz: f64,
    singers_band_hz: Range<f64>,
    singers_threshold_db: f64,
}

impl Default for FormantLpc {
    fn default() -> Self {
        Self {
            plain: None,
            hop_s: None,
            ceiling_hz: 5000.0,
            max_pitch_hz: 350.0,
            singers_band_hz: 2200.0..3600.0,
            singers_threshold_db: -20.0,
        }
    }
}

impl FormantLpc {
    /// Diaz's method, meant for 22,050 Hz: [plain](Self::plain) prediction with 11 poles on segments of 1024 samples.
    pub fn dissertation() -> Self {
        Self::plain(11, 1024).expect("the settings are in range")
    }

    /// The autocorrelation method on the samples as they are, without window or pre-emphasis.
    ///
    /// Every pair of poles under the ceiling counts as a formant, and any peak in its band as the singer's formant.
    /// The poles spread over the whole spectrum, so the answer depends on the sample rate.
    ///
    /// # Errors
    /// If [`Lpc::new`] refuses the order, or the segment is no longer than it or passes [`MAX_FFT_LEN`].
    pub fn plain(order: usize, segment_len: usize) -> Result<Self> {
        let lpc = Lpc::new(order)?.with_mean_removed(true);
        check_count("segment_len", segment_len, lpc.min_len()..=MAX_FFT_LEN)?;
        Ok(Self { plain: Some((lpc, segment_len)), singers_threshold_db: MIN_LEVEL_DB, ..Self::default() })
    }

    /// The time between the readings of [`track`](Self::track), from 1 ms to 10 s. By default it is half of the
    /// 50 ms frame; for plain prediction, one segment.
    ///
    /// # Errors
    /// If it is out of range.
    pub fn with_hop_s(self, hop_s: f64) -> Result<Self> {
        Ok(Self { hop_s: Some(check_range("hop_s", hop_s, 0.001..=10.0)?), ..self })
    }

    /// Where the search for formants ends: from 3500 to 8000 Hz, and 5000 Hz by default. A child's voice may need more.
    /// A sample rate too low for it lowers it.
    ///
    /// # Errors
    /// If it is out of range.
    pub fn with_ceiling_hz(self, ceiling_hz: f64) -> Result<Self> {
        Ok(Self { ceiling_hz: check_range("ceiling_hz", ceiling_hz, 3500.0..=8000.0)?, ..self })
    }

    /// The pitch above which no formants are reported: from 65 to 1400 Hz, and 350 Hz by default. Above it, the envelope
    /// just joins the harmonics, and the singer's formant is read from that. Plain prediction ignores this.
    ///
    /// # Errors
    /// If it is out of range.
    pub fn with_max_pitch_hz(self, max_pitch_hz: f64) -> Result<Self> {
        Ok(Self { max_pitch_hz: check_range("max_pitch_hz", max_pitch_hz, 65.0..=1400.0)?, ..self })
    }

    /// Where the singer's formant may peak: within 2000 to 5000 Hz, and 2200 to 3600 Hz by default.
    ///
    /// # Errors
    /// If the band is out of order or out of range.
    pub fn with_singers_band_hz(self, band_hz: Range<f64>) -> Result<Self> {
        check_band("singers_band_hz", &band_hz, VOWEL_CEILING_HZ..=5000.0)?;
        Ok(Self { singers_band_hz: band_hz, ..self })
    }

    /// The least [relative level](SingersFormant::relative_level_db) at which a peak counts as a singer's formant:
    /// from −400 to 60 dB, and −20 dB by default.
    ///
    /// # Errors
    /// If it is out of range.
    pub fn with_singers_threshold_db(self, threshold_db: f64) -> Result<Self> {
        Ok(Self {
            singers_threshold_db: check_range("singers_threshold_db", threshold_db, MIN_LEVEL_DB..=60.0)?,
            ..self
        })
    }

    /// One envelope for all of the audio, which should be one vowel.
    ///
    /// A longer segment is better: the default pools its frames, and a vibrato then traces out the envelope between
    /// the harmonics.
    ///
    /// # Errors
    /// As [`track`](Self::track), or if the audio holds no pitch (is silent, for plain prediction).
    pub fn analyze(&self, audio: Audio<'_>) -> Result<SpectralEnvelope> {
        let frame_len = self.frame_len(audio)?;
        let (time_s, sample_rate_hz) = (0.5 * audio.duration_s(), audio.sample_rate_hz());
        if let Some((lpc, _)) = self.plain {
            let (reading, envelope) = self.predict(lpc, audio, time_s, &mut RealFft::new(frame_len))?;
            let power = Periodogram::new(Window::Rectangular, frame_len, frame_len)?.mean_power(audio);
            let spectrum = plottable(power, envelope.bin_width_hz());
            return Ok(SpectralEnvelope { reading, envelope, spectrum });
        }
        let mut finder = PartialFinder::new(sample_rate_hz, self.usable_ceiling_hz(audio))?;
        let spare_len = audio.len() - frame_len;
        let count = (1 + 4 * spare_len / frame_len).min(MAX_TRIED_FRAMES);
        let start = |index: usize| ((index as f64 + 0.5) / count as f64 * spare_len as f64).round() as usize;
        let voiced: Vec<VoicedFrame> = (0..count).filter_map(|index| finder.find(audio, start(index))).collect();
        if voiced.is_empty() {
            return Err(Error::Degenerate {
                task: "find formants",
                reason: "the audio has no pitch from 65 to 1400 Hz",
            });
        }
        let (reading, envelope) = self.fit(&representatives(voiced), audio, time_s, finder.bin_width_hz());
        let spectrum = plottable(finder.mean_spectrum(audio), finder.bin_width_hz());
        Ok(SpectralEnvelope { reading, envelope, spectrum })
    }

    /// A reading for each frame that has a pitch (that is not silent, for plain prediction).
    ///
    /// # Errors
    /// If the sample rate is under 8 kHz, or the audio is shorter than 50 ms (one segment, for plain prediction), or
    /// the singer's band lies wholly above the ceiling (half the sample rate, for plain prediction).
    pub fn track(&self, audio: Audio<'_>) -> Result<FormantTrack> {
        let (frame_len, sample_rate_hz) = (self.frame_len(audio)?, audio.sample_rate_hz());
        let usual_hop = if self.plain.is_some() { frame_len as f64 } else { 0.025 * sample_rate_hz };
        let hop = self.hop_s.map_or(usual_hop, |hop_s| hop_s * sample_rate_hz);
        let starts = (0_u32..).map(|frame| (f64::from(frame) * hop).round() as usize);
        let starts = starts.take_while(|start| start + frame_len <= audio.len());
        let time_s = |start: usize| (start as f64 + 0.5 * frame_len as f64) / sample_rate_hz;
        let readings = if let Some((lpc, _)) = self.plain {
            let (mut fft, mut segment) = (RealFft::new(frame_len), vec![0.0_f64; frame_len]);
            let read = |start: usize| {
                audio.read(start as isize, &mut segment);
                Some(self.predict(lpc, Audio::new(&segment, sample_rate_hz).ok()?, time_s(start), &mut fft).ok()?.0)
            };
            starts.filter_map(read).collect()
        } else {
            let mut finder = PartialFinder::new(sample_rate_hz, self.usable_ceiling_hz(audio))?;
            let read =
                |start| Some(self.fit(&[finder.find(audio, start)?], audio, time_s(start), finder.bin_width_hz()).0);
            starts.filter_map(read).collect()
        };
        Ok(FormantTrack { readings })
    }

    /// Also checks the audio.
    fn frame_len(&self, audio: Audio<'_>) -> Result<usize> {
        let sample_rate_hz =
            check_range("sample_rate_hz", audio.sample_rate_hz(), LOWEST_SAMPLE_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        let top_hz = if self.plain.is_some() { 0.5 * sample_rate_hz } else { self.usable_ceiling_hz(audio) };
        if self.singers_band_hz.start >= top_hz {
            let expected = format!("under {top_hz} Hz, where the envelope ends at this sample rate and ceiling");
            return Err(Error::invalid("the start of singers_band_hz", self.singers_band_hz.start, expected));
        }
        let len = self.plain.map_or(PartialFinder::frame_len(sample_rate_hz), |(_, segment_len)| segment_len);
        check_len(audio, len).map(|()| len)
    }

    fn usable_ceiling_hz(&self, audio: Audio<'_>) -> f64 {
        self.ceiling_hz.min(USABLE_BAND * audio.sample_rate_hz())
    }

    fn predict(
        &self,
        lpc: Lpc<Autocorrelation>,
        audio: Audio<'_>,
        time_s: f64,
        fft: &mut RealFft<f64>,
    ) -> Result<(FormantReading, PowerSpectrum)> {
        let (model, len) = (lpc.fit(&audio)?, fft.len() as f64);
        let power = model.two_sided_density(fft).iter().map(|density| density * audio.sample_rate_hz() * len).collect();
        let envelope = PowerSpectrum::new(power, audio.sample_rate_hz() / len);
        let poles =
            model.poles().into_iter().filter(|pole| pole.position().im > 0.0 && pole.frequency_hz() < self.ceiling_hz);
        let formants = poles
            .map(|pole| Formant { frequency_hz: pole.frequency_hz(), bandwidth_hz: pole.bandwidth_hz() })
            .collect();
        let singers_formant = self.singers_formant(&envelope);
        Ok((FormantReading { time_s, pitch_hz: None, formants, singers_formant }, envelope))
    }

    fn fit(
        &self,
        frames: &[VoicedFrame],
        audio: Audio<'_>,
        time_s: f64,
        bin_width_hz: f64,
    ) -> (FormantReading, PowerSpectrum) {
        let ceiling_hz = self.usable_ceiling_hz(audio);
        let evidence = Evidence::new(frames, ceiling_hz);
        let pitch_hz = evidence.pitch_hz;
        let bins_hz = (0..=(ceiling_hz / bin_width_hz).round() as usize).map(|bin| bin as f64 * bin_width_hz);
        let (levels, formants): (Vec<f64>, _) = if pitch_hz <= self.max_pitch_hz {
            let fitted = fit_resonances(&evidence);
            let gain = evidence.gain(&fitted);
            let formants = fitted.resonances.iter().map(|resonance| Formant {
                frequency_hz: 1000.0 * resonance.centre_khz,
                bandwidth_hz: 1000.0 * resonance.width_khz,
            });
            let levels = bins_hz.map(|hz| gain + fitted.level(&Place::new(hz, pitch_hz, ceiling_hz)));
            (levels.collect(), formants.filter(|formant| formant.frequency_hz < ceiling_hz).collect())
        } else {
            // Resonances fitted to so few harmonics would invent peaks between them.
            let means = evidence.mean_levels();
            (bins_hz.map(|hz| between_harmonics(&means, hz / pitch_hz)).collect(), Vec::new())
        };
        let envelope =
            PowerSpectrum::new(levels.iter().map(|level| level.min(HIGHEST_LOG_POWER).exp()).collect(), bin_width_hz);
        let singers_formant = self.singers_formant(&blurred(&envelope, CLUSTER_BLUR_HZ));
        (FormantReading { time_s, pitch_hz: Some(pitch_hz), formants, singers_formant }, envelope)
    }

    fn singers_formant(&self, envelope: &PowerSpectrum) -> Option<SingersFormant> {
        let (frequency_hz, level_db) = envelope.peak(self.singers_band_hz.clone())?;
        let vowel = envelope.power().iter().take((VOWEL_CEILING_HZ / envelope.bin_width_hz()).ceil() as usize);
        let relative_level_db = level_db - power_to_db(vowel.copied().fold(0.0, f64::max));
        (relative_level_db >= self.singers_threshold_db).then_some(SingersFormant {
            frequency_hz,
            level_db,
            relative_level_db,
        })
    }
}

/// Frames spread evenly over the pitches near the median, without the faint ones of pauses and reverberation.
fn representatives(mut frames: Vec<VoicedFrame>) -> Vec<VoicedFrame> {
    const LEAST_POWER_RATIO: f64 = 0.01;
    let power = |frame: &VoicedFrame| frame.powers.iter().sum::<f64>();
    let loudest = frames.iter().map(power).fold(0.0, f64::max);
    frames.retain(|frame| power(frame) >= LEAST_POWER_RATIO * loudest);
    frames.sort_by(|a, b| a.pitch_hz.total_cmp(&b.pitch_hz));
    let middle_hz = frames[frames.len() / 2].pitch_hz;
    frames.retain(|frame| cents_between(middle_hz, frame.pitch_hz).abs() <= POOLED_REACH_CENTS);
    let count = frames.len().min(MAX_POOLED_FRAMES);
    (0..count).map(|index| frames[(2 * index + 1) * frames.len() / (2 * count)].clone()).collect()
}

/// Under a Gaussian of the given deviation.
fn blurred(spectrum: &PowerSpectrum, deviation_hz: f64) -> PowerSpectrum {
    let (power, deviation) = (spectrum.power(), deviation_hz / spectrum.bin_width_hz());
    let taps = gaussian_taps(deviation, (3.0 * deviation) as usize);
    PowerSpectrum::new(blur_along_rows(power, power.len(), &taps, 1), spectrum.bin_width_hz())
}

/// Removing the offset leaves only rounding error at 0 Hz, hundreds of decibels down.
fn plottable(mut power: Vec<f64>, bin_width_hz: f64) -> PowerSpectrum {
    power[0] = power[1];
    PowerSpectrum::new(power, bin_width_hz)
}

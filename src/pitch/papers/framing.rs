//! What the trackers that read one window at a time share: their settings, their frames and their result.

use std::ops::Range;

use crate::dsp::correlator::quick_len;
use crate::dsp::{Symmetry, Window, subtract_mean};
use crate::error::{Error, Result, check_band, check_range};
use crate::progress::{OnProgress, go_on};
use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{Audio, PitchTrack};

/// A period that a frame may have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Candidate {
    pub f0_hz: f64,
    /// 1 for a frame that repeats exactly.
    pub strength: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct FrameSettings {
    pub pitch_range_hz: Range<f64>,
    pub hop_s: f64,
    pub window_s: Option<f64>,
    /// How many periods of the lowest pitch the method needs in a window.
    periods: f64,
}

impl FrameSettings {
    pub fn new(periods: f64) -> Self {
        Self { pitch_range_hz: 60.0..2200.0, hop_s: 0.005, window_s: None, periods }
    }

    /// Windows of 1024 samples at 22,050 Hz, half overlapped, and a range around the notes that the paper tests.
    pub fn ventura(periods: f64) -> Self {
        let window_s = 1024.0 / 22_050.0;
        Self { pitch_range_hz: 90.0..1100.0, hop_s: 0.5 * window_s, window_s: Some(window_s), periods }
    }

    pub fn with_pitch_range_hz(self, pitch_range_hz: Range<f64>) -> Result<Self> {
        check_band("pitch_range_hz", &pitch_range_hz, 20.0..=20_000.0)?;
        Ok(Self { pitch_range_hz, ..self })
    }

    pub fn with_hop_s(self, hop_s: f64) -> Result<Self> {
        Ok(Self { hop_s: check_range("hop_s", hop_s, 0.001..=1.0)?, ..self })
    }

    pub fn with_window_s(self, window_s: f64) -> Result<Self> {
        Ok(Self { window_s: Some(check_range("window_s", window_s, 0.001..=0.5)?), ..self })
    }

    pub fn frames<'a>(&self, audio: Audio<'a>) -> Result<Frames<'a>> {
        let sample_rate_hz = audio.sample_rate_hz();
        check_band("pitch_range_hz", &self.pitch_range_hz, 0.0..=0.5 * sample_rate_hz)?;
        let least_s = self.periods / self.pitch_range_hz.start;
        let len = match self.window_s {
            Some(window_s) if window_s < least_s => {
                let expected = format!("at least {least_s:.4}, which is {} periods of the lowest pitch", self.periods);
                return Err(Error::invalid("window_s", window_s, expected));
            }
            Some(window_s) => 2 * (0.5 * window_s * sample_rate_hz).round() as usize,
            None => quick_len((least_s * sample_rate_hz).ceil() as usize),
        };
        let len = len.max(MIN_WINDOW_LEN);
        let hop = ((self.hop_s * sample_rate_hz).round() as usize).max(1);
        let taper = Window::Hann.coefficients(len, Symmetry::Periodic)?;
        Ok(Frames { audio, hop, taper, pitch_range_hz: self.pitch_range_hz.clone(), level_db: Vec::new() })
    }
}

const LAG_RATE_HZ: f64 = 80_000.0;
/// Room for the longest period and its neighbours, however few samples it has.
const MIN_WINDOW_LEN: usize = 16;
/// Progress is reported after so many frames: some hundredths of a second of work.
const FRAMES_A_REPORT: usize = 256;

/// The windows that lie wholly inside some audio.
#[derive(Debug)]
pub(super) struct Frames<'a> {
    audio: Audio<'a>,
    hop: usize,
    /// A Hann window as long as a frame, whose length is even.
    pub taper: Vec<f64>,
    pub pitch_range_hz: Range<f64>,
    level_db: Vec<f64>,
}

impl Frames<'_> {
    pub fn sample_rate_hz(&self) -> f64 {
        self.audio.sample_rate_hz()
    }

    pub fn hop_s(&self) -> f64 {
        self.hop as f64 / self.sample_rate_hz()
    }

    /// The lag just past the longest period, so that a peak there has both of its neighbours.
    pub fn max_lag(&self) -> usize {
        (self.sample_rate_hz() / self.pitch_range_hz.start).ceil() as usize + 1
    }

    /// How finely lags must be interpolated for a parabola to place a peak within a fraction of a cent.
    pub fn steps_per_lag(&self) -> usize {
        ((LAG_RATE_HZ / self.sample_rate_hz()).ceil() as usize).next_power_of_two().min(8)
    }

    /// Calls `read` with each frame, free of its mean and scaled to a peak of 1, and with the peak that it had.
    /// A frame that never changes gives the default instead.
    pub fn map<T: Default>(
        &mut self,
        on_progress: &mut OnProgress<'_>,
        mut read: impl FnMut(&Self, &[f64], f64) -> T,
    ) -> Result<Vec<T>> {
        let mut samples = vec![0.0; self.taper.len()];
        let count = self.audio.len().checked_sub(samples.len()).map_or(0, |spare| spare / self.hop + 1);
        self.level_db = vec![MIN_LEVEL_DB; count];
        let mut read_frame = |frame: usize| {
            self.audio.read((frame * self.hop) as isize, &mut samples);
            subtract_mean(&mut samples);
            let peak = largest_magnitude(&samples);
            if peak < f64::MIN_POSITIVE {
                return T::default();
            }
            let gain = peak.recip();
            samples.iter_mut().for_each(|sample| *sample *= gain);
            let energy: f64 = samples.iter().zip(&self.taper).map(|(sample, weight)| sample * sample * weight).sum();
            // The taper's mean is ½.
            let rms = peak * (2.0 * energy / samples.len() as f64).sqrt();
            self.level_db[frame] = (20.0 * rms.log10()).max(MIN_LEVEL_DB);
            read(self, &samples, peak)
        };
        let mut results = Vec::with_capacity(count);
        for first in (0..count).step_by(FRAMES_A_REPORT) {
            go_on(on_progress(first as f64 / count as f64))?;
            results.extend((first..count).take(FRAMES_A_REPORT).map(&mut read_frame));
        }
        go_on(on_progress(1.0)).map(|()| results)
    }

    /// The track of one choice for each frame that [`Self::map`] read.
    pub fn into_track(self, chosen: &[Option<Candidate>]) -> Result<PitchTrack> {
        let frame_rate_hz = self.hop_s().recip();
        if chosen.is_empty() {
            return PitchTrack::new(vec![None], frame_rate_hz, 0.5 * self.audio.duration_s());
        }
        let start_s = 0.5 * self.taper.len() as f64 / self.sample_rate_hz();
        let confidence = chosen.iter().map(|choice| choice.map_or(0.0, |choice| choice.strength.clamp(0.0, 1.0)));
        PitchTrack::new(
            chosen.iter().map(|choice| choice.map(|choice| choice.f0_hz)).collect(),
            frame_rate_hz,
            start_s,
        )?
        .with_confidence(confidence.collect())?
        .with_level_db(self.level_db)
    }
}

pub(super) fn largest_magnitude(samples: &[f64]) -> f64 {
    samples.iter().fold(0.0, |largest, sample| if sample.abs() > largest { sample.abs() } else { largest })
}

/// Gives a tracker with a field `frames: FrameSettings` the methods that set it.
macro_rules! frame_setters {
    () => {
        /// Sets the pitches to search, 60 to 2200 Hz by default. The lowest sets the default window's length.
        ///
        /// # Errors
        /// If the ends are out of order or outside 20 to 20,000 Hz. Tracking fails if the top passes half the
        /// sample rate.
        pub fn with_pitch_range_hz(self, pitch_range_hz: std::ops::Range<f64>) -> Result<Self> {
            Ok(Self { frames: self.frames.with_pitch_range_hz(pitch_range_hz)?, ..self })
        }

        /// Sets the time between frames, 5 ms by default. It is rounded to whole samples.
        ///
        /// # Errors
        /// Outside 0.001 to 1 s.
        pub fn with_hop_s(self, hop_s: f64) -> Result<Self> {
            Ok(Self { frames: self.frames.with_hop_s(hop_s)?, ..self })
        }

        /// Lengthens the window, which steadies the pitch in noise and shrinks a vibrato's extent.
        ///
        /// # Errors
        /// Outside 0.001 to 0.5 s. Tracking fails if it is too short for the lowest pitch.
        pub fn with_window_s(self, window_s: f64) -> Result<Self> {
            Ok(Self { frames: self.frames.with_window_s(window_s)?, ..self })
        }
    };
}
pub(super) use frame_setters;

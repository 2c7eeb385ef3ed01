//! Herrera and Bonada's removal of vibrato in the time domain (section 3).

use crate::dsp::{Butterworth, SosStream};
use crate::error::{Result, check_range};
use crate::signal::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::signal::{Hertz, Track};

const PAPER_MEMORY_S: f64 = 80.0 / 345.0;
const ORDER: usize = 6;
/// With this order, 9 Hz is then over 40 dB down.
const CUTOFF_HZ: f64 = 21.0;

/// Takes the vibrato out of a contour as it arrives, with no look ahead and no allocation.
///
/// Each output is the mean of the last 0.23 s, plus the deviation from that mean above 21 Hz, which keeps the
/// voice's jitter. The mean lags by half its length and lets through |sinc(rate × memory)| of a vibrato: 22 % at
/// 6 Hz. If the rate is known, a memory of one cycle lets through none.
///
/// ```
/// use vibrato_dsp::vibrato::VibratoSuppressor;
/// let mut suppressor = VibratoSuppressor::new(200.0)?.with_memory_s(1.0 / 5.0)?;
/// let mut last_hz = 0.0;
/// for frame in 0..205 {
///     last_hz = suppressor.process_frame(440.0 + 15.0 * (std::f64::consts::TAU * f64::from(frame) / 40.0).sin())?;
/// }
/// assert!((last_hz - 440.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// The paper's filter edges in radians and in hertz disagree. Those in hertz give its sixth order, and are used here.
#[derive(Debug, Clone, PartialEq)]
pub struct VibratoSuppressor {
    frame_rate_hz: f64,
    highpass: SosStream,
    recent_hz: Vec<f64>,
    /// Where the next frame goes.
    next: usize,
    /// How much of `recent_hz` is filled.
    count: usize,
    sum_hz: f64,
}

impl VibratoSuppressor {
    /// For a contour of `frame_rate_hz` frames a second.
    ///
    /// # Errors
    /// Outside 43 to 10,000 frames a second.
    pub fn new(frame_rate_hz: f64) -> Result<Self> {
        check_range("frame_rate_hz", frame_rate_hz, 43.0..=10_000.0)?;
        let highpass = Butterworth::highpass(ORDER, CUTOFF_HZ)?.design(frame_rate_hz)?.stream();
        Self { frame_rate_hz, highpass, recent_hz: Vec::new(), next: 0, count: 0, sum_hz: 0.0 }
            .with_memory_s(PAPER_MEMORY_S)
    }

    /// Sets the length of the running mean, to the nearest frame, and starts afresh.
    ///
    /// # Errors
    /// Outside 0.05 to 5 s.
    pub fn with_memory_s(mut self, memory_s: f64) -> Result<Self> {
        check_range("memory_s", memory_s, 0.05..=5.0)?;
        self.recent_hz = vec![0.0; (memory_s * self.frame_rate_hz).round() as usize];
        self.reset();
        Ok(self)
    }

    /// Takes the next frame's pitch, and returns it without vibrato.
    ///
    /// # Errors
    /// If the pitch passes the [limits](crate::signal::limits). The state then stays as it was.
    pub fn process_frame(&mut self, f0_hz: f64) -> Result<f64> {
        check_range("f0_hz", f0_hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)?;
        self.sum_hz += f0_hz - std::mem::replace(&mut self.recent_hz[self.next], f0_hz);
        self.count = self.recent_hz.len().min(self.count + 1);
        self.next = (self.next + 1) % self.recent_hz.len();
        if self.next == 0 {
            // Rounding errors would otherwise build up without end.
            self.sum_hz = self.recent_hz.iter().sum();
        }
        let mean_hz = self.sum_hz / self.count as f64;
        Ok((mean_hz + self.highpass.process_sample(f0_hz - mean_hz)?).clamp(MIN_PITCH_HZ, MAX_PITCH_HZ))
    }

    /// A whole contour through a new suppressor with the paper's settings.
    ///
    /// # Errors
    /// As [`new`](Self::new) and [`process_frame`](Self::process_frame).
    pub fn suppress(wave: &Track<Hertz>) -> Result<Track<Hertz>> {
        let mut suppressor = Self::new(wave.frame_rate_hz())?;
        let values = wave.values().iter().map(|&f0_hz| suppressor.process_frame(f0_hz));
        Ok(Track::on_grid(values.collect::<Result<_>>()?, wave.grid()))
    }

    /// Forgets the past, as is right when a new note starts.
    pub fn reset(&mut self) {
        self.highpass.reset();
        self.recent_hz.fill(0.0);
        (self.next, self.count, self.sum_hz) = (0, 0, 0.0);
    }
}

//! A model's vibrato on incoming audio, through a delay that moves.
//!
//! Sound that is read from a delay d(t) has its frequencies multiplied by 1 − d′(t). For a swing of e nepers along the
//! phase φ that ratio must be exp(e·cos φ) / I₀(e), whose mean is 1, so that the delay returns in every cycle. By the
//! Jacobi–Anger expansion,
//!
//! ```text
//! d(t) = latency − Σₖ 2·Iₖ(e) / (k·I₀(e)) · sin(k·φ) / (2π·rate)
//! ```
//!
//! That holds for a constant extent and rate, and bounds the delay whatever they do. `trim` allows for their movement.

mod trim;

use std::f64::consts::TAU;
use std::fmt;

use self::trim::Trim;
use super::bounds::{MAX_CENTS, RATES_HZ};
use super::controls::{Depth, Setting};
use super::state::Waveform;
use super::{Modulator, VibratoModel};
use crate::dsp::delay_line::{DelayLine, REACH};
use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_OUTPUT_LEN, MAX_SAMPLE_RATE_HZ, MIN_SAMPLE_RATE_HZ};
use crate::signal::{CENTS_PER_UNIT, Sample, check_block, usable_or_silent};

const NEPERS_PER_CENT: f64 = CENTS_PER_UNIT.recip();
/// Terms of the series. At ±2,400 cents the next one is 10⁻⁷.
const TERMS: usize = 8;
/// The corners between readings of the slow curves make sidebands. At this rate they stay under the kernel's.
const CONTROL_RATE_HZ: f64 = 8_000.0;
/// A rate that dips under this share of its mean gets no longer a delay, and so less than its extent.
const SLOWEST_RATE_SHARE: f64 = 0.4;
/// The time constant of each of the two poles that smooth the controls, in cycles of the vibrato. With it, a jump in
/// depth bends the pitch by no more than the vibrato itself does.
const SMOOTHING_CYCLES: f64 = 0.1;
/// A smoothed control this near to its target has arrived, and does not decay into denormal numbers.
const ARRIVED: f64 = 1e-12;

/// Puts a [`VibratoModel`] on audio as it arrives: any sound, also chords, since no pitch is tracked.
///
/// It reads a band-limited delay that moves with the vibrato, and applies the model's level components. The drift and
/// the source's level are left out, because the melody and the dynamics are the input's. Formants move with the pitch,
/// unlike in [`VibratoEditor`](crate::edit::VibratoEditor), and a vibrato that is already there stays.
///
/// No method that takes `&mut self` allocates, except to word a setting's error. The size of the blocks never changes
/// the result. For several channels, give each a clone.
///
/// ```
/// use vibrato_dsp::{Analyzer, Audio, VibratoModel, model::VibratoEffect};
///
/// let mut effect = VibratoEffect::new(&VibratoModel::new(5.5, 60.0)?, 48_000.0)?;
/// assert_eq!(effect.latency_samples(), 113);
///
/// let mut samples: Vec<f32> = (0..96_000).map(|n| (0.05 * f64::from(n)).sin() as f32).collect();
/// for block in samples.chunks_mut(64) {
///     effect.process(block)?;
/// }
/// let analysis = Analyzer::default().analyze(Audio::new(&samples, 48_000.0)?)?;
/// assert!((analysis.vibratos()[0].extent_cents() - 60.0).abs() < 0.3);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Limits
///
/// - A delay must return in every cycle, so the centre falls with the square of the extent: 0.5 cents at ±60, and 23 at
///   ±400. For the same reason, movement of the pitch that is slower than a tenth of the rate is left out.
/// - A model that was fitted without drift has fast movement in its curves, which takes up to 7 ms more latency.
#[derive(Clone)]
pub struct VibratoEffect {
    modulator: Modulator,
    sample_rate_hz: f64,
    /// The means that the delay has room for.
    min_rate_hz: f64,
    max_extent_cents: f64,
    /// The furthest that the delay moves from its middle, in samples, the trim included.
    max_sweep: usize,
    trim: Trim,
    /// The model's rate and extent at the last sample.
    last_curves: Option<(f64, f64)>,
    line: DelayLine,
    /// The depth's two numbers and the cycle's length over the model's, after the first pole and after the second.
    smoothed: Option<[[f64; 3]; 2]>,
}

impl VibratoEffect {
    /// An effect with the least latency that the model allows.
    ///
    /// # Errors
    /// If the sample rate or the length of the delay passes the [limits](crate::signal::limits).
    pub fn new(model: &VibratoModel, sample_rate_hz: f64) -> Result<Self> {
        check_range("sample_rate_hz", sample_rate_hz, MIN_SAMPLE_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        let modulator = Modulator::reading_at(CONTROL_RATE_HZ, model.clone(), Waveform::Sine, sample_rate_hz)?;
        Self::sized(modulator, sample_rate_hz, model.rate.mean(), model.extent.mean())
    }

    /// Makes room for the rate to be turned down to `min_rate_hz`, and the extent up to `max_extent_cents`. By default
    /// there is room for the model's own means, and there always is. The latency grows with the extent over the rate.
    ///
    /// # Errors
    /// If the rate lies outside 0.1 to 50 Hz or the extent outside 0 to 2,400 cents, or as [`Self::new`].
    pub fn with_room_for(self, min_rate_hz: f64, max_extent_cents: f64) -> Result<Self> {
        let min_rate_hz = check_range("min_rate_hz", min_rate_hz, RATES_HZ)?.min(self.min_rate_hz);
        let max_extent_cents = check_range("max_extent_cents", max_extent_cents, 0.0..=MAX_CENTS)?;
        Self::sized(self.modulator, self.sample_rate_hz, min_rate_hz, max_extent_cents.max(self.max_extent_cents))
    }

    /// Sets the onset, as [`Modulator::with_onset_s`] does.
    ///
    /// # Errors
    /// As [`Modulator::with_onset_s`].
    pub fn with_onset_s(self, delay_s: f64, ramp_s: f64) -> Result<Self> {
        Ok(Self { modulator: self.modulator.with_onset_s(delay_s, ramp_s)?, ..self })
    }

    fn sized(modulator: Modulator, sample_rate_hz: f64, min_rate_hz: f64, max_extent_cents: f64) -> Result<Self> {
        let VibratoModel { rate, extent, .. } = &modulator.model;
        let depth = Depth::between(extent.mean(), max_extent_cents);
        let widest_nepers = NEPERS_PER_CENT * depth.extent_cents(extent.mean() + extent.reach());
        let slowest_hz = min_rate_hz * (1.0 - rate.reach() / rate.mean()).max(SLOWEST_RATE_SHARE);
        let amplitudes = sweep_amplitudes(widest_nepers);
        let nepers_per_cent = NEPERS_PER_CENT * depth.scale;
        let trim = Trim::new(&modulator.model, min_rate_hz, nepers_per_cent, sample_rate_hz);
        let max_sweep = (amplitudes.iter().sum::<f64>() * sample_rate_hz / (TAU * slowest_hz)).ceil() + trim.room();
        let limit = (MAX_OUTPUT_LEN / 16) as f64;
        if max_sweep > limit {
            return Err(Error::TooLarge { what: "the latency in samples", size: max_sweep, limit });
        }
        let max_speed = 1.0 + amplitudes.iter().zip(1..).map(|(amplitude, k)| amplitude * f64::from(k)).sum::<f64>();
        let max_sweep = max_sweep as usize;
        let line = DelayLine::new(REACH + 2 * max_sweep, max_speed);
        Ok(Self {
            modulator,
            sample_rate_hz,
            min_rate_hz,
            max_extent_cents,
            max_sweep,
            trim,
            last_curves: None,
            line,
            smoothed: None,
        })
    }

    /// The delay about which the sound swings, to report to a host. Without vibrato it is the exact delay.
    pub fn latency_samples(&self) -> usize {
        REACH + self.max_sweep
    }

    /// [`Self::latency_samples`] in seconds: about 3 ms for a preset at 48 kHz.
    pub fn latency_s(&self) -> f64 {
        self.latency_samples() as f64 / self.sample_rate_hz
    }

    /// The top of the band that keeps its level within 0.001 dB. Above it the filter falls away, so that no crest of
    /// the vibrato takes anything past half of the sample rate.
    pub fn passband_hz(&self) -> f64 {
        self.line.passband() * self.sample_rate_hz
    }

    /// Replaces the next `f32` or `f64` samples, any number of them, by the effect's output.
    ///
    /// # Errors
    /// If a sample is not finite or passes the [limits](crate::signal::limits). The whole block is still processed,
    /// with silence in place of such samples. Making the error does not allocate.
    pub fn process<S: Sample>(&mut self, block: &mut [S]) -> Result<()> {
        let checked = check_block(block.iter().map(|&sample| sample.into()));
        block.iter_mut().for_each(|sample| *sample = S::from_f64(self.next(usable_or_silent((*sample).into()))));
        checked
    }

    /// Turns the rate, as [`Modulator::set_rate_hz`] does. The extent stays.
    ///
    /// # Errors
    /// As that, or if there is no [room](Self::with_room_for) for so slow a rate.
    pub fn set_rate_hz(&mut self, rate_hz: f64, ramp_s: f64) -> Result<()> {
        if rate_hz < self.min_rate_hz {
            let expected = format!("at least {}, unless with_room_for allows less", self.min_rate_hz);
            return Err(Error::invalid("rate_hz", rate_hz, expected));
        }
        // The phase's speed sets the pitch here, so it may not leap either.
        let least_s = 2.0 * SMOOTHING_CYCLES / self.modulator.model.rate.mean();
        self.modulator.set_rate_hz(rate_hz, if (0.0..least_s).contains(&ramp_s) { least_s } else { ramp_s })
    }

    /// Turns the extent, as [`Modulator::set_extent_cents`] does. The effect smooths all its controls over a fifth of
    /// a cycle, so even a ramp of 0 makes no click.
    ///
    /// # Errors
    /// As that, or if there is no [room](Self::with_room_for) for so wide an extent.
    pub fn set_extent_cents(&mut self, extent_cents: f64, ramp_s: f64) -> Result<()> {
        if extent_cents > self.max_extent_cents {
            let expected = format!("at most {}, unless with_room_for allows more", self.max_extent_cents);
            return Err(Error::invalid("extent_cents", extent_cents, expected));
        }
        self.modulator.set_extent_cents(extent_cents, ramp_s)
    }

    /// Lets the vibrato die away over `ramp_s`. The sound goes on, at the same latency.
    ///
    /// # Errors
    /// As [`Modulator::release`].
    pub fn release(&mut self, ramp_s: f64) -> Result<()> {
        self.modulator.release(ramp_s)
    }

    /// Starts the onset again for a new note, and undoes a release, without a break in the sound.
    pub fn retrigger(&mut self) {
        self.modulator.controls.retrigger();
    }

    /// Forgets all samples and goes back to time zero. The rate and the extent take the values that were last set.
    pub fn reset(&mut self) {
        self.modulator.reset();
        self.line.clear();
        self.trim.reset();
        (self.smoothed, self.last_curves) = (None, None);
    }

    fn next(&mut self, sample: f64) -> f64 {
        let (state, setting) = self.modulator.advance();
        let Setting { depth, speed } = self.smooth(setting);
        let model = &self.modulator.model;
        let rate_hz = state.rate_hz.max(SLOWEST_RATE_SHARE * model.rate.mean());
        let (last_hz, last_cents) =
            self.last_curves.replace((rate_hz, state.extent_cents)).unwrap_or((rate_hz, state.extent_cents));
        let [nepers, last_nepers] =
            [state.extent_cents, last_cents].map(|cents| NEPERS_PER_CENT * depth.extent_cents(cents));
        let (sin, cos) = state.phase_rad.sin_cos();
        let swing = sine_series(&sweep_amplitudes(nepers), sin, cos);
        let unwanted_step = (nepers - last_nepers) * sin - (rate_hz - last_hz) / rate_hz * swing;
        let samples_a_radian = self.sample_rate_hz / (TAU * speed * rate_hz);
        let sweep = samples_a_radian * swing + self.trim.next(samples_a_radian * unwanted_step);
        let gain = 10_f64.powf(state.swing_db(&model.level_components, depth) / 20.0);
        self.line.push(sample);
        let max_sweep = self.max_sweep as f64;
        gain * self.line.read(self.latency_samples() as f64 - sweep.clamp(-max_sweep, max_sweep))
    }

    /// A jump in the controls would be a jump in the delay, and a corner a jump in pitch.
    fn smooth(&mut self, Setting { depth, speed }: Setting) -> Setting {
        let mut values = [depth.scale, depth.added_cents, speed.recip()];
        let share = (speed * self.modulator.model.rate.mean() / (SMOOTHING_CYCLES * self.sample_rate_hz)).min(1.0);
        for pole in self.smoothed.get_or_insert([values; 2]) {
            for (held, target) in pole.iter_mut().zip(values) {
                *held = if (target - *held).abs() < ARRIVED { target } else { *held + share * (target - *held) };
            }
            values = *pole;
        }
        let [scale, added_cents, cycle_ratio] = values;
        Setting { depth: Depth { scale, added_cents }, speed: cycle_ratio.recip() }
    }
}

/// 2·Iₖ(e) / (k·I₀(e)) from k = 1, by the continued fraction for Iₖ / Iₖ₋₁.
fn sweep_amplitudes(extent_nepers: f64) -> [f64; TERMS] {
    let (mut ratios, mut later, mut product) = ([0.0; TERMS], 0.0, 2.0);
    for (index, ratio) in ratios.iter_mut().enumerate().rev() {
        later = extent_nepers / (2.0 * (index + 1) as f64 + extent_nepers * later);
        *ratio = later;
    }
    std::array::from_fn(|index| {
        product *= ratios[index];
        product / (index + 1) as f64
    })
}

/// Σ amplitudeₖ·sin(k·φ) from k = 1, given the sine and cosine of φ, by Clenshaw's recurrence.
fn sine_series(amplitudes: &[f64], sin: f64, cos: f64) -> f64 {
    sin * amplitudes.iter().rev().fold((0.0, 0.0), |(last, before), next| (next + 2.0 * cos * last - before, last)).0
}

impl fmt::Debug for VibratoEffect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("VibratoEffect")
            .field("modulator", &self.modulator)
            .field("latency_samples", &self.latency_samples())
            .finish_non_exhaustive()
    }
}

//! The coarse pitch of the newest audio: the end of the best path so far.

use std::ops::Range;

use crate::dsp::lanes::{LANES, Lanes};
use crate::dsp::viterbi::{Online, Transitions};
use crate::pitch::demodulation::FRAME_LEN;
use crate::pitch::demodulation::search::salience::{
    CANDIDATE_STEP_CENTS, Kernels, LONG_WINDOW_LEN, SHORT_WINDOW_LEN, Spectrum,
};
use crate::pitch::demodulation::search::{COSTS, nearest_peak};
use crate::signal::cents_between;

/// Blocks from the centre of the short window to the newest sample.
pub(super) const COARSE_LAG: usize = SHORT_WINDOW_LEN / 2 / FRAME_LEN;

// Fitted live.
/// The widest, fastest vibrato moves by less than this in a step, with the guess's own unsteadiness.
const LEAP_CENTS: f64 = 250.0;
/// From a level pitch, less will do.
const LEVEL_LEAP_CENTS: f64 = 120.0;
/// The lowest pitches are seen through the long window, and so later. A guess that rises out of them catches up at once.
const LOW_HZ: f64 = 100.0;
const LOW_LEAP_CENTS: f64 = 450.0;
/// Within so many cents of the target the search gains this much: enough to settle an octave that is in doubt, and no
/// other.
const TARGET_CENTS: f64 = 250.0;
const TARGET_SALIENCE: f32 = 0.25;

#[derive(Debug, Clone, Copy)]
pub(super) struct Guess {
    pub pitch_hz: f64,
    /// The change of pitch in a step, as far as the last two steps agree on it.
    pub rise_hz: f64,
    /// Whether the path came here by a leap, and not by a glide.
    pub is_leap: bool,
}

#[derive(Debug, Clone)]
pub(super) struct CoarseFollower {
    kernels: Kernels,
    search: Online,
    short: Spectrum,
    long: Spectrum,
    saliences: Vec<Lanes>,
    /// With what the target adds.
    evidence: Vec<Lanes>,
    /// The last pitch, and its change from the one before.
    last_hz: Option<(f64, f64)>,
}

impl CoarseFollower {
    pub fn new(pitch_range_hz: &Range<f64>, passband_hz: f64) -> Self {
        let kernels = Kernels::new(pitch_range_hz, passband_hz);
        let transitions = Transitions::new(kernels.group_count(), kernels.allowed(pitch_range_hz), COSTS);
        Self {
            short: Spectrum::new(SHORT_WINDOW_LEN),
            long: Spectrum::new(LONG_WINDOW_LEN),
            saliences: vec![Lanes::ZERO; kernels.group_count()],
            evidence: vec![Lanes::ZERO; kernels.group_count()],
            last_hz: None,
            kernels,
            search: Online::new(transitions),
        }
    }

    pub fn reset(&mut self) {
        self.search.reset();
        self.last_hz = None;
    }

    /// One step along the path. Both windows end at the last of `samples`.
    pub fn advance(&mut self, samples: &[f32], target_hz: Option<f64>, leap_cost: f32, was_level: bool) -> Guess {
        let (mut short, mut long) = ([[0; 2]; SHORT_WINDOW_LEN / 2], [[0; 2]; LONG_WINDOW_LEN / 2]);
        self.short.measure(&samples[samples.len() - SHORT_WINDOW_LEN..], &mut short);
        self.long.measure(&samples[samples.len() - LONG_WINDOW_LEN..], &mut long);
        self.kernels.score::<1>([&short], [&long], &mut self.saliences);
        self.evidence.copy_from_slice(&self.saliences);
        if let Some(target_hz) = target_hz {
            let cents = cents_between(self.kernels.pitch_hz(0.0), target_hz);
            let [first, end] =
                [cents - TARGET_CENTS, cents + TARGET_CENTS].map(|at| (at / CANDIDATE_STEP_CENTS).ceil());
            for candidate in first as usize..(end as usize).min(self.evidence.len() * LANES) {
                self.evidence[candidate / LANES].0[candidate % LANES] += TARGET_SALIENCE;
            }
        }
        let candidate = self.search.push(&self.evidence, leap_cost);
        let pitch_hz = self.kernels.pitch_hz(nearest_peak(&self.saliences, candidate).0);
        let leap_cents = match self.last_hz {
            Some((last_hz, _)) if last_hz < LOW_HZ => LOW_LEAP_CENTS,
            _ if was_level => LEVEL_LEAP_CENTS,
            _ => LEAP_CENTS,
        };
        let glide = self.last_hz.filter(|&(last_hz, _)| cents_between(last_hz, pitch_hz).abs() < leap_cents);
        let (rise_hz, last_rise_hz) = glide.map_or((0.0, 0.0), |(last_hz, rise_hz)| (pitch_hz - last_hz, rise_hz));
        self.last_hz = Some((pitch_hz, rise_hz));
        Guess {
            pitch_hz,
            rise_hz: rise_hz.clamp(last_rise_hz.min(0.0), last_rise_hz.max(0.0)),
            is_leap: glide.is_none(),
        }
    }
}

//! `Serialize` for the result types: each is written as its methods read, under their names.
//!
//! These forms are for other programs, and later releases may add fields. What is to be read back has a versioned
//! form of its own, as `Analysis` and `VibratoModel` do.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::dsp::{Pole, PowerSpectrum, Sinusoid};
use crate::formant::{Formant, FormantReading, FormantTrack, LongTermSpectrum, SingersFormant, SpectralEnvelope};
use crate::harmonics::Harmonic;
use crate::hough::{self, Ridge, RidgeGroup};
use crate::live::{LiveVibrato, NoteSummary, Reading};
use crate::model::{Approximation, Comparison, Modulation, ParametricFit, ParametricVibrato};
use crate::pitch::Texture;
use crate::signal::{NoteName, PitchTrack, Track, Unit};
use crate::stats::{Anova, BoxPlot, Summary, WeightedSummary};
use crate::vibrato::{
    BandReading, Basis, Cycle, LevelSwing, Note, Regularity, Shape, Stability, StabilitySet, Vibrato, VibratoCurves,
    WindowReading,
};
use crate::{VibratoSummary, WrittenNote};

/// `Type { field, field = value, … }`: a field without a value is what the method of its name returns.
macro_rules! export {
    (@read $of:expr, $field:ident) => { $of.$field() };
    (@read $of:expr, $field:ident, $value:expr) => { ($value)($of) };
    ($($name:ty $(where $unit:ident)? { $($field:ident $(= $value:expr)?),+ })+) => {$(
        impl$(<$unit: Unit>)? Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let name = stringify!($name).split(['<', ' ']).next().unwrap_or_default();
                let mut fields = serializer.serialize_struct(name, [$(stringify!($field)),+].len())?;
                $(fields.serialize_field(stringify!($field), &export!(@read self, $field $(, $value)?))?;)+
                fields.end()
            }
        }
    )+};
}

type HoughCurve = hough::Curve;

export! {
    Track<U> where U { unit = |_| U::SYMBOL, frame_rate_hz, start_s, values }
    PitchTrack { frame_rate_hz, start_s, f0_hz, confidence, level }

    Note {
        start_s, end_s, pitch_hz, name, cents_off, vibrato_delay_s, vibrato_share, vibrato_rate_hz, vibrato_extent_cents,
        vibrato_delay_uncertainty_s, vibrato_rate_trend_hz_per_s, vibrato_extent_trend_cents_per_s
    }
    Vibrato {
        note_index, start_s, end_s, rate_hz, extent_cents, rate_uncertainty_hz, extent_uncertainty_cents, basis,
        regularity = Self::known_regularity, sine_likeness = Self::known_sine_likeness, shape = Self::known_shape,
        is_trill, trill_pitches_hz, level_swing, cycles, curves, rate_trend_hz_per_s, extent_trend_cents_per_s,
        rate_trend_uncertainty_hz_per_s, extent_trend_uncertainty_cents_per_s
    }
    BandReading { rate_hz, extent_cents, rate_uncertainty_hz, extent_uncertainty_cents, rate, extent, centre }
    Regularity { rate_variation, extent_variation, jitter, shimmer }
    LevelSwing { depth_db, phase_deg }
    Cycle { start_s, period_s, rise_s, fall_s, extent_cents }
    VibratoCurves { wave, centre, rate, extent, phase_rad }
    VibratoSummary {
        note_count, vibrato_note_count, note_time_s, vibrato_time_s, vibrato_share,
        rate_hz = |of: &Self| of.rate_hz().ok(),
        extent_cents = |of: &Self| of.extent_cents().ok(),
        delay_s = |of: &Self| of.delay_s().ok(),
        delay_uncertainty_s = |of: &Self| of.delay_uncertainty_s().ok(),
        rate_trend_hz_per_s = |of: &Self| of.rate_trend_hz_per_s().ok(),
        extent_trend_cents_per_s = |of: &Self| of.extent_trend_cents_per_s().ok()
    }
    WrittenNote { start_s, end_s, midi, note_index, cents_from_written }

    Reading { time_s, latency_s, f0_hz, note, cents_off, confidence, level_db, vibrato, centre_hz, cents_from_target }
    LiveVibrato { rate_hz, extent_cents, centre_hz, regularity, rate_uncertainty_hz, extent_uncertainty_cents }
    NoteSummary { note, regularity, cents_from_target }

    Summary { count, mean, min, max, population_deviation, sample_deviation }
    WeightedSummary { mean, deviation, median, quartiles, min, max, values, weights }
    BoxPlot { median, quartiles, whiskers, notch, outliers }
    Anova {
        f_ratio, p_value, between_degrees, within_degrees, between_sum_of_squares, within_sum_of_squares
    }

    Modulation { pitch_cents, level_db }
    ParametricVibrato { delay_s, duration_s, rate_hz, extent_cents, fade_in_s, fade_out_s, phase_cycles }
    ParametricFit { vibrato, error_cents }
    Comparison { model, sine, error_ratio }
    Approximation { error_cents, error_hz, wave }

    Stability<U> where U { stability_s, rate_hz, deviation, max_lag_s, trend, wave }
    StabilitySet<U> where U { stability_s, rate_hz, notes }
    WindowReading { time_s, rate_hz, extent_cents }
    RidgeGroup { start_s, end_s, rate_hz, extent_cents, ridges }
    Ridge { start_s, end_s, extent_cents, significance, curve }
    HoughCurve { extent_hz, rate_hz, phase_rad, centre_hz }

    Harmonic { number, frequency, level }
    Formant { frequency_hz, bandwidth_hz }
    SingersFormant { frequency_hz, level_db, relative_level_db }
    FormantReading { time_s, pitch_hz, formants, singers_formant }
    FormantTrack { readings }
    SpectralEnvelope { reading, envelope, spectrum }
    LongTermSpectrum { density }
    PowerSpectrum { bin_width_hz, power }
    Sinusoid { frequency_hz, amplitude, phase_rad }
    Pole { frequency_hz, bandwidth_hz, amplitude }
}

macro_rules! export_as_text {
    ($($name:ty),+) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )+};
}

export_as_text!(NoteName, Shape, Basis, Texture);

//! The 21 notes of Diaz's Table 7.2, as models.

use std::sync::LazyLock;

use super::{Curve, VibratoModel};
use crate::dsp::Sinusoid;
use crate::error::{Error, Result};
use crate::signal::{Unit, cents_between};

const TABLE: &str = include_str!("model_parameters.csv");
/// Diaz's hop of 274 samples at 22,050 Hz.
const FRAME_RATE_HZ: f64 = 22_050.0 / 274.0;
/// His sliding window of 15 frames makes the rate and extent curves this much shorter than the wave.
const FRAMES_LOST: f64 = 14.0;

static PRESETS: LazyLock<Vec<Preset>> = LazyLock::new(|| TABLE.lines().skip(1).map(Preset::from_row).collect());

/// The vibrato of one note by one of seven opera singers, as Diaz measured it.
///
/// ```
/// use vibrato_dsp::model::Preset;
/// let caruso = Preset::all().iter().filter(|preset| preset.singer() == "Caruso");
/// assert_eq!(caruso.map(Preset::name).collect::<Vec<_>>(), ["ec04", "ec08", "ec16"]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Preset {
    name: &'static str,
    singer: &'static str,
    duration_s: f64,
    harmonic_hz: f64,
    model: VibratoModel,
}

impl Preset {
    /// All 21, in the table's order.
    pub fn all() -> &'static [Self] {
        &PRESETS
    }

    /// The preset with this name, in any case.
    ///
    /// # Errors
    /// If there is none; the error lists the names.
    pub fn named(name: &str) -> Result<&'static Self> {
        PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| Error::UnknownName {
            what: "preset",
            name: name.to_owned(),
            expected: format!("one of {}", PRESETS.iter().map(Self::name).collect::<Vec<_>>().join(", ")),
        })
    }

    /// Diaz's name for the recording, such as `pav02`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The singer's surname, as the dissertation spells it.
    pub fn singer(&self) -> &'static str {
        self.singer
    }

    /// The length of the note that was measured. The model runs on for as long as you like.
    pub fn duration_s(&self) -> f64 {
        self.duration_s
    }

    /// The mean frequency of the harmonic that was tracked. The table does not give the fundamental.
    pub fn harmonic_hz(&self) -> f64 {
        self.harmonic_hz
    }

    /// The model. Its mean level is 0 dB, and it has no level components.
    pub fn model(&self) -> &VibratoModel {
        &self.model
    }

    fn from_row(row: &'static str) -> Self {
        let cells: Vec<&str> = row.split(',').collect();
        let numbers: Vec<f64> = cells[2..].iter().map(|cell| cell.parse().expect("the table holds numbers")).collect();
        let (&[frames, harmonic_hz, rate_hz, extent_hz, _, phase_rad], terms) =
            numbers.split_first_chunk().expect("the table's rows are whole");
        let (terms, _) = terms.as_chunks();
        let extent_cents = 0.5 * cents_between(harmonic_hz - extent_hz, harmonic_hz + extent_hz);
        // The table holds raw DFT magnitudes.
        let curve_scale = 2.0 / (frames - FRAMES_LOST);
        let model = VibratoModel {
            rate: curve(rate_hz, &terms[..3], curve_scale),
            extent: curve(extent_cents, &terms[3..6], curve_scale * extent_cents / extent_hz),
            drift: Curve::default(),
            level: curve(0.0, &terms[6..], 2.0 / frames),
            level_components: Vec::new(),
            phase_rad,
        };
        Self { name: cells[1], singer: cells[0], duration_s: frames / FRAME_RATE_HZ, harmonic_hz, model }
    }
}

/// Each term is a frequency, a magnitude and a phase; zeros mark one that is missing.
fn curve<U: Unit>(mean: f64, terms: &[[f64; 3]], scale: f64) -> Curve<U> {
    let sinusoid = |&[frequency_hz, magnitude, phase_rad]: &[f64; 3]| {
        (magnitude > 0.0).then_some(Sinusoid { frequency_hz, amplitude: scale * magnitude, phase_rad })
    };
    Curve::unchecked(mean, terms.iter().filter_map(sinusoid).collect())
}

impl VibratoModel {
    /// The model of the [`Preset`] with this name, such as `"pav02"`.
    ///
    /// # Errors
    /// If there is none; the error lists the names.
    pub fn preset(name: &str) -> Result<Self> {
        Preset::named(name).map(|preset| preset.model.clone())
    }
}

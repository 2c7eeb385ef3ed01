//! The stored form of a model. It stands apart from the public types, so that they can change and old files still open.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Curve, LevelComponent, VibratoModel};
use crate::error::Result;
use crate::format_version::known_version;
use crate::signal::Unit;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "VibratoModel", deny_unknown_fields)]
struct StoredModel {
    /// First, so that a newer file is refused for its version and not for a field that follows.
    #[serde(deserialize_with = "known_version::<FORMAT_VERSION, _>")]
    format_version: u32,
    phase_rad: f64,
    rate_hz: StoredCurve,
    extent_cents: StoredCurve,
    drift_cents: StoredCurve,
    level_db: StoredCurve,
    level_components: Vec<StoredComponent>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Curve", deny_unknown_fields)]
struct StoredCurve {
    mean: f64,
    sinusoids: Vec<StoredSinusoid>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Sinusoid", deny_unknown_fields)]
struct StoredSinusoid {
    frequency_hz: f64,
    amplitude: f64,
    phase_rad: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "LevelComponent", deny_unknown_fields)]
struct StoredComponent {
    depth_db: f64,
    phase_rad: f64,
}

impl StoredCurve {
    fn new<U: Unit>(curve: &Curve<U>) -> Self {
        let sinusoids = curve.sinusoids().iter().map(|term| StoredSinusoid {
            frequency_hz: term.frequency_hz,
            amplitude: term.amplitude,
            phase_rad: term.phase_rad,
        });
        Self { mean: curve.mean(), sinusoids: sinusoids.collect() }
    }

    fn checked<U: Unit>(&self) -> Result<Curve<U>> {
        self.sinusoids.iter().try_fold(Curve::new(self.mean)?, |curve, term| {
            curve.with_sinusoid(term.frequency_hz, term.amplitude, term.phase_rad)
        })
    }
}

impl StoredModel {
    /// Builds the model as a caller would, so that a file meets the same checks.
    fn checked(&self) -> Result<VibratoModel> {
        let components =
            self.level_components.iter().map(|stored| LevelComponent::new(stored.depth_db, stored.phase_rad));
        VibratoModel::new(self.rate_hz.mean, self.extent_cents.mean)?
            .with_phase_rad(self.phase_rad)?
            .with_rate(self.rate_hz.checked()?)?
            .with_extent(self.extent_cents.checked()?)?
            .with_drift(self.drift_cents.checked()?)?
            .with_level(self.level_db.checked()?)?
            .with_level_components(&components.collect::<Result<Vec<_>>>()?)
    }
}

/// Writes format version 1.
impl Serialize for VibratoModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let component = |&LevelComponent { depth_db, phase_rad }| StoredComponent { depth_db, phase_rad };
        let stored = StoredModel {
            format_version: FORMAT_VERSION,
            phase_rad: self.phase_rad,
            rate_hz: StoredCurve::new(&self.rate),
            extent_cents: StoredCurve::new(&self.extent),
            drift_cents: StoredCurve::new(&self.drift),
            level_db: StoredCurve::new(&self.level),
            level_components: self.level_components.iter().map(component).collect(),
        };
        stored.serialize(serializer)
    }
}

/// Refuses another format version, a missing or unknown field, and any number that the model's own methods would.
impl<'de> Deserialize<'de> for VibratoModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredModel::deserialize(deserializer)?.checked().map_err(de::Error::custom)
    }
}

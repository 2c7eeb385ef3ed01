//! From an analogue low-pass prototype to digital sections in any band, by the bilinear transform.

use std::f64::consts::PI;

use num_complex::Complex;

use super::band::{Band, upper_image};
use super::section::Section;
use super::sos::SosFilter;
use crate::error::{Error, Result};

/// How far rounding may move the gain at a band's edge before a design is refused.
const EDGE_TOLERANCE_DB: f64 = 0.01;

type Roots = Vec<Complex<f64>>;

/// An analogue low-pass filter whose pass band ends at 1 rad/s.
pub(super) struct Prototype {
    /// One pole of each conjugate pair with the frequency of its zeros, which may be infinite. The sharpest is last.
    pub pairs: Vec<(Complex<f64>, f64)>,
    /// The pole that an odd order adds.
    pub real_pole: Option<f64>,
    pub dc_gain: f64,
    pub edge_gain_db: f64,
}

impl Band {
    pub fn realise(self, prototype: &Prototype, sample_rate_hz: f64) -> Result<SosFilter> {
        let (lower, upper) = self.warped(sample_rate_hz)?;
        let roots = self.roots(prototype, lower * upper, upper - lower);
        let reference_rad = match (self.passes_dc(), self.lower_hz) {
            (true, _) => 0.0,
            (false, None) => PI,
            (false, Some(_)) => 2.0 * (lower * upper).sqrt().atan(),
        };
        // Each section has unit gain in the pass band, so no signal between them strays far from the input's scale.
        let section = |(poles, zeros): &(Vec<_>, Vec<_>)| Section::new(poles, zeros).with_unit_gain_at(reference_rad);
        let mut sections: Vec<Section> = roots.iter().map(section).collect();
        sections[0].scale(prototype.dc_gain);
        let (poles, zeros): (Vec<_>, Vec<_>) = roots.into_iter().unzip();
        let filter = SosFilter { sections, poles: poles.concat(), zeros: zeros.concat(), band: self, sample_rate_hz };

        let is_met = |hz| filter.gain_db(hz).is_ok_and(|db| (db - prototype.edge_gain_db).abs() < EDGE_TOLERANCE_DB);
        if filter.sections.iter().all(Section::is_stable)
            && self.lower_hz.into_iter().chain([self.upper_hz]).all(is_met)
        {
            return Ok(filter);
        }
        let reason = "its poles lie too near the unit circle for 64-bit numbers; \
                      lower the order or the sample rate, or raise an elliptic filter's attenuation";
        Err(Error::Degenerate { task: "design the filter", reason })
    }

    /// The digital poles and zeros of each section.
    fn roots(self, prototype: &Prototype, centre_squared: f64, width: f64) -> Vec<(Roots, Roots)> {
        let bilinear = |s: Complex<f64>| (1.0 + s) / (1.0 - s);
        let pole_pair = |s| vec![bilinear(s), bilinear(s).conj()];
        let zero_pair = |frequency: f64| [2.0, -2.0].map(|twice| Complex::cis(twice * frequency.atan())).to_vec();
        let scaled = |pole: Complex<f64>| if self.inverted { width / pole } else { width * pole };
        let images = |pole: Complex<f64>| {
            let (half, root) = (0.5 * pole, (0.25 * pole * pole - centre_squared).sqrt());
            let upper = if (half.conj() * root).re >= 0.0 { half + root } else { half - root };
            (upper, centre_squared / upper)
        };
        let mut roots = Vec::new();
        if let Some(pole) = prototype.real_pole.map(|pole| scaled(pole.into())) {
            roots.push(if self.lower_hz.is_none() {
                (vec![bilinear(pole)], vec![if self.inverted { Complex::ONE } else { -Complex::ONE }])
            } else {
                let (upper, lower) = images(pole);
                let zeros =
                    if self.inverted { zero_pair(centre_squared.sqrt()) } else { vec![Complex::ONE, -Complex::ONE] };
                (vec![bilinear(upper), bilinear(lower)], zeros)
            });
        }
        for &(pole, zero) in &prototype.pairs {
            let (pole, zero) = (scaled(pole), if self.inverted { width / zero } else { width * zero });
            if self.lower_hz.is_none() {
                roots.push((pole_pair(pole), zero_pair(zero)));
            } else {
                let ((upper, lower), upper_zero) = (images(pole), upper_image(0.5 * zero, centre_squared));
                roots.push((pole_pair(lower), zero_pair(centre_squared / upper_zero)));
                roots.push((pole_pair(upper), zero_pair(upper_zero)));
            }
        }
        roots
    }
}

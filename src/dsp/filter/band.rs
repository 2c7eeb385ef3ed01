//! From an analogue low-pass prototype to digital sections in any band, by the bilinear transform.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex;

use super::SosFilter;
use super::sos::Section;
use crate::error::{Error, Result, check_band, check_count, check_range};
use crate::signal::limits::{MAX_FILTER_ORDER, MAX_SAMPLE_RATE_HZ, MIN_FRAME_RATE_HZ};

const MIN_EDGE_HZ: f64 = 1e-9;
/// How far rounding may move the gain at a band's edge before a design is refused.
const EDGE_TOLERANCE_DB: f64 = 0.01;

/// An analogue low-pass filter whose pass band ends at 1 rad/s.
pub(super) struct Prototype {
    /// One pole of each conjugate pair with the frequency of its zeros, which may be infinite. The sharpest is last.
    pub pairs: Vec<(Complex<f64>, f64)>,
    /// The pole that an odd order adds.
    pub real_pole: Option<f64>,
    pub dc_gain: f64,
    pub edge_gain_db: f64,
}

/// The edges of the pass band in hertz. A low-pass or high-pass filter has no lower one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Band {
    pub lower_hz: Option<f64>,
    pub upper_hz: f64,
    /// Whether what lies between the edges is stopped: a high-pass or a band-stop filter.
    pub inverted: bool,
}

impl Band {
    pub fn below(name: &'static str, edge_hz: f64, inverted: bool) -> Result<Self> {
        Ok(Self { lower_hz: None, upper_hz: check_range(name, edge_hz, MIN_EDGE_HZ..=MAX_SAMPLE_RATE_HZ)?, inverted })
    }

    pub fn between(name: &'static str, edges_hz: Range<f64>, inverted: bool) -> Result<Self> {
        check_band(name, &edges_hz, MIN_EDGE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        Ok(Self { lower_hz: Some(edges_hz.start), upper_hz: edges_hz.end, inverted })
    }

    pub fn passes_dc(self) -> bool {
        self.lower_hz.is_some() == self.inverted
    }

    /// The analogue frequencies that the bilinear transform takes to the edges; 0 stands for no lower edge.
    pub fn warped(self, sample_rate_hz: f64) -> Result<(f64, f64)> {
        check_range("sample_rate_hz", sample_rate_hz, MIN_FRAME_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        if self.upper_hz >= 0.5 * sample_rate_hz {
            let expected = format!("below half the sample rate, {} Hz", 0.5 * sample_rate_hz);
            return Err(Error::invalid("a band's edge in hertz", self.upper_hz, expected));
        }
        let warp = |hz: f64| (PI * hz / sample_rate_hz).tan();
        Ok((self.lower_hz.map_or(0.0, warp), warp(self.upper_hz)))
    }

    /// The band of the same kind whose warped edges lie `width` apart and multiply to `centre_squared`.
    pub fn unwarped(self, centre_squared: f64, width: f64, sample_rate_hz: f64) -> Self {
        let upper = upper_image(0.5 * width, centre_squared);
        let unwarp = |frequency: f64| frequency.atan() * sample_rate_hz / PI;
        Self { lower_hz: self.lower_hz.map(|_| unwarp(centre_squared / upper)), upper_hz: unwarp(upper), ..self }
    }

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
        let zero_pair = |frequency: f64| [2.0, -2.0].map(|turn| Complex::cis(turn * frequency.atan())).to_vec();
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

type Roots = Vec<Complex<f64>>;

/// The higher of two frequencies, given half their difference and their product.
fn upper_image(half_width: f64, centre_squared: f64) -> f64 {
    half_width + (half_width * half_width + centre_squared).sqrt()
}

pub(super) fn check_order(order: usize) -> Result<usize> {
    check_count("order", order, 1..=MAX_FILTER_ORDER)
}

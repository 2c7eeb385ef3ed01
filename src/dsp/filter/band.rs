//! A filter's band: its edges in hertz, and the analogue frequencies that stand for them.

use std::f64::consts::PI;
use std::ops::Range;

use crate::error::{Error, Result, check_band, check_count, check_range};
use crate::signal::limits::{MAX_FILTER_ORDER, MAX_SAMPLE_RATE_HZ, MIN_FRAME_RATE_HZ};

const MIN_EDGE_HZ: f64 = 1e-9;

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
}

/// The higher of two frequencies, given half their difference and their product.
pub(super) fn upper_image(half_width: f64, centre_squared: f64) -> f64 {
    half_width + (half_width * half_width + centre_squared).sqrt()
}

pub(super) fn check_order(order: usize) -> Result<usize> {
    check_count("order", order, 1..=MAX_FILTER_ORDER)
}

//! Diaz's tracker: the strongest bin in a band that moves with it.

use std::ops::Range;

use super::Harmonic;
use crate::dsp::Spectrogram;
use crate::dsp::peak::argmax;
use crate::error::{Error, Result};

/// `frames` is not empty.
pub(super) fn track(spectrogram: &Spectrogram, band_hz: Range<f64>, frames: Range<usize>) -> Result<Harmonic> {
    let mut bins = spectrogram.bins_within(band_hz.clone())?;
    if bins.len() < 3 {
        let expected = format!("wide enough for three bins of {:.1} Hz", spectrogram.bin_width_hz());
        return Err(Error::invalid("the band's width in hertz", band_hz.end - band_hz.start, expected));
    }
    let reach = bins.len() / 2;
    let (mut peaks, mut magnitudes) = (Vec::with_capacity(frames.len()), Vec::new());
    for frame in frames.clone() {
        magnitudes.clear();
        magnitudes.extend(spectrogram.frame(frame)[bins.clone()].iter().map(|cell| cell.norm()));
        let strongest = argmax(&magnitudes);
        if !magnitudes.iter().all(|magnitude| magnitude.is_finite()) {
            return Err(Error::NonFinite { what: "the spectrogram", index: frame });
        }
        // Silence has no peak to move to.
        let bin = bins.start + if magnitudes[strongest] > 0.0 { strongest } else { bins.len() / 2 };
        peaks.push((spectrogram.frequency_hz(bin), magnitudes[strongest]));
        bins = bin.saturating_sub(reach)..(bin + reach + 1).min(spectrogram.bin_count());
    }
    Ok(Harmonic::new(None, peaks.into_iter(), spectrogram.grid().skipping(frames.start)))
}

//! The transform, block by block.

use num_complex::Complex;

use super::Stft;
use crate::error::{Result, check_finite};
use crate::signal::Sample;

/// An [`Stft`] that takes blocks of any size and never allocates. The block size never changes a result.
///
/// A frame is ready as soon as its last sample is in, half a window after its [centre](Stft::frame_centre).
///
/// ```
/// use vibrato_dsp::{Stft, dsp::Window};
/// let stft = Stft::new(Window::Hann, 256, 64)?;
/// let mut stream = stft.stream();
/// let mut offsets = Vec::new();
/// for block in [0.25_f32; 1000].chunks(48) {
///     stream.push(block, |bins| offsets.push(bins[0].re * stft.amplitude_scale(0)))?;
/// }
/// assert!((offsets[5] - 0.25).abs() < 1e-12);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct StftStream {
    stft: Stft,
    /// The next frame, of which `filled` samples are in.
    frame: Vec<f64>,
    filled: usize,
    /// Samples to pass over first, when the hop is longer than the window.
    gap: usize,
    /// Whether any sample came in since the last reset.
    started: bool,
}

impl StftStream {
    pub(super) fn new(stft: Stft) -> Self {
        Self { frame: vec![0.0; stft.window_len()], filled: stft.lead(), gap: 0, started: false, stft }
    }

    /// Takes the next samples, and calls `on_frame` with the bins of each frame that they complete.
    /// It may change them, on their way to an [`InverseStftStream`](super::InverseStftStream), say.
    ///
    /// # Errors
    /// If a sample is not finite or passes the [limits](crate::signal::limits). None of the block is then taken.
    pub fn push<S: Sample>(&mut self, mut block: &[S], mut on_frame: impl FnMut(&mut [Complex<f64>])) -> Result<()> {
        check_finite("block", block)?;
        self.started |= !block.is_empty();
        while !block.is_empty() {
            let skipped = self.gap.min(block.len());
            self.gap -= skipped;
            let room = self.frame[self.filled..].iter_mut();
            let taken = room.zip(&block[skipped..]).map(|(to, &from)| *to = from.into()).count();
            self.filled += taken;
            block = &block[skipped + taken..];
            if self.filled == self.frame.len() {
                self.emit(&mut on_frame);
            }
        }
        Ok(())
    }

    /// Gives the last centred frames, which reach past the end of the audio, and resets.
    pub fn finish(&mut self, mut on_frame: impl FnMut(&mut [Complex<f64>])) {
        if self.started && self.stft.framing == super::Framing::Centred {
            // A frame is due as long as the one before it was centred before the last sample.
            let mut samples_after_previous = self.filled + self.stft.hop - self.gap - self.stft.lead() - 1;
            while samples_after_previous > 0 {
                self.frame[self.filled..].fill(0.0);
                self.emit(&mut on_frame);
                samples_after_previous = samples_after_previous.saturating_sub(self.stft.hop);
            }
        }
        self.reset();
    }

    /// Forgets all samples, ready for another sound.
    pub fn reset(&mut self) {
        self.frame.fill(0.0);
        (self.filled, self.gap, self.started) = (self.stft.lead(), 0, false);
    }

    fn emit(&mut self, on_frame: &mut impl FnMut(&mut [Complex<f64>])) {
        on_frame(self.stft.transform(|samples| samples.copy_from_slice(&self.frame)));
        let dropped = self.stft.hop.min(self.frame.len());
        self.frame.copy_within(dropped.., 0);
        (self.filled, self.gap) = (self.frame.len() - dropped, self.stft.hop - dropped);
    }
}

//! From audio to its spectral envelope: formants, the singer's formant and the long-term average spectrum.

mod evidence;
mod fit;
mod formant_lpc;
mod long_term;
mod partials;
mod periodogram;
mod reading;
mod resonances;
mod usual;

pub use formant_lpc::FormantLpc;
pub use long_term::{LongTermAnalyzer, LongTermSpectrum};
pub use reading::{Formant, FormantReading, FormantTrack, SingersFormant, SpectralEnvelope};

use crate::error::{Error, Result};
use crate::signal::Audio;

fn check_len(audio: Audio<'_>, min_len: usize) -> Result<()> {
    if audio.len() < min_len {
        return Err(Error::TooShort { what: "audio", len: audio.len(), min_len });
    }
    Ok(())
}

//! A pitch contour to a singing voice.

mod breath;
mod glottis;
mod phonation;
mod tract;
mod voice;

pub use tract::Vowel;
pub use voice::Voice;

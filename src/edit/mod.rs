//! Audio with its vibrato changed, and the split into harmonics and residual that this rests on.
//!
//! [`VibratoEditor`] removes, scales, retimes or replaces the vibrato that an [`Analysis`](crate::Analysis) found.
//! [`LiveScaler`] scales it in real time. [`HarmonicSplit`] takes a recording apart for changes of your own.
//!
//! # How the editor works
//!
//! 1. The audio is resampled so that its harmonics stand still, and each one's complex amplitude is read.
//! 2. A band that changes as noise does stays in the residual, and so does another instrument's partial beside it.
//! 3. The new contour is the centre plus the new swing. It is shifted by at most half a period over the whole span, so
//!    that every harmonic meets the untouched audio in phase.
//! 4. Each harmonic's level is read again from the envelope through the harmonics, as Herrera and Bonada propose. What
//!    that misses is fitted against the swing, four cycles at a time. No harmonic is lifted more than 3 dB over what
//!    the recording has near that time and frequency.
//! 5. The old harmonics are subtracted, and the new ones added.
//!
//! Where a vibrato rests on the [bands](crate::vibrato::Basis::Bands), its contour is first corrected by the harmonics
//! that stand clear. If they follow none, each one's whole band is scaled, up to 8 kHz. A new rate, a model or a scale
//! over 1.25 then puts one swing on every harmonic, which sounds nearer than the old.
//!
//! # Limits
//!
//! - Removal gives the loudness of the note sung straight. That is 1 to 2 dB less where the vibrato carried a strong
//!   harmonic onto a formant.
//! - A straight note shows the envelope only at its harmonics. So a vibrato that is put on a high note swings less in
//!   level than a singer's would.
//! - In a room that leaves the contour clear, the high harmonics' reverberation keeps the old vibrato's spread.
//! - In a mix, the voice's quickest flutter and its own reverberation stay behind. With a room as well, only the bands
//!   that stand clear are narrowed, and only the direct sound is widened.
//! - An ornament's note that lies within the vibrato's range, and falls in with its swing, is edited with it.
//! - A harmonic that is lost in noise cannot be moved, so a deep notch in the spectrum wavers with the edit.
//! - No harmonics are made up, so [`HarmonicSplit::join_along`] a lower pitch leaves the top to the residual.

mod belonging;
mod contour;
mod diffuse;
mod editor;
mod envelope;
mod excursion;
mod isolation;
mod live;
mod ornament;
mod partials;
mod pattern;
mod periodicity;
mod plan;
mod render;
mod response;
mod rows;
mod skipped;
mod split;
mod stretch;

pub use editor::VibratoEditor;
pub use live::LiveScaler;
pub use skipped::{SkipReason, SkippedSpan};
pub use split::HarmonicSplit;

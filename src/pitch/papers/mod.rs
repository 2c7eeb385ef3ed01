//! Pitch trackers from the literature, for comparison with the default one.

mod boersma;
mod framing;
mod search_tonal;
mod yin;

pub use boersma::BoersmaTracker;
pub use search_tonal::SearchTonalTracker;
pub use yin::YinTracker;

//! Adler's Hough–Radon transform: sinusoidal ridges in a time–frequency image.
//!
//! It needs no pitch track, so it can measure several voices at once.
//!
//! | To | Use |
//! | --- | --- |
//! | Find every vibrato, with nothing to choose | [`RidgeFinder`] |
//! | Make and prepare an image | [`Image`] |
//! | Transform over any of the four parameters, threshold and cluster | [`Image::transform`], [`Accumulator`] |
//! | Run the paper's six steps on one steady voice | [`StagedSearch`] |
//!
//! Step 2(b) of the paper's section 2.3.1 adds the image's value here, as its equation 6 says. The Stockwell transform of
//! section 5.1 is not implemented.

mod accumulator;
mod canny;
mod curve;
mod enhance;
mod finder;
mod image;
mod kmeans;
mod reassign;
mod refine;
mod ridge;
mod scale;
mod seeds;
mod space;
mod staged;

pub use accumulator::{Accumulator, Threshold};
pub use curve::Curve;
pub use finder::RidgeFinder;
pub use image::Image;
pub use ridge::{Ridge, RidgeGroup};
pub use space::{SearchSpace, Steps};
pub use staged::StagedSearch;

//! Summaries, the figures of a box plot, and one-way analysis of variance.

mod anova;
mod beta;
mod box_plot;
mod moments;
mod summary;

pub(crate) use moments::{deviation, mean, median};

pub use anova::Anova;
pub use box_plot::BoxPlot;
pub use summary::Summary;

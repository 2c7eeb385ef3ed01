//! Summaries, the figures of a box plot, one-way analysis of variance, and sample entropy.

mod anova;
mod beta;
mod box_plot;
mod entropy;
mod moments;
mod summary;
mod weighted;

pub(crate) use moments::{deviation, mean, median};

pub use anova::Anova;
pub use box_plot::BoxPlot;
pub use entropy::sample_entropy;
pub use summary::Summary;
pub use weighted::WeightedSummary;

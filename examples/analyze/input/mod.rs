//! A user's own contours, notes and scores, from tables as people and their programs save them.

mod cells;
pub mod contour;
mod header;
pub mod labels;
mod layout;
pub mod notes;
pub mod score;
mod table;
mod text;
pub mod textgrid;
mod units;
mod words;

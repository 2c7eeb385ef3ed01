//! A user's own contours and notes, from tables as people and their programs save them.

mod cells;
pub mod contour;
mod header;
pub mod labels;
mod layout;
pub mod notes;
mod table;
mod text;
pub mod textgrid;
mod units;
mod words;

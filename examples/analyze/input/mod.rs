//! A user's own contours and notes, from tables as people save them.

mod cells;
pub mod contour;
pub mod labels;
mod table;
mod text;

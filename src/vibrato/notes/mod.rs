//! Notes, and where one gives way to the next.

mod note;
pub(super) mod segmentation;

pub use note::Note;

//! A user's own contours, notes and scores, from tables as people and their programs save them.
//!
//! `docs/formats.md` has the columns. These are the finer rules; anything else is an error that names the line.
//!
//! - Text is UTF-8 or UTF-16, with any line end. Other bytes are read as Latin-1, with a warning if a name holds one.
//! - Cells may be quoted. Between spaces, none may be empty.
//! - A column keeps to one decimal mark. `1,250` among whole hertz or milliseconds is an error.
//! - Titles, empty rows, `#` comments and a row of units are passed over. So is a first column that holds no values, such
//!   as Sonic Annotator's name of the sound, or the row numbers of R and pandas.
//! - Times in samples or frames are an error, and so are beats outside a score.
//! - A contour's header has words such as `time`; `f0`, `frequency` or `pitch`; and `confidence`, `probability` or
//!   `voicing`. A column of another name is not read.
//! - Pitches without a unit that stay under 108 get a warning, since they may be MIDI numbers. MIDI's 69 is 440 Hz,
//!   whatever `--tuning` says. Semitones and cents must name their reference. In them a negative number is a pitch, and so
//!   is a single zero within a semitone of its neighbour.
//! - Programs define ERB and mel in several ways, so a heading unlike Praat's `F0_mel` gets a warning.
//! - Of the layouts for notes without a header, the one is taken whose notes follow each other within the recording. If
//!   two would do, a warning names both. In `--note-columns`, an unknown word skips a column.
//! - A label whose start is its end is left out with a warning, and so is a note with no pitch in it.
//! - A score of one part needs no name for it. Names that differ only in case, spaces or full stops are one part.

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

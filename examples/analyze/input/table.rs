//! Rows of cells under whatever titles and header, each with its line in the file.

use std::path::Path;

use super::cells::{self, is_error, is_missing, is_number};
use super::text::{self, Text};

/// A message quotes no more of a cell than this.
const QUOTED_LEN: usize = 40;

pub struct Row {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// Empty where the row is too short.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Tells a first row, even a damaged one, from a title or a header. Pandas heads columns without names 0, 1, 2.
    fn holds_values(&self) -> bool {
        let is_counting =
            self.cells.iter().filter(|cell| !cell.is_empty()).zip(0..).all(|(cell, n)| *cell == n.to_string());
        let count = |is: fn(&str) -> bool| self.cells.iter().filter(|cell| is(cell)).count();
        let starts_with_time = cells::number(self.cell(0)).is_some_and(|(value, mark)| value == 0.0 || mark.is_some());
        let first = self.cell(0);
        let is_no_word =
            first.contains(char::is_numeric) || is_missing(first) || is_error(first) || first.parse::<f64>().is_ok();
        let has_bad_time = is_no_word
            && (is_number(self.cell(1))
                || self.cell(1).starts_with(char::is_numeric) && !first.contains(char::is_alphabetic));
        let numbers_fill_half = count(is_number) >= 2 && 2 * count(is_number) >= self.cells.len() - count(is_missing);
        !(is_counting && count(is_number) > 2) && (starts_with_time || has_bad_time || numbers_fill_half)
    }
}

pub struct Table {
    /// The titles and the header.
    pub head: Vec<Row>,
    pub rows: Vec<Row>,
    pub separator: char,
    /// Whether bytes that are not UTF-8 were read as Latin-1.
    pub is_guessed: bool,
}

impl Table {
    /// Empty rows are passed over, as are comments after `#` and Audacity's lines of frequencies after `\`.
    pub fn read(path: &Path) -> Result<Self, String> {
        let Text { lines, is_guessed } = text::decode(&std::fs::read(path).map_err(|error| error.to_string())?)?;
        let separator = cells::separator(&lines);
        let (mut head, mut rows) = (Vec::new(), Vec::new());
        for (text, line) in lines.iter().zip(1..) {
            // NumPy writes its header as a comment.
            let comment = text.trim_start().strip_prefix(['#', '\\']);
            let comment = comment.filter(|_| !is_error(&cells::split(text, separator)[0]));
            let row = Row { line, cells: cells::split(comment.unwrap_or(text), separator) };
            if row.cells.iter().all(String::is_empty) {
                continue;
            }
            if rows.is_empty() && (comment.is_some() || !row.holds_values()) {
                head.push(row);
            } else if comment.is_none() {
                rows.push(row);
            }
        }
        Ok(Self { head, rows, separator, is_guessed })
    }

    /// The column of each kind that the header names, if it names the first kind and another.
    ///
    /// A kind lists words that its heading may hold or, if they have over two letters, begin a word with. A heading
    /// that suits several kinds, as `end time` does, goes to the last.
    pub fn named_columns<const N: usize>(&self, kinds: [&[&str]; N]) -> Option<(&Row, [Option<usize>; N])> {
        self.head.iter().rev().find_map(|header| {
            // Between spaces, a unit in brackets would count as a column.
            let headings = header.cells.iter().filter(|cell| self.separator != ' ' || !cell.starts_with(['(', '[']));
            let kind_of = |heading: &String| {
                let heading = heading.to_lowercase();
                let words = || heading.split(|character: char| !character.is_alphanumeric());
                let has = |name: &&str| words().any(|word| word == *name || (name.len() > 2 && word.starts_with(name)));
                kinds.iter().rposition(|names| names.iter().any(has))
            };
            let found: Vec<Option<usize>> = headings.map(kind_of).collect();
            let columns = std::array::from_fn(|kind| found.iter().position(|&other| other == Some(kind)));
            // A title that happens to hold such words stands over no column of theirs.
            let width = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            let fits = self.separator != ' ' || found.len() <= width;
            (fits && columns[0].is_some() && columns[1..].iter().any(Option::is_some)).then_some((header, columns))
        })
    }

    /// A column's numbers, with NaN where there is none. `what` names one of them in a message.
    pub fn numbers(&self, column: usize, what: &str) -> Result<Vec<f64>, String> {
        let mark_of = |cell: &String| cells::number(cell)?.1;
        let first_mark = self.rows.iter().flat_map(|row| row.cells.get(column)).find_map(mark_of);
        let number = |row: &Row| match cells::number(row.cell(column)) {
            Some((_, Some(mark))) if Some(mark) != first_mark => {
                Err(fault(row, column, what, "has another decimal mark than the rows above it"))
            }
            Some((value, _)) => Ok(value),
            None if is_missing(row.cell(column)) => Ok(f64::NAN),
            None => Err(fault(row, column, what, "is no number")),
        };
        self.rows.iter().map(number).collect()
    }

    /// [`Self::numbers`] of a column that must have one in every row.
    pub fn times_s(&self, column: usize, what: &str) -> Result<Vec<f64>, String> {
        let times_s = self.numbers(column, what)?;
        let missing = times_s.iter().position(|time_s| time_s.is_nan());
        missing.map_or(Ok(times_s), |row| Err(format!("line {}: {what} is missing", self.rows[row].line)))
    }

    /// The message for a file in which no line holds `wanted`.
    pub fn no_rows(&self, wanted: &str) -> String {
        match self.head.last() {
            Some(row) => format!("no line holds {wanted}; line {} begins {:?}", row.line, quoted(row.cell(0))),
            None => "the file is empty".to_owned(),
        }
    }

    /// The library's error, with the line in place of the row's index.
    pub fn explain(&self, error: vibrato_dsp::Error) -> String {
        match error {
            vibrato_dsp::Error::InvalidEntry { index, .. } => {
                format!(
                    "line {}: {}",
                    self.rows[index].line,
                    error.to_string().replacen(&format!(" at index {index}"), "", 1)
                )
            }
            other => other.to_string(),
        }
    }
}

pub fn fault(row: &Row, column: usize, what: &str, cause: &str) -> String {
    format!("line {}: {what} {:?} {cause}", row.line, quoted(row.cell(column)))
}

fn quoted(cell: &str) -> String {
    cell.chars().take(QUOTED_LEN).collect()
}

//! Rows of cells under whatever titles and header, each with its line in the file.

use super::cells::{self, is_error, is_missing, is_number};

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
}

impl Table {
    /// Empty rows are passed over, as are comments after `#` and Audacity's lines of frequencies after `\`.
    pub fn new(lines: &[String]) -> Self {
        let separator = cells::separator(lines);
        let (mut head, mut rows) = (Vec::new(), Vec::new());
        let mut next = 0;
        while next < lines.len() {
            let (line, len) = (next + 1, cells::row_len(&lines[next..], separator));
            let text = &lines[next..next + len].join("\n");
            next += len;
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
        let mut table = Self { head, rows, separator };
        table.head_row_numbers(lines);
        table
    }

    /// R's `write.table` gives its quoted row numbers no heading, not even an empty one.
    fn head_row_numbers(&mut self, lines: &[String]) {
        let Some(header) = self.head.last_mut() else { return };
        let is_numbered = |row: &Row| {
            let is_quoted =
                lines[row.line - 1].matches('"').count() < 2 * row.cells.len() && lines[row.line - 1].starts_with('"');
            is_quoted && row.cell(0).parse::<u64>().is_ok() && row.cells.len() == header.cells.len() + 1
        };
        if !self.rows.is_empty() && self.rows.iter().all(is_numbered) {
            header.cells.insert(0, String::new());
        }
    }

    /// The columns up to the last that holds anything.
    pub fn width(&self) -> usize {
        let last = |row: &Row| row.cells.iter().rposition(|cell| !cell.is_empty());
        self.rows.iter().filter_map(last).max().map_or(0, |last| last + 1)
    }

    /// Where the values begin. Sonic Annotator may put the sound's name before its first row, and R and pandas number
    /// the rows under an empty heading.
    pub fn first_column(&self) -> usize {
        let Some((first, later)) = self.rows.split_first() else { return 0 };
        let is_file = first.cell(0).rsplit_once('.').is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic));
        let is_named = is_file && later.iter().all(|row| ["", first.cell(0)].contains(&row.cell(0)));
        let is_numbered = self.head.last().is_some_and(|header| header.cell(0).is_empty())
            && self.rows.iter().all(|row| row.cell(0).parse::<u64>().is_ok());
        usize::from((is_named || is_numbered) && self.width() > 2)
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

    /// The times in a column that must have one in every row, and in which `per_second` make a second.
    pub fn times_s(&self, column: usize, per_second: f64, what: &str) -> Result<Vec<f64>, String> {
        if per_second > 1.0 {
            self.refuse_thousands(column, what)?;
        }
        let times_s: Vec<f64> = self.numbers(column, what)?.iter().map(|time| time / per_second).collect();
        let missing = times_s.iter().position(|time_s| time_s.is_nan());
        missing.map_or(Ok(times_s), |row| Err(format!("line {}: {what} is missing", self.rows[row].line)))
    }

    /// Refuses a column that may be of whole numbers, if every mark in it could part the thousands.
    pub fn refuse_thousands(&self, column: usize, what: &str) -> Result<(), String> {
        let has_mark = |row: &&Row| cells::number(row.cell(column)).is_some_and(|(_, mark)| mark.is_some());
        let mut marked = self.rows.iter().filter(has_mark);
        match marked.clone().next().filter(|_| marked.all(|row| cells::may_be_thousands(row.cell(column)))) {
            Some(row) => Err(fault(row, column, what, "may have a mark for the thousands; save it without one")),
            None => Ok(()),
        }
    }

    /// The message for a file in which no line holds `wanted`.
    pub fn no_rows(&self, wanted: &str) -> String {
        match self.head.last() {
            Some(row) => format!("no line holds {wanted}; line {} begins {:?}", row.line, quoted(row.cell(0))),
            None => "the file is empty".to_owned(),
        }
    }
}

/// The library's error, with the line in place of the row's index.
pub fn explain(error: vibrato_dsp::Error, line_of: impl Fn(usize) -> usize) -> String {
    match error {
        vibrato_dsp::Error::InvalidEntry { index, .. } => {
            format!("line {}: {}", line_of(index), error.to_string().replacen(&format!(" at index {index}"), "", 1))
        }
        other => other.to_string(),
    }
}

fn fault(row: &Row, column: usize, what: &str, cause: &str) -> String {
    format!("line {}: {what} {:?} {cause}", row.line, quoted(row.cell(column)))
}

pub fn quoted(cell: &str) -> String {
    cell.chars().take(QUOTED_LEN).collect()
}

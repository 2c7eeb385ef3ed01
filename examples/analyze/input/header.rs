//! What a table's header says that each column holds.

use std::cmp::Reverse;

use super::table::{Row, Table, quoted};
use super::units;
use super::words::{Kind, rank, words};

pub struct Header {
    /// `None` if an option gave the headings.
    line: Option<usize>,
    headings: Vec<String>,
    /// Each column's kind, and the place in it of the word that told.
    kinds: Vec<Option<(Kind, usize)>>,
}

impl Header {
    /// A heading that suits several of `kinds`, as `end time` does, is of the last.
    pub fn new(line: Option<usize>, headings: Vec<String>, kinds: &[Kind]) -> Self {
        let kind_of = |heading: &String| {
            let words = words(heading);
            kinds.iter().rev().find_map(|&kind| Some((kind, rank(kind, &words)?)))
        };
        Self { line, kinds: headings.iter().map(kind_of).collect(), headings }
    }

    /// The last row over the values that names two kinds, or else the very last if it has a word for each column
    /// and is no sentence.
    pub fn find(table: &Table, kinds: &[Kind]) -> Option<Self> {
        let width = table.width();
        let headers = table.head.iter().map(|row| Self::new(Some(row.line), headings(row, table.separator), kinds));
        // Between spaces, a title that happens to hold such words stands over no column of theirs.
        let mut headers: Vec<Self> =
            headers.filter(|header| table.separator != ' ' || header.headings.len() <= width).collect();
        let last = headers.pop()?;
        let is_wide = table.separator != ' ' && last.headings.len() >= width.max(2);
        let is_worded = is_wide && !last.headings.iter().any(|heading| heading.starts_with(char::is_numeric));
        let is_telling = |header: &Self| kinds.iter().filter(|&&kind| header.first(kind).is_some()).count() > 1;
        // A row of units may stand under the names.
        if let Some(names) = headers.last().filter(|names| is_telling(names) && last.holds_units()) {
            let units = last.headings.iter().map(String::as_str).chain(std::iter::repeat(""));
            let joined = names.headings.iter().zip(units).map(|(name, unit)| match unit {
                "" | "-" => name.clone(),
                _ => format!("{name} ({unit})"),
            });
            return Some(Self::new(names.line, joined.collect(), kinds));
        }
        if is_telling(&last) {
            return Some(last);
        }
        headers.into_iter().rfind(is_telling).or(is_worded.then_some(last))
    }

    fn holds_units(&self) -> bool {
        self.headings.iter().any(|heading| units::is_time_unit(heading))
    }

    /// The columns of a kind, the likeliest first.
    pub fn columns(&self, wanted: Kind) -> Vec<usize> {
        let mut columns: Vec<usize> = (0..self.kinds.len()).filter(|&column| self.is(column, wanted)).collect();
        columns.sort_by_key(|&column| self.rank(column));
        columns
    }

    pub fn first(&self, kind: Kind) -> Option<usize> {
        self.columns(kind).first().copied()
    }

    pub fn is(&self, column: usize, wanted: Kind) -> bool {
        self.kinds.get(column).is_some_and(|found| found.is_some_and(|(kind, _)| kind == wanted))
    }

    /// The lower, the surer its kind is. `None` if it has none.
    pub fn rank(&self, column: usize) -> Option<usize> {
        Some((*self.kinds.get(column)?)?.1)
    }

    pub fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }

    /// The column whose heading is `name`, perhaps in another case or with a unit in brackets after it.
    pub fn named(&self, name: &str) -> Option<usize> {
        let likeness = |heading: &str| {
            let bare = heading.split(['(', '[']).next().unwrap_or_default();
            [heading == name, words(heading) == words(name), words(bare) == words(name)]
        };
        let columns = (0..self.headings.len()).map(|column| (likeness(self.heading(column)), Reverse(column)));
        columns.filter(|(likeness, _)| likeness.contains(&true)).max().map(|(_, Reverse(column))| column)
    }

    /// Refuses a row that has not one cell for each heading. Between spaces, nothing else shows that its cells have shifted.
    pub fn check_widths(&self, table: &Table) -> Result<(), String> {
        let count = self.headings.len();
        let cell_count = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
        match table.rows.iter().find(|row| table.separator == ' ' && cell_count(row) != count) {
            Some(row) => Err(format!(
                "line {}: {} cells stand under {count} headings; part them with commas or tabs",
                row.line,
                cell_count(row)
            )),
            None => Ok(()),
        }
    }

    /// How many of a column's units make a second.
    pub fn per_second(&self, column: usize) -> Result<f64, String> {
        units::per_second(self.heading(column)).map_err(|cause| self.about(column, cause))
    }

    /// A message about a column.
    pub fn about(&self, column: usize, cause: &str) -> String {
        format!("{}the column {:?} {cause}", self.place(), quoted(self.heading(column)))
    }

    /// The message for a header that has no column of `what`.
    pub fn lacks(&self, what: &str, remedy: &str) -> String {
        format!("{}no column of {:?} holds {what}; {remedy}", self.place(), quoted(&self.headings.join(", ")))
    }

    fn place(&self) -> String {
        self.line.map_or_else(String::new, |line| format!("line {line}: "))
    }
}

/// A row's cells. Between spaces, what stands in brackets belongs to the cell before.
fn headings(row: &Row, separator: char) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for cell in &row.cells {
        let is_open = |last: &str| last.matches(['(', '[']).count() > last.matches([')', ']']).count();
        let is_named = |last: &str| !last.starts_with(['(', '[']);
        match headings.last_mut().filter(|_| separator == ' ') {
            Some(last) if is_open(last) || (cell.starts_with(['(', '[']) && is_named(last)) => {
                *last += &format!(" {cell}");
            }
            Some(_) if cell.is_empty() => {}
            _ => headings.push(cell.clone()),
        }
    }
    headings
}

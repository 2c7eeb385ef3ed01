//! The file that `--notes` names: a table or a TextGrid.

use std::path::{Path, PathBuf};

use vibrato_dsp::{Analysis, Analyzer};

use super::labels::Label;
use super::layout::{self, Reading};
use super::table::{Table, explain};
use super::{text, textgrid};
use crate::common::cli::{Blame, Outcome, warn};

/// So many lines are named in a warning.
const NAMED_LINES: usize = 10;

/// What the command line says of where in their file the notes are.
#[derive(Debug, clap::Args)]
pub struct Selection {
    /// What the columns of the notes hold, in order, such as start,value,duration,label
    #[arg(long, value_name = "LIST", value_parser = layout::check_columns, requires = "notes", allow_hyphen_values = true)]
    note_columns: Option<String>,
    /// The TextGrid's tier that holds the notes: its name, or its number from 1
    #[arg(long, value_name = "TIER", requires = "notes", conflicts_with = "note_columns")]
    tier: Option<String>,
}

/// A file of notes. Which of its columns are times may depend on how long the recording is.
pub struct NotesFile {
    path: PathBuf,
    content: Content,
    /// Whether bytes that are not UTF-8 were read as Latin-1.
    is_guessed: bool,
}

enum Content {
    Tier(Vec<Label>),
    Table(Vec<Reading>),
}

impl NotesFile {
    pub fn read(path: &Path, selection: &Selection) -> Result<Self, String> {
        let text = text::read(path)?;
        let content = if textgrid::is_praats(&text.lines) {
            if selection.note_columns.is_some() {
                return Err("a TextGrid has no columns; choose its tier with --tier".to_owned());
            }
            Content::Tier(textgrid::read(&text.lines, selection.tier.as_deref())?)
        } else if selection.tier.is_some() {
            return Err("not a TextGrid, so it has no tier for --tier".to_owned());
        } else {
            let table = Table::new(&text.lines);
            // An empty file is what `--labels` writes for no notes.
            if table.rows.is_empty() && !table.head.is_empty() {
                return Err(table.no_rows("a start and an end in seconds"));
            }
            Content::Table(layout::readings(&table, selection.note_columns.as_deref())?)
        };
        Ok(Self { path: path.to_owned(), content, is_guessed: text.is_guessed })
    }

    /// The notes of a recording that lasts `duration_s`, and the analyzer that takes them.
    pub fn notes(&self, analyzer: Analyzer, duration_s: f64) -> Outcome<(Vec<&Label>, Analyzer)> {
        let (labels, doubt) = match &self.content {
            Content::Tier(labels) => (&labels[..], None),
            Content::Table(readings) => layout::choose(readings, duration_s),
        };
        let (points, notes): (Vec<&Label>, Vec<&Label>) = labels.iter().partition(|label| label.is_point());
        let analyzer = analyzer.with_notes_s(notes.iter().map(|label| label.time_s.clone()));
        let analyzer = analyzer.map_err(|error| explain(error, |index| notes[index].line)).in_file(&self.path)?;

        let is_guessed = |label: &&&Label| self.is_guessed && label.name.as_ref().is_some_and(|name| !name.is_ascii());
        let warnings = [
            labels.is_empty().then(|| "it is empty, so there are no notes".to_owned()),
            doubt.filter(|_| !labels.is_empty()),
            (!points.is_empty()).then(|| {
                format!("{} of {} labels are points, and are left out: {}", points.len(), labels.len(), lines(&points))
            }),
            notes.iter().find(is_guessed).map(|label| {
                format!("line {}: names were read as Latin-1; save the file as UTF-8 if they look wrong", label.line)
            }),
        ];
        warnings.into_iter().flatten().for_each(|warning| warn(&self.path, warning));
        Ok((notes, analyzer))
    }

    /// The name of each note that was analysed. A warning tells of the `notes` that became none.
    pub fn names(&self, notes: &[&Label], analysis: &Analysis) -> Vec<Option<String>> {
        let (mut names, mut unpitched) = (vec![None; analysis.notes().len()], Vec::new());
        for &label in notes {
            match label.note_index(analysis) {
                Some(index) => names[index].clone_from(&label.name),
                None => unpitched.push(label),
            }
        }
        if let count @ 1.. = unpitched.len() {
            let lines = lines(&unpitched);
            warn(&self.path, format!("no pitch in {count} of {} notes, which are left out: {lines}", notes.len()));
        }
        names
    }
}

fn lines(labels: &[&Label]) -> String {
    let named: Vec<String> = labels.iter().take(NAMED_LINES).map(|label| label.line.to_string()).collect();
    format!("line {}{}", named.join(", "), if labels.len() > NAMED_LINES { ", …" } else { "" })
}

//! Where the examples that reproduce papers put their figures and tables.

use std::io::Write;
use std::path::Path;

use super::cli::{Outcome, Stdout, printable};
use super::figure::Figure;
use super::index;
use super::output::protect_inputs;

pub struct Report<'a> {
    out: &'a mut Stdout,
    folder: &'a Path,
    input: Option<&'a Path>,
    figure_count: usize,
}

impl<'a> Report<'a> {
    pub fn new(out: &'a mut Stdout, folder: &'a Path, input: Option<&'a Path>) -> Self {
        Self { out, folder, input, figure_count: 0 }
    }

    pub fn line(&mut self, text: &str) -> Outcome {
        Ok(writeln!(self.out, "{text}")?)
    }

    /// `name` starts with the number of the first of the paper's figures that this one holds.
    pub fn save(&mut self, name: &str, figure: Figure) -> Outcome {
        let path = self.folder.join(format!("{name}.svg"));
        protect_inputs(&path, self.input)?;
        self.figure_count += 1;
        figure.save(&path)
    }

    /// The first column stands to the left, and the others to the right.
    pub fn table<const N: usize>(
        &mut self,
        title: &str,
        heads: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Outcome {
        let rows: Vec<_> = std::iter::once(heads.map(str::to_owned)).chain(rows).collect();
        let widths: [usize; N] =
            std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        writeln!(self.out, "\n{title}")?;
        for row in &rows {
            let mut line = format!("  {:<1$}", row[0], widths[0]);
            line.extend(row.iter().zip(widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}")));
            writeln!(self.out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    /// Writes the page that shows the figures, and says where they are.
    pub fn finish(&mut self) -> Outcome {
        let page = if index::write(self.folder)? { "shows them" } else { "there is another page, and was left alone" };
        let folder = printable(&self.folder.display().to_string());
        self.line(&format!("\n{} figures are in {folder}; {} {page}", self.figure_count, index::NAME))
    }
}

/// A number to three decimals, as the dissertation prints most; a dash for none.
pub fn cell(value: impl Into<Option<f64>>) -> String {
    value.into().map_or_else(|| "-".to_owned(), |value| format!("{value:.3}"))
}

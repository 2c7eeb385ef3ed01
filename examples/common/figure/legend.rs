//! The keys to a panel's or a figure's marks, in rows.

use super::mark::Mark;
use super::svg::{Anchor, Font, Point, Svg};

pub const LINE_HEIGHT: f64 = 17.0;
const KEY_WIDTH: f64 = 26.0;
const KEY_GAP: f64 = 14.0;

pub struct Legend<'a> {
    rows: Vec<Vec<&'a Mark>>,
}

fn entry_width(mark: &Mark) -> f64 {
    KEY_WIDTH + Font::LABEL.width(&mark.label) + KEY_GAP
}

fn row_width(row: &[&Mark]) -> f64 {
    row.iter().map(|mark| entry_width(mark)).sum::<f64>() - KEY_GAP
}

impl<'a> Legend<'a> {
    /// One entry for each label, in rows no wider than `width`.
    pub fn new(marks: impl IntoIterator<Item = &'a Mark>, width: f64) -> Self {
        let mut rows: Vec<Vec<&Mark>> = Vec::new();
        for mark in marks {
            if mark.label.is_empty() || rows.iter().flatten().any(|listed| listed.label == mark.label) {
                continue;
            }
            match rows.last_mut() {
                Some(row) if row_width(row) + entry_width(mark) <= width => row.push(mark),
                _ => rows.push(vec![mark]),
            }
        }
        Self { rows }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self) -> f64 {
        self.rows.iter().map(|row| row_width(row)).fold(0.0, f64::max)
    }

    /// The first row's baseline starts at `(left, baseline)`.
    pub fn draw(&self, svg: &mut Svg, (left, baseline): Point) {
        for (index, row) in self.rows.iter().enumerate() {
            let (mut x, y) = (left, baseline + LINE_HEIGHT * index as f64);
            for mark in row {
                mark.draw_key(svg, (x + 10.0, y - 4.0));
                svg.text((x + KEY_WIDTH, y), Anchor::Start, Font::LABEL, &mark.label);
                x += entry_width(mark);
            }
        }
    }

    /// Whether it fits on one line with `taken` pixels of `width` gone.
    pub fn fits_beside(&self, taken: f64, width: f64) -> bool {
        self.rows.len() == 1 && taken + KEY_GAP + self.width() < width
    }
}

//! SVG elements, in pixels.

use std::fmt::{self, Write};

use super::{Colour, INK};

pub type Point = (f64, f64);

const MUTED: Colour = "#59636e";

#[derive(Debug, Clone, Copy)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// The rectangle with these opposite corners.
    pub fn between(a: Point, b: Point) -> Self {
        Self { left: a.0.min(b.0), top: a.1.min(b.1), right: a.0.max(b.0), bottom: a.1.max(b.1) }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (width, height) = (self.width(), self.height());
        write!(formatter, r#"x="{:.1}" y="{:.1}" width="{width:.1}" height="{height:.1}""#, self.left, self.top)
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

#[derive(Debug, Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub is_bold: bool,
    pub colour: Colour,
}

impl Font {
    pub const HEADING: Self = Self { size: 17.0, is_bold: true, colour: INK };
    pub const CAPTION: Self = Self { size: 12.5, is_bold: false, colour: MUTED };
    pub const TITLE: Self = Self { size: 13.0, is_bold: true, colour: INK };
    pub const LABEL: Self = Self { size: 12.0, is_bold: false, colour: INK };
    pub const TICK: Self = Self { size: 11.0, is_bold: false, colour: MUTED };

    /// An estimate that holds for the widest of the usual fonts, since the viewer picks the font.
    pub fn width(self, text: &str) -> f64 {
        let ems = |character| match character {
            'i' | 'j' | 'l' | 'I' | ' ' | '.' | ',' | ':' | ';' | '\'' => 0.31,
            'f' | 'r' | 't' | '(' | ')' | '-' | '/' => 0.4,
            'm' | 'w' | 'M' | 'W' | '%' | '\u{2e80}'.. => 0.95,
            'A'..='Z' | '#' | '±' | '−' | '+' | '=' => 0.75,
            _ => 0.63,
        };
        text.chars().map(ems).sum::<f64>() * self.size * if self.is_bold { 1.13 } else { 1.0 }
    }

    /// Breaks `text` into lines no wider than `width`, between words where it can.
    pub fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines = Vec::new();
        for paragraph in text.lines() {
            let mut line = String::new();
            for character in paragraph.chars() {
                line.push(character);
                if self.width(&line) > width {
                    let rest = line.split_off(line.rfind(' ').map_or(line.len() - character.len_utf8(), |at| at + 1));
                    lines.push(std::mem::replace(&mut line, rest));
                }
            }
            lines.push(line);
        }
        lines
    }
}

/// A document in the making.
#[derive(Debug, Default)]
pub struct Svg {
    body: String,
    clip_count: usize,
}

impl Svg {
    pub fn element(&mut self, element: fmt::Arguments) {
        writeln!(self.body, "{element}").expect("a string accepts any text");
    }

    pub fn rect(&mut self, rect: Rect, fill: Colour, opacity: f64) {
        self.element(format_args!(r#"<rect {rect} fill="{fill}" fill-opacity="{opacity}"/>"#));
    }

    pub fn stroke(&mut self, path: &Path, colour: Colour, width: f64, is_dashed: bool) {
        let dashes = if is_dashed { r#" stroke-dasharray="6 4""# } else { "" };
        if !path.0.is_empty() {
            self.element(format_args!(r#"<path d="{}" stroke="{colour}" stroke-width="{width}"{dashes}/>"#, path.0));
        }
    }

    pub fn fill(&mut self, path: &Path, colour: Colour, opacity: f64) {
        if !path.0.is_empty() {
            self.element(format_args!(r#"<path d="{}" fill="{colour}" fill-opacity="{opacity}"/>"#, path.0));
        }
    }

    /// `at` lies on the baseline.
    pub fn text(&mut self, (x, y): Point, anchor: Anchor, font: Font, text: &str) {
        let place = match anchor {
            Anchor::Start => format!(r#"x="{x:.1}" y="{y:.1}""#),
            Anchor::Middle => format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="middle""#),
            Anchor::End => format!(r#"x="{x:.1}" y="{y:.1}" text-anchor="end""#),
            Anchor::Upright => format!(r#"transform="translate({x:.1} {y:.1}) rotate(-90)" text-anchor="middle""#),
        };
        let Font { size, colour, .. } = font;
        let weight = if font.is_bold { r#" font-weight="600""# } else { "" };
        let text = escape(text);
        self.element(format_args!(r#"<text {place} font-size="{size}" fill="{colour}"{weight}>{text}</text>"#));
    }

    /// Shows only the part of what `draw` draws that lies within `rect`.
    pub fn clipped(&mut self, rect: Rect, draw: impl FnOnce(&mut Self)) {
        self.clip_count += 1;
        let id = self.clip_count;
        self.element(format_args!(r#"<clipPath id="c{id}"><rect {rect}/></clipPath><g clip-path="url(#c{id})">"#));
        draw(self);
        self.element(format_args!("</g>"));
    }

    pub fn finish(self, width: f64, height: f64, title: &str) -> String {
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"
 font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif" fill="none" stroke-linejoin="round">
<title>{}</title>
<rect width="100%" height="100%" fill="white"/>
{}</svg>
"#,
            escape(title),
            self.body
        )
    }
}

/// Text that XML accepts, and that stays text.
fn escape(text: &str) -> String {
    let is_forbidden = |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_forbidden, "\u{fffd}")
}

/// The `d` attribute of a path.
#[derive(Debug, Default)]
pub struct Path(String);

impl Path {
    /// Adds a line through `points`.
    pub fn through(&mut self, points: impl IntoIterator<Item = Point>) -> &mut Self {
        for (index, (x, y)) in points.into_iter().enumerate() {
            self.push(format_args!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { ' ' }));
        }
        self
    }

    pub fn outline(&mut self, Rect { left, top, right, bottom }: Rect) -> &mut Self {
        self.through([(left, top), (right, top), (right, bottom), (left, bottom)]).push(format_args!("Z"))
    }

    pub fn circle(&mut self, (x, y): Point, radius: f64) -> &mut Self {
        let (left, across) = (x - radius, 2.0 * radius);
        let arc = format!("a{radius:.1} {radius:.1} 0 0 0");
        self.push(format_args!("M{left:.1} {y:.1}{arc} {across:.1} 0{arc} -{across:.1} 0"))
    }

    fn push(&mut self, commands: fmt::Arguments) -> &mut Self {
        self.0.write_fmt(commands).expect("a string accepts any text");
        self
    }
}

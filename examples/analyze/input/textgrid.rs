//! Praat's TextGrid, in its long, short and chronological forms of text.
//!
//! All three are a run of numbers and quoted strings. Praat passes over every other word, and all that follows a `!`.

use std::io::{self, Write};
use std::ops::Range;

use vibrato_dsp::vibrato::Vibrato;

use super::labels::{self, Label};
use super::table::quoted;
use crate::report::Report;

const CHRONOLOGICAL: &str = "Praat chronological TextGrid text file";
/// The tier that [`write`] gives the notes, and that is read if none is named.
const NOTES_TIER: &str = "notes";

struct Tier {
    name: String,
    has_intervals: bool,
    /// Those with text. The others are the gaps between them.
    labels: Vec<Label>,
}

pub fn is_praats(lines: &[String]) -> bool {
    let first = lines.iter().find(|line| !line.trim().is_empty());
    first.is_some_and(|line| line.contains("\"ooTextFile") || line.contains(CHRONOLOGICAL))
}

/// The intervals with text in the tier that is `wanted`, or else in the one that must be meant.
pub fn read(lines: &[String], wanted: Option<&str>) -> Result<Vec<Label>, String> {
    let mut tiers = Values::scan(&lines.join("\n"))?.tiers()?;
    let those = |is: &dyn Fn(&Tier) -> bool| (0..tiers.len()).filter(|&index| is(&tiers[index])).collect::<Vec<_>>();
    let called = |name: &str| those(&|tier| tier.name.to_lowercase() == name.to_lowercase());
    let choices = match wanted {
        Some(name) => {
            let numbered = name.parse::<usize>().ok().filter(|number| (1..=tiers.len()).contains(number));
            [those(&|tier| tier.name == name), called(name), numbered.map(|number| number - 1).into_iter().collect()]
        }
        None => [
            called(NOTES_TIER),
            those(&|tier| tier.has_intervals && !tier.labels.is_empty()),
            those(&|tier| tier.has_intervals),
        ],
    };
    let names: Vec<String> = tiers.iter().map(|tier| format!("{:?}", quoted(&tier.name))).collect();
    let list = if names.is_empty() { "it has no tier".to_owned() } else { format!("it has {}", names.join(", ")) };
    match (choices.iter().find(|choice| !choice.is_empty()).map(Vec::as_slice), wanted) {
        (Some(&[index]), _) if tiers[index].has_intervals => Ok(tiers.swap_remove(index).labels),
        (Some(&[index]), _) => Err(format!("the tier {} holds points, and notes need intervals", names[index])),
        (Some(_), _) => Err(format!("several tiers could hold the notes; give --tier a name or a number: {list}")),
        (None, Some(name)) => Err(format!("there is no tier {name:?}; {list}")),
        (None, None) => Err(format!("no tier holds intervals; {list}")),
    }
}

enum Value {
    Number(f64),
    Text(String),
}

/// The values that are still to be read, each with its line.
struct Values(std::iter::Peekable<std::vec::IntoIter<(usize, Value)>>);

impl Values {
    fn scan(mut rest: &str) -> Result<Self, String> {
        let (mut values, mut line) = (Vec::new(), 1);
        while let Some(first) = rest.chars().next() {
            let up_to = |is_end: fn(char) -> bool| rest.find(is_end).unwrap_or(rest.len());
            let len = match first {
                '"' => string_len(rest).ok_or_else(|| format!("line {line}: a text has no closing quote"))?,
                '!' => up_to(|character| character == '\n'),
                _ => up_to(|character| character.is_whitespace() || character == '=').max(first.len_utf8()),
            };
            let (word, after) = rest.split_at(len);
            if first == '"' {
                values.push((line, Value::Text(word[1..len - 1].replace("\"\"", "\""))));
            } else if matches!(first, '0'..='9' | '-' | '+' | '.') {
                let number = word.parse().ok().filter(|number: &f64| number.is_finite());
                let number = number.ok_or_else(|| format!("line {line}: {:?} is no number", quoted(word)))?;
                values.push((line, Value::Number(number)));
            }
            line += word.matches('\n').count();
            rest = after;
        }
        Ok(Self(values.into_iter().peekable()))
    }

    fn tiers(mut self) -> Result<Vec<Tier>, String> {
        let is_chronological = self.text("the file's type")? == CHRONOLOGICAL;
        if !is_chronological {
            let class = self.text("the object's class")?;
            if class != "TextGrid" {
                return Err(format!("Praat's {:?} is no TextGrid", quoted(&class)));
            }
        }
        self.times_s()?;
        let count = if self.0.peek().is_some() { self.count("the number of tiers")? } else { 0 };
        let mut tiers = Vec::new();
        for _ in 0..count {
            let has_intervals = self.text("a tier's class")? == "IntervalTier";
            let mut tier = Tier { name: self.text("a tier's name")?, has_intervals, labels: Vec::new() };
            self.times_s()?;
            for _ in 0..if is_chronological { 0 } else { self.count("the size of a tier")? } {
                self.add_to(&mut tier)?;
            }
            tiers.push(tier);
        }
        while let Some(&(line, _)) = self.0.peek() {
            if !is_chronological {
                return Err(format!("line {line}: the TextGrid holds more than its sizes say"));
            }
            let tier = self.count("a tier's number")?.checked_sub(1).and_then(|index| tiers.get_mut(index));
            self.add_to(tier.ok_or_else(|| format!("line {line}: there is no tier of this number"))?)?;
        }
        Ok(tiers)
    }

    fn add_to(&mut self, tier: &mut Tier) -> Result<(), String> {
        let (line, start_s) = self.number("a time")?;
        let end_s = if tier.has_intervals { self.number("an interval's end")?.1 } else { start_s };
        let label = Label::new(line, start_s..end_s, &self.text("a text in quotes")?);
        tier.labels.extend(label.name.is_some().then_some(label));
        Ok(())
    }

    fn times_s(&mut self) -> Result<Range<f64>, String> {
        Ok(self.number("a start time")?.1..self.number("an end time")?.1)
    }

    fn count(&mut self, what: &str) -> Result<usize, String> {
        match self.number(what)? {
            (_, count) if count >= 0.0 && count.fract() == 0.0 => Ok(count as usize),
            (line, _) => Err(misplaced(Some(line), what)),
        }
    }

    fn number(&mut self, what: &str) -> Result<(usize, f64), String> {
        match self.0.next() {
            Some((line, Value::Number(number))) => Ok((line, number)),
            other => Err(misplaced(other.map(|(line, _)| line), what)),
        }
    }

    fn text(&mut self, what: &str) -> Result<String, String> {
        match self.0.next() {
            Some((_, Value::Text(text))) => Ok(text),
            other => Err(misplaced(other.map(|(line, _)| line), what)),
        }
    }
}

fn misplaced(line: Option<usize>, what: &str) -> String {
    match line {
        Some(line) => format!("line {line}: the TextGrid should have {what} here"),
        None => format!("the TextGrid is cut short: {what} is missing"),
    }
}

/// The bytes of the string that `text` starts with. A quote within it is doubled.
fn string_len(text: &str) -> Option<usize> {
    let mut len = 0;
    while text[len..].starts_with('"') {
        len += text[len + 1..].find('"')? + 2;
    }
    Some(len)
}

/// Writes a tier of the notes and one of the vibratos for each report, in the long form.
pub fn write(out: &mut impl Write, reports: &[Report]) -> io::Result<()> {
    let describe = |vibrato: &Vibrato| {
        let (kind, rate_hz) = (if vibrato.is_trill() { "trill " } else { "" }, vibrato.rate_hz());
        (vibrato.start_s()..vibrato.end_s(), format!("{kind}{rate_hz:.2} Hz ±{:.0} cents", vibrato.extent_cents()))
    };
    let tiers = |report: &Report| -> [(String, Vec<_>); 2] {
        let [notes, vibratos] = [NOTES_TIER, "vibratos"].map(|name| labels::in_part(report, name).replace('"', "\"\""));
        [
            (notes, labels::of_report(report).collect()),
            (vibratos, report.analysis.vibratos().iter().map(describe).collect()),
        ]
    };
    let tiers: Vec<_> = reports.iter().flat_map(tiers).collect();
    let times_s = tiers.iter().flat_map(|(_, labels)| labels).map(|(time_s, _)| time_s);
    let whole_s = times_s.fold(0.0..reports[0].duration_s, |all, one| one.start.min(all.start)..one.end.max(all.end));
    let bounds =
        |indent: &str, Range { start, end }: &Range<f64>| format!("{indent}xmin = {start}\n{indent}xmax = {end}");

    writeln!(out, "File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n\n{}", bounds("", &whole_s))?;
    writeln!(out, "tiers? <exists>\nsize = {}\nitem []:", tiers.len())?;
    for ((name, labels), number) in tiers.iter().zip(1..) {
        let intervals = without_gaps(labels, &whole_s);
        writeln!(out, "    item [{number}]:\n        class = \"IntervalTier\"\n        name = \"{name}\"")?;
        writeln!(out, "{}\n        intervals: size = {}", bounds("        ", &whole_s), intervals.len())?;
        for ((time_s, text), number) in intervals.iter().zip(1..) {
            writeln!(out, "        intervals [{number}]:\n{}", bounds("            ", time_s))?;
            writeln!(out, "            text = \"{}\"", text.replace('"', "\"\""))?;
        }
    }
    Ok(())
}

/// A tier's intervals must cover its time, each starting where the last one ends.
fn without_gaps<'a>(labels: &'a [(Range<f64>, String)], whole_s: &Range<f64>) -> Vec<(Range<f64>, &'a str)> {
    let (mut intervals, mut last_s) = (Vec::new(), whole_s.start);
    let ends = labels.iter().flat_map(|(time_s, text)| [(time_s.start, ""), (time_s.end, text.as_str())]);
    for (end_s, text) in ends.chain([(whole_s.end, "")]) {
        if end_s > last_s {
            intervals.push((last_s..end_s, text));
            last_s = end_s;
        }
    }
    intervals
}

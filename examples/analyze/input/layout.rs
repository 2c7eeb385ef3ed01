//! Which columns of a table hold the notes' times and names: as its header says, or else as its numbers allow.

use vibrato_dsp::Analyzer;

use super::cells::{is_number, number};
use super::header::Header;
use super::labels::Label;
use super::table::{Row, Table};
use super::words::Kind;

const VALUE: Kind = &["value", "pitch*", "freq*", "f0", "hz", "midi*", "level", "velocity", "conf*", "index", "id"];
pub const START: Kind =
    &["start*", "onset*", "begin*", "from", "tmin", "anfang", "von", "début", "inicio", "time*", "zeit"];
pub const END: Kind = &["end*", "offset*", "stop*", "tmax", "to", "bis", "fin"];
pub const DURATION: Kind = &["dur*", "length*", "dauer"];
const NAME: Kind = &["label*", "name*", "text*"];
const KINDS: [Kind; 5] = [VALUE, START, END, DURATION, NAME];

/// C0 as a MIDI number, which is lower than any pitch in hertz.
const LEAST_PITCH: f64 = 12.0;
/// Chosen: how far a last note may be drawn past the end of its recording.
const MAX_OVERHANG_S: f64 = 0.5;
const AUDACITY_DECIMALS: usize = 6;
/// Tony, Sonic Visualiser and Sonic Annotator write times to a nanosecond.
const SONIC_DECIMALS: usize = 9;

/// The ways in which programs write notes without a header. `--note-columns` takes the same words.
const LABELS: &str = "start,end,label";
const TONY: &str = "start,value,duration,label";
const TONY_WITH_LEVEL: &str = "start,value,duration,level,label";
const ANNOTATOR: &str = "start,duration,value,label";
const NUMBERED: &str = "value,start,end,label";

/// One way to read a table's notes.
pub struct Reading {
    pub labels: Vec<Label>,
    /// The headings that were assumed.
    columns: &'static str,
}

/// For `--note-columns`.
pub fn check_columns(list: &str) -> Result<String, String> {
    let layout = Layout::of(&listed(list, 0));
    layout.map(|_| list.to_owned()).ok_or_else(|| format!("name a start, and an end or a duration, as in {TONY}"))
}

/// The readings that a table allows, the likeliest first. There is at least one.
pub fn readings(table: &Table, columns: Option<&str>) -> Result<Vec<Reading>, String> {
    let first = table.first_column();
    let header = columns.map(|list| listed(list, 0)).or_else(|| Header::find(table, &KINDS));
    if let Some(header) = &header {
        if let Some(layout) = Layout::of(header) {
            return Ok(vec![Reading { labels: layout.labels(table, header)?, columns: "" }]);
        }
        let is_unknown = |column: usize| header.rank(column).is_none();
        if !(is_unknown(first) || header.is(first, START)) || !is_unknown(first + 1) {
            let what = if header.first(START).is_some() { "an end or a duration" } else { "a start" };
            return Err(header.lacks(what, "list the columns with --note-columns"));
        }
    }
    let read = |columns: &'static str| {
        let assumed = listed(columns, first);
        let layout = Layout::of(&assumed).expect("each of the usual ways has its times");
        Ok(Reading { labels: layout.labels(table, header.as_ref().unwrap_or(&assumed))?, columns })
    };
    usual_ways(table).into_iter().map(read).collect()
}

/// The reading whose notes follow each other within a recording, and a warning if another one's do too.
pub fn choose(readings: &[Reading], duration_s: f64) -> (&[Label], Option<String>) {
    let merit = |reading: &Reading| {
        let notes_s = || reading.labels.iter().filter(|label| !label.is_point()).map(|label| label.time_s.clone());
        let are_notes = notes_s().next().is_some() && Analyzer::default().with_notes_s(notes_s()).is_ok();
        (are_notes, notes_s().all(|note_s| note_s.end <= duration_s + MAX_OVERHANG_S))
    };
    let best = readings.iter().map(merit).max();
    let mut equals = readings.iter().filter(|reading| Some(merit(reading)) == best);
    let chosen = equals.next().expect("there is a reading");
    let doubt = equals.next().map(|rival| {
        let (chosen, rival) = (chosen.columns, rival.columns);
        format!("the columns were read as {chosen}, but could be {rival}; say which with --note-columns")
    });
    (&chosen.labels, doubt)
}

/// What the cells' forms allow, the likeliest first.
fn usual_ways(table: &Table) -> Vec<&'static str> {
    let first = table.first_column();
    let all = |place: usize, is: &dyn Fn(&str) -> bool| table.rows.iter().all(|row| is(row.cell(first + place)));
    let has_decimals = |place: usize, count: usize| {
        all(place, &|cell| cell.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() == count))
    };
    let are_pitches = |place: usize| all(place, &|cell| number(cell).is_some_and(|(value, _)| value >= LEAST_PITCH));
    let is_audacitys = table.separator == '\t' && [0, 1].iter().all(|&place| has_decimals(place, AUDACITY_DECIMALS));
    let is_sonic = |duration: usize| [0, duration].iter().all(|&place| has_decimals(place, SONIC_DECIMALS));
    let has_three_numbers = table.rows.iter().any(|row| is_number(row.cell(first + 2)))
        && all(2, &|cell| is_number(cell) || !cell.contains(char::is_alphabetic));
    if !has_three_numbers || (is_audacitys && table.width() <= first + 3 && !are_pitches(1)) {
        return if is_sonic(1) { vec!["start,duration,label", LABELS] } else { vec![LABELS] };
    }
    let tony = if all(3, &is_number) { TONY_WITH_LEVEL } else { TONY };
    let is_counted = all(0, &|cell| cell.parse::<u32>().is_ok()) || (are_pitches(0) && !are_pitches(2));
    let mut ways = vec![
        (LABELS, true, false),
        (tony, all(2, &is_number) && (are_pitches(1) || is_sonic(2)), is_sonic(2)),
        (ANNOTATOR, are_pitches(2) || is_sonic(1), is_sonic(1)),
        (NUMBERED, all(2, &is_number) && is_counted, false),
    ];
    ways.sort_by_key(|&(_, _, is_likely)| !is_likely);
    ways.into_iter().filter(|&(_, is_possible, _)| is_possible).map(|(columns, ..)| columns).collect()
}

/// The header that a list of headings makes, from a column on.
fn listed(list: &str, first: usize) -> Header {
    let headings = std::iter::repeat_n("", first).chain(list.split(','));
    Header::new(None, headings.map(str::to_owned).collect(), &KINDS)
}

struct Layout {
    start: usize,
    /// The end, or the duration.
    second: usize,
    is_duration: bool,
    name: Option<usize>,
}

impl Layout {
    fn of(header: &Header) -> Option<Self> {
        let (start, end) = (header.first(START)?, header.first(END));
        let second = end.or(header.first(DURATION))?;
        let name = header.first(NAME).or(((start, second) == (0, 1)).then_some(2));
        Some(Self { start, second, is_duration: end.is_none(), name })
    }

    fn labels(&self, table: &Table, header: &Header) -> Result<Vec<Label>, String> {
        let Self { start, second, is_duration, name } = *self;
        let starts_s = table.times_s(start, header.per_second(start)?, "the start")?;
        let seconds_s =
            table.times_s(second, header.per_second(second)?, if is_duration { "the duration" } else { "the end" })?;
        let label = |(row, (start_s, second_s)): (&Row, (f64, f64))| {
            let name = name.map(|column| match table.separator {
                ' ' if column > start.max(second) => row.cells.get(column..).unwrap_or_default().join(" "),
                _ => row.cell(column).to_owned(),
            });
            let end_s = if is_duration { start_s + second_s } else { second_s };
            Label::new(row.line, start_s..end_s, &name.unwrap_or_default())
        };
        Ok(table.rows.iter().zip(starts_s.into_iter().zip(seconds_s)).map(label).collect())
    }
}

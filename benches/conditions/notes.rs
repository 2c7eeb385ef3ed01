//! Pitch, rate and extent of held notes, and whether their stated intervals hold the truth.

use vibrato_dsp::pitch::BoersmaTracker;
use vibrato_dsp::{Analysis, Analyzer};

use crate::common::{self, Noise, median};
use crate::sounds::singing::{self, Song};
use crate::sounds::surroundings::{in_hall, on_old_record, over_piano};
use crate::{analyze, percent, print_head};

const NOTE_COUNT: usize = 60;
/// The pitch is not judged this near a note's ends.
const EDGE_S: f64 = 0.1;
/// A note is missed unless one vibrato covers this share of it.
const LEAST_COVER: f64 = 0.7;
const RIGHT_RATE_PERCENT: f64 = 1.0;
const RIGHT_EXTENT_PERCENT: f64 = 5.0;
const MIDDLE_PITCH_HZ: f64 = 293.66;
const MIDDLE_EXTENT_CENTS: f64 = 70.0;

type Recorder = fn(&Song, &mut Noise) -> Vec<f64>;

/// A measure's error and the half-width of its interval, in percent of the truth.
#[derive(Clone, Copy)]
struct Miss {
    error: f64,
    half_width: f64,
}

impl Miss {
    fn new(found: f64, uncertainty: f64, truth: f64) -> Self {
        Self { error: 100.0 * (found / truth - 1.0).abs(), half_width: 100.0 * uncertainty / truth }
    }
}

const RATE: usize = 0;
const EXTENT: usize = 1;

struct Score {
    is_low: bool,
    is_narrow: bool,
    pitch_cents: f64,
    /// Of the rate and of the extent; `None` if the note is missed.
    misses: Option<[Miss; 2]>,
}

impl Score {
    fn new(song: &Song, analysis: &Analysis) -> Self {
        let inner = analysis.pitch().iter().filter(|(time_s, _)| (EDGE_S..song.duration_s() - EDGE_S).contains(time_s));
        let errors_cents: Vec<f64> =
            inner.clone().filter_map(|(time_s, hz)| Some(common::cents(song.pitch_hz(time_s), hz?))).collect();
        let is_tracked = errors_cents.len() as f64 > LEAST_COVER * inner.count() as f64;
        let vibrato = analysis.longest_vibrato().filter(|span| span.duration_s() > LEAST_COVER * song.duration_s());
        let misses = vibrato.map(|found| {
            let span_s = found.start_s()..found.end_s();
            let rate_hz = song.mean(span_s.clone(), |truth| truth.rate_hz);
            let extent_cents = song.mean(span_s, |truth| truth.extent_cents);
            [
                Miss::new(found.rate_hz(), found.rate_uncertainty_hz(), rate_hz),
                Miss::new(found.extent_cents(), found.extent_uncertainty_cents(), extent_cents),
            ]
        });
        Self {
            is_low: song.mean(0.0..song.duration_s(), |truth| truth.pitch_hz) < MIDDLE_PITCH_HZ,
            is_narrow: song.mean(0.0..song.duration_s(), |truth| truth.extent_cents) < MIDDLE_EXTENT_CENTS,
            pitch_cents: if is_tracked { common::rms(&errors_cents) } else { f64::INFINITY },
            misses,
        }
    }

    fn error(&self, measure: usize) -> f64 {
        self.misses.map_or(f64::INFINITY, |misses| misses[measure].error)
    }

    fn is_right(&self) -> bool {
        self.error(RATE) < RIGHT_RATE_PERCENT && self.error(EXTENT) < RIGHT_EXTENT_PERCENT
    }
}

/// One condition's notes, by each tracker.
struct Row {
    name: &'static str,
    default: Vec<Score>,
    boersma: Vec<Score>,
}

pub fn print(seed: u64) {
    let mut noise = Noise::new(seed);
    let [steady, natural] =
        [0.0, 1.0].map(|unrest| (0..NOTE_COUNT).map(|_| singing::held_note(&mut noise, unrest)).collect::<Vec<_>>());
    let conditions: [(&'static str, &[Song], Recorder); 6] = [
        ("Steady", &steady, |song, _| song.samples.clone()),
        ("Natural", &natural, |song, _| song.samples.clone()),
        ("Noise", &natural, |song, noise| common::mixed(&song.samples, &noise.normals(song.samples.len()), 0.0)),
        ("Old record", &natural, |song, noise| on_old_record(&song.samples, noise)),
        ("Synthetic hall", &natural, |song, noise| in_hall(&song.samples, noise)),
        ("Piano", &natural, |song, noise| {
            over_piano(&song.samples, song.mean(0.0..song.duration_s(), |truth| truth.pitch_hz), noise)
        }),
    ];
    let analyzers = [Analyzer::default(), Analyzer::default().with_tracker(BoersmaTracker::default())];
    let rows = conditions.map(|(name, songs, record)| {
        let score = |song: &Song| {
            let samples = record(song, &mut noise);
            analyzers.each_ref().map(|analyzer| Score::new(song, &analyze(analyzer, &samples))).into()
        };
        let (default, boersma): (Vec<Score>, Vec<Score>) = songs.iter().map(score).unzip();
        Row { name, default, boersma }
    });
    print_errors(&rows);
    print_kinds(&rows);
    print_intervals(&rows);
}

fn print_errors(rows: &[Row]) {
    let columns = ["Sound", "Pitch, cents", "Rate, %", "Extent, %", "Right, %", "Missed, %"];
    print_head("Errors on held notes", &[&columns[..], &["Boersma: extent, %", "Boersma: right, %"]].concat());
    for Row { name, default, boersma } in rows {
        println!(
            "| {name} | {} | {} | {} | {:.0} | {:.0} | {} | {:.0} |",
            median_cell(default, |score| score.pitch_cents),
            median_cell(default, |score| score.error(RATE)),
            median_cell(default, |score| score.error(EXTENT)),
            share(default, Score::is_right),
            share(default, |score| score.misses.is_none()),
            median_cell(boersma, |score| score.error(EXTENT)),
            share(boersma, Score::is_right),
        );
    }
}

fn print_kinds(rows: &[Row]) {
    print_head("Notes right, %", &["Sound", "Below D4", "Above D4", "Under ±70 cents", "Over ±70 cents"]);
    let kinds: [fn(&&Score) -> bool; 4] =
        [|score| score.is_low, |score| !score.is_low, |score| score.is_narrow, |score| !score.is_narrow];
    for Row { name, default, .. } in rows {
        let cells = kinds.map(|kind| {
            let scores: Vec<&Score> = default.iter().filter(kind).collect();
            format!("{:.0}", share(&scores, |score| score.is_right()))
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn print_intervals(rows: &[Row]) {
    let columns = ["Sound", "Rate: covered, %", "Rate: half-width, %", "Extent: covered, %", "Extent: half-width, %"];
    print_head("The 95 % intervals", &columns);
    for Row { name, default, .. } in rows {
        let [rate, extent] = [RATE, EXTENT].map(|measure| {
            let found: Vec<Miss> = default.iter().filter_map(|score| Some(score.misses?[measure])).collect();
            let covered = share(&found, |miss| miss.error <= miss.half_width);
            format!("{covered:.0} | {}", median_cell(&found, |miss| miss.half_width))
        });
        println!("| {name} | {rate} | {extent} |");
    }
}

fn share<T>(items: &[T], counts: impl Fn(&T) -> bool) -> f64 {
    percent(items.iter().filter(|item| counts(item)).count(), items.len())
}

/// The median to two significant digits, or "missed" if half of the notes are.
fn median_cell<T>(items: &[T], value: impl Fn(&T) -> f64) -> String {
    let middle = if items.is_empty() { f64::INFINITY } else { median(items.iter().map(value).collect()) };
    let decimals = (1.0 - middle.log10().floor()).clamp(0.0, 4.0) as usize;
    if middle.is_finite() { format!("{middle:.decimals$}") } else { "missed".to_owned() }
}

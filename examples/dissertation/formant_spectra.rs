//! The spectra of chapter 8 (Figures 8.1 to 8.7).

use std::ops::Range;

use vibrato_dsp::formant::{LongTermAnalyzer, SingersFormant, SpectralEnvelope};
use vibrato_dsp::{Audio, FormantLpc, Result};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, Figure, GREEN, INK, Panel, RED};
use crate::common::report::{Report, cell};
use crate::panels::{FREQUENCY, figure};
use crate::subject::Subject;
use crate::tables::first_segments;

const SEGMENT_LEN: usize = 1_024;
/// As far as the default method reads.
const SHOWN_HZ: Range<f64> = 0.0..5_000.0;
const DEPTH_DB: f64 = 80.0;
const HEADROOM_DB: f64 = 8.0;

pub fn run(report: &mut Report, note: &Subject, all: &[Subject]) -> Outcome {
    two_methods(report, note)?;
    six_singers(report, all)
}

/// Diaz numbers a note's segments from 1.
fn segment(audio: Audio<'_>, number: usize) -> Result<Audio<'_>> {
    let time_s = |segments: usize| (segments * SEGMENT_LEN) as f64 / audio.sample_rate_hz();
    audio.slice(time_s(number - 1)..time_s(number))
}

fn highest_db(found: &SpectralEnvelope) -> f64 {
    found.spectrum().iter_db().chain(found.envelope().iter_db()).map(|(_, db)| db).fold(f64::MIN, f64::max)
}

fn spectra(title: &str, found: &SpectralEnvelope, offset_db: f64, top_db: f64) -> Panel {
    let raised = |(hz, db): (f64, f64)| (hz, db + offset_db);
    let level = Axis::linear("Level (dB)").range(top_db - DEPTH_DB..top_db + HEADROOM_DB);
    let panel = Panel::new(Axis::linear(FREQUENCY).range(SHOWN_HZ), level).title(title);
    let panel = panel.line("FFT", found.spectrum().iter_db().map(raised)).colour(BLUE).weight(0.6);
    let panel = panel.line("Envelope", found.envelope().iter_db().map(raised)).colour(RED);
    match found.reading().singers_formant() {
        Some(formant) => panel.vertical("Singer's formant, as read", formant.frequency_hz()).colour(INK),
        None => panel,
    }
}

fn two_methods(report: &mut Report, note: &Subject) -> Outcome {
    let audio = note.audio()?;
    // A sinusoid of amplitude 1 has this level in Diaz's unscaled transform, and 0 dB in the default's.
    let unscaled_db = 20.0 * (0.5 * SEGMENT_LEN as f64).log10();
    let middle = segment(audio, 1 + audio.len() / (2 * SEGMENT_LEN))?;
    let mut methods = Vec::new();
    for (method, found, offset_db) in [
        ("Diaz's: 11 poles, 1024 samples", FormantLpc::dissertation().analyze(middle), 0.0),
        ("Default: the whole note's harmonics", FormantLpc::default().analyze(audio), unscaled_db),
    ] {
        match found {
            Ok(found) => methods.push((method, found, offset_db)),
            Err(error) => report.line(&format!("\nFigure 8.1 lacks one method ({method}): {error}"))?,
        }
    }
    let top_db = methods.iter().map(|(_, found, offset_db)| highest_db(found) + offset_db).fold(f64::MIN, f64::max);
    let subtitle = format!(
        "{}\nBoth are on Diaz's scale, {unscaled_db:.1} dB above the default's own. His segment has no window, so it \
         leaks between the harmonics. The default reads the middle of a cluster of formants, which may lie between two peaks.",
        note.description
    );
    let picture =
        figure("Figure 8.1: FFT and LPC spectra", note).subtitle(subtitle).columns(1).shared_x().shared_legend();
    let panels = methods.iter().map(|(method, found, offset_db)| spectra(method, found, *offset_db, top_db));
    report.save("8.01-envelope", picture.panels(panels))?;

    let row = |(method, found, offset_db): &(&str, SpectralEnvelope, f64)| {
        let part = |part: fn(&SingersFormant) -> f64| found.reading().singers_formant().as_ref().map(part);
        let level_db = part(SingersFormant::level_db).map(|db| db + offset_db);
        [
            method.to_string(),
            cell(part(SingersFormant::frequency_hz)),
            cell(level_db),
            cell(part(SingersFormant::relative_level_db)),
        ]
    };
    let heads = ["Method", FREQUENCY, "Level (dB)", "Over the peak under 2 kHz (dB)"];
    report.table("Figure 8.1: the first note's singer's formant", heads, methods.iter().map(row))?;
    let ratio_db = LongTermAnalyzer::default().analyze(audio)?.singing_power_ratio_db().ok();
    report.line(&format!("  Singing power ratio (dB): {}", cell(ratio_db)))
}

fn six_singers(report: &mut Report, all: &[Subject]) -> Outcome {
    let mut picture = Figure::new("Figures 8.2 to 8.7: the singer's formant of six singers, resynthesised")
        .subtitle(
            "Not the recordings: a synthetic /a/ at an assumed pitch, with the vibrato of Table 7.2 and the singer's \
             formant of Table 8.1, read by Diaz's 11 poles. At these pitches the poles are drawn to single harmonics.",
        )
        .columns(2)
        .shared_legend();
    let mut rows = Vec::new();
    let mut shown = first_segments();
    shown.dedup_by_key(|segment| segment.singer);
    for (number, printed) in (2..).zip(shown) {
        let found = FormantLpc::dissertation()
            .analyze(segment(Subject::named(all, printed.recording).audio()?, printed.number)?)?;
        let title = format!("8.{number}: {}'s {}, segment {}", printed.singer, printed.recording, printed.number);
        let panel = spectra(&title, &found, 0.0, highest_db(&found)).height(170.0);
        picture = picture.panel(panel.vertical("As sung, and as Table 8.1 has it", printed.frequency_hz).colour(GREEN));
        let read_hz = found.reading().singers_formant().map(|formant| formant.frequency_hz());
        rows.push([printed.recording.to_owned(), cell(printed.frequency_hz), cell(read_hz)]);
    }
    report.save("8.02-six-singers", picture)?;
    report.table("Figures 8.2 to 8.7: the singer's formant of resynthesised notes (Hz)", ["Note", "Sung", "Read"], rows)
}

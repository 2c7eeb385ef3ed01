//! Finds the notes in recordings and measures their vibrato. `docs/examples.md` describes the output.

#[path = "../common/mod.rs"]
mod common;

mod arguments;
mod batch;
mod csv;
mod demo;
mod json;
mod plot;
mod report;
mod table;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};
use vibrato_dsp::Analyzer;

use arguments::Arguments;
use common::audio::{Mono, Recording};
use common::cli::{self, Blame, Failure, Outcome, Stdout};
use report::Report;

fn main() -> ExitCode {
    cli::run(analyze)
}

fn analyze(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let analyzer = arguments.analyzer()?;
    arguments.check_plot()?;
    let mut printer = Printer { arguments: &arguments, out, report_count: 0, has_listed_vibrato: false };
    let (sound, report) = match &arguments.files[..] {
        [] => {
            let sound = demo::phrase()?;
            let report = Report::new(None, sound.audio()?, &analyzer)?;
            (sound, report)
        }
        [path] => analyze_file(path, &analyzer)?,
        _ => return analyze_many(&analyzer, printer),
    };
    if let Some(path) = &arguments.plot {
        let time_s = arguments.plotted_time_s(report.duration_s)?;
        plot::figure(&report, sound.audio()?, time_s, arguments.tuning()?)?.save(path)?;
    }
    printer.print(&report)?;
    Ok(printer.finish()?)
}

fn analyze_file(path: &Path, analyzer: &Analyzer) -> Outcome<(Mono, Report)> {
    let sound = Recording::read(path).in_file(path)?.into_mono();
    let report = sound.audio().and_then(|audio| Report::new(Some(path), audio, analyzer)).in_file(path)?;
    Ok((sound, report))
}

/// Carries on past a bad file, and fails at the end.
fn analyze_many(analyzer: &Analyzer, mut printer: Printer) -> Outcome {
    let files = &printer.arguments.files;
    // The bar hides itself when standard error is no terminal.
    let style =
        ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left").expect("the template is valid");
    let progress = ProgressBar::new(files.len() as u64).with_style(style);
    progress.tick();
    let mut outcome = Ok(());
    let printed = batch::for_each_in_order(
        files,
        |path| analyze_file(path, analyzer).map(|(_, report)| report),
        |report| {
            progress.inc(1);
            progress.suspend(|| match report {
                Ok(report) => printer.print(&report).and_then(|()| printer.out.flush()),
                Err(failure) => {
                    failure.report();
                    outcome = Err(Failure::Reported);
                    Ok(())
                }
            })
        },
    );
    progress.finish_and_clear();
    match printed.and_then(|()| printer.finish()).map_err(Failure::from) {
        Ok(()) => outcome,
        Err(Failure::ClosedPipe) => outcome.and(Err(Failure::ClosedPipe)),
        Err(failure) => Err(failure),
    }
}

/// Prints reports one after another in the chosen format.
struct Printer<'a> {
    arguments: &'a Arguments,
    out: &'a mut Stdout,
    report_count: usize,
    has_listed_vibrato: bool,
}

impl Printer<'_> {
    fn print(&mut self, report: &Report) -> io::Result<()> {
        let is_first = self.report_count == 0;
        self.report_count += 1;
        if self.arguments.json {
            return json::write(self.out, report);
        }
        if self.arguments.csv {
            return csv::write(self.out, report, is_first);
        }
        if !is_first {
            writeln!(self.out)?;
        }
        self.has_listed_vibrato |= !report.analysis.vibratos().is_empty();
        table::write(self.out, report)
    }

    fn finish(self) -> io::Result<()> {
        if self.has_listed_vibrato { writeln!(self.out, "\n{}", table::KEY) } else { Ok(()) }
    }
}

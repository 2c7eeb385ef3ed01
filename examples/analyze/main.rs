//! Finds the notes in recordings and measures their vibrato. `docs/formats.md` describes the output.

#[path = "../common/mod.rs"]
mod common;

mod arguments;
mod batch;
mod csv;
mod demo;
mod input;
mod json;
mod plot;
mod report;
mod study;
mod summary;
mod table;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};

use arguments::Arguments;
use common::cli::{self, Failure, Outcome, Stdout};
use common::output::write_file;
use report::Report;
use study::Study;

fn main() -> ExitCode {
    cli::run(analyze)
}

fn analyze(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let study = Study::new(&arguments)?;
    let mut printer =
        Printer { arguments: &arguments, out, report_count: 0, has_listed_vibrato: false, summary: Default::default() };
    if arguments.inputs().len() > 1 {
        return analyze_many(&study, printer);
    }
    let (sound, reports) =
        study.analyze(arguments.inputs().first().map(PathBuf::as_path), common::progress::bar("Analysing"))?;
    if let Some(path) = &arguments.plot {
        let time_s = arguments.plotted_time_s(reports[0].duration_s)?;
        let audio = sound.as_ref().map(|sound| sound.audio()).transpose()?;
        plot::figure(&reports, audio, time_s, arguments.tuning_for(reports[0].estimated_a4_hz)?)?.save(path)?;
    }
    if let Some(path) = &arguments.labels {
        write_file(path, |file| input::labels::write(file, &reports))?;
    }
    if let Some(path) = &arguments.textgrid {
        write_file(path, |file| input::textgrid::write(file, &reports))?;
    }
    printer.print(&reports)?;
    Ok(printer.finish()?)
}

/// Carries on past a bad file, and fails at the end.
fn analyze_many(study: &Study, mut printer: Printer) -> Outcome {
    let files = printer.arguments.inputs();
    // The bar hides itself when standard error is no terminal.
    let style =
        ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left").expect("the template is valid");
    let progress = ProgressBar::new(files.len() as u64).with_style(style);
    progress.tick();
    let mut outcome = Ok(());
    let printed = batch::for_each_in_order(
        files,
        |path| study.analyze(Some(path), |_| ControlFlow::Continue(())).map(|(_, reports)| reports),
        |reports| {
            progress.inc(1);
            progress.suspend(|| match reports {
                Ok(reports) => printer.print(&reports).and_then(|()| printer.out.flush()),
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
    summary: summary::Table,
}

impl Printer<'_> {
    /// Those of one file.
    fn print(&mut self, reports: &[Report]) -> io::Result<()> {
        if self.arguments.json && !self.arguments.summary {
            return json::write(self.out, reports);
        }
        reports.iter().try_for_each(|report| self.print_one(report))
    }

    fn print_one(&mut self, report: &Report) -> io::Result<()> {
        let is_first = self.report_count == 0;
        self.report_count += 1;
        if self.arguments.summary {
            return self.summarise(report, is_first);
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

    fn summarise(&mut self, report: &Report, is_first: bool) -> io::Result<()> {
        if self.arguments.json {
            return json::write_summary(self.out, report);
        }
        if self.arguments.csv {
            return csv::write_summary(self.out, report, is_first);
        }
        self.summary.add(report);
        Ok(())
    }

    fn finish(self) -> io::Result<()> {
        self.summary.write(self.out)?;
        if self.has_listed_vibrato { writeln!(self.out, "\n{}", table::KEY) } else { Ok(()) }
    }
}

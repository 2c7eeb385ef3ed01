//! How every example starts and ends.
//!
//! A failure is one line on standard error that names the file and the cause. The exit code is 1 when the work
//! failed and 2 when the command line was wrong. A reader that closes the pipe early is no failure.

use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::Path;
use std::process::ExitCode;

/// The result of an example, or of a step in one.
pub type Outcome<T = ()> = Result<T, Failure>;

/// Buffered standard output. Print to it with `writeln!`, because `println!` panics on a closed pipe.
pub type Stdout = BufWriter<StdoutLock<'static>>;

/// Why an example stops.
#[derive(Debug)]
pub enum Failure {
    /// The work could not be done.
    Work(String),
    /// The command line is wrong.
    Usage(String),
    /// The work failed, and standard error already says why.
    Reported,
    /// Nobody reads the output any more.
    ClosedPipe,
}

impl Failure {
    /// Prints the failure's line, if it has one.
    pub fn report(&self) {
        if let Self::Work(message) | Self::Usage(message) = self {
            // With standard error closed too, there is nobody left to tell.
            let _ = writeln!(io::stderr(), "error: {}", printable(message));
        }
    }

    fn exit_code(&self) -> ExitCode {
        match self {
            Self::Work(_) | Self::Reported => ExitCode::from(1),
            Self::Usage(_) => ExitCode::from(2),
            Self::ClosedPipe => ExitCode::SUCCESS,
        }
    }
}

/// For writes to standard output. An error about a file goes through [`Blame::in_file`].
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Work(format!("standard output: {error}")),
        }
    }
}

impl From<vibrato_dsp::Error> for Failure {
    fn from(error: vibrato_dsp::Error) -> Self {
        Self::Work(error.to_string())
    }
}

/// Prints one line about a file that does not stop the work.
pub fn warn(path: &Path, cause: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {}", printable(&format!("{}: {cause}", file_name(path))));
}

/// Says what an error is about.
pub trait Blame<T> {
    /// The error concerns this file.
    fn in_file(self, path: &Path) -> Outcome<T>;
    /// The error concerns the value of this option, such as `--rate`.
    fn in_option(self, option: &str) -> Outcome<T>;
}

impl<T, E: Display> Blame<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Outcome<T> {
        self.map_err(|cause| Failure::Work(format!("{}: {cause}", file_name(path))))
    }

    fn in_option(self, option: &str) -> Outcome<T> {
        self.map_err(|cause| Failure::Usage(format!("{option}: {cause}")))
    }
}

/// Parses the command line, runs `example` and reports how it went: `fn main() -> ExitCode { cli::run(example) }`.
pub fn run<A: clap::Parser>(example: impl FnOnce(A, &mut Stdout) -> Outcome) -> ExitCode {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let outcome = match A::try_parse() {
        Ok(arguments) => example(arguments, &mut out),
        Err(error) if error.use_stderr() => Err(usage_failure(&error)),
        Err(help) => write!(out, "{help}").map_err(Failure::from),
    };
    let flushed = out.flush().map_err(Failure::from);
    match outcome.and(flushed) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.report();
            failure.exit_code()
        }
    }
}

/// The first paragraph of clap's message, on one line.
fn usage_failure(error: &clap::Error) -> Failure {
    let text = error.to_string();
    let lines: Vec<_> =
        text.trim_start_matches("error: ").lines().map(str::trim).take_while(|line| !line.is_empty()).collect();
    Failure::Usage(format!("{} (see --help)", lines.join(" ")))
}

/// `text` with its control characters spelt out, so that a file's name can neither break a line nor steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

/// A path as text. A byte that is not UTF-8 is spelt out, as `\xff`, so that different names stay different.
pub fn file_name(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

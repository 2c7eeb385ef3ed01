//! A one-line meter, and a line for a note.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use vibrato_dsp::live::{NoteSummary, Reading};
use vibrato_dsp::signal::Tuning;

/// The needle's scale has this many cells on each side of the note.
const SCALE_CELLS: i32 = 10;
const CENTS_PER_CELL: f64 = 15.0;
/// A terminal's line is redrawn for every second reading; anything else gets a new line for every tenth.
const TERMINAL_STRIDE: u64 = 2;
const LOG_STRIDE: u64 = 10;

pub struct Meter {
    /// A recording is shown at the speed at which it would sound. A stream brings its own pace.
    is_paced: bool,
    start: Option<Instant>,
    is_terminal: bool,
    reading_count: u64,
}

impl Meter {
    pub fn new(is_paced: bool) -> Self {
        Self { is_paced, start: None, is_terminal: io::stdout().is_terminal(), reading_count: 0 }
    }

    /// Draws a reading, at its time if the meter is paced.
    pub fn show(&mut self, out: &mut impl Write, reading: &Reading) -> io::Result<()> {
        self.reading_count += 1;
        if !self.reading_count.is_multiple_of(if self.is_terminal { TERMINAL_STRIDE } else { LOG_STRIDE }) {
            return Ok(());
        }
        if self.is_paced {
            let elapsed = self.start.get_or_insert_with(Instant::now).elapsed();
            std::thread::sleep(Duration::from_secs_f64(reading.time_s()).saturating_sub(elapsed));
        }
        if self.is_terminal {
            write!(out, "\r{:79}", line(reading))?
        } else {
            writeln!(out, "{}", line(reading))?
        }
        out.flush()
    }

    pub fn finish(&self, out: &mut impl Write) -> io::Result<()> {
        if self.is_terminal && self.reading_count >= TERMINAL_STRIDE { writeln!(out) } else { Ok(()) }
    }
}

pub fn write_note(out: &mut impl Write, summary: &NoteSummary) -> io::Result<()> {
    let (note, whole) = (summary.note(), |cents: f64| cents.round() as i32);
    write!(
        out,
        "{:6.2} s {:5.2} s  {:3} {:+3}",
        note.start_s(),
        note.duration_s(),
        note.name(),
        whole(note.cents_off())
    )?;
    if let Some(cents) = summary.cents_from_target() {
        write!(out, "  {:+} from the target", whole(cents))?;
    }
    match (note.vibrato_rate_hz(), note.vibrato_extent_cents(), note.vibrato_delay_s()) {
        (Some(hz), Some(cents), Some(delay_s)) => writeln!(out, "  {hz:.1} Hz ±{cents:.0} cents after {delay_s:.2} s"),
        _ => writeln!(out),
    }
}

fn line(reading: &Reading) -> String {
    let level = format!("{:6.1} s {:4.0} dB", reading.time_s(), reading.level_db().max(-99.0));
    let (Some(f0_hz), Some(note), Some(cents_off)) = (reading.f0_hz(), reading.note(), reading.cents_off()) else {
        return level;
    };
    let midi = Tuning::default().hz_to_midi(f0_hz).unwrap_or_default();
    let needle = (100.0 * (midi - f64::from(note.midi())) / CENTS_PER_CELL).round() as i32;
    let cell = |cell| match cell {
        _ if cell == needle.clamp(-SCALE_CELLS, SCALE_CELLS) => '●',
        0 => '|',
        _ => '·',
    };
    let scale: String = (-SCALE_CELLS..=SCALE_CELLS).map(cell).collect();
    let vibrato = reading.vibrato().map(|vibrato| {
        let jitter = vibrato.regularity().map(|regularity| format!(" jitter {:.0} %", 100.0 * regularity.jitter()));
        format!(" {:4.1} Hz ±{:.0} cents{}", vibrato.rate_hz(), vibrato.extent_cents(), jitter.unwrap_or_default())
    });
    let target = reading.cents_from_target().map(|cents| format!(" ({:+})", cents.round() as i32)).unwrap_or_default();
    format!("{level}  {note:3} {:+3}{target} {scale}{}", cents_off.round() as i32, vibrato.unwrap_or_default())
}

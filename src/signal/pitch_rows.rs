//! A pitch track from rows of time and pitch, as trackers write them.

use std::ops::Range;

use super::limits::{MAX_OUTPUT_LEN, MAX_PITCH_HZ, MAX_TIME_S, MIN_PITCH_HZ};
use super::{Grid, PitchTrack};
use crate::error::{Error, Result, check_entry};

/// A step this many times the usual one has missing rows in it. Rounded times step by 2 and 3 of their last digit.
const GAP_STEPS: f64 = 1.6;
/// Times that are rounded to about their own step, as 11.6 ms to 10 ms, make double steps that are no gaps.
const COARSE_GAP_STEPS: f64 = 2.5;
/// Such rounding is considered if this share of the steps is double.
const COARSE_SHARE: f64 = 0.1;
/// The furthest that a row may lie from its frame, in frames. Rounding to the step itself moves it by a half.
const MAX_OFFSET_FRAMES: f64 = 0.5;
/// A frame of a pitch track takes the room of eight samples.
const MAX_FRAMES: usize = MAX_OUTPUT_LEN / 8;

impl PitchTrack {
    /// A contour from rows of time and pitch, as CREPE, pYIN, Tony and Praat write them.
    ///
    /// Zero, a negative pitch, NaN and a missing row are unvoiced. The frame rate is fitted to the times, so they may
    /// be rounded. Rows that follow a gap start at the frame nearest to their time.
    ///
    /// ```
    /// use vibrato_dsp::signal::PitchTrack;
    /// let pitch = PitchTrack::from_times(&[0.50, 0.51, 0.52, 0.54, 0.55], &[0.0, 440.0, 441.0, 442.0, f64::NAN])?;
    /// assert_eq!((pitch.frame_rate_hz(), pitch.start_s()), (100.0, 0.5));
    /// assert_eq!(pitch.f0_hz(), [None, Some(440.0), Some(441.0), None, Some(442.0), None]);
    /// # Ok::<(), vibrato_dsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the lists differ in length or have under two rows, the times do not rise in even steps, or a time, a pitch or
    /// the number of frames passes the [limits](super::limits). [`Error::InvalidEntry`] names the row.
    pub fn from_times(time_s: &[f64], f0_hz: &[f64]) -> Result<Self> {
        let layout = Layout::fit(time_s)?;
        Self::new(
            layout.spread("the number of pitches", f0_hz, pitch_hz)?,
            layout.grid.frame_rate_hz,
            layout.grid.start_s,
        )
    }

    /// Like [`Self::from_times`], with each row's [confidence](Self::with_confidence). A negative one or NaN counts
    /// as 0. [`Self::with_voicing_threshold`] then takes out the doubtful rows.
    ///
    /// # Errors
    /// As [`Self::from_times`], or if a confidence is over 1.
    pub fn from_times_and_confidence(time_s: &[f64], f0_hz: &[f64], confidence: &[f64]) -> Result<Self> {
        let share = |row: usize, value: f64| check_entry("the confidence", row, value.max(0.0), 0.0..=1.0);
        let confidence = Layout::fit(time_s)?.spread("the number of confidences", confidence, share)?;
        Self::from_times(time_s, f0_hz)?.with_confidence(confidence)
    }
}

fn pitch_hz(row: usize, hz: f64) -> Result<Option<f64>> {
    (hz > 0.0).then(|| check_entry("the pitch in hertz", row, hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)).transpose()
}

/// The frames that rows lie on.
struct Layout {
    grid: Grid,
    /// One for each row, rising.
    frames: Vec<usize>,
}

impl Layout {
    fn fit(time_s: &[f64]) -> Result<Self> {
        check_times(time_s)?;
        let mut steps_s: Vec<f64> = time_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let lower_quartile = (steps_s.len() - 1) / 4;
        let usual_s = *steps_s.select_nth_unstable_by(lower_quartile, f64::total_cmp).1;
        let is_double = |step_s: &&f64| (GAP_STEPS..COARSE_GAP_STEPS).contains(&(**step_s / usual_s));
        let double_count = steps_s.iter().filter(is_double).count();
        if double_count > 3
            && double_count as f64 > COARSE_SHARE * steps_s.len() as f64
            && let Ok(layout) = Self::with_gaps_over(COARSE_GAP_STEPS * usual_s, time_s)
        {
            return Ok(layout);
        }
        Self::with_gaps_over(GAP_STEPS * usual_s, time_s)
    }

    /// Fits one step to all the runs of rows between the gaps, by least squares.
    fn with_gaps_over(gap_s: f64, time_s: &[f64]) -> Result<Self> {
        let mut end = 0;
        let run = |times_s: &[f64]| {
            end += times_s.len();
            Run::new(time_s, end - times_s.len()..end)
        };
        let runs: Vec<Run> = time_s.chunk_by(|a, b| b - a <= gap_s).map(run).collect();
        let (products, squares) = (runs.iter().flat_map(|run| run.offsets(time_s)))
            .fold((0.0, 0.0), |sums, (_, rows, offset_s)| (sums.0 + rows * offset_s, sums.1 + rows * rows));
        let frame_rate_hz = squares / products;
        // Exact times give an exact grid, free of the sums' rounding.
        let tidy = |fitted: f64, exact: f64| if (fitted - exact).abs() < 1e-8 { exact } else { fitted };
        let frame_rate_hz = tidy(frame_rate_hz, frame_rate_hz.round());
        let grid = Grid::new(frame_rate_hz, tidy(runs[0].start_s(frame_rate_hz), time_s[0]))?;

        let misses = runs.iter().flat_map(|run| run.offsets(time_s));
        let misses = misses.map(|(row, rows, offset_s)| (row, (offset_s * frame_rate_hz - rows).abs()));
        if let Some((index, _)) = misses.filter(|miss| miss.1 > MAX_OFFSET_FRAMES).max_by(|a, b| a.1.total_cmp(&b.1)) {
            let expected =
                format!("on an even grid with the rows around it, about {:.6} s apart", frame_rate_hz.recip());
            return Err(Error::InvalidEntry { what: "the time in seconds", index, value: time_s[index], expected });
        }
        let frame_count = grid.position(time_s[time_s.len() - 1]).round() + 1.0;
        if frame_count > MAX_FRAMES as f64 {
            return Err(Error::TooLarge { what: "the number of frames", size: frame_count, limit: MAX_FRAMES as f64 });
        }
        let mut frames: Vec<usize> = Vec::with_capacity(time_s.len());
        for run in runs {
            let nearest = grid.position(run.start_s(frame_rate_hz)).round() as usize;
            let first = nearest.max(frames.last().map_or(0, |last| last + 2));
            frames.extend(first..first + run.rows.len());
        }
        Ok(Self { grid, frames })
    }

    /// One value a frame from one a row, and the default where a row is missing.
    fn spread<T: Clone + Default>(
        &self,
        count_name: &'static str,
        values: &[f64],
        read: impl Fn(usize, f64) -> Result<T>,
    ) -> Result<Vec<T>> {
        let row_count = self.frames.len();
        if values.len() != row_count {
            return Err(Error::Mismatch { what: count_name, found: values.len() as f64, expected: row_count as f64 });
        }
        let mut spread = vec![T::default(); self.frames[row_count - 1] + 1];
        for (row, (&frame, &value)) in self.frames.iter().zip(values).enumerate() {
            spread[frame] = read(row, value)?;
        }
        Ok(spread)
    }
}

/// Rows with none missing between them.
struct Run {
    rows: Range<usize>,
    middle_s: f64,
}

impl Run {
    fn new(time_s: &[f64], rows: Range<usize>) -> Self {
        let first_s = time_s[rows.start];
        let middle_s = first_s + time_s[rows.clone()].iter().map(|s| s - first_s).sum::<f64>() / rows.len() as f64;
        Self { rows, middle_s }
    }

    fn rows_to_middle(&self) -> f64 {
        0.5 * (self.rows.len() - 1) as f64
    }

    fn start_s(&self, frame_rate_hz: f64) -> f64 {
        self.middle_s - self.rows_to_middle() / frame_rate_hz
    }

    /// Each row, and its distance from the middle in rows and in seconds.
    fn offsets(&self, time_s: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let middle = self.rows.start as f64 + self.rows_to_middle();
        self.rows.clone().map(move |row| (row, row as f64 - middle, time_s[row] - self.middle_s))
    }
}

fn check_times(time_s: &[f64]) -> Result<()> {
    const WHAT: &str = "the time in seconds";
    for (index, &value) in time_s.iter().enumerate() {
        check_entry(WHAT, index, value, -MAX_TIME_S..=MAX_TIME_S)?;
        if let Some(before_s) = time_s[..index].last().filter(|&&before_s| value <= before_s) {
            let expected = format!("later than the one before, {before_s}");
            return Err(Error::InvalidEntry { what: WHAT, index, value, expected });
        }
    }
    match time_s.len() {
        0 => Err(Error::Empty { what: "the list of times" }),
        1 => Err(Error::TooShort { what: "the list of times", len: 1, min_len: 2 }),
        _ => Ok(()),
    }
}

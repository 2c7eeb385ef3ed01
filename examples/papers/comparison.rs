//! Every tracker and every detector on the same work.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::Range;
use std::path::{Path, PathBuf};

use vibrato_dsp::hough::RidgeFinder;
use vibrato_dsp::pitch::{BoersmaTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::{HerreraBonadaDetector, VenturaDetector};
use vibrato_dsp::{Analyzer, Audio, Error, Result};

use crate::common::cli::{Blame, Outcome};
use crate::common::input::read_sound;
use crate::common::report::Report;
use crate::material::{SAMPLE_RATE_HZ, audio, cents, mean, mixed, normals, shifted, sing, steady, with_noise};

const NOTE_COUNT: u32 = 16;
const NOTE_S: f64 = 2.0;
/// Spans are compared at moments this far apart.
const MOMENT_S: f64 = 0.01;

type Spans = Vec<Range<f64>>;

pub fn run(report: &mut Report<'_>) -> Outcome {
    compare_trackers(report)?;
    compare_detectors(report)
}

fn trackers() -> [(&'static str, Analyzer); 4] {
    [
        ("DemodulationTracker", Analyzer::default()),
        ("YinTracker", Analyzer::default().with_tracker(YinTracker::default())),
        ("BoersmaTracker", Analyzer::default().with_tracker(BoersmaTracker::default())),
        ("SearchTonalTracker", Analyzer::default().with_tracker(SearchTonalTracker::default())),
    ]
}

/// From G2 to A5, with rates of 4.5 to 7.5 Hz and extents of 30 to 120 cents in another order each.
fn pitch_rate_and_extent(note: u32) -> (f64, f64, f64) {
    let share = |stride: u32| f64::from(note * stride % NOTE_COUNT) / f64::from(NOTE_COUNT - 1);
    (shifted(98.0, 3800.0 * share(1)), 4.5 + 3.0 * share(7), 30.0 + 90.0 * share(11))
}

/// 300 echoes that die away by 60 dB in 1.5 s, together as loud as the direct sound.
fn in_hall(samples: &[f32], seed: u64) -> Vec<f32> {
    let mut echoes = vec![0.0; samples.len()];
    for (echo, (gain, offset)) in (0..300).zip(normals(seed).zip(normals(!seed))) {
        let delay_s = 0.02 + 0.003 * (f64::from(echo) + 0.3 * offset);
        let gain = (gain * 1e-3_f64.powf(delay_s / 1.5)) as f32;
        let delayed = echoes.iter_mut().skip((delay_s * SAMPLE_RATE_HZ) as usize);
        delayed.zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
    }
    mixed(samples, &echoes, 0.0)
}

fn compare_trackers(report: &mut Report<'_>) -> Outcome {
    type Condition = fn(&[f32], u64) -> Vec<f32>;
    let conditions: [(&str, Condition); 4] = [
        ("clean", |samples, _| samples.to_vec()),
        ("10 dB over white noise", |samples, seed| with_noise(samples, 10.0, seed)),
        ("as loud as white noise", |samples, seed| with_noise(samples, 0.0, seed)),
        ("in a hall", in_hall),
    ];
    let sung = (0..NOTE_COUNT)
        .map(pitch_rate_and_extent)
        .map(|(hz, rate, extent)| sing(Voice::clean(), NOTE_S, steady(hz, rate, extent)));
    let sung = sung.collect::<Result<Vec<_>>>()?;
    for (condition, degrade) in conditions {
        let notes: Vec<_> = sung.iter().zip(0..).map(|(samples, seed)| degrade(samples, seed)).collect();
        let rows = trackers().map(|(name, analyzer)| tracker_row(name, &analyzer, &notes));
        report.table(
            &format!("Trackers on {NOTE_COUNT} notes with vibrato, {condition}"),
            [
                "Tracker",
                "Frames right (%)",
                "Their error (cents)",
                "Vibratos found",
                "Rate error (%)",
                "Extent error (%)",
            ],
            rows.into_iter().collect::<Result<Vec<_>>>()?,
        )?;
    }
    Ok(())
}

/// A frame is right within 50 cents. A vibrato is found if it covers half of its note.
fn tracker_row(name: &str, analyzer: &Analyzer, notes: &[Vec<f32>]) -> Result<[String; 6]> {
    let (mut frame_errors, mut vibrato_errors) = (Vec::new(), Vec::new());
    for (samples, (pitch_hz, rate_hz, extent_cents)) in notes.iter().zip((0..).map(pitch_rate_and_extent)) {
        let analysis = analyzer.analyze(audio(samples)?)?;
        let truth_hz = steady(pitch_hz, rate_hz, extent_cents);
        let frames = analysis.pitch().iter().filter(|(time_s, _)| (0.1..NOTE_S - 0.1).contains(time_s));
        frame_errors
            .extend(frames.map(|(time_s, hz)| hz.map_or(f64::INFINITY, |hz| cents(truth_hz(time_s), hz).abs())));
        let found = analysis.vibratos().iter().find(|found| found.duration_s() > 0.5 * NOTE_S);
        vibrato_errors
            .extend(found.map(|found| [found.rate_hz() / rate_hz - 1.0, found.extent_cents() / extent_cents - 1.0]));
    }
    let right: Vec<f64> = frame_errors.iter().copied().filter(|&error| error < 50.0).collect();
    let shown = |value: f64| if value.is_nan() { "-".to_owned() } else { format!("{value:.2}") };
    let [rate, extent] =
        [0, 1].map(|measure| shown(100.0 * mean(vibrato_errors.iter().map(|errors| errors[measure].abs()))));
    let share = format!("{:.1}", 100.0 * right.len() as f64 / frame_errors.len() as f64);
    Ok([name.to_owned(), share, shown(mean(right)), vibrato_errors.len().to_string(), rate, extent])
}

const DETECTORS: [&str; 4] = ["CycleDetector", "VenturaDetector", "HerreraBonadaDetector", "RidgeFinder"];

/// What each of [`DETECTORS`] finds. The first three read the default tracker's contour.
fn detect(audio: Audio<'_>) -> Result<[Spans; 4]> {
    let pitch = Analyzer::default().analyze(audio)?.pitch().clone();
    let spans = |analyzer: Analyzer| {
        Ok::<_, Error>(
            analyzer
                .analyze_pitch(pitch.clone())?
                .vibratos()
                .iter()
                .map(|found| found.start_s()..found.end_s())
                .collect(),
        )
    };
    Ok([
        spans(Analyzer::default())?,
        spans(Analyzer::default().with_detector(VenturaDetector::default()))?,
        spans(Analyzer::default().with_detector(HerreraBonadaDetector::default()))?,
        RidgeFinder::default().analyze(audio)?.iter().map(|voice| voice.start_s()..voice.end_s()).collect(),
    ])
}

/// Moments, counted by whether they have vibrato and whether a detector says so.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    hits: f64,
    misses: f64,
    false_alarms: f64,
}

impl Tally {
    fn add(&mut self, truth: &[Range<f64>], found: &[Range<f64>], duration_s: f64) {
        for time_s in (0..(duration_s / MOMENT_S) as u32).map(|moment| MOMENT_S * (f64::from(moment) + 0.5)) {
            let [is_true, is_found] = [truth, found].map(|spans| spans.iter().any(|span| span.contains(&time_s)));
            self.hits += f64::from(is_true && is_found);
            self.misses += f64::from(is_true && !is_found);
            self.false_alarms += f64::from(!is_true && is_found);
        }
    }

    /// Precision, recall and their harmonic mean.
    fn row(self, name: &str) -> [String; 4] {
        let share = |wrong: f64| format!("{:.2}", self.hits / (self.hits + wrong).max(1.0));
        [name.to_owned(), share(self.false_alarms), share(self.misses), share(0.5 * (self.misses + self.false_alarms))]
    }
}

fn tally_table(report: &mut Report<'_>, title: &str, tallies: [Tally; 4]) -> Outcome {
    let rows = DETECTORS.iter().zip(tallies).map(|(name, tally)| tally.row(name));
    report.table(title, ["Detector", "Precision", "Recall", "F"], rows)
}

fn compare_detectors(report: &mut Report<'_>) -> Outcome {
    for length_s in [0.5, 1.0, 2.5] {
        let mut tallies = [Tally::default(); 4];
        for note in (0..NOTE_COUNT).step_by(2) {
            // A scoop, a straight start, the vibrato, and a step up to a straight note.
            let (pitch_hz, rate_hz, extent_cents) = pitch_rate_and_extent(note);
            let span_s = 0.7..0.7 + (length_s * rate_hz).round() / rate_hz;
            let duration_s = span_s.end + 1.0;
            let contour_hz = |time_s: f64| {
                let swing = f64::from(span_s.contains(&time_s)) * (TAU * rate_hz * (time_s - span_s.start)).sin();
                let step = 100.0 * (1.0 + ((time_s - span_s.end - 0.3) / 0.03).tanh());
                shifted(
                    pitch_hz,
                    0.5 * extent_cents * swing + step - 150.0 * (-time_s / 0.08).exp() + 8.0 * (4.0 * time_s).sin(),
                )
            };
            let samples =
                with_noise(&sing(Voice::default().with_seed(note.into()), duration_s, contour_hz)?, 30.0, note.into());
            for (tally, found) in tallies.iter_mut().zip(detect(audio(&samples)?)?) {
                tally.add(std::slice::from_ref(&span_s), &found, duration_s);
            }
        }
        tally_table(report, &format!("Detectors on 8 phrases, each with {length_s} s of vibrato"), tallies)?;
    }
    Ok(())
}

/// Each recording that `spans.csv` in `folder` lists, with its spans of vibrato.
pub fn read_labels(folder: &Path) -> Outcome<BTreeMap<PathBuf, Spans>> {
    let table = folder.join("spans.csv");
    let mut labels = BTreeMap::<_, Spans>::new();
    for (number, line) in (1..).zip(std::fs::read_to_string(&table).in_file(&table)?.lines()).skip(1) {
        let parse = || {
            let mut fields = line.rsplitn(3, ',');
            let (end_s, start_s) = (fields.next()?.trim().parse().ok()?, fields.next()?.trim().parse().ok()?);
            Some((fields.next()?, start_s..end_s))
        };
        let (name, span_s) = parse().ok_or(format!("line {number} is not file,start_s,end_s")).in_file(&table)?;
        labels.entry(folder.join(name)).or_default().push(span_s);
    }
    Ok(labels)
}

pub fn run_on_recordings(report: &mut Report<'_>, labels: &BTreeMap<PathBuf, Spans>) -> Outcome {
    let mut tallies = [Tally::default(); 4];
    for (path, truth) in labels {
        let mono = read_sound(path)?.into_mono();
        let audio = mono.audio().in_file(path)?;
        for (tally, found) in tallies.iter_mut().zip(detect(audio).in_file(path)?) {
            tally.add(truth, &found, audio.duration_s());
        }
    }
    tally_table(report, &format!("Detectors on {} recordings", labels.len()), tallies)
}

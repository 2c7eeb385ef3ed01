//! Measures how well each estimator reads the rate and the extent of a vibrato, and prints the tables of
//! `docs/estimators.md`. It is seeded and times nothing, so every run prints the same.

#[path = "../tests/common/mod.rs"]
mod common;

use std::f64::consts::{PI, TAU};

use common::Noise;
use nalgebra::{Matrix4, Vector4};
use vibrato_dsp::dsp::{Esprit, LpcMethod, Sinusoid};
use vibrato_dsp::signal::{Cents, Track};
use vibrato_dsp::{Autocorrelation, Burg, Complex, Covariance, InstantaneousAnalyzer, Lpc, Music, Result};

const FRAME_RATE_HZ: f64 = 22_050.0 / 274.0;
const EXTENT_CENTS: f64 = 50.0;
const RATES_HZ: std::ops::Range<f64> = 3.0..10.0;
const TRIALS: usize = 300;
const LENGTHS: [(&str, usize); 4] = [("1 cycle", 15), ("0.5 s", 40), ("1 s", 80), ("2 s", 161)];
const SNRS_DB: [f64; 3] = [10.0, 25.0, 40.0];

/// A rate in hertz and an extent in cents.
type Reading = [f64; 2];
type Estimator = fn(&Track<Cents>) -> Option<Reading>;

const ESTIMATORS: [(&str, Estimator); 10] = [
    ("FFT bin", |wave| fourier(wave, 1, false)),
    ("Interpolated FFT", |wave| fourier(wave, 8, true)),
    ("Autocorrelation, 3 poles", by_peak_area::<Autocorrelation>),
    ("Burg, 3 poles", by_peak_area::<Burg>),
    ("Covariance, 3 poles", |wave| strongest(Lpc::<Covariance>::new(3).ok()?.sinusoids(wave))),
    ("Covariance, N/3 poles", |wave| strongest(Lpc::<Covariance>::new(wave.len() / 3).ok()?.sinusoids(wave))),
    ("Root-MUSIC", |wave| strongest(Music::new(1).ok()?.sinusoids(wave))),
    ("ESPRIT", |wave| strongest(Esprit::new(1).ok()?.sinusoids(wave))),
    ("Sliding LPC", |wave| mean_of_curves(&InstantaneousAnalyzer::dissertation(), wave)),
    ("Default", |wave| mean_of_curves(&InstantaneousAnalyzer::default(), wave)),
];

/// The highest bin of the mean-free wave's transform, padded to `padding` times its length.
fn fourier(wave: &Track<Cents>, padding: usize, interpolate: bool) -> Option<Reading> {
    let (bin_width_hz, mean) = (FRAME_RATE_HZ / (padding * wave.len()) as f64, wave.mean());
    let amplitude = |bin: f64| {
        let terms =
            wave.iter().map(|(time_s, cents)| Complex::from_polar(cents - mean, TAU * bin * bin_width_hz * time_s));
        2.0 * terms.sum::<Complex<f64>>().norm() / wave.len() as f64
    };
    let bins = (RATES_HZ.start / bin_width_hz).ceil() as u32..=(RATES_HZ.end / bin_width_hz) as u32;
    let (mut bin, peak) = bins.map(f64::from).map(|bin| (bin, amplitude(bin))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    if interpolate {
        let (before, after) = (amplitude(bin - 1.0), amplitude(bin + 1.0));
        bin += (0.5 * (before - after) / (before - 2.0 * peak + after)).clamp(-1.0, 1.0);
    }
    Some([bin * bin_width_hz, amplitude(bin)])
}

fn by_peak_area<M: LpcMethod>(wave: &Track<Cents>) -> Option<Reading> {
    let poles = Lpc::<M>::new(3).ok()?.fit(wave).ok()?.poles();
    let pole = poles.iter().find(|pole| RATES_HZ.contains(&pole.frequency_hz()))?;
    Some([pole.frequency_hz(), pole.amplitude()?])
}

fn strongest(sinusoids: Result<Vec<Sinusoid>>) -> Option<Reading> {
    let found = sinusoids.ok()?.into_iter().find(|sinusoid| RATES_HZ.contains(&sinusoid.frequency_hz()))?;
    Some([found.frequency_hz(), found.amplitude()])
}

fn mean_of_curves(analyzer: &InstantaneousAnalyzer, wave: &Track<Cents>) -> Option<Reading> {
    let curves = analyzer.analyze(&wave.to_hertz(440.0).ok()?).ok()?;
    Some([curves.rate().mean(), curves.extent().mean()])
}

struct Trial {
    wave: Track<Cents>,
    truth: Reading,
    /// The least variance that an unbiased reading of a steady vibrato can have.
    bound: Reading,
}

/// `wander` is 0 for a steady vibrato, and 1 for one whose rate moves by ±0.4 Hz, extent by ±20 % and centre by ±15 cents.
fn trial(noise: &mut Noise, len: usize, snr_db: f64, wander: f64) -> Trial {
    let (rate_hz, mut phase_rad) = (noise.uniform(5.0, 7.0), noise.uniform(-PI, PI));
    let deviation = EXTENT_CENTS * (0.5 * 10_f64.powf(-snr_db / 10.0)).sqrt();
    let drifts = [(); 3].map(|()| (noise.uniform(0.3, 1.0), noise.uniform(-PI, PI)));
    let (mut values, mut truth, mut information) = (Vec::new(), [0.0; 2], Matrix4::zeros());
    for time_s in (0..len).map(|frame| frame as f64 / FRAME_RATE_HZ) {
        let [rate, extent, centre] = drifts.map(|(hz, start_rad)| wander * (TAU * hz * time_s + start_rad).sin());
        let now = [rate_hz + 0.4 * rate, EXTENT_CENTS * (1.0 + 0.2 * extent)];
        let (sin, cos) = phase_rad.sin_cos();
        values.push(15.0 * centre + now[1] * cos + deviation * noise.normal());
        truth = [0, 1].map(|kind| truth[kind] + now[kind] / len as f64);
        // Fisher's information on rate, extent, phase and centre.
        let slopes = Vector4::new(-EXTENT_CENTS * TAU * time_s * sin, cos, -EXTENT_CENTS * sin, 1.0) / deviation;
        information += slopes * slopes.transpose();
        phase_rad += TAU * now[0] / FRAME_RATE_HZ;
    }
    let covariance = information.try_inverse().expect("a cycle fixes all four");
    let wave = Track::new(values, FRAME_RATE_HZ, 0.0).expect("the values are finite");
    Trial { wave, truth, bound: [covariance[(0, 0)], covariance[(1, 1)]] }
}

/// The root of the mean, as millihertz for the rate and as a percentage for the extent.
fn cells(squares: &[Reading]) -> [String; 2] {
    let mark = if squares.len() < TRIALS { "†" } else { "" };
    [(0, 1000.0), (1, 100.0 / EXTENT_CENTS)].map(|(kind, scale)| {
        let error = scale * (squares.iter().map(|square| square[kind]).sum::<f64>() / squares.len() as f64).sqrt();
        let digits = usize::from(error < 9.95) + usize::from(error < 0.995);
        if 2 * squares.len() < TRIALS { "–".to_owned() } else { format!("{error:.digits$}{mark}") }
    })
}

/// One pair of cells for each estimator, and then for the bound.
fn column(len: usize, snr_db: f64, wander: f64) -> Vec<[String; 2]> {
    let mut noise = Noise::new(len as u64);
    let trials: Vec<Trial> = (0..TRIALS).map(|_| trial(&mut noise, len, snr_db, wander)).collect();
    let errors = |(_, estimate): &(&str, Estimator)| {
        let square = |trial: &Trial| {
            estimate(&trial.wave).map(|read| [0, 1].map(|kind| (read[kind] - trial.truth[kind]).powi(2)))
        };
        cells(&trials.iter().filter_map(square).collect::<Vec<_>>())
    };
    let bounds: Vec<Reading> = trials.iter().filter(|_| wander == 0.0).map(|trial| trial.bound).collect();
    ESTIMATORS.iter().map(errors).chain([cells(&bounds)]).collect()
}

fn main() {
    let mut columns = Vec::new();
    for (name, len) in LENGTHS {
        columns.extend(SNRS_DB.map(|snr_db| (format!("{name}, {snr_db} dB"), column(len, snr_db, 0.0))));
    }
    columns.push(("2 s, 25 dB, wandering".to_owned(), column(161, 25.0, 1.0)));
    for (kind, title) in ["RMS error of the rate, mHz", "RMS error of the extent, %"].iter().enumerate() {
        let headings: Vec<&str> = columns.iter().map(|column| column.0.as_str()).collect();
        println!("### {title}\n\n| | {} |\n| --- |{}", headings.join(" | "), " ---: |".repeat(columns.len()));
        for (row, name) in ESTIMATORS.iter().map(|estimator| estimator.0).chain(["Cramér–Rao bound"]).enumerate() {
            let cells: Vec<&str> = columns.iter().map(|column| column.1[row][kind].as_str()).collect();
            println!("| {name} | {} |", cells.join(" | "));
        }
        println!();
    }
    println!("† Some trials gave no reading from 3 to 10 Hz and are left out; – most did not, or there is no bound.");
}

//! The extent of a whole note from its model (Figures 4.15 and 4.17), and how far each reading can be trusted.

use std::f64::consts::SQRT_2;

use vibrato_dsp::dsp::{LpcMethod, Sinusoid};
use vibrato_dsp::harmonics::strongest_components;
use vibrato_dsp::signal::{Hertz, Track};
use vibrato_dsp::stats::{BoxPlot, Summary};
use vibrato_dsp::vibrato::SlidingLpc;
use vibrato_dsp::{Autocorrelation, Covariance, Lpc, Music, Result};

use crate::chapter4::RATES_HZ;
use crate::common::cli::Outcome;
use crate::common::report::{Report, cell};
use crate::subject::Subject;

/// Diaz's 64 points under half the frame rate.
const COARSE_FFT_LEN: usize = 128;
const PRINTED_COVARIANCE_HZ: f64 = 114.049;
const PRINTED_AUTOCORRELATION_HZ: f64 = 88.380;

/// A rate and an extent in hertz.
type Reading = Option<[f64; 2]>;
type Read = fn(&Track<Hertz>) -> Result<Reading>;

/// Each with the extent that the dissertation prints for it.
const METHODS: [(&str, Read, Option<f64>); 6] = [
    ("Covariance, three bins", three_bins::<Covariance>, Some(PRINTED_COVARIANCE_HZ)),
    ("Covariance, the pole's area", pole_area::<Covariance>, None),
    ("Autocorrelation, three bins", three_bins::<Autocorrelation>, Some(PRINTED_AUTOCORRELATION_HZ)),
    ("Autocorrelation, the pole's area", pole_area::<Autocorrelation>, None),
    ("MUSIC", |wave| Ok(first(&Music::new(1)?.sinusoids(wave)?)), None),
    ("Strongest FFT bin", |wave| Ok(first(&strongest_components(wave, 1)?)), None),
];

/// The reading of Diaz's sliding windows, with the note as the one window. He gives no grid for a whole note.
fn three_bins<M: LpcMethod>(wave: &Track<Hertz>) -> Result<Reading> {
    let whole = SlidingLpc::new(Lpc::<M>::new(3)?, wave.len())?;
    let rate = whole.analyze(wave)?.peak_frequencies(RATES_HZ)?;
    let extent = whole.with_fft_len(COARSE_FFT_LEN)?.analyze(wave)?.peak_amplitudes(RATES_HZ)?;
    Ok(Some([rate.mean(), extent.mean()]))
}

fn pole_area<M: LpcMethod>(wave: &Track<Hertz>) -> Result<Reading> {
    let pole = Lpc::<M>::new(3)?.fit(wave)?.poles().into_iter().find(|pole| RATES_HZ.contains(&pole.frequency_hz()));
    Ok(pole.and_then(|pole| Some([pole.frequency_hz(), pole.amplitude()?])))
}

fn first(sinusoids: &[Sinusoid]) -> Reading {
    sinusoids.first().map(|sinusoid| [sinusoid.frequency_hz(), sinusoid.amplitude()])
}

/// The extent of the sinusoid that has the wave's power.
fn equal_power_hz(wave: &Track<Hertz>) -> Result<f64> {
    Ok(SQRT_2 * Summary::new(wave.values())?.population_deviation())
}

pub fn run(report: &mut Report, note: &Subject, all: &[Subject]) -> Outcome {
    let mut rows = Vec::new();
    for (method, read, printed_hz) in METHODS {
        let [rate_hz, extent_hz] = read(&note.wave)?.map_or([None; 2], |reading| reading.map(Some));
        rows.push([
            method.to_owned(),
            cell(rate_hz),
            cell(extent_hz),
            cell(printed_hz.and_then(|hz| note.printed(hz))),
        ]);
    }
    rows.push(["A sinusoid of equal power".to_owned(), cell(None), cell(equal_power_hz(&note.wave)?), cell(None)]);
    let heads = ["Method", "Rate (Hz)", "Extent (Hz)", "Printed extent"];
    report.table("Figures 4.14 to 4.17: the first note as one sinusoid", heads, rows)?;

    let mut rows = Vec::new();
    for (method, read, _) in METHODS {
        let mut ratios = Vec::new();
        for wave in all.iter().map(|note| &note.wave) {
            let expected_hz = equal_power_hz(wave)?;
            ratios.extend(read(wave)?.map(|[_, extent_hz]| extent_hz / expected_hz));
        }
        let summary = Summary::new(&ratios)?;
        let [least, median, most] = [summary.min(), BoxPlot::new(&ratios)?.median(), summary.max()].map(cell);
        rows.push([method.to_owned(), ratios.len().to_string(), least, median, most]);
    }
    let title =
        format!("The same extents on all {} resynthesised notes, over that of a sinusoid of equal power", all.len());
    report.table(&title, ["Method", "Notes read", "Least", "Median", "Greatest"], rows)
}

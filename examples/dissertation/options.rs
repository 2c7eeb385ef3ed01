//! The options of Diaz's program that chapter 4 describes and never draws: MUSIC, decimation and the median filter.

use vibrato_dsp::dsp::{decimate, median_filter};
use vibrato_dsp::signal::{Hertz, Track, Unit};
use vibrato_dsp::{Covariance, Lpc, Music, Result};

use crate::chapter4::{FFT_LEN, RATES_HZ};
use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, GREEN, GREY, ORANGE, PURPLE, Panel};
use crate::common::report::{Report, cell};
use crate::panels::{FREQUENCY, LEVEL, Quantity, SHOWN_HZ, WAVE, bins, figure, poles};
use crate::subject::Subject;

/// A fourth would bring half the frame rate down to the highest rate.
const FACTORS: [usize; 3] = [1, 2, 3];
const MEDIAN_WIDTH: usize = 3;
/// So short a time that single frames show.
const CLOSE_LOOK_S: f64 = 0.6;
/// Frames, and the factors by which they go wrong: as if the tracker had hopped from a sixth harmonic to its neighbours.
const SLIPS: [(usize, f64); 2] = [(12, 7.0 / 6.0), (31, 5.0 / 6.0)];

pub fn run(report: &mut Report, note: &Subject) -> Outcome {
    music(report, note)?;
    decimation(report, note)?;
    median(report, note)
}

/// The level of each point under the highest.
fn under_peak(points_db: impl Iterator<Item = (f64, f64)> + Clone) -> impl Iterator<Item = (f64, f64)> {
    let peak_db = points_db.clone().map(|(_, db)| db).fold(f64::NEG_INFINITY, f64::max);
    points_db.map(move |(hz, db)| (hz, db - peak_db))
}

fn spectra_panel(title: &str) -> Panel {
    let level = Axis::linear("Level under the peak (dB)").range(-70.0..5.0);
    Panel::new(Axis::linear(FREQUENCY).range(SHOWN_HZ), level).title(title).height(260.0)
}

fn music(report: &mut Report, note: &Subject) -> Outcome {
    fn compared<U: Unit>(title: &str, track: &Track<U>, sinusoids: usize) -> Result<Panel> {
        let bins = bins(track)?;
        let fourier = bins.iter().map(|bin| (bin.frequency_hz(), 20.0 * bin.amplitude().log10()));
        let predicted = Lpc::<Covariance>::new(2 * sinusoids + 1)?.fit(track)?.spectrum(FFT_LEN)?;
        let pseudo = Music::new(sinusoids)?.pseudo_spectrum(track, FFT_LEN)?;
        let panel = spectra_panel(title).line("FFT", under_peak(fourier)).colour(GREY);
        let panel = panel.line("Covariance", under_peak(predicted.iter_db())).colour(GREEN);
        Ok(panel.line("MUSIC, whose heights mean nothing", under_peak(pseudo.iter_db())).colour(PURPLE))
    }
    let picture = figure("Chapter 4: MUSIC beside linear prediction and the FFT", note).shared_legend().panels([
        compared("Frequency wave: 1 sinusoid, or 3 poles", &note.wave, 1)?,
        compared("Amplitude wave: 3 sinusoids, or 7 poles", note.harmonic.level(), 3)?,
    ]);
    report.save("4.11-music", picture)
}

fn decimation(report: &mut Report, note: &Subject) -> Outcome {
    let mut plane = Panel::z_plane().title("The poles move away from 0 Hz").height(260.0);
    let mut spectra = spectra_panel("The models' spectra");
    let mut rows = Vec::new();
    for (factor, colour) in FACTORS.into_iter().zip([BLUE, ORANGE, GREEN]) {
        let model = Lpc::<Covariance>::new(3)?.fit(&decimate(note.harmonic.frequency(), factor)?)?;
        let label = if factor == 1 { "Every frame".to_owned() } else { format!("Decimated by {factor}") };
        plane = plane.crosses(&label, poles(&model)).colour(colour);
        // A one-sided density is halved in its end bins.
        let spectrum = model.spectrum(FFT_LEN)?;
        spectra = spectra.line(&label, under_peak(spectrum.iter_db().take(FFT_LEN / 2).skip(1))).colour(colour);
        let pole = model.poles().into_iter().find(|pole| RATES_HZ.contains(&pole.frequency_hz()));
        rows.push([label, cell(pole.map(|pole| pole.frequency_hz())), cell(pole.map(|pole| pole.bandwidth_hz()))]);
    }
    let picture = figure("Chapter 4: decimation before a covariance model of the unfiltered wave", note);
    report.save("4.11-decimation", picture.shared_legend().panels([plane, spectra]))?;
    report.table("Chapter 4: the pole of the first note's unfiltered wave", ["", "Rate (Hz)", "Bandwidth (Hz)"], rows)
}

fn median(report: &mut Report, note: &Subject) -> Outcome {
    fn panel<U: Unit>(quantity: Quantity, title: &str, track: &Track<U>) -> Result<Panel> {
        let start = |track: &Track<U>| track.slice(0.0..CLOSE_LOOK_S);
        let panel = quantity.plot(title, "Before", &start(track)?).height(220.0).colour(GREY);
        let panel = panel.points("Before", start(track)?.iter());
        Ok(panel.line("After", start(&median_filter(track, MEDIAN_WIDTH)?)?.iter()).colour(GREEN))
    }
    let tracked = note.harmonic.frequency();
    let mut values = tracked.values().to_vec();
    SLIPS.into_iter().for_each(|(frame, ratio)| values[frame] *= ratio);
    let slipped = Track::<Hertz>::new(values, tracked.frame_rate_hz(), tracked.start_s())?;
    let picture = figure("Chapter 4: the median filter, over 3 frames", note).shared_legend().panels([
        panel(WAVE, "Frequency wave, with two wrong frames put in", &slipped)?,
        panel(LEVEL, "Amplitude wave, whose crests it flattens", note.harmonic.level())?,
    ]);
    report.save("4.12-median-filter", picture)
}

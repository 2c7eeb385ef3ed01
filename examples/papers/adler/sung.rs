//! Section 4.2: Figures 18 to 23, on synthesised notes in place of the paper's baritone.

use std::ops::Range;

use vibrato_dsp::dsp::Window;
use vibrato_dsp::hough::{Curve, Image, StagedSearch, Threshold};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::{Error, Result, Stft};

use super::plots::{INTEGRAL, histogram, log_plane, parameters, path, picture, plane, thresholded, transform};
use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, CYAN, Figure, GREY, ORANGE, Panel};
use crate::common::report::Report;
use crate::material::{audio, mean, shifted, sing, steady, with_noise};

const SUBTITLE: &str =
    "A synthesised /a/ at the pitch and rate of the paper's baritone, 213 Hz and 7.5 Hz, with ±70 cents.";
const PITCHES_HZ: [f64; 2] = [213.0, 270.0];
const RATE_HZ: f64 = 7.5;
const EXTENT_CENTS: f64 = 70.0;
const DURATION_S: f64 = 1.2;
/// Higher partials swing by more than a third of the distance between them, and the search's first step merges them.
const BAND_HZ: Range<f64> = 120.0..1_600.0;
/// The voice fades in and out over less than this.
const FADE_S: f64 = 0.06;

struct Note {
    pitch_hz: f64,
    samples: Vec<f32>,
    image: Image,
    /// What the staged search finds, from the lowest partial up.
    partials: Vec<Curve>,
}

impl Note {
    fn new(pitch_hz: f64) -> Result<Self> {
        let samples =
            with_noise(&sing(Voice::default(), DURATION_S, steady(pitch_hz, RATE_HZ, EXTENT_CENTS))?, 35.0, 1);
        let spectrogram = Stft::new(Window::Hann, 640, 64)?.with_fft_len(4096)?.process(audio(&samples)?)?;
        let image = Image::from_spectrogram(&spectrogram, BAND_HZ)?.stretch_contrast(0.03)?;
        let mut partials = StagedSearch::default().with_extent_range_hz(5.0..70.0)?.search(&image)?;
        // One that the band's edge cuts cannot be measured.
        partials.retain(|curve| curve.centre_hz() + 0.5 * pitch_hz < BAND_HZ.end);
        Ok(Self { pitch_hz, samples, image, partials })
    }
}

pub fn run(report: &mut Report<'_>) -> Outcome {
    let notes = [Note::new(PITCHES_HZ[0])?, Note::new(PITCHES_HZ[1])?];
    images(report, &notes)?;
    measurements(report, &notes)?;
    let levels = notes[0].image.pyramid(4)?;
    let size = |level: &Image| format!("{} frames by {} bins", level.frame_count(), level.bin_count());
    let figure = Figure::new("Adler, Figure 20: four resolutions").subtitle(SUBTITLE).columns(2);
    report.save("adler-20-pyramid", figure.panels(levels.iter().rev().map(|level| picture(&size(level), level))))?;
    transforms(report, &notes[0])
}

fn images(report: &mut Report<'_>, notes: &[Note; 2]) -> Outcome {
    let spectrogram = |note: &Note| picture(&format!("18: {} Hz, contrast stretched", note.pitch_hz), &note.image);
    let searched = |note: &Note| {
        note.partials.iter().fold(picture("The staged search", &note.image), |panel, &curve| {
            panel.line("Curves found", path(curve, 0.0..DURATION_S)).colour(CYAN).weight(0.7)
        })
    };
    let figure = Figure::new("Adler, Figures 7 and 18: two sung notes")
        .subtitle("A synthesised /a/ at the pitches and rate of the paper's baritone, with ±70 cents at 7.5 Hz.")
        .columns(2)
        .panels(notes.iter().map(spectrogram))
        .panels(notes.iter().map(searched))
        .panel(picture("Canny's edges, of the first", &notes[0].image.edges(1.4, 0.05..0.2)?))
        .panel(picture("7: The first, reassigned", &Image::reassigned(audio(&notes[0].samples)?, BAND_HZ, 0.03, 4.0)?));
    report.save("adler-18-sung-note", figure)
}

/// What Adler measured of a partial by hand. Here its cells are those at least half as bright as its brightest in
/// their frame.
struct Outline {
    centre_hz: f64,
    /// From 0 to 255.
    intensity: f64,
    area_hz_s: f64,
    span_hz: f64,
    width_hz: f64,
    peak_to_peak_hz: f64,
}

impl Outline {
    fn new(note: &Note, curve: Curve) -> Self {
        let image = &note.image;
        let frames = image.frames().enumerate().map(|(frame, values)| (image.time_s(frame), values));
        let steady: Vec<_> = frames.filter(|(time_s, _)| (FADE_S..DURATION_S - FADE_S).contains(time_s)).collect();
        let mut cells = Vec::new();
        for (time_s, values) in &steady {
            let all = values.iter().enumerate().map(|(bin, &value)| (image.frequency_hz(bin), f64::from(value)));
            let near = all.filter(|(hz, _)| (hz - curve.frequency_hz(*time_s)).abs() < 0.4 * note.pitch_hz);
            let brightest = near.clone().map(|(_, value)| value).fold(0.0, f64::max);
            cells.extend(near.filter(|&(_, value)| value >= 0.5 * brightest));
        }
        let frequencies_hz = || cells.iter().map(|&(hz, _)| hz);
        let total_hz = cells.len() as f64 * image.bin_width_hz();
        Self {
            centre_hz: curve.centre_hz(),
            intensity: 255.0 * mean(cells.iter().map(|&(_, value)| value)),
            area_hz_s: total_hz / image.frame_rate_hz(),
            span_hz: frequencies_hz().fold(f64::MIN, f64::max) - frequencies_hz().fold(f64::MAX, f64::min),
            width_hz: total_hz / steady.len() as f64,
            peak_to_peak_hz: 2.0 * curve.extent_hz(),
        }
    }
}

fn measurements(report: &mut Report<'_>, notes: &[Note; 2]) -> Outcome {
    let outlines =
        notes.each_ref().map(|note| note.partials.iter().map(|&curve| Outline::new(note, curve)).collect::<Vec<_>>());
    let panel = |y: &str, measure: fn(&Outline) -> f64| {
        let mut panel = Panel::new("Partial's frequency (Hz)", Axis::linear(y).including(0.0)).height(170.0);
        for ((note, outlines), colour) in notes.iter().zip(&outlines).zip([BLUE, ORANGE]) {
            let label = format!("The note at {} Hz", note.pitch_hz);
            let points = || outlines.iter().map(|outline| (outline.centre_hz, measure(outline)));
            panel = panel.line(&label, points()).colour(colour).points(&label, points());
        }
        panel
    };
    let sung = [0.0, BAND_HZ.end].map(|hz| (hz, shifted(hz, EXTENT_CENTS) - shifted(hz, -EXTENT_CENTS)));
    let figure = Figure::new("Adler, Figure 19: each partial's measurements")
        .subtitle(
            "Of the two synthesised notes. Adler outlined his partials by hand; here a partial is the cells about the \
             search's curve that are at least half as bright as its brightest in their frame.",
        )
        .columns(3)
        .shared_legend()
        .panel(panel("Mean intensity (0 to 255)", |of| of.intensity))
        .panel(panel("Area (Hz·s)", |of| of.area_hz_s))
        .panel(panel("Width (Hz)", |of| of.width_hz))
        .panel(panel("Frequency span (Hz)", |of| of.span_hz))
        .panel(panel("Peak to peak (Hz)", |of| of.peak_to_peak_hz).line("As sung", sung).colour(GREY).dashed());
    report.save("adler-19-measurements", figure)
}

fn transforms(report: &mut Report<'_>, note: &Note) -> Outcome {
    let leader = note.partials.first().ok_or(Error::custom("no partial was found"))?;
    let bins = transform(&note.image, parameters(*leader), &[(0, 0.0..110.0, 111), (3, BAND_HZ, 297)])?;
    let shares = (0..=200).map(|step| f64::from(step) / 200.0);
    let cumulative =
        shares.map(|share| Ok((bins.threshold_s(Threshold::Quantile(share))?, share))).collect::<Result<Vec<_>>>()?;
    let figure = Figure::new("Adler, Figures 21 to 23: a sung note's transform, at the rate and phase found")
        .subtitle(SUBTITLE)
        .columns(2)
        .panels([plane("21: Linear", &bins, [0, 3]), log_plane("21: Logarithmic", &bins, [0, 3])])
        .panel(histogram("22: Its histogram", &bins, 0.99)?)
        .panel(Panel::new(INTEGRAL, "Share of the bins under it").title("22: Cumulative").line("", cumulative))
        .panels([thresholded("23", &bins, [0, 3], 0.8)?, thresholded("23", &bins, [0, 3], 0.99)?]);
    report.save("adler-21-transform", figure)
}

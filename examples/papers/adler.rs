//! Adler: the simulated images of Figures 8 to 17, and sung notes through sections 3 and 5.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use vibrato_dsp::dsp::Window;
use vibrato_dsp::hough::{
    Accumulator, Curve, Image, Ridge, RidgeFinder, RidgeGroup, SearchSpace, StagedSearch, Steps, Threshold,
};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::{Error, Result, Stft};

use crate::common::cli::Outcome;
use crate::common::figure::{CYAN, Figure, HeatMap, Panel, RED, WHITE};
use crate::common::report::Report;
use crate::material::{audio, mixed, sing, steady, with_noise};

const FRAMES: i32 = 500;
const BINS: i32 = 250;
const NAMES: [&str; 4] = ["Extent a (Hz)", "Rate b (Hz)", "Phase c (rad)", "Centre d (Hz)"];
/// The sinusoid of Figure 8 that the paper measures, and the ranges searched around it.
const TRUTH: [f64; 4] = [30.0, 10.0, FRAC_PI_2, 600.0];
const AROUND: [Range<f64>; 4] = [10.0..50.0, 8.0..12.0, 0.0..PI, 550.0..650.0];

pub fn run(report: &mut Report<'_>) -> Outcome {
    one_voice(report)?;
    four_rates(report)?;
    sung_note(report)?;
    duet(report)
}

/// The paper's frame of 1 s by 1000 Hz, with each sinusoid drawn one cell thick and averaged over a disc.
fn drawn(sinusoids: [([f64; 4], i32); 4]) -> Result<Image> {
    let mut values = vec![0.0; (FRAMES * BINS) as usize];
    for ([a, b, c, d], radius) in sinusoids {
        let square = (-radius..=radius).flat_map(|x| (-radius..=radius).map(move |y| (x, y)));
        let disc: Vec<_> = square.filter(|(x, y)| x * x + y * y <= radius * radius).collect();
        for frame in 0..FRAMES {
            let bin = ((a / 4.0 * (TAU * b * f64::from(frame) / 500.0 + c).sin()).round() + d / 4.0) as i32;
            for (x, y) in disc.iter().filter(|(x, _)| (0..FRAMES).contains(&(frame + x))) {
                values[((frame + x) * BINS + bin + y) as usize] += 1.0 / disc.len() as f64;
            }
        }
    }
    Image::new(&values, BINS as usize, 0.0..996.0, 500.0, 0.0)
}

fn parameters(curve: Curve) -> [f64; 4] {
    [curve.extent_hz(), curve.rate_hz(), curve.phase_rad(), curve.centre_hz()]
}

/// The transform over the `varied` parameters, each with its range and its number of steps. The rest are `fixed`.
fn transform(image: &Image, fixed: [f64; 4], varied: &[(usize, Range<f64>, usize)]) -> Result<Accumulator> {
    let mut axes = fixed.map(Steps::fixed);
    varied.iter().for_each(|(axis, range, count)| axes[*axis] = Steps::new(range.clone(), *count));
    let [a, b, c, d] = axes;
    image.transform(&SearchSpace::new(a?, b?, c?, d?)?)
}

fn picture(title: &str, image: &Image) -> Panel {
    let time_s = image.time_s(0)..image.time_s(image.frame_count() - 1);
    let band_hz = image.frequency_hz(0)..image.frequency_hz(image.bin_count() - 1);
    let columns = image.frames().map(|frame| frame.iter().map(|&value| f64::from(value).sqrt()));
    Panel::new("Time (s)", "Frequency (Hz)").title(title).heat_map(HeatMap::new(
        "√ brightness",
        time_s,
        band_hz,
        columns,
    ))
}

fn profile(bins: &Accumulator, axis: usize) -> Panel {
    let points = bins.iter().map(|(curve, integral_s)| (parameters(curve)[axis], integral_s));
    Panel::new(NAMES[axis], "Integral (s)").line("", points)
}

fn plane(title: &str, bins: &Accumulator, x: usize, y: usize) -> Panel {
    let ends = |axis: usize| {
        let mut values = bins.space().axes()[axis].values();
        values.next().unwrap_or(0.0)..values.next_back().unwrap_or(0.0)
    };
    let columns = bins.integrals_s().chunks(bins.space().axes()[y].values().len()).map(|column| column.iter().copied());
    Panel::new(NAMES[x], NAMES[y]).title(title).heat_map(HeatMap::new("Integral (s)", ends(x), ends(y), columns))
}

fn path(curve: Curve, time_s: Range<f64>) -> impl Iterator<Item = (f64, f64)> {
    let times_s = (0..=400).map(move |step| time_s.start + (time_s.end - time_s.start) * f64::from(step) / 400.0);
    times_s.map(move |time_s| (time_s, curve.frequency_hz(time_s)))
}

fn nearest_to(centre_hz: f64, curves: impl IntoIterator<Item = Curve>) -> Result<Curve> {
    let distance_hz = |curve: &Curve| (curve.centre_hz() - centre_hz).abs();
    curves
        .into_iter()
        .min_by(|a, b| distance_hz(a).total_cmp(&distance_hz(b)))
        .ok_or(Error::custom("no ridge was found"))
}

fn curves(groups: &[RidgeGroup]) -> impl Iterator<Item = Curve> {
    groups.iter().flat_map(RidgeGroup::ridges).map(Ridge::curve)
}

fn one_voice(report: &mut Report<'_>) -> Outcome {
    let sinusoids =
        |blur: i32| [1, 2, 3, 4].map(|k| ([10.0 * f64::from(k), 10.0, FRAC_PI_2, 200.0 * f64::from(k)], blur * k));
    let (ideal, blurred) = (drawn(sinusoids(0))?, drawn(sinusoids(1))?);
    let mut figure = Figure::new("Adler, Figures 8 and 9: simulated vibrato, and the transform along each parameter")
        .subtitle("The transforms are of the ideal image, around its sinusoid at 600 Hz.")
        .columns(2)
        .panels([picture("Ideal", &ideal), picture("Blurred", &blurred)]);
    for axis in 0..4 {
        let bins = transform(&ideal, TRUTH, &[(axis, AROUND[axis].clone(), 201)])?;
        figure = figure.panel(profile(&bins, axis).height(130.0).vertical("", TRUTH[axis]));
    }
    report.save("adler-8-simulated", figure)?;

    let mut figure = Figure::new("Adler, Figures 13 to 17: transforms over two parameters, thresholded and clustered")
        .subtitle("Of the blurred image. Crosses are the centres that K-means gives for the brightest bins.")
        .columns(2);
    let row = |method: &str, found: [Option<f64>; 4]| {
        let [a, b, _, d] = found.map(|value| value.map_or("-".to_owned(), |value| format!("{value:.3}")));
        [method.to_owned(), a, b, d]
    };
    let mut rows = vec![row("Truth", TRUTH.map(Some)), row("Printed", [Some(28.82), Some(10.01), None, Some(600.02)])];
    for (name, x, y) in [("K-means over a and b", 0, 1), ("K-means over a and d", 0, 3), ("K-means over b and d", 1, 3)]
    {
        let bins = transform(&blurred, TRUTH, &[x, y].map(|axis| (axis, AROUND[axis].clone(), 100)))?;
        let found = parameters(bins.clusters(Threshold::Quantile(0.99), 1)?[0]);
        rows.push(row(name, std::array::from_fn(|axis| [x, y].contains(&axis).then_some(found[axis]))));
        figure = figure.panel(plane(name, &bins, x, y).crosses("", [(found[x], found[y])]).colour(RED));
    }
    let bins = transform(&blurred, TRUTH, &[(0, 0.0..50.0, 100), (3, 100.0..900.0, 201)])?;
    let centres =
        bins.clusters(Threshold::Quantile(0.97), 4)?.into_iter().map(|curve| (curve.extent_hz(), curve.centre_hz()));
    report.save(
        "adler-13-planes",
        figure.panel(plane("All four sinusoids", &bins, 0, 3).crosses("", centres).colour(RED)),
    )?;

    let staged =
        StagedSearch::default().with_extent_range_hz(5.0..60.0)?.with_rate_range_hz(5.0..12.0)?.search(&blurred)?;
    rows.push(row("Staged search, all four unknown", parameters(nearest_to(600.0, staged)?).map(Some)));
    let found = RidgeFinder::default().find(&blurred)?;
    rows.push(row("Ridge finder, nothing given", parameters(nearest_to(600.0, curves(&found))?).map(Some)));
    report.table("Adler, Figure 8: the blurred sinusoid at 600 Hz", ["Method", NAMES[0], NAMES[1], NAMES[3]], rows)
}

fn four_rates(report: &mut Report<'_>) -> Outcome {
    let rates_hz = [6.0, 7.5, 9.0, 10.5];
    let image = drawn(rates_hz.map(|rate_hz| ([70.0, rate_hz, 0.0, 500.0], 3)))?;
    let bins = transform(&image, [70.0, 0.0, 0.0, 500.0], &[(1, 4.5..12.0, 200)])?;
    let mut found: Vec<Curve> = curves(&RidgeFinder::default().find(&image)?).collect();
    found.sort_by(|a, b| a.rate_hz().total_cmp(&b.rate_hz()));
    let rates = found.iter().fold(profile(&bins, 1).title("The transform along the rate"), |panel, curve| {
        panel.vertical("ridge finder", curve.rate_hz())
    });
    let figure = Figure::new("Adler, Figure 11: four rates on one carrier").columns(2);
    report.save("adler-11-four-rates", figure.panels([picture("6, 7.5, 9 and 10.5 Hz", &image), rates]))?;
    let row = |(truth_hz, curve): (&f64, &Curve)| {
        let [a, b, _, d] = parameters(*curve).map(|value| format!("{value:.2}"));
        [format!("70, {truth_hz}, 500"), a, b, d]
    };
    let title = format!("Adler, Figure 11: the {} ridges that the finder reports, with nothing given", found.len());
    report.table(&title, ["Truth", NAMES[0], NAMES[1], NAMES[3]], rates_hz.iter().zip(&found).map(row))
}

fn sung_note(report: &mut Report<'_>) -> Outcome {
    let samples = with_noise(&sing(Voice::default(), 1.2, steady(213.0, 7.5, 70.0))?, 35.0, 1);
    let spectrogram = Stft::new(Window::Hann, 640, 64)?.with_fft_len(4096)?.process(audio(&samples)?)?;
    let image = Image::from_spectrogram(&spectrogram, 120.0..1600.0)?.stretch_contrast(0.03)?;
    let found = StagedSearch::default().with_extent_range_hz(5.0..70.0)?.search(&image)?;
    let searched = found.iter().fold(picture("The staged search", &image), |panel, &curve| {
        panel.line("", path(curve, 0.0..1.2)).colour(CYAN).weight(0.7)
    });
    let Some(leader) = found.first() else { return Err(Error::custom("no partial was found").into()) };
    let bins = transform(&image, parameters(*leader), &[(0, 0.0..110.0, 111), (3, 120.0..1600.0, 297)])?;
    let figure = Figure::new("Adler, Figures 7 and 18 to 21: a sung note")
        .subtitle("A synthesised /a/ at the pitch and rate of the paper's baritone: 213 Hz and 7.5 Hz.")
        .columns(2)
        .panels([picture("Contrast stretched", &image), picture("Canny's edges", &image.edges(1.4, 0.05..0.2)?)])
        .panel(picture("The coarsest of four levels", &image.pyramid(4)?[3]))
        .panel(picture("Reassigned", &Image::reassigned(audio(&samples)?, 120.0..1600.0, 0.03, 4.0)?))
        .panels([searched, plane("The transform at the rate and phase found", &bins, 0, 3)]);
    report.save("adler-18-sung-note", figure)
}

fn duet(report: &mut Report<'_>) -> Outcome {
    let (lower_hz, upper_hz) = (steady(220.0, 5.0, 70.0), steady(349.2, 6.5, 50.0));
    let upper = sing(Voice::default().with_seed(1), 3.0, |time_s| {
        if (1.0..2.0).contains(&time_s) { upper_hz(time_s - 1.0) } else { 349.2 }
    })?;
    let samples = mixed(&sing(Voice::default(), 3.0, lower_hz)?, &upper, 0.0);
    let finder = RidgeFinder::default().with_band_hz(150.0..1500.0)?;
    let image = finder.image(audio(&samples)?)?;
    let voices = finder.find(&image)?;

    let mut ridges = picture("The ridges found", &image).height(300.0);
    for (voice, colour) in voices.iter().zip([WHITE, CYAN].into_iter().cycle()) {
        for ridge in voice.ridges() {
            ridges = ridges.line("", path(ridge.curve(), ridge.start_s()..ridge.end_s())).colour(colour).weight(0.7);
        }
    }
    let curve = nearest_to(3.0 * 349.2, curves(&voices))?;
    let straight = image.accumulate_s(Curve::new(0.0, 0.0, 0.0, curve.centre_hz())?);
    let lead = image
        .accumulate_s(curve)
        .into_iter()
        .zip(straight)
        .enumerate()
        .map(|(frame, (curve, line))| (image.time_s(frame), curve - line));
    let title = "The time accumulator of the upper voice's third harmonic, less that of a straight line";
    let figure = Figure::new("Adler, section 5.3: two voices at once")
        .subtitle("A synthesised duet. The upper voice has vibrato from 1 to 2 s only.")
        .shared_x()
        .panels([picture("The reassigned spectrogram", &image).height(300.0), ridges])
        .panel(Panel::new("Time (s)", "Integral (s)").title(title).height(110.0).line("", lead));
    report.save("adler-5.3-duet", figure)?;
    let row = |voice: &RidgeGroup| {
        let [start, end, rate, extent] =
            [voice.start_s(), voice.end_s(), voice.rate_hz(), voice.extent_cents()].map(|value| format!("{value:.2}"));
        [voice.ridges().len().to_string(), start, end, rate, extent]
    };
    let title = "Adler, section 5.3: a duet of 5 Hz and ±70 cents throughout, and 6.5 Hz and ±50 cents from 1 to 2 s";
    report.table(title, ["Ridges", "Start (s)", "End (s)", "Rate (Hz)", "Extent (cents)"], voices.iter().map(row))
}

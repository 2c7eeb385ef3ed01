//! Section 4.1: the simulated images of Figures 8 to 17.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use vibrato_dsp::Result;
use vibrato_dsp::hough::{Accumulator, Curve, Image, RidgeFinder, StagedSearch, Threshold};

use super::plots::{
    NAMES, curves, histogram, log_plane, nearest_to, parameters, picture, profile, thresholded, transform,
};
use crate::common::cli::Outcome;
use crate::common::figure::{CYAN, Figure, GREEN, RED};
use crate::common::report::Report;

const FRAMES: i32 = 500;
const BINS: i32 = 250;
/// The sinusoid of Figure 8 that the paper measures, and the ranges searched around it.
const TRUTH: [f64; 4] = [30.0, 10.0, FRAC_PI_2, 600.0];
const AROUND: [Range<f64>; 4] = [10.0..50.0, 8.0..12.0, 0.0..PI, 550.0..650.0];

/// The paper's cutoffs for one sinusoid and for all four, and its K for those.
const QUANTILES: [f64; 2] = [0.99, 0.995];
const CLUSTERS: usize = 8;

pub fn run(report: &mut Report<'_>) -> Outcome {
    let sinusoids = |blur: i32| [1, 2, 3, 4].map(|k| (harmonic(k), blur * k));
    let (ideal, blurred) = (drawn(&sinusoids(0), 0.0)?, drawn(&sinusoids(1), 0.0)?);
    one_parameter(report, &ideal, &blurred)?;
    two_parameters(report, &blurred)?;
    all_four(report, &blurred)?;
    four_rates(report)?;
    glide(report)
}

/// One of the sinusoids of Figure 8.
fn harmonic(number: i32) -> [f64; 4] {
    [10.0 * f64::from(number), 10.0, FRAC_PI_2, 200.0 * f64::from(number)]
}

/// The paper's frame of 1 s by 1000 Hz, with each sinusoid drawn one cell thick and averaged over a disc.
/// The centres rise by `glide_hz` in that second.
fn drawn(sinusoids: &[([f64; 4], i32)], glide_hz: f64) -> Result<Image> {
    let mut values = vec![0.0; (FRAMES * BINS) as usize];
    for &([a, b, c, d], radius) in sinusoids {
        let square = (-radius..=radius).flat_map(|x| (-radius..=radius).map(move |y| (x, y)));
        let disc: Vec<_> = square.filter(|(x, y)| x * x + y * y <= radius * radius).collect();
        for frame in 0..FRAMES {
            let time_s = f64::from(frame) / 500.0;
            let bin = (((a * (TAU * b * time_s + c).sin() + glide_hz * time_s) / 4.0).round() + d / 4.0) as i32;
            for (x, y) in disc.iter().filter(|(x, _)| (0..FRAMES).contains(&(frame + x))) {
                values[((frame + x) * BINS + bin + y) as usize] += 1.0 / disc.len() as f64;
            }
        }
    }
    Image::new(&values, BINS as usize, 0.0..996.0, 500.0, 0.0)
}

fn one_parameter(report: &mut Report<'_>, ideal: &Image, blurred: &Image) -> Outcome {
    let mut figure = Figure::new("Adler, Figures 8 to 10: simulated vibrato, and the transform along each parameter")
        .subtitle("Figure 9 is of the ideal image, around its sinusoid at 600 Hz. Figure 10 has the extent of that at 400 Hz.")
        .columns(2)
        .panels([picture("8: Ideal", ideal), picture("8: Blurred", blurred)]);
    for axis in 0..4 {
        let bins = transform(ideal, TRUTH, &[(axis, AROUND[axis].clone(), 201)])?;
        let title = format!("9: Along {}", ["a", "b", "c", "d"][axis]);
        figure = figure.panel(profile(&bins, axis).title(title).height(130.0).vertical("", TRUTH[axis]));
    }
    for (title, image) in [("10: Every centre, ideal", ideal), ("10: Every centre, blurred", blurred)] {
        let bins = transform(image, harmonic(2), &[(3, 20.0..976.0, 957)])?;
        figure = figure.panel(profile(&bins, 3).title(title).height(130.0));
    }
    report.save("adler-8-simulated", figure)
}

fn two_parameters(report: &mut Report<'_>, blurred: &Image) -> Outcome {
    let mut figure =
        Figure::new("Adler, Figures 13 to 15: transforms over two parameters, their histograms and thresholds")
            .subtitle("Of the blurred image, around its sinusoid at 600 Hz. A cross is the centre that K-means gives.")
            .columns(3)
            .width(1_360.0);
    let row = |method: &str, found: [Option<f64>; 4]| {
        let [a, b, _, d] = found.map(|value| value.map_or("-".to_owned(), |value| format!("{value:.3}")));
        [method.to_owned(), a, b, d]
    };
    let mut rows = vec![row("Truth", TRUTH.map(Some)), row("Printed", [Some(28.82), Some(10.01), None, Some(600.02)])];
    for (name, x, y) in [("a and b", 0, 1), ("a and d", 0, 3), ("b and d", 1, 3)] {
        let bins = transform(blurred, TRUTH, &[x, y].map(|axis| (axis, AROUND[axis].clone(), 100)))?;
        let found = parameters(bins.clusters(Threshold::Quantile(QUANTILES[0]), 1)?[0]);
        let varied = std::array::from_fn(|axis| [x, y].contains(&axis).then_some(found[axis]));
        rows.push(row(&format!("K-means over {name}"), varied));
        figure = figure.panels([
            log_plane(&format!("13: Over {name}"), &bins, [x, y]),
            histogram("14: Its histogram", &bins, QUANTILES[0])?,
            thresholded("15", &bins, [x, y], QUANTILES[0])?.crosses("", [(found[x], found[y])]).colour(RED),
        ]);
    }
    report.save("adler-13-planes", figure)?;

    let staged =
        StagedSearch::default().with_extent_range_hz(5.0..60.0)?.with_rate_range_hz(5.0..12.0)?.search(blurred)?;
    rows.push(row("Staged search, all four unknown", parameters(nearest_to(600.0, staged)?).map(Some)));
    let found = RidgeFinder::default().find(blurred)?;
    rows.push(row("Ridge finder, nothing given", parameters(nearest_to(600.0, curves(&found))?).map(Some)));
    report.table("Adler, Figure 8: the blurred sinusoid at 600 Hz", ["Method", NAMES[0], NAMES[1], NAMES[3]], rows)
}

fn all_four(report: &mut Report<'_>, blurred: &Image) -> Outcome {
    let bins = transform(blurred, TRUTH, &[(0, 0.0..49.5, 100), (3, 104.0..896.0, 100)])?;
    let finer = transform(blurred, TRUTH, &[(0, 0.0..50.0, 100), (3, 100.0..900.0, 201)])?;
    let place = |[a, _, _, d]: [f64; 4]| (a, d);
    let clustered = |title: &str, bins: &Accumulator, quantile: f64, count: usize| -> Result<_> {
        let centres = bins.clusters(Threshold::Quantile(quantile), count)?.into_iter().map(parameters).map(place);
        let panel = thresholded(title, bins, [0, 3], quantile)?;
        let panel = panel.rings("True", (1..=4).map(harmonic).map(place)).colour(GREEN).weight(1.5);
        Ok(panel.crosses(&format!("{count} clusters"), centres).colour(CYAN))
    };
    let figure = Figure::new("Adler, Figures 16 and 17: all four sinusoids, over extent and centre")
        .subtitle(
            "On our image the paper's threshold keeps only the two thinnest sinusoids. A lower one finds all four, with K = 4 and twice as many centres.",
        )
        .columns(2)
        .panels([log_plane("16: The transform", &bins, [0, 3]), histogram("17: Its histogram", &bins, QUANTILES[1])?])
        .panels([clustered("16, 17", &bins, QUANTILES[1], CLUSTERS)?, clustered("Ours", &finer, 0.97, 4)?]);
    report.save("adler-16-all-four", figure)
}

fn four_rates(report: &mut Report<'_>) -> Outcome {
    let rates_hz = [6.0, 7.5, 9.0, 10.5];
    let image = drawn(&rates_hz.map(|rate_hz| ([70.0, rate_hz, 0.0, 500.0], 3)), 0.0)?;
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

fn glide(report: &mut Report<'_>) -> Outcome {
    let sinusoid = [70.0, 10.0, 0.0, 125.0];
    let image = drawn(&[(sinusoid, 4)], 500.0)?;
    let bins = transform(&image, sinusoid, &[(3, 100.0..700.0, 601)])?;
    let figure = Figure::new("Adler, Figure 12: a vibrato whose centre glides")
        .subtitle("No one curve follows it, so the transform is low and flat across the glide.")
        .columns(2)
        .panels([picture("From 125 to 625 Hz", &image), profile(&bins, 3).title("The transform along the centre")]);
    report.save("adler-12-glide", figure)
}

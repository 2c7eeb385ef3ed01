//! Adler's simulated images, and each step of his method.

use std::f64::consts::{FRAC_PI_2, TAU};

use vibrato_dsp::dsp::Window;
use vibrato_dsp::hough::{Curve, Image, RidgeFinder, SearchSpace, StagedSearch, Steps, Threshold};
use vibrato_dsp::{Audio, Error, Stft};

use super::assert_near;
use crate::common::{harmonics, sampled};

const FRAMES: usize = 500;
const BINS: usize = 250;

/// The paper's frame of 1 s by 1000 Hz, with each (a, b, c, d) drawn one cell thick and averaged over a disc.
fn drawn(sinusoids: &[([f64; 4], i32)]) -> Image {
    let mut values = vec![0.0; FRAMES * BINS];
    for &([a, b, c, d], radius) in sinusoids {
        let square = (-radius..=radius).flat_map(|x| (-radius..=radius).map(move |y| (x, y)));
        let disc: Vec<_> = square.filter(|(x, y)| x * x + y * y <= radius * radius).collect();
        for frame in 0..FRAMES as i32 {
            let bin = ((a * (TAU * b * f64::from(frame) / 500.0 + c).sin() / 4.0).round() + d / 4.0) as i32;
            for (x, y) in disc.iter().filter(|(x, _)| (0..FRAMES as i32).contains(&(frame + x))) {
                values[(frame + x) as usize * BINS + (bin + y) as usize] += 1.0 / disc.len() as f64;
            }
        }
    }
    Image::new(&values, BINS, 0.0..996.0, 500.0, 0.0).unwrap()
}

fn figure_8(is_blurred: bool) -> Image {
    drawn(
        &[1, 2, 3, 4]
            .map(|k| ([10.0 * f64::from(k), 10.0, FRAC_PI_2, 200.0 * f64::from(k)], k * i32::from(is_blurred))),
    )
}

fn figure_11() -> Image {
    drawn(&[6.0, 7.5, 9.0, 10.5].map(|rate_hz| ([70.0, rate_hz, 0.0, 500.0], 3)))
}

/// Each parameter is one value, or the ends and the number of its steps.
fn space(axes: [&[f64]; 4]) -> SearchSpace {
    let [a, b, c, d] = axes.map(|axis| match *axis {
        [first, last, count] => Steps::new(first..last, count as usize).unwrap(),
        _ => Steps::fixed(axis[0]).unwrap(),
    });
    SearchSpace::new(a, b, c, d).unwrap()
}

#[test]
fn every_bin_is_the_integral_that_a_plain_loop_gives() {
    let image = figure_8(true);
    let bins =
        image.transform(&space([&[5.0, 60.0, 3.0], &[9.0, 11.0, 3.0], &[0.0, 3.0, 4.0], &[10.0, 990.0, 7.0]])).unwrap();
    assert_eq!(bins.iter().len(), 252);
    for (curve, integral_s) in bins.iter() {
        let mut plain = 0.0;
        for (frame, values) in image.frames().enumerate() {
            let place = curve.frequency_hz(frame as f64 / 500.0) / 4.0;
            for (bin, &value) in values.iter().enumerate() {
                plain += f64::from(value) * (1.0 - (place - bin as f64).abs()).max(0.0);
            }
        }
        assert_near(integral_s, plain / 500.0, 1e-8);
        assert_near(image.integral_s(curve), integral_s, 1e-9);
    }
}

#[test]
fn figure_9_each_parameter_alone_peaks_at_the_truth() {
    let image = figure_8(false);
    let peak = |axes| image.transform(&space(axes)).unwrap().peak();
    assert_near(peak([&[20.0, 40.0, 201.0], &[10.0], &[FRAC_PI_2], &[600.0]]).extent_hz(), 30.0, 0.6);
    assert_near(peak([&[30.0], &[9.0, 11.0, 201.0], &[FRAC_PI_2], &[600.0]]).rate_hz(), 10.0, 1e-9);
    assert_near(peak([&[30.0], &[10.0], &[0.0, 3.0, 201.0], &[600.0]]).phase_rad(), FRAC_PI_2, 0.03);
    assert_near(peak([&[30.0], &[10.0], &[FRAC_PI_2], &[550.0, 650.0, 201.0]]).centre_hz(), 600.0, 1e-9);
}

#[test]
fn figure_8_found_unaided_beats_the_papers_estimate() {
    let groups = RidgeFinder::default().find(&figure_8(true)).unwrap();
    let [voice] = &groups[..] else { panic!() };
    assert_eq!(voice.ridges().len(), 4);
    for (ridge, k) in voice.ridges().iter().zip([1.0, 2.0, 3.0, 4.0]) {
        let curve = ridge.curve();
        assert_near(curve.extent_hz(), 10.0 * k, (30.0 - 28.82) * f64::max(1.0, k / 3.0));
        assert_near(curve.rate_hz(), 10.0, 0.01);
        assert_near(curve.phase_rad(), FRAC_PI_2, 0.03);
        assert_near(curve.centre_hz(), 200.0 * k, 0.02);
        assert!(ridge.start_s() < 0.02 && ridge.end_s() > 0.98);
    }
}

#[test]
fn figures_15_and_17_thresholds_and_k_means() {
    let image = figure_8(true);
    let bins = image.transform(&space([&[10.0, 50.0, 100.0], &[8.0, 12.0, 100.0], &[FRAC_PI_2], &[600.0]])).unwrap();
    let least_s = bins.threshold_s(Threshold::Quantile(0.99)).unwrap();
    assert_eq!(bins.integrals_s().iter().filter(|&&bin| bin > least_s).count(), 100);
    assert!(matches!(bins.clusters(Threshold::Deviations(100.0), 1), Err(Error::TooShort { len: 0, .. })));
    for threshold in [Threshold::Quantile(0.99), Threshold::Deviations(3.0)] {
        let found = bins.clusters(threshold, 1).unwrap()[0];
        println!("{threshold:?}: {found:?}");
        assert_near(found.extent_hz(), 30.0, 1.7);
        assert_near(found.rate_hz(), 10.0, 0.01);
    }
    let bins = image.transform(&space([&[0.0, 50.0, 100.0], &[10.0], &[FRAC_PI_2], &[100.0, 900.0, 201.0]])).unwrap();
    for (found, k) in bins.clusters(Threshold::Quantile(0.97), 4).unwrap().iter().zip([1.0, 2.0, 3.0, 4.0]) {
        assert_near(found.extent_hz(), 10.0 * k, 2.5);
        assert_near(found.centre_hz(), 200.0 * k, 0.5);
    }
}

#[test]
fn figure_11_four_rates_on_one_carrier() {
    let image = figure_11();
    let bins = image.transform(&space([&[70.0], &[4.5, 12.0, 200.0], &[0.0], &[500.0]])).unwrap();
    let mut groups = RidgeFinder::default().find(&image).unwrap();
    groups.sort_by(|a, b| a.rate_hz().total_cmp(&b.rate_hz()));
    assert_eq!(groups.len(), 4);
    for ((rate_hz, clustered), group) in
        [6.0, 7.5, 9.0, 10.5].into_iter().zip(bins.clusters(Threshold::Quantile(0.95), 4).unwrap()).zip(groups)
    {
        assert_near(clustered.rate_hz(), rate_hz, 0.03);
        let [ridge] = group.ridges() else { panic!() };
        assert_near(ridge.curve().rate_hz(), rate_hz, 0.03);
        assert_near(ridge.curve().extent_hz(), 70.0, 2.5);
        assert_near(ridge.curve().centre_hz(), 500.0, 1.0);
    }
}

#[test]
fn the_staged_search_finds_the_partials_of_figure_8_and_of_a_spectrogram() {
    let search =
        StagedSearch::default().with_extent_range_hz(5.0..60.0).unwrap().with_rate_range_hz(5.0..12.0).unwrap();
    let image = figure_8(true);
    let curves = search.search(&image).unwrap();
    assert_eq!(curves.len(), 4);
    for (curve, k) in curves.iter().zip([1.0, 2.0, 3.0, 4.0]) {
        assert_near(curve.extent_hz(), 10.0 * k, 2.0);
        assert_near(curve.rate_hz(), 10.0, 0.02);
        assert!(
            image.integral_s(*curve)
                >= image.integral_s(Curve::new(10.0 * k, 10.0, FRAC_PI_2, 200.0 * k).unwrap()) - 1e-9
        );
        assert_near(curve.centre_hz(), 200.0 * k, image.bin_width_hz());
    }

    let samples =
        harmonics(22_050.0, 2.0, |time_s| 400.0 + 14.0 * (TAU * 7.5 * time_s + 3.0).sin(), |k, _, _| f64::from(k <= 5));
    let stft = Stft::new(Window::Hann, 512, 128).unwrap().with_fft_len(2048).unwrap();
    let image =
        Image::from_spectrogram(&stft.process(Audio::new(&samples, 22_050.0).unwrap()).unwrap(), 0.0..3000.0).unwrap();
    let curves = StagedSearch::default().search(&image).unwrap();
    assert_eq!(curves.len(), 5);
    for (curve, k) in curves.iter().zip([1.0, 2.0, 3.0, 4.0, 5.0]) {
        assert_near(curve.extent_hz(), 14.0 * k, 2.5);
        assert_near(curve.rate_hz(), 7.5, 0.01);
        assert_near(curve.phase_rad(), 3.0, 0.06);
        assert_near(curve.centre_hz(), 400.0 * k, 2.0);
    }
}

#[test]
fn each_level_of_the_pyramid_keeps_the_ridge_in_place() {
    let pyramid = drawn(&[([70.0, 5.0, 1.0, 500.0], 3)]).pyramid(4).unwrap();
    let sizes: Vec<_> = pyramid.iter().map(|level| (level.frame_count(), level.bin_count())).collect();
    assert_eq!(sizes, [(500, 250), (250, 125), (125, 63), (63, 32)]);
    for level in pyramid {
        let found = level.refine(Curve::new(66.0, 5.01, 0.95, 503.0).unwrap());
        assert_near(found.rate_hz(), 5.0, 0.02);
        assert_near(found.phase_rad(), 1.0, 0.06);
        assert_near(found.centre_hz(), 500.0, 0.1 * level.bin_width_hz());
    }
}

#[test]
fn contrast_is_stretched_between_quantiles() {
    let ramp: Vec<f64> = (0..=100).map(f64::from).collect();
    let stretched = Image::new(&ramp, 101, 0.0..100.0, 100.0, 0.0).unwrap().stretch_contrast(0.1).unwrap();
    for (value, level) in stretched.frames().flatten().zip(ramp) {
        assert_near(f64::from(*value), ((level - 10.0) / 80.0).clamp(0.0, 1.0), 1e-6);
    }
}

#[test]
fn canny_outlines_a_disc_and_follows_a_fading_edge_but_starts_no_faint_one() {
    let image = |value: &dyn Fn(f64, f64) -> f64| {
        let values: Vec<f64> = (0..10_000).map(|cell| value(f64::from(cell / 100), f64::from(cell % 100))).collect();
        let edges = Image::new(&values, 100, 0.0..99.0, 1.0, 0.0).unwrap().edges(1.4, 0.1..0.5).unwrap();
        let lit = edges.frames().flatten().enumerate().filter(|(_, value)| **value == 1.0);
        lit.map(|(cell, _)| ((cell / 100) as f64, (cell % 100) as f64)).collect::<Vec<_>>()
    };
    let outline = image(&|x, y| f64::from((x - 50.0).hypot(y - 50.0) < 30.0));
    // A ring one cell thick has from 4√2 to 8 cells for each cell of radius.
    assert!((169..=240).contains(&outline.len()));
    outline.iter().for_each(|(x, y)| assert_near((x - 50.0).hypot(y - 50.0), 30.0, 1.0));

    let steps = image(&|x, y| f64::from(y > 30.0) * (1.0 - 0.008 * x) + 0.3 * f64::from(y > 70.0));
    assert!(steps.len() == 98 && steps.iter().all(|&(_, y)| y == 30.0 || y == 31.0));
}

#[test]
fn reassignment_draws_a_fast_glide_one_bin_thick() {
    let samples = sampled(16_000.0, 0.5, |time_s| (TAU * (500.0 * time_s + 1000.0 * time_s * time_s)).sin());
    let image = Image::reassigned(Audio::new(&samples, 16_000.0).unwrap(), 200.0..2000.0, 0.04, 10.0).unwrap();
    for (frame, bins) in image.frames().enumerate().skip(10).take(80) {
        let offset_hz = |bin: usize| image.frequency_hz(bin) - 500.0 - 2000.0 * image.time_s(frame);
        let moment = |power: i32| {
            bins.iter().enumerate().map(|(bin, &value)| f64::from(value) * offset_hz(bin).powi(power)).sum::<f64>()
        };
        assert_near(moment(1) / moment(0), 0.0, 0.5);
        // Without it, this window gives a deviation of over 25 Hz.
        assert!((moment(2) / moment(0)).sqrt() < 7.0);
    }
}

#[test]
fn a_search_past_the_limits_is_refused() {
    let steps = Steps::new(1.0..100.0, 1000).unwrap();
    assert!(matches!(SearchSpace::new(steps, steps, steps, steps), Err(Error::TooLarge { .. })));
    let large = space([&[1.0, 2.0, 1000.0], &[1.0, 2.0, 1000.0], &[0.0, 1.0, 16.0], &[500.0]]);
    assert!(matches!(figure_8(false).transform(&large), Err(Error::TooLarge { .. })));
    let audio = Audio::new(&[0.0_f32; 96_000], 48_000.0).unwrap();
    assert!(matches!(Image::reassigned(audio, 0.0..24_000.0, 0.04, 0.1), Err(Error::TooLarge { .. })));
}

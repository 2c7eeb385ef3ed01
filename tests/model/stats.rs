//! The statistics against the dissertation's printed ones, and closed forms.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use vibrato_dsp::Error;
use vibrato_dsp::stats::{Anova, BoxPlot, Summary, WeightedSummary, sample_entropy};

use super::tables::{MEASURES, PRINTED_TABLE_7_2, Singer, model_column, singers};
use crate::common::Noise;

#[test]
fn table_7_2_has_its_printed_statistics() {
    for (column, printed) in PRINTED_TABLE_7_2 {
        let summary = Summary::new(&model_column(column)).unwrap();
        let range = summary.two_deviation_range();
        let ours =
            [summary.mean(), summary.max(), summary.min(), summary.population_deviation(), range.end, range.start];
        for (ours, printed) in ours.into_iter().zip(printed.split(' ')) {
            let last_digit = 10_f64.powi(-(printed.split_once('.').unwrap().1.len() as i32));
            // The table's cells are themselves rounded to ten digits, which shows in a statistic's tenth.
            let tolerance = 0.5 * last_digit + 5e-10 * summary.max();
            assert!((ours - printed.parse::<f64>().unwrap()).abs() <= tolerance, "{column}: {ours}, not {printed}");
        }
    }
}

#[test]
fn the_two_tests_across_singers_have_their_printed_results() {
    for measure in &MEASURES {
        let means: Vec<_> = singers(measure).iter().map(Singer::means).collect();
        let anova = Anova::one_way(&means).unwrap();
        assert_eq!((anova.between_degrees(), anova.within_degrees()), (5, 12));
        assert_abs_diff_eq!(anova.f_ratio(), measure.printed_across.0, epsilon = 5e-4);
        assert_abs_diff_eq!(anova.p_value(), measure.printed_across.1, epsilon = 5e-5);
    }
}

#[test]
fn figure_8_8_has_its_printed_sums() {
    let anova = Anova::one_way(&singers(&MEASURES[0]).iter().map(Singer::means).collect::<Vec<_>>()).unwrap();
    assert_abs_diff_eq!(anova.between_sum_of_squares(), 276.6, epsilon = 0.05);
    assert_abs_diff_eq!(anova.within_sum_of_squares(), 337.9, epsilon = 0.05);
    assert_abs_diff_eq!(anova.between_mean_square(), 55.31, epsilon = 0.005);
    assert_abs_diff_eq!(anova.within_mean_square(), 28.16, epsilon = 0.005);
}

#[test]
fn table_8_3_has_its_twelve_printed_p_values() {
    for measure in &MEASURES {
        let singers = singers(measure);
        assert_eq!(singers.len(), 6);
        for (singer, printed) in singers.iter().zip(measure.printed_within) {
            let p_value = Anova::one_way(&singer.segments()).unwrap().p_value();
            assert!((p_value - printed).abs() <= 5e-5, "{}: {p_value}, not {printed}", singer.name);
        }
    }
}

#[test]
fn three_groups_have_the_closed_form_p_value_far_into_the_tail() {
    let mut noise = Noise::new(1);
    for (size, shift) in [(2, 0.0), (5, 1.0), (40, 0.1), (40, 5.0), (20_000, 0.01), (20_000, 0.1)] {
        let group = |index: usize| (0..size + index).map(|_| shift * index as f64 + noise.normal()).collect::<Vec<_>>();
        let anova = Anova::one_way(&[0, 1, 2].map(group)).unwrap();
        let degrees = (3 * size) as f64;
        let expected = (1.0 + 2.0 * anova.f_ratio() / degrees).powf(-0.5 * degrees);
        assert_relative_eq!(anova.p_value(), expected, epsilon = 0.0, max_relative = 1e-9);
    }
}

#[test]
fn equal_means_give_a_p_value_of_one() {
    assert_eq!(Anova::one_way(&[[1.0, 3.0], [0.0, 4.0]]).unwrap().p_value(), 1.0);
}

#[test]
fn groups_without_scatter_cannot_be_compared() {
    assert!(matches!(Anova::one_way(&[[0.1; 3], [0.7; 3]]), Err(Error::Degenerate { .. })));
    assert!(matches!(Anova::one_way(&[[1.0], [2.0]]), Err(Error::Degenerate { .. })));
    assert!(matches!(Anova::one_way(&[[1.0, 2.0]]), Err(Error::TooShort { .. })));
}

#[test]
fn a_large_offset_costs_no_precision() {
    let summary = Summary::new(&[1e11 + 1.0, 1e11 + 2.0, 1e11 + 3.0]).unwrap();
    assert_eq!(summary.sample_deviation(), Some(1.0));
    assert_eq!(Summary::new(&[5.0]).unwrap().sample_deviation(), None);
}

#[test]
fn a_box_plot_has_hazens_quartiles() {
    let three = BoxPlot::new(&[10.0, 2.0, 6.0]).unwrap();
    assert_eq!((three.quartiles(), three.whiskers()), (3.0..9.0, 2.0..10.0));
    let nine = BoxPlot::new(&[-20.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 14.0]).unwrap();
    assert_eq!((nine.quartiles(), nine.whiskers(), nine.outliers()), (1.75..6.25, 1.0..7.0, &[-20.0, 14.0][..]));
    assert_abs_diff_eq!(nine.notch().end, 4.0 + 1.57 * 1.5, epsilon = 1e-12);
}

#[test]
fn whole_weights_are_repeated_values_and_equal_ones_a_box_plot() {
    let values = Noise::new(4).normals(31);
    let (even, plot) = (WeightedSummary::new(&values, &[0.3; 31]).unwrap(), BoxPlot::new(&values).unwrap());
    let ends = |range: std::ops::Range<f64>| [range.start, range.end];
    assert_abs_diff_eq!(even.median(), plot.median(), epsilon = 1e-12);
    assert_abs_diff_eq!(ends(even.quartiles())[..], ends(plot.quartiles())[..], epsilon = 1e-12);

    let weighted = WeightedSummary::new(&[7.0, 2.0, 4.0], &[1.0, 2.0, 5.0]).unwrap();
    let repeated = Summary::new(&[7.0, 2.0, 2.0, 4.0, 4.0, 4.0, 4.0, 4.0]).unwrap();
    assert_abs_diff_eq!(weighted.mean(), repeated.mean(), epsilon = 1e-12);
    assert_abs_diff_eq!(weighted.deviation(), repeated.population_deviation(), epsilon = 1e-12);
    // The values stand at 1, 4.5 and 7.5 of 8.
    let figures =
        [weighted.min(), weighted.quartiles().start, weighted.median(), weighted.quartiles().end, weighted.max()];
    assert_abs_diff_eq!(figures[..], [2.0, 2.0 + 2.0 / 3.5, 2.0 + 6.0 / 3.5, 5.5, 7.0], epsilon = 1e-12);
    assert!(matches!(WeightedSummary::new(&[1.0, 2.0], &[1.0, 0.0]), Err(Error::InvalidEntry { index: 1, .. })));
}

#[test]
fn sample_entropy_counts_what_its_definition_does() {
    let noise = Noise::new(5).normals(700);
    let wavy: Vec<f64> = noise.iter().zip(0..).map(|(noise, n)| (0.17 * f64::from(n)).sin() + 0.1 * noise).collect();
    let stepped: Vec<f64> = wavy.iter().map(|value| value.round()).collect();
    for (values, len, share) in
        [(&noise, 1, 0.2), (&noise, 2, 2.0), (&wavy, 2, 0.2), (&wavy, 5, 0.5), (&stepped, 2, 0.0)]
    {
        let tolerance = share * Summary::new(values).unwrap().population_deviation();
        let pairs = |compared: usize| {
            let pairs = (0..values.len() - len).flat_map(|a| (0..a).map(move |b| (a, b)));
            pairs.filter(|(a, b)| (0..compared).all(|k| (values[a + k] - values[b + k]).abs() <= tolerance)).count()
                as f64
        };
        assert_eq!(sample_entropy(values, len, share), Ok((pairs(len) / pairs(len + 1)).ln()));
    }
}

#[test]
fn white_noise_has_its_closed_form_entropy_and_a_ramp_none() {
    // Two normal values lie within 0.2 deviations of each other with the chance erf(0.1).
    let found = sample_entropy(&Noise::new(6).normals(10_000), 2, 0.2).unwrap();
    assert_abs_diff_eq!(found, -f64::ln(0.112_463), epsilon = 0.015);
    assert!(matches!(sample_entropy(&[1.0, 2.0, 3.0, 4.0, 5.0], 2, 0.2), Err(Error::Degenerate { .. })));
    assert!(matches!(sample_entropy(&vec![0.0; 70_000], 2, 0.2), Err(Error::TooLarge { .. })));
}

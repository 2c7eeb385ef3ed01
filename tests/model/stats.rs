//! The statistics against the dissertation's printed ones, and closed forms.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use vibrato_dsp::Error;
use vibrato_dsp::stats::{Anova, BoxPlot, Summary};

use crate::common::Noise;
use crate::tables::{MEASURES, PRINTED_TABLE_7_2, Singer, model_column, singers};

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

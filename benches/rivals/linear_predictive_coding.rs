//! One cycle of a contour at order 3, and a frame of audio at order 16.

use std::hint::black_box;

use criterion::Criterion;
use linear_predictive_coding::{calc_lpc_by_burg, calc_lpc_by_levinson_durbin};
use vibrato_dsp::{Autocorrelation, Burg, Lpc};

use crate::common::Noise;

fn assert_same<'a>(ours: &[f64], theirs: impl IntoIterator<Item = &'a f64>) {
    assert!(ours[1..].iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-9));
}

pub fn compare(criterion: &mut Criterion) {
    for (len, order) in [(15, 3), (1024, 16)] {
        let values = Noise::new(1).normals(len);
        let values = || black_box(values.as_slice());
        let mut group = criterion.benchmark_group(format!("lpc_{len}x{order}"));

        let lpc = Lpc::<Autocorrelation>::new(order).unwrap();
        let ours = || lpc.fit(values()).unwrap();
        let theirs = || calc_lpc_by_levinson_durbin(values().into(), order).unwrap().0;
        assert_same(ours().coefficients(), &theirs());
        group.bench_function("autocorrelation/vibrato-dsp", |bencher| bencher.iter(ours));
        group.bench_function("autocorrelation/linear-predictive-coding", |bencher| bencher.iter(theirs));

        let lpc = Lpc::<Burg>::new(order).unwrap();
        let ours = || lpc.fit(values()).unwrap();
        let theirs = || calc_lpc_by_burg(values().into(), order).unwrap();
        assert_same(ours().coefficients(), &theirs());
        group.bench_function("burg/vibrato-dsp", |bencher| bencher.iter(ours));
        group.bench_function("burg/linear-predictive-coding", |bencher| bencher.iter(theirs));
    }
}

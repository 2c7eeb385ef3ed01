//! One second of audio through the same sections, in `f64`.

use std::hint::black_box;

use biquad::{Biquad, Coefficients, DirectForm1, DirectForm2Transposed};
use criterion::Criterion;
use vibrato_dsp::Ellip;

use crate::common::Noise;

/// With the count fixed, `biquad`'s state can stay in registers, which is its best case.
fn run<const COUNT: usize>(sections: &[impl Biquad<f64> + Copy; COUNT], block: &mut [f64]) {
    let mut sections = *sections;
    for sample in block {
        *sample = sections.iter_mut().fold(*sample, |value, section| section.run(value));
    }
}

fn compare_sections<const COUNT: usize>(criterion: &mut Criterion) {
    let samples = Noise::new(1).normals(44_100);
    let filter = Ellip::lowpass(2 * COUNT, 3000.0).and_then(|shape| shape.design(44_100.0)).unwrap();
    let sections: Vec<_> =
        filter.sections().map(|[b0, b1, b2, _, a1, a2]| Coefficients { b0, b1, b2, a1, a2 }).collect();
    let direct: [_; COUNT] = std::array::from_fn(|index| DirectForm1::new(sections[index]));
    let transposed: [_; COUNT] = std::array::from_fn(|index| DirectForm2Transposed::new(sections[index]));
    let (mut stream, expected) = (filter.stream(), filter.filter(&samples).unwrap());

    let mut group = criterion.benchmark_group(format!("sections/{COUNT}"));
    let mut time = |name: &str, work: &mut dyn FnMut(&mut [f64])| {
        let mut block = samples.clone();
        work(&mut block);
        assert!(block.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                block.copy_from_slice(&samples);
                work(black_box(&mut block));
            });
        });
    };
    time("vibrato-dsp", &mut |block| stream.process(block).unwrap());
    time("biquad direct", &mut |block| run(&direct, block));
    time("biquad transposed", &mut |block| run(&transposed, block));
}

pub fn compare(criterion: &mut Criterion) {
    compare_sections::<1>(criterion);
    compare_sections::<2>(criterion);
    compare_sections::<5>(criterion);
    compare_sections::<8>(criterion);
}

//! Two seconds of audio under a Hann window of 1024 samples with a hop of 256, in `f64`.

use std::hint::black_box;

use criterion::Criterion;
use vibrato_dsp::dsp::Window;
use vibrato_dsp::{Audio, Complex, Stft};

use crate::common::Noise;

const LEN: usize = 1024;
const HOP: usize = 256;
const BLOCK_LEN: usize = 480;

pub fn compare(criterion: &mut Criterion) {
    let samples = Noise::new(1).normals(88_200);
    let ours = Stft::new(Window::Hann, LEN, HOP).unwrap();
    let mut theirs = ruststft::Stft::builder()
        .window(ruststft::Window::<f64>::hann(LEN))
        .hop_size(HOP)
        .center(true)
        .build()
        .unwrap();
    let process = || ours.process(Audio::new(black_box(&samples), 44_100.0).unwrap()).unwrap();
    let (our_frames, their_frames) = (process(), theirs.spectrogram(&samples));
    assert!(our_frames.frame(100).iter().zip(their_frames.column(100)).all(|(a, b)| (a - b).norm() < 1e-9));

    let mut group = criterion.benchmark_group("stft");
    group.bench_function("whole/vibrato-dsp", |bencher| bencher.iter(process));
    group.bench_function("whole/ruststft", |bencher| bencher.iter(|| theirs.spectrogram(black_box(&samples))));

    let mut stream = ours.stream();
    group.bench_function("blocks/vibrato-dsp", |bencher| {
        bencher.iter(|| {
            for block in samples.chunks(BLOCK_LEN) {
                stream.push(block, |bins| _ = black_box(bins)).unwrap();
            }
        });
    });
    let mut bins = vec![Complex::ZERO; ours.bin_count()];
    group.bench_function("blocks/ruststft", |bencher| {
        bencher.iter(|| {
            for block in samples.chunks(BLOCK_LEN) {
                theirs.append(block);
                while theirs.ready() {
                    theirs.process_into(black_box(&mut bins)).unwrap();
                    theirs.step();
                }
            }
        });
    });

    group.bench_function("inverse/vibrato-dsp", |bencher| bencher.iter(|| our_frames.inverse::<f64>().unwrap()));
    group.bench_function("inverse/ruststft", |bencher| {
        bencher.iter(|| theirs.inverse().unwrap().reconstruct(&their_frames).unwrap());
    });
}

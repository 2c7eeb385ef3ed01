//! The time that editing takes on ten seconds of singing. A throughput of 50 elements a second is 50 times real time.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use vibrato_dsp::edit::{HarmonicSplit, VibratoEditor};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::{Analyzer, Audio, Result, VibratoModel};

const SAMPLE_RATE_HZ: f64 = 44_100.0;
const NOTE_S: f64 = 2.0;
const NOTE_COUNT: usize = 5;

/// Notes a tone apart, with vibrato from end to end, so that every sample is edited.
fn phrase(lowest_hz: f64) -> Result<Vec<f32>> {
    let (model, mut samples) = (VibratoModel::new(5.7, 70.0)?, Vec::new());
    for note in 0..NOTE_COUNT {
        let contour = model.render(lowest_hz * (note as f64 / 6.0).exp2(), NOTE_S, 200.0)?;
        samples.extend(Voice::default().sing(&contour, SAMPLE_RATE_HZ)?);
    }
    Ok(samples)
}

fn time_all(criterion: &mut Criterion, voice: &str, lowest_hz: f64) -> Result<()> {
    let samples = phrase(lowest_hz)?;
    let (audio, analyzer) = (Audio::new(&samples, SAMPLE_RATE_HZ)?, Analyzer::default());
    let analysis = analyzer.analyze(audio)?;
    let remover = VibratoEditor::default().with_extent_scale(0.0)?;
    let replacer = VibratoEditor::default().with_model(VibratoModel::preset("pav02")?)?;

    let mut group = criterion.benchmark_group(format!("edit/{voice}"));
    group.throughput(Throughput::Elements(audio.duration_s().round() as u64));
    let mut time = |name: &str, work: &dyn Fn() -> Result<Vec<f32>>| {
        group.bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
    };
    time("analyze and remove", &|| remover.edit(audio, &analyzer.analyze(audio)?));
    time("replace", &|| replacer.edit(audio, &analysis));
    time("split and join", &|| Ok(HarmonicSplit::new(audio, analysis.pitch())?.join()));
    Ok(())
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(1500))
        .configure_from_args();
    for (voice, lowest_hz) in [("bass", 87.0), ("tenor", 220.0), ("soprano", 587.0)] {
        time_all(&mut criterion, voice, lowest_hz)?;
    }
    criterion.final_summary();
    Ok(())
}

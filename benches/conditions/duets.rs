//! Pairs of dry takes that sound together, against the analysis of each alone.

use vibrato_dsp::vibrato::Vibrato;
use vibrato_dsp::{Analysis, Analyzer, Audio, Voices};

use crate::common::convolution::{convolved, resampled};
use crate::common::{Noise, cents, mixed};
use crate::recordings::folder;
use crate::shifts::{self, shifts_among};

const SAMPLE_RATE_HZ: f64 = 22_050.0;
const PAIR_COUNT: usize = 40;

pub fn print(seed: u64) {
    let Some((singers, rooms)) = folder("VIBRATO_SINGING").zip(folder("VIBRATO_ROOMS")) else { return };
    let [takes, rooms] = [singers, rooms].map(|clips| -> Vec<Vec<f64>> {
        let len = |clip: &crate::recordings::Clip| (clip.audio().duration_s() * SAMPLE_RATE_HZ) as usize;
        clips
            .iter()
            .map(|clip| resampled(&clip.samples, clip.sample_rate_hz, SAMPLE_RATE_HZ)[..len(clip)].to_vec())
            .collect()
    });
    let (mut noise, analyzer, mut misses) = (Noise::new(seed), Analyzer::default(), [Vec::new(), Vec::new()]);
    for room in rooms.iter().cycle().take(PAIR_COUNT) {
        let first = noise.uniform(0.0, takes.len() as f64) as usize;
        let second = (first + noise.uniform(1.0, takes.len() as f64) as usize) % takes.len();
        let pair = [first, second].map(|at| &takes[at][..takes[first].len().min(takes[second].len())]);
        let alone = pair.map(|take| analyzer.analyze(audio(take)).unwrap());
        let duet = mixed(pair[0], pair[1], 0.0);
        for (misses, sound) in misses.iter_mut().zip([&duet[..], &convolved(&duet, room)[..duet.len()]]) {
            let ensemble = analyzer.analyze_voices(audio(sound), &Voices::count(2).unwrap()).unwrap();
            for dry in &alone {
                misses.extend(shifts_among(dry, |truth| {
                    ensemble.parts().iter().flat_map(|part| at_pitch(part.analysis(), pitch_hz(dry, truth))).collect()
                }));
            }
        }
    }
    shifts::print_head("Duets");
    ["Dry", "In measured rooms"]
        .iter()
        .zip(misses)
        .for_each(|(name, misses)| shifts::print_row(name, &misses, [0.05, 0.15]));
}

fn audio(samples: &[f64]) -> Audio<'_> {
    Audio::new(samples, SAMPLE_RATE_HZ).unwrap()
}

fn pitch_hz(analysis: &Analysis, vibrato: &Vibrato) -> f64 {
    analysis.notes()[vibrato.note_index()].pitch_hz()
}

/// Within a semitone of it.
fn at_pitch(analysis: &Analysis, hz: f64) -> impl Iterator<Item = &Vibrato> {
    analysis.vibratos().iter().filter(move |vibrato| cents(hz, pitch_hz(analysis, vibrato)).abs() < 100.0)
}

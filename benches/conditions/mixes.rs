//! Soloists with an accompaniment: produced songs against their published melodies, and dry takes mixed with backings.

use std::path::Path;

use vibrato_dsp::pitch::Texture;
use vibrato_dsp::{Analysis, Analyzer, Audio};

use crate::common::convolution::resampled;
use crate::common::{Noise, rms};
use crate::melody::MelodyScore;
use crate::recordings::{Clip, folder};
use crate::shifts::{self, Miss, shifts};
use crate::{percent, print_head};

/// The singer rests so long before and after a take. The last of this next to it is not judged.
const REST_S: f64 = 3.0;
const UNJUDGED_S: f64 = 0.1;
/// Each take meets each backing at so many places.
const PLACE_COUNT: usize = 3;

pub fn print(seed: u64) {
    if let Some(songs) = folder("VIBRATO_MELODY") {
        print_melodies(&songs);
    }
    if let Some((singers, backings)) = folder("VIBRATO_SINGING").zip(folder("VIBRATO_BACKINGS")) {
        print_backings(&singers, &backings, Noise::new(seed));
    }
}

fn print_melodies(songs: &[Clip]) {
    let directory = std::env::var_os("VIBRATO_MELODY").unwrap();
    let score = |song: &Clip| {
        let analysis = Analyzer::default().analyze(song.audio()).unwrap();
        let score = MelodyScore::of(analysis.pitch(), &Path::new(&directory).join(&song.name));
        let is_accompanied = analysis.texture() == Some(Texture::Accompanied);
        [score.overall(), score.right(), score.false_alarms(), percent(is_accompanied.into(), 1)]
    };
    // A file's name starts with its set's.
    let scores: Vec<(&str, [f64; 4])> =
        songs.iter().map(|song| (song.name.split('-').next().unwrap(), score(song))).collect();
    let set_means = |first: usize, step: usize| -> Vec<(&str, [f64; 4])> {
        let part: Vec<_> = scores.iter().copied().skip(first).step_by(step).collect();
        part.chunk_by(|a, b| a.0 == b.0).map(|set| (set[0].0, means(set))).collect()
    };
    print_head(
        "Published melodies",
        &["Songs", "Overall, %", "Pitch right, %", "False alarms, %", "Heard as accompanied, %"],
    );
    let pooled = [("Mean of the sets", 0, 1), ("Even files", 0, 2), ("Odd files", 1, 2)];
    let pooled = pooled.map(|(name, first, step)| (name, means(&set_means(first, step))));
    for (name, figures) in set_means(0, 1).into_iter().chain(pooled) {
        println!("| {name} | {} |", figures.map(|figure| format!("{figure:.0}")).join(" | "));
    }
}

fn means(rows: &[(&str, [f64; 4])]) -> [f64; 4] {
    std::array::from_fn(|column| rows.iter().map(|row| row.1[column]).sum::<f64>() / rows.len() as f64)
}

/// The vibratos over one backing, and how much of the rests each mix fills with notes and with vibratos.
type Results = (Vec<Option<Miss>>, Vec<[f64; 2]>);

fn print_backings(singers: &[Clip], backings: &[Clip], mut noise: Noise) {
    let mut results = vec![Results::default(); backings.len()];
    for singer in singers {
        let analyze =
            |samples: &[f64]| Analyzer::default().analyze(Audio::new(samples, singer.sample_rate_hz).unwrap()).unwrap();
        let (voice, rest) = (singer.audio().to_vec(), vec![0.0; (REST_S * singer.sample_rate_hz) as usize]);
        let take = [&rest[..], &voice, &rest].concat();
        let dry = analyze(&take);
        for (backing, (misses, strays)) in backings.iter().zip(&mut results) {
            let music = resampled(&backing.samples, backing.sample_rate_hz, singer.sample_rate_hz);
            for _ in 0..PLACE_COUNT {
                let place = noise.uniform(0.0, music.len() as f64) as usize;
                let music: Vec<f64> = music.iter().copied().cycle().skip(place).take(take.len()).collect();
                let gain = rms(&voice) / rms(&music);
                let found =
                    analyze(&take.iter().zip(music).map(|(voice, music)| voice + gain * music).collect::<Vec<_>>());
                misses.extend(shifts(&dry, &found));
                strays.push(in_rests(&found));
            }
        }
    }
    let all =
        (results.iter().flat_map(|of| of.0.clone()).collect(), results.iter().flat_map(|of| of.1.clone()).collect());
    let names = backings.iter().map(|backing| backing.name.trim_end_matches(".flac")).chain(["All"]);
    results.push(all);
    shifts::print_head("Real singing over backings");
    names.clone().zip(&results).for_each(|(name, (misses, _))| shifts::print_row(name, misses, [0.05, 0.1]));
    print_head("The singer's rests", &["Backing", "With a note, %", "With a vibrato, %"]);
    for (name, (_, strays)) in names.zip(&results) {
        let [notes, vibratos] = [0, 1].map(|kind| strays.iter().map(|of| of[kind]).sum::<f64>() / strays.len() as f64);
        println!("| {name} | {notes:.1} | {vibratos:.1} |");
    }
}

/// The percentages of the rests that notes cover, and vibratos.
fn in_rests(found: &Analysis) -> [f64; 2] {
    let (judged_s, end_s) = (REST_S - UNJUDGED_S, found.pitch().end_s());
    let covered = |from_s: f64, to_s: f64| {
        let both_s = (to_s.min(judged_s) - from_s).max(0.0) + (to_s - from_s.max(end_s - judged_s)).max(0.0);
        100.0 * both_s / (2.0 * judged_s)
    };
    [
        found.notes().iter().fold(0.0, |sum, note| sum + covered(note.start_s(), note.end_s())),
        found.vibratos().iter().fold(0.0, |sum, vibrato| sum + covered(vibrato.start_s(), vibrato.end_s())),
    ]
}

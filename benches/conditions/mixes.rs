//! Soloists with an accompaniment: produced songs against their published melodies, and dry takes mixed with backings,
//! also in a room.

use std::path::Path;

use vibrato_dsp::pitch::Texture;
use vibrato_dsp::{Analysis, Analyzer, Audio};

use crate::common::convolution::{convolved, resampled};
use crate::common::{Noise, rms};
use crate::melody::MelodyScore;
use crate::recordings::{Clip, folder};
use crate::shifts::{self, Miss, shifts};
use crate::{percent, print_head};

/// The singer rests so long before and after a take. The last of this next to it is not judged.
pub const REST_S: f64 = 3.0;
const UNJUDGED_S: f64 = 0.1;
/// Each take meets each backing at so many places.
const PLACE_COUNT: usize = 3;
/// In a concert the backing lies up to this far under the singer.
pub const MOST_LEAD_DB: f64 = 6.0;

pub fn print(seed: u64) {
    if let Some(songs) = folder("VIBRATO_MELODY") {
        print_melodies(&songs);
    }
    if let Some((singers, backings)) = folder("VIBRATO_SINGING").zip(folder("VIBRATO_BACKINGS")) {
        print_backings(&singers, &backings, Noise::new(seed));
        if let Some(rooms) = folder("VIBRATO_ROOMS") {
            print_concerts(&singers, &backings, &rooms, Noise::new(seed));
        }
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

/// A dry take between two rests.
pub struct Take<'a> {
    pub singer: &'a Clip,
    pub samples: Vec<f64>,
    pub dry: Analysis,
}

impl<'a> Take<'a> {
    pub fn new(singer: &'a Clip) -> Self {
        let rest = vec![0.0; (REST_S * singer.sample_rate_hz) as usize];
        let samples = [&rest[..], &singer.audio().to_vec(), &rest].concat();
        Self { singer, dry: analyze(&samples, singer), samples }
    }

    /// Over `music` from a random place on, which lies `under_db` under the voice.
    pub fn over(&self, music: &[f64], under_db: f64, noise: &mut Noise) -> Vec<f64> {
        let place = noise.uniform(0.0, music.len() as f64) as usize;
        let music: Vec<f64> = music.iter().copied().cycle().skip(place).take(self.samples.len()).collect();
        let gain = rms(&self.singer.audio().to_vec()) / rms(&music) * 10_f64.powf(-under_db / 20.0);
        self.samples.iter().zip(music).map(|(voice, music)| voice + gain * music).collect()
    }

    fn score(&self, mix: &[f64], (misses, strays): &mut Results) {
        let found = analyze(mix, self.singer);
        misses.extend(shifts(&self.dry, &found));
        strays.push(in_rests(&found));
    }

    pub fn at_own_rate(&self, clip: &Clip) -> Vec<f64> {
        resampled(&clip.samples, clip.sample_rate_hz, self.singer.sample_rate_hz)
    }
}

fn analyze(samples: &[f64], singer: &Clip) -> Analysis {
    Analyzer::default().analyze(Audio::new(samples, singer.sample_rate_hz).unwrap()).unwrap()
}

fn print_backings(singers: &[Clip], backings: &[Clip], mut noise: Noise) {
    let mut results = vec![Results::default(); backings.len()];
    for take in singers.iter().map(Take::new) {
        for (backing, results) in backings.iter().zip(&mut results) {
            let music = take.at_own_rate(backing);
            (0..PLACE_COUNT).for_each(|_| take.score(&take.over(&music, 0.0, &mut noise), results));
        }
    }
    print_tables(["Real singing over backings", "The singer's rests"], backings, results, [0.05, 0.1]);
}

fn print_concerts(singers: &[Clip], backings: &[Clip], rooms: &[Clip], mut noise: Noise) {
    let mut results = vec![Results::default(); backings.len()];
    for (number, take) in singers.iter().map(Take::new).enumerate() {
        let musics: Vec<Vec<f64>> = backings.iter().map(|backing| take.at_own_rate(backing)).collect();
        for (room, backing) in rooms.iter().zip((0..backings.len()).cycle().skip(number)) {
            let mix = take.over(&musics[backing], noise.uniform(0.0, MOST_LEAD_DB), &mut noise);
            take.score(&convolved(&mix, &take.at_own_rate(room))[..mix.len()], &mut results[backing]);
        }
    }
    print_tables(["Real singing in a concert", "The singer's rests in a concert"], backings, results, [0.05, 0.15]);
}

fn print_tables([title, rests_title]: [&str; 2], backings: &[Clip], mut results: Vec<Results>, near: [f64; 2]) {
    let all =
        (results.iter().flat_map(|of| of.0.clone()).collect(), results.iter().flat_map(|of| of.1.clone()).collect());
    let names = backings.iter().map(|backing| backing.name.trim_end_matches(".flac")).chain(["All"]);
    results.push(all);
    shifts::print_head(title);
    names.clone().zip(&results).for_each(|(name, (misses, _))| shifts::print_row(name, misses, near));
    print_head(rests_title, &["Backing", "With a note, %", "With a vibrato, %"]);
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

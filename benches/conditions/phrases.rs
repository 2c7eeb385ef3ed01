//! Detection in melodies whose vibrato comes late or not at all.

use vibrato_dsp::Analyzer;

use crate::agreement::Agreement;
use crate::common::{self, Noise};
use crate::sounds::singing::{self, Song, TRUTH_RATE_HZ};
use crate::sounds::surroundings::in_hall;

const PHRASE_COUNT: usize = 10;
/// A vibrato that grows from nothing counts from this extent on.
const AUDIBLE_CENTS: f64 = 10.0;

pub fn print(seed: u64) {
    let mut noise = Noise::new(seed);
    Agreement::print_head("Detection in phrases");
    for (name, vibrato_chance) in [("Late vibrato", 0.75), ("No vibrato", 0.0)] {
        let songs: Vec<Song> = (0..PHRASE_COUNT).map(|_| singing::phrase(&mut noise, vibrato_chance)).collect();
        let mut print_row = |place: &str, record: fn(&[f64], &mut Noise) -> Vec<f64>| {
            let parts = songs.iter().map(|song| agreement(song, &record(&song.samples, &mut noise)));
            parts.sum::<Agreement>().print_row(&format!("{name}, {place}"));
        };
        print_row("clean", |voice, _| voice.to_vec());
        print_row("noise", |voice, noise| common::mixed(voice, &noise.normals(voice.len()), 0.0));
        print_row("synthetic hall", in_hall);
    }
}

pub fn agreement(song: &Song, samples: &[f64]) -> Agreement {
    Agreement::of(&crate::analyze(&Analyzer::default(), samples), |time_s| {
        let truth = song.truth[(time_s * TRUTH_RATE_HZ) as usize];
        (truth.gain > 0.0).then_some(truth.extent_cents > AUDIBLE_CENTS)
    })
}

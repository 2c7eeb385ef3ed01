//! `LiveAnalyzer` on real singing, against the offline analysis of the dry take.

use std::ops::Range;

use vibrato_dsp::LiveAnalyzer;
use vibrato_dsp::live::{NoteEvent, Reading};
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::vibrato::Note;

use crate::common::convolution::convolved;
use crate::common::{Noise, cents};
use crate::mixes::{MOST_LEAD_DB, REST_S, Take};
use crate::recordings::folder;
use crate::{percent, print_head};

/// A reading is held against the dry curves' means over this much of its past, in vibratos of a second or more.
const PAST_S: Range<f64> = 0.05..0.7;
/// A name is judged from so long into its note.
const NAMING_S: f64 = 0.4;

const COLUMNS: [&str; 7] = [
    "Near, %",
    "Wrong, %",
    "Rate covered, %",
    "Extent covered, %",
    "Name right, %",
    "Summary near, %",
    "Rest with a note, %",
];

/// For each column, how many of how many; and the names shown, and the notes.
#[derive(Default)]
struct Tally([[usize; 2]; COLUMNS.len()], [usize; 2]);

impl Tally {
    fn count(&mut self, column: usize, holds: bool) {
        self.0[column] = [self.0[column][0] + usize::from(holds), self.0[column][1] + 1];
    }

    fn add(&mut self, take: &Take, samples: &[f64], texture: Texture) {
        let mut readings: Vec<Reading> = Vec::new();
        let mut live = LiveAnalyzer::new(take.singer.sample_rate_hz).unwrap().with_texture(texture);
        live.push(samples, |reading| readings.push(reading)).unwrap();
        let during = |time_s: Range<f64>| readings.iter().filter(move |reading| time_s.contains(&reading.time_s()));
        let is_within = |errors: [f64; 2], most: [f64; 2]| errors[0] < most[0] && errors[1] < most[1];

        for truth in take.dry.vibratos().iter().filter(|truth| truth.duration_s() >= 1.0) {
            for reading in during(truth.start_s() + PAST_S.end..truth.end_s()) {
                let past_s = || reading.time_s() - PAST_S.end..reading.time_s() - PAST_S.start;
                let rate_hz = truth.curves().rate().slice(past_s()).unwrap().mean();
                let extent_cents = truth.curves().extent().slice(past_s()).unwrap().mean();
                let Some(found) = reading.vibrato() else {
                    self.count(0, false);
                    continue;
                };
                let errors =
                    [found.rate_hz() / rate_hz, found.extent_cents() / extent_cents].map(|ratio| (ratio - 1.0).abs());
                self.count(0, is_within(errors, [0.05, 0.15]));
                self.count(1, !is_within(errors, [0.1, 0.3]));
                self.count(2, errors[0] * rate_hz <= found.rate_uncertainty_hz());
                self.count(3, errors[1] * extent_cents <= found.extent_uncertainty_cents());
            }
        }
        let ended = |event| if let NoteEvent::Ended(summary) = event { Some(summary.note()) } else { None };
        let summaries: Vec<Note> = readings.iter().filter_map(Reading::event).filter_map(ended).collect();
        for note in take.dry.notes() {
            let midi = f64::from(note.name().midi()) + note.cents_off() / 100.0;
            for reading in during(note.start_s() + NAMING_S..note.end_s()) {
                self.count(4, reading.note().is_some_and(|name| (f64::from(name.midi()) - midi).abs() < 0.7));
            }
            if note.duration_s() >= 1.0 && note.vibrato_share() > 0.5 {
                let middle_s = note.start_s().midpoint(note.end_s());
                let found = summaries.iter().find(|found| (found.start_s()..found.end_s()).contains(&middle_s));
                let errors = |found: &Note| {
                    let ratios = [
                        found.vibrato_rate_hz()? / note.vibrato_rate_hz()?,
                        found.vibrato_extent_cents()? / note.vibrato_extent_cents()?,
                    ];
                    (cents(note.pitch_hz(), found.pitch_hz()).abs() < 20.0)
                        .then(|| ratios.map(|ratio| (ratio - 1.0).abs()))
                };
                self.count(5, found.and_then(errors).is_some_and(|errors| is_within(errors, [0.05, 0.15])));
            }
        }
        // Without a backing the rest holds only the convolution's rounding errors.
        if texture == Texture::Accompanied {
            during(0.0..REST_S - 0.1).for_each(|reading| self.count(6, reading.note().is_some()));
        }
        let mut names: Vec<_> = readings.iter().filter_map(Reading::note).collect();
        names.dedup();
        self.1 = [self.1[0] + names.len(), self.1[1] + take.dry.notes().len()];
    }
}

pub fn print(seed: u64) {
    let Some(singers) = folder("VIBRATO_SINGING") else { return };
    let [rooms, backings] = ["VIBRATO_ROOMS", "VIBRATO_BACKINGS"].map(|name| folder(name).unwrap_or_default());
    let (mut noise, mut tallies) = (Noise::new(seed), <[Tally; 3]>::default());
    for take in singers.iter().map(Take::new) {
        tallies[0].add(&take, &take.samples, Texture::Solo);
        for room in &rooms {
            tallies[1].add(
                &take,
                &convolved(&take.samples, &take.at_own_rate(room))[..take.samples.len()],
                Texture::Solo,
            );
        }
        for backing in &backings {
            let mix = take.over(&take.at_own_rate(backing), noise.uniform(0.0, MOST_LEAD_DB), &mut noise);
            tallies[2].add(&take, &mix, Texture::Accompanied);
        }
    }
    print_head("Live", &[&["Sound"], &COLUMNS[..], &["Names for each note"]].concat());
    for (name, Tally(shares, [names, notes])) in ["Dry", "In measured rooms", "Over backings"].iter().zip(tallies) {
        if notes > 0 {
            let cell = |[count, total]: [usize; 2]| {
                if total > 0 { format!("{:.0}", percent(count, total)) } else { "–".to_owned() }
            };
            let cells = shares.map(cell).join(" | ");
            println!("| {name} | {cells} | {:.1} |", names as f64 / notes as f64);
        }
    }
}

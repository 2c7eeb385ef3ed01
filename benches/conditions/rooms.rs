//! Synthetic and real singing through the responses of measured rooms.

use std::ops::Range;

use vibrato_dsp::pitch::BoersmaTracker;
use vibrato_dsp::{Analysis, Analyzer, Audio};

use crate::agreement::Agreement;
use crate::common::Noise;
use crate::common::convolution::{convolved, resampled};
use crate::recordings::folder;
use crate::shifts::{self, Miss, shifts};
use crate::sounds::SAMPLE_RATE_HZ;
use crate::sounds::singing::{self, Song};
use crate::{analyze, phrases};

const NOTES_PER_ROOM: usize = 10;
const NARROW_CENTS: Range<f64> = 10.0..20.0;
const PHRASES_PER_ROOM: usize = 2;

fn through(samples: &[f64], response: &[f64]) -> Vec<f64> {
    convolved(samples, response)[..samples.len()].to_vec()
}

pub fn print(seed: u64) {
    let Some(rooms) = folder("VIBRATO_ROOMS") else { return };
    let responses = |to_hz: f64| rooms.iter().map(move |room| resampled(&room.samples, room.sample_rate_hz, to_hz));
    let (mut noise, analyzer) = (Noise::new(seed), Analyzer::default());
    shifts::print_head("Measured rooms");

    let note_in = |response: &[f64], song: Song| {
        let analysis = analyze(&analyzer, &through(&song.samples, response));
        let found = analysis.longest_vibrato().filter(|span| span.duration_s() > 0.7 * song.duration_s())?;
        let span_s = || found.start_s()..found.end_s();
        Some(Miss::new(found, [song.mean(span_s(), |at| at.rate_hz), song.mean(span_s(), |at| at.extent_cents)]))
    };
    let notes: Vec<_> = responses(SAMPLE_RATE_HZ)
        .map(|response| [(); NOTES_PER_ROOM].map(|()| note_in(&response, singing::held_note(&mut noise, 1.0))))
        .collect();
    print_halves("Synthetic notes", &notes, [0.03, 0.1]);
    let mut own_noise = Noise::new(!seed);
    let mut narrow = || singing::held_note_within(&mut own_noise, 1.0, NARROW_CENTS);
    let notes: Vec<_> = responses(SAMPLE_RATE_HZ)
        .flat_map(|response| [(); NOTES_PER_ROOM].map(|()| note_in(&response, narrow())))
        .collect();
    shifts::print_row("Narrow synthetic notes, all rooms", &notes, [0.03, 0.1]);

    if let Some(singers) = folder("VIBRATO_SINGING") {
        let boersma = Analyzer::default().with_tracker(BoersmaTracker::default());
        let (mut spans, mut by_boersma) = (vec![Vec::new(); rooms.len()], Vec::new());
        for singer in &singers {
            let [dry, dry_by_boersma] = [&analyzer, &boersma].map(|analyzer| analyzer.analyze(singer.audio()).unwrap());
            for (spans, response) in spans.iter_mut().zip(responses(singer.sample_rate_hz)) {
                let samples = through(&singer.audio().to_vec(), &response);
                let audio = Audio::new(&samples, singer.sample_rate_hz).unwrap();
                spans.extend(shifts(&dry, &analyzer.analyze(audio).unwrap()));
                by_boersma.extend(shifts(&dry_by_boersma, &boersma.analyze(audio).unwrap()));
            }
        }
        print_halves("Real singing", &spans, [0.05, 0.15]);
        shifts::print_row("Real singing, all rooms", &spans.concat(), [0.05, 0.15]);
        shifts::print_row("The same with Boersma's tracker", &by_boersma, [0.05, 0.15]);
    }

    Agreement::print_head("Detection in measured rooms");
    for (name, vibrato_chance) in [("Late vibrato", 0.75), ("No vibrato", 0.0)] {
        let mut phrase_in = |response: &[f64]| {
            let song = singing::phrase(&mut noise, vibrato_chance);
            phrases::agreement(&song, &through(&song.samples, response))
        };
        let parts =
            responses(SAMPLE_RATE_HZ).flat_map(|response| [(); PHRASES_PER_ROOM].map(|()| phrase_in(&response)));
        parts.sum::<Agreement>().print_row(name);
    }

    crate::print_head("Straight notes in measured rooms", &["Sound", "Count", "One note, %", "With a vibrato, %"]);
    let mut straight_in = |response: &[f64]| {
        analyze(&analyzer, &through(&singing::held_note_within(&mut own_noise, 1.0, 0.0..0.0).samples, response))
    };
    let all: Vec<Analysis> =
        responses(SAMPLE_RATE_HZ).flat_map(|response| [(); NOTES_PER_ROOM].map(|()| straight_in(&response))).collect();
    let percent = |holds: fn(&&Analysis) -> bool| 100.0 * all.iter().filter(holds).count() as f64 / all.len() as f64;
    let (whole, swinging) = (percent(|found| found.notes().len() == 1), percent(|found| !found.vibratos().is_empty()));
    println!("| Synthetic notes | {} | {whole:.0} | {swinging:.0} |", all.len());
}

fn print_halves(name: &str, rooms: &[impl AsRef<[Option<Miss>]>], near: [f64; 2]) {
    for (half, first) in [("even rooms", 0), ("odd rooms", 1)] {
        let all: Vec<Option<Miss>> = rooms.iter().skip(first).step_by(2).flat_map(AsRef::as_ref).copied().collect();
        shifts::print_row(&format!("{name}, {half}"), &all, near);
    }
}

//! Fits the network that finds vibratos in rooms, and prints `src/vibrato/bands/weights.rs`. It takes a quarter of an hour.
//!
//! `RUSTFLAGS="--cfg fitting" VIBRATO_ROOMS=folder VIBRATO_SOLOS=folder cargo bench --bench fit_spans > weights.rs`
//!
//! It uses only the even rooms of the first folder. The second holds dry solos, which the crate itself labels.

#![cfg_attr(not(fitting), allow(dead_code, reason = "the crate gives its cues only under `--cfg fitting`"))]

#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../../src/vibrato/bands/network.rs"]
mod network;
#[path = "../../tests/common/recordings.rs"]
mod recordings;
#[path = "../sounds/mod.rs"]
mod sounds;

mod descent;
mod melodies;
mod takes;

use descent::Lesson;
use takes::{Sources, Take};

const TAKE_COUNT: u64 = 7000;
/// The crate's points lie 40 ms apart, and its frames 5 ms.
const POINT_S: f64 = 0.04;
const FRAME_S: f64 = 0.005;

#[cfg(fitting)]
fn passages(take: &Take) -> Vec<(usize, Vec<network::Row>)> {
    vibrato_dsp::Analyzer::default().cues_in_room(takes::audio(&take.samples)).unwrap()
}

#[cfg(not(fitting))]
fn passages(_: &Take) -> Vec<(usize, Vec<network::Row>)> {
    Vec::new()
}

fn lessons(take: &Take) -> Vec<Lesson> {
    let lesson = |(first_frame, cues): (usize, Vec<network::Row>)| {
        let time_s = |point: usize| first_frame as f64 * FRAME_S + (point as f64 + 0.5) * POINT_S;
        Lesson { truth: (0..cues.len()).map(|point| take.has_vibrato(time_s(point))).collect(), cues }
    };
    passages(take).into_iter().map(lesson).collect()
}

fn main() {
    let Some(sources) = cfg!(fitting).then(Sources::new) else { return };
    let half = |first: u64| (first..TAKE_COUNT).step_by(2).flat_map(|seed| lessons(&sources.take(seed))).collect();
    let [even, odd]: [Vec<Lesson>; 2] = std::thread::scope(|scope| {
        [0, 1].map(|first| scope.spawn(move || half(first))).map(|thread| thread.join().unwrap())
    });
    let lessons: Vec<Lesson> = even.into_iter().chain(odd).collect();
    let weights = descent::fit(&lessons);
    let right = |lesson: &Lesson| {
        let log_odds = network::log_odds(&weights, lesson.cues.clone());
        log_odds.into_iter().zip(&lesson.truth).filter(|&(log_odds, &truth)| (log_odds > 0.0) == truth).count()
    };
    let point_count: usize = lessons.iter().map(|lesson| lesson.truth.len()).sum();
    eprintln!("{} of {point_count} points are right.", lessons.iter().map(right).sum::<usize>());

    println!("//! The network's weights, in thousandths, as the `fit_spans` bench prints them.\n");
    println!("use super::network::{{ROW_COUNT, WIDTH}};\n");
    println!("#[rustfmt::skip]\npub(super) static THOUSANDTHS: [[i16; WIDTH]; ROW_COUNT] = [");
    for row in weights {
        println!("    {:?},", row.map(|weight| (1000.0 * weight).round() as i16));
    }
    println!("];");
}

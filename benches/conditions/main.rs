//! Measures the default analysis against known truth, and prints the tables of `docs/accuracy.md`.
//!
//! It times nothing, so a seed always prints the same: `cargo bench --bench conditions [-- SEED] [PART…]`.
//! If `VIBRATO_RECORDINGS` names the folder of recordings, it measures those too. So it does with the room responses
//! in `VIBRATO_ROOMS`, the dry takes in `VIBRATO_SINGING`, the music without a singer in `VIBRATO_BACKINGS`, and the
//! songs in `VIBRATO_MELODY`.

#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../../tests/common/recordings.rs"]
mod recordings;
#[path = "../sounds/mod.rs"]
mod sounds;

mod agreement;
mod duets;
mod live;
mod melody;
mod mixes;
mod notes;
mod phrases;
mod recorded;
mod rooms;
mod shifts;

use vibrato_dsp::{Analysis, Analyzer, Audio};

fn analyze(analyzer: &Analyzer, samples: &[f64]) -> Analysis {
    analyzer.analyze(Audio::new(samples, sounds::SAMPLE_RATE_HZ).unwrap()).unwrap()
}

fn print_head(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n| --- |{}", columns.join(" | "), " ---: |".repeat(columns.len() - 1));
}

fn percent(count: usize, total: usize) -> f64 {
    100.0 * count as f64 / total.max(1) as f64
}

fn main() {
    let parts = [
        ("notes", notes::print as fn(u64)),
        ("phrases", phrases::print),
        ("rooms", rooms::print),
        ("mixes", mixes::print),
        ("duets", duets::print),
        ("live", live::print),
        ("recordings", |_| _ = std::env::var_os("VIBRATO_RECORDINGS").map(|_| recorded::print())),
    ];
    let arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let (seeds, wanted): (Vec<String>, Vec<String>) = arguments.partition(|text| text.parse::<u64>().is_ok());
    let names = parts.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the parts are {names:?}");
    let seed = seeds.first().and_then(|text| text.parse().ok()).unwrap_or(1);
    let chosen = parts.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name));
    chosen.for_each(|(_, print)| print(seed));
}

//! Measures the default analysis against known truth, and prints the tables of `docs/accuracy.md`.
//!
//! It times nothing, so a seed always prints the same: `cargo bench --bench conditions [-- SEED]`.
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
    let argument = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let seed = argument.map_or(1, |text| text.parse().expect("the seed is a whole number"));
    notes::print(seed);
    phrases::print(seed);
    rooms::print(seed);
    mixes::print(seed);
    if std::env::var_os("VIBRATO_RECORDINGS").is_some() {
        recorded::print();
    }
}

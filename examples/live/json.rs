//! A reading or a note as one line of JSON.

use std::io::{self, Write};

use serde_json::{Value, json};
use vibrato_dsp::live::{LiveVibrato, NoteSummary, Reading};
use vibrato_dsp::vibrato::Regularity;

pub fn write(out: &mut impl Write, reading: &Reading) -> io::Result<()> {
    let members = [
        ("time_s", json!(reading.time_s())),
        ("f0_hz", json!(reading.f0_hz())),
        ("note", json!(reading.note().map(|note| note.to_string()))),
        ("cents_off", json!(reading.cents_off())),
        ("confidence", json!(reading.confidence())),
        ("level_db", json!(reading.level_db())),
        ("latency_s", json!(reading.latency_s())),
        ("vibrato", json!(reading.vibrato().map(vibrato))),
        ("centre_hz", json!(reading.centre_hz())),
        ("cents_from_target", json!(reading.cents_from_target())),
    ];
    write_in_order(out, &members)
}

pub fn write_note(out: &mut impl Write, summary: &NoteSummary) -> io::Result<()> {
    let note = summary.note();
    let members = [
        ("start_s", json!(note.start_s())),
        ("end_s", json!(note.end_s())),
        ("pitch_hz", json!(note.pitch_hz())),
        ("name", json!(note.name().to_string())),
        ("cents_off", json!(note.cents_off())),
        ("cents_from_target", json!(summary.cents_from_target())),
        ("vibrato_delay_s", json!(note.vibrato_delay_s())),
        ("vibrato_rate_hz", json!(note.vibrato_rate_hz())),
        ("vibrato_extent_cents", json!(note.vibrato_extent_cents())),
    ];
    write_in_order(out, &[&members[..], &regularity(summary.regularity())].concat())
}

fn write_in_order(out: &mut impl Write, members: &[(&str, Value)]) -> io::Result<()> {
    // A map would sort the keys, and the time belongs first.
    for (index, (key, value)) in members.iter().enumerate() {
        write!(out, "{}\"{key}\":{value}", if index == 0 { '{' } else { ',' })?;
    }
    writeln!(out, "}}")
}

fn vibrato(vibrato: LiveVibrato) -> Value {
    let members = [
        ("rate_hz", json!(vibrato.rate_hz())),
        ("extent_cents", json!(vibrato.extent_cents())),
        ("rate_uncertainty_hz", json!(vibrato.rate_uncertainty_hz())),
        ("extent_uncertainty_cents", json!(vibrato.extent_uncertainty_cents())),
        ("centre_hz", json!(vibrato.centre_hz())),
    ];
    members.into_iter().chain(regularity(vibrato.regularity())).collect()
}

fn regularity(regularity: Option<Regularity>) -> [(&'static str, Value); 4] {
    [
        ("rate_variation", json!(regularity.map(|regularity| regularity.rate_variation()))),
        ("extent_variation", json!(regularity.map(|regularity| regularity.extent_variation()))),
        ("jitter", json!(regularity.map(|regularity| regularity.jitter()))),
        ("shimmer", json!(regularity.map(|regularity| regularity.shimmer()))),
    ]
}

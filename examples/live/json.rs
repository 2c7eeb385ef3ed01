//! A reading as one line of JSON.

use std::io::{self, Write};

use serde_json::{Value, json};
use vibrato_dsp::live::{LiveVibrato, Reading};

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
    ];
    // A map would sort the keys, and the time belongs first.
    for (index, (key, value)) in members.iter().enumerate() {
        write!(out, "{}\"{key}\":{value}", if index == 0 { '{' } else { ',' })?;
    }
    writeln!(out, "}}")
}

fn vibrato(vibrato: LiveVibrato) -> Value {
    let regularity = vibrato.regularity();
    json!({
        "rate_hz": vibrato.rate_hz(),
        "extent_cents": vibrato.extent_cents(),
        "centre_hz": vibrato.centre_hz(),
        "rate_variation": regularity.map(|regularity| regularity.rate_variation()),
        "extent_variation": regularity.map(|regularity| regularity.extent_variation()),
        "jitter": regularity.map(|regularity| regularity.jitter()),
        "shimmer": regularity.map(|regularity| regularity.shimmer()),
    })
}

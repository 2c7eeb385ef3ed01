//! A singer in a room, and over a backing.

use vibrato_dsp::live::{LiveVibrato, Reading};
use vibrato_dsp::pitch::Texture;

use super::notes::summaries;
use super::{SAMPLE_RATE_HZ, analyzer, between, feed, percent_off, read};
use crate::common::accompaniment::chords;
use crate::common::convolution::with_tail;
use crate::common::{mixed, tone, vibrato};

const NOTES: [(&str, f64, f64, f64); 4] =
    [("D3", 146.8, 5.2, 60.0), ("A3", 220.0, 6.0, 40.0), ("E4", 329.6, 5.5, 90.0), ("C5", 523.3, 6.5, 55.0)];

/// Of the readings from 0.8 s into a note of 2.5 s: the shares that are near, and whose intervals hold.
fn shares(readings: &[Reading], start_s: f64, (name, _, rate_hz, extent_cents): (&str, f64, f64, f64)) -> [f64; 2] {
    assert!(
        between(readings, start_s + 0.4..start_s + 2.5).all(|reading| reading.note().unwrap().to_string() == name),
        "{name}"
    );
    let found: Vec<LiveVibrato> =
        between(readings, start_s + 0.8..start_s + 2.5).filter_map(Reading::vibrato).collect();
    let is_near = |one: &&LiveVibrato| {
        percent_off(one.rate_hz(), rate_hz) < 5.0 && percent_off(one.extent_cents(), extent_cents) < 15.0
    };
    let holds = |one: &&LiveVibrato| {
        (one.rate_hz() - rate_hz).abs() <= one.rate_uncertainty_hz()
            && (one.extent_cents() - extent_cents).abs() <= one.extent_uncertainty_cents()
    };
    [
        found.iter().filter(is_near).count() as f64 / 170.0,
        found.iter().filter(holds).count() as f64 / found.len() as f64,
    ]
}

fn assert_means(shares: &[[f64; 2]], condition: &str) {
    let [near, held] = [0, 1].map(|which| shares.iter().map(|note| note[which]).sum::<f64>() / shares.len() as f64);
    println!("{condition}: {:.0} % near, {:.0} % within their intervals", 100.0 * near, 100.0 * held);
    assert!(near > 0.85 && held > 0.9, "{shares:?}");
}

#[test]
fn in_a_room_the_readings_are_near_and_their_intervals_hold() {
    // A room misleads all of a steady note's readings alike, so the share needs many notes.
    let in_room = |(note, seed): ((&str, f64, f64, f64), u64)| {
        let dry = tone(SAMPLE_RATE_HZ, 2.5, vibrato(note.1, note.2, note.3));
        shares(&read(&with_tail(&dry, SAMPLE_RATE_HZ, 0.6, -5.0, note.1 as u64 + seed)), 0.0, note)
    };
    assert_means(&(0..6).flat_map(|seed| NOTES.map(|note| in_room((note, seed)))).collect::<Vec<_>>(), "in a room");
}

#[test]
fn over_a_backing_the_readings_are_the_soloists_and_the_introduction_has_none() {
    let accompanied = |note: (&str, f64, f64, f64)| {
        let sung =
            [vec![0.0; 48_000], tone(SAMPLE_RATE_HZ, 2.5, vibrato(note.1, note.2, note.3)), vec![0.0; 16_000]].concat();
        let samples = mixed(&sung, &chords(SAMPLE_RATE_HZ, 6.5), -1.0);
        assert!(between(&read(&samples), 0.0..3.0).any(|reading| reading.note().is_some()));
        let readings = feed(&mut analyzer().with_texture(Texture::Accompanied), &samples);
        assert!(between(&readings, 0.0..3.0).all(|reading| reading.note().is_none()), "{}", note.0);
        let [summary] = summaries(&readings)[..] else { panic!("{:?}", summaries(&readings)) };
        assert!(percent_off(summary.note().vibrato_extent_cents().unwrap(), note.3) < 10.0, "{summary:?}");
        shares(&readings, 3.0, note)
    };
    assert_means(&NOTES.map(accompanied), "over a backing");
}

//! Round values to label an axis with.

use std::ops::RangeInclusive;

use vibrato_dsp::signal::{NoteName, Tuning};

use super::axis::{Kind, Scale};

pub struct Tick {
    pub value: f64,
    pub label: String,
}

/// Ticks that stand about `spacing_px` apart or more.
pub fn ticks(kind: &Kind, scale: Scale, spacing_px: f64) -> Vec<Tick> {
    let room = (scale.length_px() / spacing_px).max(2.5);
    let mut ticks = match kind {
        Kind::Linear => linear(scale, room),
        Kind::Log => logarithmic(scale, room),
        Kind::Notes(tuning) => notes(scale, *tuning, 2.0 * room),
        Kind::Categories(names) => {
            names.iter().enumerate().map(|(index, name)| Tick { value: index as f64, label: name.clone() }).collect()
        }
    };
    ticks.retain(|tick| scale.shows(tick.value));
    ticks
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn linear(scale: Scale, room: f64) -> Vec<Tick> {
    let values = scale.values();
    let least_step = (values.end - values.start) / room;
    let power = least_step.log10().floor();
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10_f64.powf(power));
    let step = steps.into_iter().find(|&step| step >= least_step).unwrap_or(steps[3]);
    let first = (values.start / step).floor();
    let size = values.start.abs().max(values.end.abs());
    let values = (0..room as usize + 3).map(|index| (first + index as f64) * step);
    values.map(|value| Tick { value, label: number(value, step, size) }).collect()
}

fn logarithmic(scale: Scale, room: f64) -> Vec<Tick> {
    let values = scale.values();
    let decades = (values.end / values.start).log10();
    if decades < 0.8 {
        return linear(scale, 0.7 * room);
    }
    let factors: &[f64] = if 3.0 * decades <= room + 2.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = values.start.log10().floor() as i32..=values.end.log10().ceil() as i32;
    let powers = powers.step_by((decades / (1.3 * room)).ceil().max(1.0) as usize);
    let values = powers.flat_map(|power| factors.iter().map(move |factor| factor * 10_f64.powi(power)));
    values.map(|value| Tick { value, label: number(value, value, value) }).collect()
}

/// Every note, or else fewer and fewer of the white keys.
fn notes(scale: Scale, tuning: Tuning, room: f64) -> Vec<Tick> {
    let midi = midi_range(scale, tuning);
    let classes: &[i16] = match f64::from(midi.end() - midi.start()) / room {
        ..=1.1 => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
        ..=2.1 => &[0, 2, 4, 7, 9],
        ..=3.2 => &[0, 4, 7],
        ..=5.4 => &[0, 7],
        _ => &[0],
    };
    let tick = |midi: i16| {
        Some(Tick { value: tuning.midi_to_hz(midi.into()).ok()?, label: NoteName::from_midi(midi).to_string() })
    };
    midi.filter(|midi| classes.contains(&midi.rem_euclid(12))).filter_map(tick).collect()
}

/// The MIDI numbers of the notes on a scale in hertz.
pub fn midi_range(scale: Scale, tuning: Tuning) -> RangeInclusive<i16> {
    let midi = |hz, otherwise| tuning.nearest_note(hz).map_or(otherwise, |(name, _)| name.midi());
    midi(scale.values().start, 0)..=midi(scale.values().end, 127)
}

/// `value` with the digits that `step` needs, on an axis whose largest value is `size`.
fn number(value: f64, step: f64, size: f64) -> String {
    let power = |value: f64| (value.abs().log10() + 1e-9).floor();
    let text = if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e6).contains(&size) {
        format!("{value:.*}", -power(step).min(0.0) as usize)
    } else {
        format!("{value:.*e}", (power(value) - power(step)).max(0.0) as usize)
    };
    text.replace('-', "−")
}

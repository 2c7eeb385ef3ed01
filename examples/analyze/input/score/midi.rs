//! The notes of a standard MIDI file. Each channel of each track is a part.

use std::collections::BTreeMap;

use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use super::Note;

/// General MIDI's tenth, counted from 0.
const DRUM_CHANNEL: u8 = 9;
/// 120 beats a minute, until a file says otherwise.
const USUAL_BEAT_S: f64 = 0.5;

pub fn is_midi(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MThd") || (bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"RMID"))
}

pub fn notes(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Vec<Note>, String> {
    let file = Smf::parse(bytes).map_err(|error| format!("the MIDI file is damaged: {error}"))?;
    if file.header.format == Format::Sequential && file.tracks.len() > 1 {
        return Err("a MIDI file of type 2 holds several pieces; save one as type 1".to_owned());
    }
    let clock = Clock::new(&file)?;
    let (mut notes, mut names, mut empty_count) = (Vec::new(), Vec::<String>::new(), 0);
    for (track, number) in file.tracks.iter().zip(1..) {
        let mut channels = keys(track);
        if channels.remove(&DRUM_CHANNEL).is_some() {
            warnings.push(format!("the drums of track {number}, on channel 10, are left out"));
        }
        let title = track_name(track).unwrap_or_else(|| format!("Track {number}"));
        for (channel, keys) in &channels {
            let name = if channels.len() > 1 { format!("{title}, channel {}", channel + 1) } else { title.clone() };
            let name = if names.contains(&name) { format!("{name}, track {number}") } else { name };
            for &(start, end, key) in keys {
                let time_s = clock.time_s(start)..clock.time_s(end);
                empty_count += usize::from(time_s.is_empty());
                notes.extend((!time_s.is_empty()).then(|| Note {
                    time_s,
                    midi: key.into(),
                    part: name.clone(),
                    line: None,
                }));
            }
            names.push(name);
        }
    }
    warnings.extend((empty_count > 0).then(|| format!("{empty_count} notes have no length, and are left out")));
    Ok(notes)
}

fn timed<'a>(track: &'a [TrackEvent<'a>]) -> impl Iterator<Item = (u64, TrackEventKind<'a>)> {
    track.iter().scan(0, |tick, event| {
        *tick += u64::from(event.delta.as_int());
        Some((*tick, event.kind))
    })
}

/// Each channel's notes: the first tick, the last, and the key. One that is never released ends with its track.
fn keys(track: &[TrackEvent]) -> BTreeMap<u8, Vec<(u64, u64, u8)>> {
    let (mut channels, mut held) = (BTreeMap::<u8, Vec<_>>::new(), BTreeMap::<(u8, u8), Vec<usize>>::new());
    let last_tick = timed(track).last().map_or(0, |(tick, _)| tick);
    for (tick, kind) in timed(track) {
        let TrackEventKind::Midi { channel, message } = kind else { continue };
        let (MidiMessage::NoteOn { key, vel } | MidiMessage::NoteOff { key, vel }) = message else { continue };
        let (channel, key) = (channel.as_int(), key.as_int());
        let (notes, held) = (channels.entry(channel).or_default(), held.entry((channel, key)).or_default());
        if matches!(message, MidiMessage::NoteOn { .. }) && vel > 0 {
            held.push(notes.len());
            notes.push((tick, last_tick, key));
        } else if !held.is_empty() {
            // A repeated key may be struck before its release is written.
            notes[held.remove(0)].1 = tick;
        }
    }
    channels.retain(|_, notes| !notes.is_empty());
    channels
}

/// In UTF-8, or else in Latin-1.
fn track_name(track: &[TrackEvent]) -> Option<String> {
    let name = |event: &TrackEvent| {
        let TrackEventKind::Meta(MetaMessage::TrackName(bytes)) = event.kind else { return None };
        let text =
            str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned);
        Some(text.trim_matches(|c: char| c.is_whitespace() || c == '\0').to_owned()).filter(|text| !text.is_empty())
    };
    track.iter().find_map(name)
}

/// From each change of tempo: its tick, its time, and the length of a tick.
struct Clock(Vec<(u64, f64, f64)>);

impl Clock {
    fn new(file: &Smf) -> Result<Self, String> {
        let ticks_per_beat = match file.header.timing {
            Timing::Metrical(ticks) if ticks > 0 => f64::from(ticks.as_int()),
            Timing::Timecode(frames, ticks) if ticks > 0 => {
                return Ok(Self(vec![(0, 0.0, (f64::from(frames.as_f32()) * f64::from(ticks)).recip())]));
            }
            _ => return Err("the MIDI file is damaged: a tick has no length".to_owned()),
        };
        let tempo = |(tick, kind)| match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(beat_us)) => Some((tick, 1e-6 * f64::from(beat_us.as_int()))),
            _ => None,
        };
        let mut tempos: Vec<(u64, f64)> = file.tracks.iter().flat_map(|track| timed(track)).filter_map(tempo).collect();
        tempos.sort_by_key(|&(tick, _)| tick);
        let mut clock = Self(vec![(0, 0.0, USUAL_BEAT_S / ticks_per_beat)]);
        tempos.into_iter().for_each(|(tick, beat_s)| clock.0.push((tick, clock.time_s(tick), beat_s / ticks_per_beat)));
        Ok(clock)
    }

    fn time_s(&self, tick: u64) -> f64 {
        let (from, time_s, tick_s) = self.0[self.0.partition_point(|change| change.0 <= tick) - 1];
        time_s + (tick - from) as f64 * tick_s
    }
}

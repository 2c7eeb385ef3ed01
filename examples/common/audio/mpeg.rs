//! Bare MPEG frames: MP3, and AAC with ADTS headers.
//!
//! Such a file has no index and no times, and two of them are often just joined. Every frame is read, whatever a
//! header says of the length. Symphonia's readers take junk for frames and pass over the rest without a word, which
//! makes all later times early, and they keep the encoder's delay and padding between joined files.

use std::io;

use super::codec::{Codec, parameters};
use super::mpeg_frame::{Frame, Summary};
use super::tags::{after_tags, unexplained_len};
use super::timeline::{Edit, Timeline};

/// Random bytes look like one header every 16 kB, and like three in a row next to never.
const FRAMES_TO_SYNCHRONISE: usize = 3;

/// A frame, and the bytes between it and the one before.
struct Found<'a> {
    before: &'a [u8],
    frame: Frame<'a>,
}

/// Decodes the file, and tells whether it is of this kind: one that is mostly frames.
pub fn read(bytes: &[u8], timeline: &mut Timeline) -> io::Result<bool> {
    let (found, after) = find_frames(bytes);
    let frame_bytes: usize = found.iter().map(|found| found.frame.bytes.len()).sum();
    let junk_bytes = found.iter().map(|found| found.before).chain([after]).map(unexplained_len).sum();
    if frame_bytes <= junk_bytes {
        return Ok(false);
    }
    let mut rest = &found[..];
    while let Some(first) = rest.first() {
        timeline.losses.skipped_byte_count += unexplained_len(first.before);
        let summary = first.frame.summary();
        rest = &rest[usize::from(summary.is_some())..];
        let stated_count = summary.and_then(|summary| summary.frame_count);
        let starts_anew = |(index, next): (usize, &Found)| {
            let is_past_the_end = Some(index) == stated_count && next.frame.borrowed_len() == 0;
            next.frame.format != first.frame.format || is_past_the_end || next.frame.summary().is_some()
        };
        let frames;
        (frames, rest) = rest.split_at(rest.iter().enumerate().position(starts_anew).unwrap_or(rest.len()));
        decode_part(frames, summary, timeline)?;
    }
    timeline.losses.skipped_byte_count += unexplained_len(after);
    Ok(true)
}

/// The frames, and the bytes after the last.
fn find_frames(bytes: &[u8]) -> (Vec<Found<'_>>, &[u8]) {
    let (mut found, mut end) = (Vec::<Found>::new(), 0);
    loop {
        let mut start = bytes.len() - after_tags(&bytes[end..]).len();
        let last = found.last().map(|last| last.frame);
        if !Frame::parse(&bytes[start..]).zip(last).is_some_and(|(next, last)| next.format == last.format) {
            // The last frame may have been cut off by the next file, and then holds that one's start.
            let from = if start == end { end - last.map_or(0, |last| last.bytes.len() - 1) } else { start };
            let Some(next) = synchronise(bytes, from) else { return (found, &bytes[end..]) };
            if let Some(cut) = found.pop_if(|_| next < end) {
                end -= cut.before.len() + cut.frame.bytes.len();
            }
            start = next;
        }
        let frame = Frame::parse(&bytes[start..]).expect("a frame was seen there");
        found.push(Found { before: &bytes[end..start], frame });
        end = start + frame.bytes.len();
    }
}

/// The first place where frames of one format follow each other. A tag's picture is not searched.
fn synchronise(bytes: &[u8], mut from: usize) -> Option<usize> {
    let starts_run = |mut rest: &[u8]| {
        let format = Frame::parse(rest)?.format;
        for _ in 0..FRAMES_TO_SYNCHRONISE {
            rest = after_tags(&rest[Frame::parse(rest).filter(|frame| frame.format == format)?.bytes.len()..]);
            if rest.is_empty() {
                break;
            }
        }
        Some(())
    };
    while starts_run(bytes.get(from..)?).is_none() {
        let rest = &bytes[from..];
        from += if rest.starts_with(b"ID3") { rest.len() - after_tags(rest).len() } else { 0 }.max(1);
    }
    Some(from)
}

fn decode_part(frames: &[Found], summary: Option<Summary>, timeline: &mut Timeline) -> io::Result<()> {
    let Some(first) = frames.first().map(|found| found.frame) else { return Ok(()) };
    let (format, stated_count) = (first.format, summary.and_then(|summary| summary.frame_count));
    let codec = Codec::new(&parameters(format.codec, format.sample_rate_hz, format.channel_count.into(), &[]))?;
    let mut part = timeline.begin(codec)?;

    // What stands before a part's first frame is inside it only if a summary opened it.
    let junk_len = |(index, found): (usize, &Found)| {
        if index > 0 || summary.is_some() { after_tags(found.before).len() } else { 0 }
    };
    let junk_lens: Vec<usize> = frames.iter().enumerate().map(junk_len).collect();
    let frames_per_byte = lost_frames_per_byte(frames, junk_lens.iter().sum(), stated_count);
    let (mut junk_so_far, mut reservoir_len, mut count) = (0, 0, 0);
    for (index, (Found { frame, .. }, junk_len)) in frames.iter().zip(junk_lens).enumerate() {
        junk_so_far += junk_len;
        let number = index + (junk_so_far as f64 * frames_per_byte).round() as usize;
        if number > count {
            part.interrupt(junk_len);
            reservoir_len = 0;
        }
        part.align((number * format.frame_len) as i64)?;
        if frame.borrowed_len() > reservoir_len {
            part.prime(frame.packet())?;
            reservoir_len += frame.lendable_len();
        } else {
            reservoir_len = if part.decode(frame.packet())? { reservoir_len + frame.lendable_len() } else { 0 };
        }
        count = number + 1;
    }
    part.align((count * format.frame_len) as i64)?;

    let (delay_len, padding_len) = summary.and_then(|summary| summary.trim).unwrap_or((first.usual_delay_len(), 0));
    let stated_end = stated_count.filter(|&stated| stated >= count).map(|stated| stated * format.frame_len);
    let end = stated_end.map_or(usize::MAX, |end| end.saturating_sub(padding_len));
    // Some encoders count the summary's own frame.
    if stated_count.is_some_and(|stated| stated > count + 1) {
        part.miss(end.saturating_sub(part.position()));
    }
    part.end(Edit { lead_len: 0, kept: delay_len..end })
}

/// How many frames a byte of junk stands for: as many as the summary misses if that can be, and otherwise the mean.
fn lost_frames_per_byte(frames: &[Found], junk_len: usize, stated_count: Option<usize>) -> f64 {
    let byte_lens = frames.iter().map(|found| found.frame.bytes.len());
    let most = junk_len.div_ceil(byte_lens.clone().min().unwrap_or(1));
    match stated_count.and_then(|stated| stated.checked_sub(frames.len())).filter(|&lost| lost <= most) {
        Some(lost) => lost as f64 / junk_len.max(1) as f64,
        None => frames.len() as f64 / byte_lens.sum::<usize>() as f64,
    }
}

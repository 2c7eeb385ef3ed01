//! Lost buffers: silences that cut a sound off at full level, and give it back as it was.
//!
//! The search and the levels would take one for the end of a note. So it is bridged with the periods on either side, and
//! a performer's gap, whose edges take milliseconds, is left.

use std::ops::Range;

use super::grid::WORK_RATE_HZ;
use crate::dsp::peak::argmax_by;
use crate::signal::Audio;

// All chosen. Lengths are in samples at the working rate.
/// A hole is sought in blocks of 1.25 ms, and lasts up to 50 ms.
const BLOCK_LEN: usize = 16;
const MOST_BLOCKS: usize = 40;
/// Its samples range over less than this share of those of so many blocks to each side, of which none is as quiet.
const QUIET_SHARE: f32 = 0.02;
const SIDE_BLOCKS: usize = 24;
/// The resampler spreads its edges by up to this.
const MARGIN_LEN: usize = 2 * BLOCK_LEN;
/// Within this time of either edge, the sound keeps this share of the power that it has a period further out.
const EDGE_S: f64 = 0.001;
const EDGE_SHARE: f32 = 0.25;
/// The periods that are sought: from 5 to 25 ms, which holds a multiple of any pitch's.
const LAGS: Range<usize> = 64..321;
const MATCHED_LEN: usize = 128;
/// The sound is the same on both sides if its power is within this ratio, and so much of it repeats at one period.
const MOST_POWER_RATIO: f32 = 4.0;
const LEAST_LIKENESS: f32 = 0.5;

/// Bridges the dropouts in some `samples`. `input_at` gives the place in `audio` of one of them.
pub(super) fn bridge(samples: &mut [f32], audio: Audio<'_>, input_at: impl Fn(usize) -> isize) {
    let range = |block: &[f32; BLOCK_LEN]| {
        let (low, high) = block.iter().fold((block[0], block[0]), |(low, high), &x| (low.min(x), high.max(x)));
        high - low
    };
    let ranges: Vec<f32> = samples.as_chunks().0.iter().map(range).collect();
    let reach = (MARGIN_LEN + LAGS.end + MATCHED_LEN).div_ceil(BLOCK_LEN);
    for first in reach..ranges.len().saturating_sub(reach + MOST_BLOCKS) {
        // A first look, which nearly every block fails.
        if ranges[first] >= 5.0 * QUIET_SHARE * ranges[first - 3].max(ranges[first - 4]) {
            continue;
        }
        let before = &ranges[first - SIDE_BLOCKS..first];
        let quiet = QUIET_SHARE * before.iter().copied().fold(0.0, f32::max);
        let count = ranges[first..=first + MOST_BLOCKS].iter().position(|&range| range >= quiet).unwrap_or(0);
        let mut sides = before.iter().chain(&ranges[first + count..][..SIDE_BLOCKS]);
        let hole = first * BLOCK_LEN - MARGIN_LEN..(first + count) * BLOCK_LEN + MARGIN_LEN;
        if count > 0
            && sides.all(|&range| range >= quiet)
            && let Some(lags) = periods(samples, &hole)
            && is_abrupt(audio, input_at(hole.start)..input_at(hole.end), lags)
        {
            fill(samples, hole, lags);
        }
    }
}

/// The periods before a hole and after it, if they are of one sound.
fn periods(samples: &[f32], hole: &Range<usize>) -> Option<[usize; 2]> {
    let dot =
        |a: usize, b: usize| samples[a..][..MATCHED_LEN].iter().zip(&samples[b..]).map(|(a, b)| a * b).sum::<f32>();
    let likeness = |a: usize, b: usize| dot(a, b) / (dot(a, a) * dot(b, b) + f32::MIN_POSITIVE).sqrt();
    let last = hole.start - MATCHED_LEN;
    let (before, after) = (|lag: usize| likeness(last, last - lag), |lag: usize| likeness(hole.end, hole.end + lag));
    let lags = [argmax_by(LAGS, |lag| f64::from(before(lag))), argmax_by(LAGS, |lag| f64::from(after(lag)))];
    // A vibrato moves the period by up to 6 % meanwhile.
    let shared = (lags[0] - lags[0] / 16..=(lags[0] + lags[0] / 16).min(LAGS.end)).map(after).fold(0.0, f32::max);
    let [earlier, later] = [hole.start - LAGS.end, hole.end].map(|first| power(&samples[first..][..LAGS.end]));
    let is_level = earlier.max(later) < MOST_POWER_RATIO * earlier.min(later);
    (is_level && before(lags[0]).min(shared) >= LEAST_LIKENESS).then_some(lags)
}

fn power(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32
}

/// Whether the silence in the middle of some of the audio's own samples has sharp edges, which the resampler blurs.
fn is_abrupt(audio: Audio<'_>, near: Range<isize>, lags: [usize; 2]) -> bool {
    let in_audio = |len: usize| (len as f64 * audio.sample_rate_hz() / WORK_RATE_HZ).round() as usize;
    let (edge_len, side_len) = ((EDGE_S * audio.sample_rate_hz()).ceil() as usize, in_audio(2 * LAGS.end));
    let mut samples = vec![0.0_f32; near.len() + 2 * side_len];
    audio.read_mapped(near.start - side_len as isize, &mut samples, |sample| sample);
    let (middle, level) = (samples.len() / 2, samples[samples.len() / 2]);
    samples.iter_mut().for_each(|sample| *sample -= level);
    samples[..middle].reverse();
    let is_sharp = |outwards: &[f32], lag: usize| {
        let quiet = QUIET_SHARE * power(&outwards[outwards.len() - side_len..]).sqrt();
        let edge = outwards.iter().position(|sample| sample.abs() > quiet).unwrap_or(0);
        let [own, further] = [edge, edge + in_audio(lag)].map(|first| outwards.get(first..first + edge_len).map(power));
        own.zip(further).is_some_and(|(own, further)| own > EDGE_SHARE * further)
    };
    is_sharp(&samples[..middle], lags[0]) && is_sharp(&samples[middle..], lags[1])
}

/// Fades from the last period before a hole to the first one after it.
fn fill(samples: &mut [f32], hole: Range<usize>, lags: [usize; 2]) {
    for (index, at) in hole.clone().enumerate() {
        let forwards = samples[hole.start - lags[0] + index % lags[0]];
        let backwards = samples[hole.end + lags[1] - 1 - (hole.len() - 1 - index) % lags[1]];
        samples[at] = forwards + (backwards - forwards) * (index as f32 + 0.5) / hole.len() as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::sine;

    /// The largest sample that is still missing from a tone after a gap of 20 ms, with edges of this length.
    fn missing(edge_len: f32, later_hz: f64) -> f32 {
        let tone = |at: usize| sine(if at < 2000 { 320.0 } else { later_hz } * at as f64 / WORK_RATE_HZ) as f32;
        let gain = |at: usize| ((at.abs_diff(2003) as f32 - 128.0) / edge_len).clamp(0.0, 1.0);
        let input: Vec<f32> = (0..4000).map(|at| tone(at) * gain(at)).collect();
        let mut samples = input.clone();
        bridge(&mut samples, Audio::new(&input, WORK_RATE_HZ).unwrap(), |at| at as isize);
        samples.iter().enumerate().map(|(at, sample)| (sample - tone(at)).abs()).fold(0.0, f32::max)
    }

    #[test]
    fn a_cut_is_bridged_but_not_a_gap_that_fades_nor_one_between_two_pitches() {
        assert!(missing(1.0, 320.0) < 1e-5);
        assert!(missing(64.0, 320.0) > 0.99 && missing(1.0, 400.0) > 0.99);
    }
}

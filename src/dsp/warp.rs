//! Dynamic time warping: which frame of a score each step of a performance is at.

use std::ops::Range;

/// In one step the performance passes up to so many frames.
const MOST_FRAMES: usize = 3;

/// The frame of each step, one or more, on the path from frame 0 to the end of the last band that gains the most; and
/// that gain. The step's frame lies in its band, and `gain` gives a step's gain at a frame for each move that can lead there.
pub(crate) fn warp(bands: &[Range<usize>], gain: impl Fn(usize, usize) -> [f32; MOST_FRAMES + 1]) -> (Vec<usize>, f32) {
    let (mut moves, mut totals, mut next, mut first) = (Vec::new(), vec![0.0], Vec::new(), 0);
    for (step, band) in bands.iter().enumerate() {
        next.clear();
        for frame in band.clone() {
            let mut best = (f32::NEG_INFINITY, 0);
            for (by, gain) in gain(step, frame).into_iter().enumerate() {
                let total = totals.get(frame.wrapping_sub(by + first)).map_or(f32::NEG_INFINITY, |total| total + gain);
                best = if total > best.0 { (total, by as u8) } else { best };
            }
            next.push(best.0);
            moves.push(best.1);
        }
        std::mem::swap(&mut totals, &mut next);
        first = band.start;
    }
    // The last frame may be out of reach.
    let last = totals.iter().rposition(|total| total.is_finite()).unwrap_or(0);
    let (mut frames, mut frame, mut end) = (vec![0; bands.len()], first + last, moves.len());
    for (place, band) in frames.iter_mut().zip(bands).rev() {
        *place = frame.clamp(band.start, band.end - 1);
        end -= band.len();
        frame = *place - usize::from(moves[end + *place - band.start]);
    }
    (frames, totals[last])
}

/// The bands that reach so many frames to each side of a path, among `frame_count`.
pub(crate) fn around(frames: impl Iterator<Item = usize>, reach: usize, frame_count: usize) -> Vec<Range<usize>> {
    frames.map(|frame| frame.saturating_sub(reach).min(frame_count - 1)..(frame + reach + 1).min(frame_count)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_lingers_and_hurries_as_the_performance_does_and_keeps_to_its_bands() {
        let (written, played) = (b"abbbcdde", b"aaabcdddde");
        let gain = |step: usize, frame: usize| {
            [0.1, 0.0, 0.1, 0.2].map(|cost| f32::from(played[step] == written[frame]) - cost)
        };
        let (frames, total) = warp(&vec![0..8; 10], gain);
        assert_eq!(frames.iter().map(|&frame| written[frame]).collect::<Vec<_>>(), played);
        // Five steps stay, and two pass a frame by.
        assert!((total - 9.3).abs() < 1e-5, "{total}");
        assert_eq!(warp(&around(frames.iter().copied(), 1, 8), gain), (frames, total));
    }
}

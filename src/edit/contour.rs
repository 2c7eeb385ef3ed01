//! A pitch contour as a phase: cycles of the fundamental against samples, and back.

use crate::signal::Grid;

/// The lowest pitch whose harmonics are followed. It bounds the samples in a period.
const LOWEST_HZ: f64 = 10.0;

/// An unbroken contour. Outside its frames the pitch holds.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Contour {
    pub sample_rate_hz: f64,
    /// For each frame its position in samples, its phase in cycles and its pitch in cycles a sample.
    samples: Vec<f64>,
    cycles: Vec<f64>,
    pitches: Vec<f64>,
}

impl Contour {
    /// A contour of one or more frames, whose phase is zero at the first. Pitches that no sound can have are clamped.
    pub fn new(pitches_hz: &[f64], grid: Grid, sample_rate_hz: f64) -> Self {
        let pitches: Vec<f64> = pitches_hz.iter().map(|hz| (hz.max(LOWEST_HZ) / sample_rate_hz).min(0.5)).collect();
        let samples = (0..pitches.len()).map(|frame| grid.time_s(frame as f64) * sample_rate_hz).collect();
        let mut cycles = vec![0.0; pitches.len()];
        for next in 1..pitches.len() {
            let inner = pitches[next - 1] + pitches[next];
            let outer = pitches[next.saturating_sub(2)] + pitches[(next + 1).min(pitches.len() - 1)];
            // The mean of the cubic through four frames, but never so far off that a leap turns the phase back.
            let mean = (0.5 * inner + (inner - outer) / 24.0).max(0.4 * inner);
            cycles[next] = cycles[next - 1] + mean * sample_rate_hz / grid.frame_rate_hz;
        }
        Self { sample_rate_hz, samples, cycles, pitches }
    }

    /// A reader of the phase at a sample.
    pub fn cycles(&self) -> Reader<'_, false> {
        Reader::new(&self.samples, &self.cycles, &self.pitches)
    }

    /// A reader of the sample at a phase.
    pub fn samples(&self) -> Reader<'_, true> {
        Reader::new(&self.cycles, &self.samples, &self.pitches)
    }

    /// The pitch at a sample, in cycles a sample.
    pub fn pitch_at(&self, sample: f64) -> f64 {
        let mut cycles = self.cycles();
        (cycles.at(sample + 0.5) - cycles.at(sample - 0.5)).max(LOWEST_HZ / self.sample_rate_hz)
    }
}

/// Hermite's cubic through the frames. It keeps the piece that it read last, so reading in order is quick.
pub(super) struct Reader<'a, const INVERSE: bool> {
    from: &'a [f64],
    to: &'a [f64],
    pitches: &'a [f64],
    piece: std::ops::Range<f64>,
    origin: f64,
    polynomial: [f64; 4],
}

impl<'a, const INVERSE: bool> Reader<'a, INVERSE> {
    fn new(from: &'a [f64], to: &'a [f64], pitches: &'a [f64]) -> Self {
        Self { from, to, pitches, piece: 0.0..0.0, origin: 0.0, polynomial: [0.0; 4] }
    }

    #[inline(always)]
    pub fn at(&mut self, place: f64) -> f64 {
        if !self.piece.contains(&place) {
            self.seek(place);
        }
        let ([a, b, c, d], x) = (self.polynomial, place - self.origin);
        a + x * (b + x * (c + x * d))
    }

    fn seek(&mut self, place: f64) {
        let slope = |frame: usize| if INVERSE { self.pitches[frame].recip() } else { self.pitches[frame] };
        let next = self.from.partition_point(|&from| from <= place);
        let frame = next.saturating_sub(1);
        self.origin = self.from[frame];
        self.piece = if next == 0 { f64::MIN } else { self.origin }..self.from.get(next).copied().unwrap_or(f64::MAX);
        self.polynomial = [self.to[frame], slope(frame), 0.0, 0.0];
        if (1..self.from.len()).contains(&next) {
            let width = self.from[next] - self.origin;
            let chord = (self.to[next] - self.to[frame]) / width;
            // Slopes of up to three times the chord's keep a cubic rising.
            let [start, end] = [frame, next].map(|frame| slope(frame).min(3.0 * chord));
            let (bend, twist) = (3.0 * chord - 2.0 * start - end, start + end - 2.0 * chord);
            self.polynomial = [self.to[frame], start, bend / width, twist / (width * width)];
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_phase_is_the_integral_of_the_pitch_both_ways() {
        let pitches_hz: Vec<f64> = (0..200).map(|frame| 300.0 + 20.0 * (TAU * 0.03 * f64::from(frame)).cos()).collect();
        let contour = Contour::new(&pitches_hz, Grid::new(200.0, 0.0).unwrap(), 48_000.0);
        let exact = |sample: f64| sample / 160.0 + 20.0 / (TAU * 6.0) * (TAU * 6.0 * sample / 48_000.0).sin();
        let offset = contour.cycles().at(1000.0) - exact(1000.0);
        for sample in (1000..47_000).step_by(37).map(f64::from) {
            assert!((contour.cycles().at(sample) - offset - exact(sample)).abs() < 3e-5);
            assert!((contour.samples().at(contour.cycles().at(sample)) - sample).abs() < 1e-3);
        }
    }
}

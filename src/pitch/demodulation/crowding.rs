//! How clear each harmonic of a line stands of the other lines' harmonics.

use crate::dsp::lanes::Lanes;
use crate::lines::{Line, Point, probability};
use crate::signal::CENTS_PER_UNIT;

// Fitted on duets, real and synthetic.
/// Beyond its swing, a harmonic reaches this far into another's window.
const REACH_HZ: f32 = 20.0;
/// One that another as strong lies on counts about so many times less.
const CROWDING: f32 = 50.0;

/// For each point of one of the `lines`, each harmonic's weight, of which the greatest is 1. Every line is taken to be as
/// loud, and to fall by 6 dB an octave.
pub(super) fn clearness(lines: &[Line], own: usize) -> Vec<Lanes> {
    let at = |(index, point): (usize, &Option<Point>)| {
        let others =
            lines.iter().enumerate().filter(|&(line, _)| line != own).filter_map(|(_, line)| line.points[index]);
        let crowding =
            others.zip(std::iter::repeat(point).map_while(Option::as_ref)).map(|(other, own)| crowding(own, &other));
        let weights =
            Lanes(crowding.fold(Lanes::ZERO, |sum, one| sum + one).0.map(|sum| (1.0 + CROWDING * sum).recip()));
        weights * weights.0.into_iter().fold(0.0, f32::max).recip()
    };
    lines[own].points.iter().enumerate().map(at).collect()
}

/// The power of the `other`'s nearest harmonic in the window of each of one's `own`, over that one's.
fn crowding(own: &Point, other: &Point) -> Lanes {
    let [own_hz, other_hz] = [own, other].map(|point| point.centre_hz() as f32);
    let swing = [own, other].map(|point| probability(point.vibrato_odds) * point.extent_cents / CENTS_PER_UNIT as f32);
    let sounds = probability(other.line_odds);
    Lanes(Lanes::COUNTING.0.map(|number| {
        let (hz, reach_hz) = (number * own_hz, REACH_HZ + number * own_hz * swing[0].hypot(swing[1]));
        let nearest = (hz / other_hz).round().max(1.0);
        sounds * (number / nearest).powi(2) / (1.0 + ((hz - nearest * other_hz) / reach_hz).powi(4))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn under_a_fifth_every_third_harmonic_is_crowded() {
        let line = |cents: f32| Line { start_s: 0.0, points: vec![Some(Point::straight(cents))] };
        let weights = clearness(&[line(3600.0), line(4302.0)], 0)[0].0;
        assert!((1..=16).zip(weights).all(|(number, weight)| if number % 3 == 0 {
            weight < 0.02
        } else {
            weight > 0.7
        }));
    }
}

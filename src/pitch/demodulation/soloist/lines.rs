//! Two lines through a piece, either of which may be the soloist's at any moment, and the cues along them.
//!
//! The first follows the strongest pitch. The second follows the pitch with the most `movement`: that finds a swinging
//! voice under a louder, steady sound.

use std::f64::consts::TAU;
use std::ops::Range;

use super::foreground::Foreground;
use super::movement::Movement;
use super::spectrum::{BIN_COUNT, BIN_HZ, BlendedSpectrum, COMPRESSION, Magnitudes, WINDOW_LEN, high_pass};
use crate::dsp::lanes::{LANES, Lanes};
use crate::dsp::prefix_sums::PrefixSums;
use crate::pitch::demodulation::search::path::{Costs, GLIDE_CANDIDATES, Transitions, nearest_peak};
use crate::pitch::demodulation::search::salience::{CANDIDATE_STEP_CENTS, Kernels};
use crate::pitch::demodulation::search::{BATCH, STRIDE};
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ, Signal};

// All fitted on mixes.
/// The strongest line turns pitches under this down, which leaves the bass and a chord's root aside.
const TILT_HZ: f32 = 90.0;
/// For the strongest line and the moving one.
const COSTS: [Costs; 2] =
    [Costs { leap: 6.0, glide: 0.022, glide_power: 2.0 }, Costs { leap: 4.0, glide: 0.017, glide_power: 2.0 }];
/// Less is chance.
const LEAST_SALIENCE: f64 = 0.03;

/// The half-widths, in steps, of the means over a moment, a syllable, a vibrato's cycle, a few cycles and a phrase.
const MOMENT_STEPS: usize = 1;
const SYLLABLE_STEPS: usize = 6;
const CYCLE_STEPS: usize = 9;
const CYCLES_STEPS: usize = 25;
const PHRASE_STEPS: usize = 63;
/// A line strays from its own mean by at least and at most so much. More is a change of note.
const LEAST_WANDER_CENTS: f64 = 2.0;
const MOST_WANDER_CENTS: f64 = 40.0;
const MOST_SWING_CENTS: f64 = 150.0;
/// A vibrato is a cue at these rates, once it is well over this size.
const VIBRATO_RATES_HZ: [f64; 7] = [4.5, 5.0, 5.5, 6.0, 6.5, 7.0, 7.5];
const LEAST_SWING_CENTS: f64 = 10.0;
/// A line that follows noise has up to this share of its swing at one rate.
const CHANCE_REGULARITY: f64 = 0.5;

/// Chosen: the timbre's bands are evenly spaced in pitch over this range.
pub(super) const BAND_COUNT: usize = 7;
const BANDS_HZ: Range<f32> = 200.0..4000.0;

/// One step of a line.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Point {
    pub pitch_hz: f32,
    /// Of its harmonics in the foreground.
    pub level_db: f32,
    /// Their share of the foreground.
    pub clarity_db: f32,
    /// The mean along it of [`Movement::excess`].
    pub movement: f32,
    /// The logarithm of how far it strays from its own mean, which is high too where it follows noise.
    pub wander: f32,
    /// The share of its swing, beyond chance, that has one rate.
    pub regularity: f32,
    /// The roots of the bands' shares of its harmonics.
    pub timbre: [f32; BAND_COUNT],
}

/// Plans and memory that one piece after another reuses.
#[derive(Debug)]
pub(super) struct LineFinder<'a> {
    kernels: &'a Kernels,
    /// For the strongest line and the moving one.
    transitions: [Transitions; 2],
    tilt: Vec<Lanes>,
    /// Each bin's place among the timbre's bands.
    bands: Magnitudes,
    foreground: Foreground,
    spectrum: BlendedSpectrum,
    spectra: Vec<Magnitudes>,
    lengths: Vec<f32>,
    saliences: Vec<Lanes>,
    movement: Movement,
    /// The saliences as the strongest line sees them.
    tilted: Vec<Lanes>,
    scores: Vec<f32>,
}

/// For each of the kernels' candidates, the gain of a high-pass filter.
pub(super) fn tilt(kernels: &Kernels, corner_hz: f32) -> Vec<Lanes> {
    let gain = |candidate: usize| high_pass(kernels.pitch_hz(candidate as f64) as f32, corner_hz);
    (0..kernels.group_count()).map(|group| Lanes(std::array::from_fn(|lane| gain(group * LANES + lane)))).collect()
}

impl<'a> LineFinder<'a> {
    pub fn new(kernels: &'a Kernels, pitch_range_hz: &Range<f64>) -> Self {
        let transitions =
            COSTS.map(|costs| Transitions::new(kernels.group_count(), kernels.allowed(pitch_range_hz), costs));
        let band = |bin: usize| (bin as f32 * BIN_HZ / BANDS_HZ.start).log(BANDS_HZ.end / BANDS_HZ.start);
        Self {
            kernels,
            transitions,
            tilt: tilt(kernels, TILT_HZ),
            bands: std::array::from_fn(|bin| band(bin).clamp(0.0, 1.0) * (BAND_COUNT - 1) as f32),
            foreground: Foreground::new(),
            spectrum: BlendedSpectrum::new(),
            spectra: Vec::new(),
            lengths: Vec::new(),
            saliences: Vec::new(),
            movement: Movement::default(),
            tilted: Vec::new(),
            scores: Vec::new(),
        }
    }

    /// The strongest line and the moving one.
    pub fn lines(&mut self, signal: &Signal) -> [Vec<Point>; 2] {
        self.measure(signal);
        self.movement.measure(&self.spectra[..self.lengths.len()], self.kernels);
        let scale_db = signal.scale_db();
        self.tilted.clear();
        for row in self.saliences.chunks(self.tilt.len()) {
            self.tilted.extend(row.iter().zip(&self.tilt).map(|(&salience, &gain)| salience * gain));
        }
        [0, 1].map(|index| self.line(index, scale_db))
    }

    fn measure(&mut self, signal: &Signal) {
        let (steps, groups) = (signal.frame_count.div_ceil(STRIDE), self.kernels.group_count());
        let sound = self.foreground.of(signal.samples_from(-(WINDOW_LEN as isize) / 2));
        self.spectra.resize(steps.next_multiple_of(BATCH), [0.0; BIN_COUNT]);
        self.saliences.resize(self.spectra.len() * groups, Lanes::ZERO);
        self.lengths.clear();
        for (spectra, saliences) in self.spectra.chunks_mut(BATCH).zip(self.saliences.chunks_mut(BATCH * groups)) {
            for spectrum in spectra.iter_mut().take(steps - self.lengths.len()) {
                self.lengths.push(self.spectrum.measure(&sound[self.lengths.len() * STRIDE * FRAME_LEN..], spectrum));
            }
            let rows = std::array::from_fn(|slot| &spectra[slot][..]);
            self.kernels.score::<BATCH>(rows, rows, saliences);
        }
        self.saliences.truncate(steps * groups);
    }

    fn line(&mut self, index: usize, scale_db: f64) -> Vec<Point> {
        let groups = self.kernels.group_count();
        let seen = [&self.tilted, &self.movement.excess][index];
        let path = self.transitions[index].best_path(seen, &mut self.scores);
        let places: Vec<f64> =
            seen.chunks(groups).zip(&path).map(|(row, &candidate)| nearest_peak(row, candidate).0).collect();
        let mut points = Vec::with_capacity(path.len());
        // A path at its full speed is on the way to another sound.
        for run in path.chunk_by(|a, b| a.abs_diff(*b) < GLIDE_CANDIDATES) {
            let steps = points.len()..points.len() + run.len();
            points.extend(self.points(steps.start, &places[steps], scale_db));
        }
        points
    }

    /// The cues along a run of fractional candidates. No mean reaches across a leap, into another sound.
    fn points(&self, first_step: usize, places: &[f64], scale_db: f64) -> impl Iterator<Item = Point> + use<> {
        let at = |table: &[Lanes], row: usize, index: usize| {
            let candidate = places[index].round() as usize;
            f64::from(table[row * self.tilt.len() + candidate / LANES].0[candidate % LANES])
        };
        let along = |reach: usize, cue: &dyn Fn(usize, usize) -> f64| {
            smoothed((0..places.len()).map(|index| cue(first_step + index, index)), reach)
        };
        let salience = |step, index| (at(&self.saliences, step, index) * at(&self.tilt, 0, index)).max(LEAST_SALIENCE);
        let clarity_db = along(MOMENT_STEPS, &|step, index| 20.0 * salience(step, index).log10());
        let length_db = along(MOMENT_STEPS, &|step, _| 20.0 * f64::from(self.lengths[step].log10()));
        let movement = along(PHRASE_STEPS, &|step, index| at(&self.movement.excess, step, index));
        let [fine, coarse] = [MOMENT_STEPS, CYCLE_STEPS].map(|reach| along(reach, &|_, index| places[index]));
        let swing_cents: Vec<f64> = (fine.iter().zip(coarse))
            .map(|(fine, coarse)| ((fine - coarse) * CANDIDATE_STEP_CENTS).clamp(-MOST_SWING_CENTS, MOST_SWING_CENTS))
            .collect();
        let wander_cents = along(CYCLE_STEPS, &|_, index| swing_cents[index].abs().min(MOST_WANDER_CENTS));
        let regularity = regularity(&swing_cents);
        let pitches_hz: Vec<f32> = places.iter().map(|&place| self.kernels.pitch_hz(place) as f32).collect();
        let bands: Vec<_> =
            self.spectra[first_step..].iter().zip(&pitches_hz).map(|(row, &hz)| self.bands(row, hz)).collect();
        let bands: [_; BAND_COUNT] =
            std::array::from_fn(|band| along(SYLLABLE_STEPS, &|_, index| bands[index][band].into()));
        (0..places.len()).map(move |index| {
            let total = bands.iter().map(|band| band[index]).sum::<f64>() + 1e-9;
            Point {
                pitch_hz: pitches_hz[index],
                level_db: ((clarity_db[index] + length_db[index]) / f64::from(COMPRESSION) + scale_db) as f32,
                clarity_db: clarity_db[index] as f32,
                movement: movement[index] as f32,
                wander: (LEAST_WANDER_CENTS + wander_cents[index]).ln() as f32,
                regularity: regularity[index] as f32,
                timbre: std::array::from_fn(|band| (bands[band][index].max(0.0) / total).sqrt() as f32),
            }
        })
    }

    /// How far a pitch's harmonics stand above what lies between them, summed in overlapping bands.
    fn bands(&self, magnitudes: &Magnitudes, pitch_hz: f32) -> [f32; BAND_COUNT] {
        let bin = |number: f32| (number * pitch_hz / BIN_HZ + 0.5) as usize;
        let mut sums = [0.0; BAND_COUNT];
        let numbers = (1..=self.kernels.emphasis.harmonic_count).map(|number| number as f32);
        for number in numbers.take_while(|number| bin(number + 0.5) < BIN_COUNT) {
            let between = 0.5 * (magnitudes[bin(number - 0.5)] + magnitudes[bin(number + 0.5)]);
            let (height, place) = ((magnitudes[bin(number)] - between).max(0.0), self.bands[bin(number)]);
            let band = (place as usize).min(BAND_COUNT - 2);
            sums[band] += height * (band as f32 + 1.0 - place);
            sums[band + 1] += height * (place - band as f32);
        }
        sums
    }
}

/// Two moving means over `reach` values to each side, or as many of them as there are.
fn smoothed(values: impl ExactSizeIterator<Item = f64>, reach: usize) -> Vec<f64> {
    let len = values.len();
    let means = |sums: PrefixSums| {
        let near = move |index: usize| index.saturating_sub(reach)..(index + reach + 1).min(len);
        (0..len).map(near).map(move |near| sums.sum(near.clone()) / near.len() as f64)
    };
    means(PrefixSums::new(means(PrefixSums::new(values)))).collect()
}

/// For each step, the largest share of the swing's power that one of a vibrato's rates has, beyond chance.
fn regularity(swing_cents: &[f64]) -> Vec<f64> {
    let mut most = vec![0.0_f64; swing_cents.len()];
    if swing_cents.len() < 2 * CYCLES_STEPS {
        return most;
    }
    for rate_hz in VIBRATO_RATES_HZ {
        let turn = crate::Complex::cis(TAU * rate_hz * STRIDE as f64 / FRAME_RATE_HZ);
        let mut phasor = crate::Complex::ONE;
        let rotate = |cents: &f64| {
            phasor *= turn;
            phasor * cents
        };
        let rotated: Vec<crate::Complex<f64>> = swing_cents.iter().map(rotate).collect();
        let re = smoothed(rotated.iter().map(|value| value.re), CYCLES_STEPS);
        let im = smoothed(rotated.iter().map(|value| value.im), CYCLES_STEPS);
        most.iter_mut().zip(re.iter().zip(im)).for_each(|(most, (re, im))| *most = most.max(2.0 * (re * re + im * im)));
    }
    let power = smoothed(swing_cents.iter().map(|cents| cents * cents), CYCLES_STEPS);
    let share = |(most, power): (&f64, f64)| (most / (power + LEAST_SWING_CENTS.powi(2)) - CHANCE_REGULARITY).max(0.0);
    smoothed(most.iter().zip(power).map(share), CYCLES_STEPS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::search::salience::Emphasis;
    use crate::pitch::demodulation::test_sounds::{signal, sine, true_run, voice};

    #[test]
    fn one_line_follows_a_loud_organ_and_the_other_the_voice_under_it() {
        let organ = |t: f64| (1..=8).map(f64::from).map(|k| 6.0 * sine(k * 410.0 * t) / k).sum::<f64>();
        let kernels = Kernels::with_emphasis(&(60.0..2200.0), 5000.0, Emphasis::SOLOIST);
        let [strongest, moving] = LineFinder::new(&kernels, &(60.0..2200.0)).lines(&signal(|t| voice(t) + organ(t)));
        for step in 30..70 {
            assert!((strongest[step].pitch_hz - 410.0).abs() < 2.0, "{:?}", strongest[step]);
            assert!(
                (f64::from(moving[step].pitch_hz) - true_run().hz_at(step * STRIDE)).abs() < 5.0,
                "{:?}",
                moving[step]
            );
        }
        assert!(moving[50].regularity > 0.3 && strongest[50].regularity < 0.01);
        assert!(moving[50].movement > 3.0 * strongest[50].movement.abs());
    }
}

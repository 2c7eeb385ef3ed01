//! The sound of a run's harmonics, so that it can be taken out of the other lines' way.

use super::demodulator::Demodulator;
use super::heterodyne::wrapped;
use crate::dsp::lanes::{LANES, Phasors, Vector};
use crate::pitch::demodulation::averaging::moving_mean;
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ, Run, Signal};

/// Fitted on duets: over this long a harmonic keeps its own amplitude, and loses another line's.
const STEADY_S: f64 = 0.15;

impl<V: Vector> Demodulator<V> {
    /// Writes the steady part of the harmonics into the run's blocks of `sound`, which starts at the signal's first frame.
    pub fn resynthesise(&mut self, signal: &Signal, run: &Run, sound: &mut [f32]) {
        self.read(signal, run, 0.0);
        let (zero, mut steady) = (self.zero, Vec::new());
        let hz = |block: usize| run.hz_near(block);
        // The heterodyne's phase starts two blocks before the run.
        let mut cycles = 2.0 * hz(0) / FRAME_RATE_HZ;
        let blocks = sound[run.first_frame * FRAME_LEN..].chunks_mut(FRAME_LEN).take(run.block_hz.len());
        zero.enter(
            #[inline(always)]
            || {
                moving_mean(&self.amplitudes, STEADY_S, &mut steady);
                for (block, samples) in blocks.enumerate() {
                    let in_band = signal.in_band(zero, hz(block));
                    let [re, im] = [steady[block].re, steady[block].im].map(|part| (part * in_band).lanes().0);
                    let [speed, bend] = [hz(block), 0.25 * (hz(block + 1) - hz(block.saturating_sub(1)))]
                        .map(|hz| (hz / FRAME_RATE_HZ) as f32);
                    for (first, samples) in samples.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        let along = (zero.counting() + ((first * LANES) as f32 - 1.0)) * (FRAME_LEN as f32).recip();
                        let back = Phasors::from_cycles(along * ((along - 1.0) * -bend - speed) - cycles as f32);
                        // Horner's rule, from the highest harmonic down.
                        let mut sum = Phasors { re: zero, im: zero };
                        for lane in (0..LANES).rev() {
                            sum = Phasors { re: sum.re + re[lane], im: sum.im + im[lane] }.against(back);
                        }
                        *samples = sum.re.lanes().0;
                    }
                    cycles = wrapped(cycles + hz(block) / FRAME_RATE_HZ);
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::pitch::demodulation::test_sounds::{signal, sine, true_run, voice};

    #[test]
    fn it_gives_the_voice_without_a_tone_between_its_harmonics() {
        let (mixed, mut sound) = (signal(|t| voice(t) + sine(750.0 * t)), vec![0.0; 201 * FRAME_LEN]);
        Demodulator::new(Lanes::ZERO).resynthesise(&mixed, &true_run(), &mut sound);
        for (index, &sample) in sound.iter().enumerate().take(160 * FRAME_LEN).skip(40 * FRAME_LEN) {
            assert!((f64::from(sample) * mixed.scale - voice(index as f64 / 12_800.0)).abs() < 0.01, "{index}");
        }
    }
}

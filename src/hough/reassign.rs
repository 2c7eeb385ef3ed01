//! The reassigned spectrogram (section 5.2; Auger and Flandrin, 1995).

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::Image;
use super::image::check_cells;
use crate::dsp::correlator::quick_len;
use crate::dsp::fft::RealFft;
use crate::dsp::{Symmetry, Window};
use crate::error::{Result, check_band, check_count, check_range};
use crate::signal::Audio;
use crate::signal::limits::MAX_IMAGE_CELLS;

const FRAME_RATE_HZ: f64 = 200.0;

impl Image {
    /// A spectrogram in which each cell's magnitude is moved to its own centre of gravity in time and frequency,
    /// so that a gliding partial becomes a thin line. It has about 200 frames a second, and bins `bin_width_hz` apart.
    ///
    /// The Hann window should hold four periods of the closest spacing of partials: 0.04 s suits most voices.
    ///
    /// # Errors
    /// If the band is out of order, passes half the sample rate or holds under two bins; the window is outside
    /// 0.005 to 0.5 s; the bins' width is outside 0.1 to 1000 Hz; or the image would pass [`MAX_IMAGE_CELLS`].
    pub fn reassigned(audio: Audio<'_>, band_hz: Range<f64>, window_s: f64, bin_width_hz: f64) -> Result<Self> {
        let sample_rate_hz = audio.sample_rate_hz();
        check_band("band_hz", &band_hz, 0.0..=0.5 * sample_rate_hz)?;
        check_range("window_s", window_s, 0.005..=0.5)?;
        check_range("bin_width_hz", bin_width_hz, 0.1..=1000.0)?;
        let bin_count = ((band_hz.end - band_hz.start) / bin_width_hz) as usize + 1;
        check_count("the number of bins in the band", bin_count, 2..=MAX_IMAGE_CELLS)?;
        let hop = (sample_rate_hz / FRAME_RATE_HZ).round() as usize;
        let frame_count = audio.len().div_ceil(hop);
        check_cells(frame_count as f64 * bin_count as f64)?;

        let len = 2 * (0.5 * window_s * sample_rate_hz).round() as usize;
        let mut transforms = Transforms::new(len)?;
        let fft_bin_hz = sample_rate_hz / transforms.ffts[0].len() as f64;
        let sources = (band_hz.start / fft_bin_hz) as usize..=(band_hz.end / fft_bin_hz) as usize;
        let mut sums = vec![0.0; frame_count * bin_count];
        let mut samples = vec![0.0; len];
        for frame in 0..frame_count {
            audio.read((frame * hop) as isize - (len / 2) as isize, &mut samples);
            transforms.run(&samples);
            for source in sources.clone() {
                let Some((magnitude, delay, shift_rad)) = transforms.centre_of_gravity(source) else { continue };
                let frequency_hz = source as f64 * fft_bin_hz + shift_rad / TAU * sample_rate_hz;
                let place = (frame as f64 + delay / hop as f64, (frequency_hz - band_hz.start) / bin_width_hz);
                spread(&mut sums, bin_count, place, magnitude);
            }
        }
        let largest = sums.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        sums.iter_mut().for_each(|sum| *sum /= largest);
        let band_hz = band_hz.start..band_hz.start + (bin_count - 1) as f64 * bin_width_hz;
        Self::new(&sums, bin_count, band_hz, sample_rate_hz / hop as f64, 0.0)
    }
}

/// A frame's spectra under the window, the window times time, and the window's derivative.
struct Transforms {
    tapers: [Vec<f64>; 3],
    ffts: [RealFft<f64>; 3],
}

impl Transforms {
    fn new(len: usize) -> Result<Self> {
        let plain = Window::Hann.coefficients(len, Symmetry::Periodic)?;
        let timed =
            plain.iter().enumerate().map(|(index, weight)| (index as f64 - 0.5 * len as f64) * weight).collect();
        let slope = (0..len).map(|index| PI / len as f64 * (TAU * index as f64 / len as f64).sin()).collect();
        // Padding gives a steep ridge enough points to be a line.
        let fft = RealFft::new(quick_len(2 * len));
        Ok(Self { tapers: [plain, timed, slope], ffts: [fft.clone(), fft.clone(), fft] })
    }

    fn run(&mut self, samples: &[f64]) {
        for (fft, taper) in self.ffts.iter_mut().zip(&self.tapers) {
            fft.forward_of(samples.iter().zip(taper).map(|(sample, weight)| sample * weight));
        }
    }

    /// A bin's magnitude, and how far its energy lies from it in samples and in radians a sample.
    fn centre_of_gravity(&self, bin: usize) -> Option<(f64, f64, f64)> {
        let [plain, timed, slope] = self.ffts.each_ref().map(|fft| fft.spectrum[bin]);
        let power = plain.norm_sqr();
        let (delay, shift_rad) = ((timed * plain.conj()).re / power, -(slope * plain.conj()).im / power);
        // Near a zero of the spectrum the ratios run wild; in silence they are not numbers.
        (delay.abs() < 0.5 * self.tapers[0].len() as f64).then(|| (power.sqrt(), delay, shift_rad))
    }
}

/// Shares `amount` among the four cells around a fractional frame and bin.
fn spread(sums: &mut [f64], bin_count: usize, (frame, bin): (f64, f64), amount: f64) {
    let last_frame = sums.len() / bin_count - 1;
    if !(0.0..last_frame as f64).contains(&frame) || !(0.0..(bin_count - 1) as f64).contains(&bin) {
        return;
    }
    let cell = frame as usize * bin_count + bin as usize;
    for (cell, amount) in [(cell, amount * (1.0 - frame.fract())), (cell + bin_count, amount * frame.fract())] {
        sums[cell] += amount * (1.0 - bin.fract());
        sums[cell + 1] += amount * bin.fract();
    }
}

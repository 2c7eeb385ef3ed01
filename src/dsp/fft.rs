//! Real Fourier transforms that own their plan and buffers, so that running one never allocates.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};

type Plans<T> = (Arc<dyn RealToComplex<T>>, Arc<dyn ComplexToReal<T>>);

/// `f32` or `f64`. Were the planning generic, each crate that reached it would compile all of `rustfft` again.
pub(crate) trait Planned: FftNum {
    fn plans(len: usize) -> Plans<Self>;
}

macro_rules! planned {
    ($($float:ty),*) => {$(
        impl Planned for $float {
            #[inline(never)]
            fn plans(len: usize) -> Plans<Self> {
                let mut planner = RealFftPlanner::new();
                (planner.plan_fft_forward(len), planner.plan_fft_inverse(len))
            }
        }
    )*};
}
planned!(f32, f64);

/// A forward and an inverse transform of one length. Neither scales, so a round trip multiplies by that length.
#[derive(Clone)]
pub(crate) struct RealFft<T> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
    /// The forward transform's input, which it overwrites, and the inverse's output.
    pub signal: Vec<T>,
    /// Bins 0 to `len / 2`: the forward transform's output, and the inverse's input, which it overwrites.
    pub spectrum: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Planned> RealFft<T> {
    /// `len` must be at least 1.
    pub fn new(len: usize) -> Self {
        let (forward, inverse) = T::plans(len);
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        let scratch = vec![Complex::new(T::zero(), T::zero()); scratch_len];
        Self { signal: forward.make_input_vec(), spectrum: forward.make_output_vec(), scratch, forward, inverse }
    }

    pub fn len(&self) -> usize {
        self.signal.len()
    }

    /// Transforms `signal`.
    pub fn forward(&mut self) -> &mut [Complex<T>] {
        self.forward
            .process_with_scratch(&mut self.signal, &mut self.spectrum, &mut self.scratch)
            .expect("the buffers have the plan's lengths");
        &mut self.spectrum
    }

    /// Transforms `values`, padded with zeros or cut to the transform's length.
    pub fn forward_of(&mut self, values: impl IntoIterator<Item = T>) -> &mut [Complex<T>] {
        let written = self.signal.iter_mut().zip(values).map(|(to, from)| *to = from).count();
        self.signal[written..].fill(T::zero());
        self.forward()
    }

    /// Transforms `spectrum` back, ignoring the imaginary parts that a real signal cannot have.
    pub fn inverse(&mut self) -> &mut [T] {
        let len = self.len();
        self.spectrum[0].im = T::zero();
        if len.is_multiple_of(2) {
            self.spectrum[len / 2].im = T::zero();
        }
        self.inverse
            .process_with_scratch(&mut self.spectrum, &mut self.signal, &mut self.scratch)
            .expect("the buffers have the plan's lengths, and the end bins are real");
        &mut self.signal
    }
}

impl<T> fmt::Debug for RealFft<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RealFft").field("len", &self.signal.len()).finish_non_exhaustive()
    }
}

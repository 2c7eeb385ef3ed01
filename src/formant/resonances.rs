//! A voice's envelope as analogue resonances in series, on a smooth source.
//!
//! Frequencies are in kilohertz here, and levels are natural logarithms of power.

/// The source's slope, the glottal pulse's own mark on the first and on the second harmonic, and two terms for the
/// resonances above the ceiling.
pub(super) const SMOOTH_TERMS: usize = 5;

/// A place on the frequency axis, with the smooth terms' values there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    khz: f64,
    smooth: [f64; SMOOTH_TERMS],
}

impl Place {
    /// The source is held level below the pitch.
    pub fn new(frequency_hz: f64, pitch_hz: f64, ceiling_hz: f64) -> Self {
        let (number, square) = ((frequency_hz / pitch_hz).max(1.0), (frequency_hz / ceiling_hz).powi(2));
        let at_second = (-3.0 * (number - 2.0).powi(2)).exp();
        Self { khz: frequency_hz / 1000.0, smooth: [number.ln(), number.powi(-2), at_second, square, square * square] }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Resonance {
    pub centre_khz: f64,
    pub width_khz: f64,
}

impl Resonance {
    fn detuning(&self, khz: f64) -> f64 {
        self.centre_khz * self.centre_khz - khz * khz
    }

    fn attenuation(&self, khz: f64) -> f64 {
        self.detuning(khz).powi(2) + (self.width_khz * khz).powi(2)
    }
}

/// An envelope but for its gain. Its parameters are the smooth terms' weights, and then the logarithms of each
/// resonance's centre and width.
#[derive(Debug, Clone)]
pub(super) struct Resonances {
    pub smooth: [f64; SMOOTH_TERMS],
    /// By rising centre.
    pub resonances: Vec<Resonance>,
}

impl Resonances {
    pub fn new(smooth: [f64; SMOOTH_TERMS], resonances: impl IntoIterator<Item = Resonance>) -> Self {
        let mut resonances: Vec<Resonance> = resonances.into_iter().collect();
        resonances.sort_by(|a, b| a.centre_khz.total_cmp(&b.centre_khz));
        Self { smooth, resonances }
    }

    /// With `step` added to the parameters.
    pub fn moved(&self, step: &[f64]) -> Self {
        let shift = |(resonance, step): (&Resonance, &[f64])| Resonance {
            centre_khz: resonance.centre_khz * step[0].exp(),
            width_khz: resonance.width_khz * step[1].exp(),
        };
        let smooth = std::array::from_fn(|term| self.smooth[term] + step[term]);
        Self::new(smooth, self.resonances.iter().zip(step[SMOOTH_TERMS..].chunks(2)).map(shift))
    }

    pub fn level(&self, place: &Place) -> f64 {
        let source: f64 = place.smooth.iter().zip(self.smooth).map(|(term, weight)| term * weight).sum();
        source - self.resonances.iter().map(|resonance| resonance.attenuation(place.khz)).product::<f64>().ln()
    }

    /// The derivative of the level by one parameter.
    pub fn slope(&self, parameter: usize, place: &Place) -> f64 {
        let Some(index) = parameter.checked_sub(SMOOTH_TERMS) else { return place.smooth[parameter] };
        let resonance = self.resonances[index / 2];
        let change = match index % 2 {
            0 => 4.0 * resonance.centre_khz.powi(2) * resonance.detuning(place.khz),
            _ => 2.0 * (resonance.width_khz * place.khz).powi(2),
        };
        -change / resonance.attenuation(place.khz)
    }
}

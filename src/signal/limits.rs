//! The bounds past which input is refused at once. All lie well outside real use.

/// The lowest sample rate of audio.
pub const MIN_SAMPLE_RATE_HZ: f64 = 1_000.0;
/// The highest sample rate of audio, and the highest frame rate of a track.
pub const MAX_SAMPLE_RATE_HZ: f64 = 1_536_000.0;
/// The most channels of a recording that is mixed down.
pub const MAX_CHANNELS: usize = 256;
/// The most channels of a live stream.
pub const MAX_LIVE_CHANNELS: usize = 32;
/// The lowest frame rate of a track.
pub const MIN_FRAME_RATE_HZ: f64 = 1e-3;
/// The largest magnitude of a sample or of a track's value. 32-bit integer scale is 2·10⁹.
pub const MAX_MAGNITUDE: f64 = 1e12;
/// The furthest that a time may lie from zero.
pub const MAX_TIME_S: f64 = 1e8;
/// The lowest pitch in a pitch track.
pub const MIN_PITCH_HZ: f64 = 1.0;
/// The highest pitch in a pitch track.
pub const MAX_PITCH_HZ: f64 = 100_000.0;
/// The most poles of a linear predictor.
pub const MAX_LPC_ORDER: usize = 512;
/// The most products in the fits of one sliding linear prediction: about ten seconds of work at worst.
pub const MAX_SLIDING_LPC_WORK: f64 = 5e10;
/// The most sinusoids that MUSIC or ESPRIT looks for.
pub const MAX_SINUSOIDS: usize = 64;
/// The most rows of the correlation matrix in MUSIC or ESPRIT.
pub const MAX_SUBSPACE_WINDOW_LEN: usize = 512;
/// The most values times unknowns in one least-squares fit.
pub const MAX_MATRIX_CELLS: usize = 1 << 26;
/// The most cells in a time–frequency image.
pub const MAX_IMAGE_CELLS: usize = 1 << 26;
/// The most curves in one Hough–Radon transform.
pub const MAX_HOUGH_BINS: usize = 1 << 24;
/// The most curves times frames in one Hough–Radon transform: about ten seconds of work.
pub const MAX_HOUGH_WORK: f64 = 4e9;
/// The most clusters that K-means forms.
pub const MAX_CLUSTERS: usize = 256;
/// The longest Fourier transform or window.
pub const MAX_FFT_LEN: usize = 1 << 22;
/// The most values that one call makes from its settings: samples rendered, frames, or cells of a spectrogram.
pub const MAX_OUTPUT_LEN: usize = 1 << 28;
/// The level that is reported for silence.
pub const MIN_LEVEL_DB: f64 = -400.0;
/// The highest order of a filter's low-pass prototype.
pub const MAX_FILTER_ORDER: usize = 64;
/// The most values whose sample entropy is taken: the work grows with their square.
pub const MAX_ENTROPY_LEN: usize = 1 << 16;
/// The longest vibrato that a model is fitted to or compared with.
pub const MAX_FITTED_S: f64 = 120.0;

/// The most voices that are followed at once.
pub const MAX_VOICES: usize = 6;

//! The harmonic tracker on sung and played notes, against the pitch tracker.

use vibrato_dsp::dsp::Window;
use vibrato_dsp::{Analyzer, HarmonicTracker, Result, Stft};

use crate::common::{cents, median};
use crate::recordings::steady_notes;

#[test]
#[ignore = "needs the recordings"]
fn harmonics_of_real_notes_follow_their_pitch() -> Result<()> {
    for clip in steady_notes() {
        let analysis = Analyzer::default().analyze(clip.audio())?;
        let pitch = analysis.pitch().voiced_runs().max_by_key(|run| run.len()).unwrap();
        let spectrogram = Stft::new(Window::Hann, 1024, 256)?.process(clip.audio())?;
        for number in [1, 3, 8] {
            let k = number as f64;
            let band_hz = (k - 0.5) * pitch.mean()..(k + 0.5) * pitch.mean();
            for tracker in [HarmonicTracker::by_number(number)?, HarmonicTracker::in_band(band_hz)?] {
                let wave =
                    tracker.track(&spectrogram)?.frequency().slice(pitch.start_s() + 0.05..pitch.end_s() - 0.05)?;
                let places: Vec<f64> = wave.iter().map(|(time_s, hz)| hz / pitch.value_at(time_s)).collect();
                let furthest = places.iter().map(|place| (place - k).abs()).fold(0.0, f64::max);
                let typical_cents = median(places.iter().map(|&place| cents(k, place).abs()).collect());
                assert!(
                    furthest < 0.15 && typical_cents < 15.0,
                    "{} {number}: {furthest}, {typical_cents} cents",
                    clip.name
                );
            }
        }
    }
    Ok(())
}

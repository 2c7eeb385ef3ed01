//! Results that are serialised on their own.

use serde_json::{json, to_value};
use vibrato_dsp::model::ParametricVibrato;
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::stats::Anova;

use super::support::*;

#[test]
fn a_note_a_vibrato_and_a_summary_are_written_as_their_methods_read() {
    let analysis = analyze_pitch(contour(2.0, |t| 50.0 * sine(6.0, t)));
    let (note, vibrato) = (to_value(analysis.notes()[0]).unwrap(), to_value(&analysis.vibratos()[0]).unwrap());
    let summary = to_value(analysis.summary()).unwrap();
    assert_eq!(
        [&note["name"], &vibrato["shape"], &vibrato["level_swing"]],
        [&json!("A4"), &json!("sine"), &json!(null)]
    );
    let rates = [&note["vibrato_rate_hz"], &vibrato["curves"]["rate"]["values"][200], &summary["rate_hz"]["median"]];
    rates.into_iter().for_each(|rate| near!(rate.as_f64().unwrap(), 6.0, 0.001));
    near!(vibrato["cycles"][3]["extent_cents"].as_f64().unwrap(), 50.0, 0.05);
    assert_eq!(to_value(analyze_pitch(contour(1.0, |_| 0.0)).summary()).unwrap()["rate_hz"], json!(null));
}

#[test]
fn the_small_results_have_these_forms() {
    let pitch = PitchTrack::new(vec![None, Some(440.0)], 100.0, 0.5).unwrap().with_level_db(vec![-60.0, -6.0]).unwrap();
    let level = json!({"unit": "dB", "frame_rate_hz": 100.0, "start_s": 0.5, "values": [-60.0, -6.0]});
    assert_eq!(
        to_value(pitch).unwrap(),
        json!({"frame_rate_hz": 100.0, "start_s": 0.5, "f0_hz": [null, 440.0], "confidence": [0.0, 1.0], "level": level})
    );
    assert_eq!(
        to_value(ParametricVibrato::new(5.5, 60.0, 1.5).unwrap().with_fades_s(0.25, 0.5).unwrap()).unwrap(),
        json!({"delay_s": 0.0, "duration_s": 1.5, "rate_hz": 5.5, "extent_cents": 60.0, "fade_in_s": 0.25,
            "fade_out_s": 0.5, "phase_cycles": 0.0})
    );
    let anova = Anova::one_way(&[[1.0, 2.0, 3.0], [2.0, 3.0, 4.0], [6.0, 7.0, 8.0]]).unwrap();
    assert_eq!(to_value(anova).unwrap()["f_ratio"], json!(21.0));
}

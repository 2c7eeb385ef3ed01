//! Any audio and any setting ends in finite numbers or a typed error.

use proptest::prelude::*;
use vibrato_dsp::formant::{FormantReading, LongTermAnalyzer};
use vibrato_dsp::{Audio, Error, FormantLpc, Result};

use crate::common::hostile::{self, Tried, all_finite};
use crate::common::tone;

fn check_reading(reading: &FormantReading) {
    assert!(all_finite(&[reading.time_s(), reading.pitch_hz().unwrap_or(0.0)]));
    for formant in reading.formants() {
        assert!(formant.frequency_hz() > 0.0 && all_finite(&[formant.frequency_hz(), formant.bandwidth_hz()]));
    }
    if let Some(peak) = reading.singers_formant() {
        assert!(all_finite(&[peak.frequency_hz(), peak.level_db(), peak.relative_level_db()]));
    }
}

fn check(lpc: &FormantLpc, samples: &[f64], sample_rate_hz: f64) -> Result<()> {
    let audio = Audio::new(samples, sample_rate_hz)?;
    let track = lpc.track(audio)?;
    track.readings().iter().for_each(check_reading);
    assert!(track.median_formant(usize::MAX).is_none());
    assert!(track.median_singers_formant().is_none_or(|peak| peak.level_db().is_finite()));
    let found = lpc.analyze(audio)?;
    check_reading(found.reading());
    assert!(all_finite(found.envelope().power()) && all_finite(found.spectrum().power()));
    assert_eq!(found.envelope().power().len(), found.spectrum().power().len());
    Ok(())
}

proptest! {
    #![proptest_config(hostile::config(300))]

    #[test]
    fn any_audio(samples in hostile::values(1500), sample_rate_hz in hostile::number(7000.0..17_000.0)) {
        let _ = check(&FormantLpc::default(), &samples, sample_rate_hz);
        let _ = check(&FormantLpc::dissertation(), &samples, sample_rate_hz);
    }

    #[test]
    fn any_setting(
        samples in hostile::values(1200),
        plain in prop::option::of((hostile::count(1..30), hostile::count(2..500))),
        hop_s in hostile::number(0.01..0.1),
        ceiling_hz in hostile::number(3500.0..8000.0),
        max_pitch_hz in hostile::number(65.0..1400.0),
        band_hz in (hostile::number(2000.0..3000.0), hostile::number(2900.0..5000.0)),
        threshold_db in hostile::number(-60.0..10.0),
    ) {
        let configure = || {
            let lpc = plain.map_or(Ok(FormantLpc::default()), |(order, len)| FormantLpc::plain(order, len))?;
            let lpc = lpc.with_hop_s(hop_s)?.with_ceiling_hz(ceiling_hz)?.with_max_pitch_hz(max_pitch_hz)?;
            lpc.with_singers_band_hz(band_hz.0..band_hz.1)?.with_singers_threshold_db(threshold_db)
        };
        let _ = configure().and_then(|lpc| check(&lpc, &samples, 18_000.0));
    }

    #[test]
    fn long_term(
        samples in hostile::values(1500),
        sample_rate_hz in hostile::number(1000.0..17_000.0),
        resolution_hz in hostile::number(1.0..250.0),
    ) {
        let analyze = || LongTermAnalyzer::default().with_resolution_hz(resolution_hz)?.analyze(Audio::new(&samples, sample_rate_hz)?);
        if let Ok(average) = analyze().tried() {
            prop_assert!(all_finite(average.density().power()) && average.singing_power_ratio_db().unwrap_or(0.0).is_finite());
        }
    }
}

#[test]
fn a_singers_band_that_the_envelope_does_not_reach_is_refused() -> Result<()> {
    let (narrow, wide) = (tone(8_000.0, 0.2, |_| 200.0), tone(16_000.0, 0.2, |_| 200.0));
    let (narrow, wide) = (Audio::new(&narrow, 8_000.0)?, Audio::new(&wide, 16_000.0)?);
    let is_refused =
        |error| matches!(error, Some(Error::InvalidParameter { name, .. }) if name.contains("singers_band_hz"));
    for lpc in [FormantLpc::default(), FormantLpc::dissertation()] {
        let (above, across) =
            (lpc.clone().with_singers_band_hz(4000.0..5000.0)?, lpc.with_singers_band_hz(3000.0..5000.0)?);
        assert!(is_refused(above.analyze(narrow).err()) && is_refused(above.track(narrow).err()));
        assert!(above.analyze(wide).is_ok() && across.analyze(narrow).is_ok());
    }
    let above_ceiling = FormantLpc::default().with_ceiling_hz(3500.0)?.with_singers_band_hz(3600.0..4000.0)?;
    assert!(is_refused(above_ceiling.analyze(wide).err()));
    Ok(())
}

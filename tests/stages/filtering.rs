use std::f64::consts::TAU;

use assert_no_alloc::assert_no_alloc;
use proptest::prelude::*;
use vibrato_dsp::dsp::{Butterworth, decimate, median_filter};
use vibrato_dsp::signal::{Hertz, Track};
use vibrato_dsp::{Audio, Ellip, Error, Result};

use super::design::{KINDS, RATE_HZ, designed, ellip, fixture};
use super::{items, max_difference, numbers};
use crate::common::{Noise, hostile, median, rms, sampled};

/// ±50 cents at 6 Hz on a slow glide.
fn swing_cents(phase_rad: f64) -> impl Fn(f64) -> f64 {
    move |time_s| 6900.0 + 20.0 * time_s + 50.0 * (TAU * 6.0 * time_s + phase_rad).sin()
}

fn phases_rad() -> impl Iterator<Item = f64> {
    (0..12).map(|step| TAU * f64::from(step) / 12.0)
}

#[test]
fn outputs_match_scipy() -> Result<()> {
    let samples: Vec<f64> = (0..20_000).map(|n| f64::from(n * n % 1009) / 1009.0 - 0.5).collect();
    let tenths = |values: &[f64]| values.iter().copied().step_by(10).collect::<Vec<_>>();
    for case in items(&fixture()["runs"]) {
        let filter = designed(case)?;
        assert!(max_difference(&tenths(&filter.filter(&samples)?[..200]), &numbers(&case["forward"])) < 1e-11);
        assert!(max_difference(&tenths(&filter.filtfilt(&samples)?[9900..10_100]), &numbers(&case["both"])) < 1e-11);
    }
    Ok(())
}

#[test]
fn a_constant_contour_keeps_its_pitch_at_even_orders() -> Result<()> {
    let steady = Track::<Hertz>::new(vec![440.0; 200], RATE_HZ, 1.5)?;
    for kind in KINDS {
        let filter = ellip(kind, 4, &[10.0, 30.0])?.with_ripple_db(1.0)?.with_attenuation_db(20.0)?.design(RATE_HZ)?;
        if matches!(kind, "lowpass" | "bandstop") {
            assert_eq!(filter.filtfilt(&steady)?, steady);
            assert!(max_difference(filter.with_unit_dc_gain().filter(&steady)?.values(), steady.values()) < 1e-9);
        } else {
            assert_eq!(filter.filtfilt(&steady)?.values(), [0.0; 200]);
        }
    }
    for factor in 1..=41 {
        let slower = decimate(&steady, factor)?;
        assert_eq!(slower, Track::new(vec![440.0; 200_usize.div_ceil(factor)], RATE_HZ / factor as f64, 1.5)?);
    }
    Ok(())
}

#[test]
fn two_notes_both_keep_their_pitch_at_an_even_order() -> Result<()> {
    let leap = sampled(RATE_HZ, 8.0, |time_s| if time_s < 4.0 { 440.0 } else { 880.0 });
    let smooth = Ellip::lowpass(4, 10.0)?.with_ripple_db(1.0)?.design(RATE_HZ)?.filtfilt(&leap)?;
    assert!(max_difference(&smooth[..400], &leap[..400]) < 0.01);
    assert!(max_difference(&smooth[1200..], &leap[1200..]) < 0.01);
    Ok(())
}

#[test]
fn a_vibrato_keeps_its_shape_to_both_ends() -> Result<()> {
    for (rate_hz, duration_s) in [(80.47, 2.0), (80.47, 0.5), (200.0, 0.3), (200.0, 2.0), (4000.0, 1.0)] {
        let filters = [
            Ellip::lowpass(9, 10.0)?.design(rate_hz)?,
            Ellip::dissertation(10.0)?.design(rate_hz)?,
            Butterworth::lowpass(4, 12.0)?.design(rate_hz)?,
        ];
        for filter in filters {
            let gain = filter.response(6.0)?.norm_sqr();
            for phase_rad in phases_rad() {
                let contour = sampled(rate_hz, duration_s, swing_cents(phase_rad));
                let expected = sampled(rate_hz, duration_s, |time_s| {
                    gain * swing_cents(phase_rad)(time_s) + (1.0 - gain) * (6900.0 + 20.0 * time_s)
                });
                let error_cents = max_difference(&filter.filtfilt(&contour)?, &expected);
                assert!(error_cents < 0.3, "{error_cents} cents for {duration_s} s at {rate_hz} Hz");
            }
        }
    }
    Ok(())
}

#[test]
fn noise_is_smoothed_at_the_ends_too() -> Result<()> {
    let filter = Ellip::lowpass(9, 10.0)?.design(RATE_HZ)?;
    let (mut noise, mut errors_cents) = (Noise::new(1), Vec::new());
    for phase_rad in phases_rad() {
        let clean = sampled(RATE_HZ, 1.0, swing_cents(phase_rad));
        let smooth = filter.filtfilt(&clean.iter().map(|cents| cents + 5.0 * noise.normal()).collect::<Vec<_>>())?;
        errors_cents.extend([0, 199].map(|end| smooth[end] - clean[end]));
    }
    // Mirroring about the end point would leave all 5 cents there.
    assert!(rms(&errors_cents) < 2.5, "{} cents", rms(&errors_cents));
    Ok(())
}

#[test]
fn too_short_names_the_true_minimum() -> Result<()> {
    let filter = Ellip::dissertation(10.0)?.design(RATE_HZ)?;
    assert!(matches!(filter.filtfilt(&[440.0; 2]), Err(Error::TooShort { len: 2, min_len: 3, .. })));
    assert_eq!(filter.filtfilt(&[440.0_f32; 3])?, [440.0; 3]);
    assert!(matches!(decimate(&[440.0; 2], 2), Err(Error::TooShort { min_len: 3, .. })));
    assert_eq!(decimate(&[440.0; 3], 2)?, [440.0; 2]);
    assert!(matches!(median_filter(&[440.0; 4], 5), Err(Error::TooShort { min_len: 5, .. })));
    assert_eq!(median_filter(&[440.0; 5], 5)?, [440.0; 5]);
    Ok(())
}

#[test]
fn input_at_another_rate_is_refused() -> Result<()> {
    let filter = Ellip::lowpass(3, 10.0)?.design(RATE_HZ)?;
    assert!(matches!(filter.filtfilt(&Track::<Hertz>::new(vec![1.0; 9], 100.0, 0.0)?), Err(Error::Mismatch { .. })));
    assert!(matches!(filter.filter(&Audio::new(&[1.0; 9], 8000.0)?), Err(Error::Mismatch { .. })));
    Ok(())
}

#[test]
fn decimation_keeps_the_band_and_stops_aliases() -> Result<()> {
    for factor in [2, 5, 41] {
        let tone = |hz: f64, rate_hz| sampled(rate_hz, 400.0, |time_s| (TAU * hz * time_s + 1.0).sin());
        let kept = decimate(&tone(0.39, factor as f64), factor)?;
        assert!(max_difference(&kept[50..350], &tone(0.39, 1.0)[50..350]) < 2.4e-4);
        let aliased = decimate(&tone(0.51, factor as f64), factor)?;
        assert!(max_difference(&aliased[50..350], &[0.0; 300]) < 1.1e-5);
    }
    Ok(())
}

#[test]
fn a_median_keeps_a_glide_and_removes_spikes_up_to_the_ends() -> Result<()> {
    let glide: Vec<f64> = (0..20).map(|n| 440.0 + f64::from(n)).collect();
    for width in [3, 9] {
        assert_eq!(median_filter(&glide, width)?, glide);
        for place in 0..20 {
            let mut spiked = glide.clone();
            spiked[place] *= 2.0;
            assert!(max_difference(&median_filter(&spiked, width)?, &glide) <= 3.0);
        }
    }
    Ok(())
}

#[test]
fn a_stream_gives_the_same_bits_in_any_blocks_without_allocating() -> Result<()> {
    let samples: Vec<f32> = Noise::new(2).normals(3000).into_iter().map(|sample| sample as f32).collect();
    for order in 1..=14 {
        let filter = Butterworth::bandpass(order, 10.0..30.0)?.design(RATE_HZ)?;
        let (whole, mut stream) = (filter.filter(&samples)?, filter.stream());
        for block_len in [1, 64, 480, 1000] {
            let mut blocks = samples.clone();
            assert_no_alloc(|| {
                assert!(stream.process(&mut [f32::NAN]).is_err());
                blocks.chunks_mut(block_len).for_each(|block| stream.process(block).unwrap());
                stream.reset();
            });
            assert_eq!(blocks, whole);
        }
        assert!(samples.iter().map(|&sample| stream.process_sample(sample.into()).unwrap() as f32).eq(whole));
    }
    Ok(())
}

#[test]
fn a_dying_tail_reaches_zero_without_lingering_among_denormals() -> Result<()> {
    let mut click = vec![0.0; 40_000];
    click[0] = 1.0_f64;
    let tail = Ellip::lowpass(5, 10.0)?.design(RATE_HZ)?.filter(&click)?;
    assert!(tail[39_999] == 0.0 && !tail.iter().any(|value| value.is_subnormal()));
    Ok(())
}

proptest! {
    #![proptest_config(hostile::config(100))]

    #[test]
    fn zero_phase_filtering_ignores_scale_and_direction(
        kind in prop::sample::select(&KINDS[..]), order in 1..8_usize, len in 3..400_usize, exponent in -100..10,
    ) {
        let filter = ellip(kind, order, &[10.0, 30.0])?.design(RATE_HZ)?;
        let (values, scale) = (Noise::new(len as u64).normals(len), 10_f64.powi(exponent));
        let mirrored: Vec<f64> = values.iter().rev().map(|value| value * scale).collect();
        let restored: Vec<f64> = filter.filtfilt(&mirrored)?.iter().rev().map(|value| value / scale).collect();
        prop_assert!(max_difference(&restored, &filter.filtfilt(&values)?) < 1e-6);
    }

    #[test]
    fn the_running_median_is_the_median_of_each_window(reach in 0..8_usize, spare in 0..40_usize, seed: u64) {
        let width = 2 * reach + 1;
        let values: Vec<f64> = Noise::new(seed).normals(width + spare).iter().map(|value| (3.0 * value).round()).collect();
        let sorted: Vec<f64> = values.windows(width).map(|window| median(window.to_vec())).collect();
        prop_assert_eq!(&median_filter(&values, width)?[reach..values.len() - reach], &sorted[..]);
    }
}

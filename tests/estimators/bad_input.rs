//! Any input and any setting ends in finite numbers or a typed error.

use proptest::prelude::*;
use proptest::sample::select;
use vibrato_dsp::dsp::{Esprit, LpcMethod, OrderCriterion, PowerSpectrum, Sinusoid};
use vibrato_dsp::signal::{Decibels, Track};
use vibrato_dsp::vibrato::SlidingLpc;
use vibrato_dsp::{Autocorrelation, Burg, Covariance, InstantaneousAnalyzer, Lpc, Music, Result};

use crate::common::hostile::{self, Tried, all_finite};

fn check_spectrum(spectrum: &PowerSpectrum, band: (f64, f64)) {
    assert!(all_finite(spectrum.power()));
    let peak = spectrum.peak(band.0..band.1);
    assert!(spectrum.iter_db().chain(peak).all(|(hz, db)| hz.is_finite() && db.is_finite()));
}

fn check_sinusoids(sinusoids: Result<Vec<Sinusoid>>) {
    for found in sinusoids.unwrap_or_default() {
        assert!((0.0..=0.5).contains(&found.frequency_hz()) && all_finite(&[found.amplitude(), found.phase_rad()]));
    }
}

proptest! {
    #![proptest_config(hostile::config(1500))]

    #[test]
    fn lpc(
        values in hostile::values(200),
        order in hostile::count(1..30),
        criterion in prop::option::of(select(vec![OrderCriterion::Aic, OrderCriterion::Mdl, OrderCriterion::Fpe])),
        remove_mean: bool,
        fft_len in hostile::count(2..70),
        band in (hostile::number(0.0..0.2), hostile::number(0.1..0.5)),
    ) {
        fn check<M: LpcMethod>(lpc: Lpc<M>, values: &[f64], fft_len: usize, band: (f64, f64)) -> Result<()> {
            check_sinusoids(lpc.sinusoids(values));
            let model = lpc.fit(values)?;
            assert!((1..=lpc.order()).contains(&model.order()));
            assert!(all_finite(model.coefficients()) && model.error_power().is_finite());
            let mut count = 0;
            for pole in model.poles() {
                assert!(all_finite(&[pole.frequency_hz(), pole.bandwidth_hz(), pole.amplitude().unwrap_or(0.0)]));
                count += if pole.position().im > 0.0 { 2 } else { 1 };
            }
            assert_eq!(count, model.order());
            model.spectrum(fft_len).map(|spectrum| check_spectrum(&spectrum, band))
        }
        macro_rules! check_each {
            ($($method:ty),*) => {$(
                let lpc = Lpc::<$method>::new(order).map(|lpc| lpc.with_mean_removed(remove_mean));
                let lpc = lpc.map(|lpc| criterion.map_or(lpc, |criterion| lpc.with_criterion(criterion)));
                let _ = lpc.and_then(|lpc| check(lpc, &values, fft_len, band));
            )*};
        }
        check_each!(Autocorrelation, Burg, Covariance);
    }

    #[test]
    fn music_and_esprit(
        values in hostile::values(80),
        count in hostile::count(1..5),
        window_len in prop::option::of(hostile::count(1..30)),
        remove_mean: bool,
        fft_len in hostile::count(2..70),
    ) {
        if let Ok(music) = Music::new(count).and_then(|music| window_len.map_or(Ok(music), |len| music.with_window_len(len))).tried() {
            let music = music.with_mean_removed(remove_mean);
            check_sinusoids(music.sinusoids(&values));
            music.pseudo_spectrum(&values, fft_len).iter().for_each(|spectrum| check_spectrum(spectrum, (0.0, 0.5)));
        }
        let esprit = Esprit::new(count).and_then(|esprit| window_len.map_or(Ok(esprit), |len| esprit.with_window_len(len)));
        check_sinusoids(esprit.and_then(|esprit| esprit.with_mean_removed(remove_mean).sinusoids(&values)));
    }

    #[test]
    fn sliding_lpc(
        values in hostile::values(60),
        window_len in hostile::count(1..30),
        fft_len in hostile::count(2..70),
        band in (hostile::number(0.0..10.0), hostile::number(5.0..40.0)),
    ) {
        fn check<M: LpcMethod>(track: &Track<Decibels>, lens: (usize, usize), band: (f64, f64)) -> Result<()> {
            let spectra = SlidingLpc::new(Lpc::<M>::new(3)?, lens.0)?.with_fft_len(lens.1)?.analyze(track)?;
            spectra.spectra().for_each(|spectrum| check_spectrum(&spectrum, band));
            assert!(spectra.model(usize::MAX).is_none());
            assert!(all_finite(spectra.peak_frequencies(band.0..band.1)?.values()));
            assert!(all_finite(spectra.peak_amplitudes(band.0..band.1)?.values()));
            Ok(())
        }
        if let Ok(track) = Track::new(values, 80.0, 0.0).tried() {
            let _ = check::<Covariance>(&track, (window_len, fft_len), band);
            let _ = check::<Autocorrelation>(&track, (window_len, fft_len), band);
        }
    }

    #[test]
    fn the_dissertations_curves(
        values in hostile::values(100),
        centre_hz in hostile::number(2.0..5000.0),
        frame_rate_hz in hostile::number(5.0..300.0),
        rates_hz in (hostile::number(1.0..8.0), hostile::number(4.0..20.0)),
    ) {
        let analyze = || {
            let wave = Track::new(values.iter().map(|value| centre_hz + value).collect(), frame_rate_hz, 0.0)?;
            InstantaneousAnalyzer::dissertation().with_rate_range_hz(rates_hz.0..rates_hz.1)?.analyze(&wave)
        };
        if let Ok(curves) = analyze().tried() {
            let all = [curves.rate().values(), curves.extent().values(), curves.centre().values(), curves.phase_rad()];
            prop_assert!(all.iter().all(|values| values.len() == curves.wave().len() && all_finite(*values)));
        }
    }
}

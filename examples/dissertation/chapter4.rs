//! Chapter 4: the stages of the analysis, on one note (Figures 4.2 to 4.32; those left out are screenshots).

use vibrato_dsp::dsp::{PowerSpectrum, Symmetry, Window};
use vibrato_dsp::signal::{Hertz, Track, Unit};
use vibrato_dsp::stats::Summary;
use vibrato_dsp::vibrato::{SlidingLpc, SlidingSpectra};
use vibrato_dsp::{Autocorrelation, Covariance, Ellip, InstantaneousAnalyzer, Lpc, Result};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, CYAN, Figure, GREEN, HeatMap, PURPLE, Panel};
use crate::common::report::{Report, cell};
use crate::panels::{EXTENT, FREQUENCY, LEVEL, Quantity, RATE, SHOWN_HZ, TIME, WAVE, bins, figure, poles, spectrogram};
use crate::subject::{Subject, extent_hz};

pub const RATES_HZ: std::ops::Range<f64> = 3.0..10.0;
/// 512 bins under half the frame rate.
pub const FFT_LEN: usize = 1_024;
/// A few periods of any voice.
const ZOOM_S: f64 = 0.02;

pub fn run(report: &mut Report, note: &Subject) -> Outcome {
    report.save("4.02-sample", sample(note)?)?;
    report.save("4.06-filter", filter_response(note.wave.frame_rate_hz())?)?;
    let picture = spectrogram("", note, 0.0..5_000.0)?.height(380.0);
    report.save("4.07-spectrogram", figure("Figure 4.7: the spectrogram", note).columns(1).panel(picture))?;
    let waves = figure("Figures 4.8 and 4.9: the vibrato waves and their spectra", note)
        .panels(WAVE.row(["4.8", "4.9"], "Frequency vibrato wave", note.harmonic.frequency())?)
        .panels(LEVEL.row(["4.8", "4.9"], "Amplitude vibrato wave", note.harmonic.level())?);
    report.save("4.08-waves", waves)?;
    report.save("4.10-full-length-models", full_length_models(note)?)?;
    compare_methods(report, note)?;
    sliding_covariance(report, note)?;
    sliding_autocorrelation(report, note)?;
    report.save("4.27-level-over-time", level_over_time(note)?)?;
    report.save("4.32-windows", windows()?)
}

fn sample(note: &Subject) -> Result<Figure> {
    let audio = note.audio()?;
    let panel = |title: &str, time_s: std::ops::Range<f64>| -> Result<Panel> {
        let times_s = (0..).map(|index| time_s.start + f64::from(index) / audio.sample_rate_hz());
        let panel = Panel::new(TIME, "Sample (16 bits)").title(title).height(170.0);
        Ok(panel.line("", times_s.zip(audio.slice(time_s.clone())?.to_vec::<f64>())).colour(BLUE).weight(0.6))
    };
    let middle_s = 0.5 * audio.duration_s();
    Ok(figure("Figure 4.2: the vibrato sample", note)
        .columns(1)
        .panels([panel("The whole note", 0.0..audio.duration_s())?, panel("Zoomed in", middle_s..middle_s + ZOOM_S)?]))
}

fn filter_response(frame_rate_hz: f64) -> Result<Figure> {
    let mut gain = Panel::new(FREQUENCY, Axis::linear("Gain (dB)").range(-80.0..5.0)).title("One pass").height(320.0);
    let original = Ellip::dissertation(20.0)?.design(frame_rate_hz)?;
    let default = Ellip::lowpass(9, 20.0)?.design(frame_rate_hz)?;
    for (label, filter) in [("Diaz's: 0.5 and 20 dB", &original), ("The crate's default: 0.01 and 60 dB", &default)] {
        let frequencies_hz = (0..4_000).map(|step| f64::from(step) / 8_000.0 * frame_rate_hz);
        gain = gain.line(label, frequencies_hz.map(|hz| Ok((hz, filter.gain_db(hz)?))).collect::<Result<Vec<_>>>()?);
    }
    let plane = Panel::z_plane()
        .title("Diaz's filter in the z-plane")
        .crosses("Poles", original.poles().iter().map(|z| (z.re, z.im)))
        .rings("Zeros", original.zeros().iter().map(|z| (z.re, z.im)));
    let subtitle = format!("Order 9, cut at 20 Hz, for {frame_rate_hz:.2} frames a second.");
    Ok(Figure::new("Figure 4.6: the elliptic filter").subtitle(subtitle).columns(2).panels([gain, plane]))
}

fn windows() -> Result<Figure> {
    let mut panel = Panel::new("Sample", "Weight").height(280.0);
    for (label, window) in [
        ("Hann (Diaz's default)", Window::Hann),
        ("Hamming", Window::Hamming),
        ("Blackman", Window::Blackman),
        ("Chebyshev, 100 dB", Window::Chebyshev { attenuation_db: 100.0 }),
        ("Kaiser, β = 5", Window::Kaiser { beta: 5.0 }),
        ("Rectangular", Window::Rectangular),
    ] {
        panel = panel.line(label, (0..).map(f64::from).zip(window.coefficients(1_024, Symmetry::Symmetric)?));
    }
    Ok(Figure::new("Figure 4.32: the spectrogram's windows").panel(panel))
}

/// A track's periodogram and its model's spectrum, both as densities.
fn fft_against_lpc<U: Unit>(title: &str, quantity: Quantity, track: &Track<U>, model: &PowerSpectrum) -> Result<Panel> {
    let bin_hz = track.frame_rate_hz() / track.len() as f64;
    let density_db = |amplitude: f64| 10.0 * (0.5 * amplitude * amplitude / bin_hz).log10();
    let periodogram = bins(track)?.into_iter().map(|bin| (bin.frequency_hz(), density_db(bin.amplitude())));
    let panel = Panel::new(Axis::linear(FREQUENCY).range(SHOWN_HZ), format!("Density (dB re 1 {}²/Hz)", U::SYMBOL));
    Ok(panel.title(title).line("FFT", periodogram).colour(quantity.colour).line("LPC", model.iter_db()).colour(GREEN))
}

fn full_length_models(note: &Subject) -> Result<Figure> {
    let (wave, level) = (&note.wave, note.harmonic.level());
    let (of_wave, of_level) = (Lpc::<Covariance>::new(3)?.fit(wave)?, Lpc::<Covariance>::new(7)?.fit(level)?);
    Ok(figure("Figures 4.10 and 4.11: covariance models of the whole note", note).panels([
        fft_against_lpc("4.10: Frequency wave, 3 poles", WAVE, wave, &of_wave.spectrum(FFT_LEN)?)?,
        z_plane("4.11: Its poles").crosses("", poles(&of_wave)),
        fft_against_lpc("4.10: Amplitude wave, 7 poles", LEVEL, level, &of_level.spectrum(FFT_LEN)?)?,
        z_plane("4.11: Its poles").crosses("", poles(&of_level)).colour(LEVEL.colour),
    ]))
}

fn z_plane(title: &str) -> Panel {
    Panel::z_plane().title(title).height(240.0)
}

fn compare_methods(report: &mut Report, note: &Subject) -> Outcome {
    let wave = &note.wave;
    let filtered = figure("Figure 4.13: the waves, with the frequency low-passed at 10 Hz", note).columns(1).shared_x();
    report.save(
        "4.13-filtered-waves",
        filtered.panels([WAVE.plot("", "", wave), LEVEL.plot("", "", note.harmonic.level())]),
    )?;

    let mut picture = figure("Figures 4.14 to 4.17: two methods of linear prediction, with 3 poles", note);
    for (method, model, [plane, spectrum]) in [
        ("Covariance", Lpc::<Covariance>::new(3)?.fit(wave)?, ["4.14", "4.15"]),
        ("Autocorrelation", Lpc::<Autocorrelation>::new(3)?.fit(wave)?, ["4.16", "4.17"]),
    ] {
        picture = picture.panels([
            z_plane(&format!("{plane}: {method} method")).crosses("", poles(&model)),
            fft_against_lpc(&format!("{spectrum}: Its spectrum"), WAVE, wave, &model.spectrum(FFT_LEN)?)?,
        ]);
    }
    report.save("4.14-two-methods", picture)
}

/// The spectrum over time, and every window's poles.
fn sliding_row<U: Unit>(titles: [&str; 2], sliding: &SlidingSpectra<U>, peak: Option<&Track<Hertz>>) -> [Panel; 2] {
    let spectra: Vec<PowerSpectrum> = sliding.spectra().collect();
    let times_s = sliding.time_s(0)..sliding.time_s(spectra.len() - 1);
    let frequencies_hz = 0.0..spectra[0].frequency_hz(spectra[0].power().len() - 1);
    let columns = spectra.iter().map(|spectrum| spectrum.iter_db().map(|(_, db)| db));
    // A pole on the unit circle makes one spike, which would take all the colours.
    let mut levels_db: Vec<f64> = columns.clone().flatten().collect();
    levels_db.sort_by(f64::total_cmp);
    let shown_db = levels_db[levels_db.len() / 4]..levels_db[levels_db.len() * 999 / 1_000];
    let map = HeatMap::new("Density (dB)", times_s, frequencies_hz, columns).levels(shown_db);
    let mut over_time = Panel::new(TIME, Axis::linear(FREQUENCY).range(SHOWN_HZ)).title(titles[0]).heat_map(map);
    if let Some(peak) = peak {
        over_time = over_time.line("Peak", peak.iter()).colour(CYAN);
    }
    let all_poles = (0..spectra.len()).filter_map(|window| sliding.model(window)).flat_map(poles);
    [over_time, z_plane(titles[1]).points("", all_poles).colour(PURPLE).weight(0.5)]
}

fn sliding_covariance(report: &mut Report, note: &Subject) -> Outcome {
    let sliding = SlidingLpc::dissertation_rate().analyze(&note.wave)?;
    let rate = sliding.peak_frequencies(RATES_HZ)?;
    let coarse = SlidingLpc::dissertation_rate().with_fft_len(128)?.analyze(&note.wave)?;
    let extent = EXTENT.plot("4.23: Its extent, which Diaz rejects", "", &coarse.peak_amplitudes(RATES_HZ)?);
    let picture = figure("Figures 4.18 to 4.23: the covariance method on windows of one cycle", note)
        .panels(sliding_row(["4.18, 4.20: Spectrum over time", "4.19: Poles of all windows"], &sliding, Some(&rate)))
        .panels(RATE.row(["4.21", "4.22"], "Instantaneous rate", &rate)?);
    report.save("4.18-sliding-covariance", picture.panel(extent))
}

fn sliding_autocorrelation(report: &mut Report, note: &Subject) -> Outcome {
    let sliding = SlidingLpc::dissertation_extent().analyze(&note.wave)?;
    let fine = SlidingLpc::dissertation_extent().with_fft_len(FFT_LEN)?.analyze(&note.wave)?;
    let (rate, extent) = (fine.peak_frequencies(RATES_HZ)?, sliding.peak_amplitudes(RATES_HZ)?);
    let picture = figure("Figures 4.24 to 4.26: the autocorrelation method on windows of one cycle", note)
        .panels(sliding_row(["4.24: Spectrum over time", "Poles of all windows"], &fine, Some(&rate)))
        .panels(RATE.row(["4.25", "4.26"], "Instantaneous rate", &rate)?)
        .panels(EXTENT.row(["4.25", "4.26"], "Instantaneous extent", &extent)?);
    report.save("4.24-sliding-autocorrelation", picture)?;

    let default = extent_hz(&InstantaneousAnalyzer::default().analyze(&note.wave)?)?;
    let [diaz, default] = [Summary::new(extent.values())?, Summary::new(default.values())?];
    let row = |name: &str, printed: f64, part: fn(&Summary) -> f64| {
        [name.to_owned(), cell(note.printed(printed)), cell(part(&diaz)), cell(part(&default))]
    };
    let rows = [
        row("Mean", 87.508, Summary::mean),
        row("Maximum", 108.163, Summary::max),
        row("Minimum", 70.812, Summary::min),
    ];
    report.table(
        "Figure 4.25: the first note's instantaneous extent (Hz)",
        ["", "Printed", "Diaz's method", "Default"],
        rows,
    )?;
    report.line("  Both read the wave after Diaz's 10 Hz filter, whose ripple takes up to 11 % off a vibrato.")
}

fn level_over_time(note: &Subject) -> Result<Figure> {
    let level = note.harmonic.level();
    let sliding = SlidingLpc::dissertation_level().analyze(level)?;
    Ok(figure("Figures 4.27 to 4.30: the amplitude vibrato wave", note)
        .panels(LEVEL.row(["4.27", "4.28"], "Amplitude vibrato wave", level)?)
        .panels(sliding_row(["4.29: Spectrum over time, 7 poles", "4.30: Poles of all windows"], &sliding, None)))
}

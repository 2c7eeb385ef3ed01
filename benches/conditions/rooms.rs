//! Synthetic and real singing through the responses of measured rooms.

use vibrato_dsp::vibrato::{Basis, Vibrato};
use vibrato_dsp::{Analysis, Analyzer, Audio};

use crate::agreement::Agreement;
use crate::common::convolution::{convolved, resampled};
use crate::common::{Noise, median};
use crate::recordings::{Clip, folder};
use crate::sounds::{SAMPLE_RATE_HZ, singing};
use crate::{analyze, percent, phrases, print_head};

const NOTES_PER_ROOM: usize = 10;
const PHRASES_PER_ROOM: usize = 2;
/// A shorter dry vibrato is too loosely measured to serve as the truth.
const LEAST_DRY_S: f64 = 0.7;

/// A vibrato's errors and half-widths, as shares of the truth: the rate's, then the extent's.
#[derive(Clone, Copy)]
struct Miss {
    errors: [f64; 2],
    half_widths: [f64; 2],
    basis: Basis,
}

impl Miss {
    fn new(found: &Vibrato, [rate_hz, extent_cents]: [f64; 2]) -> Self {
        Self {
            errors: [found.rate_hz() / rate_hz, found.extent_cents() / extent_cents].map(|ratio| (ratio - 1.0).abs()),
            half_widths: [found.rate_uncertainty_hz() / rate_hz, found.extent_uncertainty_cents() / extent_cents],
            basis: found.basis(),
        }
    }
}

fn through(samples: &[f64], response: &[f64]) -> Vec<f64> {
    convolved(samples, response)[..samples.len()].to_vec()
}

pub fn print(seed: u64) {
    let Some(rooms) = folder("VIBRATO_ROOMS") else { return };
    let responses = |to_hz: f64| rooms.iter().map(move |room| resampled(&room.samples, room.sample_rate_hz, to_hz));
    let (mut noise, analyzer) = (Noise::new(seed), Analyzer::default());
    let columns = ["Sound", "Count", "Rate, %", "Extent, %", "Near, %", "Missed, %", "By the bands, %"];
    print_head("Measured rooms", &[&columns[..], &["Rate covered, %", "Extent covered, %", "Half-width, %"]].concat());

    let mut note_in = |response: &[f64]| {
        let song = singing::held_note(&mut noise, 1.0);
        let analysis = analyze(&analyzer, &through(&song.samples, response));
        let found = analysis.longest_vibrato().filter(|span| span.duration_s() > 0.7 * song.duration_s())?;
        let span_s = || found.start_s()..found.end_s();
        Some(Miss::new(found, [song.mean(span_s(), |at| at.rate_hz), song.mean(span_s(), |at| at.extent_cents)]))
    };
    let notes: Vec<_> =
        responses(SAMPLE_RATE_HZ).map(|response| [(); NOTES_PER_ROOM].map(|()| note_in(&response))).collect();
    print_halves("Synthetic notes", &notes, [0.03, 0.1]);

    if let Some(singers) = folder("VIBRATO_SINGING") {
        let mut spans = vec![Vec::new(); rooms.len()];
        for singer in &singers {
            let dry = analyzer.analyze(singer.audio()).unwrap();
            spans
                .iter_mut()
                .zip(responses(singer.sample_rate_hz))
                .for_each(|(spans, response)| spans.extend(shifts(singer, &dry, &response)));
        }
        print_halves("Real singing", &spans, [0.05, 0.15]);
    }

    Agreement::print_head("Detection in measured rooms");
    for (name, vibrato_chance) in [("Late vibrato", 0.75), ("No vibrato", 0.0)] {
        let mut phrase_in = |response: &[f64]| {
            let song = singing::phrase(&mut noise, vibrato_chance);
            phrases::agreement(&song, &through(&song.samples, response))
        };
        let parts =
            responses(SAMPLE_RATE_HZ).flat_map(|response| [(); PHRASES_PER_ROOM].map(|()| phrase_in(&response)));
        parts.sum::<Agreement>().print_row(name);
    }
}

/// For each long vibrato of a dry take, the one in the room that covers half of it, against the dry curves.
fn shifts(singer: &Clip, dry: &Analysis, response: &[f64]) -> Vec<Option<Miss>> {
    let samples = through(&singer.audio().to_vec(), response);
    let wet = Analyzer::default().analyze(Audio::new(&samples, singer.sample_rate_hz).unwrap()).unwrap();
    let shift = |truth: &Vibrato| {
        let shared_s = |found: &Vibrato| found.start_s().max(truth.start_s())..found.end_s().min(truth.end_s());
        let found = wet
            .vibratos()
            .iter()
            .find(|found| shared_s(found).end - shared_s(found).start > 0.5 * truth.duration_s())?;
        let (rate, extent) =
            (truth.curves().rate().slice(shared_s(found)).ok()?, truth.curves().extent().slice(shared_s(found)).ok()?);
        Some(Miss::new(found, [rate.mean(), extent.mean()]))
    };
    dry.vibratos().iter().filter(|truth| truth.duration_s() >= LEAST_DRY_S).map(shift).collect()
}

fn print_halves(name: &str, rooms: &[impl AsRef<[Option<Miss>]>], near: [f64; 2]) {
    for (half, first) in [("even rooms", 0), ("odd rooms", 1)] {
        let all: Vec<Option<Miss>> = rooms.iter().skip(first).step_by(2).flat_map(AsRef::as_ref).copied().collect();
        let found: Vec<Miss> = all.iter().flatten().copied().collect();
        let count = |is: &dyn Fn(&Miss) -> bool| found.iter().filter(|miss| is(miss)).count();
        let [rate, extent] = [0, 1].map(|at| {
            100.0 * median(all.iter().map(|miss| miss.map_or(f64::INFINITY, |miss| miss.errors[at])).collect())
        });
        let [rate_covered, extent_covered] =
            [0, 1].map(|at| percent(count(&|miss| miss.errors[at] <= miss.half_widths[at]), found.len()));
        println!(
            "| {name}, {half} | {} | {rate:.2} | {extent:.1} | {:.0} | {:.0} | {:.0} | {rate_covered:.0} | {extent_covered:.0} | {:.0} |",
            all.len(),
            percent(count(&|miss| miss.errors[0] < near[0] && miss.errors[1] < near[1]), all.len()),
            percent(all.len() - found.len(), all.len()),
            percent(count(&|miss| miss.basis == Basis::Bands), found.len()),
            100.0 * median(found.iter().map(|miss| miss.half_widths[1]).collect()),
        );
    }
}

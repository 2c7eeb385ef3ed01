//! How far a room or an accompaniment moves the figures of a vibrato.

use vibrato_dsp::Analysis;
use vibrato_dsp::vibrato::{Basis, Vibrato};

use crate::common::median;
use crate::percent;

/// A shorter dry vibrato is too loosely measured to serve as the truth.
const LEAST_DRY_S: f64 = 0.7;

/// A vibrato's errors and half-widths, as shares of the truth: the rate's, then the extent's.
#[derive(Clone, Copy)]
pub struct Miss {
    errors: [f64; 2],
    half_widths: [f64; 2],
    basis: Basis,
}

impl Miss {
    pub fn new(found: &Vibrato, [rate_hz, extent_cents]: [f64; 2]) -> Self {
        Self {
            errors: [found.rate_hz() / rate_hz, found.extent_cents() / extent_cents].map(|ratio| (ratio - 1.0).abs()),
            half_widths: [found.rate_uncertainty_hz() / rate_hz, found.extent_uncertainty_cents() / extent_cents],
            basis: found.basis(),
        }
    }
}

/// For each long vibrato of a dry take, the one in the `other` analysis that covers half of it, against the dry curves.
pub fn shifts(dry: &Analysis, other: &Analysis) -> Vec<Option<Miss>> {
    shifts_among(dry, |_| other.vibratos().iter().collect())
}

/// The same among the vibratos that `others` gives for each of the dry take's.
pub fn shifts_among<'a>(dry: &Analysis, others: impl Fn(&Vibrato) -> Vec<&'a Vibrato>) -> Vec<Option<Miss>> {
    let shift = |truth: &Vibrato| {
        let shared_s = |found: &Vibrato| found.start_s().max(truth.start_s())..found.end_s().min(truth.end_s());
        let found = others(truth)
            .into_iter()
            .find(|found| shared_s(found).end - shared_s(found).start > 0.5 * truth.duration_s())?;
        let (rate, extent) =
            (truth.curves().rate().slice(shared_s(found)).ok()?, truth.curves().extent().slice(shared_s(found)).ok()?);
        Some(Miss::new(found, [rate.mean(), extent.mean()]))
    };
    dry.vibratos().iter().filter(|truth| truth.duration_s() >= LEAST_DRY_S).map(shift).collect()
}

pub fn print_head(title: &str) {
    let columns = ["Sound", "Count", "Rate, %", "Extent, %", "Near, %", "Missed, %", "By the bands, %"];
    crate::print_head(title, &[&columns[..], &["Rate covered, %", "Extent covered, %", "Half-width, %"]].concat());
}

/// `near` bounds the errors of the rate and of the extent.
pub fn print_row(name: &str, all: &[Option<Miss>], near: [f64; 2]) {
    let found: Vec<Miss> = all.iter().flatten().copied().collect();
    let count = |is: &dyn Fn(&Miss) -> bool| found.iter().filter(|miss| is(miss)).count();
    let [rate, extent] = [(0, 2), (1, 1)].map(|(at, decimals)| {
        let error = median(all.iter().map(|miss| miss.map_or(f64::INFINITY, |miss| miss.errors[at])).collect());
        if error.is_finite() { format!("{:.decimals$}", 100.0 * error) } else { "missed".to_owned() }
    });
    let [rate_covered, extent_covered] =
        [0, 1].map(|at| percent(count(&|miss| miss.errors[at] <= miss.half_widths[at]), found.len()));
    println!(
        "| {name} | {} | {rate} | {extent} | {:.0} | {:.0} | {:.0} | {rate_covered:.0} | {extent_covered:.0} | {:.0} |",
        all.len(),
        percent(count(&|miss| miss.errors[0] < near[0] && miss.errors[1] < near[1]), all.len()),
        percent(all.len() - found.len(), all.len()),
        percent(count(&|miss| miss.basis == Basis::Bands), found.len()),
        100.0 * median(found.iter().map(|miss| miss.half_widths[1]).collect()),
    );
}

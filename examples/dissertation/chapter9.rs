//! The comparisons that chapter 9 proposes: the model's parameters across singers, and across their times.

use vibrato_dsp::model::{Curve, Preset};
use vibrato_dsp::signal::Unit;
use vibrato_dsp::stats::{Anova, Summary};
use vibrato_dsp::{Result, VibratoModel};

use crate::common::cli::Outcome;
use crate::common::figure::Figure;
use crate::common::report::{Report, cell};
use crate::panels::boxes;
use crate::subject::SOPRANOS;

/// Born before 1930. Diaz gives no list, but chapter 9 counts Pavarotti and Domingo as contemporary.
const HISTORIC: [&str; 3] = ["Bjorling", "Caruso", "DeLosAngeles"];

type Parameter = fn(&VibratoModel) -> f64;

/// The table's own columns depend on the harmonic that was tracked and on the note's length. These do not.
const PARAMETERS: [(&str, Parameter); 7] = [
    ("Mean rate (Hz)", |model| model.rate().mean()),
    ("Mean extent (cents)", |model| model.extent().mean()),
    ("Rate's deviation (Hz)", |model| deviation(model.rate())),
    ("Extent's deviation (%)", |model| 100.0 * deviation(model.extent()) / model.extent().mean()),
    ("Level's deviation (dB)", |model| deviation(model.level())),
    ("Rate's first sinusoid (Hz)", |model| model.rate().sinusoids()[0].frequency_hz()),
    ("Extent's first sinusoid (Hz)", |model| model.extent().sinusoids()[0].frequency_hz()),
];

fn deviation<U: Unit>(curve: &Curve<U>) -> f64 {
    curve.sinusoids().iter().map(|sinusoid| 0.5 * sinusoid.amplitude().powi(2)).sum::<f64>().sqrt()
}

/// A singer, and a parameter of each of the three notes.
type Group = (&'static str, Vec<f64>);

/// The historic singers' values, and then the contemporary ones'.
fn by_time<'a>(singers: impl Iterator<Item = &'a Group> + Clone) -> [Group; 2] {
    [("Historic", true), ("Contemporary", false)].map(|(name, is_historic)| {
        let members = singers.clone().filter(|(singer, _)| HISTORIC.contains(singer) == is_historic);
        (name, members.flat_map(|(_, values)| values).copied().collect())
    })
}

fn anova(groups: &[Group]) -> Result<Anova> {
    Anova::one_way(&groups.iter().map(|(_, values)| values).collect::<Vec<_>>())
}

fn mean(values: &[f64]) -> Result<f64> {
    Ok(Summary::new(values)?.mean())
}

pub fn run(report: &mut Report) -> Outcome {
    let mut picture = Figure::new("Chapter 9: the model's parameters by singer, and by the singers' time")
        .subtitle(
            "From Table 7.2. Each dot on the left is one note, and on the right one singer's mean. \
             Historic are those born before 1930: Bjorling, Caruso and DeLosAngeles.",
        )
        .columns(2)
        .width(1_440.0);
    let (mut across_singers, mut across_times) = (Vec::new(), Vec::new());
    for (name, parameter) in PARAMETERS {
        let singer = |notes: &[Preset]| (notes[0].singer(), notes.iter().map(|note| parameter(note.model())).collect());
        let singers: Vec<Group> = Preset::all().chunk_by(|a, b| a.singer() == b.singer()).map(singer).collect();
        let means = singers
            .iter()
            .map(|(singer, values)| Ok((*singer, vec![mean(values)?])))
            .collect::<Result<Vec<Group>>>()?;
        let times = by_time(means.iter());
        let (of_singers, of_times) = (anova(&singers)?, anova(&times)?);
        let title = |test: &Anova| format!("{name}: F = {:.2}, p = {:.4}", test.f_ratio(), test.p_value());
        picture = picture.panels([
            boxes(title(&of_singers), ["", name], &singers)?.height(150.0),
            boxes(title(&of_times), ["", name], &times)?.height(150.0),
        ]);

        let p = |test: Anova| format!("{:.4}", test.p_value());
        let men = singers.iter().filter(|(singer, _)| !SOPRANOS.contains(singer));
        let [by_notes, of_men] = [anova(&by_time(singers.iter()))?, anova(&by_time(men))?].map(p);
        let [historic, contemporary] = [mean(&times[0].1)?, mean(&times[1].1)?].map(cell);
        across_singers.push([name.to_owned(), cell(of_singers.f_ratio()), p(of_singers)]);
        across_times.push([name.to_owned(), historic, contemporary, p(of_times), by_notes, of_men]);
    }
    report.save("9-singers-and-times", picture)?;
    report.table(
        "Chapter 9: analysis of variance across the seven singers",
        ["Parameter", "F", "p"],
        across_singers,
    )?;
    let heads = ["Parameter", "Historic", "Contemporary", "p, 7 singers", "p, 21 notes", "p, the men's 12 notes"];
    report.table("Chapter 9: historic against contemporary singers", heads, across_times)?;
    report.line("  One singer's notes are not independent, so the tests on notes overstate the evidence.")
}

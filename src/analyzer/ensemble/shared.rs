//! Where a part cannot be told from another.

use std::ops::Range;

use crate::Analysis;
use crate::dsp::segments::best_segments;
use crate::lines::{Line, POINT_RATE_HZ};
use crate::pitch::demodulation::{FRAME_RATE_HZ, Hearing};
use crate::stats::median;
use crate::vibrato::Vibrato;

/// As the network learnt it: two lines this near to a unison or an octave share their harmonics.
const DOUBLED_CENTS: f32 = 60.0;
// Fitted on duets, real and synthetic.
/// Lines that meet for fewer points only pass each other.
const LEAST_POINTS: f64 = 4.0;
/// A part hides another where its coherence is so much under its usual one beside all the others, and under the second.
const VAGUER_DB: f64 = 9.0;
const VAGUE_DB: f64 = 10.0;
/// A vibrato is in doubt if its part is doubled for this share of it.
const DOUBTFUL_SHARE: f64 = 0.4;
/// Beside an octave it then stands if the half-width of its extent is under this share of it.
const MOST_DOUBT: f64 = 0.5;

/// Takes from the analysis of one `part` the vibratos that may be another part's, and says when that was.
pub(super) fn withhold(analysis: &mut Analysis, hearings: &[Hearing], part: usize) -> Vec<Range<f64>> {
    let lines: Vec<&Line> = hearings.iter().map(|hearing| &hearing.line).collect();
    let lines = &lines;
    let sounding = |line: &Line, index: usize| line.points[index].filter(|point| point.line_odds > 0.0);
    let others = |index: usize| {
        (0..lines.len()).filter(move |&other| other != part).map(move |other| sounding(lines[other], index))
    };
    let meets = |index: usize, interval_cents: f32| {
        let Some(own) = sounding(lines[part], index) else { return false };
        let mut others = others(index).flatten();
        others.any(|other| ((other.centre_cents - own.centre_cents).abs() - interval_cents).abs() < DOUBLED_CENTS)
    };
    // Fewer voices should leave a clearer sound. If they leave a vaguer one, the part that is not heard is hiding in it.
    let coherence_db = |index: usize| {
        let frame = (lines[part].time_s(index) * FRAME_RATE_HZ).round() as usize;
        sounding(lines[part], index).and(*hearings[part].coherence_db.get(frame)?).map(f64::from)
    };
    let is_alone = |index: usize| others(index).any(|other| other.is_none());
    let mut usuals_db: Vec<f64> =
        (0..lines[part].points.len()).filter(|&index| !is_alone(index)).filter_map(coherence_db).collect();
    let vague_db = (!usuals_db.is_empty()).then(|| (median(&mut usuals_db) - VAGUER_DB).min(VAGUE_DB));
    let hides =
        |index: usize| is_alone(index) && coherence_db(index).zip(vague_db).is_some_and(|(db, vague_db)| db < vague_db);
    let may_hide =
        |index: usize| is_alone(index) && sounding(lines[part], index).is_some_and(|own| own.doubled_odds > 0.0);
    let spans_s = |holds: &dyn Fn(usize) -> bool| -> Vec<Range<f64>> {
        let evidence = (0..lines[part].points.len()).map(|index| if holds(index) { 1.0 } else { -1.0 });
        let spans_s = best_segments(evidence, LEAST_POINTS).into_iter().map(|points| lines[part].span_s(points));
        spans_s.map(|span_s| span_s.start.max(0.0)..span_s.end).collect()
    };
    let mut shared_s = spans_s(&|index| meets(index, 0.0) || hides(index));
    let doubled_s = spans_s(&|index| meets(index, 1200.0) || may_hide(index));

    let lies_in = |vibrato: &Vibrato, spans_s: &[Range<f64>]| {
        let later = spans_s[spans_s.partition_point(|span| span.end < vibrato.start_s())..].iter();
        let overlaps_s = later.map(|span| span.end.min(vibrato.end_s()) - span.start.max(vibrato.start_s()));
        overlaps_s.take_while(|&overlap_s| overlap_s >= 0.0).sum::<f64>() > DOUBTFUL_SHARE * vibrato.duration_s()
    };
    let is_lost = |vibrato: &mut Vibrato| {
        lies_in(vibrato, &shared_s) || (lies_in(vibrato, &doubled_s) && vibrato.extent_cents.share() > MOST_DOUBT)
    };
    let lost: Vec<Vibrato> = analysis.vibratos.extract_if(.., is_lost).collect();
    analysis.renew_notes();
    shared_s.extend(lost.iter().map(|vibrato| vibrato.start_s()..vibrato.end_s()));
    outside(joined(shared_s), &analysis.vibratos)
}

/// In order, and without overlap.
fn joined(mut spans_s: Vec<Range<f64>>) -> Vec<Range<f64>> {
    spans_s.sort_by(|a, b| a.start.total_cmp(&b.start));
    spans_s.dedup_by(|next, last| {
        let is_joined = next.start <= last.end;
        last.end = if is_joined { last.end.max(next.end) } else { last.end };
        is_joined
    });
    spans_s
}

/// Without the times of the vibratos that stand, each of which was mostly clear.
fn outside(spans_s: Vec<Range<f64>>, vibratos: &[Vibrato]) -> Vec<Range<f64>> {
    let mut kept_s = Vec::new();
    for Range { mut start, end } in spans_s {
        let later = &vibratos[vibratos.partition_point(|vibrato| vibrato.end_s() <= start)..];
        for vibrato in later.iter().take_while(|vibrato| vibrato.start_s() < end) {
            kept_s.push(std::mem::replace(&mut start, vibrato.end_s())..vibrato.start_s());
        }
        kept_s.push(start..end);
    }
    kept_s.retain(|span_s| span_s.end - span_s.start > LEAST_POINTS / POINT_RATE_HZ);
    kept_s
}

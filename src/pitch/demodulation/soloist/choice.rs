//! Chooses in each step between the two lines and a rest.

// Fitted on mixes, in evidence.
/// To start or to end a note.
const ENTRY_COST: f32 = 3.0;
/// To change from one line to the other where they part.
const SWITCH_COST: f32 = 8.0;

const REST: usize = 2;

/// The line in each step, or none, that gives the most evidence less the costs of changing. `meet` says of a step
/// whether the lines have one pitch there.
pub(super) fn choose(evidence: &[[f32; 2]], meet: impl Fn(usize) -> bool) -> Vec<Option<u8>> {
    let best = |score: &dyn Fn(usize) -> f32| {
        (0..=REST).rev().fold(REST, |best, state| if score(state) > score(best) { state } else { best })
    };
    let mut scores = [0.0; 3];
    let mut origins = Vec::with_capacity(evidence.len());
    for (step, &[strongest, moving]) in evidence.iter().enumerate() {
        let switch_cost = if meet(step) { 0.0 } else { SWITCH_COST };
        let score = |from: usize, to: usize| match (from, to) {
            _ if from == to => scores[from],
            (REST, _) | (_, REST) => scores[from] - ENTRY_COST,
            _ => scores[from] - switch_cost,
        };
        let from = [0, 1, REST].map(|to| best(&|from| score(from, to)));
        let rest = score(from[REST], REST);
        scores = [score(from[0], 0) + strongest - rest, score(from[1], 1) + moving - rest, 0.0];
        origins.push(from.map(|from| from as u8));
    }
    let mut state = best(&|state| scores[state]);
    let mut chosen = vec![None; evidence.len()];
    for (chosen, origins) in chosen.iter_mut().zip(origins).rev() {
        *chosen = (state != REST).then_some(state as u8);
        state = origins[state].into();
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_brief_doubt_is_bridged_and_a_long_one_is_a_rest() {
        let (first, second, doubt) = ([2.0, -5.0], [-5.0, 2.0], [-1.0, -1.0]);
        let evidence = [&[first; 10][..], &[doubt; 2], &[first; 10], &[doubt; 30], &[second; 10]].concat();
        assert_eq!(choose(&evidence, |_| false), [&[Some(0); 22][..], &[None; 30], &[Some(1); 10]].concat());
    }
}

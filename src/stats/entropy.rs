//! Richman and Moorman's (2000) sample entropy.

use super::deviation;
use crate::error::{Error, Result, check_count, check_range, check_values};
use crate::signal::limits::MAX_ENTROPY_LEN;

const MAX_TEMPLATE_LEN: usize = 16;
/// Pairs are counted in blocks of this many, which lets the comparisons vectorise.
const BLOCK_LEN: usize = 256;

/// How unpredictable a series is: −ln of the chance that two stretches of `template_len` values that are alike are
/// still alike one value later. It is 0 for a series that its past decides, and about 2.2 for white noise.
///
/// Stretches are alike if no two of their values differ by more than `tolerance_share` times the series' standard
/// deviation. The usual settings are 2 and 0.2. The result depends on how densely the series is sampled.
///
/// ```
/// use vibrato_dsp::stats::sample_entropy;
/// assert_eq!(sample_entropy(&[1.0, 2.0, 3.0].repeat(20), 2, 0.2)?, 0.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Errors
/// If the template's length lies outside 1 to 16 or the share outside 0 to 10; the series is not finite, has under
/// `template_len` + 2 values or over [`MAX_ENTROPY_LEN`]; or no two stretches stay alike, so that it has no value.
pub fn sample_entropy(values: &[f64], template_len: usize, tolerance_share: f64) -> Result<f64> {
    check_count("template_len", template_len, 1..=MAX_TEMPLATE_LEN)?;
    check_range("tolerance_share", tolerance_share, 0.0..=10.0)?;
    check_values("the series", values, template_len + 2)?;
    if values.len() > MAX_ENTROPY_LEN {
        let (size, limit) = (values.len() as f64, MAX_ENTROPY_LEN as f64);
        return Err(Error::TooLarge { what: "the length of the series", size, limit });
    }
    match count_pairs(values, template_len, tolerance_share * deviation(values)) {
        (_, 0) => Err(Error::Degenerate { task: "give a sample entropy", reason: "no two stretches stay alike" }),
        (alike, still_alike) => Ok((alike as f64 / still_alike as f64).ln()),
    }
}

/// The pairs of templates that are alike, and those that still are with their next values.
fn count_pairs(values: &[f64], template_len: usize, tolerance: f64) -> (usize, usize) {
    // In the order of their first values, the templates that can match one follow it without a break.
    let mut starts: Vec<usize> = (0..values.len() - template_len).collect();
    starts.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let column = |lag: usize| starts.iter().map(|start| values[start + lag]).collect();
    let columns: Vec<Vec<f64>> = (0..=template_len).map(column).collect();
    let (mut counts, mut end) = ([0; 2], 0);
    for (template, first_value) in columns[0].iter().enumerate() {
        end += columns[0][end..].iter().take_while(|&other| other - first_value <= tolerance).count();
        for block_start in (template + 1..end).step_by(BLOCK_LEN) {
            let are_alike = &mut [1_u8; BLOCK_LEN][..BLOCK_LEN.min(end - block_start)];
            for (count, columns) in counts.iter_mut().zip([&columns[1..template_len], &columns[template_len..]]) {
                for column in columns {
                    let own = column[template];
                    let others = are_alike.iter_mut().zip(&column[block_start..]);
                    others.for_each(|(is_alike, other)| *is_alike &= u8::from((other - own).abs() <= tolerance));
                }
                *count += usize::from(are_alike.iter().map(|&is_alike| u16::from(is_alike)).sum::<u16>());
            }
        }
    }
    counts.into()
}

//! `--live`: the recording through the real-time stage, block by block as a host would pass it.

use std::ops::Range;
use std::path::Path;

use vibrato_dsp::edit::LiveScaler;

use crate::common::audio::Recording;
use crate::common::cli::{Blame, Outcome};
use crate::common::progress::bar;

const BLOCK_LEN: usize = 256;

/// Scales the vibrato in place, without the stage's latency, and returns the times that were changed.
pub fn scale(recording: &mut Recording, extent_scale: f64, input: &Path) -> Outcome<Vec<Range<f64>>> {
    let (sample_rate_hz, channels) = (f64::from(recording.sample_rate_hz), &mut recording.channels);
    let mut scaler = LiveScaler::new(sample_rate_hz, channels.len()).in_file(input)?;
    scaler.set_extent_scale(extent_scale).in_option("--extent-scale")?;
    let (len, latency) = (channels[0].len(), scaler.latency_samples());
    let (mut blocks, mut changed) = (vec![[0.0_f32; BLOCK_LEN]; channels.len()], Vec::<Range<usize>>::new());
    let mut on_progress = bar("Editing");
    // Silence after the end brings the last of the sound out.
    for start in (0..len + latency).step_by(BLOCK_LEN) {
        for (block, channel) in blocks.iter_mut().zip(&*channels) {
            *block = std::array::from_fn(|index| channel.get(start + index).copied().unwrap_or(0.0));
        }
        scaler.process(&mut blocks).in_file(input)?;
        for sample in start.saturating_sub(latency)..(start + BLOCK_LEN).saturating_sub(latency).min(len) {
            let index = sample + latency - start;
            if blocks.iter().zip(&*channels).any(|(block, channel)| block[index] != channel[sample]) {
                match changed.last_mut() {
                    Some(last) if sample < last.end + latency => last.end = sample + 1,
                    _ => changed.push(sample..sample + 1),
                }
            }
            blocks.iter().zip(&mut *channels).for_each(|(block, channel)| channel[sample] = block[index]);
        }
        let _ = on_progress(start as f64 / (len + latency) as f64);
    }
    Ok(changed.iter().map(|span| span.start as f64 / sample_rate_hz..span.end as f64 / sample_rate_hz).collect())
}

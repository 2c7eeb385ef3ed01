//! The network's layers, by the names and in the order of `training/network.py`, which fitted them to simulated sound.

use std::sync::LazyLock;

use super::layer::Layer;

pub(super) static WEIGHTS: LazyLock<(FinderLayers, ReaderLayers)> = LazyLock::new(|| {
    let bytes = &mut &include_bytes!("weights.bin")[..];
    (FinderLayers::read(bytes), ReaderLayers::read(bytes))
});

#[derive(Debug)]
pub(super) struct FinderLayers {
    pub peaks: Layer,
    pub ridges: Layer,
    pub comb: Layer,
    pub past: [Layer; 2],
    pub rivals: Layer,
    pub context: Layer,
    pub future: [Layer; 2],
    pub head: Layer,
}

impl FinderLayers {
    fn read(bytes: &mut &[u8]) -> Self {
        let ([peaks, ridges, comb], past, [rivals, context]) = (layers(bytes), layers(bytes), layers(bytes));
        let (future, [head, _prompt_head]) = (layers(bytes), layers(bytes));
        Self { peaks, ridges, comb, past, rivals, context, future, head }
    }
}

#[derive(Debug)]
pub(super) struct ReaderLayers {
    pub patch: Layer,
    pub cues: Layer,
    pub alone: Layer,
    pub others: Layer,
    pub together: Layer,
    pub say: Layer,
    pub verdict: Layer,
    /// Those that look back, and then those that look ahead.
    pub blocks: [Layer; 8],
    pub head: Layer,
}

impl ReaderLayers {
    fn read(bytes: &mut &[u8]) -> Self {
        let [patch, cues, alone, others, together, say, verdict] = layers(bytes);
        let (blocks, [head, _prompt_head]) = (layers(bytes), layers(bytes));
        Self { patch, cues, alone, others, together, say, verdict, blocks, head }
    }
}

fn layers<const N: usize>(bytes: &mut &[u8]) -> [Layer; N] {
    std::array::from_fn(|_| Layer::read(bytes))
}

//! The network's layers, by the names and in the order of `training/network.py`, which fitted them to simulated sound.

use std::sync::LazyLock;

use super::layer::Layer;

/// With the bytes after them. Close sound needs no reader, and so does not wait for its weights.
pub(super) static FINDER: LazyLock<(FinderLayers, &[u8])> = LazyLock::new(|| {
    let bytes = &mut &include_bytes!("weights.bin")[..];
    (FinderLayers::read(bytes), bytes)
});
pub(super) static READER: LazyLock<ReaderLayers> = LazyLock::new(|| ReaderLayers::read(&mut { FINDER.1 }));

/// When a network answers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Pace {
    /// Some points late, having heard what follows.
    Settled,
    /// At once.
    Prompt,
}

/// The layers that serve one [`Pace`] alone.
#[derive(Debug)]
pub(super) struct Branch {
    pub blocks: Vec<Layer>,
    pub head: Layer,
}

impl Branch {
    /// By pace, each with so many blocks.
    fn read_both(bytes: &mut &[u8], counts: [usize; 2]) -> [Self; 2] {
        let blocks = counts.map(|count| (0..count).map(|_| Layer::read(bytes)).collect());
        blocks.map(|blocks| Self { blocks, head: Layer::read(bytes) })
    }

    /// The points by which its outputs follow its inputs.
    pub fn lag(&self) -> usize {
        self.blocks.iter().map(|layer| layer.ahead).sum()
    }
}

#[derive(Debug)]
pub(super) struct FinderLayers {
    pub peaks: Layer,
    pub ridges: Layer,
    pub comb: Layer,
    pub past: [Layer; 2],
    pub rivals: Layer,
    pub context: Layer,
    pub branches: [Branch; 2],
}

impl FinderLayers {
    fn read(bytes: &mut &[u8]) -> Self {
        let ([peaks, ridges, comb], past, [rivals, context]) = (layers(bytes), layers(bytes), layers(bytes));
        Self { peaks, ridges, comb, past, rivals, context, branches: Branch::read_both(bytes, [2, 0]) }
    }
}

#[derive(Debug)]
pub(super) struct ReaderLayers {
    pub patch: Layer,
    pub cues: Layer,
    pub alone: Layer,
    pub others: [Layer; 2],
    pub together: [Layer; 2],
    pub say: Layer,
    pub verdict: Layer,
    pub past: [Layer; 3],
    pub branches: [Branch; 2],
}

impl ReaderLayers {
    fn read(bytes: &mut &[u8]) -> Self {
        let ([patch, cues, alone], others, together) = (layers(bytes), layers(bytes), layers(bytes));
        let ([say, verdict], past) = (layers(bytes), layers(bytes));
        Self { patch, cues, alone, others, together, say, verdict, past, branches: Branch::read_both(bytes, [5, 1]) }
    }
}

fn layers<const N: usize>(bytes: &mut &[u8]) -> [Layer; N] {
    std::array::from_fn(|_| Layer::read(bytes))
}

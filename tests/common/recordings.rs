//! Real recordings, for the `#[ignore]`d tests. `VIBRATO_RECORDINGS` names their folder.
//!
//! The tests and the benches take this in by its path.

#![allow(dead_code, reason = "each test binary uses its own part")]

#[path = "../../examples/common/audio/mod.rs"]
mod audio;

use std::ops::Range;
use std::path::{Path, PathBuf};

use vibrato_dsp::Audio;

/// A recording or a part of one, mixed to mono.
pub struct Clip {
    /// The file's name.
    pub name: String,
    pub samples: Vec<f32>,
    pub sample_rate_hz: f64,
}

impl Clip {
    pub fn audio(&self) -> Audio<'_> {
        Audio::new(&self.samples, self.sample_rate_hz).unwrap()
    }

    /// The part between two times.
    pub fn cut(self, time_s: Range<f64>) -> Self {
        Self { samples: self.audio().slice(time_s).unwrap().to_vec(), ..self }
    }
}

/// Where a file of the folder is.
pub fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("VIBRATO_RECORDINGS").expect("VIBRATO_RECORDINGS names the recordings' folder"))
        .join(name)
}

/// A whole recording, by a name such as `male-long-a.flac`.
pub fn load(name: &str) -> Clip {
    read(&path(name))
}

/// The FLAC files of the folder that a variable names, in order; `None` if it is not set.
pub fn folder(variable: &str) -> Option<Vec<Clip>> {
    std::env::var_os(variable).map(|folder| sounds(Path::new(&folder)))
}

/// The FLAC files of a folder, in order.
pub fn sounds(folder: &Path) -> Vec<Clip> {
    let entries = std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "flac"));
    paths.sort();
    paths.iter().map(|path| read(path)).collect()
}

fn read(path: &Path) -> Clip {
    let name = path.file_name().unwrap().to_string_lossy().into_owned();
    let mono = audio::Recording::read(path).unwrap_or_else(|error| panic!("{name}: {error}")).into_mono();
    Clip { name, samples: mono.samples.to_vec(), sample_rate_hz: mono.sample_rate_hz.into() }
}

/// The rows of a `file,start_s,end_s` table, such as `notes.csv` or `spans.csv`.
pub fn spans(table: &str) -> Vec<(String, Range<f64>)> {
    let text = std::fs::read_to_string(path(table)).unwrap_or_else(|error| panic!("{table}: {error}"));
    let row = |line: &str| {
        let fields: Vec<_> = line.split(',').collect();
        (fields[0].to_owned(), fields[1].parse().unwrap()..fields[2].parse().unwrap())
    };
    text.lines().skip(1).map(row).collect()
}

/// The six steady notes with vibrato that `notes.csv` lists, each cut out of its recording.
pub fn steady_notes() -> Vec<Clip> {
    spans("notes.csv").into_iter().map(|(name, time_s)| load(&name).cut(time_s)).collect()
}

//! Writing files, whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::cli::{Blame, Failure, Outcome, file_name};

/// Refuses an `output` that is one of the `inputs`, under whatever name. Call it before the work starts.
pub fn protect_inputs(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome {
    // Comparing opens both, and opening a pipe may wait for ever.
    let is_output = |input: &Path| input.is_file() && same_file::is_same_file(input, output).unwrap_or(false);
    if output.is_file() && inputs.into_iter().any(|input| is_output(input.as_ref())) {
        return Err(Failure::Usage(format!("{}: this is an input, and will not be overwritten", file_name(output))));
    }
    Ok(())
}

/// Writes `channels`, which are equally long, as a WAV file of 32-bit floats.
pub fn write_wav(path: &Path, channels: &[impl AsRef<[f32]>], sample_rate_hz: u32) -> Outcome {
    let channels: Vec<&[f32]> = channels.iter().map(AsRef::as_ref).collect();
    let frames = channels.first().map_or(0, |channel| channel.len());
    // A WAV file gives its length in 32 bits, and the header counts towards it.
    if 4 * frames as u64 * channels.len() as u64 > u64::from(u32::MAX) - 128 {
        return Err("the sound would pass the 4 GB that a WAV file can hold").in_file(path);
    }
    let spec = hound::WavSpec {
        channels: u16::try_from(channels.len()).in_file(path)?,
        sample_rate: sample_rate_hz,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let write_samples = |file: &mut BufWriter<File>| {
        let mut writer = hound::WavWriter::new(file, spec)?;
        for frame in 0..frames {
            channels.iter().try_for_each(|channel| writer.write_sample(channel[frame]))?;
        }
        writer.finalize()
    };
    write_file(path, |file| write_samples(file).map_err(io::Error::other))
}

/// Has `write` fill a temporary file beside `path`, then renames it. After an error `path` is as it was.
pub fn write_file(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Outcome {
    let fill = |path: &Path| {
        let mut file = BufWriter::with_capacity(1 << 16, File::create(path)?);
        write(&mut file)?;
        file.flush()
    };
    // A rename would replace a device or a pipe, where the user meant to write into it.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fill(path).in_file(path);
    }
    // The same goes for a symbolic link.
    let target = fs::canonicalize(path).unwrap_or_else(|_| PathBuf::from(path));
    let temporary = target.with_file_name(format!(".vibrato-{}.part", std::process::id()));
    let written = fill(&temporary).and_then(|()| fs::rename(&temporary, &target));
    if written.is_err() {
        // The first error is the one to report, and the file may never have been made.
        let _ = fs::remove_file(&temporary);
    }
    written.in_file(path)
}

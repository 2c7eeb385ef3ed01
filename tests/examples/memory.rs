//! No size that a file states is trusted for an allocation.

#[path = "../../examples/common/mod.rs"]
mod example_code;
#[allow(dead_code, reason = "the other tests use the rest")]
mod support;

use example_code::audio::Recording;
use peak_alloc::PeakAlloc;
use support::{Scratch, fixture_bytes};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Symphonia takes up to 4 MB on trust, and then grows its buffer as the bytes arrive.
const MAX_BYTES: usize = 16 << 20;

#[test]
fn a_huge_size_in_any_field_takes_little_memory() {
    let scratch = Scratch::new("memory");
    // Each with the mark at which its headers start, and their length.
    for (name, mark, len) in [
        ("encodings/flac.mp4", &b"moov"[..], 700),
        ("encodings/s16le.mov", b"moov", 650),
        ("encodings/adpcm_ms.wav", b"RIFF", 100),
        ("encodings/f32be.aiff", b"FORM", 80),
        ("encodings/libsndfile-alac_20-file.caf", b"caff", 160),
        ("encodings/libsndfile-pcm_24-file.flac", b"fLaC", 100),
        ("encodings/alac.mka", b"A_ALAC", 100),
        ("note.m4a", b"stts", 250),
    ] {
        let clean = fixture_bytes(name);
        let start = clean.windows(mark.len()).position(|window| window == mark).unwrap();
        let mut refused_count = 0;
        for at in start..(start + len).min(clean.len() - 4) {
            let path = scratch.file("damaged", &[&clean[..at], b"\xFF\xFF\xFF\xF0", &clean[at + 4..]].concat());
            HEAP.reset_peak_usage();
            refused_count += usize::from(Recording::salvage(&path).is_err());
            assert!(HEAP.peak_usage() < MAX_BYTES, "{name}, byte {at}: {} bytes", HEAP.peak_usage());
        }
        assert!((1..len).contains(&refused_count), "{name}: {refused_count}");
    }

    // The size of the first packet.
    let mut bytes = fixture_bytes("note.m4a");
    let at = bytes.windows(4).position(|window| window == b"stsz").unwrap() + 16;
    bytes[at..at + 4].fill(0xFF);
    let message = Recording::salvage(&scratch.file("damaged", &bytes)).unwrap_err().to_string();
    assert!(message.contains("damaged") && HEAP.peak_usage() < MAX_BYTES, "{message}");
}

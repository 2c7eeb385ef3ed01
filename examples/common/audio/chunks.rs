//! The chunks of AIFF and CAF, put right in memory before Symphonia reads them.
//!
//! Symphonia refuses such a file if it breaks off, if its length was never filled in, if anything follows it, or if it
//! dislikes a chunk that the sound does not need.

use std::ops::Range;

use super::big_endian;
use super::tags::unexplained_len;
use super::timeline::Timeline;

/// How a format lays out its chunks.
pub struct Layout {
    pub file_header_len: usize,
    /// The bytes of a chunk's length.
    pub len_bytes: usize,
    /// A chunk is padded to a multiple of this.
    pub alignment: usize,
    pub sound_id: &'static [u8; 4],
    /// The other chunks that decoding needs.
    pub needed_ids: &'static [&'static [u8; 4]],
}

pub struct Chunks {
    contents: Vec<([u8; 4], Range<usize>)>,
    /// The bytes of sound that the file lacks, for each that it has.
    pub lacking_ratio: f64,
}

impl Chunks {
    /// Gives the sound its true length, hides the chunks that it does not need, and takes off all that follows the last whole chunk.
    pub fn mend(bytes: &mut Vec<u8>, layout: &Layout, timeline: &mut Timeline) -> Self {
        let (mut chunks, mut end) = (Self { contents: Vec::new(), lacking_ratio: 0.0 }, layout.file_header_len);
        while let Some(header) = bytes.get(end..end + 4 + layout.len_bytes) {
            let (id, stated_len) = ([header[0], header[1], header[2], header[3]], big_endian(&header[4..]));
            let start = end + header.len();
            let there = (bytes.len() - start) as u64;
            let mut len = stated_len.min(there);
            if &id == layout.sound_id {
                if is_placeholder(stated_len) && (stated_len == 0 || stated_len > there) {
                    len = there;
                } else {
                    chunks.lacking_ratio = (stated_len - len) as f64 / len.max(1) as f64;
                }
                bytes[end + 4..start].copy_from_slice(&len.to_be_bytes()[8 - layout.len_bytes..]);
            } else if !is_chunk_id(id) || id == bytes[..4] || stated_len > there {
                break;
            } else if !layout.needed_ids.contains(&&id) {
                bytes[end..end + 4].copy_from_slice(b"free");
            }
            chunks.contents.push((id, start..start + len as usize));
            end = (start + len as usize).next_multiple_of(layout.alignment);
        }
        timeline.losses.skipped_byte_count += unexplained_len(bytes.get(end..).unwrap_or_default());
        bytes.truncate(end);
        chunks
    }

    /// Where a chunk's content lies.
    pub fn find(&self, wanted: &[u8; 4]) -> Option<Range<usize>> {
        self.contents.iter().find(|(id, _)| id == wanted).map(|(_, content)| content.clone())
    }
}

pub fn is_chunk_id(id: [u8; 4]) -> bool {
    id.iter().all(|byte| matches!(byte, b' '..=b'~'))
}

/// A recorder that writes to a pipe cannot know its length. It states 0, about 2 or 4 GB, or −1.
pub fn is_placeholder(len: u64) -> bool {
    matches!(len, 0 | 0x7F00_0000..=0x8000_FFFF | 0xFFFF_0000..=0xFFFF_FFFF | u64::MAX)
}

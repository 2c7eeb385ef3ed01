//! The syntax of Matroska: EBML's elements (RFC 8794), and the lacing of packets in a block.
//!
//! Symphonia keeps its own private.

use super::big_endian;

const NO_LACING: u8 = 0;
const XIPH_LACING: u8 = 1;
const FIXED_LACING: u8 = 2;

/// The bytes of a number whose leading zeros tell its length.
fn take_bytes<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let first = rest.first().filter(|&&first| first != 0)?;
    rest.split_off(..first.leading_zeros() as usize + 1)
}

pub fn take_id(rest: &mut &[u8]) -> Option<u32> {
    big_endian(take_bytes(rest)?).try_into().ok()
}

pub fn take_number(rest: &mut &[u8]) -> Option<u64> {
    take_bytes(rest).map(|bytes| big_endian(bytes) ^ (1 << (7 * bytes.len())))
}

fn take_signed_number(rest: &mut &[u8]) -> Option<i64> {
    take_bytes(rest).map(|bytes| big_endian(bytes) as i64 - (3 << (7 * bytes.len() - 1)) + 1)
}

/// The identifier and the content of each element in another's content.
pub fn children(mut content: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let (id, len) = (take_id(&mut content)?, take_number(&mut content)?);
        Some((id, content.split_off(..usize::try_from(len).ok()?)?))
    })
}

pub fn child(content: &[u8], wanted: u32) -> Option<&[u8]> {
    children(content).find(|&(id, _)| id == wanted).map(|(_, content)| content)
}

/// The packets of a block. The lengths of all but the last stand first, in one of three ways.
pub fn unlaced(mut rest: &[u8], lacing: u8) -> Option<Vec<&[u8]>> {
    let count = if lacing == NO_LACING { 1 } else { usize::from(*rest.split_off_first()?) + 1 };
    let mut lens: Vec<usize> = Vec::new();
    for _ in 1..count {
        lens.push(match (lacing, lens.last()) {
            (XIPH_LACING, _) => {
                let terms = rest.split_off(..=rest.iter().position(|&term| term < u8::MAX)?)?;
                terms.iter().map(|&term| usize::from(term)).sum()
            }
            (FIXED_LACING, _) => rest.len() / count,
            (_, None) => take_number(&mut rest)?.try_into().ok()?,
            (_, Some(last)) => last.checked_add_signed(take_signed_number(&mut rest)?.try_into().ok()?)?,
        });
    }
    let mut packets = lens.into_iter().map(|len| rest.split_off(..len)).collect::<Option<Vec<_>>>()?;
    packets.push(rest);
    Some(packets)
}

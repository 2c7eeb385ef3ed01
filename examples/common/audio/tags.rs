//! The tags that programs put before, after and between files of any format.
//!
//! Their lengths tell them from lost sound. Symphonia passes over both alike.

/// The length of the ID3 or APE tag that `bytes` start with. It may run past their end.
pub fn tag_len(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d, ..] if (a | b | c | d) < 0x80 => {
            let footer_len = if flags & 0x10 == 0 { 0 } else { 10 };
            Some(10 + [a, b, c, d].iter().fold(0, |len, &septet| len << 7 | usize::from(septet)) + footer_len)
        }
        [b'T', b'A', b'G', ..] => Some(128),
        [b'A', b'P', b'E', b'T', b'A', b'G', b'E', b'X', _, _, _, _, a, b, c, d, _, _, _, _, _, _, _, flags, ..] => {
            let is_header = flags & 0x20 != 0;
            Some(if is_header { (u32::from_le_bytes([a, b, c, d]) as usize).saturating_add(32) } else { 32 })
        }
        _ => None,
    }
}

/// What follows the whole tags that `bytes` start with.
pub fn after_tags(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = tag_len(bytes).and_then(|len| bytes.get(len..)) {
        bytes = rest;
    }
    bytes
}

/// How many of the bytes around a stream are neither tags nor padding with zeros.
pub fn unexplained_len(mut bytes: &[u8]) -> usize {
    loop {
        let rest = after_tags(&bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..]);
        if rest.len() == bytes.len() {
            return rest.len();
        }
        bytes = rest;
    }
}

//! From a text file's bytes to its lines.

use std::path::Path;

/// A file's text, and whether its encoding had to be guessed.
pub struct Text {
    pub lines: Vec<String>,
    pub is_guessed: bool,
}

pub fn read(path: &Path) -> Result<Text, String> {
    decode(&std::fs::read(path).map_err(|error| error.to_string())?)
}

/// Reads UTF-8, UTF-16 or UTF-32, with any line end. Other bytes are read as Latin-1: that may misspell a name, but never
/// a number.
pub fn decode(bytes: &[u8]) -> Result<Text, String> {
    let mut is_guessed = false;
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => return Err("a workbook; save its sheet as CSV".into()),
        _ if bytes.starts_with(b"ooBinaryFile") => return Err("Praat's binary form; save it as a text file".into()),
        [0xFF, 0xFE, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            is_guessed = str::from_utf8(bytes).is_err();
            let chunks = bytes.utf8_chunks();
            chunks
                .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from)))
                .collect()
        }
    };
    // DOS ends a file with Control-Z, and an interrupted copy with zeros.
    let text = text.trim_end_matches(['\x1A', '\0']).replace(['\u{FEFF}', '\u{200B}'], "");
    let lines: Vec<String> = text.replace("\r\n", "\n").split(['\n', '\r', '\u{2028}']).map(str::to_owned).collect();
    match lines.iter().position(|line| line.contains('\0')) {
        Some(index) => Err(format!("not a table of text: line {} holds a zero byte", index + 1)),
        None => Ok(Text { lines, is_guessed }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |&bytes: &[u8; 4]| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect()
}

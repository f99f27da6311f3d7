//! Reads a source file in whichever encoding it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub struct Decoded {
    /// With `\n` for every line end.
    pub text: String,
    /// Whether the preprocessor would misread the original bytes.
    pub needs_copy: bool,
    /// Whether Windows-1252 was assumed, because the bytes are no UTF-8.
    pub is_guess: bool,
}

/// `None` for a file that is no text.
pub fn decode(bytes: &[u8]) -> Option<Decoded> {
    let (text, encoding) = match utf32(bytes) {
        Some(text) => (text, None),
        None => {
            let (text, encoding, _) = unmarked_encoding(bytes).decode(bytes);
            (text.into_owned(), Some(encoding))
        }
    };
    // Old editors end a file with Ctrl-Z, and tools that join files leave byte-order marks inside.
    let trimmed = text.trim_end_matches(['\x1a', '\0', '\r', '\n']);
    let has_debris =
        text[trimmed.len()..].contains(['\x1a', '\0']) || text.contains("\n\u{feff}") || text.starts_with('\u{feff}');
    let controls = trimmed.chars().filter(|c| c.is_control() && !c.is_whitespace()).count();
    if trimmed.contains('\0') && controls * 100 > trimmed.len() || controls * 10 > trimmed.len() {
        return None;
    }
    Some(Decoded {
        text: trimmed
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace("\n\u{feff}", "\n")
            + "\n",
        needs_copy: encoding != Some(UTF_8) || has_debris,
        is_guess: encoding == Some(WINDOWS_1252),
    })
}

/// C is mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let is_mostly_zero =
        |parity| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len();
    match (is_mostly_zero(0), is_mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let unit = match bytes.get(..4)? {
        [0xff, 0xfe, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff] => u32::from_be_bytes,
        _ => return None,
    };
    bytes[4..].as_chunks().0.iter().map(|&chunk| char::from_u32(unit(chunk))).collect()
}

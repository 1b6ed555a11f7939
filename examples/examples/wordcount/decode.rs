//! Turns a file that starts with a byte-order mark into UTF-8 without one.

use std::char::REPLACEMENT_CHARACTER;
use std::ops::RangeInclusive;

/// The units that open a surrogate pair.
const HIGH_SURROGATES: RangeInclusive<u16> = 0xd800..=0xdbff;

#[derive(Clone, Copy)]
pub enum Encoding {
    /// UTF-8, a code page or no text at all. It is passed on as it is.
    Bytes,
    Utf16(fn([u8; 2]) -> u16),
    Utf32(fn([u8; 4]) -> u32),
}

impl Encoding {
    /// The encoding of a file that begins with `start`, and the length of its mark.
    pub fn detect(start: &[u8]) -> (Self, usize) {
        match start {
            [0xef, 0xbb, 0xbf, ..] => (Self::Bytes, 3),
            // This mark begins with that of UTF-16, so it is tried first.
            [0xff, 0xfe, 0, 0, ..] => (Self::Utf32(u32::from_le_bytes), 4),
            [0, 0, 0xfe, 0xff, ..] => (Self::Utf32(u32::from_be_bytes), 4),
            [0xff, 0xfe, ..] => (Self::Utf16(u16::from_le_bytes), 2),
            [0xfe, 0xff, ..] => (Self::Utf16(u16::from_be_bytes), 2),
            _ => (Self::Bytes, 0),
        }
    }

    /// Moves `raw` to the end of `text`, but for a character that the next read may complete.
    ///
    /// A unit that is no character, or that the end of the file cuts short, becomes U+FFFD.
    pub fn decode(self, raw: &mut Vec<u8>, is_last: bool, text: &mut Vec<u8>) {
        let mut push = |letter: Option<char>| {
            let letter = letter.unwrap_or(REPLACEMENT_CHARACTER);
            text.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
        };
        let used = match self {
            Self::Bytes => return text.append(raw),
            Self::Utf16(unit) => {
                let units = match raw.as_chunks().0 {
                    [whole @ .., last] if HIGH_SURROGATES.contains(&unit(*last)) => whole,
                    whole => whole,
                };
                char::decode_utf16(units.iter().copied().map(unit)).for_each(|it| push(it.ok()));
                size_of_val(units)
            }
            Self::Utf32(unit) => {
                let units = raw.as_chunks().0;
                units.iter().for_each(|&bytes| push(char::from_u32(unit(bytes))));
                size_of_val(units)
            }
        };
        raw.drain(..used);
        if is_last && !raw.is_empty() {
            push(None);
        }
    }
}

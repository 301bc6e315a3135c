//! Loads a file and decodes it as UTF-8, UTF-16 or a legacy code page.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{InputError, Source, limits};

#[derive(Debug, thiserror::Error)]
enum LoadError {
    #[error("cannot be read: {0}")]
    Io(#[from] io::Error),
    #[error("{}", limits::FILE_BYTES.refusal())]
    TooLarge,
    #[error("is compressed; unpack it first")]
    Compressed,
    #[error("is in UTF-32; save it as UTF-8")]
    Utf32,
    #[error("is not a text file")]
    Binary,
}

impl Source {
    /// Reads and decodes a file. `-` is standard input.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let (name, bytes) = match path == Path::new("-") {
            true => ("<stdin>".into(), read_all(io::stdin().lock(), 0)),
            false => (path.display().to_string(), read_file(path)),
        };
        match bytes.and_then(decode) {
            Ok(text) => Ok(Self::new(name, text)),
            Err(error) => Err(InputError::about(name, error.to_string())),
        }
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, LoadError> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read_all(file, size)
}

/// A pipe or a device has no known size, so the size limit is also checked while reading.
fn read_all(input: impl Read, expected: u64) -> Result<Vec<u8>, LoadError> {
    let most = limits::FILE_BYTES.most as u64;
    if expected > most {
        return Err(LoadError::TooLarge);
    }
    crate::memory::charge(expected as usize);
    let mut bytes = Vec::with_capacity(expected as usize);
    match input.take(most + 1).read_to_end(&mut bytes)? as u64 > most {
        true => Err(LoadError::TooLarge),
        false => Ok(bytes),
    }
}

fn decode(bytes: Vec<u8>) -> Result<String, LoadError> {
    let transcode = |encoding: &'static Encoding, bytes: &[u8]| encoding.decode(bytes).0.into();
    let text: String = match bytes.as_slice() {
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => return Err(LoadError::Compressed),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(LoadError::Utf32),
        // Every format starts with an ASCII character, which shows the byte order of UTF-16.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => transcode(UTF_16LE, &bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => transcode(UTF_16BE, &bytes),
        // Editors convert a file to UTF-8 without changing its XML declaration, so valid UTF-8 is
        // read as UTF-8. Only ASCII has a meaning in any format, so a wrong code page changes no
        // verdict.
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            transcode(declared(bytes).unwrap_or(WINDOWS_1252), bytes)
        }),
    };
    match memchr::memchr(0, text.as_bytes()) {
        Some(_) => Err(LoadError::Binary),
        None => Ok(text),
    }
}

/// The legacy encoding that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&b| b == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|&encoding| encoding != UTF_8 && encoding.is_ascii_compatible())
}

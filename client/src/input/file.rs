//! Whole files: bounded reads, Unicode in any form, and writes that are all or nothing.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use crate::name::printable;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The system refused to read it.
    #[error("cannot read {}: {}", shown(.0), explain(.1))]
    Read(PathBuf, io::Error),
    /// The system refused to write it.
    #[error("cannot write {}: {}", shown(.0), explain(.1))]
    Write(PathBuf, io::Error),
    /// It has more than this many bytes.
    #[error("{} is over the limit of {}; check that it is the right file", shown(.0), size(*.1))]
    TooLarge(PathBuf, u64),
    /// This line is not Unicode.
    #[error("{} is not Unicode text at line {}; check that it is the right file, and save it as UTF-8", shown(.0), .1)]
    NotText(PathBuf, u64),
    /// It must be new, and is not.
    #[error("{} already exists and was left as it is; choose another name", shown(.0))]
    Exists(PathBuf),
}

/// A path as a message may show it.
pub(crate) fn shown(path: &Path) -> String {
    let text = path.to_string_lossy();
    // People paste a key where its path belongs.
    let digits = text.trim_start_matches("0x");
    let is_hex_key = digits.len() == 64 && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_key = is_hex_key || text.contains("PRIVATE KEY-----") || text.contains("\"kty\"");
    if is_key && !path.exists() {
        return "(a key's text, given in place of its path)".into();
    }
    printable(&text)
}

fn explain(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "no such file or folder; check the path".into(),
        ErrorKind::PermissionDenied => "permission denied; check its owner and mode".into(),
        ErrorKind::IsADirectory => "it is a folder; name a file".into(),
        ErrorKind::StorageFull => "the disk is full; free some space".into(),
        // The error's own text may name a temporary file.
        kind if error.raw_os_error().is_none() => format!("{kind}; check the path"),
        _ => format!("{error}; check the path and the disk"),
    }
}

fn size(bytes: u64) -> String {
    match bytes.trailing_zeros() {
        20.. => format!("{} MiB", bytes >> 20),
        10.. => format!("{} KiB", bytes >> 10),
        _ => format!("{bytes} bytes"),
    }
}

/// Reads a file or a pipe of at most `limit` bytes.
pub(crate) fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    read_into(path, limit, &mut bytes)?;
    Ok(bytes)
}

/// As [`read_limited`], into a buffer that is wiped, and that never grows and leaves a copy behind.
pub(crate) fn read_secret(path: &Path, limit: u64) -> Result<Zeroizing<Vec<u8>>, FileError> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(limit as usize + 1));
    read_into(path, limit, &mut bytes)?;
    Ok(bytes)
}

fn read_into(path: &Path, limit: u64, bytes: &mut Vec<u8>) -> Result<(), FileError> {
    let length = File::open(path)
        .and_then(|file| file.take(limit.saturating_add(1)).read_to_end(bytes))
        .map_err(|error| FileError::Read(path.into(), error))?;
    if length as u64 > limit {
        return Err(FileError::TooLarge(path.into(), limit));
    }
    Ok(())
}

/// Reads UTF-8, UTF-16 or UTF-32, and drops the byte-order mark.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String, FileError> {
    let Decoded { text, bad_line, .. } = decode(&read_limited(path, limit)?);
    match bad_line {
        Some(line) => Err(FileError::NotText(path.into(), line)),
        None => Ok(text),
    }
}

/// Bytes read as Unicode.
pub(crate) struct Decoded {
    /// Has U+FFFD wherever the bytes were not Unicode.
    pub text: String,
    /// The line where that first happened.
    pub bad_line: Option<u64>,
    /// Whether the bytes showed their encoding. If not, UTF-8 was assumed.
    pub marked: bool,
}

/// Decodes by the byte-order mark or, without one, by where the zero bytes fall.
pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded {
        // Enough for the worst case: growing would leave a copy of a secret behind.
        text: String::with_capacity(3 * bytes.len()),
        bad_line: None,
        marked: true,
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => decoded.push_utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => decoded.push_utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] => decoded.push_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => decoded.push_utf16(bytes, u16::from_be_bytes),
        _ if is_mostly_zero_at(1, bytes) => decoded.push_utf16(bytes, u16::from_le_bytes),
        _ if is_mostly_zero_at(0, bytes) => decoded.push_utf16(bytes, u16::from_be_bytes),
        _ => {
            decoded.marked = bytes.starts_with("\u{feff}".as_bytes());
            decoded.push_utf8(bytes);
        }
    }
    let marks = decoded.text.len() - decoded.text.trim_start_matches('\u{feff}').len();
    decoded.text.drain(..marks);
    decoded
}

/// In UTF-16, one half of every ASCII character is zero, and the other half never is.
fn is_mostly_zero_at(half: usize, bytes: &[u8]) -> bool {
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let zeros = |half: usize| pairs.iter().filter(|pair| pair[half] == 0).count();
    4 * zeros(half) > pairs.len() && zeros(half) > 4 * zeros(1 - half)
}

impl Decoded {
    fn push_utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            self.text.push_str(chunk.valid());
            self.push_leftover(chunk.invalid());
        }
    }

    fn push_utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (units, leftover) = bytes.as_chunks();
        char::decode_utf16(units.iter().copied().map(unit)).for_each(|c| self.push(c.ok()));
        self.push_leftover(leftover);
    }

    fn push_utf32(&mut self, bytes: &[u8], unit: fn([u8; 4]) -> u32) {
        let (units, leftover) = bytes.as_chunks();
        units
            .iter()
            .for_each(|&u| self.push(char::from_u32(unit(u))));
        self.push_leftover(leftover);
    }

    fn push_leftover(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.push(None);
        }
    }

    fn push(&mut self, character: Option<char>) {
        if character.is_none() && self.bad_line.is_none() {
            self.bad_line = Some(line_after(&self.text));
        }
        self.text
            .push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
}

/// The number of the line on which `text` ends, whichever line endings it has.
pub(crate) fn line_after(text: &str) -> u64 {
    (1 + text.matches(['\r', '\n']).count() - text.matches("\r\n").count()) as u64
}

/// Creates or replaces a file. After a crash it has the old bytes or the new.
pub(crate) fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let write = || {
        let old = fs::metadata(path).ok();
        // A pipe or a device is written to, not replaced. So is a file that the shell has opened.
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd"]
            .iter()
            .any(|name| path.starts_with(name));
        if is_descriptor || old.as_ref().is_some_and(|old| !old.is_file()) {
            return File::options().append(true).open(path)?.write_all(bytes);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let staged = stage(&target, bytes, if old.is_some() { 0o600 } else { 0o666 })?;
        if let Some(old) = old {
            staged.as_file().set_permissions(old.permissions())?;
        }
        staged.persist(&target)?;
        sync_folder(&target);
        Ok(())
    };
    write().map_err(|error| FileError::Write(path.into(), error))
}

/// Creates a file that only its owner can read. It appears whole or not at all, and replaces nothing.
pub(crate) fn write_new_secret(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    stage(path, bytes, 0o600)
        .and_then(|staged| Ok(staged.persist_noclobber(path)?))
        .map(|_| sync_folder(path))
        .map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => FileError::Exists(path.into()),
            _ => FileError::Write(path.into(), error),
        })
}

fn stage(path: &Path, bytes: &[u8], mode: u32) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    #[cfg(not(unix))]
    let _ = mode;
    let mut staged = builder.prefix(".stylus-pki-").tempfile_in(folder(path))?;
    staged.write_all(bytes)?;
    staged.as_file().sync_all()?;
    Ok(staged)
}

/// Makes a rename last. Some systems cannot sync a folder, and the file is in place by now.
fn sync_folder(path: &Path) {
    let _ = File::open(folder(path)).and_then(|folder| folder.sync_all());
}

/// The folder that holds `path`.
pub(crate) fn folder(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

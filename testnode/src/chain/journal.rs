//! The file that holds the chain: a header, then records that are only ever appended or cut off.
//!
//! The header is `MAGIC`, the format version (4 bytes) and the chain id (8). A record is its
//! length (4), a CRC-32 of that length (4), a CRC-32 of its body (4), and the body in RLP. Numbers
//! are big-endian. With the length checked, a record cut short by a kill cannot be mistaken for damage.

use std::{
    fs::{self, File, TryLockError},
    io::{self, BufReader, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use parking_lot::Mutex;

use super::record::Record;
use crate::Error;

const FILE_NAME: &str = "chain.journal";
const MAGIC: &[u8; 16] = b"stylus-pki chain";
const FORMAT_VERSION: u32 = 1;
const HEADER_BYTES: u64 = 28;
const FRAME_BYTES: u64 = 12;

pub struct Journal {
    file: Mutex<File>,
    path: PathBuf,
    /// Where the last whole record ends.
    end: u64,
}

impl Journal {
    /// Opens the journal in `directory`, or a nameless temporary one, and replays it.
    pub fn open(
        directory: Option<&Path>,
        chain_id: u64,
        replay: impl FnMut(Record, u64),
    ) -> Result<Self, Error> {
        let (path, file) = match directory {
            Some(directory) => (directory.join(FILE_NAME), open_file(directory)),
            None => (std::env::temp_dir(), tempfile::tempfile()),
        };
        let file = match file {
            Ok(file) => file,
            Err(source) => return Err(Error::Storage { path, source }),
        };
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(Error::InUse { path }),
            Err(TryLockError::Error(source)) => return Err(Error::Storage { path, source }),
        }
        let mut journal = Self {
            file: Mutex::new(file),
            path,
            end: HEADER_BYTES,
        };
        journal.check_header(chain_id)?;
        let whole = journal.scan(HEADER_BYTES, replay)?;
        journal.truncate(whole)?;
        Ok(journal)
    }

    fn check_header(&self, chain_id: u64) -> Result<(), Error> {
        let version = FORMAT_VERSION.to_be_bytes();
        let ours = [MAGIC.as_slice(), &version, &chain_id.to_be_bytes()].concat();
        let mut header = Vec::new();
        self.at(0, |file| file.take(HEADER_BYTES).read_to_end(&mut header))?;
        if header.len() < ours.len() && ours.starts_with(&header) {
            return self.at(0, |file| file.write_all(&ours));
        }
        let fields = header.strip_prefix(MAGIC).and_then(|rest| {
            let (version, chain_id) = rest.split_first_chunk()?;
            let chain_id = chain_id.try_into().ok()?;
            Some((u32::from_be_bytes(*version), u64::from_be_bytes(chain_id)))
        });
        let path = self.path.clone();
        match fields.ok_or_else(|| self.damaged(0))? {
            (FORMAT_VERSION, stored) if stored == chain_id => Ok(()),
            (FORMAT_VERSION, stored) => Err(Error::OtherChain { path, stored }),
            (version, _) => Err(Error::UnknownFormat { path, version }),
        }
    }

    pub fn end(&self) -> u64 {
        self.end
    }

    /// Writes a record, and returns its offset. If the write fails, the journal is as it was.
    pub fn append(&mut self, record: &Record) -> Result<u64, Error> {
        let body = alloy_rlp::encode(record);
        let length = (body.len() as u32).to_be_bytes();
        let [length_sum, body_sum] = [&length[..], &body].map(checksum);
        let bytes = [&length[..], &length_sum, &body_sum, &body].concat();
        let offset = self.end;
        if let Err(error) = self.at(offset, |file| file.write_all(&bytes)) {
            self.truncate(offset)?;
            return Err(error);
        }
        self.end += bytes.len() as u64;
        Ok(offset)
    }

    pub fn truncate(&mut self, end: u64) -> Result<(), Error> {
        self.at(0, |file| file.set_len(end))?;
        self.end = end;
        Ok(())
    }

    pub fn read(&self, offset: u64) -> Result<Record, Error> {
        match self.at(offset, |file| next(file, &mut Vec::new()))? {
            Next::Record(record, _) => Ok(*record),
            Next::End | Next::Damage => Err(self.damaged(offset)),
        }
    }

    /// Hands over each whole record from `offset` on, and returns where the last one ends.
    pub fn scan(&self, mut offset: u64, mut each: impl FnMut(Record, u64)) -> Result<u64, Error> {
        let intact = self.at(offset, |file| {
            let (mut reader, mut body) = (BufReader::with_capacity(1 << 16, file), Vec::new());
            loop {
                match next(&mut reader, &mut body)? {
                    Next::Record(record, bytes) => {
                        each(*record, offset);
                        offset += bytes;
                    }
                    Next::End => return Ok(true),
                    Next::Damage => return Ok(false),
                }
            }
        })?;
        intact.then_some(offset).ok_or_else(|| self.damaged(offset))
    }

    fn at<T>(&self, offset: u64, act: impl FnOnce(&mut File) -> io::Result<T>) -> Result<T, Error> {
        let mut file = self.file.lock();
        let result = file.seek(SeekFrom::Start(offset));
        result.and_then(|_| act(&mut file)).map_err(|source| {
            let path = self.path.clone();
            Error::Storage { path, source }
        })
    }

    fn damaged(&self, offset: u64) -> Error {
        let path = self.path.clone();
        Error::Damaged { path, offset }
    }
}

impl Drop for Journal {
    /// Closing is not enough: a process that another thread is starting shares the lock until it execs.
    fn drop(&mut self) {
        let _ = self.file.get_mut().unlock();
    }
}

fn open_file(directory: &Path) -> io::Result<File> {
    fs::create_dir_all(directory)?;
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    options.open(directory.join(FILE_NAME))
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_be_bytes()
}

enum Next {
    /// A record, and the bytes that it takes in the file.
    Record(Box<Record>, u64),
    /// The end of the file, perhaps in the middle of a record.
    End,
    Damage,
}

fn next(reader: &mut impl Read, body: &mut Vec<u8>) -> io::Result<Next> {
    let mut frame = [[0; 4]; 3];
    match reader.read_exact(frame.as_flattened_mut()) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(Next::End),
        other => other?,
    }
    let [length, length_sum, body_sum] = frame;
    if checksum(&length) != length_sum {
        return Ok(Next::Damage);
    }
    let length = u64::from(u32::from_be_bytes(length));
    body.clear();
    body.reserve(length.min(1 << 20) as usize);
    if (reader.take(length).read_to_end(body)? as u64) < length {
        return Ok(Next::End);
    }
    if checksum(body) != body_sum {
        return Ok(Next::Damage);
    }
    let record = alloy_rlp::decode_exact(&body);
    Ok(record.map_or(Next::Damage, |it| Next::Record(it, FRAME_BYTES + length)))
}

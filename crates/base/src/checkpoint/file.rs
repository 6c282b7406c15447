//! The bytes of a checkpoint.
//!
//! A signature and the format's number come first. Each record is its name and then its contents, both
//! preceded by their length. The CRC-32 of all that comes last. Numbers are little-endian.

use crate::ranks::Ranks;
use postcard::ser_flavors::{Flavor, Size};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Mutex;

pub(super) const FORMAT: u32 = 1;
const SIGNATURE: &[u8; 16] = b"Nappe checkpoint";
const HEADING_BYTES: u64 = (SIGNATURE.len() + size_of::<u32>()) as u64;
const MAX_RECORDS: usize = 1 << 20;
const CHUNK_BYTES: usize = 1 << 18;

/// Writes a checkpoint, and keeps its checksum.
pub(super) struct Sink<'a> {
    file: &'a mut dyn Write,
    checksum: crc32fast::Hasher,
}

impl<'a> Sink<'a> {
    pub fn new(file: &'a mut dyn Write) -> Self {
        Self { file, checksum: Default::default() }
    }

    pub fn heading(&mut self) -> io::Result<()> {
        self.put(SIGNATURE).and_then(|()| self.put(&FORMAT.to_le_bytes()))
    }

    pub fn finish(self) -> io::Result<()> {
        self.file.write_all(&self.checksum.finalize().to_le_bytes())
    }

    pub fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.file.write_all(bytes)
    }

    /// A record of `value`, which is never held in memory as bytes.
    pub fn encode<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> io::Result<()> {
        let length = postcard::serialize_with_flavor(value, Size::default()).map_err(io::Error::other)?;
        self.begin_record(name, length)?;
        let chunks =
            Chunks { sink: self, bytes: Vec::with_capacity(length.min(CHUNK_BYTES)), outcome: Ok(()) };
        postcard::serialize_with_flavor(value, chunks).map_err(io::Error::other)?
    }

    /// Contents of that `length` must follow.
    pub fn begin_record(&mut self, name: &str, length: usize) -> io::Result<()> {
        self.put(&(name.len() as u64).to_le_bytes())?;
        self.put(name.as_bytes())?;
        self.put(&(length as u64).to_le_bytes())
    }
}

/// Passes encoded bytes on to a sink. It keeps the first failure, of which postcard would lose the cause.
struct Chunks<'a, 'file> {
    sink: &'a mut Sink<'file>,
    bytes: Vec<u8>,
    outcome: io::Result<()>,
}

impl Chunks<'_, '_> {
    #[cold]
    fn pass_on(&mut self) {
        if self.outcome.is_ok() {
            self.outcome = self.sink.put(&self.bytes);
        }
        self.bytes.clear();
    }
}

impl Flavor for Chunks<'_, '_> {
    type Output = io::Result<()>;

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        if self.bytes.len() + bytes.len() > CHUNK_BYTES {
            self.pass_on();
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(mut self) -> postcard::Result<Self::Output> {
        self.pass_on();
        Ok(self.outcome)
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("is damaged: {0}")]
    Damaged(String),
    #[error("is in format {0}, but this version reads up to {FORMAT}; update Nappe")]
    Later(u32),
}

impl Fault {
    pub(super) fn in_record(name: &str) -> Self {
        Self::Damaged(format!("its record `{name}` is missing or makes no sense"))
    }
}

trait Source: Read + Seek + Send {}

impl<T: Read + Seek + Send> Source for T {}

type Places = HashMap<String, Range<u64>>;

/// A checkpoint whose checksum holds. Each record is read when it is asked for.
pub struct Records {
    pub(super) ranks: Ranks,
    /// Only the root rank has it.
    file: Option<Mutex<Box<dyn Source>>>,
    places: Places,
}

/// No length in the file is trusted, so this takes no more memory than the file's own size.
fn read_range(file: &mut dyn Source, range: Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(range.start))?;
    file.take(range.end - range.start).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Records {
    pub fn read(mut file: impl Read + Seek + Send + 'static) -> io::Result<Result<Self, Fault>> {
        let damaged = |how: &str| Ok(Err(Fault::Damaged(how.to_owned())));
        let heading = read_range(&mut file, 0..HEADING_BYTES)?;
        let Some(&format) = heading.strip_prefix(SIGNATURE).and_then(<[u8]>::first_chunk) else {
            return damaged("it does not begin like a checkpoint");
        };
        let (size, mut checksum) = (file.seek(SeekFrom::End(0))?, crc32fast::Hasher::new());
        let end = size.saturating_sub(size_of::<u32>() as u64);
        for start in (0..end).step_by(CHUNK_BYTES) {
            checksum.update(&read_range(&mut file, start..end.min(start + CHUNK_BYTES as u64))?);
        }
        if end < HEADING_BYTES || read_range(&mut file, end..size)? != checksum.finalize().to_le_bytes() {
            return damaged("its checksum is wrong, as if it had been cut short or altered");
        } else if u32::from_le_bytes(format) > FORMAT {
            return Ok(Err(Fault::Later(u32::from_le_bytes(format))));
        }
        match index(&mut file, end) {
            Some(places) => {
                Ok(Ok(Self { ranks: Ranks::default(), file: Some(Mutex::new(Box::new(file))), places }))
            }
            None => damaged("its records do not add up"),
        }
    }

    /// Lets all ranks restore from the root rank's `records`.
    pub fn shared(ranks: Ranks, records: Option<Self>) -> Self {
        let (file, places) = records.map(|records| (records.file, records.places)).unzip();
        Self { ranks, file: file.flatten(), places: ranks.broadcast(places) }
    }

    /// None except on the root rank.
    pub(super) fn local(&self, name: &str) -> Option<Vec<u8>> {
        read_range(&mut **self.file.as_ref()?.lock().ok()?, self.places.get(name)?.clone()).ok()
    }

    /// Up to `length` of a record's bytes from `start`, likewise.
    pub(super) fn local_part(&self, name: &str, start: usize, length: usize) -> Option<Vec<u8>> {
        let place = self.places.get(name)?;
        let [start, end] = [start, start + length].map(|offset| place.end.min(place.start + offset as u64));
        read_range(&mut **self.file.as_ref()?.lock().ok()?, start..end).ok()
    }

    pub(super) fn contents(&self, name: &str) -> Option<Vec<u8>> {
        self.ranks.broadcast(Some(self.local(name)))
    }

    pub fn has_part(&self, prefix: &str) -> bool {
        self.places.keys().any(|name| name.starts_with(prefix))
    }

    /// One record, by its whole dotted name.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T, Fault> {
        match self.contents(name).as_deref().map(postcard::take_from_bytes) {
            Some(Ok((value, []))) => Ok(value),
            _ => Err(Fault::in_record(name)),
        }
    }
}

/// Of the records before `end`.
fn index(file: &mut dyn Source, end: u64) -> Option<Places> {
    let part_at = |file: &mut dyn Source, place: u64| {
        let start = place + size_of::<u64>() as u64;
        let length = u64::from_le_bytes(*read_range(file, place..start).ok()?.first_chunk()?);
        Some(start..start.checked_add(length).filter(|&last| last <= end)?)
    };
    let (mut places, mut place) = (HashMap::new(), HEADING_BYTES);
    while place < end {
        let name = part_at(file, place)?;
        let contents = part_at(file, name.end)?;
        place = contents.end;
        let is_repeated =
            places.insert(String::from_utf8(read_range(file, name).ok()?).ok()?, contents).is_some();
        if is_repeated || places.len() > MAX_RECORDS {
            return None;
        }
    }
    Some(places)
}

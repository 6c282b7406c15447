//! The bytes of a checkpoint.
//!
//! A signature and the format's number come first. Each record is its name and then its contents, both
//! preceded by their length. The CRC-32 of all that comes last. Numbers are little-endian.

use crate::ranks::Ranks;
use postcard::ser_flavors::{Flavor, Size};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::ops::Range;

pub(super) const FORMAT: u32 = 1;
const SIGNATURE: &[u8; 16] = b"Nappe checkpoint";
const HEADING_BYTES: usize = SIGNATURE.len() + size_of::<u32>();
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

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.file.write_all(bytes)
    }

    /// A record of `value`, which is never held in memory as bytes.
    pub fn encode<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> io::Result<()> {
        let length = postcard::serialize_with_flavor(value, Size::default()).map_err(io::Error::other)?;
        self.put(&(name.len() as u64).to_le_bytes())?;
        self.put(name.as_bytes())?;
        self.put(&(length as u64).to_le_bytes())?;
        let chunks =
            Chunks { sink: self, bytes: Vec::with_capacity(length.min(CHUNK_BYTES)), outcome: Ok(()) };
        postcard::serialize_with_flavor(value, chunks).map_err(io::Error::other)?
    }

    pub fn record(&mut self, name: &str, contents: &[&[u8]]) -> io::Result<()> {
        [&[name.as_bytes()], contents].into_iter().try_for_each(|pieces| {
            self.put(&pieces.iter().map(|piece| piece.len() as u64).sum::<u64>().to_le_bytes())?;
            pieces.iter().try_for_each(|piece| self.put(piece))
        })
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

/// A checkpoint whose checksum holds.
pub struct Records {
    pub(super) ranks: Ranks,
    /// Only the root rank has them.
    bytes: Vec<u8>,
    places: HashMap<String, Range<usize>>,
}

impl Records {
    /// No length in the file is trusted, so this takes no more memory than the file's own size.
    pub fn read(mut file: impl Read) -> io::Result<Result<Self, Fault>> {
        let mut bytes = Vec::new();
        file.by_ref().take(HEADING_BYTES as u64).read_to_end(&mut bytes)?;
        if bytes.starts_with(SIGNATURE) {
            file.read_to_end(&mut bytes)?;
        }
        Ok(Self::parse(bytes))
    }

    pub fn parse(bytes: Vec<u8>) -> Result<Self, Fault> {
        let damaged = |how: &str| Err(Fault::Damaged(how.to_owned()));
        let Some(&format) = bytes.strip_prefix(SIGNATURE).and_then(<[u8]>::first_chunk) else {
            return damaged("it does not begin like a checkpoint");
        };
        let (checked, checksum) = bytes.split_last_chunk().expect("the heading is longer");
        if checked.len() < HEADING_BYTES || crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
            return damaged("its checksum is wrong, as if it had been cut short or altered");
        } else if u32::from_le_bytes(format) > FORMAT {
            return Err(Fault::Later(u32::from_le_bytes(format)));
        }
        match index(checked) {
            Some(places) => Ok(Self { ranks: Ranks::default(), bytes, places }),
            None => damaged("its records do not add up"),
        }
    }

    /// Lets all ranks restore from the root rank's `records`.
    pub fn shared(ranks: Ranks, records: Option<Self>) -> Self {
        let (bytes, places) = records.map(|records| (records.bytes, records.places)).unzip();
        Self { ranks, bytes: bytes.unwrap_or_default(), places: ranks.broadcast(places) }
    }

    /// None except on the root rank.
    pub(super) fn local(&self, name: &str) -> Option<&[u8]> {
        self.bytes.get(self.places.get(name)?.clone())
    }

    pub(super) fn contents(&self, name: &str) -> Option<Cow<'_, [u8]>> {
        if self.ranks.is_parallel() {
            self.ranks.broadcast(Some(self.local(name).map(<[u8]>::to_vec))).map(Cow::Owned)
        } else {
            self.local(name).map(Cow::Borrowed)
        }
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

fn index(bytes: &[u8]) -> Option<HashMap<String, Range<usize>>> {
    let part_after = |end: usize| {
        let length = u64::from_le_bytes(*bytes[end..].first_chunk()?);
        let start = end + size_of::<u64>();
        Some(start..start.checked_add(length.try_into().ok()?).filter(|&end| end <= bytes.len())?)
    };
    let (mut places, mut end) = (HashMap::new(), HEADING_BYTES);
    while end < bytes.len() {
        let name = part_after(end)?;
        let contents = part_after(name.end)?;
        end = contents.end;
        let is_repeated = places.insert(str::from_utf8(&bytes[name]).ok()?.to_owned(), contents).is_some();
        if is_repeated || places.len() > MAX_RECORDS {
            return None;
        }
    }
    Some(places)
}

//! Saves values to records, or restores them from records, in postcard's encoding.

use super::file::{Fault, Records, Sink};
use crate::ranks::Layout;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io;

pub struct Archive<'a, 'file> {
    /// The names of the parts that are open, each with a dot.
    pub(super) prefix: String,
    pub(super) layout: &'a Layout,
    pub(super) mode: Mode<'a, 'file>,
}

/// Each mode holds its first failure, after which it does nothing.
pub(super) enum Mode<'a, 'file> {
    Saving { sink: &'a mut Sink<'file>, outcome: io::Result<()> },
    Restoring { records: &'a Records, outcome: Result<(), Fault> },
}

/// Writes a checkpoint of all that `list` saves. Only the root rank's `file` is of use.
pub fn write(file: &mut dyn io::Write, layout: &Layout, list: impl FnOnce(&mut Archive)) -> io::Result<()> {
    let mut sink = Sink::new(file);
    // The other ranks wait for the root rank at each record, so it goes through them all even if it cannot
    // write.
    let heading = sink.heading();
    match Archive::run(Mode::Saving { sink: &mut sink, outcome: Ok(()) }, layout, list) {
        Mode::Saving { outcome, .. } => heading.and(outcome)?,
        Mode::Restoring { .. } => unreachable!("an archive never changes its mode"),
    }
    sink.finish()
}

impl Records {
    /// Restores all that `list` names.
    pub fn restore(&self, list: impl FnOnce(&mut Archive)) -> Result<(), Fault> {
        self.restore_onto(&Layout { ranks: self.ranks, ..Layout::default() }, list)
    }

    /// The same where it names fields.
    pub fn restore_onto(&self, layout: &Layout, list: impl FnOnce(&mut Archive)) -> Result<(), Fault> {
        match Archive::run(Mode::Restoring { records: self, outcome: Ok(()) }, layout, list) {
            Mode::Restoring { outcome, .. } => outcome,
            Mode::Saving { .. } => unreachable!("an archive never changes its mode"),
        }
    }
}

impl<'a, 'file> Archive<'a, 'file> {
    fn run(mode: Mode<'a, 'file>, layout: &'a Layout, list: impl FnOnce(&mut Self)) -> Mode<'a, 'file> {
        let mut archive = Self { prefix: String::new(), layout, mode };
        list(&mut archive);
        archive.mode
    }

    /// Whether values are being restored and all is well so far, so that what follows from them can be
    /// rebuilt.
    pub fn has_restored(&self) -> bool {
        matches!(self.mode, Mode::Restoring { outcome: Ok(()), .. })
    }

    /// Refuses the record `name` unless what was restored `makes_sense` on every rank.
    pub fn require(&mut self, name: &str, makes_sense: impl FnOnce() -> bool) {
        if let Mode::Restoring { outcome: outcome @ Ok(()), .. } = &mut self.mode
            && self.layout.ranks.any(!makes_sense())
        {
            *outcome = Err(Fault::in_record(&format!("{}{name}", self.prefix)));
        }
    }

    /// Puts `name` before the names of all the records in `list`.
    pub fn part(&mut self, name: &str, list: impl FnOnce(&mut Self)) {
        let outer = self.prefix.len();
        self.prefix.extend([name, "."]);
        list(self);
        self.prefix.truncate(outer);
    }

    /// A part that only some cases have. If the saved run had none, it stays as it starts.
    pub fn optional<T>(&mut self, name: &str, part: Option<T>, list: impl FnOnce(T, &mut Self)) {
        self.part(name, |archive| {
            let is_new = |records: &Records| !records.has_part(&archive.prefix);
            match (part, &archive.mode) {
                (Some(_), Mode::Restoring { records, .. }) if is_new(records) => {}
                (Some(part), _) => list(part, archive),
                (None, _) => {}
            }
        });
    }

    /// One that all ranks have alike.
    pub fn value<T: Serialize + DeserializeOwned>(&mut self, name: &str, value: &mut T) {
        self.put(name, value);
        if let Mode::Restoring { records, outcome: outcome @ Ok(()) } = &mut self.mode {
            *outcome = records.get(&format!("{}{name}", self.prefix)).map(|stored| *value = stored);
        }
    }

    /// An array that must come back with the length that it has.
    pub fn array<T: Serialize + DeserializeOwned>(&mut self, name: &str, values: &mut [T]) {
        self.put(name, values);
        let Mode::Restoring { records, .. } = self.mode else { return };
        let contents = records.contents(&format!("{}{name}", self.prefix));
        self.require(name, || contents.and_then(|contents| fill(values, &contents)).is_some());
    }

    /// Saves a value that is read back by its name, with [`Records::get`].
    pub fn put<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) {
        if let Mode::Saving { sink, outcome: outcome @ Ok(()) } = &mut self.mode
            && self.layout.ranks.is_root()
        {
            *outcome = sink.encode(&format!("{}{name}", self.prefix), value);
        }
    }
}

fn fill<T: DeserializeOwned>(values: &mut [T], contents: &[u8]) -> Option<()> {
    let (length, mut rest): (usize, _) = postcard::take_from_bytes(contents).ok()?;
    for value in &mut *values {
        (*value, rest) = postcard::take_from_bytes(rest).ok()?;
    }
    (length == values.len() && rest.is_empty()).then_some(())
}

/// What [`records!`](crate::records) can save and restore.
pub trait Record {
    fn record(&mut self, key: &str, archive: &mut Archive);
}

impl<T: Serialize + DeserializeOwned> Record for T {
    fn record(&mut self, key: &str, archive: &mut Archive) {
        archive.value(key, self);
    }
}

/// Saves or restores each value under its key. The keys are part of the checkpoint format, so they are spelt
/// out and do not follow the names in the code.
#[macro_export]
macro_rules! records {
    ($archive:expr, $($key:literal => $value:expr),+ $(,)?) => {{
        $($crate::checkpoint::Record::record(&mut $value, $key, $archive);)+
    }};
}

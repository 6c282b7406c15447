//! The time series, written while the solver goes on.

use super::folder::{self, Folder};
use super::frame::Frame;
use super::names::{FIELDS, GATES, SERIES, SURFACE, SeriesName, WALLS};
use super::pieces;
use super::vtk::{self, Arrays};
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use std::collections::BTreeSet;

use std::thread::{self, JoinHandle};

pub struct Series {
    folder: Folder,
    ranks: Ranks,
    names: &'static [SeriesName],
    /// The number and the time of each frame that is on disk, or on its way there.
    frames: Vec<(u32, f64)>,
    /// The numbers of those that are in pieces.
    in_pieces: BTreeSet<u32>,
    writer: Option<JoinHandle<Result<()>>>,
}

fn wait_for(writer: Option<JoinHandle<Result<()>>>) -> Result<()> {
    writer.map_or(Ok(()), |writer| {
        writer.join().map_err(|_| Error::Other("the VTK writer failed".to_owned()))?
    })
}

impl Series {
    /// Goes on after `frames`, less any that have been deleted to make room. Later frames are removed.
    pub fn open(folder: &Folder, ranks: Ranks, has_gates: bool, frames: &[(u32, f64)]) -> Result<Self> {
        let names = &SERIES[..SERIES.len() - usize::from(!has_gates)];
        let (frames, in_pieces) = ranks.broadcast_from_root(|| {
            let is_there =
                |name: String| folder.path().join(name).metadata().is_ok_and(|file| file.len() > 0);
            let numbers = frames.iter().map(|frame| frame.0);
            let in_pieces: BTreeSet<_> =
                numbers.filter(|&number| is_there(FIELDS.list_of_pieces(number as usize))).collect();
            let is_whole = |&(number, _): &(u32, f64)| {
                names.iter().all(|&series| is_there(file(series, number, &in_pieces)))
            };
            let last = frames.last().map(|frame| frame.0 as usize);
            let frames: Vec<_> = frames.iter().copied().filter(is_whole).collect();
            if last.is_some() {
                write_indexes(folder, names, &frames, &in_pieces)?;
            }
            let files = SERIES.into_iter().flat_map(|series| series.frames_in(folder.path()));
            folder::remove(files.filter(|file| Some(file.0) > last).map(|file| file.1))?;
            Ok((frames, in_pieces))
        })?;
        Ok(Self { folder: folder.clone(), ranks, names, frames, in_pieces, writer: None })
    }

    pub fn frames(&self) -> &[(u32, f64)] {
        &self.frames
    }

    pub fn ends_at(&self, time: f64) -> bool {
        self.frames.last().is_some_and(|frame| frame.1 == time)
    }

    /// Waits for the frame before, reports its error if it had one, and starts on this one.
    /// A frame replaces any that are not earlier than it. That of a dual must be on the drawn cells by now.
    pub fn write(&mut self, frame: Frame) -> Result<()> {
        self.finish()?;

        self.frames.retain(|earlier| earlier.1 < frame.time);
        let number = self.frames.last().map_or(0, |last| last.0.saturating_add(1));
        self.frames.push((number, frame.time));
        let Frame { mesh, gates, fields, mut surface, mut surface_fields, walls, mut wall_fields, .. } =
            frame;
        let (folder, names, ranks) = (self.folder.clone(), self.names, self.ranks);
        let cells = if ranks.is_parallel() {
            self.in_pieces.insert(number);
            Cells::Listed(pieces::write(&folder, &mesh, fields, number as usize)?)
        } else {
            self.in_pieces.remove(&number);
            Cells::Whole(fields)
        };
        let mut walls = vtk::outlines(&mesh, &walls);
        pieces::gather(ranks, &mut surface, &mut surface_fields);
        pieces::gather(ranks, &mut walls, &mut wall_fields);
        let (frames, in_pieces, number) = (self.frames.clone(), self.in_pieces.clone(), number as usize);
        self.then(move || {
            match cells {
                Cells::Listed(list) => folder.write(&FIELDS.list_of_pieces(number), list)?,
                Cells::Whole(fields) => folder.write_with(&FIELDS.frame(number), |file| {
                    vtk::write_cells(file, &mesh, [fields, Vec::new()])
                })?,
            }
            folder.write_with(&SURFACE.frame(number), |file| {
                vtk::write_polygons(file, mesh.dimension, &surface, surface_fields)
            })?;
            if names.contains(&GATES) {
                folder.write_with(&GATES.frame(number), |file| {
                    vtk::write_polygons(file, 3, &gates, Vec::new())
                })?;
            }
            folder.write_with(&WALLS.frame(number), |file| {
                vtk::write_faces(file, &mesh, &walls, wall_fields)
            })?;
            write_indexes(&folder, names, &frames, &in_pieces)
        })
    }

    /// The root rank does `job` in the background once every frame is on disk, and not if one fails.
    pub fn then(&mut self, job: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
        let (before, writer) = (self.writer.take(), thread::Builder::new().name("output".to_owned()));
        let start = || {
            writer.spawn(|| wait_for(before).and_then(|()| job())).map_err(Error::writing(self.folder.path()))
        };
        self.writer = self.ranks.on_root(start)?;
        Ok(())
    }

    /// Waits until every frame is on disk.
    pub fn finish(&mut self) -> Result<()> {
        self.ranks.agree(wait_for(self.writer.take()))
    }
}

/// What is left for the root rank to write of a frame's cells.
enum Cells {
    Whole(Arrays),
    Listed(String),
}

impl Drop for Series {
    /// A run that ends on another error still completes its last frame.
    fn drop(&mut self) {
        let _ = wait_for(self.writer.take());
    }
}

/// The file that an index names for a frame.
fn file(series: SeriesName, number: u32, in_pieces: &BTreeSet<u32>) -> String {
    if series == FIELDS && in_pieces.contains(&number) {
        series.list_of_pieces(number as usize)
    } else {
        series.frame(number as usize)
    }
}

fn write_indexes(
    folder: &Folder,
    names: &[SeriesName],
    frames: &[(u32, f64)],
    in_pieces: &BTreeSet<u32>,
) -> Result<()> {
    names.iter().try_for_each(|&series| {
        let files = frames.iter().map(|&(number, time)| (time, file(series, number, in_pieces)));
        folder.write(&series.index(), vtk::collection(files))
    })
}

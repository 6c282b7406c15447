//! Reads back the last frame of a result folder.

use super::names::FIELDS;
use super::vtk::{self, FrameArrays, Parsed};
use crate::cell_values::{CellValues, merge};
use crate::fields::{
    self, DISPERSED, EDDY_VISCOSITY, EPSILON, Field, K, OMEGA, PRESSURE, VELOCITY, WATER_FRACTION,
};
use crate::monitors::{SampledFields, Sampler};
use glam::{DVec3, Vec3};
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use nappe_mesh::{CellList, Mesh};
use nappe_solver::flow::{InitialFields, TurbulenceFields};
use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A run that lets a fraction stray further from [0, 1] has diverged.
const FRACTION_TOLERANCE: f64 = 1e-5;

/// In a mean, a cell counts as dispersed if it was so for this share of the time.
const MIN_DISPERSED_SHARE: f32 = 0.05;

pub struct LastFrame {
    file: PathBuf,
    /// That file alone, unless several ranks wrote it.
    pieces: Vec<PathBuf>,
    pub time: f64,
    cure: &'static str,
}

/// What one file holds.
struct Piece<T> {
    cells: CellList,
    values: T,
    ghosts: CellList,
}

impl LastFrame {
    /// `cure` ends each of its errors.
    pub fn open(folder: &Path, cure: &'static str) -> Result<Self> {
        let index = Self { file: folder.join(FIELDS.index()), pieces: Vec::new(), time: 0.0, cure };
        let last = vtk::data_sets(&index.text(&index.file)?).map_err(|fault| index.damaged(fault))?.pop();
        let (name, time) =
            last.ok_or_else(|| Error::input(&index.file, format!("it lists no frames. {cure}")))?;
        let mut frame = Self { file: folder.join(&name), pieces: vec![folder.join(name)], time, cure };
        if frame.is_in_pieces() {
            let pieces =
                vtk::piece_sources(&frame.text(&frame.file)?).map_err(|fault| frame.damaged(fault))?;
            frame.pieces = pieces.iter().map(|piece| frame.file.with_file_name(piece)).collect();
        }
        Ok(frame)
    }

    pub fn is_in_pieces(&self) -> bool {
        self.file.extension() == Some("pvtu".as_ref())
    }

    fn damaged(&self, fault: impl Display) -> Error {
        Error::input(&self.file, format!("it is damaged: {fault}. {}", self.cure))
    }

    fn text(&self, file: &Path) -> Result<String> {
        let refuse = |error| Error::input(file, format!("cannot read it: {error}. {}", self.cure));
        std::fs::read_to_string(file).map_err(refuse)
    }

    /// `parse` takes the arrays and their number of cells.
    fn read<T: CellValues>(
        &self,
        file: &Path,
        parse: impl Fn(&FrameArrays, usize) -> Parsed<T>,
    ) -> Result<Piece<T>> {
        let parsed = FrameArrays::of(&self.text(file)?).and_then(|arrays| {
            let (cells, are_ghosts) = arrays.cells(self.is_in_pieces())?;
            Ok((parse(&arrays, are_ghosts.len())?, cells, are_ghosts))
        });
        let (values, cells, are_ghosts) = parsed.map_err(|fault| self.damaged(fault))?;
        if !self.is_in_pieces() {
            return Ok(Piece { cells, values, ghosts: CellList::default() });
        }
        let (ghosts, own): (Vec<_>, Vec<_>) =
            (0..are_ghosts.len() as u32).partition(|&cell| are_ghosts[cell as usize]);
        Ok(Piece { cells: cells.select(&own), values: values.select(&own), ghosts: cells.select(&ghosts) })
    }

    /// The cells of this rank's share of the pieces.
    fn read_share<T: CellValues>(
        &self,
        ranks: Ranks,
        parse: impl Fn(&FrameArrays, usize) -> Parsed<T>,
    ) -> Result<(CellList, T)> {
        let own = self.pieces.iter().skip(ranks.index()).step_by(ranks.count());
        let read = |file: &PathBuf| self.read(file, &parse).map(|piece| (piece.cells, piece.values));
        let (cells, values) = merge(ranks.agree(own.map(read).collect())?);
        let (count, last) =
            (ranks.sum(cells.ids.len() as f64), cells.ids.last().map_or(0.0, |&id| f64::from(id)));
        if count != ranks.max(last) + 1.0 || ranks.any(!values.has_length(cells.ids.len())) {
            return Err(self.damaged(if count == 0.0 {
                "it has no cells"
            } else {
                "its pieces do not add up to a mesh"
            }));
        }
        Ok((cells, values))
    }

    /// This rank's share of the cells, with the fields that a new run can start from.
    pub fn initial_fields(&self, ranks: Ranks) -> Result<(CellList, InitialFields)> {
        self.read_share(ranks, initial_fields)
    }

    pub fn mesh_of(&self, cells: CellList) -> Result<Mesh> {
        cells.into_mesh().map_err(|_| self.damaged("its cells are tangled"))
    }

    /// All of it at once. With `means`, the fields that have a mean over time give that.
    pub fn sample(&self, means: bool) -> Result<Sampler> {
        let (cells, values) =
            self.read_share(Ranks::default(), |arrays, cells| sampled(arrays, cells, means))?;
        Ok(Sampler::new(self.mesh_of(cells)?, values, means))
    }

    /// The same a piece at a time. `visit` also gets the boundary faces at which a piece meets the others.
    pub fn sample_pieces(&self, means: bool, mut visit: impl FnMut(&Sampler, &[usize])) -> Result<()> {
        for file in &self.pieces {
            let Piece { cells, values, ghosts } =
                self.read(file, |arrays, cells| sampled(arrays, cells, means))?;
            if !cells.ids.is_empty() {
                let mesh = self.mesh_of(cells)?;
                let cuts = faces_on(&mesh, &ghosts);
                visit(&Sampler::new(mesh, values, means), &cuts);
            }
        }
        Ok(())
    }
}

/// The boundary faces whose corners are all those of one of the `ghosts`.
fn faces_on(mesh: &Mesh, ghosts: &CellList) -> Vec<usize> {
    let (key, mut at_points) =
        (|point: DVec3| point.to_array().map(f64::to_bits), HashMap::<_, Vec<usize>>::new());
    for ghost in 0..ghosts.ids.len() {
        ghosts.points(ghost).for_each(|point| at_points.entry(key(point)).or_default().push(ghost));
    }
    let is_on_ghost = |&face: &usize| {
        let corners = mesh.face_corners(face);
        let near = corners.first().and_then(|&first| at_points.get(&key(first))).into_iter().flatten();
        near.copied()
            .any(|ghost| corners.iter().all(|corner| ghosts.points(ghost).any(|point| point == *corner)))
    };
    (mesh.interior_faces..mesh.faces()).filter(is_on_ghost).collect()
}

fn sampled(arrays: &FrameArrays, cells: usize, means: bool) -> Parsed<SampledFields> {
    let mean = |field: Field| fields::mean_of(field).filter(|mean| means && arrays.has(mean.name));
    let singles = |field: Field, width: usize| {
        arrays.read(mean(field).unwrap_or(field).name, Some(width * cells), f32::from_le_bytes, |_| true)
    };
    let fraction = if mean(WATER_FRACTION).is_some() {
        singles(WATER_FRACTION, 1)?.into_iter().map(f64::from).collect()
    } else {
        arrays.read(WATER_FRACTION.name, Some(cells), f64::from_le_bytes, f64::is_finite)?
    };
    let velocity = singles(VELOCITY, 3)?;
    let part = |(axis, name)| (name, velocity.iter().skip(axis).step_by(3).copied().collect());
    let mut fields: Vec<_> =
        fields::names(fields::VELOCITY_COMPONENTS).into_iter().enumerate().map(part).collect();
    for field in
        [PRESSURE, EDDY_VISCOSITY, K, EPSILON, OMEGA].into_iter().filter(|field| arrays.has(field.name))
    {
        fields.push((field.name, singles(field, 1)?));
    }
    let dispersed = dispersed(arrays, || singles(DISPERSED, 1))?;
    Ok(SampledFields { fraction, dispersed, fields })
}

/// Empty but for a frame of the mixture model.
fn dispersed(arrays: &FrameArrays, read: impl FnOnce() -> Parsed<Vec<f32>>) -> Parsed<Vec<bool>> {
    let shares = if arrays.has(DISPERSED.name) { read()? } else { Vec::new() };
    Ok(shares.into_iter().map(|share| share > MIN_DISPERSED_SHARE).collect())
}

fn initial_fields(arrays: &FrameArrays, cells: usize) -> Parsed<InitialFields> {
    let is_fraction = |value: f64| (-FRACTION_TOLERANCE..=1.0 + FRACTION_TOLERANCE).contains(&value);
    let fraction = arrays.read(WATER_FRACTION.name, Some(cells), f64::from_le_bytes, is_fraction)?;
    let velocity = arrays.read(VELOCITY.name, Some(3 * cells), f32::from_le_bytes, f32::is_finite)?;
    let velocity = velocity.as_chunks().0.iter().map(|&row| Vec3::from_array(row).as_dvec3()).collect();
    let mut scalars = Vec::new();
    for name in fields::names([K, EPSILON, OMEGA]).into_iter().filter(|name| arrays.has(name)) {
        let is_positive = |value: f32| value > 0.0 && value.is_finite();
        scalars.push((name, arrays.read(name, Some(cells), f32::from_le_bytes, is_positive)?));
    }
    let eddies =
        TurbulenceFields::among(|name| Some(scalars.iter().find(|field| field.0 == name)?.1.clone()));
    let dispersed =
        dispersed(arrays, || arrays.read(DISPERSED.name, Some(cells), f32::from_le_bytes, f32::is_finite))?;
    Ok(InitialFields { fraction, dispersed, velocity, eddies })
}

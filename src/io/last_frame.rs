//! Reads back the last frame of a result folder.

use super::names::FIELDS;
use super::vtk::{self, FrameArrays, Parsed};
use crate::fields::{
    self, DISPERSED, EDDY_VISCOSITY, EPSILON, Field, K, OMEGA, PRESSURE, VELOCITY, WATER_FRACTION,
};
use crate::monitors::Sampler;
use glam::Vec3;
use nappe_base::error::{Error, Result};
use nappe_mesh::Mesh;
use nappe_solver::flow::{InitialFields, TurbulenceFields};
use nappe_solver::surface::Surface;
use std::path::Path;

/// A run that lets a fraction stray further from [0, 1] has diverged.
const FRACTION_TOLERANCE: f64 = 1e-5;

/// In a mean, a cell counts as dispersed if it was so for this share of the time.
const MIN_DISPERSED_SHARE: f32 = 0.05;

/// The mesh and the fields that a new run can start from.
pub fn read_last_frame(folder: &Path) -> Result<(Mesh, InitialFields)> {
    let cure = "Set `initial.from` to the result folder of a sound run";
    with_last_frame(folder, cure, |arrays, cells, _| initial_fields(arrays, cells))
}

/// With `means`, the fields that have a mean over time give that.
pub fn sample_last_frame(folder: &Path, means: bool) -> Result<Sampler> {
    let (mesh, (fraction, dispersed, fields, time)) =
        with_last_frame(folder, "Run the case again", |arrays, cells, time| {
            let mean = |field: Field| fields::mean_of(field).filter(|mean| means && arrays.has(mean.name));
            let singles = |field: Field, width: usize| {
                arrays.read(
                    mean(field).unwrap_or(field).name,
                    Some(width * cells),
                    f32::from_le_bytes,
                    |_| true,
                )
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
            for field in [PRESSURE, EDDY_VISCOSITY, K, EPSILON, OMEGA]
                .into_iter()
                .filter(|field| arrays.has(field.name))
            {
                fields.push((field.name, singles(field, 1)?));
            }
            let dispersed = dispersed(arrays, || singles(DISPERSED, 1))?;
            Ok((fraction, dispersed, fields, time))
        })?;
    let water = fraction.iter().map(|&fraction| fraction as f32).collect();
    let surface = Surface::with_dispersed(&mesh, fraction, dispersed);
    let sampler = Sampler { surface, mesh, time, fields, water, mean_at_nodes: Vec::new() };
    Ok(if means { sampler.into_mean() } else { sampler })
}

/// The frame's mesh, and what `parse` makes of its arrays, its number of cells and its time.
fn with_last_frame<T>(
    folder: &Path,
    cure: &str,
    parse: impl FnOnce(&FrameArrays, usize, f64) -> Parsed<T>,
) -> Result<(Mesh, T)> {
    let refuse = |file: &Path, fault: &str| Error::input(file, format!("{fault}. {cure}"));
    let damaged = |file: &Path, fault: String| refuse(file, &format!("it is damaged: {fault}"));
    let read = |file: &Path| {
        std::fs::read_to_string(file).map_err(|error| refuse(file, &format!("cannot read it: {error}")))
    };
    let index = folder.join(FIELDS.index());
    let last = vtk::data_sets(&read(&index)?).map_err(|fault| damaged(&index, fault))?.pop();
    let (name, time) = last.ok_or_else(|| refuse(&index, "it lists no frames"))?;
    let frame = folder.join(name);
    let mut texts = vec![read(&frame)?];
    if frame.extension() == Some("pvtu".as_ref()) {
        let pieces = vtk::piece_sources(&texts[0]).map_err(|fault| damaged(&frame, fault))?;
        texts = pieces.iter().map(|piece| read(&frame.with_file_name(piece))).collect::<Result<_>>()?;
    }
    let parsed = FrameArrays::of(&texts).and_then(|arrays| {
        let cells = arrays.cells()?;
        Ok((parse(&arrays, cells.count(), time)?, cells))
    });
    drop(texts);
    parsed
        .and_then(|(values, cells)| Ok((cells.into_mesh()?, values)))
        .map_err(|fault| damaged(&frame, fault))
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

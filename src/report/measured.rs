//! Measurements, read from a user's CSV, and what the run gives for each.

use super::run::{Run, copy};
use super::slice::AXES;
use crate::fields::{
    self, DISCHARGE, Field, LEVEL, PRESSURE, SPEED, STEP, TIME, WATER_FRACTION, WATER_VOLUME,
};
use crate::sheet::Sheet;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::text::{closest, counted, find_name};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// What can be compared at a point.
const FIELDS: [Field; 11] = {
    use fields::{EDDY_VISCOSITY, EPSILON, K, OMEGA};
    let [u, v, w] = fields::VELOCITY_COMPONENTS;
    [u, v, w, SPEED, PRESSURE, WATER_FRACTION, LEVEL, EDDY_VISCOSITY, K, EPSILON, OMEGA]
};

/// One measured value: at a time, or else at a place.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Sample {
    pub quantity: String,
    pub time: Option<f64>,
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub z: Option<f64>,
    pub measured: f64,
    /// None outside the mesh or the run.
    pub computed: Option<f64>,
    /// In the user's file.
    pub line: usize,
}

impl Sample {
    pub fn coordinates(&self) -> [Option<f64>; 4] {
        [self.x, self.y, self.z, self.time]
    }
}

/// Of a field or of a column of the history.
pub fn unit(run: &Run, quantity: &str) -> &'static str {
    let name = quantity.rsplit('.').next().unwrap_or(quantity);
    let mut known = FIELDS.into_iter().chain(fields::POSITION).chain([TIME, fields::MAX_SPEED]);
    match known.find(|field| field.name == name) {
        _ if quantity.starts_with(fields::RESIDUAL_PREFIX) => "-",
        _ if name == DISCHARGE.name => run.unit("m²/s", DISCHARGE.unit),
        _ if name == WATER_VOLUME.name => run.unit("m²", WATER_VOLUME.unit),
        Some(field) if !field.unit.is_empty() => field.unit,
        _ => "-",
    }
}

/// Such as "lines 3, 7".
pub fn on_lines(lines: &[usize]) -> String {
    let listed: Vec<_> = lines.iter().take(8).map(usize::to_string).collect();
    let (plural, more) =
        (if lines.len() == 1 { "" } else { "s" }, if lines.len() > 8 { " and more" } else { "" });
    format!("line{plural} {}{more}", listed.join(", "))
}

/// The file's values, and notes on what of it is left out.
pub fn read(run: &Run, path: &Path) -> Result<(Vec<Sample>, Vec<String>)> {
    let sheet = Sheet::read(path)?;
    let names = sheet.names()?;
    let is_series = names.iter().any(|name| name.eq_ignore_ascii_case(TIME.name));
    let (keys, known): (Vec<&str>, Vec<&str>) = if is_series {
        let columns = run.history.as_ref().map_err(copy)?.0.iter().map(|column| &*column.0);
        (vec![TIME.name], columns.filter(|name| ![TIME.name, STEP.name].contains(name)).collect())
    } else {
        let frame = run.frame()?;
        let has_level = run.case.has_surface && run.case.gravity != DVec3::ZERO;
        let is_there = |name: &&str| {
            frame.field(name).is_some()
                || [SPEED.name, WATER_FRACTION.name].contains(name)
                || (*name == LEVEL.name && has_level)
        };
        (AXES[..run.dimension].to_vec(), fields::names(FIELDS).into_iter().filter(is_there).collect())
    };
    let all = [&keys[..], &known].concat();
    let (mut columns, mut notes) = (Vec::<(&str, Vec<f64>)>::new(), Vec::new());
    for (column, name) in names.iter().enumerate() {
        match find_name(name, &all).map(|index| all[index]) {
            Some(own) if columns.iter().any(|other| other.0 == own) => {
                return Err(Error::input(path, format!("has two columns `{own}`; remove one")));
            }
            Some(own) => columns.push((own, sheet.values(column, unit(run, own))?)),
            None => {
                let hint =
                    closest(name, &all).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
                notes.push(format!(
                    "column {}, `{name}`, is not in this result and is left out{hint}",
                    column + 1
                ));
            }
        }
    }
    let column = |name: &str| columns.iter().find(|column| column.0 == name).map(|column| &column.1);
    let mut samples = Vec::new();
    for (quantity, values) in columns.iter().filter(|column| !keys.contains(&column.0)) {
        let vertical = AXES[run.case.vertical_axis(run.dimension)];
        let needed: Vec<_> =
            keys.iter().copied().filter(|&key| *quantity != LEVEL.name || key != vertical).collect();
        if let Some(missing) = needed.iter().find(|key| column(key).is_none()) {
            let cure = format!("in this {}D result it needs {}", run.dimension, needed.join(", "));
            return Err(Error::input(
                path,
                format!("has no column `{missing}` to place `{quantity}`; {cure}"),
            ));
        }
        let mut empty = Vec::new();
        for (row, &measured) in values.iter().enumerate() {
            let key = |name: &str| column(name).filter(|_| needed.contains(&name)).map(|values| values[row]);
            let [x, y, z, time] = [AXES[0], AXES[1], AXES[2], TIME.name].map(key);
            if measured.is_nan() || [x, y, z, time].iter().flatten().any(|key| key.is_nan()) {
                empty.push(sheet.line(row));
            } else {
                samples.push(Sample {
                    quantity: (*quantity).to_owned(),
                    time,
                    x,
                    y,
                    z,
                    measured,
                    computed: None,
                    line: sheet.line(row),
                });
            }
        }
        if !empty.is_empty() {
            notes.push(format!(
                "`{quantity}`: {} with an empty cell left out, on {}",
                counted(empty.len(), "row"),
                on_lines(&empty)
            ));
        }
    }
    if samples.is_empty() {
        let cure = format!("give {} and any of: {}", keys.join(", "), known.join(", "));
        return Err(Error::input(
            path,
            format!("has nothing to compare among `{}`; {cure}", names.join("`, `")),
        ));
    }
    Ok((samples, notes))
}

/// Fills in what the run gives.
pub fn compute(run: &Run, samples: &mut [Sample]) {
    let frame = samples.iter().find(|sample| sample.time.is_none()).and_then(|_| run.frame().ok());
    let value = |sample: &Sample| {
        if let Some(time) = sample.time {
            return run.history.as_ref().ok()?.at_time(&sample.quantity, time);
        }
        let (frame, point) =
            (frame?, DVec3::from_array([sample.x, sample.y, sample.z].map(|part| part.unwrap_or(0.0))));
        if sample.quantity == LEVEL.name {
            return frame.level(point, -run.case.gravity.try_normalize()?);
        }
        let cell = frame.mesh.locate(point)?;
        let value =
            |name: &str| Some(frame.fit(frame.field(name)?, cell, frame.is_wet(cell, point)).at(point));
        let [u, v, w] = fields::names(fields::VELOCITY_COMPONENTS);
        match &*sample.quantity {
            name if name == SPEED.name => Some(DVec3::new(value(u)?, value(v)?, value(w)?).length()),
            name if name == WATER_FRACTION.name => Some(frame.fraction(cell, point)),
            name if [u, v, w, PRESSURE.name].contains(&name) => value(name),
            name => value(name).map(|value| value.max(0.0)),
        }
    };
    samples.par_iter_mut().for_each(|sample| sample.computed = value(sample));
}

//! Reads the fluids and their models.

use super::entry::Entry;
use super::{Fluid, SurfaceModel, Turbulence, TurbulenceModel, defaults};
use crate::error::Result;
use glam::DVec3;

const SURFACES: &[(&str, SurfaceModel)] = &[("vof", SurfaceModel::Vof), ("none", SurfaceModel::None)];

const MODELS: &[(&str, TurbulenceModel)] = &[
    ("laminar", TurbulenceModel::Laminar),
    ("rng-k-epsilon", TurbulenceModel::RngKEpsilon),
    ("k-omega-sst", TurbulenceModel::KOmegaSst),
];

const PLANNED_MODELS: &[&str] = &[
    "k-epsilon",
    "realizable-k-epsilon",
    "k-omega",
    "k-omega-low-re",
    "reynolds-stress",
    "smagorinsky",
    "dynamic-smagorinsky",
    "wale",
    "one-equation-les",
    "scale-similarity",
];

pub fn surface(entry: Entry) -> Result<SurfaceModel> {
    entry.or(defaults::SURFACE).planned(&["mixture"]).choice(SURFACES)
}

pub fn turbulence(entry: Entry) -> Result<Turbulence> {
    let mut entry = entry.shorthand("model");
    let model = entry.peek("model")?.or(defaults::TURBULENCE).planned(PLANNED_MODELS).choice(MODELS)?;
    let published = model.constants();
    let keys: Vec<&str> = std::iter::once("model").chain(published.iter().map(|pair| pair.0)).collect();
    let mut constants = Vec::new();
    for (entry, &(name, default)) in entry.key_list(&keys)?.into_iter().skip(1).zip(published) {
        let value = entry.or(default).positive()?;
        if value != default {
            constants.push((name.to_owned(), value));
        }
    }
    Ok(Turbulence { model, constants })
}

/// `idle` is the reason, if there is one, why this fluid plays no part.
pub fn fluid(entry: Entry, default: Fluid, idle: Option<&str>) -> Result<Fluid> {
    let [density, viscosity] = entry.keys(["density", "viscosity"])?;
    Ok(Fluid {
        density: density.or_idle(default.density, idle, Entry::positive)?,
        viscosity: viscosity.or_idle(default.viscosity, idle, Entry::not_negative)?,
    })
}

pub fn gravity(entry: Entry, dimension: usize) -> Result<DVec3> {
    entry.or(&[0.0, 0.0, -defaults::GRAVITY][3 - dimension..]).vector()
}

pub fn surface_tension(entry: Entry) -> Result<()> {
    let entry = entry.or(0.0);
    entry.refuse_if(entry.not_negative()? > 0.0, "is not available in this version; remove it or give 0")
}

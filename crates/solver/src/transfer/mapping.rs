//! Conservative mapping of a flow from one mesh to another, φ_new = Σ m_i φ_i / Σ m_i over the exact overlaps of their cells
//! (Grandy 1999). It keeps the water's volume and a sharp surface.

use super::donor::Donor;
use crate::initial_fields::{InitialFields, TurbulenceFields};
use crate::settings::Settings;
use crate::surface::Solids;
use glam::DVec3;
use nappe_fv::Global;
use nappe_mesh::{Bounds, Mesh};
use serde::{Deserialize, Serialize};

/// The share of the new mesh that may lie outside the old one without a warning.
const MAX_OUTSIDE: f64 = 0.03;
/// Cutting leaves specks of about this size.
const ROUND_OFF: f64 = 1e-12;

#[derive(Clone, Default, Serialize, Deserialize)]
struct MappedCell {
    fraction: f64,
    velocity: DVec3,
    k: f32,
    scale: f32,
    /// The share of it outside the old mesh.
    outside: f64,
}

/// The `fields` of `old` on the `new` mesh of `case`, with warnings; or why they do not fit. `old` need have only the cells near
/// this partition, and comes with the bounds of all.
pub fn map(
    settings: &Settings,
    (old, bounds): (&Mesh, Bounds),
    mut fields: InitialFields,
    new: &Mesh,
) -> Result<(InitialFields, Vec<String>), String> {
    if old.dimension != new.dimension {
        return Err(format!("its mesh is {}D, but this one is {}D", old.dimension, new.dimension));
    }
    let apart = || {
        let [old, new] = [bounds, new.bounds()].map(|bounds| bounds.describe(new.dimension));
        format!("its mesh, {old}, does not overlap this one, {new}")
    };
    if !bounds.meets(new.bounds()) {
        return Err(apart());
    }
    let mut warnings = fit_to_models(settings, &mut fields, new);
    let cells = map_cells(settings, old, &fields, new);
    let outside = new.sum(|cell| cells[cell].outside * new.volumes[cell]) / new.volume();
    if outside > 1.0 - 1e-9 {
        return Err(apart());
    } else if outside > MAX_OUTSIDE {
        warnings.push(format!(
            "{:.0}% of this mesh lies outside the earlier one, and takes the state of the nearest cells",
            100.0 * outside
        ));
    }
    let mapped = InitialFields {
        fraction: cells.iter().map(|cell| cell.fraction).collect(),
        dispersed: Vec::new(),
        velocity: cells.iter().map(|cell| cell.velocity).collect(),
        eddies: fields.eddies.map(|TurbulenceFields { kind, .. }| TurbulenceFields {
            k: cells.iter().map(|cell| cell.k).collect(),
            scale: cells.iter().map(|cell| cell.scale).collect(),
            kind,
        }),
    };
    Ok((mapped, warnings))
}

/// Drops what the case has no model for, and says so.
fn fit_to_models(settings: &Settings, fields: &mut InitialFields, new: &Mesh) -> Vec<String> {
    let mut warnings = Vec::new();
    if !settings.turbulence.model.is_averaged() {
        if fields.eddies.take().is_some() {
            warnings.push("its turbulence is ignored with `turbulence: laminar` and in an LES".to_owned());
        }
    } else if fields.eddies.is_none() {
        warnings.push("it is laminar or an LES, so turbulence starts from its defaults".to_owned());
    }
    if !settings.phases.has_air() {
        if fields.fraction.iter().map(|&fraction| fraction < 1.0).global_any(new) {
            warnings.push("its air becomes water, which fills this mesh".to_owned());
        }
        fields.fraction.fill(1.0);
    } else if settings.phases.bubbles().is_none() && fields.dispersed.iter().copied().global_any(new) {
        warnings.push(
            "its dispersed air becomes bubbles and drops of a cell's size with `surface: vof`".to_owned(),
        );
    }
    fields.fraction.iter_mut().for_each(|fraction| *fraction = fraction.clamp(0.0, 1.0));
    warnings
}

fn map_cells(settings: &Settings, old: &Mesh, fields: &InitialFields, new: &Mesh) -> Vec<MappedCell> {
    let (donor, solids) =
        (Donor::new(old, &fields.fraction, &fields.dispersed, settings.up()), Solids::new(new));
    new.collect_shared(|index| {
        let (overlaps, outside) = donor.overlaps(&solids.get(new, index), new.centres[index]);
        let ([mut volume, mut water, mut mass, mut k, mut scale], mut momentum) = ([0.0; 5], DVec3::ZERO);
        for overlap in overlaps {
            let weight = settings.water.density * overlap.water
                + settings.air.density * (overlap.volume - overlap.water);
            (volume, water, mass) = (volume + overlap.volume, water + overlap.water, mass + weight);
            momentum += weight * fields.velocity[overlap.from];
            if let Some(eddies) = &fields.eddies {
                k += weight * f64::from(eddies.k[overlap.from]);
                scale += weight * f64::from(eddies.scale[overlap.from]);
            }
        }
        let fraction = water / volume;
        MappedCell {
            fraction: if (fraction - 0.5).abs() > 0.5 - ROUND_OFF { fraction.round() } else { fraction },
            velocity: momentum / mass,
            k: (k / mass) as f32,
            scale: (scale / mass) as f32,
            outside,
        }
    })
}

//! `air`: its properties, and whether its flow is solved.

use super::context::{Context, SurfaceModel};
use super::physics::{fluid, is_as_dense_as_water};
use crate::case::syntax::{Entry, Location, NOT_NEGATIVE, POSITIVE, Value, keys, same_word};
use crate::case::validated::End;
use nappe_base::error::Result;
use nappe_solver::settings::{Boundary, Fluid, TurbulenceModel};

pub const NO_AIR: &str = "none";
const AIR: Fluid = Fluid { density: 1.204, viscosity: 1.813e-5 };

/// The share of an open channel's plan that lies under the atmosphere. The rest is under gates and overhangs.
const MIN_OPEN_SHARE: f64 = 0.9;

keys! {
    pub struct AirKeys {
        /// The default is at 20 °C.
        density: POSITIVE, unit = "kg/m³", default = AIR.density;
        /// Dynamic, not kinematic.
        viscosity: NOT_NEGATIVE, unit = "Pa s", default = AIR.viscosity;
    }
}

/// The air, and whether it is `none`. `of_water` is None if the case does not give the water.
pub fn read(
    mut entry: Entry,
    (water, of_water): (Fluid, Option<Location>),
    context: &Context,
    (boundaries, has_gates): (&[Boundary], bool),
) -> Result<(Fluid, bool)> {
    if !entry.is_given() && !has_gates && is_as_dense_as_water(water) && can_omit_air(context, boundaries) {
        entry.set(NO_AIR);
    }
    let (location, unused) = (of_water.unwrap_or(entry.location.clone()), context.surface.if_no_air());
    let (air, is_none) = match entry.value() {
        Value::Text(word) if same_word(word, NO_AIR) => {
            entry.refuse_if(
                context.surface == SurfaceModel::Mixture,
                "a mixture needs its air; use `surface: vof`, or remove `air: none`",
            )?;
            unused.inspect(|reason| entry.location.warn(format!("has no effect {reason}")));
            (AIR, true)
        }
        Value::Text(_) => return Err(entry.expected("`none`, or keys such as `density`")),
        _ => {
            let AirKeys { density, viscosity } = AirKeys::read(entry)?;
            (fluid(density, viscosity, unused)?, false)
        }
    };
    if unused.is_none() && water.density < air.density {
        return Err(location.error(format!(
            "the water ({} kg/m³) is lighter than the air ({} kg/m³); give both densities in kg/m³",
            water.density, air.density
        )));
    }
    let vacuum = Fluid { density: 0.0, viscosity: 0.0 };
    Ok((if context.surface == SurfaceModel::Tracked { vacuum } else { air }, is_none))
}

/// Whether `air: none` has been shown to give the flow of two fluids with these models and boundaries. A splash falls
/// differently without the air, so a timed run keeps it.
fn can_omit_air(context: &Context, boundaries: &[Boundary]) -> bool {
    context.surface == SurfaceModel::Vof
        && matches!(context.end, End::Steady { .. })
        && context.sediment.is_none()
        && !matches!(context.turbulence, TurbulenceModel::ReynoldsStress | TurbulenceModel::LargeEddy(_))
        && is_open_channel(context, boundaries)
}

/// In a conduit or a vent, the air's own inertia and friction set its pressure. A second atmosphere is taken for a vent.
fn is_open_channel(context: &Context, boundaries: &[Boundary]) -> bool {
    let (Some(mesh), up) = (context.mesh, context.up()) else { return false };
    let plan = |faces: std::ops::Range<usize>| -> f64 {
        faces.map(|face| mesh.face_area(face).dot(up).max(0.0)).sum()
    };
    let mut atmospheres =
        mesh.patches.iter().zip(boundaries).filter(|own| matches!(own.1, Boundary::Atmosphere));
    let (Some((sky, _)), None) = (atmospheres.next(), atmospheres.next()) else { return false };
    plan(sky.faces.clone()) > MIN_OPEN_SHARE * plan(mesh.interior_faces..mesh.faces())
}

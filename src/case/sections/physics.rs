//! The water and the forces on it: `water`, `gravity`, `surface_tension` and `driving`.

use super::context::SurfaceModel;
use crate::case::syntax::{AXES, Entry, Form, NOT_NEGATIVE, POSITIVE, keys};
use glam::DVec3;
use nappe_base::error::Result;
use nappe_mesh::Mesh;
use nappe_solver::settings::{Driving, Fluid};

pub const GRAVITY: f64 = 9.81;
const WATER: Fluid = Fluid { density: 998.2, viscosity: 1.002e-3 };

/// In N/m. Even molten metals stay below this.
const MAX_SURFACE_TENSION: f64 = 2.0;

/// Of water from boiling to freezing, in m²/s.
const KINEMATIC_VISCOSITIES: std::ops::Range<f64> = 2e-7..2e-6;

keys! {
    pub struct WaterKeys {
        /// The default is at 20 °C.
        density: POSITIVE, unit = "kg/m³", default = WATER.density;
        /// Dynamic, not kinematic.
        viscosity: NOT_NEGATIVE, unit = "Pa s", default = WATER.viscosity;
    }
}

keys! {
    pub struct DrivingKeys {
        /// The force per unit mass of water: gS for a slope S.
        acceleration: Form::Vector, unit = "m/s²";
        /// The water's mean velocity to hold. The summary gives the force.
        mean_velocity: Form::Vector, unit = "m/s";
    }
}

pub fn water(entry: Entry) -> Result<Fluid> {
    let location = entry.location.clone();
    let WaterKeys { density, viscosity } = WaterKeys::read(entry)?;
    let water = fluid(density, viscosity, None)?;
    if is_as_dense_as_water(water) && KINEMATIC_VISCOSITIES.contains(&water.viscosity) {
        location.warn(format!(
            "a viscosity of {:e} looks kinematic; give the dynamic one, about 1e-3 Pa s for water",
            water.viscosity
        ));
    }
    Ok(water)
}

pub fn is_as_dense_as_water(fluid: Fluid) -> bool {
    fluid.density > 0.5 * WATER.density
}

pub fn fluid(density: Entry, viscosity: Entry, unused: Option<&str>) -> Result<Fluid> {
    Ok(Fluid { density: density.number_or_default(unused)?, viscosity: viscosity.number_or_default(unused)? })
}

pub fn gravity(entry: Entry, dimension: usize) -> Result<DVec3> {
    let entry = entry.with_default(&[0.0, 0.0, -GRAVITY][3 - dimension..]).or_default();
    let gravity = entry.vector()?;
    if gravity.normalize_or_zero()[dimension - 1] > 0.99 {
        let axis = AXES[dimension - 1];
        entry.location.warn(format!("pulls towards +{axis}, so levels count along -{axis}; check its sign"));
    }
    Ok(gravity)
}

pub fn surface_tension(entry: Entry, surface: SurfaceModel, water: Fluid) -> Result<f64> {
    let entry = entry.or_default();
    let tension = entry.number()?;
    entry.refuse_if(
        tension > 0.0 && surface == SurfaceModel::Tracked,
        "a tracked surface has none; use `surface: vof`, or remove this",
    )?;
    if tension > 0.0 && surface == SurfaceModel::None {
        entry.warn_if_unused(Some("with `surface: none`"));
        return Ok(0.0);
    } else if tension > MAX_SURFACE_TENSION && water.viscosity < 10.0 * WATER.viscosity {
        entry.location.warn(format!("{tension} looks like mN/m; give it in N/m, 0.0728 for water"));
    }
    Ok(tension)
}

pub fn driving(entry: Entry, mesh: Option<&Mesh>) -> Result<Option<Driving>> {
    if !entry.is_given() {
        return Ok(None);
    }
    let location = entry.location.clone();
    let DrivingKeys { acceleration, mean_velocity } = DrivingKeys::read(entry)?;
    if acceleration.is_given() == mean_velocity.is_given() {
        return Err(location.error("give either `acceleration` or `mean_velocity`"));
    }
    let is_velocity = mean_velocity.is_given();
    let entry = if is_velocity { mean_velocity } else { acceleration };
    let vector = entry.vector()?;
    entry.refuse_if(
        !(vector.length() as f32).is_normal(),
        "is zero or out of range; give it a size, or remove `driving`",
    )?;
    if let Some(mesh) = mesh {
        // An orthonormal basis of the periodic directions, by Gram-Schmidt.
        let periods = mesh.periods().iter().fold(Vec::<DVec3>::new(), |mut basis, (_, shift)| {
            basis.extend(basis.iter().fold(*shift, |rest, axis| rest.reject_from(*axis)).try_normalize());
            basis
        });
        entry.refuse_if(
            periods.is_empty(),
            "only a periodic channel can be driven; make its ends `periodic`, or use an `inflow`",
        )?;
        let across = periods.iter().fold(vector, |rest, axis| rest.reject_from(*axis));
        entry.refuse_if(
            across.length() > 1e-3 * vector.length(),
            "must point along the channel, from one periodic boundary to its partner",
        )?;
    }
    Ok(Some(if is_velocity { Driving::MeanVelocity(vector) } else { Driving::Acceleration(vector) }))
}

//! A copy of the flow's fields, from which a frame can be written later.

use super::frame::Frame;
use super::vtk::{Arrays, Values};
use crate::fields;
use crate::monitors::{Averages, CellMeans, Monitors, Statistics, WallSample, surface_polygons, wall_faces};
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::table::Table;
use nappe_mesh::{DrawnMesh, Mesh};
use nappe_solver::flow::Flow;
use nappe_solver::surface::Surface;
use nappe_solver::transfer::CellProfile;
use std::sync::Arc;

pub struct Snapshot {
    pub time: f64,
    mesh: Arc<Mesh>,
    drawn: Option<Arc<DrawnMesh>>,
    gates: Table<DVec3>,
    tracked_faces: Vec<usize>,
    velocity: Vec<[f32; 3]>,
    fraction: Vec<f64>,
    /// With the mixture model.
    dispersed: Option<Vec<bool>>,
    scalars: Arrays,
    walls: Vec<u32>,
    wall_fields: Arrays,
    profiles: Vec<CellProfile>,
}

impl Snapshot {
    pub fn of(flow: &Flow, monitors: &Monitors, drawn: Option<Arc<DrawnMesh>>) -> Self {
        let (mesh, state, cells) = (&*flow.grid.mesh, &flow.state, flow.grid.mesh.cells());
        let mut scalars = vec![
            (
                fields::PRESSURE.name,
                Values::Scalars(parallel::collect(cells, |cell| state.pressure[cell] as f32)),
            ),
            (
                fields::EDDY_VISCOSITY.name,
                Values::Scalars(parallel::collect(cells, |cell| state.properties[cell].eddy_viscosity)),
            ),
        ];
        let own_fields = flow.scalars().into_iter();
        scalars.extend(own_fields.map(|(name, values)| (name, Values::Scalars(values[..cells].to_vec()))));
        if monitors.resolves_eddies {
            // Q = (Ω_ij Ω_ij − S_ij S_ij) / 2 (Hunt, Wray and Moin 1988).
            let q = |cell: usize| {
                let square = state.velocity_slopes[cell].gradient() * state.velocity_slopes[cell].gradient();
                -0.5 * (square.x_axis.x + square.y_axis.y + square.z_axis.z)
            };
            scalars.push((fields::Q_CRITERION.name, Values::Scalars(parallel::collect(cells, q))));
        }

        let walls = wall_faces(flow);
        let shear =
            parallel::collect(walls.len(), |wall| flow.shear_on(walls[wall] as usize).as_vec3().to_array());
        let on_walls = |value: &(dyn Fn(usize) -> f32 + Sync)| {
            Values::Scalars(parallel::collect(walls.len(), |wall| value(walls[wall] as usize)))
        };
        let mut wall_fields = vec![
            (fields::Y_PLUS.name, on_walls(&|face| WallSample::of(flow, face).y_plus as f32)),
            (fields::PRESSURE.name, on_walls(&|face| flow.pressure_on(face) as f32)),
            (
                fields::WATER_FRACTION.name,
                on_walls(&|face| flow.surface().fraction[mesh.sides(face).0] as f32),
            ),
            (fields::WALL_SHEAR_STRESS.name, Values::Vectors(shear)),
        ];
        if let Some(shares) = flow.sublayer_shares() {
            let density = |face: usize| state.properties[mesh.sides(face).0].density;
            let friction = |face: usize| (flow.shear_on(face).length() as f32 / density(face)).sqrt();
            wall_fields.push((fields::FRICTION_VELOCITY.name, on_walls(&friction)));
            wall_fields
                .push((fields::SUBLAYER_SHARE.name, on_walls(&|face| shares[face - mesh.interior_faces])));
        }
        if let Some(sediment) = &flow.sediment {
            let loads = walls.iter().map(|&face| sediment.on_wall(face as usize).1.as_vec3().to_array());
            wall_fields.push((fields::BED_CHANGE.name, on_walls(&|face| sediment.on_wall(face).0 as f32)));
            wall_fields.push((fields::BED_LOAD.name, Values::Vectors(loads.collect())));
        }
        Self {
            time: flow.time,
            mesh: flow.grid.mesh.clone(),
            drawn,
            gates: gate_polygons(flow),
            tracked_faces: flow.tracked_faces(),
            velocity: parallel::collect(cells, |cell| state.velocity[cell].to_array()),
            fraction: flow.surface().fraction[..cells].to_vec(),
            dispersed: monitors
                .is_mixture
                .then(|| (0..cells).map(|cell| flow.surface().is_dispersed(cell)).collect()),
            scalars,
            walls,
            wall_fields,
            profiles: flow.profiles(),
        }
    }

    pub fn add_means(&mut self, averages: &mut Averages, flow: &Flow, monitors: &Monitors) {
        let (statistics, walls, air_water) = averages.for_frame(flow, monitors);
        self.scalars.extend(mean_arrays(&statistics));
        if !air_water.cells.is_empty() {
            let shares = air_water.cells.iter().map(|cell| cell.dispersed).collect();
            self.scalars.push((fields::MEAN_DISPERSED.name, Values::Scalars(shares)));
        }
        let shear = walls.iter().map(|wall| wall.shear.as_vec3().to_array()).collect();
        self.wall_fields.push((fields::MEAN_WALL_SHEAR_STRESS.name, Values::Vectors(shear)));
    }

    /// For a flow that has since moved on.
    pub fn rebuild_surface(&self) -> Surface {
        Surface::with_dispersed(&self.mesh, self.fraction.clone(), self.dispersed.clone().unwrap_or_default())
    }

    pub fn into_frame(self, surface: &Surface) -> Frame {
        let (mut polygons, mut cells) = surface_polygons(&self.mesh, surface);
        for &face in &self.tracked_faces {
            for corners in self.mesh.flat_parts(face) {
                polygons.push(corners);
                cells.push(self.mesh.sides(face).0);
            }
        }
        let surface_velocity = Values::Vectors(cells.iter().map(|&cell| self.velocity[cell]).collect());
        let mut fields = vec![
            (fields::VELOCITY.name, Values::Vectors(self.velocity)),
            (fields::WATER_FRACTION.name, Values::Doubles(self.fraction)),
        ];
        fields.extend(self.scalars);
        fields.extend(self.dispersed.map(|flags| {
            (fields::DISPERSED.name, Values::Scalars(flags.into_iter().map(f32::from).collect()))
        }));
        Frame {
            time: self.time,
            mesh: self.mesh,
            drawn: self.drawn,
            gates: self.gates,
            fields,
            surface: polygons,
            surface_fields: vec![(fields::VELOCITY.name, surface_velocity)],
            walls: self.walls,
            wall_fields: self.wall_fields,
            profiles: self.profiles,
        }
    }
}

/// In 2D, the facets that face the viewer, laid into the plane.
fn gate_polygons(flow: &Flow) -> Table<DVec3> {
    let is_flat = flow.grid.mesh.dimension == 2;
    let facets = flow
        .gate_facets()
        .into_iter()
        .filter(|&[a, b, c]| !is_flat || (b - a).cross(c - a).normalize_or_zero().z > 1e-3);
    facets.map(|facet| facet.map(|corner| if is_flat { corner.with_z(0.0) } else { corner })).collect()
}

fn mean_arrays(statistics: &Statistics) -> Arrays {
    let cells = || statistics.cells.iter();
    let tensor = |cell: &CellMeans| std::array::from_fn(|part| cell.stress[part / 3][part % 3] as f32);
    let mut arrays = vec![
        (
            fields::MEAN_VELOCITY.name,
            Values::Vectors(cells().map(|cell| cell.velocity.as_vec3().into()).collect()),
        ),
        (fields::MEAN_PRESSURE.name, Values::Scalars(cells().map(|cell| cell.pressure as f32).collect())),
        (
            fields::MEAN_WATER_FRACTION.name,
            Values::Scalars(cells().map(|cell| cell.fraction as f32).collect()),
        ),
        (fields::RESOLVED_STRESS.name, Values::Tensors(cells().map(tensor).collect())),
    ];
    let shares = statistics.resolved_shares();
    if shares.len() > 0 {
        arrays
            .push((fields::RESOLVED_SHARE.name, Values::Scalars(shares.map(|share| share as f32).collect())));
    }
    arrays
}

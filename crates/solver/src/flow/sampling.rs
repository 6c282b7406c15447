//! What monitors read off a flow: values at points, by linear reconstruction from a cell, and on boundaries.

use super::parts::Flow;
use crate::boundary::Condition;
use crate::reconstruction::CellReconstruction;
use crate::settings::Driving;
use crate::sources::{hydraulic_radius, screen_force};
use crate::transfer::CellProfile;
use glam::DVec3;
use nappe_fv::{AsVector, Vector, find_cell, reduce_cells, sum_over_patch};
use std::ops::Range;

impl Flow {
    /// The pressure that accelerates a cell, at `offset` from its centroid.
    #[inline]
    fn dynamic_pressure(&self, cell: usize, offset: DVec3) -> f64 {
        let force = self.state.acceleration[cell] * self.state.properties[cell].density;
        self.state.pressure[cell] - force.as_dvec3().dot(offset)
    }

    pub fn pressure_at(&self, cell: usize, point: DVec3) -> f64 {
        let offset = point - self.grid.mesh.centres[cell];
        self.dynamic_pressure(cell, offset) + self.phases.hydrostatics.to_point(cell, offset)
    }

    pub fn velocity_at(&self, cell: usize, point: DVec3) -> DVec3 {
        let offset = (point - self.grid.mesh.centres[cell]).as_vector();
        self.state.precise_velocity(cell) + (self.state.velocity_slopes[cell].gradient() * offset).as_dvec3()
    }

    pub fn reconstruction(&self, cell: usize) -> CellReconstruction {
        let state = &self.state;
        CellReconstruction {
            velocity_gradient: state.velocity_slopes[cell].gradient().into(),
            pressure_gradient: (state.acceleration[cell] * -state.properties[cell].density).into(),
            column: self.phases.hydrostatics.column(cell),
        }
    }

    /// What it takes to move the flow to the drawn cells. Empty unless the mesh is a dual.
    pub fn profiles(&self) -> Vec<CellProfile> {
        let (mesh, state) = (&*self.grid.mesh, &self.state);
        if !mesh.is_dual() {
            return Vec::new();
        }
        mesh.collect_shared(|cell| CellProfile {
            centre: mesh.centres[cell],
            velocity: state.precise_velocity(cell),
            pressure: state.pressure[cell],
            reconstruction: self.reconstruction(cell),
            fraction: self.surface().fraction[cell],
            plane: self.phases.hydrostatics.level_plane(mesh, cell).or(self.surface().plane(cell).copied()),
        })
    }

    /// As `velocity_at`, but between a wall and its cell's centroid the velocity falls to the wall's own, by
    /// the power of the distance that has the wall function's value and slope at the centroid.
    pub fn velocity_down_to_walls(&self, cell: usize, point: DVec3) -> DVec3 {
        let mesh = &*self.grid.mesh;
        let faces =
            mesh.links[cell].iter().map(|link| link.face()).filter(|&face| face >= mesh.interior_faces);
        let walls = faces.filter_map(|face| {
            let Condition::Wall { velocity, .. } = *self.boundaries.at(mesh, face) else { return None };
            let span = self.grid.faces[face].span().as_dvec3();
            let height = (mesh.face_centre(face) - point).dot(span) / span.length_squared();
            Some((face, velocity.as_dvec3(), span, if height < 1e-5 { 0.0 } else { height }))
        });
        let Some((face, wall, span, height)) =
            walls.filter(|wall| wall.3 < 1.0).min_by(|a, b| a.3.total_cmp(&b.3))
        else {
            return self.velocity_at(cell, point);
        };
        let slip =
            self.state.wall_functions[face - mesh.interior_faces].map_or(0.0, |function| function.slip);
        // The viscous sublayer's u = τ y / μ bounds the profile.
        let viscous =
            f64::from(self.state.wall_drag(&self.grid, face) / self.state.properties[cell].viscosity)
                * span.length();
        let share = height.powf(f64::from(1.0 - slip)).min(height * viscous.max(1.0));
        let outer = self.velocity_at(cell, point - (1.0 - height) * span) - wall;
        wall + share * outer.reject_from(span) + height * outer.project_onto(span)
    }

    /// A field at a point, from its `value` in the slots that have one. A positive field stays positive.
    pub fn scalar_at(&self, cell: usize, point: DVec3, value: impl Fn(usize) -> Option<f32>) -> f64 {
        let (offset, own) = ((point - self.grid.mesh.centres[cell]).as_vector(), value(cell).unwrap_or(0.0));
        let (mut linear, mut min) = (own, own);
        for (link, weight) in self.grid.weighted_links(cell) {
            let other = value(link.other()).unwrap_or(own);
            (linear, min) = (linear + weight.dot(offset) * (other - own), min.min(other));
        }
        f64::from(if min >= 0.0 { linear.max(0.5 * min) } else { linear })
    }

    /// The same for a field that changes severalfold from cell to cell. Its logarithm runs straight from centre to centre.
    pub fn steep_scalar_at(&self, cell: usize, point: DVec3, field: &[f32]) -> f64 {
        let mesh = &*self.grid.mesh;
        let offset = (point - mesh.centres[cell]).as_vector();
        let rise_to = |slot: usize| field.get(slot).map_or(0.0, |other| (other / field[cell]).ln());
        let links: Vec<_> = (self.grid.weighted_links(cell))
            .map(|(link, weight)| {
                (weight, self.grid.faces[link.face()].seen_from(link).0, rise_to(link.other()))
            })
            .collect();
        let gradient: Vector = links.iter().map(|&(weight, _, rise)| weight * rise).sum();
        // Between boxes, twice the weight is the share of the way to that neighbour.
        let share = |weight: Vector| 2.0 * weight.dot(offset).max(0.0);
        let across_edge = |span: Vector| {
            let around = mesh.cell_nodes[cell].iter().flat_map(|&node| &mesh.node_cells()[node as usize]);
            around.map(|&other| other as usize).find(|&other| {
                (mesh.centres[other] - mesh.centres[cell]).as_vector().distance(span) < 1e-3 * span.length()
            })
        };
        let mut rise = gradient.dot(offset);
        for (index, &(weight, span, own)) in links.iter().enumerate() {
            rise += share(weight) * (own - gradient.dot(span));
            // The bilinear terms, without which it would jump at the faces of boxes.
            for &(other_weight, other_span, other) in &links[..index] {
                let twist = across_edge(span + other_span).map_or(0.0, |far| rise_to(far) - own - other);
                rise += share(weight) * share(other_weight) * twist;
            }
        }
        let (low, high) =
            links.iter().fold((0f32, 0f32), |(low, high), own| (low.min(own.2), high.max(own.2)));
        if rise.is_finite() {
            f64::from(field[cell] * rise.clamp(low, high).exp())
        } else {
            self.scalar_at(cell, point, |slot| field.get(slot).copied())
        }
    }

    pub fn fraction_at(&self, cell: usize, point: DVec3) -> f64 {
        let (offset, fraction) =
            ((point - self.grid.mesh.centres[cell]).as_vector(), &self.phases.surface.fraction);
        let neighbours =
            self.grid.weighted_links(cell).filter(|(link, _)| link.other() < self.grid.mesh.cells());
        let change: f64 = neighbours
            .map(|(link, weight)| f64::from(weight.dot(offset)) * (fraction[link.other()] - fraction[cell]))
            .sum();
        let bound = fraction[cell].min(1.0 - fraction[cell]).max(0.0);
        fraction[cell] + change.clamp(-bound, bound)
    }

    /// The share of a boundary face that is under water.
    #[inline]
    pub fn wetted(&self, face: usize) -> f64 {
        self.phases.wetted(&self.grid.mesh, face)
    }

    /// The mean pressure on a boundary face.
    #[inline]
    pub fn pressure_on(&self, face: usize) -> f64 {
        self.pressure_around(face, self.grid.boundary_area_and_centre(face).1)
    }

    /// The same, given the face's centroid.
    #[inline]
    fn pressure_around(&self, face: usize, centre: DVec3) -> f64 {
        let (mesh, cell) = (&self.grid.mesh, self.grid.mesh.sides(face).0);
        self.dynamic_pressure(cell, centre - mesh.centres[cell])
            + self.phases.hydrostatics.to_face(mesh, cell, face)
    }

    /// The shear stress that the fluid puts on a boundary face.
    #[inline]
    pub fn shear_on(&self, face: usize) -> DVec3 {
        self.state.shear_on(&self.grid, &self.boundaries, face).as_dvec3()
    }

    pub fn force_on(&self, faces: Range<usize>) -> DVec3 {
        sum_over_patch(&self.grid.mesh, faces, |face| {
            let (area, centre) = self.grid.boundary_area_and_centre(face);
            self.pressure_around(face, centre) * area + self.shear_on(face) * area.length()
        })
    }

    /// The momentum that leaves through the boundary in a second.
    pub fn momentum_outflow(&self) -> DVec3 {
        let (mesh, state) = (&*self.grid.mesh, &self.state);
        sum_over_patch(mesh, mesh.interior_faces..mesh.faces(), |face| {
            (state.velocity[mesh.sides(face).1] * state.mass_flux[face]).as_dvec3()
        })
    }

    /// The force on the face zone with this index, which is zero unless it is a screen.
    pub fn force_on_face_zone(&self, zone: usize) -> DVec3 {
        let loss =
            self.settings.screens.iter().filter(|screen| screen.0 == zone).map(|screen| screen.1).sum();
        screen_force(&self.grid, &self.state, zone, loss)
    }

    /// Free of divergence, which an iteration's own fluxes only tend to.
    #[inline]
    pub fn balanced_flux(&self) -> &[f64] {
        if self.residuals.is_empty() { &self.state.flux } else { &self.phases.surface.water_flux }
    }

    /// The direction in which levels are measured.
    #[inline]
    pub fn up(&self) -> DVec3 {
        self.phases.hydrostatics.up
    }

    /// In the cells that are over half full.
    pub fn max_water_speed(&self) -> f64 {
        let (fraction, velocity) = (&self.surface().fraction, &self.state.velocity);
        let block = |cells: Range<usize>, ()| {
            let wet = cells.filter(|&cell| fraction[cell] > 0.5);
            wet.map(|cell| velocity[cell].length_squared()).fold(0.0, f32::max)
        };
        reduce_cells(&self.grid.mesh, (), block, f32::max).sqrt().into()
    }

    /// How long the walls of a periodic channel take to make themselves felt, however short its mesh is.
    pub fn friction_time(&self) -> Option<f64> {
        let (radius, water) =
            (hydraulic_radius(&self.grid, &self.boundaries, &self.phases.surface.fraction), self.state.water);
        let turbulent = 0.5 * Driving::CONVEYANCE.powi(2) * radius / self.rates.max_speed();
        let laminar = radius * radius * water.density / (3.0 * water.viscosity);
        Some(turbulent.min(laminar)).filter(|time| time.is_finite() && !self.grid.mesh.periods().is_empty())
    }

    /// The id of a cell whose fraction or flux shows that the solution has broken down.
    pub fn stray_cell(&self) -> Option<usize> {
        let (surface, is_stray) =
            (self.surface(), |fraction: f64| fraction.is_nan() || (fraction - 0.5).abs() > 0.5 + 1e-6);
        if !self.rates.activity.rate.is_finite() {
            Some(self.rates.water_rate.cell as usize)
        } else if is_stray(surface.extremes.0) || is_stray(surface.extremes.1) {
            find_cell(&self.grid.mesh, |cell| is_stray(surface.fraction[cell])).or(Some(0))
        } else {
            None
        }
    }
}

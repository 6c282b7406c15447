//! The stage that moves the mesh, for a tracked surface and a mobile bed.
//!
//! Under a tracked surface, all that is carried crosses a face by its flux less the volume that the face has swept (Demirdžić
//! and Perić 1988). A bed moves so slowly that the flow only takes its new shape.

use super::parts::Flow;
use crate::phases::TrackedSurface;
use glam::DVec3;
use nappe_base::parallel;
use nappe_fv::Face;
use nappe_fv::moving::MeshMotion;
use nappe_mesh::Mesh;
use std::sync::Arc;

/// The mesh follows the bed once that has moved by this share of a cell's thickness.
const BED_TOLERANCE: f64 = 1e-3;
/// No cell may be squeezed or stretched by more than this factor.
const MAX_STRAIN: f64 = 10.0;

/// What the mesh was at the start of a step in which it has moved.
pub(super) struct EarlierMesh {
    nodes: Vec<DVec3>,
    faces: Vec<Face>,
}

impl Flow {
    /// The mesh as it was drawn, which may since have moved.
    pub fn rest_mesh(&self) -> &Arc<Mesh> {
        self.motion.as_ref().map_or(&self.grid.mesh, |motion| &motion.rest)
    }

    /// None unless the mesh moves.
    pub fn motion(&self) -> Option<&MeshMotion> {
        self.motion.as_ref()
    }

    /// Returns what it was, if it has a tracked surface.
    pub(super) fn move_mesh(&mut self, step: f64) -> Option<EarlierMesh> {
        self.displaced_water = 0.0;
        let (motion, sediment) = (self.motion.as_mut()?, self.sediment.as_ref());
        let bed = sediment.filter(|_| motion.leaders.len() > usize::from(self.tracked.is_some()));
        match bed.and_then(|bed| bed.new_rises(&motion.leaders[0].rises, BED_TOLERANCE)) {
            Some(rises) => motion.leaders[0].rises = rises,
            None if self.tracked.is_none() => return None,
            None => {}
        }
        let (grid, rest, fraction) = (&mut self.grid, motion.rest.clone(), &self.phases.surface.fraction);
        let centres = grid.mesh.centres.clone();
        let earlier = self
            .tracked
            .as_ref()
            .map(|_| EarlierMesh { nodes: grid.mesh.nodes.clone(), faces: grid.faces.clone() });
        let water = |mesh: &Mesh| match (bed, &earlier) {
            (Some(bed), Some(_)) => bed.scoured_volume(mesh, &rest),
            (Some(_), None) => mesh.sum(|cell| fraction[cell] * mesh.volumes[cell]),
            (None, _) => 0.0,
        };
        let before = water(&grid.mesh);
        self.tracked.iter_mut().for_each(|surface| surface.advance(&grid.mesh, &self.state, step));
        grid.move_mesh(|mesh| match &mut self.tracked {
            Some(surface) => surface.move_mesh((motion, mesh), self.time, water),
            None => motion.apply(mesh),
        });
        self.displaced_water = water(&grid.mesh) - before;
        let weight = self.phases.hydrostatics.weight() * self.phases.hydrostatics.up;
        self.state.pressure.update_pointwise(|cell, pressure| {
            *pressure -= fraction[cell] * weight.dot(grid.mesh.centres[cell] - centres[cell])
        });
        self.follow_mesh();
        earlier
    }

    /// Measures again all that depends on the mesh's shape.
    pub(super) fn follow_mesh(&mut self) {
        self.phases.follow_mesh(&self.grid.mesh);
        self.boundaries.follow_mesh(&self.grid.mesh);
        self.pressure.follow_mesh(&self.grid);
        self.courant.follow_mesh(&self.grid.mesh);
        self.place_gates(0.0);
    }

    /// Makes the mass fluxes relative to the faces, and gives the volume fluxes the faces' new areas.
    pub(super) fn subtract_mesh_flux(&mut self, earlier: &EarlierMesh, step: f64) {
        let (grid, mesh, state) = (&self.grid, &*self.grid.mesh, &mut self.state);
        let (mut flux, mut mass_flux) =
            (std::mem::take(&mut state.flux), std::mem::take(&mut state.mass_flux));
        parallel::each(mesh.faces(), (&mut flux[..], &mut mass_flux[..]), |face, (flux, carried)| {
            let growth = grid.faces[face].area() - earlier.faces[face].area();
            if face < mesh.interior_faces {
                *carried =
                    (state.water.density * (*flux - mesh.swept_volume(face, &earlier.nodes) / step)) as f32;
                *flux += f64::from(state.face_velocity(grid, face).dot(growth));
            } else if self.boundaries.at(mesh, face).holds_pressure() {
                *flux += f64::from(state.velocity[mesh.sides(face).0].dot(growth));
            }
        });
        (state.flux, state.mass_flux) = (flux, mass_flux);
        self.close_tracked_surface();
    }

    /// The faces of a tracked surface.
    pub fn tracked_faces(&self) -> Vec<usize> {
        self.tracked.iter().flat_map(|surface| &surface.area_mesh.faces).map(|own| own.0).collect()
    }

    /// Nothing crosses it.
    pub(super) fn close_tracked_surface(&mut self) {
        for face in self.tracked_faces() {
            (self.state.mass_flux[face], self.phases.surface.water_flux[face]) = (0.0, 0.0);
        }
    }

    /// Why the mesh or a gate can go no further, and the cure.
    pub fn motion_fault(&self) -> Option<String> {
        if let Some(gate) = self.gates.as_ref().and_then(|gates| gates.lost()) {
            return Some(format!(
                "the position of the gate `{gate}` is not a number. Check the formula of its `by`"
            ));
        }
        let (mesh, (cell, ratio)) = (&self.grid.mesh, self.motion.as_ref()?.most_strained(&self.grid.mesh));
        let place = |cell: usize| mesh.describe_point(self.rest_mesh().centre_of(cell));
        if let Some(cell) = self.tracked.as_ref().and_then(TrackedSurface::overturning) {
            return Some(format!(
                "the surface would overturn near {}, which `surface: tracked` cannot follow. Use `surface: vof`",
                place(cell)
            ));
        } else if (MAX_STRAIN.recip()..MAX_STRAIN).contains(&ratio) {
            return None;
        }
        let what = match (ratio > 1.0, &self.sediment) {
            (true, Some(_)) => "the scour is too deep for the mesh",
            (false, Some(_)) => "the sand has nearly filled the mesh",
            (true, None) => "the surface has risen too far for the mesh",
            (false, None) => "the water has run too shallow for the mesh",
        };
        let cure = if self.sediment.is_some() {
            "Draw the bed nearer to its final shape, or make the cells there larger"
        } else {
            "Use `surface: vof`"
        };
        Some(format!(
            "{what} near {}, where a cell has {ratio:.2} times its first volume. {cure}",
            place(cell)
        ))
    }

    /// The cell that now holds a point which `cell` held at rest. None if the surface or the bed has left it out.
    pub fn relocate(&self, cell: usize, point: DVec3) -> Option<usize> {
        let Some(motion) = &self.motion else { return Some(cell) };
        let (mesh, (cell, passed)) = (&self.grid.mesh, self.grid.mesh.walk(cell, point));
        let has_left = |face: usize| {
            (point - motion.rest.face_centre(face)).dot(mesh.face_area(face))
                < (point - mesh.face_centre(face)).dot(mesh.face_area(face))
        };
        (!passed.is_some_and(has_left)).then_some(cell)
    }
}

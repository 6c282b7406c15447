//! The flow at the end of a run, on the whole mesh, as the findings read it. It takes a tenth of the solver's memory, so with
//! several ranks it can be gathered on one.

use super::section::Section;
use glam::{DVec3, Vec3};
use nappe_base::parallel;
use nappe_base::ranks::Layout;
use nappe_fv::{Face, Grid, cell_id};
use nappe_mesh::Mesh;
use nappe_solver::boundary::Condition;
use nappe_solver::flow::Flow;
use nappe_solver::reconstruction::CellReconstruction;
use nappe_solver::settings::PhaseModel;
use nappe_solver::surface::Surface;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BoundaryValues {
    pub pressure: f64,
    /// The share that is under water.
    pub wetted: f64,
    pub is_wall: bool,
    pub slides: bool,
}

/// What is copied from the solver.
pub struct FinalValues {
    velocities: Vec<Vec3>,
    pressures: Vec<f64>,
    /// Of the cells at the boundary and in the sections, by their ids, in order.
    reconstructions: Vec<(usize, CellReconstruction)>,
    boundary: Vec<BoundaryValues>,
    pub up: DVec3,
    pub phases: PhaseModel,
    pub water_volume: f64,
    pub has_wall_functions: bool,
    /// The names of the transported fields.
    pub scalars: Vec<&'static str>,
}

impl FinalValues {
    pub fn of(flow: &Flow, sections: &[Section]) -> Self {
        let mesh = &*flow.grid.mesh;
        let on_face = |index: usize| {
            let face = mesh.interior_faces + index;
            let (is_wall, slides) = match flow.boundaries.at(mesh, face) {
                Condition::Wall { velocity, .. } => (true, velocity.length() > 0.0),
                _ => (false, false),
            };
            BoundaryValues { pressure: flow.pressure_on(face), wetted: flow.wetted(face), is_wall, slides }
        };
        let at_boundary = (mesh.interior_faces..mesh.faces()).map(|face| mesh.sides(face).0);
        let cells: BTreeSet<_> =
            at_boundary.chain(sections.iter().flat_map(Section::cuts).map(|cut| cut.0)).collect();
        Self {
            velocities: parallel::collect(mesh.cells(), |cell| flow.state.velocity[cell].into()),
            pressures: flow.state.pressure.to_vec(),
            reconstructions: cells
                .into_iter()
                .map(|cell| (cell_id(mesh, cell), flow.reconstruction(cell)))
                .collect(),
            boundary: parallel::collect(mesh.faces() - mesh.interior_faces, on_face),
            up: flow.up(),
            phases: flow.phase_model(),
            water_volume: flow.rates.water_volume,
            has_wall_functions: flow.has_wall_functions(),
            scalars: flow.scalars().into_iter().map(|field| field.0).collect(),
        }
    }

    /// Those of the whole mesh, on the root rank.
    pub fn gathered(mut self, layout: &Layout) -> Self {
        let ranks = layout.ranks;
        let others: Vec<Vec<(usize, CellReconstruction)>> = ranks.gather_others(&self.reconstructions);
        self.reconstructions.extend(others.into_iter().flatten());
        self.reconstructions.sort_unstable_by_key(|own| own.0);
        Self {
            velocities: ranks.gather(&layout.cells, self.velocities),
            pressures: ranks.gather(&layout.cells, self.pressures),
            boundary: ranks.gather(&layout.boundary_faces, self.boundary),
            ..self
        }
    }
}

pub struct FinalFlow<'a> {
    pub mesh: &'a Mesh,
    pub surface: &'a Surface,
    /// The grid's. If there are none, each is measured when it is needed.
    pub faces: &'a [Face],
    pub values: FinalValues,
}

impl FinalFlow<'_> {
    #[inline]
    pub fn face(&self, face: usize) -> Face {
        self.faces.get(face).copied().unwrap_or_else(|| Grid::measure_face(self.mesh, face).0)
    }

    pub fn on_boundary(&self, face: usize) -> BoundaryValues {
        self.values.boundary[face - self.mesh.interior_faces]
    }

    pub fn wall_faces(&self) -> Vec<u32> {
        let boundary = self.mesh.interior_faces..self.mesh.faces();
        boundary.filter(|&face| self.on_boundary(face).is_wall).map(|face| face as u32).collect()
    }

    pub fn velocity(&self, cell: usize) -> DVec3 {
        self.values.velocities[cell].as_dvec3()
    }

    pub fn pressure(&self, cell: usize) -> f64 {
        self.values.pressures[cell]
    }

    fn reconstruction(&self, cell: usize) -> &CellReconstruction {
        let place = self.values.reconstructions.binary_search_by_key(&cell, |own| own.0);
        &self.values.reconstructions[place.expect("the cell is at the boundary or in a section")].1
    }

    /// In a cell at the boundary or in a section.
    pub fn velocity_at(&self, cell: usize, point: DVec3) -> DVec3 {
        self.velocity(cell) + self.reconstruction(cell).velocity_change(point - self.mesh.centres[cell])
    }

    /// Likewise.
    pub fn pressure_at(&self, cell: usize, point: DVec3) -> f64 {
        self.pressure(cell)
            + self.reconstruction(cell).pressure_change(point - self.mesh.centres[cell], self.values.up)
    }
}

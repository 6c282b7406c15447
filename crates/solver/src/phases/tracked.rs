//! A tracked surface: a boundary of the mesh that moves with the water (Muzaferija and Perić 1997).
//!
//! Each of its cells has a rise h, which gains the flux through its faces: A Δh = Δt Σ F. The faces then bear the weight of
//! the water up to h. So the surface and the flow leapfrog each other, as with VOF. The nodes take the cells' mean rise, and
//! all move by one further height that makes the mesh hold the water's exact volume.
//!
//! The flux carries h along with the current, by central differences and a step late. Two terms make that stable, and both
//! pass from cell to cell: implicit upwind convection of Δh, and third-order dissipation.

use crate::boundary::{Boundaries, Condition};
use crate::courant::{CourantMeter, Peak};
use crate::settings::{Boundary, Settings, Supply};
use crate::state::State;
use glam::DVec3;
use nappe_base::checkpoint::{Archive, records};
use nappe_base::curve::Curve;
use nappe_fv::Grid;
use nappe_fv::moving::{AreaMesh, BoundaryFace, Leader, MeshMotion, STEEP};
use nappe_mesh::Mesh;

/// The steepest standing wave has this slope at its crest (Penney and Price 1952).
const MAX_SLOPE: f64 = 1.0;
const MAX_SWEEPS: usize = 50;
/// Of the mesh's volume.
const VOLUME_TOLERANCE: f64 = 1e-13;
const MAX_VOLUME_PASSES: usize = 6;

pub struct TrackedSurface {
    pub area_mesh: AreaMesh,
    rises: Vec<f64>,
    /// Of the drawn heights, by the same fit as that of the rises. So a level surface has none, however it was drawn.
    drawn_slopes: Vec<DVec3>,
    /// The cells beside an inflow. Nothing upstream gives them a slope, and one from downstream would make them run away.
    is_at_inlet: Vec<bool>,
    /// Whether the lagged non-orthogonal correction would damp its waves.
    pub is_on_oblique_cells: bool,
    /// What the nodes' rises must add to the cells' own volume, where walls lean or cells change size.
    volume_defect: f64,
    rest_volume: f64,
    /// The patches whose level is given: supercritical inflows.
    inlet_levels: Vec<(usize, Curve)>,
    up: DVec3,
    weight: f64,
    /// In a steady run gravity is implicit, and waves do not limit the step.
    is_implicit: bool,
    /// The square of the frequency of the shortest wave.
    pub wave: Peak,
}

impl TrackedSurface {
    pub fn new(settings: &Settings, grid: &Grid, boundary: &[BoundaryFace]) -> (Self, Leader) {
        let mesh = &*grid.mesh;
        let (axis, up) = (settings.vertical_axis(), settings.up());
        let moves = |patch: usize| matches!(settings.boundaries[patch], Boundary::Atmosphere);
        let area_mesh =
            AreaMesh::new(mesh, boundary, axis, |face| moves(face.patch) && face.facing(axis) >= STEEP);
        let rise = |centre: DVec3| {
            settings
                .initial
                .level
                .as_ref()
                .map_or(0.0, |level| (level.at(centre, 0.0) - centre.dot(up)) / axis.dot(up))
        };
        let inlet_level = |(patch, boundary): (usize, &Boundary)| match boundary {
            Boundary::Inflow {
                supply: Supply::Discharge { level, .. } | Supply::Velocity { level, .. },
                ..
            } => Some((patch, level.clone()?)),
            _ => None,
        };
        let leader = Leader::new(&area_mesh, boundary, moves, true);
        let mut drawn_slopes = area_mesh
            .gradients(&area_mesh.cells.iter().map(|cell| cell.centre.dot(axis)).collect::<Vec<_>>());
        for cell in area_mesh.edges.iter().filter(|edge| edge.period.is_some()).flat_map(|edge| edge.cells) {
            drawn_slopes[cell] = area_mesh.cells[cell].slope;
        }
        let (mut is_at_inlet, is_inlet) = (vec![false; area_mesh.cells.len()], |patch: usize| {
            matches!(settings.boundaries[patch], Boundary::Inflow { .. })
        });
        area_mesh
            .rim
            .iter()
            .filter(|edge| edge.patch.is_some_and(is_inlet))
            .for_each(|edge| is_at_inlet[edge.cell] = true);
        let surface = Self {
            drawn_slopes,
            is_at_inlet,
            is_on_oblique_cells: !settings.is_steady && grid.is_oblique(),
            rises: area_mesh.cells.iter().map(|cell| rise(cell.centre)).collect(),
            area_mesh,
            volume_defect: 0.0,
            rest_volume: mesh.volume(),
            inlet_levels: settings.boundaries.iter().enumerate().filter_map(inlet_level).collect(),
            up,
            weight: settings.specific_weight(),
            is_implicit: settings.is_steady,
            wave: Peak::default(),
        };
        (surface, leader)
    }

    pub fn find_shortest_wave(&mut self, mesh: &Mesh, courant: &CourantMeter) {
        let sums =
            self.area_mesh.gather(|face| [courant.squared_frequencies[mesh.sides(face).0].into(), 1.0]);
        for (cell, [sum, count]) in self.area_mesh.cells.iter().zip(sums).filter(|_| !self.is_implicit) {
            self.wave.raise((sum / count) as f32, cell.behind.0 as u32);
        }
    }

    /// Lets the last step's fluxes act for `step`.
    pub fn advance(&mut self, mesh: &Mesh, state: &State, step: f64) {
        let AreaMesh { cells, edges, .. } = &self.area_mesh;
        let sums = self.area_mesh.gather(|face| {
            let velocity = state.precise_velocity(mesh.sides(face).0);
            [state.flux[face], velocity.x, velocity.y, velocity.z, 1.0]
        });
        let velocity = |cell: usize| DVec3::from_slice(&sums[cell][1..]) / sums[cell][4];
        let (mut volumes, slopes): (Vec<_>, _) =
            (sums.iter().map(|sum| step * sum[0]).collect(), self.area_mesh.gradients(&self.rises));
        let (mut capacities, mut carriers): (Vec<_>, _) =
            (cells.iter().map(|cell| cell.area).collect(), Vec::new());
        for edge in edges.iter().filter(|edge| !edge.is_drop) {
            let [near, far] = edge.cells;
            let swept = step * velocity(near).midpoint(velocity(far)).dot(edge.normal);
            let smooth = if self.is_at_inlet[near] || self.is_at_inlet[far] {
                -self.drawn_slopes[near].dot(edge.span())
            } else {
                slopes[near].dot(edge.reaches[0]) - slopes[far].dot(edge.reaches[1])
            };
            let jump = edge.difference(&self.rises) - smooth;
            volumes[near] += 0.5 * swept.abs() * jump;
            volumes[far] -= 0.5 * swept.abs() * jump;
            let (from, to) = if swept > 0.0 { (near, far) } else { (far, near) };
            let implicit = swept.abs() * if self.is_implicit { 1.0 } else { 0.5 };
            capacities[from] += implicit;
            carriers.push((from, to, implicit));
        }
        // Jacobi sweeps. The volumes are then passed on as they stand, so none is lost however far the sweeps got.
        let mut changes = vec![0.0; cells.len()];
        for _ in 0..MAX_SWEEPS {
            let mut new = volumes.clone();
            carriers.iter().for_each(|&(from, to, area)| new[to] += area * changes[from]);
            new.iter_mut().zip(&capacities).for_each(|(new, capacity)| *new /= capacity);
            let (moved, size) = new
                .iter()
                .zip(&changes)
                .fold((0.0, 0.0), |sums, (new, old)| (sums.0 + (new - old).abs(), sums.1 + new.abs()));
            changes = new;
            if moved <= 1e-4 * size {
                break;
            }
        }
        for (from, to, area) in carriers {
            volumes[from] -= area * changes[from];
            volumes[to] += area * changes[from];
        }
        self.rises
            .iter_mut()
            .zip(volumes)
            .zip(cells)
            .for_each(|((rise, volume), cell)| *rise += volume / cell.area);
    }

    /// Moves `mesh` to the surface, which is the last of the leaders. `bed_volume` is what a moving bed has added to a mesh.
    pub fn move_mesh(
        &mut self,
        (motion, mesh): (&mut MeshMotion, &mut Mesh),
        time: f64,
        bed_volume: impl Fn(&Mesh) -> f64,
    ) {
        let area_mesh = &self.area_mesh;
        let mut slopes = area_mesh.gradients(&self.rises);
        (0..slopes.len())
            .filter(|&cell| self.is_at_inlet[cell])
            .for_each(|cell| slopes[cell] = -self.drawn_slopes[cell]);
        let mut rises = area_mesh.at_nodes(&self.rises, &slopes, |_| true);
        for (patch, level) in &self.inlet_levels {
            for node in
                area_mesh.rim.iter().filter(|edge| edge.patch == Some(*patch)).flat_map(|edge| edge.nodes)
            {
                rises[node as usize] = (level.at(time) - area_mesh.nodes[node as usize].dot(self.up))
                    / area_mesh.axis.dot(self.up);
            }
        }
        let (stored, area) = (area_mesh.integrate(|cell| self.rises[cell]), area_mesh.integrate(|_| 1.0));
        let lacking = stored - area_mesh.integrate_from_nodes(&rises);
        for _ in 0..MAX_VOLUME_PASSES {
            let offset = (lacking + self.volume_defect) / area;
            motion.leaders.last_mut().expect("the surface leads").rises =
                rises.iter().map(|rise| rise + offset).collect();
            motion.apply(mesh);
            let deficit = self.rest_volume + stored + bed_volume(mesh) - mesh.volume();
            if deficit.abs() <= VOLUME_TOLERANCE * self.rest_volume {
                break;
            }
            self.volume_defect += deficit;
        }
    }

    /// The pressure is that of the water over the foot of the perpendicular from the cell's centre.
    pub fn set_conditions(&self, grid: &Grid, boundaries: &mut Boundaries, step: f64) {
        let (mesh, axis, slopes) = (&*grid.mesh, self.area_mesh.axis, self.area_mesh.gradients(&self.rises));
        for &(face, index) in &self.area_mesh.faces {
            let (cell, (area, centre)) = (&self.area_mesh.cells[index], mesh.face_area_and_centre(face));
            let foot = mesh.centres[mesh.sides(face).0] + grid.faces[face].span().as_dvec3();
            let reach = self.area_mesh.in_plan(foot - cell.centre);
            let surface = cell.centre
                + reach
                + axis * (self.rises[index] + (self.drawn_slopes[index] + slopes[index]).dot(reach));
            let pressure = self.weight * (surface - centre).dot(self.up);
            let resistance = if self.is_implicit { self.weight * step / area.dot(axis) } else { 0.0 };
            boundaries.conditions[face - mesh.interior_faces] = Condition::Surface { pressure, resistance };
        }
    }

    /// The cell behind a place where it is too steep to be followed.
    pub fn overturning(&self) -> Option<usize> {
        let AreaMesh { cells, edges, .. } = &self.area_mesh;
        let is_steep = |edge: &&nappe_fv::moving::Edge| {
            let drawn = cells[edge.cells[0]].slope.midpoint(cells[edge.cells[1]].slope).dot(edge.span());
            !edge.is_drop && (drawn + edge.difference(&self.rises)).abs() > MAX_SLOPE * edge.span().length()
        };
        edges.iter().find(is_steep).map(|edge| cells[edge.cells[0]].behind.0)
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        archive.array("rises", &mut self.rises);
        records!(archive, "volume_defect" => self.volume_defect);
    }
}

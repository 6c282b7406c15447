//! A case's monitors, which are read at each step.

use super::gauge::Gauge;
use super::line::Line;
use super::peaks::Peaks;
use super::reading::{Budget, Probe, Reading};
use super::section::Section;
use super::sites::Sites;
use crate::case::{Boundary, Case};
use glam::{DVec2, DVec3};
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_base::ranks::Distribution;
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use nappe_solver::gates::GateLoad;

/// A face with less than this share under water feels the air's pressure only.
const MIN_WETTED: f64 = 0.01;

/// The mesh's patches, and then its face zones.
pub fn boundary_names(mesh: &Mesh) -> impl Iterator<Item = &str> {
    mesh.patches.iter().map(|patch| &*patch.name).chain(mesh.face_zones.iter().map(|zone| &*zone.name))
}

pub struct Monitors {
    /// The patches that fluid can cross, and the face zones.
    pub open: Vec<usize>,
    pub gauges: Vec<Gauge>,
    probes: Vec<Option<(usize, DVec3)>>,
    pub lines: Vec<Line>,
    pub sections: Vec<Section>,
    /// Of an array that follows `wall_faces`.
    pub(super) walls: Distribution,
    pub is_mixture: bool,
    /// An LES, or a direct simulation in 3D.
    pub resolves_eddies: bool,
    pub reading: Reading,
    pub budget: Budget,
    pub max_speed: f64,
    pub peaks: Peaks,
    pub gates: Vec<GateLoad>,
    /// The bed at each gauge, where there is sediment.
    pub beds: Vec<f64>,
}

impl Monitors {
    /// `sites` are those in this rank's part.
    pub fn new(case: &Case, flow: &Flow, Sites { gauges, probes, lines, sections }: Sites) -> Self {
        let mesh = &*flow.grid.mesh;
        let walls = (0..mesh.patches.len())
            .filter(|&patch| matches!(case.settings.boundaries[patch], Boundary::Wall(_)));
        let walls =
            Distribution::chain(walls.map(|patch| mesh.patch_distribution(patch)).collect::<Vec<_>>().iter());
        let is_open = |&patch: &usize| {
            !matches!(case.settings.boundaries[patch], Boundary::Wall(_) | Boundary::Symmetry)
        };
        let (patches, boundaries) = (mesh.patches.len(), boundary_names(mesh).count());
        let mut monitors = Self {
            open: (0..patches).filter(is_open).chain(patches..boundaries).collect(),
            gauges,
            probes,
            lines,
            sections,
            walls,
            is_mixture: case.settings.phases.bubbles().is_some(),
            resolves_eddies: !case.settings.turbulence.model.is_averaged() && flow.grid.mesh.dimension == 3,
            reading: Reading {
                discharges: vec![0.0; boundaries],
                forces: vec![DVec3::ZERO; boundaries],
                loads: vec![DVec2::ZERO; patches],
                ..Reading::default()
            },
            budget: Budget { initial: flow.rates.water_volume, ..Budget::default() },
            max_speed: 0.0,
            peaks: Peaks::default(),
            gates: Vec::new(),
            beds: Vec::new(),
        };
        monitors.read(flow, 0.0);
        monitors.begin_peaks(flow);
        monitors
    }

    /// For a run that begins with this flow.
    pub fn begin_peaks(&mut self, flow: &Flow) {
        self.read_forces(flow);
        self.peaks = Peaks::of(flow.time, &self.reading);
    }

    /// One for each line that leaves the fluid.
    pub fn warnings(&self, case: &Case) -> Vec<String> {
        let lines = case.output.lines.iter().zip(&self.lines).filter(|(_, line)| line.points_outside() > 0);
        let warnings = lines.map(|((name, segment), line)| {
            let (outside, count) = (line.points_outside(), segment.count);
            format!(
                "output.lines.{name}: {outside} of its {count} points lie outside the mesh, and will read NaN"
            )
        });
        warnings.collect()
    }

    /// Reads all but the forces and loads, after a step of `step` seconds.
    pub fn read(&mut self, flow: &Flow, step: f64) {
        let (mesh, reading) = (&*flow.grid.mesh, &mut self.reading);
        reading.driving = flow.driving();
        (reading.water_volume, reading.energy) = (flow.rates.water_volume, flow.rates.activity.energy);
        for &patch in self.open.iter().filter(|&&index| index < mesh.patches.len()) {
            let fluxes = &flow.surface().water_flux[mesh.patches[patch].faces.clone()];
            let both_ways = |face: usize, ()| DVec2::new(fluxes[face].min(0.0), fluxes[face].max(0.0));
            let [inward, outward] = mesh
                .ranks()
                .sums(parallel::fold(fluxes.len(), (), DVec2::ZERO, both_ways, |a, b| a + b).into());
            reading.discharges[patch] = inward + outward;
            self.budget.inflow -= step * inward;
            self.budget.outflow += step * outward;
        }
        if step > 0.0 && (flow.displaced_water != 0.0 || !self.gates.is_empty()) {
            // What fills a gate goes with it through a wall.
            let walls = (0..mesh.patches.len())
                .filter(|patch| !self.open.contains(patch))
                .flat_map(|patch| mesh.patches[patch].faces.clone());
            let gained = flow.displaced_water
                - step * mesh.ranks().sum(walls.map(|face| flow.surface().water_flux[face]).sum());
            self.budget.inflow += gained.max(0.0);
            self.budget.outflow -= gained.min(0.0);
        }
        for (discharge, zone) in reading.discharges[mesh.patches.len()..].iter_mut().zip(&mesh.face_zones) {
            let own = zone.links.iter().filter(|link| mesh.owns_face(link.face()));
            *discharge = mesh
                .ranks()
                .sum(own.map(|link| f64::from(link.sign()) * flow.surface().water_flux[link.face()]).sum());
        }
        if flow.motion().is_some() {
            self.sections.iter_mut().for_each(|section| section.follow(mesh));
        }
        reading.sections.clear();
        reading.sections.extend(self.sections.iter().map(|section| section.read(flow)));
        reading.levels.clear();
        reading.levels.extend(self.gauges.iter().map(|gauge| gauge.read(flow)));
        reading.probes.clear();
        let probe = |(cell, point)| {
            flow.relocate(cell, point).map_or_else(Probe::default, |cell| Probe {
                velocity: flow.velocity_at(cell, point),
                pressure: flow.pressure_at(cell, point),
                fraction: flow.fraction_at(cell, point),
            })
        };
        if !self.probes.is_empty() {
            let all =
                mesh.ranks().all_gather(self.probes.iter().map(|own| own.map(probe)).collect::<Vec<_>>());
            reading.probes.extend(
                (0..self.probes.len()).filter_map(|index| all.iter().find_map(|probes| probes[index])),
            );
        }
        self.max_speed = self.max_speed.max(flow.rates.max_speed());
    }

    pub fn read_forces(&mut self, flow: &Flow) {
        let mesh = &*flow.grid.mesh;
        let on_patches = mesh.patches.iter().map(|patch| flow.force_on(patch.faces.clone()));
        self.gates = flow.gate_loads();
        self.beds =
            self.gauges.iter().filter(|_| flow.sediment.is_some()).map(|gauge| gauge.bed_in(flow)).collect();
        self.reading.forces.clear();
        self.reading
            .forces
            .extend(on_patches.chain((0..mesh.face_zones.len()).map(|zone| flow.force_on_face_zone(zone))));
        for &patch in self.open.iter().filter(|&&index| index < mesh.patches.len()) {
            let faces = &mesh.patches[patch].faces;
            let load = |index: usize, ()| match (faces.start + index, flow.wetted(faces.start + index)) {
                (_, ..MIN_WETTED) => DVec2::ZERO,
                (face, wetted) => {
                    // Dispersed water wets all of a face, and feels its mean pressure.
                    let share = if flow.surface().is_dispersed(mesh.sides(face).0) { wetted } else { 1.0 };
                    DVec2::new(share * flow.pressure_on(face), wetted)
                        * flow.grid.boundary_area_and_centre(face).0.length()
                }
            };
            let own = parallel::fold(faces.len(), (), DVec2::ZERO, load, |a, b| a + b);
            self.reading.loads[patch] = mesh.ranks().sums(own.into()).into();
        }
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "budget" => self.budget, "max_speed" => self.max_speed);
        self.reading.checkpoint(archive);
        self.peaks.checkpoint(archive);
    }
}

//! What ANSI/HI 9.8 judges a pump's intake by: its swirl, the spread of its velocity, and its submergence.

use super::ray::distance_to_boundary;
use crate::case::{Boundary, Case, Outlet};
use crate::monitors::{AirWaterCell, Section};
use crate::summary::{Submergence, Summary};
use glam::DVec3;
use nappe_fv::{Global, sum_over_patch};
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// An opening with more than this share of its area in water runs full.
const FULL: f64 = 0.99;

/// A pipe has ended where its walls fall back by this factor within one step.
const OPENING_OUT: f64 = 1.4;
/// Along a pipe, in its diameters.
const STEP: f64 = 0.02;

/// The water in one cell of a section.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Element {
    area: f64,
    centre: DVec3,
    velocity: DVec3,
    is_mostly_water: bool,
}

fn diameter(area: f64) -> f64 {
    (4.0 * area / PI).sqrt()
}

/// The swirl angle in degrees, and the spread. A swirl meter turns at the rate ω of the solid body that would carry the same
/// angular momentum, and reads atan(ω D / 2V).
fn swirl_and_spread(elements: &[Element], normal: DVec3) -> (f64, f64) {
    let sum = |term: &dyn Fn(&Element) -> f64| elements.iter().map(|own| own.area * term(own)).sum::<f64>();
    let (area, axial) = (sum(&|_| 1.0), |own: &Element| own.velocity.dot(normal));
    let centre = elements.iter().map(|own| own.area / area * own.centre).sum::<DVec3>();
    let momentum = sum(&|own| axial(own).abs() * (own.centre - centre).cross(own.velocity).dot(normal));
    let rate = momentum / sum(&|own| axial(own).abs() * own.centre.distance_squared(centre));
    let mean = sum(&axial) / area;
    let departures =
        elements.iter().filter(|own| own.is_mostly_water).map(|own| (axial(own) / mean - 1.0).abs());
    ((0.5 * rate * diameter(area) / mean).abs().atan().to_degrees(), departures.fold(f64::NAN, f64::max))
}

/// The level of the surface that is nearest in plan to `point`. A rigid lid is a plane of symmetry that faces up.
fn level_near(case: &Case, flow: &Flow, cells: &[AirWaterCell], point: DVec3, radius: f64) -> Option<f64> {
    let (mesh, up) = (&*flow.grid.mesh, case.settings.up());
    let patches = mesh.patches.iter().zip(&case.settings.boundaries);
    let lids = patches
        .filter(|(_, boundary)| matches!(boundary, Boundary::Symmetry))
        .flat_map(|(patch, _)| patch.faces.clone());
    let lids = lids.filter(|&face| {
        mesh.face_area(face).normalize().dot(up) > 0.99 && cells[mesh.sides(face).0].water > 0.5
    });
    let mut places: Vec<_> = lids.map(|face| mesh.face_centre(face)).collect();
    for (lower, upper) in
        (0..mesh.interior_faces).map(|face| mesh.sides(face)).flat_map(|(a, b)| [(a, b), (b, a)])
    {
        if !mesh.is_halo(lower)
            && cells[lower].water > 0.5
            && cells[upper].water <= 0.5
            && (mesh.centres[upper] - mesh.centres[lower]).dot(up) > 0.0
        {
            // Each cell's water would stand at this height in a box.
            let surface = |cell: usize| {
                let height = mesh.cell_bounds(cell).size().dot(up.abs());
                mesh.centres[cell] + (f64::from(cells[cell].water) - 0.5) * height * up
            };
            let is_lower = 1.0 - cells[lower].water > cells[upper].water;
            places.push(surface(if is_lower { lower } else { upper }));
        }
    }
    let distance = |place: &DVec3| (*place - point).reject_from_normalized(up).length();
    let reach = places.iter().map(distance).global_min(mesh) + radius;
    let near = places.iter().filter(|place| distance(place) <= reach);
    let [sum, count] = near.map(|place| [place.dot(up), 1.0]).global_sums(mesh);
    (count > 0.0).then(|| sum / count)
}

#[derive(Clone, Copy)]
struct Opening {
    centre: DVec3,
    normal: DVec3,
    diameter: f64,
}

impl Opening {
    /// None unless it runs full. `parts` are its cells, areas and centroids.
    fn full(
        mesh: &Mesh,
        cells: &[AirWaterCell],
        parts: impl Iterator<Item = (usize, f64, DVec3)> + Clone,
        normal: DVec3,
    ) -> Option<Self> {
        let areas = parts.clone().map(|(cell, area, _)| [area, area * f64::from(cells[cell].water)]);
        let [area, wet] = areas.global_sums(mesh);
        let centre = parts.map(|(_, own, centre)| (own / area * centre).into()).global_sums(mesh).into();
        (wet >= FULL * area).then(|| Self { centre, normal, diameter: diameter(area) })
    }

    /// The mouth of the straight pipe that ends in this boundary, or else itself.
    fn mouth(self, mesh: &Mesh) -> Self {
        let (first, second) = self.normal.any_orthonormal_pair();
        let boundary = mesh.interior_faces..mesh.faces();
        let extent = |face: usize| {
            let places = mesh.face_points(face).map(|point| point.dot(self.normal));
            places.fold((f64::MAX, f64::MIN), |(low, high), place| (low.min(place), high.max(place)))
        };
        let (extents, slack) = (Vec::from_iter(boundary.clone().map(extent)), 1e-6 * self.diameter);
        let reaches = |centre: DVec3| {
            let place = centre.dot(self.normal);
            let around = boundary
                .clone()
                .zip(&extents)
                .filter(|(_, own)| (own.0 - slack..=own.1 + slack).contains(&place));
            let around: Vec<_> = around.map(|own| own.0).collect();
            [first, -first, second, -second].map(|side| {
                distance_to_boundary(mesh, around.iter().copied(), centre, side).unwrap_or(f64::MAX)
            })
        };
        let length = distance_to_boundary(mesh, boundary.clone(), self.centre, -self.normal).unwrap_or(0.0);
        let at = |step: usize| self.centre - (step as f64 + 0.5) * STEP * self.diameter * self.normal;
        let start = reaches(at(0));
        let (mut last, scale) = (start, self.diameter / start.iter().sum::<f64>());
        if start.iter().any(|&reach| reach > self.diameter) {
            return self;
        }
        for step in 1..(length / (STEP * self.diameter)) as usize {
            let next = reaches(at(step));
            if next.iter().zip(last).any(|(&next, last)| next > OPENING_OUT * last) {
                return Self {
                    centre: at(step).midpoint(at(step - 1)),
                    diameter: scale * last.iter().sum::<f64>(),
                    ..self
                };
            }
            last = next;
        }
        self
    }

    /// S = D (1 + 2.3 Fr). None unless it lies under the surface.
    fn submergence(
        self,
        (case, flow, cells): (&Case, &Flow, &[AirWaterCell]),
        discharge: f64,
    ) -> Option<Submergence> {
        let (Self { centre, diameter, .. }, up) = (self, case.settings.up());
        let depth = level_near(case, flow, cells, centre, 2.0 * diameter)? - centre.dot(up);
        let froude = discharge.abs()
            / (0.25 * PI * diameter * diameter)
            / (case.settings.gravity.length() * diameter).sqrt();
        (depth > 0.0).then_some(Submergence {
            depth,
            required: diameter * (1.0 + 2.3 * froude),
            diameter,
            froude,
        })
    }
}

/// Adds these figures to the sections, and to the outflows that draw a discharge.
pub fn add_figures(
    case: &Case,
    flow: &Flow,
    cells: &[AirWaterCell],
    sections: &[Section],
    summary: &mut Summary,
) {
    let (mesh, up) = (&*flow.grid.mesh, case.settings.up());
    let has_depths = mesh.dimension == 3 && up != DVec3::ZERO;
    for (section, (_, figures)) in sections.iter().zip(&mut summary.sections.0) {
        let element = |(cell, area, centre): (usize, f64, DVec3)| Element {
            area: area * f64::from(cells[cell].water),
            centre,
            velocity: cells[cell].velocity() + flow.velocity_at(cell, centre) - flow.velocity(cell),
            is_mostly_water: cells[cell].water > 0.5,
        };
        let elements = mesh.ranks().items_on_root(section.cuts().map(element).filter(|own| own.area > 0.0));
        if figures.mean_velocity.abs() > 1e-6 {
            let (swirl, spread) = swirl_and_spread(&elements, section.normal());
            (figures.swirl_angle, figures.velocity_spread) =
                (if mesh.dimension == 3 { swirl } else { f64::NAN }, spread);
            // An open channel under a rigid lid is full too, but it reaches the lid.
            let is_covered = |own: &Submergence, opening: Opening| {
                opening.centre.dot(up) + own.depth > section.heights(up).1 + 0.01 * own.diameter
            };
            figures.submergence = Opening::full(mesh, cells, section.cuts(), section.normal())
                .filter(|_| has_depths)
                .and_then(|opening| {
                    opening
                        .submergence((case, flow, cells), figures.discharge)
                        .filter(|own| is_covered(own, opening))
                });
        }
    }
    let patches = mesh.patches.iter().zip(&case.settings.boundaries);
    for ((patch, boundary), (_, figures)) in patches.zip(&mut summary.boundaries.0) {
        if has_depths && matches!(boundary, Boundary::Outflow { outlet: Outlet::Drawn(_) }) {
            let parts = patch
                .faces
                .clone()
                .map(|face| (mesh.sides(face).0, mesh.face_area(face).length(), mesh.face_centre(face)));
            let normal =
                sum_over_patch(mesh, patch.faces.clone(), |face| mesh.face_area(face)).try_normalize();
            let mouth = normal
                .and_then(|normal| Opening::full(mesh, cells, parts, normal))
                .map(|opening| opening.mouth(mesh));
            let submergence = |mouth: Opening| {
                Some((mouth.centre.dot(up), mouth.submergence((case, flow, cells), figures.discharge)?))
            };
            // A channel that ends under a rigid lid is no intake.
            let nodes = patch.faces.clone().flat_map(|face| mesh.face_nodes(face).each());
            let roof = nodes.map(|node| mesh.nodes[node as usize].dot(up)).global_max(mesh);
            let is_level = normal.is_some_and(|normal| normal.dot(up).abs() > 0.5);
            let covered = mouth
                .and_then(submergence)
                .filter(|(height, own)| is_level || height + own.depth > roof + 0.01 * own.diameter);
            figures.submergence = covered.map(|found| found.1);
        }
    }
}

//! The flow through a plane: discharge, wetted area, and the total head H = z + p/ρg + u²/2g.

use super::polygon::{self, clip, measure};
use crate::case::{Case, Plane};
use crate::summary::{Entry, SectionFigures};
use glam::DVec3;
use nappe_base::ranks::Ranks;
use nappe_base::table::Table;
use nappe_mesh::{Link, Mesh};
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};

/// With less net flow than this share of the flow both ways, the head is weighted by area.
const MIN_NET_FLOW: f64 = 0.1;

/// What is read at each step, and averaged.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct SectionReading {
    pub discharge: f64,
    /// Of the water.
    pub area: f64,
    /// The means of pressure and of total head, each times the area, so that dry periods have no weight in a mean.
    pub thrust: f64,
    pub head_by_area: f64,
}

/// The plane within one cell.
#[derive(Clone)]
struct CutCell {
    cell: usize,
    /// Convex polygons. The whole need not be convex, since faces may be warped.
    parts: Table<DVec3>,
    area: f64,
    centre: DVec3,
}

/// The nodes of a link's face. A periodic face is at both ends of the mesh, and this is the end of the link's cell.
fn face_ring(mesh: &Mesh, link: Link) -> Vec<u32> {
    let at_own_end = |&node: &u32| {
        let wanted = mesh.shift_to_face(link);
        let twins = mesh.twins(node as usize).map(|(twin, shift)| (twin as u32, shift.distance(wanted)));
        twins.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(node, |twin| twin.0)
    };
    mesh.face_nodes(link.face()).iter().map(at_own_end).collect()
}

/// The total area and the centroid of several.
fn combine(parts: impl Iterator<Item = (f64, DVec3)>) -> (f64, DVec3) {
    parts.filter(|part| part.0 > 0.0).fold((0.0, DVec3::ZERO), |(sum, centre), (area, other)| {
        (sum + area, centre.lerp(other, area / (sum + area)))
    })
}

/// Where a field is zero in a cell, from its values at the nodes and the apex. It cuts each simplex between
/// the apex and the faces.
pub fn contour(mesh: &Mesh, cell: usize, at_node: impl Fn(u32) -> f64, at_apex: f64) -> Table<DVec3> {
    let mut parts = Table::default();
    for ring in mesh.links[cell].iter().map(|&link| face_ring(mesh, link)) {
        for (place, base) in ring[1..].windows(mesh.dimension - 1).enumerate() {
            let first = if mesh.dimension == 2 { place } else { 0 };
            let corners = base
                .iter()
                .chain(&ring[first..=first])
                .map(|&node| (mesh.nodes[node as usize], at_node(node)));
            let (ahead, mut behind): (Vec<_>, Vec<_>) =
                corners.chain([(mesh.apex(cell), at_apex)]).partition(|corner| corner.1 > 0.0);
            let mut part = Vec::new();
            for (a, height) in ahead {
                part.extend(behind.iter().map(|&(b, other)| a.lerp(b, height / (height - other))));
                behind.reverse();
            }
            if !part.is_empty() {
                parts.push(part);
            }
        }
    }
    parts
}

impl CutCell {
    fn new(mesh: &Mesh, cell: usize, plane: Plane) -> Self {
        let height = |point: DVec3| (point - plane.point).dot(plane.normal);
        let parts = contour(mesh, cell, |node| height(mesh.nodes[node as usize]), height(mesh.apex(cell)));
        let (area, centre) = combine(parts.rows().map(measure));
        Self { cell, parts, area, centre }
    }

    /// The area and centroid of the part where `height` is negative.
    fn below(&self, height: impl Fn(DVec3) -> f64) -> (f64, DVec3) {
        match self.parts.items().iter().filter(|&&corner| height(corner) < 0.0).count() {
            0 => (0.0, self.centre),
            count if count == self.parts.items().len() => (self.area, self.centre),
            _ => combine(self.parts.rows().map(|part| measure(&clip(part, &height)))),
        }
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.parts
            .rows()
            .map(|part| polygon::nearest(part, point).point.distance(point))
            .fold(f64::INFINITY, f64::min)
    }
}

#[derive(Clone)]
pub struct Section {
    ranks: Ranks,
    point: DVec3,
    normal: DVec3,
    /// On this rank, like the faces.
    cells: Vec<CutCell>,
    /// The faces between the two sides, with +1 if their flux goes the normal's way and else -1.
    faces: Vec<(usize, f64)>,
    gravity: f64,
    specific_weight: f64,
}

/// The connected piece of the cut that is nearest to the plane's point, and how near it is.
fn nearest_piece(mesh: &Mesh, plane: Plane) -> Option<(Vec<CutCell>, f64)> {
    let Plane { point, normal } = plane;
    let is_ahead: Vec<bool> = mesh.nodes.iter().map(|&node| (node - point).dot(normal) > 0.0).collect();
    let is_cut =
        |nodes: &[u32]| nodes.iter().any(|&node| is_ahead[node as usize] != is_ahead[nodes[0] as usize]);
    let cut = |cell: usize| CutCell::new(mesh, cell, plane);
    let (crossed, ids) =
        ((0..mesh.owned_cells()).filter(|&cell| is_cut(&mesh.cell_nodes[cell])), &mesh.layout().cells);
    let gaps = crossed.map(|cell| (cut(cell).distance(point), ids.id(cell)));
    let (gap, seed) = mesh.ranks().min_by_key(gaps, |&own| own)?;
    let is_in_piece = mesh.flood_fill(ids.place(seed), |_, link| {
        is_cut(&mesh.cell_nodes[link.other()]) && is_cut(&face_ring(mesh, link))
    });
    Some(((0..mesh.owned_cells()).filter(|&cell| is_in_piece[cell]).map(cut).collect(), gap))
}

/// The faces that lie across the plane from their cell's centroid.
fn faces_between(mesh: &Mesh, cells: &[CutCell], plane: Plane) -> Vec<(usize, f64)> {
    let side = |point: DVec3| if (point - plane.point).dot(plane.normal) > 0.0 { 1.0 } else { -1.0 };
    let mut faces = Vec::new();
    for &CutCell { cell, .. } in cells {
        for &link in &mesh.links[cell] {
            let nodes = face_ring(mesh, link);
            let sum: DVec3 = nodes.iter().map(|&node| mesh.nodes[node as usize]).sum();
            let beyond = side(sum / nodes.len() as f64);
            if beyond != side(mesh.centres[cell]) {
                faces.push((link.face(), beyond * f64::from(link.sign())));
            }
        }
    }
    faces
}

fn area(mesh: &Mesh, cells: &[CutCell]) -> f64 {
    mesh.ranks().sum(cells.iter().map(|cut| cut.area).sum())
}

impl Section {
    /// None if the plane misses the mesh.
    pub fn new(case: &Case, mesh: &Mesh, plane: Plane) -> Option<Self> {
        let tolerance = 1e-8 * mesh.bounds().size().length();
        // A plane along faces is moved slightly off them: to the side that has fluid at its point, and if both
        // have, to the narrower one, which is the opening.
        let cuts = [-tolerance, tolerance].into_iter().filter_map(|shift| {
            let plane = Plane { point: plane.point + shift * plane.normal, ..plane };
            nearest_piece(mesh, plane).map(|(cells, gap)| (plane, cells, gap))
        });
        let (plane, cells, _) = cuts.reduce(|a, b| {
            let is_better = if (a.2 - b.2).abs() > 100.0 * tolerance {
                b.2 < a.2
            } else {
                area(mesh, &b.1) < 0.999 * area(mesh, &a.1)
            };
            if is_better { b } else { a }
        })?;
        Some(Self {
            ranks: mesh.ranks(),
            point: plane.point,
            normal: plane.normal,
            faces: faces_between(mesh, &cells, plane),
            cells,
            gravity: case.settings.gravity.length(),
            specific_weight: case.settings.specific_weight(),
        })
    }

    /// Cuts the same cells again, in a mesh that has moved along the plane.
    pub fn follow(&mut self, mesh: &Mesh) {
        let plane = Plane { point: self.point, normal: self.normal };
        self.cells.iter_mut().for_each(|cut| *cut = CutCell::new(mesh, cut.cell, plane));
    }

    pub fn discharge(&self, water_flux: &[f64]) -> f64 {
        self.ranks.sum(self.faces.iter().map(|&(face, sign)| sign * water_flux[face]).sum())
    }

    pub fn read(&self, flow: &Flow) -> SectionReading {
        let discharge = self.discharge(&flow.surface().water_flux);
        let (mut wet, mut thrust, mut heads) = (0.0, 0.0, 0.0);
        let (mut net, mut gross, mut head_flux) = (0.0, 0.0, 0.0);
        for cut in &self.cells {
            let (area, centre) = match flow.surface().plane(cut.cell) {
                Some(surface) => {
                    let origin = flow.grid.mesh.centres[cut.cell];
                    cut.below(|point| surface.normal.dot(point - origin) - surface.offset)
                }
                None => (cut.area * flow.surface().wet_share(cut.cell), cut.centre),
            };
            if area <= 0.0 {
                continue;
            }
            let (velocity, pressure) =
                (flow.velocity_at(cut.cell, centre), flow.pressure_at(cut.cell, centre));
            // Without a surface, the pressure holds the elevation already.
            let elevation = if flow.phase_model().has_free_surface() { centre.dot(flow.up()) } else { 0.0 };
            let head = elevation
                + pressure / self.specific_weight
                + velocity.length_squared() / (2.0 * self.gravity);
            let flux = area * velocity.dot(self.normal);
            (net, gross, head_flux) = (net + flux, gross + flux.abs(), head_flux + flux * head);
            (wet, thrust, heads) = (wet + area, thrust + area * pressure, heads + area * head);
        }
        let [area, thrust, heads, net, gross, head_flux] =
            self.ranks.sums([wet, thrust, heads, net, gross, head_flux]);
        let head_by_area = if net.abs() > MIN_NET_FLOW * gross { area * head_flux / net } else { heads };
        SectionReading { discharge, area, thrust, head_by_area }
    }

    pub fn normal(&self) -> DVec3 {
        self.normal
    }

    /// On this rank: each cell that is cut, with the area and the centroid of the cut.
    pub fn cuts(&self) -> impl Iterator<Item = (usize, f64, DVec3)> + Clone {
        self.cells.iter().map(|cut| (cut.cell, cut.area, cut.centre))
    }

    /// The lowest and the highest elevation.
    pub fn heights(&self, up: DVec3) -> (f64, f64) {
        let heights = self.cells.iter().flat_map(|cut| cut.parts.items()).map(|corner| corner.dot(up));
        let widen = |(low, high): (f64, f64), height: f64| (low.min(height), high.max(height));
        self.ranks.min_max(heights.fold((f64::INFINITY, f64::NEG_INFINITY), widen))
    }

    pub fn area_below(&self, up: DVec3, level: f64) -> f64 {
        self.ranks.sum(self.cells.iter().map(|cut| cut.below(|point| point.dot(up) - level).0).sum())
    }

    /// The lowest elevation, and that of a level surface with `wet` of the area below it, and its width.
    fn level_surface(&self, up: DVec3, wet: f64) -> (f64, f64, f64) {
        let ((bed, roof), below) = (self.heights(up), |level: f64| self.area_below(up, level));
        let (mut low, mut level) = (bed, roof);
        for _ in 0..40 {
            let middle = low.midpoint(level);
            *(if below(middle) < wet { &mut low } else { &mut level }) = middle;
        }
        let layer = 1e-4 * (level - bed);
        (bed, level, (below(level) - below(level - layer)) / layer * up.cross(self.normal).length())
    }

    pub fn figures(&self, up: DVec3, reading: SectionReading) -> SectionFigures {
        let SectionReading { discharge, area, thrust, head_by_area } = reading;
        // Depth is measured within the plane, as on a chute. A level plane has none.
        let steepness = up.cross(self.normal).length();
        let (bed, level, width) =
            if steepness > 1e-3 { self.level_surface(up, area) } else { (f64::NAN, f64::NAN, f64::NAN) };
        let mean_velocity = if area > 0.0 { discharge / area } else { 0.0 };
        SectionFigures {
            discharge,
            depth: (level - bed) / steepness,
            mean_velocity,
            froude: mean_velocity.abs() * (width / (self.gravity * steepness * area)).sqrt(),
            head: head_by_area / area,
            area,
            level,
            pressure: thrust / area,
            ..SectionFigures::absent()
        }
    }
}

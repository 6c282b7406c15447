//! PLIC reconstruction: one plane n·x = c in each mixed cell, which cuts off the cell's exact volume of water.
//!
//! Youngs' (1982) normal, n = −∇α/|∇α| from the node-based gradient, gives first planes. Each is then turned by a
//! least-squares fit to the centroids of its neighbours' sections. A centroid hardly moves when its plane turns, so one fit
//! squares the error, and a flat surface is reproduced on any mesh.

use super::element::Element;
use super::solid::{Solid, Solids};
use glam::{DMat3, DVec3, Vec3};
use nappe_base::parallel;
use nappe_base::table::Table;
use nappe_fv::Band;
use nappe_fv::moment;
use nappe_mesh::Mesh;
use nappe_mesh::Shape;
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const NONE: u32 = u32::MAX;
/// Cosines of the angles within which two normals face the same way, and agree.
const FACING: f64 = 0.5;
const AGREED: f64 = 0.85;
/// A triangle borrows the plane upstream only within a quarter of a degree, as a curved surface would lose its shape.
const FLAT: f64 = 0.99999;
/// The weight of Youngs' normal in the fit.
const PRIOR: f64 = 0.01;
/// Neighbours lie in one plane if the determinant of their spread is under this share of an even one's.
const COPLANAR: f64 = 0.02;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Plane {
    /// Out of the water.
    pub normal: DVec3,
    /// From the cell's centroid.
    pub offset: f64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct PlaneSection {
    normal: DVec3,
    centroid: DVec3,
    area: f64,
}

/// What the cells around a node hold.
#[derive(Clone, Copy, Default)]
struct NodeStencil {
    fraction: f32,
    count: u32,
    /// Places in the band. Few nodes have more cells than this.
    mixed: [u32; 30],
}

pub struct Reconstruction {
    pub solids: Solids,
    /// The mixed cells, and their planes.
    pub band: Band,
    pub planes: Vec<Plane>,
    /// Zero without gravity.
    up: DVec3,
    sections: Vec<PlaneSection>,
    nodes: Vec<u32>,
    /// Among those, for the nodes of the band's cells. Empty on a polyhedral mesh.
    node_places: Vec<AtomicU32>,
    stencils: Vec<NodeStencil>,
    /// A polyhedron has too many nodes to work by them. It has its node neighbours instead.
    neighbours: Table<u32>,
    /// Of each of those. Empty unless the mesh is periodic.
    shifts: Vec<Vec3>,
}

impl Reconstruction {
    pub fn new(mesh: &Mesh, up: DVec3) -> Self {
        let (mut neighbours, mut shifts) = (Table::default(), Vec::new());
        for around in mesh.is_polyhedral().then(|| mesh.all_node_neighbours()).into_iter().flatten() {
            neighbours.push(around.iter().map(|other| other.0 as u32));
            shifts
                .extend(around.iter().filter(|_| !mesh.periods().is_empty()).map(|other| other.1.as_vec3()));
        }
        Self {
            up,
            solids: Solids::new(mesh),
            band: Band::new(mesh),
            planes: Vec::new(),

            sections: Vec::new(),
            nodes: Vec::new(),
            node_places: mesh
                .nodes
                .iter()
                .filter(|_| !mesh.is_polyhedral())
                .map(|_| AtomicU32::new(0))
                .collect(),
            stencils: Vec::new(),
            neighbours,
            shifts,
        }
    }

    /// A polyhedron's node neighbours, each with its shift.
    #[inline(always)]
    fn neighbours_of(&self, cell: usize) -> impl Iterator<Item = (usize, DVec3)> + Clone {
        let shift = |place: usize| self.shifts.get(place).map_or(DVec3::ZERO, Vec3::as_dvec3);
        self.neighbours[cell]
            .iter()
            .zip(self.neighbours.span(cell))
            .map(move |(&other, place)| (other as usize, shift(place)))
    }

    #[inline(always)]
    pub fn plane(&self, slot: usize) -> Option<&Plane> {
        self.planes.get(self.band.place(slot))
    }

    /// That of a mixed cell's first plane.
    pub fn section_area(&self, cell: usize) -> f64 {
        self.sections[self.band.place(cell)].area
    }

    /// The plane that a mixed cell's outflow is cut by, in a step of `step`. Where the surface cuts only a tip of the cell, it
    /// passes through in a part of the step, and for the rest the flow brings the surface of the cell upstream. On its own
    /// plane alone, the tip would overshoot at each step and feed waves. `velocity` is a face's.
    pub fn outflow_plane(
        &self,
        mesh: &Mesh,
        cell: usize,
        flux: &[f64],
        velocity: impl Fn(usize) -> DVec3,
        step: f64,
    ) -> Plane {
        let (own, section) = (self.planes[self.band.place(cell)], &self.sections[self.band.place(cell)]);
        if matches!(mesh.shapes[cell], Shape::Quadrilateral | Shape::Hexahedron) {
            return own;
        }
        let min_cosine = if mesh.shapes[cell] == Shape::Triangle { FLAT } else { AGREED };
        let inlets = mesh.links[cell].iter().filter_map(|link| {
            let inflow = -f64::from(link.sign()) * flux[link.face()];
            let other = self
                .plane(link.other())
                .filter(|other| inflow > 0.0 && other.normal.dot(own.normal) > min_cosine)?;
            Some((link, other, inflow * self.sections[self.band.place(link.other())].area))
        });
        let Some((link, other, _)) = inlets.max_by(|a, b| a.2.total_cmp(&b.2)) else { return own };
        let length = if mesh.dimension == 2 { section.area } else { section.area.sqrt() };
        let travel = step * velocity(link.face()).reject_from_normalized(own.normal).length();
        if travel <= length {
            return own;
        }
        let offset = other.offset + other.normal.dot(mesh.span(link.face())) * f64::from(link.sign());
        let share = length / travel;
        let (normal, size) = other.normal.lerp(own.normal, share).normalize_and_length();
        Plane { normal, offset: (offset + share * (own.offset - offset)) / size }
    }

    /// A cell with less than `trace` of either fluid gets no plane, and nor does a `dispersed` one.
    pub fn update(&mut self, mesh: &Mesh, fraction: &[f64], trace: f64, dispersed: &[bool]) {
        self.band.select_pointwise(mesh, |cell| {
            (fraction[cell] - 0.5).abs() < 0.5 - trace && dispersed.get(cell) != Some(&true)
        });
        self.solids.keep(mesh, &self.band);
        if !mesh.is_polyhedral() {
            self.find_nodes(mesh);
            self.gather_at_nodes(mesh, fraction);
        }
        let (mut sections, mut planes) =
            (std::mem::take(&mut self.sections), std::mem::take(&mut self.planes));
        self.band.compute(mesh, &mut sections, |cell, section| {
            let solid = self.solids.get(mesh, cell);
            let normal = match &solid {
                Solid::Element(element) => self.youngs_normal(mesh, cell, element),
                Solid::Polyhedron(_) => self.least_squares_normal(mesh, cell, fraction),
            };
            let (centroid, area) = solid.section(normal, solid.cut(normal, fraction[cell]).0);
            *section = PlaneSection { normal, centroid: centroid + mesh.centres[cell], area };
        });
        self.band.compute(mesh, &mut planes, |cell, plane| {
            let normal = self.fitted_normal(mesh, cell, &sections);
            *plane = Plane { normal, offset: self.solids.get(mesh, cell).cut(normal, fraction[cell]).0 };
        });

        (self.sections, self.planes) = (sections, planes);
    }

    /// Lists the nodes of the band's cells, with twins together.
    fn find_nodes(&mut self, mesh: &Mesh) {
        const MARKED: u32 = u32::MAX;
        let (cells, places) = (self.band.cells(), &self.node_places);
        let twins = |node: u32| mesh.twins(node as usize).map(|twin| twin.0 as u32);
        parallel::each(cells.len(), (), |place, ()| {
            for &node in &mesh.cell_nodes[cells[place] as usize] {
                places[twins(node).fold(node, u32::min) as usize].store(MARKED, Relaxed);
            }
        });
        self.nodes = parallel::filter_map(places.len(), |node| {
            (places[node].load(Relaxed) == MARKED).then_some(node as u32)
        });
        if !mesh.periods().is_empty() {
            self.nodes = self.nodes.iter().flat_map(|&node| twins(node)).collect();
        }
        parallel::each(self.nodes.len(), (), |place, ()| {
            places[self.nodes[place] as usize].store(place as u32, Relaxed)
        });
    }

    fn gather_at_nodes(&mut self, mesh: &Mesh, fraction: &[f64]) {
        self.stencils.resize(self.nodes.len(), NodeStencil::default());
        parallel::each(self.nodes.len(), &mut self.stencils[..], |place, around| {
            let cells = &mesh.node_cells()[self.nodes[place] as usize];
            let (mut sum, mut count) = (0.0, 0);
            for &cell in cells {
                let place = self.band.place(cell as usize) as u32;
                sum += fraction[cell as usize];
                around.mixed[count] = place;
                count += usize::from(place != NONE && count + 1 < around.mixed.len());
            }
            (around.fraction, around.count) = ((sum / cells.len() as f64) as f32, count as u32);
        });
        if !mesh.periods().is_empty() {
            self.merge_twins(mesh);
        }
    }

    /// Gives the nodes of a periodic join the mean fraction of the cells on all its sides.
    fn merge_twins(&mut self, mesh: &Mesh) {
        let mut rest = &mut self.stencils[..];
        while !rest.is_empty() {
            let twins = mesh.twins(self.nodes[self.nodes.len() - rest.len()] as usize);
            let counts = twins.map(|(twin, _)| mesh.node_cells()[twin].len() as f32);
            let set = rest.split_off_mut(..counts.clone().count()).expect("twins are listed together");
            if set.len() > 1 {
                let sum: f32 = set.iter().zip(counts.clone()).map(|(around, n)| around.fraction * n).sum();
                let mean = sum / counts.sum::<f32>();
                set.iter_mut().for_each(|around| around.fraction = mean);
            }
        }
    }

    #[inline(always)]
    fn around(&self, node: u32) -> &NodeStencil {
        &self.stencils[self.node_places[node as usize].load(Relaxed) as usize]
    }

    #[inline(always)]
    fn youngs_normal(&self, mesh: &Mesh, cell: usize, solid: &Element) -> DVec3 {
        let mut values = [0.0; 8];
        values
            .iter_mut()
            .zip(&mesh.cell_nodes[cell])
            .for_each(|(value, &node)| *value = self.around(node).fraction.into());
        (-solid.gradient(&values)).try_normalize().unwrap_or(DVec3::Y)
    }

    /// Water beyond that of every neighbour is a drop, of whose place the gradient says nothing. A boundary would draw it, and
    /// let it out through a lid. So it lies at the bottom of its cell.
    fn least_squares_normal(&self, mesh: &Mesh, cell: usize, fraction: &[f64]) -> DVec3 {
        let around = self.neighbours_of(cell).map(|other| other.0).filter(|&other| other != cell);
        let most = around.map(|other| fraction[other]).fold(0.0, f64::max);
        let drop = if self.up == DVec3::ZERO { 0.0 } else { (fraction[cell] - most).max(0.0) };
        let others = self.neighbours_of(cell).filter_map(|(other, shift)| {
            let span = mesh.centres[other] + shift - mesh.centres[cell];
            (span != DVec3::ZERO)
                .then(|| (span / span.length_squared(), span, fraction[other] - fraction[cell] + drop))
        });
        let spread = moment(mesh.dimension, 1.0, others.clone().map(|(weight, span, _)| (weight, span)));
        // In a mesh one cell thick, no neighbour lies across it, and the slope that way is zero.
        let mean = (spread.x_axis.x + spread.y_axis.y + spread.z_axis.z) / 3.0;
        let is_layer = spread.determinant() < COPLANAR * mean.powi(3);
        let spread = if is_layer { spread + DMat3::IDENTITY * (COPLANAR * mean) } else { spread };
        let rise: DVec3 = others.map(|(weight, _, rise)| weight * rise).sum();
        let size = mesh.volumes[cell].powf((mesh.dimension as f64).recip());
        (self.up * (drop / size) - spread.inverse() * rise).try_normalize().unwrap_or(DVec3::Y)
    }

    /// Visits the places of the mixed cells around `cell`, each with its shift.
    #[inline(always)]
    fn for_mixed_neighbours(&self, mesh: &Mesh, cell: usize, mut visit: impl FnMut(usize, DVec3)) {
        if mesh.is_polyhedral() {
            let places = self.neighbours_of(cell).map(|(other, shift)| (self.band.place(other), shift));
            return places
                .filter(|other| other.0 != NONE as usize)
                .for_each(|(place, shift)| visit(place, shift));
        }
        mesh.cell_nodes[cell].iter().flat_map(|&node| mesh.twins(node as usize)).for_each(|(node, shift)| {
            let around = self.around(node as u32);
            around.mixed[..around.count as usize].iter().for_each(|&place| visit(place as usize, shift));
        });
    }

    /// Weighted least squares for the slopes of the neighbouring centroids, seen from the cell's own.
    #[inline(always)]
    fn fitted_normal(&self, mesh: &Mesh, cell: usize, sections: &[PlaneSection]) -> DVec3 {
        let own = &sections[self.band.place(cell)];
        let (first, second) = if mesh.dimension == 2 {
            (own.normal.cross(DVec3::Z), DVec3::Z)
        } else {
            own.normal.any_orthonormal_pair()
        };
        let [mut xx, mut xy, mut yy, mut xz, mut yz] = [0.0; 5];
        let (mut mean_normal, mut total) = (DVec3::ZERO, 0.0);
        self.for_mixed_neighbours(mesh, cell, |place, shift| {
            let other = &sections[place];
            let reach = other.centroid - (own.centroid - shift);
            let (x, y, z) = (reach.dot(first), reach.dot(second), reach.dot(own.normal));
            (mean_normal, total) = (mean_normal + other.area * other.normal, total + other.area);
            // The far side of a thin sheet faces away, and so takes no part.
            let weight = other.area * (other.normal.dot(own.normal) - FACING).max(0.0);
            (xx, xy, yy) = (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y);
            (xz, yz) = (xz + weight * x * z, yz + weight * y * z);
        });
        // In a sliver Youngs' normal can be too far off to mend. If the neighbours agree, take theirs.
        let agreement = mean_normal.length();
        if agreement > AGREED * total && mean_normal.dot(own.normal) < AGREED * agreement {
            return mean_normal / agreement;
        }
        // A direction in which there are no neighbours keeps Youngs' slope.
        let prior = PRIOR * (xx + yy);
        let (xx, yy) = (xx + prior, yy + prior);
        let tilt = first * (yy * xz - xy * yz) + second * (xx * yz - xy * xz);
        (own.normal - tilt / (xx * yy - xy * xy)).try_normalize().unwrap_or(own.normal)
    }
}

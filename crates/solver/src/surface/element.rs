//! A cell of one of the six fixed shapes, as facets, and the section that a plane makes of it.

use super::truncation::{FacetGroups, Truncation};
use glam::DVec3;
use nappe_base::simd::{Instructions, LANES, Register};
use nappe_fv::CellField;
use nappe_mesh::{Link, Mesh, Shape};

/// Builds a mesh's cells as [`Element`]s.
#[derive(Clone)]
pub struct Elements {
    /// A bit for each face of a cell: set if the mesh splits it between its second and fourth corners.
    diagonals: CellField<u8>,
}

impl Elements {
    pub fn new(mesh: &Mesh) -> Self {
        let diagonals = CellField::from_fn(mesh, |cell| {
            let nodes = &mesh.cell_nodes[cell];
            let turned = |face: &[usize], link: Link| {
                let first = mesh.face_nodes(link.face())[0];
                if let Some(corner) = face
                    .iter()
                    .position(|&corner| nodes[corner] == first)
                    .filter(|_| mesh.periods().is_empty())
                {
                    return face.len() == 4 && corner % 2 == 1;
                }
                let first = mesh.nodes[first as usize] - mesh.shift_to_face(link);
                let gap = |corner: usize| mesh.nodes[nodes[face[corner]] as usize].distance_squared(first);
                face.len() == 4 && gap(1).min(gap(3)) < gap(0).min(gap(2))
            };
            let sides = mesh.shapes[cell].faces().iter().zip(&mesh.links[cell]).enumerate();
            sides.map(|(bit, (face, &link))| u8::from(turned(face, link)) << bit).sum()
        });

        Self { diagonals }
    }

    #[inline(always)]
    pub fn get(&self, mesh: &Mesh, cell: usize) -> Element {
        let nodes = &mesh.cell_nodes[cell];
        let mut solid = Element {
            is_2d: mesh.dimension == 2,
            shape: mesh.shapes[cell],
            volume: mesh.volumes[cell],
            corners: [DVec3::ZERO; 8],
            corner_count: nodes.len(),
            facets: [[0; 3]; 12],
            areas: [DVec3::ZERO; 12],
            facet_count: 0,
        };
        for (corner, &node) in solid.corners.iter_mut().zip(nodes) {
            *corner = mesh.nodes[node as usize] - mesh.centres[cell];
        }
        for (bit, face) in mesh.shapes[cell].faces().iter().enumerate() {
            match **face {
                [a, b] => solid.push([a, b, b]),
                [a, b, c] => solid.push([a, b, c]),
                [a, b, c, d] => {
                    let [a, b, c, d] =
                        if self.diagonals[cell] >> bit & 1 == 1 { [b, c, d, a] } else { [a, b, c, d] };
                    solid.push([a, b, c]);
                    solid.push([a, c, d]);
                }
                _ => unreachable!("faces have two to four nodes"),
            }
        }
        solid
    }
}

/// A cell with its centroid at the origin, bounded by triangles (edges in 2D).
/// A plane is a unit `normal` and an `offset`; water lies where normal · x < offset.
pub struct Element {
    is_2d: bool,
    shape: Shape,
    volume: f64,
    corners: [DVec3; 8],
    corner_count: usize,
    facets: [[u8; 3]; 12],
    areas: [DVec3; 12],
    facet_count: usize,
}

impl Element {
    #[inline(always)]
    fn push(&mut self, facet: [usize; 3]) {
        let [a, b, c] = facet.map(|corner| self.corners[corner & 7]);
        self.areas[self.facet_count] =
            if self.is_2d { (b - a).cross(DVec3::Z) } else { 0.5 * (b - a).cross(c - a) };
        self.facets[self.facet_count] = facet.map(|corner| corner as u8);
        self.facet_count += 1;
    }

    pub fn corners(&self) -> &[DVec3] {
        &self.corners[..self.corner_count]
    }

    /// Each facet's corner numbers and outward area. An edge repeats its second corner.
    #[inline(always)]
    pub fn facets(&self) -> impl Iterator<Item = ([usize; 3], DVec3)> {
        let corners =
            self.facets[..self.facet_count].iter().map(|facet| facet.map(|corner| corner as usize & 7));
        corners.zip(self.areas.iter().copied())
    }

    /// Green-Gauss gradient of values at the corners, times the volume.
    #[inline(always)]
    pub fn gradient(&self, values: &[f64; 8]) -> DVec3 {
        let mean = |[a, b, c]: [usize; 3]| {
            if self.is_2d {
                0.5 * (values[a] + values[b])
            } else {
                (values[a] + values[b] + values[c]) * (1.0 / 3.0)
            }
        };
        self.facets().map(|(facet, area)| area * mean(facet)).sum()
    }

    #[inline(always)]
    fn heights(&self, normal: DVec3) -> [f64; 8] {
        self.corners.map(|corner| corner.dot(normal))
    }

    pub fn truncation(&self, normal: DVec3) -> Truncation {
        let facets = ProjectedElement { element: self, heights: self.heights(normal), normal };
        Truncation::new((self.is_2d, self.volume), self.facet_count, facets)
    }

    /// The offset of the plane that has `fraction` of the volume below it.
    pub fn offset_for(&self, normal: DVec3, fraction: f64) -> f64 {
        self.truncation(normal).cut(fraction).0
    }

    /// For each face, in the order of the cell's links: its facets' shares of its area.
    #[inline(always)]
    pub fn face_shares(&self, mut take: impl FnMut(&[f64])) {
        let mut facet = 0;
        for face in self.shape.faces() {
            if face.len() == 4 {
                let area = self.areas[facet] + self.areas[facet + 1];
                let share = self.areas[facet + 1].dot(area) / area.length_squared();
                take(&[1.0 - share, share]);
            } else {
                take(&[1.0]);
            }
            facet += 1 + usize::from(face.len() == 4);
        }
    }

    /// Hands each piece of the section's outline to `take`. In 2D a piece is one point, given twice.
    #[inline(always)]
    fn outline(&self, normal: DVec3, offset: f64, mut take: impl FnMut(DVec3, DVec3)) {
        let heights = self.heights(normal);
        let crossing = |from: usize, to: usize| {
            self.corners[from]
                .lerp(self.corners[to], (offset - heights[from]) / (heights[to] - heights[from]))
        };
        for ([a, b, c], _) in self.facets() {
            let [wet_a, wet_b, wet_c] = [a, b, c].map(|corner| heights[corner] < offset);
            if wet_a != wet_b || wet_b != wet_c {
                let [lone, p, q] = if wet_b == wet_c {
                    [a, b, c]
                } else if wet_a == wet_c {
                    [b, c, a]
                } else {
                    [c, a, b]
                };
                take(crossing(lone, p), crossing(lone, q));
            }
        }
    }

    /// The section's centroid and area.
    pub fn section(&self, normal: DVec3, offset: f64) -> (DVec3, f64) {
        let (mut first, mut moment, mut area) = (None, DVec3::ZERO, 0.0);
        self.outline(normal, offset, |p, q| {
            let apex = *first.get_or_insert(p);
            let (piece, centre) = if self.is_2d {
                (p.distance(apex), 0.5 * (p + apex))
            } else {
                (0.5 * (p - apex).cross(q - apex).dot(normal).abs(), (p + q + apex) * (1.0 / 3.0))
            };
            (moment, area) = (moment + piece * centre, area + piece);
        });
        (if area > 0.0 { moment / area } else { first.unwrap_or(normal * offset) }, area)
    }

    /// The section's corners, anticlockwise about `normal`; its two ends in 2D.
    pub fn polygon(&self, normal: DVec3, offset: f64) -> Vec<DVec3> {
        let mut points: Vec<DVec3> = Vec::new();
        let near = 1e-9 * self.corners[0].length();
        self.outline(normal, offset, |p, q| {
            for point in [p, q] {
                if points.iter().all(|known| known.distance(point) > near) {
                    points.push(point);
                }
            }
        });
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        let across = normal.any_orthonormal_vector();
        let angle =
            |point: &DVec3| (point - centre).dot(normal.cross(across)).atan2((point - centre).dot(across));
        points.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        points
    }
}

struct ProjectedElement<'a> {
    element: &'a Element,
    heights: [f64; 8],
    normal: DVec3,
}

impl FacetGroups for ProjectedElement<'_> {
    #[inline(always)]
    fn project<I: Instructions>(&self, cpu: I, group: usize) -> ([Register<I>; 3], Register<I>) {
        let (Element { facets, areas, .. }, mut lanes) = (self.element, [[0.0; LANES]; 4]);
        for lane in 0..LANES {
            let facet = LANES * group + lane;
            for (heights, corner) in lanes.iter_mut().zip(facets[facet]) {
                heights[lane] = self.heights[usize::from(corner & 7)];
            }
            lanes[3][lane] = -areas[facet].dot(self.normal);
        }
        ([cpu.load(lanes[0]), cpu.load(lanes[1]), cpu.load(lanes[2])], cpu.load(lanes[3]))
    }
}

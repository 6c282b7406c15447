//! A polygon or polyhedron, convex or not, cut by a plane.
//!
//! The section is bounded by one directed segment from each facet that the plane crosses, so signed sums over those give
//! its area and centroid, whatever its pieces and holes (after López, Hernández, Gómez and Faura 2019).

use super::truncation::{FacetGroups, Truncation};
use glam::DVec3;
use nappe_base::simd::{Baseline, Instructions, LANES, Lanes, Register};
use nappe_mesh::Mesh;

/// The coordinates of four points.
type Points = [Lanes; 3];

#[derive(Clone)]
pub struct Polyhedron {
    is_2d: bool,
    volume: f64,
    facets: usize,
    /// The three corners of four facets, wound outwards. An edge repeats its second corner.
    groups: Vec<[Points; 3]>,
    /// Of a cell: each facet's share of its face's area, and how many facets each face has.
    shares: Vec<f64>,
    face_sizes: Vec<u32>,
}

impl Polyhedron {
    fn with_capacity(dimension: usize, facets: usize) -> Self {
        let (groups, shares, face_sizes) =
            (Vec::with_capacity(facets.div_ceil(LANES)), Vec::new(), Vec::new());
        Self { is_2d: dimension == 2, volume: 0.0, facets: 0, groups, shares, face_sizes }
    }

    /// With the cell's centre at the origin.
    pub fn of_cell(mesh: &Mesh, cell: usize) -> Self {
        let (links, is_2d) = (&mesh.links[cell], mesh.dimension == 2);
        let face_sizes: Vec<_> = links.iter().map(|link| mesh.facets(link.face()).len() as u32).collect();
        let facets = face_sizes.iter().sum::<u32>() as usize;
        let (volume, shares) = (mesh.volumes[cell], Vec::with_capacity(facets));
        let mut solid = Self { volume, shares, face_sizes, ..Self::with_capacity(mesh.dimension, facets) };
        let mut areas = Vec::new();
        for &link in links {
            let origin = mesh.centres[cell] + mesh.shift_to_face(link);
            for facet in mesh.facets(link.face()) {
                let [a, b, c] = facet.map(|node| mesh.nodes[node as usize] - origin);
                let corners = match (link.side(), is_2d) {
                    (0, _) => [a, b, c],
                    (_, true) => [b, a, a],
                    (_, false) => [a, c, b],
                };
                solid.push(corners);
                areas.push(solid.area(corners));
            }
            // As in [`FaceHeights`](super::FaceHeights), each facet counts by its area as seen along the face's normal.
            let (area, least) =
                (areas.iter().sum::<DVec3>(), if !is_2d && areas.len() == 2 { f64::MIN } else { 0.0 });
            let seen = areas.iter().map(|part| part.dot(area).max(least));
            let per_total = seen.clone().sum::<f64>().recip();
            solid.shares.extend(seen.map(|part| part * per_total));
            areas.clear();
        }
        solid
    }

    /// From a closed surface of triangles that are wound outwards.
    pub fn of_facets(dimension: usize, facets: Vec<[DVec3; 3]>) -> Self {
        let mut solid = Self::with_capacity(dimension, facets.len());
        facets.iter().for_each(|&corners| solid.push(corners));
        let cones = facets.iter().map(|&corners| solid.area(corners).dot(corners[0]));
        Self { volume: cones.sum::<f64>() / dimension as f64, ..solid }
    }

    #[inline(always)]
    fn push(&mut self, corners: [DVec3; 3]) {
        if self.facets.is_multiple_of(LANES) {
            self.groups.push([corners[0].to_array().map(|coordinate| [coordinate; LANES]); 3]);
        }
        let (group, lane) = (&mut self.groups[self.facets / LANES], self.facets % LANES);
        for (points, corner) in group.iter_mut().zip(corners) {
            [points[0][lane], points[1][lane], points[2][lane]] = corner.to_array();
        }
        self.facets += 1;
    }

    #[inline(always)]
    fn area(&self, [a, b, c]: [DVec3; 3]) -> DVec3 {
        if self.is_2d { (b - a).cross(DVec3::Z) } else { 0.5 * (b - a).cross(c - a) }
    }

    #[inline(always)]
    fn triangle(&self, facet: usize) -> [DVec3; 3] {
        let ([a, b, c], lane) = (&self.groups[facet / LANES], facet % LANES);
        let point = |[x, y, z]: &Points| DVec3::new(x[lane], y[lane], z[lane]);
        [point(a), point(b), point(c)]
    }

    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// Three for each facet.
    pub fn corners(&self) -> impl Iterator<Item = DVec3> {
        (0..self.facets).flat_map(|facet| self.triangle(facet))
    }

    /// Each one's places among those corners, and its outward area.
    pub fn facets(&self) -> impl Iterator<Item = ([usize; 3], DVec3)> {
        (0..self.facets)
            .map(|facet| ([0, 1, 2].map(|corner| 3 * facet + corner), self.area(self.triangle(facet))))
    }

    pub fn truncation(&self, normal: DVec3) -> Truncation {
        Truncation::new((self.is_2d, self.volume), self.facets, (self, normal))
    }

    /// As [`Element::face_shares`](super::Element::face_shares).
    #[inline(always)]
    pub fn face_shares(&self, mut take: impl FnMut(&[f64])) {
        let mut rest = &self.shares[..];
        for &size in &self.face_sizes {
            take(rest.split_off(..size as usize).expect("each facet has a share"));
        }
    }

    /// The section's edges, anticlockwise about `normal`. In 2D, each runs from the foot of the normal to where a piece
    /// of the section ends, or back from where one begins.
    fn outline(&self, normal: DVec3, offset: f64) -> impl Iterator<Item = [DVec3; 2]> {
        let crossed = self.groups.iter().zip((0..).step_by(LANES)).flat_map(move |(group, first)| {
            let wet = group
                .each_ref()
                .map(|points| heights(Baseline, points, normal).0.map(|height| height < offset));
            (0..LANES)
                .filter(move |&lane| wet[0][lane] != wet[1][lane] || wet[1][lane] != wet[2][lane])
                .map(move |lane| first + lane)
        });
        crossed.filter_map(move |facet| {
            let corners = self.triangle(facet);
            let heights = corners.map(|corner| corner.dot(normal));
            let is_wet = heights.map(|height| height < offset);
            let lone = (0..3).find(|&place| {
                is_wet[place] != is_wet[(place + 1) % 3] && is_wet[place] != is_wet[(place + 2) % 3]
            })?;
            let crossing = |step: usize| {
                let to = (lone + step) % 3;
                corners[lone].lerp(corners[to], (offset - heights[lone]) / (heights[to] - heights[lone]))
            };
            let [first, second] =
                if self.is_2d { [normal * offset, crossing(1)] } else { [crossing(1), crossing(2)] };
            Some(if is_wet[lone] { [second, first] } else { [first, second] })
        })
    }

    /// The section's centroid and area.
    pub fn section(&self, normal: DVec3, offset: f64) -> (DVec3, f64) {
        let (mut first, mut moment, mut area) = (None, DVec3::ZERO, 0.0);
        for [from, to] in self.outline(normal, offset) {
            let apex = *first.get_or_insert(from);
            let (piece, centre) = if self.is_2d {
                (normal.cross(to - from).z, from.midpoint(to))
            } else {
                (0.5 * (from - apex).cross(to - apex).dot(normal), (apex + from + to) * (1.0 / 3.0))
            };
            (moment, area) = (moment + piece * centre, area + piece);
        }
        if area > 0.0 { (moment / area, area) } else { (first.unwrap_or(normal * offset), 0.0) }
    }

    /// The corners of each piece of the section, anticlockwise about `normal`; its two ends in 2D. Holes are left out.
    pub fn polygons(&self, normal: DVec3, offset: f64) -> Vec<Vec<DVec3>> {
        let mut edges: Vec<_> = self.outline(normal, offset).collect();
        if self.is_2d {
            let mut ends: Vec<_> = edges.into_iter().map(|[from, to]| from + to - normal * offset).collect();
            ends.sort_by(|a, b| normal.cross(*a).z.total_cmp(&normal.cross(*b).z));
            return ends.chunks_exact(2).map(<[DVec3]>::to_vec).collect();
        }
        let mut polygons = Vec::new();
        while let Some([start, mut end]) = edges.pop() {
            let mut polygon = vec![start];
            loop {
                let gaps = edges.iter().map(|edge| edge[0].distance_squared(end)).enumerate();
                let nearest = gaps.min_by(|a, b| a.1.total_cmp(&b.1));
                let Some((next, _)) = nearest.filter(|next| next.1 < start.distance_squared(end)) else {
                    break;
                };
                polygon.push(std::mem::replace(&mut end, edges.swap_remove(next)[1]));
            }
            let area: DVec3 = polygon.windows(2).map(|pair| (pair[0] - start).cross(pair[1] - start)).sum();
            polygons.extend((area.dot(normal) > 0.0).then_some(polygon));
        }
        polygons
    }
}

#[inline(always)]
fn heights<I: Instructions>(cpu: I, [x, y, z]: &Points, normal: DVec3) -> Register<I> {
    cpu.load(*x) * normal.x + cpu.load(*y) * normal.y + cpu.load(*z) * normal.z
}

/// Along a normal.
impl FacetGroups for (&Polyhedron, DVec3) {
    #[inline(always)]
    fn project<I: Instructions>(&self, cpu: I, group: usize) -> ([Register<I>; 3], Register<I>) {
        let (solid, normal) = *self;
        let [a, b, c] = &solid.groups[group];
        let (x, y, z) = (cpu.load(a[0]), cpu.load(a[1]), cpu.load(a[2]));
        let (bx, by, bz) = (cpu.load(b[0]) - x, cpu.load(b[1]) - y, cpu.load(b[2]) - z);
        let shadow = if solid.is_2d {
            bx * normal.y - by * normal.x
        } else {
            let (cx, cy, cz) = (cpu.load(c[0]) - x, cpu.load(c[1]) - y, cpu.load(c[2]) - z);
            let half = -0.5 * normal;
            (by * cz - bz * cy) * half.x + (bz * cx - bx * cz) * half.y + (bx * cy - by * cx) * half.z
        };
        ([heights(cpu, a, normal), heights(cpu, b, normal), heights(cpu, c, normal)], shadow)
    }
}

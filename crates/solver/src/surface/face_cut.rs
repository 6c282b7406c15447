//! A face cut by a plane, in closed form. For a triangle whose corners have the heights h₁ ≤ h₂ ≤ h₃, the share below the
//! level h is (h − h₁)² / ((h₂ − h₁)(h₃ − h₁)) up to h₂, and 1 − (h₃ − h)² / ((h₃ − h₂)(h₃ − h₁)) beyond. Any other face is a
//! fan of triangles.

use glam::DVec3;
use nappe_mesh::Mesh;

#[inline(always)]
fn ordered(a: f64, b: f64) -> (f64, f64) {
    (if a < b { a } else { b }, if a < b { b } else { a })
}

/// An edge or a triangle, by its corners' heights in rising order.
#[derive(Clone, Copy)]
pub enum Facet {
    Edge(f64, f64),
    Triangle(f64, f64, f64),
}

impl Facet {
    /// An edge takes the first two heights.
    #[inline(always)]
    pub fn new(is_edge: bool, [a, b, c]: [f64; 3]) -> Self {
        if is_edge { Self::edge(a, b) } else { Self::triangle(a, b, c) }
    }

    /// The lowest and highest corner.
    #[inline(always)]
    pub fn range(self) -> (f64, f64) {
        let (Self::Edge(low, high) | Self::Triangle(low, _, high)) = self;
        (low, high)
    }

    #[inline(always)]
    fn edge(a: f64, b: f64) -> Self {
        let (low, high) = ordered(a, b);
        Self::Edge(low, high)
    }

    #[inline(always)]
    fn triangle(a: f64, b: f64, c: f64) -> Self {
        let (a, b) = ordered(a, b);
        let (b, high) = ordered(b, c);
        let (low, middle) = ordered(a, b);
        Self::Triangle(low, middle, high)
    }

    /// The share below `level`, and its first two derivatives by `level`.
    #[inline(always)]
    pub fn wetted(self, level: f64) -> [f64; 3] {
        match self {
            Self::Edge(low, _) | Self::Triangle(low, ..) if level < low => [0.0; 3],
            Self::Edge(_, high) | Self::Triangle(.., high) if level >= high => [1.0, 0.0, 0.0],
            Self::Edge(low, high) => {
                let slope = (high - low).recip();
                [(level - low) * slope, slope, 0.0]
            }
            Self::Triangle(low, middle, high) => {
                let (base, tip) = if level < middle { (0.0, low) } else { (1.0, high) };
                let curve = ((middle - tip) * (high - low)).recip();
                let reach = level - tip;
                [base + curve * reach * reach, 2.0 * curve * reach, 2.0 * curve]
            }
        }
    }

    /// The mean of max(level − height, 0), which is the integral of the wetted share.
    #[inline(always)]
    pub fn mean_depth(self, level: f64) -> f64 {
        match self {
            Self::Edge(low, _) | Self::Triangle(low, ..) if level <= low => 0.0,
            Self::Edge(low, high) if level >= high => level - 0.5 * (low + high),
            Self::Edge(low, high) => (level - low).powi(2) / (2.0 * (high - low)),
            Self::Triangle(low, middle, high) if level < middle => {
                (level - low).powi(3) / (3.0 * (middle - low) * (high - low))
            }
            Self::Triangle(low, middle, high) => {
                let dry = if level < high {
                    (high - level).powi(3) / (3.0 * (high - middle) * (high - low))
                } else {
                    0.0
                };
                level - (low + middle + high) * (1.0 / 3.0) + dry
            }
        }
    }
}

/// A mesh face, by its heights along some direction.
#[derive(Clone)]
pub struct FaceHeights {
    first: Facet,
    /// A quadrilateral's other triangle, and its share of the area.
    second: Option<(Facet, f64)>,
    /// The same for all but the first facet of any other face.
    others: Vec<(Facet, f64)>,
}

impl From<Facet> for FaceHeights {
    #[inline(always)]
    fn from(first: Facet) -> Self {
        Self { first, second: None, others: Vec::new() }
    }
}

impl FaceHeights {
    #[inline(always)]
    pub fn new(mesh: &Mesh, face: usize, origin: DVec3, up: DVec3) -> Self {
        let point = |node: u32| mesh.nodes[node as usize] - origin;
        let height = |node: u32| point(node).dot(up);
        match *mesh.face_nodes(face) {
            [a, b] => Facet::edge(height(a), height(b)).into(),
            [a, b, c] if mesh.dimension == 3 => Facet::triangle(height(a), height(b), height(c)).into(),
            [a, b, c, d] if mesh.dimension == 3 => {
                let diagonal = point(c) - point(a);
                let area = diagonal.cross(point(d) - point(b));
                let share = diagonal.cross(point(d) - point(a)).dot(area) / area.length_squared();
                let second = Some((Facet::triangle(height(a), height(c), height(d)), share));
                Self { second, ..Facet::triangle(height(a), height(b), height(c)).into() }
            }
            _ => Self::of_polygon(mesh, face, origin, up),
        }
    }

    /// [`Self::mean_height`] from the origin.
    #[inline]
    pub fn mean_of(mesh: &Mesh, face: usize, up: DVec3) -> f64 {
        if mesh.face_nodes(face).len() <= 2 * (mesh.dimension - 1) {
            return Self::new(mesh, face, DVec3::ZERO, up).mean_height();
        }
        let (area, base) = (mesh.face_area(face), mesh.nodes[mesh.face_nodes(face)[0] as usize]);
        let (moment, total) =
            mesh.measured_facets(face).fold((0.0, 0.0), |(moment, total), (corners, part)| {
                let (rise, weight): (f64, _) = (
                    corners[..mesh.dimension].iter().map(|&corner| (corner - base).dot(up)).sum(),
                    part.dot(area).max(0.0),
                );
                (moment + weight * rise, total + weight)
            });
        base.dot(up) + moment / (total * mesh.dimension as f64)
    }

    /// Each facet counts by its area as seen along the face's normal.
    #[inline(never)]
    fn of_polygon(mesh: &Mesh, face: usize, origin: DVec3, up: DVec3) -> Self {
        let area = mesh.face_area(face);
        let part = |(corners, part): ([DVec3; 3], DVec3)| {
            let heights = corners.map(|corner| (corner - origin).dot(up));
            (Facet::new(mesh.dimension == 2, heights), part.dot(area).max(0.0))
        };
        let mut others: Vec<_> = mesh.measured_facets(face).map(part).collect();
        let per_total = others.iter().map(|other| other.1).sum::<f64>().recip();
        others.iter_mut().for_each(|other| other.1 *= per_total);
        Self { first: others.swap_remove(0).0, second: None, others }
    }

    #[inline(always)]
    fn mean(&self, of: impl Fn(Facet) -> f64) -> f64 {
        let first = of(self.first);
        let add = |mean: f64, &(facet, share): &(Facet, f64)| mean + share * (of(facet) - first);
        self.others.iter().fold(self.second.iter().fold(first, add), add)
    }

    /// The lowest and highest corner.
    #[inline(always)]
    pub fn range(&self) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), (facet, _): &(Facet, f64)| {
            (ordered(low, facet.range().0).0, ordered(high, facet.range().1).1)
        };
        self.others.iter().fold(self.second.iter().fold(self.first.range(), widen), widen)
    }

    #[inline]
    pub fn mean_height(&self) -> f64 {
        let top = self.range().1;
        top - self.mean_depth(top)
    }

    /// The share of the area below `level`.
    #[inline(always)]
    pub fn wetted(&self, level: f64) -> f64 {
        self.mean(|facet| facet.wetted(level)[0])
    }

    /// The mean depth below `level`, counting the dry part as zero.
    #[inline(always)]
    pub fn mean_depth(&self, level: f64) -> f64 {
        self.mean(|facet| facet.mean_depth(level))
    }

    /// Both of those, sooner for a face that is all dry or all wet.
    #[inline(always)]
    pub fn depth_and_wetted(&self, level: f64) -> (f64, f64) {
        match self.range() {
            (low, _) if level <= low => (0.0, 0.0),
            (_, high) if level >= high => (self.mean_depth(level), 1.0),
            _ => (self.mean_depth(level), self.wetted(level)),
        }
    }

    /// The mean wetted share while the level rises by `rise`: the water's share of the swept prism.
    #[inline(always)]
    pub fn swept(&self, level: f64, rise: f64) -> f64 {
        let (low, high) = self.range();
        if level.max(level + rise) <= low {
            0.0
        } else if level.min(level + rise) >= high {
            1.0
        } else if rise.abs() > 1e-4 * (high - low) {
            ((self.mean_depth(level + rise) - self.mean_depth(level)) / rise).clamp(0.0, 1.0)
        } else {
            self.wetted(level + 0.5 * rise)
        }
    }
}

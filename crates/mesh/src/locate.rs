//! Where things are in a mesh.

use crate::bounds::{self, Bounds};
use crate::link::Link;
use crate::mesh::Mesh;
use glam::DVec3;
use nappe_base::ranks::{Address, Message};

/// A point this share of a cell's size outside it still counts as inside.
const TOLERANCE: f64 = 1e-6;

impl Mesh {
    /// Of the whole mesh.
    pub fn bounds(&self) -> Bounds {
        let own = || *self.bounds.get_or_init(|| Bounds::of(self.nodes.iter().copied()));
        self.part.as_ref().map_or_else(own, |part| part.global.bounds)
    }

    /// The lowest and highest corners of the bounding box.
    pub fn extent(&self) -> (DVec3, DVec3) {
        let Bounds { min, max } = self.bounds();
        (min, max)
    }

    /// "(x, y)" or "(x, y, z)", for messages.
    pub fn describe_point(&self, point: DVec3) -> String {
        bounds::describe_point(point, self.dimension)
    }

    /// The cell that holds `point`, by a scan of all cells. The boundary counts as inside; 2D ignores z.
    pub fn locate(&self, point: DVec3) -> Option<usize> {
        self.locate_among(0..self.cells(), point)
    }

    /// As `locate`, by a scan of these cells only.
    pub fn locate_among(&self, cells: impl Iterator<Item = usize>, point: DVec3) -> Option<usize> {
        self.deepest(cells, point).map(|found| found.0)
    }

    /// The `value` of the cell that holds each point, on any rank. Only the cells `near` a point are scanned.
    pub fn sample<T: Message, I: Iterator<Item = usize>>(
        &self,
        points: &[DVec3],
        near: impl Fn(DVec3) -> I,
        value: impl Fn(usize) -> T,
    ) -> Vec<Option<T>> {
        let own = points.iter().enumerate().filter_map(|(place, &point)| {
            let (cell, depth) = self.deepest(near(point), point)?;
            Some((depth, self.layout().cells.id(cell), place, value(cell)))
        });
        let (mut found, mut values) =
            (self.ranks().all_items(own), Vec::from_iter(points.iter().map(|_| None)));
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found.into_iter().for_each(|(.., place, value)| values[place] = Some(value));
        values
    }

    /// The same for one point, by a scan of all cells.
    pub fn sample_at<T: Message>(&self, point: DVec3, value: impl Fn(usize) -> T) -> Option<T> {
        self.sample(&[point], |_| 0..self.owned_cells(), value).pop()?
    }

    /// The cell that `point` is furthest inside, and how far.
    fn deepest(&self, cells: impl Iterator<Item = usize>, point: DVec3) -> Option<(usize, f64)> {
        let point = if self.dimension == 2 { point.with_z(0.0) } else { point };
        let is_near = |&cell: &usize| {
            let bounds = self.cell_bounds(cell);
            let margin = TOLERANCE * bounds.size().max_element();
            point.cmpge(bounds.min - margin).all() && point.cmple(bounds.max + margin).all()
        };
        let depths = cells.filter(is_near).map(|cell| (cell, self.depth(cell, point)));
        depths.filter(|found| found.1 >= -TOLERANCE).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The cell at `distance` inside each of these boundary faces, on any rank, or else a point that has
    /// none.
    pub fn cells_behind(&self, faces: std::ops::Range<usize>, distance: f64) -> Result<Vec<Address>, DVec3> {
        let points: Vec<_> =
            faces.map(|face| self.face_centre(face) - distance * self.face_area(face).normalize()).collect();
        let ranks = self.ranks();
        let requests =
            ranks.all_gather(points.clone()).into_iter().enumerate().filter(|(_, points)| !points.is_empty());
        let answers =
            ranks.deliver(requests.map(|(rank, points)| (rank, self.owned_cells_at(&points))).collect());
        let best = |(place, point): (usize, DVec3)| {
            let found = answers.iter().filter_map(|(rank, cells)| Some((*rank as u32, cells[place]?)));
            let (rank, (cell, ..)) =
                found.max_by(|(_, a), (_, b)| a.1.total_cmp(&b.1).then(a.2.cmp(&b.2))).ok_or(point)?;
            Ok(Address { rank, index: cell as u32 })
        };
        points.into_iter().enumerate().map(best).collect()
    }

    /// Each with the point's depth in it, and its id.
    fn owned_cells_at(&self, points: &[DVec3]) -> Vec<Option<(usize, f64, usize)>> {
        let all = Bounds::of(points.iter().copied()).widened(TOLERANCE * self.bounds().size().length());
        let near: Vec<_> =
            (0..self.owned_cells()).filter(|&cell| self.cell_bounds(cell).meets(all)).collect();
        let found = points.iter().map(|&point| self.deepest(near.iter().copied(), point));
        found.map(|found| found.map(|(cell, depth)| (cell, depth, self.layout().cells.id(cell)))).collect()
    }

    /// The centroid of the cell with this id, on any rank.
    pub fn centre_of(&self, id: usize) -> DVec3 {
        self.ranks().first(self.layout().cells.place(id).map(|cell| self.centres[cell])).unwrap_or(DVec3::NAN)
    }

    #[inline]
    pub fn cell_bounds(&self, cell: usize) -> Bounds {
        Bounds::of_nodes(&self.nodes, &self.cell_nodes[cell])
    }

    /// 1 at the cell's apex, 0 on its surface and negative outside.
    ///
    /// The cell need not be convex, so it is taken as the simplices between its apex and its faces.
    fn depth(&self, cell: usize, point: DVec3) -> f64 {
        let centre = self.apex(cell);
        let offset = point - centre;
        let in_simplex = |a: DVec3, b: DVec3, c: DVec3| {
            let weights = DVec3::new(b.cross(c).dot(offset), c.cross(a).dot(offset), a.cross(b).dot(offset));
            let volume = a.cross(b).dot(c);
            // A face through the apex has no simplex.
            if volume.abs() <= 1e-10 * self.volumes[cell] {
                return None;
            }
            let weights = weights / volume;
            (weights.cmpge(DVec3::splat(-TOLERANCE)).all()).then(|| 1.0 - weights.element_sum())
        };
        let behind_face = |link: &Link| {
            let centre = centre + self.shift_to_face(*link);
            self.facets(link.face()).find_map(|facet| {
                let [a, b, c] = facet.map(|node| self.nodes[node as usize] - centre);
                in_simplex(a, b, if self.dimension == 2 { DVec3::Z } else { c })
            })
        };
        self.links[cell].iter().filter_map(behind_face).fold(f64::NEG_INFINITY, f64::max)
    }
}

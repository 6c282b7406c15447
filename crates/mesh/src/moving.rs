//! A mesh whose nodes move while its topology stays.

use crate::assemble::volume_and_centroid;
use crate::mesh::Mesh;
use glam::DVec3;
use nappe_base::parallel;

impl Mesh {
    /// The points that fix its geometry: the nodes, and in a dual also the cells' centres and the quadrature points.
    pub fn defining_points(&self) -> Vec<DVec3> {
        let centres = if self.is_dual() { &self.centres[..] } else { &[] };
        [&self.nodes[..], centres, &self.quadrature_points].concat()
    }

    /// `point` gives the new place of each of [`Self::defining_points`].
    pub fn move_points(&mut self, point: impl Fn(usize) -> DVec3 + Sync) {
        let (nodes, cells, is_dual) = (self.nodes.len(), self.cells(), self.is_dual());
        parallel::fill(&mut self.nodes, &point);
        self.bounds.take();
        parallel::fill(&mut self.quadrature_points, |face| point(nodes + cells + face));
        let mut measures = vec![(0.0, DVec3::ZERO); cells];
        self.fill_shared(&mut measures, |cell| volume_and_centroid(self, cell));
        parallel::each(cells, (&mut self.volumes[..], &mut self.centres[..]), |cell, (volume, centre)| {
            *volume = measures[cell].0;
            *centre = if is_dual { point(nodes + cell) } else { measures[cell].1 };
        });
    }

    /// The volume that a face has swept since its nodes were at `earlier`, positive along its area vector. It is exact if
    /// all nodes move along one direction, so that a cell's faces sweep its change in volume (Thomas and Lombard 1979).
    pub fn swept_volume(&self, face: usize, earlier: &[DVec3]) -> f64 {
        let of_facet = |(corners, (_, area)): ([u32; 3], ([DVec3; 3], DVec3))| {
            let moves = corners[..self.dimension]
                .iter()
                .map(|&node| self.nodes[node as usize] - earlier[node as usize]);
            moves.sum::<DVec3>().dot(area) / self.dimension as f64
        };
        self.facets(face).zip(self.measured_facets(face)).map(of_facet).sum()
    }

    /// Walks from `cell` towards `point` through this partition. Returns the last cell, and a boundary face of it that the
    /// point lies beyond, if there is one.
    pub fn walk(&self, mut cell: usize, point: DVec3) -> (usize, Option<usize>) {
        let gap = |cell: usize| self.centres[cell].distance_squared(point);
        loop {
            let others =
                self.links[cell].iter().map(|link| link.other()).filter(|&other| other < self.owned_cells());
            match others.min_by(|&a, &b| gap(a).total_cmp(&gap(b))) {
                Some(nearer) if gap(nearer) < gap(cell) => cell = nearer,
                _ => break,
            }
        }
        let is_passed = |&face: &usize| {
            let (area, centre) = self.face_area_and_centre(face);
            (point - centre).dot(area) > 1e-3 * (centre - self.centres[cell]).dot(area)
        };
        (
            cell,
            self.links[cell]
                .iter()
                .map(|link| link.face())
                .filter(|&face| face >= self.interior_faces)
                .find(is_passed),
        )
    }
}

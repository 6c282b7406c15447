//! Positions across periodic joins.
//!
//! A joined face lies at its owner's end of the mesh. Its neighbour is a shift away, and may be the owner.

use crate::link::Link;
use crate::mesh::Mesh;
use glam::DVec3;
use std::ops::Range;

impl Mesh {
    /// The faces that join each periodic pair, and their shift.
    #[inline]
    pub fn periods(&self) -> &[(Range<usize>, DVec3)] {
        &self.joins.shifts
    }

    /// What carries a face's neighbour to its place beside the owner. Zero except on a periodic join.
    #[inline]
    pub fn shift(&self, face: usize) -> DVec3 {
        self.periods().iter().find(|period| period.0.contains(&face)).map_or(DVec3::ZERO, |period| period.1)
    }

    /// What carries the cell that has `link` to where the face lies.
    #[inline]
    pub fn shift_to_face(&self, link: Link) -> DVec3 {
        if link.side() == 0 { DVec3::ZERO } else { self.shift(link.face()) }
    }

    /// The centroid of a face's owner (`side` 0) or neighbour (1), as seen from the face.
    #[inline]
    pub fn centre_beside(&self, face: usize, side: usize) -> DVec3 {
        let centre = self.centres[self.face_slots[face][side] as usize];
        if side == 0 { centre } else { centre + self.shift(face) }
    }

    /// From the centroid of an interior face's owner to that of its neighbour.
    #[inline]
    pub fn span(&self, face: usize) -> DVec3 {
        self.centre_beside(face, 1) - self.centre_beside(face, 0)
    }

    /// The node and those that joins make one with it, each with the shift that carries it there.
    #[inline]
    pub fn twins(&self, node: usize) -> impl Iterator<Item = (usize, DVec3)> + Clone {
        let next = move |&(twin, _): &(usize, DVec3)| {
            let next = *self.joins.next_twins.get(twin)? as usize;
            (next != node).then(|| (next, self.nodes[node] - self.nodes[next]))
        };
        std::iter::successors(Some((node, DVec3::ZERO)), next)
    }

    /// The cells that meet at a node, each with the shift that carries it there.
    #[inline]
    pub fn cells_around(&self, node: usize) -> impl Iterator<Item = (usize, DVec3)> + Clone {
        self.twins(node)
            .flat_map(|(twin, shift)| self.node_cells()[twin].iter().map(move |&cell| (cell as usize, shift)))
    }

    /// [`Self::node_neighbours`] of each cell that has all of them here.
    pub fn all_node_neighbours(&self) -> impl Iterator<Item = Vec<(usize, DVec3)>> {
        let (at_nodes, mut last_user) = (self.find_node_cells(), vec![u32::MAX; self.cells()]);
        (0..self.owned_cells()).map(move |cell| {
            if !self.periods().is_empty() {
                return self.node_neighbours(cell);
            }
            let mut around = Vec::with_capacity(32);
            for &other in self.cell_nodes[cell].iter().flat_map(|&node| &at_nodes[node as usize]) {
                if std::mem::replace(&mut last_user[other as usize], cell as u32) != cell as u32 {
                    around.push((other as usize, DVec3::ZERO));
                }
            }
            around
        })
    }

    /// The cells that share a node with `cell`, and itself, once for each shift that carries them beside it.
    pub fn node_neighbours(&self, cell: usize) -> Vec<(usize, DVec3)> {
        if self.periods().is_empty() {
            let mut around = Vec::with_capacity(32);
            for &other in self.cell_nodes[cell].iter().flat_map(|&node| &self.node_cells()[node as usize]) {
                if !around.contains(&other) {
                    around.push(other);
                }
            }
            return around.into_iter().map(|other| (other as usize, DVec3::ZERO)).collect();
        }
        let (mut around, slack) =
            (Vec::with_capacity(32), 1e-3 * self.cell_bounds(cell).size().max_element());
        for (other, shift) in self.cell_nodes[cell].iter().flat_map(|&node| self.cells_around(node as usize))
        {
            if !around
                .iter()
                .any(|known: &(usize, DVec3)| known.0 == other && known.1.abs_diff_eq(shift, slack))
            {
                around.push((other, shift));
            }
        }
        around
    }
}

//! The corners of the drawn cells. They are numbered as the items of [`Mesh::cell_nodes`].

use crate::mesh::Mesh;
use glam::DVec3;

impl Mesh {
    /// The corners that meet at a node of a face: the owner's, and then any neighbour's.
    pub(super) fn corner_at(&self, face: usize, side: usize, node: u32) -> usize {
        let cell = self.face_slots[face][side] as usize;
        let nodes = &self.cell_nodes[cell];
        let shift = if side == 0 { DVec3::ZERO } else { self.shift(face) };
        let gap = |place: &usize| {
            (self.nodes[nodes[*place] as usize] + shift).distance_squared(self.nodes[node as usize])
        };
        let place = if shift == DVec3::ZERO {
            nodes.iter().position(|&other| other == node)
        } else {
            (0..nodes.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))
        };
        self.cell_nodes.span(cell).start + place.unwrap_or(0)
    }

    /// Where the dual's faces meet on a drawn face. On a quadrilateral it is the middle of the diagonal, so that a warped
    /// face keeps its shape.
    pub(super) fn face_middle(&self, face: usize) -> DVec3 {
        match *self.face_nodes(face) {
            [a, _, c, _] => self.nodes[a as usize].midpoint(self.nodes[c as usize]),
            _ => self.face_centre(face),
        }
    }

    /// The triangles around one corner of a cell, wound outwards and measured from `origin`. In 2D they are edges, which
    /// repeat their second end.
    pub fn corner_facets(&self, cell: usize, corner: usize, origin: DVec3) -> Vec<[DVec3; 3]> {
        let at = |corner: usize| self.nodes[self.cell_nodes[cell][corner] as usize] - origin;
        let (node, centre) = (at(corner), self.centres[cell] - origin);
        let mut facets = Vec::with_capacity(16);
        for (ring, &link) in self.shapes[cell].faces().iter().zip(&self.links[cell]) {
            let Some(place) = ring.iter().position(|&other| other == corner) else { continue };
            let middle = self.face_middle(link.face()) - self.shift_to_face(link) - origin;
            if self.dimension == 2 {
                let chain = if place == 0 { [node, middle, centre] } else { [centre, middle, node] };
                facets.extend(chain.windows(2).map(|ends| [ends[0], ends[1], ends[1]]));
            } else {
                let [next, last] =
                    [1, ring.len() - 1].map(|step| node.midpoint(at(ring[(place + step) % ring.len()])));
                facets.extend([
                    [node, next, middle],
                    [node, middle, last],
                    [next, centre, middle],
                    [last, middle, centre],
                ]);
            }
        }
        facets
    }
}

//! The arrays of a finished mesh.

use crate::bounds::Bounds;
use crate::face_nodes::{FaceDefinitions, FaceNodes};
use crate::geometry;
use crate::link::Link;
use crate::part::{self, Part};
use crate::shape::Shape;
use glam::DVec3;
use nappe_base::table::Table;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A named part of the boundary.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Patch {
    pub name: String,
    pub faces: Range<usize>,
}

/// A named set of interior faces: one side of a periodic pair, or a screen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FaceZone {
    pub name: String,
    /// Each points the way that discharge counts: out of the mesh, or through the screen.
    pub links: Vec<Link>,
}

/// Empty unless the mesh is periodic.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Joins {
    /// Each pair's faces, which are the last interior ones, and its shift.
    pub shifts: Vec<(Range<usize>, DVec3)>,
    /// For each node, the next of those that are the same point of the fluid, in a ring.
    pub next_twins: Vec<u32>,
}

/// A field has one *slot* per cell and then one per boundary face, so loops need no special case.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mesh {
    pub dimension: usize,
    pub nodes: Vec<DVec3>,
    /// A dual is mostly solved without it, which saves a twelfth of the memory.
    #[serde(skip)]
    pub(crate) node_cells: OnceLock<Table<u32>>,
    #[serde(skip)]
    pub(crate) bounds: OnceLock<Bounds>,
    pub shapes: Vec<Shape>,
    /// Corner nodes in Gmsh's order, wound for a positive volume.
    pub cell_nodes: Table<u32>,
    pub volumes: Vec<f64>,
    /// Where the cells' values lie: their centroids, except in a dual.
    pub centres: Vec<DVec3>,
    /// A cell's faces, in the order of [`Shape::faces`] if it has one.
    pub links: Table<Link>,
    /// Owner and neighbour slots, the lower first except on periodic joins. Interior faces come first,
    /// sorted by owner, and those of joins last among them.
    pub face_slots: Vec<[u32; 2]>,
    /// See [`Mesh::face_nodes`].
    pub(crate) face_definitions: FaceDefinitions,
    /// Empty where they are the centroids; see [`Mesh::quadrature_point`].
    pub(crate) quadrature_points: Vec<DVec3>,
    pub interior_faces: usize,
    /// These cover the boundary faces, in order.
    pub patches: Vec<Patch>,
    /// Both ends of each periodic pair, and then the screens.
    pub face_zones: Vec<FaceZone>,
    pub(crate) joins: Joins,
    /// None unless this is one rank's part of a mesh.
    #[serde(serialize_with = "part::serialize", deserialize_with = "part::deserialize")]
    pub(crate) part: Option<Arc<Part>>,
}

impl Mesh {
    /// With the halo cells, which come last; see [`Mesh::owned_cells`].
    #[inline]
    pub fn cells(&self) -> usize {
        self.volumes.len()
    }

    #[inline]
    pub fn faces(&self) -> usize {
        self.face_slots.len()
    }

    /// Each node's cells, in the order of the whole mesh. They are on this side of any periodic join; see
    /// [`Mesh::cells_around`].
    #[inline]
    pub fn node_cells(&self) -> &Table<u32> {
        self.node_cells.get_or_init(|| self.find_node_cells())
    }

    pub(crate) fn find_node_cells(&self) -> Table<u32> {
        let mut order = Vec::from_iter(0..self.cell_nodes.len() as u32);
        order.sort_by_key(|&cell| self.layout().cells.id(cell as usize));
        Table::grouped(self.nodes.len(), || {
            order.iter().flat_map(|&cell| {
                self.cell_nodes[cell as usize].iter().map(move |&node| (node as usize, cell))
            })
        })
    }

    /// A checksum of the nodes, the cells, the faces and the boundaries, in their order.
    pub fn fingerprint(&self) -> u32 {
        if let Some(part) = &self.part {
            return part.global.fingerprint;
        } else if self.is_dual() {
            return self.fingerprint_by_cells();
        }
        let mut sum = crc32fast::Hasher::new();
        self.nodes.iter().flat_map(DVec3::to_array).for_each(|x| sum.update(&(x + 0.0).to_le_bytes()));
        for numbers in [self.cell_nodes.items(), self.face_slots.as_flattened()] {
            for chunk in numbers.chunks(1024) {
                sum.update(
                    chunk.iter().map(|number| number.to_le_bytes()).collect::<Vec<_>>().as_flattened(),
                );
            }
        }
        for patch in &self.patches {
            sum.update(patch.name.as_bytes());
            sum.update(&(patch.faces.end as u64).to_le_bytes());
        }
        sum.finalize()
    }

    /// A sum over the cells, which the parts of a dual can find between them.
    pub(crate) fn fingerprint_by_cells(&self) -> u32 {
        let of_cell = |cell: usize| {
            let mut sum = crc32fast::Hasher::new();
            self.apex(cell).to_array().iter().for_each(|x| sum.update(&(x + 0.0).to_le_bytes()));
            sum.update(&(self.layout().cells.id(cell) as u32).to_le_bytes());
            for face in self.links[cell].iter().map(|link| link.face()) {
                sum.update(&(self.layout().faces.id(face) as u32).to_le_bytes());
                if face >= self.interior_faces {
                    sum.update(self.patches[self.patch_of(face)].name.as_bytes());
                }
            }
            sum.finalize()
        };
        let own = (0..self.owned_cells()).map(of_cell).fold(0, u32::wrapping_add);
        self.ranks().all_gather(own).into_iter().fold(0, u32::wrapping_add)
    }

    #[inline]
    pub fn slots(&self) -> usize {
        self.cells() + self.faces() - self.interior_faces
    }

    /// Wound anticlockwise about the area vector. In 2D the owner lies left of the edge.
    #[inline(always)]
    pub fn face_nodes(&self, face: usize) -> FaceNodes<'_> {
        match &self.face_definitions {
            FaceDefinitions::Listed(table) => FaceNodes::listed(&table[face]),
            FaceDefinitions::OfOwners(faces) => {
                let owner = self.sides(face).0;
                faces[face].nodes(self.shapes[owner], &self.cell_nodes[owner])
            }
        }
    }

    /// The positions of those nodes.
    #[inline(always)]
    pub fn face_points(&self, face: usize) -> impl ExactSizeIterator<Item = DVec3> + Clone {
        self.face_nodes(face).each().map(|node| self.nodes[node as usize])
    }

    /// The area vector, from owner to neighbour. Storing these and the centroids would take a tenth of a
    /// run's memory.
    #[inline]
    pub fn face_area(&self, face: usize) -> DVec3 {
        match &*self.face_nodes(face) {
            nodes if nodes.len() > 2 * (self.dimension - 1) => {
                geometry::polygon_area(&self.nodes, nodes, self.dimension)
            }
            nodes => geometry::face(&self.nodes, nodes).area,
        }
    }

    #[inline]
    pub fn face_area_and_centre(&self, face: usize) -> (DVec3, DVec3) {
        let geometry::Face { area, centre, .. } = self.measure_face(face);
        (area, centre)
    }

    #[inline(always)]
    fn measure_face(&self, face: usize) -> geometry::Face {
        match &*self.face_nodes(face) {
            nodes if nodes.len() > 2 * (self.dimension - 1) => {
                geometry::polygon(&self.nodes, nodes, self.dimension)
            }
            nodes => geometry::face(&self.nodes, nodes),
        }
    }

    /// The point whose value stands for a face in Gauss's theorem: its centroid, or in a dual the midpoint of its edge.
    #[inline]
    pub fn quadrature_point(&self, face: usize) -> DVec3 {
        self.quadrature_points.get(face).copied().unwrap_or_else(|| self.face_centre(face))
    }

    /// Whether the cells are polygons or polyhedra. Either all are, or none.
    #[inline]
    pub fn is_polyhedral(&self) -> bool {
        matches!(self.shapes.first(), Some(Shape::Polygon | Shape::Polyhedron))
    }

    /// Whether it is a median dual, whose values lie at the nodes of another mesh.
    #[inline]
    pub fn is_dual(&self) -> bool {
        !self.quadrature_points.is_empty()
    }

    /// A point from which all of the cell can be seen.
    #[inline]
    pub fn apex(&self, cell: usize) -> DVec3 {
        if self.is_dual() { self.nodes[self.cell_nodes[cell][0] as usize] } else { self.centres[cell] }
    }

    /// A face's triangles. In 2D they are edges, which repeat their second node.
    #[inline]
    pub fn facets(&self, face: usize) -> impl ExactSizeIterator<Item = [u32; 3]> + Clone {
        let (nodes, is_2d) = (self.face_nodes(face), self.dimension == 2);
        (self.dimension - 1..nodes.len()).map(move |next| {
            let (nodes, [b, c]) = (&*nodes, [next - 1, next]);
            if is_2d { [nodes[b], nodes[c], nodes[c]] } else { [nodes[0], nodes[b], nodes[c]] }
        })
    }

    /// The corners of a face that has a fixed shape, or else of each of its facets.
    pub fn flat_parts(&self, face: usize) -> Vec<Vec<DVec3>> {
        let corners = |nodes: &[u32]| nodes.iter().map(|&node| self.nodes[node as usize]).collect();
        if self.face_nodes(face).len() <= 2 * (self.dimension - 1) {
            return vec![corners(&self.face_nodes(face))];
        }
        self.facets(face).map(|facet| corners(&facet[..self.dimension])).collect()
    }

    /// The corners and the area vector of each of [`Self::facets`].
    #[inline]
    pub fn measured_facets(&self, face: usize) -> impl ExactSizeIterator<Item = ([DVec3; 3], DVec3)> + Clone {
        self.facets(face).map(|facet| {
            let [a, b, c] = facet.map(|node| self.nodes[node as usize]);
            (
                [a, b, c],
                if self.dimension == 2 { (b - a).cross(DVec3::Z) } else { 0.5 * (b - a).cross(c - a) },
            )
        })
    }

    #[inline]
    pub fn face_centre(&self, face: usize) -> DVec3 {
        self.measure_face(face).centre
    }

    /// The index of a boundary face's patch.
    pub fn patch_of(&self, face: usize) -> usize {
        self.patches.partition_point(|patch| patch.faces.end <= face)
    }

    #[inline]
    pub fn sides(&self, face: usize) -> (usize, usize) {
        let [owner, neighbour] = self.face_slots[face];
        (owner as usize, neighbour as usize)
    }
}

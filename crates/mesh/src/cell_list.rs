//! Cells by their nodes alone, as a result file lists them.

use crate::assemble::{self, Surfaces};
use crate::bounds::Bounds;
use crate::cells::Cells;
use crate::findings::Refusal;
use crate::groups::Boundary;
use crate::mesh::Mesh;
use crate::neighbours::{self, Neighbours, SideIndex};
use crate::polyhedra::rings_of_element;
use crate::selection::Selection;
use glam::DVec3;
use nappe_base::table::Table;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Follows each face in a polyhedron's row of nodes.
pub const END_OF_FACE: u32 = u32::MAX;

#[derive(Default, Serialize, Deserialize)]
pub struct CellList {
    /// Zero without cells.
    pub dimension: usize,
    pub nodes: Vec<DVec3>,
    /// Each cell's corners in Gmsh's order, or else its faces.
    pub corners: Table<u32>,
    /// Of the cells and the nodes, in the whole mesh.
    pub ids: Vec<u32>,
    pub node_ids: Vec<u32>,
}

impl CellList {
    /// The owned cells.
    pub fn of(mesh: &Mesh) -> Self {
        let corners = |cell: usize| match mesh.is_polyhedral() {
            true => {
                mesh.rings(cell).into_iter().flat_map(|ring| ring.into_iter().chain([END_OF_FACE])).collect()
            }
            false => mesh.cell_nodes[cell].to_vec(),
        };
        Self {
            dimension: mesh.dimension,
            nodes: mesh.nodes.clone(),
            corners: (0..mesh.owned_cells()).map(corners).collect(),
            ids: (0..mesh.owned_cells()).map(|cell| mesh.layout().cells.id(cell) as u32).collect(),
            node_ids: (0..mesh.nodes.len() as u32).map(|node| mesh.node_id(node)).collect(),
        }
    }

    pub fn points(&self, cell: usize) -> impl Iterator<Item = DVec3> {
        self.corners[cell].iter().filter_map(|&node| self.nodes.get(node as usize).copied())
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        Bounds::of(self.points(cell))
    }

    /// These cells, with only their nodes.
    pub fn select(&self, cells: &[u32]) -> Self {
        let (rows, mut nodes) =
            (cells.iter().map(|&cell| &self.corners[cell as usize]), Selection::new(self.nodes.len()));
        nodes.extend(rows.clone().flatten().filter(|&&node| node != END_OF_FACE).map(|&node| node as usize));
        let place = |&node: &u32| nodes.places.get(node as usize).copied().unwrap_or(END_OF_FACE);
        Self {
            dimension: self.dimension,
            nodes: nodes.ids().map(|node| self.nodes[node]).collect(),
            corners: rows.map(|row| row.iter().map(place)).collect(),
            ids: cells.iter().map(|&cell| self.ids[cell as usize]).collect(),
            node_ids: nodes.ids().map(|node| self.node_ids[node]).collect(),
        }
    }

    /// One list in the order of the ids, and each cell's place among those of the `lists` laid end to end.
    pub fn merge(lists: impl IntoIterator<Item = Self>) -> (Self, Vec<u32>) {
        let (mut all, mut places) = (Self::default(), FxHashMap::default());
        for list in lists {
            let place = |(&id, &point): (&u32, &DVec3)| {
                *places.entry(id).or_insert_with(|| {
                    all.nodes.push(point);
                    all.node_ids.push(id);
                    all.nodes.len() as u32 - 1
                })
            };
            let nodes: Vec<_> = list.node_ids.iter().zip(&list.nodes).map(place).collect();
            for row in list.corners.rows() {
                all.corners
                    .push(row.iter().map(|&node| nodes.get(node as usize).copied().unwrap_or(END_OF_FACE)));
            }
            all.ids.extend(list.ids);
            all.dimension = all.dimension.max(list.dimension);
        }
        let mut order = Vec::from_iter(0..all.ids.len() as u32);
        order.sort_by_key(|&cell| all.ids[cell as usize]);
        (all.select(&order), order)
    }

    /// The cells keep their order, and the whole boundary is one nameless patch.
    pub fn into_mesh(self) -> Result<Mesh, Refusal> {
        let Self { nodes, corners, dimension, .. } = self;
        if corners.items().contains(&END_OF_FACE) {
            let rings = |row: &[u32]| match row.split_last() {
                Some((&END_OF_FACE, faces)) => {
                    faces.split(|&node| node == END_OF_FACE).map(<[u32]>::to_vec).collect()
                }
                _ => rings_of_element(row),
            };
            return Mesh::of_polyhedra(nodes, corners.rows().map(rings));
        }
        let mut cells =
            Cells { dimension, nodes, shapes: Vec::new(), corners: Table::default(), tags: Vec::new() };
        corners.rows().zip(0..).try_for_each(|(row, tag)| cells.push(row, tag))?;
        drop(corners);
        let neighbours = Neighbours::find(&SideIndex::new(&cells))?;
        let sides = neighbours::sides(&cells).filter(|&side| neighbours.across(side).is_none()).collect();
        let order: Vec<u32> = (0..cells.len() as u32).collect();
        let boundaries = vec![Boundary { name: String::new(), sides }];
        assemble::assemble(cells, neighbours, Surfaces { boundaries, ..Surfaces::default() }, &order)
    }
}

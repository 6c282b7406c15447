//! What a boundary condition needs of its patch as a whole, however the mesh is partitioned.

use glam::DVec3;
use nappe_base::ranks::{Exchange, Message};
use nappe_mesh::Mesh;
use std::collections::BTreeMap;

/// The midpoint and length of each edge around a patch. In 2D these are its two ends, a metre long.
pub fn patch_rim(mesh: &Mesh, patch: usize) -> Vec<(DVec3, f64)> {
    let edges = mesh.patches[patch].faces.clone().map(|face| mesh.face_nodes(face)).flat_map(|nodes| {
        nodes.each().enumerate().map(move |(corner, from)| {
            let ends = [from, if mesh.dimension == 2 { from } else { nodes[(corner + 1) % nodes.len()] }];
            let [from, to] = ends.map(|node| mesh.nodes[node as usize]);
            let length = if mesh.dimension == 2 { 1.0 } else { from.distance(to) };
            (ends.map(|node| mesh.node_id(node)), (from.midpoint(to), length))
        })
    });
    unshared(mesh.ranks().all_gather(unshared(edges)).into_iter().flatten()).into_values().collect()
}

/// The edges that no other runs back along.
fn unshared<T>(edges: impl Iterator<Item = ([u32; 2], T)>) -> BTreeMap<[u32; 2], T> {
    let mut left = BTreeMap::new();
    for ([from, to], edge) in edges {
        if left.remove(&[to, from]).is_none() {
            left.insert([from, to], edge);
        }
    }
    left
}

/// For each face of a patch, the cell at some distance inside it.
pub struct MappedCells(Exchange);

impl MappedCells {
    /// The error is a point that lies outside the mesh.
    pub fn new(mesh: &Mesh, patch: usize, distance: f64) -> Result<Self, DVec3> {
        Ok(Self(Exchange::new(
            mesh.ranks(),
            &mesh.cells_behind(mesh.patches[patch].faces.clone(), distance)?,
        )))
    }

    /// The field's value for each face.
    pub fn sample<T: Message + Clone + Default>(&self, field: &[T]) -> Vec<T> {
        self.0.fetch(|cell| field[cell].clone())
    }
}

//! Numbers the dual's faces and nodes, and measures them.

use super::drawn::{DrawnMesh, Parent};
use super::faces::{Faces, NONE};
use super::nodes::Nodes;
use super::numbering::Numbering;
use crate::assemble::volume_and_centroid;
use crate::face_nodes::FaceDefinitions;
use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use crate::shape::Shape;
use glam::{DMat3, DVec3};
use nappe_base::parallel;
use nappe_base::table::Table;
use std::ops::Range;
use std::sync::Arc;

/// Walls hold a cell's centre off them in the directions in which they have more than about this share of their area.
const MIN_WALL_SHARE: f64 = 0.02;

/// The dual of a whole mesh. It has the same patches and face zones, and fills the same space.
pub fn median_dual(mut drawn: Mesh) -> (Mesh, DrawnMesh) {
    let Numbering { corner_cells, nodes } = Numbering::new(&drawn);
    let cells = Cells { of_corners: &corner_cells, owned: nodes.len(), with_halo: nodes.len(), ids: &[] };
    let (mesh, parents) = assemble(&drawn, cells);
    let parents = boundary_parents(&mesh, &drawn, &parents, |_| 0);
    drawn.node_cells.take();
    let drawn = DrawnMesh { mesh: Arc::new(drawn), corner_cells, dual: mesh.halo(), parents };
    (mesh, drawn)
}

/// The dual cells of a drawn mesh, or of a part of one. The owned ones come first, then their halo, and then any others.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub of_corners: &'a [u32],
    pub owned: usize,
    pub with_halo: usize,
    /// Empty if the mesh is whole.
    pub ids: &'a [u32],
}

impl Cells<'_> {
    fn id(self, cell: u32) -> u32 {
        self.ids.get(cell as usize).copied().unwrap_or(cell)
    }

    /// What sorts the inner faces by their owner, and then the parts of each join and patch by the drawn faces. `parent` is
    /// None for an inner one.
    pub fn face_key(self, sides: [u32; 2], parent: Option<u32>) -> [u32; 3] {
        let [owner, neighbour] = sides.map(|cell| self.id(cell));
        parent
            .map_or([0, owner.min(neighbour), owner.max(neighbour)], |parent| [parent + 1, owner, neighbour])
    }
}

/// The dual, and the drawn face that each of its faces is a part of, if any. Its halo is not yet measured.
pub fn assemble(drawn: &Mesh, dual: Cells) -> (Mesh, Vec<u32>) {
    let (nodes, cells) = (Nodes::new(drawn), dual.with_halo);
    let mut faces = Faces::new(drawn, &nodes, dual.of_corners, cells);
    let is_joined: Vec<_> = faces.parents.iter().map(|&parent| nodes.is_joined(parent as usize)).collect();
    let mut order: Vec<_> = (0..faces.cells.len()).collect();
    order.sort_by_cached_key(|&face| {
        let is_outer = faces.cells[face][1] == NONE || is_joined[face];
        dual.face_key(faces.cells[face], is_outer.then_some(faces.parents[face]))
    });
    let (positions, cell_nodes, next_twins) =
        number_nodes((drawn, dual), nodes, &mut faces, (&order, &is_joined));
    order.retain(|&face| faces.cells[face].iter().any(|&cell| (cell as usize) < dual.owned));

    let is_turned =
        |face: usize| !is_joined[face] && dual.id(faces.cells[face][0]) > dual.id(faces.cells[face][1]);
    let inner = order.partition_point(|&face| faces.cells[face][1] != NONE && !is_joined[face]);
    let parts = |whole: &Range<usize>| {
        let before =
            |bound: usize| order[inner..].partition_point(|&face| (faces.parents[face] as usize) < bound);
        inner + before(whole.start)..inner + before(whole.end)
    };
    let interior_faces = parts(&(0..drawn.interior_faces)).end;

    let mut face_slots = Vec::with_capacity(order.len());
    let mut face_nodes = Table::with_capacity(order.len(), faces.nodes.items().len());
    for (new, &old) in order.iter().enumerate() {
        let ([owner, neighbour], ring) = (faces.cells[old], &faces.nodes[old]);
        // A fan keeps its first node.
        let (kept, reversed) = ring.split_at(if is_turned(old) { drawn.dimension - 2 } else { ring.len() });
        face_nodes.push(kept.iter().chain(reversed.iter().rev()).copied());
        face_slots.push(match new.checked_sub(interior_faces) {
            Some(index) => [owner, (cells + index) as u32],
            None if is_turned(old) => [neighbour, owner],
            None => [owner, neighbour],
        });
    }
    faces.nodes = Table::default();
    let link = |side: usize| Link { side: side as u32, other: face_slots[side >> 1][!side & 1] };
    let links = Table::grouped(cells, || {
        let sides = face_slots.as_flattened().iter().enumerate();
        sides
            .filter(|(_, slot)| (**slot as usize) < dual.owned)
            .map(|(side, &cell)| (cell as usize, link(side)))
    });
    let parts_of_faces = Table::grouped(drawn.interior_faces, || {
        let parents = order[..interior_faces].iter().map(|&old| faces.parents[old] as usize);
        parents.zip(0..).filter(|&(parent, _)| parent < drawn.interior_faces)
    });
    let zone = |zone: &FaceZone| {
        let parts = zone.links.iter().flat_map(|whole| {
            let side = |&part: &usize| 2 * part + (whole.side() ^ usize::from(is_turned(order[part])));
            parts_of_faces[whole.face()].iter().map(side)
        });
        let mut links: Vec<_> = parts.map(link).collect();
        links.sort_unstable_by_key(|link| link.face());
        FaceZone { name: zone.name.clone(), links }
    };

    let (quadrature_points, parents): (_, Vec<_>) =
        order.iter().map(|&old| (faces.points[old], faces.parents[old])).unzip();
    faces.points = Vec::new();
    let mut mesh = Mesh {
        dimension: drawn.dimension,
        node_cells: Default::default(),
        bounds: Default::default(),
        nodes: positions,
        shapes: vec![if drawn.dimension == 2 { Shape::Polygon } else { Shape::Polyhedron }; cells],
        cell_nodes,
        volumes: Vec::new(),
        centres: Vec::new(),
        face_zones: drawn.face_zones.iter().map(zone).collect(),
        links,
        face_slots,
        face_definitions: FaceDefinitions::Listed(face_nodes),
        quadrature_points,
        interior_faces,
        patches: Vec::from_iter(
            drawn.patches.iter().map(|patch| Patch { name: patch.name.clone(), faces: parts(&patch.faces) }),
        ),
        joins: Joins {
            shifts: drawn.periods().iter().map(|(joined, shift)| (parts(joined), *shift)).collect(),
            next_twins,
        },
        part: None,
    };
    let mut measures = parallel::collect(dual.owned, |cell| {
        let (volume, centroid) = volume_and_centroid(&mesh, cell);
        let links = mesh.links[cell].iter().filter(|link| parents[link.face()] != NONE);
        (volume, centre(&mesh, cell, centroid, links.map(|link| mesh.face_area(link.face()))))
    });
    measures.resize(cells, Default::default());
    (mesh.volumes, mesh.centres) = measures.into_iter().unzip();
    (mesh, parents)
}

/// For each boundary face. `rank` gives that of a drawn cell.
pub fn boundary_parents(
    mesh: &Mesh,
    drawn: &Mesh,
    parents: &[u32],
    rank: impl Fn(usize) -> u32,
) -> Vec<Parent> {
    let describe = |face: usize| {
        let parent = parents[face] as usize;
        Parent {
            rank: rank(drawn.sides(parent).0),
            id: drawn.layout().faces.id(parent) as u32,
            share: (mesh.face_area(face).length() / drawn.face_area(parent).length()) as f32,
        }
    };
    (mesh.interior_faces..mesh.faces()).map(describe).collect()
}

/// Numbers the nodes by first use, in `faces` too. Returns their positions, each cell's nodes with its drawn node first, and
/// the nodes' next twins.
fn number_nodes(
    (drawn, dual): (&Mesh, Cells),
    nodes: Nodes,
    faces: &mut Faces,
    (order, is_joined): (&[usize], &[bool]),
) -> (Vec<DVec3>, Table<u32>, Vec<u32>) {
    let mut drawn_nodes = vec![NONE; dual.with_halo];
    for (&cell, &node) in dual.of_corners.iter().zip(drawn.cell_nodes.items()) {
        drawn_nodes.get_mut(cell as usize).into_iter().for_each(|least| *least = node.min(*least));
    }
    // The nodes at the far end of a join are on the cell's other faces too.
    let near_faces = Table::grouped(dual.with_halo, || {
        let sides = |face: usize| faces.cells[face][..2 - usize::from(is_joined[face])].iter();
        let pairs =
            order.iter().flat_map(move |&face| sides(face).map(move |&cell| (cell as usize, face as u32)));
        pairs.filter(|pair| pair.0 < dual.with_halo)
    });
    let (mut new_index, mut last_user) = (vec![NONE; nodes.len()], vec![NONE; nodes.len()]);
    let (mut count, mut cell_nodes) = (0, Table::default());
    for ((cell, first), own) in (0u32..).zip(&drawn_nodes).zip(near_faces.rows()) {
        let all = [first].into_iter().chain(own.iter().flat_map(|&face| &faces.nodes[face as usize]));
        let new = all
            .map(|&node| node as usize)
            .filter(|&node| std::mem::replace(&mut last_user[node], cell) != cell);
        cell_nodes.push(new.map(|node| {
            if new_index[node] == NONE {
                (new_index[node], count) = (count, count + 1);
            }
            new_index[node]
        }));
    }
    drop((last_user, near_faces));
    faces.nodes.items_mut().iter_mut().for_each(|node| *node = new_index[*node as usize]);
    let (mut positions, mut next_twins) = (vec![DVec3::ZERO; count as usize], Vec::new());
    for (position, &new) in nodes.positions(drawn).zip(&new_index).filter(|own| *own.1 != NONE) {
        positions[new as usize] = position;
    }
    if !drawn.periods().is_empty() {
        let (mut sets, mut firsts) = (nodes.twins(drawn), vec![None; nodes.len()]);
        next_twins.extend(0..count);
        for (node, &new) in new_index.iter().enumerate().filter(|own| *own.1 != NONE) {
            next_twins.swap(new as usize, *firsts[sets.root(node)].get_or_insert(new) as usize);
        }
    }
    (positions, cell_nodes, next_twins)
}

/// Where a cell's values lie: at its drawn node, but as far from the drawn faces that bound it, which have these `areas`,
/// as its centroid is.
fn centre(mesh: &Mesh, cell: usize, centroid: DVec3, areas: impl Iterator<Item = DVec3>) -> DVec3 {
    let node = mesh.nodes[mesh.cell_nodes[cell][0] as usize];
    let (mut normals, mut total) = (DMat3::ZERO, 0.0);
    for (normal, area) in areas.map(DVec3::normalize_and_length) {
        normals += DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z) * area;
        total += area;
    }
    if total == 0.0 {
        return node;
    }
    let damped = normals + DMat3::IDENTITY * (MIN_WALL_SHARE * total);
    node + normals * (damped.inverse() * (centroid - node))
}

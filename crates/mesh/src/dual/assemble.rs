//! Numbers the dual's cells, faces and nodes, and measures them.

use super::drawn::DrawnMesh;
use super::faces::{Faces, NONE};
use super::grouping::group_corners;
use super::nodes::Nodes;
use crate::assemble::volume_and_centroid;
use crate::bounds::Bounds;
use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use crate::order;
use crate::shape::Shape;
use glam::{DMat3, DVec3};
use nappe_base::parallel;
use nappe_base::table::Table;
use std::ops::Range;

/// Walls hold a cell's centre off them in the directions in which they have more than about this share of their area.
const MIN_WALL_SHARE: f64 = 0.02;

/// The dual of a whole mesh. It has the same patches and face zones, and fills the same space.
pub fn median_dual(drawn: Mesh) -> (Mesh, DrawnMesh) {
    let (mut groups, cells) = group_corners(&drawn);
    let nodes = Nodes::new(&drawn);
    let mut faces = Faces::new(&drawn, &nodes, &groups);
    let is_joined: Vec<_> = faces.parents.iter().map(|&parent| nodes.is_joined(parent as usize)).collect();
    order_cells(drawn.dimension, (&nodes, &is_joined), cells, &mut faces, &mut groups);

    // Inner faces by their owner, and then the parts of each join and patch in the order of the drawn faces.
    let is_turned = |face: usize| !is_joined[face] && faces.cells[face][0] > faces.cells[face][1];
    let mut order: Vec<_> = (0..faces.cells.len()).collect();
    order.sort_by_cached_key(|&face| match faces.cells[face] {
        [owner, neighbour] if neighbour == NONE || is_joined[face] => (faces.parents[face] + 1, owner, 0),
        [owner, neighbour] => (0, owner.min(neighbour), owner.max(neighbour)),
    });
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
        sides.filter(|(_, slot)| (**slot as usize) < cells).map(|(side, &cell)| (cell as usize, link(side)))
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
        FaceZone { name: zone.name.clone(), links: parts.map(link).collect() }
    };

    let mut mesh = Mesh {
        dimension: drawn.dimension,
        nodes: Vec::new(),
        node_cells: Table::default(),
        shapes: vec![if drawn.dimension == 2 { Shape::Polygon } else { Shape::Polyhedron }; cells],
        cell_nodes: Table::default(),
        volumes: Vec::new(),
        centres: Vec::new(),
        face_zones: drawn.face_zones.iter().map(zone).collect(),
        links,
        face_slots,
        face_nodes,
        quadrature_points: order.iter().map(|&old| faces.points[old]).collect(),
        interior_faces,
        patches: Vec::from_iter(
            drawn.patches.iter().map(|patch| Patch { name: patch.name.clone(), faces: parts(&patch.faces) }),
        ),
        joins: Joins {
            shifts: drawn.periods().iter().map(|(joined, shift)| (parts(joined), *shift)).collect(),
            next_twins: Vec::new(),
        },
        part: None,
    };
    add_nodes(&mut mesh, &drawn, nodes, &groups);
    mesh.node_cells = mesh.cell_nodes.transposed(mesh.nodes.len());
    let measures = parallel::collect(cells, |cell| {
        let (volume, centroid) = volume_and_centroid(&mesh, cell);
        let links = mesh.links[cell].iter().filter(|link| faces.parents[order[link.face()]] != NONE);
        (volume, centre(&mesh, cell, centroid, links.map(|link| mesh.face_area(link.face()))))
    });
    (mesh.volumes, mesh.centres) = measures.into_iter().unzip();

    let parent = |face: usize| {
        let parent = faces.parents[order[face]];
        (parent, (mesh.face_area(face).length() / drawn.face_area(parent as usize).length()) as f32)
    };
    let parents = (interior_faces..mesh.faces()).map(parent).collect();
    (mesh, DrawnMesh { mesh: drawn, corner_cells: groups, dual_cells: cells, parents })
}

/// Renumbers the cells in `faces` and `groups`, so that neighbours are close in memory.
fn order_cells(
    dimension: usize,
    (nodes, is_joined): (&Nodes, &[bool]),
    cells: usize,
    faces: &mut Faces,
    groups: &mut [u32],
) {
    let inner = || (0..faces.cells.len()).filter(|&face| faces.cells[face][1] != NONE && !is_joined[face]);
    let links = Table::grouped(cells, || {
        inner().flat_map(|face| faces.cells[face].map(|cell| (cell as usize, face)))
    });
    let bounds = |cell: usize| {
        Bounds::of_nodes(&nodes.positions, links[cell].iter().flat_map(|&face| &faces.nodes[face]))
    };
    let neighbours =
        |cell: usize| links[cell].iter().flat_map(|&face| faces.cells[face]).map(|other| other as usize);
    let mut new_index = vec![0; cells];
    for (old, new) in order::blocks(dimension, cells, bounds, neighbours).into_iter().zip(0..) {
        new_index[old as usize] = new;
    }
    for cell in faces.cells.as_flattened_mut().iter_mut().chain(groups).filter(|cell| **cell != NONE) {
        *cell = new_index[*cell as usize];
    }
}

/// Lists each cell's nodes, with its drawn node first, and numbers them by first use.
fn add_nodes(mesh: &mut Mesh, drawn: &Mesh, nodes: Nodes, groups: &[u32]) {
    let mut drawn_nodes = vec![0; mesh.shapes.len()];
    groups.iter().zip(drawn.cell_nodes.items()).for_each(|(&cell, &node)| drawn_nodes[cell as usize] = node);
    let (mut new_index, mut last_user) =
        (vec![NONE; nodes.positions.len()], vec![NONE; nodes.positions.len()]);
    let (mut positions, mut cell_nodes) = (Vec::with_capacity(nodes.positions.len()), Table::default());
    for (cell, first) in (0u32..).zip(&drawn_nodes) {
        // The nodes at the far end of a join are on the cell's other faces too.
        let near = mesh.links[cell as usize].iter().filter(|&&link| mesh.shift_to_face(link) == DVec3::ZERO);
        let all = [first].into_iter().chain(near.flat_map(|link| &mesh.face_nodes[link.face()]));
        let new = all
            .map(|&node| node as usize)
            .filter(|&node| std::mem::replace(&mut last_user[node], cell) != cell);
        cell_nodes.push(new.map(|node| {
            if new_index[node] == NONE {
                new_index[node] = positions.len() as u32;
                positions.push(nodes.positions[node]);
            }
            new_index[node]
        }));
    }
    mesh.face_nodes.items_mut().iter_mut().for_each(|node| *node = new_index[*node as usize]);
    if !mesh.periods().is_empty() {
        let (mut sets, mut next_twins) = (nodes.twins(drawn), Vec::from_iter(0..positions.len() as u32));
        for (node, &new) in new_index.iter().enumerate() {
            next_twins.swap(new as usize, new_index[sets.root(node)] as usize);
        }
        mesh.joins.next_twins = next_twins;
    }
    (mesh.nodes, mesh.cell_nodes) = (positions, cell_nodes);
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

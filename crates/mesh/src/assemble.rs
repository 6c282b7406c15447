//! Numbers the cells, nodes and faces, and measures them.

use crate::cells::{Cells, UNTANGLE};
use crate::face_nodes::{FaceDefinitions, LocalFace};
use crate::findings::Refusal;
use crate::geometry;
use crate::groups::Boundary;
use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use crate::neighbours::{Neighbours, Side};
use crate::periodic::Join;
use crate::shape::{Ring, Shape};
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::table::Table;

const UNSEEN: u32 = u32::MAX;

/// The sides that have names.
#[derive(Default)]
pub struct Surfaces {
    pub boundaries: Vec<Boundary>,
    pub joins: Vec<Join>,
    /// The sets of nodes that the joins make one.
    pub twins: Table<u32>,
    pub screens: Vec<Boundary>,
}

/// Builds the mesh whose cell `i` is cell `order[i]` of `cells`.
pub fn assemble(
    cells: Cells,
    neighbours: Neighbours,
    surfaces: Surfaces,
    order: &[u32],
) -> Result<Mesh, Refusal> {
    let mut mesh = renumbered(&cells, &surfaces.twins, order);
    let tags: Vec<_> = order.iter().map(|&old| cells.tags[old as usize]).collect();
    drop(cells);
    add_faces(&mut mesh, neighbours, surfaces, order);
    (mesh.volumes, mesh.centres) =
        parallel::collect(order.len(), |cell| volume_and_centroid(&mesh, cell)).into_iter().unzip();
    if let Some(cell) = first_folded(&mesh) {
        return Err(format!(
            "the mesh is tangled: element {} at {} is folded, twisted or too concave to hold its own \
             centre. {UNTANGLE}",
            tags[cell],
            mesh.describe_point(mesh.cell_bounds(cell).centre())
        ));
    }
    Ok(mesh)
}

/// A mesh of cells and nodes alone, with the nodes numbered by first use.
fn renumbered(cells: &Cells, twins: &Table<u32>, order: &[u32]) -> Mesh {
    let mut new_index = vec![UNSEEN; cells.nodes.len()];
    let mut nodes = Vec::with_capacity(cells.nodes.len());
    let mut cell_nodes = Table::with_capacity(order.len(), cells.corners.items().len());
    for &old in order {
        cell_nodes.push(cells.corners[old as usize].iter().map(|&node| {
            let index = &mut new_index[node as usize];
            if *index == UNSEEN {
                *index = nodes.len() as u32;
                nodes.push(cells.nodes[node as usize]);
            }
            *index
        }));
    }
    nodes.shrink_to_fit();
    let mut next_twins: Vec<_> = (0..if twins.items().is_empty() { 0 } else { nodes.len() as u32 }).collect();
    for set in twins.rows() {
        for (&node, &next) in set.iter().zip(set.iter().cycle().skip(1)) {
            next_twins[new_index[node as usize] as usize] = new_index[next as usize];
        }
    }
    Mesh {
        dimension: cells.dimension,
        nodes,
        node_cells: Default::default(),
        bounds: Default::default(),
        shapes: order.iter().map(|&old| cells.shapes[old as usize]).collect(),
        cell_nodes,
        volumes: Vec::new(),
        centres: Vec::new(),
        links: Table::default(),
        face_slots: Vec::new(),
        face_definitions: FaceDefinitions::OfOwners(Vec::new()),
        quadrature_points: Vec::new(),
        interior_faces: 0,
        patches: Vec::new(),
        face_zones: Vec::new(),
        joins: Joins { shifts: Vec::new(), next_twins },
        part: None,
    }
}

fn add_faces(mesh: &mut Mesh, neighbours: Neighbours, surfaces: Surfaces, order: &[u32]) {
    let Surfaces { mut boundaries, joins, screens, .. } = surfaces;
    let mut new_index = vec![0; order.len()];
    order.iter().zip(0u32..).for_each(|(&old, new)| new_index[old as usize] = new);
    let renumber = |side: Side| Side::new(new_index[side.cell()] as usize, side.face());
    for boundary in &mut boundaries {
        boundary.sides.iter_mut().for_each(|side| *side = renumber(*side));
        boundary.sides.sort_unstable();
    }
    let sides: usize = mesh.shapes.iter().map(|shape| shape.faces().len()).sum();
    // With the boundary added, every face is counted twice.
    let faces = (sides + boundaries.iter().map(|boundary| boundary.sides.len()).sum::<usize>()) / 2;
    mesh.face_slots.reserve_exact(faces);
    let mut local_faces = Vec::with_capacity(faces);
    // Returns twice the new face's index.
    let mut add_face = |mesh: &mut Mesh, owner: Side, neighbour: usize| {
        local_faces.push(local_face(mesh, owner));
        mesh.face_slots.push([owner.cell() as u32, neighbour as u32]);
        2 * (mesh.faces() as u32 - 1)
    };

    // For each side of each cell, the `side` field of its link.
    let mut linked = vec![[0u32; 6]; order.len()];
    let mut higher = Vec::new();
    for (cell, &old) in order.iter().enumerate() {
        higher.extend((0..mesh.shapes[cell].faces().len()).filter_map(|face| {
            let across = renumber(neighbours.across(Side::new(old as usize, face))?);
            (across.cell() > cell).then_some((across, face))
        }));
        higher.sort_unstable();
        for (across, face) in higher.drain(..) {
            let side = add_face(mesh, Side::new(cell, face), across.cell());
            linked[cell][face] = side;
            linked[across.cell()][across.face()] = side + 1;
        }
    }
    drop(neighbours);
    for join in &joins {
        let mut pairs: Vec<_> = join.pairs().map(|(near, far)| (renumber(near), renumber(far))).collect();
        pairs.sort_unstable();
        mesh.joins.shifts.push((mesh.faces()..mesh.faces() + pairs.len(), join.shift));
        for (near, far) in pairs {
            let side = add_face(mesh, near, far.cell());
            linked[near.cell()][near.face()] = side;
            linked[far.cell()][far.face()] = side + 1;
        }
    }
    mesh.interior_faces = mesh.faces();

    for Boundary { name, sides } in boundaries {
        let first = mesh.faces();
        for side in sides {
            let slot = order.len() + mesh.faces() - mesh.interior_faces;
            linked[side.cell()][side.face()] = add_face(mesh, side, slot);
        }
        mesh.patches.push(Patch { name, faces: first..mesh.faces() });
    }

    mesh.face_definitions = FaceDefinitions::OfOwners(local_faces);
    mesh.links = Table::with_capacity(order.len(), sides);
    for (sides, shape) in linked.iter().zip(&mesh.shapes) {
        let link =
            |&side: &u32| Link { side, other: mesh.face_slots[side as usize >> 1][!side as usize & 1] };
        mesh.links.push(sides[..shape.faces().len()].iter().map(link));
    }
    for Boundary { name, sides } in joins.into_iter().flat_map(|join| join.ends).chain(screens) {
        let links =
            sides.into_iter().map(renumber).map(|side| mesh.links[side.cell()][side.face()]).collect();
        mesh.face_zones.push(FaceZone { name, links });
    }
}

/// Only one diagonal of a concave quadrilateral lies inside it.
fn local_face(mesh: &Mesh, owner: Side) -> LocalFace {
    let ring = Ring::of_cell(mesh.shapes[owner.cell()], &mesh.cell_nodes[owner.cell()], owner.face());
    LocalFace::new(owner.face(), ring.nodes().len() == 4 && geometry::face(&mesh.nodes, ring.nodes()).folded)
}

/// The volume and centroid of a cell, summed over the simplices between its first node and its faces.
pub fn volume_and_centroid(mesh: &Mesh, cell: usize) -> (f64, DVec3) {
    let origin = mesh.nodes[mesh.cell_nodes[cell][0] as usize];
    let (mut volume, mut moment) = (0.0, DVec3::ZERO);
    for link in &mesh.links[cell] {
        let origin = origin + mesh.shift_to_face(*link);
        let (nodes, at) = (&*mesh.face_nodes(link.face()), |node: u32| mesh.nodes[node as usize] - origin);
        let (first, mut last) = (at(nodes[0]), at(nodes[mesh.dimension - 2]));
        for next in nodes[mesh.dimension - 1..].iter().map(|&node| at(node)) {
            let (simplex, centroid) = match mesh.dimension {
                2 => (last.cross(next).z / 2.0, (last + next) / 3.0),
                _ => (first.cross(last).dot(next) / 6.0, (first + last + next) / 4.0),
            };
            let outward = f64::from(link.sign()) * simplex;
            (volume, moment, last) = (volume + outward, moment + outward * centroid, next);
        }
    }
    (volume, origin + moment / volume)
}

/// A sound cell has a volume, and its centre lies behind every one of its faces.
fn first_folded(mesh: &Mesh) -> Option<usize> {
    let is_empty = |cell: usize| mesh.volumes[cell].is_nan() || mesh.volumes[cell] <= 0.0;
    let empty =
        parallel::filter_map(mesh.cells(), |cell| (is_empty(cell) || is_bow_tie(mesh, cell)).then_some(cell));
    let turned = parallel::filter_map(mesh.faces(), |face| {
        let ((area, centre), (owner, neighbour)) = (mesh.face_area_and_centre(face), mesh.sides(face));
        let height = |side: usize| area.dot(centre - mesh.centre_beside(face, side));
        (height(0) <= 0.0)
            .then_some(owner)
            .or((face < mesh.interior_faces && height(1) >= 0.0).then_some(neighbour))
    });
    empty.into_iter().chain(turned).min()
}

/// A quadrilateral whose edges cross is folded along either diagonal.
fn is_bow_tie(mesh: &Mesh, cell: usize) -> bool {
    let ring = || Ring::new(mesh.cell_nodes[cell].iter().copied());
    let is_folded = |ring: Ring| geometry::face(&mesh.nodes, ring.nodes()).folded;
    mesh.shapes[cell] == Shape::Quadrilateral && is_folded(ring()) && is_folded(ring().other_diagonal())
}

//! Which corners make one dual cell.
//!
//! The corners at a node are one cell, unless a screen or a periodic join parts them, or the node lies on a re-entrant
//! edge. A cell that wrapped around a crest, or the rim of a plate, would let water through below the edge.

use super::sets::Sets;
use super::slivers::sliver_corners;
use crate::mesh::Mesh;
use glam::DVec3;
use std::collections::BTreeMap;

/// A boundary has an edge where the cosine between its normals is less than this, which is at 50°.
const SHARP: f64 = 0.64;

/// Directions whose cosine is more than this, which is at 37°, are those of one sector.
const ALIKE: f64 = 0.8;

/// For each node on a re-entrant edge, the directions of its sectors: the inward normal of each wall, and the way that the
/// edge points. That third sector lets the flow leave the edge without turning along either wall.
#[derive(Default)]
struct Sectors(BTreeMap<u32, Vec<DVec3>>);

impl Sectors {
    fn add(&mut self, node: u32, direction: DVec3) {
        let known = self.0.entry(node).or_default();
        match known.iter_mut().find(|known| known.dot(direction) > ALIKE) {
            Some(alike) => *alike = (*alike + direction).normalize(),
            None => known.push(direction),
        }
    }

    /// The sector at `node` that `cell` lies in.
    fn facing(&self, mesh: &Mesh, node: u32, cell: usize) -> Option<usize> {
        let (normals, reach) = (self.0.get(&node)?, mesh.centres[cell] - mesh.nodes[node as usize]);
        (0..normals.len()).max_by(|&a, &b| normals[a].dot(reach).total_cmp(&normals[b].dot(reach)))
    }
}

/// Each corner's dual cell, and the number of those.
pub fn group_corners(mesh: &Mesh) -> (Vec<u32>, usize) {
    let mut is_cut = vec![false; mesh.interior_faces];
    mesh.face_zones.iter().flat_map(|zone| &zone.links).for_each(|link| is_cut[link.face()] = true);
    let mut sectors = re_entrant_sectors(mesh);
    let mut sets = unite(mesh, &is_cut, &sectors);

    // Around a screen's free rim, its two sides have found each other.
    let mut has_rim = false;
    for face in (0..mesh.interior_faces).filter(|&face| is_cut[face]) {
        for &node in mesh.face_nodes(face).iter() {
            if sets.root(mesh.corner_at(face, 0, node)) == sets.root(mesh.corner_at(face, 1, node)) {
                let normal = mesh.face_area(face).normalize();
                [normal, -normal].into_iter().for_each(|normal| sectors.add(node, normal));
                has_rim = true;
            }
        }
    }
    if has_rim {
        sets = unite(mesh, &is_cut, &sectors);
    }
    sliver_corners(mesh).into_iter().for_each(|[first, second]| sets.unite(first, second));
    sets.numbered()
}

fn unite(mesh: &Mesh, is_cut: &[bool], sectors: &Sectors) -> Sets {
    let mut sets = Sets::new(mesh.cell_nodes.items().len());
    let mut may_part = vec![false; mesh.nodes.len()];
    for face in (0..mesh.faces()).filter(|&face| is_cut.get(face) != Some(&false)) {
        mesh.face_nodes(face)
            .iter()
            .flat_map(|&node| mesh.twins(node as usize))
            .for_each(|(node, _)| may_part[node] = true);
    }
    let mut firsts = vec![None; mesh.nodes.len()];
    for (corner, &node) in mesh.cell_nodes.items().iter().enumerate().filter(|own| !may_part[*own.1 as usize])
    {
        sets.unite(*firsts[node as usize].get_or_insert(corner), corner);
    }
    for face in (0..mesh.interior_faces).filter(|&face| !is_cut[face]) {
        let (owner, neighbour) = mesh.sides(face);
        for &node in mesh.face_nodes(face).iter().filter(|&&node| may_part[node as usize]) {
            if sectors.facing(mesh, node, owner) == sectors.facing(mesh, node, neighbour) {
                sets.unite(mesh.corner_at(face, 0, node), mesh.corner_at(face, 1, node));
            }
        }
    }
    sets
}

fn re_entrant_sectors(mesh: &Mesh) -> Sectors {
    let mut edges = Vec::new();
    for face in mesh.interior_faces..mesh.faces() {
        let nodes = &mesh.face_nodes(face);
        for (place, &from) in nodes.iter().enumerate() {
            let to = if mesh.dimension == 2 { from } else { nodes[(place + 1) % nodes.len()] };
            edges.push(([from.min(to), from.max(to)], face));
        }
    }
    edges.sort_unstable();
    let (mut sectors, mut tips) = (Sectors::default(), Vec::new());
    for meeting in edges.chunk_by(|a, b| a.0 == b.0) {
        for (place, &(ends, first)) in meeting.iter().enumerate() {
            for &(_, second) in &meeting[place + 1..] {
                let normals = [first, second].map(|face| mesh.face_area(face).normalize());
                let across = mesh.face_centre(second) - mesh.face_centre(first);
                // The two sides of a thin plate lie in one plane.
                let bends_outwards = across.dot(normals[0] - normals[1]) >= -1e-6 * across.length();
                if normals[0].dot(normals[1]) < SHARP && bends_outwards {
                    let [from, to] = ends.map(|node| mesh.nodes[node as usize]);
                    let along = (to - from).normalize_or_zero();
                    let away = |face: usize| {
                        (from - mesh.face_centre(face)).reject_from_normalized(along).normalize()
                    };
                    let tip = (away(first) + away(second) - normals[0] - normals[1]).normalize();
                    for node in ends {
                        normals.into_iter().for_each(|normal| sectors.add(node, -normal));
                        tips.push((node, tip));
                    }
                }
            }
        }
    }
    for (node, tip) in tips {
        let known = sectors.0.entry(node).or_default();
        if known.iter().all(|known| known.dot(tip) <= ALIKE) {
            known.push(tip);
        }
    }
    sectors
}

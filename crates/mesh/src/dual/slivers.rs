//! Nodes that all but coincide, as where two solids overlap by the rounding of their coordinates. They share one dual
//! cell, so the sliver between them has none of its own.

use super::sets::Sets;
use crate::mesh::Mesh;

/// An edge is short if it is under this share of its cell's longest.
const SHORT: f64 = 1e-3;

/// Short edges make a sliver if they are under this share of every other edge at their nodes. The cells of a wall layer
/// grow far more gently.
const ABRUPT: f64 = 1e-2;

struct Edge {
    corners: [usize; 2],
    nodes: [usize; 2],
    squared_length: f64,
}

/// In 3D, each comes twice.
fn edges(mesh: &Mesh, cell: usize) -> impl Iterator<Item = Edge> + Clone {
    let first = mesh.cell_nodes.span(cell).start;
    let ends = mesh.shapes[cell].faces().iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    ends.map(move |(from, to)| {
        let corners = [first + from, first + to];
        let nodes = corners.map(|corner| mesh.cell_nodes.items()[corner] as usize);
        Edge { corners, nodes, squared_length: mesh.nodes[nodes[0]].distance_squared(mesh.nodes[nodes[1]]) }
    })
}

/// The pairs of corners at the ends of the slivers' edges.
pub fn sliver_corners(mesh: &Mesh) -> Vec<[usize; 2]> {
    let mut short = Vec::new();
    // No edge is shorter than the nearest two corners are apart, or longer than the farthest.
    let may_have_one = |&cell: &usize| {
        let (nodes, mut least, mut most) = (&mesh.cell_nodes[cell], f64::MAX, 0.0);
        for (place, &from) in nodes.iter().enumerate() {
            for &to in &nodes[..place] {
                let squared = mesh.nodes[from as usize].distance_squared(mesh.nodes[to as usize]);
                least = if squared < least { squared } else { least };
                most = if squared > most { squared } else { most };
            }
        }
        least < SHORT * SHORT * most
    };
    for edges in (0..mesh.cells()).filter(may_have_one).map(|cell| edges(mesh, cell)) {
        let (least, most) = edges.clone().fold((f64::MAX, 0f64), |range, edge| {
            (range.0.min(edge.squared_length), range.1.max(edge.squared_length))
        });
        if least < SHORT * SHORT * most {
            short.extend(edges.filter(|edge| edge.squared_length < SHORT * SHORT * most));
        }
    }
    if short.is_empty() {
        return Vec::new();
    }
    let mut clusters = Sets::new(mesh.nodes.len());
    short.iter().for_each(|edge| clusters.unite(edge.nodes[0], edge.nodes[1]));
    let (mut longest_within, mut shortest_leaving) =
        (vec![0f64; mesh.nodes.len()], vec![f64::MAX; mesh.nodes.len()]);
    for edge in (0..mesh.cells()).flat_map(|cell| edges(mesh, cell)) {
        let [from, to] = edge.nodes.map(|node| clusters.root(node));
        if from == to {
            longest_within[from] = longest_within[from].max(edge.squared_length);
        } else {
            shortest_leaving[from] = shortest_leaving[from].min(edge.squared_length);
        }
    }
    short.retain(|edge| {
        let cluster = clusters.root(edge.nodes[0]);
        longest_within[cluster] < ABRUPT * ABRUPT * shortest_leaving[cluster]
    });
    short.into_iter().map(|edge| edge.corners).collect()
}

//! Faults of a mesh as a whole, which no single cell shows.

use crate::bounds::{Bounds, decimal};
use crate::cells::Cells;
use crate::groups::entity_keyword;
use crate::mesh::Mesh;
use crate::msh::Msh;
use crate::neighbours::Neighbours;
use crate::order::breadth_first;
use nappe_base::text::counted;

/// Few flows are this many metres high or long, and most flumes are this many millimetres.
const SUSPECT_HEIGHT: f64 = 50.0;
const SUSPECT_LENGTH: f64 = 1000.0;

/// Faces coincide if their centres agree to this share of the mesh's length.
const COINCIDENT: f64 = 1e-8;

const JOIN: &str = "make them share their nodes with `Coherence;` in the .geo, or `BooleanFragments`";

/// Cells that water cannot reach from the rest.
pub fn separate_pieces(cells: &Cells, neighbours: &Neighbours) -> Option<String> {
    let mut waiting = vec![true; cells.len()];
    let mut reached = Vec::with_capacity(cells.len());
    let mut pieces = Vec::new();
    for seed in 0..cells.len() {
        if waiting[seed] {
            let start = reached.len();
            breadth_first(seed, |cell| neighbours.of(cell), &mut waiting, &mut reached);
            pieces.push(start..reached.len());
        }
    }
    let smallest =
        &reached[pieces.iter().min_by_key(|piece| piece.len()).filter(|_| pieces.len() > 1)?.clone()];
    let place =
        Bounds::of_nodes(&cells.nodes, smallest.iter().flat_map(|&cell| &cells.corners[cell as usize]));
    Some(format!(
        "the mesh falls into {} pieces that share no face. The smallest, of {} {}, is cut off from the rest. \
         If the pieces should touch, {JOIN}; if not, leave the spare ones out of `Physical {}`",
        pieces.len(),
        counted(smallest.len(), "cell"),
        place.describe(cells.dimension),
        entity_keyword(cells.dimension)
    ))
}

/// Boundary faces that lie on each other with different nodes, as two surfaces leave them that were never
/// merged. The thin walls among `inner_groups` are meant to.
pub fn unmerged_nodes(mesh: &Mesh, inner_groups: &[String]) -> Option<String> {
    let bounds = Bounds::of(mesh.nodes.iter().copied());
    let spacing = COINCIDENT * bounds.size().max_element();
    let grid_point =
        |face: usize| ((mesh.face_centre(face) - bounds.min) / spacing).round().as_ivec3().to_array();
    let outer = mesh.patches.iter().filter(|patch| !inner_groups.contains(&patch.name));
    let mut faces: Vec<_> =
        outer.flat_map(|patch| patch.faces.clone()).map(|face| (grid_point(face), face)).collect();
    faces.sort_unstable();
    let shares_nodes = |a: usize, b: usize| mesh.face_nodes(a).iter().all(|n| mesh.face_nodes(b).contains(n));
    let is_unmerged =
        |pair: &&[([i32; 3], usize)]| pair[0].0 == pair[1].0 && !shares_nodes(pair[0].1, pair[1].1);
    let unmerged: Vec<_> = faces.windows(2).filter(is_unmerged).map(|pair| pair[0].1).collect();
    let place = Bounds::of(unmerged.iter().flat_map(|&face| mesh.face_points(face)));
    (!unmerged.is_empty()).then(|| {
        format!(
            "duplicate nodes leave {} of boundary faces back to back {}, and no water will cross there. \
             Unless that is a thin wall, {JOIN}",
            counted(unmerged.len(), "pair"),
            place.describe(mesh.dimension)
        )
    })
}

/// For a mesh that came with no units.
pub fn likely_millimetres(mesh: &Mesh) -> Option<String> {
    let size = Bounds::of(mesh.nodes.iter().copied()).size();
    let sides: Vec<_> = size.to_array()[..mesh.dimension].iter().map(|&side| decimal(side, 1)).collect();
    (size[mesh.dimension - 1] >= SUSPECT_HEIGHT || size.max_element() >= SUSPECT_LENGTH).then(|| {
        format!(
            "the mesh measures {} m: was it drawn in millimetres? If so, write `mesh: {{file: ..., units: mm}}` \
             in the case; `units: m` silences this warning",
            sides.join(" x ")
        )
    })
}

/// Signs that the file holds only part of what was drawn.
pub fn partly_saved(msh: &Msh, dimension: usize) -> Option<String> {
    let entities = &msh.entities;
    let held = entities.partitions_among(dimension, &msh.elements[dimension].labels);
    if (1..entities.partitions).contains(&held) {
        return Some(format!(
            "the file holds only {held} of the mesh's {} partitions. Save them all in one file, with \
             `Mesh.PartitionSplitMeshFiles = 0;`",
            entities.partitions
        ));
    }
    (entities.dimension > dimension).then(|| {
        "the geometry has volumes but the file has no 3D cells, so it is read as a 2D mesh. For 3D, add \
         `Physical Volume(\"fluid\") = Volume{:};` to the .geo and mesh with `gmsh -3`"
            .to_owned()
    })
}

//! The surface that is drawn: the PLIC planes, and over aerated flow the isosurface of 90% air.

use super::section::contour;
use glam::DVec3;
use nappe_base::table::Table;
use nappe_mesh::Mesh;
use nappe_solver::surface::Surface;

/// By convention an aerated flow ends where the air concentration is 0.9. A lower water fraction is spray.
pub const SPRAY_FRACTION: f64 = 0.1;

/// The fractions of the cells that the contour may pass near. A calm surface has mist over it and bubbles under it.
const NEAR_CONTOUR: std::ops::Range<f64> = 0.02..0.9;

/// The surface's planes, and that contour in and beside the dispersed cells; with the cell of each polygon.
pub fn surface_polygons(mesh: &Mesh, surface: &Surface) -> (Table<DVec3>, Vec<usize>) {
    let (mut polygons, mut cells) = surface.polygons(mesh);
    let dispersed = (0..mesh.cells())
        .filter(|&cell| surface.is_dispersed(cell) && NEAR_CONTOUR.contains(&surface.fraction[cell]));
    let around = |node: u32| mesh.node_cells()[node as usize].iter().map(|&cell| cell as usize);
    let mut is_near = vec![false; mesh.cells()];
    dispersed
        .flat_map(|cell| &mesh.cell_nodes[cell])
        .flat_map(|&node| around(node))
        .for_each(|cell| is_near[cell] = true);
    // Positive in the spray. Values at the nodes make the contour continuous from cell to cell.
    let at_node = |node: u32| {
        let (water, total) = around(node).fold((0.0, 0.0), |(water, total), cell| {
            let weight = mesh.centres[cell].distance(mesh.nodes[node as usize]).recip();
            (water + weight * surface.fraction[cell], total + weight)
        });
        SPRAY_FRACTION - water / total
    };
    for cell in (0..mesh.owned_cells()).filter(|&cell| is_near[cell] && surface.plane(cell).is_none()) {
        let nodes = &mesh.cell_nodes[cell];
        let heights: Vec<_> = nodes.iter().map(|&node| at_node(node)).collect();
        if heights.iter().all(|&height| (height > 0.0) == (heights[0] > 0.0)) {
            continue;
        }
        let middle = heights.iter().sum::<f64>() / heights.len() as f64;
        let offsets = nodes.iter().map(|&node| mesh.nodes[node as usize] - mesh.centres[cell]);
        let outward: DVec3 = offsets.zip(&heights).map(|(offset, height)| (height - middle) * offset).sum();
        for part in contour(mesh, cell, at_node, if mesh.is_dual() { heights[0] } else { middle }).rows() {
            let is_inward = matches!(*part, [a, b, c, ..] if (b - a).cross(c - a).dot(outward) < 0.0);
            if is_inward {
                polygons.push(part.iter().rev().copied());
            } else {
                polygons.push(part.iter().copied());
            }
            cells.push(cell);
        }
    }
    (polygons, cells)
}

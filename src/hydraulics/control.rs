//! Finds the control section from the mesh: a crest, or the lip of a gate.

use crate::case::{Boundary, Case};
use glam::DVec3;
use nappe_fv::Global;
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;
use std::collections::BTreeMap;
use std::ops::Range;

/// The highest place on the lowest path from an inlet to its outlets.
pub struct Control {
    pub height: f64,
    /// For each cell, whether water from the inlet reaches it without rising to the control.
    pub in_pool: Vec<bool>,
    up: DVec3,
    /// Heights closer than this are the same.
    pub tolerance: f64,
}

impl Control {
    /// The minimax path, by Dijkstra's method. With `up` reversed, it finds the lowest roof instead.
    /// None if no pool lies before it, or if the outlets lie behind controls of different heights.
    pub fn find(
        mesh: &Mesh,
        up: DVec3,
        inlet: Range<usize>,
        outlets: &[Range<usize>],
        is_open: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let (ranks, tolerance) = (mesh.ranks(), 1e-6 * mesh.bounds().size().length());
        let datum = mesh.nodes.iter().map(|node| node.dot(up)).global_min(mesh);
        // A face's lowest node: its level, in tolerances, and its id.
        let sill = |face: usize| {
            let level = |node: u32| ((mesh.nodes[node as usize].dot(up) - datum) / tolerance).round() as u32;
            mesh.face_nodes(face)
                .iter()
                .map(|&node| (level(node), mesh.node_id(node)))
                .min()
                .filter(|_| is_open(face))
        };
        let higher = |so_far: (u32, u32), next: (u32, u32)| if next.0 > so_far.0 + 1 { next } else { so_far };
        let starts = inlet.filter_map(|face| Some((mesh.sides(face).0, sill(face)?)));
        let reached = mesh.least_labels(starts, |_, link, control| Some(higher(control, sill(link.face())?)));
        let leaving = |face: usize| Some(higher(reached[mesh.sides(face).0]?, sill(face)?));
        let controls =
            outlets.iter().map(|faces| ranks.min_by_key(faces.clone().filter_map(leaving), |&own| own));
        let controls: Vec<_> = controls.collect::<Option<_>>()?;
        let (level, id) = *controls.first()?;
        let in_pool: Vec<_> =
            reached.iter().map(|control| control.is_some_and(|control| control.0 + 1 < level)).collect();
        let node = mesh.nodes.iter().zip(0..).find(|own| mesh.node_id(own.1) == id);
        let height = ranks.first(node.map(|own| own.0.dot(up)))?;
        (ranks.any(in_pool.contains(&true)) && controls.iter().all(|other| other.0.abs_diff(level) <= 1))
            .then_some(Self { height, in_pool, up, tolerance })
    }

    fn rise(&self, mesh: &Mesh, node: u32) -> f64 {
        mesh.nodes[node as usize].dot(self.up) - self.height
    }

    /// The pool's boundary faces that come up to the control from below.
    fn pool_walls<'a>(&'a self, mesh: &'a Mesh, walls: &'a [u32]) -> impl Iterator<Item = usize> + 'a {
        walls.iter().map(|&face| face as usize).filter(move |&face| {
            let rises = || mesh.face_nodes(face).each().map(|node| self.rise(mesh, node));
            self.in_pool[mesh.sides(face).0] && rises().any(|rise| rise < -2.0 * self.tolerance)
        })
    }

    /// The level edges at which the pool's walls end or turn away: the crest, however it winds in plan.
    /// Gives their length, and the point on them that is nearest to their middle.
    pub fn crest_edge(&self, mesh: &Mesh, walls: &[u32]) -> Option<(f64, DVec3)> {
        let level_edges = |face: usize| {
            let nodes = mesh.face_nodes(face);
            let edges = nodes.each().zip(nodes.each().cycle().skip(1)).map(|(a, b)| [a, b]);
            let level = edges
                .filter(|edge| edge.iter().all(|&node| self.rise(mesh, node).abs() <= 2.0 * self.tolerance));
            level.map(|edge| {
                let ([a, b], [from, to]) =
                    (edge.map(|node| mesh.node_id(node)), edge.map(|node| mesh.nodes[node as usize]));
                ([a.min(b), a.max(b)], (from.distance(to), from.midpoint(to)))
            })
        };
        let mut edges =
            BTreeMap::from_iter(mesh.ranks().all_items(self.pool_walls(mesh, walls).flat_map(level_edges)));
        // A mesh line may run along a wall that goes on upwards.
        let rising = (mesh.interior_faces..mesh.faces()).filter(|&face| {
            mesh.face_nodes(face).iter().any(|&node| self.rise(mesh, node) > 2.0 * self.tolerance)
        });
        mesh.ranks()
            .all_items(rising.flat_map(level_edges))
            .iter()
            .for_each(|edge| _ = edges.remove(&edge.0));
        let parts: Vec<_> = edges.into_values().collect();
        let length: f64 = parts.iter().map(|part| part.0).sum();
        let middle: DVec3 = parts.iter().map(|part| part.0 / length * part.1).sum();
        let nearest = parts.iter().min_by(|a, b| a.1.distance(middle).total_cmp(&b.1.distance(middle)))?;
        Some((length, nearest.1))
    }

    /// Many nodes may be level with the control. This is the one where water goes fastest past the edge of a
    /// wall of the pool, and the level direction in which it goes. None if no wall ends there.
    pub fn brink(&self, flow: &Flow, walls: &[u32]) -> Option<(DVec3, DVec3)> {
        let mesh = &*flow.grid.mesh;
        let mut found = Vec::new();
        for face in self.pool_walls(mesh, walls) {
            let direction = mesh.face_area(face).normalize().reject_from_normalized(self.up);
            let is_level = |&&node: &&u32| {
                self.rise(mesh, node).abs() <= 2.0 * self.tolerance && direction.length() > 1e-6
            };
            for &node in mesh.face_nodes(face).iter().filter(is_level) {
                let (point, direction) = (mesh.nodes[node as usize], direction.normalize());
                let cells = mesh.node_cells()[node as usize].iter().map(|&cell| cell as usize);
                if !cells.clone().any(|cell| (mesh.centres[cell] - point).dot(direction) > self.tolerance) {
                    continue;
                }
                let passing =
                    |cell: usize| flow.surface().fraction[cell] * flow.velocity(cell).dot(direction);
                let speed = cells.map(passing).fold(0.0, f64::max);
                found.push(((-speed, mesh.layout().faces.id(face)), (point, direction)));
            }
        }
        mesh.ranks().min_by_key(found, |own| own.0).map(|own| own.1)
    }
}

/// The height of the lowest crest between the first inflow and any outflow, before the flow is known.
pub fn lowest_crest(case: &Case, mesh: &Mesh) -> Option<f64> {
    let patches = || mesh.patches.iter().zip(&case.settings.boundaries);
    let (inlet, _) = patches().find(|(_, boundary)| matches!(boundary, Boundary::Inflow { .. }))?;
    let outlets = patches().filter(|(_, boundary)| matches!(boundary, Boundary::Outflow { .. }));
    let crests = outlets.filter_map(|(outlet, _)| {
        Control::find(
            mesh,
            case.settings.up(),
            inlet.faces.clone(),
            std::slice::from_ref(&outlet.faces),
            |_| true,
        )
    });
    crests.map(|control| control.height).reduce(f64::min)
}

/// In a plate that faces `direction`, the gaps to the left and the right of `point`, where the plate bounds them.
pub fn gaps(mesh: &Mesh, walls: &[u32], point: DVec3, direction: DVec3, up: DVec3) -> [Option<f64>; 2] {
    let (across, mut nearest) = (up.cross(direction), [None::<f64>; 2]);
    for face in walls.iter().map(|&face| face as usize) {
        let area = mesh.face_area(face);
        if area.normalize().dot(direction) < 0.9999
            || (mesh.face_centre(face) - point).dot(direction).abs() > 1e-3 * area.length().sqrt()
        {
            continue;
        }
        let corners = mesh.face_points(face).map(|corner| corner - point);
        for (a, b) in corners.clone().zip(corners.cycle().skip(1)) {
            if (a.dot(up) < 0.0) != (b.dot(up) < 0.0) {
                let offset = a.lerp(b, a.dot(up) / (a - b).dot(up)).dot(across);
                let side = &mut nearest[usize::from(offset > 0.0)];
                *side = Some(side.map_or(offset.abs(), |gap| gap.min(offset.abs())));
            }
        }
    }
    nearest.map(|gap| mesh.ranks().min_by_key(gap, |&gap| gap))
}

/// How many cells lie one above another over `height` from `foot`.
pub fn cells_over(mesh: &Mesh, foot: DVec3, up: DVec3, height: f64) -> f64 {
    const SAMPLES: usize = 24;
    let reach = |cell: usize| mesh.cell_bounds(cell).size();
    let near: Vec<_> = (0..mesh.owned_cells())
        .filter(|&cell| {
            (mesh.centres[cell] - foot).reject_from_normalized(up).length() <= reach(cell).length()
        })
        .collect();
    let points = (0..SAMPLES).map(|index| foot + (index as f64 + 0.5) / SAMPLES as f64 * height * up);
    let counts = mesh.sample(
        &Vec::from_iter(points),
        |_| near.iter().copied(),
        |cell| height / reach(cell).dot(up.abs()),
    );
    counts.iter().flatten().sum::<f64>() / counts.iter().flatten().count() as f64
}

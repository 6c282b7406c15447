//! The stream function of a 2D flow, which tells which stretches of a wall adjoin one stream.

use nappe_base::table::Table;
use nappe_mesh::Mesh;
use std::collections::HashMap;

pub struct Streams<'a> {
    mesh: &'a Mesh,
    /// For each node, the other end of each of its edges, and how much higher ψ is there.
    edges: Table<(u32, f64)>,
    /// The nodes that other ranks have too, by their ids.
    shared: HashMap<u32, u32>,
}

impl<'a> Streams<'a> {
    pub fn new(mesh: &'a Mesh, flux: &[f64]) -> Self {
        let both_ways = |(face, &flux): (usize, &f64)| {
            let nodes = mesh.face_nodes(face);
            let (from, to) = (nodes[0], nodes[nodes.len() - 1]);
            [(from as usize, (to, flux)), (to as usize, (from, -flux))]
        };
        let shared = (mesh.owned_cells()..mesh.cells()).flat_map(|cell| &mesh.cell_nodes[cell]);
        Self {
            mesh,
            shared: shared.map(|&node| (mesh.node_id(node), node)).collect(),
            edges: Table::grouped(mesh.nodes.len(), || (0..mesh.faces()).zip(flux).flat_map(both_ways)),
        }
    }

    /// A stream is a connected region in which ψ stays on one side of the wall's. Each stretch is given by
    /// a face's id and the shear along it, and gets the number of the first stretch that its stream adjoins.
    pub fn adjoining(&self, stretches: Vec<Option<(usize, f64)>>) -> Vec<Option<usize>> {
        let (ranks, mut streams) = (self.mesh.ranks(), vec![None; self.mesh.nodes.len()]);
        let label = |(number, stretch): (usize, Option<(usize, f64)>)| {
            let (face, shear) = stretch?;
            let seed = self.mesh.layout().faces.place(face).and_then(|face| self.seed(face, shear));
            let own = seed.map(|(node, height)| (*streams[node as usize].get_or_insert(number), height));
            let (stream, height) = ranks.first(own)?;
            // Round-off must not lead along the wall itself.
            let is_within = |other: f64| other * shear.signum() > 1e-6 * height.abs();
            self.flood_fill(seed, is_within, |node| {
                let known = &mut streams[node as usize];
                known.is_none() && known.replace(stream).is_none()
            });
            Some(stream)
        };
        stretches.into_iter().enumerate().map(label).collect()
    }

    /// The node of a wall face's cell that is furthest into its stream, and ψ there.
    fn seed(&self, face: usize, shear: f64) -> Option<(u32, f64)> {
        let steps = self.mesh.face_nodes(face).each().flat_map(|node| &self.edges[node as usize]);
        let cell = &self.mesh.cell_nodes[self.mesh.sides(face).0];
        let inward = steps.filter(|(node, rise)| cell.contains(node) && rise * shear > 0.0);
        inward.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).copied()
    }

    /// From one rank's `seed`, through the nodes whose ψ `is_within` the stream and that it can `claim`.
    fn flood_fill(
        &self,
        seed: Option<(u32, f64)>,
        is_within: impl Fn(f64) -> bool,
        mut claim: impl FnMut(u32) -> bool,
    ) {
        let mut open = Vec::from_iter(seed);
        loop {
            let mut leaving = Vec::new();
            while let Some((node, height)) = open.pop() {
                leaving.extend(
                    Some((self.mesh.node_id(node), height)).filter(|own| self.shared.contains_key(&own.0)),
                );
                let steps = self.edges[node as usize].iter().map(|&(next, rise)| (next, height + rise));
                open.extend(steps.filter(|&(next, height)| is_within(height) && claim(next)));
            }
            let arriving = self.mesh.ranks().all_items(leaving);
            if arriving.is_empty() {
                return;
            }
            let own = arriving.into_iter().filter_map(|(id, height)| Some((*self.shared.get(&id)?, height)));
            open.extend(own.filter(|&(node, _)| claim(node)));
        }
    }
}

//! One rank's part of a dual. The root rank numbers the dual's cells and deals out the drawn ones. Each rank then builds its
//! own, with the very faces and ids that a lone process gives them.

use super::assemble::{Cells, assemble, boundary_parents};
use super::drawn::DrawnMesh;
use super::faces::NONE;
use super::numbering::Numbering;
use crate::mesh::Mesh;
use crate::part::{Global, Part};
use crate::partition::Partition;
use crate::selection::Selection;
use crate::split::Splitter;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::{Address, Distribution, Exchange, Layout, Ranks};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

/// The drawn cells around a rank's dual cells and their halo. The other fields are those of [`Cells`].
#[derive(Serialize, Deserialize)]
struct Surroundings {
    drawn: Mesh,
    of_corners: Vec<u32>,
    ids: Vec<u32>,
    owned: usize,
    halo: Vec<Address>,
    total: usize,
}

struct Dealer<'a> {
    whole: &'a Mesh,
    numbering: &'a Numbering,
    /// Of the dual's cells.
    partition: &'a Partition,
    splitter: Splitter<'a>,
    duals: Selection,
}

impl Dealer<'_> {
    /// The drawn cells at these nodes or their twins, in order.
    fn cells_around(&self, nodes: impl Iterator<Item = u32>) -> Vec<u32> {
        let around = nodes.flat_map(|node| self.whole.cells_around(node as usize));
        let mut cells: Vec<_> = around.map(|own| own.0 as u32).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    fn cells_around_duals(&self) -> Vec<u32> {
        self.cells_around(self.duals.ids().flat_map(|dual| &self.numbering.nodes[dual]).copied())
    }

    /// Selects a rank's dual cells, and then its halo: every dual cell at a node of the drawn cells around them.
    fn select(&mut self, rank: usize) {
        let Self { whole, numbering, partition, .. } = *self;
        self.duals.clear();
        self.duals.extend(partition.cells_of_ranks[rank].iter().map(|&cell| cell as usize));
        let cells = self.cells_around_duals();
        let mut nodes: Vec<_> = cells.iter().flat_map(|&cell| &whole.cell_nodes[cell as usize]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        for (node, _) in nodes.into_iter().flat_map(|&node| whole.twins(node as usize)) {
            let corners =
                whole.node_cells()[node].iter().flat_map(|&cell| numbering.corners(whole, cell as usize));
            self.duals.extend(corners.filter(|corner| corner.0 as usize == node).map(|corner| corner.1));
        }
        self.duals
            .sort_by_key(partition.cells_of_ranks[rank].len(), |cell| partition.addresses[cell as usize]);
    }

    /// For the first `cells` of a `part` of the drawn mesh. Dual cells that are not yet selected come last.
    fn corner_cells(&mut self, part: &Mesh, cells: usize) -> Vec<u32> {
        let Self { whole, numbering, duals, .. } = self;
        let corners = || (0..cells).flat_map(|cell| numbering.corners(whole, part.layout().cells.id(cell)));
        duals.extend(corners().map(|corner| corner.1));
        corners().map(|corner| duals.places[corner.1]).collect()
    }

    fn surroundings(&mut self, rank: usize) -> Surroundings {
        self.select(rank);
        let (owned, addresses) = (self.partition.cells_of_ranks[rank].len(), &self.partition.addresses);
        let halo = self.duals.ids().skip(owned).map(|cell| addresses[cell]).collect();
        let cells = self.cells_around_duals();
        let drawn = self.splitter.part_of(&cells, rank);
        let of_corners = self.corner_cells(&drawn, drawn.cells());
        Surroundings { drawn, of_corners, ids: self.duals.ids.clone(), owned, halo, total: addresses.len() }
    }

    /// The drawn cells that a rank writes, and the dual cells of their corners.
    fn drawn_part(&mut self, rank: usize) -> (Mesh, Vec<u32>) {
        self.select(rank);
        let part = self.splitter.part(rank);
        let corner_cells = self.corner_cells(&part, part.owned_cells());
        (part, corner_cells)
    }
}

/// Only the root rank has the `whole`, which is the mesh of `case`.
pub fn part(ranks: Ranks, whole: Option<Mesh>, up: DVec3, case: &Path) -> Result<(Mesh, DrawnMesh)> {
    let (surroundings, (mut drawn, corner_cells)) = deal(ranks, whole, up, case)?;
    let Surroundings { drawn: around, of_corners, ids, owned, halo, total } = surroundings;
    let cells = Cells { of_corners: &of_corners, owned, with_halo: owned + halo.len(), ids: &ids };
    let (mut mesh, parents) = assemble(&around, cells);
    let rank_of =
        |cell: usize| match (of_corners[around.cell_nodes.span(cell).start] as usize).checked_sub(owned) {
            Some(place) => halo[place].rank,
            None => ranks.index() as u32,
        };
    let boundary = boundary_parents(&mesh, &around, &parents, rank_of);
    let id =
        |&parent: &u32| if parent == NONE { NONE } else { around.layout().faces.id(parent as usize) as u32 };
    let (parents, bounds) = (Vec::from_iter(parents.iter().map(id)), around.bounds());
    drop(around);

    let exchange = Exchange::new(ranks, &halo);
    exchange.fetch(|cell| (mesh.volumes[cell], mesh.centres[cell])).into_iter().zip(owned..).for_each(
        |(own, cell)| {
            (mesh.volumes[cell], mesh.centres[cell]) = own;
        },
    );
    let layout = layout(ranks, &mesh, (cells, total), &parents);
    let zone = |zone: &crate::FaceZone| {
        let faces = || zone.links.iter().map(|link| link.face());
        let (ids, total) = ranks.number(&Vec::from_iter(faces().map(|face| layout.faces.id(face))));
        Distribution::new(
            total,
            ids.into_iter().zip(faces()).map(|(id, face)| (id as usize, layout.faces.owns(face))),
        )
    };
    let mut sizes = Vec::from_iter(mesh.patches.iter().map(|patch| patch.faces.len() as f64));
    ranks.sum_each(&mut sizes);
    let mut end = layout.faces.total().unwrap_or(0) - sizes.iter().sum::<f64>() as usize;
    let patches = sizes.into_iter().map(|size| {
        end += size as usize;
        end - size as usize..end
    });
    mesh.part = Some(Arc::new(Part {
        node_ids: node_ids(ranks, &mesh, cells, &exchange),
        face_zones: mesh.face_zones.iter().map(zone).collect(),
        global: Global { patches: patches.collect(), bounds, fingerprint: 0 },
        halo,
        exchange,
        layout,
    }));
    let fingerprint = mesh.fingerprint_by_cells();
    mesh.part.as_mut().and_then(Arc::get_mut).expect("it is a new part").global.fingerprint = fingerprint;
    drawn.connect(ranks);
    let drawn = DrawnMesh { mesh: Arc::new(drawn), corner_cells, dual: mesh.halo(), parents: boundary };
    Ok((mesh, drawn))
}

fn deal(
    ranks: Ranks,
    whole: Option<Mesh>,
    up: DVec3,
    case: &Path,
) -> Result<(Surroundings, (Mesh, Vec<u32>))> {
    let plan = ranks.on_root(|| {
        let whole = whole.expect("the root rank has the mesh");
        let numbering = Numbering::new(&whole);
        let direction = |[from, to]: [u32; 2]| whole.nodes[to as usize] - whole.nodes[from as usize];
        let of_duals = Partition::find(
            numbering.nodes.len(),
            |cell| numbering.neighbours(&whole, cell),
            direction,
            (ranks, up),
        )
        .map_err(|fault| Error::input(case, fault))?;
        let first_dual = |cell: usize| numbering.corner_cells[whole.cell_nodes.span(cell).start] as usize;
        let of_drawn =
            Partition::new(whole.cells(), ranks, |cell| of_duals.addresses[first_dual(cell)].rank as usize);
        Ok((whole, numbering, of_duals, of_drawn))
    })?;
    let mut dealer = plan.as_ref().map(|(whole, numbering, partition, of_drawn)| Dealer {
        whole,
        numbering,
        partition,
        splitter: Splitter::new(whole, of_drawn),
        duals: Selection::new(numbering.nodes.len()),
    });
    let surroundings =
        ranks.serve(&ranks.index(), |&rank| dealer.as_mut().expect("made above").surroundings(rank));
    Ok((
        surroundings,
        ranks.serve(&ranks.index(), |&rank| dealer.as_mut().expect("made above").drawn_part(rank)),
    ))
}

/// `parents` are the ids of the faces' drawn ones.
fn layout(ranks: Ranks, mesh: &Mesh, (cells, total): (Cells, usize), parents: &[u32]) -> Layout {
    let key = |face: usize| {
        let is_boundary = face >= mesh.interior_faces;
        let [owner, neighbour] = mesh.face_slots[face];
        let is_outer = is_boundary || mesh.periods().iter().any(|period| period.0.contains(&face));
        (
            cells.face_key(
                [owner, if is_boundary { NONE } else { neighbour }],
                is_outer.then_some(parents[face]),
            ),
            0u32,
        )
    };
    let mut keys: Vec<_> = (0..mesh.faces()).map(key).collect();
    // Two cells may share several faces.
    for same in keys.chunk_by_mut(|a, b| a.0 == b.0) {
        same.iter_mut().zip(0..).for_each(|(key, place)| key.1 = place);
    }
    let (ids, faces) = ranks.number(&keys);
    let boundary_faces = ranks.sum((mesh.faces() - mesh.interior_faces) as f64) as usize;
    let of_cells =
        cells.ids[..cells.with_halo].iter().zip(0..).map(|(&id, cell)| (id as usize, cell < cells.owned));
    let of_boundary =
        ids[mesh.interior_faces..].iter().map(|&id| (id as usize + boundary_faces - faces, true));
    let of_slots = of_cells.clone().chain(of_boundary.clone().map(|(id, _)| (total + id, true)));
    let of_faces =
        ids.iter().zip(&mesh.face_slots).map(|(&id, sides)| (id as usize, (sides[0] as usize) < cells.owned));
    Layout {
        ranks,
        cells: Distribution::new(total, of_cells),
        slots: Distribution::new(total + boundary_faces, of_slots),
        faces: Distribution::new(faces, of_faces),
        boundary_faces: Distribution::new(boundary_faces, of_boundary),
    }
}

/// By first use. A rank has every cell at the nodes of its own cells, and hears of the others from their owners.
fn node_ids(ranks: Ranks, mesh: &Mesh, cells: Cells, exchange: &Exchange) -> Vec<u32> {
    let own = mesh.cell_nodes.rows().take(cells.owned).flatten().max().map_or(0, |&last| last as usize + 1);
    let mut first_uses = vec![[NONE; 2]; own];
    for (nodes, &id) in mesh.cell_nodes.rows().zip(cells.ids) {
        for (&node, place) in nodes.iter().zip(0..) {
            first_uses.get_mut(node as usize).into_iter().for_each(|first| *first = [id, place].min(*first));
        }
    }
    let mut ids = ranks.number(&first_uses).0;
    ids.resize(mesh.nodes.len(), NONE);
    let of_halo =
        exchange.fetch(|cell| Vec::from_iter(mesh.cell_nodes[cell].iter().map(|&node| ids[node as usize])));
    let nodes = mesh.cell_nodes.rows().skip(cells.owned).flatten();
    nodes.zip(of_halo.into_iter().flatten()).for_each(|(&node, id)| ids[node as usize] = id);
    ids
}

//! Reconstructs a mesh from its parts. It takes one array at a time, so it needs little more memory than the whole does.

use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use glam::DVec3;
use nappe_base::ranks::{Distribution, Message};
use nappe_base::table::Table;
use std::ops::Range;

/// All the parts of a mesh, wherever they are.
pub trait Parts {
    fn own(&self) -> &Mesh;
    /// The `value` of each part on the root rank, and none on the others.
    fn each<T: Message>(&self, value: impl Fn(&Mesh) -> T) -> Vec<T>;
}

impl Parts for Mesh {
    fn own(&self) -> &Mesh {
        self
    }

    fn each<T: Message>(&self, value: impl Fn(&Mesh) -> T) -> Vec<T> {
        let own = value(self);
        let others = self.ranks().gather_others(&own);
        self.ranks().is_root().then_some(own).into_iter().chain(others).collect()
    }
}

/// In the order of the whole: a part, and places there that it owns.
struct Order(Vec<(usize, Range<usize>)>);

impl Order {
    fn new(parts: &impl Parts, distribution: impl Fn(&Mesh) -> &Distribution) -> Self {
        let of_parts = parts.each(|mesh| distribution(mesh).runs().to_vec()).into_iter().enumerate();
        let mut runs: Vec<_> =
            of_parts.flat_map(|(part, runs)| runs.into_iter().map(move |run| (part, run))).collect();
        runs.sort_unstable_by_key(|(_, run)| run.id);
        Self(runs.into_iter().map(|(part, run)| (part, run.place..run.place + run.len)).collect())
    }

    /// An array that the parts lack stays empty.
    fn items<T: Clone>(&self, arrays: Vec<Vec<T>>) -> Vec<T> {
        let runs = self.0.iter().filter_map(|(part, places)| arrays[*part].get(places.clone()));
        runs.collect::<Vec<_>>().concat()
    }

    fn rows<T: Clone>(&self, tables: Vec<Table<T>>) -> Table<T> {
        let rows =
            || self.0.iter().flat_map(|(part, places)| places.clone().map(|place| &tables[*part][place]));
        let mut table = Table::with_capacity(rows().count(), rows().map(<[T]>::len).sum());
        rows().for_each(|row| table.push(row.iter().cloned()));
        table
    }
}

fn slot_id(mesh: &Mesh, slot: u32) -> u32 {
    mesh.layout().slots.id(slot as usize) as u32
}

fn link_in_whole(mesh: &Mesh, link: Link) -> Link {
    Link {
        side: (mesh.layout().faces.id(link.face()) as u32) << 1 | link.side & 1,
        other: slot_id(mesh, link.other),
    }
}

/// Those of the owned cells, which come first: each one's id, its place, and the id of any next twin.
fn owned_nodes(mesh: &Mesh) -> Vec<(u32, DVec3, Option<u32>)> {
    let used = &mesh.cell_nodes.items()[..mesh.cell_nodes.starts()[mesh.owned_cells()] as usize];
    let twin = |node: u32| mesh.joins.next_twins.get(node as usize).map(|&twin| mesh.node_id(twin));
    (0..used.iter().max().map_or(0, |last| last + 1))
        .map(|node| (mesh.node_id(node), mesh.nodes[node as usize], twin(node)))
        .collect()
}

/// The whole mesh, on the root rank.
pub fn reconstruct(parts: &impl Parts) -> Option<Mesh> {
    let (own, cells, faces) = (
        parts.own(),
        Order::new(parts, |mesh| &mesh.layout().cells),
        Order::new(parts, |mesh| &mesh.layout().faces),
    );
    let (global, is_root) = (&own.part.as_ref().expect("it is a part").global, !cells.0.is_empty());
    let mut nodes = vec![DVec3::ZERO; if is_root { global.nodes } else { 0 }];
    let mut next_twins = vec![0; if own.joins.next_twins.is_empty() { 0 } else { nodes.len() }];
    for (id, point, twin) in parts.each(owned_nodes).into_iter().flatten() {
        nodes[id as usize] = point;
        twin.into_iter().for_each(|twin| next_twins[id as usize] = twin);
    }
    // The largest arrays come first.
    let face_nodes = faces.rows(parts.each(|mesh| mesh.face_nodes.map(|&node| mesh.node_id(node))));
    let links = cells.rows(parts.each(|mesh| mesh.links.map(|&link| link_in_whole(mesh, link))));
    let cell_nodes = cells.rows(parts.each(|mesh| mesh.cell_nodes.map(|&node| mesh.node_id(node))));
    let zone = |(index, zone): (usize, &FaceZone)| {
        let links = |mesh: &Mesh| {
            mesh.face_zones[index].links.iter().map(|&link| link_in_whole(mesh, link)).collect()
        };
        let order = Order::new(parts, |mesh| mesh.face_zone_distribution(index));
        FaceZone { name: zone.name.clone(), links: order.items(parts.each(links)) }
    };
    let patch =
        |(patch, faces): (&Patch, &Range<usize>)| Patch { name: patch.name.clone(), faces: faces.clone() };
    let face_slots =
        |mesh: &Mesh| mesh.face_slots.iter().map(|slots| slots.map(|slot| slot_id(mesh, slot))).collect();
    let whole = Mesh {
        dimension: own.dimension,
        face_slots: faces.items(parts.each(face_slots)),
        quadrature_points: faces.items(parts.each(|mesh| mesh.quadrature_points.clone())),
        centres: cells.items(parts.each(|mesh| mesh.centres.clone())),
        volumes: cells.items(parts.each(|mesh| mesh.volumes.clone())),
        shapes: cells.items(parts.each(|mesh| mesh.shapes.clone())),
        node_cells: cell_nodes.transposed(nodes.len()),
        nodes,
        cell_nodes,
        links,
        face_nodes,
        interior_faces: global.interior_faces,
        patches: own.patches.iter().zip(&global.patches).map(patch).collect(),
        face_zones: own.face_zones.iter().enumerate().map(zone).collect(),
        joins: Joins {
            shifts: global.periods.iter().cloned().zip(own.periods().iter().map(|period| period.1)).collect(),
            next_twins,
        },
        part: None,
    };
    is_root.then_some(whole)
}

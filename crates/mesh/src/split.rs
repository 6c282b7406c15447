//! Decomposes a mesh into parts.
//!
//! Owned cells, faces and nodes keep their order, and faces their direction.

use crate::face_nodes::FaceDefinitions;
use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use crate::part::{Global, Part};
use crate::partition::Partition;
use crate::selection::Selection;
use nappe_base::ranks::{Distribution, Layout};
use std::ops::Range;
use std::sync::Arc;

pub struct Splitter<'a> {
    whole: &'a Mesh,
    global: Global,
    partition: &'a Partition,
    slots: Selection,
    faces: Selection,
    nodes: Selection,
}

impl<'a> Splitter<'a> {
    pub fn new(whole: &'a Mesh, partition: &'a Partition) -> Self {
        let global = Global {
            patches: whole.patches.iter().map(|patch| patch.faces.clone()).collect(),
            bounds: whole.bounds(),
            fingerprint: whole.fingerprint(),
        };
        let [slots, faces, nodes] = [whole.slots(), whole.faces(), whole.nodes.len()].map(Selection::new);
        Self { whole, global, partition, slots, faces, nodes }
    }

    /// Returns the number of cells, with the halo.
    fn select(&mut self, own: &[u32]) -> usize {
        let Self { whole, slots, faces, nodes, partition, .. } = self;
        [&mut *slots, faces, nodes].into_iter().for_each(Selection::clear);
        let own = own.iter().map(|&cell| cell as usize);
        let corners = |cell: usize| whole.cell_nodes[cell].iter().map(|&node| node as usize);
        slots.extend(own.clone());
        nodes.extend(own.clone().flat_map(corners));
        slots.extend(nodes.ids().flat_map(|node| whole.cells_around(node)).map(|(cell, _)| cell));
        slots.sort_by_key(own.len(), |cell| partition.addresses[cell as usize]);
        nodes.extend(slots.ids().skip(own.len()).flat_map(corners));
        nodes.sort_by_key(0, |node| node);
        faces.extend(own.flat_map(|cell| &whole.links[cell]).map(|link| link.face()));
        faces.sort_by_key(0, |face| face);
        let cells = slots.ids.len();
        slots
            .extend(faces.ids().filter(|&face| face >= whole.interior_faces).map(|face| whole.sides(face).1));
        cells
    }

    pub fn part(&mut self, rank: usize) -> Mesh {
        self.part_of(&self.partition.cells_of_ranks[rank], rank)
    }

    /// As if `rank` had these cells, which are in order.
    pub fn part_of(&mut self, own: &[u32], rank: usize) -> Mesh {
        let (count, own) = (self.select(own), own.len());
        let Self { whole, slots, faces, nodes, .. } = &*self;
        let cells = slots.ids().take(count);
        let link = |link: &Link| {
            Some(Link {
                side: faces.place(link.side >> 1)? << 1 | link.side & 1,
                other: slots.place(link.other)?,
            })
        };
        let links_of = |(place, cell): (usize, usize)| if place < own { &whole.links[cell] } else { &[] };
        let next_twin = |node: usize| {
            let twins = whole.twins(node).skip(1).map(|twin| twin.0).chain([node]);
            twins.filter_map(|twin| nodes.place(twin as u32)).next()
        };
        let is_periodic = !whole.joins.next_twins.is_empty();
        let patch = |patch: &Patch| Patch { name: patch.name.clone(), faces: faces.range(&patch.faces) };
        let zone = |zone: &FaceZone| FaceZone {
            name: zone.name.clone(),
            links: zone.links.iter().filter_map(link).collect(),
        };
        Mesh {
            dimension: whole.dimension,
            nodes: nodes.ids().map(|node| whole.nodes[node]).collect(),
            node_cells: Default::default(),
            bounds: Default::default(),
            shapes: cells.clone().map(|cell| whole.shapes[cell]).collect(),
            cell_nodes: nodes.rows(&whole.cell_nodes, cells.clone()),
            volumes: cells.clone().map(|cell| whole.volumes[cell]).collect(),
            centres: cells.clone().map(|cell| whole.centres[cell]).collect(),
            links: cells.enumerate().map(|cell| links_of(cell).iter().filter_map(link)).collect(),
            face_slots: faces
                .ids()
                .map(|face| whole.face_slots[face].map(|slot| slots.places[slot as usize]))
                .collect(),
            face_definitions: match &whole.face_definitions {
                FaceDefinitions::Listed(table) => FaceDefinitions::Listed(nodes.rows(table, faces.ids())),
                FaceDefinitions::OfOwners(all) => {
                    FaceDefinitions::OfOwners(faces.ids().map(|face| all[face]).collect())
                }
            },
            quadrature_points: faces
                .ids()
                .filter_map(|face| whole.quadrature_points.get(face).copied())
                .collect(),
            interior_faces: faces.range(&(0..whole.interior_faces)).end,
            patches: whole.patches.iter().map(patch).collect(),
            face_zones: whole.face_zones.iter().map(zone).collect(),
            joins: Joins {
                shifts: whole.periods().iter().map(|(joined, shift)| (faces.range(joined), *shift)).collect(),
                next_twins: nodes.ids().filter(|_| is_periodic).filter_map(next_twin).collect(),
            },
            part: Some(Arc::new(self.describe(rank, own..count))),
        }
    }

    fn describe(&self, rank: usize, halo: Range<usize>) -> Part {
        let Self { whole, slots, faces, partition: Partition { addresses, .. }, .. } = self;
        let owns = |slot: usize| addresses.get(slot).is_none_or(|address| address.rank as usize == rank);
        let owns_face = |face: usize| owns(whole.sides(face).0);
        let of_slots = slots.ids().map(|slot| (slot, owns(slot)));
        let boundary = of_slots.clone().skip(halo.end).map(|(slot, _)| (slot - whole.cells(), true));
        let zone = |zone: &FaceZone| {
            let here =
                zone.links.iter().enumerate().filter(|(_, link)| faces.place(link.side >> 1).is_some());
            Distribution::new(zone.links.len(), here.map(|(id, link)| (id, owns_face(link.face()))))
        };
        Part {
            halo: slots.ids[halo.clone()].iter().map(|&cell| addresses[cell as usize]).collect(),
            exchange: Default::default(),
            layout: Layout {
                ranks: Default::default(),
                cells: Distribution::new(whole.cells(), of_slots.clone().take(halo.end)),
                boundary_faces: Distribution::new(whole.slots() - whole.cells(), boundary),
                slots: Distribution::new(whole.slots(), of_slots),
                faces: Distribution::new(whole.faces(), faces.ids().map(|face| (face, owns_face(face)))),
            },
            node_ids: self.nodes.ids.clone(),
            face_zones: whole.face_zones.iter().map(zone).collect(),
            global: self.global.clone(),
        }
    }
}

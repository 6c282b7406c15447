//! Decomposes a mesh into parts.
//!
//! Owned cells and faces keep their order, and faces their direction.

use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use crate::part::{Global, Part};
use nappe_base::ranks::{Address, Distribution, Layout};
use nappe_base::table::Table;
use std::ops::Range;
use std::sync::Arc;

const ABSENT: u32 = u32::MAX;

/// Some items of the whole mesh, numbered afresh.
struct Selection {
    ids: Vec<u32>,
    places: Vec<u32>,
}

impl Selection {
    fn new(total: usize) -> Self {
        Self { ids: Vec::new(), places: vec![ABSENT; total] }
    }

    fn clear(&mut self) {
        self.ids.drain(..).for_each(|id| self.places[id as usize] = ABSENT);
    }

    fn extend(&mut self, ids: impl IntoIterator<Item = usize>) {
        for id in ids {
            if self.places[id] == ABSENT {
                self.places[id] = self.ids.len() as u32;
                self.ids.push(id as u32);
            }
        }
    }

    fn sort_by_key<K: Ord>(&mut self, from: usize, key: impl Fn(u32) -> K) {
        self.ids[from..].sort_unstable_by_key(|&id| key(id));
        self.ids.iter().zip(0..).for_each(|(&id, place)| self.places[id as usize] = place);
    }

    fn ids(&self) -> impl Iterator<Item = usize> + Clone {
        self.ids.iter().map(|&id| id as usize)
    }

    fn place(&self, id: u32) -> Option<u32> {
        Some(self.places[id as usize]).filter(|&place| place != ABSENT)
    }

    /// The places of a range of ids, if the selection is sorted.
    fn range(&self, ids: &Range<usize>) -> Range<usize> {
        let [start, end] =
            [ids.start, ids.end].map(|bound| self.ids.partition_point(|&id| (id as usize) < bound));
        start..end
    }

    /// These rows of `table`, with those of their items that are selected, by their places.
    fn rows(&self, table: &Table<u32>, rows: impl Iterator<Item = usize>) -> Table<u32> {
        rows.map(|row| table[row].iter().filter_map(|&item| self.place(item))).collect()
    }
}

pub struct Splitter<'a> {
    whole: &'a Mesh,
    global: Global,
    cells_of_ranks: Table<u32>,
    addresses: Vec<Address>,
    slots: Selection,
    faces: Selection,
    nodes: Selection,
}

impl<'a> Splitter<'a> {
    /// `owners` holds each cell's rank.
    pub fn new(whole: &'a Mesh, owners: Vec<u32>) -> Self {
        let ranks = owners.iter().max().map_or(0, |&last| last as usize + 1);
        let cells_of_ranks = Table::grouped(ranks, || owners.iter().map(|&rank| rank as usize).zip(0u32..));
        let mut addresses = vec![Address::default(); whole.cells()];
        for (cells, rank) in cells_of_ranks.rows().zip(0..) {
            cells
                .iter()
                .zip(0..)
                .for_each(|(&cell, index)| addresses[cell as usize] = Address { rank, index });
        }
        let global = Global {
            nodes: whole.nodes.len(),
            interior_faces: whole.interior_faces,
            patches: whole.patches.iter().map(|patch| patch.faces.clone()).collect(),
            periods: whole.periods().iter().map(|period| period.0.clone()).collect(),
            bounds: whole.bounds(),
            fingerprint: whole.fingerprint(),
        };
        let [slots, faces, nodes] = [whole.slots(), whole.faces(), whole.nodes.len()].map(Selection::new);
        Self { whole, global, cells_of_ranks, addresses, slots, faces, nodes }
    }

    /// Returns the number of cells, with the halo.
    fn select(&mut self, rank: usize) -> usize {
        let Self { whole, slots, faces, nodes, addresses, .. } = self;
        [&mut *slots, faces, nodes].into_iter().for_each(Selection::clear);
        let own = self.cells_of_ranks[rank].iter().map(|&cell| cell as usize);
        let corners = |cell: usize| whole.cell_nodes[cell].iter().map(|&node| node as usize);
        slots.extend(own.clone());
        nodes.extend(own.clone().flat_map(corners));
        slots.extend(nodes.ids().flat_map(|node| whole.cells_around(node)).map(|(cell, _)| cell));
        slots.sort_by_key(own.len(), |cell| addresses[cell as usize]);
        nodes.extend(slots.ids().skip(own.len()).flat_map(corners));
        faces.extend(own.flat_map(|cell| &whole.links[cell]).map(|link| link.face()));
        faces.sort_by_key(0, |face| face);
        let cells = slots.ids.len();
        slots
            .extend(faces.ids().filter(|&face| face >= whole.interior_faces).map(|face| whole.sides(face).1));
        cells
    }

    pub fn part(&mut self, rank: usize) -> Mesh {
        let (count, own) = (self.select(rank), self.cells_of_ranks[rank].len());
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
            node_cells: slots.rows(&whole.node_cells, nodes.ids()),
            shapes: cells.clone().map(|cell| whole.shapes[cell]).collect(),
            cell_nodes: nodes.rows(&whole.cell_nodes, cells.clone()),
            volumes: cells.clone().map(|cell| whole.volumes[cell]).collect(),
            centres: cells.clone().map(|cell| whole.centres[cell]).collect(),
            links: cells.enumerate().map(|cell| links_of(cell).iter().filter_map(link)).collect(),
            face_slots: faces
                .ids()
                .map(|face| whole.face_slots[face].map(|slot| slots.places[slot as usize]))
                .collect(),
            face_nodes: nodes.rows(&whole.face_nodes, faces.ids()),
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
        let Self { whole, slots, faces, addresses, .. } = self;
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

//! Halo exchanges. On a lone process nothing here sends anything.

use crate::link::Link;
use crate::mesh::Mesh;
use crate::part::{Part, WHOLE};
use nappe_base::parallel;
use nappe_base::ranks::{Address, Exchange, Layout, Message, Ranks};
use std::sync::Arc;

/// What a field needs of its mesh to exchange its halo and to sum over ranks. It is cheap to clone.
///
/// The default is that of a mesh with no cells, on a lone process.
#[derive(Clone, Debug, Default)]
pub struct Halo {
    owned_cells: usize,
    cells: usize,
    part: Option<Arc<Part>>,
}

impl Halo {
    #[inline]
    pub fn owned_cells(&self) -> usize {
        self.owned_cells
    }

    /// The owned cells, and then the halo cells.
    #[inline]
    pub fn cells(&self) -> usize {
        self.cells
    }

    #[inline]
    pub fn layout(&self) -> &Layout {
        self.part.as_ref().map_or_else(|| &*WHOLE, |part| &part.layout)
    }

    #[inline]
    pub fn ranks(&self) -> Ranks {
        self.part.as_ref().map_or_else(Ranks::default, |part| part.layout.ranks)
    }

    /// Gives each halo cell the value that its owner has. `values` may go on to the boundary slots.
    #[inline]
    pub fn exchange<T: Message + Clone>(&self, values: &mut [T]) {
        if let Some(part) = &self.part {
            part.exchange_halo(values, self.owned_cells);
        }
    }

    /// Sends values for halo cells to their owners, and returns those received for owned cells.
    pub fn send_to_owners<T: Message>(
        &self,
        values: impl IntoIterator<Item = (usize, T)>,
    ) -> Vec<(usize, T)> {
        let Some(part) = &self.part else { return Vec::new() };
        let neighbours = part.exchange.sources();
        let mut send_buffers: Vec<_> = neighbours.iter().map(|&rank| (rank, Vec::new())).collect();
        for (cell, value) in values {
            let Address { rank, index } = part.halo[cell - self.owned_cells()];
            let neighbour = neighbours.partition_point(|&other| other < rank as usize);
            send_buffers[neighbour].1.push((index as usize, value));
        }
        self.ranks().send_receive(send_buffers, &neighbours).into_iter().flatten().collect()
    }

    /// Gives each cell the `sum` of the terms that all ranks have for it.
    pub fn add_up<T: Message + Copy>(&self, terms: &mut [T], sum: impl Fn(T, T) -> T) {
        for (cell, term) in
            self.send_to_owners((self.owned_cells..self.cells).map(|cell| (cell, terms[cell])))
        {
            terms[cell] = sum(terms[cell], term);
        }
        self.exchange(terms);
    }
}

impl Mesh {
    #[inline]
    pub fn halo(&self) -> Halo {
        Halo { owned_cells: self.owned_cells(), cells: self.cells(), part: self.part.clone() }
    }

    /// As [`Halo::exchange`].
    pub fn exchange_halo<T: Message + Clone>(&self, values: &mut [T]) {
        if let Some(part) = &self.part {
            part.exchange_halo(values, self.owned_cells());
        }
    }

    /// Sets the owned cells' `values`, and exchanges the halo.
    pub fn fill_shared<T: Message + Clone + Send>(
        &self,
        values: &mut [T],
        value: impl Fn(usize) -> T + Sync,
    ) {
        parallel::fill(&mut values[..self.owned_cells()], value);
        self.exchange_halo(values);
    }

    /// The same in a new array.
    pub fn collect_shared<T: Message + Clone + Default + Send>(
        &self,
        value: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.cells()];
        self.fill_shared(&mut values, value);
        values
    }

    /// Joins a part that has just been made or received to those of the other ranks.
    pub(crate) fn connect(&mut self, ranks: Ranks) {
        let part = self.part.as_mut().and_then(Arc::get_mut).expect("it is a new part");
        (part.layout.ranks, part.exchange) = (ranks, Exchange::new(ranks, &part.halo));
    }

    /// The halo cells for which their owner has a `value`, in order, each with that value.
    pub fn fetch_halo<T: Message>(&self, value: impl Fn(usize) -> Option<T>) -> Vec<(usize, T)> {
        let mut received = Vec::new();
        if let Some(part) = &self.part {
            part.exchange.fetch_each(value, |place, value| {
                received.extend(value.map(|value| (self.owned_cells() + place, value)))
            });
        }
        received
    }

    /// As [`Halo::send_to_owners`].
    pub fn send_to_owners<T: Message>(
        &self,
        values: impl IntoIterator<Item = (usize, T)>,
    ) -> Vec<(usize, T)> {
        self.halo().send_to_owners(values)
    }

    /// Sends values along links to halo cells. Each that is received comes with its owned cell, and that
    /// cell's link to the sender.
    pub fn send_across<T: Message>(
        &self,
        values: impl IntoIterator<Item = (Link, T)>,
    ) -> Vec<(usize, Link, T)> {
        let id = |link: Link| self.layout().faces.id(link.face());
        let received =
            self.send_to_owners(values.into_iter().map(|(link, value)| (link.other(), (id(link), value))));
        let find = |cell: usize, face| self.links[cell].iter().copied().find(|&link| id(link) == face);
        let with_link =
            |(cell, (face, value))| (cell, find(cell, face).expect("both ranks have the face"), value);
        received.into_iter().map(with_link).collect()
    }
}

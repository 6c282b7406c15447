//! How one rank's array lies within that of the whole run.

use super::message::Message;
use super::world::Ranks;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Items that this rank owns, and that are contiguous in both arrays.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Run {
    place: usize,
    id: usize,
    len: usize,
}

/// An item has a *place* in its rank's array, and an *id* in the whole. Several ranks may hold it, but only
/// one *owns* it. The default is an array that is whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Distribution {
    /// The length of the whole, unless this is it.
    total: Option<usize>,
    ids: Vec<u32>,
    runs: Vec<Run>,
}

impl Distribution {
    /// Each item's id, and whether it is owned. The ids of those that are must rise.
    pub fn new(total: usize, items: impl Iterator<Item = (usize, bool)>) -> Self {
        let mut distribution = Self { total: Some(total), ids: Vec::new(), runs: Vec::new() };
        for (place, (id, is_owned)) in items.enumerate() {
            distribution.ids.push(id as u32);
            match distribution.runs.last_mut() {
                _ if !is_owned => {}
                Some(run) if (run.place + run.len, run.id + run.len) == (place, id) => run.len += 1,
                _ => distribution.runs.push(Run { place, id, len: 1 }),
            }
        }
        distribution
    }

    #[inline]
    pub fn total(&self) -> Option<usize> {
        self.total
    }

    /// Empty if the array is whole.
    pub fn ids(&self) -> &[u32] {
        &self.ids
    }

    #[inline]
    pub fn id(&self, place: usize) -> usize {
        self.ids.get(place).map_or(place, |&id| id as usize)
    }

    /// None unless the item is owned.
    #[inline]
    pub fn place(&self, id: usize) -> Option<usize> {
        if self.total.is_none() {
            return Some(id);
        }
        let run = self.runs[..self.runs.partition_point(|run| run.id <= id)].last()?;
        (id - run.id < run.len).then(|| run.place + id - run.id)
    }

    /// The places of the owned items among these `ids`, each run with its first id.
    pub fn runs_among(&self, ids: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let runs = &self.runs[self.runs.partition_point(|run| run.id + run.len <= ids.start)..];
        runs.iter().take_while(move |run| run.id < ids.end).map(move |run| {
            let (first, end) = (run.id.max(ids.start), (run.id + run.len).min(ids.end));
            (first, run.place + first - run.id..run.place + end - run.id)
        })
    }

    #[inline]
    pub fn owns(&self, place: usize) -> bool {
        self.place(self.id(place)).is_some()
    }

    /// That of `places`, as part of a whole that has only `ids`.
    pub fn within(&self, places: impl Iterator<Item = usize>, ids: Range<usize>) -> Self {
        let items = places.map(|place| (self.id(place) - ids.start, self.owns(place)));
        self.total.map_or_else(Self::default, |_| Self::new(ids.len(), items))
    }

    /// That of several arrays laid end to end.
    pub fn chain<'a>(distributions: impl Iterator<Item = &'a Self>) -> Self {
        let (mut total, mut items) = (0, Vec::new());
        for distribution in distributions {
            let Some(own) = distribution.total else { return Self::default() };
            items.extend(
                (0..distribution.ids.len())
                    .map(|place| (total + distribution.id(place), distribution.owns(place))),
            );
            total += own;
        }
        Self::new(total, items.into_iter())
    }
}

/// Which way values are copied.
#[derive(Clone, Copy)]
pub enum Way {
    ToPart,
    ToWhole,
}

impl Way {
    /// The same for several arrays.
    pub fn copy_each<T: Clone + Default>(
        self,
        distributions: &[Distribution],
        from: &[Vec<T>],
        to: &mut Vec<Vec<T>>,
    ) {
        to.resize(from.len(), Vec::new());
        distributions
            .iter()
            .zip(from)
            .zip(to)
            .for_each(|((distribution, from), to)| self.copy(distribution, from, to));
    }

    /// An item may be several values, or none. A whole of the wrong length gives an empty part.
    pub fn copy<T: Clone + Default>(self, distribution: &Distribution, from: &[T], to: &mut Vec<T>) {
        let Some(total) = distribution.total else { return from.clone_into(to) };
        match self {
            Self::ToPart if total > 0 && from.len().is_multiple_of(total) => {
                let width = from.len() / total;
                *to = distribution
                    .ids
                    .iter()
                    .flat_map(|&id| &from[id as usize * width..][..width])
                    .cloned()
                    .collect();
            }
            Self::ToWhole if !from.is_empty() => {
                let width = from.len() / distribution.ids.len();
                to.resize(total * width, T::default());
                for &Run { place, id, len } in &distribution.runs {
                    to[id * width..][..len * width].clone_from_slice(&from[place * width..][..len * width]);
                }
            }
            _ => {}
        }
    }
}

impl Ranks {
    /// The whole of `part`, on the root rank. `copy` lists its arrays, each with its distribution in
    /// `layout`.
    pub fn join<T: Message + Default, L: Message>(
        self,
        (part, layout): (&T, &L),
        copy: impl Fn(Way, &L, &T, &mut T),
    ) -> Option<T> {
        let mut whole = T::default();
        if self.is_root() {
            copy(Way::ToWhole, layout, part, &mut whole);
        }
        self.for_others(&(part, layout), |(part, layout): (T, L)| {
            copy(Way::ToWhole, &layout, &part, &mut whole)
        });
        self.is_root().then_some(whole)
    }

    /// The same for one array. It is empty on the other ranks.
    pub fn gather<T: Message + Clone + Default>(self, distribution: &Distribution, values: Vec<T>) -> Vec<T> {
        if !self.is_parallel() {
            return values;
        }
        self.join((&values, distribution), |way, distribution, from: &Vec<T>, to| {
            way.copy(distribution, from, to)
        })
        .unwrap_or_default()
    }

    /// This rank's part of the root rank's `whole`.
    pub fn divide<T: Message + Default, L: Message>(
        self,
        (whole, layout): (Option<&T>, &L),
        copy: impl Fn(Way, &L, &T, &mut T),
    ) -> T {
        self.serve(layout, |layout| {
            let mut part = T::default();
            copy(Way::ToPart, layout, whole.expect("the root rank has the whole"), &mut part);
            part
        })
    }
}

/// What a field has one value for.
#[derive(Clone, Copy)]
pub enum Items {
    Cells,
    Slots,
    Faces,
    BoundaryFaces,
}

/// The distribution of each kind of field.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    #[serde(skip)]
    pub ranks: Ranks,
    pub cells: Distribution,
    pub slots: Distribution,
    pub faces: Distribution,
    pub boundary_faces: Distribution,
}

impl Layout {
    #[inline]
    pub fn of(&self, items: Items) -> &Distribution {
        match items {
            Items::Cells => &self.cells,
            Items::Slots => &self.slots,
            Items::Faces => &self.faces,
            Items::BoundaryFaces => &self.boundary_faces,
        }
    }
}

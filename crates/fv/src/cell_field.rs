//! A value in each cell, with a halo that is always up to date.
//!
//! A field holds the owned cells, then the halo cells, and then, if it has boundary values, one slot for each
//! boundary face. It is read as a slice, indexed by cell or by [`Link::other`](nappe_mesh::Link::other). There are
//! two ways to write its cells:
//!
//! - through [`CellField::write`], in any way at all, after which the halo is exchanged;
//! - by [`for_cells_pointwise`], which computes the halo cells too and so sends nothing.

use nappe_base::checkpoint::{Archive, Record};
use nappe_base::parallel::{self, Outputs};
use nappe_base::ranks::{Items, Message};
use nappe_mesh::{Halo, Mesh};
use std::ops::{Deref, DerefMut};

/// The default is empty: a field that the case does not need.
#[derive(Clone)]
pub struct CellField<T> {
    values: Vec<T>,
    halo: Halo,
    /// With a value for each boundary face, or without.
    items: Items,
}

impl<T> Default for CellField<T> {
    fn default() -> Self {
        Self { values: Vec::new(), halo: Halo::default(), items: Items::Cells }
    }
}

impl<T> Deref for CellField<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values
    }
}

impl<T: Clone + Send + Sync> CellField<T> {
    pub fn new(mesh: &Mesh, value: T) -> Self {
        Self::from_values(mesh, vec![value; mesh.cells()])
    }

    /// `values` has one item for each of [`Mesh::cells`].
    pub fn from_values(mesh: &Mesh, values: Vec<T>) -> Self {
        assert_eq!(values.len(), mesh.cells(), "a field has one value a cell");
        Self { values, halo: mesh.halo(), items: Items::Cells }
    }

    /// The same field with boundary values, which start as `value`.
    pub fn with_boundary(mut self, mesh: &Mesh, value: T) -> Self {
        self.values.reserve_exact(mesh.slots() - self.values.len());
        self.values.resize(mesh.slots(), value);
        Self { items: Items::Slots, ..self }
    }

    /// Without the boundary values.
    #[inline(always)]
    pub fn cells(&self) -> &[T] {
        &self.values[..self.halo.cells()]
    }

    /// Whether this partition is the one that counts the cell.
    #[inline]
    pub fn owns(&self, cell: usize) -> bool {
        cell < self.halo.owned_cells()
    }

    /// The cells, and the boundary values to be written.
    #[inline(always)]
    pub fn split_boundary(&mut self) -> (&[T], &mut [T]) {
        let (cells, boundary) = self.values.split_at_mut(self.halo.cells());
        (cells, boundary)
    }

    /// Gives each boundary face the value of its cell.
    pub fn set_zero_gradient(&mut self, mesh: &Mesh) {
        let (cells, boundary) = self.split_boundary();
        parallel::fill(boundary, |index| cells[mesh.sides(mesh.interior_faces + index).0].clone());
    }

    pub fn fill(&mut self, value: T) {
        parallel::each_block(self.values.len(), &mut self.values[..], |_, values| values.fill(value.clone()));
    }

    pub fn copy_from(&mut self, other: &Self) {
        if self.len() == other.len() {
            parallel::each_block(other.len(), &mut self.values[..], |range, values| {
                values.clone_from_slice(&other[range])
            });
        } else {
            self.values.clone_from(&other.values);
        }
        (self.halo, self.items) = (other.halo.clone(), other.items);
    }

    /// As [`for_cells_pointwise`], for one field.
    pub fn update_pointwise(&mut self, work: impl Fn(usize, &mut T) + Sync) {
        parallel::each(self.halo.cells(), &mut self.values[..], work);
    }

    /// Σ `term` over the cells of the whole mesh.
    pub fn sum(&self, term: impl Fn(usize, &T) -> f64 + Sync) -> f64 {
        self.halo.ranks().sum(parallel::sum(self.halo.owned_cells(), |cell| term(cell, &self.values[cell])))
    }
}

impl<T: Message + Clone + Send + Sync> CellField<T> {
    /// `value` may use the cell's faces and neighbours.
    pub fn from_fn(mesh: &Mesh, value: impl Fn(usize) -> T + Sync) -> Self
    where
        T: Default,
    {
        let mut field = Self::new(mesh, T::default());
        field.set(value);
        field
    }

    /// `value` may use the cell's faces and neighbours.
    pub fn set(&mut self, value: impl Fn(usize) -> T + Sync) {
        parallel::each(self.halo.owned_cells(), &mut self.write()[..], |cell, item| *item = value(cell));
    }

    /// The values as a mutable slice. The halo is exchanged when the guard is dropped.
    #[inline]
    pub fn write(&mut self) -> WriteGuard<'_, T> {
        WriteGuard(self)
    }

    /// Saves or restores a field without boundary values that stays empty until some point in the run.
    pub fn record_possibly_empty(&mut self, key: &str, archive: &mut Archive, mesh: &Mesh)
    where
        T: Default,
    {
        archive.field_or_none(key, &mut self.values, Items::Cells);
        archive.require(key, || [0, mesh.cells()].contains(&self.values.len()));
        self.halo = if self.values.is_empty() { Halo::default() } else { mesh.halo() };
    }
}

impl CellField<f64> {
    /// The min and max over `range` and the cells of the whole mesh.
    pub fn widen_range(&self, range: (f64, f64)) -> (f64, f64) {
        let (values, widen) = (&self.values[..], |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1)));
        self.halo.ranks().min_max(parallel::fold(
            self.halo.owned_cells(),
            (),
            range,
            |cell, ()| (values[cell], values[cell]),
            widen,
        ))
    }
}

impl<T: Message> Record for CellField<T> {
    fn record(&mut self, key: &str, archive: &mut Archive) {
        archive.field(key, &mut self.values, self.items);
    }
}

/// Write access to a [`CellField`], which ends with a halo exchange.
pub struct WriteGuard<'a, T: Message + Clone>(&'a mut CellField<T>);

impl<T: Message + Clone> Deref for WriteGuard<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0.values
    }
}

impl<T: Message + Clone> DerefMut for WriteGuard<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0.values
    }
}

impl<T: Message + Clone> Drop for WriteGuard<'_, T> {
    fn drop(&mut self) {
        self.0.halo.exchange(&mut self.0.values);
    }
}

/// Runs `work` in parallel on each owned cell and its items of `outputs`: work arrays, or fields that are
/// [being written](CellField::write). `work` may use the cell's faces and neighbours.
pub fn for_cells<O: Outputs>(mesh: &Mesh, outputs: O, work: impl Fn(usize, O::Item) + Sync) {
    parallel::each(mesh.owned_cells(), outputs, work);
}

/// Runs `work` in parallel on each cell, halo included, and its items of `fields`. What `work` writes to a field must
/// follow from other fields' values in that same cell, since a halo cell has no faces.
pub fn for_cells_pointwise<P: Pointwise>(
    mesh: &Mesh,
    fields: P,
    work: impl Fn(usize, <P::Slices as Outputs>::Item) + Sync,
) {
    parallel::each(mesh.cells(), fields.slices(), work);
}

/// What [`for_cells_pointwise`] writes: a field, a slice, or a tuple of these.
pub trait Pointwise {
    type Slices: Outputs;

    fn slices(self) -> Self::Slices;
}

impl<'a, T: Send> Pointwise for &'a mut CellField<T> {
    type Slices = &'a mut [T];

    fn slices(self) -> Self::Slices {
        &mut self.values
    }
}

impl<T: Send> Pointwise for &mut [T] {
    type Slices = Self;

    fn slices(self) -> Self {
        self
    }
}

impl<A: Pointwise, B: Pointwise> Pointwise for (A, B) {
    type Slices = (A::Slices, B::Slices);

    fn slices(self) -> Self::Slices {
        (self.0.slices(), self.1.slices())
    }
}

impl<A: Pointwise, B: Pointwise, C: Pointwise> Pointwise for (A, B, C) {
    type Slices = (A::Slices, B::Slices, C::Slices);

    fn slices(self) -> Self::Slices {
        (self.0.slices(), self.1.slices(), self.2.slices())
    }
}

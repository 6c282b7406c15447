//! Work arrays, whose memory the stages of a step take turns with.

use bytemuck::Pod;
use nappe_base::ranks::Message;
use nappe_mesh::Mesh;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Aligned for any vector.
type Buffer = Vec<u128>;

/// The buffers that are not in use. Its clones share them.
#[derive(Clone, Default)]
pub struct Workspace(Arc<Mutex<Vec<Buffer>>>);

impl Workspace {
    fn idle(&self) -> MutexGuard<'_, Vec<Buffer>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// In the smallest idle buffer that holds it. Its values are whatever was left there: NaN, in a debug build.
    pub fn array<T: Pod>(&self, len: usize) -> WorkArray<T> {
        let (mut idle, size) = (self.idle(), (len * size_of::<T>()).div_ceil(size_of::<u128>()));
        let best =
            (0..idle.len()).filter(|&place| idle[place].len() >= size).min_by_key(|&place| idle[place].len());
        let mut buffer = best.map(|place| idle.swap_remove(place)).unwrap_or_else(|| {
            // The new one takes the place of the largest, so there are never more than are in use at once.
            idle.sort_unstable_by_key(Vec::len);
            idle.pop();
            vec![0; size]
        });
        if cfg!(debug_assertions) {
            buffer.fill(u128::MAX);
        }
        WorkArray { buffer, len, home: Some(self.clone()), item: PhantomData }
    }

    /// One value a cell. `write` sets those of the owned cells, and then the halo is exchanged.
    pub fn cell_array<T: Pod + Message>(&self, mesh: &Mesh, write: impl FnOnce(&mut [T])) -> WorkArray<T> {
        let mut array = self.array(mesh.cells());
        array.change_cells(mesh, write);
        array
    }

    /// Gives the idle buffers back to the system.
    pub fn free(&self) {
        self.idle().clear();
    }
}

/// It goes back to its [`Workspace`] when it is dropped. The default is empty.
pub struct WorkArray<T> {
    buffer: Buffer,
    len: usize,
    home: Option<Workspace>,
    item: PhantomData<T>,
}

impl<T: Pod + Message> WorkArray<T> {
    /// For one value a cell: `change` writes the owned cells, and then the halo is exchanged.
    pub fn change_cells(&mut self, mesh: &Mesh, change: impl FnOnce(&mut [T])) {
        change(self);
        mesh.exchange_halo(self);
    }
}

impl<T> Default for WorkArray<T> {
    fn default() -> Self {
        Self { buffer: Vec::new(), len: 0, home: None, item: PhantomData }
    }
}

impl<T> Drop for WorkArray<T> {
    fn drop(&mut self) {
        if let Some(home) = &self.home {
            home.idle().push(std::mem::take(&mut self.buffer));
        }
    }
}

impl<T: Pod> Deref for WorkArray<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&bytemuck::cast_slice::<_, u8>(&self.buffer)[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for WorkArray<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes = bytemuck::cast_slice_mut::<_, u8>(&mut self.buffer);
        bytemuck::cast_slice_mut(&mut bytes[..self.len * size_of::<T>()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_take_turns_with_the_smallest_buffer_that_holds_them() {
        let workspace = Workspace::default();
        let (large, small) = (workspace.array::<[f32; 6]>(100), workspace.array::<f64>(100));
        let places = [large.as_ptr().addr(), small.as_ptr().addr()];
        drop((large, small));
        let [first, second, third] = [(); 3].map(|()| workspace.array::<f32>(101));
        assert_eq!([second.as_ptr().addr(), first.as_ptr().addr()], places);
        assert!(third.len() == 101 && !places.contains(&third.as_ptr().addr()));
    }
}

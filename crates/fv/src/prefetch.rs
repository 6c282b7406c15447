//! Software prefetching. The processor foresees a stream, but not a cell's neighbours, and a loop would spend a third of its
//! time waiting for them.

use nappe_mesh::{Link, Mesh};

/// Far enough for a fetch from memory to arrive, in faces and in links.
const FACES_AHEAD: usize = 24;
const LINKS_AHEAD: usize = 48;

/// Starts to bring an item into the cache. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has this instruction, which reads nothing and cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let item = values.as_ptr().wrapping_add(index).cast::<i8>();
        _mm_prefetch::<_MM_HINT_T0>(item);
        if size_of::<T>() > 32 {
            _mm_prefetch::<_MM_HINT_T0>(item.wrapping_add(size_of::<T>() - 1));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}

/// [`prefetch`] of one item of several slices.
#[macro_export]
macro_rules! prefetch {
    ($index:expr => $($values:expr),+) => {{
        let index = $index;
        $($crate::prefetch::prefetch($values, index);)+
    }};
}

/// The neighbour of a face that a loop over the faces is soon to reach.
#[inline(always)]
pub fn neighbour_ahead(mesh: &Mesh, face: usize) -> usize {
    mesh.face_slots.get(face + FACES_AHEAD).map_or(0, |slots| slots[1] as usize)
}

/// As many links as `cell` has, which a loop over the cells is soon to reach.
#[inline(always)]
pub fn links_ahead(mesh: &Mesh, cell: usize) -> &[Link] {
    let span = mesh.links.span(cell);
    mesh.links.items().get(span.start + LINKS_AHEAD..span.end + LINKS_AHEAD).unwrap_or(&[])
}

//! A value on each face, or on each boundary face.
//!
//! A face between two partitions is in both, and both compute the same value for it from the same cell values. So a
//! face field needs no exchange, and is read and written as a slice.

use nappe_base::checkpoint::{Archive, Record};
use nappe_base::parallel;
use nappe_base::ranks::{Distribution, Items, Message, Ranks};
use nappe_mesh::Mesh;
use std::ops::{Deref, DerefMut};

/// Where a field's values lie within those of the whole mesh.
#[derive(Clone)]
enum Extent {
    All(Items),
    Subset(Distribution),
}

impl Extent {
    fn record<T: Message>(&self, key: &str, values: &mut [T], archive: &mut Archive) {
        match self {
            Self::All(items) => archive.field(key, values, *items),
            Self::Subset(distribution) => archive.spread(key, values, distribution),
        }
    }
}

/// The default is empty.
#[derive(Clone)]
pub struct FaceField<T> {
    values: Vec<T>,
    extent: Extent,
}

impl<T> Default for FaceField<T> {
    fn default() -> Self {
        Self { values: Vec::new(), extent: Extent::All(Items::Faces) }
    }
}

impl<T: Clone + Sync> FaceField<T> {
    pub fn new(mesh: &Mesh, value: T) -> Self {
        Self { values: vec![value; mesh.faces()], ..Self::default() }
    }

    /// On the faces of these face zones only, zone after zone.
    pub fn on_zones(mesh: &Mesh, zones: impl Iterator<Item = usize> + Clone, value: T) -> Self {
        let faces = zones.clone().map(|zone| mesh.face_zones[zone].links.len()).sum();
        let distribution = Distribution::chain(zones.map(|zone| mesh.face_zone_distribution(zone)));
        Self { values: vec![value; faces], extent: Extent::Subset(distribution) }
    }

    /// Σ `term` over the whole mesh, for a field on all faces.
    pub fn sum(&self, mesh: &Mesh, term: impl Fn(&T) -> f64 + Sync) -> f64 {
        assert_eq!(self.values.len(), mesh.faces());
        let counted = |face: usize| if mesh.owns_face(face) { term(&self.values[face]) } else { 0.0 };
        mesh.ranks().sum(parallel::sum(mesh.faces(), counted))
    }
}

/// On all boundary faces, or on those of one patch.
#[derive(Clone)]
pub struct BoundaryField<T> {
    values: Vec<T>,
    extent: Extent,
    ranks: Ranks,
}

impl<T> Default for BoundaryField<T> {
    fn default() -> Self {
        Self { values: Vec::new(), extent: Extent::All(Items::BoundaryFaces), ranks: Ranks::default() }
    }
}

impl<T: Clone> BoundaryField<T> {
    /// Item 0 is that of the first boundary face.
    pub fn new(mesh: &Mesh, value: T) -> Self {
        Self {
            values: vec![value; mesh.faces() - mesh.interior_faces],
            ranks: mesh.ranks(),
            ..Self::default()
        }
    }

    /// Item 0 is that of the patch's first face. `value` takes a face's index in the mesh.
    pub fn on_patch(mesh: &Mesh, patch: usize, value: impl Fn(usize) -> T) -> Self {
        let values = mesh.patches[patch].faces.clone().map(value).collect();
        Self { values, extent: Extent::Subset(mesh.patch_distribution(patch)), ranks: mesh.ranks() }
    }

    /// Σ `term` over the field's faces in the whole mesh.
    pub fn sum(&self, term: impl Fn(&T) -> f64) -> f64 {
        self.ranks.sum(self.values.iter().map(term).sum())
    }
}

macro_rules! slice_access {
    ($($field:ident),+) => {$(
        impl<T> Deref for $field<T> {
            type Target = [T];

            #[inline(always)]
            fn deref(&self) -> &[T] {
                &self.values
            }
        }

        impl<T> DerefMut for $field<T> {
            #[inline(always)]
            fn deref_mut(&mut self) -> &mut [T] {
                &mut self.values
            }
        }

        impl<T: Message> Record for $field<T> {
            fn record(&mut self, key: &str, archive: &mut Archive) {
                self.extent.record(key, &mut self.values, archive);
            }
        }
    )+};
}
slice_access!(FaceField, BoundaryField);

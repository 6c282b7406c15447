//! Any cell of a mesh, as a solid that planes can cut. A plane is a unit `normal` and an `offset` from the cell's centre,
//! and water lies where normal · x < offset.

use super::element::{Element, Elements};
use super::polyhedron::Polyhedron;
use super::truncation::{FacetValues, Truncation};
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::simd::LANES;
use nappe_fv::Band;
use nappe_mesh::Mesh;
use smallvec::SmallVec;
use std::borrow::Cow;

/// One value for each of a cell's links.
pub type FaceValues<T> = SmallVec<[T; 16]>;

#[derive(Clone)]
pub struct Solids {
    elements: Elements,
    /// Those that the surface passes. A polyhedron takes longer to build than to cut.
    kept: Vec<Option<Box<Polyhedron>>>,
}

impl Solids {
    pub fn new(mesh: &Mesh) -> Self {
        Self { elements: Elements::new(mesh), kept: Vec::new() }
    }

    /// Keeps the polyhedra of `band` ready, and no others.
    pub fn keep(&mut self, mesh: &Mesh, band: &Band) {
        let last = band.owned(mesh).last().filter(|_| mesh.is_polyhedral());
        self.kept.resize(last.map_or(0, |&cell| cell as usize + 1), None);
        parallel::each_costly(self.kept.len(), &mut self.kept[..], |cell, kept| {
            if band.place(cell) >= band.cells().len() {
                *kept = None;
            } else if kept.is_none() {
                *kept = Some(Box::new(Polyhedron::of_cell(mesh, cell)));
            }
        });
    }

    /// Call this when the mesh has moved.
    pub fn forget(&mut self) {
        self.kept.clear();
    }

    /// A polyhedron is built from its faces, so the mesh must have them.
    #[inline(always)]
    pub fn get(&self, mesh: &Mesh, cell: usize) -> Solid<'_> {
        match self.kept.get(cell) {
            Some(Some(kept)) => Solid::Polyhedron(Cow::Borrowed(kept)),
            _ if mesh.is_polyhedral() => Solid::Polyhedron(Cow::Owned(Polyhedron::of_cell(mesh, cell))),
            _ => Solid::Element(self.elements.get(mesh, cell)),
        }
    }
}

#[allow(clippy::large_enum_variant, reason = "it lives on the stack, so that an element needs no allocation")]
pub enum Solid<'a> {
    Element(Element),
    Polyhedron(Cow<'a, Polyhedron>),
}

macro_rules! either {
    ($solid:expr, $inner:ident => $work:expr) => {
        match $solid {
            Solid::Element($inner) => $work,
            Solid::Polyhedron($inner) => $work,
        }
    };
}

impl Solid<'_> {
    /// A corner may be listed more than once.
    pub fn corners(&self) -> FaceValues<DVec3> {
        match self {
            Self::Element(solid) => solid.corners().into(),
            Self::Polyhedron(solid) => solid.corners().collect(),
        }
    }

    /// The corners and the outward area of each triangle.
    pub fn facets(&self) -> FaceValues<([usize; 3], DVec3)> {
        either!(self, solid => solid.facets().collect())
    }

    /// Its triangles, wound outwards. In 2D they are edges, which repeat their second end.
    pub fn triangles(&self) -> Vec<[DVec3; 3]> {
        let corners = self.corners();
        let at = |facet: [usize; 3]| facet.map(|corner| corners[corner]);
        either!(self, solid => solid.facets().map(|facet| at(facet.0)).collect())
    }

    #[inline]
    pub fn truncation(&self, normal: DVec3) -> Truncation {
        either!(self, solid => solid.truncation(normal))
    }

    /// Shares out a value of each link among its face's facets, by area.
    #[inline(always)]
    pub fn spread_over_facets(&self, truncation: &Truncation, values: &[f64]) -> FacetValues {
        let mut parts = FacetValues::from_elem([0.0; LANES], truncation.groups());
        let (mut rest, mut values) = (parts.as_flattened_mut(), values.iter());
        either!(self, solid => solid.face_shares(#[inline(always)] |shares| {
            let (facets, value) = rest.split_off_mut(..shares.len()).zip(values.next()).expect("one value a face");
            facets.iter_mut().zip(shares).for_each(|(part, share)| *part = share * value);
        }));
        parts
    }

    /// For each face: its place among the links, its mean depth below a plane, and its wetted share.
    #[inline(always)]
    pub fn depths_and_wetted(
        &self,
        truncation: &Truncation,
        offset: f64,
        mut take: impl FnMut(usize, [f64; 2]),
    ) {
        let mut groups = SmallVec::<[_; 3]>::from_elem([[0.0; 2]; LANES], truncation.groups());
        truncation.depths_and_wetted(offset, &mut groups);
        let (mut rest, mut place) = (groups.as_flattened(), 0);
        either!(self, solid => solid.face_shares(#[inline(always)] |shares| {
            let facets = rest.split_off(..shares.len()).expect("each facet has its values").iter().zip(shares);
            take(place, facets.fold([0.0; 2], |sum, (own, share)| [sum[0] + share * own[0], sum[1] + share * own[1]]));
            place += 1;
        }));
    }

    /// The offset of the plane that has `fraction` of the volume below it, and the area of the section there.
    #[inline]
    pub fn cut(&self, normal: DVec3, fraction: f64) -> (f64, f64) {
        self.truncation(normal).cut(fraction)
    }

    /// The section's centroid and area.
    #[inline]
    pub fn section(&self, normal: DVec3, offset: f64) -> (DVec3, f64) {
        either!(self, solid => solid.section(normal, offset))
    }

    /// The corners of each piece of the section, anticlockwise about `normal`; its two ends in 2D.
    pub fn polygons(&self, normal: DVec3, offset: f64) -> Vec<Vec<DVec3>> {
        match self {
            Self::Element(solid) => vec![solid.polygon(normal, offset)],
            Self::Polyhedron(solid) => solid.polygons(normal, offset),
        }
    }
}

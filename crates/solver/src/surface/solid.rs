//! Any cell of a mesh, as a solid that planes can cut. A plane is a unit `normal` and an `offset` from the cell's centre,
//! and water lies where normal · x < offset.

use super::element::{Element, Elements};
use super::polyhedron::Polyhedron;
use super::truncation::Truncation;
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::simd::{LANES, Lanes};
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
    pub fn corners(&self) -> &[DVec3] {
        either!(self, solid => solid.corners())
    }

    /// The corners and the outward area of each triangle.
    pub fn facets(&self) -> FaceValues<([usize; 3], DVec3)> {
        either!(self, solid => solid.facets().collect())
    }

    /// Its triangles, wound outwards. In 2D they are edges, which repeat their second end.
    pub fn triangles(&self) -> Vec<[DVec3; 3]> {
        let at = |facet: [usize; 3]| facet.map(|corner| self.corners()[corner]);
        either!(self, solid => solid.facets().map(|facet| at(facet.0)).collect())
    }

    #[inline]
    pub fn truncation(&self, normal: DVec3) -> Truncation {
        either!(self, solid => solid.truncation(normal))
    }

    /// For each facet: its index, its face's place among the cell's links, and its share of that face's area.
    #[inline(always)]
    pub fn face_shares(&self, take: impl FnMut(usize, usize, f64)) {
        either!(self, solid => solid.face_shares(take))
    }

    /// For each facet: its face's place among the links, and what it adds to that face's mean depth below a plane and to its
    /// wetted share.
    #[inline(always)]
    pub fn depths_and_wetted(
        &self,
        truncation: &Truncation,
        offset: f64,
        mut take: impl FnMut(usize, [f64; 2]),
    ) {
        let (mut few, mut many) = ([[Lanes::ZERO; 2]; 3], Vec::new());
        let facets = few.get_mut(..truncation.groups()).unwrap_or_else(|| {
            many.resize(truncation.groups(), [Lanes::ZERO; 2]);
            &mut many
        });
        truncation.depths_and_wetted(offset, facets);
        self.face_shares(|facet, place, share| {
            let [depth, wetted] = &facets[facet / LANES];
            take(place, [share * depth.0[facet % LANES], share * wetted.0[facet % LANES]]);
        });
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

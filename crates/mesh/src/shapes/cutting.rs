//! Cuts one cell into convex pieces of fluid and of solid, by a binary space partition (Thibault and Naylor 1987).

use super::convex::{Plane, Polygon, Polyhedron, measure};
use super::geometry::Geometry;
use super::layers::{self, LayeredWall};
use crate::bounds::Bounds;
use glam::DVec3;
use nappe_base::table::Table;

/// Of a cell's size: points nearer than this to a plane are on it.
pub const TOLERANCE: f64 = 1e-9;
/// A facet that would cut off less than this many tolerances cuts nothing. Such slivers come of round-off in the file.
pub const SLIVER: f64 = 1e4;
/// That of a piece which is in no wall layer.
pub const NO_LAYER: u8 = u8::MAX;

struct Piece {
    shape: Polyhedron,
    is_fluid: bool,
    layer: u8,
    thickness: f64,
}

#[derive(Clone, Copy)]
pub struct FluidPiece {
    pub leaf: u32,
    pub volume: f64,
    pub centroid: DVec3,
    pub layer: u8,
    /// Of its layer, or infinite.
    pub thickness: f64,
}

/// In a few allocations, since all cut cells are held at once.
pub struct CutCell {
    pub pieces: Box<[FluidPiece]>,
    /// For each side of each piece: its label, and its piece's place in `pieces` unless it is solid.
    sides: Box<[(u32, Option<u32>)]>,
    polygons: Table<DVec3>,
    /// Of the planes whose sides have the labels from 6 on.
    pub normals: Box<[DVec3]>,
}

impl CutCell {
    /// Whether it is in one piece, whose sides are the box's and are not listed.
    pub fn is_whole(&self) -> bool {
        self.sides.is_empty()
    }

    /// With this label, each with its piece.
    pub fn sides(&self, label: usize) -> impl Iterator<Item = (Option<u32>, &[DVec3])> {
        let own = self.sides.iter().enumerate().filter(move |own| own.1.0 as usize == label);
        own.map(|(index, side)| (side.1, &self.polygons[index]))
    }
}

/// The part of a facet within a piece.
struct Fragment {
    polygon: Polygon,
    plane: Plane,
    area: f64,
}

struct Cutter<'a> {
    geometry: &'a Geometry,
    tolerance: f64,
    pieces: Vec<Piece>,
    /// The first three are those of the cell's sides.
    normals: Vec<DVec3>,
}

impl Cutter<'_> {
    fn finish(self, leaf: u32) -> CutCell {
        let is_whole = self.pieces.len() == 1;
        let all = || self.pieces.iter().filter(|_| !is_whole).flat_map(|piece| &piece.shape.0);
        let mut polygons = Table::with_capacity(all().count(), all().map(|side| side.polygon.len()).sum());
        let (mut pieces, mut sides) = (Vec::new(), Vec::with_capacity(all().count()));
        for Piece { shape, is_fluid, layer, thickness } in self.pieces {
            for side in shape.0.iter().filter(|_| !is_whole) {
                sides.push((side.label as u32, is_fluid.then_some(pieces.len() as u32)));
                polygons.push(side.polygon.iter().copied());
            }
            if is_fluid {
                let (volume, centroid) = shape.volume_and_centroid();
                pieces.push(FluidPiece { leaf, volume, centroid, layer, thickness });
            }
        }
        let normals = if is_whole { Box::default() } else { self.normals[3..].into() };
        CutCell { pieces: pieces.into(), sides: sides.into(), polygons, normals }
    }

    /// The halves of `shape`, each with its fragments.
    fn split(
        &mut self,
        shape: &Polyhedron,
        plane: Plane,
        fragments: Vec<Fragment>,
    ) -> [(Polyhedron, Vec<Fragment>); 2] {
        self.normals.push(plane.normal);
        let mut halves =
            shape.split(plane, self.normals.len() - 1, self.tolerance).map(|half| (half, Vec::new()));
        for fragment in fragments {
            let parts = halves.iter_mut().zip(plane.split(&fragment.polygon, self.tolerance));
            for ((_, fragments), polygon) in parts.filter(|part| part.1.len() >= 3) {
                fragments.push(Fragment {
                    area: measure(&polygon).0.length(),
                    polygon,
                    plane: fragment.plane,
                });
            }
        }
        halves
    }

    fn cut(&mut self, shape: Polyhedron, mut fragments: Vec<Fragment>, (layer, thickness): (u8, f64)) {
        fragments.sort_by(|a, b| a.area.total_cmp(&b.area));
        let plane = std::iter::from_fn(|| fragments.pop())
            .map(|largest| largest.plane)
            .find(|&plane| shape.reaches(plane, SLIVER * self.tolerance) == [true; 2]);
        let first = self.pieces.len();
        let is_fluid = match plane {
            None => self.geometry.is_fluid(shape.volume_and_centroid().1),
            Some(plane) => {
                self.split(&shape, plane, fragments)
                    .into_iter()
                    .for_each(|(half, fragments)| self.cut(half, fragments, (layer, thickness)));
                match &self.pieces[first..] {
                    [behind, ahead] if behind.is_fluid == ahead.is_fluid => behind.is_fluid,
                    _ => return,
                }
            }
        };
        self.pieces.truncate(first);
        self.pieces.push(Piece { shape, is_fluid, layer, thickness });
    }
}

/// None if no facet and no layer comes near the cell.
pub fn cut(geometry: &Geometry, walls: &[LayeredWall], (leaf, bounds): (u32, Bounds)) -> Option<CutCell> {
    let tolerance = TOLERANCE * bounds.size().max_element();
    let near =
        geometry.fragments(Bounds { min: bounds.min - 10.0 * tolerance, max: bounds.max + 10.0 * tolerance });
    let wall = layers::nearest(walls, geometry, bounds);
    if near.is_empty() && wall.is_none() {
        return None;
    }
    let fragments = near.into_iter().map(|(polygon, triangle)| Fragment {
        area: measure(&polygon).0.length(),
        plane: Plane { point: polygon[0], normal: triangle.area().normalize() },
        polygon,
    });
    let mut cutter = Cutter { geometry, tolerance, pieces: Vec::new(), normals: DVec3::AXES.into() };
    let (mut rest, mut last_height) = ((Polyhedron::of_box(bounds), fragments.collect()), 0.0);
    for ((&height, layer), base) in
        wall.iter().flat_map(|(wall, base)| wall.heights.iter().zip(0..).map(move |own| (own, base)))
    {
        let plane = Plane { point: base.point + height * base.normal, ..*base };
        let layer = (layer, height - std::mem::replace(&mut last_height, height));
        match rest.0.reaches(plane, SLIVER * tolerance) {
            [true, true] => {
                let [inner, outer] = cutter.split(&rest.0, plane, rest.1);
                cutter.cut(inner.0, inner.1, layer);
                rest = outer;
            }
            [true, false] => {
                cutter.cut(rest.0, rest.1, layer);
                return Some(cutter.finish(leaf));
            }
            _ => {}
        }
    }
    cutter.cut(rest.0, rest.1, (NO_LAYER, f64::INFINITY));
    Some(cutter.finish(leaf))
}

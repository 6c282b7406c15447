//! A polygon within one cell, with all that a picture shows of it.

use crate::monitors::polygon::clip;
use crate::monitors::{Fit, SPRAY_FRACTION, Sampler, surface_polygons};
use glam::DVec3;
use std::collections::HashMap;
use std::rc::Rc;

/// In a mean, water that is there for this share of the time is damp.
const DAMP: f64 = 0.05;

/// The polygons are convex, and may be empty.
#[derive(Default)]
pub struct Tile {
    pub polygon: Vec<DVec3>,
    /// The part that is under water. In a mean, that is so for over half of the time.
    pub wet: Vec<DVec3>,
    /// Only a mean has it.
    damp: Option<Vec<DVec3>>,
    /// None if it is dry.
    pub water: Option<Rc<Water>>,
}

/// In one cell.
pub struct Water {
    pub speed: Fit,
    /// The cell's own, unless it holds only spray.
    pub mean_speed: Option<f64>,
    /// Of a dispersed cell.
    pub fraction: Option<Fit>,
    pub is_aerated: bool,
}

impl Tile {
    pub fn damp(&self) -> &[DVec3] {
        self.damp.as_ref().unwrap_or(&self.wet)
    }
}

/// Makes the tiles of a frame, or of a piece of one.
pub struct Tiler<'a> {
    pub frame: &'a Sampler,
    speed: Vec<f32>,
    known: HashMap<usize, Rc<Water>>,
}

impl<'a> Tiler<'a> {
    pub fn new(frame: &'a Sampler) -> Self {
        Self { frame, speed: frame.speed(), known: HashMap::new() }
    }

    pub fn tile(&mut self, cell: usize, polygon: Vec<DVec3>) -> Tile {
        let damp = self.frame.is_mean().then(|| self.part_wetter_than(cell, &polygon, DAMP));
        Tile { damp, ..self.wet_tile(cell, self.part_wetter_than(cell, &polygon, 0.5), polygon) }
    }

    fn wet_tile(&mut self, cell: usize, wet: Vec<DVec3>, polygon: Vec<DVec3>) -> Tile {
        let Self { frame, speed, known } = self;
        let water = || Water {
            speed: frame.fit(speed, cell, true),
            mean_speed: (frame.surface.wet_share(cell) > SPRAY_FRACTION).then_some(speed[cell].into()),
            fraction: frame.dispersed_water(cell),
            is_aerated: frame.surface.is_dispersed(cell) && frame.surface.fraction[cell] < 0.99,
        };
        let water = (!wet.is_empty()).then(|| known.entry(cell).or_insert_with(|| Rc::new(water())).clone());
        Tile { polygon, wet, damp: None, water }
    }

    /// The part that is under water for over this `share` of the time.
    fn part_wetter_than(&self, cell: usize, polygon: &[DVec3], share: f64) -> Vec<DVec3> {
        let frame = self.frame;
        if let Some(water) = frame.dispersed_water(cell) {
            return clip(polygon, |point| SPRAY_FRACTION - water.within_range(point));
        } else if frame.is_mean() {
            return clip(polygon, |point| share - frame.mean_fraction_on_edge(cell, point));
        }
        match frame.surface.plane(cell) {
            Some(plane) => {
                clip(polygon, |point| plane.normal.dot(point - frame.mesh.centres[cell]) - plane.offset)
            }
            None if frame.surface.fraction[cell] > 0.5 => polygon.to_vec(),
            None => Vec::new(),
        }
    }

    /// The roofs, which are dry, and the water's upper side. `up` is an axis.
    pub fn seen_from_above(&mut self, up: usize) -> Vec<Tile> {
        let (frame, mesh) = (self.frame, &self.frame.mesh);
        let rise = |face: usize| mesh.face_area(face).normalize()[up];
        let corners = |face: usize| crate::monitors::corners(mesh, face);
        let roofs = (mesh.interior_faces..mesh.faces()).filter(|&face| rise(face) > 1e-3);
        let mut tiles: Vec<_> =
            roofs.map(|face| Tile { polygon: corners(face), ..Tile::default() }).collect();
        // The surface's polygons do not meet. The wet parts of its cells' faces close the cracks, and the bed lies under all.
        let is_seen = |cell: usize| {
            frame.is_mean() || frame.surface.fraction[cell] > 0.02 || frame.surface.plane(cell).is_none()
        };
        let class =
            |cell: usize| [0.02, 0.5, 0.999].map(|threshold| frame.surface.fraction[cell] > threshold);
        let mut water = Vec::new();
        for face in 0..mesh.faces() {
            let (owner, neighbour) = mesh.sides(face);
            let is_boundary = neighbour >= mesh.cells();
            if (is_boundary || class(owner) != class(neighbour) || (class(owner)[0] && !class(owner)[2]))
                && rise(face).abs() > 1e-9
            {
                let cells =
                    [owner, neighbour].into_iter().filter(|&cell| cell < mesh.cells() && is_seen(cell));
                water.extend(cells.map(|cell| (cell, self.part_wetter_than(cell, &corners(face), 0.5))));
            }
        }
        let (polygons, cells) = surface_polygons(mesh, &frame.surface);
        let surface = cells.into_iter().zip(polygons.rows().map(<[_]>::to_vec));
        water.extend(
            surface.filter(|own| is_seen(own.0) && (!frame.is_mean() || frame.surface.is_dispersed(own.0))),
        );
        let water = water.into_iter().filter(|own| !own.1.is_empty());
        tiles.extend(water.map(|(cell, wet)| self.wet_tile(cell, wet, Vec::new())));
        tiles
    }
}

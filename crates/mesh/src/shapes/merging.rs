//! Merges pieces of fluid into cells: first those of one octant, and then each small cell with the neighbour that it shares
//! most area with (after Quirk 1994). No cell wraps around a crest, since water would cross it below the edge.

use super::contacts::{Contact, SOLID};
use super::convex::measure;
use super::cutting::{FluidPiece, NO_LAYER};
use super::octree::Octree;
use crate::dual::Sets;
use glam::DVec3;

/// A cell with less than this share of its octant's volume is small...
const SMALL: f64 = 0.4;
/// ...unless its volume over its open area is this share of the octant's size, as in a narrow gap.
const THICK: f64 = 0.22;
/// Below this share, it is merged even where that bends it around an edge.
const TINY: f64 = 0.05;
/// Walls whose normals' cosine is over this count as one.
const ALIKE: f64 = 0.9;
/// Under this cosine, two walls make an edge...
const SHARP: f64 = 0.7;
/// ...if each has this share of a side's area. Under the second cosine they are back to back, whatever their size.
const LARGE_WALL: f64 = 0.1;
const OPPOSED: f64 = -0.5;
const PASSES: usize = 8;

#[derive(Clone, Copy)]
struct Wall {
    /// Out of the fluid.
    area: DVec3,
    centre: DVec3,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fit {
    /// Solid would lie between two of its parts.
    AroundPlate,
    Bent,
    Convex,
}

#[derive(Default)]
struct Cell {
    volume: f64,
    centroid: DVec3,
    open_area: f64,
    /// Of an uncut one here.
    full_volume: f64,
    size: f64,
    layer: u8,
    walls: Vec<Wall>,
}

impl Cell {
    fn add_wall(&mut self, wall: Wall) {
        let is_alike = |own: &&mut Wall| own.area.normalize().dot(wall.area.normalize()) > ALIKE;
        match self.walls.iter_mut().find(is_alike) {
            Some(own) => {
                let share = wall.area.length() / (wall.area.length() + own.area.length());
                *own = Wall { area: own.area + wall.area, centre: own.centre.lerp(wall.centre, share) };
            }
            None => self.walls.push(wall),
        }
    }

    fn share(&self) -> f64 {
        self.volume / self.full_volume
    }

    fn is_small(&self) -> bool {
        self.share() < SMALL && (self.share() < 1e-3 || self.volume < THICK * self.size * self.open_area)
    }

    fn centroid_with(&self, other: &Self) -> DVec3 {
        self.centroid.lerp(other.centroid, other.volume / (self.volume + other.volume))
    }

    fn fit(&self, other: &Self) -> Fit {
        let (size, centroid) = (self.size.min(other.size), self.centroid_with(other));
        let is_large = |wall: &Wall| wall.area.length() > LARGE_WALL * size * size;
        let is_behind =
            |point: DVec3, wall: &Wall| (point - wall.centre).dot(wall.area.normalize()) > 1e-7 * size;
        let mut fit = Fit::Convex;
        for (near, far) in self.walls.iter().flat_map(|near| other.walls.iter().map(move |far| (near, far))) {
            let cosine = near.area.normalize().dot(far.area.normalize());
            if cosine < SHARP && is_behind(near.centre, far) && is_behind(far.centre, near) {
                if cosine < OPPOSED && near.area.length().min(far.area.length()) > 1e-5 * size * size {
                    return Fit::AroundPlate;
                } else if is_large(near) && is_large(far) {
                    fit = Fit::Bent;
                }
            }
        }
        let hides_centroid =
            self.walls.iter().chain(&other.walls).any(|wall| is_large(wall) && is_behind(centroid, wall));
        if hides_centroid { Fit::Bent } else { fit }
    }
}

struct Cells {
    sets: Sets,
    /// By the root of each set.
    cells: Vec<Cell>,
}

impl Cells {
    fn merge(&mut self, roots: [usize; 2], shared_area: f64) {
        let [mut first, second] = roots.map(|root| std::mem::take(&mut self.cells[root]));
        (first.centroid, first.open_area) =
            (first.centroid_with(&second), first.open_area + second.open_area - 2.0 * shared_area);
        if second.volume > first.volume {
            (first.full_volume, first.size, first.layer) = (second.full_volume, second.size, second.layer);
        }
        first.volume += second.volume;
        second.walls.into_iter().for_each(|wall| first.add_wall(wall));
        self.sets.unite(roots[0], roots[1]);
        self.cells[roots[0].min(roots[1])] = first;
    }

    /// Each pair of cells that these contacts join, both ways round, with their area.
    fn shared_areas(&mut self, contacts: &[([u32; 2], f64)]) -> Vec<([usize; 2], f64)> {
        let roots =
            contacts.iter().map(|&(pieces, area)| (pieces.map(|piece| self.sets.root(piece as usize)), area));
        let mut pairs: Vec<_> = roots
            .filter(|([a, b], _)| a != b)
            .flat_map(|([a, b], area)| [([a, b], area), ([b, a], area)])
            .collect();
        pairs.sort_by_key(|pair| pair.0);
        pairs
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|pair| pair.1).sum()))
            .collect()
    }

    /// Returns whether any were merged.
    fn merge_small_ones(
        &mut self,
        contacts: &[([u32; 2], f64)],
        accepts: impl Fn(&Cell, &Cell, Fit) -> bool,
    ) -> bool {
        let pairs = self.shared_areas(contacts);
        let mut small: Vec<_> = pairs
            .chunk_by(|a, b| a.0[0] == b.0[0])
            .filter(|own| self.cells[own[0].0[0]].is_small())
            .collect();
        small.sort_by(|a, b| self.cells[a[0].0[0]].share().total_cmp(&self.cells[b[0].0[0]].share()));
        let mut has_merged = false;
        for neighbours in small {
            let own = self.sets.root(neighbours[0].0[0]);
            let others: Vec<_> = neighbours
                .iter()
                .map(|&([_, other], area)| (self.sets.root(other), area))
                .filter(|other| other.0 != own)
                .collect();
            let cell = &self.cells[own];
            let fitting = others
                .iter()
                .filter(|(other, _)| accepts(cell, &self.cells[*other], cell.fit(&self.cells[*other])));
            // Rounded, so that round-off does not choose between equals.
            let best = fitting.max_by_key(|(_, area)| (area / cell.open_area * 1e6) as u64);
            if let Some(&(other, area)) =
                best.filter(|best| cell.is_small() && (best.1 > 0.1 * cell.open_area || cell.share() < TINY))
            {
                self.merge([own, other], area);
                has_merged = true;
            }
        }
        has_merged
    }
}

/// The sets of pieces that make one cell.
pub fn merge(octree: &Octree, pieces: &[FluidPiece], contacts: &[Contact]) -> Sets {
    let cell = |piece: &FluidPiece| {
        let spacing = octree.bounds(piece.leaf as usize).size();
        let size = spacing.element_product().cbrt();
        let full_volume = spacing.element_product() * (piece.thickness / size).min(1.0);
        Cell {
            volume: piece.volume,
            centroid: piece.centroid,
            full_volume,
            size,
            layer: piece.layer,
            ..Cell::default()
        }
    };
    let mut all = Cells { sets: Sets::new(pieces.len()), cells: pieces.iter().map(cell).collect() };
    let is_cut: Vec<_> =
        all.cells.iter().map(|cell| cell.share() < 0.999 || cell.layer != NO_LAYER).collect();
    let mut open = Vec::new();
    for contact in contacts {
        let (area, centre) = measure(&contact.polygon);
        if contact.pieces[1] == SOLID {
            all.cells[contact.pieces[0] as usize].add_wall(Wall { area, centre });
        } else {
            contact.pieces.iter().for_each(|&piece| all.cells[piece as usize].open_area += area.length());
            open.extend(
                contact
                    .pieces
                    .iter()
                    .any(|&piece| is_cut[piece as usize])
                    .then_some((contact.pieces, area.length())),
            );
        }
    }
    let place = |piece: u32| (pieces[piece as usize].leaf, pieces[piece as usize].layer);
    let mut inner: Vec<_> = open.iter().copied().filter(|([a, b], _)| place(*a) == place(*b)).collect();
    inner.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (pair, area) in inner {
        let roots = pair.map(|piece| all.sets.root(piece as usize));
        if roots[0] == roots[1] {
            all.cells[roots[0]].open_area -= 2.0 * area;
        } else if all.cells[roots[0]].fit(&all.cells[roots[1]]) == Fit::Convex {
            all.merge(roots, area);
        }
    }
    let rules: [fn(&Cell, &Cell, Fit) -> bool; 3] = [
        |own, other, fit| fit == Fit::Convex && own.layer == other.layer,
        |own, _, fit| fit >= Fit::Bent && own.share() < TINY,
        |own, _, _| own.share() < 0.01 * TINY,
    ];
    for rule in rules {
        for _ in 0..PASSES {
            if !all.merge_small_ones(&open, rule) {
                break;
            }
        }
    }
    all.sets
}

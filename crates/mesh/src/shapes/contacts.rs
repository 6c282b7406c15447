//! The pieces of fluid, and the polygons in which they meet each other, a solid or the box.

use super::convex::{Plane, Polygon, edge_planes, measure, overlap, side_of};
use super::cutting::{CutCell, FluidPiece, NO_LAYER, SLIVER, TOLERANCE};
use super::geometry::Geometry;
use super::octree::{Beyond, Octree};
use crate::bounds::Bounds;
use crate::dual::Sets;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::parallel;

/// In place of a piece.
pub const SOLID: u32 = u32::MAX;
/// Of the cells that no facet touches, one in this many is asked whether it is fluid.
const SAMPLING: usize = 16;
/// Of a cell's side.
const SPECK: f64 = 1e-6;

pub struct Contact {
    /// The second is [`SOLID`] on a boundary.
    pub pieces: [u32; 2],
    pub boundary: u32,
    /// Wound out of the first.
    pub polygon: Polygon,
}

/// Whether each cell that no facet touches is fluid. Those that are joined must agree.
fn classify_whole_cells(
    geometry: &Geometry,
    octree: &Octree,
    cuts: &[Option<Box<CutCell>>],
) -> Result<Vec<bool>> {
    let mut sets = Sets::new(cuts.len());
    let joined = |leaf: usize| {
        [0, 1, 2, 3, 4, 5].map(|side| match cuts[leaf].is_none().then(|| octree.beyond(leaf, side)) {
            Some(Beyond::Leaf(other)) if cuts[other].is_none() => other as u32,
            _ => leaf as u32,
        })
    };
    for (leaf, others) in parallel::collect(cuts.len(), joined).into_iter().enumerate() {
        others.into_iter().for_each(|other| sets.unite(leaf, other as usize));
    }
    let roots: Vec<_> = (0..cuts.len()).map(|leaf| sets.root(leaf)).collect();
    let centre = |leaf: usize| octree.bounds(leaf).centre();
    let is_sample =
        |leaf: usize| cuts[leaf].is_none() && (roots[leaf] == leaf || leaf.is_multiple_of(SAMPLING + 1));
    let samples = parallel::filter_map(cuts.len(), |leaf| {
        is_sample(leaf).then(|| (leaf, geometry.is_fluid(centre(leaf))))
    });
    let mut is_fluid = vec![false; cuts.len()];
    samples.iter().for_each(|&(leaf, own)| is_fluid[leaf] = own);
    if let Some(&(leaf, _)) = samples.iter().find(|&&(leaf, own)| own != is_fluid[roots[leaf]]) {
        let joined = (0..cuts.len()).filter(|&other| cuts[other].is_none() && roots[other] == roots[leaf]);
        let doubts = joined.flat_map(|other| {
            geometry
                .bodies
                .iter()
                .map(move |body| ((body.tree.winding(centre(other)).abs() - 0.5).abs(), other, body))
        });
        let (_, leaf, body) = doubts.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a shape made the difference");
        let fault = format!(
            "it has a hole at {}, so there is no telling inside from outside",
            geometry.describe(centre(leaf))
        );
        return Err(Error::input(
            &body.file,
            format!("{fault}. Close it, or let the hole lie outside the box"),
        ));
    }
    Ok(roots.into_iter().map(|root| is_fluid[root]).collect())
}

struct Pieces<'a> {
    geometry: &'a Geometry,
    octree: &'a Octree,
    cuts: &'a [Option<Box<CutCell>>],
    /// The number of each leaf's first piece of fluid, and then the total.
    firsts: Vec<u32>,
}

/// A piece, and one of its sides.
type Owned<'a> = (u32, std::borrow::Cow<'a, [DVec3]>);

impl Pieces<'_> {
    /// With this label.
    fn sides(&self, leaf: usize, label: usize) -> Vec<Owned<'_>> {
        let (next, end) = (self.firsts[leaf], self.firsts[leaf + 1]);
        let Some(cut) = self.cuts[leaf].as_ref().filter(|cut| !cut.is_whole()) else {
            return vec![(
                if next < end { next } else { SOLID },
                side_of(self.octree.bounds(leaf), label).into(),
            )];
        };
        cut.sides(label)
            .map(|(piece, polygon)| (piece.map_or(SOLID, |piece| next + piece), polygon.into()))
            .collect()
    }

    /// Divides a wall's polygon where two boundaries meet in it.
    fn add_wall(&self, piece: u32, polygon: Polygon, tolerance: f64, contacts: &mut Vec<Contact>) {
        let (bounds, margin) = (Bounds::of(polygon.iter().copied()), SLIVER * tolerance);
        let plane = Plane { point: polygon[0], normal: measure(&polygon).0.normalize() };
        let mut fragments =
            self.geometry.fragments(Bounds { min: bounds.min - margin, max: bounds.max + margin });
        fragments.retain(|(own, triangle)| {
            triangle.area().normalize().dot(plane.normal).abs() > 0.99
                && own.iter().all(|&corner| plane.height(corner, 10.0 * margin) == 0.0)
        });
        let mut parts = vec![polygon];
        for (_, triangle) in fragments.iter().filter(|own| own.1.part != fragments[0].1.part) {
            for edge in edge_planes(&triangle.corners, plane.normal, tolerance) {
                parts = parts
                    .iter()
                    .flat_map(|part| edge.split(part, tolerance))
                    .filter(|part| part.len() >= 3)
                    .collect();
            }
        }
        contacts.extend(parts.into_iter().map(|mut polygon| {
            polygon.shrink_to_fit();
            let nearest = |reach: f64| self.geometry.nearest(measure(&polygon).1, reach, |_| true);
            let nearest = nearest(10.0 * margin).or_else(|| nearest(f64::INFINITY));
            Contact { pieces: [piece, SOLID], boundary: nearest.map_or(0, |nearest| nearest.1.part), polygon }
        }));
    }

    /// Between sides that lie back to back. `normal` is that of the `near` ones.
    fn add_meetings(
        &self,
        near: &[Owned],
        far: &[Owned],
        (normal, tolerance): (DVec3, f64),
        contacts: &mut Vec<Contact>,
    ) {
        for ((first, polygon), (second, other)) in
            near.iter().flat_map(|near| far.iter().map(move |far| (near, far)))
        {
            if [*first, *second] == [SOLID; 2] {
                continue;
            }
            // A lone side covers all the others.
            let mut shared =
                if far.len() == 1 { polygon.to_vec() } else { overlap(polygon, other, normal, tolerance) };
            if measure(&shared).0.length() <= (tolerance / TOLERANCE).powi(2) * 1e-14 {
                continue;
            } else if *first == SOLID {
                shared.reverse();
            }
            if *first == SOLID || *second == SOLID {
                self.add_wall(*first.min(second), shared, tolerance, contacts);
            } else {
                contacts.push(Contact { pieces: [*first, *second], boundary: 0, polygon: shared });
            }
        }
    }

    fn add_contacts(&self, leaf: usize, contacts: &mut Vec<Contact>) {
        let tolerance = TOLERANCE * self.octree.bounds(leaf).size().max_element();
        let is_solid = |leaf: usize| self.firsts[leaf] == self.firsts[leaf + 1];
        for side in 0..6 {
            let normal = DVec3::AXES[side / 2] * if side % 2 == 1 { 1.0 } else { -1.0 };
            let own = || self.sides(leaf, side);
            match self.octree.beyond(leaf, side) {
                Beyond::Leaf(other) if !is_solid(leaf) || !is_solid(other) => {
                    self.add_meetings(&own(), &self.sides(other, side ^ 1), (normal, tolerance), contacts);
                }
                Beyond::Outside => {
                    for (piece, polygon) in own()
                        .into_iter()
                        .filter(|own| own.0 != SOLID && measure(&own.1).0.length() > tolerance * tolerance)
                    {
                        let on_side = |own: &super::facet_tree::Triangle| {
                            own.area().normalize().dot(normal).abs() > 0.99
                        };
                        let shell = self.geometry.bodies.iter().filter(|body| body.holds_fluid).any(|body| {
                            let mut best = (1e3 * tolerance, None);
                            body.tree.find_nearest(measure(&polygon).1, &on_side, &mut best);
                            best.1.is_some()
                        });
                        // A shape that touches the side at a point or along an edge may leave a speck of it.
                        let is_speck = measure(&polygon).0.length()
                            < SPECK * self.octree.bounds(leaf).size().max_element().powi(2);
                        if shell || is_speck || !self.geometry.has_box {
                            self.add_wall(piece, polygon.into_owned(), tolerance, contacts);
                        } else {
                            contacts.push(Contact {
                                pieces: [piece, SOLID],
                                boundary: side as u32,
                                polygon: polygon.into_owned(),
                            });
                        }
                    }
                }
                _ => {}
            }
        }
        for (number, &normal) in self.cuts[leaf].iter().flat_map(|cut| (3..).zip(&cut.normals)) {
            self.add_meetings(
                &self.sides(leaf, 2 * number + 1),
                &self.sides(leaf, 2 * number),
                (normal, tolerance),
                contacts,
            );
        }
    }
}

pub fn find(
    geometry: &Geometry,
    octree: &Octree,
    cuts: Vec<Option<Box<CutCell>>>,
) -> Result<(Vec<FluidPiece>, Vec<Contact>)> {
    let is_fluid = classify_whole_cells(geometry, octree, &cuts)?;
    let (mut pieces, mut firsts) = (Vec::new(), vec![0]);
    for (cut, leaf) in cuts.iter().zip(0u32..) {
        let bounds = octree.bounds(leaf as usize);
        let whole = FluidPiece {
            leaf,
            volume: bounds.size().element_product(),
            centroid: bounds.centre(),
            layer: NO_LAYER,
            thickness: f64::INFINITY,
        };
        match cut {
            None => pieces.extend(is_fluid[leaf as usize].then_some(whole)),
            Some(cut) => pieces.extend(&cut.pieces),
        }
        firsts.push(pieces.len() as u32);
    }
    let all = Pieces { geometry, octree, cuts: &cuts, firsts };
    let mut blocks: Vec<Vec<Contact>> = (0..cuts.len().div_ceil(256)).map(|_| Vec::new()).collect();
    parallel::each_task(&mut blocks, |block, contacts| {
        (256 * block..cuts.len().min(256 * (block + 1))).for_each(|leaf| all.add_contacts(leaf, contacts));
        contacts.shrink_to_fit();
    });
    drop(cuts);
    let mut contacts = Vec::with_capacity(blocks.iter().map(Vec::len).sum());
    blocks.into_iter().for_each(|block| contacts.extend(block));
    Ok((pieces, contacts))
}

//! The box's cells, halved where they are to be finer. Cells that touch differ by one level at most.

use crate::bounds::Bounds;
use glam::{DVec3, I64Vec3, IVec3};
use nappe_base::parallel;
use rustc_hash::{FxHashMap, FxHashSet};

pub const MAX_LEVEL: u8 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
pub struct Octant {
    pub level: u8,
    /// Among all that its level could have.
    pub place: IVec3,
}

impl Octant {
    fn parent(self) -> Self {
        Self { level: self.level - 1, place: self.place >> 1 }
    }

    fn children(self) -> impl Iterator<Item = Self> {
        (0..8).map(move |bits| Self {
            level: self.level + 1,
            place: 2 * self.place + IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2),
        })
    }
}

/// The cells of level 0, in a box from the origin.
#[derive(Clone, Copy)]
pub struct Lattice {
    pub counts: IVec3,
    pub spacing: DVec3,
}

impl Lattice {
    /// As floats, which may be huge.
    pub fn counts_for(extent: DVec3, size: f64) -> DVec3 {
        (extent / size - 1e-6).ceil().max(DVec3::ONE)
    }

    pub fn new(extent: DVec3, size: f64) -> Self {
        let counts = Self::counts_for(extent, size);
        Self { counts: counts.as_ivec3(), spacing: extent / counts }
    }

    pub fn extent(self) -> DVec3 {
        self.counts.as_dvec3() * self.spacing
    }

    pub fn spacing_at(self, level: u8) -> DVec3 {
        self.spacing / f64::from(1u32 << level)
    }

    /// The first whose cells are no larger than `size`.
    pub fn level_for(self, size: f64) -> u8 {
        (self.spacing.max_element() / size * (1.0 - 1e-6)).log2().ceil().clamp(0.0, 30.0) as u8
    }

    /// Cells that touch have just the same coordinates there.
    pub fn bounds(self, octant: Octant) -> Bounds {
        let [min, max] =
            [octant.place, octant.place + 1].map(|place| place.as_dvec3() * self.spacing_at(octant.level));
        Bounds { min, max }
    }

    /// The one of this level at `point`, or the nearest.
    pub fn octant_at(self, point: DVec3, level: u8) -> Octant {
        let last = (self.counts.as_i64vec3() << u32::from(level)) - 1;
        let place = (point / self.spacing_at(level)).floor().as_i64vec3().clamp(I64Vec3::ZERO, last);
        Octant { level, place: place.as_ivec3() }
    }

    fn holds(self, octant: Octant) -> bool {
        octant.place.cmpge(IVec3::ZERO).all()
            && (octant.place >> u32::from(octant.level)).cmplt(self.counts).all()
    }
}

pub struct Octree {
    pub lattice: Lattice,
    pub leaves: Vec<Octant>,
    indices: FxHashMap<Octant, u32>,
}

impl Octree {
    /// None if it would have over `max_leaves`.
    pub fn new(
        lattice: Lattice,
        max_leaves: usize,
        is_too_coarse: impl Fn(Octant) -> bool + Sync,
    ) -> Option<Self> {
        let [nx, ny, nz] = lattice.counts.to_array();
        let places =
            (0..nz).flat_map(|z| (0..ny).flat_map(move |y| (0..nx).map(move |x| IVec3::new(x, y, z))));
        let roots: Vec<_> = places.map(|place| Octant { level: 0, place }).collect();
        let (mut halved, mut candidates, mut count) =
            (Vec::<FxHashSet<Octant>>::new(), roots.clone(), roots.len());
        while !candidates.is_empty() {
            let chosen = parallel::filter_map(candidates.len(), |index| {
                Some(candidates[index]).filter(|&own| is_too_coarse(own))
            });
            count += 7 * chosen.len();
            if count > max_leaves {
                return None;
            }
            candidates = chosen.iter().flat_map(|own| own.children()).collect();
            halved.push(chosen.into_iter().collect());
        }
        for level in (1..halved.len()).rev() {
            let steps = (0..8).map(|bits| 2 * IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2) - 1);
            let around =
                halved[level].iter().flat_map(|own| steps.clone().map(move |step| (own.place + step) >> 1));
            let places = around
                .map(|place: IVec3| place.max(IVec3::ZERO).min((lattice.counts << (level as u32 - 1)) - 1));
            let parents: Vec<_> = places.map(|place| Octant { level: level as u8 - 1, place }).collect();
            halved[level - 1].extend(parents);
        }
        let (mut leaves, mut open): (Vec<Octant>, Vec<Octant>) = (Vec::with_capacity(count), roots);
        while let Some(octant) = open.pop() {
            if halved[usize::from(octant.level)].contains(&octant) {
                open.extend(octant.children())
            } else {
                leaves.push(octant)
            }
        }
        Some(Self { lattice, indices: leaves.iter().copied().zip(0..).collect(), leaves })
    }

    pub fn bounds(&self, leaf: usize) -> Bounds {
        self.lattice.bounds(self.leaves[leaf])
    }

    /// The leaf at `point`, or the nearest one.
    pub fn leaf_at(&self, point: DVec3) -> usize {
        let at = |level: u8| self.indices.get(&self.lattice.octant_at(point, level));
        *(0..=MAX_LEVEL).find_map(at).expect("the leaves fill the box") as usize
    }

    /// What lies beyond one of a leaf's `side`s, which are in the order of `SIDES`.
    pub fn beyond(&self, leaf: usize, side: usize) -> Beyond {
        let own = self.leaves[leaf];
        let other =
            Octant { place: own.place + IVec3::AXES[side / 2] * if side % 2 == 1 { 1 } else { -1 }, ..own };
        if !self.lattice.holds(other) {
            return Beyond::Outside;
        }
        match self.indices.get(&other) {
            Some(&other) if side % 2 == 1 => Beyond::Leaf(other as usize),
            None if own.level > 0 => self
                .indices
                .get(&other.parent())
                .map_or(Beyond::Counted, |&other| Beyond::Leaf(other as usize)),
            _ => Beyond::Counted,
        }
    }
}

pub enum Beyond {
    Outside,
    /// It covers the whole side.
    Leaf(usize),
    /// The pair is given from its other side, so that each is given once.
    Counted,
}

//! A cell of any shape, truncated by the planes of one normal.
//!
//! By Gauss's theorem the volume below a plane is V = −Σ (S·n) d over the facets, with d a facet's mean depth below the
//! plane (after López, Hernández, Gómez and Faura 2019). The formulas are those of [`Facet`](super::face_cut::Facet),
//! written without branches, so that vector instructions take four facets at once.

use super::plane_offset::plane_offset;
use nappe_base::simd::{Instructions, LANES, Lanes, Register};
use nappe_base::with_instructions;
use smallvec::SmallVec;

/// One value a facet, in groups. Spare lanes hold zero.
pub type FacetValues = SmallVec<[Lanes; 3]>;

/// Facets, four at a time. A spare lane has no area, and the corners of some other facet.
pub trait FacetGroups {
    /// The heights of a group's three corners along the planes' normal n, and −S·n.
    fn project<I: Instructions>(&self, cpu: I, group: usize) -> ([Register<I>; 3], Register<I>);
}

#[derive(Clone, Copy)]
struct FacetGroup {
    /// The corners' heights. In an edge, `middle` is `high`.
    low: Lanes,
    middle: Lanes,
    high: Lanes,
    /// The wetted share is `lower` (h − low)² below the middle, and 1 + `upper` (h − high)² above it. In an edge it is
    /// `lower` (h − low).
    lower: Lanes,
    upper: Lanes,
    /// −S·n.
    shadow: Lanes,
}

/// `numerator` over `value`, or zero where a facet is too flat for that.
#[inline(always)]
fn quotient<I: Instructions>(cpu: I, numerator: f64, value: Register<I>) -> Lanes {
    cpu.splat(1e-200).if_less(value, cpu.splat(numerator) / value, cpu.splat(0.0)).0
}

impl FacetGroup {
    #[inline(always)]
    fn new<const IS_2D: bool, I: Instructions>(cpu: I, [a, b, c]: [Register<I>; 3], shadow: Lanes) -> Self {
        let (a, b) = (a.min(b), a.max(b));
        if IS_2D {
            let lower = quotient(cpu, 1.0, b - a);
            return Self { low: a.0, middle: b.0, high: b.0, lower, upper: [0.0; LANES], shadow };
        }
        let (low, middle, high) = (a.min(c), a.max(b.min(c)), b.max(c));
        let lower = quotient(cpu, 1.0, (middle - low) * (high - low));
        let upper = quotient(cpu, -1.0, (high - middle) * (high - low));
        Self { low: low.0, middle: middle.0, high: high.0, lower, upper, shadow }
    }

    /// The mean depth below `level`, and its first three derivatives. The first is the wetted share.
    #[inline(always)]
    fn depth<const IS_2D: bool, I: Instructions>(&self, cpu: I, level: Register<I>) -> [Register<I>; 4] {
        let (low, middle, high) = (cpu.load(self.low), cpu.load(self.middle), cpu.load(self.high));
        let (lower, upper) = (cpu.load(self.lower), cpu.load(self.upper));
        let (zero, one, within) = (cpu.splat(0.0), cpu.splat(1.0), level.max(low).min(high));
        if IS_2D {
            let reach = within - low;
            let depth = lower * 0.5 * reach * reach + (level - high).max(zero);
            let slope = level.if_less(low, zero, level.if_less(high, lower, zero));
            return [depth, level.if_less(high, lower * reach, one), slope, zero];
        }
        let (reach, curve) = (within - level.if_less(middle, low, high), level.if_less(middle, lower, upper));
        let (slope, mean) = (curve * reach, (low + middle + high) * (1.0 / 3.0));
        [
            level.if_less(middle, zero, level - mean) + slope * reach * reach * (1.0 / 3.0),
            level.if_less(middle, zero, one) + slope * reach,
            slope + slope,
            level.if_less(low, zero, level.if_less(high, curve + curve, zero)),
        ]
    }
}

pub struct Truncation {
    is_2d: bool,
    volume: f64,
    groups: SmallVec<[FacetGroup; 3]>,
    /// The offsets of the lowest and the highest corner.
    pub ends: (f64, f64),
}

/// Runs `$work` with the instructions `$cpu`, and with the constant `IS_2D` set.
macro_rules! by_dimension {
    ($is_2d:expr, |$cpu:ident| $work:expr) => {
        with_instructions!(|$cpu| if $is_2d {
            const IS_2D: bool = true;
            $work
        } else {
            const IS_2D: bool = false;
            $work
        })
    };
}

impl Truncation {
    /// Of a solid with `count` facets.
    #[inline(always)]
    pub fn new((is_2d, volume): (bool, f64), count: usize, facets: impl FacetGroups) -> Self {
        let mut truncation = Self { is_2d, volume, groups: SmallVec::new(), ends: (0.0, 0.0) };
        truncation.groups.reserve_exact(count.div_ceil(LANES));
        by_dimension!(is_2d, |cpu| {
            let (mut low, mut high) = (cpu.splat(f64::INFINITY), cpu.splat(f64::NEG_INFINITY));
            for index in 0..count.div_ceil(LANES) {
                let (heights, shadow) = facets.project(cpu, index);
                let group = FacetGroup::new::<IS_2D, _>(cpu, heights, shadow.0);
                (low, high) = (low.min(cpu.load(group.low)), high.max(cpu.load(group.high)));
                truncation.groups.push(group);
            }
            truncation.ends = (low.least(), high.greatest());
        });
        truncation
    }

    /// The length of its [`FacetValues`].
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    pub fn fraction_below(&self, offset: f64) -> f64 {
        self.piece(offset).2[0] / self.volume
    }

    /// That fraction, and the sum of the facets' wetted shares times their `weights`.
    pub fn fraction_and_wetted(&self, offset: f64, weights: &[Lanes]) -> (f64, f64) {
        by_dimension!(self.is_2d, |cpu| {
            let (level, mut volume, mut sum) = (cpu.splat(offset), cpu.splat(0.0), cpu.splat(0.0));
            for (group, &weight) in self.groups.iter().zip(weights) {
                let [depth, wetted, ..] = group.depth::<IS_2D, _>(cpu, level);
                (volume, sum) = (volume + cpu.load(group.shadow) * depth, sum + cpu.load(weight) * wetted);
            }
            (volume.sum() / self.volume, sum.sum())
        })
    }

    /// Sets each facet's mean depth below the plane, and its wetted share. `values` has one item a facet, in groups.
    pub fn depths_and_wetted(&self, offset: f64, values: &mut [[[f64; 2]; LANES]]) {
        by_dimension!(self.is_2d, |cpu| for (group, values) in self.groups.iter().zip(&mut *values) {
            let [depth, wetted, ..] = group.depth::<IS_2D, _>(cpu, cpu.splat(offset));
            for (lane, value) in values.iter_mut().enumerate() {
                *value = [depth.0[lane], wetted.0[lane]];
            }
        });
    }

    /// The offset of the plane that has `fraction` of the volume below it, and the area of the section there.
    pub fn cut(&self, fraction: f64) -> (f64, f64) {
        // The root is sought from the nearer end.
        if fraction <= 0.5 {
            return plane_offset(self.ends, |offset| self.piece(offset), fraction, self.volume);
        }
        let mirrored = |offset: f64| {
            let ((below, above), about, [a, b, c, d]) = self.piece(-offset);
            ((-above, -below), -about, [self.volume - a, b, -c, d])
        };
        let (offset, area) =
            plane_offset((-self.ends.1, -self.ends.0), mirrored, 1.0 - fraction, self.volume);
        (-offset, area)
    }

    /// The heights of the corners on either side of `offset`. Between them the volume is a cubic, which is given about
    /// a point there.
    fn piece(&self, offset: f64) -> ((f64, f64), f64, [f64; 4]) {
        by_dimension!(self.is_2d, |cpu| {
            let (level, bottom, top) = (cpu.splat(offset), cpu.splat(self.ends.0), cpu.splat(self.ends.1));
            let (mut below, mut above, mut sums) = (bottom, top, [cpu.splat(0.0); 4]);
            for group in &self.groups[..] {
                for corner in [cpu.load(group.low), cpu.load(group.middle), cpu.load(group.high)] {
                    below = below.max(level.if_less(corner, bottom, corner));
                    above = above.min(level.if_less(corner, corner, top));
                }
                for (sum, term) in sums.iter_mut().zip(&group.depth::<IS_2D, _>(cpu, level)) {
                    *sum = *sum + cpu.load(group.shadow) * *term;
                }
            }
            let cubic = [sums[0].sum(), sums[1].sum(), 0.5 * sums[2].sum(), sums[3].sum() * (1.0 / 6.0)];
            ((below.greatest(), above.least()), offset, cubic)
        })
    }
}

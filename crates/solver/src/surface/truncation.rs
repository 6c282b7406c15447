//! A cell of any shape, truncated by the planes of one normal.
//!
//! By Gauss's theorem the volume below a plane is V = −Σ (S·n) d over the facets, with d a facet's mean depth below the
//! plane (after López, Hernández, Gómez and Faura 2019). The formulas are those of [`Facet`](super::face_cut::Facet),
//! written without branches, so that vector instructions take four facets at once.

use super::plane_offset::plane_offset;
use glam::DVec3;
use nappe_base::simd::{LANES, Lanes, vectorised};
use smallvec::SmallVec;

/// One value a facet, in groups. Spare lanes hold zero.
pub type FacetValues = SmallVec<[Lanes; 3]>;

#[derive(Clone, Copy, Default)]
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

/// One over `value`, or zero where a facet is too flat for that.
#[inline(always)]
fn inverse(value: Lanes) -> Lanes {
    Lanes::splat(1e-200).if_less(value, Lanes::ONE / value, Lanes::ZERO)
}

impl FacetGroup {
    #[inline(always)]
    fn sort<const IS_2D: bool>(&mut self) {
        let (a, b, c) = (self.low.min(self.middle), self.low.max(self.middle), self.high);
        if IS_2D {
            (self.low, self.middle, self.high, self.lower) = (a, b, b, inverse(b - a));
        } else {
            (self.low, self.middle, self.high) = (a.min(c), a.max(b.min(c)), b.max(c));
            self.lower = inverse((self.middle - self.low) * (self.high - self.low));
            self.upper = -inverse((self.high - self.middle) * (self.high - self.low));
        }
    }

    /// The mean depth below `level`, and its first three derivatives. The first is the wetted share.
    #[inline(always)]
    fn depth<const IS_2D: bool>(&self, level: Lanes) -> [Lanes; 4] {
        let Self { low, middle, high, lower, upper, .. } = *self;
        let (zero, within) = (Lanes::ZERO, level.max(low).min(high));
        let if_cut = |value: Lanes| level.if_less(low, zero, level.if_less(high, value, zero));
        if IS_2D {
            let reach = within - low;
            let depth = Lanes::splat(0.5) * lower * reach * reach + (level - high).max(zero);
            return [depth, level.if_less(high, lower * reach, Lanes::ONE), if_cut(lower), zero];
        }
        let third = Lanes::splat(1.0 / 3.0);
        let (reach, curve) = (within - level.if_less(middle, low, high), level.if_less(middle, lower, upper));
        let (slope, mean) = (curve * reach, (low + middle + high) * third);
        [
            level.if_less(middle, zero, level - mean) + slope * reach * reach * third,
            level.if_less(middle, zero, Lanes::ONE) + slope * reach,
            slope + slope,
            if_cut(curve + curve),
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

/// Runs `$work` with vector instructions, and with the constant `IS_2D` set.
macro_rules! by_dimension {
    ($is_2d:expr, $work:expr) => {
        vectorised(
            #[inline(always)]
            || {
                if $is_2d {
                    const IS_2D: bool = true;
                    $work
                } else {
                    const IS_2D: bool = false;
                    $work
                }
            },
        )
    };
}

impl Truncation {
    /// `facet` gives the heights of the corners of each of `count` facets, and its outward area.
    #[inline(always)]
    pub fn new(
        (is_2d, volume, normal): (bool, f64, DVec3),
        count: usize,
        facet: impl Fn(usize) -> ([f64; 3], DVec3),
    ) -> Self {
        let mut truncation = Self { is_2d, volume, groups: SmallVec::new(), ends: (0.0, 0.0) };
        truncation.groups.reserve_exact(count.div_ceil(LANES));
        let (mut low, mut high) = (Lanes::splat(f64::INFINITY), Lanes::splat(f64::NEG_INFINITY));
        by_dimension!(
            is_2d,
            for first in (0..count).step_by(LANES) {
                let mut group = FacetGroup::default();
                for lane in 0..LANES {
                    let (heights, area) = facet((first + lane).min(count - 1));
                    [group.low.0[lane], group.middle.0[lane], group.high.0[lane]] = heights;
                    group.shadow.0[lane] = if first + lane < count { -area.dot(normal) } else { 0.0 };
                }
                group.sort::<IS_2D>();
                (low, high) = (low.min(group.low), high.max(group.high));
                truncation.groups.push(group);
            }
        );
        truncation.ends = (low.least(), high.greatest());
        truncation
    }

    /// The length of its [`FacetValues`].
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    pub fn fraction_below(&self, offset: f64) -> f64 {
        let level = Lanes::splat(offset);
        by_dimension!(self.is_2d, {
            let mut volume = Lanes::ZERO;
            for group in &self.groups[..] {
                volume += group.shadow * group.depth::<IS_2D>(level)[0];
            }
            volume.sum() / self.volume
        })
    }

    /// That fraction, and the sum of the facets' wetted shares times their `weights`.
    pub fn fraction_and_wetted(&self, offset: f64, weights: &[Lanes]) -> (f64, f64) {
        let level = Lanes::splat(offset);
        by_dimension!(self.is_2d, {
            let (mut volume, mut sum) = (Lanes::ZERO, Lanes::ZERO);
            for (group, &weight) in self.groups.iter().zip(weights) {
                let [depth, wetted, ..] = group.depth::<IS_2D>(level);
                (volume, sum) = (volume + group.shadow * depth, sum + weight * wetted);
            }
            (volume.sum() / self.volume, sum.sum())
        })
    }

    /// Sets each facet's mean depth below the plane, and its wetted share. `values` has one item a group.
    pub fn depths_and_wetted(&self, offset: f64, values: &mut [[Lanes; 2]]) {
        let level = Lanes::splat(offset);
        by_dimension!(
            self.is_2d,
            for (group, value) in self.groups.iter().zip(values) {
                let [depth, wetted, ..] = group.depth::<IS_2D>(level);
                *value = [depth, wetted];
            }
        );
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
        let level = Lanes::splat(offset);
        by_dimension!(self.is_2d, {
            let (bottom, top) = (Lanes::splat(self.ends.0), Lanes::splat(self.ends.1));
            let (mut below, mut above, mut sums) = (bottom, top, [Lanes::ZERO; 4]);
            for group in &self.groups[..] {
                for corner in [group.low, group.middle, group.high] {
                    below = below.max(level.if_less(corner, bottom, corner));
                    above = above.min(level.if_less(corner, corner, top));
                }
                for (sum, term) in sums.iter_mut().zip(group.depth::<IS_2D>(level)) {
                    *sum += group.shadow * term;
                }
            }
            let cubic = [sums[0].sum(), sums[1].sum(), 0.5 * sums[2].sum(), sums[3].sum() * (1.0 / 6.0)];
            ((below.greatest(), above.least()), offset, cubic)
        })
    }
}

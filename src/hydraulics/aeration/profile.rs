//! The figures of a line that runs from the water into the air, as Chanson and Toombes (2002) define them.
//!
//! With C the air concentration: Y90 is the height where C = 0.9, d = ∫(1 − C) dy up to Y90, the mean
//! concentration is 1 − d/Y90, and q = ∫(1 − C) u dy.

use crate::case::Case;
use crate::monitors::{SPRAY_FRACTION, Traverse};
use crate::summary::{ProfileFigures, to_components};
use glam::DVec4;

/// Beyond a gap of over this share of the depth, less than this share of the water is spray.
const SPRAY: f64 = 0.1;
/// A line runs along the flow if the water goes faster along it than across it, and faster than this, in m/s.
const MIN_SPEED: f64 = 0.1;

fn is_wet(part: &DVec4) -> bool {
    part.w > SPRAY_FRACTION
}

/// The last wet part that is more than spray. The first part is wet.
fn last_of_the_flow(parts: &[DVec4]) -> usize {
    let water = |parts: &[DVec4]| parts.iter().map(|part| part.w).sum::<f64>();
    let (all, mut last) = (water(parts), 0);
    for index in (0..parts.len()).filter(|&index| is_wet(&parts[index])) {
        let is_apart = (index - last) as f64 > 1.0 + SPRAY * last as f64;
        if is_apart && water(&parts[index..]) < SPRAY * all {
            break;
        }
        last = index;
    }
    last
}

/// `samples` are those of the traverse, or their means. None if the line does not cross the flow into the air.
pub fn profile(
    case: &Case,
    dimension: usize,
    traverse: &Traverse,
    samples: &[DVec4],
) -> Option<ProfileFigures> {
    let inside = traverse.is_in_fluid.iter().position(|&own| own)?
        ..traverse.is_in_fluid.iter().rposition(|&own| own)? + 1;
    let mut parts = samples.get(inside.clone())?.to_vec();
    let is_reversed = !is_wet(&parts[0]);
    if is_reversed {
        parts.reverse();
    }
    if !is_wet(&parts[0]) || traverse.is_in_fluid[inside.clone()].contains(&false) {
        return None;
    }
    let last = last_of_the_flow(&parts);
    let (wet, dry) = (parts[last], *parts.get(last + 1)?);
    // Between the middles of two parts, unless a sharp surface has filled one of them in part.
    let is_sharp = dry.w == 0.0 || wet.w == 1.0;
    let beyond = if is_sharp { wet.w + dry.w } else { 0.5 + (wet.w - SPRAY_FRACTION) / (wet.w - dry.w) };
    let below: f64 = parts[..last].iter().map(|part| part.w).sum();
    let within = if is_sharp { beyond } else { beyond.min(1.0) * wet.w + (beyond - 1.0).max(0.0) * dry.w };
    let (along, size) = (traverse.segment.direction(), traverse.part_length());
    let (y90, depth) = (size * (last as f64 + beyond), size * (below + within));

    let carried = size * parts.iter().sum::<DVec4>().truncate();
    let (across, discharge) = carried.reject_from_normalized(along).normalize_and_length();
    if carried.dot(along).abs() > discharge.max(MIN_SPEED * depth) {
        return None;
    }
    let foot = traverse.point(if is_reversed { inside.end } else { inside.start } as f64);
    Some(ProfileFigures {
        foot: Some(to_components(foot, dimension)),
        y90,
        mean_air_concentration: 1.0 - depth / y90,
        clear_water_depth: depth,
        v90: wet.truncate().dot(across) / wet.w,
        discharge,
        residual_head: depth * along.dot(case.settings.up()).abs()
            + (discharge / depth).powi(2) / (2.0 * case.settings.gravity.length()),
    })
}

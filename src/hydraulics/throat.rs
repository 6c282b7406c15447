//! Finds a throat: the place on the main stream where the side walls let the least water pass at critical depth,
//! Q = (2/3)^1.5 √g b E^1.5, with E the total head over its bed.

use super::plan_path::PlanPath;
use glam::{DVec2, DVec3};
use nappe_mesh::Mesh;

const STATIONS: usize = 96;
/// The width is measured at these shares of E.
const HEIGHTS: [f64; 3] = [0.15, 0.35, 0.55];
/// A throat has under this share of the width upstream.
pub const NARROW: f64 = 0.9;

#[derive(Clone, Copy)]
pub struct Throat {
    /// On its bed.
    pub foot: DVec3,
    pub chainage: f64,
    pub width: f64,
    pub is_rectangular: bool,
    /// What it passes at critical depth.
    pub capacity: f64,
}

/// Where the mesh's boundary meets an upright plane across the path. Points in it are an offset from the path, and a height.
struct CrossSection {
    base: DVec3,
    /// Each with its outward normal: its parts across the path, up, and along the path.
    segments: Vec<([DVec2; 2], DVec3)>,
}

impl CrossSection {
    fn new(
        mesh: &Mesh,
        facets: &[([DVec3; 3], DVec3)],
        (base, direction): (DVec3, DVec3),
        up: DVec3,
    ) -> Self {
        let placed = |vector: DVec3| {
            DVec3::new(vector.dot(up.cross(direction)), vector.dot(up), vector.dot(direction))
        };
        let cut = |&(corners, area): &([DVec3; 3], DVec3)| {
            let is_ahead = corners.map(|corner| (corner - base).dot(direction) > 0.0);
            let crossed =
                [(0, 1), (1, 2), (2, 0)].into_iter().filter(|&(from, to)| is_ahead[from] != is_ahead[to]);
            let mut ends = crossed.map(|(from, to)| {
                let [from, to] = [from, to].map(|corner| placed(corners[corner] - base));
                from.lerp(to, from.z / (from.z - to.z)).truncate()
            });
            Some(([ends.next()?, ends.next()?], placed(area)))
        };
        Self { base, segments: mesh.ranks().all_items(facets.iter().filter_map(cut)) }
    }

    /// How far the boundary is from the path at `height`, along an `axis` of the plane, and its normal there. None in a solid.
    fn reach(&self, height: f64, axis: usize, sign: f64) -> Option<(f64, DVec3)> {
        let hits = self.segments.iter().filter_map(|&(ends, normal)| {
            let [from, to] = ends.map(|end| end - height * DVec2::Y);
            let distance = sign * from.lerp(to, from[1 - axis] / (from - to)[1 - axis])[axis];
            ((from[1 - axis] > 0.0) != (to[1 - axis] > 0.0) && distance >= 0.0).then_some((distance, normal))
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(_, normal)| sign * normal[axis] > 0.0)
    }

    /// From wall to wall, square to the one that is nearer to parallel with the path.
    fn width(&self, height: f64) -> Option<f64> {
        let [left, right] = [self.reach(height, 0, 1.0)?, self.reach(height, 0, -1.0)?];
        let cosine = |normal: DVec3| normal.with_y(0.0).normalize().x.abs();
        Some((left.0 + right.0) * cosine(left.1).max(cosine(right.1)))
    }
}

/// `total_head` is a level. None if the walls do not close in.
pub fn find(mesh: &Mesh, path: &PlanPath, total_head: f64, gravity: f64) -> Option<Throat> {
    let (up, spacing) = (path.up(), path.length() / STATIONS as f64);
    let facets: Vec<_> =
        (mesh.interior_faces..mesh.faces()).flat_map(|face| mesh.measured_facets(face)).collect();
    let chainage = |station: usize| (station as f64 + 0.5) * spacing;
    let sections: Vec<_> = (0..STATIONS)
        .map(|station| CrossSection::new(mesh, &facets, path.at(chainage(station)), up))
        .collect();
    let widths = |station: usize, bed: f64| {
        HEIGHTS
            .iter()
            .map(|share| sections[station].width(bed + share * (total_head - bed)))
            .collect::<Option<Vec<_>>>()
    };
    let measure = |station: usize| {
        let (head, _) = sections[station].reach(total_head, 1, -1.0)?;
        let widths = widths(station, total_head - head)?;
        let width = widths.iter().sum::<f64>() / widths.len() as f64;
        let throat = Throat {
            foot: sections[station].base + (total_head - head) * up,
            chainage: chainage(station),
            width,
            is_rectangular: widths.iter().all(|own| (own / width - 1.0).abs() < 0.01),
            capacity: width * gravity.sqrt() * (2.0 / 3.0 * head).powf(1.5),
        };
        Some((station, throat))
    };
    let mut all: Vec<_> = (0..STATIONS).filter_map(measure).collect();
    let least = all.iter().map(|(_, own)| own.capacity).reduce(f64::min)?;
    // In a long throat, the middle stands for it.
    all.retain(|(_, own)| own.capacity < 1.002 * least);
    let (station, throat) = all[all.len() / 2];
    let upstream = (0..station).filter_map(|earlier| widths(earlier, throat.foot.dot(up)));
    upstream.into_iter().any(|widths| throat.width < NARROW * widths[1]).then_some(throat)
}

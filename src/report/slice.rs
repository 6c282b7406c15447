//! A frame's cells as polygons: on a plane across one of the mesh's axes, or on the upright sheet along a path.

use super::axis::Point;
use super::run::Run;
use crate::fields::{POSITION, VELOCITY_COMPONENTS};
use crate::hydraulics::plan_path::PlanPath;
use crate::monitors::polygon::clip;
use crate::monitors::{SPRAY_FRACTION, Sampler};
use glam::{DVec2, DVec3};
use nappe_mesh::Bounds;

pub const AXES: [&str; 3] = [POSITION[0].name, POSITION[1].name, POSITION[2].name];

pub struct Slice {
    /// The axes that point right, up and out of the page.
    pub axes: [usize; 3],
    /// Along the last of those.
    pub position: f64,
    /// With one, the page's first axis stands for the chainage.
    pub path: Option<PlanPath>,
    /// Each cell that is cut, and its convex polygon.
    pub tiles: Vec<(usize, Vec<DVec3>)>,
    /// The mesh's boundary, as segments between gaps.
    pub outline: Vec<Point>,
    /// The boundary faces that are cut.
    pub walls: Vec<usize>,
}

/// The centroid of the water, or the middle of a dry mesh.
pub fn water_centroid(frame: &Sampler) -> DVec3 {
    let mesh = &frame.mesh;
    let water =
        (0..mesh.cells()).map(|cell| (mesh.centres[cell], frame.surface.fraction[cell] * mesh.volumes[cell]));
    let (moment, volume) =
        water.fold((DVec3::ZERO, 0.0), |sum, (centre, own)| (sum.0 + own * centre, sum.1 + own));
    if volume > 0.0 { moment / volume } else { mesh.bounds().centre() }
}

/// Of a polygon on the vertical at `x`: its lowest and its highest point.
pub fn span(polygon: &[DVec3], [right, up, _]: [usize; 3], x: f64) -> Option<(DVec3, DVec3)> {
    let (mut last, mut ends) = (*polygon.last()?, None);
    for &next in polygon {
        if (last[right] <= x) != (next[right] <= x) {
            let point = last.lerp(next, (x - last[right]) / (next[right] - last[right]));
            let (low, high): (DVec3, DVec3) = ends.unwrap_or((point, point));
            ends = Some((
                if point[up] < low[up] { point } else { low },
                if point[up] < high[up] { high } else { point },
            ));
        }
        last = next;
    }
    ends
}

/// Of `count` even columns from `low` to `high`, those whose middles a polygon covers, with those middles.
pub fn columns(
    polygon: &[DVec3],
    axis: usize,
    (low, high): Point,
    count: usize,
) -> impl Iterator<Item = (usize, f64)> + use<> {
    let (bounds, width) = (Bounds::of(polygon.iter().copied()), (high - low) / count as f64);
    let column = |x: f64| (((x - low) / width - 0.5).ceil() as usize).min(count);
    (column(bounds.min[axis])..column(bounds.max[axis]))
        .map(move |index| (index, low + (index as f64 + 0.5) * width))
}

impl Slice {
    /// In 3D it follows the summary's path. With none, it runs along an axis: through the structure, or where it cuts the most water.
    pub fn long_section(run: &Run, frame: &Sampler) -> Self {
        let (mesh, up) = (&frame.mesh, run.case.vertical_axis(frame.mesh.dimension));
        if mesh.dimension == 2 {
            return Self::new(frame, if up == 0 { [1, 0, 2] } else { [0, 1, 2] }, 0.0);
        }
        let points =
            run.summary.profile.iter().filter_map(|point| Some(DVec2::from_array(*point.first_chunk()?)));
        if let Some(path) = PlanPath::new(up, points.collect()) {
            return Self::along(frame, path);
        }
        let (bounds, water) =
            (mesh.bounds(), |cell: usize| frame.surface.fraction[cell] * mesh.volumes[cell]);
        let drift = |axis: usize| {
            let velocity = frame.field(VELOCITY_COMPONENTS[axis].name).unwrap_or_default().iter().enumerate();
            let momentum: f64 =
                velocity.map(|(cell, speed)| water(cell) * (f64::from(speed.abs()) + 1e-4)).sum();
            momentum * bounds.size()[axis]
        };
        let [first, second] = [usize::from(up == 0), if up == 2 { 1 } else { 2 }];
        let (right, across) = if drift(second) > drift(first) { (second, first) } else { (first, second) };
        const PLANES: usize = 41;
        let (low, high, mut cut) = (bounds.min[across], bounds.max[across], [0.0; PLANES]);
        for cell in 0..mesh.cells() {
            let own = mesh.cell_bounds(cell);
            for (plane, _) in columns(&[own.min, own.max], across, (low, high), PLANES) {
                cut[plane] += water(cell) / own.size()[across];
            }
        }
        let max = cut.into_iter().fold(0.0, f64::max);
        let full: Vec<_> = (0..PLANES).filter(|&plane| cut[plane] >= 0.7 * max).collect();
        let fullest =
            low + (high - low) * (*full.get(full.len() / 2).unwrap_or(&0) as f64 + 0.5) / PLANES as f64;
        let control = run
            .summary
            .structure
            .as_ref()
            .and_then(|structure| structure.at.get(across).copied())
            .filter(|place| place.is_finite());
        let margin = 1e-3 * (high - low);
        Self::new(frame, [right, up, across], control.unwrap_or(fullest).clamp(low + margin, high - margin))
    }

    fn along(frame: &Sampler, path: PlanPath) -> Self {
        let ([first, second, up], bounds) = (path.axes, frame.mesh.bounds());
        for (axis, axes) in [[first, up, second], [second, up, first]].into_iter().enumerate() {
            if let [from, to] = path.points[..]
                && from[1 - axis] == to[1 - axis]
                && from.distance(to) > 0.9 * bounds.size()[axes[0]]
            {
                return Self::new(frame, axes, from[1 - axis]);
            }
        }
        let mut slice = Self::empty([first, up, second], 0.0, Some(path.clone()));
        for reach in path.reaches() {
            let along = |point: DVec3| (point - reach.start).dot(reach.direction);
            let within = |polygon: &[DVec3]| {
                clip(&clip(polygon, |point| -along(point)), |point| along(point) - reach.length)
            };
            slice.cut(frame, (reach.start, path.up().cross(reach.direction)), within);
        }
        if slice.tiles.is_empty() { Self::new(frame, slice.axes, bounds.centre()[second]) } else { slice }
    }

    fn empty(axes: [usize; 3], position: f64, path: Option<PlanPath>) -> Self {
        Self { axes, position, path, tiles: Vec::new(), outline: Vec::new(), walls: Vec::new() }
    }

    pub fn new(frame: &Sampler, axes: [usize; 3], position: f64) -> Self {
        let (mut slice, normal) = (Self::empty(axes, position, None), DVec3::AXES[axes[2]]);
        slice.cut(frame, (position * normal, normal), <[DVec3]>::to_vec);
        slice
    }

    /// Adds what the plane through `origin` cuts, as far as `within` keeps it.
    fn cut(
        &mut self,
        frame: &Sampler,
        (origin, normal): (DVec3, DVec3),
        within: impl Fn(&[DVec3]) -> Vec<DVec3>,
    ) {
        let (mesh, bounds, [right, up, _]) = (&frame.mesh, frame.mesh.bounds(), self.axes);
        // Slightly off and inwards, since a plane often lies along faces.
        let nudge = (1e-6 * bounds.size().dot(normal.abs())).copysign((bounds.centre() - origin).dot(normal));
        let height = |point: DVec3| (point - origin).dot(normal) - nudge;
        let corners = |nodes: &[u32]| nodes.iter().map(|&node| mesh.nodes[node as usize]).collect::<Vec<_>>();
        let is_cut = |nodes: &[u32]| {
            let is_beyond = |node: &u32| height(mesh.nodes[*node as usize]) > 0.0;
            mesh.dimension == 2 || (nodes.iter().any(is_beyond) && !nodes.iter().all(is_beyond))
        };
        let tile = |cell: usize| {
            if mesh.dimension == 2 {
                return vec![(cell, corners(&mesh.cell_nodes[cell]))];
            }
            let (solid, centre) = (frame.surface.solids().get(mesh, cell), mesh.centres[cell]);
            let placed =
                |polygon: Vec<DVec3>| Vec::from_iter(polygon.into_iter().map(|corner| corner + centre));
            solid
                .polygons(normal, -height(centre))
                .into_iter()
                .map(|polygon| (cell, within(&placed(polygon))))
                .collect()
        };
        let tiles = (0..mesh.cells()).filter(|&cell| is_cut(&mesh.cell_nodes[cell])).flat_map(tile);
        self.tiles.extend(tiles.filter(|tile| !tile.1.is_empty()));
        for face in (mesh.interior_faces..mesh.faces()).filter(|&face| is_cut(&mesh.face_nodes[face])) {
            let mut ends = corners(&mesh.face_nodes[face]);
            if mesh.dimension == 3 {
                let whole = ends;
                ends = clip(&whole, height);
                ends.retain(|point| !whole.contains(point));
                ends = within(&ends);
            }
            self.walls.extend((!ends.is_empty()).then_some(face));
            let ends = self.on_page(&ends);
            self.outline.extend(ends.iter().map(|end| (end[right], end[up])).chain([(f64::NAN, f64::NAN)]));
        }
    }

    /// With the chainage for their first axis, if there is a path.
    pub fn on_page(&self, points: &[DVec3]) -> Vec<DVec3> {
        let Some(path) = &self.path else { return points.to_vec() };
        let up = path.up();
        points
            .iter()
            .map(|&point| path.nearest(point).0 * DVec3::AXES[self.axes[0]] + point.dot(up) * up)
            .collect()
    }

    /// The reverse.
    pub fn in_mesh(&self, point: DVec3) -> DVec3 {
        self.path
            .as_ref()
            .map_or(point, |path| path.at(point[self.axes[0]]).0 + point.dot(path.up()) * path.up())
    }

    /// On the page.
    pub fn bounds(&self, frame: &Sampler) -> Bounds {
        match self.path {
            Some(_) => Bounds::of(self.tiles.iter().flat_map(|tile| self.on_page(&tile.1))),
            None => frame.mesh.bounds(),
        }
    }

    /// The part of a tile that is under water. In a mean, that is so for over half of the time.
    pub fn wet_part(frame: &Sampler, tile: &(usize, Vec<DVec3>)) -> Vec<DVec3> {
        Self::part_wetter_than(frame, tile, 0.5)
    }

    /// The same, for over this `share` of the time.
    pub fn part_wetter_than(
        frame: &Sampler,
        (cell, polygon): &(usize, Vec<DVec3>),
        share: f64,
    ) -> Vec<DVec3> {
        if let Some(water) = frame.dispersed_water(*cell) {
            return clip(polygon, |point| SPRAY_FRACTION - water.within_range(point));
        } else if frame.is_mean() {
            return clip(polygon, |point| share - frame.mean_fraction_on_edge(*cell, point));
        }
        match frame.surface.plane(*cell) {
            Some(plane) => {
                clip(polygon, |point| plane.normal.dot(point - frame.mesh.centres[*cell]) - plane.offset)
            }
            None if frame.surface.fraction[*cell] > 0.5 => polygon.clone(),
            None => Vec::new(),
        }
    }

    pub fn titles(&self) -> [String; 2] {
        let first = if self.path.is_some() { "distance along the section" } else { AXES[self.axes[0]] };
        [first, AXES[self.axes[1]]].map(|name| format!("{name} (m)"))
    }

    /// Such as " at y = 0.150 m". A 2D mesh needs none.
    pub fn place(&self, frame: &Sampler) -> String {
        if frame.mesh.dimension == 2 {
            String::new()
        } else if self.path.is_some() {
            " along the line in the plan".to_owned()
        } else {
            format!(" at {} = {:.3} m", AXES[self.axes[2]], self.position)
        }
    }
}

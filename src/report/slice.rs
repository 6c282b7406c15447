//! A frame's cells as polygons: on a plane across one of the mesh's axes, or on the upright sheet along a path.

use super::axis::Point;
use super::tile::{Tile, Tiler};
use crate::fields::POSITION;
use crate::hydraulics::plan_path::{PlanPath, Reach};
use crate::monitors::corners;
use crate::monitors::polygon::clip;
use glam::DVec3;
use nappe_mesh::{Bounds, Mesh};

pub const AXES: [&str; 3] = [POSITION[0].name, POSITION[1].name, POSITION[2].name];

pub struct Slice {
    /// The axes that point right, up and out of the page.
    pub axes: [usize; 3],
    /// Along the last of those.
    pub position: f64,
    /// With one, the page's first axis stands for the chainage.
    pub path: Option<PlanPath>,
    /// Of the whole mesh.
    pub dimension: usize,
    pub mesh_bounds: Bounds,
    pub tiles: Vec<Tile>,
    /// The mesh's boundary, as segments between gaps.
    pub outline: Vec<Point>,
    /// The centre and the normal of each boundary face that is cut.
    pub walls: Vec<(DVec3, DVec3)>,
}

/// One plane of a slice.
struct Sheet {
    origin: DVec3,
    normal: DVec3,
    nudge: f64,
    /// None unless it has ends.
    reach: Option<Reach>,
}

impl Sheet {
    fn height(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.normal) - self.nudge
    }

    fn cuts(&self, mesh: &Mesh, nodes: &[u32]) -> bool {
        let is_beyond = |node: &u32| self.height(mesh.nodes[*node as usize]) > 0.0;
        mesh.dimension == 2 || (nodes.iter().any(is_beyond) && !nodes.iter().all(is_beyond))
    }

    /// The part between its ends.
    fn within(&self, polygon: Vec<DVec3>) -> Vec<DVec3> {
        let Some(reach) = self.reach else { return polygon };
        let along = |point: DVec3| (point - reach.start).dot(reach.direction);
        clip(&clip(&polygon, |point| -along(point)), |point| along(point) - reach.length)
    }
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
    let widen = |(least, most): Point, corner: &DVec3| (least.min(corner[axis]), most.max(corner[axis]));
    let ((least, most), width) =
        (polygon.iter().fold((f64::MAX, f64::MIN), widen), (high - low) / count as f64);
    // The first whose middle is not before x.
    let column = |x: f64| count - (((high - x) / width + 0.5) as u32 as usize).min(count);
    (column(least)..column(most)).map(move |index| (index, low + (index as f64 + 0.5) * width))
}

impl Slice {
    /// Of a mesh with this dimension and these bounds. It has nothing in it yet.
    pub fn new((dimension, mesh_bounds): (usize, Bounds), axes: [usize; 3], position: f64) -> Self {
        let (tiles, outline, walls) = Default::default();
        Self { axes, position, path: None, dimension, mesh_bounds, tiles, outline, walls }
    }

    fn sheets(&self) -> Vec<Sheet> {
        let (bounds, axis) = (self.mesh_bounds, DVec3::AXES[self.axes[2]]);
        let sheet = |origin: DVec3, normal: DVec3, reach: Option<Reach>| {
            // Slightly off and inwards, since a plane often lies along faces.
            let nudge =
                (1e-6 * bounds.size().dot(normal.abs())).copysign((bounds.centre() - origin).dot(normal));
            Sheet { origin, normal, nudge, reach }
        };
        match &self.path {
            Some(path) => path
                .reaches()
                .map(|own| sheet(own.start, path.up().cross(own.direction), Some(own)))
                .collect(),
            None => vec![sheet(self.position * axis, axis, None)],
        }
    }

    pub fn add_tiles(&mut self, tiler: &mut Tiler) {
        let (mesh, solids) = (&tiler.frame.mesh, tiler.frame.surface.solids());
        for sheet in self.sheets() {
            for cell in (0..mesh.cells()).filter(|&cell| sheet.cuts(mesh, &mesh.cell_nodes[cell])) {
                let polygons = if mesh.dimension == 2 {
                    vec![mesh.cell_nodes[cell].iter().map(|&node| mesh.nodes[node as usize]).collect()]
                } else {
                    let centre = mesh.centres[cell];
                    let placed = |polygon: Vec<DVec3>| {
                        sheet.within(polygon.into_iter().map(|corner| corner + centre).collect())
                    };
                    solids
                        .get(mesh, cell)
                        .polygons(sheet.normal, -sheet.height(centre))
                        .into_iter()
                        .map(placed)
                        .collect()
                };
                let polygons = polygons.into_iter().filter(|polygon| !polygon.is_empty());
                self.tiles.extend(polygons.map(|polygon| tiler.tile(cell, polygon)));
            }
        }
    }

    /// `cuts` are the boundary faces that lie within the whole mesh, in order.
    pub fn add_outline(&mut self, mesh: &Mesh, cuts: &[usize]) {
        let [right, up, _] = self.axes;
        for sheet in self.sheets() {
            let faces =
                (mesh.interior_faces..mesh.faces()).filter(|&face| sheet.cuts(mesh, &mesh.face_nodes(face)));
            for face in faces.filter(|face| cuts.binary_search(face).is_err()) {
                let mut ends = corners(mesh, face);
                if mesh.dimension == 3 {
                    let whole = ends;
                    ends = clip(&whole, |point| sheet.height(point));
                    ends.retain(|point| !whole.contains(point));
                    ends = sheet.within(ends);
                }
                self.walls.extend(
                    (!ends.is_empty()).then(|| (mesh.face_centre(face), mesh.face_area(face).normalize())),
                );
                let ends = self.on_page(&ends);
                self.outline
                    .extend(ends.iter().map(|end| (end[right], end[up])).chain([(f64::NAN, f64::NAN)]));
            }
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
    pub fn bounds(&self) -> Bounds {
        match self.path {
            Some(_) => Bounds::of(self.tiles.iter().flat_map(|tile| self.on_page(&tile.polygon))),
            None => self.mesh_bounds,
        }
    }

    pub fn titles(&self) -> [String; 2] {
        let first = if self.path.is_some() { "distance along the section" } else { AXES[self.axes[0]] };
        [first, AXES[self.axes[1]]].map(|name| format!("{name} (m)"))
    }

    /// Such as " at y = 0.150 m". A 2D mesh needs none.
    pub fn place(&self) -> String {
        if self.dimension == 2 {
            String::new()
        } else if self.path.is_some() {
            " along the line in the plan".to_owned()
        } else {
            format!(" at {} = {:.3} m", AXES[self.axes[2]], self.position)
        }
    }
}

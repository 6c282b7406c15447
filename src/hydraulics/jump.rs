//! Finds a hydraulic jump on the long section: where a supercritical stream on the bed turns subcritical.

use super::plan_path::PlanPath;
use super::ray::{Leg, Ray, trace};
use crate::monitors::{AirWaterCell, SPRAY_FRACTION};
use crate::summary::{JumpFigures, to_components};
use glam::DVec3;
use nappe_mesh::Mesh;
use serde::{Deserialize, Serialize};

/// A weaker jump is a train of waves.
const MIN_FROUDE: f64 = 1.3;
/// The toe is where the chord between these shares of the rise meets the upstream depth.
const FRONT: [f64; 2] = [0.15, 0.45];
/// The upstream depth is the mean over this range of downstream depths, which is clear of a toe that swings to and fro.
const APPROACH: [f64; 2] = [-2.0, -1.0];
/// The jump ends about six downstream depths from its toe (Bradley and Peterka 1957). That depth is the mean over this range.
const END: [f64; 2] = [5.0, 7.0];

/// The water over one face of the bed.
#[derive(Serialize, Deserialize)]
struct Vertical {
    /// That face's id.
    face: usize,
    foot: DVec3,
    chainage: f64,
    /// Of the path.
    direction: DVec3,
    /// As clear water.
    depth: f64,
    /// Along the path, for each metre of width.
    discharge: f64,
    /// Whether any cell that is mostly water flows back, over water that flows on.
    flows_back: bool,
    /// Whether the water on the bed flows on, as it does not under a falling jet.
    is_attached: bool,
    /// Water under a roof is in no jump.
    is_covered: bool,
}

impl Vertical {
    /// None unless the face is a wet part of the bed under the path.
    fn over(mesh: &Mesh, cells: &[AirWaterCell], path: &PlanPath, face: usize) -> Option<Ray<Self>> {
        let ((area, foot), first) = (mesh.face_area_and_centre(face), mesh.sides(face).0);
        if area.normalize().dot(path.up()) > -0.5 || f64::from(cells[first].water) < SPRAY_FRACTION {
            return None;
        }
        let (chainage, distance) = path.nearest(foot);
        (mesh.dimension == 2 || distance <= 0.75 * area.length().sqrt()).then(|| {
            let direction = path.at(chainage).1;
            let own = Self {
                face: mesh.layout().faces.id(face),
                foot,
                chainage,
                direction,
                depth: 0.0,
                discharge: 0.0,
                flows_back: false,
                is_attached: cells[first].flux.as_dvec3().dot(direction) > 0.0,
                is_covered: false,
            };
            Ray::new(mesh, first, foot, path.up(), own)
        })
    }

    fn add(&mut self, mesh: &Mesh, cell: &AirWaterCell, leg: Leg) {
        let along = cell.flux.as_dvec3().dot(self.direction);
        self.depth += leg.length * f64::from(cell.water);
        self.discharge += leg.length * along;
        self.flows_back |= cell.water > 0.5 && along < 0.0 && self.discharge > 0.0;
        self.is_covered = leg.exit >= mesh.interior_faces && cell.water > 0.9;
    }

    fn froude(&self, gravity: f64) -> f64 {
        self.discharge / (gravity * self.depth.powi(3)).sqrt()
    }
}

/// Over the verticals between two chainages, or else the last one before them.
fn mean(verticals: &[Vertical], [from, to]: [f64; 2], figure: impl Fn(&Vertical) -> f64) -> f64 {
    let end = verticals.partition_point(|own| own.chainage <= to).max(1);
    let within = &verticals[verticals.partition_point(|own| own.chainage < from).min(end - 1)..end];
    within.iter().map(figure).sum::<f64>() / within.len() as f64
}

/// The jump whose last fast vertical is number `last_fast`.
fn measure(verticals: &[Vertical], last_fast: usize, gravity: f64, dimension: usize) -> Option<JumpFigures> {
    let depth_over = |range: [f64; 2]| mean(verticals, range, |own| own.depth);
    let (mut toe, fast) = (last_fast, &verticals[last_fast]);
    let sequent = 0.5 * fast.depth * ((1.0 + 8.0 * fast.froude(gravity).powi(2)).sqrt() - 1.0);
    let (mut upstream, mut downstream) = (fast.depth, sequent);
    // The toe and the depths define each other.
    for _ in 0..5 {
        let chainage = verticals[toe].chainage;
        downstream = depth_over(END.map(|depths| chainage + depths * downstream));
        upstream = depth_over(APPROACH.map(|depths| chainage + depths * downstream));
        let [low, high] = FRONT.map(|share| upstream + share * (downstream - upstream));
        let top = toe + verticals[toe..].iter().position(|own| own.depth >= high)?;
        let foot = verticals[..top].iter().rposition(|own| own.depth <= low)?;
        let (foot, top) = (&verticals[foot], &verticals[top]);
        let start = foot.chainage
            - (foot.depth - upstream).max(0.0) * (top.chainage - foot.chainage) / (top.depth - foot.depth);
        toe = verticals.partition_point(|own| own.chainage <= start).saturating_sub(1);
    }
    let chainage = verticals[toe].chainage;
    let approach = APPROACH.map(|depths| chainage + depths * downstream);
    let discharge = mean(verticals, approach, |own| own.discharge);
    let [froude, after] = [upstream, downstream].map(|depth| discharge / (gravity * depth.powi(3)).sqrt());
    let is_attached =
        mean(verticals, approach, |own| f64::from(u8::from(own.is_attached && !own.flows_back))) > 0.9;
    let roller =
        verticals[toe..].iter().take_while(|own| own.chainage < chainage + 2.0 * END[1] * downstream);
    // It ends at the first gap in the backflow that is longer than the depth.
    let end = roller
        .filter(|own| own.flows_back)
        .map(|own| own.chainage)
        .reduce(|end, next| if next - end < downstream { next } else { end });
    (is_attached && froude > MIN_FROUDE && after < 1.0).then(|| JumpFigures {
        toe: to_components(verticals[toe].foot, dimension),
        upstream_depth: upstream,
        downstream_depth: downstream,
        froude,
        roller_length: end.map_or(f64::NAN, |end| end - chainage),
    })
}

/// Of several, the one that rises most.
pub fn find(mesh: &Mesh, cells: &[AirWaterCell], path: &PlanPath, gravity: f64) -> Option<JumpFigures> {
    let over = |face: usize| Vertical::over(mesh, cells, path, face);
    let rays = (mesh.interior_faces..mesh.faces()).filter_map(over).collect();
    let own = trace(mesh, rays, |vertical, leg| {
        vertical.add(mesh, &cells[leg.cell], leg);
        true
    });
    let mut verticals = mesh.ranks().all_items(own.into_iter().filter(|own| !own.is_covered));
    verticals.sort_by(|a, b| a.chainage.total_cmp(&b.chainage).then(a.face.cmp(&b.face)));
    let is_fast = |own: &Vertical| own.froude(gravity) > 1.0;
    let ends = verticals.windows(2).enumerate().filter(|(_, pair)| is_fast(&pair[0]) && !is_fast(&pair[1]));
    let jumps = ends.filter_map(|(last_fast, _)| measure(&verticals, last_fast, gravity, mesh.dimension));
    jumps.max_by(|a, b| {
        (a.downstream_depth - a.upstream_depth).total_cmp(&(b.downstream_depth - b.upstream_depth))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{DVec2, Vec3};
    use nappe_mesh::{Shape, generate};

    #[test]
    fn a_drawn_jump_is_measured_as_drawn() {
        let mesh = generate::block(Shape::Quadrilateral, [200, 40, 1], DVec3::new(4.0, 0.4, 1.0), 0.0);
        let path = PlanPath::new(1, vec![DVec2::ZERO, 4.0 * DVec2::X]).unwrap();
        let with_depths = |before: f64, after: f64| {
            let cell = |centre: &DVec3| {
                let depth = before + (after - before) * (centre.x - 1.0).clamp(0.0, 1.0);
                let water = ((depth - centre.y) / 0.01 + 0.5).clamp(0.0, 1.0);
                let is_in_roller = (1.2..1.9).contains(&centre.x) && centre.y > depth - 0.02;
                let speed = if is_in_roller { -0.1 } else { 0.15 / depth };
                AirWaterCell {
                    water: water as f32,
                    flux: (water * speed) as f32 * Vec3::X,
                    ..AirWaterCell::default()
                }
            };
            find(&mesh, &mesh.centres.iter().map(cell).collect::<Vec<_>>(), &path, 9.81)
        };
        let jump = with_depths(0.05, 0.28).unwrap();
        assert!((jump.toe[0] - 1.0).abs() < 0.021 && (jump.roller_length - 0.9).abs() < 0.03);
        assert!((jump.upstream_depth - 0.05).abs() < 1e-4 && (jump.downstream_depth - 0.28).abs() < 1e-4);
        assert!(with_depths(0.2, 0.28).is_none() && with_depths(0.28, 0.05).is_none());
    }
}

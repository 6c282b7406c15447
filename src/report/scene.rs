//! Where the report cuts the last frame, and what it finds there. A frame in pieces is read a piece at a time.

use super::run::Run;
use super::slice::{Slice, columns};
use super::tile::{Tile, Tiler};
use crate::fields::VELOCITY_COMPONENTS;
use crate::hydraulics::plan_path::PlanPath;
use glam::{DVec2, DVec3};
use nappe_base::error::Result;
use nappe_mesh::Bounds;

/// The choice for a long section without a path.
const PLANES: usize = 41;

pub struct Scene {
    pub long_section: Slice,
    /// In 3D. With a surface, its tiles are what is seen from above, with the highest last.
    pub plan: Option<Slice>,
}

/// Of the whole frame.
struct Totals {
    dimension: usize,
    bounds: Bounds,
    /// Of the water, or the middle of a dry mesh.
    centroid: DVec3,
    /// The sum of the water's volume times its speed along each axis.
    momentum: DVec3,
}

impl Totals {
    fn of(run: &Run) -> Result<Self> {
        let (mut dimension, mut bounds) = (3, Bounds::of([]));
        let (mut volume, mut moment, mut momentum) = (0.0, DVec3::ZERO, DVec3::ZERO);
        run.each_piece(|frame, _| {
            let (mesh, parts) =
                (&frame.mesh, VELOCITY_COMPONENTS.map(|part| frame.field(part.name).unwrap_or_default()));
            (dimension, bounds) = (mesh.dimension, Bounds::around([bounds, mesh.bounds()]));
            for cell in 0..mesh.cells() {
                let water = frame.surface.fraction[cell] * mesh.volumes[cell];
                (volume, moment) = (volume + water, moment + water * mesh.centres[cell]);
                momentum += water * (DVec3::from(parts.map(|part| part[cell].abs().into())) + 1e-4);
            }
        })?;
        let centroid = if volume > 0.0 { moment / volume } else { bounds.centre() };
        Ok(Self { dimension, bounds, centroid, momentum })
    }

    fn slice(&self, axes: [usize; 3], position: f64) -> Slice {
        Slice::new((self.dimension, self.bounds), axes, position)
    }

    /// In 3D it follows the summary's path. With none, it runs along an axis: through the structure, or where it cuts the most water.
    fn long_section(&self, run: &Run) -> Result<Slice> {
        let (bounds, up) = (self.bounds, run.case.vertical_axis(self.dimension));
        if self.dimension == 2 {
            return Ok(self.slice(if up == 0 { [1, 0, 2] } else { [0, 1, 2] }, 0.0));
        }
        let points =
            run.summary.profile.iter().filter_map(|point| Some(DVec2::from_array(*point.first_chunk()?)));
        if let Some(path) = PlanPath::new(up, points.collect()) {
            return Ok(self.along(path));
        }
        let (drift, [first, second]) =
            (self.momentum * bounds.size(), [usize::from(up == 0), if up == 2 { 1 } else { 2 }]);
        let (right, across) = if drift[second] > drift[first] { (second, first) } else { (first, second) };
        let (low, high, mut cut) = (bounds.min[across], bounds.max[across], [0.0; PLANES]);
        run.each_piece(|frame, _| {
            for cell in 0..frame.mesh.cells() {
                let own = frame.mesh.cell_bounds(cell);
                for (plane, _) in columns(&[own.min, own.max], across, (low, high), PLANES) {
                    cut[plane] +=
                        frame.surface.fraction[cell] * frame.mesh.volumes[cell] / own.size()[across];
                }
            }
        })?;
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
        Ok(self.slice([right, up, across], control.unwrap_or(fullest).clamp(low + margin, high - margin)))
    }

    fn along(&self, path: PlanPath) -> Slice {
        let [first, second, up] = path.axes;
        for (axis, axes) in [[first, up, second], [second, up, first]].into_iter().enumerate() {
            if let [from, to] = path.points[..]
                && from[1 - axis] == to[1 - axis]
                && from.distance(to) > 0.9 * self.bounds.size()[axes[0]]
            {
                return self.slice(axes, from[1 - axis]);
            }
        }
        Slice { path: Some(path), ..self.slice([first, up, second], 0.0) }
    }
}

impl Scene {
    pub fn of(run: &Run) -> Result<Self> {
        let totals = Totals::of(run)?;
        let scene = Self::cut(run, &totals, totals.long_section(run)?)?;
        let Slice { axes, path, tiles, .. } = &scene.long_section;
        if path.is_some() && tiles.is_empty() {
            return Self::cut(run, &totals, totals.slice(*axes, totals.bounds.centre()[axes[2]]));
        }
        Ok(scene)
    }

    fn cut(run: &Run, totals: &Totals, mut long_section: Slice) -> Result<Self> {
        let [right, up, across] = long_section.axes;
        let mut plan =
            (totals.dimension == 3).then(|| totals.slice([right, across, up], totals.centroid[up]));
        run.each_piece(|frame, cuts| {
            let mut tiler = Tiler::new(frame);
            long_section.add_tiles(&mut tiler);
            match &mut plan {
                Some(plan) if run.case.has_surface => plan.tiles.extend(tiler.seen_from_above(up)),
                Some(plan) => plan.add_tiles(&mut tiler),
                None => {}
            }
            plan.iter_mut().chain([&mut long_section]).for_each(|slice| slice.add_outline(&frame.mesh, cuts));
        })?;
        let height =
            |tile: &Tile| tile.wet.iter().map(|corner| corner[up]).sum::<f64>() / tile.wet.len() as f64;
        plan.iter_mut().for_each(|plan| plan.tiles.sort_by(|a, b| height(a).total_cmp(&height(b))));
        Ok(Self { long_section, plan })
    }
}

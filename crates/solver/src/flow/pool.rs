//! Moves the pool behind a weir or a gate towards the level at which it passes its inflow Q. Left to itself it takes
//! A h / (n Q) to get there, which for a wide pool or a narrow opening is far longer than anything else takes.
//!
//! A pool of area A that gains S passes Q − S under the head h. If that goes as hⁿ, it is short of its level by
//!
//! Δh = h ((Q / (Q − S))^(1/n) − 1)
//!
//! Its whole surface is raised at the rate Δh/T − S/A, which starts no wave and vanishes in a steady flow.

use super::parts::Flow;
use crate::boundary::Condition;
use crate::settings::Boundary;
use nappe_fv::{Global, minmod};

/// n, for the head over a crest and for the fall through an opening.
const WEIR_POWER: f64 = 1.5;
const ORIFICE_POWER: f64 = 0.5;
/// T, in response times. The flow through a gate lags its pool, and a shorter one makes the two swing.
const WEIR_TIME: f64 = 0.7;
const ORIFICE_TIME: f64 = 1.5;
/// The pool's surface lies within this share of h of the inflow's level.
const LEVEL_BAND: f64 = 0.25;

/// A faster inflow feeds a stream, and no pool.
const MAX_FROUDE: f64 = 0.5;
/// The least and the greatest share of Q that the pool is taken to pass.
const PASSED: (f64, f64) = (0.3, 2.0);
/// In a step, of the mean height of the surface's cells.
const MAX_RISE: f64 = 0.1;
/// Of either fluid in a cell, so that it keeps its plane.
const MAX_LOSS: f64 = 0.9;

/// The water that crosses a part of the boundary. Its means are weighted by the discharge, and are NaN without any.
struct Stream {
    discharge: f64,
    /// Piezometric.
    level: f64,
    speed: f64,
    /// Twice the mean pressure head.
    depth: f64,
}

impl Flow {
    pub(super) fn move_pool(&mut self, crest: Option<f64>, response_time: f64, step: f64) {
        let is_inflow = |boundary: &Boundary| matches!(boundary, Boundary::Inflow { .. });
        let inflow = self.stream(|boundary, condition| {
            is_inflow(boundary) && matches!(condition, Condition::Given { .. })
        });
        let reservoir = self.stream(|boundary, condition| is_inflow(boundary) && condition.holds_pressure());
        let is_slow = inflow.speed < MAX_FROUDE * (self.settings.gravity.length() * inflow.depth).sqrt();
        if !is_slow || reservoir.discharge > 0.0 {
            return;
        }
        let (mesh, up, surface) = (&*self.grid.mesh, self.up(), &self.phases.surface);
        let tailwater = self.stream(|boundary, _| matches!(boundary, Boundary::Outflow { .. })).level;
        let fall = inflow.level - tailwater.max(mesh.extent().0.dot(up).min(mesh.extent().1.dot(up)));
        // The law that changes the discharge more is taken, since it moves the pool less.
        let (head, power, pool_time) = match crest.map(|crest| (inflow.level - crest).abs()) {
            Some(head) if head / WEIR_POWER < fall / ORIFICE_POWER => (head, WEIR_POWER, WEIR_TIME),
            _ => (fall, ORIFICE_POWER, ORIFICE_TIME),
        };
        let in_plan = |cell: usize| {
            let plane = surface.plane(cell)?;
            let (level, cosine) =
                ((mesh.centres[cell] + plane.offset * plane.normal).dot(up), plane.normal.dot(up));
            (cosine > 0.0 && (level - inflow.level).abs() < LEVEL_BAND * head.min(fall))
                .then(|| (cell, cosine * surface.section_area(cell)))
        };
        let cells: Vec<_> = surface.cells_with_planes(mesh).filter_map(in_plan).collect();
        let gain = |cell: usize| -> f64 {
            mesh.links[cell]
                .iter()
                .map(|link| -f64::from(link.sign()) * surface.water_flux[link.face()])
                .sum()
        };
        let steps = self.state.step(step);
        let [area, volume, gain, rate] = cells
            .iter()
            .map(|&(cell, area)| [area, mesh.volumes[cell], gain(cell), area / steps.at(cell)])
            .global_sums(mesh);
        // Only what the pool has gained for some time counts, so that a swing is not fed.
        self.pool_gain += (gain - self.pool_gain) * (step / response_time).min(0.5);
        let gain = f64::from(minmod(gain as f32, self.pool_gain as f32));
        let passed = (1.0 - gain / inflow.discharge).clamp(PASSED.0, PASSED.1);
        let shortfall = head * (passed.powf(-power.recip()) - 1.0).min(1.0);
        // The surface rises by itself over its own step, A / Σ(a/Δt), which is shorter than the water's mean.
        let rise = step * shortfall / (pool_time * response_time) - gain / rate;
        if area > 0.0 && rise * gain > 0.0 {
            let (rise, mut fractions) = (
                rise.abs().min(MAX_RISE * volume / area).copysign(rise),
                self.phases.surface.fraction.write(),
            );
            for (cell, area) in cells {
                let old = fractions[cell];
                fractions[cell] +=
                    (rise * area / mesh.volumes[cell]).max(-MAX_LOSS * old).min(MAX_LOSS * (1.0 - old));
            }
        }
    }

    fn stream(&self, is_chosen: impl Fn(&Boundary, &Condition) -> bool) -> Stream {
        let (mesh, up, weight) = (&*self.grid.mesh, self.up(), self.settings.buoyant_weight());
        let patches = mesh.patches.iter().zip(&self.settings.boundaries);
        let faces =
            patches.flat_map(|(patch, boundary)| patch.faces.clone().map(move |face| (face, boundary)));
        let chosen = faces.filter(|&(face, boundary)| is_chosen(boundary, self.boundaries.at(mesh, face)));
        let terms = |(face, _)| {
            let (cell, flux) = (mesh.sides(face).0, self.phases.surface.water_flux[face].abs());
            let speed = flux / f64::from(self.grid.faces[face].area().length());
            [1.0, mesh.centres[cell].dot(up), self.state.pressure[cell] / weight, speed]
                .map(|term| flux * term)
        };
        let [discharge, height, head, speed] = chosen.map(terms).global_sums(mesh);
        Stream {
            discharge,
            level: (height + head) / discharge,
            speed: speed / discharge,
            depth: 2.0 * head / discharge,
        }
    }
}

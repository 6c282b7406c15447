//! Local time steps, for the way to a steady state. Each cell takes the step that its own flow allows:
//!
//! Δt_P = min(Co / r_P, Co_wave / ω_P, Δt_max, 1.2 Δt_P,last, 1.3 min Δt_N,last)
//!
//! The time derivatives vanish in a steady flow, so the answer does not depend on the steps. On the way, neither time nor
//! the volume of water has a meaning. The clock follows the mean step of the water.

use super::parts::Flow;
use crate::courant::StepLimits;

use nappe_fv::{CellField, Quantity};

/// The most that a step may be over the cell's last one, and over a neighbour's.
const MAX_GROWTH: f32 = 1.2;
const MAX_GRADING: f32 = 1.3;
/// A burst in the air shortens a cell's step at once. Its acceleration, over a neighbour's long step, would make a greater burst
/// there. So the new steps are graded too, this many cells ahead.
const GRADING_PASSES: usize = 2;

impl Flow {
    /// From now on, each cell has a step of its own.
    pub fn begin_local_steps(&mut self) {
        self.state.step_shares = CellField::new(&self.grid.mesh, 1.0).with_boundary(&self.grid.mesh, 1.0);
    }

    pub fn has_local_steps(&self) -> bool {
        !self.state.step_shares.is_empty()
    }

    /// Sets each cell's next step, and returns their mean. `last` is the last mean, or else the first step.
    pub fn plan_local_steps(&mut self, limits: StepLimits, last: f64) -> f64 {
        let Self { grid, state, phases, courant, .. } = self;
        let (mesh, last) = (&*grid.mesh, state.step(last));
        let mut steps = CellField::from_fn(mesh, |cell| {
            let around = mesh.links[cell]
                .iter()
                .map(|link| last.at(link.other()) as f32)
                .fold(f32::MAX, f32::fast_min);
            let allowed = courant.allowed_step(mesh, (&state.flux, &phases.surface), limits, cell);
            allowed.fast_min(MAX_GROWTH * last.at(cell) as f32).fast_min(MAX_GRADING * around)
        });
        for _ in 0..GRADING_PASSES {
            steps = CellField::from_fn(mesh, |cell| {
                let around = mesh.links[cell].iter().filter_map(|link| steps.get(link.other()));
                around.fold(steps[cell], |step, other| step.fast_min(MAX_GRADING * other))
            });
        }
        let [water, rates] = mesh.sums(|cell| {
            let water = (phases.surface.fraction[cell] + 1e-9) * mesh.volumes[cell];
            [water, water / f64::from(steps[cell])]
        });
        let mean = water / rates;
        state.step_shares = steps.with_boundary(mesh, 0.0);
        state.step_shares.update_pointwise(|_, share| *share /= mean as f32);
        state.step_shares.set_zero_gradient(mesh);
        mean
    }

    /// Changes the water in ways that only hasten the steady state. Call it before each local `step`. `crest` is the height
    /// of any that the water must pass, and `response_time` that of a long wave.
    pub fn hasten_settling(&mut self, crest: Option<f64>, response_time: f64, step: f64) {
        self.remove_spray();
        self.move_pool(crest, response_time, step);
    }

    /// Goes on from the present state with true time steps, as from time zero.
    pub fn restart_clock(&mut self) {
        (self.time, self.state.step_shares, self.pressure.iterations) = (0.0, CellField::default(), 0);
        self.boundaries.restart_clock();
        self.sediment.iter_mut().for_each(|sediment| sediment.restart_budget());
    }
}

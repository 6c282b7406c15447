//! The momentum predictor:
//!
//! ∂(ρu)/∂t + ∇·(ṁu) = ∇·((μ + ρν_t)(∇u + ∇uᵀ)) + ρa + f
//!
//! Here ṁ is the mass flux that moved the surface (Rudman 1998), a = −∇p/ρ + g is that of the latest pressure, and f
//! holds the body forces. Upwind convection and orthogonal diffusion are implicit, and the rest is a deferred correction.
//! The time scheme is implicit Euler, or Crank-Nicolson where that is bounded. The unknown is the change in u up to the
//! time within the step at which the fluxes act.

use super::face_terms::{FaceTerms, add_modelled_stress, boundary_terms, interior_terms, viscosity_in_cells};
use super::fourth_order::FourthOrder;
use crate::boundary::{Boundaries, Condition};
use crate::corrector::Corrector;
use crate::settings::Numerics;
use crate::state::State;
use bytemuck::{Pod, Zeroable};
use nappe_base::parallel::{self, Outputs};
use nappe_base::profile::Kernel;
use nappe_fv::linalg::{self, Couplings};
use nappe_fv::prefetch;
use nappe_fv::prefetch::links_ahead;
use nappe_fv::{CellField, ConvectionScheme, Grid, Quantity, TimeScheme, Vector, WorkArray, for_cells};
use nappe_mesh::Mesh;

const TOLERANCE: f64 = 0.03;

/// Fluxes act on uⁿ + θ (uⁿ⁺¹ − uⁿ) − γ (uⁿ − uⁿ⁻¹), which is second order if θ − γ = ½.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct TimeWeights {
    theta: f32,
    gamma: f32,
}

impl TimeWeights {
    /// Crank-Nicolson where that is bounded. θ grows with the mass that convection exchanges, to stay
    /// bounded; both grow with stiff diffusion, to damp it at no cost in order.
    #[inline(always)]
    fn second_order(inertia: f32, convection: f32, diffusion: f32, one_fluid: bool) -> Self {
        let bounded = (convection / (convection + inertia)).fast_max(0.5);
        let theta = bounded.fast_max(0.5 + 0.25 * diffusion / (diffusion + 2.0 * inertia));
        if one_fluid {
            Self { theta, gamma: theta - bounded }
        } else {
            Self { theta: theta.fast_max(1.0 - inertia / (inertia + convection + diffusion)), gamma: 0.0 }
        }
    }
}

/// The sum of the sources' forces per unit volume. It takes no memory until there is one.
#[derive(Default)]
pub struct BodyForce(Vec<Vector>);

impl BodyForce {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// `force` gives each cell's, in N/m³.
    pub fn add(&mut self, mesh: &Mesh, force: impl Fn(usize) -> Vector + Sync) {
        self.0.resize(mesh.cells(), Vector::ZERO);
        for_cells(mesh, &mut self.0[..], |cell, sum| *sum += force(cell));
    }
}

pub struct Momentum {
    scheme: ConvectionScheme,
    second_order: bool,
    /// Empty between steps.
    pub face_terms: WorkArray<FaceTerms>,
    /// What each face's flux has beyond the interpolated velocity: skewness, and the transient Rhie-Chow term.
    pub flux_offsets: WorkArray<f32>,
    pub body_force: BodyForce,
    pub(super) fourth_order: Option<FourthOrder>,
    pub(super) tolerance: f64,
    /// The step's change in velocity from everything but pressure and gravity.
    pub change: CellField<Vector>,
}

impl Momentum {
    pub fn new(grid: &Grid, numerics: &Numerics) -> Self {
        Self {
            scheme: numerics.convection,
            second_order: numerics.time_order == 2,
            tolerance: TOLERANCE * numerics.strictness(),
            face_terms: WorkArray::default(),
            flux_offsets: WorkArray::default(),
            body_force: BodyForce::default(),
            fourth_order: (numerics.convection == ConvectionScheme::Central4).then(|| FourthOrder::new(grid)),
            change: CellField::new(&grid.mesh, Vector::ZERO),
        }
    }

    /// Finds the terms that stay the same through a step's corrections.
    pub fn assemble_faces(
        &mut self,
        grid: &Grid,
        boundaries: &Boundaries,
        state: &mut State,
        time_scheme: TimeScheme,
    ) {
        self.advance_boundary_values(grid, boundaries, state, time_scheme.step());
        let (flow, interior, scheme) = ((grid, &*state), grid.mesh.interior_faces, self.scheme);
        (self.face_terms, self.flux_offsets) = Default::default();
        self.face_terms = grid.workspace.array(grid.mesh.faces());
        self.flux_offsets = grid.workspace.array(grid.mesh.faces());
        let (inner, outer) = (&mut self.face_terms[..], &mut self.flux_offsets[..]).split(interior);
        let on_faces = match (grid.needs_corrections(), state.is_one_fluid()) {
            (false, false) => interior_terms::<false, false>,
            (false, true) => interior_terms::<false, true>,
            (true, false) => interior_terms::<true, false>,
            (true, true) => interior_terms::<true, true>,
        };
        on_faces(flow, scheme, time_scheme, (inner.0, inner.1));
        if let (Some(scheme), TimeScheme::Transient(_)) = (&self.fourth_order, time_scheme) {
            scheme.uneven_faces.correct(flow, inner);
        }
        parallel::each(outer.0.len(), outer, |index, (terms, offset)| {
            (*terms, *offset) =
                boundary_terms(flow, scheme, time_scheme, &boundaries.conditions[index], interior + index)
        });
        add_modelled_stress(state, &mut self.face_terms);
    }

    /// Moves the boundary slots on to the time at which the fluxes act.
    fn advance_boundary_values(&self, grid: &Grid, boundaries: &Boundaries, state: &mut State, step: f32) {
        let (mesh, lead) = (&*grid.mesh, if self.second_order { 0.5 } else { 1.0 });
        let (cells, slots) = state.velocity.split_boundary();
        parallel::each(slots.len(), slots, |index, slot| {
            let face = mesh.interior_faces + index;
            let cell = mesh.sides(face).0;
            match boundaries.conditions[index] {
                Condition::Wall { velocity, .. } if state.wall_functions[index].is_some() => *slot = velocity,
                Condition::Wall { velocity, .. } | Condition::Given { velocity, .. } => {
                    *slot = slot.lerp(velocity, lead)
                }
                // The inflow that has just dried still acts through this step.
                Condition::Slip if state.flux[face] != 0.0 => {}
                Condition::Slip => {
                    let step = step * state.step_shares.get(cell).unwrap_or(&1.0);
                    *slot = (cells[cell] + lead * step * state.velocity_rate[cell])
                        .reject_from(grid.faces[face].area())
                }
                Condition::Open { .. } | Condition::Surface { .. } => {}
            }
        });
    }

    /// Solves for `change`, with the latest acceleration from pressure and gravity.
    pub fn predict(&mut self, grid: &Grid, state: &State, step: f64, corrector: Corrector) {
        if let Some(fourth_order) = &mut self.fourth_order {
            let lead = if self.second_order { 0.5 * step as f32 } else { 0.0 };
            self.change.update_pointwise(|cell, change| *change = lead * state.velocity_rate[cell]);
            fourth_order.set_shares(grid, state, step);
            self.solve(grid, state, step, Corrector::ONLY);
        }
        let corrector = if self.fourth_order.is_some() { Corrector::ONLY } else { corrector };
        let time_weights = &self.solve(grid, state, step, corrector)[..];
        for_cells(&grid.mesh, &mut self.change.write()[..], |cell, change| {
            let (TimeWeights { theta, gamma }, fluid) = (time_weights[cell], state.properties[cell]);
            let step = state.step(step).at(cell) as f32;
            let whole = (*change + state.velocity_rate[cell] * (gamma * step)) * theta.recip();
            *change = whole - state.acceleration[cell] * (step * fluid.min_density() / fluid.density);
        });
    }

    /// Leaves in `change` that up to the time at which the fluxes act. A later corrector starts from the last one's.
    fn solve(
        &mut self,
        grid: &Grid,
        state: &State,
        step: f64,
        corrector: Corrector,
    ) -> WorkArray<TimeWeights> {
        self.fourth_order.iter_mut().for_each(|scheme| scheme.find_forces(grid, state, &self.change));
        let (step, second_order, properties) = (state.step(step), self.second_order, &state.properties[..]);
        let (terms, mut change) = ((&self.face_terms[..], &self.body_force), self.change.write());
        let fourth_order = self.fourth_order.as_ref();
        let (mut matrix, cells) = (grid.matrix(), grid.mesh.cells());
        let [mut rhs, mut spare] = [(); 2].map(|()| grid.workspace.array(cells));
        // As long as the pressure's arrays, so that one of those can follow it in its buffer.
        let mut time_weights = grid.workspace.array(grid.mesh.slots());
        let outputs = (&mut rhs[..], &mut time_weights[..], &mut change[..]);
        let of_links = grid.link_bytes() + grid.pattern.bytes();
        let of_state = size_of_val(&state.mass_flux[..])
            + size_of_val(&state.velocity_slopes[..])
            + 5 * size_of_val(&state.velocity[..]);
        let timer = Kernel::Assembly.start(of_links + size_of_val(terms.0) + of_state);
        matrix.assemble(&grid.pattern, outputs, |cell, couplings, (rhs, weights, change)| {
            if state.is_void(cell) {
                couplings.clear();
                (*rhs, *weights, *change) =
                    (Vector::ZERO, TimeWeights { theta: 1.0, gamma: 0.0 }, Vector::ZERO);
                return 1.0;
            }
            let Row { mut force, convection, diffusion, to_boundary } =
                Row::of((grid, state), terms, cell, couplings);
            if let Some(scheme) = fourth_order {
                force += scheme.forces[cell];
                scheme.uncouple(grid, state, cell, couplings);
            }
            let (fluid, volume, step) = (properties[cell], grid.volumes[cell], step.at(cell) as f32);
            let (inertia, old_inertia) = (fluid.density * volume / step, fluid.old_density * volume / step);
            let one_fluid = (inertia - old_inertia).abs() < 0.01 * inertia;
            *weights = if second_order {
                TimeWeights::second_order(inertia.fast_min(old_inertia), convection, diffusion, one_fluid)
            } else {
                TimeWeights { theta: 1.0, gamma: 0.0 }
            };
            *rhs = force - state.velocity_rate[cell] * (inertia * step * weights.gamma / weights.theta);
            *change = if !corrector.is_first {
                let whole = *change + state.acceleration[cell] * (step * fluid.min_density() / fluid.density);
                weights.theta * whole - state.velocity_rate[cell] * (weights.gamma * step)
            } else if second_order && one_fluid {
                0.5 * step * state.velocity_rate[cell]
            } else {
                Vector::ZERO
            };
            old_inertia + inertia * (weights.theta.recip() - 1.0) + to_boundary
        });
        drop(timer);
        linalg::relax(&grid.pattern, &matrix, &rhs, &mut change, &mut spare, self.tolerance);
        time_weights
    }
}

/// One cell's equation, but for its inertia. The three sums are in kg/s.
pub(super) struct Row {
    pub force: Vector,
    pub convection: f32,
    pub diffusion: f32,
    pub to_boundary: f32,
}

impl Row {
    #[inline(always)]
    pub fn of(
        (grid, state): (&Grid, &State),
        (face_terms, body_force): (&[FaceTerms], &BodyForce),
        cell: usize,
        couplings: &mut Couplings,
    ) -> Self {
        let (velocity, flows) = (&state.velocity[..], &state.mass_flux[..face_terms.len()]);
        let (properties, viscosity) =
            (&state.properties[..grid.volumes.len()], viscosity_in_cells(grid, state));
        let own_viscosity = viscosity(&properties[cell]);
        for link in links_ahead(&grid.mesh, cell) {
            prefetch!(link.face() => face_terms, flows);
            prefetch!(link.other() => velocity, properties);
        }
        let (own, cells) = (velocity[cell], grid.volumes.len());
        let (mut force, mut viscosity_gradient) = (Vector::ZERO, Vector::ZERO);
        let (mut convection, mut diffusion, mut to_boundary) = (0.0, 0.0, 0.0);
        for ((link, weight), coupling) in grid.weighted_links(cell).zip(couplings.iter_mut()) {
            let (terms, sign) = (&face_terms[link.face()], link.sign());
            let inflow = (-sign * flows[link.face()]).fast_max(0.0);
            (convection, diffusion, *coupling) =
                (convection + inflow, diffusion + terms.diffusion(), inflow + terms.diffusion());
            force += (velocity[link.other()] - own) * inflow + terms.force() * sign;
            // No more than twice the smaller of the two.
            let other = properties.get(link.other()).map_or(own_viscosity, &viscosity);
            viscosity_gradient +=
                weight * (other - own_viscosity).fast_min(2.0 * own_viscosity).fast_max(-2.0 * other);
            if link.other() >= cells {
                to_boundary += std::mem::take(coupling);
            }
        }
        // ∇·(μ ∇uᵀ) = ∇uᵀ · ∇μ, since ∇·u = 0.
        let transposed = state.velocity_slopes[cell].gradient().transpose() * viscosity_gradient;

        let per_volume = state.acceleration[cell] * state.properties[cell].min_density()
            + body_force.0.get(cell).unwrap_or(&Vector::ZERO);
        Self {
            force: force + grid.volumes[cell] * (transposed + per_volume),
            convection,
            diffusion,
            to_boundary,
        }
    }
}

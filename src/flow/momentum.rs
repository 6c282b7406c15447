//! The momentum predictor.
//!
//! Momentum rides on the mass flux that moved the surface. Upwind convection and orthogonal diffusion
//! are implicit; the rest is a deferred correction. The unknown is the change up to the time within
//! the step at which the fluxes act.

use super::state::{State, mass_weight};
use crate::boundary::{Boundaries, Condition};
use crate::case::{ConvectionScheme, Numerics};
use crate::fv::{Grid, agreed, diffusion_share, face_offset};
use crate::linalg::{self, Matrix};
use crate::parallel;
use glam::{Vec3A, Vec4};

const TOLERANCE: f64 = 0.03;

/// A face's deferred momentum flux, and its implicit diffusion coefficient.
#[derive(Clone, Copy, Default)]
struct FaceTerms(Vec4);

impl FaceTerms {
    #[inline(always)]
    fn new(deferred: Vec3A, diffusion: f32) -> Self {
        Self(deferred.extend(diffusion))
    }
}

/// Fluxes act on uⁿ + θ (uⁿ⁺¹ − uⁿ) − γ (uⁿ − uⁿ⁻¹), which is second order if θ − γ = ½.
#[derive(Clone, Copy, Default)]
struct Timing {
    theta: f32,
    gamma: f32,
}

impl Timing {
    /// Crank-Nicolson where that is bounded. θ grows with the mass that convection exchanges, to stay
    /// bounded; both grow with stiff diffusion, to damp it at no cost in order.
    #[inline(always)]
    fn second_order(inertia: f32, convection: f32, diffusion: f32, one_fluid: bool) -> Self {
        let bounded = (convection / (convection + inertia)).max(0.5);
        let theta = bounded.max(0.5 + 0.25 * diffusion / (diffusion + 2.0 * inertia));
        if one_fluid {
            Self { theta, gamma: theta - bounded }
        } else {
            Self { theta: theta.max(1.0 - inertia / (inertia + convection + diffusion)), gamma: 0.0 }
        }
    }
}

pub struct Momentum {
    scheme: ConvectionScheme,
    second_order: bool,
    face_terms: Vec<FaceTerms>,
    /// What each face's flux has beyond the interpolated velocity: skewness, and its own memory.
    pub flux_offsets: Vec<f32>,
    timings: Vec<Timing>,
    rhs: Vec<Vec3A>,
    spare: Vec<Vec3A>,
    /// The step's change in velocity from everything but pressure and gravity.
    pub change: Vec<Vec3A>,
}

impl Momentum {
    pub fn new(grid: &Grid, numerics: &Numerics) -> Self {
        let vectors = || vec![Vec3A::ZERO; grid.mesh.cells()];
        Self {
            scheme: numerics.convection,
            second_order: numerics.time_order == 2,
            face_terms: vec![FaceTerms::default(); grid.mesh.faces()],
            flux_offsets: vec![0.0; grid.mesh.faces()],
            timings: vec![Timing::default(); grid.mesh.cells()],
            rhs: vectors(),
            spare: vectors(),
            change: vectors(),
        }
    }

    /// Finds the terms that stay the same through a step's corrections.
    pub fn prepare(&mut self, grid: &Grid, boundaries: &Boundaries, state: &mut State, step: f64) {
        self.lead_boundary_slots(grid, boundaries, state, step as f32);
        let (state, interior, scheme) = (&*state, grid.mesh.interior_faces, self.scheme);
        let step = step as f32;
        let (terms, offsets) =
            (self.face_terms.split_at_mut(interior), self.flux_offsets.split_at_mut(interior));
        if grid.needs_corrections() {
            parallel::each(interior, (terms.0, offsets.0), |face, (terms, offset)| {
                (*terms, *offset) = interior_terms::<true>(grid, state, scheme, step, face);
            });
        } else {
            parallel::each(interior, (terms.0, offsets.0), |face, (terms, offset)| {
                (*terms, *offset) = interior_terms::<false>(grid, state, scheme, step, face);
            });
        }
        parallel::each(terms.1.len(), (terms.1, offsets.1), |index, (terms, offset)| {
            let (condition, face) = (&boundaries.conditions[index], interior + index);
            *terms = boundary_terms(grid, state, scheme, condition, face);
            if matches!(condition, Condition::Open { .. }) {
                let (cell, area) = (grid.mesh.sides(face).0, grid.faces[face].area());
                let (fluid, skew) = (state.mixture[cell], boundary_skew(grid, state, face).dot(area));
                let viscosity = fluid.viscosity / fluid.density + fluid.eddy_viscosity;
                let kept = memory(step, state.rates[cell], viscosity, 2.0 * grid.faces[face].span())
                    * fluid.lasting_density()
                    / fluid.density;
                *offset = skew + kept * (state.flux[face] as f32 - state.velocity[cell].dot(area) - skew);
            }
        });
    }

    /// Moves the boundary slots on to the time at which the fluxes act.
    fn lead_boundary_slots(&self, grid: &Grid, boundaries: &Boundaries, state: &mut State, step: f32) {
        let (mesh, lead) = (&*grid.mesh, if self.second_order { 0.5 } else { 1.0 });
        let (cells, slots) = state.velocity.split_at_mut(mesh.cells());
        parallel::each(slots.len(), slots, |index, slot| {
            let face = mesh.interior_faces + index;
            let cell = mesh.sides(face).0;
            match boundaries.conditions[index] {
                Condition::Wall { velocity, .. } if state.wall_layers[index].is_some() => *slot = velocity,
                Condition::Wall { velocity, .. } | Condition::Given { velocity, .. } => {
                    *slot = slot.lerp(velocity, lead)
                }
                // The inflow that has just dried still acts through this step.
                Condition::Slip if state.flux[face] != 0.0 => {}
                Condition::Slip => {
                    *slot = (cells[cell] + lead * step * state.velocity_rate[cell])
                        .reject_from(grid.faces[face].area())
                }
                Condition::Open { .. } => {}
            }
        });
    }

    /// Solves for `change`, with the latest acceleration from pressure and gravity.
    pub fn predict(&mut self, grid: &Grid, state: &State, matrix: &mut Matrix, step: f64) {
        let (mesh, step, second_order) = (&*grid.mesh, step as f32, self.second_order);
        let (cells, face_terms, velocity, mixture) =
            (mesh.cells(), &self.face_terms[..], &state.velocity[..], &state.mixture[..]);
        let outputs = (&mut self.rhs[..], &mut self.timings[..], &mut self.change[..]);
        matrix.assemble(&grid.pattern, outputs, |cell, couplings, (rhs, timing, change)| {
            let (own, fluid, volume) = (velocity[cell], mixture[cell], grid.volumes[cell]);
            let own_viscosity = fluid.viscosity + fluid.density * fluid.eddy_viscosity;
            let (mut force, mut viscosity_gradient) = (Vec3A::ZERO, Vec3A::ZERO);
            let (mut convection, mut diffusion, mut to_boundary) = (0.0, 0.0, 0.0);
            for ((link, weight), coupling) in grid.weighted_links(cell).zip(couplings) {
                let (FaceTerms(terms), other) = (face_terms[link.face()], mixture[link.other()]);
                let inflow = (-link.sign() * state.faces[link.face()].mass_flux).max(0.0);
                (convection, diffusion, *coupling) =
                    (convection + inflow, diffusion + terms.w, inflow + terms.w);
                force += (velocity[link.other()] - own) * *coupling - Vec3A::from_vec4(terms) * link.sign();
                let viscosity = other.viscosity + other.density * other.eddy_viscosity;
                viscosity_gradient += weight * (viscosity.min(3.0 * own_viscosity) - own_viscosity);
                if link.other() >= cells {
                    to_boundary += std::mem::take(coupling);
                }
            }
            // ∇·(μ ∇uᵀ) = ∇uᵀ · ∇μ, since ∇·u = 0.
            let transposed = state.velocity_slopes[cell].gradient.transpose() * viscosity_gradient;
            force += volume * (transposed + fluid.lasting_density() * state.acceleration[cell]);

            let (inertia, old_inertia) = (fluid.density * volume / step, fluid.old_density * volume / step);
            let one_fluid = (inertia - old_inertia).abs() < 0.01 * inertia;
            *timing = if second_order {
                Timing::second_order(inertia.min(old_inertia), convection, diffusion, one_fluid)
            } else {
                Timing { theta: 1.0, gamma: 0.0 }
            };
            *rhs = force - state.velocity_rate[cell] * (inertia * step * timing.gamma / timing.theta);
            *change =
                if second_order && one_fluid { 0.5 * step * state.velocity_rate[cell] } else { Vec3A::ZERO };
            old_inertia + inertia * (timing.theta.recip() - 1.0) + to_boundary
        });
        linalg::relax(
            &grid.pattern,
            matrix,
            &self.rhs,
            &mut self.change,
            &mut self.spare,
            crate::k!("MT", TOLERANCE),
        );
        parallel::each(cells, &mut self.change[..], |cell, change| {
            let (Timing { theta, gamma }, fluid) = (self.timings[cell], mixture[cell]);
            let whole = (*change + state.velocity_rate[cell] * (gamma * step)) * theta.recip();
            *change = whole - state.acceleration[cell] * (step * fluid.lasting_density() / fluid.density);
        });
    }
}

/// The share that a face keeps of the difference between its flux and the interpolated velocity. It
/// fades at the rate at which momentum is exchanged, so a steady flow does not depend on the step (Choi
/// 1999), and slow water is not projected over and over, which is unstable on tetrahedra.
#[inline(always)]
fn memory(step: f32, throughflow: f32, viscosity: f32, span: Vec3A) -> f32 {
    let squared = span.length_squared();
    squared / (squared + step * (throughflow * squared + crate::k!("VIS", 4.0) as f32 * viscosity))
}

/// Returns the flux offset too.
#[inline(always)]
fn interior_terms<const CORRECTED: bool>(
    grid: &Grid,
    state: &State,
    scheme: ConvectionScheme,
    step: f32,
    index: usize,
) -> (FaceTerms, f32) {
    let ((owner, neighbour), face, flow) = (grid.mesh.sides(index), &grid.faces[index], state.faces[index]);
    let (near, far, weight) = (state.mixture[owner], state.mixture[neighbour], face.weight());
    let viscosity = flow.viscosity
        + flow.density * (near.eddy_viscosity + weight * (far.eddy_viscosity - near.eddy_viscosity));
    let viscosity = viscosity * diffusion_share(scheme, flow.mass_flux, viscosity * face.conductance());

    let backwards = usize::from(flow.mass_flux < 0.0);
    let (upwind, reach) = ([owner, neighbour][backwards], [weight, 1.0 - weight][backwards]);
    let densities = [near.old_density, far.old_density];
    let notice = (2.0 * densities[1 - backwards] / densities[backwards]).min(1.0);
    let (jump, slope) =
        ((state.velocity[neighbour] - state.velocity[owner]) * notice, &state.velocity_slopes[upwind]);
    let mut offset = face_offset(scheme, jump, slope.gradient * face.span(), reach) * [1.0, -1.0][backwards];
    let share = mass_weight(weight, densities[0], densities[1]);
    let (mut deferred, mut skew_flux) = (Vec3A::ZERO, 0.0);
    if CORRECTED {
        let mean = state.velocity_slopes[owner].gradient * (1.0 - share)
            + state.velocity_slopes[neighbour].gradient * share;

        let [near, far] =
            [owner, neighbour].map(|cell| state.velocity_slopes[cell].gradient * grid.skews[index]);
        let skew = if crate::k!("MM", 1.0) > 0.0 { agreed(near, far) } else { mean * grid.skews[index] };
        if scheme.is_higher_order() {
            offset += crate::k!("SKC", 1.0) as f32 * skew;
        }
        deferred = -viscosity * (mean * face.oblique_area());
        skew_flux = skew.dot(face.area());
    }
    if scheme != ConvectionScheme::Central || densities[0] != densities[1] {
        offset = slope.limit(offset);
    }
    // A gradient across the whole cell says little about a thin film of water in it, and would fling
    // the film ahead. So the higher order fades with the density, which also calms the air.
    deferred += offset * (flow.mass_flux * densities[backwards] / state.water.density as f32);
    let interpolated =
        state.velocity[owner].lerp(state.velocity[neighbour], share).dot(face.area()) + skew_flux;
    let lasting = (near.lasting_density() + far.lasting_density()) / (near.density + far.density);
    let kept = lasting
        * memory(step, state.rates[owner].min(state.rates[neighbour]), viscosity / flow.density, face.span());
    (
        FaceTerms::new(deferred, viscosity * face.conductance()),
        skew_flux + kept * (state.flux[index] as f32 - interpolated),
    )
}

/// The velocity at a boundary face's centroid, less that at its slot.
fn boundary_skew(grid: &Grid, state: &State, face: usize) -> Vec3A {
    grid.skews
        .get(face)
        .map_or(Vec3A::ZERO, |&skew| state.velocity_slopes[grid.mesh.sides(face).0].gradient * skew)
}

#[inline(always)]
fn boundary_terms(
    grid: &Grid,
    state: &State,
    scheme: ConvectionScheme,
    condition: &Condition,
    index: usize,
) -> FaceTerms {
    let ((cell, slot), face, mass_flux) =
        (grid.mesh.sides(index), &grid.faces[index], state.faces[index].mass_flux);
    let (fluid, jump) = (state.mixture[cell], state.velocity[slot] - state.velocity[cell]);
    let diffusion = (fluid.viscosity + fluid.lasting_density() * fluid.eddy_viscosity) * face.conductance();
    let skew = || {
        if scheme.is_higher_order() {
            state.velocity_slopes[cell].limit(boundary_skew(grid, state, index))
        } else {
            Vec3A::ZERO
        }
    };
    match condition {
        Condition::Wall { .. } => {
            // A wall has shear but no viscous normal stress.
            let drag = state.wall_drag(grid, index) * face.area().length();
            FaceTerms::new(drag * jump.project_onto(face.area()), drag)
        }
        Condition::Slip => FaceTerms::new(Vec3A::ZERO, diffusion),
        Condition::Given { .. } if mass_flux > 0.0 => {
            let offset = if scheme.is_higher_order() {
                state.velocity_slopes[cell].limit(jump + skew())
            } else {
                Vec3A::ZERO
            };
            FaceTerms::new(offset * mass_flux, diffusion)
        }
        Condition::Given { .. } => FaceTerms::new(skew() * mass_flux, diffusion),
        Condition::Open { .. } => FaceTerms::new(skew() * mass_flux.max(0.0), 0.0),
    }
}

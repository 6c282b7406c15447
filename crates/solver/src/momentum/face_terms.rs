//! What each face gives the momentum equation: the viscous force (μ + ρν_t) S·∇u, the deferred correction
//! ṁ (u_f − u_upwind), and the transient Rhie-Chow term k (Fⁿ − uⁿ·S) − (1 − k) Δt Eⁿ of its flux.

use crate::boundary::Condition;
use crate::state::{State, mass_weight};
use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use nappe_base::parallel;
use nappe_base::profile::Kernel;
use nappe_fv::prefetch;
use nappe_fv::prefetch::neighbour_ahead;
use nappe_fv::{
    CellProperties, ConvectionScheme, FaceProperties, Grid, Quantity, TimeScheme, Transported, Vector,
    diffusion_share, face_offset, minmod,
};
use std::ops::Range;

/// The cell Péclet number at which an iteration keeps half of the skewness term in a flux.
const SKEW_PECLET: f32 = 20.0;

/// The same for the geometry in a central face value.
const CENTRAL_PECLET: f32 = 10.0;
/// This share of second-order upwind keeps wiggles from running upstream.
const UPWIND_SHARE: f32 = 0.02;

/// In seconds.
const VOID_TIME: f64 = 0.1;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct FaceTerms(Vec4);

/// A void has no momentum equation. Its fluxes only make way for the water, and die away.
#[inline(always)]
fn in_void(flux: f64, step: f64) -> (FaceTerms, f32) {
    (FaceTerms::default(), (flux * VOID_TIME / (VOID_TIME + step)) as f32)
}

impl FaceTerms {
    /// On the owner, and reversed on the neighbour: diffusion, and convection beyond upwind.
    #[inline(always)]
    pub fn force(&self) -> Vector {
        Vector::from_vec4(self.0)
    }

    /// Adds a force on the owner.
    #[inline(always)]
    pub fn add_force(&mut self, force: Vector) {
        self.0 = (self.force() + force).extend(self.diffusion());
    }

    /// The implicit coefficient.
    #[inline(always)]
    pub fn diffusion(&self) -> f32 {
        self.0.w
    }
}

/// k, the weight of the transient Rhie-Chow term. It decays at the rate at which momentum is exchanged (after Choi 1999),
/// so that slow water is not projected over and over, which is unstable on tetrahedra. The last step's
/// [`State::pressure_excess`] E makes a steady flow's Rhie-Chow coefficient 1/rate, whatever the step. In an iteration
/// k = 1 − α, so the answer does not depend on the under-relaxation α (Majumdar 1988).
#[inline(always)]
fn rhie_chow_weight(
    (time_scheme, step): (TimeScheme, f32),
    (throughflow, min_courant): (f32, f32),
    viscosity: f32,
    span: Vector,
) -> f32 {
    let squared = span.length_squared();
    match time_scheme {
        TimeScheme::Transient(_) => {
            squared
                / (squared
                    + (step * (throughflow * squared + 4.0 * viscosity)).fast_max(min_courant * squared))
        }
        TimeScheme::Steady(factor) => 1.0 - factor,
    }
}

/// On uneven cells, exact interpolation makes energy, and only the plain mean of the two cells keeps it
/// (Mahesh, Constantinescu and Moin 2004). So the first gives way to the second as convection outweighs diffusion.
#[inline(always)]
pub(super) fn exact_share(mass_flux: f32, diffusion: f32) -> f32 {
    let squared = (CENTRAL_PECLET * diffusion).powi(2);
    squared / (squared + mass_flux * mass_flux + f32::MIN_POSITIVE)
}

/// On skewed cells, ∇·(ρν_t ∇uᵀ) conserves momentum only as a sum over the faces. That sum is explicit, and unstable in the
/// air, which keeps the cell's form ∇uᵀ·∇(ρν_t).
#[inline(always)]
fn min_wet_density(state: &State) -> f32 {
    0.5 * state.water.density as f32
}

/// Gives the part of a cell's viscosity whose transposed stress is not among the forces on its faces.
#[inline(always)]
pub(super) fn viscosity_in_cells(grid: &Grid, state: &State) -> impl Fn(&CellProperties) -> f32 {
    let max_density = match (state.stress_includes_transpose, grid.needs_corrections()) {
        (true, _) => 0.0,
        (false, true) => min_wet_density(state),
        (false, false) => f32::INFINITY,
    };
    move |fluid| {
        fluid.viscosity + if fluid.density > max_density { 0.0 } else { fluid.density * fluid.eddy_viscosity }
    }
}

pub fn interior_terms<const CORRECTED: bool, const ONE_FLUID: bool>(
    flow: (&Grid, &State),
    scheme: ConvectionScheme,
    time_scheme: TimeScheme,
    (terms, offsets): (&mut [FaceTerms], &mut [f32]),
) {
    let (grid, state) = flow;
    let of_faces = size_of_val(&state.mass_flux[..])
        + size_of_val(&state.flux[..])
        + size_of_val(terms)
        + size_of_val(offsets);
    let of_cells = size_of_val(&state.properties[..])
        + size_of_val(&state.velocity[..])
        + size_of_val(&state.velocity_slopes[..]);
    let _timer = Kernel::Fluxes.start(grid.face_bytes() + of_faces + of_cells);
    parallel::each_block_vectorised(
        terms.len(),
        (terms, offsets),
        #[inline(always)]
        |faces, terms| block_terms::<CORRECTED, ONE_FLUID>(flow, scheme, time_scheme, faces, terms),
    );
}

#[inline(always)]
fn block_terms<const CORRECTED: bool, const ONE_FLUID: bool>(
    (grid, state): (&Grid, &State),
    scheme: ConvectionScheme,
    time_scheme: TimeScheme,
    range: Range<usize>,
    (terms, offsets): (&mut [FaceTerms], &mut [f32]),
) {
    // Slices of one length need one bounds check between them.
    let cells = grid.volumes.len();
    let (mixture, velocity) = (&state.properties[..cells], &state.velocity[..cells]);
    let (gradients, rates) = (&state.velocity_slopes[..cells], &state.rhie_chow_rate[..cells]);
    let count = terms.len();
    let offsets = &mut offsets[..count];
    let (sides, faces) = (&grid.mesh.face_slots[range.clone()][..count], &grid.faces[range.clone()][..count]);
    let (flows, fluxes) = (&state.mass_flux[range.clone()][..count], &state.flux[range.clone()][..count]);
    let (excess, step) =
        (&state.pressure_excess[range.clone()][..count], state.step(time_scheme.step().into()));
    let (inverse_full_density, is_polyhedral) = (state.full_order_density.recip(), grid.mesh.is_polyhedral());
    let (max_air_density, has_transpose) = (state.max_air_density(), !state.stress_includes_transpose);
    let (skews, min_wet_density) =
        (if CORRECTED { &grid.skews[range.clone()][..count] } else { &[] }, min_wet_density(state));
    let is_wet = |fluid: &CellProperties| ONE_FLUID || fluid.density > min_wet_density;
    for index in 0..count {
        let ([owner, neighbour], face) = (sides[index].map(|cell| cell as usize), &faces[index]);
        if !ONE_FLUID && state.is_void(owner) && state.is_void(neighbour) {
            (terms[index], offsets[index]) = in_void(fluxes[index], step.between((owner, neighbour)));
            continue;
        }
        prefetch!(neighbour_ahead(&grid.mesh, range.start + index) => mixture, velocity, gradients, rates);
        let (near, far, weight) = (mixture[owner], mixture[neighbour], face.weight());
        let flow = if ONE_FLUID {
            FaceProperties { mass_flux: flows[index], viscosity: near.viscosity, density: near.density }
        } else {
            FaceProperties::between(flows[index], &near, &far)
        };
        let eddy_viscosity = near.eddy_viscosity + weight * (far.eddy_viscosity - near.eddy_viscosity);
        let viscosity = flow.viscosity + flow.density * eddy_viscosity;
        let viscosity = viscosity * diffusion_share(scheme, flow.mass_flux, viscosity * face.conductance());
        let (diffusion, jump) = (viscosity * face.conductance(), velocity[neighbour] - velocity[owner]);

        let (limited, reach, upwind_density, downwind_density) = if flow.mass_flux >= 0.0 {
            (&gradients[owner], weight, near.old_density, far.old_density)
        } else {
            (&gradients[neighbour], weight - 1.0, far.old_density, near.old_density)
        };
        let weighted_jump =
            || if ONE_FLUID { jump } else { jump * (2.0 * downwind_density / upwind_density).fast_min(1.0) };
        let mut offset = face_offset(scheme, weighted_jump, limited.gradient() * face.span(), reach);
        let share = if ONE_FLUID { weight } else { mass_weight(weight, near.old_density, far.old_density) };
        let (mut force, mut skew) = (jump * diffusion, Vector::ZERO);
        if CORRECTED {
            let (gradients, oblique) =
                ([gradients[owner].gradient(), gradients[neighbour].gradient()], face.non_orthogonal_area());
            let along = skews[index];
            skew = minmod(gradients[0] * along, gradients[1] * along);
            if scheme.is_higher_order() {
                offset += skew;
            }
            if let Some(layer) = &state.log_layer {
                let side = usize::from(flow.mass_flux < 0.0);
                offset += limited.gradient()
                    * layer.extra_reach(range.start + index, side, sides[index][side] as usize);
            }
            if ONE_FLUID || flow.density >= max_air_density {
                let mean = Vector::interpolate(gradients[0], gradients[1], share);
                force += mean * (oblique * viscosity);
                if has_transpose && is_wet(&near) && is_wet(&far) {
                    force += mean.transpose() * (face.area() * (flow.density * eddy_viscosity));
                }
            }
            if let (TimeScheme::Steady(_), false) = (time_scheme, is_polyhedral) {
                // Where convection rules, a skewness term in a drawn cell's flux feeds jets that only long steps bring out.
                let squared_convection =
                    flow.density.powi(2) * velocity[owner].length_squared() * face.area().length_squared();
                let squared_diffusion = (SKEW_PECLET * diffusion).powi(2);
                skew *= squared_diffusion / (squared_diffusion + squared_convection + f32::MIN_POSITIVE);
            }
        }
        if !scheme.is_central() || (!ONE_FLUID && upwind_density != downwind_density) {
            offset = limited.limit(offset);
        } else if let TimeScheme::Transient(_) = time_scheme {
            let (mean, upwind) = (jump * 0.5f32.copysign(reach), limited.gradient() * face.span() * reach);
            let upwind_share = if scheme == ConvectionScheme::Central { UPWIND_SHARE } else { 0.0 };
            offset = mean.lerp(upwind, upwind_share).lerp(offset, exact_share(flow.mass_flux, diffusion));
        }
        // A gradient across the whole cell says little about a thin film of water in it, and would fling
        // the film ahead. So the higher order fades with the density, which also calms the air.
        force -= offset
            * (flow.mass_flux
                * if ONE_FLUID { 1.0 } else { (upwind_density * inverse_full_density).fast_min(1.0) });

        let persisting = if ONE_FLUID {
            1.0
        } else {
            (near.min_density() + far.min_density()) / (near.density + far.density)
        };
        let step = step.between((owner, neighbour)) as f32;
        let old_weight = persisting
            * rhie_chow_weight(
                (time_scheme, step),
                (rates[owner].fast_min(rates[neighbour]), state.min_rhie_chow_courant),
                viscosity / flow.density,
                face.span(),
            );
        let offset_flux = (skew - (velocity[owner] + jump * share + skew) * old_weight).dot(face.area());
        terms[index] = FaceTerms(force.extend(diffusion));
        offsets[index] = offset_flux + old_weight * fluxes[index] as f32
            - (persisting - old_weight) * step * excess[index];
    }
}

/// Adds the forces of a stress model, if there is one.
pub fn add_modelled_stress(state: &State, terms: &mut [FaceTerms]) {
    let Some(forces) = &state.stress_forces else { return };
    parallel::each(terms.len(), terms, |face, terms| terms.add_force(forces[face]));
}

/// With the offset of its flux.
#[inline(always)]
pub fn boundary_terms(
    (grid, state): (&Grid, &State),
    scheme: ConvectionScheme,
    time_scheme: TimeScheme,
    condition: &Condition,
    index: usize,
) -> (FaceTerms, f32) {
    let ((cell, slot), face, mass_flux) =
        (grid.mesh.sides(index), &grid.faces[index], state.mass_flux[index]);
    if state.is_void(cell) {
        return in_void(state.flux[index], state.step(time_scheme.step().into()).at(cell));
    }
    let (fluid, jump) = (state.properties[cell], state.velocity[slot] - state.velocity[cell]);
    let diffusion = (fluid.viscosity + fluid.min_density() * fluid.eddy_viscosity) * face.conductance();
    // From the slot to the face's centroid.
    let skew =
        || grid.skews.get(index).map_or(Vector::ZERO, |&skew| state.velocity_slopes[cell].gradient() * skew);
    let beyond_upwind = |offset: Vector| {
        if scheme.is_higher_order() { state.velocity_slopes[cell].limit(offset) } else { Vector::ZERO }
    };
    let mut flux_offset = 0.0;
    let (mut force, diffusion) = match condition {
        Condition::Wall { .. } => {
            // A wall has shear but no viscous normal stress.
            let area = face.area().length();
            let drag = state.wall_drag(grid, index) * area;
            (drag * jump.reject_from(face.area()) - state.wall_offset(grid, index) * area, drag)
        }
        Condition::Slip => (jump * diffusion, diffusion),
        Condition::Given { .. } => {
            let offset = if mass_flux > 0.0 { jump + skew() } else { skew() };
            (jump * diffusion - beyond_upwind(offset) * mass_flux, diffusion)
        }
        Condition::Open { .. } | Condition::Surface { .. } => {
            let viscosity = fluid.total_viscosity() / fluid.density;
            let persisting = fluid.min_density() / fluid.density;
            let step = state.step(time_scheme.step().into()).at(cell) as f32;
            let old_weight = persisting
                * rhie_chow_weight(
                    (time_scheme, step),
                    (state.rhie_chow_rate[cell], state.min_rhie_chow_courant),
                    viscosity,
                    2.0 * face.span(),
                );
            flux_offset = (skew() - (state.velocity[cell] + skew()) * old_weight).dot(face.area())
                + old_weight * state.flux[index] as f32
                - (persisting - old_weight) * step * state.pressure_excess[index];
            (-beyond_upwind(skew()) * mass_flux.fast_max(0.0), 0.0)
        }
    };
    let has_no_transpose = matches!(condition, Condition::Wall { .. } | Condition::Surface { .. });
    if grid.needs_corrections()
        && !state.stress_includes_transpose
        && !has_no_transpose
        && fluid.density > min_wet_density(state)
    {
        let transposed = state.velocity_slopes[cell].gradient().transpose()
            * face.area()
            * (fluid.min_density() * fluid.eddy_viscosity);
        force +=
            if *condition == Condition::Slip { transposed.project_onto(face.area()) } else { transposed };
    }
    (FaceTerms(force.extend(diffusion)), flux_offset)
}

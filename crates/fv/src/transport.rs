//! The general transport equation, for a positive number or a vector φ per unit mass (Patankar 1980):
//!
//! ∂(ρφ)/∂t + ∇·(ρuφ) = ∇·((μ + ρΓ)∇φ) + ρ(gain − loss φ)
//!
//! It is advanced by implicit Euler, or under-relaxed. Upwind convection and orthogonal diffusion are implicit. The
//! higher-order, skewness and non-orthogonal parts are deferred corrections. On a dual these also take the over-relaxed
//! split of diffusion back to the minimum correction (Jasak 1996), since it magnifies the error in a wall's steep profiles.

use crate::cell_field::CellField;
use crate::convection::{diffusion_share, face_offset, minmod};
use crate::gradient::LimitedGradient;
use crate::grid::Grid;
use crate::linalg::{self, Matrix};
use crate::log_layer::{LogLayer, hyperbola, hyperbola_slope};
use crate::prefetch;
use crate::prefetch::{links_ahead, neighbour_ahead};
use crate::quantity::{Quantity, Transported};
use crate::schemes::{ConvectionScheme, TimeScheme};
use crate::vector::Vector;
use crate::workspace::WorkArray;
use glam::Vec4;
use nappe_base::parallel;
use nappe_base::profile::Kernel;
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;
use std::sync::MutexGuard;

/// The fluid in a cell.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct CellProperties {
    pub density: f32,
    /// At the start of the step.
    pub old_density: f32,
    /// Dynamic.
    pub viscosity: f32,
    /// Kinematic.
    pub eddy_viscosity: f32,
}

impl CellProperties {
    /// The lesser of the old and the new density. Sources found at the step's start act on this, so that one found in
    /// air is never applied to water, nor the reverse.
    #[inline(always)]
    pub fn min_density(&self) -> f32 {
        self.density.fast_min(self.old_density)
    }

    /// Dynamic.
    #[inline(always)]
    pub fn total_viscosity(&self) -> f32 {
        self.viscosity + self.density * self.eddy_viscosity
    }
}

/// What crosses a face. Viscosity and density are harmonic means, as for layers in series.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct FaceProperties {
    pub mass_flux: f32,
    pub viscosity: f32,
    pub density: f32,
}

impl FaceProperties {
    #[inline(always)]
    pub fn between(mass_flux: f32, near: &CellProperties, far: &CellProperties) -> Self {
        let [near, far] = [near, far].map(|fluid| Vec4::new(fluid.viscosity, fluid.min_density(), 1.0, 1.0));
        let mean = 2.0 * near * far / (near + far + f32::MIN_POSITIVE);
        Self { mass_flux, viscosity: mean.x, density: mean.y }
    }
}

/// The flow that carries a quantity through one step.
#[derive(Clone, Copy)]
pub struct ConvectingFlow<'a> {
    pub grid: &'a Grid,
    pub properties: &'a [CellProperties],
    pub mass_flux: &'a [f32],
    pub time_scheme: TimeScheme,
    /// See [`TimeStep::shares`](crate::TimeStep).
    pub step_shares: &'a [f32],
    /// The cells that keep their values. It may be empty.
    pub voids: &'a [bool],
    /// In anything lighter than this, convection is upwind.
    pub full_order_density: f32,
    /// In anything lighter than this, diffusion has no non-orthogonal correction.
    pub max_air_density: f32,
}

#[derive(Clone, Copy)]
pub enum Source<T = f32> {
    /// gain − loss φ. Both are positive, but for a vector's gain.
    Linear { gain: T, loss: f32 },
    /// The cell's value is set.
    Fixed(T),
}

pub struct TransportEquation<T = f32> {
    scheme: ConvectionScheme,
    strictness: f64,
    quantity: PhantomData<T>,
    /// Whether the deferred corrections may take no more from a cell than the implicit terms do, as in every time step.
    /// Beside a steep front they can otherwise all but empty it of ε, and the eddy viscosity soars.
    pub limits_deferred_sink: bool,
}

/// One step's equations.
struct System<'a, T> {
    matrix: MutexGuard<'a, Matrix>,
    rhs: WorkArray<T>,
    /// What each row's residual is judged against.
    sizes: WorkArray<f32>,
}

impl TransportEquation {
    /// Advances `values`, whose boundary slots hold what flows in. Nothing diffuses through a boundary.
    /// `log_layer` is given if φ falls as one over the distance from a wall.
    /// Returns the scaled residual of a relaxed equation.
    pub fn advance(
        &self,
        convecting: ConvectingFlow,
        values: &mut CellField<f32>,
        gradients: &[impl Copy + Sync + Into<LimitedGradient<f32>>],
        diffusivity: impl Fn(usize) -> f32 + Sync,
        source: impl Fn(usize) -> Source + Sync,
        log_layer: Option<&LogLayer>,
    ) -> f64 {
        let system = self.assemble(convecting, values, gradients, (diffusivity, log_layer), source);
        let residual = match convecting.time_scheme {
            TimeScheme::Transient(_) => 0.0,
            TimeScheme::Steady(_) => linalg::scaled_residual(
                &convecting.grid.pattern,
                &system.matrix,
                &system.rhs,
                values,
                &system.sizes,
            ),
        };
        self.relax(convecting, &system, values);
        residual
    }
}

impl TransportEquation<Vector> {
    /// The same for three quantities of either sign, which share one matrix.
    pub fn advance(
        &self,
        convecting: ConvectingFlow,
        values: &mut CellField<Vector>,
        gradients: &[LimitedGradient<Vector>],
        diffusivity: impl Fn(usize) -> f32 + Sync,
        source: impl Fn(usize) -> Source<Vector> + Sync,
    ) {
        let system = self.assemble(convecting, values, gradients, (diffusivity, None), source);
        self.relax(convecting, &system, values);
    }
}

impl<T: Transported> TransportEquation<T> {
    /// `strictness` multiplies the tolerance of a time step's solve.
    pub fn new(scheme: ConvectionScheme, strictness: f64) -> Self {
        Self { scheme, strictness, quantity: PhantomData, limits_deferred_sink: false }
    }

    /// Storage for φ's gradients, which is empty if the equation needs none.
    pub fn new_gradients(&self, grid: &Grid) -> CellField<LimitedGradient<T>> {
        if self.needs_gradients(grid) {
            CellField::new(&grid.mesh, LimitedGradient::default())
        } else {
            CellField::default()
        }
    }

    pub fn needs_gradients(&self, grid: &Grid) -> bool {
        grid.needs_corrections() || self.scheme.is_higher_order()
    }

    fn assemble<'a>(
        &self,
        convecting: ConvectingFlow<'a>,
        old: &[T],
        gradients: &[impl Copy + Sync + Into<LimitedGradient<T>>],
        (diffusivity, log_layer): (impl Fn(usize) -> f32 + Sync, Option<&LogLayer>),
        source: impl Fn(usize) -> Source<T> + Sync,
    ) -> System<'a, T> {
        let ConvectingFlow {
            grid,
            properties,
            mass_flux,
            time_scheme,
            step_shares,
            voids,
            full_order_density,
            max_air_density,
        } = convecting;
        let is_void = |cell: usize| voids.get(cell) == Some(&true);
        let (mesh, scheme, corrected) = (&*grid.mesh, self.scheme, self.needs_gradients(grid));
        let is_polyhedral = mesh.is_polyhedral();
        let limits_deferred_sink =
            self.limits_deferred_sink || matches!(time_scheme, TimeScheme::Transient(_));

        let mut diffusivities = grid.workspace.array(mesh.cells());
        parallel::fill(&mut diffusivities, diffusivity);
        let diffusivity = &diffusivities[..];

        // For each face: the flux that is left out of the matrix, and the diffusion coefficient.
        let mut face_terms = grid.workspace.array::<T::Extended>(mesh.faces());
        face_terms[mesh.interior_faces..].fill(T::default().extend(0.0));
        let timer = Kernel::Fluxes.start(
            grid.face_bytes()
                + size_of_val(mass_flux)
                + size_of_val(&face_terms[..])
                + size_of_val(old)
                + size_of_val(gradients),
        );
        parallel::each_block_vectorised(
            mesh.interior_faces,
            &mut face_terms[..],
            #[inline(always)]
            |range, terms| {
                let count = terms.len();
                let (sides, metrics) =
                    (&mesh.face_slots[range.clone()][..count], &grid.faces[range.clone()][..count]);
                let flows = &mass_flux[range.clone()][..count];
                for index in 0..count {
                    let ([owner, neighbour], face) =
                        (sides[index].map(|cell| cell as usize), &metrics[index]);
                    if is_void(owner) || is_void(neighbour) {
                        terms[index] = T::default().extend(0.0);
                        continue;
                    }
                    prefetch!(neighbour_ahead(mesh, range.start + index) => properties, diffusivity, old, gradients);
                    let flow =
                        FaceProperties::between(flows[index], &properties[owner], &properties[neighbour]);
                    let eddy =
                        diffusivity[owner] + face.weight() * (diffusivity[neighbour] - diffusivity[owner]);
                    let ends = || [old[owner].size(), old[neighbour].size()];
                    let (across_layer, slope) = match log_layer {
                        Some(_) if !grid.needs_corrections() => (None, hyperbola_slope(ends())),
                        Some(layer) => {
                            layer.weight_across(range.start + index).map_or((None, 1.0), |weight| {
                                (Some(hyperbola(ends(), weight).0), hyperbola(ends(), face.weight()).1)
                            })
                        }
                        None => (None, 1.0),
                    };
                    let viscosity = (flow.viscosity + flow.density * eddy) * slope;
                    let viscosity =
                        viscosity * diffusion_share(scheme, flow.mass_flux, viscosity * face.conductance());
                    let (diffusion, mut deferred) = (viscosity * face.conductance(), T::default());
                    // Only within the water is a face value beyond upwind sure to be bounded.
                    let in_water = flow.density > 0.99 * full_order_density;
                    if !corrected || (!in_water && (grid.skews.is_empty() || flow.density < max_air_density))
                    {
                        terms[index] = deferred.extend(diffusion);
                        continue;
                    }
                    let (upwind, reach): (LimitedGradient<T>, _) = if flow.mass_flux >= 0.0 {
                        (gradients[owner].into(), face.weight())
                    } else {
                        (gradients[neighbour].into(), face.weight() - 1.0)
                    };
                    let mut offset = face_offset(
                        scheme,
                        || old[neighbour] - old[owner],
                        T::along(upwind.gradient, face.span()),
                        reach,
                    );
                    if let Some(&skew) = grid.skews.get(range.start + index) {
                        let (near, far) =
                            (gradients[owner].into().gradient, gradients[neighbour].into().gradient);
                        if scheme.is_higher_order() {
                            offset = offset + minmod(T::along(near, skew), T::along(far, skew));
                        }
                        let excess =
                            if is_polyhedral { face.conductance() - face.min_conductance() } else { 0.0 };
                        let oblique = face.non_orthogonal_area() + face.span() * excess;
                        let correction = T::along(T::interpolate(near, far, face.weight()), oblique);
                        deferred = ((old[neighbour] - old[owner]) * excess - correction) * viscosity;
                    }
                    let own = || old[if flow.mass_flux >= 0.0 { owner } else { neighbour }];
                    let mut offset = match across_layer {
                        Some(value) if scheme.is_higher_order() => own() * (value / own().size() - 1.0),
                        _ => upwind.limit(offset),
                    };
                    if let Some(spread) = log_layer
                        .and_then(|layer| layer.spread(range.start + index))
                        .filter(|_| scheme.is_higher_order())
                    {
                        offset = offset + (own() + offset) * spread;
                    }
                    if in_water {
                        deferred = deferred + offset * flow.mass_flux;
                    }
                    terms[index] = deferred.extend(diffusion);
                }
            },
        );

        drop((timer, diffusivities));

        let (cells, face_terms) = (mesh.cells(), &face_terms[..mass_flux.len()]);
        let _timer = Kernel::Assembly.start(
            grid.pattern.bytes()
                + size_of_val(mesh.links.items())
                + size_of_val(face_terms)
                + size_of_val(mass_flux)
                + size_of_val(properties),
        );
        let mut system = System {
            matrix: grid.matrix(),
            rhs: grid.workspace.array(cells),
            sizes: grid.workspace.array(cells),
        };
        system.matrix.assemble(
            &grid.pattern,
            (&mut system.rhs[..], &mut system.sizes[..]),
            |cell, couplings, (rhs, size)| {
                let (gain, loss) = match if is_void(cell) { Source::Fixed(old[cell]) } else { source(cell) } {
                    Source::Linear { gain, loss } => (gain, loss),
                    Source::Fixed(value) => {
                        couplings.clear();
                        (*rhs, *size) = (value, 0.0);
                        return 1.0;
                    }
                };
                links_ahead(mesh, cell)
                    .iter()
                    .for_each(|link| prefetch!(link.face() => face_terms, mass_flux));
                let mass = properties[cell].min_density() * grid.volumes[cell];
                let (mut anchor, mut supply, mut deferred, mut exchange) =
                    (mass * loss, gain * mass, T::default(), 0.0);

                for (link, coupling) in mesh.links[cell].iter().zip(couplings.iter_mut()) {
                    let (correction, diffusion) = T::split(face_terms[link.face()]);
                    *coupling = diffusion + (-link.sign() * mass_flux[link.face()]).fast_max(0.0);
                    (deferred, exchange) = (deferred - correction * link.sign(), exchange + *coupling);
                    if link.other() >= cells {
                        (anchor, supply) = (anchor + *coupling, supply + old[link.other()] * *coupling);
                        *coupling = 0.0;
                    }
                }
                let diagonal = exchange + mass * loss;
                let inertia = match time_scheme {
                    TimeScheme::Transient(step) => {
                        properties[cell].old_density * grid.volumes[cell]
                            / (step * step_shares.get(cell).unwrap_or(&1.0))
                    }
                    TimeScheme::Steady(factor) => diagonal * (factor.recip() - 1.0),
                };
                let (supplied, sink) = deferred.linearise(old[cell]);
                (*rhs, *size) = (supply + old[cell] * inertia + supplied, diagonal * old[cell].size());
                anchor + inertia + if limits_deferred_sink { sink.fast_min(diagonal) } else { sink }
            },
        );
        system
    }

    fn relax(
        &self,
        ConvectingFlow { grid, time_scheme, .. }: ConvectingFlow,
        system: &System<T>,
        values: &mut CellField<T>,
    ) {
        let tolerance = match time_scheme {
            TimeScheme::Transient(_) => 1e-2 * self.strictness,
            TimeScheme::Steady(_) => 2e-3,
        };
        linalg::relax(
            &grid.pattern,
            &system.matrix,
            &system.rhs,
            &mut values.write(),
            &mut grid.workspace.array(grid.mesh.cells()),
            tolerance,
        );
    }
}

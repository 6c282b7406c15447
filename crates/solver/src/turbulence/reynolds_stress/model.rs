//! The Reynolds-stress model: D(u_i u_j)/Dt = P_ij + φ_ij − ⅔ ε δ_ij + ∇·((ν + ν_t/σ_k)∇(u_i u_j)), with diffusion by the
//! eddy viscosity (Lien and Leschziner 1994).
//!
//! The stresses are carried as half their trace, k, and their deviator. So k stays positive, and it and ε have the wall
//! functions, inflows and free surface of the k-ε model, with the stresses' own production.
//!
//! Where a wall's inner layer or a wave leaves that model a share d of C_μ k²/ε, the stresses feel √d of the velocity
//! gradient, which gives the same production. In the inner layer √d of the deviator acts.

use super::forces::{EffectiveStress, set_stress_forces};
use super::pressure_strain::{CellStress, PressureStrain};
use super::reflectors::reflectors;
use super::tensor::{doubled_deviator, dyad, isotropic, packed, realizable, trace, unpacked};
use crate::boundary::{Boundaries, Condition};
use crate::fields::REYNOLDS_STRESSES;
use crate::scalars::{NamedValues, ScalarModel};
use crate::settings::Settings;
use crate::state::State;
use crate::turbulence::closure::{CellTurbulence, Closure, SourceTerms, contraction};
use crate::turbulence::k_epsilon::KEpsilon;
use crate::turbulence::two_equation::TwoEquation;
use crate::turbulence::two_layer::TwoLayer;
use nappe_base::checkpoint::{Archive, Record, records};
use nappe_fv::{
    CellField, Grid, LimitedGradient, Quantity, Source, Tensor, TimeScheme, TransportEquation, Vector,
    for_cells, for_cells_pointwise,
};

/// The row and column of each of [`REYNOLDS_STRESSES`].
const COMPONENTS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];
/// The most by which the wall function may steepen a cell's velocity gradient.
const MAX_STEEPENING: f32 = 3.0;

/// The deviator's sources in a cell.
#[derive(Clone, Copy, Default)]
struct Rates {
    gain: [Vector; 2],
    loss: f32,
    /// The velocity gradient that the cell's production implies, over the one that its neighbours give.
    steepening: f32,
}

pub struct ReynoldsStress {
    energy: TwoEquation<TwoLayer<KEpsilon>>,
    pressure_strain: PressureStrain,
    /// The deviator, [`packed`], with boundary values.
    parts: [CellField<Vector>; 2],
    /// Of each part that is transported.
    gradients: Vec<CellField<LimitedGradient<Vector>>>,
    transport: TransportEquation<Vector>,
    reflectors: Vec<Tensor>,
    rates: Vec<Rates>,
    effective: CellField<EffectiveStress>,
    /// The stresses that act, for the results.
    components: Vec<CellField<f32>>,
    is_iterated: bool,
}

impl ReynoldsStress {
    pub fn start(
        constant: impl Fn(&str) -> f32,
        (settings, grid, boundaries, state): (&Settings, &Grid, &Boundaries, &mut State),
    ) -> Box<dyn ScalarModel> {
        let (mesh, pressure_strain) = (&*grid.mesh, PressureStrain::new(&constant));
        let k_epsilon = KEpsilon::new(|name| match name {
            "c_mu" => pressure_strain.c_mu(),
            "c1" => constant("c1_epsilon"),
            "c2" => constant("c2_epsilon"),
            _ => constant(name),
        });
        let transport =
            TransportEquation::new(settings.numerics.turbulence_convection, settings.numerics.strictness());
        state.stress_includes_transpose = true;
        let mut model = Self {
            energy: TwoEquation::new(TwoLayer(k_epsilon), (settings, grid, boundaries, state)),
            pressure_strain,
            parts: [(); 2].map(|()| CellField::new(mesh, Vector::ZERO).with_boundary(mesh, Vector::ZERO)),
            gradients: vec![transport.new_gradients(grid); mesh.dimension - 1],
            transport,
            reflectors: reflectors(mesh, boundaries),
            rates: vec![Rates { steepening: 1.0, ..Rates::default() }; mesh.cells()],
            effective: CellField::new(
                mesh,
                EffectiveStress { deviator: Tensor::ZERO, diffusive: Tensor::ZERO },
            ),
            components: vec![CellField::new(mesh, 0.0); 2 * mesh.dimension],
            is_iterated: settings.numerics.relaxation.is_some(),
        };
        // Here ε is made in proportion to itself, so it would never recover from an undershoot.
        model.energy.transport.limits_deferred_sink = true;
        model.begin_from_eddy_viscosity(grid, boundaries, state);
        Box::new(model)
    }

    fn begin_from_eddy_viscosity(&mut self, grid: &Grid, boundaries: &Boundaries, state: &mut State) {
        let [plane, depth] = &mut self.parts;
        for_cells_pointwise(&grid.mesh, (plane, depth), |cell, (plane, depth)| {
            let stretching = doubled_deviator(state.velocity_slopes[cell].gradient());
            [*plane, *depth] = packed(stretching * -state.properties[cell].eddy_viscosity);
        });
        self.apply_stresses(grid, boundaries, state);
    }

    #[inline(always)]
    fn deviator(&self, slot: usize) -> Tensor {
        unpacked([self.parts[0][slot], self.parts[1][slot]])
    }

    /// √d, for this eddy viscosity.
    #[inline(always)]
    fn damping(&self, local: &CellTurbulence, eddy_viscosity: f32) -> f32 {
        (eddy_viscosity * (local.scale / local.k) / (self.energy.closure.c_mu() * local.k))
            .fast_min(1.0)
            .sqrt()
    }

    /// What flows in is isotropic, and a symmetry plane has no shear stress. Elsewhere the gradient is zero.
    fn set_boundary_values(&mut self, grid: &Grid, boundaries: &Boundaries, state: &State) {
        let mesh = &*grid.mesh;
        for face in mesh.interior_faces..mesh.faces() {
            let inside = self.deviator(mesh.sides(face).0);
            let values = packed(match boundaries.at(mesh, face) {
                condition if state.flux[face] < 0.0 && !matches!(condition, Condition::Surface { .. }) => {
                    Tensor::ZERO
                }
                Condition::Slip | Condition::Surface { .. } => {
                    let mirror = Tensor::IDENTITY - dyad(grid.faces[face].area().normalize()) * 2.0;
                    (inside + mirror * inside * mirror) * 0.5
                }
                _ => inside,
            });
            for (part, value) in self.parts.iter_mut().zip(values) {
                part.split_boundary().1[face - mesh.interior_faces] = value;
            }
        }
    }

    /// Finds the deviator's sources, and puts the stresses' production into those of k and ε.
    fn find_rates(&mut self, grid: &Grid, boundaries: &Boundaries, state: &State) {
        let (mut terms, mut rates) =
            (std::mem::take(&mut self.energy.terms), std::mem::take(&mut self.rates));
        terms.change_cells(&grid.mesh, |terms| {
            for_cells(&grid.mesh, (terms, &mut rates[..]), |cell, (terms, rates)| {
                *rates = self.rates_in((grid, boundaries, state), cell, terms);
            })
        });
        (self.energy.terms, self.rates) = (terms, rates);
    }

    #[inline(always)]
    fn rates_in(
        &self,
        (grid, boundaries, state): (&Grid, &Boundaries, &State),
        cell: usize,
        terms: &mut SourceTerms,
    ) -> Rates {
        let (mesh, local) = (&*grid.mesh, self.energy.local(state, &state.properties[cell], cell, 1.0));
        let eddy = CellStress { k: local.k, rate: local.scale / local.k, deviator: self.deviator(cell) };
        let (mut is_at_wall, mut mirrored, mut mirroring) = (false, Tensor::ZERO, 0.0);
        for link in mesh.links[cell].iter().filter(|link| link.other() >= mesh.cells()) {
            match boundaries.at(mesh, link.face()) {
                Condition::Wall { .. } => is_at_wall = true,
                Condition::Slip | Condition::Surface { .. } => {
                    let diffusivity = local.viscosity + terms.k_diffusivity;
                    let rate = diffusivity * grid.faces[link.face()].conductance() / grid.volumes[cell];
                    (mirrored, mirroring) = (mirrored + self.deviator(link.other()) * rate, mirroring + rate);
                }
                _ => {}
            }
        }
        let steepening = if is_at_wall {
            (terms.production / (local.eddy_viscosity * local.strain + f32::MIN_POSITIVE))
                .sqrt()
                .fast_min(MAX_STEEPENING)
        } else {
            self.energy.strain_shares[cell].sqrt()
        };
        let gradient = state.velocity_slopes[cell].gradient()
            * (steepening * self.damping(&local, local.eddy_viscosity));
        let (gain, loss) =
            self.pressure_strain.rates(&eddy, gradient, (self.reflectors[cell], local.wall_distance));
        // Whatever drains k besides dissipation, as stratification does, drains every stress alike.
        let drain = (terms.k_loss - eddy.rate).fast_max(0.0);
        if !is_at_wall {
            let production = -contraction(eddy.deviator, gradient);
            let more = production.fast_max(0.0) - terms.production;
            // A cell that touches a wall by a corner has its ε from the wall function.
            if terms.scale_loss >= 0.0 {
                terms.scale_gain =
                    (terms.scale_gain + self.energy.closure.0.c1 * eddy.rate * more).fast_max(0.0);
            }
            terms.production = production.fast_max(0.0);
            terms.k_loss += (-production).fast_max(0.0) / local.k;
        }
        Rates { gain: packed(gain + mirrored), loss: loss + drain + mirroring, steepening }
    }

    fn transport_deviator(&mut self, grid: &Grid, state: &State, time_scheme: TimeScheme) {
        let (terms, rates) = (&self.energy.terms[..], &self.rates[..]);
        for (index, (part, gradients)) in self.parts.iter_mut().zip(&mut self.gradients).enumerate() {
            grid.gradients(
                part,
                |slot| state.properties[slot].old_density,
                gradients,
                grid.old_gradient_share(time_scheme),
            );
            self.transport.advance(
                state.convecting(grid, time_scheme),
                part,
                gradients,
                |cell| terms[cell].k_diffusivity,
                |cell| Source::Linear { gain: rates[cell].gain[index], loss: rates[cell].loss },
            );
        }
    }

    /// How far the deviator has moved from `old`, relative to k. The equations' own imbalance would never
    /// vanish where a stress is held realizable.
    fn change_from(&self, grid: &Grid, old: &[CellField<Vector>; 2]) -> f64 {
        let change =
            |cell: usize| (0..2).map(|part| self.parts[part][cell].distance(old[part][cell])).sum::<f32>();
        let [change, energy] = grid.mesh.sums(|cell| [change(cell), self.energy.k[cell]].map(f64::from));
        change / energy
    }

    /// Makes the stresses realizable, and hands them to the flow and the results.
    fn apply_stresses(&mut self, grid: &Grid, boundaries: &Boundaries, state: &mut State) {
        let ([mut plane, mut depth], mut effective) =
            (std::mem::take(&mut self.parts), std::mem::take(&mut self.effective));
        for_cells_pointwise(
            &grid.mesh,
            (&mut plane, &mut depth, &mut effective.write()[..]),
            |cell, (plane, depth, effective)| {
                if grid.mesh.dimension == 2 {
                    depth.x = -plane.x - plane.y;
                }
                let local = CellTurbulence {
                    irrotational: 0.0,
                    ..self.energy.local(state, &state.properties[cell], cell, 1.0)
                };
                let carried = unpacked([*plane, *depth]);
                let deviator = realizable(carried - isotropic(trace(carried) / 3.0), local.k);
                [*plane, *depth] = packed(deviator);
                *effective = EffectiveStress {
                    deviator: deviator * self.damping(&local, self.energy.closure.eddy_viscosity(&local)),
                    diffusive: state.velocity_slopes[cell].gradient()
                        * (self.rates[cell].steepening * local.eddy_viscosity),
                };
            },
        );
        set_stress_forces(grid, boundaries, &effective, state);
        for (values, (row, column)) in self.components.iter_mut().zip(COMPONENTS) {
            let share = if row == column { 2.0 / 3.0 } else { 0.0 };
            values.update_pointwise(|cell, value| {
                *value = effective[cell].deviator.col(column)[row] + share * self.energy.k[cell]
            });
        }
        (self.parts, self.effective) = ([plane, depth], effective);
    }
}

impl ScalarModel for ReynoldsStress {
    fn advance(
        &mut self,
        grid: &Grid,
        boundaries: &Boundaries,
        state: &mut State,
        time_scheme: TimeScheme,
    ) -> Vec<f64> {
        self.energy.prepare(grid, boundaries, state, time_scheme);
        self.set_boundary_values(grid, boundaries, state);
        self.find_rates(grid, boundaries, state);
        let old = match time_scheme {
            TimeScheme::Transient(_) => None,
            TimeScheme::Steady(factor) => Some((self.parts.clone(), f64::from(factor))),
        };
        self.transport_deviator(grid, state, time_scheme);
        let mut residuals = self.energy.solve(grid, boundaries, state, time_scheme);
        self.apply_stresses(grid, boundaries, state);
        residuals.push(old.map_or(0.0, |(old, factor)| self.change_from(grid, &old) / factor));
        residuals
    }

    /// A new k or ε restarts the stresses from the eddy viscosity.
    fn set_fields(
        &mut self,
        values: NamedValues,
        grid: &Grid,
        boundaries: &Boundaries,
        state: &mut State,
    ) -> bool {
        let is_set = self.energy.set_fields(values, grid, boundaries, state);
        if is_set {
            self.begin_from_eddy_viscosity(grid, boundaries, state);
        }
        is_set
    }

    fn fields(&self) -> Vec<(&'static str, &[f32])> {
        let stresses =
            REYNOLDS_STRESSES.iter().zip(&self.components).map(|(field, values)| (field.name, &values[..]));
        self.energy.fields().into_iter().chain(stresses).collect()
    }

    fn equations(&self) -> Vec<&'static str> {
        [self.energy.equations(), vec!["stresses"]].concat()
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        self.energy.checkpoint(archive);
        let [plane, depth] = &mut self.parts;
        records!(archive, "plane" => *plane, "depth" => *depth);
        for (values, key) in self.components.iter_mut().zip(["uu", "vv", "ww", "uv", "uw", "vw"]) {
            values.record(key, archive);
        }
        archive.optional("slopes", self.is_iterated.then_some(&mut self.gradients), |parts, archive| {
            for (gradients, name) in parts.iter_mut().zip(["plane", "depth"]) {
                gradients.record(name, archive);
            }
        });
    }
}

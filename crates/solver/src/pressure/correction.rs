//! The pressure correction p′, which makes the predicted fluxes F* free of divergence (Issa 1986):
//!
//! Σ_f m_f (p′_P − p′_N) = −Σ_f F*_f, and then F = F* + m_f (p′_P − p′_N)
//!
//! Here m_f is the face's mobility. Conjugate gradients solve it, and each cell's acceleration is then reconstructed from
//! those of its faces.

use super::acceleration::AccelerationFit;
use super::compressibility::Compressibility;
use super::conservation::Conservation;
use super::face_force::{FaceForce, FacePrediction, FaceResponse};
use super::rhie_chow::{FluxPredictor, VOID_DENSITY_SHARE};
use crate::boundary::Boundaries;
use crate::corrector::Corrector;
use crate::courant::FlowScales;
use crate::settings::{InterfaceScheme, LinearSolver, PressureScheme, Settings};
use crate::state::{State, mass_weight};
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_base::profile::Kernel;
use nappe_fv::linalg::{ConjugateGradient, Matrix, Preconditioner, Tolerance};
use nappe_fv::prefetch;
use nappe_fv::prefetch::{links_ahead, neighbour_ahead};
use nappe_fv::{CellField, ClosedRegion, FluxCorrection, Grid, Vector, WorkArray, for_cells_pointwise};
use nappe_mesh::Mesh;

/// A flow this slow, in cell volumes a second, is round-off.
const STILL: f64 = 1e-7;

/// With the implicit surface. What a solve leaves over moves the surface for a long step, and a solve that gains less than about a
/// decade then leaves more to the next one. The ripples that grow so would keep a flow from settling.
const LONG_STEP_REDUCTION: f64 = 0.05;
/// On the tolerance of a corrector that is not the last, which takes up what it leaves.
const EARLY_TOLERANCE_FACTOR: f64 = 10.0;

pub struct Pressure {
    scheme: PressureScheme,
    tolerance: f64,
    required_reduction: f64,
    /// False with `central` on an orthogonal mesh, where its short Rhie-Chow term damps too little by itself.
    is_step_independent: bool,
    pub flux_correction: FluxCorrection,
    pub face_forces: Vec<Box<dyn FaceForce>>,
    pub compressibility: Compressibility,
    fit: AccelerationFit,
    solver: ConjugateGradient,
    responses: WorkArray<FaceResponse>,
    conservation: Option<Conservation>,
    /// Each cell's net inflow, with room for the boundary faces.
    imbalance: WorkArray<f64>,
    /// With boundary values of zero.
    correction: WorkArray<f64>,
    pub iterations: usize,
}

impl Pressure {
    pub fn new(grid: &Grid, boundaries: &Boundaries, settings: &Settings) -> Self {
        let (mesh, numerics) = (&grid.mesh, &settings.numerics);
        let preconditioner = match numerics.linear_solver {
            LinearSolver::Cholesky => Preconditioner::Cholesky,
            LinearSolver::Auto | LinearSolver::Multigrid => Preconditioner::Multigrid,
        };
        Self {
            scheme: numerics.pressure,
            tolerance: numerics.pressure_tolerance,
            required_reduction: match numerics.interface {
                InterfaceScheme::Implicit => LONG_STEP_REDUCTION,
                InterfaceScheme::Plic => f64::INFINITY,
            },
            is_step_independent: numerics.convection != nappe_fv::ConvectionScheme::Central
                || grid.needs_corrections(),
            flux_correction: FluxCorrection::new(grid, |face| boundaries.at(mesh, face).holds_pressure()),
            face_forces: Vec::new(),
            compressibility: if settings.phases.has_voids() {
                Compressibility::new(mesh)
            } else {
                Compressibility::default()
            },
            fit: AccelerationFit::new(grid),
            solver: ConjugateGradient::new(preconditioner),
            responses: WorkArray::default(),
            imbalance: WorkArray::default(),
            correction: WorkArray::default(),
            conservation: Conservation::new(grid, numerics.relaxation.is_some()),
            iterations: 0,
        }
    }

    /// Call this at the end of a step, so that other stages can use them.
    pub fn release_work_arrays(&mut self) {
        (self.responses, self.imbalance, self.correction) = Default::default();
    }

    /// Call this when the mesh has moved.
    pub fn follow_mesh(&mut self, grid: &Grid) {
        self.fit = AccelerationFit::new(grid);
    }

    /// Call this when gates have changed these cells. What a solve leaves over must not pass through a gate.
    pub fn follow_cuts(&mut self, grid: &Grid, boundaries: &Boundaries, changed: &[usize]) {
        self.fit.update(grid, changed);
        self.flux_correction =
            FluxCorrection::new(grid, |face| boundaries.at(&grid.mesh, face).holds_pressure());
    }

    /// Finds the pressure, the divergence-free fluxes and the cells' accelerations after a time step.
    pub fn correct(
        &mut self,
        predictor: &impl FluxPredictor,
        state: &mut State,
        scales: FlowScales,
        step: f64,
        corrector: Corrector,
    ) {
        let tolerance =
            if corrector.is_last { self.tolerance } else { EARLY_TOLERANCE_FACTOR * self.tolerance };
        let residual = tolerance * scales.rate.max(STILL);
        let energy = (tolerance * tolerance * scales.energy + STILL.powi(4)) / step;
        let matrix = &mut predictor.grid().matrix();
        self.predict(predictor, state, matrix);
        // Between the correctors of a step, only the resistances change.
        if corrector.is_first {
            self.solver.prepare(&predictor.grid().pattern, matrix);
        }
        self.solve(predictor, state, matrix, (residual, energy, 0.0));
        if corrector.is_last {
            self.correct_flux(predictor.grid(), &mut state.flux);
        }
        self.conserve_momentum(predictor.grid(), state);
    }

    fn conserve_momentum(&mut self, grid: &Grid, state: &mut State) {
        // The linear scheme shares out a face's force in its own way.
        if let Some(conservation) = &self.conservation
            && (self.scheme != PressureScheme::Linear || state.is_one_fluid())
        {
            conservation.restore(grid, &self.responses, state);
        }
    }

    /// The same for an iteration, which need only take the imbalance down to `reduction` of itself. The
    /// next one sees what is left. Returns the imbalance, as a share of the cells' throughflow.
    pub fn correct_steady(
        &mut self,
        predictor: &impl FluxPredictor,
        state: &mut State,
        reduction: f64,
    ) -> f64 {
        let matrix = &mut predictor.grid().matrix();
        self.predict(predictor, state, matrix);
        let mesh = &*predictor.grid().mesh;
        let imbalance = mesh.sum(|cell| self.imbalance[cell].abs());
        let throughflow = state.flux.sum(mesh, |flux| flux.abs());
        self.solver.prepare(&predictor.grid().pattern, matrix);
        self.solve(predictor, state, matrix, (0.0, 0.0, reduction));
        self.conserve_momentum(predictor.grid(), state);
        imbalance / (throughflow + f64::MIN_POSITIVE)
    }

    /// Call this after a time step's last correction, for [`State::pressure_excess`].
    pub fn record_excess(&self, grid: &Grid, state: &mut State) {
        if !self.is_step_independent {
            return;
        }
        let (State { pressure_excess, acceleration, properties, voids, .. }, responses) =
            (state, &self.responses[..]);
        let (acceleration, properties, voids) = (&acceleration[..], &properties[..], &voids[..]);
        let is_void = |slot: usize| voids.get(slot) == Some(&true);
        parallel::each_vectorised(
            pressure_excess.len(),
            &mut pressure_excess[..],
            #[inline(always)]
            |index, excess| {
                let ((owner, neighbour), face) = (grid.mesh.sides(index), &grid.faces[index]);
                if is_void(owner) && is_void(neighbour) {
                    return *excess = 0.0;
                }
                prefetch!(neighbour_ahead(&grid.mesh, index) => properties, acceleration);
                let share =
                    mass_weight(face.weight(), properties[owner].density, properties[neighbour].density);
                let mean = acceleration[owner]
                    .lerp(*acceleration.get(neighbour).unwrap_or(&acceleration[owner]), share);
                *excess = face.conductance() * (responses[index].head - mean.dot(face.span()));
            },
        );
    }

    /// Takes what the last correction has left out of its fluxes, or of a copy of them.
    pub fn correct_flux(&mut self, grid: &Grid, flux: &mut [f64]) {
        self.flux_correction.apply(&grid.mesh, &mut self.imbalance, flux);
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, grid: &Grid) {
        records!(archive, "iterations" => self.iterations);
        self.face_forces.iter_mut().for_each(|force| force.checkpoint(archive));
        archive.part("solver", |archive| self.solver.checkpoint(archive, &grid.pattern));
    }

    /// The closed regions that hold no air to compress.
    pub fn rigid_regions(&self, mesh: &Mesh) -> impl Iterator<Item = &ClosedRegion> {
        self.flux_correction
            .closed_regions
            .iter()
            .filter(|region| self.compressibility.capacity_of(mesh, region) == 0.0)
    }

    /// The last change in pressure.
    pub fn correction(&self) -> &[f64] {
        &self.correction
    }

    fn predict(&mut self, predictor: &impl FluxPredictor, state: &mut State, matrix: &mut Matrix) {
        let (grid, mesh) = (predictor.grid(), &*predictor.grid().mesh);
        let mut flux = std::mem::take(&mut state.flux);
        if self.responses.is_empty() {
            self.responses = grid.workspace.array(mesh.faces());
            [self.imbalance, self.correction] = [(); 2].map(|()| grid.workspace.array(mesh.slots()));
            self.imbalance[grid.pattern.rows()..].fill(0.0);
        }
        self.face_forces.iter_mut().for_each(|force| force.linearise(&flux));
        let timer = Kernel::Fluxes.start(
            grid.face_bytes()
                + size_of_val(&flux[..])
                + size_of_val(&self.responses[..])
                + mesh.faces() * size_of::<f32>()
                + 3 * size_of_val(&state.velocity[..]),
        );
        let (inner, outer) =
            (flux.split_at_mut(mesh.interior_faces), self.responses.split_at_mut(mesh.interior_faces));
        parallel::each_block(mesh.interior_faces, (inner.0, outer.0), |faces, outputs| {
            predictor.interior(state, faces, outputs);
        });
        parallel::each(inner.1.len(), (inner.1, outer.1), |index, (flux, response)| {
            (*flux, *response) = predictor.boundary(state, mesh.interior_faces + index, *flux);
        });
        drop(timer);
        // A closed face only keeps the correction from being singular. Under the whole pressure it would leak.
        predictor
            .grid()
            .cuts
            .closed
            .iter()
            .for_each(|&face| (flux[face], self.responses[face].head) = (0.0, 0.0));
        state.gate_fluxes.iter().for_each(|&(face, own)| flux[face] += own);
        let mut faces = FacePrediction {
            flux: &mut flux,
            responses: &mut self.responses,
            durations: &|face| predictor.durations(face),
            properties: &state.properties,
        };
        self.face_forces.iter_mut().for_each(|force| force.apply(grid, &mut faces));
        self.rigid_regions(mesh).for_each(|region| region.balance_boundary(mesh, &mut flux));
        self.assemble(grid, (&flux, &state.pressure), matrix);
        state.flux = flux;
    }

    fn solve(
        &mut self,
        predictor: &impl FluxPredictor,
        state: &mut State,
        matrix: &Matrix,
        (residual, energy, reduction): (f64, f64, f64),
    ) {
        let (grid, mesh) = (predictor.grid(), &*predictor.grid().mesh);
        let mut arrays = grid.workspace.array(4 * grid.pattern.rows());
        let (weights, scratch) = arrays.split_at_mut(grid.pattern.rows());
        let weight = |cell: usize| if state.is_void(cell) { VOID_DENSITY_SHARE as f32 } else { 1.0 };
        parallel::fill(weights, |cell| weight(cell) / grid.volumes[cell]);
        let tolerance =
            Tolerance { weights, residual, energy, reduction, required_reduction: self.required_reduction };
        self.correction.change_cells(mesh, |correction| {
            parallel::fill(correction, |_| 0.0);
            self.iterations +=
                self.solver.solve((&grid.pattern, matrix), &self.imbalance, correction, scratch, &tolerance);
        });
        drop(arrays);
        let correction = &self.correction[..];
        parallel::each(
            mesh.faces(),
            (&mut state.flux[..], &mut self.responses[..]),
            |face, (flux, response)| {
                let (owner, neighbour) = mesh.sides(face);
                let more = f64::from(response.mobility) * (correction[owner] - correction[neighbour]);
                *flux += more;
                response.head += more as f32 / (predictor.durations(face).1 * grid.faces[face].conductance());
            },
        );
        self.reconstruct_accelerations(grid, state);
        self.balance_compression(mesh, state);
    }

    /// A closed region has no opening for what the solver leaves over, so its air takes that up.
    fn balance_compression(&mut self, mesh: &Mesh, state: &mut State) {
        for region in &self.flux_correction.closed_regions {
            let capacity = self.compressibility.capacity_of(mesh, region);
            if capacity > 0.0 {
                let (rise, mut pressure) =
                    (region.sum(mesh, |cell| self.imbalance[cell]) / capacity, state.pressure.write());
                for cell in region.cells() {
                    pressure[cell] += rise;
                    self.imbalance[cell] -= rise * self.compressibility.capacity(cell);
                }
            }
        }
    }

    fn assemble(&mut self, grid: &Grid, (flux, pressure): (&[f64], &[f64]), matrix: &mut Matrix) {
        let (mesh, responses, gas) = (&*grid.mesh, &self.responses[..flux.len()], &self.compressibility);
        let references: Vec<_> = self.rigid_regions(mesh).filter_map(|region| region.reference).collect();
        let _timer = Kernel::Assembly.start(
            grid.pattern.bytes()
                + size_of_val(mesh.links.items())
                + size_of_val(responses)
                + size_of_val(flux),
        );
        matrix.assemble(&grid.pattern, &mut self.imbalance[..], |cell, couplings, imbalance| {
            links_ahead(mesh, cell).iter().for_each(|link| prefetch!(link.face() => responses, flux));
            let (mut anchor, mut outflow) = (0.0, 0.0);
            for (link, coupling) in mesh.links[cell].iter().zip(couplings.iter_mut()) {
                *coupling = responses[link.face()].mobility;
                outflow += f64::from(link.sign()) * flux[link.face()];
                if link.other() >= mesh.cells() {
                    anchor += std::mem::take(coupling);
                }
            }
            // No pressure could balance a cell within a gate.
            *imbalance = if grid.cuts.is_enclosed(cell) {
                0.0
            } else {
                -outflow - gas.compression(cell, pressure[cell])
            };
            if references.contains(&cell) {
                couplings.iter_mut().map(|coupling| *coupling).sum::<f32>().max(1e-20)
            } else {
                anchor + gas.capacity(cell) as f32
            }
        });
    }

    fn reconstruct_accelerations(&mut self, grid: &Grid, state: &mut State) {
        let (flux, responses, correction, scheme) =
            (&state.flux[..], &self.responses[..], &self.correction[..], self.scheme);
        let (properties, fit) = (&state.properties[..], &self.fit);
        let (gas, voids) = (&self.compressibility, &state.voids[..]);
        let outputs = (&mut state.acceleration.write()[..], &mut state.pressure, &mut self.imbalance[..]);
        for_cells_pointwise(&grid.mesh, outputs, |cell, (acceleration, pressure, imbalance)| {
            links_ahead(&grid.mesh, cell).iter().for_each(|link| prefetch!(link.face() => responses, flux));
            let outflow: f64 =
                grid.mesh.links[cell].iter().map(|link| f64::from(link.sign()) * flux[link.face()]).sum();
            *pressure += correction[cell];
            *imbalance = -outflow - gas.compression(cell, *pressure);
            if voids.get(cell) == Some(&true) {
                return *acceleration = Vector::ZERO;
            }
            let mut sum = Vector::ZERO;
            for (link, weight) in fit.weighted_links(grid, cell) {
                sum += weight * (link.sign() * responses[link.face()].head);
            }
            if scheme == PressureScheme::Linear {
                // Each cell takes its share of a face's force by distance, not by mass.
                let (mut force, mut density) = (Vector::ZERO, 0.0);
                for (link, weight) in fit.weighted_links(grid, cell) {
                    let share = grid.faces[link.face()].seen_from(link).1;
                    let face_density =
                        share * properties[cell].density + (1.0 - share) * properties[link.other()].density;
                    force += weight * (link.sign() * responses[link.face()].head * face_density);
                    density += face_density / grid.mesh.links[cell].len() as f32;
                }
                sum = force / density;
            }
            *acceleration = sum;
        });
    }

    /// In a closed region only differences of pressure are known. Its mean in the air, or everywhere
    /// if there is no air, is set to zero.
    pub fn set_reference_pressure(&self, grid: &Grid, fraction: &[f64], pressure: &mut CellField<f64>) {
        let weight = |cell: usize| grid.mesh.volumes[cell] * if fraction[cell] < 1e-3 { 1.0 } else { 1e-12 };
        self.rigid_regions(&grid.mesh).for_each(|region| region.remove_mean(&grid.mesh, pressure, weight));
    }
}

//! Implicit VOF, for long steps towards a steady state: V (αⁿ⁺¹ − αⁿ) = −Δt Σ_f w_f F_f, by implicit Euler.
//!
//! Here w_f is the share of the face that the upwind cell's plane wets at the end of the step. Only the plane's normal
//! lags. The scheme is monotone, and a steady surface stays in one cell. Gauss-Seidel sweeps along the flow solve it.

use super::advection::Surface;
use super::cell_balance::CellBalance;
use super::dispersion::Dispersion;
use super::solid::FaceValues;
use super::warped_faces;
use glam::{DVec3, Vec3};
use nappe_base::parallel;
use nappe_fv::{CarriedFlux, CellField, DownwindSweep, Grid, Solved, SweptFlow, TimeStep, Vector};
use nappe_mesh::Link;

/// A cell is solved again if its supply changes by more than this share of its volume.
const TOLERANCE: f64 = 1e-4;
/// In a local step, where a front that lags does no harm.
const MAX_LOCAL_SOLVES: u8 = 3;
/// Of either fluid, a cell is never extrapolated to lose more than this share, so it keeps a level.
const MAX_EXTRAPOLATION: f64 = 0.99;

/// Working space: nothing is handed from one step to the next.
pub struct ImplicitAdvection {
    /// The fractions a step ahead, if they go on changing as they did. Gravity must act on these for the
    /// whole step to be implicit Euler. On the present ones, waves that run against the stream would grow.
    pub extrapolated: CellField<f64>,
    tolerance: f64,
    sweeps: DownwindSweep<Filling>,
    /// See [`warped_faces`]. A face that a gate cuts has none, or water would pass through the gate.
    corrections: Vec<f32>,
}

/// A cell at the end of the step, as far as is known.
#[derive(Clone, Copy, Default)]
struct Filling {
    fraction: f32,
    /// Zero unless the surface passes.
    normal: Vec3,
}

/// What the balance of a cell draws on.
struct Sweep<'a, D> {
    grid: &'a Grid,
    flow: SweptFlow<'a>,
    velocity: &'a [Vector],
    surface: &'a Surface,
    dispersion: &'a D,
    /// Empty unless the mesh is a dual.
    corrections: &'a [f32],
}

impl ImplicitAdvection {
    pub fn new(strictness: f64) -> Self {
        Self {
            extrapolated: CellField::default(),
            tolerance: TOLERANCE * strictness,
            sweeps: DownwindSweep::default(),
            corrections: Vec::new(),
        }
    }

    /// As [`Surface::advect`], with the cells' `velocity` too.
    pub fn advect(
        &mut self,
        surface: &mut Surface,
        (grid, flux, velocity): (&Grid, &[f64], &[Vector]),
        face_velocity: impl Fn(usize) -> DVec3 + Sync,
        (step, courant): (TimeStep, f64),
        dispersion: &mut impl Dispersion,
    ) {
        let mesh = &*grid.mesh;
        surface.set_trace(courant);
        self.extrapolated.copy_from(&surface.fraction);
        let max_solves = if step.shares.is_empty() { u8::MAX } else { MAX_LOCAL_SOLVES };
        let flow = SweptFlow { mesh, flux, step, tolerance: self.tolerance, max_solves };
        self.corrections.resize(if mesh.is_dual() { mesh.interior_faces } else { 0 }, 0.0);
        parallel::fill(&mut self.corrections, |face| {
            if grid.cuts.aperture(face) < 1.0 {
                return 0.0;
            }
            warped_faces::correction(mesh, surface, (face, flux[face]), || face_velocity(face)) as f32
        });
        let corrections = &self.corrections[..];
        let sweep = Sweep { grid, flow, velocity, surface, dispersion, corrections };
        let upwind = |face: usize| match mesh.face_slots[face][usize::from(flux[face] < 0.0)] as usize {
            slot if slot >= mesh.cells() || sweep.is_mixed(slot) => flux[face] * surface.fraction[slot],
            cell => flux[face] * surface.wet_share(cell),
        };
        self.sweeps.solve(
            flow,
            upwind,
            |cell, carried| {
                let (water, air) = sweep.supply(cell, carried);
                sweep.is_mixed(cell) || water.min(air) >= surface.trace
            },
            |cell, carried, solved, shares| sweep.solve_cell(cell, carried, solved, shares),
        );
        let mut water_flux = std::mem::take(&mut surface.water_flux);
        parallel::fill(&mut water_flux, |face| {
            self.sweeps.carried.at(face) + f64::from(*corrections.get(face).unwrap_or(&0.0))
        });
        // The fractions follow from the fluxes, so water is conserved however far the sweeps got.
        surface.apply_flux(mesh, flux, step, &mut water_flux, dispersion);
        surface.water_flux = water_flux;
        self.extrapolated.update_pointwise(|cell, old| {
            let new = surface.fraction[cell];
            *old = new + (new - *old).max(-MAX_EXTRAPOLATION * new).min(MAX_EXTRAPOLATION * (1.0 - new));
        });
    }
}

impl<D: Dispersion> Sweep<'_, D> {
    #[inline(always)]
    fn is_mixed(&self, cell: usize) -> bool {
        (self.surface.fraction[cell] - 0.5).abs() < 0.5 - self.surface.trace
    }

    /// A periodic join from a cell to itself changes nothing, and is left out.
    #[inline(always)]
    fn links(&self, cell: usize) -> impl Iterator<Item = Link> {
        self.flow.mesh.links[cell].iter().copied().filter(move |link| link.other() != cell)
    }

    #[inline(always)]
    fn outward(&self, link: Link) -> DVec3 {
        (self.grid.faces[link.face()].area().normalize() * link.sign()).as_dvec3()
    }

    /// The water and the air that a cell held and receives, in cell volumes.
    #[inline(always)]
    fn supply(&self, cell: usize, carried: &CarriedFlux) -> (f64, f64) {
        let (mut water, mut all) = (0.0, 0.0);
        for link in self.links(cell) {
            let (inflow, wet) = (-self.flow.outflow(link), carried.at(link.face()).abs());
            let inflow = if inflow > 0.0 { inflow } else { 0.0 };
            water -= f64::from(link.sign() * self.corrections.get(link.face()).unwrap_or(&0.0));
            (water, all) = (water + if wet < inflow { wet } else { inflow }, all + inflow);
        }
        let (scale, held) =
            (self.flow.step.at(cell) / self.flow.mesh.volumes[cell], self.surface.fraction[cell]);
        (held + scale * water, 1.0 - held + scale * (all - water))
    }

    /// Returns the cell's new state, and sets the water's share of what leaves by each link.
    fn solve_cell(
        &self,
        cell: usize,
        carried: &CarriedFlux,
        solved: &Solved<Filling>,
        shares: &mut [f64],
    ) -> Filling {
        let ((water, air), links) = (self.supply(cell, carried), &self.flow.mesh.links[cell]);
        let scale = self.flow.step.at(cell) / self.flow.mesh.volumes[cell];
        let outflow =
            |&link: &Link| if link.other() == cell { 0.0 } else { scale * self.flow.outflow(link).max(0.0) };
        let mut outflows = FaceValues::new();
        outflows.extend(links.iter().map(outflow));
        let (normal, fraction) = if water.min(air) < self.surface.trace {
            let fraction = f64::from(u8::from(water > air));
            shares.fill(fraction);
            (DVec3::ZERO, fraction)
        } else if self.surface.is_dispersed(cell) {
            (DVec3::ZERO, self.dispersed_shares(cell, &outflows, (water, air), shares))
        } else {
            let normal = self
                .surface
                .plane(cell)
                .map_or_else(|| self.arriving_normal(cell, carried, solved), |plane| plane.normal);
            let solid = &self.surface.solids().get(self.flow.mesh, cell);
            let truncation = &solid.truncation(normal);
            let travel = self.flow.step.at(cell) * self.velocity[cell].as_dvec3().dot(normal)
                / (truncation.ends.1 - truncation.ends.0);
            let sharpness =
                if self.is_bubble(cell) { 0.0 } else { self.sharpness(cell, normal, travel, solved) };
            let old_offset = self.surface.plane(cell).map(|plane| plane.offset);
            (
                normal,
                CellBalance { solid, normal, truncation, outflows: &outflows, sharpness, water, old_offset }
                    .solve(shares),
            )
        };
        Filling { fraction: fraction as f32, normal: normal.as_vec3() }
    }

    /// Where the air is dispersed: upwind, plus the last step's gradient. Returns the fraction.
    fn dispersed_shares(
        &self,
        cell: usize,
        outflows: &[f64],
        (water, air): (f64, f64),
        shares: &mut [f64],
    ) -> f64 {
        let offset = |(link, &outflow): (&Link, &f64)| {
            if outflow > 0.0 { self.dispersion.offset(link.face(), link.side(), 0.0) } else { 0.0 }
        };
        let offsets = self.flow.mesh.links[cell].iter().zip(outflows).map(offset);
        shares.iter_mut().zip(offsets).for_each(|(share, offset)| *share = offset);
        let beyond: f64 = shares.iter().zip(outflows).map(|(offset, outflow)| offset * outflow).sum();
        let kept = (0.5 * water.min(air) / beyond.abs()).min(1.0);
        let fraction = (water - kept * beyond) / (water + air);
        shares.iter_mut().for_each(|share| *share = (fraction + kept * *share).clamp(0.0, 1.0));
        fraction
    }

    /// The surface brings its normal along into a cell that had none.
    fn arriving_normal(&self, cell: usize, carried: &CarriedFlux, solved: &Solved<Filling>) -> DVec3 {
        let brought = |link: Link| {
            let face = link.face();
            let gain = carried.at(face).abs() - self.surface.fraction[cell] * self.flow.flux[face].abs();
            let old = || self.surface.plane(link.other()).map_or(DVec3::ZERO, |plane| plane.normal);
            match solved.get(link.other()).map_or_else(old, |filling| filling.normal.as_dvec3()) {
                DVec3::ZERO => -gain * self.outward(link),
                normal => gain.abs() * normal,
            }
        };
        let inlets = self.links(cell).filter(|&link| self.flow.outflow(link) < 0.0);
        inlets.map(brought).sum::<DVec3>().try_normalize().unwrap_or(DVec3::Y)
    }

    /// Whether the cell is mostly water, and no cell around it has more air. A plane says nothing of where such air lies, and in
    /// an upstream corner it would hold the air for ever. So that goes by upwind.
    fn is_bubble(&self, cell: usize) -> bool {
        let (mesh, fraction) = (self.flow.mesh, &self.surface.fraction);
        let is_wetter = |slot: usize| slot >= mesh.cells() || fraction[slot] >= fraction[cell];
        let mut around = mesh.cell_nodes[cell].iter().flat_map(|&node| &mesh.node_cells()[node as usize]);
        fraction[cell] > 0.5
            && self.links(cell).all(|link| is_wetter(link.other()))
            && (mesh.is_polyhedral() || around.all(|&other| is_wetter(other as usize)))
    }

    /// A plane that crosses more than its cell in a step stands for a front only if one fluid follows it and
    /// the other lies ahead. Spray and bubbles would stall or race, so they go by upwind instead.
    /// `travel` is along the normal, in cells.
    fn sharpness(&self, cell: usize, normal: DVec3, travel: f64, solved: &Solved<Filling>) -> f64 {
        let overshoot = (travel.abs() - 1.0).min(1.0);
        if overshoot <= 0.0 {
            return 1.0;
        }
        let follower = |fraction: f64| if travel > 0.0 { fraction } else { 1.0 - fraction };
        let latest = |slot: usize| {
            solved.get(slot).map_or(self.surface.fraction[slot], |filling| filling.fraction.into())
        };
        let behind = self
            .links(cell)
            .filter(|&link| self.outward(link).dot(normal) * travel.signum() < -0.3)
            .map(|link| follower(latest(link.other())))
            .fold(0.0, f64::max);
        let ahead = if self.surface.plane(cell).is_some() {
            1.0
        } else {
            1.0 - follower(self.surface.fraction[cell])
        };
        1.0 - overshoot * (1.0 - (2.0 * behind.min(ahead)).clamp(0.0, 1.0))
    }
}

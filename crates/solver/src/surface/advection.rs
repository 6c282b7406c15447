//! The water fraction, and its unsplit geometric advection: V Δα = −Δt Σ_f α_f F_f.
//!
//! Here α_f is the water's share of the prism that the face sweeps upstream, as cut by the upwind cell's PLIC plane (after
//! Rider and Kothe 1998).

use super::dispersion::Dispersion;
use super::face_cut::FaceHeights;
use super::face_cut::Facet;
use super::reconstruction::{Plane, Reconstruction};
use super::solid::Solids;
use glam::DVec3;
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_base::table::Table;
use nappe_fv::{Band, CellField, FaceField, TimeStep, Workspace, apply_bounded_flux};
use nappe_mesh::Mesh;

/// The surface moves in substeps that keep its Courant number below this.
const SUBSTEP_COURANT: f64 = 1.0;
pub const MAX_SUBSTEPS: usize = 20;
/// A cell keeps a trace of either fluid to itself, and needs no plane for it. What counts as a trace
/// shrinks with the Courant number, down to round-off, or trapped traces would stir still water.
const TRACE: f64 = 1e-5;
const ROUND_OFF: f64 = 1e-12;
/// A surface is level where one horizontal plane gives all the fractions around to within this.
const LEVEL: f64 = 1e-4;
/// Smaller specks would only clutter a picture.
const MIN_VISIBLE: f64 = 1e-4;

pub struct Surface {
    /// Its boundary values are the water's share of whatever enters.
    pub fraction: CellField<f64>,
    /// The mean over the last step, in m³/s.
    pub water_flux: FaceField<f64>,
    /// The least and greatest fraction so far.
    pub extremes: (f64, f64),
    /// Whether a gate closes any of each face. It may be empty.
    pub cut_faces: Vec<bool>,
    /// The mixed cells that have no plane. Empty unless air can mix into the water.
    dispersed: CellField<bool>,
    reconstruction: Reconstruction,
    /// As the planes were last found.
    pub(super) trace: f64,
    pub workspace: Workspace,
    /// On the band; see [`Reconstruction::outflow_plane`].
    outflow_planes: Vec<Plane>,
}

/// The water's share of the prism that a face sweeps out of the cell on its `side`. Out of line, as few faces need it.
#[inline(never)]
fn swept_share(mesh: &Mesh, (face, side): (usize, usize), plane: &Plane, travel: impl Fn() -> DVec3) -> f64 {
    let heights = FaceHeights::new(mesh, face, mesh.centre_beside(face, side), plane.normal);
    heights.swept(plane.offset, travel().dot(plane.normal))
}

impl Surface {
    /// `fraction` has one value a cell.
    pub fn new(mesh: &Mesh, fraction: Vec<f64>) -> Self {
        Self::with_dispersed(mesh, fraction, Vec::new())
    }

    /// `dispersed` marks the cells that have no plane, and may be empty.
    pub fn with_dispersed(mesh: &Mesh, fraction: Vec<f64>, dispersed: Vec<bool>) -> Self {
        Self::under_gravity(mesh, DVec3::ZERO, fraction, dispersed)
    }

    /// `up` tells where a drop lies in a polyhedron.
    pub fn under_gravity(mesh: &Mesh, up: DVec3, fraction: Vec<f64>, dispersed: Vec<bool>) -> Self {
        let fraction = CellField::from_values(mesh, fraction).with_boundary(mesh, 0.0);
        let dispersed =
            if dispersed.is_empty() { CellField::default() } else { CellField::from_values(mesh, dispersed) };
        let extremes = fraction.widen_range((1.0, 0.0));
        let mut reconstruction = Reconstruction::new(mesh, up);
        reconstruction.update(mesh, &fraction, ROUND_OFF, &dispersed);
        let water_flux = FaceField::new(mesh, 0.0);
        Self {
            fraction,
            water_flux,
            extremes,
            dispersed,
            reconstruction,
            trace: ROUND_OFF,
            cut_faces: Vec::new(),
            workspace: Workspace::default(),
            outflow_planes: Vec::new(),
        }
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, mesh: &Mesh) {
        records!(archive, "fraction" => self.fraction, "water_flux" => self.water_flux, "extremes" => self.extremes, "trace" => self.trace);
        archive.require("trace", || (ROUND_OFF..=TRACE).contains(&self.trace));
        if !self.dispersed.is_empty() {
            records!(archive, "dispersed" => self.dispersed);
        }
        if archive.has_restored() {
            self.reconstruction.update(mesh, &self.fraction, self.trace, &self.dispersed);
        }
    }

    /// From now on, `dispersion` says which cells have no plane.
    pub fn disperse(&mut self, mesh: &Mesh, dispersion: &mut impl Dispersion) {
        self.dispersed = CellField::new(mesh, false);
        self.reconstruct(mesh, dispersion);
    }

    /// `fraction` has one value a cell.
    pub fn set_fraction(&mut self, mesh: &Mesh, fraction: &[f64], dispersion: &mut impl Dispersion) {
        self.fraction.update_pointwise(|cell, value| *value = fraction[cell]);
        self.extremes = self.fraction.widen_range(self.extremes);
        self.reconstruct(mesh, dispersion);
    }

    fn reconstruct(&mut self, mesh: &Mesh, dispersion: &mut impl Dispersion) {
        dispersion.classify(&self.fraction, self.trace, &mut self.dispersed);
        self.reconstruction.update(mesh, &self.fraction, self.trace, &self.dispersed);
    }

    #[inline(always)]
    pub fn is_dispersed(&self, cell: usize) -> bool {
        self.dispersed.get(cell) == Some(&true)
    }

    /// The water's share of any part of a cell that has no plane.
    #[inline(always)]
    pub fn wet_share(&self, cell: usize) -> f64 {
        if self.is_dispersed(cell) {
            self.fraction[cell]
        } else {
            f64::from(u8::from(self.fraction[cell] > 0.5))
        }
    }

    #[inline(always)]
    pub fn plane(&self, cell: usize) -> Option<&Plane> {
        self.reconstruction.plane(cell)
    }

    /// Roughly that of the surface in a cell that has a plane.
    pub fn section_area(&self, cell: usize) -> f64 {
        self.reconstruction.section_area(cell)
    }

    /// The cell's plane, or a level one if that gives the fractions all around. A reconstructed plane tilts a little even
    /// in still water, which finer cells would show.
    pub fn levelled_plane(&self, mesh: &Mesh, up: DVec3, cell: usize) -> Option<Plane> {
        let plane = *self.plane(cell)?;
        if up == DVec3::ZERO {
            return Some(plane);
        }
        let offset = self.solids().get(mesh, cell).cut(up, self.fraction[cell]).0;
        let agrees = |&other: &u32| {
            let (other, solid) = (other as usize, self.solids().get(mesh, other as usize));
            let level = offset + up.dot(mesh.centres[cell] - mesh.centres[other]);
            let (least, most) = (self.fraction[other] - LEVEL, self.fraction[other] + LEVEL);
            (least <= 0.0 || solid.cut(up, least).0 <= level)
                && (most >= 1.0 || solid.cut(up, most).0 >= level)
        };
        let mut around = mesh.cell_nodes[cell].iter().flat_map(|&node| &mesh.node_cells()[node as usize]);
        Some(if around.all(agrees) { Plane { normal: up, offset } } else { plane })
    }

    /// The cells that have a plane.
    #[inline(always)]
    pub fn band(&self) -> &Band {
        &self.reconstruction.band
    }

    /// Those of this partition.
    pub fn cells_with_planes(&self, mesh: &Mesh) -> impl Iterator<Item = usize> {
        self.reconstruction.band.owned(mesh).iter().map(|&cell| cell as usize)
    }

    #[inline]
    pub fn solids(&self) -> &Solids {
        &self.reconstruction.solids
    }

    pub fn forget_solids(&mut self) {
        self.reconstruction.solids.forget();
    }

    /// A cell with no more than this of a fluid counts as having none.
    #[inline(always)]
    pub fn trace(&self) -> f64 {
        self.trace
    }

    pub(super) fn set_trace(&mut self, courant: f64) {
        self.trace = (TRACE * courant.min(1.0)).max(ROUND_OFF);
    }

    /// Sets the water flux for an instant, without moving anything.
    pub fn set_upwind_water_flux(&mut self, mesh: &Mesh, flux: &[f64]) {
        parallel::fill(&mut self.water_flux, |face| {
            flux[face] * self.fraction[mesh.face_slots[face][usize::from(flux[face] < 0.0)] as usize]
        });
    }

    /// Moves the water for `step` seconds at a greatest Courant number of `courant`.
    /// `flux` must be free of divergence;
    /// `velocity` gives a face's velocity, of which only the part along the face is used.
    pub fn advect(
        &mut self,
        mesh: &Mesh,
        flux: &[f64],
        velocity: impl Fn(usize) -> DVec3 + Sync,
        (step, courant): (f64, f64),
        dispersion: &mut impl Dispersion,
    ) {
        let substeps = ((courant / SUBSTEP_COURANT - 1e-3).ceil() as usize).clamp(1, MAX_SUBSTEPS);
        self.set_trace(courant);
        let substep = step / substeps as f64;
        let mut mean = std::mem::take(&mut self.water_flux);
        self.substep(mesh, flux, &velocity, substep, &mut mean, dispersion);
        for count in 2..=substeps {
            let latest = &mut self.workspace.array(mesh.faces())[..];
            self.substep(mesh, flux, &velocity, substep, latest, dispersion);
            let share = (count as f64).recip();
            parallel::each(mesh.faces(), &mut mean[..], |face, mean| *mean += share * (latest[face] - *mean));
        }
        self.water_flux = mean;
    }

    fn substep(
        &mut self,
        mesh: &Mesh,
        flux: &[f64],
        velocity: &(impl Fn(usize) -> DVec3 + Sync),
        step: f64,
        water_flux: &mut [f64],
        dispersion: &mut impl Dispersion,
    ) {
        self.reconstruction.band.compute(mesh, &mut self.outflow_planes, |cell, plane| {
            *plane = self.reconstruction.outflow_plane(mesh, cell, flux, velocity, step)
        });
        let (cells, fraction, is_polyhedral) = (mesh.cells(), &self.fraction[..], mesh.is_polyhedral());
        let (band, sides) = (self.band(), &mesh.face_slots[..flux.len()]);
        let velocity = |face: usize| {
            let (area, velocity) = (mesh.face_area(face), velocity(face));
            velocity + area * ((flux[face] - velocity.dot(area)) / area.length_squared())
        };
        parallel::fill(water_flux, |face| {
            let side = usize::from(flux[face] < 0.0);
            let upwind = sides[face][side] as usize;
            if is_polyhedral
                && face < mesh.interior_faces
                && self.is_beside_plane(mesh, face)
                && self.cut_faces.get(face) != Some(&true)
            {
                return self.water_through_facets(mesh, face, velocity(face), step);
            }
            let share = match self.outflow_planes.get(band.place(upwind)) {
                Some(plane) => swept_share(mesh, (face, side), plane, || step * velocity(face)),
                None if upwind >= cells => fraction[upwind],
                None if self.is_dispersed(upwind) => {
                    (fraction[upwind] + dispersion.offset(face, side, step)).clamp(0.0, 1.0)
                }
                None => f64::from(u8::from(fraction[upwind] > 0.5)),
            };
            share * flux[face]
        });
        self.apply_flux(mesh, flux, step.into(), water_flux, dispersion);
    }

    #[inline(always)]
    fn outflow_plane(&self, slot: usize) -> Option<&Plane> {
        self.outflow_planes.get(self.reconstruction.band.place(slot))
    }

    /// Whether either cell has a plane, and neither is dispersed.
    #[inline(always)]
    fn is_beside_plane(&self, mesh: &Mesh, face: usize) -> bool {
        let cells = mesh.face_slots[face].map(|cell| cell as usize);
        cells.iter().any(|&cell| self.plane(cell).is_some())
            && !cells.iter().any(|&cell| self.is_dispersed(cell))
    }

    /// A polyhedron's face is far from flat, so water may enter by one of its facets as air leaves by another. Each facet
    /// draws on its own upwind cell; otherwise a plane could not glide along itself.
    #[inline(never)]
    fn water_through_facets(&self, mesh: &Mesh, face: usize, velocity: DVec3, step: f64) -> f64 {
        let sides = [0, 1].map(|side| {
            let cell = mesh.face_slots[face][side] as usize;
            (self.outflow_plane(cell), mesh.centre_beside(face, side), self.wet_share(cell))
        });
        let through = |(corners, area): ([DVec3; 3], DVec3)| {
            let flux = velocity.dot(area);
            let (plane, centre, wet_share) = sides[usize::from(flux < 0.0)];
            let Some(plane) = plane else { return wet_share * flux };
            let heights = corners.map(|corner| (corner - centre).dot(plane.normal));
            let facet = FaceHeights::from(Facet::new(mesh.dimension == 2, heights));
            facet.swept(plane.offset, step * velocity.dot(plane.normal)) * flux
        };
        mesh.measured_facets(face).map(through).sum()
    }

    /// Lets `water_flux` act for `step`, and corrects it where a fraction would leave its bounds.
    pub(super) fn apply_flux(
        &mut self,
        mesh: &Mesh,
        flux: &[f64],
        step: TimeStep,
        water_flux: &mut [f64],
        dispersion: &mut impl Dispersion,
    ) {
        apply_bounded_flux(mesh, flux, water_flux, &mut self.fraction, step);
        dispersion.drift(&mut self.fraction, &self.reconstruction, &self.dispersed, step, water_flux);
        self.reconstruct(mesh, dispersion);
        self.extremes = self.fraction.widen_range(self.extremes);
    }

    /// The surface's polygons (segments in 2D), and the cell that each lies in or on.
    pub fn polygons(&self, mesh: &Mesh) -> (Table<DVec3>, Vec<usize>) {
        let (mut polygons, mut cells) = (Table::default(), Vec::new());
        for (&cell, plane) in self.reconstruction.band.owned(mesh).iter().zip(&self.reconstruction.planes) {
            let cell = cell as usize;
            if (self.fraction[cell] - 0.5).abs() >= 0.5 - MIN_VISIBLE {
                continue;
            }
            let pieces = self.solids().get(mesh, cell).polygons(plane.normal, plane.offset);
            for corners in pieces.into_iter().filter(|corners| corners.len() >= mesh.dimension) {
                polygons.push(corners.into_iter().map(|corner| corner + mesh.centres[cell]));
                cells.push(cell);
            }
        }
        // Where a full cell meets an empty one, the surface is their face.
        for face in 0..mesh.interior_faces {
            let (owner, neighbour) = mesh.sides(face);
            for (full, empty) in [(owner, neighbour), (neighbour, owner)] {
                if self.fraction.owns(full)
                    && self.fraction[full] >= 1.0 - MIN_VISIBLE
                    && self.fraction[empty] <= MIN_VISIBLE
                {
                    let shift = if full == owner { DVec3::ZERO } else { mesh.shift(face) };
                    for mut corners in mesh.flat_parts(face) {
                        if full != owner {
                            corners.reverse();
                        }
                        polygons.push(corners.into_iter().map(|corner| corner - shift));
                        cells.push(full);
                    }
                }
            }
        }
        (polygons, cells)
    }
}

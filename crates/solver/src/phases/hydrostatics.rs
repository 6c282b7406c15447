//! PRESTO: the pressure on a cell's faces under gravity, p_f = p_P + (ρ_water − ρ_air) g (h_f − h_P).
//!
//! Here h is the mean depth below the level that holds the cell's water, and pressures are relative to still air at the
//! same height. The difference between a face's two pressures is its only force, so gravity never appears beside a
//! pressure gradient. A cell's face pressures add up to its exact weight, and at rest they agree across every face of
//! any mesh. Fluent publishes only the idea of PRESTO; this formula is Nappe's own.

use crate::settings::{InterfaceScheme, PressureScheme, Settings};
use crate::surface::{FaceHeights, Plane, Solid, Surface, Truncation};
use glam::DVec3;
use nappe_base::checkpoint::{Archive, records};
use nappe_base::parallel;
use nappe_fv::{Band, CellField, FaceField, Grid, for_cells};
use nappe_mesh::Mesh;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The lead that damps ripples, in steps for each neighbour.
const RIPPLE_LEAD: f64 = 0.1;

/// Levels that differ by less than this share of a cell's size are the same.
const SAME_LEVEL: f64 = 1e-5;

/// Cells whose fractions differ by less than this hold one fluid, but for traces.
const SAME_FLUID: f64 = 1e-4;

/// The hydrostatic pressure profile in a cell.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Profile {
    /// Of the centroid.
    height: f64,
    /// Per unit volume; NaN where the water is settled below a level.
    weight: f64,
}

impl Profile {
    #[inline(always)]
    fn pressure_at(&self, height: f64) -> f64 {
        self.weight * (self.height - height)
    }
}

/// The hydrostatic pressure above and below a cell's centre.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Column {
    /// Above the centre; NaN where the water is spread evenly.
    level: f64,
    /// Per unit volume.
    weight: f64,
}

impl Column {
    /// Less that at the centre.
    #[inline]
    pub fn pressure_at(self, rise: f64) -> f64 {
        let Self { level, weight } = self;
        if level.is_nan() { -weight * rise } else { weight * ((level - rise).max(0.0) - level.max(0.0)) }
    }
}

/// The water level in one cell, and how it has moved.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct LevelHistory {
    level: f64,
    /// Over the last step.
    rise: f32,
    /// Zero unless there was a level before and after that step.
    area: f32,
}

pub struct Hydrostatics {
    pub up: DVec3,
    /// (ρ_water − ρ_air) g, or zero without a surface.
    weight: f64,
    is_stratified: bool,
    profiles: CellField<Profile>,
    /// NaN on a periodic join whose ends lie at different heights, which so goes to [`Self::across`]. Empty where the cells'
    /// heights give them closely enough; see [`Self::drop_between`].
    face_heights: FaceField<f64>,
    /// Those of the boundary faces, which the loads need at every step.
    boundary_heights: Vec<f64>,
    /// Above the centroid; NaN where the water is spread evenly.
    levels: CellField<f64>,
    /// Empty on a mesh that needs no lagged corrections.
    history: CellField<LevelHistory>,
    /// For each owned cell of the surface's band: its faces' mean depths below its level, and their wetted shares.
    wetting: Vec<Wetting>,
    /// See [`Self::stiffness_across`]. Empty unless the surface is implicit.
    stiffness: CellField<[f32; 2]>,
}

type Wetting = SmallVec<[[f64; 2]; 6]>;

#[inline(always)]
fn set_wetting(wetting: &mut Wetting, faces: usize, (solid, truncation): (&Solid, &Truncation), level: f64) {
    wetting.resize(faces, [0.0; 2]);
    let faces = &mut wetting[..];
    solid.depths_and_wetted(truncation, level, |place, face| faces[place] = face);
}

impl Hydrostatics {
    pub fn new(settings: &Settings, grid: &Grid) -> Self {
        let (mesh, up) = (&*grid.mesh, settings.up());
        let weight = settings.buoyant_weight();
        let is_simple =
            !grid.needs_corrections() && mesh.periods().is_empty() && settings.phases.bubbles().is_none();
        let mut hydrostatics = Self {
            up,
            weight,
            is_stratified: weight != 0.0 && settings.numerics.pressure == PressureScheme::Presto,
            profiles: CellField::new(mesh, Profile::default()),
            face_heights: if weight != 0.0 && !is_simple {
                FaceField::new(mesh, f64::NAN)
            } else {
                FaceField::default()
            },
            boundary_heights: Vec::new(),
            levels: CellField::new(mesh, f64::NAN),
            wetting: Vec::new(),
            stiffness: if settings.numerics.interface == InterfaceScheme::Implicit {
                CellField::new(mesh, [0.0; 2])
            } else {
                CellField::default()
            },
            history: if grid.needs_corrections() && weight != 0.0 {
                CellField::new(mesh, LevelHistory { level: f64::NAN, rise: 0.0, area: 0.0 })
            } else {
                CellField::default()
            },
        };
        hydrostatics.measure(mesh);
        hydrostatics
    }

    /// Finds the heights of the cells and the faces.
    pub fn measure(&mut self, mesh: &Mesh) {
        let up = self.up;
        parallel::each(self.face_heights.len(), &mut self.face_heights[..], |face, height| {
            if mesh.shift(face).dot(up) == 0.0 {
                *height = FaceHeights::mean_of(mesh, face, up);
            }
        });
        self.boundary_heights = parallel::collect(mesh.slots() - mesh.cells(), |index| {
            FaceHeights::mean_of(mesh, mesh.interior_faces + index, up)
        });
        self.profiles.update_pointwise(|cell, profile| profile.height = mesh.centres[cell].dot(up));
    }

    #[inline(always)]
    fn is_sloping_join(&self, face: usize) -> bool {
        self.face_heights.get(face).is_some_and(|height| height.is_nan())
    }

    /// The pressure on a face of a cell without a level, less that at its centroid.
    #[inline(always)]
    fn even_pressure(&self, mesh: &Mesh, cell: usize, face: usize) -> f64 {
        let profile = &self.profiles[cell];
        match self
            .boundary_heights
            .get(face.wrapping_sub(mesh.interior_faces))
            .or(self.face_heights.get(face))
        {
            Some(&height) => profile.pressure_at(height),
            None if profile.weight == 0.0 || profile.weight.is_nan() => profile.weight,
            None => profile.pressure_at(FaceHeights::mean_of(mesh, face, self.up)),
        }
    }

    /// What hydrostatics adds to the pressure drop across an interior face, which lies at the share `weight` of its span. It is
    /// NaN if that takes [`Self::across`]. Between cells of one fluid the face's height cancels.
    #[inline(always)]
    pub fn drop_between(&self, (owner, neighbour): (usize, usize), face: usize, weight: f32) -> f64 {
        let (near, far) = (&self.profiles[owner], &self.profiles[neighbour]);
        let height = match self.face_heights.get(face) {
            Some(&height) => height,
            None if (near.weight - far.weight).abs() > SAME_FLUID * self.weight => f64::NAN,
            None => near.height + f64::from(weight) * (far.height - near.height),
        };
        near.pressure_at(height) - far.pressure_at(height)
    }

    /// What [`Self::drop_between`] reads of a cell.
    #[inline(always)]
    pub fn prefetch(&self, cell: usize) {
        nappe_fv::prefetch::prefetch(&self.profiles, cell);
    }

    /// Per unit volume of water. It is zero where the pressure is piezometric.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    pub fn update(&mut self, mesh: &Mesh, surface: &Surface) {
        self.set_levels(mesh, surface, &surface.fraction, RIPPLE_LEAD);
    }

    /// The same with fractions that are already a step ahead, so that ripples need no lead.
    pub fn update_extrapolated(&mut self, mesh: &Mesh, surface: &Surface, fraction: &[f64]) {
        self.set_levels(mesh, surface, fraction, 0.0);
    }

    fn set_levels(&mut self, mesh: &Mesh, surface: &Surface, fraction: &[f64], lead: f64) {
        let Self { up, weight, is_stratified, .. } = *self;
        let (band, leads) = (surface.band(), lead > 0.0 && !self.history.is_empty());
        let cells = if is_stratified { band.owned(mesh) } else { &[] };
        let mut cuts = vec![(f64::NAN, 0.0); cells.len()];
        self.wetting.resize(cells.len(), Wetting::new());
        parallel::each_costly(
            cells.len(),
            (&mut cuts[..], &mut self.wetting[..]),
            |place, (cut, wetting)| {
                let (cell, solid) =
                    (cells[place] as usize, surface.solids().get(mesh, cells[place] as usize));
                let truncation = solid.truncation(up);
                *cut = truncation.cut(fraction[cell]);
                if !leads {
                    set_wetting(wetting, mesh.links[cell].len(), (&solid, &truncation), cut.0);
                }
            },
        );
        let cut = |cell: usize| cuts.get(band.place(cell)).copied();
        self.profiles.update_pointwise(|cell, profile| {
            profile.weight = if is_stratified && surface.plane(cell).is_some() {
                f64::NAN
            } else {
                weight * fraction[cell]
            };
        });
        if !self.history.is_empty() {
            for_cells(mesh, &mut self.history.write()[..], |cell, history| {
                let (level, area) = cut(cell).unwrap_or((f64::NAN, 0.0));
                let rise = (level - history.level) as f32;
                *history = if rise.is_nan() {
                    LevelHistory { level, rise: 0.0, area: 0.0 }
                } else {
                    LevelHistory { level, rise, area: area as f32 }
                };
            });
        }
        if leads {
            self.lead_ripples(mesh, surface, lead);
        } else {
            self.levels.set(|cell| cut(cell).map_or(f64::NAN, |cut| cut.0));
        }
        if !self.stiffness.is_empty() {
            self.stiffness.set(|cell| {
                let Some((_, area)) = cut(cell) else { return [0.0; 2] };
                let spread: f64 =
                    self.wetting[band.place(cell)].iter().map(|face| (face[1] - fraction[cell]).abs()).sum();
                let least_area = 1e-9 * mesh.volumes[cell].powf(1.0 - (mesh.dimension as f64).recip());
                [weight * spread / area.max(least_area), fraction[cell]].map(|value| value as f32)
            });
        }
    }

    /// The non-orthogonal correction lags a step, which feeds ripples. A level that rises faster than
    /// its neighbours is taken a little ahead of time, which damps ripples and spares resolved waves.
    fn lead_ripples(&mut self, mesh: &Mesh, surface: &Surface, lead: f64) {
        self.levels.set(|cell| {
            let own = self.history[cell];
            if own.area <= 0.0 {
                return own.level;
            }
            let others = mesh.links[cell].iter().filter_map(|link| self.history.get(link.other()));
            let ripple: f32 =
                others.map(|other| (other.area / own.area).min(1.0) * (own.rise - other.rise)).sum();
            own.level + lead * f64::from(ripple)
        });
        parallel::each_costly(self.wetting.len(), &mut self.wetting[..], |place, wetting| {
            let cell = surface.band().cells()[place] as usize;
            let solid = surface.solids().get(mesh, cell);
            set_wetting(
                wetting,
                mesh.links[cell].len(),
                (&solid, &solid.truncation(self.up)),
                self.levels[cell],
            );
        });
    }

    /// The pressure on a face beyond that in the cell on its `side`, and its wetted share, or zero with no level.
    #[inline(always)]
    fn beside(&self, (mesh, band): (&Mesh, &Band), face: usize, side: usize) -> (f64, f64) {
        let (cell, other) = (mesh.face_slots[face][side] as usize, mesh.face_slots[face][1 - side] as usize);
        let level = self.levels[cell];
        if self.is_sloping_join(face) {
            return self.periodic_face_pressure(mesh, face, side);
        } else if level.is_nan() {
            return (self.even_pressure(mesh, cell, face), 0.0);
        } else if !self.levels.owns(cell) || (other < mesh.cells() && !self.levels.owns(other)) {
            // Both partitions must find the same, and neither has the facets of the other's cell.
            let owner = mesh.sides(face).0;
            return self.face_pressure(
                cell,
                &FaceHeights::new(mesh, face, mesh.centres[owner], self.up),
                owner,
            );
        }
        let place = mesh.links[cell].iter().position(|link| link.face() == face && link.side() == side);
        let [depth, wetted] = self.wetting[band.place(cell)][place.expect("a cell links to its faces")];
        (self.weight * (depth - level.max(0.0)), wetted)
    }

    /// A bound on the pressure with which the levels beside a face resist a volume that crosses it, in Pa/m³.
    ///
    /// Volumes δ_f through a cell's faces sum to zero, so they raise its level by Σ x_f δ_f / A, where x_f = w_f − α, w_f is
    /// the wetted share and A the section's area. By Cauchy and Schwarz, the work of that is at most that of a stiffness
    /// ρg |x_f| Σ|x| / A on each face. It is exact for a level surface in a box, and leaves the flow along it free.
    pub fn stiffness_across(&self, (mesh, band): (&Mesh, &Band), face: usize) -> f64 {
        let of_side = |side: usize| match self.stiffness.get(mesh.face_slots[face][side] as usize) {
            Some(&[stiffness, fraction]) if stiffness > 0.0 => {
                f64::from(stiffness) * (self.beside((mesh, band), face, side).1 - f64::from(fraction)).abs()
            }
            _ => 0.0,
        };
        of_side(0) + of_side(1)
    }

    /// `heights` are from the centroid of `base`. The cell has a level. Returns the wetted share too.
    #[inline(always)]
    fn face_pressure(&self, cell: usize, heights: &FaceHeights, base: usize) -> (f64, f64) {
        let level = self.levels[cell];
        let (depth, wetted) =
            heights.depth_and_wetted(level + (self.profiles[cell].height - self.profiles[base].height));
        (self.weight * (depth - level.max(0.0)), wetted)
    }

    /// As [`Self::face_pressure`], with each cell at its own end of the join. Pressure repeats from end to end, so
    /// the fall between them drives the water.
    #[cold]
    fn periodic_face_pressure(&self, mesh: &Mesh, face: usize, side: usize) -> (f64, f64) {
        let cell = mesh.face_slots[face][side] as usize;
        let heights = FaceHeights::new(mesh, face, mesh.centre_beside(face, side), self.up);
        if self.levels[cell].is_nan() {
            return (-self.profiles[cell].weight * heights.mean_height(), 0.0);
        }
        self.face_pressure(cell, &heights, cell)
    }

    /// What hydrostatics adds to the pressure drop across an interior face, and the share of the face
    /// that settled water wets on both sides.
    #[inline(never)]
    pub fn across(&self, surroundings: (&Mesh, &Band), face: usize) -> (f64, f64) {
        let (near, far) = (self.beside(surroundings, face, 0), self.beside(surroundings, face, 1));
        (near.0 - far.0, near.1.min(far.1))
    }

    /// The mean pressure on a face of `cell`, less the pressure at its centroid.
    #[inline(always)]
    pub fn to_face(&self, mesh: &Mesh, cell: usize, face: usize) -> f64 {
        let pressure = self.even_pressure(mesh, cell, face);
        if pressure.is_nan() { self.to_face_by_facets(mesh, cell, face) } else { pressure }
    }

    /// The same on a periodic join, or in a cell with a level.
    fn to_face_by_facets(&self, mesh: &Mesh, cell: usize, face: usize) -> f64 {
        if self.is_sloping_join(face) {
            return self.periodic_face_pressure(mesh, face, usize::from(mesh.sides(face).0 != cell)).0;
        }
        self.face_pressure(cell, &FaceHeights::new(mesh, face, mesh.centres[cell], self.up), cell).0
    }

    /// The pressure at `offset` from a cell's centroid, less the pressure there.
    pub fn to_point(&self, cell: usize, offset: DVec3) -> f64 {
        self.column(cell).pressure_at(offset.dot(self.up))
    }

    /// The cell's level as a plane, if the neighbours that have a level have the same one, and are at least two.
    pub fn level_plane(&self, mesh: &Mesh, cell: usize) -> Option<Plane> {
        let height = |cell: usize| {
            Some(self.profiles.get(cell)?.height + self.levels[cell]).filter(|height| !height.is_nan())
        };
        let (own, slack) =
            (height(cell)?, SAME_LEVEL * mesh.volumes[cell].powf((mesh.dimension as f64).recip()));
        let mut others = mesh.links[cell].iter().filter_map(|link| height(link.other()));
        (others.clone().count() >= 2 && others.all(|other| (other - own).abs() < slack))
            .then_some(Plane { normal: self.up, offset: self.levels[cell] })
    }

    pub fn column(&self, cell: usize) -> Column {
        let level = self.levels[cell];
        Column { level, weight: if level.is_nan() { self.profiles[cell].weight } else { self.weight } }
    }

    /// The share of a face of `cell` that its water wets.
    pub fn wetted(&self, mesh: &Mesh, fraction: &[f64], cell: usize, face: usize) -> f64 {
        let level = self.levels[cell];
        if level.is_nan() {
            fraction[cell]
        } else {
            FaceHeights::new(mesh, face, mesh.centres[cell], self.up).wetted(level)
        }
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "columns" => self.profiles, "levels" => self.levels, "pools" => self.history);
    }
}

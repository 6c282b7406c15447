//! Checks a boundary's values against its patch of the mesh.

use crate::case::sections::context::{Context, SurfaceModel, check_finite, rounded};
use crate::case::sections::series;
use crate::case::syntax::{Entry, Location};
use glam::DVec3;
use nappe_base::curve::Curve;
use nappe_base::error::Result;
use nappe_base::formula::VectorFormula;
use nappe_fv::moving::STEEP;
use nappe_mesh::{Mesh, Patch};

/// How many of the mesh's heights a level may lie outside it. Beyond that a wrong datum or unit is
/// likelier than a deep reservoir.
const MAX_HEIGHTS_ABOVE: f64 = 100.0;
const MAX_HEIGHTS_BELOW: f64 = 10.0;
/// The share of a wall's speed that may cross it, as it does on the flat faces of a curved wall.
const MAX_NORMAL_VELOCITY: f64 = 0.2;
/// The smallest share of a face that a supercritical inflow should wet.
const MIN_WETTED_FRACTION: f64 = 0.1;
/// Critical flow in a V-shaped channel has this Froude number by its greatest depth.
const MIN_FROUDE: f64 = 0.7;
/// As a share of the mesh's height.
const MAX_ROUGHNESS: f64 = 0.25;

/// What one boundary is checked against.
pub struct PatchContext<'a> {
    pub case: &'a Context<'a>,
    /// Absent in the first pass.
    pub geometry: Option<(&'a Mesh, &'a Patch)>,
}

impl PatchContext<'_> {
    pub fn inflow_velocity(&self, entry: &Entry) -> Result<VectorFormula> {
        let velocity = self.velocity(entry)?;
        let enters = |(velocity, normal): (DVec3, DVec3)| velocity.normalize_or_zero().dot(normal) < -1e-6;
        if !velocity.varies_in_time() && !self.on_faces(&velocity).any(enters) {
            entry.location.warn("points into the mesh nowhere, so no water enters here; check its direction");
        }
        Ok(velocity)
    }

    pub fn wall_velocity(&self, entry: &Entry) -> Result<VectorFormula> {
        let velocity = self.velocity(entry)?;
        let fastest = self.on_faces(&velocity).map(|(velocity, _)| velocity.length()).fold(0.0, f64::max);
        if self
            .on_faces(&velocity)
            .any(|(velocity, normal)| velocity.dot(normal).abs() > MAX_NORMAL_VELOCITY * fastest)
        {
            entry
                .location
                .warn("a wall can only slide, so the part across it is ignored; for a flow, use `inflow`");
        }
        Ok(velocity)
    }

    /// On each face, the velocity at the start and the outward normal.
    fn on_faces(&self, velocity: &VectorFormula) -> impl Iterator<Item = (DVec3, DVec3)> {
        self.geometry.into_iter().flat_map(move |(mesh, patch)| {
            patch
                .faces
                .clone()
                .map(move |face| (velocity.at(mesh.face_centre(face), 0.0), mesh.face_area(face).normalize()))
        })
    }

    fn velocity(&self, entry: &Entry) -> Result<VectorFormula> {
        let velocity = entry.vector_formula(&[self.case.coordinates(), &["t"]].concat())?;
        if let Some((mesh, patch)) = self.geometry {
            let centres = &patch.faces.clone().map(|face| mesh.face_centre(face)).collect::<Vec<_>>();
            check_finite(entry, mesh, centres, |point| velocity.at(point, 0.0).is_finite())?;
        }
        Ok(velocity)
    }

    /// A number or a series. On an inflow, the level must at some time wet the boundary.
    pub fn level(&self, entry: &mut Entry, is_inflow: bool) -> Result<Curve> {
        let level = series::level(entry, self.case)?;
        self.check_levels(entry, &level, is_inflow)?;
        Ok(level)
    }

    pub fn rating(&self, entry: &mut Entry) -> Result<Curve> {
        let rating = series::rating(entry, self.case)?;
        self.check_levels(entry, &rating, false)?;
        Ok(rating)
    }

    fn check_levels(&self, entry: &Entry, levels: &Curve, is_inflow: bool) -> Result<()> {
        self.case.require_gravity(entry)?;
        // Without a surface a level is a head, and only differences of head matter.
        let Some((mesh, patch)) = self.geometry.filter(|_| self.case.has_free_surface()) else {
            return Ok(());
        };
        let whole = self.case.mesh_elevations(mesh);
        let nodes = patch.faces.clone().flat_map(|face| mesh.face_nodes(face).each());
        let own = self.case.elevations(nodes.map(|node| mesh.nodes[node as usize]));
        let (lowest, highest) = levels.range();
        let is_far = |&level: &f64| {
            whole.relative_distance(level)
                > if level > whole.high { MAX_HEIGHTS_ABOVE } else { MAX_HEIGHTS_BELOW }
        };
        if let Some(level) = [lowest, highest].into_iter().find(is_far) {
            return Err(entry.location.error(format!(
                "{level} m is far outside the mesh, whose elevations run from {whole}; give it in metres, in \
                 the mesh's datum"
            )));
        }
        if highest <= own.low {
            let dry = format!("{highest} m is not above this boundary, whose elevations run from {own}");
            entry.refuse_if(
                is_inflow,
                &format!("{dry}, so no water would enter; give an elevation, not a depth"),
            )?;
            entry.location.warn(format!("{dry}, so it acts as a free outfall"));
        } else if whole.relative_distance(lowest) > 1.0 && lowest > whole.high {
            entry
                .location
                .warn(format!("{lowest} m is well above the mesh ({whole}), so the boundary is submerged"));
        }
        Ok(())
    }

    /// A discharge with a level must be supercritical, and deep enough for the mesh to carry it.
    /// A series is checked at its peak.
    pub fn check_supercritical(&self, location: &Location, discharge: &Curve, level: &Curve) -> Result<()> {
        let Some((mesh, patch)) = self.geometry else { return Ok(()) };
        let nodes = patch.faces.clone().flat_map(|face| mesh.face_nodes(face).each());
        let own = self.case.elevations(nodes.map(|node| mesh.nodes[node as usize]));
        let mut times = discharge.points().iter().chain(level.points()).map(|point| point[0]);
        if let Some(time) = times.find(|&time| discharge.at(time) > 0.0 && level.at(time) <= own.low) {
            return Err(location.error(format!(
                "at {time} s there is a discharge, but the level is not above this boundary ({own}); raise it"
            )));
        }
        let peak = discharge.points().iter().max_by(|a, b| a[1].total_cmp(&b[1])).map_or(0.0, |peak| peak[0]);
        let (discharge, level) = (discharge.at(peak), level.at(peak));
        let (mut area, mut max_wetted, mut bed, mut is_full) = (0.0, 0.0f64, level, true);
        for face in patch.faces.clone() {
            let span = self.case.elevations(mesh.face_points(face));
            let wetted = ((level - span.low) / (span.high - span.low).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            area += wetted * mesh.face_area(face).length();
            (max_wetted, bed, is_full) =
                (max_wetted.max(wetted), bed.min(span.low), is_full && wetted == 1.0);
        }
        let froude = discharge / area / (self.case.gravity.length() * (level - bed)).sqrt();
        if max_wetted < MIN_WETTED_FRACTION {
            let depth = rounded(level - bed);
            location.warn(format!(
                "a depth of {depth} m is too thin for the cells here; refine the mesh, or check `level`"
            ));
        } else if froude < MIN_FROUDE && !is_full {
            location.warn(format!(
                "the inflow is subcritical (Froude number {froude:.2}), so the water inside sets its level; remove `level`"
            ));
        }
        Ok(())
    }

    /// A tracked surface moves along the vertical, so it must face up, and its banks should be upright.
    pub fn check_tracked_surface(&self, location: &Location) -> Result<()> {
        let Some((mesh, patch)) = self.geometry.filter(|_| self.case.surface == SurfaceModel::Tracked) else {
            return Ok(());
        };
        let facing = |face: usize| mesh.face_area(face).normalize().dot(self.case.up());
        let place = |face: usize| mesh.describe_point(mesh.face_centre(face));
        if let Some(face) = patch.faces.clone().find(|&face| facing(face) < 2.0 * STEEP) {
            return Err(location.error(format!("does not face up at {}, so it cannot be a tracked surface. Draw the mesh up to the water's level only, or use `surface: vof`", place(face))));
        }
        let nodes: std::collections::HashSet<_> =
            patch.faces.clone().flat_map(|face| mesh.face_nodes(face).each()).collect();
        let is_bank = |&face: &usize| {
            facing(face) < -STEEP && mesh.face_nodes(face).iter().any(|node| nodes.contains(node))
        };
        if let Some(face) = (mesh.interior_faces..mesh.faces()).find(is_bank) {
            location.warn(format!("meets a sloping bank at {}. Its edge rises straight up there, and does not follow the bank; if the level changes by much, use `surface: vof`", place(face)));
        }
        Ok(())
    }

    /// The grains' diameter, if the patch is a bed of them.
    pub fn bed_grain(&self) -> Option<f64> {
        let ((mesh, patch), sediment) = self.geometry.zip(self.case.sediment)?;
        sediment.beds.iter().any(|bed| mesh.patches[bed.0].name == patch.name).then_some(sediment.diameter)
    }

    pub fn check_roughness(&self, location: &Location, roughness: f64, advice: &str) {
        let Some((mesh, _)) = self.geometry else { return };
        let size = mesh.extent().1 - mesh.extent().0;
        if roughness > MAX_ROUGHNESS * size[mesh.dimension - 1] {
            location.warn(format!(
                "grains of {} m are large beside the mesh's height; {advice}",
                rounded(roughness)
            ));
        }
    }
}

//! Inlets that set the velocity: u = −n Q/A over the wetted section A, or as given.

use super::boundary_type::{BoundaryType, Context, Setting};
use super::condition::Condition;
use super::hydrograph::Hydrograph;
use super::log_profile::LogProfile;
use super::section::CrossSection;
use glam::DVec3;
use nappe_base::checkpoint::{Archive, records};
use nappe_base::curve::Curve;
use nappe_base::formula::VectorFormula;
use nappe_fv::AsVector;
use nappe_mesh::Mesh;
use std::ops::Range;

/// The condition on a face of which the share `wetted` lies under water that moves at `velocity`.
/// The air just above moves with the water; a dry face is closed.
fn partly_wet(velocity: DVec3, flux: f64, wetted: f64) -> Condition {
    if wetted <= 0.0 {
        return Condition::Slip;
    }
    let open = (10.0 * wetted).min(1.0);
    Condition::Given { velocity: velocity.as_vector(), flux: open * flux, fraction: wetted / open }
}

/// A discharge, spread over the wetted section evenly or by a profile.
pub struct DischargeInlet {
    section: CrossSection,
    hydrograph: Hydrograph,
    /// With none, the level follows the water inside, but cannot fall below the critical level.
    given_level: Option<Curve>,
    gravity: f64,
    /// The latest discharge whose critical level was needed, and that level.
    critical: (f64, f64),
    level: f64,
    profile: Option<LogProfile>,
}

impl DischargeInlet {
    pub fn new(section: CrossSection, hydrograph: Hydrograph, level: Option<Curve>, gravity: f64) -> Self {
        let bed = section.bottom;
        Self {
            section,
            hydrograph,
            given_level: level,
            gravity,
            critical: (0.0, bed),
            level: bed,
            profile: None,
        }
    }

    pub fn with_profile(mut self, profile: Option<LogProfile>, mesh: &Mesh, patch: usize) -> Self {
        if profile.is_some() {
            self.section.verticals = Some(Vec::new());
            self.section.measure(mesh, patch);
        }
        Self { profile, ..self }
    }

    fn critical_level(&mut self, discharge: f64) -> f64 {
        if discharge != self.critical.0 {
            self.critical = (discharge, self.section.critical_level(discharge, self.gravity));
        }
        self.critical.1
    }
}

impl BoundaryType for DischargeInlet {
    fn section(&mut self) -> Option<&mut CrossSection> {
        self.critical.0 = f64::NAN;
        Some(&mut self.section)
    }

    fn set(&mut self, setting: Setting) -> bool {
        match (setting, &mut self.given_level) {
            (Setting::Discharge(discharge), _) => self.hydrograph.hold(discharge),
            (Setting::Level(level), Some(given)) if given.at(0.0).is_finite() => *given = level.into(),
            (Setting::Level(_), _) => return false,
        }
        true
    }

    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        let (mesh, discharge) = (&context.grid.mesh, self.hydrograph.advance(context.time));
        self.level = match &self.given_level {
            Some(level) => level.at(context.time),
            None => {
                self.section.level_for(context.wetted_area(faces.clone())).max(self.critical_level(discharge))
            }
        };
        // A level that is only just rising from the bed cannot carry the discharge of a moment later.
        if self.section.area(self.level) <= 0.0 {
            self.level = self.critical_level(discharge);
        }
        let speed = discharge / self.section.area(self.level).max(f64::MIN_POSITIVE);
        let shares =
            self.profile.iter().flat_map(|profile| profile.shares(mesh, &self.section, self.level, speed));
        let speeds =
            Vec::from_iter(shares).into_iter().chain(std::iter::repeat(1.0)).map(|share| share * speed);
        for (((face, condition), (area, wetted)), speed) in
            faces.zip(conditions).zip(self.section.faces(self.level)).zip(speeds)
        {
            *condition = partly_wet(-speed / area * mesh.face_area(face), -speed * area, wetted);
        }
    }

    fn turbulence(&self, place: usize, speed: f64) -> Option<(f64, f64)> {
        self.profile.as_ref()?.turbulence(&self.section, self.level, place, speed)
    }

    fn restart_clock(&mut self) {
        self.hydrograph.advance(0.0);
    }

    fn varies(&self) -> bool {
        self.hydrograph.varies() || self.given_level.as_ref().is_none_or(Curve::varies)
    }

    fn hydraulic_diameter(&self) -> Option<f64> {
        self.section.hydraulic_diameter(self.level)
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "level" => self.level);
        self.hydrograph.checkpoint(archive);
    }
}

/// A velocity, of water below `level`.
pub struct VelocityInlet {
    section: CrossSection,
    velocity: VectorFormula,
    levels: Curve,
    level: f64,
}

impl VelocityInlet {
    pub fn new(section: CrossSection, velocity: VectorFormula, level: Option<Curve>) -> Self {
        let levels = level.unwrap_or_else(|| f64::INFINITY.into());
        Self { section, velocity, level: levels.at(0.0), levels }
    }
}

impl BoundaryType for VelocityInlet {
    fn section(&mut self) -> Option<&mut CrossSection> {
        Some(&mut self.section)
    }

    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        let mesh = &context.grid.mesh;
        self.level = self.levels.at(context.time);
        let at = |point| self.velocity.at(point, context.time);
        for ((face, condition), (_, wetted)) in faces.zip(conditions).zip(self.section.faces(self.level)) {
            // Halfway to the corners of a triangle, and 1/√3 of the way otherwise, is Gauss's rule.
            let (nodes, centre) = (&mesh.face_nodes(face), mesh.face_centre(face));
            let reach = if nodes.len() == 3 { 0.5 } else { 3f64.sqrt().recip() };
            let samples = nodes.iter().map(|&node| at(centre.lerp(mesh.nodes[node as usize], reach)));
            let flux = samples.sum::<DVec3>().dot(mesh.face_area(face)) / nodes.len() as f64;
            *condition = partly_wet(at(context.projected_centre(face)), flux, wetted);
        }
    }

    fn varies(&self) -> bool {
        self.velocity.varies_in_time() || self.levels.varies()
    }

    fn hydraulic_diameter(&self) -> Option<f64> {
        self.section.hydraulic_diameter(self.level)
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "level" => self.level);
    }
}

//! All the boundaries of a flow, and the conditions that they set.

use super::boundary_type::{BoundaryType, Context, EDDY_SHARE, Setting, TotalInflow};
use super::condition::Condition;
use super::selection::select_boundary_type;
use crate::settings::{Boundary, InflowTurbulence, Settings};
use nappe_base::checkpoint::{Archive, records};
use nappe_fv::BoundaryField;
use nappe_mesh::Mesh;

/// A patch's boundary type, and what goes with it.
struct PatchBoundary {
    name: String,
    boundary_type: Box<dyn BoundaryType>,
    is_inflow: bool,
    turbulence: InflowTurbulence,
}

/// The turbulence of what flows back in through an outlet.
const BACKFLOW: InflowTurbulence = InflowTurbulence { intensity: 0.05, length: None };

pub struct Boundaries {
    /// One a boundary face.
    pub conditions: BoundaryField<Condition>,
    patches: Vec<PatchBoundary>,
    /// The mesh's least extent.
    breadth: f64,
    /// Whether even the constant ones must be applied again.
    is_stale: bool,
}

impl Boundaries {
    pub fn new(settings: &Settings, context: &Context) -> Self {
        let mesh = &context.grid.mesh;
        let patches =
            settings.boundaries.iter().zip(&mesh.patches).enumerate().map(|(index, (boundary, patch))| {
                let turbulence =
                    if let Boundary::Inflow { turbulence, .. } = boundary { *turbulence } else { BACKFLOW };
                PatchBoundary {
                    name: patch.name.clone(),
                    boundary_type: select_boundary_type(settings, mesh, index),
                    is_inflow: matches!(boundary, Boundary::Inflow { .. }),
                    turbulence,
                }
            });
        let (low, high) = mesh.extent();
        let mut boundaries = Self {
            conditions: BoundaryField::new(mesh, Condition::Slip),
            patches: patches.collect(),
            is_stale: false,
            breadth: (high - low).to_array()[..mesh.dimension].iter().copied().fold(f64::MAX, f64::min),
        };
        boundaries.apply(context, true);
        boundaries
    }

    pub fn update(&mut self, context: &Context) {
        let all = std::mem::take(&mut self.is_stale);
        self.apply(context, all);
    }

    fn apply(&mut self, context: &Context, all: bool) {
        let mesh = &context.grid.mesh;
        let mut inflow = TotalInflow::default();
        for inflows in [true, false] {
            let pairs = self.patches.iter_mut().zip(&mesh.patches);
            for (PatchBoundary { boundary_type, .. }, patch) in
                pairs.filter(|(patch_boundary, _)| patch_boundary.is_inflow == inflows)
            {
                let own = patch.faces.start - mesh.interior_faces..patch.faces.end - mesh.interior_faces;
                let conditions = &mut self.conditions[own];
                if all || boundary_type.varies() {
                    boundary_type.set_total_inflow(inflow);
                    boundary_type.apply(context, patch.faces.clone(), conditions);
                }
                if inflows {
                    inflow.add(context, patch.faces.clone(), conditions);
                }
            }
        }
    }

    /// Call this when the mesh has moved.
    pub fn follow_mesh(&mut self, mesh: &Mesh) {
        for (patch, own) in self.patches.iter_mut().enumerate() {
            own.boundary_type.section().into_iter().for_each(|section| section.measure(mesh, patch));
        }
        self.is_stale = true;
    }

    /// Gives a patch a constant discharge or level from now on. Returns whether it takes one.
    pub fn set(&mut self, patch: usize, setting: Setting) -> bool {
        self.is_stale = true;
        self.patches[patch].boundary_type.set(setting)
    }

    pub fn restart_clock(&mut self) {
        self.patches.iter_mut().for_each(|patch| patch.boundary_type.restart_clock());
    }

    /// Where the run has not done as the case asks. For the end of a run.
    pub fn warnings(&self) -> Vec<String> {
        let warning = |patch_boundary: &PatchBoundary| {
            Some(format!("`{}` {}", patch_boundary.name, patch_boundary.boundary_type.warning()?))
        };
        self.patches.iter().filter_map(warning).collect()
    }

    #[inline(always)]
    pub fn at(&self, mesh: &Mesh, face: usize) -> &Condition {
        &self.conditions[face - mesh.interior_faces]
    }

    /// The roughness of a boundary face, if it is a wall.
    pub fn wall_roughness(&self, mesh: &Mesh, face: usize) -> Option<f32> {
        if let Condition::Wall { roughness, .. } = *self.at(mesh, face) { Some(roughness) } else { None }
    }

    /// The intensity and length of the turbulence that enters by a patch.
    pub fn turbulence(&self, patch: usize) -> (f32, f32) {
        let PatchBoundary { boundary_type, turbulence, .. } = &self.patches[patch];
        let length = turbulence
            .length
            .unwrap_or_else(|| EDDY_SHARE * boundary_type.hydraulic_diameter().unwrap_or(self.breadth));
        (turbulence.intensity as f32, length as f32)
    }

    /// Those on one of its faces, where they follow a profile. A given length turns that off, and the intensity is a floor to it.
    pub fn turbulence_profile(&self, patch: usize, place: usize, speed: f32) -> Option<(f32, f32)> {
        let PatchBoundary { boundary_type, turbulence, .. } = &self.patches[patch];
        let (intensity, length) =
            boundary_type.turbulence(place, speed.into()).filter(|_| turbulence.length.is_none())?;
        Some((intensity.max(turbulence.intensity) as f32, length as f32))
    }

    /// The turbulence to assume where nothing says otherwise.
    pub fn ambient_turbulence(&self) -> (f32, f32) {
        (BACKFLOW.intensity as f32, (EDDY_SHARE * self.breadth) as f32)
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        let kind =
            |condition: &Condition| (matches!(condition, Condition::Wall { .. }), condition.holds_pressure());
        let kinds: Vec<_> = self.conditions.iter().map(kind).collect();
        records!(archive, "conditions" => self.conditions);
        archive.require("conditions", || self.conditions.iter().map(kind).eq(kinds));
        for (index, patch_boundary) in self.patches.iter_mut().enumerate() {
            archive.part(&index.to_string(), |archive| patch_boundary.boundary_type.checkpoint(archive));
        }
    }
}

//! Gates: rigid bodies that close faces of the mesh, and move as they are told.

use crate::courant::Peak;
use crate::settings::{Gate, GateMotion};
use glam::DVec3;
use nappe_base::checkpoint::{Archive, records};
use nappe_fv::immersed::{Body, Exposure, SurfacePoint, surface_points};
use nappe_fv::{FaceField, Global, cell_id};
use nappe_mesh::Mesh;

pub struct Gates {
    settings: Vec<Gate>,
    /// Each gate's position, and how fast that changes.
    motions: Vec<(f64, f64)>,
    /// The positions that have been set from outside, in place of the settings' own.
    pub commands: Vec<Option<f64>>,
    pub bodies: Vec<Body>,
    pub exposure: Exposure,
    /// As the faces were last cut.
    pub apertures: FaceField<f32>,
    /// Of each gate.
    pub surfaces: Vec<Vec<SurfacePoint>>,
    /// How many cells a second the fastest gate passes.
    pub rate: Peak,
}

/// The pressure's load on a gate.
#[derive(Clone, Copy)]
pub struct GateLoad {
    pub position: f64,
    /// How far its lowest point has risen from position zero.
    pub opening: f64,
    pub force: DVec3,
    pub moment: DVec3,
}

impl Gates {
    /// At their positions at time zero. None if there are no gates.
    pub fn new(settings: &[Gate], mesh: &Mesh) -> Option<Self> {
        let mut gates = Self {
            settings: Some(settings.to_vec()).filter(|gates| !gates.is_empty())?,
            motions: settings.iter().map(|gate| (gate.travel.at(0.0), 0.0)).collect(),
            commands: vec![None; settings.len()],
            bodies: settings.iter().map(|gate| Body::new(&gate.facets)).collect(),
            exposure: Exposure::default(),
            apertures: FaceField::new(mesh, 1.0),
            surfaces: Vec::new(),
            rate: Peak::default(),
        };
        gates.place(mesh);
        Some(gates)
    }

    /// Returns whether any has moved or stopped. A gate that is set from outside is there at once, and pushes no water.
    pub fn advance(&mut self, time: f64, step: f64) -> bool {
        let motion = |(gate, command): (&Gate, &Option<f64>)| match command {
            Some(position) => (*position, 0.0),
            None => {
                (gate.travel.at(time), (gate.travel.at(time) - gate.travel.at((time - step).max(0.0))) / step)
            }
        };
        let new: Vec<_> = self.settings.iter().zip(&self.commands).map(motion).collect();
        std::mem::replace(&mut self.motions, new) != self.motions
    }

    /// The name of a gate whose position is no number.
    pub fn lost(&self) -> Option<&str> {
        let mut all = self.settings.iter().zip(&self.motions);
        all.find(|(_, (position, speed))| !(position + speed).is_finite()).map(|(gate, _)| gate.name.as_str())
    }

    /// Puts the bodies at their positions, and finds what they touch.
    pub fn place(&mut self, mesh: &Mesh) {
        for ((body, gate), &(position, speed)) in
            self.bodies.iter_mut().zip(&self.settings).zip(&self.motions)
        {
            body.place(gate.motion.pose(position));
            (body.pivot, body.angular_velocity) = match gate.motion {
                GateMotion::Slide { direction } => ((DVec3::ZERO, direction * speed), DVec3::ZERO),
                GateMotion::Turn { point, axis } => ((point, DVec3::ZERO), axis * speed.to_radians()),
            };
        }
        self.exposure = Exposure::new(mesh, &self.bodies);
        self.surfaces = (0..self.bodies.len())
            .map(|gate| surface_points(mesh, &self.bodies, &self.exposure, gate))
            .collect();
        let rates = self.bodies.iter().zip(&self.surfaces).flat_map(|(body, points)| {
            points.iter().map(move |own| {
                let size = mesh.volumes[own.cell].powf((mesh.dimension as f64).recip());
                (body.velocity_at(own.point).length() / size, cell_id(mesh, own.cell) as f64)
            })
        });
        let fastest = rates.clone().map(|own| own.0).global_max(mesh).max(0.0);
        let cell = rates.filter(|own| own.0 == fastest).map(|own| own.1).global_max(mesh);
        self.rate = Peak { value: fastest as f32, cell: cell as u32 };
    }

    /// `pressure` takes a cell and a point.
    pub fn loads(&self, mesh: &Mesh, up: DVec3, pressure: impl Fn(usize, DVec3) -> f64) -> Vec<GateLoad> {
        let load = |((gate, points), motion): ((&Gate, &Vec<SurfacePoint>), &(f64, f64))| {
            let terms = points.iter().map(|own| {
                let force = -pressure(own.cell, own.point) * own.area;
                let moment = (own.point - gate.moment_about).cross(force);
                [force.x, force.y, force.z, moment.x, moment.y, moment.z]
            });
            let sums = terms.global_sums(mesh);
            let lowest = |position: f64| {
                let pose = gate.motion.pose(position);
                gate.facets
                    .iter()
                    .flatten()
                    .map(|&corner| pose.transform_point3(corner).dot(up))
                    .fold(f64::MAX, f64::min)
            };
            GateLoad {
                position: motion.0,
                opening: lowest(motion.0) - lowest(0.0),
                force: DVec3::from_slice(&sums),
                moment: DVec3::from_slice(&sums[3..]),
            }
        };
        self.settings.iter().zip(&self.surfaces).zip(&self.motions).map(load).collect()
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "motions" => self.motions, "commands" => self.commands);
        archive.optional(
            "cut",
            Some(&mut self.apertures),
            |apertures, archive| records!(archive, "apertures" => *apertures),
        );
        archive.require("motions", || {
            [self.motions.len(), self.commands.len()] == [self.settings.len(); 2] && self.lost().is_none()
        });
    }
}

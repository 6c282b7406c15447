//! Physics from outside the crate, through each hook, against exact solutions in time steps and in iterations.

use glam::DVec3;
use nappe_base::checkpoint::{Archive, records};
use nappe_fv::{CellField, Grid, LimitedGradient, Source, TimeScheme, TransportEquation, Vector};
use nappe_mesh::{Mesh, Role, Shape, generate};
use nappe_solver::boundary::Boundaries;
use nappe_solver::flow::Flow;
use nappe_solver::momentum::BodyForce;
use nappe_solver::pressure::{FaceForce, FacePrediction};
use nappe_solver::scalars::{NamedValues, ScalarModel};
use nappe_solver::settings::*;
use nappe_solver::sources::{FlowView, MomentumSource};
use nappe_solver::state::State;
use std::sync::Arc;

const WATER: Fluid = Fluid { density: 2.0, viscosity: 1.0 };
const LENGTH: f64 = 2.0;
const SIMPLEC: Relaxation = Relaxation {
    is_consistent: true,
    velocity: 0.9,
    pressure: 1.0,
    turbulence: 0.9,
    residual: 1e-6,
    is_chosen: true,
};

/// A laminar channel, 1 m high, on 40 by 20 squares.
fn channel(roles: &[Role], boundaries: Vec<Boundary>, relaxation: Option<Relaxation>) -> Flow {
    let text =
        generate::text(Shape::Quadrilateral, [40, 20, 1], DVec3::new(LENGTH, 1.0, 1.0), 0.0, DVec3::ZERO);
    let mesh = nappe_mesh::from_bytes(text.into_bytes(), Some(1.0), roles).unwrap().mesh;
    let settings = Settings {
        phases: PhaseModel::SinglePhase,
        turbulence: Turbulence { model: TurbulenceModel::Laminar, constants: Vec::new() },
        water: WATER,
        air: WATER,
        gravity: DVec3::NEG_Y,
        surface_tension: 0.0,
        driving: None,
        boundaries,
        screens: Vec::new(),
        gates: Vec::new(),
        sediment: None,
        initial: Initial {
            level: None,
            water: Vec::new(),
            air: Vec::new(),
            air_concentration: None,
            velocity: Default::default(),
            disturbance: 0.0,
        },
        numerics: Numerics {
            relaxation,
            interface: InterfaceScheme::Plic,
            gradient: GradientScheme::GreenGaussCell,
            convection: ConvectionScheme::SecondOrderUpwind,
            turbulence_convection: ConvectionScheme::SecondOrderUpwind,
            pressure: PressureScheme::Presto,
            time_order: 1,
            correctors: 1,
            linear_solver: LinearSolver::Auto,
            pressure_tolerance: Numerics::PRESSURE_TOLERANCE,
        },
        is_steady: true,
        seed: 1,
    };
    Flow::new(&settings, Arc::new(mesh), None).unwrap()
}

fn periodic_channel(relaxation: Option<Relaxation>) -> Flow {
    let wall =
        Wall { roughness: 0.0, velocity: Default::default(), model: WallModel::NoSlip, contact_angle: 0.0 };
    channel(&[Role::Periodic(["xmin".into(), "xmax".into()])], vec![Boundary::Wall(wall); 2], relaxation)
}

fn settle(flow: &mut Flow, relaxation: Option<Relaxation>) {
    for _ in 0..1000 {
        match relaxation {
            Some(relaxation) => flow.iterate(relaxation).unwrap(),
            None => flow.advance(flow.time + 0.005).unwrap(),
        }
    }
}

/// Poiseuille's mean speed is G H² / 12μ, which 20 cells overestimate by 0.5%.
fn assert_poiseuille(flow: &Flow, pressure_gradient: f64) {
    let mean = flow.grid.mesh.sum(|cell| flow.velocity(cell).x) / flow.grid.mesh.cells() as f64;
    let exact = pressure_gradient / (12.0 * WATER.viscosity);
    assert!((mean / exact - 1.0).abs() < 0.01, "{mean} for {exact}");
}

struct UniformForce(Vector);

impl MomentumSource for UniformForce {
    fn add_body_force(&self, flow: FlowView, force: &mut BodyForce) {
        force.add(&flow.grid.mesh, |_| self.0);
    }
}

#[test]
fn two_body_forces_add_up_to_drive_poiseuille_flow() {
    for relaxation in [None, Some(SIMPLEC)] {
        let mut flow = periodic_channel(relaxation);
        flow.add_momentum_source(Box::new(UniformForce(Vector::X)));
        flow.add_momentum_source(Box::new(UniformForce(2.0 * Vector::X)));
        settle(&mut flow, relaxation);
        assert_poiseuille(&flow, 3.0);
    }
}

/// A rise in pressure across the middle of the channel.
struct Fan(f64);

impl FaceForce for Fan {
    fn apply(&mut self, grid: &Grid, faces: &mut FacePrediction) {
        let mesh = &grid.mesh;
        for face in
            (0..mesh.interior_faces).filter(|&face| (mesh.face_centre(face).x - 0.5 * LENGTH).abs() < 1e-9)
        {
            faces.add_pressure_jump(grid, face, self.0 * mesh.face_area(face).x.signum());
        }
    }
}

#[test]
fn a_pressure_jump_drives_poiseuille_flow() {
    for relaxation in [None, Some(SIMPLEC)] {
        let mut flow = periodic_channel(relaxation);
        flow.add_face_force(Box::new(Fan(6.0)));
        settle(&mut flow, relaxation);
        assert_poiseuille(&flow, 6.0 / LENGTH);
    }
}

/// Enters at 1, and decays at 0.5 a second.
struct Tracer {
    values: CellField<f32>,
    gradients: CellField<LimitedGradient<f32>>,
    equation: TransportEquation,
}

impl Tracer {
    fn new(grid: &Grid) -> Self {
        let (mesh, equation): (&Mesh, _) =
            (&grid.mesh, TransportEquation::new(ConvectionScheme::SecondOrderUpwind, 1e-2));
        Self {
            values: CellField::new(mesh, 1.0).with_boundary(mesh, 1.0),
            gradients: equation.new_gradients(grid),
            equation,
        }
    }
}

impl ScalarModel for Tracer {
    fn advance(
        &mut self,
        grid: &Grid,
        _: &Boundaries,
        state: &mut State,
        time_scheme: TimeScheme,
    ) -> Vec<f64> {
        self.values.set_zero_gradient(&grid.mesh);
        for (value, &flux) in
            self.values.split_boundary().1.iter_mut().zip(&state.flux[grid.mesh.interior_faces..])
        {
            *value = if flux < 0.0 { 1.0 } else { *value };
        }
        grid.gradients(&self.values, |_| 1.0, &mut self.gradients, grid.old_gradient_share(time_scheme));
        let (flow, decay) =
            (state.convecting(grid, time_scheme), |_| Source::Linear { gain: 0.0, loss: 0.5 });
        vec![self.equation.advance(flow, &mut self.values, &self.gradients, |_| 0.0, decay, None)]
    }

    fn fields(&self) -> Vec<(&'static str, &[f32])> {
        vec![("tracer", &self.values)]
    }

    fn set_fields(&mut self, _: NamedValues, _: &Grid, _: &Boundaries, _: &mut State) -> bool {
        false
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "values" => self.values);
    }
}

/// U c′ = ν c″ − λc, with U c − ν c′ = U at the inlet and c′ = 0 at the outlet (Danckwerts 1953).
#[test]
fn a_carried_scalar_decays_as_in_a_tubular_reactor() {
    let (speed, diffusivity) = (2.0, WATER.viscosity / WATER.density);
    let (peclet, root) =
        (speed * LENGTH / diffusivity, (1.0 + 4.0 * 0.5 * diffusivity / (speed * speed)).sqrt());
    let exact = |x: f64| {
        let mode =
            |sign: f64, x: f64| (1.0 + sign * root) * (0.5 * sign * root * peclet * (1.0 - x / LENGTH)).exp();
        let divisor = (1.0 + root) * mode(1.0, 0.0) - (1.0 - root) * mode(-1.0, 0.0);
        2.0 * (0.5 * peclet * x / LENGTH).exp() * (mode(1.0, x) - mode(-1.0, x)) / divisor
    };
    for relaxation in [None, Some(SIMPLEC)] {
        let inflow = Boundary::Inflow {
            supply: Supply::Discharge { discharge: speed.into(), level: None },
            turbulence: InflowTurbulence { intensity: 0.0, length: None },
            eddies: None,
        };
        let boundaries =
            vec![inflow, Boundary::Outflow { outlet: Outlet::Free }, Boundary::Symmetry, Boundary::Symmetry];
        let mut flow = channel(&[], boundaries, relaxation);
        flow.add_scalar_model("tracer", Box::new(Tracer::new(&flow.grid)));
        settle(&mut flow, relaxation);
        for (found, centre) in flow.field("tracer").unwrap().into_iter().zip(&flow.grid.mesh.centres) {
            assert!(
                (found / exact(centre.x) - 1.0).abs() < 0.005,
                "{found} for {} at {centre}",
                exact(centre.x)
            );
        }
    }
}

//! The top-level keys, and the order in which the sections are read.

use super::air::{self, AirKeys};
use super::context::{Context, SurfaceModel};
use super::gates::{self, GateKeys};
use super::initial::{self, InitialKeys};
use super::mesh::{self, MeshKeys};
use super::mixture::{self, MixtureKeys};
use super::numerics::{self, NumericsKeys};
use super::output::{self, OutputKeys};
use super::physics::{self, DrivingKeys, GRAVITY, WaterKeys};
use super::sediment::{self, SedimentKeys};
use super::time::{self, TimeKeys};
use super::{boundaries, turbulence};
use crate::case::syntax::{Document, Entry, Form, NOT_NEGATIVE, Range, Reader, keys, yaml};
use crate::case::validated::{AS_RUN_HEADING, Case, End};
use nappe_base::error::{Error, Result};
use nappe_mesh::{Loaded, Role, Source};
use nappe_solver::settings::{Boundary, Initial, PhaseModel, Settings};

/// The version of the case format.
const FORMAT: u32 = 1;

keys! {
    pub struct CaseKeys {
        /// Later formats are refused.
        format: Range::count(FORMAT), default = f64::from(FORMAT);
        /// The mesh.
        mesh: Form::Section(MeshKeys::declared()), required;
        /// `mixture` entrains air. A `tracked` one is the top of the mesh, and moves. With `none`, water fills the mesh and pressure is piezometric.
        surface: Form::choice(SurfaceModel::OPTIONS), default = "vof";
        /// The bubbles of `surface: mixture`.
        mixture: Form::Section(MixtureKeys::declared());
        /// A model, with or without constants.
        turbulence: turbulence::form(), default = turbulence::tag().default;
        /// The water.
        water: Form::Section(WaterKeys::declared());
        /// With `none`, [no flow is solved in the air](../guide/models.md#the-air). With any key, it is.
        air: Form::SectionOrWord(AirKeys::declared(), air::NO_AIR), default_note = "`none` for steady flow in an open channel";
        /// May be zero without levels or gauges.
        gravity: Form::Vector, unit = "m/s²", default_note = format!("{GRAVITY} downwards");
        /// 0.0728 for clean water at 20 °C. It shortens the step on fine cells.
        surface_tension: NOT_NEGATIVE, unit = "N/m", default = 0.0;
        /// The force on a periodic channel.
        driving: Form::OneOf(DrivingKeys::declared());
        /// One entry for each physical group on the boundary.
        boundaries: Form::named(boundaries::form()), required;
        /// [Gates](../guide/gates.md) that are not in the mesh, and can move.
        gates: Form::named(Form::Section(GateKeys::declared()));
        /// [Sand or gravel](../guide/sediment.md), and the bed that it changes.
        sediment: Form::Section(SedimentKeys::declared());
        /// The state at t = 0.
        initial: Form::Section(InitialKeys::declared());
        /// The end and the steps.
        time: Form::Section(TimeKeys::declared()), required;
        /// Schemes and tolerances.
        numerics: Form::Section(NumericsKeys::declared());
        /// What is measured and written.
        output: Form::Section(OutputKeys::declared());
        /// Seeds the synthetic eddies.
        seed: Range::count(u32::MAX), default = 1.0;
    }
}

/// The result of one pass over a case.
pub struct Parsed {
    pub case: Case,
    pub source: Source,
    pub roles: Vec<Role>,
    pub names_interface: bool,
    pub names_air: bool,
    pub warnings: Vec<String>,
}

/// Without a mesh, the checks that need one are skipped and there are no warnings.
pub fn read(document: &Document, loaded: Option<&Loaded>) -> Result<Parsed> {
    let mesh = loaded.map(|loaded| &loaded.mesh);
    let dimension = mesh.map(|mesh| mesh.dimension);
    let reader =
        Reader { document, dimension, warnings: Default::default(), numeric_keys: Default::default() };
    let mut tree = document.root.clone();
    let mut root = Entry::root(&reader, &mut tree);
    // First, since a later format may have keys that this version does not know.
    check_format(root.peek(CaseKeys::format())?)?;
    let mut keys = CaseKeys::read(root)?;
    let _already_read = keys.format;

    let source = mesh::read(keys.mesh, &document.path, loaded.is_some())?;
    let surface = keys.surface.or_default().choice(SurfaceModel::OPTIONS)?;
    let turbulence = turbulence::read(keys.turbulence, dimension, surface)?;
    let of_water = keys.water.is_given().then(|| keys.water.location.clone());
    let water = physics::water(keys.water)?;
    let gravity = physics::gravity(keys.gravity, dimension.unwrap_or(3))?;
    let surface_tension = physics::surface_tension(keys.surface_tension, surface, water)?;

    let coupling = numerics::coupling(&mut keys.numerics, &mut keys.time, &mut keys.output, surface)?;
    let names_interface = keys.numerics.has(NumericsKeys::interface());
    let interface = numerics::interface(&mut keys.numerics, &mut keys.time, surface)?;
    let is_fourth_order = numerics::is_fourth_order(&mut keys.numerics)?;
    let time = time::read(keys.time, coupling, interface, turbulence.model, is_fourth_order)?;
    let context = Context {
        surface,
        turbulence: turbulence.model,
        gravity,
        has_surface_tension: surface_tension > 0.0,
        end: time.end,
        sediment: None,
        mesh,
    };
    let (sediment, pending) = sediment::read(keys.sediment, &context, water)?.unzip();
    let context = Context { sediment: sediment.as_ref(), ..context };
    let location = keys.boundaries.location.clone();
    let boundaries::Section { boundaries, screens, roles } =
        boundaries::read(keys.boundaries, &context, loaded, source.shapes.is_some())?;
    pending.map_or(Ok(()), |pending| pending.check(&context, &boundaries))?;
    if surface == SurfaceModel::Tracked
        && (gravity == glam::DVec3::ZERO
            || !boundaries.iter().any(|boundary| matches!(boundary, Boundary::Atmosphere)))
    {
        return Err(location.error("`surface: tracked` needs gravity, and a surface to move; give the top of the mesh `type: atmosphere`"));
    }
    let names_air = keys.air.is_given();
    let (air, has_voids) =
        air::read(keys.air, (water, of_water), &context, (&boundaries, keys.gates.is_given()))?;
    let bubbles = mixture::read(keys.mixture, &context)?;
    let driving = physics::driving(keys.driving, mesh)?;
    let output = output::read(keys.output, &context)?;
    let (gates, held_levels) = gates::read(keys.gates, &context, &output)?;
    let disturbance = initial::default_disturbance(&context, &boundaries, driving, water);
    let (initial, start_from) = initial::read(keys.initial, &context, &boundaries, disturbance)?;
    let seed = read_seed(keys.seed, &initial, &boundaries)?;
    let no_coarse_start = numerics::why_no_coarse_start(&source, start_from.is_some(), &time, &context);
    let no_local_steps = numerics::why_no_local_steps(interface, &time, &boundaries);
    let (numerics, cells, [coarse_start, local_steps]) = numerics::read(
        keys.numerics,
        &context,
        coupling,
        interface,
        [no_coarse_start, no_local_steps],
        !gates.is_empty(),
    )?;

    // Finding a line takes a whole parse, and the second pass repeats the first one's warnings.
    let warnings = reader.warnings.take().into_iter().filter(|_| loaded.is_some());
    let warnings = warnings.map(|(origin, text)| format!("{}: {text}", document.locate(origin))).collect();
    reader.write_numbers(&mut tree, "");
    let as_run = AS_RUN_HEADING.to_owned() + &yaml::write(&tree).map_err(Error::Other)?;
    let phases = match surface {
        SurfaceModel::None => PhaseModel::SinglePhase,
        SurfaceModel::Tracked => PhaseModel::Tracked,
        SurfaceModel::Vof if has_voids => PhaseModel::Voids,
        SurfaceModel::Vof => PhaseModel::Vof,
        SurfaceModel::Mixture => PhaseModel::Mixture(bubbles),
    };
    let case = Case {
        path: document.path.clone(),
        settings: Settings {
            phases,
            turbulence,
            water,
            air,
            gravity,
            surface_tension,
            driving,
            boundaries,
            screens,
            gates,
            sediment,
            initial,
            numerics,
            is_steady: matches!(time.end, End::Steady { .. }),
            seed,
        },
        start_from,
        coarse_start,
        local_steps,
        cells,
        drawn_cells: mesh.map_or(0, |mesh| mesh.cells()),
        time,
        output,
        held_levels,
        as_run,
    };
    Ok(Parsed { case, source, roles, names_interface, names_air, warnings })
}

fn check_format(entry: Entry) -> Result<()> {
    let entry = entry.or_default();
    let format = entry.number_in(&Range::count(u32::MAX))? as u32;
    let later =
        format!("the case is in format {format}, but this version reads up to {FORMAT}; update Nappe");
    entry.refuse_if(format > FORMAT, &later)
}

fn read_seed(entry: Entry, initial: &Initial, boundaries: &[Boundary]) -> Result<u64> {
    let is_used = initial.disturbance > 0.0
        || boundaries.iter().any(|boundary| matches!(boundary, Boundary::Inflow { eddies: Some(_), .. }));
    Ok(entry.number_or_default((!is_used).then_some("where nothing makes random eddies"))? as u64)
}

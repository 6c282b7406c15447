//! The `gates` section.

use super::context::{Context, SurfaceModel, describe_extent};
use super::gate_shapes::{self, GateShapeKeys};
use super::held_level::{self, HoldKeys};
use super::series;
use crate::case::monitors::Output;
use crate::case::syntax::{Entry, Form, keys};
use crate::case::validated::{End, HeldLevel};
use glam::DVec3;
use nappe_base::error::Result;
use nappe_base::text::find_name;
use nappe_fv::immersed::{Body, Exposure};
use nappe_mesh::{Bounds, Mesh};
use nappe_solver::settings::{Gate, GateMotion, Travel};

/// A gate's travel is checked at this many times.
const SAMPLES: usize = 200;

keys! {
    pub struct GateKeys {
        /// At position zero. It may reach beyond the mesh.
        shape: Form::Section(GateShapeKeys::declared()), required;
        /// A gate with neither this nor `turn` stays where it is.
        slide: Form::Section(SlideKeys::declared());
        /// About a hinge.
        turn: Form::Section(TurnKeys::declared());
        /// Moves it from its `by` so as to [hold a level](../guide/gates.md#holding-a-level).
        hold: Form::Section(HoldKeys::declared());
    }
}

keys! {
    struct SlideKeys {
        /// Of any length.
        direction: Form::Vector, required;
        /// The position: a number, a formula in t, or a CSV file of time and position.
        by: Form::Formula, unit = "m", required;
    }
}

keys! {
    struct TurnKeys {
        /// On the hinge.
        point: Form::Vector, unit = "m", required;
        /// Along the hinge, by the right-hand rule.
        axis: Form::list(crate::case::syntax::ANY.into()), default_note = "in 2D, [0, 0, 1]";
        /// The position: a number, a formula in t, or a CSV file of time and angle.
        by: Form::Formula, unit = "degrees", required;
    }
}

pub fn read(entry: Entry, context: &Context, output: &Output) -> Result<(Vec<Gate>, Vec<HeldLevel>)> {
    let (mut gates, mut held_levels) = (Vec::new(), Vec::new());
    if !entry.is_given() {
        return Ok((gates, held_levels));
    }
    entry.refuse_if(
        context.surface == SurfaceModel::Tracked,
        "a tracked surface cannot pass a gate; use `surface: vof`",
    )?;
    for (index, named) in entry.named()?.into_iter().enumerate() {
        let (gate, held) = gate(index, named, context, output)?;
        gates.push(gate);
        held_levels.extend(held);
    }
    Ok((gates, held_levels))
}

fn direction(entry: &Entry) -> Result<DVec3> {
    entry.vector()?.try_normalize().ok_or_else(|| entry.location.error("has no direction; give it one"))
}

fn hinge_axis(entry: Entry, context: &Context) -> Result<DVec3> {
    let (location, is_flat) = (entry.location.clone(), context.mesh.is_none_or(|mesh| mesh.dimension == 2));
    let parts: Vec<_> = entry.list().iter().map(Entry::number).collect::<Result<_>>()?;
    let axis = match parts[..] {
        [] if is_flat => DVec3::Z,
        [z] if is_flat => z * DVec3::Z,
        [x, y, z] if context.mesh.is_none() || !is_flat || (x, y) == (0.0, 0.0) => DVec3::new(x, y, z),
        _ if is_flat => {
            return Err(
                location.error("a hinge stands out of a 2D mesh; give [0, 0, 1] or [0, 0, -1], or remove it")
            );
        }
        _ => return Err(location.error("give the hinge's direction, as [x, y, z]")),
    };
    axis.try_normalize().ok_or_else(|| location.error("has no direction; give it one"))
}

fn travel(mut entry: Entry, context: &Context, is_angle: bool) -> Result<Travel> {
    if let Some(table) = series::travel(&mut entry, context, is_angle)? {
        return Ok(Travel::Table(table));
    }
    let travel = Travel::Formula(entry.formula(&["t"])?);
    let is_steady = matches!(context.end, End::Steady { .. });
    entry.refuse_if(
        is_steady && travel.varies(),
        "a gate that moves has no steady state; give a number here, or `time.end` in seconds",
    )?;
    match times(context).find(|&time| !travel.at(time).is_finite()) {
        Some(time) => Err(entry.location.error(format!(
            "the formula is not finite at t = {time} s; check its divisions, roots and logarithms"
        ))),
        None => Ok(travel),
    }
}

/// At which a formula is checked.
pub fn times(context: &Context) -> impl Iterator<Item = f64> {
    let (end, count) = if let End::At(end) = context.end { (end, SAMPLES) } else { (0.0, 0) };
    (0..=count).map(move |index| end * index as f64 / SAMPLES as f64)
}

fn gate(
    index: usize,
    (name, entry): (String, Entry),
    context: &Context,
    output: &Output,
) -> Result<(Gate, Option<HeldLevel>)> {
    let location = entry.location.clone();
    let GateKeys { shape, slide, turn, hold } = GateKeys::read(entry)?;
    let moves = slide.is_given() || turn.is_given();
    turn.refuse_if(slide.is_given(), "give either `slide` or `turn`, not both")?;
    let (motion, travel) = if turn.is_given() {
        let TurnKeys { point, axis, by } = TurnKeys::read(turn)?;
        (
            GateMotion::Turn { point: point.vector()?, axis: hinge_axis(axis, context)? },
            travel(by, context, true)?,
        )
    } else if slide.is_given() {
        let SlideKeys { direction: along, by } = SlideKeys::read(slide)?;
        (GateMotion::Slide { direction: direction(&along)? }, travel(by, context, false)?)
    } else {
        (GateMotion::Slide { direction: context.up() }, Travel::Formula(0.0.into()))
    };
    let held =
        (hold.is_given().then(|| held_level::read(hold, (context, output), index, moves.then_some(&travel))))
            .transpose()?;
    let moment_about = if let GateMotion::Turn { point, .. } = motion { point } else { output.moment_about };
    let gate =
        Gate { name, facets: gate_shapes::read(shape, context, motion)?, motion, travel, moment_about };
    let Some(mesh) = context.mesh else { return Ok((gate, held)) };
    let boundaries: Vec<_> = mesh.patches.iter().map(|patch| patch.name.as_str()).collect();
    if find_name(&gate.name, &boundaries).is_some() {
        return Err(location
            .error("a boundary has this name too, and their results would be mixed up; rename the gate"));
    } else if !enters(&gate, mesh, [0.0].into_iter().chain(times(context).map(|time| gate.travel.at(time)))) {
        let own = Bounds::of(gate.facets.iter().flatten().copied()).describe(mesh.dimension);
        return Err(location.error(format!(
            "the gate spans {own}, and never enters the mesh. Check its units, or place it within {}",
            describe_extent(mesh)
        )));
    }
    Ok((gate, held))
}

/// Whether it comes near any cell at one of these positions.
fn enters(gate: &Gate, mesh: &Mesh, positions: impl Iterator<Item = f64>) -> bool {
    let (mut bodies, mut positions): (_, Vec<_>) = ([Body::new(&gate.facets)], positions.collect());
    positions.dedup();
    positions.into_iter().any(|position| {
        bodies[0].place(gate.motion.pose(position));
        Bounds::of(bodies[0].facets().flatten()).meets(mesh.bounds())
            && !Exposure::new(mesh, &bodies).0.is_empty()
    })
}

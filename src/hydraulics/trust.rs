//! Warnings about how far an answer can be trusted, each with its place and its remedy.

use super::heads::throughflow;
use crate::case::{Boundary, Case, StructureKind, TurbulenceModel, WallModel};
use crate::fields::{self, DISCHARGE, MAX_SPEED, TIME, WATER_VOLUME};
use crate::monitors::{Columns, WetFace, WetWalls};
use crate::summary::{BoundaryFigures, Status, Summary, TrustKind, TrustWarning, from_components};
use nappe_fv::Global;
use nappe_mesh::{Patch, Shape};
use nappe_solver::flow::Flow;

/// A timed run is judged by its last two windows, each this share of it.
const WINDOW: f64 = 0.15;
/// Between those, a settled figure changes by less than this share.
const DRIFT: f64 = 0.01;
/// The y⁺ at which wall functions are least accurate.
const BUFFER_LAYER: std::ops::Range<f64> = 5.0..20.0;
/// Beyond this y⁺, and this share of the hydraulic radius, a first cell spans most of the logarithmic layer.
const COARSE_WALL: (f64, f64) = (1000.0, 0.05);
/// Beyond this y⁺, twelve times the viscosity is far too little for the flow outside the sublayer.
const TWO_LAYERS: f64 = 100.0;
/// An LES resolves at least this share of the turbulent energy (Pope 2004).
const WELL_RESOLVED: f64 = 0.8;
/// Eddies weaker than this share of the mean speed are no turbulence.
const LAMINAR: f64 = 0.01;
const MIN_CELLS: f64 = 6.0;
/// A nappe clings where an upright wall under it has a suction of over this share of the head.
pub const SUCTION: f64 = 0.5;
const MAX_IMBALANCE: f64 = 1e-6;
/// Less than this share of the water is spray.
const SPRAY: f64 = 1e-5;
/// The mixture model always spreads a trace of water through the air: up to this share of the inflow.
const MIST: f64 = 1e-3;

/// From the run's status and its own warnings.
pub fn of_ending(summary: &Summary) -> Vec<TrustWarning> {
    let mut warnings: Vec<_> = summary
        .warnings
        .iter()
        .map(|warning| {
            let kind =
                if warning.contains("poor cells:") { TrustKind::PoorCells } else { TrustKind::Warning };
            TrustWarning { kind, message: warning.clone() }
        })
        .collect();
    match summary.status {
        Status::Diverged | Status::NotSteady => {
            let kind =
                if summary.status == Status::Diverged { TrustKind::Diverged } else { TrustKind::NotSettled };
            let reason = warnings.pop().map(|warning| TrustWarning { kind, ..warning });
            warnings.splice(..0, reason);
        }
        Status::Interrupted => {
            let message = "the run was interrupted, so its figures are not final. Go on with `--resume`";
            warnings.insert(0, TrustWarning { kind: TrustKind::NotSettled, message: message.to_owned() });
        }
        Status::Finished | Status::Steady => {}
    }
    if summary.status != Status::Diverged && summary.water.imbalance > MAX_IMBALANCE {
        let message = format!(
            "the water budget does not close: {:.1e} of the water was gained or lost. Lower `numerics.pressure_tolerance`",
            summary.water.imbalance
        );
        warnings.push(TrustWarning { kind: TrustKind::WaterBudget, message });
    }
    warnings
}

/// A coefficient or a head loss presumes a steady flow, which a timed run may not have reached.
fn still_changing(case: &Case, summary: &Summary, history: &Columns) -> Option<TrustWarning> {
    if summary.status != Status::Finished || (summary.structure.is_none() && summary.head_losses.is_empty()) {
        return None;
    }
    let has_eddies = case.settings.turbulence.model.is_large_eddy();
    let (end, window, inflow) = (summary.time, WINDOW * summary.time, throughflow(case, summary).0);
    let last = |name: &str| history.mean_between(name, end - window, end);
    let change = |name: &str| last(name) - history.mean_between(name, end - 2.0 * window, end - window);
    let (filling, speeding) =
        (change(WATER_VOLUME.name) / window / inflow, change(MAX_SPEED.name) / last(MAX_SPEED.name));
    let reason = if inflow > 0.0 && filling.abs() > DRIFT {
        let way = if filling > 0.0 { "grows" } else { "falls" };
        format!("the stored water still {way} at {:.0}% of the inflow", 100.0 * filling.abs())
    } else if !case.settings.phases.has_free_surface() && !has_eddies && speeding.abs() > DRIFT {
        format!("the greatest speed changed by {:.0}% in the last {window:.3} s", 100.0 * speeding.abs())
    } else {
        return None;
    };
    let cure = if has_eddies { "Raise `time.end`" } else { "For a steady answer, set `time.end: steady`" };
    let message = format!("not settled at the end: {reason}. {cure}");
    Some(TrustWarning { kind: TrustKind::NotSettled, message })
}

fn wall_resolution(case: &Case, flow: &Flow, walls: &WetWalls, summary: &Summary) -> Vec<TrustWarning> {
    let wetted: f64 = walls.faces.iter().map(|face| face.area).sum();
    let radius = flow.rates.water_volume / wetted;
    let check = |((patch, boundary), (name, figures)): ((usize, &Boundary), &(String, BoundaryFigures))| {
        let y_plus = figures.y_plus.as_ref()?.mean;
        let faces = || walls.faces.iter().filter(|wet| wet.patch == patch);
        let area: f64 = faces().map(|wet| wet.area).sum();
        let distance: f64 = faces().map(|wet| wet.distance * wet.area / area).sum();
        let model = if let Boundary::Wall(wall) = boundary { wall.model } else { return None };
        let is_averaged = case.settings.turbulence.model.is_averaged();
        // Friction hardly moves the head on a weir or a gate.
        let fault = if model == WallModel::NoSlip && y_plus > BUFFER_LAYER.start {
            "beyond the viscous sublayer, so `no-slip` gives too little friction. Use a wall model, or thinner cells"
        } else if matches!(model, WallModel::TwoLayer { .. }) && y_plus > TWO_LAYERS {
            "where its two-layer model gives too little friction. Use `log-law`, or thinner cells"
        } else if is_averaged && BUFFER_LAYER.contains(&y_plus) && summary.structure.is_none() {
            "in the buffer layer, where friction may be 10% off. Size the cells on it for a y+ near 1, or above 30"
        } else if y_plus > COARSE_WALL.0 && distance > COARSE_WALL.1 * radius {
            "and its first cells reach beyond the wall law. Make the cells on it thinner"
        } else {
            return None;
        };
        Some(TrustWarning {
            kind: TrustKind::YPlus,
            message: format!("the mean y+ on `{name}` is {y_plus:.0}, {fault}"),
        })
    };
    let patches = case.settings.boundaries.iter().enumerate().zip(&summary.boundaries.0);
    patches.filter(|_| flow.has_wall_functions()).filter_map(check).collect()
}

fn uncalibrated_aeration(case: &Case, summary: &Summary) -> Option<TrustWarning> {
    let model = case.settings.turbulence.model;
    let is_calibrated = matches!(model, TurbulenceModel::KEpsilon | TurbulenceModel::ReynoldsStress);
    let is_aerated = summary.aeration.as_ref().is_some_and(|aeration| aeration.inception.is_some());
    let message = "with this turbulence model, a stepped chute takes in its air one to two steps late, and may hold a third too little. \
                   The mixture model was calibrated with `turbulence: k-epsilon`";
    (is_aerated && model.is_averaged() && !is_calibrated)
        .then(|| TrustWarning { kind: TrustKind::Warning, message: message.to_owned() })
}

fn resolved_eddies(case: &Case, summary: &Summary) -> Option<TrustWarning> {
    let (kind, message) = match summary.eddies {
        _ if !case.settings.turbulence.model.is_large_eddy() => return None,
        None => (
            TrustKind::NotSettled,
            "these are an LES's figures at one instant. For means, set `output.average_from`".to_owned(),
        ),
        Some(eddies) if eddies.intensity < LAMINAR => (
            TrustKind::LaminarLes,
            format!(
                "the LES has all but no eddies: they are {:.2}% of the mean speed. If the flow should be turbulent, \
                 refine the mesh, or raise `initial.disturbance` or the inflow's `intensity`",
                100.0 * eddies.intensity
            ),
        ),
        Some(eddies) if eddies.resolved_share < WELL_RESOLVED => (
            TrustKind::CoarseLes,
            format!(
                "the LES resolves only {:.0}% of the turbulent energy. Refine the mesh",
                100.0 * eddies.resolved_share
            ),
        ),
        Some(_) => return None,
    };
    Some(TrustWarning { kind, message })
}

fn unsuitable_les_cells(case: &Case, flow: &Flow) -> Option<TrustWarning> {
    let mesh = &flow.grid.mesh;
    let pointed = mesh.sum(|cell| {
        f64::from(
            matches!(mesh.shapes[cell], Shape::Tetrahedron | Shape::Pyramid)
                || (mesh.is_dual() && mesh.dimension == 3),
        )
    });
    let message = "most cells are tetrahedra or pyramids, on which an LES has weak eddies and too much friction. \
                   Use hexahedra";
    (case.settings.turbulence.model.is_large_eddy() && 2.0 * pointed > mesh.total_cells() as f64)
        .then(|| TrustWarning { kind: TrustKind::CoarseLes, message: message.to_owned() })
}

fn coarse_crest(flow: &Flow, summary: &Summary) -> Option<TrustWarning> {
    let structure = summary.structure.as_ref().filter(|structure| structure.cells < MIN_CELLS)?;
    let place = from_components(&structure.at);
    let span =
        if structure.kind == StructureKind::Gate { "the gate's opening" } else { "the head over the crest" };
    let message = format!(
        "too few cells: {:.1} span {span}, at {}. Refine the mesh there, to {MIN_CELLS} or more",
        structure.cells,
        flow.grid.mesh.describe_point(place)
    );
    Some(TrustWarning { kind: TrustKind::CoarseCrest, message })
}

/// With no air under it, a nappe is sucked onto the back of a plate, which then passes up to a third more water.
fn unvented_nappe(case: &Case, flow: &Flow, walls: &WetWalls, summary: &Summary) -> Option<TrustWarning> {
    let weir = summary.structure.as_ref().filter(|own| own.kind == StructureKind::Weir)?;
    let (up, crest) = (case.settings.up(), from_components(&weir.at));
    let least = -SUCTION * case.settings.water.density * case.settings.gravity.length() * weir.head;
    let is_under_nappe = |wet: &&WetFace| {
        let offset = wet.centre - crest;
        wet.normal.dot(up).abs() < 0.1
            && offset.dot(up) < -0.2 * weir.head
            && offset.length() < 2.0 * weir.head
    };
    let sucked = walls.faces.iter().filter(is_under_nappe).find(|wet| wet.pressure < least)?;
    let message = format!(
        "the nappe clings to the wall at {}, with no air under it, so the head is less than a vented weir's. To vent it, \
         let an outflow or an atmosphere reach under it, or refine the mesh at the crest",
        flow.grid.mesh.describe_point(sucked.centre)
    );
    Some(TrustWarning { kind: TrustKind::Warning, message })
}

/// Water that left by an atmosphere at any time, or that lies against the mesh's highest faces at the end.
fn water_at_top(case: &Case, flow: &Flow, summary: &Summary, history: &Columns) -> Vec<TrustWarning> {
    let (mesh, up) = (&*flow.grid.mesh, case.settings.up());
    let top =
        mesh.nodes.iter().map(|node| node.dot(up)).global_max(mesh) - 1e-6 * mesh.bounds().size().length();
    let mist = if case.settings.phases.bubbles().is_some() {
        MIST * throughflow(case, summary).0 * summary.time
    } else {
        0.0
    };
    let spray = SPRAY * flow.rates.water_volume + mist;
    let check = |(patch, boundary): (&Patch, &Boundary)| {
        let (name, is_open) = (&patch.name, matches!(boundary, Boundary::Atmosphere));
        let column = fields::column(name, DISCHARGE);
        let spilt = history.mean_between(&column, 0.0, summary.time) * summary.time;
        let touching = patch.faces.clone().find(|&face| {
            let is_top = if is_open {
                mesh.face_area(face).normalize().dot(up) > 0.5
            } else {
                mesh.face_centre(face).dot(up) > top
            };
            is_top && flow.wetted(face) > 0.5
        });
        let touching = touching.map(|face| (mesh.layout().faces.id(face), mesh.face_centre(face)));
        let fault = if let Some((_, point)) = mesh.ranks().min_by_key(touching, |own| own.0) {
            format!("water touches the top of the mesh, `{name}`, at {}", mesh.describe_point(point))
        } else if is_open && spilt > spray {
            let (time, _) = history.against(TIME.name, &column).max_by(|a, b| a.1.total_cmp(&b.1))?;
            // A start-up surge that has passed leaves a settled answer as it is.
            let is_over =
                history.mean_between(&column, 0.5 * summary.time, summary.time) * summary.time <= spray;
            let harm = if is_over && summary.status == Status::Steady {
                ", though none since it settled"
            } else {
                ""
            };
            format!(
                "water reached the top of the mesh: a volume of {spilt:.1e} left through `{name}`, most at t = {time:.3} s{harm}"
            )
        } else {
            return None;
        };
        Some(TrustWarning {
            kind: TrustKind::WaterAtTop,
            message: format!("{fault}. Unless that is meant, make the mesh taller"),
        })
    };
    let patches = mesh.patches.iter().zip(&case.settings.boundaries);
    patches.filter(|_| flow.phase_model().has_air() && up != glam::DVec3::ZERO).filter_map(check).collect()
}

/// From the flow and its history. Only the root rank gets them all.
pub fn of_flow(
    case: &Case,
    flow: &Flow,
    walls: &WetWalls,
    summary: &Summary,
    history: &Columns,
) -> Vec<TrustWarning> {
    let mut warnings = Vec::from_iter(still_changing(case, summary, history));
    warnings.extend(resolved_eddies(case, summary));
    warnings.extend(unsuitable_les_cells(case, flow));
    warnings.extend(coarse_crest(flow, summary));
    warnings.extend(unvented_nappe(case, flow, walls, summary));
    warnings.extend(uncalibrated_aeration(case, summary));
    warnings.extend(water_at_top(case, flow, summary, history));
    warnings.extend(wall_resolution(case, flow, walls, summary));
    if case.output.structure.is_stated
        && case.output.structure.kind != Some(StructureKind::None)
        && summary.structure.is_none()
    {
        let message = "output.structure: no crest with water over it was found. Give its `crest`, and a `gauge` upstream";
        warnings.push(TrustWarning { kind: TrustKind::Warning, message: message.to_owned() });
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No sound run loses water, so none can raise this.
    #[test]
    fn a_budget_that_does_not_close_is_a_warning() {
        let kinds = |imbalance: f64| {
            let mut summary = Summary::empty(Status::Finished);
            summary.water.imbalance = imbalance;
            of_ending(&summary).into_iter().map(|warning| warning.kind).collect::<Vec<_>>()
        };
        assert_eq!((kinds(1e-9), kinds(1e-4)), (vec![], vec![TrustKind::WaterBudget]));
    }
}

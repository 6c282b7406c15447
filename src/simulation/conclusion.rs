//! The end of a run: its last warnings, its means, its findings and `summary.json`.

use super::level_control::LevelControl;
use super::observer::Observer;
use super::solution::Solution;
use crate::case::Boundary;
use crate::io::Folder;
use crate::io::names::SUMMARY;
use crate::monitors::{Averages, FlowSample};
use crate::summary::{Status, Summary};
use nappe_base::error::Result;
use nappe_base::stopwatch::Stage;

/// An atmosphere that takes more than this share of the outflow gets a warning.
const MAX_SPILL: f64 = 0.01;

/// Without a `folder`, the summary lacks the findings, which are made as their files are written.
pub fn conclude(
    solution: &mut Solution,
    status: Status,
    folder: Option<&Folder>,
    observer: &mut dyn Observer,
) -> Result<Summary> {
    solution.flow.grid.workspace.free();
    let (ranks, averages) = (solution.ranks(), solution.averages.take().filter(Averages::have_begun));
    if status != Status::Diverged {
        solution.monitors.read_forces(&solution.flow);
        add_last_warnings(solution, status, observer);
    }
    let mut summary = summarise(solution, status, averages.as_ref());
    let mut stopwatch = std::mem::take(&mut solution.flow.stopwatch);
    if let Some(folder) = folder.filter(|_| status != Status::Diverged) {
        let Solution { case, flow, monitors, window_mean, .. } = solution;
        let mut sample = (averages.map(|averages| averages.conclude(flow, monitors)))
            .or_else(|| std::mem::take(window_mean).mean().filter(|_| status == Status::Steady))
            .unwrap_or_else(|| FlowSample::of(flow, monitors));
        sample.complete(flow, monitors);
        sample.report(folder, (case, flow), monitors, &mut summary)?;
    }
    stopwatch.lap(Stage::Output);
    summary.book_time(&stopwatch);
    if let Some(folder) = folder {
        ranks.on_root(|| folder.write(SUMMARY, summary.to_json()))?;
    }
    Ok(summary)
}

/// A run that is not steady says why in its last warning. That one is left for the caller to show.
fn add_last_warnings(solution: &mut Solution, status: Status, observer: &mut dyn Observer) {
    let Solution { case, flow, criterion, steps, .. } = &*solution;
    let mut warnings = flow.boundaries.warnings();
    if status == Status::Steady {
        warnings.extend(spills(solution));
        warnings.extend(criterion.unrest(case, flow));
    }
    if let (Some(from), Status::Steady | Status::NotSteady) = (case.output.average_from, status)
        && flow.time <= from
    {
        warnings.push(format!(
            "the run ended before `output.average_from`, {from}; lower it, or give `time.end` in seconds"
        ));
    }
    if let Some((patch, place)) = flow.sediment.as_ref().and_then(|sediment| sediment.buried_floor()) {
        let (name, place) = (&flow.grid.mesh.patches[patch].name, flow.grid.mesh.describe_point(place));
        warnings.push(format!("sand has piled up on `{name}` at {place}, and the flow does not feel it. Add `{name}` to `sediment.beds`, with a `thickness` of 0"));
    }
    if flow.sediment.as_ref().is_some_and(|sediment| sediment.outpaced > 1.0) {
        warnings.push("the bed moved faster than the flow could follow. Lower `sediment.speed_up`, or let it grow with t".to_owned());
    }
    warnings.extend(LevelControl::warnings(case, &solution.monitors));
    warnings.extend(criterion.stalled_residual(flow));
    let reason = (status == Status::NotSteady).then(|| criterion.why_not_steady(case, flow, *steps));
    solution.warn(observer, warnings);
    solution.warnings.extend(reason);
}

/// Water that leaves by an atmosphere is most often a sign that the mesh is too low.
fn spills(Solution { case, flow, monitors, .. }: &Solution) -> Vec<String> {
    let boundaries = &case.settings.boundaries;
    let discharges = &monitors.reading.discharges[..boundaries.len()];
    let outflow: f64 = discharges.iter().map(|discharge| discharge.max(0.0)).sum();
    (flow.grid.mesh.patches.iter().zip(boundaries).zip(discharges))
        .filter(|((_, boundary), discharge)| {
            matches!(boundary, Boundary::Atmosphere) && **discharge > MAX_SPILL * outflow
        })
        .map(|((patch, _), discharge)| {
            format!(
                "{:.0}% of the water leaves through `{}`. Unless that is meant, make the mesh taller",
                100.0 * discharge / outflow,
                patch.name
            )
        })
        .collect()
}

/// The figures are the means since `output.average_from`, else those over the last window of a steady state,
/// else the last ones.
fn summarise(solution: &mut Solution, status: Status, averages: Option<&Averages>) -> Summary {
    let Solution { case, flow, monitors, criterion, .. } = &*solution;
    let (time, steady_state) = (flow.time, criterion.steady_state().filter(|_| status == Status::Steady));
    let mean = steady_state.and_then(|test| test.mean(time));
    let reading = averages.map(|averages| &averages.reading).or(mean.as_ref()).unwrap_or(&monitors.reading);
    let mut summary = Summary::new(status, solution.steps, (case, flow), monitors, reading);
    summary.averaged_from =
        averages.map(|averages| averages.from).or(steady_state.map(|test| time - test.window(time)));
    summary.coarse_start = solution.coarse_start.take();
    summary.local_steps = solution.local_steps;
    summary.warnings = solution.warnings.clone();
    summary.judge_ending();
    summary
}

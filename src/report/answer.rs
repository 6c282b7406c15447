//! How the run ended, and its figures.

use super::page::{self, alarm, cell, fixed, number, table, titled};
use super::run::Run;
use super::{aeration, design, gates, trust};
use crate::case::StructureKind;
use crate::fields::{self, DISCHARGE};
use crate::summary::{BoundaryFigures, Status, StructureFigures, keyword};
use maud::{Markup, html};
use nappe_base::text::counted;

/// To a tenth of a millimetre, which significant figures would not give above a distant datum.
fn level(value: f64) -> String {
    fixed(value, 4)
}

/// Three significant figures.
fn rough(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.abs().log10().floor() };
    format!("{value:.*}", decimals.clamp(0.0, 9.0) as usize)
}

pub fn status(run: &Run) -> Markup {
    let summary = &run.summary;
    let reason = summary.warnings.last().map_or("", String::as_str);
    html! {
        @match summary.status {
            Status::Diverged => (alarm(html! { "This run diverged. Do not use its figures." br; (trust::sentence(reason)) })),
            Status::NotSteady => (alarm(html! { "This run did not become steady. Its figures are not final." br; (trust::sentence(reason)) })),
            Status::Interrupted => (alarm("This run was interrupted. Its figures are not final.")),
            Status::Finished | Status::Steady => {}
        }
        p.note {
            (if summary.status == Status::Steady { "Steady" } else { "Ended" })
            @if run.is_iterated() { " after " (counted(summary.steps, "iteration")) }
            @else { " at t = " (number(summary.time)) " s, after " (counted(summary.steps, "step")) }
            ", on " (counted(summary.cells, "cell")) " in " (run.dimension) "D, in " (format!("{:.1}", summary.wall_seconds)) " s. "
            @if let Some(from) = summary.averaged_from { "Figures are means from t = " (number(from)) " s. " }
            @else { "Figures are those of the last step. " }
            @if run.dimension == 2 { "Discharges, volumes and forces are per metre of width." }
        }
    }
}

/// The main figures.
fn cards(run: &Run) -> Markup {
    let summary = &run.summary;
    let flows = summary.boundaries.iter().map(|(name, boundary)| (name, -boundary.discharge));
    let inflow = flows.filter(|flow| flow.1 > 1e-12).max_by(|a, b| a.1.total_cmp(&b.1));
    html! { div.cards {
        @if let Some((name, inflow)) = inflow {
            div { "Discharge at " bdi { (name) } b { (number(inflow)) " " (run.unit("m²/s", "m³/s")) } }
        }
        @for (name, gauge) in summary.gauges.iter().take(2) {
            div { "Level at " bdi { (name) } b { (level(gauge.level)) " m" }
                @if let Some(peak) = gauge.peak.filter(|_| summary.status != Status::Steady) { "peak " (level(peak.value)) " m, at " (rough(peak.time)) " s" }
            }
        }
        @if let Some(structure) = summary.structure.as_ref().filter(|structure| structure.coefficient.is_finite()) {
            div { "Discharge coefficient" b { (fixed(structure.coefficient, 3)) } (structure.formula) }
        }
        @if let Some(inception) = summary.aeration.as_ref().and_then(|aeration| aeration.inception.as_ref()) {
            div { "Aeration begins at" b { (aeration::place(&inception.point)) " m" } }
        }
        @if let Some(loss) = summary.head_losses.first() {
            div { "Head loss" b { (rough(loss.loss)) " m" } bdi { (loss.from) } " to " bdi { (loss.to) } }
        }
    } }
}

fn structure(run: &Run, structure: &StructureFigures) -> Markup {
    let crest = if structure.kind == StructureKind::Gate { "sill level (m)" } else { "crest level (m)" };
    let sizes = [
        (run.unit("Q (m²/s)", "Q (m³/s)"), structure.discharge, cell as fn(f64) -> String),
        (crest, structure.crest, level),
        ("head h (m)", structure.head, cell),
        ("total head H (m)", structure.total_head, cell),
        ("width b (m)", structure.width, cell),
        ("opening a (m)", structure.opening, cell),
        ("angle θ (°)", structure.angle, cell),
    ];
    let sizes = sizes
        .into_iter()
        .filter(|size| size.1.is_finite())
        .map(|(heading, value, show)| (heading, show(value)));
    let (headings, row): (Vec<_>, Vec<_>) =
        [("structure", keyword(structure.kind))].into_iter().chain(sizes).unzip();
    let others = structure.on_total_head.iter().map(|other| (&other.formula, other.value));
    let forms = [(&structure.formula, structure.coefficient)].into_iter().chain(others);
    let forms = forms.map(|(formula, value)| vec![formula.clone(), fixed(value, 4)]);
    html! {
        h3 { "Discharge coefficient" }
        @match &structure.withheld {
            Some(reason) => p { "None is given (" (reason) ")." },
            None => (table(&["formula", "coefficient"], forms)),
        }
        (table(&headings, [row]))
        p.note { "The head is read " @match &structure.gauge {
            Some(gauge) => { "at the gauge " bdi { (gauge) } "." }
            None => "near the inflow, at the last step. A gauge about four heads upstream would be used instead.",
        } }
    }
}

fn tables(run: &Run) -> Markup {
    let discharge = format!("discharge ({})", run.unit("m²/s", "m³/s"));
    let summary = &run.summary;
    let is_open = |(name, boundary): &(&String, &BoundaryFigures)| {
        let column = fields::column(name, DISCHARGE);
        // A section that has a wall's name has such a column too. With an open boundary's, it gets a prefix.
        let is_of_section = summary.sections.get(name).is_some();
        let column = if is_of_section { format!("{}{column}", fields::SECTION_PREFIX) } else { column };
        run.history.as_ref().is_ok_and(|history| !history.get(&column).is_empty())
            || boundary.discharge != 0.0
    };
    let open = summary.boundaries.iter().filter(is_open).map(|(name, boundary)| {
        let discharge = cell(boundary.discharge.abs()) + page::direction(boundary.discharge);
        vec![name.clone(), discharge, level(boundary.head.unwrap_or(f64::NAN))]
    });
    let gauges = summary.gauges.iter().map(|(name, gauge)| {
        [name.clone(), level(gauge.level)].into_iter().chain(gauge.bed.map(level)).collect::<Vec<_>>()
    });
    let has_beds = summary.gauges.iter().any(|(_, gauge)| gauge.bed.is_some());
    let sections = summary.sections.iter().map(|(name, section)| {
        let figures = [section.discharge, section.depth, section.mean_velocity, section.froude].map(cell);
        [&[name.clone()][..], &figures, &[section.level, section.head].map(level)].concat()
    });
    let losses =
        summary.head_losses.iter().map(|loss| vec![loss.from.clone(), loss.to.clone(), cell(loss.loss)]);
    let parts = |vector: &[f64]| vector.iter().copied().map(cell).collect::<Vec<_>>();
    let forces = summary.boundaries.iter().filter(|boundary| !is_open(boundary)).map(|(name, wall)| {
        let y_plus = fixed(wall.y_plus.as_ref().map_or(f64::NAN, |y_plus| y_plus.mean), 1);
        [vec![name.clone()], parts(&wall.force), vec![y_plus]].concat()
    });
    let probes = summary.probes.iter();
    let probes = probes
        .map(|(name, probe)| [vec![name.clone(), cell(probe.pressure)], parts(&probe.velocity)].concat());
    let axes = ["x", "y", "z"].map(|axis| format!("F{axis} ({})", run.unit("N/m", "N")));
    let force_headings = [&["boundary".to_owned()], &axes[..run.dimension], &["mean y+".to_owned()]].concat();
    html! {
        div.pair.top {
            div { (titled("Discharges", table(&["boundary", &discharge, "energy level (m)"], open))) }
            div { (titled("Levels", table(&["gauge", "level (m)", "bed (m)"][..2 + usize::from(has_beds)], gauges))) }
        }
        (gates::loads(run))
        (design::peaks(run))
        @if let Some(figures) = &summary.structure { (structure(run, figures)) }
        (titled("Sections", table(&["section", &discharge, "depth (m)", "velocity (m/s)", "Froude", "level (m)", "energy level (m)"], sections)))
        (titled("Head loss", table(&["from", "to", "loss (m)"], losses)))
        (titled("Forces of the fluid", table(&force_headings, forces)))
        (design::tables(run))
        (titled("Probes", table(&["probe", "pressure (Pa)", "u (m/s)", "v (m/s)", "w (m/s)"][..2 + run.dimension], probes)))
    }
}

pub fn section(run: &Run) -> Markup {
    page::section(
        "answer",
        "The answer",
        html! {
            (trust::count(run))
            @if run.has_diverged() { p { "A run that diverged has no answer. The sections below show how it got there." } }
            @else { (cards(run)) (tables(run)) }
        },
    )
}

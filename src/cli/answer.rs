//! A run's answer, for people.

use crate::output::{Status, Summary};
use crate::text::counted;
use std::path::Path;

/// Five significant figures.
fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-4..1e7).contains(&size) => {
            format!("{value:.*}", (4.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.4e}"),
    }
}

fn vector(values: &[f64]) -> String {
    format!("({})", values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(", "))
}

pub fn describe(summary: &Summary, dimension: usize, folder: &Path) -> String {
    let (discharge_unit, force_unit) = if dimension == 2 { ("m²/s", "N/m") } else { ("m³/s", "N") };
    let mut rows = Vec::new();
    for (name, gauge) in &summary.gauges.0 {
        rows.push((name, format!("level      {:.4} m", gauge.level)));
    }
    for (name, boundary) in summary.boundaries.0.iter().filter(|(_, boundary)| boundary.is_open) {
        let way = if boundary.discharge < 0.0 {
            " in"
        } else if boundary.discharge > 0.0 {
            " out"
        } else {
            ""
        };
        rows.push((name, format!("discharge  {} {discharge_unit}{way}", number(boundary.discharge.abs()))));
    }
    for (name, boundary) in summary.boundaries.0.iter().filter(|(_, boundary)| !boundary.is_open) {
        rows.push((name, format!("force      {} {force_unit}", vector(&boundary.force))));
    }
    for (name, probe) in &summary.probes.0 {
        rows.push((
            name,
            format!("pressure   {} Pa, velocity {} m/s", number(probe.pressure), vector(&probe.velocity)),
        ));
    }

    let status = match summary.status {
        Status::Finished => "finished",
        Status::Steady => "steady",
        Status::NotSteady => "NOT steady",
        Status::Interrupted => "interrupted",
        Status::Diverged => "diverged",
    };
    let Summary { time, steps, cells, wall_seconds, .. } = summary;
    let mut lines = vec![format!(
        "{status} at t = {} s ({} on {} in {wall_seconds:.1} s)",
        number(*time),
        counted(*steps, "step"),
        counted(*cells, "cell")
    )];
    lines.extend(summary.averaged_from.map(|from| format!("means from t = {} s:", number(from))));
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    lines.extend(rows.iter().map(|(name, text)| format!("  {name:width$}  {text}")));
    lines.push(format!("water is conserved to {:.0e}", summary.water.imbalance.max(f64::EPSILON)));
    lines.push(format!("open {} in ParaView", folder.join("fields.pvd").display()));
    lines.join("\n")
}

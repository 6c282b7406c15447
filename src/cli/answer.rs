//! A run's answer, for people.

use crate::case::StructureKind;
use crate::io::names::FIELDS;
use crate::report::page::{direction, number};
use crate::summary::{Least, Status, Summary, keyword};
use nappe_base::text::counted;
use std::path::Path;

/// Of each list of places on the walls, this many are printed.
const MAX_PLACES: usize = 6;

fn vector(values: &[f64]) -> String {
    format!("({})", values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(", "))
}

/// To a tenth of a millimetre, which significant figures would not give in map coordinates.
fn point(values: &[f64]) -> String {
    let coordinate = |value: &f64| format!("{:.4}", (value * 1e4).round() / 1e4 + 0.0);
    format!("({})", values.iter().map(coordinate).collect::<Vec<_>>().join(", "))
}

/// Where the flow leaves the walls and meets them.
fn separation(summary: &Summary) -> Vec<String> {
    let bubbles = summary.separation.bubbles.iter().map(|bubble| {
        let (from, to) = (point(&bubble.separation), point(&bubble.reattachment));
        format!("bubble {} m long: separation at {from}, reattachment at {to}", number(bubble.length))
    });
    let ends: Vec<_> = summary
        .separation
        .bubbles
        .iter()
        .flat_map(|bubble| [&bubble.separation, &bubble.reattachment])
        .collect();
    let others = summary.separation.points.iter().filter(|found| !ends.contains(&&found.point));
    let others = others
        .map(|found| format!("{} at {} on {}", keyword(found.kind), point(&found.point), found.boundary));
    let mut lists: Vec<Vec<_>> = vec![bubbles.chain(others).collect()];
    for (name, line) in &summary.lines.0 {
        let reversals = line.reversals.iter().flatten().map(|found| {
            format!(
                "{} at {}, {} m along {name}",
                keyword(found.kind),
                point(&found.point),
                number(found.distance)
            )
        });
        lists.push(reversals.collect());
    }
    for list in lists.iter_mut().filter(|list| list.len() > MAX_PLACES) {
        let rest = list.split_off(MAX_PLACES - 1);
        list.push(format!("and {} more in summary.json", rest.len()));
    }
    lists.concat()
}

/// The discharge coefficient and the head losses.
fn hydraulics(summary: &Summary) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(structure) = &summary.structure {
        let name = match structure.kind {
            StructureKind::Gate => "gate",
            StructureKind::VNotch => "V-notch",
            StructureKind::Weir | StructureKind::None => "weir",
        };
        lines.push(match &structure.withheld {
            Some(reason) => format!("{name}: no discharge coefficient ({reason})"),
            None => {
                format!("{name}: discharge coefficient {:.4} in {}", structure.coefficient, structure.formula)
            }
        });
        let sizes = [
            ("crest at", structure.crest, " m"),
            ("h", structure.head, " m"),
            ("H", structure.total_head, " m"),
            ("b", structure.width, " m"),
            ("a", structure.opening, " m"),
            ("θ", structure.angle, "°"),
        ];
        let known = sizes.iter().filter(|size| size.1.is_finite());
        let sizes: Vec<_> = known.map(|(label, value, unit)| format!("{label} {value:.4}{unit}")).collect();
        let gauge =
            structure.gauge.as_ref().map_or("near the inflow".to_owned(), |name| format!("at {name}"));
        lines.push(format!("  {}; level read {gauge}", sizes.join(", ")));
        lines.extend(
            structure.on_total_head.iter().map(|form| format!("  or {:.4} in {}", form.value, form.formula)),
        );
    }
    lines.extend(summary.jump.iter().map(|jump| {
        let roller = if jump.roller_length.is_finite() {
            format!("; roller {:.3} m long", jump.roller_length)
        } else {
            String::new()
        };
        let (from, to) = (jump.upstream_depth, jump.downstream_depth);
        format!(
            "jump at {}: depth {from:.4} to {to:.4} m, Froude {:.2}{roller}",
            point(&jump.toe),
            jump.froude
        )
    }));
    let losses = summary.head_losses.iter();
    lines.extend(
        losses.map(|loss| format!("head loss {} m from {} to {}", number(loss.loss), loss.from, loss.to)),
    );
    lines
}

/// Where the air enters, and the walls' nearest approach to cavitation.
fn aeration(summary: &Summary) -> Vec<String> {
    let Some(aeration) = &summary.aeration else { return Vec::new() };
    let mut lines = vec![aeration.inception.as_ref().map_or(
        "no long stretch of the surface is aerated".to_owned(),
        |found| {
            let foot = found.foot.as_ref().zip(found.boundary.as_ref());
            let foot = foot.map(|(foot, boundary)| format!(", over {} on {boundary}", point(foot)));
            format!("aeration begins at {}{}", point(&found.point), foot.unwrap_or_default())
        },
    )];
    // In nearly still water the cavitation number is huge, and is not printed.
    lines.extend(
        aeration.least_cavitation_number.iter().filter(|minimum| minimum.cavitation_number < 1e3).map(
            |minimum| {
                format!(
                    "least cavitation number {:.2} at {} on {}: {:.0} Pa, {:.1}% air",
                    minimum.cavitation_number,
                    point(&minimum.point),
                    minimum.boundary,
                    minimum.pressure,
                    100.0 * minimum.air_concentration
                )
            },
        ),
    );
    lines
}

fn bed_changes(summary: &Summary) -> impl Iterator<Item = String> {
    summary.sediment.iter().flat_map(|own| {
        [("deepest scour", &own.scour), ("highest deposit", &own.deposit)].into_iter().filter_map(
            |(label, place)| {
                let Least { value, at } = place.as_ref()?;
                Some(format!(
                    "{label} {:.4} m at {}, after {} s of the bed's time",
                    value.abs(),
                    point(at),
                    number(own.bed_time)
                ))
            },
        )
    })
}

pub fn describe(summary: &Summary, dimension: usize, folder: &Path) -> String {
    let (discharge_unit, force_unit, moment_unit) =
        if dimension == 2 { ("m²/s", "N/m", "N m/m") } else { ("m³/s", "N", "N m") };
    let mut rows = Vec::new();
    for (name, gauge) in &summary.gauges.0 {
        let bed = gauge.bed.map(|bed| format!(", bed {bed:.4} m")).unwrap_or_default();
        rows.push((name, format!("level      {:.4} m{bed}", gauge.level)));
    }
    for (name, boundary) in summary.boundaries.0.iter().filter(|(_, boundary)| boundary.is_open) {
        let way = direction(boundary.discharge);
        rows.push((name, format!("discharge  {} {discharge_unit}{way}", number(boundary.discharge.abs()))));
    }
    for (name, load) in
        summary.boundaries.iter().filter_map(|(name, own)| Some((name, own.sediment.as_ref()?)))
    {
        let (grains, shares) =
            (load.suspended + load.bed_load, [load.share, load.water_share].map(|own| 100.0 * own));
        let shares = load
            .share
            .is_finite()
            .then(|| format!(": {:.1}% of the sand, with {:.1}% of the water", shares[0], shares[1]));
        let amount = format!("{} {discharge_unit}{}", number(grains.abs()), direction(grains));
        rows.extend(
            (grains != 0.0).then(|| (name, format!("sediment   {amount}{}", shares.unwrap_or_default()))),
        );
    }
    for (name, gate) in &summary.gates.0 {
        let (force, moment) = (vector(&gate.force), vector(gate.moment.components()));
        rows.push((
            name,
            format!(
                "opening    {:.4} m, force {force} {force_unit}, moment {moment} {moment_unit}",
                gate.opening
            ),
        ));
    }
    for (name, section) in &summary.sections.0 {
        let figures = [
            ("discharge ", section.discharge, format!(" {discharge_unit}")),
            ("depth", section.depth, " m".to_owned()),
            ("velocity", section.mean_velocity, " m/s".to_owned()),
            ("Froude", section.froude, String::new()),
        ];
        let known = figures.iter().filter(|figure| figure.1.is_finite());
        let texts: Vec<_> =
            known.map(|(label, value, unit)| format!("{label} {}{unit}", number(*value))).collect();
        let energy = section.head.is_finite().then(|| format!("energy level {:.4} m", section.head));
        let swirl = section.swirl_angle.is_finite().then(|| format!("swirl {:.1}°", section.swirl_angle));
        rows.push((name, texts.into_iter().chain(energy).chain(swirl).collect::<Vec<_>>().join(", ")));
    }
    for (name, own) in summary.submergences() {
        rows.push((
            name,
            format!("submerged  {:.3} m; ANSI/HI 9.8 asks for {:.3} m", own.depth, own.required),
        ));
    }
    for (name, peak) in summary.gauges.iter().filter_map(|(name, gauge)| Some((name, gauge.peak?))) {
        if summary.status != Status::Steady {
            rows.push((name, format!("peak level {:.4} m at t = {} s", peak.value, number(peak.time))));
        }
    }
    for (name, boundary) in summary.boundaries.0.iter().filter(|(_, boundary)| !boundary.is_open) {
        let y_plus = boundary.y_plus.as_ref().map(|y_plus| format!(", mean y+ {:.1}", y_plus.mean));
        rows.push((
            name,
            format!("force      {} {force_unit}{}", vector(&boundary.force), y_plus.unwrap_or_default()),
        ));
    }
    for (name, line) in summary.lines.0.iter().filter(|(_, line)| line.profile.y90.is_finite()) {
        let own = &line.profile;
        let depths = format!(
            "Y90        {:.4} m, mean air {:.3}, clear water {:.4} m",
            own.y90, own.mean_air_concentration, own.clear_water_depth
        );
        let flow = format!(
            "V90 {:.3} m/s, q {:.4} m²/s, residual head {:.4} m",
            own.v90, own.discharge, own.residual_head
        );
        rows.push((name, format!("{depths}, {flow}")));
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
    let cost = format!("on {} in {wall_seconds:.1} s", counted(*cells, "cell"));
    let mut lines = vec![match summary.residuals {
        Some(_) => format!("{status} after {} ({cost})", counted(*steps, "iteration")),
        None => format!("{status} at t = {} s ({} {cost})", number(*time), counted(*steps, "step")),
    }];
    lines.extend(summary.averaged_from.map(|from| format!("means from t = {} s:", number(from))));
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    lines.extend(rows.iter().map(|(name, text)| format!("  {name:width$}  {text}")));
    lines.extend(
        summary.driving.iter().map(|driving| format!("driven by {} m/s²", vector(&driving.acceleration))),
    );
    lines.extend(hydraulics(summary));
    lines.extend(aeration(summary));
    lines.extend(bed_changes(summary));
    let places = separation(summary);
    lines.extend((!places.is_empty()).then(|| "from the wall shear:".to_owned()));
    lines.extend(places.iter().map(|place| format!("  {place}")));
    lines.push(format!("water is conserved to {:.0e}", summary.water.imbalance.max(f64::EPSILON)));
    lines.push(format!("open {} in ParaView", folder.join(FIELDS.index()).display()));
    lines.join("\n")
}

//! The water surface and the bed along the long section.

use super::axis::Point;
use super::chart::{Chart, Style};
use super::page::{self, figure};
use super::run::Run;
use super::slice::{Slice, columns, span};
use glam::DVec3;
use maud::{Markup, html};

const COLUMNS: usize = 760;
const NONE: Point = (f64::NAN, f64::NAN);

/// The bottom and the top of the thickest body among the stretches of one vertical. Spray is left out.
fn thickest(mut stretches: Vec<Point>, gap: f64) -> Point {
    stretches.sort_by(|a, b| a.0.total_cmp(&b.0));
    stretches.dedup_by(|next, body| {
        let joins = next.0 <= body.1 + gap;
        body.1 = if joins { body.1.max(next.1) } else { body.1 };
        joins
    });
    stretches.into_iter().max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0))).unwrap_or(NONE)
}

pub fn section(run: &Run, slice: &Slice) -> Markup {
    if !run.case.has_surface {
        return html! {};
    }
    let (bounds, [right, up, across]) = (slice.bounds(), slice.axes);
    let (range, gap) = ((bounds.min[right], bounds.max[right]), 0.01 * bounds.size()[up]);
    let (mut bed, mut wet) = (vec![f64::NAN; COLUMNS], vec![Vec::new(); COLUMNS]);
    let mut damp = wet.clone();
    let stretches = |polygon: &[DVec3]| {
        let polygon = &slice.on_page(polygon);
        let stretch =
            |(column, x)| span(polygon, slice.axes, x).map(|(low, high)| (column, (low[up], high[up])));
        columns(polygon, right, range, COLUMNS).filter_map(stretch).collect::<Vec<_>>()
    };
    for tile in &slice.tiles {
        stretches(&tile.polygon)
            .into_iter()
            .for_each(|(column, (low, _))| bed[column] = bed[column].min(low));
        stretches(&tile.wet).into_iter().for_each(|(column, own)| wet[column].push(own));
        stretches(tile.damp()).into_iter().for_each(|(column, own)| damp[column].push(own));
    }
    // Water that damp tiles join to the bed is no jet.
    let body = |((wet, damp), bed): ((Vec<Point>, Vec<Point>), &f64)| {
        let (bottom, top) = thickest(damp, gap);
        let within = wet.into_iter().filter(|own| own.1 >= bottom && own.0 <= top);
        let (low, high) = within.fold(NONE, |all, own| (all.0.min(own.0), all.1.max(own.1)));
        (if bottom > bed + gap { low } else { bottom }, high)
    };
    let bodies: Vec<_> = wet.into_iter().zip(damp).zip(&bed).map(body).collect();
    let x = (0..COLUMNS).map(|column| range.0 + (column as f64 + 0.5) / COLUMNS as f64 * (range.1 - range.0));
    let undersides =
        bodies.iter().zip(&bed).map(|(body, bed)| if body.0 > bed + gap { body.0 } else { f64::NAN });
    let gauges = run.case.gauges.iter().filter_map(|(name, place)| {
        let mut point = DVec3::ZERO;
        [right.min(across), right.max(across)]
            .into_iter()
            .zip(place)
            .for_each(|(axis, &own)| point[axis] = own);
        Some((
            slice.on_page(&[point]).first()?[right],
            run.summary.gauges.get(name).map_or(f64::NAN, |gauge| gauge.level),
        ))
    });
    let [x_title, y_title] = slice.titles();
    let mut chart = Chart::new(&x_title, &y_title)
        .with(Style::Ground, "bed", x.clone().zip(bed.iter().copied()))
        .with(Style::Outline, "", slice.outline.iter().copied())
        .with(Style::Line, "water surface", x.clone().zip(bodies.iter().map(|body| body.1)));
    // A gauge reads along gravity, which may be tilted from the mesh's axes.
    if !run.case.gauges.is_empty()
        && !run.has_diverged()
        && run.case.gravity.normalize_or_zero()[up] < -0.999_999
    {
        chart = chart.with(Style::Markers, "gauges", gauges);
    }
    if undersides.clone().filter(|level| level.is_finite()).count() > COLUMNS / 100 {
        chart = chart.with(Style::Line, "underside of the jet", x.zip(undersides));
    }
    let bulked = if run.summary.aeration.is_some() { " Aerated flow ends where it is 90% air." } else { "" };
    let caption =
        format!("The water profile{}: {}. The two scales differ.{bulked}", slice.place(), run.moment());
    page::section("profile", "Water profile", figure(chart, &caption))
}

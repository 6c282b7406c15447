//! Where the air enters, how it is spread over the depth, and what it does at the walls.

use super::axis::Point;
use super::chart::{Chart, Style};
use super::page::{self, alarm, figure, fixed, table};
use super::picture;
use super::run::Run;
use super::slice::Slice;
use crate::case::is_file_name;
use crate::fields::{Field, POSITION, VELOCITY_COMPONENTS, WATER_FRACTION};
use crate::hydraulics::cavitation::WallPressure;
use crate::io::names::WETTED_WALLS;
use crate::io::{read_rows, unguarded};
use crate::monitors::Columns;
use crate::summary::{AerationFigures, ProfileFigures, from_components};
use glam::DVec3;
use maud::{Markup, html};
use std::collections::HashMap;

/// A chart has this many colours.
const MAX_PROFILES: usize = 7;
const MAX_WALLS: usize = 3;
/// Profiles are drawn up to this many times Y90.
const MAX_HEIGHT: f64 = 1.4;

pub fn place(point: &[f64]) -> String {
    let parts: Vec<_> = point.iter().map(|part| format!("{part:.3}")).collect();
    format!("({})", parts.join(", "))
}

/// The lines that run from the water into the air.
fn profiles(run: &Run) -> impl Iterator<Item = (&String, &ProfileFigures)> {
    let lines = run.summary.lines.iter().map(|(name, line)| (name, &line.profile));
    lines.filter(|(name, profile)| is_file_name(name) && profile.y90.is_finite())
}

/// Empty if no line has these figures.
pub fn profile_table(run: &Run) -> Markup {
    let headings = ["line", "Y90 (m)", "mean C", "d (m)", "V90 (m/s)", "q (m²/s)", "residual head (m)"];
    let row = |(name, profile): (&String, &ProfileFigures)| {
        vec![
            name.clone(),
            fixed(profile.y90, 4),
            fixed(profile.mean_air_concentration, 3),
            fixed(profile.clear_water_depth, 4),
            fixed(profile.v90, 3),
            fixed(profile.discharge, 4),
            fixed(profile.residual_head, 4),
        ]
    };
    html! { @if profiles(run).next().is_some() {
        (table(&headings, profiles(run).map(row)))
        p.note {
            "Y90 is the height at which the air concentration C is 0.9, and d the clear-water depth. "
            "The residual head is d cos θ + (q/d)²/2g, over the line's foot."
        }
    } }
}

/// C and V/V90, each against y/Y90.
fn curves(line: &Columns, figures: &ProfileFigures) -> [Vec<Point>; 2] {
    let vectors = |parts: [Field; 3]| {
        let [x, y, z] = parts.map(|part| line.get(part.name));
        x.iter().zip(y).zip(z).map(|((&x, &y), &z)| DVec3::new(x, y, z)).collect::<Vec<_>>()
    };
    let (points, foot) = (vectors(POSITION), from_components(figures.foot.as_deref().unwrap_or_default()));
    let along = points.last().map_or(DVec3::ZERO, |last| (last - points[0]).normalize_or_zero());
    let heights = || points.iter().map(|point| point.distance(foot) / figures.y90);
    let air = line.get(WATER_FRACTION.name).iter().map(|water| 1.0 - water);
    let velocities = vectors(VELOCITY_COMPONENTS).into_iter().map(|own| own.reject_from_normalized(along));
    let speeds: Vec<_> = velocities.zip(heights()).filter(|point| point.1 <= 1.0).collect();
    let stream =
        speeds.iter().map(|own| own.0).filter(|own| own.is_finite()).sum::<DVec3>().normalize_or_zero();
    [
        air.zip(heights()).filter(|point| point.1 <= MAX_HEIGHT).collect(),
        speeds.into_iter().map(|(own, height)| (own.dot(stream) / figures.v90, height)).collect(),
    ]
}

/// In even groups, so that no two lines of a chart share a colour.
fn profile_charts(run: &Run) -> Markup {
    let lines: Vec<_> = profiles(run).collect();
    let size = lines.len().div_ceil(lines.len().div_ceil(MAX_PROFILES).max(1)).max(1);
    let pair = |group: &[(&String, &ProfileFigures)]| {
        let mut charts =
            ["air concentration C", "V / V90"].map(|title| Chart::new(title, "y / Y90").half_width());
        for (name, figures) in group {
            // The section on the lines says what is wrong with a file.
            let line = run.line(name).unwrap_or_default();
            let ([air, speed], [first, second]) = (curves(&line, figures), charts);
            charts = [first.with(Style::Line, name, air), second.with(Style::Line, name, speed)];
        }
        charts
    };
    html! { @for group in lines.chunks(size) { div.pair { @for chart in pair(group) { (figure(chart, "")) } } } }
}

/// The wall faces on the floor of the long section, from left to right, and down or up each upright face.
fn along_the_floor<'a>(slice: &Slice, walls: &'a [WallPressure]) -> Vec<&'a WallPressure> {
    let [right, up, _] = slice.axes;
    let tolerance = 1.234_567e-7 * slice.mesh_bounds.size().length();
    let key = |point: DVec3| (point / tolerance).round().as_i64vec3().to_array();
    let walls: HashMap<_, _> = walls.iter().map(|wall| (key(wall.point()), wall)).collect();
    let floor = slice.walls.iter().filter_map(|&(centre, normal)| {
        let order = (key(slice.on_page(&[centre])[0])[right], key(centre * normal[right].signum())[up]);
        Some((order, *walls.get(&key(centre)).filter(|_| normal[up] < 0.1)?))
    });
    let mut floor: Vec<_> = floor.collect();
    floor.sort_by_key(|wall| wall.0);
    floor.into_iter().map(|wall| wall.1).collect()
}

/// For the boundaries that come nearest to cavitating.
fn wall_charts(slice: &Slice, floor: &[&WallPressure]) -> Markup {
    let mut by_risk = floor.to_vec();
    by_risk.sort_by(|a, b| a.cavitation_number.total_cmp(&b.cavitation_number));
    let has_air =
        |name: &str| floor.iter().any(|wall| wall.boundary == name && wall.air_concentration > 1e-3);
    let mut names: Vec<&str> = Vec::new();
    for wall in by_risk {
        if names.is_empty() || (!names.contains(&&*wall.boundary) && has_air(&wall.boundary)) {
            names.push(&wall.boundary);
        }
    }
    let chart = |name: &str, title: &str, value: fn(&WallPressure) -> f64| {
        let own = |wall: &&WallPressure| if wall.boundary == name { value(wall) } else { f64::NAN };
        let points = floor.iter().map(|wall| (slice.on_page(&[wall.point()])[0][slice.axes[0]], own(wall)));
        let chart = Chart::new(&slice.titles()[0], title).with(Style::Line, "", points);
        figure(chart, &format!("Along the wetted part of {}.", unguarded(name)))
    };
    html! { @for name in names.into_iter().take(MAX_WALLS) {
        (chart(name, "pressure on the wall (Pa)", |wall| wall.pressure))
        (chart(name, "air concentration at the wall", |wall| wall.air_concentration))
    } }
}

fn wall_minima(aeration: &AerationFigures) -> Markup {
    let minima =
        [("pressure", &aeration.least_pressure), ("cavitation number", &aeration.least_cavitation_number)];
    let rows = minima.into_iter().filter_map(|(name, minimum)| {
        let minimum = minimum.as_ref()?;
        Some(vec![
            name.to_owned(),
            format!("{} on {}", place(&minimum.point), minimum.boundary),
            fixed(minimum.pressure, 0),
            fixed(minimum.air_concentration, 3),
            fixed(minimum.speed, 2),
            fixed(minimum.cavitation_number, 2),
        ])
    });
    table(&["least", "at", "pressure (Pa)", "C", "speed V (m/s)", "cavitation number"], rows)
}

/// Empty but for the mixture model.
pub fn section(run: &Run, view: Option<&Slice>) -> Markup {
    let Some(aeration) = &run.summary.aeration else { return html! {} };
    let start = aeration.inception.as_ref().map(|inception| from_components(&inception.point));
    let body = html! {
        @if let Some(inception) = &aeration.inception {
            p {
                "Aeration begins at " b { (place(&inception.point)) }
                @if let (Some(foot), Some(boundary)) = (&inception.foot, &inception.boundary) {
                    ", over " (place(foot)) " on " bdi { (boundary) }
                }
                "."
            }
        } @else { p { "No long stretch of the surface is aerated." } }
        @if let Some(slice) = view { (picture::air(run, slice, start)) }
        @if profiles(run).next().is_some() {
            h3 { "Profiles" }
            (profile_table(run))
            (profile_charts(run))
            p.note { "These curves spread a sharp surface over one cell. The table does not." }
        }
        h3 { "Walls" }
        (wall_minima(aeration))
        p.note {
            "The cavitation number is (p + 99.0 kPa) / ½ρV², for water at 20 °C at sea level. "
            "Turbulence and sharp edges bring lower pressures than these."
        }
        @match (read_rows(&run.folder.join(WETTED_WALLS)), view) {
            (Ok(walls), Some(slice)) => (wall_charts(slice, &along_the_floor(slice, &walls))),
            (Ok(_), None) => {},
            (Err(error), _) => (alarm(error.to_string())),
        }
    };
    page::section("aeration", "Aeration", body)
}

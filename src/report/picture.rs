//! The water, coloured by its speed or by the air in it.

use super::chart::{Chart, Style};
use super::page::{self, figure};
use super::raster::{Colour, Raster, colour};
use super::run::Run;
use super::slice::{Slice, water_centroid};
use crate::monitors::{SPRAY_FRACTION, Sampler, surface_polygons};
use glam::DVec3;
use maud::{Markup, html};
use nappe_mesh::Bounds;
use std::cell::LazyCell;

const SOLID: Colour = [214, 210, 203];
const AIR: Colour = [255, 255, 255];
const GATE: Colour = [150, 45, 30];
/// Of a picture, in the page's pixels. The image has twice as many each way.
const WIDTH: f64 = 760.0;
const HEIGHTS: (f64, f64) = (110.0, 460.0);
const MIN_WIDTH: f64 = 150.0;
/// The scale of still water, in m/s, so that round-off does not look like flow.
const MIN_SPEED: f64 = 1e-6;

type Tiles = Vec<(usize, Vec<DVec3>)>;

struct View<'a> {
    slice: &'a Slice,
    /// Each tile lies over those before it.
    air: Tiles,
    water: Tiles,
    title: String,
    /// Of the part that is shown.
    bounds: Bounds,
    inception: Option<DVec3>,
    /// In a plan: where a long section that follows a path lies.
    section_line: Vec<(f64, f64)>,
}

impl<'a> View<'a> {
    fn of(frame: &Sampler, slice: &'a Slice, title: &str) -> Self {
        let water = slice.tiles.iter().map(|tile| (tile.0, Slice::wet_part(frame, tile)));
        let water = water.filter(|tile| !tile.1.is_empty()).collect();
        Self {
            slice,
            air: slice.tiles.clone(),
            water,
            title: format!("{title}{}", slice.place(frame)),
            bounds: slice.bounds(frame),
            inception: None,
            section_line: Vec::new(),
        }
    }

    /// The water's upper side, with the highest last.
    fn from_above(frame: &Sampler, slice: &'a Slice) -> Self {
        let (mesh, up) = (&frame.mesh, slice.axes[2]);
        let roofs =
            (mesh.interior_faces..mesh.faces()).filter(|&face| mesh.face_area(face).normalize()[up] > 1e-3);
        let corners =
            |face: usize| mesh.face_nodes[face].iter().map(|&node| mesh.nodes[node as usize]).collect();
        let air: Tiles = roofs.map(|face| (mesh.sides(face).0, corners(face))).collect();
        // The surface's polygons do not meet. The wet parts of its cells' faces close the cracks, and the bed lies under all.
        let is_seen = |cell: usize| {
            frame.is_mean() || frame.surface.fraction[cell] > 0.02 || frame.surface.plane(cell).is_none()
        };
        let class =
            |cell: usize| [0.02, 0.5, 0.999].map(|threshold| frame.surface.fraction[cell] > threshold);
        let mut water = Tiles::new();
        for face in 0..mesh.faces() {
            let (owner, neighbour) = mesh.sides(face);
            let is_boundary = neighbour >= mesh.cells();
            if is_boundary || class(owner) != class(neighbour) || (class(owner)[0] && !class(owner)[2]) {
                let cells =
                    [owner, neighbour].into_iter().filter(|&cell| cell < mesh.cells() && is_seen(cell));
                water.extend(cells.map(|cell| (cell, Slice::wet_part(frame, &(cell, corners(face))))));
            }
        }
        let (polygons, cells) = surface_polygons(mesh, &frame.surface);
        let surface = cells.into_iter().zip(polygons.rows().map(<[_]>::to_vec));
        water.extend(
            surface
                .filter(|tile| is_seen(tile.0) && (!frame.is_mean() || frame.surface.is_dispersed(tile.0))),
        );
        water.retain(|tile| !tile.1.is_empty());
        let height =
            |polygon: &[DVec3]| polygon.iter().map(|corner| corner[up]).sum::<f64>() / polygon.len() as f64;
        water.sort_by(|a, b| height(&a.1).total_cmp(&height(&b.1)));
        Self {
            slice,
            air,
            water,
            title: "Plan of the water surface".to_owned(),
            bounds: mesh.bounds(),
            inception: None,
            section_line: Vec::new(),
        }
    }

    /// `shade` gives a cell's place on the scale of colours, at each of its points.
    fn figure<F: Fn(DVec3) -> f64>(&self, run: &Run, frame: &Sampler, shade: impl Fn(usize) -> F) -> Markup {
        let (bounds, [right, up, _]) = (self.bounds, self.slice.axes);
        let aspect = bounds.size()[up] / bounds.size()[right];
        let height = (WIDTH * aspect).clamp(HEIGHTS.0, HEIGHTS.1).round();
        let width = (height / aspect).clamp(MIN_WIDTH, WIDTH).round();
        let ranges = [right, up].map(|axis| (bounds.min[axis], bounds.max[axis]));
        let mut raster =
            Raster::new(self.slice.axes, ranges, [width, height].map(|size| 2 * size as usize), SOLID);
        for (_, gates) in run.gates(1) {
            gates.corners.rows().for_each(|facet| raster.paint(&self.slice.on_page(facet), |_| GATE));
        }
        for (cell, polygon) in self.water.iter().rev() {
            let shade = LazyCell::new(|| shade(*cell));
            raster.paint(&self.slice.on_page(polygon), |point| colour(shade(self.slice.in_mesh(point))));
        }
        self.air.iter().for_each(|(_, polygon)| raster.paint(&self.slice.on_page(polygon), |_| AIR));
        let [x_title, y_title] = self.slice.titles();
        let chart = Chart::new(&x_title, &y_title).over_image(&raster, (width as i32, height as i32));
        let stretch = height / width / aspect;
        let scale = if (stretch - 1.0).abs() < 0.02 {
            "to scale".to_owned()
        } else {
            format!("with its height stretched {stretch:.2} times")
        };
        let caption = format!("{}, {scale}: {}.", self.title, run.moment(frame));
        let margin = 1e-6 * bounds.size().length();
        let is_within = |value: f64, (low, high): (f64, f64)| (low - margin..=high + margin).contains(&value);
        let shown = |&(x, y): &(f64, f64)| {
            if is_within(x, ranges[0]) && is_within(y, ranges[1]) { (x, y) } else { (f64::NAN, f64::NAN) }
        };
        let chart = chart.with(Style::Outline, "", self.slice.outline.iter().map(shown));
        let chart = if self.section_line.is_empty() {
            chart
        } else {
            chart.with(Style::Line, "", []).with(
                Style::Line,
                "long section",
                self.section_line.iter().copied(),
            )
        };
        let marks = self
            .slice
            .on_page(self.inception.as_slice())
            .into_iter()
            .map(|point| [(point[right], point[up])]);
        // The first colour is hard to see on the water.
        let chart = marks.fold(chart, |chart, mark| {
            chart.with(Style::Line, "", []).with(Style::Markers, "inception", mark)
        });
        figure(chart, &caption)
    }
}

pub fn colour_bar(title: &str, (min, max): (f64, f64)) -> Chart {
    let mut bar = Raster::new([0, 1, 2], [(min, max), (0.0, 1.0)], [256, 1], AIR);
    let corners = [(min, 0.0), (max, 0.0), (max, 1.0), (min, 1.0)].map(|(x, y)| DVec3::new(x, y, 0.0));
    bar.paint(&corners, |point| colour((point.x - min) / (max - min)));
    Chart::new(title, "").over_image(&bar, (420, 14))
}

/// The long section's aerated part, if it has one, coloured by the air concentration.
pub fn air(run: &Run, frame: &Sampler, slice: &Slice, inception: Option<DVec3>) -> Markup {
    let whole = View::of(frame, slice, "The air in the flow");
    let aerated = whole
        .water
        .iter()
        .filter(|tile| frame.surface.is_dispersed(tile.0) && frame.surface.fraction[tile.0] < 0.99);
    let corners: Vec<_> = aerated.flat_map(|tile| tile.1.iter().copied()).collect();
    if corners.is_empty() {
        return html! {};
    }
    let near = Bounds::of(slice.on_page(&corners).into_iter().chain(slice.on_page(inception.as_slice())));
    let margin = 0.1 * near.size().length();
    let bounds = Bounds {
        min: (near.min - margin).max(whole.bounds.min),
        max: (near.max + margin).min(whole.bounds.max),
    };
    let max = 1.0 - SPRAY_FRACTION;
    let shade = |cell: usize| {
        let water = frame.dispersed_water(cell);
        move |point| water.as_ref().map_or(0.0, |water| (1.0 - water.within_range(point)) / max)
    };
    html! {
        (View { bounds, inception, ..whole }.figure(run, frame, shade))
        (figure(colour_bar("air concentration C", (0.0, max)), "Air and spray are white."))
    }
}

pub fn section(run: &Run, frame: &Sampler, long_section: &Slice) -> Markup {
    let [right, up, across] = long_section.axes;
    let plan = (frame.mesh.dimension == 3)
        .then(|| Slice::new(frame, [right, across, up], water_centroid(frame)[up]));
    let mut views =
        vec![View::of(frame, long_section, if plan.is_some() { "Long section" } else { "The flow" })];
    views.extend(plan.iter().map(|plan| {
        let view =
            if run.case.has_surface { View::from_above(frame, plan) } else { View::of(frame, plan, "Plan") };
        let points = long_section.path.iter().flat_map(|path| &path.points);
        View { section_line: points.map(|point| (point.x, point.y)).collect(), ..view }
    }));
    let speed = frame.speed();
    let shown = views
        .iter()
        .flat_map(|view| &view.water)
        .filter(|tile| frame.surface.wet_share(tile.0) > SPRAY_FRACTION);
    let fastest = shown
        .map(|tile| f64::from(speed[tile.0]))
        .filter(|speed| speed.is_finite())
        .fold(MIN_SPEED, f64::max);
    let shade = |cell: usize| {
        let fit = frame.fit(&speed, cell, true);
        move |point| fit.within_range(point) / fastest
    };
    page::section(
        "flow",
        "The flow",
        html! {
            @for view in &views { (view.figure(run, frame, shade)) }
            (figure(colour_bar("speed of the water (m/s)", (0.0, fastest)), if run.case.has_surface { "Air is white, and what lies outside the mesh is grey." } else { "What lies outside the mesh is grey." }))
        },
    )
}

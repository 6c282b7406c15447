//! The water, coloured by its speed or by the air in it.

use super::chart::{Chart, Style};
use super::page::{self, figure};
use super::raster::{Colour, Raster, colour};
use super::run::Run;
use super::scene::Scene;
use super::slice::Slice;
use super::tile::Water;
use crate::monitors::SPRAY_FRACTION;
use glam::DVec3;
use maud::{Markup, html};
use nappe_mesh::Bounds;

const SOLID: Colour = [214, 210, 203];
const AIR: Colour = [255, 255, 255];
const GATE: Colour = [150, 45, 30];
/// Of a picture, in the page's pixels. The image has twice as many each way.
const WIDTH: f64 = 760.0;
const HEIGHTS: (f64, f64) = (110.0, 460.0);
const MIN_WIDTH: f64 = 150.0;
/// The scale of still water, in m/s, so that round-off does not look like flow.
const MIN_SPEED: f64 = 1e-6;

struct View<'a> {
    /// Each tile lies over those before it.
    slice: &'a Slice,
    title: String,
    /// Of the part that is shown.
    bounds: Bounds,
    inception: Option<DVec3>,
    /// In a plan: where a long section that follows a path lies.
    section_line: Vec<(f64, f64)>,
}

impl<'a> View<'a> {
    fn of(slice: &'a Slice, title: &str) -> Self {
        let title = format!("{title}{}", slice.place());
        Self { slice, title, bounds: slice.bounds(), inception: None, section_line: Vec::new() }
    }

    /// Each wet polygon, and its cell's water.
    fn water(&self) -> impl DoubleEndedIterator<Item = (&'a [DVec3], &'a Water)> {
        self.slice.tiles.iter().filter_map(|tile| Some((&tile.wet[..], tile.water.as_deref()?)))
    }

    /// `shade` gives the water's place on the scale of colours, at a point.
    fn figure(&self, run: &Run, shade: impl Fn(&Water, DVec3) -> f64) -> Markup {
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
        for (polygon, water) in self.water().rev() {
            raster
                .paint(&self.slice.on_page(polygon), |point| colour(shade(water, self.slice.in_mesh(point))));
        }
        self.slice.tiles.iter().for_each(|tile| raster.paint(&self.slice.on_page(&tile.polygon), |_| AIR));
        let [x_title, y_title] = self.slice.titles();
        let chart = Chart::new(&x_title, &y_title).over_image(&raster, (width as i32, height as i32));
        let stretch = height / width / aspect;
        let scale = if (stretch - 1.0).abs() < 0.02 {
            "to scale".to_owned()
        } else {
            format!("with its height stretched {stretch:.2} times")
        };
        let caption = format!("{}, {scale}: {}.", self.title, run.moment());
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
pub fn air(run: &Run, slice: &Slice, inception: Option<DVec3>) -> Markup {
    let whole = View::of(slice, "The air in the flow");
    let corners: Vec<_> =
        whole.water().filter(|own| own.1.is_aerated).flat_map(|own| own.0).copied().collect();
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
    let shade =
        |water: &Water, point| water.fraction.map_or(0.0, |own| (1.0 - own.within_range(point)) / max);
    html! {
        (View { bounds, inception, ..whole }.figure(run, shade))
        (figure(colour_bar("air concentration C", (0.0, max)), "Air and spray are white."))
    }
}

pub fn section(run: &Run, Scene { long_section, plan }: &Scene) -> Markup {
    let mut views = vec![View::of(long_section, if plan.is_some() { "Long section" } else { "The flow" })];
    views.extend(plan.iter().map(|plan| {
        let view = View::of(plan, "Plan");
        let title = if run.case.has_surface { "Plan of the water surface".to_owned() } else { view.title };
        let points = long_section.path.iter().flat_map(|path| &path.points);
        View { title, section_line: points.map(|point| (point.x, point.y)).collect(), ..view }
    }));
    let speeds = views.iter().flat_map(View::water).filter_map(|own| own.1.mean_speed);
    let fastest = speeds.filter(|speed| speed.is_finite()).fold(MIN_SPEED, f64::max);
    let shade = |water: &Water, point| water.speed.within_range(point) / fastest;
    page::section(
        "flow",
        "The flow",
        html! {
            @for view in &views { (view.figure(run, shade)) }
            (figure(colour_bar("speed of the water (m/s)", (0.0, fastest)), if run.case.has_surface { "Air is white, and what lies outside the mesh is grey." } else { "What lies outside the mesh is grey." }))
        },
    )
}

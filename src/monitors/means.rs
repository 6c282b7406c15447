//! Means over time.

use super::air_water::{AirWaterCell, AirWaterSample};
use super::reading::Reading;
use super::sample::FlowSample;
use super::sample_layout::SampleLayout;
use super::set::Monitors;
use super::statistics::{Rows, Statistics};
use super::walls::WallSample;
use nappe_base::checkpoint::{Archive, records};
use nappe_solver::flow::Flow;
use std::borrow::Cow;
use std::collections::VecDeque;

/// A settling run is sampled this often, and its window is stored in this many parts.
const STEPS_BETWEEN_SAMPLES: usize = 5;
const PARTS: f64 = 3.0;

/// Saves the `air_water` that was taken out of `samples`, or restores it, and puts it back. An older checkpoint has none.
fn checkpoint_air_water<'a>(
    archive: &mut Archive,
    (mut air_water, layout): (Vec<AirWaterSample>, &SampleLayout),
    samples: impl Iterator<Item = &'a mut FlowSample>,
) {
    if archive.has_restored() {
        air_water.clear();
    }
    archive.optional("mixing", Some(&mut air_water), |air_water, archive| {
        archive.divided("means", (air_water, layout), |way, layout, from, to| {
            to.resize(from.len(), AirWaterSample::default());
            from.iter().zip(to).for_each(|(from, to)| AirWaterSample::copy(way, layout, from, to));
        })
    });
    samples.zip(air_water).for_each(|(sample, air_water)| sample.air_water = air_water);
}

/// Everything that `output.average_from` averages.
pub struct Averages {
    pub from: f64,
    /// The time up to which the means reach.
    until: f64,
    statistics: Statistics,
    rows: Option<Rows>,
    sample: FlowSample,
    pub reading: Reading,
}

impl Averages {
    pub fn new(from: f64, rows: Option<Rows>, flow: &Flow, monitors: &Monitors) -> Self {
        Self {
            from,
            until: from,
            statistics: Statistics::new(flow),
            rows,
            sample: FlowSample::of(flow, monitors),
            reading: monitors.reading.clone(),
        }
    }

    pub fn have_begun(&self) -> bool {
        self.until > self.from
    }

    /// Adds the step that has just ended, or its part after `from`.
    pub fn record(&mut self, flow: &Flow, monitors: &Monitors) {
        if flow.time > self.until {
            let step = flow.time - std::mem::replace(&mut self.until, flow.time);
            self.approach(flow, monitors, step / (flow.time - self.from));
        }
    }

    fn approach(&mut self, flow: &Flow, monitors: &Monitors, share: f64) {
        self.statistics.approach(flow, share);
        self.sample.approach(&FlowSample::of(flow, monitors), share);
        self.reading.approach(&monitors.reading, share);
    }

    /// The means for a frame: of the cells, of the walls, and of the air and water. ParaView lists the arrays of a
    /// series' first frame, so frames before `from` need them too, and get the values of the moment.
    pub fn for_frame(
        &mut self,
        flow: &Flow,
        monitors: &Monitors,
    ) -> (Cow<'_, Statistics>, Vec<WallSample>, &AirWaterSample) {
        if !self.have_begun() {
            self.approach(flow, monitors, 1.0);
        }
        let (statistics, walls) = self.along_rows(flow);
        (statistics, walls, &self.sample.air_water)
    }

    fn along_rows(&self, flow: &Flow) -> (Cow<'_, Statistics>, Vec<WallSample>) {
        let (mut statistics, mut walls) = (Cow::Borrowed(&self.statistics), self.sample.walls.clone());
        if let Some(rows) = &self.rows {
            rows.average(&flow.grid.mesh, statistics.to_mut());
            rows.average_on_walls(flow, &mut walls);
        }
        (statistics, walls)
    }

    /// The mean sample, with the resolved stresses from the cells' statistics.
    pub fn conclude(&self, flow: &Flow, monitors: &Monitors) -> FlowSample {
        let (statistics, walls) = self.along_rows(flow);
        let cells = statistics.cells.iter().map(|cell| AirWaterCell {
            water: cell.fraction as f32,
            flux: (cell.fraction * cell.velocity).as_vec3(),
            ..AirWaterCell::default()
        });
        let mut sample = FlowSample {
            walls,
            cells: cells.collect(),
            eddies: statistics.figures(&flow.grid.mesh),
            ..self.sample.clone()
        };
        for (line, values) in monitors.lines.iter().zip(&mut sample.lines) {
            line.shift_means(flow, values, &self.statistics.cells, &statistics.cells);
            sample.stresses.push(line.stresses(flow, &statistics.cells));
        }
        sample
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, flow: &Flow, monitors: &Monitors) {
        let layout = &SampleLayout::of(flow, monitors);
        let (shape, air_water) = (self.sample.shape(), std::mem::take(&mut self.sample.air_water));
        records!(archive, "until" => self.until);
        archive.divided("survey", (&mut self.sample, layout), FlowSample::copy);
        self.statistics.checkpoint(archive);
        checkpoint_air_water(archive, (vec![air_water], layout), [&mut self.sample].into_iter());
        archive.require("survey", || self.sample.shape() == shape);
        self.reading.checkpoint(archive);
    }
}

/// The mean sample over about the last window of a steady run, whose end is not known in advance.
#[derive(Default)]
pub struct WindowMean {
    /// Each with its start and its end.
    parts: VecDeque<(f64, f64, FlowSample)>,
    steps: usize,
}

impl WindowMean {
    pub fn record(&mut self, flow: &Flow, monitors: &Monitors, window: f64) {
        self.steps += 1;
        if !self.steps.is_multiple_of(STEPS_BETWEEN_SAMPLES) {
            return;
        }
        let (time, sample) = (flow.time, FlowSample::of(flow, monitors));
        match self.parts.back_mut() {
            Some((start, end, mean)) if *end - *start < window / PARTS => {
                mean.approach(&sample, (time - std::mem::replace(end, time)) / (time - *start));
            }
            last => {
                let start = last.map_or(0.0, |part| part.1);
                self.parts.push_back((start, time, sample));
            }
        }
        self.parts.retain(|&(start, end, _)| end == time || start.midpoint(end) > time - window);
    }

    pub fn checkpoint(&mut self, archive: &mut Archive, flow: &Flow, monitors: &Monitors) {
        let air_water = self.parts.iter_mut().map(|part| std::mem::take(&mut part.2.air_water)).collect();
        let layout = &SampleLayout::of(flow, monitors);
        archive.divided("parts", (&mut self.parts, layout), |way, layout, from, to| {
            to.resize(from.len(), Default::default());
            for ((start, end, from), to) in from.iter().zip(to) {
                (to.0, to.1) = (*start, *end);
                FlowSample::copy(way, layout, from, &mut to.2);
            }
        });
        records!(archive, "steps" => self.steps);
        checkpoint_air_water(archive, (air_water, layout), self.parts.iter_mut().map(|part| &mut part.2));
        archive.require("parts", || {
            let shape = FlowSample::of(flow, monitors).shape();
            self.parts.iter().all(|part| part.2.shape() == shape)
        });
    }

    pub fn mean(mut self) -> Option<FlowSample> {
        let (first, _, mut mean) = self.parts.pop_front()?;
        for (start, end, part) in &self.parts {
            mean.approach(part, (end - start) / (end - first));
        }
        Some(mean)
    }
}

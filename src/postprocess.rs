//! The end of a run: fills in the summary from the monitors and the hydraulics, and writes the files that go with it.

use crate::case::{Boundary, Case};
use crate::fields::{self, POINT_KIND};
use crate::hydraulics::cavitation::{self, WallPressure};
use crate::hydraulics::{
    aeration, gate, heads, intake, jump, main_stream, moment, sediment, separation, structure, trust,
};
use crate::io::names::{CAVITATION, HISTORY, SEPARATION, WETTED_WALLS, line_file};
use crate::io::{self, Folder, Values};
use crate::monitors::{
    AirWaterCell, Columns, FlowSample, Line, Monitors, Reading, WetWalls, boundary_names, wall_faces,
};
use crate::summary::{
    AerationFigures, BoundaryFigures, DrivingFigures, Entry, GaugeFigures, Least, LineFigures, MinMax, Peak,
    PointKind, ProbeFigures, RankFigures, SeparationFigures, SeparationPoint, Status, Summary, WaterBudget,
    to_components,
};
use glam::DVec3;
use nappe_base::error::Result;
use nappe_base::stopwatch::Stopwatch;
use nappe_base::text::spreadsheet_cell;
use nappe_solver::flow::Flow;

impl Summary {
    /// With the monitors' figures. `reading` holds those to report: the last ones, or their means.
    pub fn new(
        status: Status,
        steps: usize,
        (case, flow): (&Case, &Flow),
        monitors: &Monitors,
        reading: &Reading,
    ) -> Self {
        let (mesh, budget, stored) = (&flow.grid.mesh, monitors.budget, monitors.reading.water_volume);
        let (ranks, output) = (mesh.ranks(), &case.output);
        let vector = |vector: DVec3| to_components(vector, mesh.dimension);
        let is_timed = case.settings.numerics.relaxation.is_none() && !monitors.peaks.is_partial;
        let peak = |peaks: &[Peak], index: usize| peaks.get(index).copied().filter(|_| is_timed);
        let boundaries = boundary_names(mesh).enumerate().map(|(index, name)| {
            let is_open = monitors.open.contains(&index);
            let is_wall = matches!(case.settings.boundaries.get(index), Some(Boundary::Wall(_)));
            let figures = BoundaryFigures {
                discharge: reading.discharges[index],
                force: vector(reading.forces[index]),
                pressure: reading.loads.get(index).filter(|load| load.y > 0.0).map(|load| load.x / load.y),
                peak_discharge: peak(&monitors.peaks.discharges, index).filter(|_| is_open),
                peak_force: peak(&monitors.peaks.forces, index).filter(|_| is_wall),
                is_open,
                ..Entry::absent()
            };
            (name, figures)
        });
        let gauges =
            output.gauges.iter().zip(&reading.levels).enumerate().map(|(index, ((name, _), &level))| {
                (
                    name,
                    GaugeFigures {
                        level,
                        bed: monitors.beds.get(index).copied(),
                        peak: peak(&monitors.peaks.levels, index),
                    },
                )
            });
        let probes = output.probes.iter().zip(&reading.probes).map(|((name, _), probe)| {
            let (velocity, pressure) = (vector(probe.velocity), probe.pressure);
            (name, ProbeFigures { velocity, pressure, water_fraction: probe.fraction })
        });
        let sections = output.sections.iter().zip(&monitors.sections).zip(&reading.sections);
        let sections = sections
            .map(|(((name, _), section), &reading)| (name, section.figures(case.settings.up(), reading)));
        let this_rank = RankFigures {
            cells: mesh.owned_cells(),
            ghosts: mesh.halo_cells().len(),
            neighbours: mesh.neighbouring_ranks(),
            sent: ranks.traffic(),
        };
        let supplied = budget.initial + budget.inflow;
        let gates = case.settings.gates.iter().zip(&monitors.gates);
        let mut summary = Self {
            gates: gates.map(|(gate, &load)| (&gate.name, gate::figures(load, mesh.dimension))).collect(),
            cells: case.drawn_cells,
            solved_cells: Some(mesh.total_cells()),
            steps,
            time: flow.time,
            wall_seconds: 0.0,
            max_speed: monitors.max_speed,
            water: WaterBudget {
                initial: budget.initial,
                r#final: stored,
                inflow: budget.inflow,
                outflow: budget.outflow,
                imbalance: (stored + budget.outflow - supplied).abs() / supplied.max(f64::MIN_POSITIVE),
            },
            water_fraction: MinMax { min: flow.surface().extremes.0, max: flow.surface().extremes.1 },
            boundaries: boundaries.collect(),
            gauges: gauges.collect(),
            probes: probes.collect(),
            sections: sections.collect(),
            driving: case.settings.driving.map(|_| DrivingFigures { acceleration: vector(reading.driving) }),
            residuals: case.settings.numerics.relaxation.map(|_| flow.residuals.iter().copied().collect()),
            pressure_iterations: flow.pressure_iterations(),
            ranks: if ranks.is_parallel() { ranks.all_gather(this_rank) } else { Vec::new() },
            ..Self::empty(status)
        };
        sediment::add_figures(case, flow, &mut summary);
        summary
    }

    /// For a run that was resumed from a checkpoint without peaks. Its history has no forces.
    fn take_peaks_from(&mut self, history: &Columns) {
        let peak = |name: &str, field, size: fn(f64) -> f64| {
            let rows = history.against(fields::TIME.name, &fields::column(name, field));
            let peaks = rows.map(|(time, value)| Peak { value: size(value), time });
            peaks.reduce(|best, next| if next.value > best.value { next } else { best })
        };
        self.gauges
            .0
            .iter_mut()
            .for_each(|(name, gauge)| gauge.peak = peak(name, fields::LEVEL, |level| level));
        for (name, boundary) in self.boundaries.0.iter_mut().filter(|(_, boundary)| boundary.is_open) {
            boundary.peak_discharge = peak(name, fields::DISCHARGE, f64::abs);
        }
    }

    /// Sets the wall times.
    pub fn book_time(&mut self, stopwatch: &Stopwatch) {
        self.wall_seconds = stopwatch.total();
        self.stage_seconds = stopwatch.stages().collect();
    }

    /// Starts `trust`, from the status and the warnings.
    pub fn judge_ending(&mut self) {
        self.trust = trust::of_ending(self);
    }
}

impl FlowSample {
    /// Adds the hydraulics to `summary`, and writes the lines, the walls' table and the points of separation.
    /// It must be [complete](Self::complete). All ranks take part, but only the root rank's summary gets every figure.
    pub fn report(
        mut self,
        folder: &Folder,
        (case, flow): (&Case, &Flow),
        monitors: &Monitors,
        summary: &mut Summary,
    ) -> Result<()> {
        let (mesh, ranks) = (&*flow.grid.mesh, flow.grid.mesh.ranks());
        self.gather_lines(ranks, monitors);
        let walls = WetWalls::of(flow, &self.walls);
        for (patch, (_, figures)) in summary.boundaries.0[..mesh.patches.len()].iter_mut().enumerate() {
            figures.y_plus = walls.y_plus(patch);
        }
        summary.eddies = self.eddies;
        heads::add_heads(case, flow, summary);
        let (air_water, cells) = (&self.air_water, &self.cells[..]);

        let path = main_stream::long_section(case, flow, cells, summary);
        let points = path.iter().filter(|_| mesh.dimension == 3).flat_map(|path| &path.points);
        summary.profile = points.map(|point| point.to_array().into()).collect();
        summary.structure = structure::measure(case, flow, path.as_ref(), summary);
        let open_channel = path
            .filter(|path| flow.phase_model().has_free_surface() && path.up().dot(case.settings.up()) > 0.9);
        summary.jump =
            open_channel.and_then(|path| jump::find(mesh, cells, &path, case.settings.gravity.length()));
        intake::add_figures(case, flow, cells, &monitors.sections, summary);
        self.report_walls(folder, (case, flow), (cells, &air_water.pressures), summary)?;

        // The summary is still written if the history cannot be read back.
        let history = ranks.is_root().then(|| io::read_columns(&folder.path().join(HISTORY)).ok());
        let history = history.flatten().unwrap_or_default();
        if case.settings.numerics.relaxation.is_none()
            && summary
                .boundaries
                .iter()
                .all(|(_, own)| own.peak_force.is_none() && own.peak_discharge.is_none())
        {
            summary.take_peaks_from(&history);
        }
        gate::take_means(&history, mesh.dimension, summary);
        summary.trust.extend(trust::of_flow(case, flow, &walls, summary, &history));

        let (zeros, bubbles) = match mesh.dimension {
            2 => separation::points_and_bubbles(&walls, &self.flux),
            _ => (separation::critical_points(&walls), Vec::new()),
        };
        let points = zeros.iter().map(|zero| SeparationPoint {
            kind: zero.kind,
            point: to_components(zero.point, mesh.dimension),
            boundary: mesh.patches[zero.patch].name.clone(),
        });
        summary.separation = SeparationFigures { points: points.collect(), bubbles };
        let write = || {
            let mut marks = self.report_lines(folder, (case, flow), (&monitors.lines, &walls), summary)?;
            marks.extend(zeros.iter().map(|zero| (zero.point, zero.kind)));
            if marks.is_empty() {
                return Ok(());
            }
            let (points, kinds): (Vec<_>, _) =
                marks.into_iter().map(|(point, kind)| (point, f32::from(kind as u8))).unzip();
            let arrays = vec![(POINT_KIND.name, Values::Scalars(kinds))];
            folder.write_with(SEPARATION, |file| io::write_points(file, &points, arrays))
        };
        ranks.on_root(write).map(drop)
    }

    /// Adds the lines' figures and writes their files. Returns the points at which the shear along them turns.
    fn report_lines(
        &self,
        folder: &Folder,
        (case, flow): (&Case, &Flow),
        (lines, walls): (&[Line], &WetWalls),
        summary: &mut Summary,
    ) -> Result<Vec<(DVec3, PointKind)>> {
        let (mut marks, scalars) =
            (Vec::new(), Vec::from_iter(flow.scalars().into_iter().map(|field| field.0)));
        for (index, ((name, _), line)) in case.output.lines.iter().zip(lines).enumerate() {
            let stresses = self.stresses.get(index).map_or(&[][..], Vec::as_slice);
            let reversals = separation::reversals(line, walls);
            let (names, rows) =
                line.table(&scalars, (&self.lines[index], stresses), reversals.as_ref().map(|_| walls));
            folder.write_csv(&line_file(name), &names, rows)?;
            marks.extend(reversals.iter().flatten().map(|found| (found.0, found.1.kind)));
            let profile =
                aeration::profile(case, walls.mesh.dimension, &line.traverse, &self.air_water.lines[index]);
            let figures = LineFigures {
                points_outside: line.points_outside(),
                reversals: reversals.map(|reversals| reversals.into_iter().map(|found| found.1).collect()),
                profile: profile.unwrap_or_else(Entry::absent),
            };
            summary.lines.0.push((name.clone(), figures));
        }
        Ok(marks)
    }

    /// Adds the walls' moments and cavitation, and the figures of an aerated flow. Writes the files of the wetted walls.
    fn report_walls(
        &self,
        folder: &Folder,
        (case, flow): (&Case, &Flow),
        (cells, pressures): (&[AirWaterCell], &[f64]),
        summary: &mut Summary,
    ) -> Result<()> {
        let (mesh, walls) = (&*flow.grid.mesh, wall_faces(flow));
        let loads = || walls.iter().copied().zip(pressures.iter().copied()).zip(&self.walls);
        let wetted: Vec<_> =
            loads().filter(|(_, sample)| sample.wetted > 0.5).map(|(wall, _)| wall).collect();
        let own = cavitation::wall_pressures(case, flow, cells, &wetted);
        let outlines = io::outlines(mesh, &Vec::from_iter(wetted.iter().map(|wall| wall.0)));
        let ids = wetted.iter().map(|wall| mesh.layout().faces.id(wall.0 as usize));
        let mut all =
            mesh.ranks().items_on_root(ids.zip(own.into_iter().zip(outlines.rows().map(<[_]>::to_vec))));
        all.sort_unstable_by_key(|wall| wall.0);
        let (faces, outlines): (Vec<_>, Vec<_>) = all.into_iter().map(|wall| wall.1).unzip();
        let patches = mesh.patches.iter().zip(&case.settings.boundaries).zip(&mut summary.boundaries.0);
        for ((patch, _), (name, figures)) in
            patches.filter(|((_, boundary), _)| matches!(boundary, Boundary::Wall(_)))
        {
            let own = loads().map(|((face, pressure), sample)| (face as usize, pressure, sample.shear));
            figures.moment = Some(moment::moment(
                flow,
                case.output.moment_about,
                own.filter(|own| patch.faces.contains(&own.0)),
            ));
            let own = faces
                .iter()
                .filter(|face| face.boundary == *name && face.cavitation_number < cavitation::STILL);
            let least = own.min_by(|a, b| a.cavitation_number.total_cmp(&b.cavitation_number));
            figures.least_cavitation_index = least.map(|face| Least {
                value: face.cavitation_number,
                at: to_components(face.point(), mesh.dimension),
            });
        }
        let is_aerated = case.settings.phases.bubbles().is_some();
        mesh.ranks().on_root(|| {
            if !faces.is_empty() {
                let indices = faces.iter().map(|face| face.cavitation_number.min(cavitation::STILL) as f32);
                let arrays = vec![(fields::CAVITATION_INDEX.name, Values::Scalars(indices.collect()))];
                folder.write_with(CAVITATION, |file| {
                    io::write_faces(file, mesh, &outlines.into_iter().collect(), arrays)
                })?;
            }
            let row = |face: &WallPressure| WallPressure {
                boundary: spreadsheet_cell(&face.boundary),
                ..face.clone()
            };
            if is_aerated { folder.write_csv(WETTED_WALLS, &[], faces.iter().map(row)) } else { Ok(()) }
        })?;
        if is_aerated {
            summary.aeration = Some(AerationFigures {
                inception: aeration::inception(case, mesh, cells),
                least_pressure: cavitation::wall_minimum(mesh, &faces, |face| face.pressure),
                least_cavitation_number: cavitation::wall_minimum(mesh, &faces, |face| {
                    face.cavitation_number
                }),
            });
        }
        Ok(())
    }
}

//! Measures the weir or the gate that controls a flow. Where its formula does not apply, the coefficient is
//! withheld and the reason is given.

use super::coefficient::{ideal_discharge, weir_coefficients};
use super::control::{Control, cells_over, gaps};
use super::heads::{UNBALANCED, boundary_heads, piezometric, throughflow};
use super::plan_path::PlanPath;
use super::throat::{self, NARROW, Throat};
use crate::case::{Boundary, Case, Outlet, Plane, StructureKind as Kind};
use crate::monitors::{Gauge, Section, wall_faces};
use crate::summary::{StructureFigures, Summary, to_components};
use glam::DVec3;
use nappe_fv::{Global, sum_over_faces};
use nappe_mesh::Mesh;
use nappe_solver::flow::Flow;

/// Outside this range, a coefficient shows that the structure was not identified correctly.
fn plausible(kind: Kind) -> std::ops::Range<f64> {
    if kind == Kind::Weir { 0.25..1.3 } else { 0.3..1.0 }
}

/// A throat is in control if it passes this share of its critical discharge. If it seems to pass more, it is one of several.
const CHOKED: std::ops::Range<f64> = 0.8..1.3;
/// A flume is drowned once the tailwater stands over this share of its head (after Bos 1989).
const MODULAR_LIMIT: f64 = 0.7;

/// The water at one vertical.
#[derive(Clone, Copy)]
struct Station {
    /// On the bed.
    foot: DVec3,
    level: f64,
}

struct Site<'a> {
    case: &'a Case,
    flow: &'a Flow,
    mesh: &'a Mesh,
    up: DVec3,
    walls: Vec<u32>,
    /// Patches.
    outlets: Vec<usize>,
}

impl Site<'_> {
    fn at_height(&self, point: DVec3, height: f64) -> DVec3 {
        point.reject_from_normalized(self.up) + height * self.up
    }

    fn station(&self, point: DVec3) -> Option<Station> {
        let gauge = Gauge::new(self.mesh, point, self.up)?;
        Some(Station {
            foot: self.at_height(point, gauge.bed()),
            level: gauge.level(self.mesh, self.flow.surface()),
        })
    }

    /// The plane through `point`, if it takes the whole `discharge`.
    fn whole_section(&self, point: DVec3, normal: DVec3, discharge: f64) -> Option<Section> {
        let section = Section::new(self.case, self.mesh, Plane { point, normal })?;
        (self.mesh.dimension == 2
            || (section.discharge(&self.flow.surface().water_flux).abs() / discharge - 1.0).abs() < 0.15)
            .then_some(section)
    }

    /// The mean piezometric level of the water behind the crest and below it, or that of an outlet if higher.
    fn tailwater(&self, control: &Control) -> f64 {
        let Self { case, flow, mesh, .. } = *self;
        let behind = (0..mesh.owned_cells()).filter(|&cell| {
            !control.in_pool[cell]
                && flow.surface().fraction[cell] > 0.99
                && mesh.centres[cell].dot(self.up) < control.height
        });
        let level = |cell: usize| piezometric(case, flow, mesh.centres[cell], flow.state.pressure[cell]);
        let [sum, volume] =
            behind.map(|cell| [mesh.volumes[cell] * level(cell), mesh.volumes[cell]]).global_sums(mesh);
        self.held_level().max(sum / volume)
    }

    /// The highest piezometric level that an outlet holds, or NaN.
    fn held_level(&self) -> f64 {
        let Self { case, flow, mesh, .. } = *self;
        let held = self.outlets.iter().filter(|&&patch| {
            matches!(
                case.settings.boundaries[patch],
                Boundary::Outflow { outlet: Outlet::Tailwater(_) | Outlet::Rating(_) | Outlet::Drawn(_) }
            )
        });
        let levels = held.filter_map(|&patch| boundary_heads(case, flow, mesh.patches[patch].faces.clone()));
        levels.fold(f64::NAN, |highest, heads| highest.max(heads.0))
    }

    /// Of the gauges in the pool and clear of the drawdown, the nearest to four heads from `crest_point`.
    fn gauge(
        &self,
        summary: &Summary,
        is_upstream: impl Fn(Station) -> bool,
        crest_point: DVec3,
        crest: f64,
    ) -> Option<(String, Station)> {
        let gauges = self.case.output.gauges.iter().zip(&summary.gauges.0);
        let mut stations = gauges.filter_map(|((name, point), (_, figures))| {
            Some((name.clone(), Station { level: figures.level, ..self.station(*point)? }))
        });
        if let Some(stated) = &self.case.output.structure.gauge {
            return stations.find(|(name, _)| name == stated);
        }
        let heads = |station: &Station| {
            (station.foot - crest_point).reject_from(self.up).length() / (station.level - crest)
        };
        let upstream = stations.filter(|(_, station)| heads(station) >= 1.5 && is_upstream(*station));
        upstream.min_by(|a, b| (heads(&a.1) - 4.0).abs().total_cmp(&(heads(&b.1) - 4.0).abs()))
    }

    fn is_in_pool(&self, control: &Control, station: Station) -> bool {
        let points =
            [0.01, 0.95].map(|share| station.foot.lerp(self.at_height(station.foot, station.level), share));
        points.into_iter().any(|point| self.mesh.sample_at(point, |cell| control.in_pool[cell]) == Some(true))
    }

    /// A throat that limits the `discharge` from a station upstream, if it is narrower than any crest.
    fn throat_below(
        &self,
        path: &PlanPath,
        station: Station,
        discharge: f64,
        crest: Option<(f64, DVec3)>,
    ) -> Option<Throat> {
        let total_head = station.level + self.velocity_head(station, discharge).unwrap_or(0.0);
        let throat = throat::find(self.mesh, path, total_head, self.case.settings.gravity.length())?;
        let is_choked = discharge / throat.capacity >= CHOKED.start;
        // The pool between a labyrinth's walls narrows too, but its water leaves over them.
        let is_dead_end = |edge: DVec3| {
            discharge / throat.capacity > CHOKED.end
                && (edge - throat.foot).dot(self.up) > 0.01 * (total_head - throat.foot.dot(self.up))
        };
        let stands_out = crest.map_or(throat.is_rectangular && is_choked, |(length, edge)| {
            throat.width < NARROW * length && !is_dead_end(edge)
        });
        stands_out.then_some(throat)
    }

    /// Of the flow that approaches a station.
    fn velocity_head(&self, station: Station, discharge: f64) -> Option<f64> {
        let point = station.foot.midpoint(self.at_height(station.foot, station.level));
        let velocity = self.mesh.sample_at(point, |cell| self.flow.velocity(cell))?;
        let normal = velocity.reject_from_normalized(self.up).try_normalize()?;
        let area = self.whole_section(point, normal, discharge)?.area_below(self.up, station.level);
        Some((discharge / area).powi(2) / (2.0 * self.case.settings.gravity.length()))
    }

    /// Whether a plane of symmetry passes through `point`, so that the mesh holds half of a notch.
    fn is_halved(&self, point: DVec3, tolerance: f64) -> bool {
        let patches = self.mesh.patches.iter().zip(&self.case.settings.boundaries);
        let mirrors = patches.filter(|(_, boundary)| matches!(boundary, Boundary::Symmetry));
        let nodes = mirrors
            .flat_map(|(patch, _)| patch.faces.clone())
            .flat_map(|face| self.mesh.face_nodes(face).each());
        nodes.map(|node| self.mesh.nodes[node as usize].distance(point) <= tolerance).global_any(self.mesh)
    }
}

/// None if nothing controls the flow in a way that a coefficient describes.
pub fn measure(
    case: &Case,
    flow: &Flow,
    path: Option<&PlanPath>,
    summary: &Summary,
) -> Option<StructureFigures> {
    let (stated, mesh, up) = (&case.output.structure, &*flow.grid.mesh, case.settings.up());
    // The mesh does not show what a gate does to a crest.
    let is_hidden = !case.settings.gates.is_empty() && !stated.is_stated;
    if !flow.phase_model().has_free_surface()
        || up == DVec3::ZERO
        || stated.kind == Some(Kind::None)
        || is_hidden
    {
        return None;
    }
    let (inflow, outflow) = throughflow(case, summary);
    let discharge_of = |patch: usize| summary.boundaries.0[patch].1.discharge;
    let patches = || 0..mesh.patches.len();
    let inlet =
        patches().min_by(|&a, &b| discharge_of(a).total_cmp(&discharge_of(b))).filter(|_| inflow > 1e-12)?;
    let named = stated.discharge.as_ref();
    let named_patch = named.and_then(|name| mesh.patches.iter().position(|patch| patch.name == *name));
    let named_section = named.and_then(|name| summary.sections.get(name));
    let discharge = named_patch.map(discharge_of).or(named_section.map(|section| section.discharge));
    let discharge = discharge.map_or(inflow, f64::abs);
    let outlets = match named_patch.filter(|&patch| patch != inlet) {
        Some(patch) => vec![patch],
        None => patches()
            .filter(|&patch| matches!(case.settings.boundaries[patch], Boundary::Outflow { .. }))
            .collect(),
    };
    let site = Site { case, flow, mesh, up, walls: wall_faces(flow), outlets };

    let inlet = mesh.patches[inlet].faces.clone();
    let fluxes = &flow.surface().water_flux;
    let total = inlet.clone().map(|face| fluxes[face]).global_sum(mesh);
    let entry =
        sum_over_faces(mesh, inlet.clone(), |face| fluxes[face] / total * mesh.centres[mesh.sides(face).0]);
    let near_inflow = site.station(entry);
    let ends: Vec<_> = site.outlets.iter().map(|&patch| mesh.patches[patch].faces.clone()).collect();
    let lip = near_inflow.filter(|_| matches!(stated.kind, None | Some(Kind::Gate))).and_then(|station| {
        let is_under = |face: usize| {
            mesh.face_nodes(face).iter().any(|&node| mesh.nodes[node as usize].dot(up) < station.level)
        };
        Control::find(mesh, -up, inlet.clone(), &ends, is_under).filter(|lip| {
            let is_wet = |(point, _): (DVec3, DVec3)| {
                let near = |cell: &usize| {
                    mesh.centres[*cell].distance(point) < mesh.cell_bounds(*cell).size().length()
                };
                (0..mesh.cells())
                    .filter(|&cell| lip.in_pool[cell])
                    .filter(near)
                    .map(|cell| flow.surface().fraction[cell] > 0.9)
                    .global_any(mesh)
            };
            -lip.height < station.level && lip.brink(flow, &site.walls).is_some_and(is_wet)
        })
    });
    let is_gate = lip.is_some() || stated.kind == Some(Kind::Gate);
    let control = if is_gate { lip } else { Control::find(mesh, up, inlet.clone(), &ends, |_| true) };
    let control = control.as_ref();
    let crest_edge =
        control.filter(|_| mesh.dimension == 3).and_then(|control| control.crest_edge(mesh, &site.walls));
    let brink = control.and_then(|control| control.brink(flow, &site.walls));
    let (crest_point, heading) = (
        crest_edge.map(|crest_edge| crest_edge.1).or(brink.map(|brink| brink.0)),
        brink.map(|brink| brink.1),
    );
    let is_unstated = stated.width.is_none() && stated.angle.is_none() && named.is_none();
    let may_have_throat = mesh.dimension == 3 && !is_gate && is_unstated && site.outlets.len() == 1;
    let throat = path
        .filter(|path| may_have_throat && path.up().dot(up) > 0.999)
        .zip(near_inflow)
        .and_then(|(path, station)| Some((path, site.throat_below(path, station, discharge, crest_edge)?)));
    let crest_point = throat.map(|(_, throat)| throat.foot).or(crest_point);
    let crest_edge = throat.map(|(_, throat)| (throat.width, throat.foot)).or(crest_edge);
    let is_upstream = |station: Station| match throat {
        Some((path, throat)) => path.nearest(station.foot).0 < throat.chainage,
        None => control.is_some_and(|control| site.is_in_pool(control, station)),
    };
    let found = if let Some((_, throat)) = throat {
        Some(throat.foot.dot(up))
    } else if is_gate {
        crest_point.and_then(|lip| Some(site.station(lip)?.foot.dot(up)))
    } else {
        control.map(|control| control.height)
    };
    let crest = stated.crest.or(found.map(|level| (level * 1e12).round() / 1e12 + 0.0))?;
    let (gauge, upstream) = match site.gauge(summary, is_upstream, crest_point.unwrap_or(entry), crest) {
        Some((name, station)) => (Some(name), station),
        None => (None, near_inflow?),
    };
    let head = upstream.level - crest;
    if head <= 0.0 {
        return None;
    }

    let mut figures = StructureFigures {
        kind: stated.kind.unwrap_or(if is_gate { Kind::Gate } else { Kind::Weir }),
        coefficient: f64::NAN,
        formula: String::new(),
        withheld: None,
        discharge,
        crest,
        head,
        total_head: head + site.velocity_head(upstream, inflow).unwrap_or(f64::NAN),
        gauge,
        width: if mesh.dimension == 2 { 1.0 } else { crest_edge.map_or(f64::NAN, |crest_edge| crest_edge.0) },
        angle: f64::NAN,
        opening: crest_point.filter(|_| is_gate).map_or(f64::NAN, |lip| lip.dot(up) - crest),
        at: crest_point.map_or(Vec::new(), |point| to_components(point, mesh.dimension)),
        cells: f64::NAN,
        on_total_head: Vec::new(),
    };
    let is_halved =
        control.zip(crest_point).is_some_and(|(control, point)| site.is_halved(point, control.tolerance));
    let sides = if is_halved { 1.0 } else { 2.0 };
    if let Some((vertex, direction)) =
        brink.filter(|_| figures.width.is_nan() && !is_gate && stated.width.is_none())
    {
        let [low, high] = [0.45, 0.9].map(|share| {
            let gaps = gaps(mesh, &site.walls, vertex + share * head * up, direction, up);
            gaps.into_iter().flatten().sum::<f64>() / sides / (share * head)
        });
        // Straight sides have the same slope at any height.
        if (high / low - 1.0).abs() < 0.02 && stated.kind != Some(Kind::Weir) {
            (figures.kind, figures.angle) = (Kind::VNotch, 2.0 * high.atan().to_degrees());
        }
    }
    figures.width = stated.width.unwrap_or(figures.width);
    figures.angle = stated.angle.unwrap_or(figures.angle);
    figures.opening = stated.opening.unwrap_or(figures.opening);
    if figures.kind == Kind::VNotch {
        (figures.width, figures.discharge) = (f64::NAN, discharge * 2.0 / sides);
    }
    let height = if is_gate { figures.opening } else { head };
    figures.cells =
        crest_point.map_or(f64::NAN, |point| cells_over(mesh, site.at_height(point, crest), up, height));

    let drowned = if throat.is_some() {
        Some(site.held_level()).filter(|&level| level > crest + MODULAR_LIMIT * head)
    } else if is_gate {
        let behind = crest_point
            .zip(heading)
            .and_then(|(lip, direction)| site.station(lip + 1.5 * height * direction));
        behind.map(|station| station.level).filter(|&level| level > crest + 0.95 * height)
    } else {
        control.map(|control| site.tailwater(control)).filter(|&level| level > crest + 0.01 * head)
    };
    let (formula, ideal) = ideal_discharge(&figures, case.settings.gravity.length());
    let coefficient = figures.discharge / ideal;
    let passed: f64 = site.outlets.iter().map(|&patch| discharge_of(patch)).sum();
    figures.formula = formula.to_owned();
    figures.withheld = if (inflow - outflow).abs() > UNBALANCED * inflow {
        Some("inflow and outflow still differ".to_owned())
    } else if let Some(level) = drowned {
        Some(if is_gate {
            "submerged: the water just downstream reaches the lip".to_owned()
        } else {
            format!("submerged: the tailwater, at {level:.4} m, is over the crest")
        })
    } else if throat
        .is_some_and(|(_, throat)| !throat.is_rectangular || !CHOKED.contains(&(discharge / throat.capacity)))
    {
        Some("the walls close in, but not to one rectangular throat in control; state the `width` in `output.structure`".to_owned())
    } else if named.is_none() && (passed / inflow - 1.0).abs() > UNBALANCED {
        Some("some of the water leaves by another way".to_owned())
    } else if !coefficient.is_finite()
        || !(stated.is_stated || plausible(figures.kind).contains(&coefficient))
    {
        Some(
            "the mesh shows no plain weir, notch or gate in control; state it in `output.structure`"
                .to_owned(),
        )
    } else {
        figures.coefficient = coefficient;
        figures.on_total_head = weir_coefficients(&figures, case.settings.gravity.length());
        None
    };
    Some(figures)
}

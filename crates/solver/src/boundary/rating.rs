//! An outflow whose level, or head, follows its discharge along a rating curve h = R(Q).
//!
//! The level acts on the discharge a step late, so to read it straight off the curve would be unstable wherever the curve
//! is steep. Each update instead solves h′ = R(Q − Y (h′ − h)), where the curve meets the flow's own response. The
//! admittance Y need only be large enough: it drops out on the curve.

use super::boundary_type::{BoundaryType, Context, TotalInflow};
use super::condition::Condition;
use super::level::OuterWater;
use super::section::CrossSection;
use crate::settings::{Boundary, Outlet, Settings, Supply};
use glam::{DVec3, DVec4};
use nappe_base::checkpoint::{Archive, records};
use nappe_base::curve::Curve;
use nappe_base::formula::Formula;
use nappe_fv::Global;
use nappe_mesh::Mesh;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// No step or iteration is taken to carry the flow further than this many cells.
const MAX_COURANT: f64 = 20.0;
/// The admittance is taken as this many times what the flow has shown, and what it showed fades by this
/// factor at each update.
const SAFETY_FACTOR: f64 = 4.0;
const DECAY: f64 = 0.9;
/// How far the discharge may stray from the table unremarked, as a share of the table's range.
const MARGIN: f64 = 0.005;

struct RatingCurve {
    /// The level for a discharge.
    curve: Curve,
    is_steady: bool,
    /// The least and the greatest discharge so far. In a steady run only the latest counts.
    reached: (f64, f64),
}

impl RatingCurve {
    fn new(settings: &Settings, curve: Curve) -> Self {
        let is_steady = settings.is_steady;
        Self { curve, is_steady, reached: (f64::INFINITY, f64::NEG_INFINITY) }
    }

    /// Backflow meets the level of no flow.
    fn level(&self, discharge: f64) -> f64 {
        self.curve.extended(discharge.max(0.0))
    }

    /// The level on the curve, if `discharge` leaves at `level` and falls by `admittance` a metre.
    fn intersect(&mut self, discharge: f64, level: f64, admittance: f64) -> f64 {
        let response = |trial: f64| discharge - admittance * (self.level(trial) - level);
        let (mut low, mut high) = (discharge.min(response(discharge)), discharge.max(response(discharge)));
        for _ in 0..80 {
            let middle = low.midpoint(high);
            if response(middle) > middle { low = middle } else { high = middle }
        }
        let (min, max) = if self.is_steady { (low, low) } else { self.reached };
        self.reached = (min.min(low), max.max(low));
        self.level(low)
    }

    fn warning(&self) -> Option<String> {
        let ((first, last), (min, max)) = (self.curve.span(), self.reached);
        let margin = MARGIN * (last - first);
        let outside = [(min, min < first - margin), (max, max > last + margin)];
        let outside: Vec<_> =
            outside.iter().filter(|pair| pair.1).map(|pair| format!("{:.4e}", pair.0)).collect();
        let outcome = if max <= last + margin && first == 0.0 {
            "Water flowed back in, at the level of no flow"
        } else {
            "The level there is extrapolated; extend the table"
        };
        (!outside.is_empty()).then(|| {
            format!(
                "reached a discharge of {}, outside its rating ({first:.4e} to {last:.4e}). {outcome}",
                outside.join(" and of ")
            )
        })
    }
}

/// With a surface, the flow responds as a long wave does.
pub struct RatedLevel {
    table: RatingCurve,
    water: OuterWater,
    gravity: f64,
    initial: Option<Formula>,
    inflow: f64,
    time: f64,
}

impl RatedLevel {
    pub fn new(settings: &Settings, section: CrossSection, curve: Curve, mesh_length: f64) -> Self {
        Self {
            table: RatingCurve::new(settings, curve),
            water: OuterWater::new(settings, section, 0.0, false, mesh_length),
            gravity: settings.gravity.length(),
            initial: settings.initial.level.clone(),
            inflow: 0.0,
            time: 0.0,
        }
    }

    /// That of the water inside, so that the run starts without a jolt.
    fn first_level(&self, context: &Context, faces: Range<usize>) -> f64 {
        let (section, centre) = (&self.water.section, centre_and_area(&context.grid.mesh, faces.clone()).0);
        let wet = context.wetted_area(faces);
        let level = if wet < (1.0 - 1e-6) * section.area(f64::INFINITY) {
            section.level_for(wet)
        } else {
            let initial = self.initial.as_ref().map(|level| level.at(centre, 0.0));
            initial.unwrap_or_else(|| self.table.level(self.inflow)).max(section.top)
        };
        level.max(self.table.level(0.0))
    }
}

impl BoundaryType for RatedLevel {
    fn section(&mut self) -> Option<&mut CrossSection> {
        Some(&mut self.water.section)
    }

    fn set_total_inflow(&mut self, inflow: TotalInflow) {
        self.inflow = inflow.discharge;
    }

    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        let step = context.time - std::mem::replace(&mut self.time, context.time);
        let discharge = context.outflow(faces.clone());
        if step > 0.0 {
            let OuterWater { section, level, .. } = &mut self.water;
            let wave_time = ((*level - section.bottom).max(0.0) / self.gravity).sqrt();
            let admittance = if wave_time > 0.0 { section.area(*level) / wave_time } else { 0.0 };
            // Shorter waves than a few depths do not respond as long ones do.
            let relaxation = (step / (step + wave_time)).min(0.25);
            *level += relaxation * (self.table.intersect(discharge, *level, admittance) - *level);
        } else {
            self.water.level = self.first_level(context, faces.clone());
        }
        self.water.follow(discharge, step);
        self.water.impose(context, faces, 0.0, conditions);
    }

    fn varies(&self) -> bool {
        true
    }

    fn restart_clock(&mut self) {
        self.time = 0.0;
    }

    fn hydraulic_diameter(&self) -> Option<f64> {
        self.water.hydraulic_diameter()
    }

    fn warning(&self) -> Option<String> {
        self.table.warning()
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "time" => self.time);
        archive.value("reached", &mut self.table.reached);
        self.water.checkpoint(archive);
    }
}

/// Without a surface, the flow responds as a rigid column does, between here and the next opening.
pub struct RatedHead {
    table: RatingCurve,
    weight: f64,
    /// A bound on the admittance times the discharge, which is how the length of a step enters.
    max_response: f64,
    inflow: f64,
    /// A floor to the first head.
    least_start: f64,
    head: f64,
    column: Option<RigidColumn>,
}

/// How the discharge has responded to the head. The bound alone can be so far above the true admittance
/// that the head would swing for thousands of steps.
#[derive(Default, Serialize, Deserialize)]
struct RigidColumn {
    discharge: f64,
    /// The last changes in the discharge and in the head.
    gain: f64,
    rise: f64,
    /// Fading sums of |Δ gain| and |rise|.
    gain_changes: f64,
    rises: f64,
    admittance: f64,
}

impl RigidColumn {
    fn observe(&mut self, discharge: f64, bound: f64) {
        let gain = discharge - self.discharge;
        self.gain_changes = DECAY * self.gain_changes + (gain - self.gain).abs();
        self.rises = DECAY * self.rises + self.rise.abs();
        let shown = if self.rises > 0.0 { SAFETY_FACTOR * self.gain_changes / self.rises } else { bound };
        self.admittance = shown.max(DECAY * self.admittance).min(bound);
        (self.discharge, self.gain) = (discharge, gain);
    }
}

/// A patch's centroid and area.
fn centre_and_area(mesh: &Mesh, faces: Range<usize>) -> (DVec3, f64) {
    let area = |face| mesh.face_area(face).length();
    let whole = DVec4::from(
        faces.map(|face| (area(face) * mesh.face_centre(face).extend(1.0)).into()).global_sums(mesh),
    );
    (whole.truncate() / whole.w, whole.w)
}

impl RatedHead {
    pub fn new(settings: &Settings, mesh: &Mesh, own: usize, curve: Curve) -> Self {
        let faces = mesh.patches[own].faces.clone();
        let holds_pressure = |boundary: &Boundary| match boundary {
            Boundary::Inflow { supply, .. } => matches!(supply, Supply::Reservoir { .. }),
            Boundary::Outflow { outlet } => !matches!(outlet, Outlet::Drawn(_)),
            _ => false,
        };
        let (centre, area) = centre_and_area(mesh, faces.clone());
        let others = (0..mesh.patches.len())
            .filter(|&other| other != own && holds_pressure(&settings.boundaries[other]));
        let distances =
            others.map(|other| centre_and_area(mesh, mesh.patches[other].faces.clone()).0.distance(centre));
        // ∫ ds/A is at least that of a straight duct with the mesh's volume, and of the opening's mouth.
        // With no other opening it is infinite: the head moves nothing.
        let width = area.powf(((mesh.dimension - 1) as f64).recip());
        let inertia = distances.fold(f64::INFINITY, f64::min).powi(2) / mesh.volume() + 0.25 * width / area;
        let cells = faces.map(|face| mesh.volumes[mesh.sides(face).0]).global_sum(mesh);
        // Iterations start from the flow that a reservoir would drive with no loss. Its whole head would drive a steep rating's wild.
        let reservoirs = settings.boundaries.iter().filter_map(|boundary| match boundary {
            Boundary::Inflow { supply: Supply::Reservoir { level }, .. } => {
                settings.numerics.relaxation.map(|_| level.at(0.0))
            }
            _ => None,
        });
        let lossless_head = |reservoir: f64| {
            let speed = |head: f64| (2.0 * settings.gravity.length() * (reservoir - head)).sqrt();
            let mut heads = (curve.at(0.0).min(reservoir), reservoir);
            for _ in 0..50 {
                let middle = heads.0.midpoint(heads.1);
                *(if curve.at(area * speed(middle)) > middle { &mut heads.0 } else { &mut heads.1 }) = middle;
            }
            heads.0
        };
        let least_start = reservoirs.map(lossless_head).fold(f64::MIN, f64::max);
        Self {
            table: RatingCurve::new(settings, curve),
            weight: settings.specific_weight(),
            max_response: settings.gravity.length() * MAX_COURANT * cells / inertia,
            inflow: 0.0,
            least_start,
            head: 0.0,
            column: None,
        }
    }
}

impl BoundaryType for RatedHead {
    fn set_total_inflow(&mut self, inflow: TotalInflow) {
        self.inflow = inflow.discharge;
    }

    fn apply(&mut self, context: &Context, faces: Range<usize>, conditions: &mut [Condition]) {
        let discharge = context.outflow(faces);
        self.head = if context.time > 0.0 {
            let column =
                self.column.get_or_insert_with(|| RigidColumn { discharge, ..RigidColumn::default() });
            let scale = discharge.abs().max(column.discharge.abs()).max(1e-3 * self.table.curve.span().1);
            column.observe(discharge, self.max_response / scale);
            // The column keeps its acceleration unless the head changes.
            let head = self.table.intersect(discharge + column.gain, self.head, column.admittance);
            column.rise = head - self.head;
            head
        } else {
            self.table.level(self.inflow).max(self.least_start)
        };
        conditions.fill(Condition::Open { pressure: self.weight * self.head, fraction: 1.0 });
    }

    fn varies(&self) -> bool {
        true
    }

    fn warning(&self) -> Option<String> {
        self.table.warning()
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "head" => self.head, "column" => self.column);
        archive.value("reached", &mut self.table.reached);
    }
}

//! Restores a solution from a checkpoint, if that belongs to this mesh and this case.

use super::checkpoints::Identity;
use super::setup::Setup;
use super::solution::Solution;
use super::stopping::TimeScales;
use crate::case::{Case, Change, End};
use crate::io::SavedCheckpoint;
use crate::summary::Status;
use nappe_base::error::{Error, Result};
use nappe_mesh::Mesh;
use nappe_solver::flow::InitialFields;

const FRESH_START: &str = "start a new run from this one's last frame with `initial.from`";

pub struct Resumption {
    saved: SavedCheckpoint,
    identity: Identity,
    changes: Vec<Change>,
}

/// Whether a key says only how long a run goes on, and what it writes.
fn is_end_or_output(key: &str) -> bool {
    [
        "time.end",
        "time.tolerance",
        "time.max_time",
        "time.max_iterations",
        "output.every",
        "output.average_from",
    ]
    .contains(&key)
        || ["output.structure.", "output.average_along.", "output.moment_about.", "output.profile."]
            .iter()
            .any(|start| key.starts_with(start))
}

impl Resumption {
    pub fn new(saved: SavedCheckpoint) -> Result<Self> {
        let mut identity = Identity::default();
        saved
            .records
            .restore(|archive| identity.checkpoint(archive))
            .map_err(|fault| saved.explain(fault))?;
        Ok(Self { saved, identity, changes: Vec::new() })
    }

    pub fn is_handed_over(&self) -> bool {
        self.identity.is_handed_over
    }

    /// Whether the saved run had PLIC, and `case` has not.
    pub fn had_plic(&self, case: &Case) -> bool {
        let was_plic =
            |change: &Change| change.key == "numerics.interface" && change.before.as_deref() == Some("plic");
        case.changes_since(&self.identity.case).is_some_and(|changes| changes.iter().any(was_plic))
    }

    /// If only one of `case` and the saved run has `air: none`: the override that gives `case` the other's model.
    pub fn earlier_air(&self, case: &Case) -> Option<&'static str> {
        let change =
            case.changes_since(&self.identity.case)?.into_iter().find(|change| change.key == "air")?;
        Some(if change.before.is_some() { "air=none" } else { "air={}" })
    }

    /// Whether the saved run's bubbles had the local drag, as in every released checkpoint, and those of `case` have not.
    pub fn had_local_drag(&self, case: &Case) -> bool {
        let was_local =
            |change: &Change| change.key == "mixture.drag" && change.now.as_deref() == Some("terminal");
        case.changes_since(&self.identity.case).is_some_and(|changes| changes.iter().any(was_local))
    }

    /// More than 1 if the run had got no further than its coarse start.
    pub fn coarsening(&self) -> u32 {
        self.identity.coarsening
    }

    /// Whether it was solved on these very cells.
    pub fn is_on(&self, mesh: &Mesh) -> bool {
        (self.identity.cells, self.identity.fingerprint) == (mesh.total_cells(), mesh.fingerprint())
    }

    fn refusal(&self, reason: impl std::fmt::Display) -> Error {
        Error::input(&self.saved.path, reason)
    }

    /// Refuses another mesh or another flow. Returns warnings about the changes that it allows.
    pub fn check(&mut self, case: &Case, mesh: &Mesh) -> Result<Vec<String>> {
        self.changes = case
            .changes_since(&self.identity.case)
            .ok_or_else(|| self.refusal("is damaged: the case in it cannot be read"))?;
        // A released checkpoint has no such keys. Its start is over or on its way, and it keeps its drag.
        self.changes.retain(|change| {
            !["numerics.local_steps", "mixture.drag"].contains(&&*change.key) || change.before.is_some()
        });
        // On the same cells, it does not matter how they were asked for.
        let other_cells = self.changes.extract_if(.., |change| change.key == "numerics.cells").next();
        if let Some(change) = other_cells
            .filter(|change| change.now.as_deref() != Some("auto") || change.before.is_some())
            .filter(|_| !self.is_on(mesh))
        {
            return Err(self.refusal(format!("is on other cells: {change}. Put that back, or {FRESH_START}")));
        } else if !self.is_on(mesh) {
            let (before, now) = (self.identity.cells, mesh.total_cells());
            let how = if before == now {
                format!("with as many cells, {now}, but other nodes or boundaries")
            } else {
                format!(
                    "of {before} {}cells, not this one of {now}",
                    if mesh.is_dual() { "solved " } else { "" }
                )
            };
            return Err(self.refusal(format!(
                "belongs to a different mesh {how}. Give the run its own mesh, or {FRESH_START}"
            )));
        }

        let is_numerical = |key: &str| key.starts_with("time.") || key.starts_with("numerics.");
        let is_allowed =
            |key: &str| is_end_or_output(key) || (is_numerical(key) && key != "numerics.coupling");
        if let Some(change) = self.changes.iter().find(|change| !is_allowed(&change.key)) {
            return Err(self.refusal(format!(
                "belongs to a different case: {change}. Put that back, and repeat the run's --set options; or {FRESH_START}"
            )));
        }
        let numerical = self.changes.iter().filter(|change| !is_end_or_output(&change.key));
        let tables = mesh.patches.iter().zip(&case.settings.boundaries).zip(&self.identity.tables);
        let tables = tables
            .filter(|((_, boundary), before)| boundary.tables() != **before)
            .map(|((patch, _), _)| format!("the table of `{}` has changed", patch.name));
        let time: f64 = self.saved.records.get("flow.time").map_err(|fault| self.saved.explain(fault))?;
        let changes = numerical.map(Change::to_string).chain(tables);
        Ok(changes.map(|change| format!("on resuming at t = {time} s, {change}")).collect())
    }

    /// The solution as it was saved. `setup` has the mesh that it is on, and the warnings of the present case.
    pub fn restore(self, mut setup: Setup) -> Result<Solution> {
        let (records, explain) = (&self.saved.records, |fault| self.saved.explain(fault));
        let (mesh, warnings) = (setup.domain.mesh.clone(), std::mem::take(&mut setup.warnings));
        let fields = InitialFields::saved(records, &mesh).map_err(explain)?;
        let scales = TimeScales::saved(records).map_err(explain)?;
        let mut solution = Solution::new(setup, Some(fields), Some(scales))?;
        if records.has_part("flow.local_steps.") {
            solution.begin_local_steps();
        }
        records.restore_onto(mesh.layout(), |archive| solution.checkpoint(archive)).map_err(explain)?;
        let has_changed = !self.changes.is_empty();
        let is_new = |warning: &String| has_changed || warning.starts_with("on resuming");
        let new_warnings: Vec<_> = warnings
            .into_iter()
            .filter(|warning| is_new(warning) && !solution.warnings.contains(warning))
            .collect();
        solution.warnings.extend(new_warnings);
        if has_changed {
            solution.ending = self.new_ending(&solution)?;
        }
        Ok(solution)
    }

    /// The status of a run that has already reached the end of the changed case.
    fn new_ending(&self, solution: &Solution) -> Result<Option<Status>> {
        let (time, case) = (solution.flow.time, &solution.case);
        let has_moved = self.changes.iter().any(|change| change.key == "output.average_from");
        if case.output.average_from.is_some_and(|from| has_moved && from < time) {
            return Err(self.refusal(format!(
                "is at t = {time} s, so new means cannot start earlier; raise `output.average_from`"
            )));
        }
        match case.time.end {
            End::At(end) if end < time => {
                Err(self.refusal(format!("is at t = {time} s, beyond `time.end`, {end}; raise `time.end`")))
            }
            _ => Ok(solution.criterion.status_at_limit(time, solution.steps)),
        }
    }
}

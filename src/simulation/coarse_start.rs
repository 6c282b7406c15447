//! The start of a steady run, in two stages of which no result is written.
//!
//! First comes the solution on a mesh with cells twice as large, where filling and sloshing cost far less. This is grid
//! sequencing: a large coarse mesh has a coarse start of its own. Then local steps settle the flow on the mesh itself.

use super::checkpoints::Checkpoints;
use super::clinging::has_clinging_nappe;
use super::observer::{Observer, Progress};
use super::resume::Resumption;
use super::setup::Setup;
use super::solution::Solution;
use crate::case::{Case, Draft, End};
use crate::summary::{CoarseStart, Status};
use crate::{loading, mapping};
use nappe_base::error::{Error, Result};
use nappe_base::stopwatch::Stopwatch;
use nappe_mesh::{self as mesh, CellList, Domain};
use nappe_solver::flow::InitialFields;
use nappe_solver::transfer;

/// A mesh with more cells than this is worth a coarse start.
const MIN_CELLS: usize = 4_000;
/// A coarse mesh with more than this gets one of its own.
const MIN_CELLS_TO_RECURSE: usize = 30_000;
/// A coarse mesh must have less than this share of the cells.
const MAX_CELL_SHARE: f64 = 0.6;
/// The coarse solution is off by about a percent anyway, so its tolerances are this many times larger.
const TOLERANCE_FACTOR: f64 = 10.0;
/// The same under a lid, where no pool has to fill.
const ITERATED_TOLERANCE_FACTOR: f64 = 30.0;
/// The share of the default `max_time` or `max_iterations` that a coarse level may take.
const LIMIT_SHARE: f64 = 0.25;

/// Passes on progress and interrupts, but no warnings about a mesh that the user never sees.
struct CoarseObserver<'a>(&'a mut dyn Observer);

impl Observer for CoarseObserver<'_> {
    fn progress(&mut self, progress: &Progress) {
        self.0.progress(&Progress { is_coarse: true, ..*progress });
    }

    fn announce(&mut self, stage: &str) {
        self.0.announce(stage);
    }

    fn wants_to_stop(&self) -> bool {
        self.0.wants_to_stop()
    }
}

/// What all levels of a coarse start share. A level's `coarsening` multiplies the cell sizes of the `.geo`.
pub struct CoarseLevels<'a> {
    /// Only the root rank has it.
    pub draft: Option<&'a Draft>,
    pub checkpoints: Option<&'a mut Checkpoints>,
    /// A checkpoint of one of the levels.
    pub resumption: Option<Resumption>,
}

impl CoarseLevels<'_> {
    /// Takes `fine` through the stages that its case allows. It may have been restored in its local steps.
    pub fn start(mut self, mut fine: Solution, observer: &mut dyn Observer) -> Result<Solution> {
        let is_large = fine.flow.grid.mesh.total_cells() > MIN_CELLS;
        if fine.case.coarse_start && (is_large || self.resumption.is_some()) && fine.steps == 0 {
            fine = self.start_from_level(fine, 2, observer)?;
        }
        let is_interrupted = fine.ranks().any(observer.wants_to_stop());
        if fine.flow.has_local_steps() || (fine.case.local_steps && !is_interrupted) {
            self.settle(fine, observer)
        } else {
            Ok(fine)
        }
    }

    /// By local steps. If they diverge, the run begins where they did.
    fn settle(&mut self, mut fine: Solution, observer: &mut dyn Observer) -> Result<Solution> {
        let (fields, warnings) =
            ((fine.steps == 0).then(|| InitialFields::of(&fine.flow)), fine.warnings.clone());
        if fine.steps == 0 {
            fine.begin_local_steps();
        }
        observer.announce("settling by local steps");
        let status = if fine.case.local_steps {
            self.run(&mut fine, 1, &mut CoarseObserver(observer))?
        } else {
            Status::NotSteady
        };
        let last_warning = std::mem::replace(&mut fine.warnings, warnings).pop().unwrap_or_default();
        if status == Status::Diverged {
            let warning = format!(
                "local steps gave no start, so the run takes longer (`numerics.local_steps: false` skips the attempt). They {last_warning}"
            );
            fine.warn(observer, [warning]);
            let coarse_start = fine.coarse_start.take();
            return restarted(fine.into_setup(), fields, coarse_start);
        }
        observer.announce(&format!("that took {} steps; going on in true time from t = 0", fine.steps));
        fine.end_local_steps(status == Status::Steady);
        Ok(fine)
    }

    fn start_from_level(
        &mut self,
        mut fine: Solution,
        coarsening: u32,
        observer: &mut dyn Observer,
    ) -> Result<Solution> {
        let coarse = match self.solve(&fine, coarsening, &mut CoarseObserver(observer)) {
            Ok(coarse) if has_clinging_nappe(&coarse) => {
                observer.announce("the nappe clings on the coarse mesh, so the run begins from `initial`");
                return Ok(fine);
            }
            Ok(coarse) => coarse,
            Err(error @ Error::Write { .. }) => return Err(error),
            Err(reason) => {
                fine.warn(observer, [no_coarse_start(&reason)]);
                return Ok(fine);
            }
        };
        let mut setup = fine.into_setup();
        let record =
            CoarseStart { cells: coarse.case.drawn_cells, steps: coarse.steps, time: coarse.flow.time };
        let (fields, warnings) = match map_fields(coarse, &setup) {
            Ok((fields, warnings)) => {
                (Some(fields), warnings.iter().map(|warning| format!("coarse start: {warning}")).collect())
            }
            Err(reason) => (None, vec![no_coarse_start(&reason)]),
        };
        setup.warnings.extend(warnings.into_iter().inspect(|warning| observer.warn(warning)));
        if fields.is_none() {
            return restarted(setup, None, None);
        }
        let taken = match setup.case.settings.numerics.relaxation {
            Some(_) => format!("{} iterations", record.steps),
            None => format!("{} steps to t = {:.3} s", record.steps, record.time),
        };
        let cells = setup.case.drawn_cells;
        observer.announce(&format!("the coarse start took {taken}; going on with {cells} cells from t = 0"));
        restarted(setup, fields, Some(record))
    }

    /// The level below `fine`, run to its end. One that is cut short has still done some of the filling.
    fn solve(&mut self, fine: &Solution, coarsening: u32, observer: &mut dyn Observer) -> Result<Solution> {
        let (case, domain) = self.load(fine, coarsening)?;
        let (cells, setup) =
            (domain.mesh.total_cells(), Setup::new(case, domain, Stopwatch::default(), Vec::new())?);
        let mut coarse = match self.resumption.take_if(|resumption| resumption.coarsening() == coarsening) {
            Some(resumption) => resumption.restore(setup)?,
            None => Solution::new(setup, None, None)?,
        };
        if cells > MIN_CELLS_TO_RECURSE && coarse.steps == 0 {
            coarse = self.start_from_level(coarse, 2 * coarsening, observer)?;
        }
        if coarse.case.local_steps && coarse.steps == 0 {
            coarse.begin_local_steps();
        }
        observer.announce(&format!("coarse start: solving first on {} cells", coarse.case.drawn_cells));
        match self.run(&mut coarse, coarsening, observer)? {
            Status::Diverged => Err(Error::Other(coarse.warnings.pop().unwrap_or_default())),
            _ => Ok(coarse),
        }
    }

    /// Takes a level's steps, and writes only checkpoints.
    fn run(&mut self, level: &mut Solution, coarsening: u32, observer: &mut dyn Observer) -> Result<Status> {
        loop {
            let status = level.step(observer)?;
            let is_interrupted = status == Some(Status::Interrupted);
            if let Some(checkpoints) = &mut self.checkpoints
                && (is_interrupted || (status.is_none() && checkpoints.is_due()))
            {
                checkpoints.save(level, coarsening)?;
                checkpoints.is_frozen |= is_interrupted;
            }
            if let Some(status) = status {
                return Ok(status);
            }
        }
    }

    /// The level's mesh, and the case with looser tolerances, shorter limits and no output.
    fn load(&self, fine: &Solution, coarsening: u32) -> Result<(Case, Domain)> {
        let (mut case, domain) = loading::partitioned(fine.ranks(), || {
            let draft = self.draft.expect("the root rank has the draft");
            let loaded = mesh::load_coarser(&draft.mesh_source(), draft.roles(), coarsening)?;
            let (cells, fine_cells) = (loaded.mesh.cells(), fine.case.drawn_cells);
            if let Some(problem) = loaded.problems.first() {
                return Err(Error::Other(problem.clone()));
            } else if cells as f64 > MAX_CELL_SHARE * fine_cells as f64 {
                return Err(Error::Other(format!("Gmsh still makes {cells} cells, against {fine_cells}")));
            }
            let mut case = draft.resolve(&loaded)?.0;
            case.cells = fine.case.cells;
            Ok((case, loaded))
        })?;
        (case.output.every, case.output.average_from) = (None, None);
        if let End::Steady { tolerance, max_time, max_iterations } = &mut case.time.end {
            match &mut case.settings.numerics.relaxation {
                Some(relaxation) => {
                    relaxation.residual *= ITERATED_TOLERANCE_FACTOR;
                    *tolerance *= ITERATED_TOLERANCE_FACTOR;
                    max_iterations.get_or_insert((LIMIT_SHARE * fine.criterion.max_steps as f64) as usize);
                }
                None => {
                    *tolerance *= TOLERANCE_FACTOR;
                    max_time.get_or_insert(LIMIT_SHARE * fine.criterion.max_time);
                }
            }
        }
        Ok((case, domain))
    }
}

fn no_coarse_start(reason: &Error) -> String {
    format!(
        "no coarse start, so the run begins from `initial` (`numerics.coarse_start: false` skips the attempt). On the coarse \
         mesh: {reason}"
    )
}

/// The run at time zero, with `fields` or else the case's initial state.
fn restarted(
    setup: Setup,
    fields: Option<InitialFields>,
    coarse_start: Option<CoarseStart>,
) -> Result<Solution> {
    let mut solution = Solution::new(setup, fields, None)?;
    solution.coarse_start = coarse_start;
    Ok(solution)
}

/// The coarse fields on this rank's part of the fine mesh, and the mapping's warnings.
fn map_fields(coarse: Solution, fine: &Setup) -> Result<(InitialFields, Vec<String>)> {
    let (ranks, settings) = (coarse.ranks(), &fine.case.settings);
    let (mut fields, profiles) = (InitialFields::of(&coarse.flow), coarse.flow.profiles());
    let coarse = coarse.into_setup().domain;
    if let Some(drawn) = &coarse.drawn {
        fields = transfer::onto_drawn(settings, drawn, &fields, &profiles);
    }
    let old = coarse.as_drawn();
    if !ranks.is_parallel() {
        return mapping::onto(settings, (old, old.bounds()), fields, &fine.domain).map_err(Error::Other);
    }
    let (cells, fields, bounds) = mapping::donors((CellList::of(old), fields), fine.domain.as_drawn());
    let old = ranks.agree(cells.into_mesh().map_err(Error::Other))?;
    mapping::onto(settings, (&old, bounds), fields, &fine.domain).map_err(Error::Other)
}

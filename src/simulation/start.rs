//! Starts a run: from the case's initial state, from a checkpoint, or from iterations that found no steady flow.

use super::checkpoints::Checkpoints;
use super::coarse_start::CoarseLevels;
use super::observer::Observer;
use super::request::{OutputOptions, Request};
use super::resume::Resumption;
use super::setup::Setup;
use super::solution::Solution;
use super::writer::Writer;
use crate::case::Case;
use crate::case::Cells;
use crate::io::Folder;
use crate::loading;
use nappe_base::error::{Error, Result};
use nappe_base::stopwatch::Stopwatch;
use nappe_solver::flow::InitialFields;

pub enum Start {
    Fresh,
    Resume(Resumption),
    /// Time steps take over from SIMPLEC, whose flow kept oscillating.
    Handover {
        fields: InitialFields,
        /// Those that the fields are on.
        cells: Cells,
        iterations: usize,
    },
}

impl Start {
    /// Opens `folder` only to look for a checkpoint that was asked for.
    pub fn find(request: &Request, folder: &mut Option<Folder>, observer: &mut dyn Observer) -> Result<Self> {
        let Some(output) = request.output.as_ref().filter(|output| output.resume) else {
            return Ok(Self::Fresh);
        };
        if request.ranks.broadcast_from_root(|| Ok(output.folder.exists()))? {
            let folder = open(request, output, folder)?;
            if let Some(saved) = folder.read_checkpoint(request.ranks)? {
                return Resumption::new(saved).map(Self::Resume);
            }
        }
        if !folder.as_ref().is_some_and(Folder::has_progress) {
            let path = output.folder.display();
            observer.note(&format!("{path} has no checkpoint yet, so the run starts from the beginning"));
        }
        Ok(Self::Fresh)
    }

    fn is_handed_over(&self) -> bool {
        match self {
            Self::Fresh => false,
            Self::Resume(resumption) => resumption.is_handed_over(),
            Self::Handover { .. } => true,
        }
    }
}

/// The solution, ready for its next step, and its writer. A new `folder` is opened only once the input has proved
/// sound.
pub fn begin(
    request: &Request,
    start: Start,
    folder: &mut Option<Folder>,
    observer: &mut dyn Observer,
) -> Result<(Solution, Option<Writer>)> {
    let (ranks, is_fresh) = (request.ranks, matches!(start, Start::Fresh));
    let is_handed_over = start.is_handed_over();
    let (mut solution, coarse_resumption) = set_up(request, start, observer)?;
    let is_resumed_in_start = coarse_resumption.is_some() || solution.flow.has_local_steps();

    let output = request.output.as_ref();
    let output = output.map(|output| Ok((output, open(request, output, folder)?))).transpose()?;
    ranks.agree(observer.begin(solution.flow.time, solution.case.time.end))?;
    let mut checkpoints = None;
    if let Some((output, folder)) = output {
        checkpoints = Some(Checkpoints::new(folder, &solution, output.checkpoint_interval, is_handed_over));
        if is_fresh {
            ranks.on_root(|| clear_earlier_results(output, folder, &solution.case))?;
        } else if is_resumed_in_start {
            ranks.on_root(|| folder.clear_for_checkpoint())?;
        }
    }
    if is_fresh || is_resumed_in_start {
        let (draft, checkpoints) = (request.draft.as_ref(), checkpoints.as_mut());
        solution =
            CoarseLevels { draft, checkpoints, resumption: coarse_resumption }.start(solution, observer)?;
    } else if solution.steps > 0 {
        let (steps, time) = (solution.steps, solution.flow.time);
        observer.announce(&format!("resuming after step {steps}, at t = {time:.6}"));
    }
    let writer = match checkpoints {
        Some(checkpoints) => Some(Writer::open(checkpoints, &mut solution, observer)?),
        None => {
            solution.warn_of_monitors(observer);
            None
        }
    };
    Ok((solution, writer))
}

/// Loads the case and its mesh, and sets up the solution. A checkpoint of a coarse start is returned unused.
fn set_up(
    request: &Request,
    start: Start,
    observer: &mut dyn Observer,
) -> Result<(Solution, Option<Resumption>)> {
    let (ranks, stopwatch, is_handed_over) = (request.ranks, Stopwatch::default(), start.is_handed_over());
    let mut warnings = Vec::new();
    let mut warn = |warning: String| {
        observer.warn(&warning);
        warnings.push(warning);
    };
    let (mut case, domain) = loading::partitioned(ranks, || {
        let draft = request.draft.as_ref().expect("the root rank has the draft");
        let (mut case, loaded) = if is_handed_over {
            loading::case(&draft.with("numerics.coupling=piso".to_owned())?, &mut warn)?
        } else {
            loading::case(draft, &mut warn)?
        };
        // A default does not replace the scheme or the model that a run began with.
        if let Start::Resume(resumption) = &start {
            let had_local_drag = resumption.had_local_drag(&case);
            let kept = [
                (!draft.names_interface && resumption.had_plic(&case)).then_some("numerics.interface=plic"),
                resumption.earlier_air(&case).filter(|_| !draft.names_air),
                had_local_drag.then_some("mixture.drag=local"),
            ];
            let mut kept = kept.into_iter().flatten().map(str::to_owned);
            if let Some(first) = kept.next() {
                case = kept.try_fold(draft.with(first)?, |draft, next| draft.with(next))?.resolve(&loaded)?.0;
            }
            if had_local_drag {
                warn("the run began with `mixture.drag: local`, and goes on with it".to_owned());
            }
        }
        case.cells = match (&start, case.cells) {
            (Start::Handover { cells, .. }, _) => *cells,
            (Start::Resume(resumption), Cells::Auto) if resumption.is_on(&loaded.mesh) => Cells::AsDrawn,
            (_, cells) => cells,
        };
        Ok((case, loaded))
    })?;
    case.coarse_start &= !is_handed_over;

    let (fields, coarse_resumption) = match start {
        Start::Fresh => (loading::initial_fields(&case, &domain, &mut warn)?, None),
        Start::Handover { fields, iterations, .. } => {
            warn(format!(
                "SIMPLEC found no steady flow in {iterations} iterations, so time steps go on from there to find \
                 its mean. `numerics.coupling: piso` starts with them"
            ));
            (Some(fields), None)
        }
        Start::Resume(mut resumption) => {
            resumption.check(&case, &domain.mesh)?.into_iter().for_each(warn);
            if resumption.coarsening() <= 1 {
                return Ok((resumption.restore(Setup::new(case, domain, stopwatch, warnings)?)?, None));
            }
            (None, Some(resumption))
        }
    };
    Ok((Solution::new(Setup::new(case, domain, stopwatch, warnings)?, fields, None)?, coarse_resumption))
}

/// Opens and locks the folder, unless it is open.
fn open<'a>(request: &Request, output: &OutputOptions, folder: &'a mut Option<Folder>) -> Result<&'a Folder> {
    match folder {
        Some(folder) => Ok(folder),
        None => Ok(folder.insert(Folder::open_together(request.ranks, &output.folder, &request.case_path)?)),
    }
}

/// Refuses to replace results unless asked to. They stay for now if `initial.from` may name them.
fn clear_earlier_results(output: &OutputOptions, folder: &Folder, case: &Case) -> Result<()> {
    let is_taken =
        if output.resume { folder.has_progress() } else { folder.has_results() || folder.has_checkpoint() };
    if is_taken && !output.overwrite {
        let fault = match (output.resume, folder.has_checkpoint()) {
            (true, _) => {
                "holds earlier results but no checkpoint; name it in `initial.from` to start from its last frame, or add"
            }
            (false, true) => "holds earlier results; add --resume to go on with them, or",
            (false, false) => "holds earlier results; add",
        };
        return Err(Error::input(
            folder.path(),
            format!("{fault} --overwrite to replace them, or choose another --output"),
        ));
    }
    if case.start_from.is_none() { folder.clear() } else { Ok(()) }
}

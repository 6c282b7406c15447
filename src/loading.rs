//! Reads the files that a case names. Warnings go to `warn` as they arise.

use crate::case::Cells;
use crate::case::{Case, Draft};
use crate::io::LastFrame;
use crate::mapping;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use nappe_mesh::{self as mesh, Domain, Loaded};
use nappe_solver::flow::InitialFields;
use std::ffi::OsString;
use std::path::Path;

/// Loads a case's mesh, and fits the case to it.
pub fn case(draft: &Draft, warn: &mut dyn FnMut(String)) -> Result<(Case, Loaded)> {
    let source = mesh::Source { shows_progress: true, ..draft.mesh_source() };
    let loaded = mesh::load(&source, draft.roles())?;
    loaded.warnings.iter().for_each(|warning| warn(format!("{}: {warning}", source.file.display())));
    if !loaded.problems.is_empty() {
        return Err(Error::input(&source.file, loaded.problems.join("\n")));
    }
    let (case, warnings) = draft.resolve(&loaded)?;
    warnings.into_iter().for_each(warn);
    Ok((case, loaded))
}

/// The root rank does the `load`, and every rank gets the case and its part of the mesh that is solved.
pub fn partitioned(ranks: Ranks, load: impl FnOnce() -> Result<(Case, Loaded)>) -> Result<(Case, Domain)> {
    let solved = |(mut case, Loaded { mesh, .. }): (Case, Loaded)| {
        case.cells = case.cells.on(&mesh);
        (case, mesh)
    };
    let (case, whole) = ranks.on_root(load)?.map(solved).unzip();
    let case: Case = ranks.broadcast(case);
    let up = if case.settings.phases.has_free_surface() || case.settings.moves_mesh() {
        case.settings.up()
    } else {
        DVec3::ZERO
    };
    let divide = if case.cells == Cells::AsDrawn { Domain::divide } else { Domain::divide_dual };
    let domain = divide(ranks, whole, up, &case.path)?;
    Ok((case, domain))
}

/// The result that `initial.from` names, on the cells that are solved.
pub fn initial_fields(
    case: &Case,
    domain: &Domain,
    warn: &mut dyn FnMut(String),
) -> Result<Option<InitialFields>> {
    let (ranks, cure) = (domain.mesh.ranks(), "Set `initial.from` to the result folder of a sound run");
    // Unlike a path, this is sent whatever its encoding.
    let Some(folder) = ranks.broadcast(Some(case.start_from.clone().map(OsString::from))) else {
        return Ok(None);
    };
    let folder = Path::new(&folder);
    let frame = ranks.agree(LastFrame::open(folder, cure))?;
    let (cells, fields, bounds) = mapping::donors(frame.initial_fields(ranks)?, domain.as_drawn());
    let old = ranks.agree(frame.mesh_of(cells))?;
    let about = |text: &str| format!("initial.from: {}: {text}", folder.display());
    let (fields, warnings) =
        mapping::onto(&case.settings, (&old, bounds), fields, domain).map_err(|fault| {
            Error::input(&case.path, about(&format!("{fault}. Name a result of the same structure")))
        })?;
    warnings.iter().for_each(|warning| warn(about(warning)));
    Ok(Some(fields))
}

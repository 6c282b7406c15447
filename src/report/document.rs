//! Puts the report's sections together.

use super::replace::replace;
use super::run::Run;
use super::scene::Scene;
use super::{
    aeration, answer, budget, comparisons, histories, lines, page, picture, profile, sediment, trust, view,
};
use crate::io::names::REPORT;
use maud::html;
use nappe_base::error::Result;
use std::path::{Path, PathBuf};

/// Writes `report.html` in a result folder, and gives its path.
pub fn write(folder: &Path) -> Result<PathBuf> {
    write_for(&Run::read(folder)?)
}

pub fn write_for(run: &Run) -> Result<PathBuf> {
    let scene = Scene::of(run);
    let body = html! {
        (answer::status(run))
        (answer::section(run))
        @match &scene {
            Ok(scene) => {
                (profile::section(run, &scene.long_section))
                (picture::section(run, scene))
            },
            Err(error) => (page::alarm(format!("There is no picture of the flow: {error}."))),
        }
        (sediment::section(run))
        (view::section(run))
        (aeration::section(run, scene.as_ref().ok().map(|scene| &scene.long_section)))
        (comparisons::section(run))
        (lines::section(run))
        (histories::section(run))
        (budget::section(run))
        (trust::section(run))
        (page::section("case", "The case as run", html! { pre { (run.case.text) } }))
    };
    let path = run.folder.join(REPORT);
    replace(&path, page::GENERATOR, page::page(&run.case.mesh_name, body).as_bytes())?;
    Ok(path)
}

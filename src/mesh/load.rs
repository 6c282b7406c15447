//! From a file to a mesh, with what the user should know about it.

use super::cells::{self, Cells};
use super::groups::Groups;
use super::msh::{self, Msh};
use super::neighbours::{Neighbours, SideIndex};
use super::quality::Quality;
use super::{Mesh, Refusal, assemble, defects, gmsh, order};
use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

/// Where a mesh comes from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    /// A `.geo` to mesh, or else an MSH file.
    pub file: PathBuf,
    /// Metres per unit of the file; `None` if the user gave no units.
    pub scale: Option<f64>,
    /// Numbers to set in a `.geo`.
    pub parameters: Vec<(String, f64)>,
}

impl Source {
    pub fn is_script(&self) -> bool {
        self.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo"))
    }

    /// Whether the name is that of a mesh or a geometry. Gmsh also writes `.msh2` and `.msh41`.
    pub fn is_named_by(file: &Path) -> bool {
        let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        extension.starts_with("msh") || extension == "geo"
    }
}

#[derive(Clone, Debug)]
pub struct Loaded {
    pub mesh: Mesh,
    pub warnings: Vec<String>,
    /// Faults that leave the mesh fit to inspect but not to solve on. Like the warnings, they do not
    /// name the file.
    pub problems: Vec<String>,
    /// Named groups with faces inside the fluid, whether or not they became thin walls.
    pub inner_groups: Vec<String>,
}

#[derive(Default)]
pub(super) struct Findings {
    pub warnings: Vec<String>,
    pub problems: Vec<String>,
}

/// Reads a mesh, meshing it first if it is a `.geo`.
///
/// Each inner face of a group in `thin_walls` becomes two boundary faces. Other names there are ignored.
pub fn load(source: &Source, thin_walls: &[&str]) -> Result<Loaded> {
    load_coarser(source, thin_walls, 1)
}

/// As [`load`], with the cell sizes of a `.geo` multiplied by `coarsening`.
pub fn load_coarser(source: &Source, thin_walls: &[&str], coarsening: u32) -> Result<Loaded> {
    let file = &source.file;
    let bytes = if source.is_script() {
        gmsh::mesh(file, &source.parameters, coarsening)?
    } else if let Some((name, _)) = source.parameters.first() {
        let fault = format!("the parameter `{name}` cannot change a finished mesh");
        return Err(Error::input(file, format!("{fault}. Give the .geo file, or remove `parameters`")));
    } else {
        read(file)?
    };
    from_bytes(bytes, source.scale, thin_walls).map_err(|refusal| Error::input(file, refusal))
}

pub(super) fn read(file: &Path) -> Result<Vec<u8>> {
    std::fs::read(file)
        .map_err(|error| Error::input(file, format!("cannot read it: {error}. Check the path")))
}

pub(super) fn from_bytes(
    bytes: Vec<u8>,
    scale: Option<f64>,
    thin_walls: &[&str],
) -> std::result::Result<Loaded, Refusal> {
    let msh = msh::parse(&bytes)?;
    drop(bytes);
    let mut loaded = build(msh, scale.unwrap_or(1.0), thin_walls)?;
    let Loaded { mesh, warnings, .. } = &mut loaded;
    if scale.is_none() {
        warnings.extend(defects::likely_millimetres(mesh));
    }
    warnings.extend(defects::unmerged_nodes(mesh));
    warnings.extend(Quality::new(mesh).warnings(mesh));
    Ok(loaded)
}

fn build(mut msh: Msh, scale: f64, thin_walls: &[&str]) -> std::result::Result<Loaded, Refusal> {
    let mut findings = Findings::default();
    let dimension = cells::dimension(&msh)?;
    findings.warnings.extend(defects::partly_saved(&msh, dimension));
    let cells = Cells::take(&mut msh, dimension, scale)?;

    let index = SideIndex::new(&cells);
    let mut neighbours = Neighbours::find(&index)?;
    let mut groups = Groups::find(&msh, &cells, &index, &mut findings);
    drop((index, msh));
    findings.problems.extend(defects::separate_pieces(&cells, &neighbours));

    let inner_groups = groups.inner(&neighbours);
    groups.open_thin_walls(thin_walls, &mut neighbours);
    let boundaries = groups.boundaries(&cells, &neighbours, &mut findings);
    let order = order::blocks(&cells, &neighbours);
    let mesh = assemble::assemble(cells, neighbours, boundaries, &order)?;
    Ok(Loaded { mesh, warnings: findings.warnings, problems: findings.problems, inner_groups })
}

//! From a file to a mesh, with what the user should know about it.

use crate::assemble::{Surfaces, assemble};
use crate::cells::{self, Cells};
use crate::face_list::FaceList;
use crate::files;
use crate::findings::{Findings, Refusal};
use crate::foreign::{self, fluent, poly_mesh, unv};
use crate::groups::{Boundary, Groups};
use crate::mesh::Mesh;
use crate::msh::{self, Msh};
use crate::neighbours::{Neighbours, SideIndex};
use crate::periodic::{self, Join};
use crate::quality::Quality;
use crate::source::Source;
use crate::{defects, gmsh, order, screens, thin_walls};
use nappe_base::error::{Error, Result};

/// What a case asks of physical groups. A name that the mesh lacks is ignored.
#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// Each of its inner faces becomes two boundary faces.
    Wall(String),
    /// The two boundaries become one set of interior faces, and a face zone each.
    Periodic([String; 2]),
    /// Its inner faces become a face zone.
    Screen(String),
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

/// Reads a mesh, meshing it first if it is a `.geo`.
pub fn load(source: &Source, roles: &[Role]) -> Result<Loaded> {
    load_coarser(source, roles, 1)
}

/// As [`load`], with the cell sizes of a `.geo` multiplied by `coarsening`.
pub fn load_coarser(source: &Source, roles: &[Role], coarsening: u32) -> Result<Loaded> {
    let file = &source.file;
    if let Some(shapes) = &source.shapes {
        let (faces, warnings) =
            crate::shapes::mesh(&shapes.coarsened(coarsening.into()), file, source.shows_progress)?;
        return from_faces(faces, roles, warnings).map_err(|refusal| Error::input(file, refusal));
    }
    let bytes = if source.is_script() {
        gmsh::mesh(file, &source.parameters, coarsening)?
    } else if let Some((name, _)) = source.parameters.first() {
        let fault = format!("the parameter `{name}` cannot change a finished mesh");
        return Err(Error::input(file, format!("{fault}. Give the .geo file, or remove `parameters`")));
    } else if let Some(folder) = poly_mesh::folder(file) {
        return from_list(poly_mesh::read(&folder)?, source.scale, roles)
            .map_err(|refusal| Error::input(&folder, refusal));
    } else {
        files::read(file)?
    };
    let is_msh = source.is_script()
        || bytes.starts_with(b"$MeshFormat")
        || fluent::is_start_of(&bytes)
        || unv::is_start_of(&bytes);
    from_bytes(bytes, source.scale, roles).map_err(|refusal| {
        let error = Error::input(file, refusal);
        if is_msh { error } else { error.or_other_kind(file, "a Gmsh mesh") }
    })
}

fn from_faces(
    faces: FaceList,
    roles: &[Role],
    warnings: Vec<String>,
) -> std::result::Result<Loaded, Refusal> {
    let pairs: Vec<_> = roles
        .iter()
        .filter_map(|role| if let Role::Periodic(names) = role { Some(names) } else { None })
        .collect();
    Ok(Loaded {
        mesh: faces.into_mesh(&pairs, true)?,
        warnings,
        problems: Vec::new(),
        inner_groups: Vec::new(),
    })
}

pub fn from_bytes(
    bytes: Vec<u8>,
    scale: Option<f64>,
    roles: &[Role],
) -> std::result::Result<Loaded, Refusal> {
    if fluent::is_start_of(&bytes) {
        return from_list(fluent::parse(&bytes)?, scale, roles);
    }
    let msh = if unv::is_start_of(&bytes) { unv::parse(&bytes)? } else { msh::parse(&bytes)? };
    drop(bytes);
    build(msh, scale.unwrap_or(1.0), roles).map(|loaded| inspected(loaded, scale))
}

/// From the contents of `points`, `faces`, `owner`, `neighbour` and `boundary`.
pub fn from_poly_mesh(files: [&[u8]; 5]) -> std::result::Result<Loaded, Refusal> {
    from_list(poly_mesh::parse(files).map_err(|named| named.1)?, None, &[])
}

fn from_list(mut list: FaceList, scale: Option<f64>, roles: &[Role]) -> std::result::Result<Loaded, Refusal> {
    let loaded = if let Some(msh) = foreign::as_elements(&list) {
        drop(list);
        build(msh, scale.unwrap_or(1.0), roles)?
    } else if list.dimension() == 2 {
        return Err("a 2D mesh may have only triangles and quadrilaterals, and one name for both sides of a thin wall. Mesh it so".to_owned());
    } else {
        list.nodes.iter_mut().for_each(|node| *node *= scale.unwrap_or(1.0));
        list.wind_outwards();
        let mut loaded = from_faces(list, roles, Vec::new())?;
        let tetrahedra = loaded.mesh.links.rows().filter(|links| links.len() == 4).count();
        loaded.warnings.extend((10 * tetrahedra > loaded.mesh.cells()).then(|| {
            "its tetrahedra are solved as drawn, which is less sound than their dual, as it also has polyhedra or baffles. \
             Save it with one kind of cell".to_owned()
        }));
        loaded
    };
    Ok(inspected(loaded, scale))
}

/// With warnings about what a mesh from a file may have wrong.
fn inspected(mut loaded: Loaded, scale: Option<f64>) -> Loaded {
    let Loaded { mesh, warnings, inner_groups, .. } = &mut loaded;
    if scale.is_none() {
        warnings.extend(defects::likely_millimetres(mesh));
    }
    warnings.extend(defects::unmerged_nodes(mesh, inner_groups));
    if Quality::may_be_poor(mesh) {
        warnings.extend(Quality::new(mesh).warnings(mesh));
    }
    loaded
}

fn build(mut msh: Msh, scale: f64, roles: &[Role]) -> std::result::Result<Loaded, Refusal> {
    let mut findings = Findings { warnings: std::mem::take(&mut msh.warnings), problems: Vec::new() };
    let dimension = cells::dimension(&msh)?;
    findings.warnings.extend(defects::partly_saved(&msh, dimension));
    let mut cells = Cells::take(&mut msh, dimension, scale)?;

    let index = SideIndex::new(&cells);
    let mut neighbours = Neighbours::find(&index)?;
    let groups = Groups::find(&msh, &cells, &index, &mut findings)?;
    drop((index, msh));
    findings.problems.extend(defects::separate_pieces(&cells, &neighbours));

    let inner_groups = groups.inner(&neighbours);
    let surfaces = apply_roles(groups, roles, &mut cells, &mut neighbours, &mut findings)?;
    let order = order::blocks(dimension, cells.len(), |cell| cells.bounds(cell), |cell| neighbours.of(cell));
    let mesh = assemble(cells, neighbours, surfaces, &order)?;
    Ok(Loaded { mesh, warnings: findings.warnings, problems: findings.problems, inner_groups })
}

/// Gives the groups their roles. Those with none are plain boundaries.
fn apply_roles(
    mut groups: Groups,
    roles: &[Role],
    cells: &mut Cells,
    neighbours: &mut Neighbours,
    findings: &mut Findings,
) -> std::result::Result<Surfaces, Refusal> {
    let (mut walls, mut pairs, mut screens) = (Vec::new(), Vec::new(), Vec::new());
    for role in roles {
        match role {
            Role::Wall(name) => walls.extend(groups.find_name(name)),
            Role::Periodic([first, second]) => pairs.push([first.as_str(), second]),
            Role::Screen(name) => screens.extend(groups.find_name(name).map(|group| groups.boundary(group))),
        }
    }
    let opened = groups.open_thin_walls(&walls, neighbours);
    screens.retain_mut(|Boundary { sides, .. }| {
        sides.retain(|&side| neighbours.across(side).is_some());
        *sides = screens::oriented(std::mem::take(sides), cells, neighbours);
        !sides.is_empty()
    });
    thin_walls::split_nodes(&opened, cells, neighbours);
    let mut boundaries = groups.boundaries(cells, neighbours, findings);
    let mut joins = Vec::new();
    // Faces in no group, or in two, are the fault to report: they would leave the ends unequal.
    for names in pairs.into_iter().filter(|_| findings.problems.is_empty()) {
        joins.extend(Join::take(names, &mut boundaries, cells)?);
    }
    let twins = periodic::snap(&joins, cells);
    Ok(Surfaces { boundaries, joins, twins, screens })
}

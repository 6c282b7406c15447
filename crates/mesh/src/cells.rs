//! The cells of a file: in metres, laid flat if 2D, each listed once and wound for a positive volume.

use crate::bounds::{Bounds, describe_point};
use crate::findings::Refusal;
use crate::geometry;
use crate::msh::{Elements, Msh, Version};
use crate::shape::{Ring, Shape};
use glam::DVec3;
use nappe_base::table::Table;

/// A 2D mesh may stray from its plane by this share of its length.
const FLATNESS: f64 = 1e-6;
/// A cell with less than this share of the cube on its longest side has no volume but round-off.
const MIN_VOLUME: f64 = 1e-14;

pub const UNTANGLE: &str = "Look there for curves or surfaces that cross or lie on each other, or a size too \
                            coarse for the geometry, and mesh again";

/// Cells in the file's order, with no faces yet.
pub struct Cells {
    pub dimension: usize,
    pub nodes: Vec<DVec3>,
    pub shapes: Vec<Shape>,
    pub corners: Table<u32>,
    /// The file's numbers for the cells.
    pub tags: Vec<i64>,
}

/// The highest dimension of the file's elements, if they can be cells.
pub fn dimension(msh: &Msh) -> Result<usize, Refusal> {
    [3, 2].into_iter().find(|&dimension| !msh.elements[dimension].tags.is_empty()).ok_or_else(|| {
        "the mesh has no cells, only lines or points at most. Once a physical group exists, Gmsh saves \
         only the elements of groups: add `Physical Surface(\"fluid\") = Surface{:};` to a 2D .geo or \
         `Physical Volume(\"fluid\") = Volume{:};` to a 3D one, and mesh with `gmsh -3`"
            .to_owned()
    })
}

impl Cells {
    /// Moves the cells and nodes out of `msh`.
    pub fn take(msh: &mut Msh, dimension: usize, scale: f64) -> Result<Self, Refusal> {
        let elements = std::mem::take(&mut msh.elements[dimension]);
        let mut nodes = std::mem::take(&mut msh.nodes);
        nodes.iter_mut().for_each(|node| *node *= scale);
        if dimension == 2 {
            lay_flat(&mut nodes, &elements.corners)?;
        }
        let repeated = if msh.version == Version::V2 { repeats(&elements, nodes.len()) } else { Vec::new() };
        let count = elements.tags.len();
        let mut cells = Self {
            dimension,
            nodes,
            shapes: Vec::with_capacity(count),
            corners: Table::with_capacity(count, elements.corners.items().len()),
            tags: Vec::with_capacity(count),
        };
        for (element, corners) in elements.corners.rows().enumerate() {
            if repeated.get(element) != Some(&true) {
                cells.push(corners, elements.tags[element])?;
            }
        }
        Ok(cells)
    }

    pub fn push(&mut self, corners: &[u32], tag: i64) -> Result<(), Refusal> {
        let shape = Shape::with_corners(self.dimension, corners.len());
        let volume = geometry::signed_volume(&self.nodes, shape, corners);
        if volume < 0.0 {
            self.corners.push(shape.mirrored().iter().map(|&corner| corners[corner]));
        } else {
            self.corners.push(corners.iter().copied());
        }
        self.shapes.push(shape);
        self.tags.push(tag);

        let cell = self.len() - 1;
        let longest = self.bounds(cell).size().max_element();
        let fault = if (1..corners.len()).any(|corner| corners[..corner].contains(&corners[corner])) {
            "uses a node twice"
        } else if volume.abs() <= MIN_VOLUME * longest.powi(self.dimension as i32) {
            if self.dimension == 2 { "has zero area" } else { "has zero volume" }
        } else {
            return Ok(());
        };
        Err(format!("the mesh is tangled: {} {fault}. {UNTANGLE}", self.describe(cell)))
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    #[inline(always)]
    pub fn face(&self, cell: usize, face: usize) -> Ring {
        Ring::of_cell(self.shapes[cell], &self.corners[cell], face)
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        Bounds::of_nodes(&self.nodes, &self.corners[cell])
    }

    pub fn describe(&self, cell: usize) -> String {
        format!(
            "element {} at {}",
            self.tags[cell],
            describe_point(self.bounds(cell).centre(), self.dimension)
        )
    }
}

/// Moves a 2D mesh into z = 0. A vertical section stays upright: its z becomes y.
fn lay_flat(nodes: &mut [DVec3], corners: &Table<u32>) -> Result<(), Refusal> {
    let bounds = Bounds::of_nodes(nodes, corners.items());
    let is_flat = |axis: usize| bounds.size()[axis] <= FLATNESS * bounds.size().max_element();
    let [across, up] = match [2, 1, 0].into_iter().find(|&axis| is_flat(axis)) {
        Some(2) => [0, 1],
        Some(1) => [0, 2],
        Some(_) => [1, 2],
        None => {
            return Err(format!(
                "the mesh has only surface elements, and they do not lie in a plane of constant x, y or z: \
                 they are {}. For a 3D mesh, add `Physical Volume(\"fluid\") = Volume{{:}};` to the .geo, \
                 since Gmsh saves only the elements of groups, and mesh with `gmsh -3`. For a 2D mesh, draw \
                 it in the x-y plane",
                bounds.describe(3)
            ));
        }
    };
    nodes.iter_mut().for_each(|node| *node = DVec3::new(node[across], node[up], 0.0));
    Ok(())
}

/// Marks the copies that MSH 2 makes of an element, one for each further group that it is in.
fn repeats(elements: &Elements, nodes: usize) -> Vec<bool> {
    let Elements { corners, labels, .. } = elements;
    let mut repeated = vec![false; labels.len()];
    if labels.iter().all(|&label| label == labels[0]) {
        return repeated;
    }
    let lowest = |row: &[u32]| row.iter().fold(u32::MAX, |lowest, &node| lowest.min(node)) as usize;
    let by_lowest_node = Table::grouped(nodes, || corners.rows().map(lowest).zip(0u32..));
    let mut sorted = Vec::new();
    for candidates in by_lowest_node.rows().filter(|row| row.len() > 1) {
        sorted.clear();
        sorted.extend(candidates.iter().map(|&element| {
            // A group that lists an entity backwards gets its copy wound the other way.
            let (mut key, row) = ([u32::MAX; 8], &corners[element as usize]);
            key[..row.len()].copy_from_slice(row);
            key.sort_unstable();
            (key, element as usize)
        }));
        sorted.sort_unstable();
        for pair in sorted.windows(2) {
            let ((first_key, first), (second_key, second)) = (pair[0], pair[1]);
            repeated[second] = first_key == second_key && labels[first] != labels[second];
        }
    }
    repeated
}

//! What `nappe check` says about a mesh, for scripts and for people.

use crate::bounds::{Bounds, decimal, describe_point};
use crate::load::Loaded;
use crate::mesh::Mesh;
use crate::quality::Quality;
use crate::shape::Shape;
use glam::DVec3;
use nappe_base::text::counted;
use serde::{Serialize, Serializer};
use std::fmt;

/// The text form leaves out the warnings and problems, which belong on standard error.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    dimension: usize,
    cells: usize,
    /// For a case: the number of control volumes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solved_cells: Option<usize>,
    #[serde(serialize_with = "as_map")]
    cell_types: Vec<(&'static str, usize)>,
    faces: usize,
    nodes: usize,
    volume: f64,
    extent: Extent,
    #[serde(serialize_with = "as_map")]
    boundaries: Vec<(String, Boundary)>,
    inner_groups: Vec<String>,
    quality: Quality,
    pub warnings: Vec<String>,
    problems: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct Extent {
    min: Vec<f64>,
    max: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
struct Boundary {
    faces: usize,
    area: f64,
    extent: Extent,
}

fn as_map<K: Serialize, V: Serialize, S: Serializer>(
    pairs: &[(K, V)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

impl Report {
    pub fn new(loaded: &Loaded) -> Self {
        let mesh = &loaded.mesh;
        let count =
            |shape: Shape| (shape.plural(), mesh.shapes.iter().filter(|&&other| other == shape).count());
        let patches = mesh.patches.iter().map(|patch| {
            (patch.name.clone(), Boundary::new(mesh, patch.faces.clone().map(|face| (face, DVec3::ZERO))))
        });
        let zones = mesh.face_zones.iter().map(|zone| {
            let faces = zone.links.iter().map(|&link| (link.face(), -mesh.shift_to_face(link)));
            (zone.name.clone(), Boundary::new(mesh, faces))
        });
        Self {
            dimension: mesh.dimension,
            cells: mesh.cells(),
            solved_cells: None,
            cell_types: Shape::ALL
                .into_iter()
                .chain([Shape::Polyhedron])
                .map(count)
                .filter(|&(_, cells)| cells > 0)
                .collect(),
            faces: mesh.faces(),
            nodes: mesh.nodes.len(),
            volume: mesh.volumes.iter().sum(),
            extent: Extent::new(Bounds::of(mesh.nodes.iter().copied()), mesh.dimension),
            boundaries: patches.chain(zones).collect(),
            inner_groups: loaded.inner_groups.clone(),
            quality: Quality::new(mesh),
            warnings: loaded.warnings.clone(),
            problems: loaded.problems.clone(),
        }
    }
}

impl Extent {
    fn new(bounds: Bounds, dimension: usize) -> Self {
        Self {
            min: bounds.min.to_array()[..dimension].to_vec(),
            max: bounds.max.to_array()[..dimension].to_vec(),
        }
    }
}

impl Boundary {
    /// Each face comes with the shift to where the user drew it.
    fn new(mesh: &Mesh, faces: impl ExactSizeIterator<Item = (usize, DVec3)> + Clone) -> Self {
        let corners =
            faces.clone().flat_map(|(face, shift)| mesh.face_points(face).map(move |point| point + shift));
        Self {
            faces: faces.len(),
            area: faces.map(|(face, _)| mesh.face_area(face).length()).sum(),
            extent: Extent::new(Bounds::of(corners), mesh.dimension),
        }
    }
}

/// Six significant digits.
fn figure(value: f64) -> String {
    decimal(value, (5.0 - value.log10().floor()).clamp(1.0, 20.0) as usize)
}

impl fmt::Display for Extent {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let range = |axis: usize| {
            let (name, min, max) =
                (["x", "y", "z"][axis], decimal(self.min[axis], 5), decimal(self.max[axis], 5));
            if min == max { format!("{name} = {min}") } else { format!("{name} {min} to {max}") }
        };
        write!(out, "{}", (0..self.min.len()).map(range).collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let types: Vec<_> = self.cell_types.iter().map(|(name, count)| format!("{count} {name}")).collect();
        let per_width = if self.dimension == 2 { " per metre of width" } else { "" };
        writeln!(out, "{}D mesh of {}: {}", self.dimension, counted(self.cells, "cell"), types.join(", "))?;
        if let Some(cells) = self.solved_cells.filter(|&cells| cells != self.cells) {
            writeln!(out, "solved on its dual, of {}", counted(cells, "cell"))?;
        }
        writeln!(out, "  volume  {} m³{per_width}", figure(self.volume))?;
        writeln!(out, "  extent  {} (m)", self.extent)?;

        writeln!(out, "Boundaries")?;
        let width = self.boundaries.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        for (name, Boundary { faces, area, extent }) in &self.boundaries {
            writeln!(
                out,
                "  {name:width$}  {:>12}  {:>10} m²  {extent}",
                counted(*faces, "face"),
                figure(*area)
            )?;
        }
        if !self.inner_groups.is_empty() {
            writeln!(out, "Groups inside the fluid: {}", self.inner_groups.join(", "))?;
        }

        write!(out, "{:19}  {:>8}  {:>8}", "Quality", "mean", "worst")?;
        for measure in self.quality.measures() {
            let place = describe_point(measure.worst_place(), self.dimension);
            write!(out, "\n  {:17}  {:8.2}  {:8.2}  at {place}", measure.label, measure.mean, measure.max)?;
        }
        Ok(())
    }
}

//! Where in the mesh the case's gauges, probes, lines and sections lie.

use super::gauge::Gauge;
use super::line::Line;
use super::section::Section;
use crate::case::Case;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_mesh::Mesh;

#[derive(Clone)]
pub struct Sites {
    pub gauges: Vec<Gauge>,
    /// None where another rank has the cell.
    pub probes: Vec<Option<(usize, DVec3)>>,
    pub lines: Vec<Line>,
    pub sections: Vec<Section>,
}

impl Sites {
    /// Each rank gets what lies in its cells.
    pub fn find(case: &Case, mesh: &Mesh) -> Result<Self> {
        let (output, cells) = (&case.output, &mesh.layout().cells);
        let probe = |point: DVec3| {
            let id = mesh.sample_at(point, |cell| cells.id(cell))?;
            Some(cells.place(id).map(|cell| (cell, point)))
        };
        Ok(Self {
            gauges: place(case, "gauges", &output.gauges, |point| {
                Gauge::new(mesh, point, case.settings.up())
            })?,
            probes: place(case, "probes", &output.probes, probe)?,
            lines: place(case, "lines", &output.lines, |segment| Line::new(case, mesh, segment))?,
            sections: place(case, "sections", &output.sections, |plane| Section::new(case, mesh, plane))?,
        })
    }
}

fn place<G: Copy, S>(
    case: &Case,
    key: &str,
    given: &[(String, G)],
    find: impl Fn(G) -> Option<S>,
) -> Result<Vec<S>> {
    let outside = |name: &str| {
        Error::input(&case.path, format!("output.{key}.{name}: this misses the mesh; move it into the fluid"))
    };
    given.iter().map(|(name, geometry)| find(*geometry).ok_or_else(|| outside(name))).collect()
}

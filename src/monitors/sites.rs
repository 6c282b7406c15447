//! Where in the mesh the case's gauges, probes, lines and sections lie.

use super::gauge::Gauge;
use super::line::Line;
use super::section::Section;
use crate::case::Case;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Layout;
use nappe_mesh::Mesh;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Sites {
    pub gauges: Vec<Gauge>,
    /// None where another rank has the cell.
    pub probes: Vec<Option<(usize, DVec3)>>,
    pub lines: Vec<Line>,
    pub sections: Vec<Section>,
}

impl Sites {
    /// On the whole mesh.
    pub fn find(case: &Case, mesh: &Mesh) -> Result<Self> {
        let output = &case.output;
        Ok(Self {
            gauges: place(case, "gauges", &output.gauges, |point| {
                Gauge::new(mesh, point, case.settings.up())
            })?,
            probes: place(case, "probes", &output.probes, |point| {
                mesh.locate(point).map(|cell| Some((cell, point)))
            })?,
            lines: place(case, "lines", &output.lines, |segment| Line::new(case, mesh, segment))?,
            sections: place(case, "sections", &output.sections, |plane| Section::new(case, mesh, plane))?,
        })
    }

    /// What lies in one rank's cells.
    pub fn within(&self, layout: &Layout) -> Self {
        let probe = |(cell, point)| Some((layout.cells.place(cell)?, point));
        Self {
            gauges: self.gauges.iter().map(|gauge| gauge.within(layout)).collect(),
            probes: self.probes.iter().map(|own| own.and_then(probe)).collect(),
            lines: self.lines.iter().map(|line| line.within(layout)).collect(),
            sections: self.sections.iter().map(|section| section.within(layout)).collect(),
        }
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

//! All that a solution is made from.

use crate::case::{Case, End};
use crate::hydraulics::control::lowest_crest;
use crate::monitors::{Rows, Sites};
use nappe_base::error::Result;
use nappe_base::stopwatch::Stopwatch;
use nappe_mesh::Domain;

/// What has been found on the mesh.
pub struct Locations {
    pub sites: Sites,
    pub rows: Option<Rows>,
    /// The height of the lowest, in a steady run with a surface.
    pub crest: Option<f64>,
}

pub struct Setup {
    pub case: Case,
    pub domain: Domain,
    pub locations: Locations,
    /// Of the run so far.
    pub stopwatch: Stopwatch,
    pub warnings: Vec<String>,
}

impl Setup {
    pub fn new(case: Case, domain: Domain, stopwatch: Stopwatch, warnings: Vec<String>) -> Result<Self> {
        let (mesh, axes) = (&domain.mesh, &case.output.average_along);
        let settles = matches!(case.time.end, End::Steady { .. }) && case.settings.phases.has_free_surface();
        let locations = Locations {
            sites: Sites::find(&case, mesh)?,
            rows: (!axes.is_empty()).then(|| Rows::new(mesh, axes)),
            crest: settles.then(|| lowest_crest(&case, mesh)).flatten(),
        };
        Ok(Self { case, domain, locations, stopwatch, warnings })
    }
}

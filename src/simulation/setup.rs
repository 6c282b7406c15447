//! All that a solution is made from. What needs the whole mesh is found here, so that no rank holds that beside its flow.

use crate::case::{Case, End};
use crate::hydraulics::control::lowest_crest;
use crate::monitors::{Rows, Sites};
use nappe_base::error::Result;
use nappe_base::stopwatch::Stopwatch;
use nappe_mesh::{Domain, DrawnMesh, Mesh};
use std::sync::Arc;

/// What has been found on the whole mesh.
pub struct Locations {
    /// In this rank's part.
    pub sites: Sites,
    pub rows: Option<Rows>,
    /// The root rank has them, if there are several ranks.
    pub all_sites: Option<Sites>,
    /// The height of the lowest, in a steady run with a surface.
    pub crest: Option<f64>,
}

pub struct Setup {
    pub case: Case,
    pub mesh: Arc<Mesh>,
    /// The root rank has it, if the other is its dual.
    pub drawn: Option<Arc<DrawnMesh>>,
    pub locations: Locations,
    /// Of the run so far.
    pub stopwatch: Stopwatch,
    pub warnings: Vec<String>,
}

impl Setup {
    pub fn new(case: Case, domain: Domain, stopwatch: Stopwatch, warnings: Vec<String>) -> Result<Self> {
        let (sites, all_sites) = domain.deal(|whole| Sites::find(&case, whole), Sites::within)?;
        let axes = &case.output.average_along;
        let rows = (!axes.is_empty()).then(|| domain.deal(|whole| Ok(Rows::new(whole, axes)), Rows::within));
        let settles = matches!(case.time.end, End::Steady { .. }) && case.settings.phases.has_free_surface();
        let crest = |whole: &Arc<Mesh>| settles.then(|| lowest_crest(&case, whole)).flatten();
        let locations = Locations {
            sites,
            rows: rows.transpose()?.map(|rows| rows.0),
            all_sites,
            crest: domain.mesh.ranks().broadcast(domain.whole.as_ref().map(crest)),
        };
        Ok(Self { case, mesh: domain.mesh, drawn: domain.drawn, locations, stopwatch, warnings })
    }
}

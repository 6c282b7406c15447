//! The mesh at the start of a run: this rank's part, and on the root rank the whole.

use crate::dual::DrawnMesh;
use crate::mesh::Mesh;
use crate::partition;
use crate::reconstruct::reconstruct;
use crate::split::Splitter;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::{Exchange, Ranks};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub struct Domain {
    pub mesh: Arc<Mesh>,
    /// On a lone process, the same.
    pub whole: Option<Arc<Mesh>>,
    /// The root rank has it, if the other two are its dual.
    pub drawn: Option<Arc<DrawnMesh>>,
}

impl From<Arc<Mesh>> for Domain {
    fn from(mesh: Arc<Mesh>) -> Self {
        Self { whole: Some(mesh.clone()), mesh, drawn: None }
    }
}

impl Domain {
    /// The whole mesh as the user drew it, on the root rank.
    pub fn as_drawn(&self) -> Option<&Mesh> {
        self.drawn.as_ref().map(|drawn| &drawn.mesh).or(self.whole.as_deref())
    }

    /// Decomposes the root rank's `whole`, which is the mesh of `case`. `up` is zero if nothing is layered.
    pub fn divide(ranks: Ranks, whole: Option<Mesh>, up: DVec3, case: &Path) -> Result<Self> {
        if !ranks.is_parallel() {
            return Ok(Arc::new(whole.expect("the root rank has the mesh")).into());
        }
        let mut splitter = ranks.on_root(|| {
            let whole = whole.as_ref().expect("the root rank has the mesh");
            let owners = partition::owners(whole, ranks, up).map_err(|fault| Error::input(case, fault))?;
            Ok(Splitter::new(whole, owners))
        })?;
        let mut mesh = ranks.serve(&ranks.index(), |&rank| splitter.as_mut().expect("made above").part(rank));
        let part = mesh.part.as_mut().and_then(Arc::get_mut).expect("it is a new part");
        (part.layout.ranks, part.exchange) = (ranks, Exchange::new(ranks, &part.halo));
        Ok(Self { mesh: Arc::new(mesh), whole: whole.map(Arc::new), drawn: None })
    }
}

impl Mesh {
    /// Puts every rank's part together again, on the root rank.
    pub fn joined(self: &Arc<Self>) -> Option<Arc<Self>> {
        if self.ranks().is_parallel() { reconstruct(&**self).map(Arc::new) } else { Some(self.clone()) }
    }
}

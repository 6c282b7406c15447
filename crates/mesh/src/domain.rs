//! This rank's part of the mesh that is solved.

use crate::dual::{self, DrawnMesh, median_dual};
use crate::mesh::Mesh;
use crate::partition::Partition;
use crate::split::Splitter;
use glam::DVec3;
use nappe_base::error::{Error, Result};
use nappe_base::ranks::Ranks;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub struct Domain {
    pub mesh: Arc<Mesh>,
    /// If the other is its dual.
    pub drawn: Option<Arc<DrawnMesh>>,
}

impl Domain {
    /// The cells as the user drew them.
    pub fn as_drawn(&self) -> &Mesh {
        self.drawn.as_ref().map_or(&self.mesh, |drawn| &drawn.mesh)
    }

    /// Decomposes the root rank's `whole`, which is the mesh of `case`. `up` is zero if nothing is layered.
    pub fn divide(ranks: Ranks, whole: Option<Mesh>, up: DVec3, case: &Path) -> Result<Self> {
        if !ranks.is_parallel() {
            return Ok(Self { mesh: Arc::new(whole.expect("the root rank has the mesh")), drawn: None });
        }
        let partition = whole.as_ref().map(|whole| {
            let links = |cell: usize| whole.links[cell].iter().filter(|link| link.other() < whole.cells());
            let neighbours = |cell: usize| links(cell).map(|link| (link.other(), link.face()));
            Partition::find(whole.cells(), neighbours, |face| whole.face_area(face), (ranks, up))
        });
        let partition = ranks.agree(partition.transpose().map_err(|fault| Error::input(case, fault)))?;
        let mut splitter = whole.as_ref().zip(partition.as_ref()).map(|own| Splitter::new(own.0, own.1));
        let mut mesh = ranks.serve(&ranks.index(), |&rank| splitter.as_mut().expect("made above").part(rank));
        mesh.connect(ranks);
        Ok(Self { mesh: Arc::new(mesh), drawn: None })
    }

    /// The same for its median dual.
    pub fn divide_dual(ranks: Ranks, whole: Option<Mesh>, up: DVec3, case: &Path) -> Result<Self> {
        let (mesh, drawn) = if ranks.is_parallel() {
            dual::part(ranks, whole, up, case)?
        } else {
            median_dual(whole.expect("the root rank has the mesh"))
        };
        Ok(Self { mesh: Arc::new(mesh), drawn: Some(Arc::new(drawn)) })
    }
}

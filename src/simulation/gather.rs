//! Gathers a flow's fields on the root rank, and scatters them from it.

use nappe_base::ranks::{Distribution, Way};
use nappe_mesh::Mesh;
use nappe_solver::flow::{InitialFields, TurbulenceFields};

/// The fields of the whole mesh, on the root rank.
pub fn gather_fields(fields: InitialFields, mesh: &Mesh) -> Option<InitialFields> {
    mesh.ranks().join((&fields, &mesh.layout().cells), copy)
}

/// This rank's part of the root rank's fields, if it has any.
pub fn scatter_fields(whole: Option<InitialFields>, mesh: &Mesh) -> Option<InitialFields> {
    let ranks = mesh.ranks();
    if !ranks.is_parallel() || !ranks.any(whole.is_some()) {
        return whole;
    }
    Some(ranks.divide((whole.as_ref(), &mesh.layout().cells), copy))
}

fn copy(way: Way, cells: &Distribution, from: &InitialFields, to: &mut InitialFields) {
    way.copy(cells, &from.fraction, &mut to.fraction);
    way.copy(cells, &from.dispersed, &mut to.dispersed);
    way.copy(cells, &from.velocity, &mut to.velocity);
    if let Some(from) = &from.eddies {
        let to =
            to.eddies.get_or_insert(TurbulenceFields { k: Vec::new(), scale: Vec::new(), kind: from.kind });
        way.copy(cells, &from.k, &mut to.k);
        way.copy(cells, &from.scale, &mut to.scale);
    }
}

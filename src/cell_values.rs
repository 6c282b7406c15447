//! Fields that go with a list of cells, as that is split and merged.

use nappe_mesh::CellList;
use nappe_solver::flow::{InitialFields, TurbulenceFields};

pub trait CellValues: Default {
    fn select(&self, cells: &[u32]) -> Self;
    /// Adds those of more cells.
    fn append(&mut self, more: Self);
    /// False if what was appended had other fields.
    fn has_length(&self, cells: usize) -> bool;
}

/// One list, in the order of the cells' ids.
pub fn merge<T: CellValues>(mut parts: Vec<(CellList, T)>) -> (CellList, T) {
    if parts.len() == 1 {
        return parts.swap_remove(0);
    }
    let mut values = T::default();
    let (cells, order) = CellList::merge(parts.into_iter().map(|(cells, own)| {
        values.append(own);
        cells
    }));
    (cells, values.select(&order))
}

/// The values of these cells. An empty array stays so.
pub fn values_of<T: Copy>(values: &[T], cells: &[u32]) -> Vec<T> {
    cells.iter().filter_map(|&cell| values.get(cell as usize).copied()).collect()
}

impl CellValues for InitialFields {
    fn select(&self, cells: &[u32]) -> Self {
        Self {
            fraction: values_of(&self.fraction, cells),
            dispersed: values_of(&self.dispersed, cells),
            velocity: values_of(&self.velocity, cells),
            eddies: self.eddies.as_ref().map(|TurbulenceFields { k, scale, kind }| TurbulenceFields {
                k: values_of(k, cells),
                scale: values_of(scale, cells),
                kind: *kind,
            }),
        }
    }

    fn append(&mut self, more: Self) {
        self.fraction.extend(more.fraction);
        self.dispersed.extend(more.dispersed);
        self.velocity.extend(more.velocity);
        if let Some(TurbulenceFields { k, scale, kind }) = more.eddies {
            let own = self.eddies.get_or_insert(TurbulenceFields { k: Vec::new(), scale: Vec::new(), kind });
            own.k.extend(k);
            own.scale.extend(scale);
        }
    }

    fn has_length(&self, cells: usize) -> bool {
        [0, cells].contains(&self.dispersed.len())
            && self.eddies.as_ref().is_none_or(|own| own.k.len() == cells)
    }
}

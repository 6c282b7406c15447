//! Several cells as a closure sees them, field by field, so that vector instructions take its divisions and roots together.

use super::closure::CellTurbulence;
use nappe_base::parallel::{self, Outputs};
use nappe_fv::Tensor;
use std::ops::Range;

const CELLS: usize = 32;

#[derive(Default)]
struct Batch {
    numbers: [[f32; CELLS]; 10],
    tensors: [[Tensor; CELLS]; 2],
}

impl Batch {
    #[inline(always)]
    fn set(&mut self, lane: usize, own: CellTurbulence) {
        let CellTurbulence { k, scale, viscosity, eddy_viscosity, strain, rotation, irrotational, .. } = own;
        let numbers = [
            k,
            scale,
            viscosity,
            eddy_viscosity,
            strain,
            rotation,
            irrotational,
            own.wall_distance,
            own.roughness,
            own.gradients_product,
        ];
        self.numbers.iter_mut().zip(numbers).for_each(|(lanes, number)| lanes[lane] = number);
        (self.tensors[0][lane], self.tensors[1][lane]) = (own.stretching, own.spin);
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> CellTurbulence {
        let number = |index: usize| self.numbers[index][lane];
        CellTurbulence {
            k: number(0),
            scale: number(1),
            viscosity: number(2),
            eddy_viscosity: number(3),
            strain: number(4),
            rotation: number(5),
            irrotational: number(6),
            wall_distance: number(7),
            roughness: number(8),
            gradients_product: number(9),
            stretching: self.tensors[0][lane],
            spin: self.tensors[1][lane],
        }
    }
}

/// For each of the first `count` cells: `prepare` describes it, or passes it over, and `finish` gets what `closure` makes of
/// that, with whatever else was prepared.
#[inline(always)]
pub fn evaluate<O: Outputs, P: Copy, R: Copy + Default>(
    (count, outputs): (usize, O),
    prepare: impl Fn(usize) -> Option<(CellTurbulence, P)> + Sync,
    closure: impl Fn(&CellTurbulence) -> R + Sync,
    finish: impl Fn(O::Item, Option<(R, P)>) + Sync,
) {
    parallel::each_block_vectorised(
        count,
        outputs,
        #[inline(always)]
        |cells: Range<usize>, outputs| {
            let (mut batch, mut items) = (Batch::default(), outputs.items());
            let (mut prepared, mut results) = ([None; CELLS], [R::default(); CELLS]);
            for first in cells.clone().step_by(CELLS) {
                let lanes = CELLS.min(cells.end - first);
                for (lane, prepared) in prepared[..lanes].iter_mut().enumerate() {
                    *prepared = None;
                    if let Some((local, rest)) = prepare(first + lane) {
                        batch.set(lane, local);
                        *prepared = Some(rest);
                    }
                }
                for (lane, result) in results.iter_mut().enumerate() {
                    *result = closure(&batch.get(lane));
                }
                for ((&result, prepared), item) in results[..lanes].iter().zip(&prepared).zip(&mut items) {
                    finish(item, prepared.map(|rest| (result, rest)));
                }
            }
        },
    );
}

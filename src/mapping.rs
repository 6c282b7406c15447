//! Maps a flow onto a new mesh, when the ranks have other parts of the old one.

use crate::cell_values::{CellValues, merge};
use nappe_base::parallel::BLOCK;
use nappe_mesh::{Bounds, CellList, Domain, Mesh};
use nappe_solver::flow::InitialFields;
use nappe_solver::settings::Settings;
use nappe_solver::transfer;
use std::collections::BTreeMap;

/// An old cell is sent this many of its sizes beyond where it is needed, since a plane depends on two rings of neighbours.
const MARGIN: f64 = 3.0;

/// From each rank's share of the old cells: those that this rank's part of `new` needs, and the bounds of all.
pub fn donors(old: (CellList, InitialFields), new: &Mesh) -> (CellList, InitialFields, Bounds) {
    let (ranks, (cells, fields)) = (new.ranks(), old);
    let bounds = Bounds::around(ranks.all_gather(Bounds::of(cells.nodes.iter().copied())));
    if !ranks.is_parallel() {
        return (cells, fields, bounds);
    }
    let messages =
        needs(&cells, new).into_iter().map(|(rank, own)| (rank, (cells.select(&own), fields.select(&own))));
    let messages = messages.collect();
    drop((cells, fields));
    let (cells, fields) = merge(ranks.deliver(messages).into_iter().map(|message| message.1).collect());
    (cells, fields, bounds)
}

/// For each rank, the `old` cells that are near its blocks of `new` ones.
fn needs(old: &CellList, new: &Mesh) -> BTreeMap<usize, Vec<u32>> {
    let blocks = |count: usize| (0..count).step_by(BLOCK).map(move |first| first..count.min(first + BLOCK));
    let own = blocks(new.owned_cells()).map(|cells| Bounds::around(cells.map(|cell| new.cell_bounds(cell))));
    let targets = new.ranks().all_items(own.map(|bounds| (new.ranks().index(), bounds)));
    let reach = |cell: usize| old.bounds(cell).widened(MARGIN * old.bounds(cell).size().max_element());
    let sources: Vec<_> =
        blocks(old.ids.len()).map(|cells| (Bounds::around(cells.clone().map(reach)), cells)).collect();

    // A block that lies outside the old mesh takes the state of the nearest cells.
    let gap = |(_, target): &(usize, Bounds)| {
        sources.iter().fold(f64::INFINITY, |least, (source, cells)| {
            let nearer = cells.clone().take_while(|_| source.distance(target.centre()) < least);
            nearer.map(|cell| old.bounds(cell).distance(target.centre())).fold(least, f64::min)
        })
    };
    let mut gaps: Vec<_> = targets.iter().map(gap).collect();
    new.ranks().min_each(&mut gaps);
    let mut needs = BTreeMap::<usize, Vec<u32>>::new();
    for (source, cells) in sources {
        let widened = targets.iter().zip(&gaps).map(|((rank, target), &gap)| (*rank, target.widened(gap)));
        let near: Vec<_> = widened.filter(|target| target.1.meets(source)).collect();
        for (cell, bounds) in cells.map(|cell| (cell as u32, reach(cell))) {
            for (rank, _) in near.iter().filter(|target| target.1.meets(bounds)) {
                let own = needs.entry(*rank).or_default();
                own.extend((own.last() != Some(&cell)).then_some(cell));
            }
        }
    }
    needs
}

/// The `fields` of the `old` cells on those that are solved, with warnings; or why they do not fit.
pub fn onto(
    settings: &Settings,
    old: (&Mesh, Bounds),
    fields: InitialFields,
    new: &Domain,
) -> Result<(InitialFields, Vec<String>), String> {
    let (fields, warnings) = transfer::map(settings, old, fields, new.as_drawn())?;
    Ok((
        if let Some(drawn) = &new.drawn { transfer::onto_dual(settings, drawn, &fields) } else { fields },
        warnings,
    ))
}

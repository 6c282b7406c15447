//! Guesses what each boundary is, and a flow that suits the mesh.

use super::names::{Kind, kind_of};
use glam::DVec3;
use nappe_mesh::{Bounds, Loaded, Mesh, Patch};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A group is at a side of the mesh if it lies within this share of the mesh's size from it.
const NEAR: f64 = 0.02;
/// A rise in the bed of this share of the inlet's height is taken for a weir.
const MIN_WEIR_HEIGHT: f64 = 0.15;
/// Of a channel with no weir.
const FROUDE: f64 = 0.3;
/// q / H^1.5 for a broad crest, in m^0.5/s.
const WEIR_COEFFICIENT: f64 = 1.5;
/// In a full conduit, in m/s.
const CONDUIT_SPEED: f64 = 0.5;

pub struct Group<'a> {
    pub patch: &'a Patch,
    pub kind: Kind,
    /// Why the kind is a guess, if the name did not give it.
    pub why_guessed: Option<&'static str>,
}

/// One group for each of the mesh's patches.
pub fn groups(loaded: &Loaded) -> Vec<Group<'_>> {
    let mesh = &loaded.mesh;
    let mut groups = Vec::new();
    let mut unnamed = Vec::new();
    for patch in &mesh.patches {
        let (kind, why_guessed) = match kind_of(&patch.name) {
            _ if loaded.inner_groups.contains(&patch.name) => (Kind::Wall, Some("it lies inside the fluid")),
            Some(Kind::Screen) => (Kind::Wall, Some("a screen needs fluid on both sides")),
            Some(Kind::Periodic) => (Kind::Wall, Some("`periodic` needs a `partner`")),
            Some(kind) => (kind, None),
            None => {
                unnamed.push(groups.len());
                (Kind::Wall, Some("its name does not say"))
            }
        };
        groups.push(Group { patch, kind, why_guessed });
    }

    let up = mesh.dimension - 1;
    let size = mesh.bounds().size();
    let along = usize::from(up == 2 && size.y > size.x);
    let places = [
        (Kind::Atmosphere, up, true, "it is the top of the mesh"),
        (Kind::Inflow, along, false, "it is one end of the mesh"),
        (Kind::Outflow, along, true, "it is one end of the mesh"),
        (Kind::Inflow, along, true, "it is one end of the mesh"),
        (Kind::Outflow, along, false, "it is one end of the mesh"),
    ];
    for (kind, axis, is_high, reason) in places {
        let is_taken = has(&groups, kind) || (kind == Kind::Atmosphere && has(&groups, Kind::Lid));
        let found = unnamed.iter().position(|&group| is_at_side(mesh, groups[group].patch, axis, is_high));
        if let Some(found) = found.filter(|_| !is_taken) {
            let group = &mut groups[unnamed.remove(found)];
            (group.kind, group.why_guessed) = (kind, Some(reason));
        }
    }

    // An inflow needs a way out.
    if !has(&groups, Kind::Inflow) || !has(&groups, Kind::Outflow) {
        change_kind(&mut groups, Kind::Intake, Kind::Outflow, "an intake leads out of the mesh");
    }
    if !has(&groups, Kind::Outflow) && !has(&groups, Kind::Atmosphere) {
        change_kind(
            &mut groups,
            Kind::Inflow,
            Kind::Wall,
            "it could be an inflow, but no group lets water out",
        );
    }
    groups
}

pub fn has(groups: &[Group], kind: Kind) -> bool {
    groups.iter().any(|group| group.kind == kind)
}

fn change_kind(groups: &mut [Group], from: Kind, to: Kind, reason: &'static str) {
    for group in groups.iter_mut().filter(|group| group.kind == from) {
        (group.kind, group.why_guessed) = (to, Some(reason));
    }
}

fn bounds(mesh: &Mesh, patch: &Patch) -> Bounds {
    Bounds::of(patch.faces.clone().flat_map(|face| mesh.face_points(face)))
}

fn is_at_side(mesh: &Mesh, patch: &Patch, axis: usize, is_high: bool) -> bool {
    let (whole, own) = (mesh.bounds(), bounds(mesh, patch));
    let gap = if is_high { whole.max - own.min } else { own.max - whole.min };
    gap[axis] <= NEAR * whole.size()[axis]
}

/// A flow that wets about half of the height above the bed's highest point.
pub struct Flow {
    pub initial_level: f64,
    /// None behind a weir.
    pub tailwater: Option<f64>,
    /// Per unit width of an inlet.
    unit_discharge: f64,
}

impl Flow {
    pub fn new(mesh: &Mesh, groups: &[Group]) -> Self {
        let up = mesh.dimension - 1;
        let inlet = groups.iter().find(|group| group.kind == Kind::Inflow);
        let Bounds { min, max } = inlet.map_or(mesh.bounds(), |inlet| bounds(mesh, inlet.patch));
        // An inlet in the floor or the roof says nothing of the depth.
        let Bounds { min, max } = if max[up] > min[up] { Bounds { min, max } } else { mesh.bounds() };
        let (bed, top) = (min[up], max[up]);
        match sill(mesh, groups).filter(|&sill| sill > bed + MIN_WEIR_HEIGHT * (top - bed) && sill < top) {
            Some(crest) => Self {
                initial_level: crest,
                tailwater: None,
                unit_discharge: WEIR_COEFFICIENT * (0.5 * (top - crest)).powf(1.5),
            },
            None => {
                let outlets = groups.iter().filter(|group| group.kind == Kind::Outflow);
                let outlet_tops = outlets.map(|outlet| bounds(mesh, outlet.patch).max[up]);
                let depth =
                    0.5 * (outlet_tops.filter(|&outlet_top| outlet_top > bed).fold(top, f64::min) - bed);
                let unit_discharge = FROUDE * depth * (9.81 * depth).sqrt();
                Self { initial_level: bed + depth, tailwater: Some(bed + depth), unit_discharge }
            }
        }
    }

    pub fn discharge(&self, mesh: &Mesh, inlet: &Patch, has_surface: bool) -> f64 {
        let area: f64 = inlet.faces.clone().map(|face| mesh.face_area(face).length()).sum();
        let height = bounds(mesh, inlet).size()[mesh.dimension - 1];
        if has_surface && height > 0.0 { self.unit_discharge * area / height } else { CONDUIT_SPEED * area }
    }
}

/// The lowest level at which water can pass from an inflow to an outflow, to within a cell: a priority flood.
fn sill(mesh: &Mesh, groups: &[Group]) -> Option<f64> {
    let up = mesh.dimension - 1;
    let cells_of = |kind: Kind| {
        let groups = groups.iter().filter(move |group| group.kind == kind);
        groups.flat_map(|group| group.patch.faces.clone()).map(|face| mesh.sides(face).0)
    };
    let floor = mesh.bounds().min[up];
    // The bits of numbers that are not negative sort as the numbers do.
    let entry = |cell: usize| Reverse(((mesh.cell_bounds(cell).min[up] - floor).abs().to_bits(), cell));
    let (mut is_exit, mut is_seen) = (vec![false; mesh.cells()], vec![false; mesh.slots()]);
    cells_of(Kind::Outflow).for_each(|cell| is_exit[cell] = true);
    is_seen[mesh.cells()..].fill(true);
    let mut queue: BinaryHeap<_> = cells_of(Kind::Inflow).map(entry).collect();
    let mut highest = 0;
    while let Some(Reverse((height, cell))) = queue.pop() {
        highest = height.max(highest);
        if is_exit[cell] {
            return Some(floor + f64::from_bits(highest));
        }
        for link in &mesh.links[cell] {
            if !std::mem::replace(&mut is_seen[link.other()], true) {
                queue.push(entry(link.other()));
            }
        }
    }
    None
}

/// The centre of a cell a tenth of the mesh's length in from `inlet`.
pub fn gauge(mesh: &Mesh, inlet: &Patch) -> Option<DVec3> {
    let outward = inlet.faces.clone().map(|face| mesh.face_area(face)).sum::<DVec3>().normalize_or_zero();
    let aim = bounds(mesh, inlet).centre() - 0.1 * mesh.bounds().size() * outward;
    mesh.centres.iter().copied().min_by(|a, b| a.distance(aim).total_cmp(&b.distance(aim)))
}

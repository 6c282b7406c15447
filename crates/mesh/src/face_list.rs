//! A mesh of polyhedra as a list of faces, which is how the mesher makes one and how OpenFOAM and Fluent store one.

use crate::assemble::volume_and_centroid;
use crate::bounds::{Bounds, describe_point};
use crate::face_nodes::FaceDefinitions;
use crate::findings::Refusal;
use crate::geometry;
use crate::link::Link;
use crate::mesh::{FaceZone, Joins, Mesh, Patch};
use crate::order;
use crate::shape::Shape;
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::table::Table;
use serde::{Deserialize, Serialize};

/// Of a cell's surface, for the sum of its area vectors.
const MAX_OPENING: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Across {
    Cell(u32),
    /// By the join's number, and the cell at its other end.
    Join(u32, u32),
    /// By its place among the names.
    Boundary(u32),
}

#[derive(Default, Serialize, Deserialize)]
pub struct FaceList {
    pub nodes: Vec<DVec3>,
    /// Wound out of the owner. A bent face may be a closed fan: its apex, its rim, and the rim's first node again.
    pub rings: Table<u32>,
    pub owners: Vec<u32>,
    pub across: Vec<Across>,
    pub cells: usize,
    pub names: Vec<String>,
}

/// Two boundaries that have been made one.
struct Join {
    names: [String; 2],
    /// From the second to the first.
    shift: DVec3,
}

/// The items of `others` that lie at `points`, within `tolerance`.
fn matching(points: &[DVec3], others: &[DVec3], tolerance: f64) -> Vec<Option<usize>> {
    // Few points of a mesh share a height along this.
    let direction = DVec3::new(0.5377, 0.7129, 0.4501);
    let mut sorted: Vec<_> =
        others.iter().enumerate().map(|(index, other)| (other.dot(direction), index)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let find = |point: &DVec3| {
        let near = &sorted[sorted.partition_point(|own| own.0 < point.dot(direction) - tolerance)..];
        let near = near.iter().take_while(|own| own.0 <= point.dot(direction) + tolerance).map(|own| own.1);
        near.min_by(|&a, &b| others[a].distance(*point).total_cmp(&others[b].distance(*point)))
            .filter(|&own| others[own].distance(*point) <= tolerance)
    };
    points.iter().map(find).collect()
}

impl FaceList {
    pub fn push(&mut self, ring: impl IntoIterator<Item = u32>, owner: u32, across: Across) {
        self.rings.push(ring);
        self.owners.push(owner);
        self.across.push(across);
    }

    /// A 2D list cannot become a mesh of polyhedra.
    pub fn dimension(&self) -> usize {
        if self.rings.rows().next().is_some_and(|ring| ring.len() == 2) { 2 } else { 3 }
    }

    /// For one from a file: counts its cells, checks its indices, and makes one boundary of those with one name.
    pub fn checked(mut self) -> Result<Self, Refusal> {
        let others = self
            .across
            .iter()
            .filter_map(|across| if let Across::Cell(cell) = across { Some(cell) } else { None });
        self.cells = self.owners.iter().chain(others).max().map_or(0, |&last| last as usize + 1);
        let (is_2d, nodes) = (self.dimension() == 2, self.nodes.len());
        let is_sound = |face: usize| {
            let ring = &self.rings[face];
            ring.len() >= 2
                && (ring.len() == 2) == is_2d
                && ring.iter().all(|&node| (node as usize) < nodes)
                && self.across[face] != Across::Cell(self.owners[face])
        };
        if let Some(face) = (0..self.owners.len()).position(|face| !is_sound(face)) {
            return Err(format!(
                "face {} has too few nodes, or a node or a cell that it cannot have. Save the mesh again",
                face + 1
            ));
        } else if self.cells == 0 || self.cells > self.owners.len() {
            return Err(
                "it has no cells, or cells without faces. Save the mesh of the volume again".to_owned()
            );
        }
        let mut firsts = std::collections::HashMap::new();
        let numbers: Vec<_> =
            self.names.iter().zip(0..).map(|(name, number)| *firsts.entry(name).or_insert(number)).collect();
        for across in &mut self.across {
            if let Across::Boundary(number) = across {
                *number = numbers[*number as usize];
            }
        }
        Ok(self)
    }

    /// Turns every face round if the boundary faces inwards. Programs differ in that.
    pub fn wind_outwards(&mut self) {
        let outer = self.rings.rows().zip(&self.across).filter(|face| matches!(face.1, Across::Boundary(_)));
        let faces = outer.map(|(ring, _)| geometry::polygon(&self.nodes, ring, 3));
        if faces.map(|face| face.area.dot(face.centre - self.nodes[0])).sum::<f64>() < 0.0 {
            self.rings = self.rings.rows().map(|ring| ring.iter().rev().copied()).collect();
        }
    }

    fn faces_of(&self, name: &str) -> Vec<usize> {
        let is_named = |&face: &usize| matches!(self.across[face], Across::Boundary(boundary) if self.names[boundary as usize] == name);
        (0..self.owners.len()).filter(is_named).collect()
    }

    /// Gives the first boundary's faces the second's cells, and marks the second's as `dropped`. None if either is lacking.
    fn join(
        &mut self,
        names: &[String; 2],
        number: u32,
        dropped: &mut [bool],
        twins: &mut crate::dual::Sets,
    ) -> Result<Option<Join>, Refusal> {
        let ends = names.each_ref().map(|name| self.faces_of(name));
        if ends.iter().any(Vec::is_empty) {
            return Ok(None);
        }
        let nodes = ends
            .each_ref()
            .map(|faces| Vec::from_iter(faces.iter().flat_map(|&face| &self.rings[face]).copied()));
        let bounds = nodes.each_ref().map(|nodes| Bounds::of_nodes(&self.nodes, nodes));
        let (shift, tolerance) = (bounds[0].centre() - bounds[1].centre(), 1e-6 * bounds[0].size().length());
        let centres = |end: usize, shift: DVec3| {
            Vec::from_iter(
                ends[end]
                    .iter()
                    .map(|&face| geometry::polygon(&self.nodes, &self.rings[face], 3).centre + shift),
            )
        };
        let (near, far) = (centres(0, DVec3::ZERO), centres(1, shift));
        let partners = matching(&near, &far, tolerance);
        if let Some(lone) =
            partners.iter().position(Option::is_none).or((near.len() != far.len()).then_some(0))
        {
            let [first, second] = names;
            return Err(format!(
                "`{first}` and `{second}` do not have the same faces, as at {}. Periodic ends must have one shape and one cell size",
                describe_point(near[lone], 3)
            ));
        }
        for (&face, partner) in ends[0].iter().zip(partners.into_iter().flatten()) {
            (self.across[face], dropped[ends[1][partner]]) =
                (Across::Join(number, self.owners[ends[1][partner]]), true);
        }
        let points = |end: usize, shift: DVec3| {
            Vec::from_iter(nodes[end].iter().map(|&node| self.nodes[node as usize] + shift))
        };
        for (&node, partner) in
            nodes[0].iter().zip(matching(&points(0, DVec3::ZERO), &points(1, shift), tolerance))
        {
            partner.into_iter().for_each(|partner| twins.unite(node as usize, nodes[1][partner] as usize));
        }
        Ok(Some(Join { names: names.clone(), shift }))
    }

    /// For each cell, its new number.
    fn numbered_in_blocks(&self, cell_nodes: &Table<u32>) -> Vec<u32> {
        let neighbours = Table::grouped(self.cells, || {
            let pairs = self.owners.iter().zip(&self.across).filter_map(|(&owner, across)| {
                if let Across::Cell(other) = *across { Some([owner, other]) } else { None }
            });
            pairs.flat_map(|[a, b]| [(a as usize, b), (b as usize, a)])
        });
        let bounds = |cell: usize| Bounds::of_nodes(&self.nodes, &cell_nodes[cell]);
        let mut numbers = vec![0; self.cells];
        for (old, new) in
            order::blocks(3, self.cells, bounds, |cell| neighbours[cell].iter().map(|&other| other as usize))
                .into_iter()
                .zip(0..)
        {
            numbers[old as usize] = new;
        }
        numbers
    }

    /// Each cell's faces, with whether it owns them. A join's are its owner's alone.
    pub fn faces_of_cells(&self) -> Table<(u32, bool)> {
        Table::grouped(self.cells, || {
            self.owners.iter().zip(&self.across).zip(0..).flat_map(|((&owner, across), face)| {
                let other = if let Across::Cell(other) = *across {
                    Some((other as usize, (face, false)))
                } else {
                    None
                };
                [(owner as usize, (face, true))].into_iter().chain(other)
            })
        })
    }

    fn cell_nodes(&self) -> Table<u32> {
        let (mut cell_nodes, mut last_user) = (Table::default(), vec![u32::MAX; self.nodes.len()]);
        for (faces, cell) in self.faces_of_cells().rows().zip(0..) {
            let nodes = faces.iter().flat_map(|face| &self.rings[face.0 as usize]).copied();
            cell_nodes
                .push(nodes.filter(|&node| std::mem::replace(&mut last_user[node as usize], cell) != cell));
        }
        cell_nodes
    }

    /// With these pairs of boundaries joined. The cells keep their order unless it `reorders` them.
    pub fn into_mesh(mut self, periodic: &[&[String; 2]], reorders: bool) -> Result<Mesh, Refusal> {
        let cell_nodes = self.cell_nodes();
        if cell_nodes.is_empty() || cell_nodes.rows().any(|nodes| nodes.len() < 4) {
            return Err("it has no cells, or one without faces. Save the mesh again".to_owned());
        }
        let numbers =
            if reorders { self.numbered_in_blocks(&cell_nodes) } else { (0..self.cells as u32).collect() };
        let (mut dropped, mut twins, mut joins) =
            (vec![false; self.owners.len()], crate::dual::Sets::new(self.nodes.len()), Vec::new());
        for names in periodic {
            let join = self.join(names, joins.len() as u32, &mut dropped, &mut twins)?;
            joins.extend(join);
        }
        // Each face's set, its owner and its neighbour, its old number, and whether it is turned round.
        let key = |face: usize| match (numbers[self.owners[face] as usize], self.across[face]) {
            (owner, Across::Cell(other)) => (
                0,
                owner.min(numbers[other as usize]),
                owner.max(numbers[other as usize]),
                face as u32,
                owner > numbers[other as usize],
            ),
            (owner, Across::Join(join, other)) => {
                (1 + join, owner, numbers[other as usize], face as u32, false)
            }
            (owner, Across::Boundary(boundary)) => {
                (1 + joins.len() as u32 + boundary, owner, 0, face as u32, false)
            }
        };
        let mut faces: Vec<_> = (0..dropped.len()).filter(|&face| !dropped[face]).map(key).collect();
        faces.sort_unstable();
        let set = |set: usize| {
            faces.partition_point(|face| (face.0 as usize) < set)
                ..faces.partition_point(|face| face.0 as usize <= set)
        };
        let (cells, interior_faces) = (self.cells, set(joins.len()).end);
        let slots = |(index, face): (usize, &(u32, u32, u32, u32, bool))| {
            [face.1, index.checked_sub(interior_faces).map_or(face.2, |place| (cells + place) as u32)]
        };
        let face_slots: Vec<_> = faces.iter().enumerate().map(slots).collect();
        let mut face_nodes = Table::with_capacity(faces.len(), self.rings.items().len());
        for &(.., old, is_turned) in &faces {
            let ring = &self.rings[old as usize];
            let (kept, reversed) = ring.split_at(if is_turned { 1 } else { ring.len() });
            face_nodes.push(kept.iter().chain(reversed.iter().rev()).copied());
        }
        let link = |side: usize| Link { side: side as u32, other: face_slots[side >> 1][!side & 1] };
        let links = Table::grouped(cells, || {
            let sides = face_slots.as_flattened().iter().enumerate();
            sides
                .filter(|(_, slot)| (**slot as usize) < cells)
                .map(|(side, &cell)| (cell as usize, link(side)))
        });
        let ends =
            joins.iter().enumerate().flat_map(|(index, join)| (0..2).map(move |end| (index, join, end)));
        let face_zones = ends.map(|(index, join, end)| FaceZone {
            name: join.names[end].clone(),
            links: set(1 + index).map(|face| link(2 * face + end)).collect(),
        });
        let patches = self
            .names
            .iter()
            .enumerate()
            .map(|(index, name)| Patch { name: name.clone(), faces: set(1 + joins.len() + index) });
        let mut next_twins = Vec::from_iter(0..if joins.is_empty() { 0 } else { self.nodes.len() as u32 });
        (0..next_twins.len()).for_each(|node| next_twins.swap(node, twins.root(node)));
        let mut olds = vec![0; cells];
        numbers.iter().enumerate().for_each(|(old, &new)| olds[new as usize] = old);
        let cell_nodes: Table<u32> = olds.into_iter().map(|old| cell_nodes[old].iter().copied()).collect();
        let mut mesh = Mesh {
            dimension: 3,
            node_cells: Default::default(),
            bounds: Default::default(),
            nodes: self.nodes,
            shapes: vec![Shape::Polyhedron; cells],
            cell_nodes,
            volumes: Vec::new(),
            centres: Vec::new(),
            face_zones: face_zones.collect(),
            patches: patches.filter(|patch| !patch.faces.is_empty()).collect(),
            joins: Joins {
                shifts: joins.iter().enumerate().map(|(index, join)| (set(1 + index), join.shift)).collect(),
                next_twins,
            },
            links,
            face_slots,
            face_definitions: FaceDefinitions::Listed(face_nodes),
            quadrature_points: Vec::new(),
            interior_faces,
            part: None,
        };
        (mesh.volumes, mesh.centres) =
            parallel::collect(cells, |cell| volume_and_centroid(&mesh, cell)).into_iter().unzip();
        let is_sound = |cell: usize| {
            let areas =
                mesh.links[cell].iter().map(|link| f64::from(link.sign()) * mesh.face_area(link.face()));
            let (sum, total) =
                areas.fold((DVec3::ZERO, 0.0), |sums, area| (sums.0 + area, sums.1 + area.length()));
            mesh.volumes[cell].is_normal() && mesh.volumes[cell] > 0.0 && sum.length() < MAX_OPENING * total
        };
        match parallel::filter_map(cells, |cell| (!is_sound(cell)).then_some(cell)).first() {
            Some(&cell) => Err(format!(
                "the cell at {} is open, flat or inside out. Mesh again, with another size",
                mesh.describe_point(mesh.cell_bounds(cell).centre())
            )),
            None => Ok(mesh),
        }
    }
}

//! The node-based Green-Gauss gradient, ∇φ = (1/V) Σ φ_f S_f, with φ_f the mean of the face's nodes. A node's value is
//! an average of the cells around it that is exact for a linear field (Holmes and Connell 1989).

use crate::face::Face;
use crate::gradient::moment;
use crate::quantity::Quantity;
use crate::vector::{AsVector, Vector};
use glam::{DMat3, DVec3};
use nappe_base::parallel::{self, Rows};
use nappe_base::ranks::{Address, Exchange};
use nappe_base::table::Table;
use nappe_mesh::{Link, Mesh};
use serde::{Deserialize, Serialize};

pub struct NodeGradient {
    /// For each node, slots and their weights.
    averages: Table<(u32, f32)>,
    /// Laid out like the cells' nodes.
    weights: Vec<Vector>,
    /// The boundary values of halo cells. In `averages` they come after the mesh's own.
    halo_slots: Exchange,
}

/// Where a boundary slot lies from its cell's centroid, and which corners of the cell its face has.
#[derive(Serialize, Deserialize)]
struct BoundarySlot {
    slot: u32,
    corners: Vec<usize>,
    span: DVec3,
}

impl NodeGradient {
    pub fn new(mesh: &Mesh, faces: &[Face]) -> Self {
        let slots_of = |cell: usize| {
            let outer = mesh.links[cell].iter().filter(|link| link.other() >= mesh.cells());
            let boundary = |link: &Link| {
                let has =
                    |corner: &usize| mesh.face_nodes(link.face()).contains(&mesh.cell_nodes[cell][*corner]);
                let corners = (0..mesh.cell_nodes[cell].len()).filter(has).collect();
                BoundarySlot {
                    slot: link.other() as u32,
                    corners,
                    span: faces[link.face()].span().as_dvec3(),
                }
            };
            Some(outer.map(boundary).collect::<Vec<_>>()).filter(|slots| !slots.is_empty())
        };
        let own = (0..mesh.owned_cells()).filter_map(|cell| Some((cell, slots_of(cell)?)));
        let (mut slots, mut halo_slots) = (Vec::new(), Vec::new());
        for (cell, of_cell) in own.chain(mesh.fetch_halo(slots_of)) {
            for mut boundary in of_cell {
                if let Some(place) = cell.checked_sub(mesh.owned_cells()) {
                    halo_slots.push(Address { index: boundary.slot, ..mesh.halo_cells()[place] });
                    boundary.slot = (mesh.slots() + halo_slots.len() - 1) as u32;
                }
                slots.push((cell, boundary));
            }
        }
        let at_nodes = Table::grouped(mesh.nodes.len(), || {
            slots.iter().enumerate().flat_map(|(place, (cell, boundary))| {
                boundary.corners.iter().map(move |&corner| (mesh.cell_nodes[*cell][corner] as usize, place))
            })
        });
        let mut averages = Table::default();
        for (node, &origin) in mesh.nodes.iter().enumerate() {
            let cells = mesh
                .cells_around(node)
                .map(|(cell, shift)| (cell as u32, mesh.centres[cell] + shift - origin));
            let outer = mesh.twins(node).flat_map(|(twin, shift)| {
                at_nodes[twin].iter().map(|&place| &slots[place]).map(move |(cell, boundary)| {
                    (boundary.slot, mesh.centres[*cell] + shift - origin + boundary.span)
                })
            });
            averages.push(linear_average(mesh.dimension, &cells.chain(outer).collect::<Vec<_>>()));
        }

        let mut weights = vec![Vector::ZERO; mesh.cell_nodes.items().len()];
        parallel::each(
            mesh.owned_cells(),
            Rows::new(mesh.cell_nodes.starts(), &mut weights),
            |cell, weights| {
                let pairs = mesh.cell_nodes[cell].iter().enumerate().map(|(corner, node)| {
                    let sides = mesh.links[cell].iter().zip(mesh.shapes[cell].faces());
                    let shares = sides.filter(|(_, corners)| corners.contains(&corner)).map(|(link, _)| {
                        mesh.face_area(link.face()) * f64::from(link.sign())
                            / mesh.face_nodes(link.face()).len() as f64
                    });
                    (
                        shares.sum::<DVec3>() / mesh.volumes[cell],
                        mesh.nodes[*node as usize] - mesh.centres[cell],
                    )
                });
                let inverse = moment(mesh.dimension, 1.0, pairs.clone()).inverse();
                weights
                    .iter_mut()
                    .zip(pairs)
                    .for_each(|(weight, (raw, _))| *weight = (inverse * raw).as_vector());
            },
        );
        Self { averages, weights, halo_slots: Exchange::new(mesh.ranks(), &halo_slots) }
    }

    /// The values at the nodes, except near a change in density.
    pub fn average<T: Quantity>(
        &self,
        mesh: &Mesh,
        values: &[T],
        density: &(impl Fn(usize) -> f32 + Sync),
    ) -> Vec<Option<T>> {
        let far = self.halo_slots.fetch(|slot| (values[slot], density(slot)));
        let sample = |slot: u32| match (slot as usize).checked_sub(values.len()) {
            Some(place) => far[place],
            None => (values[slot as usize], density(slot as usize)),
        };
        parallel::collect(mesh.nodes.len(), |node| {
            let first = sample(self.averages[node][0].0).1;
            self.averages[node].iter().try_fold(T::default(), |sum, &(slot, weight)| {
                let (value, density) = sample(slot);
                ((density - first).abs() < 0.01 * first).then(|| sum + value * weight)
            })
        })
    }

    /// None unless every corner has a value.
    pub fn gradient<T: Quantity>(
        &self,
        mesh: &Mesh,
        at_nodes: &[Option<T>],
        cell: usize,
        own: T,
    ) -> Option<T::Gradient> {
        let mut corners = mesh.cell_nodes[cell].iter().zip(&self.weights[mesh.cell_nodes.span(cell)]);
        corners.try_fold(T::ZERO_GRADIENT, |sum, (&node, &weight)| {
            Some(sum + (at_nodes[node as usize]? - own).outer(weight))
        })
    }
}

/// Weights for the value at the origin of a least-squares plane through values at these offsets.
fn linear_average(dimension: usize, samples: &[(u32, DVec3)]) -> impl Iterator<Item = (u32, f32)> {
    let total: f64 = samples.iter().map(|(_, offset)| offset.length_recip()).sum();
    let share = move |offset: DVec3| offset.length_recip() / total;
    let mean: DVec3 = samples.iter().map(|&(_, offset)| offset * share(offset)).sum();
    let spread = moment(
        dimension,
        0.0,
        samples.iter().map(|&(_, offset)| ((offset - mean) * share(offset), offset - mean)),
    );
    let floor = 1e-10 * (spread.x_axis.x + spread.y_axis.y + spread.z_axis.z);
    let tilt = (spread + DMat3::from_diagonal(DVec3::splat(floor))).inverse() * mean;
    samples
        .iter()
        .map(move |&(slot, offset)| (slot, (share(offset) * (1.0 - tilt.dot(offset - mean))) as f32))
}

//! Log-layer corrections, for the few cells beside a wall whose distance y from it changes severalfold from one to the next.
//!
//! There u varies as L = ln y, and ε and ω as 1/y, which no linear reconstruction follows. On skewed cells the flow crosses
//! between the layers at cell Péclet numbers near 30, so the error carries as much momentum as the wall's whole shear. The
//! corrections make face values and the strain exact for these profiles, on any cells. They are of second order in Δy/y.
//!
//! On an orthogonal mesh no flow crosses the layers, and the [`contrast`] between two cells is enough.

use crate::cell_field::CellField;
use crate::convection::{face_offset, minmod};
use crate::grid::Grid;
use crate::quantity::Quantity;
use crate::schemes::ConvectionScheme;
use crate::vector::Vector;
use crate::wall_distance::NearestWall;
use nappe_base::parallel;
use nappe_mesh::Shape;
use serde::{Deserialize, Serialize};

/// Von Kármán's constant.
pub const KAPPA: f32 = 0.41;
/// A cell is in the log layer if L differs by more than this from a neighbour's: up to five cells from the wall.
const MIN_STEP: f32 = 0.2;

/// A change that would give less is a front, and no hyperbola.
const MIN_SLOPE: f32 = 0.6;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct LayerCell {
    /// Above the origin of the wall's law.
    height: f32,
    /// The discrete gradient of L. Zero outside the layer.
    gradient: Vector,
    strain_share: f32,
    /// There the velocity follows no logarithm.
    is_past_edge: bool,
}

/// Empty on an orthogonal mesh.
#[derive(Default)]
pub struct LogLayer {
    strain_shares: Vec<f32>,
    /// For each cell: the way over which L rises by one.
    unit_rises: Vec<Vector>,
    /// For each interior face; see [`Self::weight_across`]. NaN where there is none.
    weights: Vec<f32>,
    /// For each interior face and each upwind side, what convection's face value of L lacks.
    defects: Vec<[f32; 2]>,
    /// For each interior face, the variance of y over it, divided by y². Empty unless walls cut through the cells.
    spreads: Vec<f32>,
}

/// Where a wall cuts through the cells, the flow crosses their faces at a slant to the layers. The value at a face's centre
/// is then not its mean, and what enters a cell by one face does not leave by the next.
fn spreads(grid: &Grid, walls: &[NearestWall], heights: &[f32]) -> Vec<f32> {
    /// That of a flat face which stands on the wall.
    const MAX_SPREAD: f32 = 1.0 / 3.0;
    let mesh = &*grid.mesh;
    if !mesh.is_polyhedral() || mesh.is_dual() {
        return Vec::new();
    }
    let slopes = CellField::from_fn(mesh, |cell| {
        let rises = grid
            .weighted_links(cell)
            .filter_map(|(link, weight)| Some(weight * (heights.get(link.other())? - heights[cell])));
        rises.fold(Vector::ZERO, |sum, rise| sum + rise)
    });
    parallel::collect(mesh.interior_faces, |face| {
        let ((near, far), (area, centre)) = (mesh.sides(face), mesh.face_area_and_centre(face));
        let up = (slopes[near] + slopes[far]).normalize_or_zero().as_dvec3();
        let moments = mesh.measured_facets(face).map(|(corners, part)| {
            let [a, b, c] = corners.map(|corner| (corner - centre).dot(up));
            part.dot(area) * (a * a + b * b + c * c + (a + b + c).powi(2)) / 12.0
        });
        let height = heights[near]
            + grid.faces[face].weight() * (heights[far] - heights[near])
            + grid.skews[face].as_dvec3().dot(up) as f32;
        let spread =
            (moments.sum::<f64>() / area.length_squared()) as f32 / (height * height + f32::MIN_POSITIVE);
        if walls[near].is_past_edge || walls[far].is_past_edge { 0.0 } else { spread.clamp(0.0, MAX_SPREAD) }
    })
}

/// How far a face's value lies from the height of its `near` cell to that of its `far` one. Between two layers of a dual, the
/// faces are all at one height, but cross their spans at different ones. What flows up through one face returns through
/// another, so both must carry the same value.
#[inline(always)]
fn face_weight(grid: &Grid, face: usize, [near, far]: [LayerCell; 2]) -> f32 {
    let weight = grid.faces[face].weight();
    if !grid.mesh.is_polyhedral() || near.height == far.height {
        return weight;
    }
    let rise = (near.gradient + far.gradient).normalize_or_zero().dot(grid.skews[face]);
    (weight + rise / (far.height - near.height)).clamp(0.0, 1.0)
}

impl LogLayer {
    /// `origin` is that of the log law below a wall, per unit of roughness. `scheme` is the momentum's.
    pub fn new(
        grid: &Grid,
        walls: &[NearestWall],
        origin: f32,
        is_wall: impl Fn(usize) -> bool + Sync,
        scheme: ConvectionScheme,
    ) -> Self {
        let mesh = &*grid.mesh;
        if !grid.needs_corrections() {
            return Self::default();
        }
        let heights = CellField::from_fn(mesh, |cell| walls[cell].distance + origin * walls[cell].roughness);
        let cells = CellField::from_fn(mesh, |cell| {
            let (height, mut max_step) = (heights[cell], 0f32);
            let (mut gradient, is_past_edge) = (Vector::ZERO, walls[cell].is_past_edge);
            for (link, weight) in grid.weighted_links(cell) {
                let step = match heights.get(link.other()) {
                    Some(other) => (other / height).ln(),
                    // As for the velocity, a wall's value lies on the profile's tangent.
                    None if is_wall(link.face()) => {
                        -(walls[cell].distance / height).min(height / grid.faces[link.face()].span().length())
                    }
                    None => 0.0,
                };
                (gradient, max_step) = (gradient + weight * step, max_step.max(step.abs()));
            }
            if max_step > MIN_STEP {
                LayerCell {
                    height,
                    gradient,
                    strain_share: (height * gradient.length()).powi(2).max(1.0).recip(),
                    is_past_edge,
                }
            } else {
                LayerCell { height, gradient: Vector::ZERO, strain_share: 1.0, is_past_edge }
            }
        });

        let spreads = spreads(grid, walls, &heights);

        let defects =
            parallel::collect(if scheme.is_higher_order() { mesh.interior_faces } else { 0 }, |index| {
                let ([near, far], face) =
                    (mesh.face_slots[index].map(|cell| cells[cell as usize]), &grid.faces[index]);
                // The errors of drawn tetrahedra are of both signs, and mending this one alone makes their friction worse.
                let is_tetrahedron = |&cell: &u32| mesh.shapes[cell as usize] == Shape::Tetrahedron;
                if mesh.face_slots[index].iter().any(is_tetrahedron) || near.is_past_edge || far.is_past_edge
                {
                    return [0.0; 2];
                }
                let height = near.height + face_weight(grid, index, [near, far]) * (far.height - near.height);
                let [near_slope, far_slope] = [near, far].map(|cell| {
                    if cell.gradient == Vector::ZERO { near.gradient + far.gradient } else { cell.gradient }
                });
                let skew = minmod(near_slope.dot(grid.skews[index]), far_slope.dot(grid.skews[index]));
                [(near, face.weight()), (far, face.weight() - 1.0)].map(|(upwind, reach)| {
                    let jump = || (far.height / near.height).ln();
                    (height / upwind.height).ln()
                        - skew
                        - 0.5 * spreads.get(index).unwrap_or(&0.0)
                        - face_offset(scheme, jump, upwind.gradient.dot(face.span()), reach)
                })
            });
        let unit_rises = parallel::collect(mesh.cells(), |cell| {
            let LayerCell { height, gradient, .. } = cells[cell];
            // Half way between two walls, L has no direction.
            gradient / gradient.length_squared().max(0.25 / (height * height))
        });
        let weights = parallel::collect(mesh.interior_faces, |face| {
            let [near, far] = mesh.face_slots[face].map(|cell| cells[cell as usize]);
            let is_steep = near.height.max(far.height) > (1.0 + MIN_STEP) * near.height.min(far.height);
            if is_steep { face_weight(grid, face, [near, far]) } else { f32::NAN }
        });
        let strain_shares = cells.iter().map(|cell| cell.strain_share).collect();
        Self { strain_shares, unit_rises, weights, defects, spreads }
    }

    /// The mean of 1/y over an interior face, over its value at the centre, less one. None unless walls cut through the cells.
    #[inline(always)]
    pub fn spread(&self, face: usize) -> Option<f32> {
        self.spreads.get(face).copied()
    }

    /// The square of L's slope in a cell, over that of its discrete gradient. It is at most 1.
    #[inline(always)]
    pub fn strain_share(&self, cell: usize) -> f32 {
        self.strain_shares[cell]
    }

    /// How much further than to an interior face the gradient of the cell on its `side` must reach.
    #[inline(always)]
    pub fn extra_reach(&self, face: usize, side: usize, cell: usize) -> Vector {
        self.defects.get(face).map_or(Vector::ZERO, |defects| self.unit_rises[cell] * defects[side])
    }

    /// If an interior face leads across the layer: how far its value lies from its owner's height to its neighbour's.
    #[inline(always)]
    pub fn weight_across(&self, face: usize) -> Option<f32> {
        Some(self.weights[face]).filter(|weight| !weight.is_nan())
    }
}

/// ((a − b) / (a + b))².
#[inline(always)]
pub fn contrast(a: f32, b: f32) -> f32 {
    ((a - b) / (a + b + f32::MIN_POSITIVE)).powi(2)
}

/// The square of a logarithm's slope in a cell, over that of its central difference, given the sum of the viscosity's
/// contrasts with the neighbours. It holds on an orthogonal mesh. Others take [`LogLayer::strain_share`].
#[inline(always)]
pub fn strain_share(contrasts: f32) -> f32 {
    (1.0 - contrasts).fast_max(MIN_SLOPE)
}

/// The slope of a hyperbola half way from `near` to `far`, over that of its chord.
#[inline(always)]
pub fn hyperbola_slope([near, far]: [f32; 2]) -> f32 {
    (1.0 - contrast(near, far)).fast_max(MIN_SLOPE)
}

/// A hyperbola from `near` to `far`, at the share `weight` of the way: its value, and its slope over that of the chord.
#[inline(always)]
pub fn hyperbola([near, far]: [f32; 2], weight: f32) -> (f32, f32) {
    let per_mean = (far + weight * (near - far) + f32::MIN_POSITIVE).recip();
    let value = near * (far * per_mean);
    (value, (value * per_mean).clamp(MIN_SLOPE, 1.0))
}

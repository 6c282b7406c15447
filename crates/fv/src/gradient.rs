//! Cell gradients from face neighbours, ∇φ = Σ w_f (φ_N − φ_P), and the limiter on face values.
//!
//! Green-Gauss: ∇φ = (1/V) Σ φ_f S_f, with φ_f interpolated along the span and corrected for skewness by the
//! gradient itself. Least squares: the w_f minimise Σ (φ_N − φ_P − ∇φ·d)² / d². Both are exact for a linear field on
//! any mesh. The limiter is that of Barth and Jespersen (1989).

use crate::face::Face;
use crate::quantity::Quantity;
use crate::schemes::GradientScheme;
use crate::vector::{Tensor, Vector};
use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3, Vec3, Vec4};
use nappe_base::parallel::{self, Rows};
use nappe_mesh::{Link, Mesh};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A cell's gradient, and its limiter bound.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct LimitedGradient<T: Quantity> {
    pub gradient: T::Gradient,
    /// The most by which a face value may differ from the cell's. It is zero at a local extreme, so convection
    /// makes no new ones.
    pub bound: T,
}

impl<T: Quantity> Default for LimitedGradient<T> {
    fn default() -> Self {
        Self { gradient: T::ZERO_GRADIENT, bound: T::default() }
    }
}

impl<T: Quantity> LimitedGradient<T> {
    #[inline(always)]
    pub fn limit(&self, offset: T) -> T {
        offset.fast_min(self.bound).fast_max(T::default() - self.bound)
    }
}

/// A number's [`LimitedGradient`] in half the space. A checkpoint stores both alike.
#[derive(Clone, Copy, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(transparent)]
pub struct PackedGradient(Vec4);

impl PackedGradient {
    #[inline(always)]
    pub fn gradient(self) -> Vector {
        Vector::from_vec4(self.0)
    }
}

impl From<LimitedGradient<f32>> for PackedGradient {
    #[inline(always)]
    fn from(LimitedGradient { gradient, bound }: LimitedGradient<f32>) -> Self {
        Self(gradient.extend(bound))
    }
}

impl From<PackedGradient> for LimitedGradient<f32> {
    #[inline(always)]
    fn from(packed: PackedGradient) -> Self {
        Self { gradient: packed.gradient(), bound: packed.0.w }
    }
}

/// A vector's, with each component of the bound in the spare lane of a column. A checkpoint stores both alike.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "LimitedGradient<Vector>", into = "LimitedGradient<Vector>")]
pub struct PackedVectorGradient([Vec4; 3]);

impl PackedVectorGradient {
    #[inline(always)]
    pub fn gradient(&self) -> Tensor {
        let [x, y, z] = self.0.map(Vector::from_vec4);
        Tensor::from_cols(x, y, z)
    }

    #[inline(always)]
    pub fn limit(&self, offset: Vector) -> Vector {
        LimitedGradient::from(*self).limit(offset)
    }
}

impl From<LimitedGradient<Vector>> for PackedVectorGradient {
    #[inline(always)]
    fn from(LimitedGradient { gradient, bound }: LimitedGradient<Vector>) -> Self {
        Self([
            gradient.x_axis.extend(bound.x),
            gradient.y_axis.extend(bound.y),
            gradient.z_axis.extend(bound.z),
        ])
    }
}

impl From<PackedVectorGradient> for LimitedGradient<Vector> {
    #[inline(always)]
    fn from(packed: PackedVectorGradient) -> Self {
        Self { gradient: packed.gradient(), bound: packed.0.map(|column| column.w).into() }
    }
}

/// Σ w ⊗ d over `(w, d)` pairs. Its inverse turns the weights w into ones that are exact for a linear
/// field sampled at the offsets d. In 2D the unused axis gets `filler`.
pub fn moment(dimension: usize, filler: f64, pairs: impl Iterator<Item = (DVec3, DVec3)>) -> DMat3 {
    let start = DMat3::from_diagonal(if dimension == 2 { DVec3::Z * filler } else { DVec3::ZERO });
    pairs.fold(start, |sum, (weight, d)| sum + DMat3::from_cols(weight * d.x, weight * d.y, weight * d.z))
}

/// The w_f of each link. Least squares also serves where a cell is so skewed that the Green-Gauss system is near
/// singular.
pub fn weights(mesh: &Mesh, faces: &[Face], scheme: GradientScheme) -> Vec<Vec3> {
    let mut weights = vec![Vec3::ZERO; mesh.links.items().len()];
    parallel::each(mesh.owned_cells(), Rows::new(mesh.links.starts(), &mut weights), |cell, weights| {
        set_weights(mesh, (faces, |face: usize| faces[face].area().as_dvec3()), scheme, cell, weights)
    });
    weights
}

/// The same for one cell. `area` is that of a whole face, however much of it is open.
pub fn set_weights(
    mesh: &Mesh,
    (faces, area): (&[Face], impl Fn(usize) -> DVec3),
    scheme: GradientScheme,
    cell: usize,
    weights: &mut [Vec3],
) {
    let links = &mesh.links[cell];
    let span = |link: Link| faces[link.face()].seen_from(link).0.as_dvec3();
    let gauss = |link: Link| {
        area(link.face())
            * (f64::from(link.sign() * faces[link.face()].seen_from(link).1) / mesh.volumes[cell])
    };
    let moment_of = |raw: &[DVec3]| {
        moment(mesh.dimension, 1.0, raw.iter().zip(links).map(|(&raw, &link)| (raw, span(link))))
    };
    let mut raw: SmallVec<[DVec3; 16]> = links.iter().map(|&link| gauss(link)).collect();
    let mut sum = moment_of(&raw);
    if scheme == GradientScheme::LeastSquares || sum.determinant() <= 0.2 {
        raw = links.iter().map(|&link| span(link) / span(link).length_squared()).collect();
        sum = moment_of(&raw);
    }
    let inverse = sum.inverse();
    weights.iter_mut().zip(raw).for_each(|(weight, raw)| *weight = (inverse * raw).as_vec3());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CellField, Grid};
    use nappe_mesh::{Shape, generate};
    use std::sync::Arc;

    #[test]
    fn every_scheme_is_exact_for_a_linear_field_on_every_distorted_shape() {
        use GradientScheme::*;
        for shape in Shape::ALL {
            let mesh = Arc::new(generate::block(shape, [4, 5, 3], DVec3::new(1.0, 0.7, 0.5), 0.2));
            let slope = DVec3::new(2.0, -3.0, if mesh.dimension == 3 { 0.5 } else { 0.0 });
            for scheme in [GreenGaussCell, GreenGaussNode, LeastSquares] {
                let grid = Grid::new(mesh.clone(), scheme);
                let feet = (mesh.interior_faces..mesh.faces())
                    .map(|face| mesh.centres[mesh.sides(face).0] + grid.faces[face].span().as_dvec3());
                let values: Vec<f32> =
                    mesh.centres.iter().copied().chain(feet).map(|point| point.dot(slope) as f32).collect();
                let mut gradients = CellField::new(&mesh, LimitedGradient::default());
                grid.gradients(&values, |_| 1.0, &mut gradients, 0.0);
                let worst = gradients
                    .iter()
                    .map(|found| found.gradient.as_dvec3().distance(slope))
                    .fold(0.0, f64::max);
                assert!(worst < 1e-4, "{shape:?}, {scheme:?}: {worst}");
            }
        }
    }
}

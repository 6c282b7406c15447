//! The mesh with what the discretisation needs of it: face metrics, gradient weights and the matrix pattern.

use crate::cell_field::CellField;
use crate::cuts::Cuts;
use crate::face::Face;
use crate::gradient::{self, LimitedGradient};
use crate::linalg::{Matrix, Pattern};
use crate::node_gradient::NodeGradient;
use crate::prefetch::{links_ahead, prefetch};
use crate::quantity::Quantity;
use crate::schemes::{GradientScheme, TimeScheme};
use crate::vector::{AsVector, Vector};
use crate::workspace::Workspace;
use glam::{DVec3, Vec3};
use nappe_base::parallel;
use nappe_base::profile::Kernel;
use nappe_mesh::{Link, Mesh, Shape};
use std::sync::{Arc, Mutex, MutexGuard};

/// The least share of a span that lies on either side of its face.
const MIN_WEIGHT: f64 = 0.02;

pub struct Grid {
    pub mesh: Arc<Mesh>,
    pub faces: Vec<Face>,
    /// From where the span crosses a face to its centroid. Empty if the mesh needs no corrections.
    pub skews: Vec<Vector>,
    pub volumes: Vec<f32>,
    /// See [`Self::boundary_area_and_centre`].
    boundary: Vec<(DVec3, DVec3)>,
    /// Matrices have one coupling a link.
    pub pattern: Pattern,
    /// See [`Self::weighted_links`]. Empty where they are those of Gauss's theorem as it stands.
    pub(crate) gradient_weights: Vec<Vec3>,
    pub cuts: Cuts,
    pub workspace: Workspace,
    matrix: Mutex<Matrix>,
    pub(crate) scheme: GradientScheme,
    node_gradient: Option<NodeGradient>,
}

/// A face's span, weight and skew, kept usable however bad the cells are.
fn crossing(mesh: &Mesh, face: usize, area: DVec3) -> (DVec3, f64, DVec3) {
    let owner = mesh.sides(face).0;
    let (normal, reach) = (area.normalize(), mesh.quadrature_point(face) - mesh.centres[owner]);
    let (span, weight) = if face < mesh.interior_faces {
        let span = mesh.span(face);
        (
            span,
            (reach.dot(normal) / span.dot(normal).max(f64::MIN_POSITIVE)).clamp(MIN_WEIGHT, 1.0 - MIN_WEIGHT),
        )
    } else {
        (normal * reach.dot(normal).max(least_wall_distance(mesh, owner, reach)), 1.0)
    };
    (span, weight, reach - weight * span)
}

/// The centroid of a cell that is bent around an edge may lie in the plane of a wall beside it. In a convex cell, it is never
/// nearer to a face than 3/4 of the volume over the surface.
fn least_wall_distance(mesh: &Mesh, cell: usize, reach: DVec3) -> f64 {
    if mesh.is_polyhedral() && !mesh.is_dual() {
        0.75 * mesh.volumes[cell]
            / mesh.links[cell].iter().map(|link| mesh.face_area(link.face()).length()).sum::<f64>()
    } else {
        1e-3 * reach.length()
    }
}

impl Grid {
    pub fn new(mesh: Arc<Mesh>, scheme: GradientScheme) -> Self {
        Self::with_corrections(mesh, scheme, false)
    }

    /// A mesh that is to move needs its corrections, however orthogonal it is now.
    pub fn with_corrections(mesh: Arc<Mesh>, scheme: GradientScheme, will_move: bool) -> Self {
        let (mut faces, mut skews) = (vec![Face::default(); mesh.faces()], Vec::new());
        let measure = |index: usize, face: &mut Face| {
            let skew;
            (*face, skew) = Self::measure_face(&mesh, index);
            skew.length() < 1e-4 * face.span().length()
                && face.non_orthogonal_area().length() < 1e-4 * face.area().length()
        };
        // Most meshes show in their first faces that they need the skews.
        let is_orthogonal = !will_move
            && (0..mesh.faces().min(parallel::BLOCK)).all(|index| measure(index, &mut Face::default()))
            && parallel::fold(mesh.faces(), &mut faces[..], true, measure, |a, b| a && b);
        if mesh.ranks().any(!is_orthogonal) {
            skews = vec![Vector::ZERO; mesh.faces()];
            Self::measure_faces(&mesh, &mut faces, &mut skews);
        }
        let columns = |cell: usize| mesh.links[cell].iter().map(|link| link.other());
        let pattern = Pattern::across(mesh.ranks(), mesh.owned_cells(), mesh.halo_cells(), columns);
        let mut grid = Self {
            skews,
            volumes: Vec::new(),
            boundary: Vec::new(),
            workspace: Workspace::default(),
            matrix: Mutex::new(Matrix::zeros(&pattern)),
            pattern,
            gradient_weights: Vec::new(),
            cuts: Cuts::default(),
            scheme,
            node_gradient: None,
            faces,
            mesh,
        };
        grid.measure_cells();
        grid
    }

    /// The one matrix in its pattern, which the equations take turns with.
    pub fn matrix(&self) -> MutexGuard<'_, Matrix> {
        self.matrix.try_lock().expect("one equation is solved at a time")
    }

    /// With its skew.
    pub(crate) fn measure_face(mesh: &Mesh, face: usize) -> (Face, Vector) {
        let area = mesh.face_area(face);
        let (span, weight, skew) = crossing(mesh, face, area);
        (Face::new(area, span, weight), skew.as_vector())
    }

    fn measure_faces(mesh: &Mesh, faces: &mut [Face], skews: &mut [Vector]) {
        parallel::each(mesh.faces(), (faces, skews), |index, (face, skew)| {
            (*face, *skew) = Self::measure_face(mesh, index)
        });
    }

    fn measure_cells(&mut self) {
        let mesh = &*self.mesh;
        self.volumes = mesh.volumes.iter().map(|&volume| volume as f32).collect();
        self.boundary = parallel::collect(mesh.slots() - mesh.cells(), |index| {
            mesh.face_area_and_centre(mesh.interior_faces + index)
        });
        let is_clamped = |face: &Face| f64::from(face.weight().min(1.0 - face.weight())) < 1.01 * MIN_WEIGHT;
        if self.needs_corrections()
            || self.scheme == GradientScheme::LeastSquares
            || self.faces[..mesh.interior_faces].iter().any(is_clamped)
        {
            self.gradient_weights = gradient::weights(mesh, &self.faces, self.scheme);
        }
        // On a dual, the cells' values are those at the nodes already.
        self.node_gradient = (self.scheme == GradientScheme::GreenGaussNode && !mesh.is_polyhedral())
            .then(|| NodeGradient::new(mesh, &self.faces));
    }

    /// Of a whole boundary face, in double precision, for the loads that are summed at every step.
    #[inline(always)]
    pub fn boundary_area_and_centre(&self, face: usize) -> (DVec3, DVec3) {
        self.boundary[face - self.mesh.interior_faces]
    }

    /// Lets `change` move the mesh, and measures it again. Any [cuts](Self::cut) are gone.
    pub fn move_mesh(&mut self, change: impl FnOnce(&mut Mesh)) {
        change(Arc::make_mut(&mut self.mesh));
        Self::measure_faces(&self.mesh, &mut self.faces, &mut self.skews);
        self.cuts = Cuts::default();
        self.measure_cells();
    }

    /// Whether its faces are, in the mean, more than three degrees from orthogonal.
    pub fn is_oblique(&self) -> bool {
        let sizes = self.faces[..self.mesh.interior_faces].iter().enumerate();
        let owned = sizes.filter(|own| self.mesh.sides(own.0).0 < self.mesh.owned_cells());
        let sizes = owned
            .map(|(_, face)| [face.non_orthogonal_area(), face.area()].map(|area| f64::from(area.length())));
        let [oblique, whole] = crate::Global::global_sums(sizes, &self.mesh);
        oblique > 0.05 * whole
    }

    /// Whether any face is non-orthogonal or skewed.
    #[inline]
    pub fn needs_corrections(&self) -> bool {
        !self.skews.is_empty()
    }

    /// The under-relaxation of gradients. Limiters flicker from one iteration to the next, above all in triangles and
    /// tetrahedra.
    pub fn old_gradient_share(&self, time_scheme: TimeScheme) -> f32 {
        match time_scheme {
            TimeScheme::Transient(_) => 0.0,
            TimeScheme::Steady(_) if self.needs_corrections() => 0.6,
            TimeScheme::Steady(_) => 0.3,
        }
    }

    /// What a loop over the faces reads of the mesh.
    pub fn face_bytes(&self) -> usize {
        size_of_val(&self.mesh.face_slots[..]) + size_of_val(&self.faces[..])
    }

    #[inline(always)]
    pub fn gradient_weights(&self) -> &[Vec3] {
        &self.gradient_weights
    }

    /// What a loop over [`Self::weighted_links`] reads.
    pub fn link_bytes(&self) -> usize {
        let weights = if self.gradient_weights.is_empty() {
            size_of_val(&self.faces[..])
        } else {
            size_of_val(&self.gradient_weights[..])
        };
        size_of_val(self.mesh.links.items()) + weights
    }

    /// A cell's links, each with its weight in the gradient Σ weight (φ_other − φ_cell).
    #[inline(always)]
    pub fn weighted_links(&self, cell: usize) -> impl Iterator<Item = (Link, Vector)> {
        self.links_with(&self.gradient_weights, cell)
    }

    /// The same with other `weights`, one a link. Without any, a weight is the face's outward area, times the share of the
    /// span that is in the cell, over the volume. That is exact on an orthogonal mesh.
    #[inline(always)]
    pub fn links_with(&self, weights: &[Vec3], cell: usize) -> impl Iterator<Item = (Link, Vector)> {
        let span = self.mesh.links.span(cell);
        let (weights, per_volume) = match weights.get(span.clone()) {
            Some(weights) => (weights, 0.0),
            None => {
                links_ahead(&self.mesh, cell).iter().for_each(|link| prefetch(&self.faces, link.face()));
                (weights, self.volumes[cell].recip())
            }
        };
        self.mesh.links.items()[span].iter().enumerate().map(
            #[inline(always)]
            move |(place, &link)| match weights.get(place) {
                Some(&weight) => (link, weight.into()),
                None => {
                    let face = &self.faces[link.face()];
                    (link, face.area() * ((face.weight() - link.side() as f32) * per_volume))
                }
            },
        )
    }

    /// The gradients and limiter bounds of `values`, which has boundary values. A neighbour under half as dense as the cell
    /// counts for less in proportion, so that air does not steer water. `old_share` of the old gradients is kept.
    pub fn gradients<T: Quantity>(
        &self,
        values: &[T],
        density: impl Fn(usize) -> f32 + Sync,
        gradients: &mut CellField<LimitedGradient<T>>,
        old_share: f32,
    ) {
        if !gradients.is_empty() {
            self.write_gradients(&[], values, density, &mut gradients.write(), old_share);
        }
    }

    /// The same for the owned cells of any array. They are zero in the `voids`, which may be empty.
    pub fn write_gradients<T: Quantity, G>(
        &self,
        voids: &[bool],
        values: &[T],
        density: impl Fn(usize) -> f32 + Sync,
        gradients: &mut [G],
        old_share: f32,
    ) where
        G: Copy + Send + From<LimitedGradient<T>> + Into<LimitedGradient<T>>,
    {
        let at_nodes =
            self.node_gradient.as_ref().map(|nodes| (nodes, nodes.average(&self.mesh, values, &density)));
        let _timer =
            Kernel::Gradients.start(self.link_bytes() + size_of_val(values) + size_of_val(gradients));
        parallel::each_vectorised(
            self.mesh.owned_cells(),
            gradients,
            #[inline(always)]
            |cell, limited| {
                if voids.get(cell) == Some(&true) {
                    return *limited = LimitedGradient::default().into();
                }
                let (own, lightness) = (values[cell], 2.0 / density(cell));
                let (mut gradient, mut above, mut below) = (T::ZERO_GRADIENT, T::default(), T::default());
                for (link, weight) in self.weighted_links(cell) {
                    let change =
                        (values[link.other()] - own) * (lightness * density(link.other())).fast_min(1.0);
                    (gradient, above, below) =
                        (gradient + change.outer(weight), above.fast_max(change), below.fast_min(change));
                }
                // Without opposite faces, even a linear field rises further one way than it falls the other, so the bound is wider.
                let widening = match self.mesh.shapes[cell] {
                    Shape::Quadrilateral | Shape::Hexahedron => 1.0,
                    Shape::Polygon | Shape::Polyhedron => 3.0,
                    _ => 2.0,
                };
                let below = T::default() - below;
                let bound = (above.fast_min(below) * widening).fast_min(above.fast_max(below));
                if let Some((nodes, at_nodes)) = &at_nodes {
                    gradient = nodes.gradient(&self.mesh, at_nodes, cell, own).unwrap_or(gradient);
                }
                *limited = G::from(if old_share == 0.0 {
                    LimitedGradient { gradient, bound }
                } else {
                    let old: LimitedGradient<T> = (*limited).into();
                    LimitedGradient {
                        gradient: gradient * (1.0 - old_share) + old.gradient * old_share,
                        bound: bound * (1.0 - old_share) + old.bound * old_share,
                    }
                });
            },
        );
    }
}

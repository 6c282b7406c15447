//! How far the cells are from those on which finite volumes do best.

use crate::bounds::decimal;
use crate::mesh::Mesh;
use glam::DVec3;
use nappe_base::parallel;
use nappe_base::text::counted;
use serde::Serialize;

const MAX_ANGLE: f64 = 70.0;
const MAX_SKEWNESS: f64 = 1.0;
const MAX_VOLUME_RATIO: f64 = 20.0;
const MAX_ASPECT_RATIO: f64 = 1000.0;

/// One measure of quality, taken on every interior face or on every cell. Lower is better.
#[derive(Clone, Debug, Serialize)]
pub struct Measure {
    #[serde(skip)]
    pub label: &'static str,
    pub mean: f64,
    pub max: f64,
    /// Where the maximum is.
    pub at: Vec<f64>,
    /// Values above this are poor.
    pub limit: f64,
    /// The number of poor values.
    pub poor: usize,
}

impl Measure {
    fn new(
        label: &'static str,
        limit: f64,
        dimension: usize,
        (count, place): (usize, impl Fn(usize) -> DVec3),
        value: impl Fn(usize) -> f64 + Sync,
    ) -> Self {
        let one = |index: usize, ()| {
            let value = value(index);
            (value, usize::from(value > limit), (value, index))
        };
        let merge = |a: (f64, usize, (f64, usize)), b: (f64, usize, (f64, usize))| {
            (a.0 + b.0, a.1 + b.1, if b.2.0 > a.2.0 { b.2 } else { a.2 })
        };
        let (sum, poor, (max, worst)) = parallel::fold(count, (), (0.0, 0, (0.0, 0)), one, merge);
        let at = if count > 0 { place(worst) } else { DVec3::ZERO }.to_array()[..dimension].to_vec();
        Self { label, mean: sum / count.max(1) as f64, max, at, limit, poor }
    }

    pub fn worst_place(&self) -> DVec3 {
        DVec3::new(self.at[0], self.at[1], self.at.get(2).copied().unwrap_or(0.0))
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Quality {
    /// The angle in degrees between a face's normal and the line that joins its cells' centres.
    pub non_orthogonality: Measure,
    /// How far that line misses the face's centre, over its length or the face's width if that is more.
    pub skewness: Measure,
    /// The larger over the smaller volume beside a face.
    pub volume_ratio: Measure,
    /// The farthest over the nearest face of a cell, seen from its centre.
    pub aspect_ratio: Measure,
}

impl Quality {
    pub fn new(mesh: &Mesh) -> Self {
        let (faces, dimension) = ((mesh.interior_faces, |face| mesh.face_centre(face)), mesh.dimension);
        let cells = (mesh.cells(), |cell: usize| mesh.centres[cell]);
        Self {
            non_orthogonality: Measure::new("non-orthogonality", MAX_ANGLE, dimension, faces, |f| {
                angle(mesh, f)
            }),
            skewness: Measure::new("skewness", MAX_SKEWNESS, dimension, faces, |f| {
                skewness(mesh, f, mesh.face_area_and_centre(f))
            }),
            volume_ratio: Measure::new("volume ratio", MAX_VOLUME_RATIO, dimension, faces, |f| {
                volume_ratio(mesh, f)
            }),
            aspect_ratio: Measure::new("aspect ratio", MAX_ASPECT_RATIO, dimension, cells, |c| {
                aspect(mesh, c)
            }),
        }
    }

    /// False if no measure is poor anywhere. It measures each face once, and is several times quicker than [`Self::new`].
    pub fn may_be_poor(mesh: &Mesh) -> bool {
        let (min_cosine, mut reaches) = (MAX_ANGLE.to_radians().cos(), vec![(f32::MAX, 0f32); mesh.cells()]);
        let is_poor = |face: usize| {
            let (area, centre) = mesh.face_area_and_centre(face);
            for side in 0..1 + usize::from(face < mesh.interior_faces) {
                let (to_face, (nearest, farthest)) = (
                    centre - mesh.centre_beside(face, side),
                    &mut reaches[mesh.face_slots[face][side] as usize],
                );
                *nearest = nearest.min((area.dot(to_face).powi(2) / area.length_squared()) as f32);
                *farthest = farthest.max(to_face.length_squared() as f32);
            }
            face < mesh.interior_faces
                && (area.dot(mesh.span(face))
                    <= min_cosine * (area.length_squared() * mesh.span(face).length_squared()).sqrt()
                    || skewness(mesh, face, (area, centre)) > MAX_SKEWNESS
                    || volume_ratio(mesh, face) > MAX_VOLUME_RATIO)
        };
        (0..mesh.faces()).any(is_poor)
            || reaches
                .iter()
                .any(|&(nearest, farthest)| f64::from(farthest / nearest) > 0.99 * MAX_ASPECT_RATIO.powi(2))
    }

    pub fn measures(&self) -> [&Measure; 4] {
        [&self.non_orthogonality, &self.skewness, &self.volume_ratio, &self.aspect_ratio]
    }

    pub fn warnings(&self, mesh: &Mesh) -> Vec<String> {
        let warning = |measure: &Measure| {
            format!(
                "poor cells: the {} is above {} in {}, and reaches {} at {}. If the flow looks wrong or the \
                 step is small there, refine the mesh or grade it more gently",
                measure.label,
                measure.limit,
                counted(measure.poor, "place"),
                decimal(measure.max, 1),
                mesh.describe_point(measure.worst_place())
            )
        };
        self.measures().into_iter().filter(|measure| measure.poor > 0).map(warning).collect()
    }
}

fn angle(mesh: &Mesh, face: usize) -> f64 {
    mesh.span(face).angle_between(mesh.face_area(face)).to_degrees()
}

fn skewness(mesh: &Mesh, face: usize, (area, centre): (DVec3, DVec3)) -> f64 {
    let (to_face, between) = (centre - mesh.centre_beside(face, 0), mesh.span(face));
    let miss = to_face - between * (area.dot(to_face) / area.dot(between));
    let width = if mesh.dimension == 2 { area.length() } else { area.length().sqrt() };
    miss.length() / between.length().max(width)
}

fn volume_ratio(mesh: &Mesh, face: usize) -> f64 {
    let (owner, neighbour) = mesh.sides(face);
    let ratio = mesh.volumes[owner] / mesh.volumes[neighbour];
    ratio.max(ratio.recip())
}

fn aspect(mesh: &Mesh, cell: usize) -> f64 {
    let (mut nearest, mut farthest) = (f64::INFINITY, 0f64);
    for link in &mesh.links[cell] {
        let (area, centre) = mesh.face_area_and_centre(link.face());
        let to_face = centre - mesh.centre_beside(link.face(), link.side());
        nearest = nearest.min(area.dot(to_face).powi(2) / area.length_squared());
        farthest = farthest.max(to_face.length_squared());
    }
    (farthest / nearest).sqrt()
}

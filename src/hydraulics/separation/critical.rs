//! Separation in 3D: the critical points of the wall shear, classed by its gradient (Tobak and Peake 1982).
//!
//! With J the gradient in the wall's plane: det J < 0 is a saddle, (tr J)² > 4 det J a node, and the rest a focus.
//! The flow separates where tr J < 0, and attaches where tr J > 0.

use super::zeros::{RESOLVED, Zero};
use crate::monitors::polygon::share_along;
use crate::monitors::{WetFace, WetWalls};
use crate::summary::PointKind;
use glam::{DMat2, DVec2, DVec3};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// Around a point whose shear varies less than this share one way than the other, it vanishes along a line.
const DEGENERATE: f64 = 0.01;
/// On triangles the fit must explain this many times the variance that it leaves. Over their dozen
/// neighbours, pure noise does so once in a thousand.
const CLEAR_OF_NOISE: f64 = 3.0;
/// The shear's square on a rim must be this many times the faces' variance: three standard deviations of a node.
const CLEAR_RIM: f64 = 2.25;
const MAX_RINGS: usize = 6;

/// Vectors within a face's plane, in which its corners run anticlockwise.
struct FaceBasis(DVec3, DVec3);

impl FaceBasis {
    fn of(face: &WetFace) -> Self {
        let first = face.normal.any_orthonormal_vector();
        Self(first, face.normal.cross(first))
    }

    fn project(&self, vector: DVec3) -> DVec2 {
        DVec2::new(vector.dot(self.0), vector.dot(self.1))
    }
}

fn outer(a: DVec2, b: DVec2) -> DMat2 {
    DMat2::from_cols(a * b.x, a * b.y)
}

/// Where the shear, linear between the face's corners, vanishes on it, and whether that is a saddle.
fn zero_on(walls: &WetWalls, face: &WetFace) -> Option<(DVec3, bool)> {
    let (basis, nodes) = (FaceBasis::of(face), &face.nodes);
    let shears: Vec<_> = nodes.iter().map(|&node| basis.project(walls.shear_at_node(face, node))).collect();
    (2..nodes.len()).find_map(|last| {
        let [a, b, c] = [0, last - 1, last].map(|corner| shears[corner]);
        let weights = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let (turn, weights) = (weights.element_sum(), weights / weights.element_sum());
        weights.cmpge(DVec3::splat(-1e-9)).all().then(|| {
            let [p, q, r] = [0, last - 1, last].map(|corner| walls.nodes[nodes[corner] as usize]);
            let winding = basis.project(q - p).perp_dot(basis.project(r - p));
            (p + weights.y * (q - p) + weights.z * (r - p), turn * winding < 0.0)
        })
    })
}

/// `patch` and the faces around it.
fn widened<'a>(walls: &'a WetWalls, face: &'a WetFace, patch: &[&WetFace]) -> Vec<&'a WetFace> {
    let nodes = patch.iter().flat_map(|member| &member.nodes);
    let mut wider: Vec<_> = nodes.flat_map(|&node| walls.around(face, node)).collect();
    wider.sort_by_key(|other| other.face);
    wider.dedup_by_key(|other| other.face);
    wider
}

/// Whether the shear turns once round the rim of `patch`, backwards for a saddle (Poincaré's index), and stays
/// clear of its scatter all the way. This holds for a long, thin vortex too, whose gradient is weak one way.
fn is_encircled(walls: &WetWalls, face: &WetFace, patch: &[&WetFace], is_saddle: bool) -> bool {
    let basis = FaceBasis::of(face);
    let (mut edges, mut scatter) = (BTreeMap::new(), DMat2::ZERO);
    for member in patch {
        let nodes = &member.nodes;
        let shears: Vec<_> =
            nodes.iter().map(|&node| basis.project(walls.shear_at_node(member, node))).collect();
        let deviation = basis.project(member.shear) - shears.iter().sum::<DVec2>() / nodes.len() as f64;
        scatter += outer(deviation, deviation) / patch.len() as f64;
        for (start, end) in (0..nodes.len()).zip((1..nodes.len()).chain([0])) {
            if edges.remove(&(nodes[end], nodes[start])).is_none() {
                edges.insert((nodes[start], nodes[end]), (shears[start], shears[end]));
            }
        }
    }
    let strongest = edges.values().map(|ends| ends.0.length()).fold(0.0, f64::max);
    let is_clear = |&(a, b): &(DVec2, DVec2)| {
        let (direction, weakest) =
            a.lerp(b, share_along(a.extend(0.0), b.extend(0.0), DVec3::ZERO)).normalize_and_length();
        weakest > walls.noise.max(DEGENERATE * strongest)
            && weakest * weakest > CLEAR_RIM * direction.dot(scatter * direction)
    };
    let turns = edges.values().map(|(a, b)| a.perp_dot(*b).atan2(a.dot(*b))).sum::<f64>() / TAU;
    edges.values().all(is_clear) && turns.round() == if is_saddle { -1.0 } else { 1.0 }
}

/// The kind of a zero on `face`, unless it may be noise.
fn confirm(walls: &WetWalls, face: &WetFace, is_saddle: bool) -> Option<PointKind> {
    let mut patch = vec![face];
    (0..MAX_RINGS).find_map(|ring| {
        patch = widened(walls, face, &patch);
        let (gradient, stands_out) = gradient(walls, face, &patch);
        let is_real = (ring == 0 && stands_out) || is_encircled(walls, face, &patch, is_saddle);
        (is_real && gradient.is_finite())
            .then(|| kind(gradient))
            .filter(|&kind| (kind == PointKind::Saddle) == is_saddle)
    })
}

/// The weakest-squares gradient of the shear over `ring`, and whether it stands out of the scatter in every
/// direction.
fn gradient(walls: &WetWalls, face: &WetFace, ring: &[&WetFace]) -> (DMat2, bool) {
    let (basis, share) = (FaceBasis::of(face), 1.0 / ring.len() as f64);
    let centre = share * ring.iter().map(|other| other.centre).sum::<DVec3>();
    let mean = share * ring.iter().map(|other| other.shear).sum::<DVec3>();
    let (mut spread, mut joint, mut total) = (DMat2::ZERO, DMat2::ZERO, DMat2::ZERO);
    for other in ring {
        let (offset, change) = (basis.project(other.centre - centre), basis.project(other.shear - mean));
        spread += share * outer(offset, offset);
        joint += share * outer(change, offset);
        total += share * outer(change, change);
    }
    let gradient = joint * spread.inverse();
    let explained = gradient * joint.transpose();
    let floor = walls.noise.powi(2).max(DEGENERATE.powi(2) * (total.x_axis.x + total.y_axis.y));
    let clearance = if face.nodes.len() == 3 { CLEAR_OF_NOISE } else { 1.0 };
    let margin = explained - clearance * (total - explained) - DMat2::IDENTITY * floor;
    (gradient, ring.len() > 4 && margin.x_axis.x > 0.0 && margin.determinant() > 0.0)
}

fn kind(gradient: DMat2) -> PointKind {
    let (divergence, determinant) = (gradient.x_axis.x + gradient.y_axis.y, gradient.determinant());
    // A star lies on the border between nodes and foci, so a slight swirl still counts as a node.
    let swirls = 4.0 * determinant > 1.1 * divergence * divergence;
    match (swirls, divergence > 0.0) {
        _ if determinant < 0.0 => PointKind::Saddle,
        (false, false) => PointKind::SeparationNode,
        (false, true) => PointKind::AttachmentNode,
        (true, false) => PointKind::SeparationFocus,
        (true, true) => PointKind::AttachmentFocus,
    }
}

pub fn critical_points(walls: &WetWalls) -> Vec<Zero> {
    let mut zeros: Vec<Zero> = Vec::new();
    for face in walls.faces.iter().filter(|face| !face.slides) {
        let Some((point, is_saddle)) = zero_on(walls, face) else { continue };
        let Some(kind) = confirm(walls, face, is_saddle) else { continue };
        // Faces may be long and thin, so nearness is judged by the face's extent towards the other point.
        let corners = walls.corners(face);
        let is_near = |other: &Zero| {
            let apart = other.point - point;
            let extents = corners.iter().flat_map(|&a| corners.iter().map(move |&b| (a - b).dot(apart)));
            apart.length_squared() <= RESOLVED * extents.fold(1e-6 * face.area, f64::max)
                && other.normal.dot(face.normal) > 0.0
        };
        match zeros.iter().position(is_near) {
            Some(other) if (zeros[other].kind == PointKind::Saddle) != is_saddle => drop(zeros.remove(other)),
            Some(_) => {}
            None => zeros.push(Zero { kind, point, patch: face.patch, normal: face.normal }),
        }
    }
    zeros
}

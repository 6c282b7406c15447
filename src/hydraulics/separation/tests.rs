//! Shear fields whose zeros are known.

use super::critical::critical_points;
use super::outline::points_and_bubbles;
use super::zeros::Zero;
use crate::monitors::{WallSample, WetFace, WetWalls};
use crate::summary::{PointKind, from_components};
use glam::{DMat2, DVec2, DVec3};
use nappe_mesh::{Mesh, Shape, generate};

/// Between -1 and 1, with no pattern from one face to the next.
fn noise(face: usize) -> DVec2 {
    DVec2::from([12.9898, 78.233].map(|rate| ((rate * face as f64).sin() * 43758.5453).fract()))
}

fn walls<'a>(mesh: &'a Mesh, patches: &[&str], value: impl Fn(usize, DVec3) -> (DVec2, f64)) -> WetWalls<'a> {
    let patches = mesh.patches.iter().filter(|patch| patches.contains(&patch.name.as_str()));
    let values = patches.flat_map(|patch| patch.faces.clone()).map(|face| {
        let (shear, wetted) = value(face, mesh.face_centre(face));
        (face, WallSample { shear: shear.extend(0.0), y_plus: 1.0, wetted })
    });
    WetWalls::new(mesh, values, |_| WetFace::default())
}

fn bed(shape: Shape) -> Mesh {
    generate::block(shape, [20, 20, 1], DVec3::ONE, 0.3)
}

fn zeros(mesh: &Mesh, value: impl Fn(usize, DVec3) -> (DVec2, f64)) -> Vec<Zero> {
    critical_points(&walls(mesh, &["zmin"], value))
}

#[test]
fn each_kind_of_critical_point_is_found_once_through_noise_and_only_under_water() {
    let centre = DVec2::new(0.43, 0.58);
    for mesh in [Shape::Hexahedron, Shape::Tetrahedron].map(bed) {
        for (kind, gradient) in [
            (PointKind::Saddle, [1.0, 0.3, 0.2, -0.8]),
            (PointKind::AttachmentNode, [1.0, 0.0, 0.0, 1.0]),
            (PointKind::SeparationNode, [-1.4, 0.1, 0.0, -0.7]),
            (PointKind::SeparationFocus, [-0.5, 1.0, -1.0, -0.5]),
            (PointKind::AttachmentFocus, [0.5, 1.0, -1.0, 0.5]),
        ] {
            // The noise reaches a third of the change across a face.
            let shear = |face, point: DVec3| {
                DMat2::from_cols_array(&gradient) * (point.truncate() - centre) + 0.017 * noise(face)
            };
            let found = zeros(&mesh, |face, point| (shear(face, point), 1.0));
            assert!(
                matches!(found[..], [zero] if zero.kind == kind && zero.point.truncate().distance(centre) < 0.02),
                "{kind:?}: {found:?}"
            );
            assert!(zeros(&mesh, |face, point| (shear(face, point), f64::from(point.x > 0.6))).is_empty());
        }
    }
}

#[test]
fn a_straight_line_of_separation_has_no_critical_points() {
    let found = zeros(&bed(Shape::Tetrahedron), |face, point| {
        (DVec2::X * (0.52 - point.x) + 0.017 * noise(face), 1.0)
    });
    assert!(found.is_empty(), "{found:?}");
}

#[test]
fn a_long_thin_vortex_is_found_though_it_is_weak_across_one_face() {
    let found = zeros(&bed(Shape::Tetrahedron), |face, point| {
        let offset = point.truncate() - DVec2::new(0.48, 0.52);
        (DVec2::new(0.15 * offset.y, -offset.x) + 0.017 * noise(face), 1.0)
    });
    let is_focus = |kind| matches!(kind, PointKind::SeparationFocus | PointKind::AttachmentFocus);
    assert!(
        matches!(found[..], [zero] if is_focus(zero.kind) && (zero.point.y - 0.52).abs() < 0.1),
        "{found:?}"
    );
}

/// ψ = y² (y − h(x)) has a bubble of height h, and an eddy inside it where ψ is raised again.
#[test]
fn a_bubble_is_measured_past_the_eddy_inside_it() {
    let bump = |x: f64, centre: f64, half: f64| 1.0 - ((x - centre) / half).powi(2);
    let stream = |DVec3 { x, y, .. }: DVec3| {
        y * y * (y - 0.5 * bump(x, 2.0, 1.5) + 8.0 * bump(x, 1.5, 0.6).max(0.0) * (0.12 - y).max(0.0))
    };
    for shape in [Shape::Quadrilateral, Shape::Triangle] {
        let mesh = generate::block(shape, [80, 40, 1], DVec3::new(4.0, 1.0, 0.0), 0.3);
        let at = |node: u32| stream(mesh.nodes[node as usize]);
        let flux: Vec<_> = (0..mesh.faces())
            .map(|face| mesh.face_nodes(face))
            .map(|ends| at(ends[1]) - at(ends[0]))
            .collect();
        let scatter = if shape == Shape::Triangle { 0.03 } else { 0.0 };
        let shear =
            |face, point: DVec3| (DVec2::X * 1e12 * stream(point.with_y(1e-6)) + scatter * noise(face), 1.0);
        let (points, bubbles) = points_and_bubbles(&walls(&mesh, &["ymin"], shear), &flux);
        let kinds: Vec<_> = points.iter().map(|zero| zero.kind).collect();
        assert_eq!(kinds, [PointKind::Separation, PointKind::Reattachment].repeat(2));
        let [outer, inner] = &bubbles[..] else { panic!("{bubbles:?}") };
        assert!(
            (outer.separation[0] - 0.5).abs() < 0.002 + scatter
                && (outer.length - 3.0).abs() < 0.004 + 2.0 * scatter,
            "{outer:?}"
        );
        assert!(
            from_components(&inner.separation) == points[2].point
                && from_components(&inner.reattachment) == points[1].point
        );
    }
}

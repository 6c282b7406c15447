//! `numerics.convection: central-4`.

use crate::common::{Project, Shape};
use crate::conduit::block;
use glam::DVec3;
use std::f64::consts::TAU;

const PERIODIC: &str = "surface: none\nturbulence: laminar\nwater: {viscosity: 0}\nnumerics: {convection: central-4}\nboundaries:\n  xmin: {type: periodic, partner: xmax}\n  ymin: {type: periodic, partner: ymax}\n";

/// The RMS error of a sine that a current has carried half way round.
fn carried_error(shape: Shape, jitter: f64, cells: usize, step: f64) -> f64 {
    let rows = if jitter > 0.0 { cells } else { 3 };
    let project = block((shape, jitter), [cells, rows, 3], None, |at| {
        at * DVec3::new(1.0, rows as f64 / cells as f64, 3.0 / cells as f64)
    });
    let (sides, third) =
        if shape.dimension() == 3 { ("  zmin: {type: periodic, partner: zmax}\n", ", 0") } else { ("", "") };
    let case = format!(
        "{PERIODIC}{sides}initial: {{velocity: [1, 0.1*sin(2*pi*x){third}]}}\ntime: {{end: 0.5, step: {step}}}"
    );
    let field = project.solve(&case, &[]).field("velocity");
    let squares = field.iter().map(|(centre, velocity)| (velocity[1] + 0.1 * (TAU * centre.x).sin()).powi(2));
    (squares.sum::<f64>() / field.len() as f64).sqrt() / 0.1
}

#[test]
fn a_carried_profile_converges_at_fourth_order_on_even_hexahedra() {
    let errors = [8, 16, 32].map(|cells| carried_error(Shape::Hexahedron, 0.0, cells, 0.0005));
    let orders = [errors[0] / errors[1], errors[1] / errors[2]].map(f64::log2);
    println!("errors {errors:?}, orders {orders:?}");
    assert!(orders.iter().all(|order| (3.8..4.2).contains(order)));
}

#[test]
fn it_converges_at_second_order_on_uneven_cells() {
    for (shape, jitter) in [(Shape::Triangle, 0.0), (Shape::Triangle, 0.2), (Shape::Quadrilateral, 0.2)] {
        let errors = [16, 32, 64].map(|cells| carried_error(shape, jitter, cells, 0.1 / cells as f64));
        let order = (errors[0] / errors[2]).log2() / 2.0;
        println!("{shape:?}, {jitter}: errors {errors:?}, order {order}");
        assert!(order > 1.9);
    }
}

/// Prisms with warped faces are known to fall a little short.
#[test]
fn it_does_so_in_three_dimensions() {
    for (shape, least) in [(Shape::Hexahedron, 1.9), (Shape::Prism, 1.7), (Shape::Tetrahedron, 1.85)] {
        let errors = [16, 32, 64].map(|cells| carried_error(shape, 0.2, cells, 0.1 / cells as f64));
        let order = (errors[0] / errors[2]).log2() / 2.0;
        println!("{shape:?}: errors {errors:?}, order {order}");
        assert!(order > least);
    }
}

/// Of inviscid Taylor-Green vortices that a current carries, in the current's frame.
fn energy_kept(project: &Project, overrides: &[&str]) -> f64 {
    let case = format!(
        "{PERIODIC}initial: {{velocity: [1 + sin(2*pi*x)*cos(2*pi*y), -cos(2*pi*x)*sin(2*pi*y)]}}\ntime: {{end: 3}}"
    );
    let field = project.solve(&case, overrides).field("velocity");
    2.0 * field.iter().map(|(_, velocity)| (velocity[0] - 1.0).powi(2) + velocity[1].powi(2)).sum::<f64>()
        / field.len() as f64
}

#[test]
fn vortices_keep_their_energy() {
    let project = block((Shape::Quadrilateral, 0.0), [32, 32, 1], None, |at| at);
    let kept = [&[][..], &["time.courant=0.25"], &["numerics.convection=central"]]
        .map(|overrides| energy_kept(&project, overrides));
    println!("kept: {kept:.5?}");
    assert!(kept[..2].iter().all(|kept| (0.99..=1.0).contains(kept)));
}

#[test]
fn they_nearly_do_on_uneven_cells() {
    for shape in [Shape::Quadrilateral, Shape::Triangle] {
        let project = block((shape, 0.2), [32, 32, 1], None, |at| at);
        let kept =
            [&[][..], &["numerics.convection=central"]].map(|overrides| energy_kept(&project, overrides));
        println!("{shape:?}: kept {kept:.4?}");
        assert!((0.97..=1.0).contains(&kept[0]));
    }
}

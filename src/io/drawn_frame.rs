//! A frame of a dual mesh, moved to the cells and faces that the user drew.

use super::frame::Frame;
use super::vtk::{Arrays, Values};
use crate::fields;
use glam::Vec3;
use nappe_mesh::{DrawnMesh, Parent};
use nappe_solver::settings::Settings;
use nappe_solver::transfer::{CellProfile, Corners, Weight};

/// Any other frame stays as it is.
pub fn onto_drawn(frame: Frame, settings: &Settings) -> Frame {
    let Some(drawn) = frame.drawn else { return frame };
    let parents = frame.walls.iter().map(|&face| drawn.parents[face as usize - frame.mesh.interior_faces]);
    let (walls, wall_fields) = on_walls(&drawn, parents, frame.wall_fields);
    let fields = on_cells(settings, &drawn, &frame.profiles, frame.fields);
    Frame { mesh: drawn.mesh.clone(), drawn: None, fields, walls, wall_fields, profiles: Vec::new(), ..frame }
}

fn on_cells(settings: &Settings, drawn: &DrawnMesh, profiles: &[CellProfile], arrays: Arrays) -> Arrays {
    let (corners, mesh) = (Corners::of_dual(settings, drawn, profiles), &drawn.mesh);
    let moved =
        |name: &str, values: Values| {
            let is_carried =
                fields::names([fields::EDDY_VISCOSITY, fields::K, fields::EPSILON, fields::OMEGA])
                    .contains(&name);
            let weight = if is_carried { Weight::Mass } else { Weight::Volume };
            let mean = |cell: usize, value: &dyn Fn(usize) -> f32| {
                corners.mean(weight, cell, |dual| f64::from(value(dual))) as f32
            };
            match values {
                Values::Doubles(_) => Values::Doubles(mesh.collect_shared(|cell| corners.fraction(cell))),
                _ if name == fields::VELOCITY.name => Values::Vectors(
                    mesh.collect_shared(|cell| corners.velocity(profiles, cell).as_vec3().into()),
                ),
                _ if name == fields::PRESSURE.name => Values::Scalars(
                    mesh.collect_shared(|cell| corners.pressure(profiles, settings.up(), cell) as f32),
                ),
                Values::Scalars(flags) if name == fields::DISPERSED.name => Values::Scalars(
                    mesh.collect_shared(|cell| mean(cell, &|dual| flags[dual]).ceil().min(1.0)),
                ),
                Values::Scalars(values) => {
                    Values::Scalars(mesh.collect_shared(|cell| mean(cell, &|dual| values[dual])))
                }
                Values::Vectors(values) => Values::Vectors(mesh.collect_shared(|cell| {
                    std::array::from_fn(|part| mean(cell, &|dual| values[dual][part]))
                })),
                Values::Tensors(values) => Values::Tensors(mesh.collect_shared(|cell| {
                    std::array::from_fn(|part| mean(cell, &|dual| values[dual][part]))
                })),
                Values::Ids(_) | Values::Flags(_) => unreachable!("only pieces have these"),
            }
        };
    arrays.into_iter().map(|(name, values)| (name, moved(name, values))).collect()
}

/// The drawn faces on this rank that are the `parents` of any rank's walls, and the means over them.
fn on_walls(
    drawn: &DrawnMesh,
    parents: impl Iterator<Item = Parent> + Clone,
    arrays: Arrays,
) -> (Vec<u32>, Arrays) {
    let send = |values: &mut dyn Iterator<Item = Vec3>| {
        let terms = parents.clone().zip(values);
        let terms = terms.map(|(parent, value)| (parent.rank as usize, (parent.id, parent.share, value)));
        let mut terms = drawn.mesh.ranks().route(terms);
        terms.sort_by_key(|term| term.0);
        let mean = |face: &[(u32, f32, Vec3)]| {
            let sum: Vec3 = face.iter().map(|&(_, share, value)| share * value).sum();
            (face[0].0, sum / face.iter().map(|term| term.1).sum::<f32>())
        };
        Vec::from_iter(terms.chunk_by(|a, b| a.0 == b.0).map(mean))
    };
    let moved = |values: Values| match values {
        Values::Scalars(values) => Values::Scalars(
            send(&mut values.into_iter().map(Vec3::splat)).iter().map(|face| face.1.x).collect(),
        ),
        Values::Vectors(values) => Values::Vectors(
            send(&mut values.into_iter().map(Vec3::from)).iter().map(|face| face.1.into()).collect(),
        ),
        _ => unreachable!("walls have scalars and vectors"),
    };
    let place = |(id, _): (u32, Vec3)| {
        drawn.mesh.layout().faces.place(id as usize).expect("it came to its owner") as u32
    };
    let faces = send(&mut std::iter::repeat(Vec3::ZERO)).into_iter().map(place).collect();
    (faces, arrays.into_iter().map(|(name, values)| (name, moved(values))).collect())
}

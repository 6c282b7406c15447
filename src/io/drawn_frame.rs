//! A frame of a dual mesh, moved to the cells and faces that the user drew. The root rank does that, for all ranks.

use super::frame::Frame;
use super::pieces;
use super::vtk::{Arrays, Values};
use crate::fields;
use nappe_base::parallel;
use nappe_base::table::Table;
use nappe_mesh::{DrawnMesh, Mesh};
use nappe_solver::settings::Settings;
use nappe_solver::transfer::{CellProfile, Corners, Weight};

/// `frame` is on this rank's part of the dual. On the other ranks, the result has no cells or walls.
pub fn onto_drawn(frame: Frame, settings: &Settings) -> Frame {
    let (mesh, drawn) = (&*frame.mesh, frame.drawn.as_deref());
    let (ranks, layout) = (mesh.ranks(), mesh.layout());
    let profiles = ranks.gather(&layout.cells, frame.profiles);
    let fields = frame.fields.into_iter().map(|(name, values)| (name, gather_values(mesh, values)));
    let fields: Arrays = fields.collect();
    let id = |&face: &u32| [layout.boundary_faces.id(face as usize - mesh.interior_faces)];
    let (mut parts, mut wall_fields): (Table<usize>, _) =
        (frame.walls.iter().map(id).collect(), frame.wall_fields);
    pieces::gather(ranks, &mut parts, &mut wall_fields);

    let (fields, (walls, wall_fields)) = match drawn {
        Some(drawn) => {
            (on_cells(settings, drawn, &profiles, fields), on_walls(drawn, parts.items(), wall_fields))
        }
        None => Default::default(),
    };
    Frame { fields, walls, wall_fields, profiles: Vec::new(), ..frame }
}

fn gather_values(mesh: &Mesh, values: Values) -> Values {
    let (ranks, cells) = (mesh.ranks(), &mesh.layout().cells);
    match values {
        Values::Scalars(values) => Values::Scalars(ranks.gather(cells, values)),
        Values::Vectors(values) => Values::Vectors(ranks.gather(cells, values)),
        Values::Tensors(values) => Values::Tensors(ranks.gather(cells, values)),
        // The profiles have the fraction.
        other => other,
    }
}

fn on_cells(settings: &Settings, drawn: &DrawnMesh, profiles: &[CellProfile], arrays: Arrays) -> Arrays {
    let (corners, cells) = (Corners::of_dual(settings, drawn, profiles), drawn.mesh.cells());
    let moved = |name: &str, values: Values| {
        let is_carried = fields::names([fields::EDDY_VISCOSITY, fields::K, fields::EPSILON, fields::OMEGA])
            .contains(&name);
        let weight = if is_carried { Weight::Mass } else { Weight::Volume };
        let mean = |cell: usize, value: &dyn Fn(usize) -> f32| {
            corners.mean(weight, cell, |dual| f64::from(value(dual))) as f32
        };
        match values {
            Values::Doubles(_) => Values::Doubles(parallel::collect(cells, |cell| corners.fraction(cell))),
            _ if name == fields::VELOCITY.name => Values::Vectors(parallel::collect(cells, |cell| {
                corners.velocity(profiles, cell).as_vec3().into()
            })),
            _ if name == fields::PRESSURE.name => Values::Scalars(parallel::collect(cells, |cell| {
                corners.pressure(profiles, settings.up(), cell) as f32
            })),
            Values::Scalars(flags) if name == fields::DISPERSED.name => {
                Values::Scalars(parallel::collect(cells, |cell| {
                    mean(cell, &|dual| flags[dual]).ceil().min(1.0)
                }))
            }
            Values::Scalars(values) => {
                Values::Scalars(parallel::collect(cells, |cell| mean(cell, &|dual| values[dual])))
            }
            Values::Vectors(values) => Values::Vectors(parallel::collect(cells, |cell| {
                std::array::from_fn(|part| mean(cell, &|dual| values[dual][part]))
            })),
            Values::Tensors(values) => Values::Tensors(parallel::collect(cells, |cell| {
                std::array::from_fn(|part| mean(cell, &|dual| values[dual][part]))
            })),
            Values::Ids(_) | Values::Flags(_) => unreachable!("only pieces have these"),
        }
    };
    arrays.into_iter().map(|(name, values)| (name, moved(name, values))).collect()
}

/// The drawn faces that these boundary faces of the dual are the parts of, and the means over them.
fn on_walls(drawn: &DrawnMesh, parts: &[usize], arrays: Arrays) -> (Vec<u32>, Arrays) {
    let mut order: Vec<_> = (0..parts.len()).collect();
    order.sort_unstable_by_key(|&place| parts[place]);
    let parent = |place: usize| drawn.parents[parts[place]];
    let faces = || order.chunk_by(|&a, &b| parent(a).0 == parent(b).0);
    let mean = |face: &[usize], value: &dyn Fn(usize) -> f32| {
        let sum = |term: &dyn Fn(usize) -> f32| {
            face.iter().map(|&place| parent(place).1 * term(place)).sum::<f32>()
        };
        sum(value) / sum(&|_| 1.0)
    };
    let moved = |values: Values| match values {
        Values::Scalars(values) => {
            Values::Scalars(faces().map(|face| mean(face, &|place| values[place])).collect())
        }
        Values::Vectors(values) => Values::Vectors(
            faces()
                .map(|face| std::array::from_fn(|part| mean(face, &|place| values[place][part])))
                .collect(),
        ),
        _ => unreachable!("walls have scalars and vectors"),
    };
    let arrays = arrays.into_iter().map(|(name, values)| (name, moved(values))).collect();
    (faces().map(|face| parent(face[0]).0).collect(), arrays)
}

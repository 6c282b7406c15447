//! Series written whole and read back.

use super::folder::Folder;
use super::frame::Frame;
use super::series::Series;
use super::vtk::Values;
use glam::DVec3;
use nappe_base::error::Error;
use nappe_base::table::Table;
use nappe_mesh::{Mesh, Shape, generate};
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use vtkio::model::{Attribute, DataSet, Piece, Vtk};

const SIZE: DVec3 = DVec3::new(2.0, 1.0, 1.0);

fn start(path: &Path, mesh: &Mesh) -> Series {
    Series::open(&Folder::open(path, Path::new("case.yaml")).unwrap(), mesh.ranks(), false, &[]).unwrap()
}

/// Water in the first half of the cells. Without `is_wet`, no surface and no walls.
fn frame(mesh: &Mesh, time: f64, is_wet: bool) -> Frame {
    let walls: Vec<u32> = (mesh.interior_faces as u32..mesh.faces() as u32).filter(|_| is_wet).collect();
    let mut surface = Table::default();
    for &face in walls.iter().take(3) {
        surface.push(mesh.face_points(face as usize));
    }
    let fractions = (0..mesh.cells()).map(|cell| f64::from(cell < mesh.cells() / 2));
    Frame {
        mesh: Arc::new(mesh.clone()),
        drawn: None,
        gates: Default::default(),
        time,
        profiles: Vec::new(),
        fields: vec![
            ("velocity", Values::Vectors(mesh.centres.iter().map(|c| c.as_vec3().into()).collect())),
            ("water_fraction", Values::Doubles(fractions.collect())),
        ],
        surface_fields: vec![("velocity", Values::Vectors(vec![[1.0; 3]; surface.len()]))],
        surface,
        wall_fields: vec![("y_plus", Values::Scalars(vec![30.0; walls.len()]))],
        walls,
    }
}

#[test]
fn each_time_is_listed_once_and_the_fields_come_back_exactly() {
    let root = tempfile::tempdir().unwrap();
    let mesh = generate::block(Shape::Tetrahedron, [3, 2, 2], SIZE, 0.1);
    let mut series = start(root.path(), &mesh);
    [0.0, 0.5, 0.5].into_iter().for_each(|time| series.write(frame(&mesh, time, time > 0.0)).unwrap());
    series.finish().unwrap();
    for name in ["fields", "surface", "walls"] {
        let index = fs::read_to_string(root.path().join(format!("{name}.pvd"))).unwrap();
        assert_eq!((index.matches("timestep=").count(), index.matches("\"0.5\"").count()), (2, 1));
        assert_eq!(fs::read_dir(root.path().join(name)).unwrap().count(), 2);
    }
    let file = Vtk::import(root.path().join("fields/fields_00001.vtu")).unwrap();
    let DataSet::UnstructuredGrid { pieces, .. } = file.data else { panic!("not a grid") };
    let [Piece::Inline(piece)] = &pieces[..] else { panic!("not one piece") };
    let nodes: Vec<f64> = mesh.nodes.iter().flat_map(DVec3::to_array).collect();
    assert_eq!(piece.points.clone().into_vec(), Some(nodes));
    let Attribute::DataArray(fractions) = &piece.data.cell[1] else { panic!("not an array") };
    assert_eq!(fractions.data.iter::<f64>().unwrap().sum::<f64>(), (mesh.cells() / 2) as f64);
}

#[test]
fn a_failed_frame_is_reported_and_is_not_listed() {
    let root = tempfile::tempdir().unwrap();
    let mesh = generate::block(Shape::Triangle, [2, 2, 1], SIZE, 0.0);
    let mut series = start(root.path(), &mesh);
    fs::create_dir_all(root.path().join("walls/walls_00001.vtp")).unwrap();
    [0.0, 1.0].into_iter().for_each(|time| series.write(frame(&mesh, time, true)).unwrap());
    assert!(matches!(series.write(frame(&mesh, 2.0, true)), Err(Error::Write { .. })));
    assert_eq!(fs::read_to_string(root.path().join("fields.pvd")).unwrap().matches("timestep").count(), 1);
}

#[test]
#[ignore = "needs ParaView"]
fn paraview_finds_the_same_volumes_for_every_shape() {
    use Shape::*;
    let root = tempfile::tempdir().unwrap();
    for shape in [Triangle, Quadrilateral, Tetrahedron, Hexahedron, Prism, Pyramid] {
        let mesh = generate::block(shape, [4; 3], SIZE, 0.0);
        let path = root.path().join(format!("{shape:?}"));
        let mut series = start(&path, &mesh);
        series.write(frame(&mesh, 0.0, false)).unwrap();
        series.write(frame(&mesh, 1.0, true)).unwrap();
        series.finish().unwrap();

        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/post/measure.py");
        let output = Command::new("pvbatch").arg(script).arg(&path).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !log.contains("ERR|") && !log.contains("WARN|"), "{log}");
        let frames: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let figure = |frame: usize, key: &str| frames[frame][key].as_f64().unwrap();
        let water: f64 = mesh.volumes[..mesh.cells() / 2].iter().sum();
        assert!(figure(1, "smallest_volume") > 0.0, "{shape:?}");
        assert!((figure(1, "water_volume") - water).abs() < 1e-10, "{shape:?}");
        assert_eq!((figure(0, "surface_polygons"), figure(0, "wall_faces")), (0.0, 0.0));
        assert_eq!(figure(1, "surface_polygons"), 3.0);
        assert_eq!(figure(1, "wall_faces"), (mesh.faces() - mesh.interior_faces) as f64);
    }
}

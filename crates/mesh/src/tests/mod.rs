//! Tests of the crate as a whole, and the checks that they share.

mod bad_input;
mod dual;
mod face_zones;
mod forms;
mod geo;
mod limits;
mod parts;
mod properties;
mod shapes;

use super::{Loaded, Mesh, load::from_bytes};
use glam::DVec3;
use std::path::{Path, PathBuf};

fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/meshes").join(name)
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(name)).unwrap()
}

fn fixture_text(name: &str) -> String {
    String::from_utf8(fixture(name)).unwrap()
}

#[track_caller]
fn read(file: impl Into<Vec<u8>>) -> Loaded {
    let loaded = from_bytes(file.into(), None, &[]).unwrap();
    assert_sound(&loaded.mesh);
    loaded
}

/// An MSH 2.2 file. Nodes count from 1; an element is its type, its physical tag and its nodes.
fn msh(nodes: &[[f64; 3]], elements: &[(usize, usize, &str)]) -> String {
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", nodes.len());
    for ([x, y, z], tag) in nodes.iter().zip(1..) {
        text += &format!("{tag} {x} {y} {z}\n");
    }
    text += &format!("$EndNodes\n$Elements\n{}\n", elements.len());
    for ((kind, group, nodes), tag) in elements.iter().zip(1..) {
        text += &format!("{tag} {kind} 2 {group} 1 {nodes}\n");
    }
    text + "$EndElements\n"
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.volumes.iter().sum()
}

fn patch_names(mesh: &Mesh) -> Vec<&str> {
    mesh.patches.iter().map(|patch| patch.name.as_str()).collect()
}

fn patch_area(mesh: &Mesh, name: &str) -> f64 {
    let patch = mesh.patches.iter().find(|patch| patch.name == name).unwrap();
    patch.faces.clone().map(|face| mesh.face_area(face).length()).sum()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-10 * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in {text:?}"));
}

/// Everything that the fields of `Mesh` promise.
fn assert_sound(mesh: &Mesh) {
    assert!(mesh.face_slots.iter().all(|[owner, neighbour]| owner < neighbour));
    assert!(mesh.face_slots[..mesh.interior_faces].is_sorted());
    let mut next = mesh.interior_faces;
    for patch in &mesh.patches {
        assert_eq!(std::mem::replace(&mut next, patch.faces.end), patch.faces.start);
        assert!(mesh.face_slots[patch.faces.clone()].is_sorted());
        assert!(
            patch.faces.clone().all(|face| mesh.sides(face).1 == mesh.cells() + face - mesh.interior_faces)
        );
    }
    assert_eq!(next, mesh.faces());
    assert_eq!(mesh.links.items().len(), mesh.faces() + mesh.interior_faces);
    assert_eq!(mesh.node_cells().items().len(), mesh.cell_nodes.items().len());
    assert!(mesh.node_cells().rows().all(|cells| !cells.is_empty()));
    (0..mesh.cells()).for_each(|cell| assert_sound_cell(mesh, cell));
}

fn assert_sound_cell(mesh: &Mesh, cell: usize) {
    let (links, corners) = (&mesh.links[cell], &mesh.cell_nodes[cell]);
    assert!(mesh.volumes[cell] > 0.0);
    assert!(corners.iter().all(|&node| mesh.node_cells()[node as usize].contains(&(cell as u32))));
    for (link, face) in links.iter().zip(mesh.shapes[cell].faces()) {
        let slots = mesh.face_slots[link.face()].map(|slot| slot as usize);
        assert_eq!((slots[link.side()], slots[1 - link.side()]), (cell, link.other()));
        assert!(face.iter().all(|&corner| mesh.face_nodes(link.face()).contains(&corners[corner])));
    }
    let outward = links.iter().map(|link| f64::from(link.sign()) * mesh.face_area(link.face()));
    let surface: f64 = outward.clone().map(DVec3::length).sum();
    assert!(outward.sum::<DVec3>().length() <= 1e-13 * surface, "cell {cell} is not closed");
}

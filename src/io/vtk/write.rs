//! Writes cells, polygons and faces as VTK's XML files.
//!
//! Each array is encoded as it is written. Handing vtkio a file takes several times the memory and the time, and gives an
//! empty surface a file that VTK refuses.

use super::arrays::{Arrays, Values};
use super::cell_types::vtk_cell;
use base64::prelude::*;
use glam::DVec3;
use nappe_base::table::Table;
use nappe_mesh::Mesh;
use std::collections::HashMap;
use std::io::{self, Write};
use vtkio::model::CellType;

const DATA: [&str; 2] = ["CellData", "PointData"];
/// Base64 needs no padding after a multiple of three bytes.
const CHUNK_BYTES: usize = 3 << 15;

/// Every cell, as a VTU. `arrays` are those of the cells and of the nodes.
pub fn write_cells(file: &mut dyn Write, mesh: &Mesh, arrays: [Arrays; 2]) -> io::Result<()> {
    write_piece(file, "UnstructuredGrid", ("Cells", mesh.cells()), &mesh.nodes, arrays, |file| {
        if mesh.is_polyhedral() {
            return write_polyhedra(file, mesh);
        }
        let cells = mesh.shapes.iter().zip(mesh.cell_nodes.rows());
        let corners = cells.flat_map(|(&shape, nodes)| vtk_cell(shape).1.iter().map(|&corner| nodes[corner]));
        let ends = mesh.shapes.iter().scan(0, |end, &shape| {
            *end += vtk_cell(shape).1.len() as u32;
            Some(*end)
        });
        write_corners(file, corners, &Vec::from_iter([0].into_iter().chain(ends)))?;
        write_types(file, mesh.shapes.iter().map(|&shape| vtk_cell(shape).0))
    })
}

/// Plain hexahedra go as such, which ParaView is much quicker with. A halo cell lacks faces, and goes as its nodes.
fn write_polyhedra(file: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let (mut corners, mut types, mut faces, mut ends) =
        (Table::default(), Vec::new(), Vec::new(), Vec::new());
    for cell in 0..mesh.cells() {
        let (hexahedron, before) = (mesh.hexahedron(cell), faces.len());
        corners.push(hexahedron.as_ref().map_or(&mesh.cell_nodes[cell], |own| &own[..]).iter().copied());
        types.push(if hexahedron.is_some() {
            CellType::Hexahedron
        } else if mesh.is_halo(cell) {
            CellType::PolyVertex
        } else {
            let rings = mesh.rings(cell);
            faces.push(rings.len() as i64);
            for ring in rings {
                faces.push(ring.len() as i64);
                faces.extend(ring.into_iter().map(i64::from));
            }
            CellType::Polyhedron
        });
        ends.push(if faces.len() > before { faces.len() as i64 } else { -1 });
    }
    write_corners(file, corners.items().iter().copied(), corners.starts())?;
    write_types(file, types.into_iter())?;
    if !faces.is_empty() {
        for (name, values) in [("faces", faces), ("faceoffsets", ends)] {
            write_array(file, name, ("Int64", 1), values.len(), values.into_iter().map(i64::to_le_bytes))?;
        }
    }
    Ok(())
}

/// Polygons that share no points, or segments in 2D, as a VTP.
pub fn write_polygons(
    file: &mut dyn Write,
    dimension: usize,
    polygons: &Table<DVec3>,
    arrays: Arrays,
) -> io::Result<()> {
    let points = polygons.items();
    write_piece(
        file,
        "PolyData",
        (polygon_tag(dimension), polygons.len()),
        points,
        [arrays, Vec::new()],
        |file| write_corners(file, 0..points.len() as u32, polygons.starts()),
    )
}

/// The id and the position of each of these faces' nodes.
pub fn outlines(mesh: &Mesh, faces: &[u32]) -> Table<(u32, DVec3)> {
    let corner = |&node: &u32| (mesh.node_id(node), mesh.nodes[node as usize]);
    let mut outlines = Table::default();
    for &face in faces {
        // A closed fan goes as its rim.
        match &*mesh.face_nodes(face as usize) {
            [_, rim @ .., last] if rim.first() == Some(last) => outlines.push(rim.iter().map(corner)),
            ring => outlines.push(ring.iter().map(corner)),
        }
    }
    outlines
}

/// Faces by their [`outlines`], as a VTP.
pub fn write_faces(
    file: &mut dyn Write,
    mesh: &Mesh,
    faces: &Table<(u32, DVec3)>,
    arrays: Arrays,
) -> io::Result<()> {
    let (mut renumbered, mut points) = (HashMap::new(), Vec::new());
    let mut place = |&(id, point): &(u32, DVec3)| {
        *renumbered.entry(id).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let corners: Vec<_> = faces.items().iter().map(&mut place).collect();
    write_piece(
        file,
        "PolyData",
        (polygon_tag(mesh.dimension), faces.len()),
        &points,
        [arrays, Vec::new()],
        |file| write_corners(file, corners.into_iter(), faces.starts()),
    )
}

/// Lone points, as a VTP.
pub fn write_points(file: &mut dyn Write, points: &[DVec3], arrays: Arrays) -> io::Result<()> {
    let starts: Vec<u32> = (0..=points.len() as u32).collect();
    write_piece(file, "PolyData", ("Verts", points.len()), points, [arrays, Vec::new()], |file| {
        write_corners(file, 0..points.len() as u32, &starts)
    })
}

/// The PVTU that lists `pieces`, each of which has these `arrays`.
pub fn list_pieces(arrays: &[Arrays; 2], pieces: impl Iterator<Item = String>) -> String {
    let mut xml = heading("PUnstructuredGrid") + "<PUnstructuredGrid GhostLevel=\"1\">\n";
    let array = |name: &str, (kind, components): (&str, usize)| {
        format!("<PDataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\"/>\n")
    };
    for (data, arrays) in DATA.into_iter().zip(arrays) {
        let listed: String = arrays.iter().map(|(name, values)| array(name, kind_of(values))).collect();
        xml += &format!("<P{data}>\n{listed}</P{data}>\n");
    }
    xml += &format!("<PPoints>\n{}</PPoints>\n", array("Points", ("Float64", 3)));
    xml.extend(pieces.map(|piece| format!("<Piece Source=\"{piece}\"/>\n")));
    xml + "</PUnstructuredGrid>\n</VTKFile>\n"
}

/// The PVD that lists these times and files. vtkio does not write one.
pub fn collection(frames: impl Iterator<Item = (f64, String)>) -> String {
    let mut xml = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n".to_owned();
    xml += "  <Collection>\n";
    for (time, file) in frames {
        xml += &format!("    <DataSet timestep=\"{time}\" part=\"0\" file=\"{file}\"/>\n");
    }
    xml + "  </Collection>\n</VTKFile>\n"
}

fn heading(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
    )
}

/// VTK's name for the numbers, and how many make one value.
fn kind_of(values: &Values) -> (&'static str, usize) {
    match values {
        Values::Scalars(_) => ("Float32", 1),
        Values::Doubles(_) => ("Float64", 1),
        Values::Vectors(_) => ("Float32", 3),
        Values::Tensors(_) => ("Float32", 6),
        Values::Ids(_) => ("UInt32", 1),
        Values::Flags(_) => ("UInt8", 1),
    }
}

fn write_values(file: &mut dyn Write, name: &str, values: Values) -> io::Result<()> {
    let kind = kind_of(&values);
    let mut floats = |values: &[f32]| {
        write_array(file, name, kind, values.len(), values.iter().map(|value| value.to_le_bytes()))
    };
    match values {
        Values::Scalars(values) => floats(&values),
        Values::Vectors(values) => floats(values.as_flattened()),
        Values::Tensors(values) => floats(values.as_flattened()),
        Values::Doubles(values) => {
            write_array(file, name, kind, values.len(), values.into_iter().map(f64::to_le_bytes))
        }
        Values::Ids(values) => {
            write_array(file, name, kind, values.len(), values.into_iter().map(u32::to_le_bytes))
        }
        Values::Flags(values) => {
            write_array(file, name, kind, values.len(), values.into_iter().map(u8::to_le_bytes))
        }
    }
}

fn polygon_tag(dimension: usize) -> &'static str {
    if dimension == 2 { "Lines" } else { "Polys" }
}

/// A file of one piece, with `count` cells that `topology` lists under `tag`.
fn write_piece(
    file: &mut dyn Write,
    kind: &str,
    (tag, count): (&str, usize),
    points: &[DVec3],
    arrays: [Arrays; 2],
    topology: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    file.write_all(heading(kind).as_bytes())?;
    writeln!(file, r#"<{kind}><Piece NumberOfPoints="{}" NumberOf{tag}="{count}">"#, points.len())?;

    for (data, arrays) in
        DATA.into_iter().zip(arrays).filter(|(data, arrays)| *data == DATA[0] || !arrays.is_empty())
    {
        writeln!(file, "<{data}>")?;
        for (name, values) in arrays {
            write_values(file, name, values)?;
        }
        writeln!(file, "</{data}>")?;
    }
    writeln!(file, "<Points>")?;
    let coordinates = points.iter().flat_map(DVec3::to_array).map(f64::to_le_bytes);
    write_array(file, "Points", ("Float64", 3), 3 * points.len(), coordinates)?;
    writeln!(file, "</Points>\n<{tag}>")?;
    topology(file)?;
    writeln!(file, "</{tag}>\n</Piece></{kind}>\n</VTKFile>")
}

fn write_corners(file: &mut dyn Write, corners: impl Iterator<Item = u32>, starts: &[u32]) -> io::Result<()> {
    let (count, ends) = (starts[starts.len() - 1] as usize, &starts[1..]);
    write_array(file, "connectivity", ("UInt32", 1), count, corners.map(u32::to_le_bytes))?;
    write_array(file, "offsets", ("UInt32", 1), ends.len(), ends.iter().map(|end| end.to_le_bytes()))
}

fn write_types(file: &mut dyn Write, types: impl ExactSizeIterator<Item = CellType>) -> io::Result<()> {
    write_array(file, "types", ("UInt8", 1), types.len(), types.map(|kind| [kind as u8]))
}

/// `count` numbers, after their length in bytes. Uncompressed, because zlib is slow and meshio cannot read LZ4.
fn write_array<const BYTES: usize>(
    file: &mut dyn Write,
    name: &str,
    (kind, components): (&str, usize),
    count: usize,
    numbers: impl Iterator<Item = [u8; BYTES]>,
) -> io::Result<()> {
    write!(file, r#"<DataArray type="{kind}" Name="{name}" format="binary""#)?;
    // meshio gives scalars a second axis if their one component is stated.
    if components > 1 {
        write!(file, r#" NumberOfComponents="{components}""#)?;
    }
    write!(file, ">")?;
    let mut chunk = ((count * BYTES) as u64).to_le_bytes().to_vec();
    for bytes in numbers {
        chunk.extend_from_slice(&bytes);
        if chunk.len() == CHUNK_BYTES {
            file.write_all(BASE64_STANDARD.encode(&chunk).as_bytes())?;
            chunk.clear();
        }
    }
    writeln!(file, "{}</DataArray>", BASE64_STANDARD.encode(&chunk))
}

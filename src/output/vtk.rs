//! Cells, polygons and faces as VTK's XML files.

use super::frame::{Arrays, Values};
use crate::mesh::{Mesh, Shape};
use crate::table::Table;
use glam::DVec3;
use std::io::{self, Write};
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataArray, DataSet, ElementType, IOBuffer,
    PolyDataPiece, UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};
use vtkio::xml::{Compressor, VTKFile};

/// Every reader knows zlib, and higher levels cost far more time than they save space.
const ZLIB_LEVEL: u32 = 1;

/// VTK's type for a shape, and for each of its corners the corner in Gmsh's order.
fn vtk_cell(shape: Shape) -> (CellType, &'static [usize]) {
    match shape {
        Shape::Triangle => (CellType::Triangle, &[0, 1, 2]),
        Shape::Quadrilateral => (CellType::Quad, &[0, 1, 2, 3]),
        Shape::Tetrahedron => (CellType::Tetra, &[0, 1, 2, 3]),
        Shape::Hexahedron => (CellType::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
        Shape::Prism => (CellType::Wedge, &[0, 2, 1, 3, 5, 4]),
        Shape::Pyramid => (CellType::Pyramid, &[0, 1, 2, 3, 4]),
    }
}

/// The whole mesh, as a VTU.
pub fn write_cells(file: &mut dyn Write, mesh: &Mesh, arrays: Arrays) -> io::Result<()> {
    let mut connectivity = Vec::with_capacity(mesh.cell_nodes.items().len());
    for (&shape, nodes) in mesh.shapes.iter().zip(mesh.cell_nodes.rows()) {
        connectivity.extend(vtk_cell(shape).1.iter().map(|&corner| u64::from(nodes[corner])));
    }
    let cells = Cells {
        cell_verts: VertexNumbers::XML { connectivity, offsets: ends(&mesh.cell_nodes) },
        types: mesh.shapes.iter().map(|&shape| vtk_cell(shape).0).collect(),
    };
    let piece = UnstructuredGridPiece { points: coordinates(&mesh.nodes), cells, data: cell_data(arrays) };
    encode(DataSet::inline(piece))?.write(file).map_err(io::Error::other)
}

/// Polygons that share no points, or segments in 2D, as a VTP.
pub fn write_polygons(
    file: &mut dyn Write,
    mesh: &Mesh,
    polygons: &Table<DVec3>,
    arrays: Arrays,
) -> io::Result<()> {
    let connectivity = (0..polygons.items().len() as u64).collect();
    let corners = VertexNumbers::XML { connectivity, offsets: ends(polygons) };
    write_poly_data(file, mesh.dimension, polygons.items(), corners, arrays)
}

/// Some of the mesh's faces, with only the nodes that they use, as a VTP.
pub fn write_faces(file: &mut dyn Write, mesh: &Mesh, faces: &[u32], arrays: Arrays) -> io::Result<()> {
    let mut renumbered = vec![None; mesh.nodes.len()];
    let (mut points, mut connectivity, mut offsets) = (Vec::new(), Vec::new(), Vec::new());
    for &face in faces {
        for &node in &mesh.face_nodes[face as usize] {
            let point = renumbered[node as usize].get_or_insert_with(|| {
                points.push(mesh.nodes[node as usize]);
                points.len() as u32 - 1
            });
            connectivity.push(u64::from(*point));
        }
        offsets.push(connectivity.len() as u64);
    }
    write_poly_data(file, mesh.dimension, &points, VertexNumbers::XML { connectivity, offsets }, arrays)
}

fn write_poly_data(
    file: &mut dyn Write,
    dimension: usize,
    points: &[DVec3],
    corners: VertexNumbers,
    arrays: Arrays,
) -> io::Result<()> {
    let (lines, polys) = if dimension == 2 { (Some(corners), None) } else { (None, Some(corners)) };
    let data = cell_data(arrays);
    let piece = PolyDataPiece { points: coordinates(points), lines, polys, data, ..Default::default() };
    let xml = encode(DataSet::inline(piece))?;
    if points.is_empty() {
        // vtkio leaves out a count of zero, and VTK refuses a piece without one.
        file.write_all(xml.to_string().replacen("<Piece", "<Piece NumberOfPoints=\"0\"", 1).as_bytes())
    } else {
        xml.write(file).map_err(io::Error::other)
    }
}

fn encode(data: DataSet) -> io::Result<VTKFile> {
    let version = Version::XML { major: 1, minor: 0 };
    let vtk =
        Vtk { version, title: String::new(), byte_order: ByteOrder::LittleEndian, data, file_path: None };
    vtk.try_into_xml_format(Compressor::ZLib, ZLIB_LEVEL).map_err(io::Error::other)
}

fn ends<T>(table: &Table<T>) -> Vec<u64> {
    table.starts()[1..].iter().map(|&end| u64::from(end)).collect()
}

fn coordinates(points: &[DVec3]) -> IOBuffer {
    IOBuffer::F64(points.iter().map(DVec3::to_array).collect::<Vec<_>>().into_flattened())
}

fn cell_data(arrays: Arrays) -> Attributes {
    let attribute = |(name, values): (&str, Values)| {
        let (components, data) = match values {
            Values::Scalars(values) => (1, IOBuffer::F32(values)),
            Values::Doubles(values) => (1, IOBuffer::F64(values)),
            Values::Vectors(values) => (3, IOBuffer::F32(values.into_flattened())),
        };
        Attribute::DataArray(DataArray {
            name: name.to_owned(),
            elem: ElementType::Generic(components),
            data,
        })
    };
    Attributes { point: Vec::new(), cell: arrays.into_iter().map(attribute).collect() }
}

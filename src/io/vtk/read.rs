//! Reads back the index of a series, and the arrays of a frame, whole or in pieces.
//!
//! vtkio would decode every array of a file at once. This decodes one at a time, in the encoding that Nappe writes,
//! and checks every length and index.

use super::cell_types::take_cell;
use super::xml::{self, Element, Parsed};
use crate::fields::{CELL_ID, GHOST_TYPE, NODE_ID};
use base64::prelude::*;
use glam::{DVec3, Vec3};
use nappe_base::table::Table;
use nappe_mesh::{Mesh, rings_of_element};
use vtkio::model::CellType;

/// Parts the faces in a polyhedron's row of nodes.
const END_OF_FACE: u32 = u32::MAX;

/// The file and the time of each frame that a PVD lists.
pub fn data_sets(pvd: &str) -> Parsed<Vec<(String, f64)>> {
    let frame = |frame: &Element| {
        let time = frame.attribute("timestep").and_then(|time| time.parse().ok());
        Some((frame.attribute("file")?, time.unwrap_or(f64::NAN)))
    };
    Ok(xml::elements(pvd, "DataSet")?.iter().filter_map(frame).collect())
}

/// The polygons of a VTP, which are segments in 2D.
pub struct Polygons {
    pub corners: Table<DVec3>,
    /// For each array that was asked for, one value a polygon: a vector's size.
    pub values: Vec<Vec<f32>>,
}

pub fn polygons(vtp: &str, arrays: &[&str]) -> Parsed<Polygons> {
    let piece = Piece(xml::elements(vtp, "DataArray")?);
    let points = piece.read("Points", f64::from_le_bytes)?;
    let (points, nodes) = (points.as_chunks::<3>().0, piece.read("connectivity", u32::from_le_bytes)?);
    let (mut corners, mut start) = (Table::default(), 0);
    for end in piece.read("offsets", u32::from_le_bytes)? {
        let row = nodes
            .get(std::mem::replace(&mut start, end as usize)..end as usize)
            .ok_or_else(|| garbled("offsets"))?;
        let row: Option<Vec<_>> =
            row.iter().map(|&node| Some(DVec3::from_array(*points.get(node as usize)?))).collect();
        corners.push(
            row.filter(|row| row.iter().all(|point| point.is_finite()))
                .ok_or_else(|| garbled("connectivity"))?,
        );
    }
    let sizes = |name: &&str| match piece.read(name, f32::from_le_bytes)? {
        values if values.len() == corners.len() => Ok(values),
        values if values.len() == 3 * corners.len() => {
            Ok(values.as_chunks().0.iter().map(|&row| Vec3::from_array(row).length()).collect())
        }
        _ => Err(garbled(name)),
    };
    Ok(Polygons { values: arrays.iter().map(sizes).collect::<Parsed<_>>()?, corners })
}

/// The files that a PVTU lists.
pub fn piece_sources(pvtu: &str) -> Parsed<Vec<String>> {
    Ok(xml::elements(pvtu, "Piece")?.iter().filter_map(|piece| piece.attribute("Source")).collect())
}

/// The `DataArray` elements of one VTU.
struct Piece<'a>(Vec<Element<'a>>);

pub struct FrameArrays<'a> {
    pieces: Vec<Piece<'a>>,
    /// With several pieces, for each cell and each node of the whole: its piece, and its place there.
    sources: Option<[Vec<(u32, u32)>; 2]>,
}

fn garbled(name: &str) -> String {
    format!("`{name}` is cut short or garbled")
}

impl Piece<'_> {
    fn find(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().find(|array| array.attribute("Name").as_deref() == Some(name)).map(Element::text)
    }

    fn read<T, const N: usize>(&self, name: &str, number: fn([u8; N]) -> T) -> Parsed<Vec<T>> {
        let text = self.find(name).ok_or_else(|| format!("it has no array `{name}`"))?;
        let bytes = BASE64_STANDARD.decode(text).unwrap_or_default();
        match bytes.split_first_chunk().map(|(size, data)| (u64::from_le_bytes(*size), data.as_chunks())) {
            Some((size, (values, []))) if size == (N * values.len()) as u64 => {
                Ok(values.iter().map(|&bytes| number(bytes)).collect())
            }
            _ => Err(garbled(name)),
        }
    }

    /// Each cell's nodes, in Gmsh's order, and the cells' dimension.
    fn corners(&self) -> Parsed<(Table<u32>, usize)> {
        let connectivity = self.read("connectivity", u32::from_le_bytes)?;
        let (mut rest, mut corners, mut dimension) = (&connectivity[..], Table::default(), None);
        let (ends, has_faces) = (self.read("offsets", u32::from_le_bytes)?, self.find("faces").is_some());
        let faces = if has_faces {
            self.read("faces", |bytes| i64::from_le_bytes(bytes) as u32)?
        } else {
            Vec::new()
        };
        let mut faces = &faces[..];
        for (cell, code) in self.read("types", u8::from_le_bytes)?.into_iter().enumerate() {
            if code == CellType::Polyhedron as u8 || code == CellType::PolyVertex as u8 {
                rest = ends
                    .get(cell)
                    .and_then(|&end| connectivity.get(end as usize..))
                    .ok_or_else(|| garbled("offsets"))?;
                let row = if code == CellType::Polyhedron as u8 {
                    take_faces(&mut faces)
                } else {
                    Some(Vec::new())
                };
                corners
                    .push(row.filter(|_| *dimension.get_or_insert(3) == 3).ok_or_else(|| garbled("faces"))?);
                continue;
            }
            let (own, row) = take_cell(code, &mut rest)
                .ok_or("a cell is of an unknown type, or `connectivity` is cut short")?;
            if *dimension.get_or_insert(own) != own {
                return Err("it mixes 2D and 3D cells".to_owned());
            }
            corners.push(row);
        }
        Ok((corners, dimension.ok_or("it has no cells")?))
    }
}

/// The faces of the polyhedron that `stream` begins with, each followed by [`END_OF_FACE`]. It takes them off.
fn take_faces(stream: &mut &[u32]) -> Option<Vec<u32>> {
    let mut row = Vec::new();
    for _ in 0..*stream.split_off_first()? {
        let count = *stream.split_off_first()?;
        row.extend(stream.split_off(..count as usize)?.iter().chain([&END_OF_FACE]));
    }
    Some(row)
}

/// For each id from zero up, one of the pieces that have it, and its place there.
fn sources(ids: &[Vec<Option<u32>>]) -> Option<Vec<(u32, u32)>> {
    let count = *ids.iter().flatten().flatten().max()? as usize + 1;
    let mut sources = vec![None; count.min(ids.iter().map(Vec::len).sum())];
    for (ids, piece) in ids.iter().zip(0..) {
        for (id, place) in ids.iter().zip(0..).filter_map(|(id, place)| Some(((*id)?, place))) {
            *sources.get_mut(id as usize)? = Some((piece, place));
        }
    }
    sources.into_iter().collect()
}

impl<'a> FrameArrays<'a> {
    /// `texts` are those of its VTUs.
    pub fn of(texts: &'a [String]) -> Parsed<Self> {
        let pieces: Vec<_> =
            texts.iter().map(|text| xml::elements(text, "DataArray").map(Piece)).collect::<Parsed<_>>()?;
        if pieces.len() == 1 {
            return Ok(Self { pieces, sources: None });
        }
        let (mut cells, mut nodes) = (Vec::new(), Vec::new());
        for piece in &pieces {
            let ids = piece
                .read(CELL_ID.name, u32::from_le_bytes)?
                .into_iter()
                .zip(piece.read(GHOST_TYPE.name, u8::from_le_bytes)?);
            cells.push(ids.map(|(id, is_halo)| (is_halo == 0).then_some(id)).collect());
            nodes.push(piece.read(NODE_ID.name, |bytes| Some(u32::from_le_bytes(bytes)))?);
        }
        let [Some(cells), Some(nodes)] = [&cells, &nodes].map(|ids| sources(ids)) else {
            return Err("its pieces do not add up to a mesh".to_owned());
        };
        Ok(Self { pieces, sources: Some([cells, nodes]) })
    }

    pub fn has(&self, name: &str) -> bool {
        self.pieces[0].find(name).is_some()
    }

    /// An array of `N`-byte numbers that all pass `is_valid`: `count` of them for the cells, or else the points.
    pub fn read<T: Copy, const N: usize>(
        &self,
        name: &str,
        count: Option<usize>,
        number: fn([u8; N]) -> T,
        is_valid: impl Fn(T) -> bool,
    ) -> Parsed<Vec<T>> {
        let mut parts: Vec<_> =
            self.pieces.iter().map(|piece| piece.read(name, number)).collect::<Parsed<_>>()?;
        let values = match &self.sources {
            None => parts.swap_remove(0),
            Some([cells, nodes]) => {
                let (sources, width) = count.map_or((nodes, 3), |count| (cells, count / cells.len()));
                let mut values = Vec::with_capacity(width * sources.len());
                for &(piece, place) in sources {
                    let row = width * place as usize..width * (place as usize + 1);
                    values.extend(parts[piece as usize].get(row).ok_or_else(|| garbled(name))?);
                }
                values
            }
        };
        if count.is_some_and(|count| count != values.len()) {
            return Err(garbled(name));
        }
        let all_valid = values.iter().all(|&value| is_valid(value));
        all_valid.then_some(values).ok_or_else(|| format!("`{name}` holds impossible values"))
    }

    pub fn cells(&self) -> Parsed<FrameCells> {
        let points = self.read("Points", None, f64::from_le_bytes, f64::is_finite)?;
        let nodes: Vec<_> = points.as_chunks().0.iter().map(|&row| DVec3::from_array(row)).collect();
        let (corners, dimension) = self.corners(nodes.len())?;
        Ok(FrameCells { nodes, corners, dimension })
    }

    /// Each cell's corners among so many `nodes`, in Gmsh's order, and the cells' dimension.
    fn corners(&self, nodes: usize) -> Parsed<(Table<u32>, usize)> {
        let mut parts: Vec<_> = self.pieces.iter().map(Piece::corners).collect::<Parsed<_>>()?;
        let dimension = parts[0].1;
        let corners = match &self.sources {
            None => parts.swap_remove(0).0,
            Some([cells, _]) => {
                let ids: Vec<_> = self
                    .pieces
                    .iter()
                    .map(|piece| piece.read(NODE_ID.name, u32::from_le_bytes))
                    .collect::<Parsed<_>>()?;
                let mut corners = Table::default();
                for &(piece, place) in cells {
                    let ((part, own), ids) = (&parts[piece as usize], &ids[piece as usize]);
                    if place as usize >= part.len() || *own != dimension {
                        return Err(garbled("types"));
                    }
                    corners.push(
                        part[place as usize]
                            .iter()
                            .map(|&node| ids.get(node as usize).copied().unwrap_or(u32::MAX)),
                    );
                }
                corners
            }
        };
        let all_valid = corners
            .items()
            .iter()
            .all(|&node| (node as usize) < nodes || (node == END_OF_FACE && dimension == 3));
        all_valid
            .then_some((corners, dimension))
            .ok_or_else(|| "`connectivity` holds impossible values".to_owned())
    }
}

/// A frame's cells, as it lists them.
pub struct FrameCells {
    nodes: Vec<DVec3>,
    corners: Table<u32>,
    dimension: usize,
}

impl FrameCells {
    pub fn count(&self) -> usize {
        self.corners.len()
    }

    pub fn into_mesh(self) -> Parsed<Mesh> {
        let Self { nodes, corners, dimension } = self;
        let rings = |row: &[u32]| match row.split_last() {
            Some((&END_OF_FACE, faces)) => {
                faces.split(|&node| node == END_OF_FACE).map(<[u32]>::to_vec).collect()
            }
            _ => rings_of_element(row),
        };
        let mesh = if corners.items().contains(&END_OF_FACE) || corners.rows().any(<[u32]>::is_empty) {
            Mesh::of_polyhedra(nodes, corners.rows().map(rings))
        } else {
            Mesh::rebuild(dimension, nodes, corners)
        };
        mesh.map_err(|_| "its cells are tangled".to_owned())
    }
}

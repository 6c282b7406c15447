//! Reads back the index of a series, and the arrays of a frame or of one of its pieces.
//!
//! vtkio would decode every array of a file at once. This decodes one at a time, in the encoding that Nappe writes,
//! and checks every length and index.

use super::cell_types::take_cell;
use super::xml::{self, Element, Parsed};
use crate::fields::{CELL_ID, GHOST_TYPE, NODE_ID};
use base64::prelude::*;
use glam::{DVec3, Vec3};
use nappe_base::table::Table;
use nappe_mesh::{CellList, END_OF_FACE};
use vtkio::model::CellType;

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

pub struct FrameArrays<'a>(Piece<'a>);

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
                let before = rest;
                rest = ends
                    .get(cell)
                    .and_then(|&end| connectivity.get(end as usize..))
                    .ok_or_else(|| garbled("offsets"))?;
                let row = if code == CellType::Polyhedron as u8 {
                    take_faces(&mut faces)
                } else {
                    before
                        .get(..before.len().saturating_sub(rest.len()))
                        .map(|nodes| [nodes, &[END_OF_FACE]].concat())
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
        Ok((corners, dimension.unwrap_or(0)))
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

impl<'a> FrameArrays<'a> {
    pub fn of(vtu: &'a str) -> Parsed<Self> {
        xml::elements(vtu, "DataArray").map(|arrays| Self(Piece(arrays)))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.find(name).is_some()
    }

    /// An array of `N`-byte numbers that all pass `is_valid`, and `count` of them if that is given.
    pub fn read<T: Copy, const N: usize>(
        &self,
        name: &str,
        count: Option<usize>,
        number: fn([u8; N]) -> T,
        is_valid: impl Fn(T) -> bool,
    ) -> Parsed<Vec<T>> {
        let values = self.0.read(name, number)?;
        if count.is_some_and(|count| count != values.len()) {
            return Err(garbled(name));
        }
        let all_valid = values.iter().all(|&value| is_valid(value));
        all_valid.then_some(values).ok_or_else(|| format!("`{name}` holds impossible values"))
    }

    /// Its cells, and whether each is a ghost, which only a piece has.
    pub fn cells(&self, is_piece: bool) -> Parsed<(CellList, Vec<bool>)> {
        let points = self.read("Points", None, f64::from_le_bytes, f64::is_finite)?;
        let nodes: Vec<_> = points.as_chunks().0.iter().map(|&row| DVec3::from_array(row)).collect();
        let (corners, dimension) = self.0.corners()?;
        let is_valid = |&node: &u32| (node as usize) < nodes.len() || (node == END_OF_FACE && dimension == 3);
        if !corners.items().iter().all(is_valid) || corners.rows().any(<[u32]>::is_empty) {
            return Err("`connectivity` holds impossible values".to_owned());
        }
        let ids = |name: &str, count: usize| match is_piece {
            true => self.read(name, Some(count), u32::from_le_bytes, |_| true),
            false => Ok((0..count as u32).collect()),
        };
        let (ids, node_ids) = (ids(CELL_ID.name, corners.len())?, ids(NODE_ID.name, nodes.len())?);
        let are_ghosts = match is_piece {
            true => self.read(GHOST_TYPE.name, Some(ids.len()), |[kind]| kind != 0, |_| true)?,
            false => vec![false; ids.len()],
        };
        Ok((CellList { dimension, nodes, corners, ids, node_ids }, are_ghosts))
    }
}

//! The mesher's stages, its limits and its cache.

use super::contacts::{self, Contact, SOLID};
use super::convex::Polygon;
use super::cutting::FluidPiece;
use super::facet_tree::FacetTree;
use super::geometry::{self, Geometry};
use super::layers::LayeredWall;
use super::octree::{Lattice, MAX_LEVEL, Octant, Octree};
use super::settings::{SIDES, Shapes, Zone};
use super::size_field::SizeField;
use super::{cutting, gaps, merging, outline, repair};
use crate::bounds::{Bounds, decimal};
use crate::cache::Entry;
use crate::dual::Sets;
use crate::face_list::{Across, FaceList};
use crate::files;
use crate::geometry::polygon_area;
use glam::DVec3;
use indicatif::{ProgressBar, ProgressStyle};
use nappe_base::error::{Error, Result};
use nappe_base::parallel;
use rustc_hash::FxHashMap;
use std::path::Path;

/// In the whole box, solid or not.
pub const MAX_CELLS: usize = 20_000_000;
/// Raise it when the same shapes would give another mesh.
const CACHE_VERSION: u32 = 2;
/// `near` refines this many of its cells out from the boundary.
const NEAR_CELLS: f64 = 2.0;
/// A second space of this share of the largest may be the one that is meant.
const RIVAL_SHARE: f64 = 0.2;
const STAGES: [&str; 6] = ["reading", "refining", "cutting", "joining", "merging", "numbering"];

/// The faces, and warnings. Errors in the settings are those of `case`.
pub fn mesh(shapes: &Shapes, case: &Path, shows_progress: bool) -> Result<(FaceList, Vec<String>)> {
    let files = shapes.solids.iter().chain(&shapes.fluids);
    let contents: Vec<_> = files.clone().map(|shape| files::read(&shape.file)).collect::<Result<_>>()?;
    let sizes = shapes.sizes.as_ref().map(|(file, _)| files::read(file)).transpose()?;
    let entry = Entry::new(
        case,
        (format!("{shapes:?}"), &contents, &sizes, CACHE_VERSION),
        &[],
        Some(env!("CARGO_PKG_VERSION").to_owned()),
    );
    if let Some(cached) = entry.read_value() {
        return Ok(cached);
    }
    let sizes = shapes
        .sizes
        .as_ref()
        .zip(sizes)
        .map(|((file, factor), bytes)| SizeField::parse(file, &bytes, *factor));
    let sizes = sizes.transpose()?.unwrap_or_default();
    let bar = if shows_progress { ProgressBar::new(STAGES.len() as u64) } else { ProgressBar::hidden() };
    bar.set_style(ProgressStyle::with_template("meshing {wide_bar} {msg:9}").expect("the template is sound"));
    let next_stage = || {
        bar.set_message(STAGES[bar.position() as usize % STAGES.len()]);
        bar.inc(1);
    };
    next_stage();
    let surfaces =
        files.zip(contents).map(|(shape, bytes)| geometry::placed(shape, &bytes)).collect::<Result<_>>();
    let meshed = surfaces.and_then(|surfaces| from_surfaces((shapes, &sizes), surfaces, case, &next_stage));
    bar.finish_and_clear();
    meshed.inspect(|meshed| entry.write_value(meshed))
}

pub(crate) fn from_surfaces(
    (shapes, sizes): (&Shapes, &SizeField),
    surfaces: Vec<super::Surface>,
    case: &Path,
    next_stage: &dyn Fn(),
) -> Result<(FaceList, Vec<String>)> {
    let refuse = |key: &str, fault: String| Error::input(case, format!("mesh.{key}: {fault}"));
    let region = geometry::region(shapes, &surfaces);
    let extent = region.max - region.min;
    let count = Lattice::counts_for(extent, shapes.size).element_product();
    if extent.min_element() <= 0.0 {
        return Err(refuse("fluid", "it is flat, and holds nothing. Give a closed surface".to_owned()));
    } else if count > MAX_CELLS as f64 {
        let sides = extent.to_array().map(|side| decimal(side, 2)).join(" x ");
        return Err(refuse(
            "size",
            format!(
                "a box of {sides} m would have {count:.0} cells, and the limit is {MAX_CELLS}. Raise it, or check the `units`"
            ),
        ));
    } else if Lattice::new(extent, shapes.size).level_for(shapes.finest_size()) > MAX_LEVEL {
        return Err(refuse(
            "refine",
            format!(
                "a cell can be halved {MAX_LEVEL} times at most. Raise the finest size, or lower `mesh.size`"
            ),
        ));
    }
    let mut geometry = Geometry::new(shapes, surfaces, region)?;
    gaps::check_thickness(&geometry, shapes.finest_size())?;

    next_stage();
    let halved = sizes.halved(&geometry).map_err(|fault| refuse("sizes", fault))?;
    let octree = refine(shapes, &geometry, |octant| halved.contains(&octant))
        .map_err(|fault| refuse("refine", fault))?;
    for body in &mut geometry.bodies {
        repair::thin_out(&mut body.surface, |point| {
            octree.bounds(octree.leaf_at(point)).size().min_element()
        });
        body.is_closed = repair::is_closed(&body.surface);
        body.tree = FacetTree::new(&std::mem::take(&mut body.surface));
    }
    let layered = shapes.layers.iter().map(|layers| {
        let boundary = geometry.boundary(&layers.boundary)?;
        let is_near =
            |zone: &Zone| matches!(zone, Zone::Near(name) if geometry.boundary(name) == Ok(boundary));
        let size = shapes
            .refinements
            .iter()
            .filter(|own| is_near(&own.zone))
            .map(|own| own.size)
            .fold(shapes.size, f64::min);
        Ok(LayeredWall::new(boundary, layers, size))
    });
    let layered: Vec<_> =
        layered.collect::<std::result::Result<_, _>>().map_err(|fault| refuse("layers", fault))?;

    next_stage();
    let mut cuts: Vec<_> = octree.leaves.iter().map(|_| None).collect();
    parallel::each_costly(cuts.len(), &mut cuts[..], |leaf, cut| {
        *cut = cutting::cut(&geometry, &layered, (leaf as u32, octree.bounds(leaf))).map(Box::new)
    });
    next_stage();
    let (pieces, mut contacts) = contacts::find(&geometry, &octree, cuts)?;
    let mut warnings = std::mem::take(&mut geometry.warnings);
    warnings.extend(
        keep_one_space(shapes, (&geometry, &octree), &pieces, &mut contacts)
            .map_err(|fault| refuse("inside", fault))?,
    );
    warnings.extend(gaps::narrow_gaps(&geometry, &octree, &pieces, &contacts));
    warnings.extend(uncovered_ground(&geometry));

    next_stage();
    let cells = merging::merge(&octree, &pieces, &contacts);
    next_stage();
    Ok((face_list(&geometry, &octree, &pieces, cells, contacts), warnings))
}

/// Halves the cells in the zones, and those that are `is_halved`.
fn refine(
    shapes: &Shapes,
    geometry: &Geometry,
    is_halved: impl Fn(Octant) -> bool + Sync,
) -> std::result::Result<Octree, String> {
    let lattice = geometry.lattice;
    let near = |zone: &Zone| if let Zone::Near(name) = zone { geometry.boundary(name) } else { Ok(0) };
    let zones =
        shapes.refinements.iter().map(|own| Ok((&own.zone, near(&own.zone)?, lattice.level_for(own.size))));
    let zones: Vec<_> = zones.collect::<std::result::Result<_, String>>()?;
    let meets = |bounds: Bounds, &(zone, boundary, level): &(&Zone, u32, u8)| {
        let inner = Bounds { min: bounds.min + 1e-6 * bounds.size(), max: bounds.max - 1e-6 * bounds.size() };
        let corners = (0..8)
            .map(|bits| DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), inner.max, inner.min));
        let in_world = || Bounds::of(corners.map(|corner| geometry.to_world.transform_point3(corner)));
        match *zone {
            Zone::Near(_) => {
                let reach = NEAR_CELLS * lattice.spacing_at(level);
                geometry.touches(boundary, Bounds { min: inner.min - reach, max: inner.max + reach })
            }
            Zone::Box([min, max]) => in_world().meets(Bounds { min, max }),
            Zone::Levels([low, high]) => {
                in_world().meets(Bounds { min: DVec3::MIN.with_z(low), max: DVec3::MAX.with_z(high) })
            }
        }
    };
    let whole = Bounds { min: DVec3::ZERO, max: lattice.extent() };
    if let Some(index) = zones.iter().position(|zone| !meets(whole, zone)) {
        return Err(format!("item {index} misses the mesh's box. Move it, or remove it"));
    }
    let too_many = || {
        format!(
            "the box would have over {MAX_CELLS} cells, which is the limit. Raise a size, or refine less of it"
        )
    };
    let least_count = |&(zone, boundary, level): &(&Zone, u32, u8)| {
        let (cell, origin) = (lattice.spacing_at(level), geometry.to_world.translation);
        let volume_within = |min: DVec3, max: DVec3| {
            ((max - origin).min(whole.max) - (min - origin).max(DVec3::ZERO))
                .max(DVec3::ZERO)
                .element_product()
        };
        let volume = match *zone {
            Zone::Near(_) if (boundary as usize) < SIDES.len() => {
                (whole.max / cell).element_product() / (whole.max / cell)[boundary as usize / 2]
                    * cell.element_product()
            }
            Zone::Near(_) => {
                let own = geometry
                    .bodies
                    .iter()
                    .flat_map(|body| &body.tree.triangles)
                    .filter(|own| own.part == boundary);
                own.map(|own| super::convex::measure(&super::convex::clip(&own.corners, whole)).0.length())
                    .sum::<f64>()
                    * cell.min_element()
            }
            Zone::Box([min, max]) => {
                if geometry.to_world.matrix3 == glam::DMat3::IDENTITY {
                    volume_within(min, max)
                } else {
                    0.0
                }
            }
            Zone::Levels([low, high]) => volume_within(DVec3::MIN.with_z(low), DVec3::MAX.with_z(high)),
        };
        volume / cell.element_product()
    };
    if zones.iter().any(|zone| least_count(zone) > MAX_CELLS as f64) {
        return Err(too_many());
    }
    let is_too_coarse = |octant: Octant| {
        is_halved(octant)
            || zones.iter().any(|zone| octant.level < zone.2 && meets(lattice.bounds(octant), zone))
    };
    Octree::new(lattice, MAX_CELLS, is_too_coarse).ok_or_else(too_many)
}

/// Drops the contacts of all but the largest space, or the one that holds `inside`. Returns a note of that.
fn keep_one_space(
    shapes: &Shapes,
    (geometry, octree): (&Geometry, &Octree),
    pieces: &[FluidPiece],
    contacts: &mut Vec<Contact>,
) -> std::result::Result<Option<String>, String> {
    let mut sets = Sets::new(pieces.len());
    contacts
        .iter()
        .filter(|own| own.pieces[1] != SOLID)
        .for_each(|own| sets.unite(own.pieces[0] as usize, own.pieces[1] as usize));
    let (space_of, count) = sets.numbered();
    // Each one's volume, its largest piece, and whether it reaches the box's sides.
    let mut spaces = vec![(0.0, None::<FluidPiece>, false); count];
    for (piece, &space) in pieces.iter().zip(&space_of) {
        let (volume, largest, _) = &mut spaces[space as usize];
        (*volume, *largest) = (
            *volume + piece.volume,
            largest.filter(|largest| largest.volume >= piece.volume).or(Some(*piece)),
        );
    }
    for contact in
        contacts.iter().filter(|own| own.pieces[1] == SOLID && (own.boundary as usize) < SIDES.len())
    {
        spaces[space_of[contact.pieces[0] as usize] as usize].2 = true;
    }
    let place = |space: usize| geometry.describe(spaces[space].1.map_or(DVec3::NAN, |piece| piece.centroid));
    let mut order: Vec<_> = (0..count).collect();
    order.sort_by(|&a, &b| spaces[b].2.cmp(&spaces[a].2).then(spaces[b].0.total_cmp(&spaces[a].0)));
    let is_rival = |first: usize, second: usize| {
        spaces[second].2 == spaces[first].2 && spaces[second].0 > RIVAL_SHARE * spaces[first].0
    };
    let kept = match (shapes.inside, &order[..]) {
        (_, []) => {
            return Err(
                "the shapes leave no fluid in the box. Check their `units` and `up`, and the box".to_owned()
            );
        }
        (Some(point), _) => {
            let point = geometry.to_world.inverse().transform_point3(point);
            let own = pieces.iter().enumerate().filter(|own| own.1.leaf as usize == octree.leaf_at(point));
            let nearest =
                own.min_by(|a, b| a.1.centroid.distance(point).total_cmp(&b.1.centroid.distance(point)));
            let is_in_box = point.cmpge(DVec3::ZERO).all() && point.cmple(geometry.lattice.extent()).all();
            space_of[nearest
                .filter(|_| is_in_box && geometry.is_fluid(point))
                .ok_or("this point is not in the fluid. Move it there")?
                .0] as usize
        }
        (None, &[first, second, ..]) if is_rival(first, second) => {
            return Err(format!(
                "the shapes leave more than one space, such as at {} and at {}. Give a point in the one to mesh",
                place(first),
                place(second)
            ));
        }
        (None, &[largest, ..]) => largest,
    };
    contacts.retain(|contact| space_of[contact.pieces[0] as usize] as usize == kept);
    order.retain(|&space| space != kept && spaces[space].0 > 1e-6 * shapes.finest_size().powi(3));
    Ok(order.first().map(|&largest| {
        let (pockets, volume) = (nappe_base::text::counted(order.len(), "sealed pocket"), order.iter().map(|&space| spaces[space].0).sum::<f64>());
        format!("{pockets} of {volume:.3e} m³ in all, such as at {}, cannot be reached by the water, and is dropped", place(largest))
    }))
}

/// Beyond a survey's edge, the water would fall to the box's floor.
fn uncovered_ground(geometry: &Geometry) -> Option<String> {
    const STEPS: usize = 40;
    let ground = geometry.bodies.iter().find(|body| body.is_ground)?;
    let (extent, share) =
        (geometry.lattice.extent(), |step: usize| (step as f64 / STEPS as f64).clamp(1e-3, 0.999));
    let mut under =
        (0..=STEPS).flat_map(|x| (0..=STEPS).map(move |y| extent * DVec3::new(share(x), share(y), -0.5)));
    let is_covered = |point: DVec3| {
        geometry.bodies.iter().any(|body| body.is_ground && body.tree.winding(point).abs() > 0.5)
    };
    let bare = under.find(|&point| !is_covered(point) && geometry.is_fluid(point.with_z(1e-6 * extent.z)))?;
    let place = geometry.describe(bare.with_z(0.0));
    Some(format!(
        "{}: the box reaches beyond this ground, at {place}, and water goes down to `zmin` there. Unless that is meant, make the box smaller",
        ground.file.display()
    ))
}

fn face_list(
    geometry: &Geometry,
    octree: &Octree,
    pieces: &[FluidPiece],
    mut cells: Sets,
    mut contacts: Vec<Contact>,
) -> FaceList {
    let (mut numbers, mut sizes) = (vec![SOLID; pieces.len()], Vec::new());
    for contact in &mut contacts {
        for piece in contact.pieces.iter_mut().filter(|piece| **piece != SOLID) {
            let root = cells.root(*piece as usize);
            if numbers[root] == SOLID {
                numbers[root] = sizes.len() as u32;
                sizes.push(octree.bounds(pieces[root].leaf as usize).size().max_element());
            }
            *piece = numbers[root];
        }
        if contact.pieces[0] > contact.pieces[1] {
            contact.pieces.reverse();
            contact.polygon.reverse();
        }
    }
    contacts.retain(|contact| contact.pieces[0] != contact.pieces[1]);
    contacts.sort_by_key(|contact| (contact.pieces, contact.boundary));
    let mut sets: Vec<_> = contacts
        .chunk_by_mut(|a, b| (a.pieces, a.boundary) == (b.pieces, b.boundary))
        .filter(|set| set.len() > 1)
        .collect();
    parallel::each_costly(sets.len(), &mut sets[..], |_, set| {
        let polygons: Vec<&Polygon> = set.iter().map(|contact| &contact.polygon).collect();
        let mut faces =
            outline::faces(&polygons, set[0].pieces[1] == SOLID, sizes[set[0].pieces[0] as usize])
                .into_iter();
        set.iter_mut().for_each(|contact| contact.polygon = faces.next().unwrap_or_default());
    });

    let mut list = FaceList { cells: sizes.len(), names: geometry.names.clone(), ..FaceList::default() };
    let finest = octree.leaves.iter().map(|leaf| leaf.level).max().unwrap_or(0);
    let (per_length, mut places) =
        (f64::from(1 << 30) / geometry.lattice.spacing_at(finest), FxHashMap::default());
    for Contact { pieces, boundary, polygon } in contacts {
        let place = |&corner: &DVec3| {
            let key = (corner * per_length).round().as_i64vec3().to_array().map(|part| part.rotate_right(30));
            *places.entry(key).or_insert_with(|| {
                list.nodes.push(geometry.to_world.transform_point3(corner));
                list.nodes.len() as u32 - 1
            })
        };
        let mut ring: Vec<_> = polygon.iter().map(place).collect();
        ring.dedup();
        ring.truncate(ring.len() - usize::from(ring.len() > 1 && ring.first() == ring.last()));
        // At map coordinates, a speck's corners round to one line.
        if ring.len() >= 3
            && polygon_area(&list.nodes, &ring, 3).length() > 1e-12 * sizes[pieces[0] as usize].powi(2)
        {
            list.push(
                ring,
                pieces[0],
                if pieces[1] == SOLID { Across::Boundary(boundary) } else { Across::Cell(pieces[1]) },
            );
        }
    }
    list
}

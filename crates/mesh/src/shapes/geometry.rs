//! All the shapes in the box's own frame, and which places they leave to the fluid.

use super::convex::{Polygon, clip};
use super::facet_tree::{FacetTree, Triangle};
use super::octree::Lattice;
use super::repair::repair;
use super::settings::{Region, SIDES, ShapeFile, Shapes};
use super::surface::Surface;
use crate::bounds::{Bounds, describe_point};
use glam::{DAffine3, DVec3};
use nappe_base::error::{Error, Result};
use nappe_base::text::{alternatives, find_name};
use std::path::PathBuf;

/// A coordinate within this share of the finest cell of a plane of the lattice is moved onto it. STL has few digits.
const SNAP: f64 = 1e-3;

pub struct Body {
    pub file: PathBuf,
    pub holds_fluid: bool,
    pub is_ground: bool,
    /// Whether no edge is open.
    pub is_closed: bool,
    pub surface: Surface,
    pub tree: FacetTree,
}

pub struct Geometry {
    /// From the box's frame, whose origin is its lowest corner.
    pub to_world: DAffine3,
    pub lattice: Lattice,
    /// Whether the case gives it. If not, its sides are no boundaries.
    pub has_box: bool,
    pub bodies: Vec<Body>,
    /// The boundaries: the box's sides, and then the shapes' parts.
    pub names: Vec<String>,
    pub warnings: Vec<String>,
}

/// The file's facets, where the case puts them.
pub fn placed(shape: &ShapeFile, bytes: &[u8]) -> Result<Surface> {
    let mut surface = Surface::parse(&shape.file, bytes)?;
    surface.points.iter_mut().for_each(|point| *point = shape.placement.transform_point3(*point));
    Ok(surface)
}

/// The facets of a closed shape, where the case puts them and wound outwards.
pub fn solid_facets(shape: &ShapeFile) -> Result<Vec<[DVec3; 3]>> {
    let mut surface = placed(shape, &crate::files::read(&shape.file)?)?;
    let is_ground = repair(&mut surface, DVec3::ZERO, false);
    let (mut net, mut gross, mut volume, bounds) = (DVec3::ZERO, 0.0, 0.0, surface.bounds());
    for &facet in &surface.facets {
        let area = surface.area(facet);
        (net, gross) = (net + area, gross + area.length());
        volume += area.dot(surface.corners(facet)[0] - bounds.centre()) / 3.0;
    }
    if is_ground || net.length() >= 1e-3 * gross || volume <= 1e-6 * gross * bounds.size().length() {
        return Err(Error::input(
            &shape.file,
            "it is not a closed solid. Give it a thickness, and save it again",
        ));
    }
    Ok(surface.facets.iter().map(|&facet| surface.corners(facet)).collect())
}

/// The case's, or else the least that holds the fluid.
pub fn region(shapes: &Shapes, surfaces: &[Surface]) -> Region {
    shapes.region.unwrap_or_else(|| {
        let Bounds { min, max } = Bounds::of(
            surfaces[shapes.solids.len()..].iter().map(Surface::bounds).flat_map(|own| [own.min, own.max]),
        );
        Region { min, max, bearing: 0.0 }
    })
}

impl Geometry {
    /// `surfaces` are those of the solids and then of the fluids.
    pub fn new(shapes: &Shapes, surfaces: Vec<Surface>, region: Region) -> Result<Self> {
        let lattice = Lattice::new(region.max - region.min, shapes.size);
        let turn = DAffine3::from_rotation_z(region.bearing.to_radians());
        let to_world = DAffine3::from_translation(region.min) * turn;
        let mut geometry = Self {
            to_world,
            lattice,
            has_box: shapes.region.is_some(),
            bodies: Vec::new(),
            names: SIDES.map(str::to_owned).into(),
            warnings: Vec::new(),
        };
        let (finest, back) = (lattice.spacing_at(lattice.level_for(shapes.finest_size())), turn.inverse());
        for (index, (shape, mut surface)) in
            shapes.solids.iter().chain(&shapes.fluids).zip(surfaces).enumerate()
        {
            let bounds = surface.bounds();
            for point in &mut surface.points {
                let local = back.transform_vector3(*point - region.min);
                let nearest = (local / finest).round() * finest;
                *point = DVec3::select((local - nearest).abs().cmplt(SNAP * finest), nearest, local);
            }
            if !surface.bounds().meets(Bounds {
                min: DVec3::ZERO.with_z(if surface.is_survey { f64::MIN } else { 0.0 }),
                max: lattice.extent(),
            }) {
                let (own, whole) =
                    (bounds.describe(3), Bounds { min: region.min, max: region.max }.describe(3));
                return Err(Error::input(
                    &shape.file,
                    format!(
                        "it spans {own}, and misses the box, {whole}. Check its `units` and `up`, or move the box"
                    ),
                ));
            }
            geometry.name_parts(shape, &mut surface);
            geometry.warnings.extend(
                surface.warnings.iter().map(|warning| format!("{}: {warning}", shape.file.display())),
            );
            let holds_fluid = index >= shapes.solids.len();
            let is_ground = repair(&mut surface, lattice.extent(), holds_fluid);
            if surface.facets.is_empty() {
                return Err(Error::input(
                    &shape.file,
                    "none of its facets has an area. Check its `units` and `scale`",
                ));
            }
            geometry.bodies.push(Body {
                file: shape.file.clone(),
                holds_fluid,
                is_ground,
                is_closed: false,
                tree: FacetTree::new(&surface),
                surface,
            });
        }
        Ok(geometry)
    }

    /// Gives the facets the numbers of their boundaries.
    fn name_parts(&mut self, shape: &ShapeFile, surface: &mut Surface) {
        let mut is_used = vec![false; surface.names.len()];
        surface.facets.iter().for_each(|facet| is_used[facet.part as usize] = true);
        let (has_parts, stem) = (
            is_used.iter().filter(|&&own| own).count() > 1,
            shape.file.file_stem().unwrap_or_default().to_string_lossy(),
        );
        let number = |part: &String| {
            let name =
                shape.name.as_deref().unwrap_or(if has_parts && !part.is_empty() { part } else { &stem });
            self.names.iter().position(|known| known == name).unwrap_or_else(|| {
                self.names.push(name.to_owned());
                self.names.len() - 1
            }) as u32
        };
        let numbers: Vec<_> = surface.names.iter().map(number).collect();
        surface.facets.iter_mut().for_each(|facet| facet.part = numbers[facet.part as usize]);
    }

    pub fn boundary(&self, name: &str) -> std::result::Result<u32, String> {
        let names: Vec<_> = self.names.iter().map(String::as_str).collect();
        find_name(name, &names)
            .map(|index| index as u32)
            .ok_or_else(|| format!("there is no boundary `{name}`; {}", alternatives(name, &names)))
    }

    pub fn describe(&self, point: DVec3) -> String {
        describe_point(self.to_world.transform_point3(point), 3)
    }

    pub fn is_fluid(&self, point: DVec3) -> bool {
        let within = |holds_fluid: bool| {
            self.bodies.iter().filter(move |body| body.holds_fluid == holds_fluid).map(|body| {
                let counted = body.is_closed.then(|| body.tree.winding_by_crossings(point)).flatten();
                counted.unwrap_or_else(|| body.tree.winding(point)).abs() > 0.5
            })
        };
        !within(false).any(|own| own) && within(true).reduce(|a, b| a || b).unwrap_or(true)
    }

    /// The parts of the facets within `bounds`, each with its triangle.
    pub fn fragments(&self, bounds: Bounds) -> Vec<(Polygon, Triangle)> {
        let mut fragments = Vec::new();
        for body in &self.bodies {
            body.tree.any_near(bounds, &mut |triangle| {
                fragments.extend(
                    Some((clip(&triangle.corners, bounds), *triangle))
                        .filter(|own| own.0.len() >= 3 && triangle.area() != DVec3::ZERO),
                );
                false
            });
        }
        fragments
    }

    /// Whether this boundary comes within `bounds`.
    pub fn touches(&self, boundary: u32, bounds: Bounds) -> bool {
        let (side, extent) = (boundary as usize, self.lattice.extent());
        let is_on_side = side < SIDES.len()
            && if side % 2 == 1 {
                bounds.max[side / 2] >= extent[side / 2]
            } else {
                bounds.min[side / 2] <= 0.0
            };
        let mut is_within = |own: &Triangle| own.part == boundary && !clip(&own.corners, bounds).is_empty();
        is_on_side || self.bodies.iter().any(|body| body.tree.any_near(bounds, &mut is_within))
    }

    /// Within `reach`, with its distance.
    pub fn nearest(
        &self,
        point: DVec3,
        reach: f64,
        counts: impl Fn(&Triangle) -> bool,
    ) -> Option<(f64, Triangle)> {
        let mut best = (reach, None);
        self.bodies.iter().for_each(|body| body.tree.find_nearest(point, &counts, &mut best));
        Some((best.0, best.1?))
    }
}

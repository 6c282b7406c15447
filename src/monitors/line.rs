//! Values along a straight line.

use super::polygon::{self, share_along};
use super::statistics::CellMeans;
use super::traverse::Traverse;
use super::walls::{WetWalls, corners};
use crate::case::{Boundary, Case, Segment};
use crate::fields;
use glam::DVec3;
use nappe_base::ranks::Distribution;
use nappe_base::table::Table;
use nappe_mesh::{Bounds, Mesh};
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};

/// A point of a curved boundary lies outside its faces. Up to this share of a face's size, it is on them.
const OUTSIDE_TOLERANCE: f64 = 0.03;
/// A point in the fluid is on a wall up to this share of the way to the cell's centroid.
const INSIDE_TOLERANCE: f64 = 0.25;
/// The sine of the largest angle between a wall and a line that lies on it.
const GRAZING: f64 = 0.1;

#[derive(Clone)]
pub struct Line {
    pub segment: Segment,
    /// For each point.
    is_in_fluid: Vec<bool>,
    /// For each of those on this rank, its cell and where it is read.
    places: Vec<(usize, DVec3)>,
    /// The wall faces of all ranks that run along the line.
    walls: Vec<NearFace>,
    pub traverse: Traverse,
    /// Of the points in the fluid.
    pub distribution: Distribution,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct NearFace {
    /// Its id, and that of its cell.
    pub face: usize,
    cell: usize,
    patch: usize,
    corners: Vec<DVec3>,
    centre: DVec3,
    pub bounds: Bounds,
    normal: DVec3,
    /// How far from the face a point counts as on it: in the fluid, and outside.
    reach: (f64, f64),
}

impl NearFace {
    fn new(mesh: &Mesh, face: usize) -> Self {
        let (corners, normal) = (corners(mesh, face), mesh.face_area(face).normalize());
        let (bounds, depth) =
            (Bounds::of(corners.iter().copied()), mesh.face_centre(face) - mesh.centre_beside(face, 0));
        Self {
            face: mesh.layout().faces.id(face),
            cell: mesh.layout().cells.id(mesh.sides(face).0),
            patch: mesh.patch_of(face),
            corners,
            centre: mesh.face_centre(face),
            bounds,
            normal,
            reach: (INSIDE_TOLERANCE * depth.dot(normal), OUTSIDE_TOLERANCE * bounds.size().length()),
        }
    }
}

/// The face that `point` lies on, and the nearest point of it.
fn touched(faces: &[NearFace], point: DVec3) -> Option<(&NearFace, DVec3)> {
    let on = faces.iter().filter_map(|face| {
        let (inward, outward) = face.reach;
        if point.distance(point.clamp(face.bounds.min, face.bounds.max)) > inward.max(outward) {
            return None;
        }
        let foot = polygon::nearest(&face.corners, point).point;
        let (gap, beyond) = (point.distance(foot), (point - foot).dot(face.normal));
        // Of a thin wall's two sides, take the one that the point is on, or else always the same one.
        let tolerance = 1e-6 * outward;
        let is_behind = beyond + tolerance * face.normal.dot(DVec3::new(0.2, 0.3, 0.9)) > 0.0;
        // Past the face's rim, the wall may have ended.
        let is_over = gap <= 2.0 * beyond.abs() + tolerance;
        (is_over && gap <= if beyond > 0.0 { outward } else { inward }).then_some((
            face,
            foot,
            gap + if is_behind { tolerance } else { 0.0 },
        ))
    });
    on.min_by(|a, b| a.2.total_cmp(&b.2)).map(|(face, foot, _)| (face, foot))
}

/// Zero, and then the whole numbers of periods that may carry `point` into the mesh.
fn periodic_offsets(mesh: &Mesh, point: DVec3) -> Vec<DVec3> {
    let (mut offsets, mut centre) = (vec![DVec3::ZERO], None);
    for &(_, shift) in mesh.periods() {
        let reach = *centre.get_or_insert_with(|| mesh.bounds().centre()) - point;
        let nearest = (reach.dot(shift) / shift.length_squared()).round();
        let counts = [nearest, nearest - 1.0, nearest + 1.0].into_iter().filter(|&count| count != 0.0);
        let more: Vec<_> =
            counts.flat_map(|count| offsets.iter().map(move |offset| offset + count * shift)).collect();
        offsets.extend(more);
    }
    offsets
}

impl Line {
    /// None if no point is in the fluid.
    pub fn new(case: &Case, mesh: &Mesh, segment: Segment) -> Option<Self> {
        let Segment { from, to, .. } = segment;
        let mut offsets: Vec<_> = segment.points().flat_map(|point| periodic_offsets(mesh, point)).collect();
        offsets.sort_by(|a, b| a.to_array().partial_cmp(&b.to_array()).expect("they are finite"));
        offsets.dedup();
        let is_near = |&cell: &usize| {
            let bounds = mesh.cell_bounds(cell);
            offsets.iter().map(|offset| bounds.centre() - offset).any(|centre| {
                centre.distance(from.lerp(to, share_along(from, to, centre))) <= 0.6 * bounds.size().length()
            })
        };
        let cells: Vec<_> =
            (0..mesh.owned_cells()).filter(is_near).map(|cell| (cell, mesh.cell_bounds(cell))).collect();
        let faces = cells.iter().flat_map(|&(cell, _)| &mesh.links[cell]).map(|link| link.face());
        let faces = faces.filter(|&face| face >= mesh.interior_faces).map(|face| NearFace::new(mesh, face));
        let (mut faces, ids) = (mesh.ranks().all_items(faces), &mesh.layout().cells);
        faces.sort_by_key(|near| near.cell);
        // For each point, the id of its cell and where it is read.
        let place_all = |points: &[DVec3]| {
            let near = |point: DVec3| {
                let near =
                    cells.iter().filter(move |(_, own)| point.distance(own.centre()) <= own.size().length());
                near.map(|&(cell, _)| cell)
            };
            let place = |(inside, &point): (Option<usize>, &DVec3)| match (inside, touched(&faces, point)) {
                (Some(cell), Some((face, foot))) if foot.distance(point) > 1e-4 * face.reach.0 => {
                    Some((cell, point))
                }
                (_, Some((face, foot))) => Some((face.cell, foot)),
                (inside, None) => inside.map(|cell| (cell, point)),
            };
            Vec::from_iter(mesh.sample(points, near, |cell| ids.id(cell)).into_iter().zip(points).map(place))
        };
        let images =
            |point: DVec3| periodic_offsets(mesh, point).into_iter().map(move |offset| point + offset);
        let images: Table<_> = segment.points().map(images).collect();
        let of_images = place_all(images.items());
        let places =
            (0..images.len()).map(|point| of_images[images.span(point)].iter().find_map(|&place| place));
        // What lies beyond the bed must not add to a depth, though a line may run just outside a side wall.
        let beside = |(place, &point): (Option<(usize, DVec3)>, &DVec3)| {
            let (cell, read) = place?;
            ((read - point).dot(segment.direction()).abs() <= 0.5 * read.distance(point) + 1e-9)
                .then_some(cell)
        };
        let traverse = Traverse::new(case, segment, ids, |points| {
            place_all(points).into_iter().zip(points).map(beside).collect()
        });
        faces.retain(|near| {
            matches!(case.settings.boundaries[near.patch], Boundary::Wall(_))
                && near.normal.dot(segment.direction()).abs() < GRAZING
        });
        let inside = places.clone().flatten();
        let own = inside
            .clone()
            .enumerate()
            .filter_map(|(id, (cell, point))| Some((id, (ids.place(cell)?, point))));
        inside.clone().next().map(|_| Self {
            segment,
            is_in_fluid: places.map(|place| place.is_some()).collect(),
            places: own.clone().map(|(_, place)| place).collect(),
            walls: faces,
            traverse,
            distribution: Distribution::new(inside.count(), own.map(|(id, _)| (id, true))),
        })
    }

    pub fn points_outside(&self) -> usize {
        self.is_in_fluid.iter().filter(|&&is_in_fluid| !is_in_fluid).count()
    }

    /// The columns after `z`, for each point in the fluid.
    pub fn sample(&self, flow: &Flow) -> Vec<f64> {
        let own_fields = flow.scalars();
        let mut values = Vec::new();
        for &(cell, point) in &self.places {
            let Some(cell) = flow.relocate(cell, point) else {
                values.extend(std::iter::repeat_n(0.0, 6 + own_fields.len()));
                continue;
            };
            values.extend(flow.velocity_down_to_walls(cell, point).to_array());
            values.extend([flow.pressure_at(cell, point), flow.fraction_at(cell, point)]);
            values.push(flow.scalar_at(cell, point, |slot| Some(flow.state.properties[slot].eddy_viscosity)));
            let own = own_fields.iter().map(|&(name, field)| {
                if name == fields::CONCENTRATION.name {
                    flow.steep_scalar_at(cell, point, field)
                } else {
                    flow.scalar_at(cell, point, |slot| field.get(slot).copied())
                }
            });
            values.extend(own);
        }
        values
    }

    /// Moves mean `values` by as much as the cells' means moved from `old` to `new`. A wall's velocity stays.
    pub fn shift_means(&self, flow: &Flow, values: &mut [f64], old: &[CellMeans], new: &[CellMeans]) {
        let Some(columns) = values.len().checked_div(self.places.len()) else { return };
        let parts = |means: &CellMeans| {
            [means.velocity.x, means.velocity.y, means.velocity.z, means.pressure, means.fraction]
        };
        for (&(cell, point), row) in self.places.iter().zip(values.chunks_mut(columns)) {
            let wall_damping = (DVec3::from_slice(row).length() / old[cell].velocity.length()).min(1.0);
            for (part, value) in row[..5].iter_mut().enumerate() {
                let change =
                    |slot: usize| Some((parts(new.get(slot)?)[part] - parts(&old[slot])[part]) as f32);
                *value += flow.scalar_at(cell, point, change) * if part < 3 { wall_damping } else { 1.0 };
            }
            row[4] = row[4].clamp(0.0, 1.0);
        }
    }

    /// For each point in the fluid.
    pub fn stresses(&self, flow: &Flow, cells: &[CellMeans]) -> Vec<[f64; 6]> {
        let part_at = |&(cell, point): &(usize, DVec3), part: usize| {
            let Some(cell) = flow.relocate(cell, point) else { return 0.0 };
            flow.scalar_at(cell, point, |slot| Some(cells.get(slot)?.stress[part / 3][part % 3] as f32))
        };
        self.places.iter().map(|place| std::array::from_fn(|part| part_at(place, part))).collect()
    }

    /// The shares of its length at which the line passes the corners and centres of the faces along it, each
    /// with the wall face there, if any.
    pub fn wall_stations(&self) -> Vec<(f64, Option<&NearFace>)> {
        let Segment { from, to, .. } = self.segment;
        let marks = self.walls.iter().flat_map(|near| near.corners.iter().copied().chain([near.centre]));
        let mut shares: Vec<_> = marks.map(|mark| share_along(from, to, mark)).collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|a, b| *a - *b < 1e-9);
        // A gap in the wall may have no mark of its own.
        let between: Vec<_> = shares.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        shares.extend(between);
        shares.sort_by(f64::total_cmp);
        let station = |share: f64| (share, touched(&self.walls, from.lerp(to, share)).map(|found| found.0));
        shares.into_iter().map(station).collect()
    }

    /// The names of the columns, and a row for each point. `values` are those of `sample` from all ranks, and `walls` is
    /// given for a line that lies on one.
    pub fn table(
        &self,
        scalars: &[&'static str],
        (values, stresses): (&[f64], &[[f64; 6]]),
        walls: Option<&WetWalls>,
    ) -> (Vec<&'static str>, Vec<Vec<f64>>) {
        let sampled = [fields::PRESSURE, fields::WATER_FRACTION, fields::EDDY_VISCOSITY];
        let mut names = [fields::POSITION, fields::VELOCITY_COMPONENTS, sampled].map(fields::names).concat();
        names.extend(scalars);
        let mut samples = values.chunks(names.len() - 3);
        if walls.is_some() {
            names.extend(fields::names(fields::WALL_SHEAR_COMPONENTS));
            names.push(fields::WALL_SHEAR_ALONG.name);
        }
        let (before_stresses, mut stresses) = (names.len(), stresses.iter());
        if stresses.len() > 0 {
            names.extend(fields::names(fields::RESOLVED_STRESS_COMPONENTS));
        }
        let row = |(point, &is_in_fluid): (DVec3, &bool)| {
            let mut row = point.to_array().to_vec();
            if let Some(values) = is_in_fluid.then(|| samples.next()).flatten() {
                row.extend(values);
                let shear =
                    walls.and_then(|walls| walls.shear_at(touched(&self.walls, point)?.0.face, point));
                row.extend(
                    shear
                        .iter()
                        .flat_map(|shear| shear.extend(shear.dot(self.segment.direction())).to_array()),
                );
                row.resize(before_stresses, f64::NAN);
                row.extend(stresses.next().into_iter().flatten());
            }
            row.resize(names.len(), f64::NAN);
            row
        };
        let rows = self.segment.points().zip(&self.is_in_fluid).map(row).collect();
        (names, rows)
    }
}

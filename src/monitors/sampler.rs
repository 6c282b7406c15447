//! Values at any point of a frame that was read back.

use super::gauge::Gauge;
use super::isosurface::SPRAY_FRACTION;
use crate::cell_values::{CellValues, values_of};
use crate::fields::VELOCITY_COMPONENTS;
use glam::{DMat3, DVec3};
use nappe_mesh::Mesh;
use nappe_solver::surface::Surface;

pub struct Sampler {
    pub mesh: Mesh,
    pub surface: Surface,
    /// Cell values by the names of a line's columns.
    pub fields: Vec<(&'static str, Vec<f32>)>,
    /// The surface's fraction, as a field.
    pub water: Vec<f32>,
    /// The fraction at the nodes, if it is a mean over time. That has no sharp surface for planes to follow.
    pub mean_at_nodes: Vec<f32>,
}

/// What a [`Sampler`] is made from.
#[derive(Default)]
pub struct SampledFields {
    pub fraction: Vec<f64>,
    /// Empty but for the mixture model.
    pub dispersed: Vec<bool>,
    pub fields: Vec<(&'static str, Vec<f32>)>,
}

impl CellValues for SampledFields {
    fn select(&self, cells: &[u32]) -> Self {
        Self {
            fraction: values_of(&self.fraction, cells),
            dispersed: values_of(&self.dispersed, cells),
            fields: self.fields.iter().map(|(name, values)| (*name, values_of(values, cells))).collect(),
        }
    }

    fn append(&mut self, more: Self) {
        self.fraction.extend(more.fraction);
        self.dispersed.extend(more.dispersed);
        for (name, values) in more.fields {
            match self.fields.iter_mut().find(|own| own.0 == name) {
                Some(own) => own.1.extend(values),
                None => self.fields.push((name, values)),
            }
        }
    }

    fn has_length(&self, cells: usize) -> bool {
        [0, cells].contains(&self.dispersed.len()) && self.fields.iter().all(|field| field.1.len() == cells)
    }
}

/// A linear field about a cell's centroid.
#[derive(Clone, Copy)]
pub struct Fit {
    centre: DVec3,
    value: f64,
    gradient: DVec3,
    /// Of the values that it was fitted to.
    pub range: (f64, f64),
}

impl Fit {
    pub fn at(&self, point: DVec3) -> f64 {
        self.value + self.gradient.dot(point - self.centre)
    }

    pub fn within_range(&self, point: DVec3) -> f64 {
        self.at(point).max(self.range.0).min(self.range.1)
    }
}

impl Sampler {
    /// `is_mean` if the fraction is one over time.
    pub fn new(
        mesh: Mesh,
        SampledFields { fraction, dispersed, fields }: SampledFields,
        is_mean: bool,
    ) -> Self {
        let water = fraction.iter().map(|&fraction| fraction as f32).collect();
        let surface = Surface::with_dispersed(&mesh, fraction, dispersed);
        let sampler = Self { surface, mesh, fields, water, mean_at_nodes: Vec::new() };
        if is_mean { sampler.into_mean() } else { sampler }
    }

    fn into_mean(self) -> Self {
        let mesh = &self.mesh;
        let at_node = |(node, cells): (&DVec3, &[u32])| {
            let weights = cells
                .iter()
                .map(|&cell| (cell as usize, mesh.centres[cell as usize].distance(*node).recip()));
            let water: f64 = weights.clone().map(|(cell, weight)| weight * self.surface.fraction[cell]).sum();
            (water / weights.map(|pair| pair.1).sum::<f64>()) as f32
        };
        Self { mean_at_nodes: mesh.nodes.iter().zip(mesh.node_cells().rows()).map(at_node).collect(), ..self }
    }

    pub fn is_mean(&self) -> bool {
        !self.mean_at_nodes.is_empty()
    }

    /// At a point between two of a cell's nodes. It is the same from every cell that has the point.
    pub fn mean_fraction_on_edge(&self, cell: usize, point: DVec3) -> f64 {
        let nodes = &self.mesh.cell_nodes[cell];
        let node =
            |&node: &u32| (self.mesh.nodes[node as usize], f64::from(self.mean_at_nodes[node as usize]));
        let pairs = nodes
            .iter()
            .enumerate()
            .flat_map(|(place, first)| nodes[..place].iter().map(move |second| [first, second].map(node)));
        let between = pairs.map(|[(a, at_a), (b, at_b)]| {
            let (near, far) = (point.distance(a), point.distance(b));
            (near + far - a.distance(b), at_a + (at_b - at_a) * near / (near + far))
        });
        between.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |nearest| nearest.1)
    }

    pub fn field(&self, name: &str) -> Option<&[f32]> {
        self.fields.iter().find(|field| field.0 == name).map(|field| &field.1[..])
    }

    pub fn speed(&self) -> Vec<f32> {
        let parts = VELOCITY_COMPONENTS.map(|part| self.field(part.name).unwrap_or_default());
        (0..self.mesh.cells())
            .map(|cell| parts.iter().map(|part| part[cell].powi(2)).sum::<f32>().sqrt())
            .collect()
    }

    pub fn is_wet(&self, cell: usize, point: DVec3) -> bool {
        match self.surface.plane(cell) {
            Some(_) if self.is_mean() => self.surface.fraction[cell] > 0.5,
            Some(plane) => plane.normal.dot(point - self.mesh.centres[cell]) < plane.offset,
            None => self.surface.wet_share(cell) > SPRAY_FRACTION,
        }
    }

    /// Least squares over the cells that share a node, weighted by nearness. Fields have a kink at the
    /// surface, so only cells of one fluid count: water if `in_water`, and else air.
    pub fn fit(&self, field: &[f32], cell: usize, in_water: bool) -> Fit {
        self.fit_among(field, cell, |other| self.is_wet(other, self.mesh.centres[other]) == in_water)
    }

    /// The water fraction in a dispersed cell, where it has a slope.
    pub fn dispersed_water(&self, cell: usize) -> Option<Fit> {
        self.surface.is_dispersed(cell).then(|| self.fit_among(&self.water, cell, |_| true))
    }

    fn fit_among(&self, field: &[f32], cell: usize, counts: impl Fn(usize) -> bool) -> Fit {
        let mesh = &self.mesh;
        let around = |cell: usize| {
            let cells = mesh.cell_nodes[cell].iter().flat_map(|&node| &mesh.node_cells()[node as usize]);
            cells.map(|&other| other as usize).filter(|&other| counts(other))
        };
        let gap = |other: &usize| mesh.centres[*other].distance_squared(mesh.centres[cell]);
        let anchor = around(cell).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(cell);
        let (centre, value) = (mesh.centres[anchor], f64::from(field[anchor]));
        // The regularisation gives zero slope in a direction without neighbours.
        let (mut moment, mut sum, mut range) = (DMat3::IDENTITY * 1e-7, DVec3::ZERO, (value, value));
        for other in around(anchor).filter(|&other| other != anchor) {
            let ((direction, distance), other) =
                ((mesh.centres[other] - centre).normalize_and_length(), f64::from(field[other]));
            moment +=
                DMat3::from_cols(direction * direction.x, direction * direction.y, direction * direction.z);
            sum += direction * (other - value) / distance;
            range = (range.0.min(other), range.1.max(other));
        }
        Fit { centre, value, gradient: moment.inverse() * sum, range }
    }

    /// Weighted by the inverse square of the distance, since a sharp surface has no slope to follow.
    pub fn fraction(&self, cell: usize, point: DVec3) -> f64 {
        if let Some(fit) = self.dispersed_water(cell) {
            return fit.within_range(point);
        }
        let own = self.surface.fraction[cell];
        let beside =
            self.mesh.links[cell].iter().map(|link| link.other()).filter(|&other| other < self.mesh.cells());
        let (sum, total) = beside.chain([cell]).fold((0.0, 0.0), |(sum, total), other| {
            let weight = self.mesh.centres[other].distance_squared(point).max(1e-30).recip();
            (sum + weight * self.surface.fraction[other], total + weight)
        });
        let bound = own.min(1.0 - own).max(0.0);
        own + (sum / total - own).clamp(-bound, bound)
    }

    /// As a gauge reads it. None if the vertical misses the mesh.
    pub fn level(&self, point: DVec3, up: DVec3) -> Option<f64> {
        Some(Gauge::new(&self.mesh, point, up)?.level(&self.mesh, &self.surface))
    }
}

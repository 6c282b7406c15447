//! Reconstructs a cell's acceleration a from what each of its faces knows, a·d, by least squares:
//! minimise Σ w_f (a·d_f − head_f)².
//!
//! The weights are those of the pressure equation, so the fit can only lose energy. That keeps the lagged non-orthogonal
//! correction stable, which a Green-Gauss sum does not on tetrahedra.

use glam::Vec3;
use nappe_base::parallel::Rows;
use nappe_fv::{Grid, Vector, for_cells};
use nappe_mesh::Link;

pub struct AccelerationFit {
    /// One a link; empty where the gradient's weights are the same.
    weights: Vec<Vec3>,
}

impl AccelerationFit {
    pub fn new(grid: &Grid) -> Self {
        let mesh = &*grid.mesh;
        if !grid.needs_corrections() {
            return Self { weights: Vec::new() };
        }
        let mut weights = vec![Vec3::ZERO; mesh.links.items().len()];
        for_cells(mesh, Rows::new(mesh.links.starts(), &mut weights), |cell, weights| {
            grid.set_least_squares_weights(cell, weights)
        });
        Self { weights }
    }

    pub fn update(&mut self, grid: &Grid, cells: &[usize]) {
        for &cell in cells.iter().filter(|_| grid.needs_corrections()) {
            grid.set_least_squares_weights(cell, &mut self.weights[grid.mesh.links.span(cell)]);
        }
    }

    /// A cell's acceleration is Σ weight (acceleration · span) over its links.
    #[inline(always)]
    pub fn weighted_links<'a>(&'a self, grid: &'a Grid, cell: usize) -> impl Iterator<Item = (Link, Vector)> {
        grid.links_with(if self.weights.is_empty() { grid.gradient_weights() } else { &self.weights }, cell)
    }
}

//! A cut-cell mesh, made from STL files and surveys (after Aftosmis, Berger and Melton 1998).
//!
//! A box is divided into cells, which are halved where they are to be finer. The facets' planes cut each cell into convex
//! pieces, and winding numbers say which of those are fluid. Wherever fluid meets solid there is a wall, so every cell is
//! closed whatever the facets' faults. Small pieces are then merged with their neighbours.

mod contacts;
mod convex;
mod cutting;
mod facet_tree;
mod gaps;
mod geometry;
mod layers;
mod merging;
mod mesher;
mod obj;
mod octree;
mod outline;
mod reading;
mod repair;
mod settings;
mod size_field;
mod stl;
mod surface;
mod survey;

pub use facet_tree::{FacetTree, Triangle};
pub use geometry::solid_facets;
pub use mesher::MAX_CELLS;
#[cfg(test)]
pub(crate) use mesher::from_surfaces;
pub(crate) use mesher::mesh;
pub use settings::{Layers, Refinement, Region, SIDES, ShapeFile, Shapes, Zone};
pub(crate) use surface::point;
pub use surface::{MAX_FACETS, Surface};

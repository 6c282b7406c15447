//! Cells, faces and their geometry. Knows nothing of fluids.
//!
//! This crate is a part of `nappe`, and has no stable interface of its own.
//!
//! A face with nodes `[a, b, c, d, …]` is the fan of triangles `abc`, `acd` and so on, for both of its cells. It need be
//! neither flat nor convex. Volumes and centroids are those of the polyhedra so bounded.
//!
//! A 2D mesh lies in z = 0 and is one metre wide: a face is a chain of edges, with lengths for areas.

mod assemble;
mod bounds;
mod cache;
mod cell_list;
mod cells;
mod defects;
mod domain;
mod dual;
mod edges;
mod face_list;
mod face_nodes;
mod files;
mod findings;
mod foreign;
pub mod generate;
mod geometry;
mod gmsh;
mod groups;
mod halo;
mod joins;
mod link;
mod load;
mod locate;
mod mesh;
mod moving;
mod msh;
mod neighbours;
mod order;
mod ownership;
mod part;
mod partition;
mod periodic;
mod polyhedra;
mod quality;
mod report;
mod screens;
mod search;
mod selection;
mod shape;
pub mod shapes;
mod source;
mod split;
#[cfg(test)]
mod tests;
mod thin_walls;

pub use bounds::Bounds;
pub use cell_list::{CellList, END_OF_FACE};
pub use defects::likely_millimetres;
pub use domain::Domain;
pub use dual::{DrawnMesh, Parent, median_dual};
pub use gmsh::use_gmsh;
pub use halo::Halo;
pub use link::Link;
pub use load::{Loaded, Role, from_bytes, from_poly_mesh, load, load_coarser};
pub use mesh::{FaceZone, Mesh, Patch};
pub use report::Report;
pub use shape::Shape;
pub use source::Source;

//! The median dual of a mesh: a polygon or polyhedron around each node (Barth 1992).
//!
//! Each drawn cell is divided into *corners*, one for each of its nodes, by the triangles between its edges' midpoints,
//! its faces' centres and its centroid. The corners at one node make a dual cell, and the triangles at one edge a dual
//! face. With values at the nodes, and their means on the faces, Gauss's theorem gives the exact gradient of a linear
//! field on any triangles or tetrahedra. That gradient is conservative, and adjoint to the divergence.

mod assemble;
mod corners;
mod drawn;
mod faces;
mod grouping;
mod half_edges;
mod nodes;
mod numbering;
mod part;
mod sets;
mod slivers;

pub use assemble::median_dual;
pub use drawn::{DrawnMesh, Parent};
pub(crate) use part::part;
pub(crate) use sets::Sets;

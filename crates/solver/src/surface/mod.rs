//! The water surface by the volume of fluid method (VOF): a fraction, cut into planes (PLIC) and moved by geometric fluxes.

mod advection;
mod cell_balance;
mod curvature;
mod dispersion;
mod element;
mod face_cut;
mod filling;
mod implicit;
mod plane_offset;
mod polyhedron;
mod quadric;
mod reconstruction;
mod solid;
#[cfg(test)]
mod tests;
mod truncation;
mod warped_faces;

pub use advection::{MAX_SUBSTEPS, Surface};
pub(crate) use curvature::Curvature;
pub use dispersion::{Dispersion, Sharp};
pub use element::Element;
pub use face_cut::FaceHeights;
pub(crate) use filling::{Body, HalfSpace, fill};
pub(crate) use implicit::ImplicitAdvection;
pub(crate) use polyhedron::Polyhedron;
pub use reconstruction::{Plane, Reconstruction};
pub use solid::{FaceValues, Solid, Solids};
pub(crate) use truncation::Truncation;

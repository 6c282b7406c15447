//! Finite volumes: fields, face metrics, gradients, convection schemes, a general transport equation and linear
//! algebra.
//!
//! The operators work in single precision, on differences and increments. What must balance to round-off (fluxes,
//! fractions, pressure, the accumulated velocity) is held in double precision.
//!
//! Fields and operators exchange their own halos and take their own global sums, so their users need not know
//! whether the mesh is partitioned. This crate is a part of `nappe`, and has no stable interface of its own.

mod band;
mod bounding;
mod cell_field;
mod convection;
mod cuts;
mod downwind_sweep;
mod face;
mod face_field;
mod flux_correction;
mod gradient;
mod grid;
pub mod immersed;
pub mod linalg;
pub mod log_layer;
pub mod moving;
mod node_gradient;
mod patch;
pub mod prefetch;
mod quantity;
mod reduction;
mod schemes;
mod time_step;
mod transport;
mod vector;
pub mod wall_distance;
mod workspace;

pub use band::Band;
pub use bounding::apply_bounded_flux;
pub use cell_field::{CellField, Pointwise, WriteGuard, for_cells, for_cells_pointwise};
pub use convection::{diffusion_share, face_offset, minmod};
pub use downwind_sweep::{CarriedFlux, DownwindSweep, Solved, SweptFlow};
pub use face::Face;
pub use face_field::{BoundaryField, FaceField};
pub use flux_correction::{ClosedRegion, FluxCorrection};
pub use gradient::{LimitedGradient, PackedGradient, PackedVectorGradient, moment};
pub use grid::Grid;
pub use nappe_base::ranks::Items;
pub use patch::{MappedCells, patch_rim};
pub use quantity::{Quantity, Transported};
pub use reduction::{
    Global, cell_id, find_cell, reduce_cells, sum_cell_blocks, sum_over_faces, sum_over_patch,
};
pub use schemes::{ConvectionScheme, GradientScheme, TimeScheme};
pub use time_step::TimeStep;
pub use transport::{CellProperties, ConvectingFlow, FaceProperties, Source, TransportEquation};
pub use vector::{AsVector, Tensor, Vector};
pub use workspace::{WorkArray, Workspace};

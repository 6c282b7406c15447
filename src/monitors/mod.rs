//! What is sampled from the flow: gauges, probes, lines, sections and walls, and their means over time.
//! Nothing here reads or writes a file.

mod air_water;
mod columns;
mod gauge;
mod isosurface;
mod line;
mod means;
mod peaks;
pub mod polygon;
mod reading;
mod row;
mod sample;
mod sample_layout;
mod sampler;
mod section;
mod set;
mod sites;
mod statistics;
mod traverse;
mod walls;

pub use air_water::AirWaterCell;
pub use columns::Columns;
pub use gauge::Gauge;
pub use isosurface::{SPRAY_FRACTION, surface_polygons};
pub use line::Line;
pub use means::{Averages, WindowMean};
pub use reading::{Budget, Reading};
pub use sample::FlowSample;
pub use sampler::{Fit, SampledFields, Sampler};
pub use section::Section;
pub use set::{Monitors, boundary_names};
pub use sites::Sites;
pub use statistics::{CellMeans, Rows, Statistics};
pub use traverse::Traverse;
pub use walls::{SMOOTH, WallSample, WetFace, WetWalls, corners, wall_faces};

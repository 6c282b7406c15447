//! `report.html`, made from a result folder alone. Each section has a file.

mod aeration;
mod answer;
mod axis;
mod budget;
mod chart;
mod compare;
mod comparisons;
mod design;
mod document;
mod gates;
mod histories;
mod lines;
mod measured;
pub mod page;
mod picture;
mod profile;
mod raster;
mod replace;
mod run;
mod scene;
mod sediment;
mod slice;
mod tile;
mod triangles;
mod trust;
mod view;

pub use axis::Point;
pub use chart::{Chart, Style};
pub use compare::compare;
pub use document::write;

//! Result files. Only this module knows VTK.

mod folder;
pub mod frame;
mod series;
#[cfg(test)]
mod tests;
mod vtk;

pub use folder::Folder;
pub use series::Series;

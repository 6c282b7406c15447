//! The files of a result folder: writing them, and reading them back. Only this module knows VTK.

mod checkpoint_file;
mod csv_files;
mod drawn_frame;
mod folder;
mod frame;
mod held;
mod history;
mod last_frame;
mod lock;
pub mod names;
mod pieces;
mod polygon_series;
mod series;
mod snapshot;
#[cfg(test)]
mod tests;
mod vtk;

pub use checkpoint_file::{PendingCheckpoint, SavedCheckpoint};
pub use csv_files::{read_columns, read_rows, unguarded};
pub use drawn_frame::onto_drawn;
pub use folder::{Folder, read_summary};
pub use held::patiently;
pub use history::{History, HistoryPosition};
pub use last_frame::LastFrame;
pub use lock::Lock;
pub use polygon_series::read_polygon_series;
pub use series::Series;
pub use snapshot::Snapshot;
pub use vtk::{Polygons, outlines, write_faces};
pub use vtk::{Values, write_cells, write_points};

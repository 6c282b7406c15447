//! What is read off the flow, and the files that it goes to. Only this module knows VTK.

mod earlier;
mod folder;
mod frame;
mod gauge;
mod history;
mod monitors;
mod series;
mod snapshot;
mod summary;
mod vtk;

pub use earlier::read_last_frame;
pub use folder::Folder;
pub use history::History;
pub use monitors::{Monitors, Reading};
pub use series::Series;
pub use snapshot::Snapshot;
pub use summary::{CoarseStart, Status, Summary};

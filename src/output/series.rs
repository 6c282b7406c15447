//! The three time series, written while the solver goes on.

use super::folder::{FIELDS, Folder, SERIES, SURFACE, SeriesName, WALLS};
use super::frame::Frame;
use super::vtk;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

pub struct Series {
    folder: Folder,
    mesh: Arc<Mesh>,
    /// Of the frames on disk.
    times: Vec<f64>,
    /// Gives back `times` with its own frame added.
    writer: Option<JoinHandle<Result<Vec<f64>>>>,
}

impl Series {
    pub fn new(folder: &Folder, mesh: Arc<Mesh>) -> Self {
        Self { folder: folder.clone(), mesh, times: Vec::new(), writer: None }
    }

    /// Waits for the frame before, reports its error if it had one, and starts on this one.
    /// A frame replaces any that are not earlier than it.
    pub fn write(&mut self, frame: Frame) -> Result<()> {
        self.finish()?;
        let (folder, mesh) = (self.folder.clone(), Arc::clone(&self.mesh));
        let mut times = self.times.clone();
        times.retain(|&time| time < frame.time);
        let job = move || write_frame(&folder, &mesh, frame, times);
        let writer = thread::Builder::new().name("output".to_owned()).spawn(job);
        self.writer = Some(writer.map_err(Error::writing(self.folder.path()))?);
        Ok(())
    }

    /// Waits until every frame is on disk.
    pub fn finish(&mut self) -> Result<()> {
        if let Some(writer) = self.writer.take() {
            self.times = writer.join().map_err(|_| Error::Other("the VTK writer failed".to_owned()))??;
        }
        Ok(())
    }
}

impl Drop for Series {
    /// A run that ends on another error still completes its last frame.
    fn drop(&mut self) {
        let _ = self.finish();
    }
}

fn write_frame(folder: &Folder, mesh: &Mesh, frame: Frame, mut times: Vec<f64>) -> Result<Vec<f64>> {
    let Frame { time, fields, surface, surface_fields, walls, wall_fields } = frame;
    let number = times.len();
    folder.write_with(&FIELDS.frame(number), |file| vtk::write_cells(file, mesh, fields))?;
    folder.write_with(&SURFACE.frame(number), |file| {
        vtk::write_polygons(file, mesh, &surface, surface_fields)
    })?;
    folder.write_with(&WALLS.frame(number), |file| vtk::write_faces(file, mesh, &walls, wall_fields))?;
    times.push(time);
    for series in SERIES {
        folder.write(&series.index(), index(series, &times))?;
    }
    Ok(times)
}

/// The `.pvd`, which vtkio does not write.
fn index(series: SeriesName, times: &[f64]) -> String {
    let mut xml = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n".to_owned();
    xml += "  <Collection>\n";
    for (number, time) in times.iter().enumerate() {
        xml += &format!("    <DataSet timestep=\"{time}\" part=\"0\" file=\"{}\"/>\n", series.frame(number));
    }
    xml + "  </Collection>\n</VTKFile>\n"
}

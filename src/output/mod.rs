//! Result files. Only this module knows VTK.

pub mod frame;

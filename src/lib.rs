//! A finite-volume solver for water and air around hydraulic structures.

mod case;
mod error;
mod linalg;
mod mesh;
mod output;
mod parallel;
mod table;
mod text;

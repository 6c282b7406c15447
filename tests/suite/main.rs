//! The runs that check the program and the library. They are one test program, which is quicker to build and keeps every
//! core busy.

mod aerated_figures;
mod as_saved;
mod bad_input;
mod channels;
mod cli;
#[path = "../common/mod.rs"]
mod common;
mod conduit;
mod convergence;
mod design_figures;
mod driver;
mod fourth_order;
mod gates;
mod implicit;
mod laminar;
mod large_eddy;
mod library;
mod local_steps;
mod mixture;
mod monitors;
mod no_air;
mod ordinary_files;
mod outflows;
mod paraview;
mod periodic;
mod refinement;
mod report;
mod restart;
mod resume;
mod reynolds_stress;
mod sediment;
mod series;
mod set_field;
mod shapes;
mod stability;
mod steady;
mod still_water;
mod sweep;
mod templates;
mod tension;
mod thin_walls;
mod tracked;
mod trust;
mod turbulence;
mod unstructured;
#[path = "../user/mod.rs"]
mod user;
mod waves;
mod weirs;

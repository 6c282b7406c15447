//! The incompressible Navier-Stokes equations for water and air, as one fluid of varying density:
//!
//! ∇·u = 0
//!
//! ∂(ρu)/∂t + ∇·(ρuu) = −∇p + ρg + ∇·((μ + ρν_t)(∇u + ∇uᵀ)) + f
//!
//! A [`Flow`](flow::Flow) is built from [`Settings`](settings::Settings) and a mesh, and then stepped or iterated. New
//! physics plugs in as a [`MomentumSource`](sources::MomentumSource), a [`FaceForce`](pressure::FaceForce) or a
//! [`ScalarModel`](scalars::ScalarModel).
//!
//! This crate is a part of `nappe`, and has no stable interface of its own.

pub mod boundary;
mod corrector;
pub mod courant;
pub mod fields;
pub mod flow;
pub mod gates;
mod initial_fields;
mod mixture;
pub mod momentum;
pub mod phases;
pub mod pressure;
pub mod reconstruction;
pub mod scalars;
pub mod sediment;
pub mod settings;
pub mod sources;
pub mod state;
pub mod surface;
mod synthetic_eddies;
pub mod transfer;
pub mod turbulence;

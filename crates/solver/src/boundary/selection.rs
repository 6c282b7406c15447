//! Builds the boundary type that the settings give a patch.

use super::boundary_type::BoundaryType;
use super::hydrograph::Hydrograph;
use super::inflow::{DischargeInlet, VelocityInlet};
use super::level::Level;
use super::log_profile::LogProfile;
use super::open::Open;
use super::rating::{RatedHead, RatedLevel};
use super::section::CrossSection;
use super::symmetry::Symmetry;
use super::turbulent_inflow::TurbulentInflow;
use super::wall::SolidWall;
use super::withdrawal::Withdrawal;
use crate::settings::{Boundary, Outlet, Settings, Supply};
use nappe_base::curve::Curve;
use nappe_mesh::Mesh;

pub fn select_boundary_type(settings: &Settings, mesh: &Mesh, patch: usize) -> Box<dyn BoundaryType> {
    let has_surface = settings.phases.has_free_surface();
    let length = mesh.extent().0.distance(mesh.extent().1);
    let section = || CrossSection::new(mesh, patch, settings.up(), settings.phases.is_tracked());
    let at_level = |level: &Curve, is_reservoir: bool| -> Box<dyn BoundaryType> {
        if has_surface {
            Box::new(Level::new(settings, section(), level.clone(), is_reservoir, length))
        } else {
            Box::new(Open::new(settings, level.clone()))
        }
    };
    match &settings.boundaries[patch] {
        Boundary::Symmetry => Box::new(Symmetry),
        Boundary::Wall(wall) => Box::new(SolidWall::new(wall.roughness, wall.velocity.clone())),
        Boundary::Atmosphere => Box::new(Open::new(settings, 0.0.into())),
        Boundary::Outflow { outlet } => match outlet {
            Outlet::Free => Box::new(Open::new(settings, 0.0.into())),
            Outlet::Tailwater(level) => at_level(level, false),
            Outlet::Rating(curve) if has_surface => {
                Box::new(RatedLevel::new(settings, section(), curve.clone(), length))
            }
            Outlet::Rating(curve) => Box::new(RatedHead::new(settings, mesh, patch, curve.clone())),
            Outlet::Drawn(demand) => {
                Box::new(Withdrawal::new(settings, mesh, patch, demand.clone(), has_surface))
            }
        },
        Boundary::Inflow { supply, turbulence, eddies } => {
            let mean = match supply {
                Supply::Reservoir { level } => at_level(level, true),
                Supply::Discharge { discharge, level } => {
                    let level = if has_surface { level.clone() } else { Some(f64::INFINITY.into()) };
                    let hydrograph = Hydrograph::new(discharge.clone(), has_surface);
                    let inlet = DischargeInlet::new(section(), hydrograph, level, settings.gravity.length());
                    Box::new(inlet.with_profile(LogProfile::new(settings), mesh, patch))
                }
                Supply::Velocity { velocity, level } => {
                    Box::new(VelocityInlet::new(section(), velocity.clone(), level.clone()))
                }
            };
            match eddies {
                Some(eddies) => {
                    Box::new(TurbulentInflow::new(mean, (*turbulence, eddies), settings.seed, (mesh, patch)))
                }
                None => mean,
            }
        }
    }
}

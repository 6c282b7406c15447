//! Reads and sets the fields of a flow on a dual mesh, by the cells that the user drew.

use crate::fields::{PRESSURE, VELOCITY, WATER_FRACTION};
use nappe_mesh::DrawnMesh;
use nappe_solver::flow::Flow;
use nappe_solver::settings::Settings;
use nappe_solver::transfer::{Corners, Weight, fraction_on_dual};

/// Laid out as by [`Flow::field`].
pub fn read(settings: &Settings, drawn: &DrawnMesh, flow: &Flow, name: &str) -> Option<Vec<f64>> {
    let (values, profiles, cells) = (flow.field(name)?, flow.profiles(), 0..drawn.mesh.cells());
    let corners = Corners::of_dual(settings, drawn, &profiles);
    Some(if name == VELOCITY.name {
        cells.flat_map(|cell| corners.velocity(&profiles, cell).to_array()).collect()
    } else if name == PRESSURE.name {
        cells.map(|cell| corners.pressure(&profiles, settings.up(), cell)).collect()
    } else if name == WATER_FRACTION.name {
        cells.map(|cell| corners.fraction(cell)).collect()
    } else {
        cells.map(|cell| corners.mean(Weight::Mass, cell, |dual| values[dual])).collect()
    })
}

/// The means over the dual cells of values that have been checked.
pub fn on_dual(settings: &Settings, drawn: &DrawnMesh, flow: &Flow, name: &str, values: &[f64]) -> Vec<f64> {
    if name == WATER_FRACTION.name {
        let dispersed = settings.phases.bubbles().map(|_| vec![true; values.len()]);
        return fraction_on_dual(settings, drawn, values, &dispersed.unwrap_or_default());
    }
    let (corners, width) =
        (Corners::of_dual(settings, drawn, &flow.profiles()), values.len() / drawn.mesh.cells());
    let parts: Vec<_> = (0..width).map(|part| corners.restrict(|cell| values[width * cell + part])).collect();
    (0..drawn.dual.cells()).flat_map(|dual| parts.iter().map(move |part| part[dual])).collect()
}

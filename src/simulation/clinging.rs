//! Whether a nappe clings to its weir. On a coarse mesh one may do so that would spring free on a finer one. No air then
//! reaches under it, so it stays there on any mesh that starts from it.

use super::solution::Solution;
use crate::case::Boundary;
use crate::hydraulics::trust::SUCTION;
use nappe_fv::Global;

pub fn has_clinging_nappe(Solution { case, flow, locations, .. }: &Solution) -> bool {
    let (mesh, up) = (&*flow.grid.mesh, case.settings.up());
    let Some(crest) = locations.crest.filter(|_| case.settings.phases.has_air()) else { return false };
    let wet_faces = |is_chosen: fn(&Boundary) -> bool| {
        let patches = mesh.patches.iter().zip(&case.settings.boundaries).filter(move |own| is_chosen(own.1));
        patches.flat_map(|own| own.0.faces.clone()).filter(|&face| flow.wetted(face) > 0.5)
    };
    let height = |face: usize| mesh.face_centre(face).dot(up) - crest;
    let pressure_head = |face: usize| flow.pressure_on(face) / case.settings.specific_weight();
    let inflows = wet_faces(|boundary| matches!(boundary, Boundary::Inflow { .. }));
    let head = inflows.map(|face| height(face) + pressure_head(face)).global_max(mesh);
    let is_sucked = |face: usize| {
        mesh.face_area(face).normalize().dot(up).abs() < 0.1
            && (-2.0 * head..-0.2 * head).contains(&height(face))
            && pressure_head(face) < -SUCTION * head
    };
    wet_faces(|boundary| matches!(boundary, Boundary::Wall(_))).map(is_sucked).global_any(mesh)
}

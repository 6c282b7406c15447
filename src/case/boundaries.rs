//! Reads `boundaries` and pairs them with the mesh's patches.

use super::entry::{Entry, Place};
use super::setting::Setting;
use super::site::Site;
use super::{Boundary, InflowTurbulence, Supply, defaults};
use crate::error::Result;
use crate::mesh::{Mesh, Patch};
use crate::text::alternatives;

type Read = fn(Entry, &Site) -> Result<Boundary>;

const TYPES: &[(&str, Read)] = &[
    ("inflow", inflow),
    ("outflow", outflow),
    ("atmosphere", atmosphere),
    ("wall", wall),
    ("symmetry", symmetry),
];

const ONLY_A_WALL: &str = "this group has faces inside the fluid, where it can only be a thin wall; give it \
                           `type: wall`, or leave those faces out";

/// The boundaries by name, and in the order of the mesh's patches if there is a mesh.
pub fn read(entry: Entry, setting: &Setting, inner_groups: &[String]) -> Result<Vec<(String, Boundary)>> {
    let section = entry.place.clone();
    let entries = entry.named()?;
    if entries.is_empty() {
        return Err(
            section.error("is missing; give each boundary of the mesh a line like `bed: {type: wall}`")
        );
    }
    let mut found: Vec<(Option<usize>, String, Boundary)> = Vec::new();
    for (name, entry) in entries {
        let place = entry.place.clone();
        let index = setting.mesh.map(|mesh| find_patch(&place, &name, mesh, inner_groups)).transpose()?;
        if let Some((_, twin, _)) = found.iter().find(|other| index.is_some() && other.0 == index) {
            return Err(place.error(format!("names the same boundary as `{twin}`; keep one of the two")));
        }
        let patch = setting.mesh.zip(index).map(|(mesh, index)| (mesh, &mesh.patches[index]));
        let mut entry = entry.shorthand("type");
        let read = entry.peek("type")?.planned(&["periodic"]).choice(TYPES)?;
        let boundary = read(entry, &Site { setting, patch })?;
        if inner_groups.contains(&name) && !matches!(boundary, Boundary::Wall { .. }) {
            return Err(place.error(ONLY_A_WALL));
        }
        found.push((index, name, boundary));
    }
    if let Some(mesh) = setting.mesh {
        let lacks = |&(index, _): &(usize, &Patch)| found.iter().all(|entry| entry.0 != Some(index));
        let missing: Vec<_> = mesh.patches.iter().enumerate().filter(lacks).map(|(_, p)| &*p.name).collect();
        if let Some(first) = missing.first() {
            return Err(section.error(format!(
                "nothing is said of the mesh's `{}`; add a line like `{first}: {{type: wall}}`. \
                 The mesh has: {}",
                missing.join("`, `"),
                patch_names(mesh).join(", ")
            )));
        }
    }
    found.sort_by_key(|entry| entry.0);
    let boundaries: Vec<_> = found.into_iter().map(|(_, name, boundary)| (name, boundary)).collect();
    check_way_out(&section, &boundaries)?;
    Ok(boundaries)
}

fn patch_names(mesh: &Mesh) -> Vec<&str> {
    mesh.patches.iter().map(|patch| patch.name.as_str()).collect()
}

fn find_patch(place: &Place, name: &str, mesh: &Mesh, inner_groups: &[String]) -> Result<usize> {
    let mut names = patch_names(mesh);
    if let Some(index) = names.iter().position(|&patch| patch == name) {
        return Ok(index);
    }
    if inner_groups.iter().any(|group| group == name) {
        return Err(place.error(ONLY_A_WALL));
    }
    // Thin walls were opened by their exact names.
    let is_alike =
        |patch: &str| patch.to_lowercase() == name.to_lowercase() && !inner_groups.iter().any(|g| g == patch);
    let mut alike = (0..names.len()).filter(|&index| is_alike(names[index]));
    if let (Some(index), None) = (alike.next(), alike.next()) {
        return Ok(index);
    }
    for group in inner_groups {
        if !names.contains(&group.as_str()) {
            names.push(group);
        }
    }
    Err(place.error(format!("the mesh has no boundary `{name}`; {}", alternatives(name, &names))))
}

fn check_way_out(section: &Place, boundaries: &[(String, Boundary)]) -> Result<()> {
    let is_way_out = |boundary: &Boundary| match boundary {
        Boundary::Inflow { supply, .. } => matches!(supply, Supply::Reservoir { .. }),
        other => matches!(other, Boundary::Outflow { .. } | Boundary::Atmosphere),
    };
    let is_forced =
        |boundary: &_| matches!(boundary, Boundary::Inflow { supply: Supply::Discharge { .. }, .. });
    match boundaries.iter().find(|(_, boundary)| is_forced(boundary)) {
        Some((name, _)) if !boundaries.iter().any(|(_, boundary)| is_way_out(boundary)) => Err(section
            .error(format!(
                "`{name}` brings a discharge but nothing can leave; make a boundary an `outflow`"
            ))),
        _ => Ok(()),
    }
}

fn inflow(entry: Entry, site: &Site) -> Result<Boundary> {
    let place = entry.place.clone();
    let [_, discharge, level, velocity, intensity, length] =
        entry.keys(["type", "discharge", "level", "velocity", "intensity", "length"])?;
    velocity.refuse_if(discharge.is_given(), "give either `discharge` or `velocity`, not both")?;
    level.refuse_if(
        !site.setting.has_air() && (discharge.is_given() || velocity.is_given()),
        "with `surface: none` a level is a head, which cannot be set as well as the flow; remove one of them",
    )?;
    let level = level.optional(|entry| site.level(entry, true))?;
    let supply = if discharge.is_given() {
        let discharge = discharge.positive()?;
        if let Some(level) = level {
            site.judge_jet(&place, discharge, level);
        }
        Supply::Discharge { discharge, level }
    } else if velocity.is_given() {
        Supply::Velocity { velocity: site.inflow_velocity(&velocity)?, level }
    } else {
        let level =
            level.ok_or_else(|| place.error("an inflow needs a `discharge`, a `level` or a `velocity`"))?;
        Supply::Reservoir { level }
    };
    let laminar = site.setting.laminar();
    let turbulence = InflowTurbulence {
        intensity: intensity.or_idle(defaults::INTENSITY, laminar, Entry::fraction)?,
        length: length.idle(laminar).optional(Entry::positive)?,
    };
    Ok(Boundary::Inflow { supply, turbulence })
}

fn outflow(entry: Entry, site: &Site) -> Result<Boundary> {
    let [_, level] = entry.planned(&["rating", "discharge", "share"]).keys(["type", "level"])?;
    Ok(Boundary::Outflow { level: level.optional(|entry| site.level(entry, false))? })
}

fn atmosphere(entry: Entry, site: &Site) -> Result<Boundary> {
    let [kind] = entry.keys(["type"])?;
    kind.refuse_if(
        !site.setting.has_air(),
        "there is no air with `surface: none`; use `symmetry` for a rigid lid, or `outflow` for an opening",
    )?;
    Ok(Boundary::Atmosphere)
}

fn wall(entry: Entry, site: &Site) -> Result<Boundary> {
    let [_, roughness, velocity] =
        entry.planned(&["manning", "model"]).keys(["type", "roughness", "velocity"])?;
    let place = roughness.place.clone();
    let roughness = roughness.or_idle(defaults::ROUGHNESS, site.setting.laminar(), Entry::not_negative)?;
    site.judge_roughness(&place, roughness);
    Ok(Boundary::Wall {
        roughness,
        velocity: velocity.optional(|entry| site.wall_velocity(entry))?.unwrap_or_default(),
    })
}

fn symmetry(entry: Entry, _: &Site) -> Result<Boundary> {
    entry.keys(["type"]).map(|_| Boundary::Symmetry)
}

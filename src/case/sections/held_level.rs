//! A gate's `hold` section.

use super::context::Context;
use crate::case::monitors::Output;
use crate::case::syntax::{ANY, Entry, Form, keys};
use crate::case::validated::{End, HeldLevel};
use nappe_base::error::Result;
use nappe_solver::settings::Travel;

keys! {
    pub struct HoldKeys {
        /// One of `output.gauges`, upstream of the gate.
        gauge: Form::Name, required;
        /// The gate opens when the water is above it.
        level: ANY, unit = "m", required;
        /// The position at which it passes least, in the unit of `by`.
        shut: ANY, default = 0.0;
        /// That at which it passes most.
        open: ANY, required;
    }
}

/// `travel` is that of gate number `gate`, if it slides or turns.
pub fn read(
    entry: Entry,
    (context, output): (&Context, &Output),
    gate: usize,
    travel: Option<&Travel>,
) -> Result<HeldLevel> {
    let location = entry.location.clone();
    let HoldKeys { gauge, level, shut, open } = HoldKeys::read(entry)?;
    if !context.surface.has_air() {
        return Err(location.error("there is no level to hold; use `surface: vof`"));
    } else if matches!(context.end, End::Steady { .. }) {
        return Err(location.error("a gate that moves has no steady state; give `time.end` in seconds"));
    }
    let Some(start) = travel.filter(|travel| !travel.varies()).map(|travel| travel.at(0.0)) else {
        return Err(location
            .error("give the gate a `slide` or a `turn`, with its first position as a number in `by`"));
    };
    let names: Vec<_> = output.gauges.iter().map(|own| own.0.as_str()).collect();
    let name = gauge.name("a gauge's name", &names)?;
    let Some(gauge) = names.iter().position(|own| *own == name) else {
        return Err(gauge.location.error(format!("there is no gauge `{name}`; add it to `output.gauges`")));
    };
    let held = HeldLevel {
        gate,
        gauge,
        level: level.number()?,
        shut: shut.number_or_default(None)?,
        open: open.number()?,
    };
    open.refuse_if(
        !(0.0..=1.0).contains(&((start - held.shut) / (held.open - held.shut))),
        &format!(
            "the gate starts at {start}, which must lie between two different positions, `shut` and `open`"
        ),
    )?;
    Ok(held)
}

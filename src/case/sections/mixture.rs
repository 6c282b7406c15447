//! The `mixture` section: the bubbles of `surface: mixture`.

use super::context::{Context, SurfaceModel};
use crate::case::syntax::{Entry, Form, NOT_NEGATIVE, POSITIVE, Range, keys};
use nappe_base::error::Result;
use nappe_solver::settings::{BubbleDrag, Bubbles};
use std::ops::Bound::Included;

const DIAMETERS: Range = Range::new(Included(1e-6), Included(0.05), "in metres, from 1e-6 to 0.05");
const DRAGS: &[(&str, BubbleDrag)] = &[("terminal", BubbleDrag::Terminal), ("local", BubbleDrag::Local)];

keys! {
    pub struct MixtureKeys {
        /// The bubbles' diameter.
        bubble_diameter: POSITIVE, plausible = DIAMETERS, unit = "m", default = 0.003;
        /// The [slip](../theory/mixture.md#drift-flux) that sets the drag factor: under gravity alone, or the local one.
        drag: Form::choice(DRAGS), default = "terminal";
        /// The eddy viscosity over the bubbles' turbulent diffusivity.
        schmidt: POSITIVE, default = 1.0;
        /// Added to the turbulent diffusivity everywhere.
        diffusivity: NOT_NEGATIVE, unit = "m²/s", default = 0.0;
        // The default is fitted to the inception point on Chanson and Toombes's chute at 0.147 m²/s.
        /// How strong eddies must be to break the surface.
        entrainment_threshold: POSITIVE, default = 0.5;
    }
}

pub fn read(entry: Entry, context: &Context) -> Result<Bubbles> {
    let is_mixture = context.surface == SurfaceModel::Mixture;
    let if_les = context.turbulence.is_large_eddy().then_some("with an LES model");
    if is_mixture && if_les.is_some() {
        entry.location.warn(
            "with an LES model, only the air that the resolved surface traps is dispersed. \
             For self-aeration, use a model such as `k-epsilon`",
        );
    }
    let unused = (!is_mixture).then_some("unless `surface` is `mixture`");
    let keys = MixtureKeys::read(entry)?;
    let drag = if is_mixture { keys.drag.or_default() } else { keys.drag.warn_if_unused(unused) };
    let drag = drag.optional(|drag| drag.choice(DRAGS))?.unwrap_or(BubbleDrag::Terminal);
    Ok(Bubbles {
        diameter: keys.bubble_diameter.number_or_default(unused)?,
        drag,
        schmidt: keys.schmidt.number_or_default(unused.or(context.if_laminar()))?,
        diffusivity: keys.diffusivity.number_or_default(unused)?,
        threshold: keys
            .entrainment_threshold
            .number_or_default(unused.or(context.if_laminar()).or(if_les))?,
    })
}

//! The `mesh` section.

use super::shapes::{self, BoxKeys, LayerKeys, RefineKeys, ShapeKeys, UNITS};
use crate::case::syntax::{ANY, Entry, Form, POSITIVE, keys};
use nappe_base::error::Result;
use nappe_mesh::Source;
use nappe_mesh::shapes::{Shapes, Surface};
use std::path::Path;

keys! {
    pub struct MeshKeys {
        /// A `.geo`, or a [finished mesh](../guide/shapes.md#meshes-from-other-programs). Or else give shapes.
        file: Form::Path, shorthand;
        /// Scales the mesh or the shapes only: the case stays in metres.
        units: Form::choice(UNITS), default = "m";
        /// Set in a `.geo` before meshing.
        parameters: Form::named(ANY);
        /// [Shapes](../guide/shapes.md) that the water flows around: closed ones, or ground.
        solid: Form::list(Form::Section(ShapeKeys::declared()));
        /// Closed shapes that hold the fluid.
        fluid: Form::list(Form::Section(ShapeKeys::declared()));
        /// What is meshed. Its sides are the boundaries `xmin` to `zmax`.
        r#box: Form::Section(BoxKeys::declared()), default_note = "all of the `fluid`";
        /// The largest cell.
        size: POSITIVE, unit = "m";
        /// Where cells are smaller.
        refine: Form::list(Form::Section(RefineKeys::declared()));
        /// A CSV file of x, y, z and size in metres, such as [`nappe refine`](../guide/shapes.md#a-mesh-that-refines-itself) writes. The cell at each point is halved until it is no larger.
        sizes: Form::Path;
        /// Thin cells along these walls.
        layers: Form::named(Form::Section(LayerKeys::declared()));
        /// A point in the fluid, where the shapes leave more than one space.
        inside: Form::Vector, unit = "m";
    }
}

/// Once the mesh is loaded, its files need not exist.
pub fn read(entry: Entry, case: &Path, is_loaded: bool) -> Result<Source> {
    let keys = MeshKeys::read(entry)?;
    if keys.file.is_given() || ![&keys.solid, &keys.fluid, &keys.r#box].into_iter().any(Entry::is_given) {
        read_file(keys, is_loaded)
    } else {
        Ok(Source { file: case.to_owned(), shapes: Some(read_shapes(keys, is_loaded)?), ..Source::default() })
    }
}

fn read_file(keys: MeshKeys, is_loaded: bool) -> Result<Source> {
    let MeshKeys { mut file, units, parameters, solid, fluid, r#box, size, refine, sizes, layers, inside } =
        keys;
    let what = "the path of a .msh or .geo file, or else `solid` shapes and a `box`";
    let path = if is_loaded { file.path(what)? } else { file.file_or(what, Source::is_mesh_folder)? };
    file.refuse_if(
        Surface::is_named_by(&path),
        "this is a shape, not a mesh. Give it as `solid`, with a `box` and a `size`; `nappe new --from` drafts such a case",
    )?;
    for entry in [solid, fluid, r#box, size, refine, sizes, layers, inside] {
        entry.refuse_if(true, "is for a mesh made from shapes; remove this, or `file`")?;
    }
    let source =
        Source { file: path, scale: units.optional(|entry| entry.choice(UNITS))?, ..Source::default() };
    let parameter = |(name, entry): (String, Entry)| {
        entry.refuse_if(!source.is_script(), NO_PARAMETERS)?;
        Ok((name, entry.number()?))
    };
    Ok(Source {
        parameters: parameters.named()?.into_iter().map(parameter).collect::<Result<_>>()?,
        ..source
    })
}

const NO_PARAMETERS: &str = "only a .geo file takes parameters; name the .geo, or remove this";

fn read_shapes(mut keys: MeshKeys, is_loaded: bool) -> Result<Shapes> {
    keys.parameters.refuse_if(true, NO_PARAMETERS)?;
    let (unit, size) =
        (keys.units.optional(|entry| entry.choice(UNITS))?.unwrap_or(1.0), keys.size.number()?);
    let files = |entry: Entry| {
        entry.list().into_iter().map(|item| shapes::shape(item, unit, is_loaded)).collect::<Result<Vec<_>>>()
    };
    let (solids, fluids) = (files(keys.solid)?, files(keys.fluid)?);
    let what = "the path of a CSV file of x, y, z and size";
    let sizes =
        keys.sizes.is_given().then(|| if is_loaded { keys.sizes.path(what) } else { keys.sizes.file(what) });
    let layers = if keys.layers.is_given() { keys.layers.named()? } else { Vec::new() };
    Ok(Shapes {
        region: (fluids.is_empty() || keys.r#box.is_given())
            .then(|| shapes::region(keys.r#box))
            .transpose()?,
        solids,
        fluids,
        size,
        sizes: sizes.transpose()?.map(|file| (file, 1.0)),
        refinements: keys
            .refine
            .list()
            .into_iter()
            .map(|item| shapes::refinement(item, size))
            .collect::<Result<_>>()?,
        layers: layers.into_iter().map(|named| shapes::layers(named, size)).collect::<Result<_>>()?,
        inside: keys.inside.optional(shapes::point)?,
    })
}

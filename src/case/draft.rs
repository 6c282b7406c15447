//! A case before its mesh is loaded.
//!
//! A case is read twice: without the mesh, so that most mistakes are reported before any meshing, and then with it.

use super::overrides;
use super::sections;
use super::syntax::Document;
use super::validated::Case;
use nappe_base::error::{Error, Result};
use nappe_base::text;
use nappe_mesh::{Loaded, Role, Source};
use std::path::Path;

const MAX_FILE_BYTES: u64 = 1 << 18;

/// A case that has passed every check that needs no mesh.
#[derive(Clone, Debug)]
pub struct Draft {
    document: Document,
    source: Source,
    roles: Vec<Role>,
    /// False if `numerics.interface` was left to its default.
    pub names_interface: bool,
    /// The same for `air`.
    pub names_air: bool,
}

impl Draft {
    /// Each override is `KEY=VALUE`, with a dotted key and a YAML value.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        if path.is_dir() {
            let example = path.join("case.yaml");
            return Err(Error::input(
                path,
                format!("is a folder; name the case file, as in {}", example.display()),
            ));
        } else if Source::is_named_by(path) {
            let advice = format!("give a YAML file that starts with `mesh: {}`", path.display());
            return Err(Error::input(path, format!("is a mesh, not a case; {advice}")));
        }
        let text = text::read(path, MAX_FILE_BYTES).map_err(|error| error.or_other_kind(path, "a case"))?;
        Self::parse(path, &text, overrides).map_err(|error| {
            // A case may have any extension.
            let names_mesh = text.lines().any(|line| line.starts_with("mesh:"));
            if names_mesh { error } else { error.or_other_kind(path, "a case") }
        })
    }

    /// Reads `text` as if it were the file at `path`.
    pub fn parse(path: &Path, text: &str, overrides: &[String]) -> Result<Self> {
        let mut document = Document::parse(path, text)?;
        overrides.iter().try_for_each(|assignment| overrides::apply(&mut document, assignment))?;
        let sections::Parsed { source, roles, names_interface, names_air, .. } =
            sections::read(&document, None)?;
        Ok(Self { document, source, roles, names_interface, names_air })
    }

    /// With one more override.
    pub fn with(&self, assignment: String) -> Result<Self> {
        let Document { path, text, overrides, .. } = &self.document;
        Self::parse(path, text, &[&overrides[..], &[assignment]].concat())
    }

    pub fn mesh_source(&self) -> Source {
        self.source.clone()
    }

    /// The walls, periodic pairs and screens, which change the topology as the mesh is loaded.
    pub fn roles(&self) -> &[Role] {
        &self.roles
    }

    /// The case on this mesh, and warnings about the case.
    pub fn resolve(&self, loaded: &Loaded) -> Result<(Case, Vec<String>)> {
        sections::read(&self.document, Some(loaded)).map(|parsed| (parsed.case, parsed.warnings))
    }
}

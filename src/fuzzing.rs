//! The readers of untrusted files, for the targets in `fuzz/`. Each may refuse its input, but not panic.

use crate::case::{Case, Draft};
use crate::io::SavedCheckpoint;
use crate::sheet::{Dimension, Quantity, Sheet};
use crate::simulation::{Resumption, Setup};
use nappe_base::checkpoint::Records;
use nappe_base::stopwatch::Stopwatch;
use nappe_base::text;
use nappe_mesh::{self as mesh, Mesh, Report, Role};
use std::path::Path;
use std::sync::Arc;

/// Reads and assembles a mesh. Its length picks the roles that a case could give the seeds' groups.
pub fn msh(bytes: &[u8]) {
    let inner = |role: fn(String) -> Role| vec![role("plate".into()), role("gate".into())];
    let roles = match bytes.len() % 4 {
        0 => vec![],
        1 => inner(Role::Wall),
        2 => inner(Role::Screen),
        _ => [inner(Role::Wall), vec![Role::Periodic(["inlet".into(), "outlet".into()])]].concat(),
    };
    if let Ok(loaded) = mesh::from_bytes(bytes.to_vec(), None, &roles) {
        assert!(loaded.mesh.volumes.iter().all(|&volume| volume > 0.0 && volume.is_finite()));
        Report::new(&loaded).to_string();
    }
}

/// Reads the files of a `polyMesh`, which are parted by lines of `~`.
pub fn poly_mesh(bytes: &[u8]) {
    let starts = bytes.windows(3).enumerate().filter(|own| own.1 == b"\n~\n").map(|own| own.0);
    let ends: Vec<_> = [0].into_iter().chain(starts).chain([bytes.len()]).collect();
    let files: Vec<_> = ends
        .windows(2)
        .map(|pair| bytes[pair[0]..pair[1]].strip_prefix(b"\n~").unwrap_or(&bytes[pair[0]..pair[1]]))
        .collect();
    if let Some(Ok(loaded)) = files.first_chunk().map(|&files| mesh::from_poly_mesh(files)) {
        Report::new(&loaded).to_string();
    }
}

/// Reads a shape as each kind of file.
pub fn shape(bytes: &[u8]) {
    for name in ["a.stl", "a.obj", "a.asc", "a.tif"] {
        if let Ok(surface) = mesh::shapes::Surface::parse(name.as_ref(), bytes) {
            assert!(surface.bounds().size().is_finite());
            crate::case::propose_for_shape(&surface, name);
        }
    }
}

/// Reads a case as if it were the file at `path`, and fits it to its mesh. Each `§` starts a `--set`.
pub fn case(path: &Path, bytes: &[u8]) {
    let text = text::decode(bytes);
    let (text, overrides) = text.split_once('§').unwrap_or((&text, ""));
    let overrides: Vec<_> = overrides.split_terminator('§').map(str::to_owned).collect();
    let Ok(draft) = Draft::parse(path, text, &overrides) else { return };
    let source = draft.mesh_source();
    if source.can_coarsen() {
        return;
    }
    let Ok(loaded) = mesh::load(&source, draft.roles()) else { return };
    let Ok((case, _)) = draft.resolve(&loaded) else { return };
    let again = Draft::parse(path, case.to_yaml(), &[]).and_then(|draft| draft.resolve(&loaded));
    again.expect("the case as run is a case");
}

/// Reads a table of time and discharge.
pub fn sheet(bytes: &[u8]) {
    let quantity =
        |names, dimensions, units| Quantity { names, false_friends: &["depth"], dimensions, units };
    let time = quantity(&["time", "t"], &[Dimension::Time], &["s"]);
    let discharge = quantity(&["discharge", "q"], &[Dimension::Discharge], &["m3/s"]);
    let sheet = Sheet::parse(Path::new("flood.csv"), &text::decode(bytes));
    if let Ok(columns) = sheet.and_then(|sheet| sheet.columns([&time, &discharge])) {
        assert!(columns.iter().flat_map(|column| &column.values).all(|value| value.is_finite()));
    }
}

/// The cases that a checkpoint may belong to.
pub struct Runs(Vec<(Case, Arc<Mesh>)>);

impl Runs {
    pub fn new(cases: &[&str]) -> Self {
        let load = |path: &&str| {
            let draft = Draft::read(path.as_ref(), &[])?;
            let loaded = mesh::load(&draft.mesh_source(), draft.roles())?;
            draft.resolve(&loaded).map(|(case, _)| (case, Arc::new(loaded.mesh)))
        };
        Self(cases.iter().map(|path| load(path).expect("the seeds' cases are sound")).collect())
    }

    /// Restores a run from a checkpoint, whose checksum is first put right so that damage gets past it.
    pub fn checkpoint(&self, bytes: &[u8]) {
        let Some((contents, _)) = bytes.split_last_chunk::<4>() else { return };
        let sealed = [contents, &crc32fast::hash(contents).to_le_bytes()].concat();
        let Ok(Ok(records)) = Records::read(std::io::Cursor::new(sealed)) else { return };
        let Ok(mut resumption) = Resumption::new(SavedCheckpoint { path: "checkpoint".into(), records })
        else {
            return;
        };
        if let Some((case, mesh)) = self.0.iter().find(|(case, mesh)| resumption.check(case, mesh).is_ok()) {
            let domain = mesh::Domain { mesh: Arc::clone(mesh), drawn: None };
            let setup = Setup::new(case.clone(), domain, Stopwatch::default(), Vec::new());
            let _ = setup.and_then(|setup| resumption.restore(setup));
        }
    }
}

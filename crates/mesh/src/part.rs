//! What one rank's part of a decomposed mesh knows of the others.
//!
//! A part has its *owned* cells and their faces. Then comes its *halo*: every cell of another rank that
//! shares a node with an owned cell. A halo cell has corners, a volume and a centroid, but no links. So what
//! a loop finds from a cell's neighbours holds for owned cells only, until a halo exchange.
//!
//! A face between two ranks is on both, and both find the same flux for it from the same numbers.

use crate::bounds::Bounds;
use nappe_base::ranks::{Address, Distribution, Exchange, Layout, Message};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::ops::Range;
use std::sync::{Arc, LazyLock};

/// The layout of a mesh that is not decomposed.
pub static WHOLE: LazyLock<Layout> = LazyLock::new(Layout::default);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    /// Where each halo cell is owned, sorted.
    pub halo: Vec<Address>,
    #[serde(skip)]
    pub exchange: Exchange,
    pub layout: Layout,
    pub node_ids: Vec<u32>,
    /// Of each face zone's links.
    pub face_zones: Vec<Distribution>,
    pub global: Global,
}

/// Facts about the whole mesh.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Global {
    pub patches: Vec<Range<usize>>,
    pub bounds: Bounds,
    pub fingerprint: u32,
}

impl Part {
    pub fn exchange_halo<T: Message + Clone>(&self, values: &mut [T], owned_cells: usize) {
        let (owned, halo) = values.split_at_mut(owned_cells);
        self.exchange.fetch_each(|cell| owned[cell].clone(), |place, value| halo[place] = value);
    }
}

pub fn serialize<S: Serializer>(part: &Option<Arc<Part>>, serializer: S) -> Result<S::Ok, S::Error> {
    part.as_deref().serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Arc<Part>>, D::Error> {
    Ok(Option::<Part>::deserialize(deserializer)?.map(Arc::new))
}

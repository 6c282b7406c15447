//! Threaded loops over fixed blocks.

/// Loops and sums work on blocks of this many items, so results do not depend on the thread count.
pub const BLOCK: usize = 1024;

//! A corrector's place among those of a PISO step.

#[derive(Clone, Copy)]
pub struct Corrector {
    pub is_first: bool,
    pub is_last: bool,
}

impl Corrector {
    pub const ONLY: Self = Self { is_first: true, is_last: true };
}

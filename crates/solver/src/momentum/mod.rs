//! The momentum equation.

mod face_terms;
mod fourth_order;
mod frequency_damping;
mod predictor;
mod steady;
mod uneven_faces;

pub use face_terms::FaceTerms;
pub use fourth_order::MIN_RHIE_CHOW_COURANT;
pub(crate) use frequency_damping::FrequencyDamping;
pub use predictor::BodyForce;
pub(crate) use predictor::Momentum;
pub use steady::CellResponse;

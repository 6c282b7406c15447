//! The wall function of the RANS models, for any y⁺ and any sand-grain roughness.
//!
//! The logarithmic law is u⁺ = ln(1 + y/y₀)/κ, with y₀ = ν/(E u*) + kₛ/30 as in Colebrook (1939). The 1 keeps it sound when
//! the grains are taller than the first cell. Its friction is blended with the viscous sublayer's in the fourth power
//! (Menter, Ferreira, Esch and Konno 2003).

pub use nappe_fv::log_layer::KAPPA;

/// u⁺ = ln(E y⁺)/κ on a smooth wall (Launder and Spalding 1974).
pub const E: f32 = 9.0;
/// y₀/kₛ on a fully rough wall.
pub const ORIGIN_PER_GRAIN: f32 = 1.0 / 30.0;

/// A cell's centroid, as seen from one wall face.
#[derive(Clone, Copy)]
pub struct NearWall {
    distance: f32,
    /// Above the origin of a rough wall's law.
    height: f32,
    /// Kinematic.
    pub viscosity: f32,
    /// The velocity scale u*.
    pub scale: f32,
    /// κ (y + y₀).
    pub mixing_length: f32,
    /// τ / (ρ u).
    pub friction: f32,
    /// 0 in the viscous sublayer, 1 in the logarithmic layer.
    pub turbulent_share: f32,
}

/// (a⁴ + b⁴)^¼, and the share of b in it.
#[inline(always)]
fn blended(viscous: f32, logarithmic: f32) -> (f32, f32) {
    let larger = viscous.max(logarithmic);
    let (viscous, logarithmic) = ((viscous / larger).powi(4), (logarithmic / larger).powi(4));
    (larger * (viscous + logarithmic).sqrt().sqrt(), logarithmic / (viscous + logarithmic))
}

impl NearWall {
    #[inline(always)]
    pub fn new(distance: f32, roughness: f32, viscosity: f32, scale: f32) -> Self {
        let origin = viscosity / (E * scale) + roughness * ORIGIN_PER_GRAIN;
        let (friction, turbulent_share) =
            blended(viscosity / distance, KAPPA * scale / (distance / origin).ln_1p());
        Self {
            distance,
            height: distance + roughness * ORIGIN_PER_GRAIN,
            viscosity,
            scale,
            mixing_length: KAPPA * (distance + origin),
            friction,
            turbulent_share,
        }
    }

    /// 1 − (y/u) du/dy, with du/dy = τ / (μ + μ_t).
    #[inline(always)]
    pub fn slip(&self) -> f32 {
        let viscosity = self.viscosity + self.turbulent_share * self.scale * self.mixing_length;
        (1.0 - self.friction * self.distance / viscosity).max(0.0)
    }

    /// ε, from its limits in the logarithmic layer and at the wall.
    #[inline(always)]
    pub fn epsilon(&self, k: f32, c_mu: f32) -> f32 {
        let logarithmic = (c_mu.sqrt() * k).sqrt().powi(3) / self.mixing_length;
        blended(2.0 * self.viscosity * k / self.height.powi(2), logarithmic).0
    }

    /// ω likewise, for a model with these constants.
    #[inline(always)]
    pub fn omega(&self, k: f32, beta: f32, beta_star: f32) -> f32 {
        let logarithmic = (k / beta_star.sqrt()).sqrt() / self.mixing_length;
        blended(6.0 * self.viscosity / (beta * self.height.powi(2)), logarithmic).0
    }

    /// The production of turbulent energy, for a cell that slips past the wall at `speed`.
    #[inline(always)]
    pub fn production(&self, speed: f32) -> f32 {
        self.turbulent_share * self.friction * speed * self.scale / self.mixing_length
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// u⁺ at y⁺, in wall units.
    fn velocity(y: f32, roughness: f32) -> f32 {
        NearWall::new(y, roughness, 1.0, 1.0).friction.recip()
    }

    #[test]
    fn the_law_meets_its_three_limits() {
        assert!((velocity(1.0, 0.0) - 1.0).abs() < 1e-3);
        assert!((velocity(300.0, 0.0) / (300f32.ln() / 0.41 + 5.36) - 1.0).abs() < 2e-3);
        // Nikuradse's fully rough wall.
        assert!((velocity(5000.0, 1000.0) / (5f32.ln() / 0.41 + 8.5) - 1.0).abs() < 0.02);
    }

    #[test]
    fn grains_taller_than_the_cell_only_add_friction() {
        let speeds = [0.0, 10.0, 100.0, 1e3, 1e4, 1e5].map(|roughness| velocity(50.0, roughness));
        assert!(speeds.windows(2).all(|pair| pair[0] > pair[1] && pair[1] > 0.0), "{speeds:?}");
    }
}

//! Convection schemes, each as a correction to the upwind value.

use super::Quantity;
use crate::case::ConvectionScheme;

/// The face value less the upwind cell's. `jump` is the downwind value less the upwind one, `slope`
/// is the upwind gradient's estimate of it, and `reach` is the face's share of the way.
///
/// A limited offset is no larger than the jump ahead or the one behind, which is the TVD condition
/// (Darwish and Moukalled 2003). Vectors are limited as a whole, so the axes do not matter.
/// Only `central` can be left unlimited, by `bounded`.
#[inline(always)]
pub fn face_offset<T: Quantity>(scheme: ConvectionScheme, bounded: bool, jump: T, slope: T, reach: f32) -> T {
    let behind = slope + slope - jump;
    let offset = match scheme {
        ConvectionScheme::Upwind | ConvectionScheme::PowerLaw => return T::default(),
        ConvectionScheme::Central if !bounded => return jump * reach,
        ConvectionScheme::Central => jump * reach,
        ConvectionScheme::SecondOrderUpwind => slope * reach,
        ConvectionScheme::Quick => (slope + jump) * (0.5 * reach),
        ConvectionScheme::VanLeer => {
            let agreement = behind.inner(jump).max(0.0);
            jump * (2.0 * reach * agreement / (agreement + jump.squared() + f32::MIN_POSITIVE))
        }
    };
    let room = offset.inner(jump).min(offset.inner(behind));
    offset * (room / (offset.squared() + f32::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// The share of a face's diffusion that the scheme keeps. Patankar's (1980) power law drops the rest
/// to make up for upwinding.
#[inline(always)]
pub fn diffusion_share(scheme: ConvectionScheme, mass_flux: f32, diffusion: f32) -> f32 {
    if scheme == ConvectionScheme::PowerLaw {
        (1.0 - 0.1 * mass_flux.abs() / diffusion).max(0.0).powi(5)
    } else {
        1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ConvectionScheme::*;

    /// The face value between the last two of three evenly spaced cells.
    fn face(scheme: ConvectionScheme, [far, up, down]: [f32; 3]) -> f32 {
        up + face_offset(scheme, true, down - up, 0.5 * (down - far), 0.5)
    }

    #[test]
    fn schemes_match_their_textbook_forms() {
        assert!((face(Quick, [1.0, 4.0, 9.0]) - 6.25).abs() < 1e-6);
        assert!((face(Central, [1.0, 4.0, 9.0]) - 6.5).abs() < 1e-6);
        assert!((face(SecondOrderUpwind, [1.0, 4.0, 9.0]) - 6.0).abs() < 1e-6);
        assert!((face(VanLeer, [1.0, 4.0, 9.0]) - (4.0 + 15.0 / 8.0)).abs() < 1e-6);
        let exact = |peclet: f32| peclet / peclet.exp_m1();
        assert!((diffusion_share(PowerLaw, 2.0, 1.0) - exact(2.0)).abs() < 0.02);
    }

    #[test]
    fn bounded_schemes_make_no_new_extremes() {
        for scheme in [SecondOrderUpwind, Quick, Central, VanLeer] {
            assert_eq!(face(scheme, [0.0, 1.0, 0.5]), 1.0);
            assert_eq!(face(scheme, [0.0, 0.0, 1.0]), 0.0);
            assert!((0.99..=1.0 + 1e-6).contains(&face(scheme, [0.0, 0.99, 1.0])));
        }
    }
}

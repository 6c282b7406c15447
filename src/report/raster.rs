//! Polygons painted into a PNG.

use super::axis::Point;
use super::slice::{columns, span};
use glam::DVec3;
use std::sync::LazyLock;

pub type Colour = [u8; 3];

/// From dark blue through green to yellow, growing lighter all the way, so that it also prints in grey.
const SCALE: [[f64; 3]; 5] = [
    [40.0, 30.0, 110.0],
    [35.0, 100.0, 170.0],
    [30.0, 160.0, 150.0],
    [130.0, 205.0, 85.0],
    [252.0, 230.0, 50.0],
];

/// More than the eye can tell apart.
const STEPS: usize = 512;

/// `share` runs from 0 to 1.
#[inline]
pub fn colour(share: f64) -> Colour {
    static TABLE: LazyLock<[Colour; STEPS + 1]> =
        LazyLock::new(|| std::array::from_fn(|step| on_scale(step as f64 / STEPS as f64)));
    TABLE[((share * STEPS as f64 + 0.5) as u32 as usize).min(STEPS)]
}

fn on_scale(share: f64) -> Colour {
    let place = share.clamp(0.0, 1.0) * (SCALE.len() - 1) as f64;
    let below = (place as usize).min(SCALE.len() - 2);
    let (low, high) = (DVec3::from_array(SCALE[below]), DVec3::from_array(SCALE[below + 1]));
    low.lerp(high, place - below as f64).to_array().map(|part| (part + 0.5) as u8)
}

pub struct Raster {
    /// The axes that point right, up and out of the page.
    axes: [usize; 3],
    pub ranges: [Point; 2],
    size: [usize; 2],
    /// By rows, from the top.
    pixels: Vec<Colour>,
    is_painted: Vec<bool>,
}

impl Raster {
    pub fn new(axes: [usize; 3], ranges: [Point; 2], size: [usize; 2], background: Colour) -> Self {
        Self {
            axes,
            ranges,
            size,
            pixels: vec![background; size[0] * size[1]],
            is_painted: vec![false; size[0] * size[1]],
        }
    }

    /// Colours each pixel of a convex polygon by its point, behind all that has been painted.
    pub fn paint(&mut self, polygon: &[DVec3], colour: impl Fn(DVec3) -> Colour) {
        let ([right, up, _], [width, height]) = (self.axes, self.size);
        for (column, x) in columns(polygon, right, self.ranges[0], width) {
            let Some((low, high)) = span(polygon, self.axes, x) else { continue };
            let slope = (high - low) / (high[up] - low[up]);
            for (row, y) in columns(&[low, high], up, self.ranges[1], height) {
                let pixel = (height - 1 - row) * width + column;
                if !std::mem::replace(&mut self.is_painted[pixel], true) {
                    self.pixels[pixel] = colour(low + slope * (y - low[up]));
                }
            }
        }
    }

    pub fn to_png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let written =
            encoder.write_header().and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()));
        written.expect("the pixels fill the image, which is in memory");
        bytes
    }
}

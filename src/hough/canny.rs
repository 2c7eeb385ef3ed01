//! Canny's edge detector (section 2.2.2).

use std::ops::Range;

use super::Image;
use super::enhance::gaussian_taps;
use crate::error::{Result, check_band, check_range};

const CENTRAL_DIFFERENCE: [f32; 3] = [-0.5, 0.0, 0.5];
/// tan 22.5°: a gradient nearer than this to an axis counts as lying along it.
const SECTOR: f32 = 0.414_213_56;

impl Image {
    /// Canny's edges: 1 on lines one cell thick where the brightness changes fastest, and 0 elsewhere.
    ///
    /// The image is blurred by `deviation` cells; √2 is usual. An edge starts where the gradient passes the end of
    /// `thresholds` and goes on while it passes the start, both as fractions of the steepest: try `0.1..0.25`.
    /// A ridge has an edge on each side, so it gives two peaks in the transform, with the ridge between them.
    ///
    /// # Errors
    /// If the deviation is outside 0.3 to 30, or the thresholds are out of order or outside 0 to 1.
    pub fn edges(&self, deviation: f64, thresholds: Range<f64>) -> Result<Self> {
        let taps = gaussian_taps(check_range("deviation", deviation, 0.3..=30.0)?);
        check_band("thresholds", &thresholds, 0.0..=1.0)?;
        let slopes = self.filter_bins(&taps, 1).filter_frames(&taps, 1).steepest_slopes();
        let steepest = f64::from(slopes.iter().copied().fold(0.0, f32::max));
        let (weak, strong) = ((thresholds.start * steepest) as f32, (thresholds.end * steepest) as f32);

        let mut edges = vec![0.0; slopes.len()];
        let mut open: Vec<usize> =
            (0..slopes.len()).filter(|&cell| slopes[cell] > 0.0 && slopes[cell] >= strong).collect();
        while let Some(cell) = open.pop() {
            if edges[cell] == 0.0 {
                edges[cell] = 1.0;
                // The border has no slopes, so every neighbour exists.
                let rows = [cell - self.bin_count, cell, cell + self.bin_count];
                let neighbours = rows.into_iter().flat_map(|middle| middle - 1..=middle + 1);
                open.extend(neighbours.filter(|&next| slopes[next] > weak && edges[next] == 0.0));
            }
        }
        Ok(self.with_values(edges))
    }

    /// The size of the gradient where it is greatest along its own direction, and 0 elsewhere and on the border.
    fn steepest_slopes(&self) -> Vec<f32> {
        let up = self.filter_bins(&CENTRAL_DIFFERENCE, 1).values;
        let along = self.filter_frames(&CENTRAL_DIFFERENCE, 1).values;
        let size: Vec<f32> = up.iter().zip(&along).map(|(up, along)| (up * up + along * along).sqrt()).collect();
        let mut slopes = vec![0.0; size.len()];
        for frame in 1..self.frame_count() - 1 {
            for cell in frame * self.bin_count + 1..(frame + 1) * self.bin_count - 1 {
                let step = match (up[cell], along[cell]) {
                    (up, along) if along.abs() <= SECTOR * up.abs() => 1,
                    (up, along) if up.abs() <= SECTOR * along.abs() => self.bin_count,
                    (up, along) if (up > 0.0) == (along > 0.0) => self.bin_count + 1,
                    _ => self.bin_count - 1,
                };
                if size[cell] > size[cell - step] && size[cell] >= size[cell + step] {
                    slopes[cell] = size[cell];
                }
            }
        }
        slopes
    }
}

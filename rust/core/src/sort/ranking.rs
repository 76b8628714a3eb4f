//! Signals in order.

use std::ops::Range;

use crate::simd::Column;

/// Values this close, relative to the mean absolute signal, are equal. So rounding never decides a leg.
pub(super) const SNAP: f64 = 1e-12;

/// Places with a signal, lowest first, and then places without.
#[derive(Default)]
pub(super) struct Ranking {
    pub column: Column,
    pub observed: usize,
    pub places: usize,
    /// Places with a negative signal.
    pub negative: usize,
    /// The signal in every 64th observed place: the range of each word of a mask.
    pub word_starts: Vec<f64>,
}

impl Ranking {
    pub fn new(values: &[f64], places: usize) -> Self {
        Self {
            column: Column::collect(values.len(), |place| values[place]),
            observed: values.len(),
            places,
            negative: values.partition_point(|&value| value < 0.0),
            word_starts: values.iter().step_by(64).copied().collect(),
        }
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.column.as_slice()[..self.observed]
    }

    #[inline(always)]
    pub fn missing(&self) -> Range<usize> {
        self.observed..self.places
    }
}

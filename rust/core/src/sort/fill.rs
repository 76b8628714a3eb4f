//! The value that missing signals take.

use super::ranking::{Ranking, SNAP};
use crate::bits::{Ranked, Span};
use crate::simd::{self, Isa};

/// An interval that holds the imputed value.
///
/// The legs depend only on how that value compares with a few observed ones. Bounds on a mean come from
/// the counts in each word and nearly always settle this, which saves a pass over the whole month.
#[derive(Clone, Copy, Default)]
pub(super) struct Fill {
    pub low: f64,
    pub high: f64,
}

impl Fill {
    #[inline(always)]
    fn exactly(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[inline(always)]
    pub fn is_exact(self) -> bool {
        self.low == self.high
    }

    /// The median of the `observed` stocks in `kept` that have a signal.
    #[inline(always)]
    pub fn median<S: Isa>(isa: S, ranking: &Ranking, kept: &Ranked, observed: usize) -> Self {
        let lower = ranking.values()[kept.select(isa, (observed - 1) / 2)];
        let upper = ranking.values()[kept.select(isa, observed / 2)];
        Self::exactly((lower + upper) / 2.0)
    }

    /// A mean that is all but equal to an observed value is that value.
    #[inline(always)]
    pub fn mean<S: Isa>(isa: S, ranking: &Ranking, kept: &Ranked, observed: usize) -> Self {
        let negative = simd::sum(isa, Span::new(&kept.mask, 0..ranking.negative), &ranking.column);
        let positive =
            simd::sum(isa, Span::new(&kept.mask, ranking.negative..ranking.observed), &ranking.column);
        let mean = (positive + negative) / observed as f64;
        let tolerance = SNAP * (positive - negative) / observed as f64;

        let values = ranking.values();
        let smaller = kept.rank(values.partition_point(|&value| value < mean));
        let below = values[kept.select(isa, smaller.saturating_sub(1))];
        let above = values[kept.select(isa, smaller.min(observed - 1))];
        let nearest = if (mean - below).abs() <= (above - mean).abs() { below } else { above };
        Self::exactly(if (nearest - mean).abs() <= tolerance { nearest } else { mean })
    }

    /// Bounds on [`Fill::mean`].
    #[inline(always)]
    pub fn around_mean<S: Isa>(isa: S, ranking: &Ranking, kept: &Ranked, observed: usize) -> Self {
        let starts = &ranking.word_starts;
        if starts.len() < 3 {
            return Self::mean(isa, ranking, kept, observed);
        }
        // The outliers are in the first and the last word, so those two are summed.
        let last = starts.len() - 1;
        let ends = simd::sum(isa, Span::new(&kept.mask, 0..64), &ranking.column)
            + simd::sum(isa, Span::new(&kept.mask, last * 64..ranking.observed), &ranking.column);
        let before = &kept.running_counts()[..=last];
        let (mut low, mut high) = (ends, ends);
        // Words near the ends span more of the signal, so they are taken in smaller groups.
        let mut word = 1;
        while word < last {
            let next = word + word.min((last - word).div_ceil(2)).min(8);
            let count = f64::from((before[next] - before[word]) as i32);
            (low, high, word) = (low + count * starts[word], high + count * starts[next], next);
        }
        // Covers both rounding and the move to an observed value.
        let margin = 100.0 * SNAP * starts[0].abs().max(ranking.values()[ranking.observed - 1].abs());
        Self { low: low / observed as f64 - margin, high: high / observed as f64 + margin }
    }
}

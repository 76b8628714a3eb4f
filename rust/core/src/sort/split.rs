//! Breakpoints, and the legs that they give.

use std::ops::Range;

use super::fill::Fill;
use super::month::Month;
use super::recipe::{Imputation, Split, index_below};
use crate::bits::Ranked;
use crate::simd::Isa;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Long = 0,
    Short = 1,
}

/// The slots of each leg. Whether a stock in them takes part is up to the mask of kept stocks.
#[derive(Clone, Default)]
pub(super) struct Legs {
    /// The leg's slots that have a signal, by [`Side`].
    pub observed: [Range<usize>; 2],
    /// The leg that the stocks without a signal join.
    pub imputed: Option<Side>,
}

/// An order statistic, with a slot that holds it unless it is the imputed value.
#[derive(Clone, Copy)]
struct Breakpoint {
    value: f64,
    slot: Option<usize>,
}

impl Breakpoint {
    /// The first slot whose signal is at least this.
    #[inline(always)]
    fn first(self, values: &[f64]) -> usize {
        match self.slot {
            Some(slot) if slot == 0 || values[slot - 1] < self.value => slot,
            _ => values.partition_point(|&value| value < self.value),
        }
    }

    /// The first slot whose signal is above this.
    #[inline(always)]
    fn after(self, values: &[f64]) -> usize {
        match self.slot {
            Some(slot) if slot + 1 == values.len() || values[slot + 1] > self.value => slot + 1,
            _ => values.partition_point(|&value| value <= self.value),
        }
    }
}

/// The signals of the kept stocks: the observed ones in order, and one block of imputed ones.
struct Signals<'a> {
    values: &'a [f64],
    kept: &'a Ranked,
    observed: usize,
    imputed: usize,
    fill: Fill,
}

impl Signals<'_> {
    #[inline(always)]
    fn observed_statistic<S: Isa>(&self, isa: S, k: usize) -> Breakpoint {
        let slot = self.kept.select(isa, k);
        Breakpoint { value: self.values[slot], slot: Some(slot) }
    }

    /// Order statistic `k`, or nothing if the bounds on the imputed value are too wide to tell.
    ///
    /// With `m` imputed stocks it is the imputed value, clamped between observed statistics `k - m` and `k`.
    #[inline(always)]
    fn statistic<S: Isa>(&self, isa: S, k: usize) -> Option<Breakpoint> {
        if k < self.observed {
            let ceiling = self.observed_statistic(isa, k);
            if self.imputed == 0 || ceiling.value < self.fill.low {
                return Some(ceiling);
            }
        }
        if k >= self.imputed {
            let floor = self.observed_statistic(isa, k - self.imputed);
            if floor.value > self.fill.high {
                return Some(floor);
            }
        }
        (self.fill.low == self.fill.high).then_some(Breakpoint { value: self.fill.low, slot: None })
    }

    #[inline(always)]
    fn legs<S: Isa>(&self, isa: S, quantile: f64) -> Option<Legs> {
        let n = self.observed + self.imputed;
        let k = index_below(n, quantile);
        let (low, high) = (self.statistic(isa, k)?, self.statistic(isa, n - 1 - k)?);
        // Each breakpoint is now the imputed value or lies outside its bounds, so any value within
        // the bounds compares like the true one.
        let fill = self.fill.low;
        let (short_end, long_start, short, long) = if low.value == high.value {
            (low.first(self.values), high.after(self.values), fill < low.value, fill > high.value)
        } else {
            (low.after(self.values), high.first(self.values), fill <= low.value, fill >= high.value)
        };
        let imputed =
            (self.imputed > 0 && (short || long)).then_some(if long { Side::Long } else { Side::Short });
        Some(Legs { observed: [long_start..self.values.len(), 0..short_end], imputed })
    }
}

/// Splits the stocks in `kept`. Both legs are empty if none of them has a signal.
#[inline(always)]
pub(super) fn split<S: Isa>(isa: S, month: &Month, kept: &Ranked, choices: Split) -> Legs {
    let observed = kept.rank(month.observed);
    if observed == 0 {
        return Legs::default();
    }
    let imputed = if choices.imputation == Imputation::Drop { 0 } else { kept.total() - observed };
    let fill = match choices.imputation {
        Imputation::Mean if imputed > 0 => Fill::around_mean(isa, month, kept, observed),
        Imputation::Median if imputed > 0 => Fill::median(isa, month, kept, observed),
        _ => Fill { low: 0.0, high: 0.0 },
    };
    let mut signals = Signals { values: month.values(), kept, observed, imputed, fill };
    if let Some(legs) = signals.legs(isa, choices.quantile) {
        return legs;
    }
    signals.fill = Fill::mean(isa, month, kept, observed);
    signals.legs(isa, choices.quantile).unwrap_or_default()
}

//! One formation month, sorted once by the signal.

use std::ops::Range;
use std::sync::OnceLock;

use super::cut::Order;
use super::panel::Panel;
use super::payoff::Payoff;
use super::recipe::{MAX_HOLD, Weighting};
use crate::bits;
use crate::simd::Column;

/// The month's stocks in *slots*: first those with a signal, lowest first, then those without.
/// Ties are in order of stock, so slots do not depend on the order of the user's file.
pub(super) struct Month {
    pub number: i32,
    /// The panel's rows of this month, in the universe or not.
    pub panel_rows: Range<usize>,
    /// The panel row in each slot.
    pub rows: Vec<u32>,
    /// Slots that have a signal.
    pub observed: usize,
    /// Slots with a negative signal.
    pub negative: usize,
    pub signal: Column,
    /// The signal in every 64th observed slot: the range of each word of a mask.
    pub word_starts: Vec<f64>,
    everyone: Vec<u64>,
    /// The stocks that carry each flag.
    flagged: Vec<Vec<u64>>,
    by_cap: OnceLock<Order>,
    payoffs: [[OnceLock<Payoff>; MAX_HOLD]; 2],
}

impl Month {
    pub fn new(panel: &Panel, signal: &[f64], number: i32, panel_rows: Range<usize>) -> Self {
        let universe = panel_rows.clone().filter(|&row| panel.in_universe(row));
        let Order { members: mut rows, values } = Order::new(universe.clone().map(|row| (row, signal[row])));
        rows.extend(universe.filter(|&row| !signal[row].is_finite()).map(|row| row as u32));
        let flags = |slot: usize| panel.flags[rows[slot] as usize];
        let flag_count = 32 - (0..rows.len()).fold(0, |all, slot| all | flags(slot)).leading_zeros();
        Self {
            number,
            panel_rows,
            observed: values.len(),
            negative: values.partition_point(|&value| value < 0.0),
            signal: Column::collect(values.len(), |slot| values[slot]),
            word_starts: values.iter().step_by(64).copied().collect(),
            everyone: bits::collect(rows.len(), |_| true),
            flagged: (0..flag_count)
                .map(|flag| bits::collect(rows.len(), |slot| flags(slot) >> flag & 1 == 1))
                .collect(),
            by_cap: OnceLock::new(),
            payoffs: Default::default(),
            rows,
        }
    }

    #[inline(always)]
    pub fn words(&self) -> usize {
        self.everyone.len()
    }

    /// The observed signals, lowest first.
    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.signal.as_slice()[..self.observed]
    }

    /// The slots without a signal.
    #[inline(always)]
    pub fn missing(&self) -> Range<usize> {
        self.observed..self.rows.len()
    }

    /// Overwrites `mask` with the stocks that carry none of the flags in `exclude`.
    pub fn eligible(&self, exclude: u32, mask: &mut Vec<u64>) {
        mask.clone_from(&self.everyone);
        for (_, flagged) in self.flagged.iter().enumerate().filter(|(flag, _)| exclude >> flag & 1 == 1) {
            mask.iter_mut().zip(flagged).for_each(|(word, flagged)| *word &= !flagged);
        }
    }

    #[inline(always)]
    pub fn by_cap(&self, panel: &Panel) -> &Order {
        self.by_cap
            .get_or_init(|| Order::new(self.rows.iter().map(|&row| panel.cap(row as usize)).enumerate()))
    }

    #[inline(always)]
    pub fn payoff(&self, panel: &Panel, weighting: Weighting, age: usize) -> &Payoff {
        self.payoffs[weighting as usize][age].get_or_init(|| Payoff::new(panel, &self.rows, weighting, age))
    }
}

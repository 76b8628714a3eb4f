//! What each stock of a month adds to its leg's return in one later month.

use super::panel::Panel;
use super::recipe::Weighting;
use crate::bits::{self, Span};
use crate::simd::{self, Column, Isa};

/// A leg's return is the sum of its stocks' gains over the sum of their stakes.
/// Both are zero for a stock without a return.
pub(super) struct Payoff {
    gain: Column,
    /// Absent when every stake is 1, so that counting replaces summing.
    stake: Option<Column>,
    pub has_return: Vec<u64>,
}

impl Weighting {
    /// What is put into a stock at formation, up to scale.
    pub(super) fn stake(self, panel: &Panel, row: usize) -> f64 {
        match self {
            Self::Equal => 1.0,
            Self::Value => panel.cap(row),
        }
    }
}

impl Payoff {
    pub fn new(panel: &Panel, rows: &[u32], weighting: Weighting, age: usize) -> Self {
        let position = |&row: &u32| {
            let (value, ret) = panel.held(row as usize, age)?;
            Some((value * weighting.stake(panel, row as usize), ret))
        };
        let held: Vec<Option<(f64, f64)>> = rows.iter().map(position).collect();
        let unit_stakes = weighting == Weighting::Equal && age == 0;
        Self {
            gain: Column::collect(rows.len(), |slot| held[slot].map_or(0.0, |(stake, ret)| stake * ret)),
            stake: (!unit_stakes)
                .then(|| Column::collect(rows.len(), |slot| held[slot].map_or(0.0, |held| held.0))),
            has_return: bits::collect(rows.len(), |slot| held[slot].is_some()),
        }
    }

    /// The gain and the stake of the stocks in `span`.
    #[inline(always)]
    pub fn sum<S: Isa>(&self, isa: S, span: Span) -> (f64, f64) {
        match &self.stake {
            Some(stake) => simd::sum_pair(isa, span, &self.gain, stake),
            None => (simd::sum(isa, span, &self.gain), span.count_in(&self.has_return) as i32 as f64),
        }
    }

    /// The gain and the stake of one stock.
    #[inline(always)]
    pub fn of(&self, slot: usize) -> (f64, f64) {
        let stake = match &self.stake {
            Some(stake) => stake.as_slice()[slot],
            None => f64::from(bits::contains(&self.has_return, slot)),
        };
        (self.gain.as_slice()[slot], stake)
    }
}

//! Portfolios that wait to be summed together.
//!
//! A portfolio's columns overflow the first-level cache, but those of one leg at one age fit. So several
//! portfolios take turns at each of these.

use std::ops::Range;

use super::month::Month;
use super::payoff::{Sums, mean_returns};
use super::recipe::Hold;
use super::split::{Legs, SIDES};
use crate::bits::Aligned;
use crate::simd::Isa;

#[derive(Default)]
struct Waiting {
    index: usize,
    ages: Range<usize>,
    legs: Legs,
    kept: Aligned,
    sums: Sums,
}

#[derive(Default)]
pub(super) struct Queue {
    /// What all that wait have in common.
    hold: Option<Hold>,
    waiting: [Waiting; 12],
    length: usize,
}

impl Queue {
    #[inline(always)]
    pub fn accepts(&self, hold: Hold) -> bool {
        self.length < self.waiting.len() && self.hold.is_none_or(|own| own == hold)
    }

    #[inline(always)]
    pub fn push(&mut self, index: usize, hold: Hold, ages: Range<usize>, legs: &Legs, kept: &[u64]) {
        let entry = &mut self.waiting[self.length];
        (entry.index, entry.ages, entry.legs) = (index, ages, legs.clone());
        entry.kept.assign(kept);
        (self.hold, self.length) = (Some(hold), self.length + 1);
    }

    /// Tells `earned` the index, the age and the returns of each.
    #[inline(always)]
    pub fn drain<S: Isa>(&mut self, isa: S, month: &Month, mut earned: impl FnMut(usize, usize, [f64; 2])) {
        let Some(hold) = self.hold.take() else { return };
        let waiting = &mut self.waiting[..std::mem::take(&mut self.length)];
        for age in 0..hold.months {
            let payoff = month.payoff(hold.weighting, age);
            for side in SIDES {
                for entry in waiting.iter_mut().filter(|entry| entry.ages.contains(&age)) {
                    let ranges = entry.legs.slots(side, &month.ranking);
                    entry.sums[side as usize] = payoff.sum(isa, &entry.kept, ranges);
                }
            }
            for entry in waiting.iter().filter(|entry| entry.ages.contains(&age)) {
                if let Some(returns) = mean_returns(&[entry.sums]) {
                    earned(entry.index, age, returns);
                }
            }
        }
    }
}

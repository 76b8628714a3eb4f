//! What is left of the signals within industries.

use std::ops::Range;

use super::month::Month;
use super::ranking::{Ranking, SNAP};
use crate::bits::{self, Ranked, Span};
use crate::universe::cut::sorted;

/// The kept stocks, ranked on their signal less its mean among the kept stocks of their industry.
/// This depends on the sample, so it is the one step that sorts in every draw.
#[derive(Default)]
pub(super) struct Neutral {
    pub ranking: Ranking,
    /// The month's slot in each place.
    pub slots: Vec<u32>,
    pub everyone: Ranked,
    /// The sum and the count of each industry.
    totals: Vec<(f64, f64)>,
}

impl Neutral {
    pub fn rank(&mut self, month: &Month, industries: usize, kept: &[u64]) {
        let signals = month.ranking.values();
        self.totals.clear();
        self.totals.resize(industries, (0.0, 0.0));
        self.slots.clear();
        let mut size = 0.0;
        for slot in Span::new(kept, 0..signals.len()).slots() {
            let total = &mut self.totals[month.industries[slot] as usize];
            *total = (total.0 + signals[slot], total.1 + 1.0);
            size += signals[slot].abs();
            self.slots.push(slot as u32);
        }
        let left = |slot: usize| {
            let (sum, count) = self.totals[month.industries[slot] as usize];
            (slot, signals[slot] - sum / count)
        };
        let (slots, mut values) = sorted(self.slots.iter().map(|&slot| left(slot as usize)));
        let tolerance = SNAP * size / values.len() as f64;
        let (mut previous, mut first) = (f64::NEG_INFINITY, 0.0);
        for value in &mut values {
            first = if *value - previous > tolerance { *value } else { first };
            previous = std::mem::replace(value, first);
        }
        self.slots = slots;
        self.slots.extend(Span::new(kept, month.ranking.missing()).slots().map(|slot| slot as u32));
        self.ranking = Ranking::new(&values, self.slots.len());
        self.everyone.mask.assign(&bits::collect(self.slots.len(), |_| true));
        self.everyone.recount();
    }

    /// Overwrites `mask` with the slots at `places` that `among` has.
    pub fn slots_at(&self, places: [Range<usize>; 2], among: &[u64], mask: &mut Vec<u64>) {
        mask.clear();
        mask.resize(among.len(), 0);
        for &slot in places.into_iter().flat_map(|places| self.slots.get(places).unwrap_or_default()) {
            mask[slot as usize / 64] |= 1 << (slot % 64);
        }
        bits::retain(mask, among);
    }
}

//! How much of a portfolio has to be traded to get the next one.

use std::ops::Range;

use super::portfolio::Portfolio;
use super::recipe::MAX_BINS;
use super::split::SIDES;
use crate::bits::Span;
use crate::simd::Isa;

/// A portfolio as it is kept until the next one. A byte for each stock keeps many of them in the cache.
#[derive(Default)]
pub(super) struct Book {
    formed: Option<i32>,
    /// Equal for books whose legs have the same stocks.
    members: (u64, u32),
    legs: [Leg; 2],
    /// Only for stakes that depend on the sample: those by slot, and what the last ones have grown to.
    stakes: Vec<f64>,
    carried: Vec<f64>,
}

#[derive(Default)]
struct Leg {
    /// By word and slot, 1 + the stock's bin, or 0 if it is not held.
    bins: Vec<[u8; 64]>,
    /// The words that hold stocks with a signal, and those that hold stocks without.
    words: [Range<usize>; 2],
    /// By the number in `bins`, the weight of a unit of value when the leg is bought, and when it is sold.
    bought: [f64; 16],
    sold: [f64; 16],
}

/// Working memory.
#[derive(Default)]
pub(super) struct Desk {
    spare: Book,
    /// By side, the old bin of the stock in each new slot. Paths that differ only in their weights share it.
    was: [Vec<[u8; 64]>; 2],
    was_for: [(u64, u32); 2],
}

impl Book {
    /// Replaces this book's portfolio, and returns the share of a leg that changes, averaged over the two.
    /// There is none unless both portfolios exist and one follows the other.
    #[inline(always)]
    pub fn replace<S: Isa>(&mut self, isa: S, portfolio: &mut Portfolio, desk: &mut Desk) -> Option<f64> {
        let Desk { spare, was, was_for } = desk;
        let (month, hold) = (portfolio.month, portfolio.recipe().hold);
        let link = &month.terms.iter().find(|term| term.months == hold.months)?.link;
        spare.enter(isa, portfolio);
        let (basis, slots) = (hold.weighting.basis(), month.rows.len());
        let (mut stakes, mut carried) =
            (portfolio.uncapped_stakes(), link.carried[basis as usize].as_slice());
        let follows = spare.formed.is_some() && self.formed == Some(month.number - hold.months as i32);
        if basis != hold.weighting {
            spare.stakes.clear();
            spare.stakes.extend((0..slots).map(portfolio.stakes()));
            spare.stakes.resize(slots + 64, 0.0);
            spare.carried.clear();
            if follows {
                let grown = |(&then, growth): (&u32, &f64)| self.stakes[then as usize] * growth;
                spare.carried.extend(link.earlier.iter().zip(carried).map(grown));
            }
            (stakes, carried) = (&spare.stakes, &spare.carried);
        }
        let turnover = follows.then(|| {
            let known = std::mem::replace(was_for, [self.members, spare.members]) == *was_for;
            let mut unchanged = |side: usize| {
                let (old, new, was) = (&self.legs[side], &spare.legs[side], &mut was[side]);
                if !known {
                    new.look_back(old, &link.earlier, was);
                }
                isa.apart(
                    #[inline(always)]
                    || new.unchanged(isa, old, was, carried, stakes),
                )
            };
            (1.0 - (unchanged(0) + unchanged(1)) / 2.0).max(0.0)
        });
        std::mem::swap(self, spare);
        turnover
    }

    /// Overwrites the legs with the bins of `portfolio` that have both.
    #[inline(always)]
    fn enter<S: Isa>(&mut self, isa: S, portfolio: &mut Portfolio) {
        let (month, recipe) = (portfolio.month, portfolio.recipe());
        // The value of each leg when it is bought, and when it is sold.
        let (mut opening, mut closing) = ([[0.0; 2]; MAX_BINS], [[0.0; 2]; MAX_BINS]);
        for bin in 0..recipe.divide.bins {
            for side in SIDES {
                opening[bin][side as usize] = portfolio.invested(isa, bin, side);
            }
            closing[bin] = opening[bin];
        }
        for age in 0..recipe.hold.months {
            for (closing, sums) in closing.iter_mut().zip(portfolio.sums(isa, age)) {
                *closing = [closing[0] + sums[0].0, closing[1] + sums[1].0];
            }
        }
        let live = || (0..recipe.divide.bins).filter(|&bin| opening[bin][0] > 0.0 && opening[bin][1] > 0.0);
        let bins = live().count() as f64;
        self.members = (portfolio.splits, live().map(|bin| 1 << bin).sum());
        self.formed = (bins > 0.0).then_some(month.number);
        for (side, leg) in self.legs.iter_mut().enumerate() {
            leg.clear(month.words());
            for bin in live() {
                let (opening, closing) = (opening[bin][side], closing[bin][side]);
                leg.bought[bin + 1] = 1.0 / (bins * opening);
                leg.sold[bin + 1] = if closing <= 1e-9 * opening { 0.0 } else { 1.0 / (bins * closing) };
                leg.mark(isa, portfolio.leg(bin, SIDES[side]), bin as u8 + 1);
            }
        }
    }
}

impl Leg {
    #[inline(always)]
    fn clear(&mut self, words: usize) {
        for used in &mut self.words {
            self.bins[std::mem::take(used)].fill([0; 64]);
        }
        // One slot more, for the stocks that a month lacks.
        self.bins.resize(self.bins.len().max((words + 1).next_power_of_two()), [0; 64]);
    }

    #[inline(always)]
    fn mark<S: Isa>(&mut self, isa: S, spans: [Span; 2], number: u8) {
        for (span, used) in spans.iter().zip(&mut self.words) {
            let own = span.words();
            if !own.is_empty() {
                *used = if used.end == 0 {
                    own.clone()
                } else {
                    used.start.min(own.start)..used.end.max(own.end)
                };
            }
            for (i, bytes) in self.bins[own].iter_mut().enumerate() {
                isa.mark(bytes, span.word(i), number);
            }
        }
    }

    #[inline(always)]
    fn used(&self) -> impl Iterator<Item = usize> {
        let [observed, imputed] = self.words.clone();
        observed.clone().chain(imputed.start.max(observed.end)..imputed.end)
    }

    /// Writes the bin that the stocks in this leg's words had in `old`.
    fn look_back(&self, old: &Leg, earlier: &[u32], was: &mut Vec<[u8; 64]>) {
        was.resize(was.len().max(self.bins.len()), [0; 64]);
        // Their number is a power of two above every slot, so this mask only spares the bounds checks.
        let Some(last) = old.bins.as_flattened().len().checked_sub(1) else { return };
        let bins = &old.bins.as_flattened()[..=last];
        for word in self.used() {
            for (bin, &then) in was[word].iter_mut().zip(&earlier.as_chunks::<64>().0[word]) {
                *bin = bins[then as usize & last];
            }
        }
    }

    /// The weight that this leg's stocks had in `old` already. All bins are done in one pass without branches.
    #[inline(always)]
    fn unchanged<S: Isa>(&self, isa: S, old: &Leg, was: &[[u8; 64]], carried: &[f64], stakes: &[f64]) -> f64 {
        let mut sums = isa.zero();
        for word in self.used() {
            let (carried, stakes) = (&carried.as_chunks::<64>().0[word], &stakes.as_chunks::<64>().0[word]);
            for i in 0..8 {
                let before = isa.scale(carried.as_chunks().0[i], &old.sold, was[word].as_chunks().0[i]);
                let after =
                    isa.scale(stakes.as_chunks().0[i], &self.bought, self.bins[word].as_chunks().0[i]);
                sums = isa.add_overlap(sums, before, after);
            }
        }
        isa.total(sums)
    }
}

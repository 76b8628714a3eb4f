//! How much of a portfolio has to be traded to get the next one.

use std::ops::Range;

use super::portfolio::Portfolio;
use super::recipe::MAX_BINS;
use super::split::SIDES;
use crate::simd::Isa;

/// A portfolio's weights at the end of its holding period, by side and slot.
#[derive(Default)]
pub(super) struct Book {
    formed: Option<i32>,
    weights: [Vec<f64>; 2],
    /// The slots outside which the weights of each side are zero.
    written: [Vec<Range<usize>>; 2],
}

impl Book {
    /// Replaces this book's portfolio, and returns the share of a leg that changes, averaged over the two.
    /// There is none unless both portfolios exist and one follows the other. `spare` is working memory.
    #[inline(always)]
    pub fn replace<S: Isa>(&mut self, isa: S, portfolio: &mut Portfolio, spare: &mut Book) -> Option<f64> {
        let (month, recipe) = (portfolio.month, portfolio.recipe());
        let term = month.terms.iter().find(|term| term.months == recipe.hold.months)?;
        // The value of each leg when it is bought, and when it is sold.
        let (mut opening, mut closing) = ([[0.0; 2]; MAX_BINS], [[0.0; 2]; MAX_BINS]);
        for bin in 0..recipe.divide.bins {
            for side in SIDES {
                opening[bin][side as usize] = portfolio.invested(isa, bin, side);
            }
            closing[bin] = opening[bin];
        }
        for age in 0..term.months {
            for (closing, sums) in closing.iter_mut().zip(portfolio.sums(isa, age)) {
                *closing = [closing[0] + sums[0].0, closing[1] + sums[1].0];
            }
        }
        let live = || (0..recipe.divide.bins).filter(|&bin| opening[bin][0] > 0.0 && opening[bin][1] > 0.0);
        let bins = live().count() as f64;
        let follows = self.formed == Some(month.number - term.months as i32);

        spare.clear(month.rows.len());
        let (stakes, mut unchanged) = (portfolio.stakes(), 0.0);
        for (bin, side) in live().flat_map(|bin| SIDES.map(|side| (bin, side as usize))) {
            let bought = 1.0 / (bins * opening[bin][side]);
            let wiped_out = closing[bin][side] <= 1e-9 * opening[bin][side];
            let sold = if wiped_out { 0.0 } else { 1.0 / (bins * closing[bin][side]) };
            let (old, new) = (&self.weights[side][..], &mut spare.weights[side][..]);
            for span in portfolio.leg(bin, SIDES[side]) {
                spare.written[side].push(span.extent());
                for slot in span.slots() {
                    let stake = stakes(slot);
                    new[slot] = stake * sold * term.growth[slot];
                    if follows {
                        let (before, after) = (old[term.earlier[slot] as usize], stake * bought);
                        unchanged += if before < after { before } else { after };
                    }
                }
            }
        }
        spare.formed = (bins > 0.0).then_some(month.number);
        std::mem::swap(self, spare);
        (follows && bins > 0.0).then_some((1.0 - unchanged / 2.0).max(0.0))
    }

    fn clear(&mut self, slots: usize) {
        for (weights, written) in self.weights.iter_mut().zip(&mut self.written) {
            written.drain(..).for_each(|range| weights[range].fill(0.0));
            // Whole words, and one slot more for the stocks that a month lacks.
            weights.resize(weights.len().max(slots + 64), 0.0);
        }
    }
}

//! A path month by month, and the variance of its wild bootstrap.

use std::ops::Range;

use super::estimate::Estimate;
use super::portfolio::Portfolio;
use super::recipe::Recipe;
use super::sorter::{Cell, Recorder, Sorter};
use super::split::Side;
use crate::Result;
use crate::simd::Isa;

/// Arrays are by [`Side`].
#[derive(Clone, Copy, Debug)]
pub struct MonthlyReturn {
    pub month: i32,
    pub returns: [f64; 2],
    /// Stocks that have a return.
    pub stocks: [u32; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Detail {
    pub estimate: Estimate,
    pub months: Vec<MonthlyReturn>,
    /// Months in which most stocks of a leg owe their place to imputation.
    pub imputed_months: u32,
    /// Sums of `w²r²`, `w²r` and `w²` over the stock-months of each leg, if asked for.
    moments: [[f64; 3]; 2],
}

impl Detail {
    /// The standard deviation of the estimate when each stock's distance from its leg's mean return is
    /// multiplied by its own standard normal.
    pub fn wild_deviation(&self) -> f64 {
        let count = self.months.len() as f64;
        let squares = self.moments.iter().enumerate().map(|(side, [rr, r, one])| {
            let mean = self.months.iter().map(|month| month.returns[side]).sum::<f64>() / count;
            (rr - 2.0 * mean * r + mean * mean * one).max(0.0)
        });
        squares.sum::<f64>().sqrt() / count
    }
}

struct Details {
    cells: Vec<Detail>,
    wild: bool,
}

impl Recorder for Details {
    type Output = Detail;

    #[inline(always)]
    fn record<S: Isa>(
        &mut self,
        isa: S,
        index: usize,
        recipe: &Recipe,
        portfolio: &mut Portfolio,
        ages: Range<usize>,
    ) {
        let detail = &mut self.cells[index];
        for age in ages {
            let returns = portfolio.returns(isa, recipe.hold.weighting, age);
            if !(returns[0] - returns[1]).is_finite() {
                continue;
            }
            let payoff = portfolio.month.payoff(portfolio.panel, recipe.hold.weighting, age);
            let (mut stocks, mut mostly_imputed) = ([0; 2], false);
            for side in [Side::Long, Side::Short] {
                let leg = portfolio.leg(side);
                let (observed, imputed) =
                    (leg[0].count_in(&payoff.has_return), leg[1].count_in(&payoff.has_return));
                stocks[side as usize] = (observed + imputed) as u32;
                mostly_imputed |= imputed > observed;
                if self.wild {
                    let total = payoff.sum(isa, leg[0]).1 + payoff.sum(isa, leg[1]).1;
                    let [rr, r, one] = &mut detail.moments[side as usize];
                    for span in leg {
                        span.for_each(|slot| {
                            let (gain, stake) = payoff.of(slot);
                            let (share, weight) = (gain / total, stake / total);
                            (*rr, *r, *one) =
                                (*rr + share * share, *r + share * weight, *one + weight * weight);
                        });
                    }
                }
            }
            detail.estimate.push(returns[0] - returns[1]);
            detail.imputed_months += u32::from(mostly_imputed);
            detail.months.push(MonthlyReturn {
                month: portfolio.month.number + 1 + age as i32,
                returns,
                stocks,
            });
        }
    }

    fn finish(self) -> Vec<Detail> {
        self.cells
    }
}

impl Sorter {
    /// Each recipe's months in one draw. `wild` adds what [`Detail::wild_deviation`] needs.
    pub fn details(&self, recipes: &[Recipe], draw: u32, wild: bool) -> Result<Vec<Detail>> {
        let recorder = |cells: &[Cell]| Details { cells: vec![Detail::default(); cells.len()], wild };
        self.run(recipes, draw..draw.saturating_add(1), recorder)
    }
}

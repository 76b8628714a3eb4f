//! Any resample, as a sequence of pairs of a month's factors and a month's residual.

use std::ops::Range;

use rayon::prelude::*;

use super::{COMPLETE, FACTORS, FEWEST_DISTINCT, FIRST_FUND, Funds, MONTHS, Method, Solver, positions};
use crate::random::Key;
use crate::regression::{dot, newey_west_sum};
use crate::simd::{InstructionSet, Isa, Job};

/// What all funds share.
struct Plan<'a> {
    funds: &'a Funds,
    method: Method,
    key: Key,
    draws: Range<u32>,
    /// By draw: the months of the residuals under the cross methods, and those of the factors.
    shared: Vec<[Vec<usize>; 2]>,
    products: Vec<Vec<f64>>,
}

impl Funds {
    pub(super) fn paired(
        &self,
        method: Method,
        key: Key,
        draws: Range<u32>,
        instructions: InstructionSet,
    ) -> Vec<Vec<f64>> {
        let months = self.rows.len();
        let shared = |draw: u32| {
            let drawn = |stream: u64| positions(key, draw, stream, months).collect::<Vec<_>>();
            let factors = match method {
                Method::Cross => drawn(MONTHS),
                Method::Individual { draws_factors: true }
                | Method::CrossResiduals { draws_factors: true } => drawn(FACTORS),
                _ => (0..months).collect(),
            };
            [drawn(MONTHS), factors]
        };
        let products = (0..months).map(|month| self.products(month).collect()).collect();
        let plan =
            Plan { funds: self, method, key, shared: draws.clone().map(shared).collect(), draws, products };
        (0..self.funds.len()).into_par_iter().map(|fund| instructions.run(OneFund(&plan, fund))).collect()
    }
}

struct OneFund<'a>(&'a Plan<'a>, usize);

impl Job for OneFund<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<S: Isa>(self, _: S) -> Vec<f64> {
        let Self(plan, index) = self;
        let (funds, fund, width) = (plan.funds, &plan.funds.funds[index], plan.funds.width());
        let (mut solver, mut sums) = (Solver::new(width), vec![0.0; plan.products[0].len() + width + 1]);
        let (mut pairs, mut last_drawn) = (Vec::new(), vec![u32::MAX; funds.rows.len()]);
        let mut t_stats = Vec::with_capacity(plan.shared.len());
        for (draw, [months, factors]) in plan.draws.clone().zip(&plan.shared) {
            let own =
                |stream: u64| positions(plan.key, draw, stream, fund.months.len()).map(|i| fund.months[i]);
            pairs.clear();
            match plan.method {
                Method::Complete => pairs.extend(own(COMPLETE).map(|month| (month, month))),
                Method::Individual { .. } => {
                    pairs.extend(
                        fund.months.iter().map(|&month| factors[month]).zip(own(FIRST_FUND + index as u64)),
                    );
                }
                _ => pairs.extend(
                    factors
                        .iter()
                        .copied()
                        .zip(months.iter().copied())
                        .filter(|p| fund.residuals[p.1].is_finite()),
                ),
            }
            sums.fill(0.0);
            let mut distinct = 0;
            for &(factors, month) in &pairs {
                distinct += usize::from(std::mem::replace(&mut last_drawn[month], draw) != draw);
                let (residual, (triangle, rest)) =
                    (fund.residuals[month], sums.split_at_mut(plan.products[0].len()));
                triangle.iter_mut().zip(&plan.products[factors]).for_each(|(sum, term)| *sum += term);
                rest.iter_mut().zip(&funds.rows[factors]).for_each(|(sum, value)| *sum += value * residual);
                rest[width] += residual * residual;
            }
            let mut t_stat = if distinct >= FEWEST_DISTINCT { solver.t_stat(&sums) } else { f64::NAN };
            if funds.newey_west && t_stat.is_finite() {
                let score = |&(factors, month): &(usize, usize)| {
                    let row = &funds.rows[factors];
                    dot(row, &solver.bread) * (fund.residuals[month] - dot(row, &solver.coefficients))
                };
                t_stat = solver.coefficients[0]
                    / newey_west_sum(&pairs.iter().map(score).collect::<Vec<_>>()).sqrt();
            }
            t_stats.push(t_stat);
        }
        t_stats
    }
}

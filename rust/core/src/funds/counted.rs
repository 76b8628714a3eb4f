//! Resamples in which a month keeps its own factors. Each is a count for every month, so the sums of all
//! its regressions are one matrix product.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::{COMPLETE, FEWEST_DISTINCT, Fund, Funds, MONTHS, Method, Solver, positions};
use crate::bits;
use crate::random::Key;
use crate::simd::{InstructionSet, Isa, Job, Lanes};

/// One in each lane.
const DRAWS: usize = 8;

/// [`DRAWS`] resamples.
struct Block {
    /// How often each position is drawn.
    counts: Vec<Lanes>,
    drawn: [Vec<u64>; DRAWS],
}

fn blocks(key: Key, draws: Range<u32>, stream: u64, length: usize) -> Vec<Block> {
    let block = |first: u32| {
        let mut counts = vec![Lanes::default(); length];
        for (lane, draw) in (first..).take(DRAWS).enumerate() {
            positions(key, draw, stream, length).for_each(|position| counts[position].0[lane] += 1.0);
        }
        let drawn = from_fn(|lane| bits::collect(length, |position| counts[position].0[lane] > 0.0));
        Block { counts, drawn }
    };
    draws.step_by(DRAWS).map(block).collect()
}

impl Funds {
    pub(super) fn counted(
        &self,
        method: Method,
        key: Key,
        draws: Range<u32>,
        instructions: InstructionSet,
    ) -> Vec<Vec<f64>> {
        let complete = method == Method::Complete;
        let length = |&fund: &usize| if complete { self.funds[fund].months.len() } else { self.rows.len() };
        let mut order: Vec<usize> = (0..self.funds.len()).collect();
        order.sort_by_key(length);
        let groups = order.par_chunk_by(|a, b| length(a) == length(b));
        let mut found: Vec<(usize, Vec<f64>)> = groups
            .flat_map(|group| {
                let blocks =
                    blocks(key, draws.clone(), if complete { COMPLETE } else { MONTHS }, length(&group[0]));
                let one = |&index: &usize| {
                    let mut t_stats = instructions.run(Product {
                        funds: self,
                        fund: &self.funds[index],
                        complete,
                        blocks: &blocks,
                    });
                    t_stats.truncate(draws.len());
                    (index, t_stats)
                };
                group.par_iter().map(one).collect::<Vec<_>>()
            })
            .collect();
        found.sort_unstable_by_key(|pair| pair.0);
        found.into_iter().map(|pair| pair.1).collect()
    }
}

struct Product<'a> {
    funds: &'a Funds,
    fund: &'a Fund,
    complete: bool,
    blocks: &'a [Block],
}

impl Job for Product<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<S: Isa>(self, isa: S) -> Vec<f64> {
        if S::ROOMY { self.t_stats::<S, 12>(isa) } else { self.t_stats::<S, 6>(isa) }
    }
}

impl Product<'_> {
    /// Works on `SUMS` sums at once, which must fit the vector registers.
    #[inline(always)]
    fn t_stats<S: Isa, const SUMS: usize>(self, isa: S) -> Vec<f64> {
        let Self { funds, fund, complete, blocks } = self;
        let (width, months) = (funds.width(), &fund.months);
        let (Some(&first), Some(&last)) = (months.first(), months.last()) else {
            return vec![f64::NAN; blocks.len() * DRAWS];
        };
        let span = if complete { 0..months.len() } else { first..last + 1 };
        let parts = (width * (width + 1) / 2 + width + 1).div_ceil(SUMS);
        let mut terms = vec![vec![[0.0; SUMS]; span.len()]; parts];
        for (index, &month) in months.iter().enumerate() {
            let (residual, place) = (fund.residuals[month], if complete { index } else { month - first });
            let moments = funds.rows[month].iter().chain([&residual]).map(|value| value * residual);
            for (j, term) in funds.products[month].iter().copied().chain(moments).enumerate() {
                terms[j / SUMS][place][j % SUMS] = term;
            }
        }
        let own = bits::collect(span.end, |position| complete || fund.residuals[position].is_finite());

        let (mut solver, mut t_stats) = (Solver::new(width), Vec::with_capacity(blocks.len() * DRAWS));
        let mut sums = vec![[Lanes::default(); SUMS]; parts];
        for block in blocks {
            for (sums, terms) in sums.iter_mut().zip(&terms) {
                *sums = isa.apart(
                    #[inline(always)]
                    || multiply(isa, &block.counts[span.clone()], terms),
                );
            }
            for (t_stat, drawn) in solver.t_stat(sums.as_flattened()).0.into_iter().zip(&block.drawn) {
                t_stats.push(if bits::count_both(&own, drawn) >= FEWEST_DISTINCT {
                    t_stat
                } else {
                    f64::NAN
                });
            }
        }
        t_stats
    }
}

#[inline(always)]
fn multiply<S: Isa, const SUMS: usize>(isa: S, counts: &[Lanes], terms: &[[f64; SUMS]]) -> [Lanes; SUMS] {
    let mut totals = [Lanes::default(); SUMS];
    for (&counts, terms) in counts.iter().zip(terms) {
        for j in 0..SUMS {
            totals[j] = isa.mul_add(counts, terms[j], totals[j]);
        }
    }
    totals
}

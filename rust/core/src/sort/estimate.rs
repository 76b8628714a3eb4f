//! A path's estimate from its monthly returns.

use std::ops::Range;

use super::portfolio::Portfolio;
use super::recipe::Recipe;
use super::sorter::{Recorder, Sorter};
use crate::Result;
use crate::simd::Isa;

/// The running mean and spread of a series, by Welford's (1962) updates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub count: u32,
    mean: f64,
    squares: f64,
}

impl Estimate {
    #[inline(always)]
    pub(super) fn push(&mut self, value: f64) {
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / f64::from(self.count);
        self.squares += step * (value - self.mean);
    }

    /// NaN for an empty series.
    pub fn mean(&self) -> f64 {
        if self.count > 0 { self.mean } else { f64::NAN }
    }

    /// NaN for fewer than two values.
    pub fn std_error(&self) -> f64 {
        let count = f64::from(self.count);
        if self.count > 1 { (self.squares / (count - 1.0) / count).sqrt() } else { f64::NAN }
    }
}

impl Recorder for Vec<Estimate> {
    type Output = Estimate;

    #[inline(always)]
    fn record<S: Isa>(
        &mut self,
        isa: S,
        index: usize,
        recipe: &Recipe,
        portfolio: &mut Portfolio,
        ages: Range<usize>,
    ) {
        for age in ages {
            let [long, short] = portfolio.returns(isa, recipe.hold.weighting, age);
            if (long - short).is_finite() {
                self[index].push(long - short);
            }
        }
    }

    fn finish(self) -> Self {
        self
    }
}

impl Sorter {
    /// The estimate of every recipe in every draw, in order of draw, then recipe.
    pub fn estimates(&self, recipes: &[Recipe], draws: Range<u32>) -> Result<Vec<Estimate>> {
        self.run(recipes, draws, |cells| vec![Estimate::default(); cells.len()])
    }
}

//! One path of a grid, in the kernel's terms. Each part holds the choices of one step.

use std::ops::Range;

use crate::{Result, require};

/// The longest holding period, in months.
pub const MAX_HOLD: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// Names the path's own random stream.
    pub id: u64,
    pub screen: Screen,
    pub split: Split,
    pub hold: Hold,
    /// The months whose returns count, as twelve times the year plus the month from 0.
    pub period: Range<i32>,
}

/// Which stocks take part.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Screen {
    /// Stocks with any of these flags are left out.
    pub exclude: u32,
    /// The share of the smallest stocks left out after that.
    pub size: f64,
}

/// How the stocks divide into legs.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Split {
    pub imputation: Imputation,
    pub quantile: f64,
}

/// How the legs are held.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Hold {
    pub months: usize,
    pub weighting: Weighting,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Imputation {
    Drop,
    Mean,
    Median,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Weighting {
    Equal,
    Value,
}

impl Recipe {
    pub(super) fn check(&self, has_caps: bool) -> Result<()> {
        require((0.0..1.0).contains(&self.screen.size), "the size filter must be at least 0 and below 1")?;
        require((0.0..=0.5).contains(&self.split.quantile), "the quantile must lie between 0 and 0.5")?;
        require(MAX_HOLD.checked_rem(self.hold.months) == Some(0), "the holding period must divide 12")?;
        let needs_caps = self.screen.size > 0.0 || self.hold.weighting == Weighting::Value;
        require(has_caps || !needs_caps, "size filters and value weights need caps")
    }

    /// The ages at which a portfolio formed in `month` earns a return that counts. Age 0 is the next month.
    #[inline(always)]
    pub(super) fn ages(&self, month: i32) -> Range<usize> {
        let held = self.hold.months as i32;
        // Every holding period forms in June.
        if (month - 5) % held != 0 {
            return 0..0;
        }
        let age = |of: i32| of.saturating_sub(month + 1).clamp(0, held) as usize;
        age(self.period.start)..age(self.period.end)
    }
}

/// Slack that keeps a product such as 10 * 0.3 on the integer that it stands for.
const ROUNDING: f64 = 1e-9;

/// `floor((n - 1) * share)`, for `n` of at least 1.
#[inline(always)]
pub(super) fn index_below(n: usize, share: f64) -> usize {
    ((n as i32 - 1) as f64 * share + ROUNDING) as i32 as usize
}

/// `ceil((n - 1) * share)`, for `n` of at least 1.
#[inline(always)]
pub(super) fn index_above(n: usize, share: f64) -> usize {
    ((n as i32 - 1) as f64 * share + (1.0 - ROUNDING)) as i32 as usize
}

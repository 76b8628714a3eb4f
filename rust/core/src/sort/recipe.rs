//! One path of a grid, in the kernel's terms. Each part holds the choices of one step.

use std::ops::Range;

use super::panel::{CAP, Panel, VOLATILITY};
use crate::{Result, require};

/// The longest holding period, in months.
pub const MAX_HOLD: usize = 12;
pub const MAX_BINS: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// Names the path's own random stream.
    pub id: u64,
    pub delay: Delay,
    pub screen: Screen,
    pub rank: Rank,
    pub divide: Divide,
    pub split: Split,
    pub hold: Hold,
    /// The months whose returns count, as twelve times the year plus the month from 0.
    pub period: Range<i32>,
    /// The factor model whose alpha is the estimate. Without one, the estimate is the mean.
    pub model: Option<usize>,
}

/// Which of a stock's past signals is used.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Delay {
    pub lag: Lag,
    /// The months to look further back for a missing value.
    pub carry: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Lag {
    Months(u16),
    /// December's value, from the next June on.
    Annual,
}

/// Which stocks take part.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Screen {
    /// Stocks with any of these flags are left out.
    pub exclude: u64,
    /// Stocks with any of these flags have no say in the size threshold.
    pub size_ignores: u64,
    /// The quantile of caps below which stocks are left out after that.
    pub size: f64,
}

/// What the stocks are ranked on.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rank {
    pub neutralize: bool,
    pub imputation: Imputation,
}

/// Which stocks set breakpoints, and the bins of a second sort.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Divide {
    /// Stocks with any of these flags have no say in breakpoints.
    pub ignores: u64,
    pub ties: Ties,
    /// The panel's measure that the second sort is on.
    pub measure: usize,
    /// 1 in a single sort.
    pub bins: usize,
}

/// How the stocks of each bin divide into legs.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Split {
    /// Whether each bin has its own breakpoints.
    pub dependent: bool,
    pub rule: Rule,
    pub min_leg: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Rule {
    /// The stocks beyond this quantile, at either end.
    Tails(f64),
    /// The two halves, weighted by distance from the middle rank.
    Ranks,
    /// The stocks between two quantiles, as both legs.
    Band(f64, f64),
}

/// How the legs are held.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Hold {
    pub months: usize,
    /// Whether a cohort is formed every month.
    pub overlap: bool,
    pub weighting: Weighting,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Imputation {
    Drop,
    Mean,
    Median,
}

/// Where a breakpoint lies, and on which side the stocks equal to it go.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Ties {
    Outer,
    Up,
    Down,
    Interpolated,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Weighting {
    Equal,
    Value,
    InverseVolatility,
    Capped,
    /// By the ranks of [`Rule::Ranks`].
    Signal,
}

impl Recipe {
    pub(super) fn check(&self, panel: &Panel, models: usize) -> Result<()> {
        require((0.0..1.0).contains(&self.screen.size), "the size filter must be at least 0 and below 1")?;
        let valid = match self.split.rule {
            Rule::Tails(quantile) => (0.0..=0.5).contains(&quantile),
            Rule::Band(low, high) => 0.0 <= low && low < high && high <= 1.0,
            Rule::Ranks => true,
        };
        require(valid, "a quantile is out of range")?;
        let ranked = (self.split.rule == Rule::Ranks) == (self.hold.weighting == Weighting::Signal);
        require(ranked, "signal weights and a split by ranks go together")?;
        require(MAX_HOLD.checked_rem(self.hold.months) == Some(0), "the holding period must divide 12")?;
        require((1..=MAX_BINS).contains(&self.divide.bins), "a second sort has at most 10 bins")?;
        require(self.model.is_none_or(|model| model < models), "a factor model is unknown")?;
        let mut measures = self.orders().chain(self.hold.weighting.measure());
        let complete = measures.all(|measure| panel.has(measure));
        require(complete && (!self.rank.neutralize || panel.has_industries()), "the panel lacks a column")
    }

    /// The measures by which this path cuts the stocks.
    pub(super) fn orders(&self) -> impl Iterator<Item = usize> {
        let by_cap = self.screen.size > 0.0 || self.hold.weighting == Weighting::Capped;
        by_cap.then_some(CAP).into_iter().chain((self.divide.bins > 1).then_some(self.divide.measure))
    }

    /// The ages at which a portfolio formed in `month` earns a return that counts. Age 0 is the next month.
    #[inline(always)]
    pub(super) fn ages(&self, month: i32) -> Range<usize> {
        let age = |of: i32| of.saturating_sub(month + 1).clamp(0, self.hold.months as i32) as usize;
        age(self.period.start)..age(self.period.end)
    }
}

impl Hold {
    pub(super) fn forms_in(self, month: i32) -> bool {
        // Every holding period forms in June.
        self.overlap || (month - 5) % self.months as i32 == 0
    }
}

impl Weighting {
    /// The measure that the weights come from.
    pub(super) fn measure(self) -> Option<usize> {
        match self {
            Self::Value | Self::Capped => Some(CAP),
            Self::InverseVolatility => Some(VOLATILITY),
            Self::Equal | Self::Signal => None,
        }
    }
}

/// Slack that keeps a product such as 10 * 0.3 on the integer that it stands for.
const ROUNDING: f64 = 1e-9;

/// A breakpoint among `n` values: order statistic `k`, moved `onward` of the way to the next.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub k: usize,
    pub onward: f64,
    /// Whether values equal to the breakpoint count as below it.
    pub ties_below: bool,
}

impl Place {
    /// Where the breakpoint cuts between its two order statistics. That is a hair below its value, so that
    /// a stock which equals it but for rounding goes above it.
    #[inline(always)]
    pub fn cut(self, lower: f64, upper: f64) -> f64 {
        lower + (self.onward - ROUNDING) * (upper - lower)
    }
}

impl Ties {
    /// `n` is at least 1, and `high` says whether the breakpoint belongs to the upper half.
    #[inline(always)]
    pub(super) fn place(self, n: usize, share: f64, high: bool) -> Place {
        let exact = f64::from(n as i32 - 1) * share;
        let up = self == Self::Up || (self == Self::Outer && high);
        let k = (exact + if up { 1.0 - ROUNDING } else { ROUNDING }) as i32;
        let rest = exact - f64::from(k);
        Place {
            k: k as usize,
            onward: if self == Self::Interpolated && rest > 2.0 * ROUNDING { rest } else { 0.0 },
            ties_below: !up && self != Self::Interpolated,
        }
    }
}

//! Where a quantile lies among values in order.

/// Where a breakpoint lies, and on which side the stocks equal to it go.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Ties {
    Outer,
    Up,
    Down,
    Interpolated,
}

/// Slack that keeps a product such as 10 * 0.3 on the integer that it stands for.
const ROUNDING: f64 = 1e-9;

/// A breakpoint among `n` values: order statistic `k`, moved `onward` of the way to the next.
#[derive(Clone, Copy)]
pub(crate) struct Place {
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
    pub(crate) fn place(self, n: usize, share: f64, high: bool) -> Place {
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

//! Breakpoints, and the legs that they give.

use std::ops::Range;

use super::fill::Fill;
use super::ranking::Ranking;
use crate::bits::{Ranked, Span};
use crate::simd::Isa;
use crate::universe::breakpoint::{Place, Ties};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Long = 0,
    Short = 1,
}

pub(super) const SIDES: [Side; 2] = [Side::Long, Side::Short];

/// The places of each leg in a [`Ranking`], by [`Side`]. A mask says which stocks in them take part.
#[derive(Clone, Default)]
pub(super) struct Legs {
    /// The leg's places that have a signal.
    pub observed: [Range<usize>; 2],
    /// Whether the stocks without a signal join it.
    pub imputed: [bool; 2],
}

impl Legs {
    /// The places of a leg: those with a signal, and those without.
    #[inline(always)]
    pub fn slots(&self, side: Side, ranking: &Ranking) -> [Range<usize>; 2] {
        [
            self.observed[side as usize].clone(),
            if self.imputed[side as usize] { ranking.missing() } else { 0..0 },
        ]
    }
}

/// A value of the signal, with a place that holds it if one is known.
#[derive(Clone, Copy)]
struct Breakpoint {
    value: f64,
    place: Option<usize>,
}

impl Breakpoint {
    /// The first place whose signal is at least this.
    #[inline(always)]
    fn first(self, values: &[f64]) -> usize {
        match self.place {
            Some(place) if place == 0 || values[place - 1] < self.value => place,
            _ => values.partition_point(|&value| value < self.value),
        }
    }

    /// The first place whose signal is above this.
    #[inline(always)]
    fn after(self, values: &[f64]) -> usize {
        match self.place {
            Some(place) if place + 1 == values.len() || values[place + 1] > self.value => place + 1,
            _ => values.partition_point(|&value| value <= self.value),
        }
    }
}

/// The first place above a breakpoint, and whether the imputed value is above it too.
type Boundary = (usize, bool);

/// The signals of the stocks that set breakpoints: the observed ones in order, and one block of imputed
/// ones. Methods return nothing if the bounds on the imputed value are too wide to tell.
pub(super) struct Signals<'a> {
    values: &'a [f64],
    anchors: &'a Ranked,
    observed: usize,
    imputed: usize,
    /// Absent if no stock is imputed.
    fill: Option<Fill>,
}

impl<'a> Signals<'a> {
    #[inline(always)]
    pub fn new(ranking: &'a Ranking, anchors: &'a Ranked, fill: Option<Fill>) -> Self {
        let observed = anchors.rank(ranking.observed);
        let imputed = if fill.is_some() { anchors.total() - observed } else { 0 };
        Self { values: ranking.values(), anchors, observed, imputed, fill }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.observed + self.imputed
    }

    #[inline(always)]
    fn observed_statistic<S: Isa>(&self, isa: S, k: usize) -> Breakpoint {
        let place = self.anchors.select(isa, k);
        Breakpoint { value: self.values[place], place: Some(place) }
    }

    /// With `m` imputed stocks, order statistic `k` is the imputed value, clamped between observed
    /// statistics `k - m` and `k`. The one that is likelier to bind is tried first.
    #[inline(always)]
    fn statistic<S: Isa>(&self, isa: S, k: usize) -> Option<Breakpoint> {
        let Some(fill) = self.fill.filter(|_| self.imputed > 0) else {
            return Some(self.observed_statistic(isa, k));
        };
        let high = 2 * k > self.count();
        for floor in [high, !high] {
            let index = if floor { k.wrapping_sub(self.imputed) } else { k };
            if index < self.observed {
                let found = self.observed_statistic(isa, index);
                if if floor { found.value > fill.high } else { found.value < fill.low } {
                    return Some(found);
                }
            }
        }
        fill.is_exact().then_some(Breakpoint { value: fill.low, place: None })
    }

    #[inline(always)]
    fn breakpoint<S: Isa>(&self, isa: S, place: Place) -> Option<Breakpoint> {
        let lower = self.statistic(isa, place.k)?;
        if place.onward == 0.0 {
            return Some(lower);
        }
        let upper = self.statistic(isa, place.k + 1)?;
        Some(Breakpoint { value: place.cut(lower.value, upper.value), place: None })
    }

    #[inline(always)]
    fn boundary(&self, at: Breakpoint, ties_below: bool) -> Option<Boundary> {
        let fill = self.fill.unwrap_or_default();
        if !fill.is_exact() && (fill.low..=fill.high).contains(&at.value) {
            return None;
        }
        Some(match ties_below {
            true => (at.after(self.values), fill.low > at.value),
            false => (at.first(self.values), fill.low >= at.value),
        })
    }

    #[inline(always)]
    pub fn tails<S: Isa>(&self, isa: S, ties: Ties, quantile: f64) -> Option<Legs> {
        let places =
            (ties.place(self.count(), quantile, false), ties.place(self.count(), 1.0 - quantile, true));
        let (low, high) = (self.breakpoint(isa, places.0)?, self.breakpoint(isa, places.1)?);
        // One value cannot be in both legs.
        let shared = ties == Ties::Outer && low.value == high.value;
        let low = self.boundary(low, places.0.ties_below != shared)?;
        let high = self.boundary(high, places.1.ties_below != shared)?;
        let imputes = self.fill.is_some();
        Some(Legs {
            observed: [high.0..self.values.len(), 0..low.0],
            imputed: [imputes && high.1, imputes && !low.1],
        })
    }

    pub fn band<S: Isa>(&self, isa: S, ties: Ties, from: f64, to: f64) -> Option<Legs> {
        let edge = |share: f64| {
            let place = ties.place(self.count(), share, share >= 0.5);
            self.boundary(self.breakpoint(isa, place)?, place.ties_below)
        };
        let low = if from > 0.0 { edge(from)? } else { (0, true) };
        let high = if to < 1.0 { edge(to)? } else { (self.values.len(), false) };
        let imputed = self.fill.is_some() && low.1 && !high.1;
        Some(Legs { observed: [low.0..high.0, low.0..high.0], imputed: [imputed; 2] })
    }

    /// Splits the stocks of `among` at the middle rank, and tells `weigh` each one's distance from it.
    #[inline(always)]
    pub fn halves(&self, among: &[u64], places: usize, mut weigh: impl FnMut(usize, f64)) -> Option<Legs> {
        let fill = self.fill.unwrap_or_default();
        if !fill.is_exact() {
            return None;
        }
        // Twice the distance: the anchors below a value, less those above it.
        let distance = |at: Breakpoint| {
            let (first, after) = (at.first(self.values), at.after(self.values));
            let imputed = i64::from(fill.low < at.value) - i64::from(fill.low > at.value);
            let observed =
                (self.anchors.rank(first) + self.anchors.rank(after)) as i64 - self.observed as i64;
            (observed + imputed * self.imputed as i64, after)
        };
        let (mut short_end, mut long_start) = (0, self.values.len());
        let (mut current, mut run_end) = (0, 0);
        for place in Span::new(among, 0..self.values.len()).slots() {
            if place >= run_end {
                (current, run_end) = distance(Breakpoint { value: self.values[place], place: Some(place) });
            }
            short_end = if current < 0 { place + 1 } else { short_end };
            long_start = if current > 0 { long_start.min(place) } else { long_start };
            weigh(place, current.abs() as f64);
        }
        let imputed = self.fill.map_or(0, |_| distance(Breakpoint { value: fill.low, place: None }).0);
        Span::new(among, self.values.len()..places)
            .slots()
            .for_each(|place| weigh(place, imputed.abs() as f64));
        Some(Legs {
            observed: [long_start..self.values.len(), 0..short_end],
            imputed: [imputed > 0, imputed < 0],
        })
    }
}

//! The steps from a month to a portfolio. Each step is redone only if its choices or its input changed.

use super::cut::Cut;
use super::month::Month;
use super::panel::Panel;
use super::recipe::{Hold, MAX_HOLD, Recipe, Screen, Split, Weighting, index_above};
use super::split::{Legs, Side, split};
use crate::bits::{self, Ranked, Span};
use crate::random::{Bernoulli, Key};
use crate::simd::Isa;

/// Which rows a path sees in one draw.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sample {
    Whole,
    /// One path's own rows, drawn in order of slot.
    Own(Key),
    /// Rows for all paths, drawn in order of stock so that they do not depend on how a path sorts.
    Shared(Key),
}

/// Working memory, which holds the portfolio formed last.
pub(super) struct Portfolio<'a> {
    pub panel: &'a Panel,
    pub month: &'a Month,
    bernoulli: &'a Bernoulli,
    /// May have bits beyond the month's last slot.
    pub drawn: Vec<u64>,
    by_stock: Vec<u64>,
    eligible: Vec<u64>,
    size_cut: Cut,
    kept: Ranked,
    legs: Legs,
    /// Leg returns by age and side.
    returns: [[f64; 2]; MAX_HOLD],
    done: Done,
}

/// The choices with which each step was last done.
#[derive(Default)]
struct Done {
    exclude: Option<u32>,
    sample: Option<Sample>,
    screen: Option<Screen>,
    split: Option<Split>,
    hold: Option<Hold>,
    /// A bit for each age whose entry in `returns` is current.
    ages: u32,
}

/// Records `choice`, and says whether it differs from the last.
#[inline(always)]
fn changed<T: Copy + PartialEq>(last: &mut Option<T>, choice: T) -> bool {
    last.replace(choice) != Some(choice)
}

impl<'a> Portfolio<'a> {
    pub fn new(panel: &'a Panel, month: &'a Month, bernoulli: &'a Bernoulli) -> Self {
        Self {
            panel,
            month,
            bernoulli,
            drawn: Vec::new(),
            by_stock: Vec::new(),
            eligible: Vec::new(),
            size_cut: Cut::default(),
            kept: Ranked::default(),
            legs: Legs::default(),
            returns: Default::default(),
            done: Done::default(),
        }
    }

    pub fn enter(&mut self, month: &'a Month) {
        self.month = month;
        self.drawn.resize(month.words(), 0);
        self.kept.mask.resize(month.words(), 0);
        self.size_cut.reset(month.words());
        self.done = Done::default();
    }

    #[inline(always)]
    pub fn form<S: Isa>(&mut self, isa: S, sample: Sample, recipe: &Recipe) {
        let mut stale = changed(&mut self.done.sample, sample);
        if stale {
            self.draw(isa, sample);
        }
        stale |= changed(&mut self.done.screen, recipe.screen);
        if stale {
            self.screen(recipe.screen);
        }
        stale |= changed(&mut self.done.split, recipe.split);
        if stale {
            self.legs = split(isa, self.month, &self.kept, recipe.split);
        }
        stale |= changed(&mut self.done.hold, recipe.hold);
        if stale {
            self.done.ages = 0;
        }
    }

    #[inline(always)]
    fn draw<S: Isa>(&mut self, isa: S, sample: Sample) {
        let month = self.month;
        match sample {
            Sample::Whole => self.drawn.fill(!0),
            Sample::Own(key) => self.bernoulli.fill(isa, key.with(month.number as u64), &mut self.drawn),
            Sample::Shared(key) => {
                self.by_stock.resize(bits::words_for(month.panel_rows.len()), 0);
                self.bernoulli.fill(isa, key.with(month.number as u64), &mut self.by_stock);
                let drawn = |row: u32| bits::contains(&self.by_stock, row as usize - month.panel_rows.start);
                for (word, rows) in self.drawn.iter_mut().zip(month.rows.chunks(64)) {
                    *word = rows.iter().rev().fold(0, |word, &row| word << 1 | u64::from(drawn(row)));
                }
            }
        }
    }

    #[inline(always)]
    fn screen(&mut self, screen: Screen) {
        if changed(&mut self.done.exclude, screen.exclude) {
            self.month.eligible(screen.exclude, &mut self.eligible);
        }
        let kept = &mut self.kept.mask;
        for ((kept, drawn), eligible) in kept.iter_mut().zip(&self.drawn).zip(&self.eligible) {
            *kept = drawn & eligible;
        }
        let count = if screen.size > 0.0 { bits::count(kept) } else { 0 };
        if count > 0 {
            self.size_cut.seek(self.month.by_cap(self.panel), kept, index_above(count, screen.size));
            for (kept, small) in kept.iter_mut().zip(&self.size_cut.below) {
                *kept &= !small;
            }
        }
        self.kept.recount();
    }

    /// The stocks of a leg: those with a signal, and those without.
    #[inline(always)]
    pub fn leg(&self, side: Side) -> [Span<'_>; 2] {
        let imputed = if self.legs.imputed == Some(side) { self.month.missing() } else { 0..0 };
        let observed = self.legs.observed[side as usize].clone();
        [Span::new(&self.kept.mask, observed), Span::new(&self.kept.mask, imputed)]
    }

    /// The returns of the long and the short leg at `age`; NaN for a leg that has none.
    #[inline(always)]
    pub fn returns<S: Isa>(&mut self, isa: S, weighting: Weighting, age: usize) -> [f64; 2] {
        if self.done.ages >> age & 1 == 0 {
            self.done.ages |= 1 << age;
            let payoff = self.month.payoff(self.panel, weighting, age);
            for side in [Side::Long, Side::Short] {
                let [observed, imputed] = self.leg(side);
                let (mut gain, mut stake) = payoff.sum(isa, observed);
                if self.legs.imputed == Some(side) {
                    let more = payoff.sum(isa, imputed);
                    (gain, stake) = (gain + more.0, stake + more.1);
                }
                self.returns[age][side as usize] = if stake > 0.0 { gain / stake } else { f64::NAN };
            }
        }
        self.returns[age]
    }
}

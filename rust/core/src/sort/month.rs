//! One formation month, sorted once by the signal.

use std::ops::Range;

use super::cut::{Order, sorted};
use super::panel::Panel;
use super::payoff::{Future, Payoff, Term};
use super::ranking::Ranking;
use super::recipe::{Hold, Recipe, Weighting};
use crate::bits::{self, Aligned};
use crate::simd::Column;

/// What a month has to hold for a set of paths.
#[derive(Default)]
pub(super) struct Needs {
    pub holds: Vec<Hold>,
    orders: Vec<usize>,
    industries: bool,
}

impl Needs {
    pub fn add(&mut self, recipe: &Recipe) {
        if !self.holds.contains(&recipe.hold) {
            self.holds.push(recipe.hold);
        }
        for measure in recipe.orders() {
            if !self.orders.contains(&measure) {
                self.orders.push(measure);
            }
        }
        self.industries |= recipe.rank.neutralize;
    }
}

/// The month's stocks in *slots*: first those with a signal, lowest first, then those without.
/// Ties are in order of stock, so slots do not depend on the order of the user's file.
pub(super) struct Month {
    pub number: i32,
    /// The panel's rows of this month, in the universe or not.
    pub panel_rows: Range<usize>,
    /// The panel row in each slot.
    pub rows: Vec<u32>,
    pub ranking: Ranking,
    pub everyone: Vec<u64>,
    /// The stocks that carry each flag.
    flagged: Vec<Vec<u64>>,
    pub industries: Vec<u32>,
    /// By measure.
    orders: Vec<Order>,
    /// What is put into each stock at formation, up to scale, by the measure that it comes from.
    stakes: [Column; 2],
    /// By [`Weighting::basis`] and age.
    payoffs: [Vec<Payoff>; 3],
    pub terms: Vec<Term>,
}

impl Month {
    pub fn new(
        panel: &Panel,
        signal: impl Fn(usize) -> f64,
        number: i32,
        panel_rows: Range<usize>,
        needs: &Needs,
    ) -> Self {
        let universe = panel_rows.clone().filter(|&row| panel.in_universe(row));
        let signals: Vec<(usize, f64)> = universe.map(|row| (row, signal(row))).collect();
        let (mut rows, values) = sorted(signals.iter().copied());
        rows.extend(signals.iter().filter(|pair| !pair.1.is_finite()).map(|pair| pair.0 as u32));
        let mut month = Self {
            number,
            panel_rows,
            ranking: Ranking::new(&values, rows.len()),
            everyone: bits::collect(rows.len(), |_| true),
            flagged: Vec::new(),
            industries: Vec::new(),
            orders: Vec::new(),
            stakes: Default::default(),
            payoffs: Default::default(),
            terms: Vec::new(),
            rows,
        };
        let flags = month.by_slot(|row| panel.columns.flags[row]);
        let count = 64 - flags.iter().fold(0, |all, flags| all | flags).leading_zeros();
        month.flagged =
            (0..count).map(|f| bits::collect(flags.len(), |slot| flags[slot] >> f & 1 == 1)).collect();
        if let Some(industry) = panel.columns.industry.as_ref().filter(|_| needs.industries) {
            month.industries = month.by_slot(|row| industry[row]);
        }
        let order = |measure| match panel.measure(measure).filter(|_| needs.orders.contains(&measure)) {
            Some(values) => Order::new(&month.by_slot(|row| values[row])),
            None => Order::default(),
        };
        month.orders = (0..panel.columns.measures.len()).map(order).collect();
        month.add_payoffs(panel, needs.holds.iter().copied().filter(|hold| hold.forms_in(number)).collect());
        month
    }

    fn add_payoffs(&mut self, panel: &Panel, holds: Vec<Hold>) {
        let Some(longest) = holds.iter().map(|hold| hold.months).max() else { return };
        let future = Future::new(panel, self, longest);
        for hold in holds {
            if let Some(measure) = hold.weighting.measure().filter(|&m| self.stakes[m].as_slice().is_empty())
            {
                let values = panel.measure(measure).unwrap_or_default();
                let stakes = self.by_slot(|row| hold.weighting.stake(values[row]));
                self.stakes[measure] = Column::collect(stakes.len(), |slot| stakes[slot]);
            }
            let basis = hold.weighting.basis();
            for age in self.payoffs[basis as usize].len()..hold.months {
                let payoff = future.payoff(self.stakes(basis), age);
                self.payoffs[basis as usize].push(payoff);
            }
            if self.terms.iter().all(|term| term.months != hold.months) {
                self.terms.push(future.term(hold.months));
            }
        }
    }

    /// A value for each slot. The panel is read in its own order, which is the fast one.
    pub fn by_slot<T: Copy>(&self, of_row: impl Fn(usize) -> T) -> Vec<T> {
        let values: Vec<T> = self.panel_rows.clone().map(of_row).collect();
        self.rows.iter().map(|&row| values[row as usize - self.panel_rows.start]).collect()
    }

    #[inline(always)]
    pub fn words(&self) -> usize {
        self.everyone.len()
    }

    /// Overwrites `mask` with the stocks of `among` that carry none of `flags`.
    #[inline(always)]
    pub fn without(&self, flags: u64, among: &[u64], mask: &mut Aligned) {
        mask.assign(among);
        for (_, flagged) in self.flagged.iter().enumerate().filter(|(flag, _)| flags >> flag & 1 == 1) {
            bits::remove(mask, flagged);
        }
    }

    #[inline(always)]
    pub fn order(&self, measure: usize) -> &Order {
        &self.orders[measure]
    }

    /// Nothing if the stakes do not come from a measure.
    #[inline(always)]
    pub fn stakes(&self, weighting: Weighting) -> Option<&Column> {
        weighting.measure().map(|measure| &self.stakes[measure])
    }

    #[inline(always)]
    pub fn payoff(&self, weighting: Weighting, age: usize) -> &Payoff {
        &self.payoffs[weighting.basis() as usize][age]
    }
}

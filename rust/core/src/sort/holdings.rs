//! The rows behind one stored number.

use std::ops::Range;

use super::portfolio::Portfolio;
use super::recipe::Recipe;
use super::sorter::{Recorder, Sorter};
use super::split::Side;
use crate::Result;
use crate::bits::Span;
use crate::simd::Isa;

/// A drawn row of the panel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Holding {
    pub row: u32,
    pub side: Option<Side>,
    /// Its share of its leg at formation.
    pub weight: f64,
}

impl Recorder for Vec<Holding> {
    type Output = Self;

    fn record<S: Isa>(
        &mut self,
        _: S,
        _: usize,
        recipe: &Recipe,
        portfolio: &mut Portfolio,
        _: Range<usize>,
    ) {
        let rows = &portfolio.month.rows;
        let mut slots: Vec<Holding> =
            rows.iter().map(|&row| Holding { row, side: None, weight: 0.0 }).collect();
        let stake = |slot: usize| recipe.hold.weighting.stake(portfolio.panel, rows[slot] as usize);
        for side in [Side::Long, Side::Short] {
            let mut members = Vec::new();
            portfolio.leg(side).iter().for_each(|span| span.for_each(|slot| members.push(slot)));
            let total: f64 = members.iter().map(|&slot| stake(slot)).sum();
            for slot in members {
                slots[slot] = Holding { row: rows[slot], side: Some(side), weight: stake(slot) / total };
            }
        }
        let start = self.len();
        Span::new(&portfolio.drawn, 0..rows.len()).for_each(|slot| self.push(slots[slot]));
        self[start..].sort_unstable_by_key(|holding| holding.row);
    }

    fn finish(self) -> Vec<Self> {
        vec![self]
    }
}

impl Sorter {
    /// Every row that one draw of `recipe` drew, in the months whose portfolios count, in panel order.
    pub fn holdings(&self, recipe: &Recipe, draw: u32) -> Result<Vec<Holding>> {
        let draws = draw..draw.saturating_add(1);
        Ok(self.run(std::slice::from_ref(recipe), draws, |_| Vec::<Holding>::new())?.concat())
    }
}

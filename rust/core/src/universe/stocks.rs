//! The stocks of one formation month.

use std::ops::Range;

use super::cut::Order;
use super::panel::Panel;
use crate::bits::{self, Aligned};

pub(crate) struct Stocks {
    pub number: i32,
    /// The panel's rows of this month, in the universe or not.
    pub panel_rows: Range<usize>,
    /// The panel row in each slot.
    pub rows: Vec<u32>,
    pub everyone: Vec<u64>,
    /// The stocks that carry each flag.
    flagged: Vec<Vec<u64>>,
    /// By measure.
    orders: Vec<Order>,
}

impl Stocks {
    /// `ordered` are the measures by which the stocks will be cut.
    pub fn new(
        panel: &Panel,
        number: i32,
        panel_rows: Range<usize>,
        rows: Vec<u32>,
        ordered: &[usize],
    ) -> Self {
        let everyone = bits::collect(rows.len(), |_| true);
        let mut stocks = Self { number, panel_rows, rows, everyone, flagged: Vec::new(), orders: Vec::new() };
        let flags = stocks.by_slot(|row| panel.columns.flags[row]);
        let count = 64 - flags.iter().fold(0, |all, flags| all | flags).leading_zeros();
        stocks.flagged =
            (0..count).map(|f| bits::collect(flags.len(), |slot| flags[slot] >> f & 1 == 1)).collect();
        let order = |measure| match panel.measure(measure).filter(|_| ordered.contains(&measure)) {
            Some(values) => Order::new(&stocks.by_slot(|row| values[row])),
            None => Order::default(),
        };
        stocks.orders = (0..panel.columns.measures.len()).map(order).collect();
        stocks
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
}

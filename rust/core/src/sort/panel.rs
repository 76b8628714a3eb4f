//! The columns that all signals share.

use std::collections::HashMap;
use std::ops::Range;

use crate::{Result, require};

const NO_ROW: u32 = u32::MAX;
/// Months of the years 0 to 9999.
const MONTHS: Range<i32> = 0..120_000;

/// Stock-months in order of month, then stock.
pub struct Panel {
    month: Vec<i32>,
    /// The same stock's next row, however much later.
    next: Vec<u32>,
    ret: Vec<f64>,
    /// Months from a row's own to the one in which its return is earned.
    lead: i32,
    cap: Option<Vec<f64>>,
    pub(super) flags: Vec<u32>,
}

impl Panel {
    /// `month` is the formation month. A return or cap that is not finite is missing.
    pub fn new(
        month: Vec<i32>,
        stock: &[u32],
        ret: Vec<f64>,
        lead: i32,
        cap: Option<Vec<f64>>,
        flags: Vec<u32>,
    ) -> Result<Self> {
        let rows = month.len();
        let lengths = [stock.len(), ret.len(), flags.len(), cap.as_ref().map_or(rows, Vec::len)];
        require(lengths == [rows; 4], "the panel's columns differ in length")?;
        require(rows < i32::MAX as usize, "the panel has too many rows")?;
        require(lead == 0 || lead == 1, "a return is earned in its row's month or the next")?;
        require(month.iter().all(|month| MONTHS.contains(month)), "a month lies outside the calendar")?;
        let ordered = (1..rows).all(|row| (month[row - 1], stock[row - 1]) < (month[row], stock[row]));
        require(ordered, "rows must be distinct and in order of month, then stock")?;

        let mut latest = HashMap::new();
        let mut next = vec![NO_ROW; rows];
        for (row, stock) in stock.iter().enumerate() {
            if let Some(previous) = latest.insert(*stock, row) {
                next[previous] = row as u32;
            }
        }
        Ok(Self { month, next, ret, lead, cap, flags })
    }

    pub(super) fn rows(&self) -> usize {
        self.month.len()
    }

    /// Each month that has rows, with those rows.
    pub(super) fn months(&self) -> Vec<(i32, Range<usize>)> {
        let mut start = 0;
        let runs = self.month.chunk_by(|a, b| a == b).map(|run| {
            start += run.len();
            (run[0], start - run.len()..start)
        });
        runs.collect()
    }

    pub(super) fn has_caps(&self) -> bool {
        self.cap.is_some()
    }

    /// The row's cap. A panel without caps treats all stocks alike.
    pub(super) fn cap(&self, row: usize) -> f64 {
        self.cap.as_ref().map_or(1.0, |cap| cap[row])
    }

    pub(super) fn in_universe(&self, row: usize) -> bool {
        self.cap(row).is_finite() && self.cap(row) > 0.0
    }

    /// For one unit bought at `row`: its value at the start of the month in which it has `age`, and that
    /// month's return, if it has one. Months without a return leave the value as it was.
    pub(super) fn held(&self, row: usize, age: usize) -> Option<(f64, f64)> {
        let bought = self.month[row];
        let wanted = bought + 1 + age as i32;
        let (mut row, mut value) = (row as u32, 1.0);
        while row != NO_ROW {
            let (earned, ret) = (self.month[row as usize] + self.lead, self.ret[row as usize]);
            if earned >= wanted {
                return (earned == wanted && ret.is_finite()).then_some((value, ret));
            }
            if earned > bought && ret.is_finite() {
                value *= 1.0 + ret;
            }
            row = self.next[row as usize];
        }
        None
    }
}

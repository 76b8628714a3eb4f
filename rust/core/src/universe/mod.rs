//! Which stocks take part in a month, for any design on a stock panel.
//!
//! [`stocks::Stocks`] puts a month's stocks into *slots*, in whatever order a design likes. A set of stocks
//! is then a bit mask, and [`selection::Selection`] draws and screens it in a few passes over masks.

pub(crate) mod breakpoint;
pub(crate) mod cut;
pub(crate) mod panel;
pub(crate) mod selection;
pub(crate) mod stocks;

pub use panel::{Columns, Panel};

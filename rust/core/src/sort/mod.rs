//! Portfolio sorts.
//!
//! A [`Sorter`] orders each month of a [`Panel`] once by one signal. After that a set of stocks is a bit
//! mask in that order, and a portfolio takes a few passes over masks and none over rows. The steps are:
//! draw and screen (`selection`), rank (`ranking`, `fill`), divide by a second variable (`bins`), split
//! into legs (`split`), and sum the legs' payoffs (`payoff`). `portfolio` chains them, and a recorder
//! (`estimate`, `detail`, `wild`, `holdings`) keeps what is wanted of each portfolio.

mod bins;
mod calendar;
mod cut;
mod detail;
mod estimate;
mod fill;
mod holdings;
mod layout;
mod ledger;
mod model;
mod month;
mod panel;
mod payoff;
mod portfolio;
mod queue;
mod ranking;
mod recipe;
mod selection;
mod sorter;
mod split;
mod stages;
mod turnover;
mod wild;

pub use detail::{Detail, MonthlyReturn};
pub use estimate::Estimate;
pub use holdings::Holding;
pub use model::Models;
pub use panel::{Columns, Panel};
pub use recipe::{Delay, Divide, Hold, Imputation, Lag, Rank, Recipe, Rule, Screen, Split, Ties, Weighting};
pub use sorter::{Sampling, Sorter};
pub use split::Side;
pub use stages::Stage;

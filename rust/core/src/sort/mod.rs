//! Portfolio sorts.
//!
//! A [`Sorter`] orders each month of a [`Panel`] once by one signal. After that a set of stocks is a bit
//! mask in that order, and a portfolio takes a few passes over masks and none over rows:
//! draw, screen, split into legs, and sum the legs' payoffs.

mod cut;
mod detail;
mod estimate;
mod fill;
mod holdings;
mod month;
mod panel;
mod payoff;
mod portfolio;
mod recipe;
mod sorter;
mod split;

pub use detail::{Detail, MonthlyReturn};
pub use estimate::Estimate;
pub use holdings::Holding;
pub use panel::Panel;
pub use recipe::{Hold, Imputation, Recipe, Screen, Split, Weighting};
pub use sorter::{Sampling, Sorter};
pub use split::Side;

//! A sort's path, read from the attributes of a Python object.

use forkgrid_core::sort::{
    self, Delay, Divide, Hold, Imputation, Lag, Rank, Rule, Screen, Split, Ties, Weighting,
};
use pyo3::prelude::*;

use crate::KernelError;

#[derive(FromPyObject)]
pub struct Recipe {
    path_id: u64,
    lag: Option<u16>,
    carry: u16,
    exclude: u64,
    size_ignores: u64,
    size_filter: f64,
    neutralize: bool,
    imputation: String,
    ignores: u64,
    ties: String,
    measure: usize,
    bins: usize,
    dependent: bool,
    quantile: f64,
    band: Option<(f64, f64)>,
    min_leg: usize,
    weighting: String,
    holding: usize,
    overlap: bool,
    start: i32,
    stop: i32,
    model: Option<usize>,
}

pub fn named<T: Copy>(name: &str, options: &[(&str, T)]) -> PyResult<T> {
    let found = options.iter().find(|option| option.0 == name);
    found.map(|option| option.1).ok_or_else(|| KernelError::new_err(format!("unknown option {name:?}")))
}

const IMPUTATIONS: &[(&str, Imputation)] =
    &[("drop", Imputation::Drop), ("mean", Imputation::Mean), ("median", Imputation::Median)];
const TIES: &[(&str, Ties)] =
    &[("outer", Ties::Outer), ("up", Ties::Up), ("down", Ties::Down), ("interpolated", Ties::Interpolated)];
const WEIGHTINGS: &[(&str, Weighting)] = &[
    ("equal", Weighting::Equal),
    ("value", Weighting::Value),
    ("capped", Weighting::Capped),
    ("inverse_vol", Weighting::InverseVolatility),
    ("signal", Weighting::Signal),
];

impl Recipe {
    pub fn parse(&self) -> PyResult<sort::Recipe> {
        let weighting = named(&self.weighting, WEIGHTINGS)?;
        let rule = match self.band {
            Some((from, to)) => Rule::Band(from, to),
            None if weighting == Weighting::Signal => Rule::Ranks,
            None => Rule::Tails(self.quantile),
        };
        let ties = named(&self.ties, TIES)?;
        Ok(sort::Recipe {
            id: self.path_id,
            delay: Delay { lag: self.lag.map_or(Lag::Annual, Lag::Months), carry: self.carry },
            screen: Screen { exclude: self.exclude, size_ignores: self.size_ignores, size: self.size_filter },
            rank: Rank { neutralize: self.neutralize, imputation: named(&self.imputation, IMPUTATIONS)? },
            divide: Divide { ignores: self.ignores, ties, measure: self.measure, bins: self.bins },
            split: Split { dependent: self.dependent, rule, min_leg: self.min_leg },
            hold: Hold { months: self.holding, overlap: self.overlap, weighting },
            period: self.start..self.stop,
            model: self.model,
        })
    }
}

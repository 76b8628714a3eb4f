//! The portfolio-sort kernel.

use std::sync::Arc;

use forkgrid_core::random::Key;
use forkgrid_core::simd::InstructionSet;
use forkgrid_core::sort::{self, Estimate, Hold, Imputation, Sampling, Screen, Split, Weighting};
use numpy::{Element, IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::ThreadPool;

use crate::KernelError;
use crate::threads::{detached, pool};

/// Read from the attributes of a Python object.
#[derive(FromPyObject)]
struct Recipe {
    path_id: u64,
    exclude: u32,
    size_filter: f64,
    imputation: String,
    quantile: f64,
    weighting: String,
    holding: usize,
    start: i32,
    stop: i32,
}

impl Recipe {
    fn parse(&self) -> PyResult<sort::Recipe> {
        let unknown = |option: &str| Err(KernelError::new_err(format!("unknown option {option:?}")));
        let imputation = match self.imputation.as_str() {
            "drop" => Imputation::Drop,
            "mean" => Imputation::Mean,
            "median" => Imputation::Median,
            other => return unknown(other),
        };
        let weighting = match self.weighting.as_str() {
            "equal" => Weighting::Equal,
            "value" => Weighting::Value,
            other => return unknown(other),
        };
        Ok(sort::Recipe {
            id: self.path_id,
            screen: Screen { exclude: self.exclude, size: self.size_filter },
            split: Split { imputation, quantile: self.quantile },
            hold: Hold { months: self.holding, weighting },
            period: self.start..self.stop,
        })
    }
}

fn parse_all(recipes: &[Recipe]) -> PyResult<Vec<sort::Recipe>> {
    recipes.iter().map(Recipe::parse).collect()
}

/// A copy, because Python may change an array while a kernel runs without the GIL.
fn owned<T: Element + Clone>(array: PyReadonlyArray1<T>) -> Vec<T> {
    array.as_array().to_vec()
}

fn put<T: Element>(table: &Bound<'_, PyDict>, name: &str, values: impl Iterator<Item = T>) -> PyResult<()> {
    table.set_item(name, values.collect::<Vec<_>>().into_pyarray(table.py()))
}

fn estimate_table(
    py: Python<'_>,
    rows: impl Iterator<Item = Estimate> + Clone,
) -> PyResult<Bound<'_, PyDict>> {
    let table = PyDict::new(py);
    put(&table, "estimate", rows.clone().map(|row| row.mean()))?;
    put(&table, "std_error", rows.clone().map(|row| row.std_error()))?;
    put(&table, "n_obs", rows.map(|row| row.count as i32))?;
    Ok(table)
}

#[pyclass(frozen, module = "forkgrid._core")]
pub struct Panel(Arc<sort::Panel>);

#[pymethods]
impl Panel {
    #[new]
    fn new(
        py: Python<'_>,
        month: PyReadonlyArray1<i32>,
        stock: PyReadonlyArray1<u32>,
        ret: PyReadonlyArray1<f64>,
        lead: i32,
        cap: Option<PyReadonlyArray1<f64>>,
        flags: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        let (month, stock, ret, cap, flags) =
            (owned(month), owned(stock), owned(ret), cap.map(owned), owned(flags));
        detached(py, || sort::Panel::new(month, &stock, ret, lead, cap, flags))
            .map(|panel| Self(Arc::new(panel)))
    }
}

#[pyclass(frozen, module = "forkgrid._core")]
pub struct Sorter {
    sorter: sort::Sorter,
    pool: ThreadPool,
}

#[pymethods]
impl Sorter {
    #[new]
    fn new(
        panel: &Bound<'_, Panel>,
        signal: PyReadonlyArray1<f64>,
        key: u64,
        fraction: f64,
        common: bool,
        threads: usize,
        instruction_set: &str,
    ) -> PyResult<Self> {
        let (rows, signal, pool) = (Arc::clone(&panel.get().0), owned(signal), pool(threads)?);
        let sampling = Sampling { key: Key(key), fraction, common };
        let build = || sort::Sorter::new(rows, &signal, sampling, InstructionSet::named(instruction_set)?);
        Ok(Self { sorter: detached(panel.py(), || pool.install(build))?, pool })
    }

    fn estimates<'py>(
        &self,
        py: Python<'py>,
        recipes: Vec<Recipe>,
        start: u32,
        stop: u32,
    ) -> PyResult<Bound<'py, PyDict>> {
        let recipes = parse_all(&recipes)?;
        let estimates = detached(py, || self.pool.install(|| self.sorter.estimates(&recipes, start..stop)))?;
        estimate_table(py, estimates.into_iter())
    }

    fn details<'py>(
        &self,
        py: Python<'py>,
        recipes: Vec<Recipe>,
        draw: u32,
        wild: bool,
    ) -> PyResult<(Bound<'py, PyDict>, Bound<'py, PyDict>)> {
        let recipes = parse_all(&recipes)?;
        let details = detached(py, || self.pool.install(|| self.sorter.details(&recipes, draw, wild)))?;
        let paths = estimate_table(py, details.iter().map(|detail| detail.estimate))?;
        put(&paths, "imputed_months", details.iter().map(|detail| detail.imputed_months as i32))?;
        if wild {
            put(&paths, "wild_deviation", details.iter().map(sort::Detail::wild_deviation))?;
        }
        let rows = || details.iter().flat_map(|detail| &detail.months);
        let months = PyDict::new(py);
        put(&months, "month", rows().map(|row| row.month))?;
        for (side, leg) in ["long", "short"].into_iter().enumerate() {
            put(&months, &format!("ret_{leg}"), rows().map(|row| row.returns[side]))?;
            put(&months, &format!("n_{leg}"), rows().map(|row| row.stocks[side] as i32))?;
        }
        Ok((paths, months))
    }

    fn holdings<'py>(&self, py: Python<'py>, recipe: Recipe, draw: u32) -> PyResult<Bound<'py, PyDict>> {
        let recipe = recipe.parse()?;
        let holdings = detached(py, || self.pool.install(|| self.sorter.holdings(&recipe, draw)))?;
        let table = PyDict::new(py);
        put(&table, "row", holdings.iter().map(|holding| holding.row))?;
        put(&table, "leg", holdings.iter().map(|holding| holding.side.map_or(2, |side| side as u8)))?;
        put(&table, "weight", holdings.iter().map(|holding| holding.weight))?;
        Ok(table)
    }
}

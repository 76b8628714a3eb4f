//! The return curve.

use forkgrid_core::curve::{self, Month, Shape};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::arrays::owned;
use crate::options::named;
use crate::threads::{detached, pool};

const SHAPES: &[(&str, Shape)] = &[
    ("none", Shape::Single),
    ("independent", Shape::Independent),
    ("dependent", Shape::Dependent),
    ("additive", Shape::Additive),
];

type Numbers<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "forkgrid._core")]
pub struct CrossSections {
    months: Vec<Month>,
    pool: ThreadPool,
}

#[pymethods]
impl CrossSections {
    #[new]
    fn new(
        py: Python<'_>,
        columns: Vec<PyReadonlyArray1<f64>>,
        bounds: Vec<usize>,
        threads: usize,
    ) -> PyResult<Self> {
        let (columns, pool): (Vec<_>, _) = (columns.into_iter().map(owned).collect(), pool(threads)?);
        let month = |ends: &[usize]| {
            Month::new(&columns.iter().map(|column| &column[ends[0]..ends[1]]).collect::<Vec<_>>())
        };
        let months = detached(py, || pool.install(|| bounds.par_windows(2).map(month).collect()))?;
        Ok(Self { months, pool })
    }

    fn fit<'py>(
        &self,
        py: Python<'py>,
        shape: &str,
        counts: Vec<Vec<usize>>,
        points: Vec<[f64; 2]>,
    ) -> PyResult<(Numbers<'py>, Numbers<'py>)> {
        let shape = named(shape, SHAPES)?;
        let (readings, slopes) =
            detached(py, || self.pool.install(|| curve::fit(&self.months, shape, &counts, &points)))?;
        Ok((readings.into_flattened().into_pyarray(py), slopes.into_pyarray(py)))
    }
}

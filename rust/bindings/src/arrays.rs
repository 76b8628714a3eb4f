//! Arrays on their way in and out.

use numpy::{Element, IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Columns by name.
pub type Table<'py> = Bound<'py, PyDict>;

/// A copy, because Python may change an array while a kernel runs without the GIL.
pub fn owned<T: Element + Clone>(array: PyReadonlyArray1<T>) -> Vec<T> {
    array.as_array().to_vec()
}

pub fn put<T: Element>(table: &Table, name: &str, values: impl Iterator<Item = T>) -> PyResult<()> {
    table.set_item(name, values.collect::<Vec<_>>().into_pyarray(table.py()))
}

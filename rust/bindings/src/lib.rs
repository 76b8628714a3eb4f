//! `forkgrid._core`: arrays in, arrays out. The stub `_core.pyi` describes it.

mod arrays;
mod recipe;
mod sort;
mod threads;

use forkgrid_core::random::Key;
use forkgrid_core::simd::InstructionSet;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

pyo3::create_exception!(
    _core,
    KernelError,
    pyo3::exceptions::PyRuntimeError,
    "A kernel refused its input or failed."
);

#[pyfunction]
fn instruction_sets() -> Vec<&'static str> {
    InstructionSet::available().into_iter().map(InstructionSet::name).collect()
}

#[pyfunction]
fn uniforms(py: Python<'_>, key: u64, path_ids: Vec<u64>, start: u32, stop: u32) -> Bound<'_, PyArray1<f64>> {
    let draw = |draw: u32| path_ids.iter().map(move |&id| Key(key).with(id).with(draw.into()).uniform());
    (start..stop).flat_map(draw).collect::<Vec<_>>().into_pyarray(py)
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("KernelError", module.py().get_type::<KernelError>())?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)?;
    module.add_function(wrap_pyfunction!(uniforms, module)?)?;
    module.add_class::<sort::Panel>()?;
    module.add_class::<sort::Sorter>()
}

//! Where kernels run: without the GIL, and behind a guard that turns a panic into an exception.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{KernelError, kernel_error};

pub fn pool(threads: usize) -> PyResult<ThreadPool> {
    let built = ThreadPoolBuilder::new().num_threads(threads).build();
    built.map_err(|error| KernelError::new_err(format!("cannot start {threads} threads: {error}")))
}

pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> forkgrid_core::Result<T> + Send,
) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(kernel_error),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown cause");
            Err(KernelError::new_err(format!("a bug in forkgrid's kernel: {text}")))
        }
    }
}

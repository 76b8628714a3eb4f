"""What the kernels run on."""

import os

from forkgrid import _core
from forkgrid.basics import limits
from forkgrid.basics.arguments import one_of, whole_number


def instruction_set() -> str:
    """The fastest that the processor has, unless the environment names another."""
    available = _core.instruction_sets()
    return one_of("FORKGRID_SIMD", os.environ.get("FORKGRID_SIMD") or available[0], available)


def checked_threads(threads: int | None) -> int:
    if threads is not None:
        return whole_number("The number of threads", threads, 1, limits.THREADS)
    # A cluster's scheduler grants a job only some of the machine's cores.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

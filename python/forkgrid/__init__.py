"""Run every research design choice on hundreds of resamples, and see whether a finding survives."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from forkgrid.errors import DataError, ForkgridError, ForkgridWarning, GridError, SettingsError, StudyError

if _TYPE_CHECKING:
    from forkgrid.api.methods import curve, event, funds
    from forkgrid.api.studies import dry_run, import_outcomes, open, run
    from forkgrid.data.blocks import read_blocks
    from forkgrid.data.panel import Panel
    from forkgrid.data.read_panel import read_panel
    from forkgrid.designs.custom import Custom
    from forkgrid.designs.fama_macbeth import FamaMacBeth
    from forkgrid.designs.premium import Premium
    from forkgrid.designs.sort import Sort
    from forkgrid.grid import Grid
    from forkgrid.result import Result
    from forkgrid.simulate import simulate_panel
    from forkgrid.study import Study

__all__ = [
    "Custom",
    "DataError",
    "FamaMacBeth",
    "ForkgridError",
    "ForkgridWarning",
    "Grid",
    "GridError",
    "Panel",
    "Premium",
    "Result",
    "SettingsError",
    "Sort",
    "Study",
    "StudyError",
    "curve",
    "dry_run",
    "event",
    "funds",
    "import_outcomes",
    "open",
    "read_blocks",
    "read_panel",
    "run",
    "simulate_panel",
]

# Imported on first use, so that the command line starts without numpy, polars and DuckDB.
_HOMES = {
    "Custom": "designs.custom",
    "FamaMacBeth": "designs.fama_macbeth",
    "Premium": "designs.premium",
    "Grid": "grid",
    "Panel": "data.panel",
    "Result": "result",
    "Sort": "designs.sort",
    "Study": "study",
    "curve": "api.methods",
    "dry_run": "api.studies",
    "event": "api.methods",
    "funds": "api.methods",
    "import_outcomes": "api.studies",
    "open": "api.studies",
    "read_blocks": "data.blocks",
    "read_panel": "data.read_panel",
    "run": "api.studies",
    "simulate_panel": "simulate",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("forkgrid")
        if name not in _HOMES:
            raise AttributeError(f"module 'forkgrid' has no attribute {name!r}")
        return getattr(_import_module(f"forkgrid.{_HOMES[name]}"), name)

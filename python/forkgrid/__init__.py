"""Run every research design choice on hundreds of resamples, and see whether a finding survives."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from forkgrid.api.exports import *  # noqa: F403
else:
    # They are imported on first use, so that the command line starts without numpy, polars and DuckDB.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("forkgrid")
        if name == "__all__" or not name.startswith("_"):
            exports = {
                k: v for k, v in vars(_import_module("forkgrid.api.exports")).items() if not k.startswith("_")
            }
            globals().update(exports, __all__=sorted(exports))
        if name not in globals():
            raise AttributeError(f"module 'forkgrid' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*_import_module(__name__).__all__, "__version__"]

"""Forks and subsets by name."""

from collections.abc import Iterable, Mapping

from forkgrid.grid import Paths
from forkgrid.grid.forks import option_text


def fork_names(paths: Paths, forks: Iterable[int]) -> list[str]:
    return [list(paths.forks)[fork] for fork in forks]


def where_text(paths: Paths, options: Mapping[int, int]) -> str:
    """Codes by fork, as in ``size_filter=0, weighting=equal``. Empty for the whole grid."""
    pairs = zip(fork_names(paths, options), options.values(), strict=True)
    return ", ".join(f"{name}={option_text(paths.forks[name][code])}" for name, code in pairs)

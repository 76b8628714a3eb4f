"""Forks, the grid that a user declares, and the paths that it expands to."""

from forkgrid.grid.declare import Grid, GridLike, as_grid
from forkgrid.grid.expand import expand
from forkgrid.grid.forks import Fork, Option
from forkgrid.grid.paths import Paths

__all__ = ["Fork", "Grid", "GridLike", "Option", "Paths", "as_grid", "expand"]

"""From a declared grid to its paths."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from forkgrid import _core
from forkgrid.basics import limits
from forkgrid.basics.arguments import option
from forkgrid.basics.arrays import Integers
from forkgrid.basics.errors import GridError
from forkgrid.grid.declare import Grid
from forkgrid.grid.forks import Fork, Option, check_fork, find_option
from forkgrid.grid.ids import path_ids
from forkgrid.grid.paths import IDLE, Forks, Paths, distances, matching, path_options
from forkgrid.grid.weights import path_weights

Catalog = Mapping[str, Fork]

_SAMPLING_ROUNDS = 50


def declared_forks(grid: Grid, catalog: Catalog | None) -> dict[str, tuple[Option, ...]]:
    """The grid's forks in the design's order and spelling, with the defaults that it leaves out."""
    if catalog is None:
        return {name: tuple(options) for name, options in grid.forks.items()}
    for name in grid.forks:
        check_fork(name, catalog)
    forks = {}
    for name, fork in catalog.items():
        if name in grid.forks or fork.always:
            options = grid.forks.get(name, [fork.default])
            forks[name] = tuple(dict.fromkeys(fork.parse(option, name) for option in options))
    return forks


def expand(grid: Grid, catalog: Catalog | None = None, usable: Forks | None = None) -> Paths:
    """The paths of a grid, each once.

    Args:
        catalog: the forks that the design offers. Without one, any fork goes.
        usable: the options that take the place of a fork's own, where the data cannot support those.
    """
    expansion = _Expansion(grid, catalog, usable or {})
    codes = expansion.all() if expansion.count <= limits.PATHS else expansion.some()
    if not len(codes):
        raise GridError("The grid's constraints leave no path. Loosen one.")
    ids = path_ids(expansion.forks, codes, expansion.catalog)
    if len(np.unique(ids)) < len(ids):
        raise GridError("By a rare accident two paths have the same id. Change or drop one option.")
    baseline = expansion.baseline(codes)
    if grid.sample is not None and grid.sample < len(ids):
        # Each path has its own lot, so a larger sample holds a smaller one.
        lots = _core.uniforms(grid.sample_seed, ids.tolist(), 0, 1)
        lots[baseline] = -1
        kept = np.sort(np.argsort(lots, kind="stable")[: grid.sample])
        codes, ids, baseline = codes[kept], ids[kept], int(np.searchsorted(kept, baseline))
    weights = path_weights(grid.weights, expansion.known, codes, baseline)
    return Paths(expansion.forks, codes, ids, weights, baseline, bool(grid.baseline))


class _Expansion:
    def __init__(self, grid: Grid, catalog: Catalog | None, usable: Forks) -> None:
        declared = declared_forks(grid, catalog)
        self.grid, self.catalog = grid, catalog or {}
        self.forks = {name: tuple(usable.get(name, options)) for name, options in declared.items()}
        # A rule may name an option that is switched off. It then matches nothing.
        self.known = {
            name: (*own, *(o for o in declared[name] if o not in own)) for name, own in self.forks.items()
        }
        self.sizes = [len(options) for options in self.forks.values()]
        self.count = math.prod(self.sizes)

    def all(self) -> Integers:
        return self._allowed(np.indices(self.sizes, np.int32).reshape(len(self.sizes), self.count).T.copy())

    def some(self) -> Integers:
        """Random paths of a grid that is too large to list, and the baseline."""
        if (wanted := self.grid.sample) is None:
            raise GridError(
                f"The grid has {self.count:,} paths, above the limit of {limits.PATHS:,}. Drop some options, "
                f"or run a random part of it with {option('sample', 1000)}."
            )
        rng, usual = np.random.default_rng(self.grid.sample_seed), self._usual()[None]
        codes = self._allowed(np.where(self._idle(usual), 0, usual).astype(np.int32))
        for _ in range(_SAMPLING_ROUNDS):
            drawn = rng.integers(self.sizes, size=(max(wanted, 10_000), len(self.sizes)), dtype=np.int32)
            codes = np.unique(np.concatenate([codes, self._allowed(drawn)]), axis=0)
            if len(codes) >= wanted:
                return codes
        raise GridError(
            f"The constraints leave too few paths to sample {wanted:,}. Sample fewer, or loosen one."
        )

    def baseline(self, codes: Integers) -> int:
        """The path with the named options that is nearest to the defaults."""
        candidates = np.flatnonzero(distances(codes, self._named()) == 0)
        if not len(candidates):
            raise GridError("The grid's constraints exclude its baseline. Change either.")
        return int(candidates[np.argmin(distances(codes[candidates], self._usual()))])

    def _named(self) -> Integers:
        """The options of the user's baseline, IDLE at the forks that it leaves open."""
        named = np.full(len(self.forks), IDLE, np.int32)
        for name, chosen in self.grid.baseline.items():
            check_fork(name, self.forks)
            if (code := find_option(chosen, self.known[name], name)) < len(self.forks[name]):
                named[list(self.forks).index(name)] = code
        return named

    def _usual(self) -> Integers:
        defaults = [self._default_code(name, options) for name, options in self.forks.items()]
        return np.where(self._named() == IDLE, np.array(defaults, np.int32), self._named())

    def _default_code(self, name: str, options: Sequence[Option]) -> int:
        fork = self.catalog.get(name)
        return options.index(fork.default) if fork and fork.default in options else 0

    def _idle(self, codes: Integers) -> np.ndarray:
        idle = np.zeros(codes.shape, bool)
        for index, name in enumerate(self.forks):
            for other, options in ((self.catalog[name].idle if name in self.catalog else None) or {}).items():
                if other in self.forks:
                    present = [own for own in options if own in self.forks[other]]
                    idle[:, index] |= matching(self.forks, codes, {other: present})
                else:
                    idle[:, index] |= self.catalog[other].default in options
        return idle

    def _allowed(self, codes: Integers) -> Integers:
        """Keeps one of the paths that differ only in idle forks, and drops what the constraints forbid."""
        idle = self._idle(codes)
        codes = np.where(idle, IDLE, codes)[~(idle & (codes > 0)).any(axis=1)]
        for rule in self.grid.exclude:
            codes = codes[~matching(self.known, codes, rule)]
        if (where := self.grid.where) is not None:
            codes = codes[
                np.array([bool(where(path_options(self.forks, row))) for row in codes.tolist()], bool)
            ]
        return codes

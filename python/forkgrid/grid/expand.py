"""From a declared grid to its paths."""

import hashlib
import json
import math
from collections.abc import Collection, Mapping

import numpy as np

from forkgrid import limits
from forkgrid.arrays import Integers
from forkgrid.errors import GridError
from forkgrid.grid.declare import Grid
from forkgrid.grid.forks import Fork, Option, check_fork, option_text
from forkgrid.grid.paths import IDLE, Forks, Paths, distances, matching, path_options


def expand(grid: Grid, catalog: Mapping[str, Fork] | None = None, off: Collection[str] = ()) -> Paths:
    """The paths of a grid, each once.

    Args:
        catalog: the forks that the design offers. Without one, any fork goes.
        off: forks that the data cannot support. They take their default.
    """
    declared = _declared(grid, catalog)
    catalog = catalog or {}
    forks = {name: (catalog[name].default,) if name in off else declared[name] for name in declared}
    sizes = [len(options) for options in forks.values()]
    if (count := math.prod(sizes)) > limits.PATHS:
        raise GridError(
            f"The grid has {count:,} paths, above the limit of {limits.PATHS:,}. Drop some options."
        )
    codes: Integers = np.indices(sizes, np.int32).reshape(len(sizes), count).T.copy()
    codes = _allowed(grid, declared, forks, codes, catalog)
    ids = path_ids(forks, codes, catalog)
    _, first, group = np.unique(ids, return_index=True, return_inverse=True)
    if (codes != codes[first[group]]).any():
        raise GridError("By a rare accident two paths have the same id. Change or drop one option.")
    first.sort()
    codes, ids = codes[first], ids[first]
    if not len(ids):
        raise GridError("The grid's constraints leave no path. Loosen one.")
    usual = [_default_code(options, catalog.get(name)) for name, options in forks.items()]
    baseline = int(np.argmin(distances(codes, np.array(usual, np.int32))))
    return Paths(forks, codes, ids, np.full(len(ids), 1 / len(ids)), baseline)


def _declared(grid: Grid, catalog: Mapping[str, Fork] | None) -> dict[str, tuple[Option, ...]]:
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


def _allowed(
    grid: Grid, declared: Forks, forks: Forks, codes: Integers, catalog: Mapping[str, Fork]
) -> Integers:
    """Marks idle forks, and drops what the constraints forbid."""
    for index, name in enumerate(forks):
        for other, options in ((catalog[name].idle if name in catalog else None) or {}).items():
            if other in forks:
                present = [option for option in options if option in forks[other]]
                codes[matching(forks, codes, {other: present}), index] = IDLE
            elif catalog[other].default in options:
                codes[:, index] = IDLE
    # A rule may name an option of a fork that is switched off. It then matches nothing.
    known = {name: (*own, *(o for o in declared[name] if o not in own)) for name, own in forks.items()}
    for rule in grid.exclude:
        codes = codes[~matching(known, codes, rule)]
    if grid.where is not None:
        codes = codes[np.array([bool(grid.where(path_options(forks, row))) for row in codes.tolist()], bool)]
    return codes


def _default_code(options: Collection[Option], fork: Fork | None) -> int:
    return list(options).index(fork.default) if fork and fork.default in options else 0


def path_ids(forks: Forks, codes: Integers, catalog: Mapping[str, Fork]) -> Integers:
    """Ids that depend on a path's options alone.

    Each option adds its hash, and a default adds nothing. So neither the order of forks, nor the rest of
    the grid, nor forks that a later release offers change an id. Fifteen digits survive R and Excel.
    """
    total = np.zeros(len(codes), np.uint64)
    for index, (name, options) in enumerate(forks.items()):
        default = catalog[name].default if name in catalog else None
        hashes = [0 if option == default else _hash(name, option) for option in options]
        total += np.array([*hashes, 0], np.uint64)[codes[:, index]]
    return (10**14 + total % np.uint64(9 * 10**14)).astype(np.int64)


def _hash(fork: str, option: Option) -> int:
    text = json.dumps([fork, option_text(option)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")

"""Path ids."""

import hashlib
import json
from collections.abc import Mapping

import numpy as np

from forkgrid.basics.arrays import Integers
from forkgrid.grid.forks import Fork, Option, option_text
from forkgrid.grid.paths import Forks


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

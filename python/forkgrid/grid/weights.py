"""How much each path counts."""

import math
import numbers
from collections.abc import Mapping

import numpy as np

from forkgrid.basics.arrays import Floats, Integers
from forkgrid.basics.errors import GridError
from forkgrid.grid.declare import Weights
from forkgrid.grid.forks import check_fork, find_option
from forkgrid.grid.paths import Forks, distances, path_options


def path_weights(weights: Weights, forks: Forks, codes: Integers, baseline: int) -> Floats:
    """Weights that sum to 1."""
    if callable(weights):
        values = np.array([_weight(weights(path_options(forks, row))) for row in codes.tolist()])
    else:
        values = np.ones(len(codes))
        for name, given in weights.items():
            if name == "decay" and not isinstance(given, Mapping):
                if not 0 < _weight(given) <= 1:
                    raise GridError(f"The decay of weights must be above 0 and at most 1, not {given!r}.")
                values *= float(given) ** distances(codes, codes[baseline])
            else:
                check_fork(name, [*forks])
                values *= _by_option(name, given, forks)[codes[:, list(forks).index(name)]]
    if not 0 < values.sum() < math.inf:
        raise GridError("The path weights leave no path with a weight above 0. Raise one.")
    return np.asarray(values / math.fsum(values))


def _by_option(fork: str, given: object, forks: Forks) -> Floats:
    """The last entry is that of an idle fork."""
    if not isinstance(given, Mapping):
        raise GridError(f'The weights of {fork!r} must be a table of options, as in {fork} = {{ "a" = 2 }}.')
    factors = np.ones(len(forks[fork]) + 1)
    for option, weight in given.items():
        value = _weight(weight)
        factors[find_option(option, forks[fork], fork)] = value
    return factors


def _weight(value: object) -> float:
    if isinstance(value, numbers.Real) and 0 <= value < 1e100:  # type: ignore[operator]
        return float(value)
    raise GridError(
        f'A weight must be a number of at least 0, not {value!r}. In a file, quote options, as in "0.1" = 2.'
    )

"""Everything that separates the choices of one signal from its luck, each part computed when it is first needed."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from forkgrid.basics.arrays import Floats
from forkgrid.inference.dispersion import Dispersion
from forkgrid.inference.drivers import Driver, Subset, find_drivers, find_subsets, maxima
from forkgrid.inference.luck import Family, Luck
from forkgrid.inference.terms import Term, Terms


class Choices:
    """`terms` are of the same paths as `luck`, which is None if there is nothing to estimate it from."""

    def __init__(self, estimates: Floats, terms: Terms, luck: Luck | None, alpha: float) -> None:
        self.estimates, self.terms, self.luck, self.alpha = estimates, terms, luck, alpha

    def _test(self, terms: list[Term], weights_of: Callable[[Term], Floats]) -> list[Family]:
        matrices = map(weights_of, terms)
        if self.luck is not None:
            return list(self.luck.test(matrices))
        unknown = [np.full(len(term.mass), np.nan) for term in terms]
        return [
            Family(weights @ self.estimates, own, own, own, np.full(1, np.nan))
            for weights, own in zip(matrices, unknown, strict=True)
        ]

    @cached_property
    def dispersion(self) -> Dispersion | None:
        return None if self.luck is None else Dispersion(self.luck, self.terms.weights)

    @cached_property
    def _forks(self) -> list[Family]:
        return self._test(self.terms.forks, self.terms.contrasts)

    @cached_property
    def forks(self) -> list[Driver]:
        return find_drivers(self.terms.forks, self._forks, self.alpha)

    @cached_property
    def pairs(self) -> list[Driver]:
        """Without those that the grid cannot tell from their two forks."""
        families = self._test(self.terms.pairs, self.terms.contrasts)
        kept = [n for n, own in enumerate(families) if own.estimates.any() or np.isfinite(own.scores).any()]
        return find_drivers(
            [self.terms.pairs[n] for n in kept], [families[n] for n in kept], self.alpha, self.forks
        )

    @cached_property
    def _subsets(self) -> list[Family]:
        return self._test(self.terms.subsets, self.terms.means)

    @cached_property
    def subsets(self) -> list[Subset]:
        """The whole grid comes first."""
        return find_subsets(self.terms.subsets, self._subsets, self.alpha)

    @property
    def drivers(self) -> list[Driver]:
        return [own for own in self.forks if own.drives]

    def largest_by_luck(self) -> tuple[Floats, Floats]:
        """By replication, the largest score of any subset, and of any fork."""
        subsets = maxima(self._subsets)
        return subsets, maxima(self._forks) if self._forks else np.nan * subsets

"""From the tests of one signal to its verdict."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from forkgrid.inference.drivers import Subset

Kind = Literal["robust", "conditional", "none"]


class Decision(NamedTuple):
    """Attributes:
    where: the subset that a conditional effect is in. None if only the mean is significant.
    holding: the options of drivers under which the effect is significant.
    failing: the other options of drivers.
    """

    kind: Kind
    where: Subset | None = None
    holding: Sequence[Subset] = ()
    failing: Sequence[Subset] = ()


def decide(
    mean: float, p_value: float, drivers: Sequence[int], subsets: Sequence[Subset], alpha: float
) -> Decision:
    """`p_value` is that of the mean over paths, and `drivers` are the forks that drive, the largest first."""
    significant = [own for own in subsets if own.p_adjusted <= alpha]
    if p_value > alpha and not significant:
        return Decision("none")

    def split(sign: float) -> tuple[list[Subset], list[Subset]]:
        options = [own for fork in drivers for own in subsets if list(own.options) == [fork]]
        holds = [own.p_adjusted <= alpha and own.estimate * sign > 0 for own in options]
        return (
            [own for own, held in zip(options, holds, strict=True) if held],
            [own for own, held in zip(options, holds, strict=True) if not held],
        )

    holding, failing = split(mean)
    if p_value <= alpha and not failing:
        return Decision("robust", None, holding)

    # A driver that changes only the size of the effect is no condition for it.
    conditions = list(dict.fromkeys(fork for own in failing for fork in own.options))

    def aptness(subset: Subset) -> tuple[bool, bool, bool, bool, float]:
        forks = set(subset.options)
        return (
            p_value > alpha or subset.estimate * mean > 0,
            forks <= set(drivers),
            forks <= set(conditions),
            set(conditions[:1]) <= forks,
            subset.score,
        )

    where = max((own for own in significant if own.options), key=aptness, default=None)
    return Decision("conditional", where, *split(where.estimate if where else mean))

"""The argument `log` of the methods."""

from collections.abc import Sequence

from forkgrid.basics.arguments import listed, one_of

Log = bool | str | Sequence[str]


def columns_to_log(log: Log, usual: list[str], allowed: list[str]) -> list[str]:
    """The columns named, or for True the `usual` ones."""
    if isinstance(log, bool):
        return usual if log else []
    return [one_of("column for the log", name, allowed) for name in listed(log)]

"""The designs, by the name under which a study stores them."""

import functools

from forkgrid.basics.discovery import declared_in
from forkgrid.designs.base import DesignType


@functools.cache
def design_type(name: str) -> DesignType:
    """Each design's folder exports its own. A name that none has gets the defaults."""
    return next(
        (own for own in declared_in("forkgrid.designs", DesignType) if own.name == name), DesignType(name)
    )

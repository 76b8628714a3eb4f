"""Finding what the modules of a package declare, so that no list of them has to be kept."""

import pkgutil
from importlib import import_module
from types import ModuleType
from typing import TypeVar

Declared = TypeVar("Declared")


def import_modules(package: str) -> list[ModuleType]:
    """Its modules and subpackages, in order of name."""
    return [
        import_module(f"{package}.{own.name}")
        for own in pkgutil.iter_modules(import_module(package).__path__)
    ]


def declared_in(package: str, kind: type[Declared]) -> list[Declared]:
    """Each instance of `kind` that has a name in one of its modules."""
    values = (value for module in import_modules(package) for value in vars(module).values())
    return list({id(value): value for value in values if isinstance(value, kind)}.values())

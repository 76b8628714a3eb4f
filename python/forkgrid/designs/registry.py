"""The designs, by the name under which a study stores them."""

from importlib import import_module

from forkgrid.designs.base import Design


def design_named(name: str) -> type[Design]:
    """The class that the folder of that name offers as `DESIGN`. For a name that is unknown, the base class."""
    folder = {"import": "imported"}.get(name, name.replace("-", "_"))
    try:
        return (
            getattr(import_module(f"forkgrid.designs.{folder}"), "DESIGN", Design)
            if folder.isidentifier()
            else Design
        )
    except ModuleNotFoundError:
        return Design

"""A chain of the user's own functions. docs/designs.md describes it."""

from forkgrid.designs.custom.design import TYPE, Custom

__all__ = ["TYPE", "Custom"]

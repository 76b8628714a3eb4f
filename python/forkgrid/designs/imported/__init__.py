"""Outcomes that were computed elsewhere."""

from forkgrid.designs.imported.design import TYPE, Imported

__all__ = ["TYPE", "Imported"]

"""Long-short portfolios sorted on a signal. docs/sorts.md defines each step."""

from forkgrid.designs.sort.design import TYPE, Sort

__all__ = ["TYPE", "Sort"]

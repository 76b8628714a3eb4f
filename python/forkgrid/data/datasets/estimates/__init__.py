"""Estimates from R, Stata or a many-analysts project."""

from forkgrid.data.datasets.estimates.table import OutcomeTable, read_outcomes

__all__ = ["OutcomeTable", "read_outcomes"]

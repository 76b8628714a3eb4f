"""Estimates from R, Stata or a many-analysts project."""

from forkgrid.data.outcomes.table import OutcomeTable, read_outcomes

__all__ = ["OutcomeTable", "read_outcomes"]

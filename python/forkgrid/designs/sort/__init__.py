"""Long-short portfolios sorted on a signal. docs/sorts.md defines each step."""

from forkgrid.designs.sort.design import Sort
from forkgrid.designs.sort.evaluator import SortEngine, SortEvaluator

__all__ = ["Sort", "SortEngine", "SortEvaluator"]

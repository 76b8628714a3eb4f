"""Computing a stored number again, from the study alone."""

import numpy as np
import polars as pl

from forkgrid.designs.base import Resampling
from forkgrid.designs.sort import SortEvaluator
from forkgrid.errors import StudyError, whole_number
from forkgrid.runner.plan import checked_threads
from forkgrid.store.reader import Reader


def sort_evaluator(study: Reader, signal: str) -> SortEvaluator:
    header = study.header
    panel, values = study.panel(signal) if header.design == "sort" else (None, None)
    if panel is None or values is None:
        raise StudyError(
            f"Only a portfolio sort can be replayed from its study, and this is {header.design!r}."
        )
    return SortEvaluator(
        panel, values, study.paths, Resampling(header.resample, header.fraction, header.seed), signal
    )


def explain(study: Reader, signal: str, path_id: int, draw: int) -> pl.DataFrame:
    study.check_signal(signal)
    path_id, draw = (
        whole_number("The path", path_id, 0, 2**63 - 1),
        whole_number("The draw", draw, 0, 2**31 - 1),
    )
    if path_id not in study.paths.ids:
        raise StudyError(f"The study has no path {path_id}. The query `SELECT * FROM paths` lists the ids.")
    if not study.has_outcome(signal, path_id, draw):
        raise StudyError(
            f"The study has no draw {draw} of this path. Its draws are 0 to {study.meta['draws']}."
        )
    position = int(study.paths.positions(np.array([path_id]))[0])
    return sort_evaluator(study, signal).explain(position, draw, checked_threads(None))

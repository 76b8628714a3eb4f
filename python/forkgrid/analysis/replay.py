"""Computing a stored number again, from the study alone."""

import numpy as np
import polars as pl

from forkgrid.analysis.results import Results
from forkgrid.arrays import Floats, Integers
from forkgrid.designs.base import Resampling
from forkgrid.designs.sort import SortEngine
from forkgrid.errors import StudyError, whole_number
from forkgrid.machine import checked_threads
from forkgrid.store.reader import Reader


def sort_engine(study: Reader) -> SortEngine:
    header = study.header
    if header.design != "sort":
        raise StudyError(
            f"Only a portfolio sort can be replayed from its study, and this is {header.design!r}."
        )
    resampling = Resampling(header.resample, header.fraction, header.seed)
    return SortEngine(study.inputs(), header.settings, study.paths, resampling)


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
    evaluator = sort_engine(study).evaluator(signal, study.values(signal), checked_threads(None))
    return evaluator.explain(position, draw)


def resampled_series(results: Results, positions: Integers, dates: pl.Series, draws: int) -> Floats | None:
    """By draw, path and date, the returns of the first draws. None if the study cannot replay them."""
    study = results.study
    if study.header.design != "sort" or "panel" not in study.database.tables():
        return None
    evaluator = sort_engine(study).evaluator(
        results.signal, study.values(results.signal), checked_threads(None)
    )
    series = np.full((draws, len(positions), len(dates)), np.nan)
    for draw in range(draws):
        rows = evaluator.details(positions, draw + 1)["returns"].filter(pl.col("date").is_in(dates.to_list()))
        paths = np.searchsorted(positions, study.paths.positions(rows["path_id"].to_numpy()))
        series[draw, paths, dates.search_sorted(rows["date"])] = rows.get_column(
            "influence", default=rows["ret"]
        )
    return series

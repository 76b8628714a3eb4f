"""What a user holds: a study file, and every question that can be put to it."""

import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from forkgrid.analysis import summary
from forkgrid.analysis.results import Results
from forkgrid.errors import share
from forkgrid.store.reader import read_study


class Study:
    """The results of a run. Get one from `forkgrid.run` or `forkgrid.open`.

    It opens its file only for the length of a call, so it never blocks another program.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).expanduser().absolute()
        # Keeps a temporary study's folder alive.
        self._folder: object = None
        with read_study(self._path) as study:
            self._header = study.header

    def __repr__(self) -> str:
        return f"<forkgrid.Study {str(self._path)!r}>"

    @property
    def path(self) -> Path:
        """The study's file."""
        return self._path

    @property
    def signals(self) -> list[str]:
        """The names of the signals, in the order in which they were run."""
        with read_study(self._path) as study:
            return list(study.signals())

    def sql(self, query: str) -> pl.DataFrame:
        """Runs a DuckDB query on the study. It can neither change the study nor reach other files."""
        with read_study(self._path, thrifty=False) as study:
            return study.database.frame(query)

    def summary(self, *, alpha: float = 0.05) -> pl.DataFrame:
        """A row for each signal: standard and nonstandard error, and both intervals at level 1 - `alpha`."""
        alpha = share("alpha", alpha)
        with read_study(self._path) as study:
            rows = [
                summary.summarise(Results(study, signal, study.paths), alpha) for signal in study.signals()
            ]
        return pl.concat([summary.SCHEMA.to_frame(), *rows])

    def quantiles(self) -> pl.DataFrame:
        """The baseline path of a sort: the mean return of each quantile bin, and then of high less low."""
        with read_study(self._path) as study:
            return study.quantiles()

    def explain(self, signal: str, path_id: int, draw: int = 0) -> pl.DataFrame:
        """The rows behind one stored estimate of a sort: `date, id, leg, weight`.

        Every drawn row is listed. `date` is the formation month, `leg` is ``long``, ``short`` or ``none``,
        and the weights of a leg sum to 1.
        """
        from forkgrid.analysis.replay import explain

        with read_study(self._path) as study:
            return explain(study, signal, path_id, draw)

    def export(
        self,
        out: str | os.PathLike[str],
        *,
        format: str | None = None,
        tables: str | Sequence[str] = (),
        overwrite: bool = False,
    ) -> list[Path]:
        """Writes results for other programs or people, never the input data, and returns the files.

        Args:
            out: a name that ends in ``.duckdb`` gets a copy of the study without its panel. One that ends
                in ``.parquet`` or ``.csv`` gets one table, by default `outcomes`. Any other is a folder,
                which gets a file for each table.
            format: for a folder, ``parquet`` (the default) or ``csv``.
            tables: ``summary``, or tables and views of the study.
            overwrite: replace files that exist.
        """
        from forkgrid.report.export import export

        names = [tables] if isinstance(tables, str) else tables
        return export(self._path, self.summary, Path(out).expanduser(), format, names, overwrite)

"""What a user holds of a method: its tables in a DuckDB file."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from forkgrid.errors import StudyError, one_of
from forkgrid.files import PathLike, destination
from forkgrid.report.methods import VIEWS
from forkgrid.store.connection import identifier
from forkgrid.store.reader import read_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The tables of `forkgrid.curve`, `forkgrid.funds` or `forkgrid.event`. `forkgrid.open` reads one back."""

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path).expanduser().absolute()
        # Keeps a temporary file's folder alive.
        self._folder: object = None
        with read_file(self._path) as file, file.well_formed():
            if file.meta.get("method") not in VIEWS:
                raise StudyError(
                    f"{self._path} holds no result that this forkgrid knows. Open it with forkgrid.open, or upgrade."
                )
            self._view, self._settings = VIEWS[file.meta["method"]], dict(json.loads(file.meta["settings"]))
            names = [name for name in json.loads(file.meta["tables"]) if name in self._view.looks]
            self._tables = {name: file.database.frame(f"FROM {identifier(name)}") for name in names}
            self._notices = file.notices()
            self._verdicts = self._view.verdicts(self._tables, self._settings)

    def __repr__(self) -> str:
        return f"<forkgrid.Result with the tables {', '.join(self._tables)}>"

    @property
    def path(self) -> Path:
        """The result's file."""
        return self._path

    @property
    def tables(self) -> list[str]:
        """The names of its tables, the main one first."""
        return list(self._tables)

    def summary(self) -> pl.DataFrame:
        """The main table."""
        return self.table(self.tables[0])

    def table(self, name: str) -> pl.DataFrame:
        """One of `tables`."""
        return self._tables[one_of("table", name, self.tables)].clone()

    def sql(self, query: str) -> pl.DataFrame:
        """Runs a DuckDB query on the tables. It can neither change them nor reach other files."""
        with read_file(self._path, thrifty=False) as file:
            return file.database.frame(query)

    def latex(self, name: str) -> str:
        """One of `tables` as a booktabs tabular."""
        return self._view.table(name, self.table(name)).to_latex()

    def figure(self, name: str) -> "Figure":
        """The figure of one of `tables`, for matplotlib to change or save."""
        draw, _ = self._view.figures[
            one_of("figure", name, [own for own in self.tables if own in self._view.figures])
        ]
        return draw(self._tables[name], self._settings)

    def report(self, out: PathLike, *, exhibits: PathLike | None = None) -> Path:
        """Writes one HTML page that opens offline. The folder `exhibits` also gets its PDF figures and LaTeX tables."""
        file = destination(out, (".html", ".htm"))
        page = self._view.page(self._tables, self._settings, self._notices)
        page.write(file, None if exhibits is None else Path(exhibits).expanduser())
        return file

"""A table in a DuckDB file."""

from pathlib import Path

import polars as pl

from forkgrid.data.formats.table import Table
from forkgrid.store.connection import connect, identifier


class DatabaseTable(Table):
    def __init__(self, path: Path, table: str) -> None:
        with connect(path) as database:
            names = database.columns(table)
            stored = table in database.stored_tables()
            # A view need not give its rows in the same order twice, so it is read whole.
            whole = None if stored else database.frame(f"SELECT * FROM {identifier(table)}")
        super().__init__(f"{path.name}::{table}", names, path)
        self._file, self._table, self._whole = path, table, whole

    @staticmethod
    def names(path: Path) -> list[str]:
        with connect(path) as database:
            return [row[0] for row in database.rows("SHOW TABLES")]

    def _read(self, position: int) -> pl.Series:
        if self._whole is not None:
            return self._whole.to_series(position)
        with connect(self._file) as database:
            return database.frame(f"SELECT #{position + 1} FROM {identifier(self._table)}").to_series()

"""The tables of a method, in a DuckDB file of their own."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from forkgrid.basics.notices import Notice
from forkgrid.store.connection import script
from forkgrid.store.writer import Writer, append, replacing, write_meta


def write_result(
    path: Path,
    method: str,
    tables: Mapping[str, pl.DataFrame],
    settings: Mapping[str, Any],
    notices: Sequence[Notice],
) -> None:
    with replacing(path) as database:
        database.execute(script("common"))
        write_meta(
            database, {"method": method, "tables": json.dumps(list(tables)), "settings": json.dumps(settings)}
        )
        for name, rows in tables.items():
            append(database, name, rows.fill_nan(None))
        Writer(database).set_notices(None, notices)

"""A study's tables on their way to other files."""

from pathlib import Path

from forkgrid.store.connection import connect, identifier, literal, script
from forkgrid.store.reader import Reader
from forkgrid.store.writer import append, replacing


def copy_without_panel(study: Reader, out: Path) -> None:
    """The copy is a new file, so no freed block of it can hold the input."""
    with replacing(out) as copy:
        is_study = "method" not in study.meta
        copy.execute(script("common") + (script("schema") if is_study else ""))
        for table in study.result_tables():
            for rows in study.batches(table):
                append(copy, table, rows)
        if is_study:
            copy.execute("UPDATE signals SET panel_column = NULL")
            copy.execute(script("views"))


def write_parquet(study: Path, table: str, out: Path) -> None:
    with connect(study, also=out) as database:
        database.execute(
            f"COPY (FROM {identifier(table)}) TO {literal(out)} (FORMAT parquet, COMPRESSION zstd)"
        )

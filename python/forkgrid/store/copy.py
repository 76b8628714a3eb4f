"""A study's tables on their way to other files."""

from pathlib import Path

from forkgrid.store.connection import connect, identifier, literal, script
from forkgrid.store.reader import Reader
from forkgrid.store.writer import append, replacing


def result_tables(study: Reader) -> list[str]:
    """The stored tables, which hold results and settings but none of the input."""
    query = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'study' AND schema_name = 'main'"
    return [row[0] for row in study.database.rows(query) if row[0] != "panel"]


def copy_without_panel(study: Reader, out: Path) -> None:
    """The copy is a new file, so no freed block of it can hold the input."""
    with replacing(out) as copy:
        copy.execute(script("schema"))
        for table in result_tables(study):
            for rows in study.batches(table):
                append(copy, table, rows)
        copy.execute("UPDATE signals SET panel_column = NULL")
        copy.execute(script("views"))


def write_parquet(study: Path, table: str, out: Path) -> None:
    with connect(study, also=out) as database:
        database.execute(
            f"COPY (FROM {identifier(table)}) TO {literal(out)} (FORMAT parquet, COMPRESSION zstd)"
        )

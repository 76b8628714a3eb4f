"""A study's results as files for other programs and other people."""

from collections.abc import Callable, Sequence
from pathlib import Path

import polars as pl

from forkgrid.errors import SettingsError, one_of
from forkgrid.files import destination, make_folder, written
from forkgrid.report.formats import to_csv
from forkgrid.store.copy import copy_without_panel, write_parquet
from forkgrid.store.reader import read_study
from forkgrid.store.writer import check_replaceable

FORMATS = ("parquet", "csv")
_DERIVED = ("summary", "decomposition", "fork_means", "failures")


def export(
    path: Path,
    summary: Callable[[], pl.DataFrame],
    out: Path,
    format: str | None,
    tables: Sequence[str],
    overwrite: bool,
) -> list[Path]:
    """`Study.export` describes it."""
    suffix = out.suffix.lower().lstrip(".")
    if suffix in (*FORMATS, "duckdb") and format not in (None, suffix):
        raise SettingsError(f"{out} does not end in .{format}. Change its name, or leave out --format.")
    if suffix == "duckdb":
        if tables:
            raise SettingsError("A copy of a study has all its results. Leave out --table.")
        return [_copy(path, destination(out, (".duckdb",), overwrite))]
    with read_study(path) as study:
        known = [*_DERIVED, *study.result_tables()]
    names = [one_of("table", name, known) for name in tables]
    if suffix in FORMATS:
        if len(names) > 1:
            raise SettingsError("A file holds one table. For several, name a folder with --out.")
        files = {names[0] if names else "outcomes": out}
    else:
        suffix = one_of("format", format or "parquet", FORMATS)
        # A table's name in someone else's study must not choose where a file goes.
        files = {name: out / f"{name}.{suffix}" for name in names or known if name.isidentifier()}
    for file in files.values():
        destination(file, (f".{suffix}",), overwrite)
    make_folder(next(iter(files.values()), out).parent)
    for name, file in files.items():
        with written(file) as partial:
            _write(path, name, summary, partial)
    return list(files.values())


def _copy(path: Path, out: Path) -> Path:
    if out.exists():
        if out.samefile(path):
            raise SettingsError("The copy would replace the study itself. Choose another --out.")
        check_replaceable(out)
    with read_study(path) as study:
        copy_without_panel(study, out)
    return out


def _write(path: Path, table: str, summary: Callable[[], pl.DataFrame], file: Path) -> None:
    if file.suffix.lower() == ".parquet":
        return summary().write_parquet(file) if table == "summary" else write_parquet(path, table, file)
    frames = [summary()] if table == "summary" else None
    with read_study(path) as study, file.open("w", encoding="utf-8", newline="") as text:
        if frames is None and table in _DERIVED:
            frames = [study.database.frame(f"FROM {table}")]
        for number, rows in enumerate(frames or study.batches(table)):
            text.write(to_csv(rows, header=number == 0))

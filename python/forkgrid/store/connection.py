"""Connections that can reach one DuckDB file and nothing else."""

import re
import secrets
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import resources
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import StudyError
from forkgrid.basics.text import unused_name

# Files of this storage version open in every DuckDB from 1.0 on.
_STORAGE_VERSION = "v1.0.0"
_HEADER_BYTES = 3 * 4096
# DuckDB would otherwise fill most of the machine's memory with cached blocks.
_THRIFTY = {"memory_limit": "400MB", "threads": "2"}


class DamagedError(StudyError):
    """A DuckDB file that cannot be read."""


class DiskFullError(StudyError):
    """A DuckDB file that cannot grow."""


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def script(name: str) -> str:
    return resources.files("forkgrid").joinpath("sql", f"{name}.sql").read_text(encoding="utf-8")


def log_of(path: Path) -> Path:
    """Where DuckDB keeps committed work that it has not yet moved into the file."""
    return path.with_name(path.name + ".wal")


class _Stream:
    """Shows DuckDB only a frame's Arrow stream, which it can read without pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


class Database:
    def __init__(self, connection: duckdb.DuckDBPyConnection, path: Path) -> None:
        self._connection, self.path = connection, path

    def execute(self, sql: str, parameters: Sequence[object] = ()) -> None:
        self._connection.execute(sql, parameters)

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        relation = self._connection.sql(sql, params=parameters or None)
        if relation is None:
            return pl.DataFrame()
        names: list[str] = []
        for name in relation.columns:
            names.append(unused_name(name, names))
        casts = [_CASTS.get(kind.id, "") for kind in relation.types]
        if names != relation.columns or any(casts):
            columns = (f"#{i + 1}{cast} AS {identifier(names[i])}" for i, cast in enumerate(casts))
            relation = relation.project(", ".join(columns))
        frame = pl.DataFrame(relation)
        # A sum of integers is a HUGEINT, which arrives as a decimal.
        for column in frame.get_columns():
            if isinstance(column.dtype, pl.Decimal):
                whole = column.cast(pl.Int64, strict=False)
                fits = column.dtype.scale == 0 and whole.null_count() == column.null_count()
                frame = frame.with_columns(whole if fits else column.cast(pl.Float64))
        return frame

    def with_frame(self, sql: str, frame: pl.DataFrame) -> None:
        """Runs a statement that reads the frame as the table `incoming`."""
        self._connection.register("incoming", _Stream(frame))
        self.execute(sql)
        self._connection.unregister("incoming")

    def columns(self, table: str) -> list[str]:
        return list(self._connection.sql(f"SELECT * FROM {identifier(table)}").columns)

    def tables(self) -> list[str]:
        """The tables and views of the main schema."""
        return [row[0] for row in self.rows("SHOW TABLES")]

    def stored_tables(self) -> list[str]:
        """Those of `tables` that are no views."""
        query = (
            "SELECT table_name FROM duckdb_tables() WHERE database_name = 'study' AND schema_name = 'main'"
        )
        return [row[0] for row in self.rows(query)]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.execute("BEGIN")
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self.execute("ROLLBACK")
            raise
        self.execute("COMMIT")


# Types that polars cannot take from Arrow.
_CASTS = dict.fromkeys(("interval", "union", "bit", "bignum", "variant", "time with time zone"), "::VARCHAR")


@contextmanager
def connect(
    path: Path, write: bool = False, thrifty: bool = True, also: Path | None = None
) -> Iterator[Database]:
    """Opens a file, creating it if `write` is set and it does not exist.

    Views and macros in a file that someone else wrote run as SQL. So before the file is attached, the
    connection loses its access to other files, the network, extensions and Python variables, for good.
    It keeps that to `also`, a file that it is to write.
    """
    file = path.resolve()
    settings = {
        "autoinstall_known_extensions": "false",
        "autoload_known_extensions": "false",
        "allow_community_extensions": "false",
        "allow_persistent_secrets": "false",
        "temp_directory": str(Path(tempfile.gettempdir(), f"forkgrid-{secrets.token_hex(8)}")),
        # Merging row groups would write much of a run's results twice, and leave the gaps in the file.
        "max_vacuum_tasks": "0",
        **(_THRIFTY if thrifty else {}),
    }
    mode = "READ_ONLY" if not write else "READ_WRITE"
    if write and not file.exists():
        mode = f"STORAGE_VERSION '{_STORAGE_VERSION}'"
    own = ", ".join(literal(f"{file}{end}") for end in ("", ".wal", ".wal.checkpoint", ".wal.recovery"))
    own += f", {literal(also)}" * bool(also)
    try:
        with duckdb.connect(":memory:", config=dict(settings)) as connection:
            connection.execute(
                f"SET python_enable_replacements = false; SET enable_progress_bar = false;"
                f"SET allowed_paths = [{own}]; SET enable_external_access = false; SET lock_configuration = true;"
                f"ATTACH {literal(file)} AS study (TYPE duckdb, {mode}); USE study"
            )
            database = Database(connection, path)
            _check_length(database)
            yield database
    except (duckdb.Error, pl.exceptions.ComputeError, RuntimeError) as error:
        # A Ctrl-C that meets Python code which DuckDB has called comes back as text.
        if re.search("(?i:interrupted)|KeyboardInterrupt", str(error)) or isinstance(
            error, duckdb.InterruptException
        ):
            raise KeyboardInterrupt from None
        if not isinstance(error, duckdb.Error) and "got external error" not in str(error):
            raise
        raise _worded(error, path) from error


def _check_length(database: Database) -> None:
    """DuckDB notices a missing end only on reading it, which may be after it has written."""
    query = "SELECT used_blocks * block_size FROM system.pragma_database_size() WHERE database_name = 'study'"
    if database.path.stat().st_size < _HEADER_BYTES + database.rows(query)[0][0]:
        raise _damaged(database.path, "it is shorter than its header says")


def _damaged(path: Path, reason: str) -> DamagedError:
    return DamagedError(
        f"{path} is cut off or damaged ({reason}). Copy it again, with its .wal file if it has one, or run "
        f"it anew with {option('overwrite', True)}."
    )


def _worded(error: Exception, path: Path) -> StudyError:
    text = str(error).strip()
    reason, lowered = text.splitlines()[0][:300], text.lower()

    def mentions(*phrases: str) -> bool:
        return any(phrase in lowered for phrase in phrases)

    if isinstance(error, duckdb.PermissionException):
        return StudyError(
            f"A study may not reach other files or load extensions. {reason}. Use forkgrid export."
        )
    if mentions("could not set lock", "file handle conflict", "used by another process"):
        return StudyError(
            f"{path} is open in another process or connection. Close that, or let its run end, and try again."
        )
    if mentions("no space left", "file too large", "quota exceeded", "not enough space"):
        return DiskFullError(
            f"The disk is full, so {path} cannot grow. What was stored is safe, as long as any .wal file "
            "stays beside it. Free some space and run the same command to go on."
        )
    if mentions(
        "permission denied",
        "read-only file system",
        "no such file or directory",
        "not a directory",
        "name too long",
    ):
        return StudyError(f"Cannot open {path}: {reason}. Check the folder and its permissions.")
    if mentions("newer version of duckdb", "database file with version number"):
        return StudyError(f"{path} was written by a newer DuckDB. Upgrade forkgrid and the duckdb package.")
    if isinstance(error, duckdb.IOException | duckdb.SerializationException) or mentions(
        "io error", "corrupt"
    ):
        return _damaged(path, reason)
    if mentions("read-only mode"):
        return StudyError("A study is read-only, so that its numbers can be trusted. Use a SELECT query.")
    return StudyError(f"The query on {path} failed. {text}")

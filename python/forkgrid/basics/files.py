"""Writing a file so that a failure leaves what was there."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import SettingsError, listing

PathLike = str | os.PathLike[str]


def destination(out: PathLike, suffixes: tuple[str, ...], overwrite: bool = True) -> Path:
    """A place for a file. Its name must say what it is, so that a slip cannot replace a study or its data."""
    path = Path(out).expanduser()
    if path.suffix.lower() not in suffixes:
        raise SettingsError(
            f"The name {str(path)!r} must end in {listing(suffixes)}. Choose another {option('out')}."
        )
    if not overwrite and os.path.lexists(path):
        raise SettingsError(
            f"{path} exists. Choose another {option('out')}, or pass {option('overwrite', True)} to replace it."
        )
    return path


@contextmanager
def written(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete."""
    partial = path.resolve().with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        partial.touch()
        partial.unlink()
        yield partial
        partial.replace(path.resolve())
    except OSError as error:
        raise SettingsError(
            f"Cannot write {path}: {error.strerror}. Check the folder and the disk."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SettingsError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error


def file_or_temporary(out: PathLike | None) -> tuple[Path, object]:
    """Without `out`, a DuckDB file in a folder that lasts as long as the second result does."""
    if out is not None:
        return Path(out).expanduser(), None
    folder = tempfile.TemporaryDirectory(prefix="forkgrid-")
    return Path(folder.name, "study.duckdb"), folder

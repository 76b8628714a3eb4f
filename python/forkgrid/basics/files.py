"""Checking where a file is to go, and writing it so that a failure leaves what was there."""

import os
import secrets
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forkgrid.basics.arguments import option
from forkgrid.basics.errors import DestinationError, SettingsError, listing
from forkgrid.basics.inputs import check_no_input

PathLike = str | os.PathLike[str]


def destination(out: PathLike, suffixes: tuple[str, ...], overwrite: bool = True, make: bool = False) -> Path:
    """A place for a file. Its name must say what it is, so that a slip cannot replace a study or its data."""
    path = Path(out).expanduser()
    if path.suffix.lower() not in suffixes:
        raise SettingsError(
            f"The name {str(path)!r} must end in {listing(suffixes)}. Choose another {option('out')}."
        )
    check_file(path, make)
    if not overwrite and os.path.lexists(path):
        raise SettingsError(
            f"{path} exists. Choose another {option('out')}, or pass {option('overwrite', True)} to replace it."
        )
    return path


def check_file(path: Path, make: bool = False) -> None:
    """Refuses a place where no file can or may be written. `make` says that missing folders will be made."""
    check_no_input(path)
    if (mode := _mode(path, path)) and not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "no ordinary file"
        raise DestinationError(f"{path} is {kind}. Name a file in an existing folder.")
    folder = path.resolve().parent if path.is_symlink() else path.parent
    check_folder(folder, path)
    if not make and not folder.exists():
        raise DestinationError(
            f"{path} is in a folder that does not exist. Name a file in an existing folder."
        )


def check_folder(folder: Path, out: Path) -> None:
    """Refuses a folder for `out` that can be neither written to nor made."""
    for own in (folder, *folder.parents):
        if (mode := _mode(own, out)) or own.is_symlink():
            if not stat.S_ISDIR(mode):
                raise DestinationError(f"Cannot write {out}: {own} is not a folder. Choose another place.")
            if not os.access(own, os.W_OK | os.X_OK):
                raise DestinationError(
                    f"Cannot write {out}: the folder {own} is read-only. Change its permissions, or choose another."
                )
            return


def _mode(path: Path, out: Path) -> int:
    """0 if there is nothing of that name."""
    try:
        return path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return 0
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise DestinationError(f"Cannot write {out}: {reason}. Check the name and the folder.") from error


@contextmanager
def written(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete."""
    check_no_input(path)
    partial = path.resolve().with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        partial.touch()
        partial.unlink()
        yield partial
        partial.replace(path.resolve())
    except OSError as error:
        raise DestinationError(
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

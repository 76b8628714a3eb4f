"""A file's place, and its format."""

import os
from dataclasses import dataclass
from pathlib import Path

from forkgrid.basics.errors import DataError, listing
from forkgrid.basics.inputs import record_inputs
from forkgrid.data.formats.table import reading
from forkgrid.data.parsing.names import fold

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_STATISTICS = (".dta", ".sas7bdat", ".xpt", ".sav")
_R = (".rds", ".rda", ".rdata")
_UNREAD = (".pkl", ".pickle", ".mat", ".h5", ".json", ".bz2", ".xz", ".zst", ".7z")


@dataclass(frozen=True)
class Location:
    """A file and, after `::`, one of its sheets, tables, blocks or members."""

    path: Path
    part: str | None

    @classmethod
    def parse(cls, source: str | os.PathLike[str]) -> "Location":
        text = os.fspath(source)
        file, mark, part = text.partition("::")
        whole = not mark or os.path.exists(text)  # noqa: PTH110 - Path.exists raises on a name too long
        location = cls(Path(text if whole else file).expanduser(), None if whole else part)
        with reading(str(location.path)):
            if location.path.is_dir():
                raise DataError(f"{location.path} is a folder. Name a file in it.")
            if not location.path.is_file():
                raise DataError(f"There is no file {location.path}. Check the path.")
        record_inputs(location.path)
        return location

    @property
    def name(self) -> str:
        return self.path.name + (f"::{self.part}" if self.part else "")

    @property
    def format(self) -> str:
        """Judged by the first bytes where they tell, because names often mislead."""
        with reading(self.name), self.path.open("rb") as file:
            magic = file.read(12)
        suffix = self.path.suffix.lower()
        if magic.startswith(b"PAR1"):
            return "parquet"
        if magic.startswith((b"ARROW1", b"\xff\xff\xff\xff")):
            return "arrow" if magic.startswith(b"ARROW1") else "arrow stream"
        if magic[8:12] == b"DUCK":
            return "duckdb"
        if suffix in _WORKBOOKS and magic.startswith((b"PK", b"\xd0\xcf")):
            return "excel"
        if suffix in _STATISTICS:
            return "readstat"
        if suffix in _R:
            return "r"
        if suffix in (".parquet", ".arrow", ".feather", ".duckdb"):
            raise DataError(
                f"{self.name} is empty, cut off or not a {suffix} file. Save or download it again."
            )
        inner = Path(self.part or self.path.stem).suffix.lower() if suffix in (".gz", ".zip") else ""
        if suffix in _UNREAD or inner in (*_WORKBOOKS, *_STATISTICS, *_R, ".parquet", ".tar"):
            raise DataError(
                f"forkgrid does not read {inner}{suffix} files. Unpack it, or save it as Parquet."
            )
        return "text"

    def choose(self, parts: list[str], kind: str) -> str:
        """The part that the user named, or the only one."""
        chosen = [part for part in parts if self.part is None or fold(part) == fold(self.part)]
        if len(chosen) != 1:
            found = f"the {kind}s {listing(map(repr, parts))}" if parts else f"no {kind} with data"
            raise DataError(
                f"{self.path.name} holds {found}. Name one, as in {self.path.name}::{kind.upper()}."
            )
        return chosen[0]


def is_file(data: object) -> bool:
    return isinstance(data, str | os.PathLike)

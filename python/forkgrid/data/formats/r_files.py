"""R's .rds, .rda and .RData files."""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rdata.parser import RObject, RObjectType, parse_data

from forkgrid.basics import limits
from forkgrid.basics.errors import DataError
from forkgrid.data.formats.location import Location
from forkgrid.data.formats.r_objects import RTable, attributes, is_table, pairs, resolved, texts
from forkgrid.data.formats.stream import GZIP_MAGIC, check_unpacked
from forkgrid.data.formats.table import Table

_PACKINGS: dict[bytes, Callable[..., Any]] = {GZIP_MAGIC: gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKSPACES = (b"RDX", b"RDA", b"RDB")
_OBJECTS = (b"X\n", b"A\n", b"A\r\n", b"B\n")


def r_table(location: Location) -> Table:
    """The file's one table, or the one that the user named. No code in the file is run."""
    path = location.path
    content = _unpacked(path)
    if not content.startswith(_WORKSPACES + _OBJECTS):
        raise DataError(f"{path.name} is empty or not a file of R data. Save it again with saveRDS.")
    workspace = content.startswith(_WORKSPACES)
    # The library takes a workspace without its first line for a single object.
    with warnings.catch_warnings(action="ignore"):
        parsed = parse_data(content.partition(b"\n")[2] if workspace else content, extension=".rds")
    encoding = parsed.extra.encoding
    objects = pairs(parsed.object) if workspace else {"": parsed.object}
    tables = {name: own for key, value in objects.items() for name, own in _tables(key, value, encoding)}
    if not tables:
        raise DataError(f"{path.name} holds no data frame. Convert it with as.data.frame, and save it again.")
    if "" in tables:
        return RTable(path.name, tables[""], encoding)
    name = location.part if location.part in tables else location.choose(list(tables), "object")
    return RTable(f"{path.name}::{name}", tables[name], encoding)


def _tables(name: str, value: RObject, encoding: str | None) -> list[tuple[str, RObject]]:
    """The object itself, or the tables in a named list."""
    value = resolved(value)
    if is_table(value):
        return [(name, value)]
    if value.info.type != RObjectType.VEC or "names" not in attributes(value):
        return []
    members = zip(texts(attributes(value)["names"], encoding), map(resolved, value.value), strict=True)
    return [(f"{name}.{key}" if name else key, own) for key, own in members if key and is_table(own)]


def _unpacked(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for magic, opener in _PACKINGS.items() if start.startswith(magic)), None)
    if opener is None:
        return path.read_bytes()
    blocks, size = [], 0
    with opener(path) as file:
        while block := file.read(1 << 24):
            size += len(block)
            check_unpacked(path.name, path.stat().st_size, size, limits.UNPACKED_WORKBOOK_BYTES)
            blocks.append(block)
    return b"".join(blocks)

"""Opening a file or a frame as a table."""

from typing import Any

import polars as pl

from forkgrid.data.formats.frames import frame_table
from forkgrid.data.formats.location import Location, is_file
from forkgrid.data.formats.shaping import shaped
from forkgrid.data.formats.stream import TextStream
from forkgrid.data.formats.table import FrameTable, Table, reading
from forkgrid.data.formats.text import TextTable


def open_table(data: Any, encoding: str | None = None, name: str = "the frame") -> Table:
    if not is_file(data):
        with reading(name):
            return shaped(frame_table(data, name))
    location = Location.parse(data)
    with reading(location.name):
        if location.format == "excel":
            from forkgrid.data.formats.excel import Workbook

            return Workbook(location.path).chosen_table(location)
        return shaped(_file_table(location, encoding))


def open_frame(frame: Any) -> Table:
    """With exactly the frame's rows and columns, for a user's own code."""
    with reading("the frame"):
        return frame_table(frame, "the frame")


def _file_table(location: Location, encoding: str | None) -> Table:
    path = location.path
    match location.format:
        case "parquet":
            return FrameTable(path.name, pl.scan_parquet(path.absolute(), glob=False), path)
        case "arrow":
            return FrameTable(path.name, pl.scan_ipc(path.absolute(), glob=False), path)
        case "arrow stream":
            return FrameTable(path.name, pl.read_ipc_stream(path.read_bytes()))
        case "duckdb":
            from forkgrid.data.formats.database import DatabaseTable

            return DatabaseTable(path, location.choose(DatabaseTable.names(path), "table"))
        case "r":
            from forkgrid.data.formats.r_files import r_table

            return r_table(location)
        case "readstat":
            from forkgrid.data.formats.readstat import ReadstatTable

            return ReadstatTable(path)
    return TextTable(TextStream(path, location.name, location.part, encoding))

"""Parsed columns, parked on disk until they are wanted one at a time."""

import io
import tempfile
import weakref

import polars as pl


class Spool:
    """The file has no name, so it vanishes with the process however that ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed with this object
        self._pieces: dict[int, list[tuple[int, int]]] = {}
        weakref.finalize(self, self._file.close)

    def append(self, key: int, values: pl.Series) -> None:
        buffer = io.BytesIO()
        values.alias("values").to_frame().write_parquet(buffer, compression="lz4", statistics=False)
        start = self._file.seek(0, io.SEEK_END)
        self._pieces.setdefault(key, []).append((start, self._file.write(buffer.getbuffer())))

    def read(self, key: int) -> pl.Series:
        pieces = [pl.Series("values", dtype=pl.String)]
        for start, size in self._pieces.get(key, []):
            self._file.seek(start)
            pieces.append(pl.read_parquet(self._file.read(size)).to_series())
        return pl.concat(pieces)

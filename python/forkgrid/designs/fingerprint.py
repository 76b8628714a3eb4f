"""Hashes by which a resume notices other data."""

import hashlib

import numpy as np
import polars as pl

from forkgrid import _core


def fingerprint(values: pl.Series) -> str:
    """A hash of a column that does not depend on the machine or on library versions."""
    values = values.alias("values")
    parts: list[np.ndarray] = [np.packbits(values.is_null().to_numpy())]
    values = values.drop_nulls()
    if values.dtype.is_float():
        parts.append((values.to_numpy() + 0.0).astype("<f8", copy=False))
    elif values.dtype.is_integer() or values.dtype.is_temporal() or values.dtype == pl.Boolean:
        parts.append(values.to_physical().to_numpy().astype("<i8", copy=False))
    elif values.dtype.is_nested() or values.dtype == pl.Binary:
        parts.append(np.frombuffer(repr(values.to_list()).encode(), np.uint8))
    else:
        # Each distinct text is hashed once.
        texts = values.cast(pl.String)
        distinct = texts.unique().sort()
        parts.append(np.frombuffer(distinct.str.join("\0").item().encode(), np.uint8))
        parts.append(texts.cast(pl.Enum(distinct)).to_physical().to_numpy().astype("<u4"))
    digests = [_core.digest(np.ascontiguousarray(part).view(np.uint8)) for part in parts]
    return hashlib.sha256(repr(digests).encode()).hexdigest()[:32]

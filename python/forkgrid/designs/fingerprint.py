"""Hashes by which a resume notices other data."""

import hashlib

import numpy as np
import polars as pl


def fingerprint(values: pl.Series) -> str:
    """A hash of a column that does not depend on the machine or on library versions."""
    digest = hashlib.sha256(np.packbits(values.is_null().to_numpy()).tobytes())
    values = values.drop_nulls()
    if values.dtype.is_float():
        digest.update((values.to_numpy() + 0.0).astype("<f8", copy=False).data)
    elif values.dtype.is_integer() or values.dtype.is_temporal() or values.dtype == pl.Boolean:
        digest.update(values.to_physical().to_numpy().astype("<i8").data)
    elif values.dtype.is_nested() or values.dtype == pl.Binary:
        digest.update(repr(values.to_list()).encode())
    else:
        # Each distinct text is hashed once.
        texts = values.cast(pl.String)
        distinct = texts.unique().sort()
        digest.update(distinct.str.join("\0").item().encode())
        digest.update(texts.cast(pl.Enum(distinct)).to_physical().to_numpy().astype("<u4").data)
    return digest.hexdigest()[:32]

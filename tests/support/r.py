"""Writes vectors with attributes as R's `saveRDS` and `save` do, in version 2 of the format."""

import struct

import polars as pl

_NA_REAL, _NIL = bytes.fromhex("7ff00000000007a2"), struct.pack(">i", 254)


def text(value):
    if value is None:
        return struct.pack(">ii", 9, -1)
    return struct.pack(">ii", 9 | 8 << 12, len(value.encode())) + value.encode()


def pairlist(members):
    tagged = (struct.pack(">ii", 2 | 1 << 10, 1) + text(key) + value for key, value in members.items())
    return b"".join(tagged) + _NIL


def vector(values, **attributes):
    """Of text, floats, integers or other vectors. An attribute is a vector or a list, and `kind` is the class."""
    code, write = {
        str: (16, text),
        float: (14, lambda value: _NA_REAL if value is None else struct.pack(">d", value)),
        int: (13, lambda value: struct.pack(">i", -(2**31) if value is None else value)),
        bytes: (19, lambda value: value or _NIL),
    }[next(type(value) for value in values if value is not None)]
    own = {
        {"kind": "class", "rows": "row.names"}.get(key, key): vector(value)
        if isinstance(value, list)
        else value
        for key, value in attributes.items()
    }
    start = struct.pack(">ii", code | ("class" in own) << 8 | bool(own) << 9, len(values))
    return start + b"".join(map(write, values)) + (pairlist(own) if own else b"")


def frame(rows, kind=("data.frame",), **replaced):
    def column(values):
        if values.dtype == pl.Date:
            return vector(values.cast(pl.Int32).cast(pl.Float64).to_list(), kind=["Date"])
        return vector(values.to_list())

    columns = [replaced.get(values.name) or column(values) for values in rows]
    return vector(columns, names=rows.columns, kind=list(kind), rows=[None, -rows.height])


def rds(value):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + value


def rda(**objects):
    return b"RDX2\n" + rds(pairlist(objects))

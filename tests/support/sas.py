"""Writes numeric columns as a SAS transport file, version 5."""

import datetime as dt
import math
import struct

import polars as pl


def ibm(value):
    if value is None:
        return b"." + bytes(7)
    if value == 0:
        return bytes(8)
    exponent = math.ceil(math.frexp(value)[1] / 4)
    fraction = int(abs(value) / 16.0**exponent * 2**56)
    return bytes([(value < 0) * 128 + 64 + exponent]) + fraction.to_bytes(7, "big")


def write_xport(rows, path):
    def record(data):
        return data.ljust(-(-len(data) // 80) * 80)

    def header(kind, digits="0" * 30):
        return record(f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{digits}".encode())

    def variable(number, name):
        shown = b"DATE    " if name == "date" else b" " * 8
        fields = (
            1,
            0,
            8,
            number + 1,
            name.encode().ljust(8),
            b" " * 40,
            shown,
            9,
            0,
            0,
            b" " * 8,
            0,
            0,
            8 * number,
        )
        return struct.pack(">hhhh8s40s8shhh2x8shhi52x", *fields)

    stamp = "01JAN20:00:00:00"
    rows = rows.with_columns((pl.col("date") - dt.date(1960, 1, 1)).dt.total_days())
    parts = [
        header("LIBRARY"),
        f"SAS     SAS     SASLIB  9.4     Linux   {'':24}{stamp}{stamp:80}".encode(),
        header("MEMBER", "000000000000000001600000000140"),
        header("DSCRPTR"),
        f"SAS     PANEL   SASDATA 9.4     Linux   {'':24}{stamp}{stamp:80}".encode(),
        header("NAMESTR", f"{rows.width:010}" + "0" * 20),
        record(b"".join(variable(number, name) for number, name in enumerate(rows.columns))),
        header("OBS"),
        record(b"".join(ibm(value) for row in rows.rows() for value in row)),
    ]
    path.write_bytes(b"".join(parts))

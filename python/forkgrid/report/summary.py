"""The summary in words and tables that a newcomer can read."""

from dataclasses import replace

import polars as pl

from forkgrid.report.tables import MISSING, Table, cells, decimals_for, number_text
from forkgrid.store.header import Header

ESTIMATES = ("mean", "se", "nse", "path_low", "path_high", "estimate", "sampling_low", "sampling_high")

PATH_INTERVAL = (
    "The path interval says how firmly this one history gives a sign, whatever the method; it is no "
    "confidence interval for the true effect."
)
SAMPLING_INTERVAL = (
    "The sampling interval treats the data as one sample of many, so it says whether the effect could be the "
    "luck of this history."
)
_NO_DRAWS = "The path interval and the split into standard and nonstandard error need draws: see --draws."


def unit_text(header: Header) -> str:
    return header.label + ", in percent" * header.percent


def summary_tables(summary: pl.DataFrame, header: Header, alpha: float) -> list[Table]:
    """One table for each question that the summary answers."""
    scaled = summary.with_columns(pl.col(ESTIMATES) * (100 if header.percent else 1))
    decimals = decimals_for(pl.concat([scaled[name] for name in ESTIMATES]))
    text = {name: [number_text(value, decimals) for value in scaled[name]] for name in ESTIMATES}
    text |= {name: cells(summary[name]) for name in summary.columns if name not in ESTIMATES}
    for kind in ("path", "sampling"):
        bounds = zip(text[f"{kind}_low"], text[f"{kind}_high"], strict=True)
        text[kind] = [MISSING if low == MISSING else f"{low} to {high}" for low, high in bounds]

    def table(title: str, caption: str, columns: dict[str, str]) -> Table:
        rows = [list(row) for row in zip(text["signal"], *(text[name] for name in columns), strict=True)]
        return Table(["Signal", *columns.values()], rows, [False] + [True] * len(columns), title, caption)

    level = f"{100 * (1 - alpha):g}%"
    tables = [
        table(
            "Does the sign survive the choice of method?",
            PATH_INTERVAL,
            {
                "paths": "Paths",
                "draws": "Draws",
                "mean": "Mean",
                "path": "Path interval",
                "persistent": "Persistent",
            },
        ),
        table(
            "Could it be luck?",
            SAMPLING_INTERVAL,
            {
                "estimate": "Estimate",
                "sampling": f"Sampling interval ({level})",
                "significant": "Significant",
            },
        ),
        table(
            "Where does the variation come from?",
            "The standard error is the variation that comes from resampling the rows, and the nonstandard "
            "error that between paths, of which a part is luck. The mean correlation is between paths, across draws.",
            {"se": "Standard error", "nse": "Nonstandard error", "mean_correlation": "Mean correlation"},
        ),
    ]
    if not summary["sampling_low"].count():
        untested = (
            "There is no sampling interval. It needs enough returns by date, or draws that all paths share."
        )
        tables[1] = table("The mean over paths", untested, {"paths": "Paths", "estimate": "Estimate"})
    return (
        tables
        if summary["mean"].count()
        else [replace(tables[1], caption=f"{tables[1].caption} {_NO_DRAWS}")]
    )

"""Commands that run the designs other than sorts."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

import forkgrid as fg
from forkgrid.cli.options import (
    DateFormat,
    Decimal,
    Duplicates,
    Encoding,
    Excess,
    FactorFiles,
    FactorUnits,
    Model,
    ReadingFlags,
    RunFlags,
    column,
    with_flag_groups,
)
from forkgrid.cli.running import run_design

if TYPE_CHECKING:
    from forkgrid.designs.base import Design

GridFile = Annotated[
    str | None, Option(metavar="FILE", help="A TOML file.  [default: every option of every fork]")
]


@with_flag_groups
def premium(
    files: Annotated[list[str], Argument(metavar="FILE...", help="The Goyal-Welch workbook, or its sheets.")],
    *,
    signal: Annotated[
        list[str] | None, column("A predictor. Repeatable.  [default: payout, b/m, svar, dfr, dfy, ntis]")
    ] = None,
    conventions: Annotated[
        Literal["default", "published"], Option(help="published reproduces Coqueret (2023).")
    ] = "default",
    grid: GridFile = None,
    run: RunFlags,
    date_format: DateFormat = "auto",
    decimal: Decimal = "auto",
    encoding: Encoding = None,
    duplicates: Duplicates = "refuse",
) -> None:
    """Predict the equity premium, along every path of a grid."""
    run_design(
        lambda: fg.Premium(
            files,
            signal,
            grid,
            conventions=conventions,
            date_format=date_format,
            decimal=decimal,
            encoding=encoding,
            duplicates=duplicates,
        ),
        run,
    )


@with_flag_groups
def fama_macbeth(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Test assets: Ken French's portfolios, or a stock panel.")
    ],
    *,
    factors: FactorFiles,
    model: Model = "all",
    excess: Excess = False,
    grid: GridFile = None,
    run: RunFlags,
    id: Annotated[str | None, column("A panel's stock identifier.")] = None,
    date: Annotated[str | None, column("A panel's date.")] = None,
    ret: Annotated[str | None, column("A panel's return.")] = None,
    timing: Annotated[
        Literal["auto", "same", "lagged", "forward"],
        Option(help="A panel's timing. Only forward matters: its returns are those of the next month."),
    ] = "auto",
    factor_units: FactorUnits = "auto",
    date_format: DateFormat = "auto",
    reading: ReadingFlags,
) -> None:
    """Estimate factor premia, along every path of a grid."""

    def design() -> "Design":
        from forkgrid.data.blocks import open_blocks
        from forkgrid.data.long import is_long
        from forkgrid.data.options import Reading

        options: dict[str, Any] = vars(reading) | {"date_format": date_format}
        unused: dict[str, Any] = dict.fromkeys(("cap", "industry", "exchange", "price", "volatility"), "")

        def assets(file: str) -> object:
            first = open_blocks(file, Reading(**options))[0]
            if is_long(first.table, id):
                return fg.read_panel(file, id=id, date=date, ret=ret, timing=timing, **unused, **options)
            return file

        return fg.FamaMacBeth(
            list(map(assets, files)),
            factors,
            grid,
            model=model,
            excess=excess,
            factor_units=factor_units,
            **options,
        )

    run_design(design, run)

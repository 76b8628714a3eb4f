"""Each refusal that names a flag is followed, and must lead to the clean result.

Those about a panel's units, timing, codes and roles are in tests/data/test_advice.py.
"""

import datetime as dt
import re
import shlex
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest
import typer
from support import market

import forkgrid as fg
from forkgrid.basics import limits
from forkgrid.cli import app

pytestmark = pytest.mark.usefixtures("no_summary")

STOCKS, FUNDS, FACTORS = market.stocks(40, 24), market.funds(), market.factors()
DATE, EACH, ROW, X = pl.col("date"), pl.exclude("date"), pl.int_range(pl.len()), pl.col("x")
RNG = np.random.default_rng(0)
SHEET = FACTORS.select("date", Index=(pl.col("Mkt-RF") + 1).cum_prod(), Rfree="RF", x="SMB")
DAYS = pl.date_range(dt.date(2020, 1, 6), dt.date(2020, 3, 27), eager=True).alias("date")
DAYS = DAYS.filter(DAYS.dt.weekday() < 6)
DAILY = pl.DataFrame({"date": DAYS} | {f"s{n}": RNG.normal(0, 0.02, len(DAYS)) for n in range(20)})
FIRMS = pl.DataFrame({"id": DAILY.columns[1:], "x": RNG.normal(size=20), "group": list("abcd") * 5})
DATED = pl.concat([FIRMS.with_columns(X * year, date=dt.date(year, 11, 30)) for year in (2018, 2019)])
ESTIMATES = pl.DataFrame({"spec": list("abc"), "estimate": [1.125, 2.25, 3.5], "se": [0.5, 0.25, 1.0]})
DRAWN = pl.concat([ESTIMATES.with_columns(pl.col("estimate") + n / 8, draw=n) for n in range(4)])
SERIES = ESTIMATES.join(FACTORS[:4], how="cross").select(
    "spec", "date", ret=pl.col("estimate") + ROW % 2 - 0.5
)
FILES = {
    "stocks.csv": STOCKS,
    "funds.csv": FUNDS,
    "factors.csv": FACTORS,
    "sheet.csv": SHEET,
    "daily.csv": DAILY,
    "firms.csv": FIRMS,
    "estimates.csv": ESTIMATES,
    "series.csv": SERIES,
    "sorts.toml": '[forks]\nweighting = ["equal", "value"]\n',
    "horizons.toml": "[forks]\nhorizon = [1, 3]\n",
    "windows.toml": '[forks]\nwindow = ["full"]\nwinsorize_returns = [0, 0.01]\n',
}
SORT = "sort stocks.csv --signal x --grid sorts.toml --draws 0 --out o.duckdb"
ALPHAS = f"{SORT} --factors factors.csv --model ff3"
CURVE = "curve stocks.csv --signal x --portfolios 3 --out o.duckdb"
LUCK = "funds funds.csv --factors factors.csv --draws 10 --out o.duckdb"
PREMIUM = "premium sheet.csv --signal x --grid horizons.toml --out o.duckdb"
PREMIA = "fama-macbeth funds.csv --factors factors.csv --grid windows.toml --out o.duckdb"
EVENT = "event daily.csv firms.csv --x x --on 2020-03-23 --pre 20 --out o.duckdb"
IMPORT = "import estimates.csv --out o.duckdb"
RETURNS = f"{IMPORT} --returns series.csv"
OUTCOMES = "SELECT estimate, std_error FROM outcomes"
QUERIES = {
    "curve": "SELECT estimate FROM curve",
    "funds": "SELECT alpha FROM alphas",
    "event": "SELECT coefficient, n FROM days",
}
COMMANDS = typer.main.get_command(app).commands
HEADER = "the header 'date' in the file"


def case(command, named, advice=None, *, instead_of="", known=None, edited=None, clean=None, **files):
    """`command` is refused on `files`, and the message has `named`.

    The user adds `advice`, by default `named` itself, `instead_of` some flags, or has `edited` some files. That
    gives the `known` numbers, or else those of `clean`: a command and files, by default this one on the usual.
    """
    advice = ("" if edited else named) if advice is None else advice
    assert instead_of in command
    followed = f"{command.replace(instead_of, '')} {advice}"
    title = f"{command.split()[0]} {' '.join(files)} {named}"
    return pytest.param(
        command, files, named, followed, edited or {}, known, clean or (command, {}), id=title
    )


def text(rows, **options):
    return rows.write_csv(**options)


def reading(command, name):
    """What any file with a row for each date may leave in doubt."""
    rows = FILES[f"{name}.csv"]
    last = rows.columns[-1]
    holed = [rows.with_columns(pl.when(ROW != 7).then(last).otherwise(pl.lit(own))) for own in ("n.d.", None)]
    return [
        case(command, "--date-format %d/%m/%y", **{name: text(rows, date_format="%d/%m/%y")}),
        case(command, "--missing n.d.", clean=(command, {name: holed[1]}), **{name: holed[0]}),
        case(
            command,
            "--duplicates first",
            **{name: pl.concat([rows, rows[3:4].with_columns(pl.col(last) * 2)])},
        ),
        case(
            f"{command} --encoding ascii",
            "--encoding",
            "--encoding cp1251",
            instead_of="--encoding ascii",
            clean=(command, {}),
            **{name: text(rows.with_columns(remark=pl.lit("да"))).encode("cp1251")},
        ),
    ]


def without_date_flag(command, name):
    rows = FILES[f"{name}.csv"]
    return [
        case(command, HEADER, edited={name: rows}, **{name: own})
        for own in (rows.rename({"date": "when"}), rows.with_columns(when=DATE, date=ROW + 0.5))
    ]


def slope(day, days=1, firms=FIRMS):
    """The event's coefficient, by least squares."""
    firms = firms.drop_nulls("x")
    returns = DAILY.filter(day <= DATE)[:days].select(firms["id"].to_list()).to_numpy()
    found = np.polyfit(firms["x"].to_numpy(), (1 + returns).prod(axis=0) - 1, 1)[0]
    return "SELECT ols_coefficient FROM terms WHERE term = 'x'", [found]


def event(wrong, named, advice, known=None):
    """The flags `wrong` take the place of the usual ones, and `advice` takes that of the last."""
    command = EVENT
    for flag in re.findall(r"--\S+", wrong):
        command = re.sub(rf" {flag} \S+", "", command)
    last = wrong[wrong.rindex("--") :]
    return case(f"{command} {wrong}", named, advice, instead_of=last, known=known or slope(MONDAY))


def alphas(rows):
    return QUERIES["funds"], market.alphas(rows, FACTORS[: len(rows), 1:4], FACTORS["RF"][: len(rows)])


MONDAY = dt.date(2020, 3, 23)
GIVEN = OUTCOMES, ESTIMATES[:, 1:].to_numpy()
LONG = FUNDS.unpivot(index="date", variable_name="code", value_name="gain")
FIRST_YEAR = FUNDS[:12].with_columns(DATE.dt.month_start())
MID_MONTH = DATE.dt.month_start().dt.offset_by("14d")
EARLY = STOCKS.with_columns(MID_MONTH.dt.offset_by("-20y"))
STATA_MONTH = (DATE.dt.year() - 1960) * 12 + DATE.dt.month() - 1
GAP = FIRMS.with_columns(pl.when(ROW > 2).then(X))

CASES = [
    *reading(PREMIUM, "sheet"),
    *reading(PREMIA, "funds"),
    *reading(LUCK, "factors"),
    *reading(EVENT, "daily"),
    *without_date_flag(PREMIUM, "sheet"),
    *without_date_flag(PREMIA, "funds"),
    *without_date_flag(LUCK, "factors"),
    without_date_flag(ALPHAS, "factors")[0],
    without_date_flag(RETURNS, "series")[1],
    case(
        LUCK,
        "--date-format %d/%m/%y",
        funds=text(FUNDS, date_format="%Y%m"),
        factors=text(FACTORS, date_format="%d/%m/%y"),
    ),
    case(RETURNS, "--date-format %d/%m/%y", series=text(SERIES, date_format="%d/%m/%y")),
    case(
        LUCK, "a column for each series", edited={"factors": FACTORS}, factors=FACTORS.unpivot(index="date")
    ),
    case(PREMIA, "--id and --ret", "--id code --ret gain", funds=LONG),
    case(LUCK, "--date", "--date when", funds=FUNDS.rename({"date": "when"})),
    case(PREMIA, "--rf-units percent", factors=FACTORS.with_columns(pl.col("RF") * 100)),
    *(
        case(
            LUCK, f"--date-format {order}", known=alphas(FUNDS[:12]), funds=text(FIRST_YEAR, date_format=own)
        )
        for order, own in [("day-first", "%d/%m/%Y"), ("month-first", "%m/%d/%Y")]
    ),
    *(
        case(
            SORT,
            f"--date-format {name}",
            stocks=EARLY.with_columns((DATE - start).dt.total_days()),
            clean=(SORT, {"stocks": EARLY}),
        )
        for name, start in [("excel", dt.date(1899, 12, 30)), ("stata", dt.date(1960, 1, 1))]
    ),
    case(SORT, "--date-format", "--date-format unix", stocks=STOCKS.with_columns(DATE.dt.epoch("d") + 0.5)),
    case(SORT, "--date", "--date when", stocks=STOCKS.with_columns(when=DATE, date=DATE.dt.year())),
    case(SORT, "--date", "--date when", stocks=STOCKS.with_columns(when=DATE, date=ROW // 40)),
    case(SORT, "--date", "--date when", stocks=STOCKS.with_columns(when=DATE, date=ROW + 0.5)),
    case(
        SORT.replace(".csv", ".parquet"),
        "--date",
        "--date when",
        clean=(SORT, {}),
        **{"stocks.parquet": STOCKS.with_columns(when=DATE, date=True)},
    ),
    # import
    case(
        IMPORT, "--estimate", "--estimate gain", known=GIVEN, estimates=ESTIMATES.rename({"estimate": "gain"})
    ),
    case(
        IMPORT,
        "--std-error",
        "--std-error noise",
        known=GIVEN,
        estimates=ESTIMATES.with_columns(noise="se", se=-pl.col("se")),
    ),
    *(
        case(
            f"{IMPORT} --fork spec",
            flag,
            f"{flag} part",
            known=(OUTCOMES, np.repeat(GIVEN[1], 2, axis=0)),
            estimates=pl.concat([ESTIMATES.with_columns(part=n) for n in (0, 1)]),
        )
        for flag in ("--fork", "--signal", "--draw")
    ),
    case(
        f"{IMPORT} --fork path_id",
        "--path",
        "--path path_id",
        instead_of="--fork path_id",
        known=("SELECT path_id, estimate FROM outcomes", [[7, 1.125], [8, 2.25], [9, 3.5]]),
        estimates=ESTIMATES.with_columns(path_id=ROW + 7),
    ),
    case(f"{IMPORT} --resample common", "--fraction 0.4", known=(OUTCOMES, DRAWN[:, 1:3]), estimates=DRAWN),
    case(
        f"{IMPORT} --resample bootstrap --fraction 0.4",
        "Leave out --fraction",
        "",
        instead_of="--fraction 0.4",
        known=(OUTCOMES, DRAWN[:, 1:3]),
        estimates=DRAWN,
    ),
    *(
        case(
            IMPORT,
            f"--decimal {mark}",
            known=("SELECT estimate FROM outcomes", known),
            estimates="spec\tb\na\t1,125\nb\t2,250\n",
        )
        for mark, known in [("comma", [1.125, 2.25]), ("point", [1125, 2250])]
    ),
    case(
        IMPORT,
        "--missing n.d.",
        known=(f"{OUTCOMES} WHERE isfinite(estimate)", GIVEN[1]),
        estimates=text(ESTIMATES) + "d,n.d.,1\n",
    ),
    # event
    event("--pre 199", "Lower --pre", "--pre 20"),
    event("--placebo 3 --pre 55", "Lower --pre", "--pre 20"),
    event("--on 2021-03-23", "--on", "--on 2020-03-23"),
    event(
        "--on 2020-03-21", "2020-03-23: pass the first on which the news was known to --on", "--on 2020-03-23"
    ),
    event("--pre 10 --days 6", "Lower --days", "--days 5", slope(MONDAY, 5)),
    event("--method gls --pre 10 --components 9", "Lower --components below 9", "--components 8"),
    case(f"{EVENT} --x x", "once, as in --x", "--x x", instead_of="--x x", known=slope(MONDAY)),
    case(f"{EVENT} --x group", "--cluster", "--cluster group", instead_of="--x group", known=slope(MONDAY)),
    case(
        EVENT,
        "--date",
        "--date when",
        known=slope(MONDAY, 1, DATED[20:]),
        firms=DATED.rename({"date": "when"}),
    ),
    case(
        EVENT,
        "--date-format stata-month",
        known=slope(MONDAY, 1, DATED[20:]),
        firms=DATED.with_columns(STATA_MONTH),
    ),
    case(
        EVENT,
        "--id",
        "--id code",
        known=slope(MONDAY),
        daily=DAILY.unpivot(index="date", variable_name="id", value_name="ret"),
        firms=FIRMS.rename({"id": "code"}),
    ),
    case(EVENT, "--missing n.d.", known=slope(MONDAY, 1, GAP), firms=text(GAP, null_value="n.d.")),
    # funds and fama-macbeth
    case(LUCK, "--min-months 10", known=alphas(FUNDS[:10]), funds=FUNDS[:10]),
    case(LUCK, "Give more funds or months.", edited={"funds": FUNDS}, funds=FUNDS[:, :4]),
    case(LUCK, "Give more funds or months.", edited={"funds": FUNDS}, funds=FUNDS[:7]),
    case(f"{LUCK} --factors f0", "--factors", "", instead_of="--factors f0", known=alphas(FUNDS)),
    case(f"{LUCK} --units price", "Leave out --units", "", instead_of="--units price", known=alphas(FUNDS)),
    case(
        PREMIA,
        "--model",
        "--model capm",
        funds=FUNDS[:, :5],
        clean=(PREMIA, {"funds": FUNDS[:, :5], "factors": FACTORS.drop("SMB", "HML")}),
    ),
    case(
        f"{PREMIA} --timing forward",
        "leave out --timing",
        "",
        instead_of="--timing forward",
        funds=LONG.rename({"code": "id", "gain": "ret"}).filter(DATE.dt.month() % 3 == 0),
        factors=FACTORS[2::3],
        clean=(PREMIA, {"funds": FUNDS[2::3], "factors": FACTORS[2::3]}),
    ),
    # curve
    case(
        f"{CURVE} --low 2", "--low must lie below --high", "--low -1", instead_of="--low 2", clean=(CURVE, {})
    ),
    case(
        f"{CURVE} --second x",
        "--second",
        "--second bm",
        instead_of="--second x",
        clean=(f"{CURVE} --second y", {"stocks": STOCKS.rename({"bm": "y"})}),
    ),
    case(f"{CURVE} --weighting value", "--cap", "--cap worth", stocks=STOCKS.rename({"mktcap": "worth"})),
    # sort
    case(SORT.replace("--signal x", ""), "--signal", "--signal x", clean=(SORT, {})),
    case(SORT.replace("--out o.duckdb", ""), "--out", "--out o.duckdb", clean=(SORT, {})),
    case(
        SORT.replace("--signal x", "--all-signals"),
        "--signal",
        "--signal mktcap",
        instead_of="--all-signals",
        stocks=STOCKS.drop("x", "bm"),
        clean=(SORT.replace("--signal x", "--signal mktcap"), {}),
    ),
    case(f"{SORT} --model ff3", "--factors", "--factors factors.csv", clean=(ALPHAS, {})),
    case(
        f"{SORT} --financials Banks",
        "--industry",
        "--industry trade",
        sorts="[forks]\nfinancials = ['exclude']\n",
        stocks=STOCKS.with_columns(
            trade=pl.when(pl.col("id") % 4 == 0).then(pl.lit("Banks")).otherwise(pl.lit("Oil"))
        ),
        clean=(
            SORT,
            {"sorts": "[forks]\nfinancials = ['include']\n", "stocks": STOCKS.filter(pl.col("id") % 4 > 0)},
        ),
    ),
    case(
        f"{SORT} --cap-units log", "Leave out --cap-units", "", instead_of="--cap-units log", clean=(SORT, {})
    ),
    case(f"{SORT} --cap wroth", "for --cap", "--cap mktcap", instead_of="--cap wroth", clean=(SORT, {})),
    case(SORT, "--cap", "--cap worth", stocks=STOCKS.with_columns(worth="mktcap", mktcap=0)),
    case(SORT, "--ret", "--ret gain", stocks=STOCKS.with_columns(gain="ret", ret=None)),
    case(f"{SORT} --trim-dead", "--ret", "--ret gain", stocks=STOCKS.with_columns(gain="ret", ret=0.0)),
    case(
        f"{SORT} --timing same --timing same",
        "Give --timing once",
        "--timing same",
        instead_of="--timing same --timing same",
        clean=(SORT, {}),
    ),
    case(
        f"{SORT} --units price --timing forward",
        "--timing same",
        instead_of="--timing forward",
        stocks=STOCKS.with_columns(ret="prc"),
        clean=(SORT, {}),
    ),
]


def write(files):
    for name, content in files.items():
        path = Path(next((own for own in FILES if own.startswith(f"{name}.")), name))
        if path.suffix == ".parquet":
            content.write_parquet(path)
        else:
            content = text(content) if isinstance(content, pl.DataFrame) else content
            path.write_bytes(content if isinstance(content, bytes) else content.encode())


def succeed(cli, command):
    ran = cli(*shlex.split(command))
    assert ran.code == 0, ran.err
    return ran


def refusal(cli, command, named):
    """It says `named`, and every flag in it is one of the command's."""
    said = " ".join(cli(*shlex.split(command)).refusal().split())
    assert re.search(rf"{re.escape(named)}(?![\w-])", said), said
    flags = {flag for own in COMMANDS[command.split()[0]].params for flag in own.opts}
    assert set(re.findall(r"--[a-z][a-z-]*", said)) <= flags, said


def ordered(rows):
    return np.array(sorted(np.asarray(rows, float).reshape(len(rows), -1).tolist()))


def numbers(query):
    return ordered(fg.open("o.duckdb").sql(query).to_numpy())


@pytest.fixture(scope="module")
def usual():
    """The numbers of each command on the usual files, once it has been run."""
    return {}


@pytest.mark.parametrize(("command", "files", "named", "followed", "edited", "known", "clean"), CASES)
def test_advice_gives_the_clean_numbers(cli, usual, command, files, named, followed, edited, known, clean):
    write(FILES)
    write(files)
    refusal(cli, command, named)
    write(edited)
    succeed(cli, followed)
    query, expected = known or (QUERIES.get(command.split()[0], OUTCOMES), None)
    found = numbers(query)
    if known is None:
        command, files = clean
        kept = {} if files else usual
        if command not in kept:
            write(FILES)
            write(files)
            succeed(cli, f"{command} --overwrite")
            kept[command] = numbers(query)
        expected = kept[command]
    assert found.size and found == pytest.approx(ordered(expected), abs=1e-9)


@pytest.mark.parametrize(
    ("command", "grid"), [(SORT, ""), (PREMIUM, "horizons.toml"), (PREMIA, "windows.toml")]
)
def test_a_grid_that_is_too_large_can_be_sampled(cli, monkeypatch, command, grid):
    write(FILES)
    succeed(cli, command)
    whole = numbers(OUTCOMES).round(9).tolist()
    monkeypatch.setattr(limits, "PATHS", 1)
    command += " --overwrite"
    refusal(cli, command, "'sample = 1000' at the top of its file" if grid else "--sample 1000")
    write({grid: f"sample = 1\n{FILES[grid]}"} if grid else {})
    succeed(cli, command if grid else f"{command} --sample 1")
    found = numbers(OUTCOMES).round(9).tolist()
    assert 0 < len(found) < len(whole) and all(row in whole for row in found)


EXPORT, REPORT = "export o.duckdb --out", "report o.duckdb --out"
TWO = "--table outcomes --table paths"
OTHER = "import other.csv --out"


@pytest.mark.parametrize(
    ("first", "command", "named", "followed", "file"),
    [
        (IMPORT, f"{EXPORT} t.csv --format parquet", "leave out --format", f"{EXPORT} t.csv", "t.csv"),
        (IMPORT, f"{EXPORT} t.duckdb {TWO}", "Leave out --table", f"{EXPORT} t.duckdb", "t.duckdb"),
        (IMPORT, f"{EXPORT} t.csv {TWO}", "a folder with --out", f"{EXPORT} t {TWO}", "t/outcomes.parquet"),
        (IMPORT, f"{EXPORT} other.csv", "--overwrite", f"{EXPORT} other.csv --overwrite", "other.csv"),
        (IMPORT, f"{EXPORT} o.duckdb --overwrite", "another --out", f"{EXPORT} t.duckdb", "t.duckdb"),
        (f"{OTHER} o.duckdb", IMPORT, "--overwrite", f"{IMPORT} --overwrite", "o.duckdb"),
        (f"{OTHER} o.duckdb", IMPORT, "another --out", IMPORT.replace("o.duck", "t.duck"), "t.duckdb"),
        (IMPORT, LUCK, "--overwrite", f"{LUCK} --overwrite", "o.duckdb"),
        (IMPORT, f"{REPORT} t.pdf", "another --out", f"{REPORT} t.html", "t.html"),
        (
            IMPORT,
            f"{REPORT} t.html --exhibits t.html",
            "--exhibits",
            f"{REPORT} t.html --exhibits t",
            "t/*.tex",
        ),
        (LUCK, "table o.duckdb alphas --published x=1", "Leave out --published", "table o.duckdb alphas", ""),
    ],
)
def test_advice_on_outputs_gives_the_output(cli, first, command, named, followed, file):
    write(FILES | {"other.csv": ESTIMATES[:2]})
    succeed(cli, first)
    refusal(cli, command, named)
    printed = succeed(cli, followed).out
    if not file:
        assert all(name in printed for name in FUNDS.columns[1:])
    elif followed.startswith("report"):
        assert next(Path().glob(file)).stat().st_size
    elif followed.startswith("funds"):
        query, expected = alphas(FUNDS)
        assert numbers(query) == pytest.approx(ordered(expected))
    elif file.endswith(".duckdb"):
        assert sorted(fg.open(file).sql(OUTCOMES).rows()) == ESTIMATES[:, 1:].rows()
    else:
        assert (
            sorted(duckdb.sql(f"SELECT estimate, std_error FROM '{file}'").fetchall())
            == ESTIMATES[:, 1:].rows()
        )

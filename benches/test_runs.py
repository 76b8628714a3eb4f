"""Whole commands: their time, their memory and their files."""

import sys
import time

import pytest

import forkgrid as fg
from forkgrid.data import keyed
from forkgrid.data.datasets.panel import read as panel_reader
from forkgrid.data.datasets.panel.review import ColumnReview
from forkgrid.data.vendors import layout
from harness.measure import forkgrid, process

# Prints when the kernel starts on draw 0, and the shares of the run that go into storing.
INSTRUMENTED = """
import time
started, first, storing = time.perf_counter(), [], [0.0]
import sys, forkgrid as fg
from forkgrid.designs.sort.evaluator import SortEvaluator
from forkgrid.runner import execute
from forkgrid.store.writer import Writer

def timed(function):
    def wrapped(*arguments):
        before = time.perf_counter()
        function(*arguments)
        storing[0] += time.perf_counter() - before
    return wrapped

evaluate = SortEvaluator.evaluate
SortEvaluator.evaluate = lambda *arguments: (first.append(time.perf_counter()), evaluate(*arguments))[1]
Writer.add, Writer.add_signal, execute.create_study = map(timed, (Writer.add, Writer.add_signal, execute.create_study))
fg.run(fg.Sort(fg.read_panel(sys.argv[1]), "real"), draws=500, out=sys.argv[2])
print(first[0] - started, storing[0] / (time.perf_counter() - started))
"""


def test_help(figure):
    seconds = min(forkgrid("--help").seconds for _ in range(10)) - min(
        process("true").seconds for _ in range(10)
    )
    figure(f"forkgrid --help: {seconds:.2f} s (target 0.3)")


def test_demo(folder, figure):
    figure(f"forkgrid demo: {forkgrid('demo', '--out', folder / 'demo.duckdb').seconds:.0f} s (target 60)")


def test_one_signal(paper_file, folder, figure):
    used = process(sys.executable, "-c", INSTRUMENTED, paper_file, folder / "one.duckdb")
    first, storing = map(float, used.output.split())
    assert fg.open(folder / "one.duckdb").summary()["draws"].item() == 500
    figure(f"one signal, 500 draws: {used.seconds:.0f} s, {used.gigabytes:.2f} GB (target 2)")
    figure(f"  first draw after {first:.1f} s (target 5), storing {storing:.1%} of the run (target 10%)")


def test_33_signals(signals_file, folder, figure, request):
    draws, out = request.config.getoption("--workload-draws"), folder / "many.duckdb"
    used = forkgrid("sort", signals_file, "--all-signals", "--draws", draws, "--out", out)
    assert fg.open(out).sql("SELECT count(estimate) FROM outcomes").item() == 33 * 576 * (draws + 1)
    size = out.stat().st_size / 1e9
    figure(
        f"33 signals, {draws} draws: {used.seconds:.0f} s, {used.gigabytes:.2f} GB (target 3), a file of {size:.2f} GB"
    )


def test_ten_times_the_rows(paper_file, folder, figure):
    fg.simulate_panel(518, 868).write_parquet(folder / "tenth.parquet")
    small, large = (
        forkgrid("sort", file, "--signal", "real", "--draws", 100, "--out", file.with_suffix(".duckdb"))
        for file in (folder / "tenth.parquet", paper_file)
    )
    figure(
        f"ten times the rows: {large.seconds / small.seconds:.1f} times the time, "
        f"{large.gigabytes / small.gigabytes:.1f} times the memory"
    )


def test_walter(paper_file, folder, figure):
    out = folder / "walter.duckdb"
    used = forkgrid("sort", paper_file, "--signal", "real", "--grid", "walter", "--draws", 0, "--out", out)
    assert fg.open(out).sql("SELECT count(estimate) FROM outcomes").item() == 69_120
    size = out.stat().st_size / 1e9
    figure(
        f"walter, draw 0: {used.seconds:.0f} s (target 180), {used.gigabytes:.2f} GB (target 4), "
        f"a file of {size:.2f} GB"
    )


@pytest.mark.parametrize("months", [264, 868], ids=["short", "long"])
def test_a_large_summary(months, folder, figure):
    """The study's shape alone decides the cost, so its panel is small and its draws are wild."""
    out = folder / f"large{months}.duckdb"
    fg.run(
        fg.Sort(fg.read_panel(fg.simulate_panel(150, months)), "real", "walter"),
        draws=100,
        resample="wild",
        out=out,
    )
    used = forkgrid("summary", out, "--format", "json")
    assert '"draws":100' in used.output
    figure(
        f"summary of 69,120 paths by 100 draws, {months} months: {used.seconds:.1f} s (target 10), "
        f"{used.gigabytes:.2f} GB (target 2)"
    )


def test_the_real_panel(us_file, folder, figure):
    out, signals = folder / "us.duckdb", ["--signal", "IdioVol", "--signal", "Illiq", "--signal", "MktCap"]
    used = forkgrid(
        "sort", us_file, "--financials", "Banks,Insur,RlEst,Fin", "--timing", "lagged", *signals, "--out", out
    )
    report = forkgrid("report", out, "--out", folder / "us.html")
    figure(
        f"real panel, three signals, 500 draws: {used.seconds:.0f} s; its report {report.seconds:.1f} s (target 20)"
    )
    rates = fg.open(out).calibrate().group_by("test", maintain_order=True).agg("^.*_rate$")
    for test, *kinds in rates.rows():
        flips, blocks = (", ".join(f"{rate:.1%}" for rate in own) for own in kinds)
        figure(f"  calibrate, {test}: by flips {flips}; by blocks {blocks}")


def test_the_checks_of_the_input(us_file, monkeypatch, figure):
    spent = []

    def timed(owner, name):
        function = getattr(owner, name)

        def wrapped(*arguments, **keywords):
            started = time.perf_counter()
            result = function(*arguments, **keywords)
            spent.append(time.perf_counter() - started)
            return result

        monkeypatch.setattr(owner, name, wrapped)

    for name in ("check_timing", "as_levels", "padding"):
        timed(panel_reader, name)
    for owner, name in (
        (ColumnReview, "__init__"),
        (ColumnReview, "column"),
        (layout, "review_codes"),
        (keyed, "stray_rows"),
    ):
        timed(owner, name)
    runs = []
    for _ in range(5):
        spent.clear()
        started = time.perf_counter()
        fg.Sort(fg.read_panel(us_file, timing="lagged"), ["IdioVol", "Illiq", "MktCap"], {})
        runs.append((time.perf_counter() - started - sum(spent), sum(spent)))
    reading, checks = map(min, zip(*runs, strict=True))
    figure(
        f"reading the real panel and three signals: {reading:.2f} s; all checks add {checks / reading:.1%} (target 10%)"
    )

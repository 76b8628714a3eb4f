import importlib.util
import os
import sys
import time

import numpy as np
import polars as pl
import pytest
import statsmodels.formula.api as smf
from linearmodels import PanelOLS
from polars.testing import assert_frame_equal
from support.studies import outcomes

import forkgrid as fg
from forkgrid.runner import processes

GRID = {"floor": [-1, 0, 1], "how": ["mean", "median"]}


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    x, z, noise = rng.normal(size=(3, 600))
    return pl.DataFrame(
        {"firm": np.arange(600) % 20, "time": np.arange(600) // 20, "x": x, "z": z, "y": x + noise}
    )


def keep(rows, floor):
    return rows.filter(pl.col("x") > floor)


def average(rows, how):
    return getattr(rows["y"], how)()


def whole(study):
    return study.sql("FROM outcomes JOIN paths USING (path_id) WHERE draw = 0")


def test_each_path_is_its_chain(data):
    for row in whole(fg.run(fg.Custom(data, GRID, [keep, average]), draws=0)).to_dicts():
        assert row["estimate"] == average(keep(data, row["floor"]), row["how"])


def test_kinds_of_result(data):
    frame = data.to_pandas()
    fit = smf.ols("y ~ z + x", frame).fit(cov_type="HC1")
    within = PanelOLS.from_formula("y ~ z + x + EntityEffects", frame.set_index(["firm", "time"])).fit()
    results = {
        "pair": (1, 0.5),
        "dict": {"estimate": 2, "n_obs": 7, "r2": 0.25},
        "ols": fit,
        "panel": within,
        "text": "1",
        "nan": np.nan,
    }
    study = fg.run(
        fg.Custom(data, {"kind": list(results)}, lambda _, kind: results[kind], signals="x"), draws=0
    )
    rows = {row["kind"]: row for row in whole(study).to_dicts()}
    assert (rows["pair"]["t_stat"], rows["dict"]["n_obs"], rows["dict"]["r2"]) == (2, 7, 0.25)
    assert [rows["ols"][c] for c in ("estimate", "std_error", "n_obs", "aic")] == [
        fit.params["x"],
        fit.bse["x"],
        600,
        fit.aic,
    ]
    assert rows["panel"]["t_stat"] == pytest.approx(within.tstats["x"])
    assert "must return a number" in rows["text"]["failure"] and "finite" in rows["nan"]["failure"]
    unnamed = fg.run(fg.Custom(data, {"k": [1]}, lambda _, k: fit), draws=0)
    assert "term=" in unnamed.sql("SELECT reason FROM failures").item()


@pytest.mark.parametrize(("resample", "expected"), [("common", 3 * 5), ("specific", 3 + 6 * 4)])
def test_first_steps_are_shared_wherever_the_data_are(data, resample, expected):
    calls = []

    def counted(rows, floor):
        calls.append(floor)
        return keep(rows, floor)

    fg.run(
        fg.Custom(data, dict(reversed(GRID.items())), [counted, average]),
        draws=4,
        resample=resample,
        threads=1,
    )
    assert len(calls) == expected


def test_a_step_that_changes_its_input_harms_no_other_path(data):
    def shift(rows, by):
        rows["y"] += by
        return rows["y"].mean()

    frame = data.to_pandas()
    found = whole(fg.run(fg.Custom(frame, {"by": [1, 2, 3]}, [lambda rows: rows, shift]), draws=0))
    assert (found["estimate"] - found["by"]).to_list() == pytest.approx([frame["y"].mean()] * 3)


@pytest.mark.parametrize(
    ("unit", "size"), [({}, 1), ({"cluster": "firm"}, 30), ({"date": "time", "block": 5}, 100)]
)
def test_draws_keep_whole_units(data, unit, size):
    study = fg.run(fg.Custom(data, {"k": [1, 2]}, lambda rows, k: len(rows), **unit), draws=300, fraction=0.3)
    counts = outcomes(study).filter(pl.col("draw") > 0)["estimate"]
    assert (counts % size == 0).all() and counts.mean() == pytest.approx(180, rel=0.08)
    assert counts.var() == pytest.approx(600 * size * 0.3 * 0.7, rel=0.2)
    assert abs(study.correlations()["median"][0]) < 0.2


def test_a_failure_is_recorded_and_can_be_retried(data, tmp_path):
    def fragile(rows, how):
        if how == "median" and not (tmp_path / "mended").exists():
            raise OSError("the share is offline")
        return average(rows, how)

    design = fg.Custom(data, GRID, [keep, fragile])
    with pytest.warns(fg.ForkgridWarning, match="fragile: OSError: the share is offline"):
        study = fg.run(design, draws=2, out=tmp_path / "s.duckdb")
    assert study.summary()["paths", "paths_left_out"].row(0) == (3, 3)
    (tmp_path / "mended").touch()
    assert fg.run(design, draws=2, out=study.path).sql("FROM failures").height == 9
    fg.run(design, draws=2, out=study.path, retry=True)
    assert_frame_equal(outcomes(study), outcomes(fg.run(design, draws=2)), check_exact=True)
    assert study.sql("FROM notices").is_empty()


CODE = """
SCALE = [2]
def helper(value):
    return value * SCALE[0]
def step(rows, floor, shift=0):
    return helper(sum(y for y in rows["y"] if y > floor)) + shift
"""


@pytest.mark.parametrize(
    ("old", "new", "noticed"),
    [
        ("[2]", "[3]", True),
        ("value *", "value +", True),
        ("y > floor", "y < floor", True),
        ("=0", "=1", True),
        ("def step", "# Sums.\n\ndef step", False),
    ],
)
def test_a_resume_notices_changed_code(data, tmp_path, old, new, noticed):
    def run(code):
        exec(code, cell := {"__name__": "__main__"})
        return fg.run(fg.Custom(data, {"floor": [0, 1]}, cell["step"]), draws=1, out=tmp_path / "s.duckdb")

    run(CODE)
    if noticed:
        with pytest.raises(fg.StudyError, match="code of step 1"):
            run(CODE.replace(old, new))
    else:
        assert outcomes(run(CODE.replace(old, new))).height == 4


def test_processes_give_the_results_of_one(data, monkeypatch):
    """The step is local, as a notebook's are: no worker could import it."""

    def step(rows, floor, how):
        time.sleep(0.01)
        return {"estimate": getattr(rows.filter(pl.col("x") > floor)["y"], how)(), "process": os.getpid()}

    monkeypatch.setattr(processes, "_PATIENCE_SECONDS", 0)
    one, two = (outcomes(fg.run(fg.Custom(data, GRID, step), draws=5, threads=n)) for n in (1, 2))
    assert set(one["process"]) == {os.getpid()} and os.getpid() not in set(two["process"])
    assert_frame_equal(one.drop("process"), two.drop("process"), check_exact=True)
    with pytest.raises(fg.StudyError, match="worker process died"):
        fg.run(fg.Custom(data, {"code": [1]}, lambda _, code: os._exit(code)), draws=0, threads=2)


def test_a_step_from_a_module_that_workers_cannot_import(data, monkeypatch, tmp_path):
    (file := tmp_path / "steps.py").write_text("import os\ndef step(rows, floor, how): return os.getpid()")
    spec = importlib.util.spec_from_file_location("off_the_path", file)
    monkeypatch.setitem(sys.modules, spec.name, module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    monkeypatch.setattr(processes, "_PATIENCE_SECONDS", 0)
    estimates = outcomes(fg.run(fg.Custom(data, GRID, module.step), draws=0, threads=2))["estimate"]
    assert estimates.count() == 6 and os.getpid() not in set(estimates)


@pytest.mark.parametrize(
    ("grid", "settings", "message"),
    [
        ({"flor": [0], "how": ["mean"]}, {}, "takes 'floor', which is no fork. Did you mean 'flor'"),
        (GRID | {"spare": [1]}, {}, "No step takes the fork 'spare'"),
        (GRID, {"cluster": "frim"}, "Did you mean 'firm'"),
        (GRID, {"cluster": "firm", "date": "time"}, "not both"),
    ],
)
def test_mistakes(data, grid, settings, message):
    with pytest.raises(fg.ForkgridError, match=message):
        fg.Custom(data, grid, [keep, average], **settings)


def test_unusual_frames(data):
    odd = data.with_columns(half=pl.col("x").cast(pl.Float16), wide=pl.col("firm").cast(pl.UInt128))
    stored = fg.run(fg.Custom(odd.lazy(), GRID, [keep, average]), draws=0).sql("SELECT half FROM panel")
    assert stored["half"].to_list() == odd["half"].to_list()


def test_the_report(data, visit, tmp_path):
    def fit(rows, signal, weighted):
        return smf.wls(
            f"y ~ {signal}", rows.to_pandas(), weights=1 + weighted * rows["firm"].to_numpy()
        ).fit()

    design = fg.Custom(data, {"floor": [-1, 0], "weighted": [False, True]}, [keep, fit], signals=["x", "z"])
    text = visit(fg.run(design, draws=3).report(tmp_path / "page.html")).inner_text("body")
    assert "Hacking intervals" in text and "The effect of each choice" in text and "Bayesian" in text

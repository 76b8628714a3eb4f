"""The hash of a step whose source is at hand. test_custom.py covers steps without one."""

import ast
import linecache
import runpy

import polars as pl
import pytest

import forkgrid as fg
from forkgrid.designs.custom import functions
from forkgrid.designs.custom.code import code_fingerprint

CODE = """
import numpy as np
SCALE, calls, cache, count, mean = [2], [], {}, 0, "unrelated"
def helper(value):
    return value * SCALE[0]
def step(rows, floor, shift=0):
    global count
    count += 1
    calls.append(floor)
    cache[floor] = helper(np.mean([y for y in rows["y"] if y > floor])) + shift
    return cache[floor]
"""


def loaded(code, file):
    file.write_text(code)
    return runpy.run_path(str(file))["step"]


def fingerprint(step):
    return code_fingerprint(step, functions.by_source)


@pytest.mark.parametrize(
    ("old", "new", "noticed"),
    [
        ("[2]", "[3]", True),
        ("value *", "value +", True),
        ("y > floor", "y >= floor", True),
        ("shift=0", "shift=False", True),
        ("np.mean", "np.median", True),
        ("def step", "# Means.\n\ndef step", False),
        ("[], {}, 0", "[1], {1: 2}, 7", False),
        ("unrelated", "other", False),
    ],
)
def test_what_counts(tmp_path, old, new, noticed):
    steps = loaded(CODE, tmp_path / "a.py"), loaded(CODE.replace(old, new), tmp_path / "b.py")
    assert (fingerprint(steps[0]) != fingerprint(steps[1])) == noticed


def test_other_bytecode_for_the_same_source_changes_nothing(tmp_path):
    """A notebook compiles each statement apart, which gives other opcodes for calls to modules."""
    file, scope = tmp_path / "cell.py", {}
    whole = loaded(CODE, file)
    for statement in ast.parse(CODE).body:
        exec(compile(ast.Module([statement], []), str(file), "exec"), scope)
    assert whole.__code__.co_code != scope["step"].__code__.co_code
    assert fingerprint(whole) == fingerprint(scope["step"])


def test_a_file_that_changed_since_it_was_loaded_is_not_believed(tmp_path):
    file, changed = tmp_path / "steps.py", CODE.replace("+ shift", "- shift").replace("floor", "bound")
    stale = loaded(CODE.replace("floor", "bound"), file)
    fresh = loaded(changed, file)
    linecache.checkcache()
    assert fingerprint(stale) != fingerprint(fresh)


def test_logs_and_caches_do_not_stop_a_resume(tmp_path):
    design = fg.Custom(pl.DataFrame({"y": range(50)}), {"floor": [0, 1]}, loaded(CODE, tmp_path / "a.py"))
    for draws in (1, 2):
        assert fg.run(design, draws=draws, out=tmp_path / "s.duckdb").summary()["draws"].item() == draws

"""Nothing that a release offered is lost or changed. Never regenerate a record."""

import json
from contextlib import chdir
from pathlib import Path

import pytest
from support import surface

RECORDS = sorted((Path(__file__).parent / "fixtures").glob("surface-*.json"))


def changes(released, current, place=()):
    """Additions are no changes, but for a parameter without a default, or a column before released ones."""
    if isinstance(released, dict) and isinstance(current, dict):
        for key, own in released.items():
            yield from changes(own, current.get(key, "nothing"), (*place, key))
        for key, own in current.items():
            if (
                key not in released
                and isinstance(own, list)
                and "_empty" in own[2]
                and own[0] != "VAR_KEYWORD"
            ):
                yield (*place, key), "nothing", own
        columns = released and all(isinstance(own, dict) and "type" in own for own in released.values())
        if columns and list(current)[: len(released)] != list(released):
            yield place, list(released), list(current)
    elif current != (
        pytest.approx(released, rel=1e-9, abs=1e-12) if isinstance(released, float) else released
    ):
        yield place, released, current


def test_all_that_was_released_is_unchanged(tmp_path):
    with chdir(tmp_path):
        current = surface.names() | surface.results()
    assert RECORDS
    for record in RECORDS:
        assert list(changes(json.loads(record.read_text()), current)) == []


@pytest.mark.parametrize(
    "current",
    [
        {},
        {"a": {"type": "Int64", "sum": 1.0001}, "b": {"type": "String"}},
        {"b": {"type": "String"}, "a": {"type": "Int64", "sum": 1.0}},
    ],
)
def test_a_change_is_noticed(current):
    assert list(changes({"a": {"type": "Int64", "sum": 1.0}, "b": {"type": "String"}}, current))

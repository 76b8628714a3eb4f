import pytest

import forkgrid as fg


def paths(panel, grid):
    return fg.Sort(panel, "real", grid).paths


def test_the_default_grid_has_576_distinct_paths(panel):
    frame = paths(panel, "persistent")
    assert frame.height == frame["path_id"].n_unique() == frame.drop("path_id").n_unique() == 576


def test_a_fork_left_out_takes_its_default(panel):
    assert paths(panel, {}).drop("path_id").rows() == [("include", 0, "drop", 0.2, "full", "equal", 1)]


def test_ids_depend_on_the_options_alone(panel):
    one = paths(panel, {"quantile": [0.1], "weighting": ["value"]})
    many = paths(panel, {"weighting": ["value", "equal"], "holding": [3, 1.0], "quantile": [0.3, 0.1]})
    assert many.filter(quantile=0.1, weighting="value", holding=1)["path_id"][0] == one["path_id"][0]


def test_constraints(panel):
    forks = {"quantile": [0.1, 0.2, 0.3], "weighting": ["equal", "value"]}
    grid = fg.Grid(
        forks,
        exclude=[{"weighting": "value", "quantile": [0.1, 0.2]}],
        where=lambda path: path["quantile"] != 0.1,
    )
    kept = paths(panel, grid).select("quantile", "weighting").rows()
    assert sorted(kept) == [(0.2, "equal"), (0.3, "equal"), (0.3, "value")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_grid_file(panel, tmp_path, encoding):
    text = (
        "[forks]\r\nquantile = [0.1, 0.2]\r\nholding = [1, 3]\r\n[[exclude]]\r\nholding = 3\r\nquantile = 0.1"
    )
    (tmp_path / "grid.toml").write_bytes(text.encode(encoding))
    kept = paths(panel, tmp_path / "grid.toml").select("quantile", "holding").rows()
    assert sorted(kept) == [(0.1, 1), (0.2, 1), (0.2, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[forks]\nquantiles = [0.1]", "Did you mean 'quantile'"),
        ('[forks]\nweighting = ["vlaue"]', "Did you mean 'value'"),
        ("[forks]\nquantile = [10]", "up to 0.5"),
        ("[forks]\nquantile = []", "no options"),
        ("[forks]\nquantile = [0.1, 0.1]", "twice"),
        ("[forks]\nquantile = [nan]", "finite"),
        ("[forks]\nweighting = [equal]", "not valid TOML"),
        ("quantile = [0.1]", r"no \[forks\] table"),
        ("[forks]\n[[exlude]]\nholding = 1", "Did you mean 'exclude'"),
        ("[forks]\n[[exclude]]\nholding = 1", "leave no path"),
    ],
)
def test_bad_grid_files(panel, tmp_path, text, message):
    (tmp_path / "grid.toml").write_text(text)
    with pytest.raises(fg.GridError, match=message):
        paths(panel, tmp_path / "grid.toml")


def test_forks_without_their_column_are_switched_off(simulated):
    with pytest.warns(fg.ForkgridWarning, match="switched off") as caught:
        frame = paths(fg.read_panel(simulated.drop("cap", "sic")), "persistent")
    assert len(caught) == 3
    assert frame.height == 576 // 12

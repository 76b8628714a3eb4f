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


@pytest.mark.parametrize(("name", "count"), [("forking", 576), ("walter", 69_120)])
def test_published_grids(panel, name, count):
    frame = paths(panel, name)
    assert frame.height == frame["path_id"].n_unique() == frame.drop("path_id").n_unique() == count


def test_paths_that_cannot_differ_appear_once(panel):
    frame = paths(panel, {"second_sort": ["none", "dependent"], "second_bins": [2, 5]})
    assert set(frame["second_sort", "second_bins"].rows()) == {
        ("none", None),
        ("dependent", 2),
        ("dependent", 5),
    }


def test_a_fork_loses_only_the_options_that_lack_their_column(simulated):
    panel = fg.read_panel(simulated.drop("cap"))
    with pytest.warns(fg.ForkgridWarning, match="weighting loses value"):
        assert set(paths(panel, "forking")["weighting"]) == {"equal", "inverse_vol", "signal"}


def test_a_file_with_screens_a_baseline_weights_and_a_sample(panel, tmp_path):
    (tmp_path / "grid.toml").write_text(
        """
        [forks]
        screen = ["none", "big board"]
        quantile = [0.1, 0.2, 0.3]
        holding = [1, 3]
        [screens]
        "big board" = "exchange = 'NYSE' AND price > 5"
        [baseline]
        quantile = 0.3
        [weights]
        decay = 0.5
        holding = { "3" = 4 }
        [sample]
        paths = 9
        seed = 2
        """
    )
    study = fg.run(fg.Sort(panel, "real", tmp_path / "grid.toml"), draws=0)
    rows = study.sql("FROM paths JOIN path_weights USING (path_id)")
    distance = (rows["screen"] != "none").cast(int) + (rows["quantile"] != 0.3) + (rows["holding"] != 1)
    expected = 0.5**distance * rows["holding"].replace(3, 4)
    assert (rows.height, distance.min()) == (9, 0)
    assert rows["weight"].to_list() == pytest.approx((expected / expected.sum()).to_list())
    query = "SELECT bool_and(\"screen_big board\" = (exchange = 'NYSE' AND price > 5)) FROM panel"
    assert study.sql(query).item()


def test_samples_are_seeded_nested_and_reach_past_the_limit(panel):
    def sample(forks, count, seed):
        return set(paths(panel, fg.Grid(forks, sample=count, sample_seed=seed))["path_id"])

    small = {"lag": range(20), "min_leg": range(1, 20)}
    assert sample(small, 20, 1) < sample(small, 40, 1) != sample(small, 40, 2)
    huge = {"lag": range(200), "min_leg": range(1, 2000), "second_bins": range(2, 11), "holding": [1, 3]}
    assert len(sample(huge, 300, 1)) == 300 and sample(huge, 300, 1) == sample(huge, 300, 1)
    with pytest.raises(fg.GridError, match="sample=1000"):
        paths(panel, huge)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"screens": {"own": "prize > 5"}}, "Did you mean 'price'"),
        ({"screens": {"own": "price >"}}, "SQL condition"),
        ({"screens": {"own": "price"}}, "true or false"),
        ({"screens": {"own": "price > avg(price)"}}, "look ahead"),
        ({"screens": {"own": "price > 1", "other": "price > 2"}}, "no path uses it"),
        ({}, "'own' is not defined"),
        ({"screens": {"own": "price > 1"}, "baseline": {"quantile": 0.4}}, "no option 0.4"),
        ({"screens": {"own": "price > 1"}, "weights": {"decay": 2}}, "at most 1"),
        ({"screens": {"own": "price > 1"}, "weights": lambda path: 0}, "no path with a weight"),
    ],
)
def test_bad_screens_baselines_and_weights(panel, settings, message):
    with pytest.raises(fg.ForkgridError, match=message):
        paths(panel, fg.Grid({"screen": ["own"]}, **settings))

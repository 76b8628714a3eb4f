"""The factor models against which a sort's alphas are taken."""

from collections.abc import Mapping, Sequence

import polars as pl

from forkgrid.basics.errors import SettingsError, listing
from forkgrid.basics.notices import Notice, note, warn
from forkgrid.data.datasets.factors import Factors, check_factors
from forkgrid.designs.sort.evaluator import alpha_column

Models = str | Sequence[str] | Mapping[str, str | Sequence[str]]


def factor_models(factors: Factors, asked: Models, in_grid: Sequence[str]) -> dict[str, list[str]]:
    """The factors of the CAPM, of the models asked for or else of `all`, and of those in the grid."""
    if not isinstance(asked, Mapping):
        pairs = (text.partition("=") for text in ([asked] if isinstance(asked, str) else asked))
        asked = {name.strip(): members or name for name, _, members in pairs}
    usual = {"capm": "capm"} if factors.find("mkt-rf") else {}
    if not asked and not in_grid and len(factors.names) > len(usual):
        usual["all"] = "all"
    models = {name: factors.model(m) for name, m in ({n: n for n in in_grid} | usual | dict(asked)).items()}
    if len(set(map(alpha_column, models))) < len(models) or not models or not all(models.values()):
        raise SettingsError(
            f"Models need factors, and names that differ in letters or digits: {listing(models)}."
        )
    return dict(sorted(models.items()))


def review_models(factors: pl.DataFrame, models: Mapping[str, list[str]], earned: pl.Series) -> list[Notice]:
    """`earned` are the months with returns."""
    notices = []
    for name, members in models.items():
        values = factors.filter(pl.col("date").is_in(earned.to_list()))[members].to_numpy()
        covered = check_factors(values, members, "the panel")
        said = f"The model {name} has the factors {listing(members)}"
        if covered < len(earned):
            notices.append(
                warn(f"{said}. Its alphas use the {covered} of {len(earned)} months that they cover.")
            )
        else:
            notices.append(note(f"{said}."))
    return notices

"""From fund returns to the tables of luck against skill. `forkgrid.funds` describes the arguments."""

import numbers
from collections.abc import Callable

import numpy as np
import polars as pl

from forkgrid.basics import limits
from forkgrid.basics.arguments import one_of, option, whole_number
from forkgrid.basics.errors import DataError, SettingsError, listing
from forkgrid.basics.notices import note, warn
from forkgrid.data.datasets.funds import FundData
from forkgrid.methods.funds.bootstrap import METHODS, PERCENTILES, Cohort
from forkgrid.methods.funds.simulation import Simulation, best_threshold
from forkgrid.methods.tables import MethodTables

_FEWEST_FUNDS = 5
_FEWEST_MONTHS = 8
_ADVISED_THRESHOLD = 2.0


def analyse(
    data: FundData,
    method: str,
    draws: int,
    min_months: int,
    threshold: float | str | None,
    simulation: Simulation,
    advance: Callable[[], None],
) -> MethodTables:
    one_of("method", method, METHODS)
    whole_number("The number of draws", draws, 1, limits.DRAWS)
    fewest = max(whole_number(option("min_months"), min_months, _FEWEST_MONTHS), len(data.factor_names) + 2)
    if threshold == "auto":
        threshold = _ADVISED_THRESHOLD if method == "cross1" else None
    if threshold is not None and not (isinstance(threshold, numbers.Real) and 0 < float(threshold) < np.inf):
        raise SettingsError(f"The threshold must be a number above 0, such as 2, or none; not {threshold!r}.")
    threshold = None if threshold is None else float(threshold)

    notices, names, values = list(data.notices), np.array(data.returns.names), data.returns.values
    lengths = np.isfinite(values).sum(axis=0)
    fitted = np.isfinite(Cohort(values, data.factors, simulation.newey_west, simulation.threads).t_stats)
    if (unfit := (lengths >= fewest) & ~fitted).any():
        why = "their factors are collinear over their months, or explain them exactly"
        notices.append(warn(f"Set aside {unfit.sum():,} funds, because {why}: {listing(names[unfit])}."))
    if (kept := (lengths >= fewest) & fitted).sum() < _FEWEST_FUNDS:
        longest = np.sort(lengths[fitted])[::-1][_FEWEST_FUNDS - 1 :]
        helps = len(longest) and longest[0] >= max(_FEWEST_MONTHS, len(data.factor_names) + 2)
        or_fewer = f", or pass {option('min_months', int(longest[0]))}" if helps else ""
        raise DataError(
            f"Only {kept.sum()} of {len(kept):,} funds have at least {fewest} months with factors and can be fitted, "
            f"but the test needs {_FEWEST_FUNDS} funds. Give more funds or months{or_fewer}."
        )
    notices.append(
        note(f"{kept.sum():,} of {len(kept):,} funds have at least {fewest} months and are tested.")
    )
    months = np.isfinite(values[:, kept]).any(axis=1)
    values, factors = values[:, kept][months], data.factors[months]
    cohort = Cohort(values, factors, simulation.newey_west, simulation.threads)
    [simulated] = cohort.simulate(method, simulation.seed, draws, [threshold])
    if threshold is not None:
        notices.append(
            note(f"The threshold of {threshold:g} drops {simulated.dropped:,.1f} funds from a typical draw.")
        )

    lower, upper = cohort.p_values(simulated)
    runs = pl.DataFrame(simulated.percentiles.T, orient="row").fill_nan(None)
    percentiles = {
        "percentile": PERCENTILES,
        "actual": cohort.actual,
        "simulated": runs.mean().row(0),
        "p_value": np.where(PERCENTILES < 50, lower, upper),
        "p_lower": lower,
        "p_upper": upper,
        "simulated_low": runs.quantile(simulation.alpha / 2, "linear").row(0),
        "simulated_high": runs.quantile(1 - simulation.alpha / 2, "linear").row(0),
    }
    funds = {
        "id": names[kept],
        "alpha": cohort.alphas,
        "std_error": cohort.std_errors,
        "t_stat": cohort.t_stats,
    }
    tables = {
        "percentiles": pl.DataFrame(percentiles),
        "alphas": pl.DataFrame(funds | {"n_obs": lengths[kept]}),
    }
    settings = {
        "factors": data.factor_names,
        "method": method,
        "draws": int(draws),
        "min_months": int(fewest),
        "dates": len(values),
    }
    settings |= {
        "threshold": threshold,
        "newey_west": simulation.newey_west,
        "alpha": simulation.alpha,
        "seed": simulation.seed,
    }
    if simulation.trials:
        tables["size_and_power"] = simulation.run(values, factors, advance)
        tables["thresholds"] = best_threshold(tables["size_and_power"], simulation.alpha)
        settings |= {
            "trials": simulation.trials,
            "skilled": simulation.skilled,
            "information_ratio": simulation.information_ratio,
        }
    return MethodTables("funds", tables, settings, notices)

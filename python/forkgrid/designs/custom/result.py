"""What the last step of a custom design may return."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from forkgrid.basics.errors import listing
from forkgrid.designs.draws import Outcome

_INTERCEPTS = ("intercept", "const")
# Columns of `outcomes` that are not the step's to fill.
_RESERVED = ("signal", "path_id", "draw", "failure", "rowid")
_EXPECTED = "a number, a pair of estimate and standard error, a dict with 'estimate', or a regression result"


def outcome_of(result: Any, signal: str, term: str | int | None) -> Outcome:
    try:
        if isinstance(result, Mapping):
            return _from_mapping(result)
        if hasattr(result, "params") and hasattr(result, "tvalues" if hasattr(result, "bse") else "tstats"):
            return _from_regression(result, signal, term)
        if isinstance(result, tuple | list) and len(result) == 2:
            return {"estimate": _number(result[0]), "std_error": _number(result[1])}
        return {"estimate": _number(result)}
    except (TypeError, ValueError, LookupError):
        return f"the last step returned a {type(result).__name__}, but must return {_EXPECTED}"


def _number(value: Any) -> float:
    if isinstance(value, str | bytes):
        raise TypeError
    return float(np.asarray(value, float).item())


def _from_mapping(result: Mapping[Any, Any]) -> Outcome:
    for name in result:
        if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in _RESERVED:
            return f"the last step returned the key {name!r}, but keys are lower-case and not {listing(_RESERVED)}"
    return {"estimate": _number(result["estimate"])} | {
        name: _number(value) for name, value in result.items()
    }


def _from_regression(fit: Any, signal: str, term: str | int | None) -> Outcome:
    names = list(map(str, fit.params.index if hasattr(fit.params, "index") else fit.model.exog_names))
    slopes = [name for name in names if name.lower() not in _INTERCEPTS] or names
    chosen = (
        term if term is not None else signal if signal in names else slopes[0] if len(slopes) == 1 else None
    )
    if chosen not in (*names, *range(len(names))) or (
        term is None and signal not in (*names, "estimate") and hasattr(fit.params, "index")
    ):
        return f"name the coefficient with term= or signals=, as one of {listing(names)}"
    position = chosen if isinstance(chosen, int) else names.index(str(chosen))
    errors = fit.bse if hasattr(fit, "bse") else fit.std_errors
    outcome = {
        "estimate": np.asarray(fit.params)[position],
        "std_error": np.asarray(errors)[position],
        "n_regressors": len(slopes),
    }
    for column, attribute in (("n_obs", "nobs"), ("aic", "aic"), ("rss", "ssr"), ("tss", "centered_tss")):
        with suppress(AttributeError, NotImplementedError):
            outcome[column] = getattr(fit, attribute)
    return {name: _number(value) for name, value in outcome.items()}

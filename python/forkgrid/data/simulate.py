"""A simulated stock panel whose truths are known."""

import numpy as np
import polars as pl

from forkgrid.basics.arguments import whole_number
from forkgrid.basics.months import month_ends

SIGNALS = ("real", "noise", "microcap")

_LAST_MONTH = 2022 * 12 + 11
_SIC_CODES = np.array([1311, 2080, 2834, 3571, 3674, 3714, 4911, 4931, 5411, 6021, 6311, 6798, 7372, 8062])
_EXCHANGES = pl.Series(["NYSE", "AMEX", "NASDAQ"])
# Expected monthly return for one standard deviation of a signal.
_REAL_PREMIUM = 0.002
_MICROCAP_PREMIUM = 0.008
# Diluted among all stocks, the usual one is worth only two standard errors of forty years.
_DEMO_MICROCAP_PREMIUM = 0.05
_MICROCAP_SHARE = 0.05
_PERSISTENCE = 0.95


def simulate_panel(stocks: int = 1000, months: int = 360, seed: int = 0) -> pl.DataFrame:
    """Simulates a monthly stock panel with timing ``same`` and decimal returns.

    Stocks list and delist, and the market grows. Returns are fat-tailed and load on the market, on an
    industry, and on one unpriced factor for each signal, so that long-short portfolios carry risk that
    does not diversify. Caps are skewed and grow with returns. A few rows, returns and caps are missing,
    and 5% to 20% of each signal.

    The signals are persistent, standard normal and independent:

    - ``real`` adds 0.2% to next month's expected return for each standard deviation;
    - ``noise`` adds nothing;
    - ``microcap`` adds 0.8% among the smallest 5% of stocks, and nothing among the others.

    Args:
        stocks: the mean number of stocks in a month.
        months: the number of months. The last is December 2022.
        seed: the same seed gives the same panel.

    Returns:
        A frame with ``id, date, ret, cap, price, sic, exchange, volatility, book_equity, earnings`` and
        the three signals.

    Example:
        >>> fg.simulate_panel(stocks=50, months=24)["date"].n_unique()
        24
    """
    stocks, months = whole_number("stocks", stocks, 1, 10**6), whole_number("months", months, 2, 2400)
    return _simulate(stocks, months, seed, _MICROCAP_PREMIUM)


def demo_panel(seed: int) -> pl.DataFrame:
    """A panel in which each truth is plain enough to be found, whatever the seed."""
    return _simulate(2000, 480, seed, _DEMO_MICROCAP_PREMIUM)


def _simulate(stocks: int, months: int, seed: int, microcap_premium: float) -> pl.DataFrame:
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    sizes = np.maximum(1, np.rint(stocks * np.linspace(0.6, 1.4, months))).astype(int)
    firms = _listings(rng, 0, sizes[0], np.log(300.0))
    listed, frames = int(sizes[0]), []
    for index, size in enumerate(sizes):
        ret = _returns(rng, firms, microcap_premium)
        growth = np.log1p(ret)
        firms["log_cap"] += growth + 0.01 * rng.standard_normal(len(ret))
        # Splits keep prices from drifting away.
        firms["log_price"] += growth + 0.01 * (2.7 - firms["log_price"])
        for name in (*SIGNALS, "book_equity", "earnings"):
            shock = np.sqrt(1 - _PERSISTENCE**2) * rng.standard_normal(len(ret))
            firms[name] = _PERSISTENCE * firms[name] + shock
        frames.append(_observe(rng, firms, ret, _LAST_MONTH - months + 1 + index))

        small = firms["log_cap"] < np.quantile(firms["log_cap"], 0.1)
        stays = rng.random(len(ret)) > np.where(small, 0.03, 0.005)
        entering = max(0, int(size - stays.sum()))
        new = _listings(rng, listed, entering, float(np.median(firms["log_cap"])))
        firms = {name: np.concatenate([values[stays], new[name]]) for name, values in firms.items()}
        listed += entering
    return pl.concat(frames, rechunk=True)


_Firms = dict[str, np.ndarray]


def _listings(rng: np.random.Generator, first: int, count: int, typical_log_cap: float) -> _Firms:
    size = rng.standard_normal(count)
    on_nyse = size + rng.standard_normal(count) > 0.7
    return {
        "id": 10001 + first + np.arange(count),
        "log_cap": typical_log_cap + 1.6 * size,
        "log_price": 2.5 + 0.7 * size + 0.6 * rng.standard_normal(count),
        "beta": 1 + 0.3 * rng.standard_normal(count),
        "volatility": 0.09 * np.exp(-0.25 * size + 0.2 * rng.standard_normal(count)),
        "industry": rng.integers(len(_SIC_CODES), size=count),
        "exchange": np.where(on_nyse, 0, rng.choice([1, 2], count, p=[0.2, 0.8])),
        **{name: rng.standard_normal(count) for name in (*SIGNALS, "book_equity", "earnings")},
    }


def _returns(rng: np.random.Generator, firms: _Firms, microcap_premium: float) -> np.ndarray:
    def fat(count: int | None = None) -> np.ndarray:
        return np.asarray(rng.standard_t(5, count)) * np.sqrt(3 / 5)

    tiny = firms["log_cap"] < np.quantile(firms["log_cap"], _MICROCAP_SHARE)
    expected = _REAL_PREMIUM * firms["real"] + microcap_premium * firms["microcap"] * tiny
    risk = firms["beta"] * (0.007 + 0.045 * fat()) + 0.02 * fat(len(_SIC_CODES))[firms["industry"]]
    for name in SIGNALS:
        risk += 0.004 * fat() * firms[name]
    return np.asarray(np.maximum(expected + risk + firms["volatility"] * fat(len(tiny)), -0.95))


def _observe(rng: np.random.Generator, firms: _Firms, ret: np.ndarray, month: int) -> pl.DataFrame:
    """The month as a data vendor would report it."""

    def with_gaps(values: np.ndarray, share: float) -> pl.Series:
        return pl.Series(np.where(rng.random(len(ret)) < share, np.nan, values), nan_to_null=True)

    cap = np.exp(firms["log_cap"])
    columns = {
        "id": firms["id"],
        "date": month_ends(np.full(len(ret), month)),
        "ret": with_gaps(ret, 0.003),
        "cap": with_gaps(cap, 0.002),
        "price": np.exp(firms["log_price"]),
        "sic": with_gaps(_SIC_CODES[firms["industry"]], 0.02).cast(pl.Int32),
        "exchange": _EXCHANGES.gather(firms["exchange"]),
        "volatility": firms["volatility"] * np.exp(0.15 * rng.standard_normal(len(ret))),
        "book_equity": with_gaps(0.3 * cap * (1.8 + firms["book_equity"]), 0.03),
        "earnings": with_gaps(0.05 * cap * (0.8 + firms["earnings"]), 0.03),
        **{name: with_gaps(firms[name], s) for name, s in zip(SIGNALS, (0.1, 0.2, 0.05), strict=True)},
    }
    return pl.DataFrame(columns).filter(rng.random(len(ret)) >= 0.002)

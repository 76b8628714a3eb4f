"""Writes the files that the snippets in the docs read, into the current folder. All of them are simulated."""

import datetime as dt

import numpy as np
import polars as pl

import forkgrid as fg

rng = np.random.default_rng(0)


def wide(dates: pl.Series, values: np.ndarray, prefix: str) -> pl.DataFrame:
    return pl.DataFrame(values, [f"{prefix}{n}" for n in range(values.shape[1])]).insert_column(0, dates)


# A stock panel, and a file of one more signal whose rows are lagged already.
stocks = fg.simulate_panel(stocks=300, months=120)
stocks.rename({"real": "momentum", "noise": "accruals", "microcap": "illiquidity"}).write_parquet(
    "stocks.parquet"
)
stocks.select("id", pl.col("date").dt.offset_by("1mo"), quality=pl.col("real").shuffle(0)).write_csv(
    "signals.csv"
)

# Monthly factors, with portfolios and funds that load on them. One fund in ten has skill.
months = pl.date_range(dt.date(1993, 1, 1), dt.date(2022, 12, 1), "1mo", eager=True).alias("date")
factors = rng.normal([0.007, 0, 0.004], [0.045, 0.03, 0.03], (360, 3))
pl.DataFrame(factors, ["Mkt-RF", "SMB", "HML"]).with_columns(months, RF=0.002).write_csv("factors.csv")
portfolios = 0.002 + factors @ rng.uniform(0, 1.5, (3, 25)) + rng.normal(0, 0.015, (360, 25))
wide(months, portfolios, "portfolio").write_csv("portfolios.csv")
funds = (
    0.002
    + factors @ rng.uniform(0, 1, (3, 60))
    + rng.normal(0, 0.02, (360, 60))
    + 0.005 * (np.arange(60) < 6)
)
wide(months, funds, "fund").tail(120).write_csv("funds.csv")

# The market's level, and a predictor that forecasts it.
ntis = np.convolve(rng.normal(size=360), np.ones(12) / 12**0.5, "same")
index = (1.006 - 0.008 * np.roll(ntis, 1) + rng.normal(0, 0.04, 360)).cumprod()
pl.DataFrame({"date": months, "Index": index, "Rfree": 0.002, "ntis": ntis}).write_csv("predictors.csv")

# Daily prices, in which leverage hurts on 2020-03-16, and the firms' characteristics.
days = pl.date_range(dt.date(2018, 1, 1), dt.date(2020, 3, 31), eager=True).alias("date")
days = days.filter(days.dt.weekday() <= 5)
leverage, size = rng.normal(size=(2, 200))
returns = rng.normal(0, 0.003, (len(days), 2)) @ [leverage, size] + rng.normal(0, 0.02, (len(days), 200))
returns[days.index_of(dt.date(2020, 3, 16))] -= 0.01 * leverage
wide(days, 50 * (1 + returns).cumprod(axis=0), "firm").write_csv("prices.csv")
pl.DataFrame({"id": [f"firm{n}" for n in range(200)], "leverage": leverage, "size": size}).write_csv(
    "firms.csv"
)

# Estimates as another program might have written them.
choices = pl.DataFrame({"sample": ["all", "large", "recent"]}).join(
    pl.DataFrame({"controls": ["none", "few", "some", "all"]}), how="cross"
)
choices.with_columns(estimate=rng.normal(0.3, 0.1, 12), se=rng.uniform(0.1, 0.15, 12)).write_csv(
    "estimates.csv"
)

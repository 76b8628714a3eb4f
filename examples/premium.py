"""Does a predictor forecast the market? Pass the Goyal-Welch workbook, or it uses a simulated history."""

import datetime as dt
import sys

import numpy as np
import polars as pl

import forkgrid as fg


def simulated_history() -> pl.DataFrame:
    rng = np.random.default_rng(0)
    ntis = np.convolve(rng.normal(size=1000), np.ones(12) / 12**0.5, "same")
    growth = 1.006 - 0.004 * np.roll(ntis, 1) + rng.normal(0, 0.04, 1000)
    dates = pl.date_range(dt.date(1940, 1, 1), dt.date(2023, 4, 1), "1mo", eager=True)
    return pl.DataFrame({"date": dates, "Index": growth.cumprod(), "Rfree": 0.002, "ntis": ntis})


source = sys.argv[1] if len(sys.argv) > 1 else simulated_history()
study = fg.run(fg.Premium(source, "ntis"), out="premium.duckdb")
print(study.hacking_intervals())

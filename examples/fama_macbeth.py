"""Which factors are priced? The returns are simulated; Ken French's files can take their place."""

import datetime as dt

import numpy as np
import polars as pl

import forkgrid as fg

rng = np.random.default_rng(0)
date = pl.date_range(dt.date(1970, 1, 1), dt.date(2019, 12, 1), "1mo", eager=True)
factors = rng.normal([0.006, 0.0], 0.03, (600, 2))
returns = factors @ rng.uniform(0, 2, (2, 25)) + rng.normal(0, 0.02, (600, 25))

design = fg.FamaMacBeth(
    pl.DataFrame(returns).with_columns(date=date),
    pl.DataFrame(factors, ["priced", "unpriced"]).with_columns(date=date),
)
print(fg.run(design, out="fama_macbeth.duckdb").joint_tests().select("signal", "estimate", "p_adjusted"))

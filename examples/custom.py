"""A regression of your own along every path. The data are simulated."""

import statsmodels.formula.api as smf

import forkgrid as fg


def trim(data, share):
    return data[data.ret.between(*data.ret.quantile([share, 1 - share]))]


def fit(data, controls):
    return smf.ols(f"ret ~ real + {controls}", data).fit()


data = fg.simulate_panel(stocks=200, months=60).drop_nulls().to_pandas()
grid = {"share": [0, 0.01, 0.05], "controls": ["1", "volatility", "volatility + C(exchange)"]}
design = fg.Custom(data, grid, [trim, fit], signals="real", cluster="id")
study = fg.run(design, draws=20, out="custom.duckdb")
print(study.fork_effects().select("fork", "option", "against", "difference"))

"""Does a signal survive the 576 ways to sort on it? The panel is simulated."""

import forkgrid as fg

panel = fg.read_panel(fg.simulate_panel(stocks=500, months=240))
study = fg.run(fg.Sort(panel, ["real", "noise"]), draws=50, out="sort.duckdb")
print(study.summary().select("signal", "estimate", "sampling_low", "sampling_high", "significant"))
study.report("sort.html")

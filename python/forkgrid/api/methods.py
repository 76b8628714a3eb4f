"""The methods that need no grid. docs/curve.md, docs/funds.md and docs/event.md describe their tables."""

import numbers
from collections.abc import Callable, Sequence

from forkgrid import limits
from forkgrid.data.daily import DailyData
from forkgrid.data.funds import read_funds
from forkgrid.data.options import Reading
from forkgrid.data.panel import Panel
from forkgrid.data.sources import Source, several
from forkgrid.errors import SettingsError, StudyError, one_of, share, whole_number
from forkgrid.files import PathLike, file_or_temporary
from forkgrid.grid.declare import listed
from forkgrid.machine import checked_threads
from forkgrid.methods.curve import analysis as curve_analysis
from forkgrid.methods.event import analysis as event_analysis
from forkgrid.methods.event.history import Windows
from forkgrid.methods.event.regressions import Covariance
from forkgrid.methods.funds import analysis as funds_analysis
from forkgrid.methods.funds.simulation import Simulation
from forkgrid.methods.tables import MethodTables
from forkgrid.result import Result
from forkgrid.runner.plan import check_destination
from forkgrid.runner.progress import progress_bar
from forkgrid.store.results import write_result
from forkgrid.store.writer import check_replaceable


def curve(
    panel: Panel,
    signal: str,
    *,
    log: bool | str | Sequence[str] = False,
    controls: str | Sequence[str] = (),
    second: str | None = None,
    second_sort: str = "independent",
    weighting: str = "equal",
    portfolios: int | str = "inference",
    low: float = -1.96,
    high: float = 1.96,
    points: Sequence[float] | None = None,
    alpha: float = 0.05,
    threads: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Result:
    """Next month's expected return as a function of a characteristic, which is standardised each month.

    Args:
        panel: from `read_panel`.
        log: take the log of the signal first, or of the columns named.
        controls: columns that enter linearly.
        second: a second characteristic. `second_sort` is ``independent``, ``dependent`` (the signal is
            sorted within its portfolios) or ``additive``.
        weighting: ``equal`` or ``value``.
        portfolios: a fixed number, or the best for ``inference`` or for ``estimation``.
        low, high: the points that the test compares, in standard deviations.
        points: where to evaluate the curve. By default, 41 points across the data.
        out: a DuckDB file for the tables, which `overwrite` may replace.
    """
    settings = (second, second_sort, controls, log, weighting, portfolios, (low, high), points, alpha)
    return _stored(
        lambda _: curve_analysis.analyse(panel, signal, *settings, checked_threads(threads)), out, overwrite
    )


def funds(
    source: Source,
    factors: Source,
    *,
    model: str | Sequence[str] = "all",
    excess: bool = False,
    method: str = "cross1",
    draws: int = 1000,
    min_months: int = 12,
    threshold: float | str | None = "auto",
    newey_west: bool = False,
    trials: int = 0,
    skilled: float = 0.05,
    information_ratio: float = 0.75,
    alpha: float = 0.05,
    seed: int = 0,
    threads: int | None = None,
    id: str | None = None,
    date: str | None = None,
    ret: str | None = None,
    units: str = "auto",
    factor_units: str = "auto",
    date_format: str = "auto",
    decimal: str = "auto",
    encoding: str | None = None,
    duplicates: str = "refuse",
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Result:
    """Whether the best and the worst funds do better and worse than luck allows.

    Args:
        source: a file or frame with a row for each fund and month, or a column for each fund.
        factors: files or frames of factor returns, or names of columns of `source`.
        model: the factors to use, named as for `Sort`.
        excess: the returns are in excess of the risk-free rate already, so ``RF`` is not subtracted.
        method: the bootstrap: ``cross1``, ``cross2``, ``cross3``, ``ind1`` or ``ind2``.
        min_months: funds with fewer returns are left out.
        threshold: drops a fund from a draw in which it strays this many interquartile ranges. ``auto`` is
            2 under ``cross1``, and otherwise None.
        newey_west: use Newey-West t-statistics.
        trials: also simulate this many histories for the size and power of each method, in which the share
            `skilled` of funds has an alpha of the annual `information_ratio`.
        id, date, ret, units, factor_units, date_format, decimal, encoding, duplicates: as in `read_panel`.
        out: a DuckDB file for the tables, which `overwrite` may replace.
    """
    simulation = Simulation(
        whole_number("The number of trials", trials, 0, limits.DRAWS),
        share("The share of skilled funds", skilled),
        _positive("The information ratio", information_ratio),
        share("alpha", alpha),
        bool(newey_west),
        whole_number("The seed", seed, 0, 2**63),
        checked_threads(threads),
    )

    def analyse(advance: Callable[[], None]) -> MethodTables:
        reading = Reading(units, date_format, decimal, encoding, duplicates)
        data = read_funds(source, factors, model, excess, (id, date, ret), reading, factor_units)
        return funds_analysis.analyse(data, method, draws, min_months, threshold, simulation, advance)

    return _stored(analyse, out, overwrite, trials)


def event(
    source: Source,
    x: str | Sequence[str],
    on: object,
    *,
    characteristics: Source = (),
    log: bool | str | Sequence[str] = False,
    method: str = "ols",
    pre: int = 199,
    gap: int = 0,
    days: int = 1,
    components: int = 100,
    demean: str = "both",
    cluster: str | None = None,
    placebo: int = 0,
    inject: float = 0.0025,
    alpha: float = 0.05,
    timing: str = "same",
    values: str = "auto",
    id: str | None = None,
    date: str | None = None,
    ret: str | None = None,
    price: str | None = None,
    units: str = "auto",
    date_format: str = "auto",
    decimal: str = "auto",
    encoding: str | None = None,
    duplicates: str = "refuse",
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Result:
    """Whether returns on an event's day depend on characteristics more than they do on ordinary days.

    Args:
        source: daily returns or prices, with a row for each firm and day or a column for each firm.
        x: the characteristics.
        on: the event's first trading day.
        characteristics: further files or frames with a row for each firm and date, or for each firm.
        log: take the log of each characteristic first, or of those named.
        method: ``ols``, or ``gls`` with a covariance of `components` principal components. For that,
            `demean` is ``both`` (each day, then each firm) or ``firm``.
        pre, gap, days: the number of earlier windows, the days left out before the event, and its length.
        cluster: a column for the clustered standard errors, which are shown for comparison.
        placebo: also test this many days before the event, as they were and with an effect of `inject`
            for one standard deviation of each characteristic.
        timing: a row's characteristics are known at its end (``same``), or before it (``lagged``).
        values: ``returns`` or ``prices``, where the source leaves it open.
        id, date, ret, price, units, date_format, decimal, encoding, duplicates: as in `read_panel`.
        out: a DuckDB file for the tables, which `overwrite` may replace.
    """
    windows = Windows(
        whole_number("--days", days, 1), whole_number("--pre", pre, 2), whole_number("--gap", gap, 0)
    )
    covariance = Covariance(
        whole_number("--components", components, 0), one_of("way to demean", demean, ("both", "firm"))
    )
    if one_of("method", method, ("ols", "gls")) == "gls" and components >= pre - 1:
        raise SettingsError(
            f"{components} components need more than {pre} pre-event days. Lower --components below {pre - 1}."
        )
    if not (names := listed(x)) or len(set(names)) < len(names):
        raise SettingsError(
            "Name each characteristic once, as in --x size. One named twice is collinear with itself."
        )
    logs = (names if log else []) if isinstance(log, bool) else listed(log)
    for name in logs:
        one_of("characteristic for the log", name, names)
    testing = (
        share("alpha", alpha),
        cluster,
        whole_number("--placebo", placebo, 0),
        _positive("--inject", inject),
    )

    def analyse(advance: Callable[[], None]) -> MethodTables:
        roles, reading = (
            {"id": id, "date": date, "ret": ret, "price": price},
            Reading(units, date_format, decimal, encoding, duplicates),
        )
        data = DailyData(source, several(characteristics), roles, values, timing, reading)
        return event_analysis.analyse(data, names, logs, on, method, windows, covariance, *testing, advance)

    return _stored(analyse, out, overwrite, placebo)


def _positive(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < float("inf"):
        raise SettingsError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def _stored(
    analyse: Callable[[Callable[[], None]], MethodTables],
    out: PathLike | None,
    overwrite: bool,
    steps: int = 0,
) -> Result:
    """Checks the destination before the work, and fills it after."""
    path, folder = file_or_temporary(out)
    check_destination(path, 0)
    if path.exists() and path.stat().st_size:
        if not overwrite:
            raise StudyError(f"{path} exists. Choose another --out, or pass --overwrite to replace it.")
        check_replaceable(path)
    with progress_bar(steps, steps > 0) as advance:
        found = analyse(lambda: advance("simulating", 1))
    write_result(path, found.method, found.tables, found.settings, found.notices)
    result = Result(path)
    result._folder = folder
    return result

"""What a user holds: a study file, and every question that can be put to it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from forkgrid.analysis import forks
from forkgrid.analysis.catalog import Catalog
from forkgrid.analysis.findings import Findings
from forkgrid.analysis.published import ease_to_confirm
from forkgrid.data.published import Published
from forkgrid.errors import share
from forkgrid.files import PathLike, destination
from forkgrid.report.exhibits import named_figure, named_table
from forkgrid.store.reader import read_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study:
    """The results of a run. Get one from `forkgrid.run` or `forkgrid.open`.

    It opens its file only for the length of a call, so it never blocks another program. Each analysis
    returns a polars frame; docs/methods.md defines the columns. Intervals have level 1 - `alpha`, and
    bootstraps take `replications` and a `seed`.
    """

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path).expanduser().absolute()
        # Keeps a temporary study's folder alive.
        self._folder: object = None
        with read_study(self._path) as study:
            self._header = study.header

    def __repr__(self) -> str:
        return f"<forkgrid.Study {str(self._path)!r}>"

    @contextmanager
    def _catalog(self, published: Published = None, **settings: Any) -> Iterator[Catalog]:
        with read_study(self._path) as study:
            yield Catalog(Findings(study, **settings), published)

    @property
    def path(self) -> Path:
        """The study's file."""
        return self._path

    @property
    def signals(self) -> list[str]:
        """The names of the signals, in the order in which they were run."""
        with read_study(self._path) as study:
            return list(study.signals())

    def sql(self, query: str) -> pl.DataFrame:
        """Runs a DuckDB query on the study. It can neither change the study nor reach other files."""
        with read_study(self._path, thrifty=False) as study:
            return study.database.frame(query)

    def table(
        self,
        name: str,
        signal: str | None = None,
        *,
        published: Published = None,
        alpha: float = 0.05,
        replications: int = 999,
        seed: int = 0,
    ) -> pl.DataFrame:
        """The analysis of the method `name`, for all signals or one, as `forkgrid table` prints it."""
        with self._catalog(published, alpha=alpha, replications=replications, seed=seed) as catalog:
            return catalog.table(name, signal)

    def verdicts(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each signal: whether it is robust, conditional, none or untested, and why, in plain words."""
        return self.table("verdicts", alpha=alpha, replications=replications, seed=seed)

    def dispersion(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each signal: how much of its paths' disagreement is luck, and how much is real."""
        return self.table("dispersion", alpha=alpha, replications=replications, seed=seed)

    def drivers(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each fork and each pair of forks: whether it moves the true value, and how far."""
        return self.table("drivers", alpha=alpha, replications=replications, seed=seed)

    def subsets(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each way to fix at most two forks: the effect there, allowing for the search."""
        return self.table("subsets", alpha=alpha, replications=replications, seed=seed)

    def summary(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each signal: standard and nonstandard error, and both intervals."""
        return self.table("summary", alpha=alpha, replications=replications, seed=seed)

    def joint_tests(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each signal: tests of its mean, its best path, its median and its share of significant paths."""
        return self.table("joint_tests", alpha=alpha, replications=replications, seed=seed)

    def path_tests(self, *, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each path: its p-value, adjusted for a search over all paths of its signal."""
        return self.table("path_tests", replications=replications, seed=seed)

    def fork_effects(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """A row for each two options of a fork: the difference in their means and in their distributions."""
        return self.table("fork_effects", alpha=alpha, replications=replications, seed=seed)

    def fork_shares(self) -> pl.DataFrame:
        """A row for each fork: its share of the variance over paths."""
        return self.table("fork_shares")

    def hacking_intervals(self, *, of: str = "t_stat") -> pl.DataFrame:
        """A row for each number of free forks: how far they can move the ``t_stat`` or the ``estimate``."""
        with self._catalog() as catalog:
            return forks.hacking_intervals(catalog.findings, of)

    def errors(self) -> pl.DataFrame:
        """A row for each signal: its standard and nonstandard error, beside the literature's measures."""
        return self.table("errors")

    def significance(self, *, alpha: float = 0.05) -> pl.DataFrame:
        """The shares of positive, negative and significant paths, with their intervals over draws."""
        return self.table("significance", alpha=alpha)

    def baselines(self) -> pl.DataFrame:
        """A row for each signal: the outcome of its baseline path."""
        return self.table("baselines")

    def robustness(self, *, alpha: float = 0.05) -> pl.DataFrame:
        """The baseline, the paths that differ from it in one choice, and all paths, side by side."""
        return self.table("robustness", alpha=alpha)

    def averages(self, *, alpha: float = 0.05) -> pl.DataFrame:
        """Model averages: by the path weights and, if the outcomes have likelihoods, by AIC and by Bayes."""
        return self.table("averages", alpha=alpha)

    def thresholds(self, *, alpha: float = 0.05, replications: int = 999, seed: int = 0) -> pl.DataFrame:
        """What a t-statistic has to exceed when all signals are tested: the reality check and its path twins."""
        return self.table("thresholds", alpha=alpha, replications=replications, seed=seed)

    def p_curve(self) -> pl.DataFrame:
        """A row for each signal: the histogram of its paths' p-values, and how steeply that falls."""
        return self.table("p_curve")

    def correlations(self) -> pl.DataFrame:
        """A row for each signal: how its paths correlate across draws, and the error bound of their CDF."""
        return self.table("correlations")

    def correlation_by_distance(self) -> pl.DataFrame:
        """The mean correlation of paths, by the number of forks at which they differ."""
        return self.table("correlation_by_distance")

    def quantiles(self) -> pl.DataFrame:
        """The baseline path of a sort: the mean return of each quantile bin, and then of high less low."""
        return self.table("quantiles")

    def ease_to_confirm(self, published: Published, *, q: float = 0.9) -> pl.DataFrame:
        """Where published values lie among the paths: 1 up to the quantile `q`, and 0 beyond them all.

        `published` is a dict from signals to estimates, a table with the columns `signal` and `estimate`
        or `t_stat`, or Chen and Zimmermann's SignalDoc.csv.
        """
        with self._catalog(published) as catalog:
            return ease_to_confirm(catalog.findings, catalog.published, share("q", q))

    def calibrate(
        self, *, trials: int = 500, alpha: float = 0.05, replications: int = 199, seed: int = 0
    ) -> pl.DataFrame:
        """How often each interval and test finds an effect in this study's returns, once they earn nothing."""
        from forkgrid.analysis.calibration import calibrate

        with self._catalog(alpha=alpha, replications=replications, seed=seed) as catalog:
            return calibrate(catalog.findings, trials)

    def explain(self, signal: str, path_id: int, draw: int = 0) -> pl.DataFrame:
        """The rows behind one stored estimate of a sort: `date, id, leg, weight`, and `bin` in a double sort.

        Every drawn row is listed. `date` is the formation month, `leg` is ``long``, ``short`` or ``none``,
        and the weights of a leg sum to 1.
        """
        from forkgrid.analysis.replay import explain

        with read_study(self._path) as study:
            return explain(study, signal, path_id, draw)

    def report(
        self,
        out: PathLike,
        *,
        published: Published = None,
        exhibits: PathLike | None = None,
        alpha: float = 0.05,
        replications: int = 999,
        seed: int = 0,
    ) -> Path:
        """Writes one HTML page that opens offline, and returns its path.

        Args:
            published: values to compare with, as in `ease_to_confirm`.
            exhibits: a folder that also gets each figure as PDF and each table as LaTeX.
        """
        from forkgrid.report.study_page import study_page

        file = destination(out, (".html", ".htm"))
        with self._catalog(published, alpha=alpha, replications=replications, seed=seed) as catalog:
            page = study_page(catalog, f"Forking paths: {file.stem}")
        page.write(file, None if exhibits is None else Path(exhibits).expanduser())
        return file

    def figure(
        self, name: str, signal: str | None = None, *, published: Published = None, alpha: float = 0.05
    ) -> "Figure":
        """A figure of the report, for matplotlib to change or save.

        Of all signals: ``intervals``, ``errors``, ``correlation_by_distance``, ``hacking_intervals`` and
        ``thresholds``. Of one: ``specification_curve``, ``drivers``, ``distribution`` and ``fork_effects``.
        """
        with self._catalog(published, alpha=alpha) as catalog:
            return named_figure(catalog, name, signal)

    def latex(
        self, name: str, signal: str | None = None, *, published: Published = None, alpha: float = 0.05
    ) -> str:
        """The table of the method `name` as a booktabs tabular, for all signals or one."""
        with self._catalog(published, alpha=alpha) as catalog:
            return named_table(catalog, name, signal).to_latex()

    def export(
        self,
        out: PathLike,
        *,
        format: str | None = None,
        tables: str | Sequence[str] = (),
        overwrite: bool = False,
    ) -> list[Path]:
        """Writes results for other programs or people, never the input data, and returns the files.

        Args:
            out: a name that ends in ``.duckdb`` gets a copy of the study without its panel. One that ends
                in ``.parquet`` or ``.csv`` gets one table, by default `outcomes`. Any other is a folder,
                which gets a file for each table.
            format: for a folder, ``parquet`` (the default) or ``csv``.
            tables: ``summary``, or tables and views of the study.
            overwrite: replace files that exist.
        """
        from forkgrid.report.export import export

        names = [tables] if isinstance(tables, str) else tables
        return export(self._path, self.summary, Path(out).expanduser(), format, names, overwrite)

"""How each table is shown to people."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from forkgrid.report.tables import THREE_DIGITS, Table

_DECIMALS = {"?": 3, "%": 1, "~": THREE_DIGITS}


@dataclass(frozen=True)
class Look:
    """Attributes:
    columns: the heading of each column shown. A ``*`` after its name marks the units of the estimates,
        a ``%`` a share, a ``?`` a p-value, and a ``~`` numbers whose rows differ in scale.
    """

    title: str
    caption: str
    columns: Mapping[str, str]

    def table(self, frame: pl.DataFrame, percent: bool) -> Table:
        """Columns without any value are left out."""
        marks = {name.rstrip("*%?~"): name[-1] for name in self.columns}
        headings = dict(zip(marks, self.columns.values(), strict=True))
        shown = [
            name for name in marks if name in frame.columns and (frame[name].count() or not frame.height)
        ]
        scaled = [headings[name] for name in shown if marks[name] in "%" + "*" * percent]
        decimals = {headings[name]: _DECIMALS[marks[name]] for name in shown if marks[name] in _DECIMALS}
        named = frame.select(pl.col(name).alias(headings[name]) for name in shown)
        return Table.of(named, scaled, self.title, self.caption, decimals)


def look(title: str, caption: str, columns: str) -> Look:
    """`columns` are pairs such as ``low* Low``, separated by bars."""
    pairs = (column.strip().split(" ", 1) for column in f"signal Signal | {columns}".split("|"))
    return Look(title, caption, dict(pairs))


LOOKS = {
    "verdicts": look(
        "Verdicts",
        "Robust: the mean over paths is significant, and so is each option of each driver. Conditional: the mean "
        "or a subset is significant, but it is not robust. None: neither is. Untested: luck cannot be estimated.",
        "verdict Verdict | drivers Drivers | where Where",
    ),
    "dispersion": look(
        "How much of the disagreement is real?",
        "The spread is the standard deviation over paths. Luck is what it would be if all paths had one true "
        "value, and p tests that. Their squares differ by that of the real part. The luck of periods can hide a "
        "small driver, so a real part of 0 does not mean that no choice matters.",
        "spread* Spread | luck* Luck | real* Real | real_low* Low | real_high* High | p_value? p",
    ),
    "drivers": look(
        "Which choices move the true value?",
        "The effect is the difference between a fork's two most distant options, and the intervals hold for all "
        "forks at once. A fork drives if its adjusted p is small enough, and it holds 5% of the real variance of "
        "the forks that pass that test. Pairs are net of their two forks, and are tested apart from them.",
        "fork Fork | effect* Effect | low* Low | high* High | real_share% Real share | p_value? p "
        "| p_adjusted? Adjusted p | drives Drives",
    ),
    "subsets": look(
        "Under which choices is there an effect?",
        "The mean of the paths that take these options. Intervals and p-values allow for the search over all rows.",
        "where Where | paths Paths | estimate* Estimate | low* Low | high* High | p_adjusted? Adjusted p",
    ),
    "joint_tests": look(
        "Joint tests",
        "All p-values come from one bootstrap, which keeps the dependence between paths and between signals. The "
        "sampling interval excludes zero exactly when p is small enough. The adjusted p allows for the number of "
        "signals. That of the best path allows for having searched all paths, and the surviving paths are those "
        "that stay significant after that.",
        "estimate* Estimate | t_stat t | p_value? p | p_adjusted? Adjusted p | best_t_stat t of best path "
        "| best_p_value? p of best path | paths_surviving Paths surviving | median* Median path "
        "| median_p_value? p of median | share_significant% Significant paths | share_p_value? p of that share",
    ),
    "path_tests": look(
        "Each path, allowing for the search",
        "Step-down p-values over all paths of a signal.",
        "path_id Path | estimate* Estimate | t_stat t | p_adjusted? Adjusted p",
    ),
    "thresholds": look(
        "Thresholds for the t-statistic",
        "What the absolute t-statistic of a baseline path has to exceed. The thresholds from paths are those of "
        "Coqueret (2023). They control no error rate, and noise often passes them, so no signal is counted by them.",
        "method Method | threshold Threshold | signals_passing Signals above it",
    ),
    "fork_effects": look(
        "The effect of each choice",
        "The difference between two options, with its interval and p-value from the joint bootstrap. KS is the "
        "largest gap between their empirical CDFs. The paired t treats paths as independent, which they are "
        "not: it overstates the evidence, and is shown for comparison.",
        "fork Fork | option Option | against Against | difference* Difference | low* Low | high* High "
        "| p_value? p | ks_distance? KS | ks_p_value? p of KS | paired_t_stat Paired t",
    ),
    "fork_shares": look(
        "Share of the variance",
        "The part of the variance over paths that lies between a fork's options. Interactions make up the rest. "
        "It counts luck as well as method, so it names no driver: the table of drivers does.",
        "fork Fork | options Options | share% Share",
    ),
    "hacking_intervals": look(
        "Hacking intervals",
        "How far the t-statistic can be moved when some forks are free and the others are fixed. Rows that are "
        "not exact use a random part of the sets of free forks.",
        "free_forks Free forks | intervals Intervals | mean_range Mean range | max_range Widest | growth% Growth "
        "| exact Exact",
    ),
    "errors": look(
        "Standard and nonstandard errors",
        "The first two split the variance over draws and paths. The others are the literature's: the mean "
        "standard error of a path, and two measures of the spread over paths in the whole sample.",
        "se* Standard | nse* Nonstandard | se_series* Error of a path | nse_deviation* Deviation over paths "
        "| nse_iqr* Interquartile range",
    ),
    "significance": look(
        "Signs and significance",
        "The share of paths, by each path's own t-statistic. Draws have fewer rows than the whole sample, so "
        "fewer of their paths are significant; the interval is that of the share over draws.",
        "paths Paths that are | share% Whole sample | share_in_draws% In draws | low% Low | high% High",
    ),
    "baselines": look(
        "The baseline path",
        "The one path that a paper would report.",
        "path_id Path | estimate* Estimate | std_error* Standard error | t_stat t | n_obs Observations",
    ),
    "calibration": look(
        "False positives when nothing earns anything",
        "A trial flips the sign of each date at random, which removes serial dependence; or it draws blocks of "
        "centred returns, which keeps it. A sound test at the 5% level is fooled in about 5% of both. The verdict "
        "rests on two tests, and the path interval is none. Under 100 trials say little, whatever their error.",
        "test Test | false_positive_rate% Fooled by flips | std_error% Error | block_false_positive_rate% Fooled by "
        "blocks | block_std_error% Its error | trials Trials | approximate Approximate",
    ),
    "robustness": look(
        "Robustness checks against all paths",
        "A paper usually changes one choice at a time. The last column is the share of all paths that lie in "
        "the range of each set.",
        "set Set | paths Paths | mean* Mean | low* Lowest | high* Highest | share_significant% Significant "
        "| share_covered% Covered",
    ),
    "p_curve": look(
        "Shape of the p-curve",
        "Kappa is small if most p-values are near zero. The label says whether a researcher would have to "
        "search among paths for a significant one; it says nothing about whether anyone did.",
        "kappa? Kappa | hacking p-hacking is",
    ),
    "averages": look(
        "Model averages",
        "The interval holds however much the paths overlap. Dividing it by the root of the number of paths, as "
        "Coqueret (2023) does, assumes that they are independent. Likelihoods of different samples do not "
        "compare, and then a few paths take nearly all the weight.",
        "method Weights | estimate* Estimate | low* Low | high* High | divided_low* Low, divided "
        "| divided_high* High, divided | effective_paths Paths in effect | comparable Comparable",
    ),
    "correlations": look(
        "Correlations between paths",
        "Across draws. Rho is the fitted decay with each fork at which two paths differ. The bound is on the "
        "mean squared error of the empirical CDF over paths. Rows that are not exact use a part of the paths.",
        "q05? 5% | median? Median | q95? 95% | mean_absolute? Mean absolute | rho? Rho "
        "| cdf_error_bound? CDF error bound | exact Exact",
    ),
    "correlation_by_distance": look(
        "Correlation by distance",
        "The distance of two paths is the number of forks at which they differ.",
        "distance Distance | share_of_pairs% Pairs | mean_correlation? Mean correlation | fitted? Fitted",
    ),
    "quantiles": look(
        "The baseline path by quantile",
        "The mean monthly return of each bin of the signal, from lowest to highest.",
        "bin Bin | mean* Return | t_stat t | n_stocks Stocks | n_obs Months",
    ),
    "ease_to_confirm": look(
        "Published values",
        "Ease to confirm is 1 for a value within the lower 90% of paths, and falls to 0 for one beyond them all. "
        "The three columns take the paths as they are, as normal, and as Student's t with 3 degrees of freedom.",
        "measure Measure | published Published | median Median path | percentile% Paths short of it "
        "| empirical? Ease | normal? Ease, normal | student? Ease, Student",
    ),
}


def show(name: str, frame: pl.DataFrame, percent: bool) -> Table:
    """One of the tables of `LOOKS`. `percent` says that the estimates are read in percent."""
    if name == "ease_to_confirm":
        estimate = pl.col("measure") == "estimate"
        frame = frame.with_columns(
            pl.col("published", "median") * pl.when(estimate & percent).then(100).otherwise(1),
            measure=pl.when(estimate).then(pl.lit("estimate" + " (%)" * percent)).otherwise(pl.lit("t")),
        )
    if name == "subsets":
        frame = frame.with_columns(pl.col("where").replace("", "all paths"))
    return LOOKS[name].table(frame, percent)

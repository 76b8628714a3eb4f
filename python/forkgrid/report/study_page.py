"""What the report of a study holds."""

from collections import Counter
from dataclasses import replace

import polars as pl

from forkgrid.analysis.catalog import Catalog
from forkgrid.grid.forks import option_text
from forkgrid.report.captions import show
from forkgrid.report.figures import OF_SIGNAL, OF_STUDY
from forkgrid.report.page import Exhibit, Page, Section
from forkgrid.report.summary import PATH_INTERVAL, SAMPLING_INTERVAL, summary_tables, unit_text
from forkgrid.report.tables import Table, notices_table, settings_table
from forkgrid.report.verdict import Verdict, study_verdicts

# With more signals than this, each one's part starts folded.
_FEW_SIGNALS = 4

_CAPTIONS = {
    "errors": "How much the estimates vary between resamples, and how much between paths, luck included.",
    "correlation_by_distance": "Paths that share their rows move together, the more so the more choices they "
    "share. With path-specific draws they share none, and the correlations are near zero.",
    "hacking_intervals": "How far the t-statistic can be moved, by the number of choices that are left free.",
    "thresholds": "Each signal's baseline path against the thresholds for multiple tests.",
    "specification_curve": "The specification curve: every path's estimate, above the choices that it took.",
    "drivers": "Which choices move the true value. The intervals hold for all forks at once.",
    "distribution": "The distribution of the estimates over paths, and its empirical CDF.",
    "fork_effects": "What each option changes against the baseline's, and each fork's share of the variance. "
    "The shares count luck too.",
}
_BAND = (
    " The band is where the sorted estimates would lie if every path had the same true value: a curve inside it "
    "shows no more disagreement than luck gives."
)


def study_page(catalog: Catalog, title: str) -> Page:
    findings, header = catalog.findings, catalog.header
    notes = catalog.table("summary")["note"].fill_null("")
    verdicts = [
        replace(own, text=f"{own.text} {note}".strip())
        for own, note in zip(study_verdicts(catalog), notes, strict=True)
    ]
    many = len(verdicts) > _FEW_SIGNALS

    explained = (("sampling_low", SAMPLING_INTERVAL), ("path_low", PATH_INTERVAL))
    intervals = " ".join(text for column, text in explained if catalog.table("summary")[column].count())
    captions = _CAPTIONS | {
        "intervals": intervals or "The mean over paths. This study has no interval for it."
    }

    def figure(name: str) -> list[Exhibit]:
        return [Exhibit(name, drawn, captions[name])] if (drawn := OF_STUDY[name](catalog)) else []

    def table(name: str, folded: bool = False) -> list[Exhibit]:
        return _table(catalog, name, None, folded)

    summaries = summary_tables(catalog.table("summary"), header, findings.alpha)
    overview = [
        Exhibit(f"summary_{n}", replace(own, caption=""), folded=many)
        for n, own in enumerate(summaries[:2], 1)
    ]
    tested = table("joint_tests", many) if catalog.table("joint_tests")["p_value"].count() else []
    sections = [
        Section(
            "Is the effect there?",
            "",
            figure("intervals") + overview + tested + table("ease_to_confirm"),
        ),
        Section("Each signal", "", sections=[_signal_section(catalog, own, many) for own in verdicts]),
        Section(
            "Luck or method?",
            "",
            table("dispersion", many)
            + figure("errors")
            + table("errors", many)
            + figure("correlation_by_distance")
            + table("correlations", many),
        ),
        Section(
            "How much could a search find?",
            "",
            figure("hacking_intervals") + table("p_curve", True) + figure("thresholds") + table("thresholds"),
        ),
        Section(
            "Data and settings", "The same data and these settings give the same numbers.", _settings(catalog)
        ),
    ]
    return Page(title, _lead(catalog, verdicts), verdicts, [s for s in sections if s.exhibits or s.sections])


def _lead(catalog: Catalog, verdicts: list[Verdict]) -> str:
    study, count = catalog.findings.study, len(verdicts)
    draws = f" and on {int(study.meta['draws']):,} resamples" * (int(study.meta["draws"]) > 0)
    text = (
        f"{count:,} signal{'s' * (count != 1)} along {len(study.paths):,} paths, on the whole sample{draws}."
    )
    kinds = Counter(own.kind for own in verdicts)
    tally = f" Verdicts: {', '.join(f'{number} {kind}' for kind, number in kinds.most_common())}."
    return f"{text} Estimates: {unit_text(catalog.header)}.{tally if count > _FEW_SIGNALS else ''}"


def _table(catalog: Catalog, name: str, signal: str | None, folded: bool) -> list[Exhibit]:
    frame = catalog.table(name, signal)
    frame = frame if signal is None else frame.drop("signal")
    file = name if signal is None else f"{name}-{signal}"
    return [Exhibit(file, show(name, frame, catalog.header.percent), folded=folded)] if frame.height else []


def _signal_section(catalog: Catalog, own: Verdict, folded: bool) -> Section:
    figures = {name: draw(catalog, own.signal) for name, draw in OF_SIGNAL.items()}
    captions = dict(_CAPTIONS)
    if own.kind != "untested":
        captions["specification_curve"] += _BAND
    exhibits = [
        Exhibit(f"{name}-{own.signal}", drawn, captions[name]) for name, drawn in figures.items() if drawn
    ]
    names = ["drivers", "subsets"] if own.kind != "untested" else []
    names += ["fork_effects", "fork_shares", "robustness", "significance", "hacking_intervals", "averages"]
    names += ["correlation_by_distance"] + ["quantiles"] * (
        "quantiles" in catalog.findings.study.database.tables()
    )
    for name in names:
        exhibits += _table(
            catalog, name, own.signal, name != "averages" or catalog.table(name, own.signal).height < 2
        )
    return Section(own.signal, f"{own.headline}.", exhibits, folded=folded)


def _settings(catalog: Catalog) -> list[Exhibit]:
    findings, header = catalog.findings, catalog.header
    study, paths = findings.study, findings.study.paths
    settings = {"design": header.design, "draws": study.meta["draws"]}
    if header.design == "import" and header.draw_variance is not None:
        settings |= {"resample": header.resample, "fraction": str(header.fraction)}
    elif int(study.meta["draws"]) and header.design != "import":
        settings |= {"resample": header.resample, "fraction": str(header.fraction), "seed": str(header.seed)}
    settings |= header.settings
    settings |= {
        "path weights": "equal"
        if paths.weights.min() == paths.weights.max()
        else "those of the table path_weights",
        "joint tests": f"alpha {findings.alpha}, {findings.replications:,} replications, seed {findings.seed}",
        "fingerprint of the input": study.meta.get("fingerprint", ""),
        "run with": f"forkgrid {study.meta.get('forkgrid_version')}",
    }
    baseline = paths.options(paths.baseline)
    grid = [
        (
            name,
            ", ".join(map(option_text, options)),
            None if baseline[name] is None else option_text(baseline[name]),
        )
        for name, options in paths.forks.items()
    ]
    notices = study.notices()
    return [
        *[Exhibit("notices", notices_table(notices), folded=notices.height > 30)] * bool(notices.height),
        Exhibit(
            "grid",
            Table.of(pl.DataFrame(grid, ["Fork", "Options", "Baseline"], orient="row"), title="The grid"),
        ),
        Exhibit("settings", settings_table(settings)),
    ]

"""A verdict as the terminal and the page show it."""

from dataclasses import dataclass

from forkgrid.analysis.catalog import Catalog
from forkgrid.analysis.wording import share_text, value_text

_TONES = {"robust": "firm", "conditional": "mixed", "none": "none", "untested": "none"}


@dataclass(frozen=True)
class Verdict:
    """`tone` is ``firm``, ``mixed`` or ``none``, and `kind` is a study's own word for the verdict."""

    signal: str
    tone: str
    headline: str
    text: str
    kind: str = ""


def study_verdicts(catalog: Catalog) -> list[Verdict]:
    verdicts = []
    for signal, kind, text in catalog.table("verdicts")["signal", "verdict", "text"].rows():
        headline, _, rest = text.partition(". ")
        verdicts.append(
            Verdict(signal, _TONES[kind], headline, " ".join([rest, *_remarks(catalog, signal)]), kind)
        )
    return verdicts


def _remarks(catalog: Catalog, signal: str) -> list[str]:
    summary, sentences = catalog.table("summary", signal).row(0, named=True), []
    if summary["persistent"] and summary["significant"] is False:
        sentences.append(
            "The path interval excludes zero, which says only that this one history gives a firm sign."
        )
    for row in catalog.table("ease_to_confirm", signal).head(1).to_dicts():
        value = f"t of {row['published']:.2f}"
        if row["measure"] == "estimate":
            value = value_text(row["published"], catalog.header.percent)
        reach = f"{share_text(1 - row['percentile'])} of paths reach the published {value}"
        sentences.append(f"{reach}, whose ease to confirm is {row['empirical']:.2f} on a scale from 0 to 1.")
    return sentences

"""What a study says about a signal, in plain words."""

from dataclasses import dataclass
from typing import Any

from forkgrid.analysis.catalog import Catalog


@dataclass(frozen=True)
class Verdict:
    """`tone` is ``firm``, ``mixed`` or ``none``."""

    signal: str
    tone: str
    headline: str
    text: str


def verdict(catalog: Catalog, signal: str) -> Verdict:
    summary, joint = (catalog.table(name, signal).row(0, named=True) for name in ("summary", "joint_tests"))
    if summary["estimate"] is None:
        return Verdict(signal, "none", "No estimate", "No path has an estimate on the whole sample.")
    sign = "positive" if summary["estimate"] > 0 else "negative"
    agreeing = catalog.table("significance", signal).filter(paths=sign)["share"][0]
    sentences = [
        f"On the whole sample the mean over paths is {_value(catalog, summary['estimate'])}, and "
        f"{_share(agreeing)} of paths are {sign}."
    ]
    if summary["significant"] is not None:
        low, high = (_value(catalog, summary[end]) for end in ("sampling_low", "sampling_high"))
        luck = "is unlikely to be luck" if summary["significant"] else "could be luck"
        sentences.append(f"It {luck}: the sampling interval runs from {low} to {high}.")
    doubted = summary["significant"] and (joint["p_adjusted"] or 0) > catalog.findings.alpha
    if doubted:
        reason = (
            "allowing for all signals tested"
            if len(catalog.findings.signals) > 1
            else "in the block bootstrap"
        )
        sentences.append(f"But {reason}, p is {joint['p_adjusted']:.2f}.")
    if summary["persistent"] and not summary["significant"]:
        sentences.append(
            "The path interval excludes zero, which says only that this one history gives a firm sign."
        )
    if summary["significant"] and summary["persistent"] is False:
        sentences.append(
            "The path interval includes zero, so the sign is not persistent in its strict sense."
        )
    sentences += _driver(catalog, signal) + _published(catalog, signal) + [summary["note"] or ""]
    return Verdict(signal, *_headline(summary, sign, agreeing, bool(doubted)), " ".join(sentences).strip())


def _headline(summary: dict[str, Any], sign: str, agreeing: float, doubted: bool) -> tuple[str, str]:
    if summary["significant"] is None:
        how = "on nearly all paths" if agreeing >= 0.95 else "on average, depending on the method"
        return "mixed", f"{sign.capitalize()} {how}; not tested against luck"
    if not summary["significant"]:
        return "none", "No reliable effect"
    if doubted:
        return "mixed", f"{sign.capitalize()}, but borderline"
    if agreeing < (0.99 if summary["persistent"] is False else 0.9):
        return "mixed", f"{sign.capitalize()}, but it depends on the method"
    return "firm", f"{sign.capitalize()}, and it survives"


def _driver(catalog: Catalog, signal: str) -> list[str]:
    shares = catalog.table("fork_shares", signal).drop_nulls().sort("share", descending=True)
    if shares.height < 2:
        return []
    return [f"The choice of {shares['fork'][0]} matters most: {_share(shares['share'][0])} of the variance."]


def _published(catalog: Catalog, signal: str) -> list[str]:
    sentences = []
    for row in catalog.table("ease_to_confirm", signal).head(1).to_dicts():
        value = (
            _value(catalog, row["published"])
            if row["measure"] == "estimate"
            else f"t of {row['published']:.2f}"
        )
        reach = f"{_share(1 - row['percentile'])} of paths reach the published {value}"
        sentences.append(f"{reach}, whose ease to confirm is {row['empirical']:.2f} on a scale from 0 to 1.")
    return sentences


def _value(catalog: Catalog, value: float) -> str:
    return f"{100 * value:.2f}%" if catalog.header.percent else f"{value:.3g}"


def _share(share: float) -> str:
    """Rounding never turns some into none or all."""
    return f"{min(max(share, 0.01), 0.99) if 1e-9 < share < 1 - 1e-9 else abs(share):.0%}"

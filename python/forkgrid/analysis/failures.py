"""Why a study, or some of its signals, has nothing to show."""

from collections import Counter
from collections.abc import Sequence

from forkgrid.basics import limits
from forkgrid.store.reader import Reader


def commonest_failure(study: Reader, signals: Sequence[str]) -> str:
    """A sentence, or nothing if no outcome has failed."""
    reasons: Counter[str] = Counter()
    for signal in signals:
        reasons.update(dict(study.failure_counts(signal)))
    if not reasons:
        return ""
    [(reason, count)] = reasons.most_common(1)
    return (
        f"The commonest failure, in {count:,} of {reasons.total():,} outcomes without an estimate: "
        f"{str(reason).rstrip('.')}. The view `failures` has them all."
    )


def why_empty(study: Reader, signals: Sequence[str]) -> str:
    """Nothing if any of these signals has an estimate."""
    stored = 0
    for signal in signals:
        stored += (own := study.count(signal, limits.DRAWS))
        if own > sum(count for _, count in study.failure_counts(signal)):
            return ""
    if not stored:
        return "The study has no outcomes: its run ended before any was stored. Run it again."
    return f"Nothing could be estimated. {commonest_failure(study, signals)}"

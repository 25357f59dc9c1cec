"""From a series' scores to the one member to use, or to the weights of several."""

from math import exp, inf, sqrt
from operator import attrgetter

from .trials import Entry

# A form that soon forecasts a positive series below zero must win by this much.
DECISIVE = 10
# In a combination, none may soon go this many ranges of the data beyond the data.
MOST_OVERSHOOT = 3
LEAST_WEIGHT = 1e-3
_TINY = 1e-300

_criterion = attrgetter("criterion")


def weigh(entries: list[Entry], points: int, combine: bool) -> list[Entry]:
    """Set the weights, and return the entries that are to forecast, best first."""
    ranked = sorted(_plausible(entries, combine), key=_criterion)
    if not ranked:
        return []
    best = ranked[0]
    if combine:
        ranked = [entry for entry in ranked if entry.variant in (None, best.variant)]
    # Criteria overstate how sure the choice is, the more so the longer the series.
    spread = 2 * sqrt(points) if combine else 2
    odds = [1.0] + [exp((best.criterion - e.criterion) / spread) for e in ranked[1:]]
    if combine:
        ranked, odds = _worth_keeping(ranked, odds)
    total = sum(odds)
    for entry, own in zip(ranked, odds, strict=True):
        entry.weight = own / total
    return ranked if combine else [best]


def _plausible(entries: list[Entry], combine: bool) -> list[Entry]:
    """The usable entries, without those that a more sensible rival sets aside."""
    usable = [entry for entry in entries if not entry.reason]
    if negative := [entry for entry in usable if entry.turns_negative]:
        rival = min((e.criterion for e in usable if not e.turns_negative), default=inf)
        for entry in negative if rival < inf else ():
            # In a combination, no score excuses a model that leaves its own domain.
            if entry.criterion > rival - DECISIVE or (combine and entry.floor == 0):
                entry.reason = "forecasts a positive series below zero"
        usable = [entry for entry in usable if not entry.reason]
    tame = [entry for entry in usable if entry.overshoot <= MOST_OVERSHOOT]
    if not combine or len(tame) in (0, len(usable)):
        return usable
    for entry in usable:
        if entry.overshoot > MOST_OVERSHOOT:
            entry.reason = "forecasts far outside the data"
    return tame


def _worth_keeping(
    ranked: list[Entry], odds: list[float]
) -> tuple[list[Entry], list[float]]:
    least = LEAST_WEIGHT * sum(odds)
    count = sum([own >= least for own in odds])
    # The best that takes any value stays, so that a zero or a return can be appended.
    reserve = next((i for i, entry in enumerate(ranked) if entry.floor == -inf), 0)
    if reserve < count:
        return ranked[:count], odds[:count]
    return [*ranked[:count], ranked[reserve]], [
        *odds[:count],
        max(odds[reserve], _TINY),
    ]

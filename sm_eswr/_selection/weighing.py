"""From judged candidates to the one to use, or to the weights of several."""

from math import exp, sqrt

from .candidate import Candidate

# A form that soon forecasts a positive series below zero must win by this much.
DECISIVE = 10
LEAST_WEIGHT = 1e-3


def plausible(usable: list[Candidate]) -> list[Candidate]:
    rival = min((c.criterion for c in usable if not c.turns_negative), default=None)
    for candidate in usable:
        if (
            candidate.turns_negative
            and rival is not None
            and candidate.criterion > rival - DECISIVE
        ):
            candidate.reason = "forecasts a positive series below zero"
    return [candidate for candidate in usable if not candidate.reason]


def weigh(usable: list[Candidate], combine: bool, points: int) -> list[Candidate]:
    """Set the weights, and return the best candidate or all that are averaged."""
    ranked = sorted(usable, key=lambda candidate: candidate.criterion)
    best, spread = ranked[0], 2.0
    if combine:
        # The search's many steps would outvote the other forms.
        if roles := best.entrant.roles:
            ranked = [
                c
                for c in ranked
                if c.entrant.roles == roles or len(set(c.entrant.roles)) == 1
            ]
        # Criteria overstate how sure the choice is, the more so the longer the series.
        spread *= sqrt(points)
    odds = [1.0] + [exp((best.criterion - c.criterion) / spread) for c in ranked[1:]]
    if combine:
        least = LEAST_WEIGHT * sum(odds)
        odds = odds[:1] + [share for share in odds[1:] if share >= least]
    total = sum(odds)
    for candidate, share in zip(ranked, odds, strict=False):
        candidate.weight = share / total
    return ranked[: len(odds) if combine else 1]

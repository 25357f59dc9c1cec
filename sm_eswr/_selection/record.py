"""A finished search as the table that its results carry."""

from .._results.candidates import Candidates, Row
from .choice import label
from .search import FIXED, VARYING, Candidate, Contest


def record(contest: Contest) -> Candidates:
    names = contest.names
    # Only numbers are kept, so that the losers' arrays can be freed.
    facts = [
        (c.spec, c.roles, _figures(c), c.weight, c.reason)
        for c in contest.tried.values()
    ]

    def listed(roles: tuple[int, ...], wanted: int) -> str:
        return ", ".join(
            n for n, role in zip(names, roles, strict=True) if role == wanted
        )

    def write_rows() -> list[Row]:
        return [
            Row(
                label(spec),
                listed(roles, FIXED),
                listed(roles, VARYING),
                *figures,
                weight,
                reason,
            )
            for spec, roles, figures, weight, reason in facts
        ]

    return Candidates(contest.choice.ic, write_rows)


def _figures(candidate: Candidate) -> tuple[float, float, float]:
    nan = float("nan")
    if candidate.estimate is None:
        return nan, nan, nan
    criterion = nan if candidate.reason else candidate.criterion
    return candidate.estimate.loglike, candidate.estimate.df, criterion

"""A finished search as the table that its results carry."""

from math import nan

from .._results.candidates import Candidates, Row
from .entrant import FIXED, VARYING, Roles
from .search import Contest


def record(contest: Contest) -> Candidates:
    names = contest.names
    # Only numbers are kept, so that the losers' arrays can be freed.
    facts = [
        (
            c.entrant.label,
            c.entrant.roles,
            (c.loglike, c.df, nan if c.reason else c.criterion, c.weight, c.reason),
        )
        for c in contest.tried.values()
    ]

    def listed(roles: Roles, wanted: int) -> str:
        return ", ".join(
            n for n, role in zip(names, roles, strict=True) if role == wanted
        )

    def write_rows() -> list[Row]:
        return [
            Row(label, listed(roles, FIXED), listed(roles, VARYING), *figures)
            for label, roles, figures in facts
        ]

    return Candidates(contest.choice.ic, write_rows)

"""How each series was treated, for the report."""

from .._members.demand import DemandMember
from .._members.protocol import Batch
from .._selection.combination import Combination


def treatments(batch: Batch, combination: Combination) -> list[str]:
    """In a few words for each series, by the heaviest of its models of demand."""
    kinds, weights = ["continuous"] * len(batch), [0.0] * len(batch)
    owners, shares = combination.owners.tolist(), combination.weights.tolist()
    for member, places in combination.shares:
        if not isinstance(member, DemandMember):
            continue
        for row, place in enumerate(places):
            number, weight = owners[place], shares[place]
            if weight > weights[number]:
                kinds[number], weights[number] = member.kind(row), weight
    for number, (series, launch) in enumerate(
        zip(batch, combination.launches, strict=True)
    ):
        if series.lowest == series.highest == 0:
            kinds[number] = "all zeros"
        if weights[number] and series.lowest < 0:
            kinds[number] += f"; {series.census.returns} negative taken as 0"
        if launch:
            kinds[number] += f"; launched in period {launch + 1}"
    return kinds

"""How each series was treated, for the report."""

from .._auto.combination import Combination
from .._families.series import Batch


def treatments(batch: Batch, combination: Combination) -> list[str]:
    """In a few words for each series, by the heaviest of its models of demand."""
    kinds, weights = ["continuous"] * len(batch), [0.0] * len(batch)
    owners, shares = combination.owners.tolist(), combination.weights.tolist()
    for member, places in combination.shares:
        for row, place in enumerate(places):
            number, weight = owners[place], shares[place]
            if weight > weights[number] and (kind := member.treatment(row)):
                kinds[number], weights[number] = kind, weight
    for number, (series, (launch, *_)) in enumerate(
        zip(batch, combination.cleanings, strict=True)
    ):
        if series.lowest == series.highest == 0:
            kinds[number] = "all zeros"
        if weights[number] and series.lowest < 0:
            kinds[number] += f"; {series.census.returns} negative taken as 0"
        if launch:
            kinds[number] += f"; launched in period {launch + 1}"
    return kinds

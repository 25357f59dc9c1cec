"""What a combination reports of its regressors' carry-over and shapes."""

import re
from collections.abc import Sequence

import numpy as np

from .._estimation.design import Term
from .._estimation.form import BUILT_IN, Array
from .._estimation.phases import phase_counts
from .._families.protocol import Member
from .._families.series import Series
from .._results.response import Curve
from .._terms.responses import Regression


def carry_over(
    names: tuple[str, ...], members: Sequence[Member], weights: Array
) -> Array:
    """The regression of an effect on that of the period before, which noise shrinks to 0."""
    sums = np.zeros((2, len(names)))
    for member, weight in zip(members, weights, strict=True):
        paths, variances = member.parts(0).coefficients, member.coefficient_variances(0)
        rates = {name: each.rate for name, each in member.responses(0).items()}
        for j, name in enumerate(names):
            if not (
                own := [term for term in paths if re.sub(r"\.L\d+$", "", term) == name]
            ):
                continue
            later = slice(len(paths[own[0]]) // 2, None)  # once they have been learned
            peak = max(own, key=lambda term: np.sum(paths[term][later] ** 2))
            now, lag = paths[peak], int(peak.removeprefix(name).removeprefix(".L") or 0)
            following = np.roll(paths.get(Term(name, lag + 1).name, 0 * now), -1)
            both = (
                now * (rates.get(peak, 0) * now + following),
                now**2 + variances[peak],
            )
            sums[:, j] += weight * np.array(both)[:, later].sum(axis=1)
    return sums[0] / np.where(sums[1] > 0, sums[1], 1)


def shape_variances(
    series: Series, curve: Curve, periods: tuple[float, ...], in_logs: bool
) -> Array:
    """Of the curve's effects, from a regression on the data as they are now."""
    column, at, usual, mean, _ = curve
    y, z = np.log(series.y) if in_logs else series.y, np.asarray(series.z)
    z = z[:, [name not in BUILT_IN for name in series.names]]
    regression = Regression(y, z, phase_counts(series.phases, len(y)), periods)
    if not (regression.is_possible and np.ptp(z[y == y, column])):
        return np.zeros(len(at))
    return regression.shape(column).variances(at, usual) * (mean**2 if in_logs else 1)


def describe_responses(member: Member) -> list[str]:
    """Of the heaviest."""
    said = {}
    for term, response in member.responses(0).items():
        name = term.removesuffix(".L1")
        parts = ["is curved"] * (len(response.knots) > 0)
        parts += [f"decays by {1 - response.rate:.0%} a period"] * (response.rate > 0)
        said[name] = f"The effect of {name} {' and '.join(parts)}."
    return list(said.values())

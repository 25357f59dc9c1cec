"""Models of demand on many series, as the tables that forecasts need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._core import solve
from ..._estimation.form import Array
from .kernels.filter import DemandFilter
from .model import Demand, DemandForm, Outset


@dataclass(frozen=True, eq=False)
class DemandBatch:
    """A row for each series. Building a `Demand` is slow, so it waits until asked for."""

    forms: list[DemandForm]  # they may differ in their family
    thetas: Array
    inflations: Array  # see `Demand`
    outsets: list[Outset]  # after each sample
    ends: Array  # the moments there
    build: Callable[[int], Demand]
    # As `Member.one_steps`, where that needs no `Demand`.
    one_steps: Callable[[bool], tuple[Array, np.ndarray]] | None = None
    built: dict[int, Demand] = field(default_factory=dict)

    @classmethod
    def of(cls, demands: Sequence[Demand]) -> "DemandBatch":
        if waiting := [each for each in demands if "origin" not in vars(each)]:
            for each, end in zip(waiting, filtered(waiting).ends, strict=True):
                vars(each)["origin"] = each.place.after(len(each.y), each.given), end
        return cls(
            [each.form for each in demands],
            np.array([each.theta for each in demands]),
            np.array([each.inflation for each in demands], float),
            [Outset(each.origin[0], each.is_whole, each.centre) for each in demands],
            np.array([each.origin[1] for each in demands]),
            demands.__getitem__,
        )

    def __len__(self) -> int:
        return len(self.forms)

    def __getitem__(self, row: int) -> Demand:
        if row not in self.built:
            self.built[row] = self.build(row)
        return self.built[row]

    def all(self) -> list[Demand]:
        return [self[row] for row in range(len(self))]


def filtered(demands: Sequence[Demand]) -> DemandFilter:
    """Each over its sample, without likelihoods."""
    found = DemandFilter(
        [each.form.code for each in demands],
        np.array([each.theta for each in demands]),
        np.array([each.moment for each in demands]),
        [each.outset.course(each.form, each.y, each.given) for each in demands],
        scores=False,
    )
    solve([found])
    return found

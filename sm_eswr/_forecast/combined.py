"""The forecast of weighted members: a mixture of their distributions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._core import weighted_means
from .._estimation import limits
from .._estimation.explanation import Explanation, reconciled
from .._estimation.form import Array
from .._input.randomness import Shocks
from .distributions import Mixed, Simulated, certainly_zero
from .protocol import (
    Distribution,
    Prediction,
    Total,
    check_simulation_size,
    read_method,
)
from .window import Window

Key = TypeVar("Key")


class CombinedForecast:
    """A `Forecast` for a batch of series; paths and `total` are for a batch of one.

    `places` says, for each prediction, where its rows stand among `weights`. There the
    members of series i are ``edges[i]`` to ``edges[i + 1] - 1``. Those of a batch of one
    come in that order already. Its first `unlaunched` periods are 0, whatever the members
    make of a time that they have never seen.
    """

    def __init__(
        self,
        predictions: Sequence[Prediction],
        places: Sequence[list[int] | np.ndarray],
        weights: Array,
        edges: np.ndarray,
        steps: int,
        unlaunched: int = 0,
    ) -> None:
        self._unlaunched = unlaunched
        self._predictions, self._weights, self._edges = predictions, weights, edges
        self._places, self.steps = places, steps

    def with_member(self, prediction: Prediction, shares: Array) -> "CombinedForecast":
        """It takes those `shares` of the series' weights, and has a row for each above 0."""
        takes, counts = shares > 0, np.diff(self._edges)
        edges = self._edges + np.r_[0, takes.cumsum()]
        moved = np.arange(len(self._weights)) + (edges - self._edges)[:-1].repeat(
            counts
        )
        weights, places = np.empty(edges[-1]), edges[1:][takes] - 1
        weights[moved] = self._weights * (1 - shares).repeat(counts)
        weights[places] = shares[takes]
        return CombinedForecast(
            [*self._predictions, prediction],
            [*(moved[own] for own in self._places), places],
            weights,
            edges,
            self.steps,
        )

    @property
    def is_linear(self) -> bool:
        return all(prediction.is_linear for prediction in self._predictions)

    @property
    def _is_whole(self) -> bool:
        return any(prediction.is_whole for prediction in self._predictions)

    @staticmethod
    def _seeded(shocks: Shocks) -> Shocks:
        if shocks.generator is None and not shocks.fresh:
            return replace(shocks, generator=np.random.default_rng(0))
        return shocks

    def _in_order(self, parts: Sequence[Array]) -> Array:
        if len(self._edges) == 2:
            return np.concatenate(parts)
        ordered = np.empty((len(self._weights), *parts[0].shape[1:]))
        for places, part in zip(self._places, parts, strict=True):
            ordered[places] = part
        return ordered

    def _mixed(self, tables: Sequence[Array]) -> Mixed:
        return Mixed(self._in_order(tables), self._weights, self._edges)

    def each_period(self) -> Mixed:
        mixed = self._mixed([p.marginals() for p in self._predictions])
        if self._unlaunched:
            mixed.marginals[:, : self._unlaunched] = certainly_zero()
        return mixed

    def points(self, bias_adjust: bool) -> Array:
        if not bias_adjust and all(p.has_medians for p in self._predictions):
            # An average of medians is no median, and one wild member could set it.
            return self.each_period().quantiles([0.5])[:, 0]
        points = self._in_order([p.points(bias_adjust) for p in self._predictions])
        points[:, : self._unlaunched] = 0
        return weighted_means(points, self._weights, self._edges).ravel()

    def explain(self) -> Explanation:
        parts = averaged(
            [p.explain() for p in self._predictions],
            self._weights[[place for [place] in self._places]],
        )
        for part in parts.values():
            part[: self._unlaunched] = 0
        are_medians = all(p.has_medians for p in self._predictions)
        return reconciled(parts, self.points(False), are_medians)

    def distribution(self, method: str | None, shocks: Shocks) -> Distribution:
        if read_method(method, True, shocks) == "simulated":
            return Simulated(self.paths(shocks))
        return self.each_period()

    def paths(self, shocks: Shocks) -> Array:
        check_simulation_size(self.steps, shocks.repetitions)
        paths = np.empty((self.steps, shocks.repetitions))
        for columns, blocks in self._shares(shocks):
            paths[:, columns] = np.vstack(list(blocks))
        paths[: self._unlaunched] = 0
        return paths

    def total(self, method: str | None, shocks: Shocks) -> Total:
        point = float(self.points(True).sum())
        if (matched := self.matched_totals()) and read_method(
            method, True, shocks
        ) == "exact":
            return Total(point, float(matched.moments()[1][0] ** 0.5), matched)
        tables = [p.total() for p in self._predictions] if self.is_linear else [None]
        formulas = [table for table in tables if table is not None]
        has_formula = len(formulas) == len(tables)
        if method is None and has_formula and self._meets_a_limit():
            method = "simulated"  # the formula knows the limits of the sum alone
        if read_method(method, has_formula, shocks) == "exact":
            exact = self._mixed(formulas)
            return Total(point, float(exact.moments()[1][0] ** 0.5), exact)
        check_simulation_size(self.steps, shocks.repetitions, limits.DRAWS)
        draws = np.empty(shocks.repetitions)
        for columns, blocks in self._shares(shocks):
            draws[columns] = sum(block.sum(axis=0) for block in blocks)
        return Total(point, float(draws.std()), Simulated(draws[None]))

    def matched_totals(self) -> Mixed | None:
        """Of each series, from its members' means and variances; for models of demand."""
        if not any(prediction.is_demand for prediction in self._predictions):
            return None
        tables = [p.matched_totals(p.marginals()) for p in self._predictions]
        found = [table for table in tables if table is not None]
        return self._mixed(found) if len(found) == len(tables) else None

    def _meets_a_limit(self) -> bool:
        """Whether, in any period, more than a thousandth piles up on a limit."""
        tails = self.each_period().quantiles([5e-4, 1e-3, 1 - 1e-3, 1 - 5e-4])
        piled = (tails[:, 0] == tails[:, 1]) | (tails[:, 2] == tails[:, 3])
        return bool(piled.any() and (tails[:, 0] < tails[:, 3]).any())

    def _shares(self, shocks: Shocks) -> Iterator[tuple[np.ndarray, Iterator[Array]]]:
        """Each member's paths, and which of the repetitions they are."""
        if len(self._predictions) > 1:
            refuse_given_errors(shocks)
        shocks = self._seeded(shocks)
        rng, count = shocks.rng(), shocks.repetitions
        authors = np.zeros(count, int)
        if len(self._predictions) > 1:
            # Evenly spaced draws give each member its due, to within one path.
            draws = (rng.permutation(count) + rng.random()) / count
            authors = self._weights[:-1].cumsum().searchsorted(draws, "right")
        for prediction, [place] in zip(self._predictions, self._places, strict=True):
            if len(columns := np.flatnonzero(authors == place)):
                blocks = prediction.paths(replace(shocks, repetitions=len(columns)))
                yield columns, map(np.rint, blocks) if self._is_whole else blocks


def alone(prediction: Prediction, window: Window) -> CombinedForecast:
    """A combination of one member, for one series."""
    return CombinedForecast([prediction], [[0]], np.ones(1), np.arange(2), window.steps)


def averaged(members: Sequence[dict[Key, Array]], weights: Array) -> dict[Key, Array]:
    """What a member lacks counts as 0."""
    means: dict[Key, Array] = {}
    for weight, parts in zip(weights, members, strict=True):
        for name, part in parts.items():
            means[name] = means.get(name, 0) + weight * part
    return means


def refuse_given_errors(shocks: Shocks) -> None:
    if isinstance(shocks.kind, np.ndarray):
        raise ValueError(
            "random_errors is an array, which fits one model. Use members."
        )

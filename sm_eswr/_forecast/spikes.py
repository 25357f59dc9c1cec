"""Outliers that have recurred, and a forecast that allows for more of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .._cached import cached_property
from .._core import marginals
from .._estimation.form import Array
from .._input.randomness import Shocks
from .combined import CombinedForecast
from .distributions import Mixed
from .protocol import Total

_KINDS = 4  # of spikes to each side, which stand for all
_FARTHEST = 2  # ranges of the data, for a relative one that grows with the level
_DOF = 30  # of the usual error that comes with one


class Spikes(NamedTuple):
    sizes: tuple[float, ...]  # the errors; if relative, as shares of their predictions
    periods: int  # in which they were seen
    is_relative: bool = False

    @property
    def recur(self) -> bool:
        return len(self.sizes) > 1

    def followed_by(self, later: "Spikes | None") -> "Spikes":
        if later is None:
            return self
        sizes, periods = self.sizes + later.sizes, self.periods + later.periods
        return Spikes(sizes, periods, later.is_relative)

    def kinds(self) -> tuple[Array, Array]:
        """Their chances and sizes. One event proves nothing, so the largest is left out."""
        sizes = np.sort(np.delete(self.sizes, np.abs(self.sizes).argmax()))
        sides = sizes[sizes < 0], sizes[sizes > 0]
        kinds = [k for side in sides for k in np.array_split(side, _KINDS) if len(k)]
        chances = np.array([len(kind) for kind in kinds]) / self.periods
        return chances, np.array([kind.mean() for kind in kinds])


class SpikedForecast(CombinedForecast):
    """Its points are of periods without a spike; distributions and totals have them all.

    `spikes` are by the number of the series, and `limits` as from `limits_for`.
    """

    def __init__(
        self, usual: CombinedForecast, spikes: Mapping[int, Spikes], limits: Array
    ) -> None:
        vars(self).update(vars(usual))
        self._usual, self._spikes, self._limits = usual, spikes, limits

    @cached_property
    def _usual_periods(self) -> Mixed:
        return self._usual.each_period()

    @cached_property
    def _moments(self) -> Array:
        return np.reshape(self._usual_periods.moments(), (2, -1, self.steps))

    def _moves(self, number: int) -> tuple[Array, Array]:
        """Each kind's chance, and by kind and period what it adds; nothing when closed."""
        spikes, (means, variances) = self._spikes[number], self._moments[:, number]
        chances, sizes = spikes.kinds()
        lower, upper, lowest, highest = self._limits[number]
        moves = sizes[:, None] * (means if spikes.is_relative else 1)
        spiked = means + moves.clip(*_FARTHEST * (highest - lowest) * np.array([-1, 1]))
        return chances, (spiked.clip(lower, upper) - means) * (variances > 0)

    def each_period(self) -> Mixed:
        usual, tables, places, chances = self._usual_periods, [], [], []
        weights, added = usual.weights.copy(), np.zeros_like(usual.edges)
        for number in sorted(self._spikes):
            (own, moves), (means, variances) = (
                self._moves(number),
                self._moments[:, number],
            )
            first, stop = usual.edges[number : number + 2]
            limits = self._limits[[number]]
            tables += [
                marginals("symmetric", _DOF, means + move, variances**0.5, limits)[0]
                for move in moves
            ]
            weights[first:stop] *= 1 - own.sum()
            places += [stop] * len(own)
            chances += own.tolist()
            added[number + 1] = len(own)
        return Mixed(
            np.insert(usual.marginals, places, tables, axis=0),
            np.insert(weights, places, chances),
            usual.edges + added.cumsum(),
        )

    def _shares(self, shocks: Shocks) -> Iterator[tuple[np.ndarray, Iterator[Array]]]:
        shocks = self._seeded(shocks)
        for columns, blocks in super()._shares(shocks):
            is_given = shocks.kind is not None  # the caller's errors are all there are
            yield columns, blocks if is_given else self._spiked(blocks, shocks.rng())

    def _spiked(
        self, blocks: Iterator[Array], rng: np.random.Generator
    ) -> Iterator[Array]:
        (chances, moves), first = self._moves(0), 0
        moves = np.vstack([np.rint(moves) if self._is_whole else moves, 0 * moves[0]])
        for block in blocks:
            periods = np.arange(first, first := first + len(block))[:, None]
            kinds = chances.cumsum().searchsorted(rng.random(block.shape))
            yield (block + moves[kinds, periods]).clip(*self._limits[0, :2])

    def matched_totals(self) -> None:
        """A rare spike gives a total a shape that two moments do not tell."""

    def total(self, method: str | None, shocks: Shocks) -> Total:
        chances, moves = self._moves(0)
        added = chances @ moves
        total = super().total(method or "simulated", shocks)
        point = total.point + float(added.sum()) * (shocks.kind is None)
        if total.distribution.method == "simulated":
            return total._replace(point=point)
        # A formula can only have their mean and variance.
        deviation = np.sqrt(total.deviation**2 + (chances @ moves**2 - added**2).sum())
        limits = self.steps * self._limits
        table = marginals("symmetric", _DOF, np.array([point]), deviation[None], limits)
        return Total(point, float(deviation), Mixed(table, np.ones(1), np.arange(2)))

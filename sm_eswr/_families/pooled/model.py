"""What a series can teach its group, and what it makes of the group's lessons.

Growth, seasons and coefficients are draws around the group's mean. With w their variance
between series, and v that of a series' own estimate, it keeps w / (w + v) of its distance.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..._cached import cached_property
from ..._core import harmonic_columns
from ..._estimation.design import Term
from ..._estimation.form import Array
from ..._estimation.harmonics import Harmonics
from .loglinear import Belief, LogLinear, Posterior

_MOST_HARMONICS = 26
_CYCLES, _FEWEST_PERIODS, _MOST_PERIODS = 3, 72, 2000  # of the recent past that counts
_USUAL_NOISE = np.log(0.15), 1.5  # see `Belief`
_WIDE_ELASTICITY, _WIDE_EFFECT, _WIDE_WAVE = 5, 1.5, 0.5
_LASTING = 24  # periods, or a cycle; growth that was seen for so long counts half
_AMPLITUDE = 0.1  # by how much a season's strength differs, beyond what each wave shows
_OWN_STRENGTHS = 0.03, 1, 10  # for a series that is unlike its group
_ODDS_ALIKE = 9
_HALF_SHARE = (
    0.15  # of the noise's variance; a loan that saves so much gets half the weight
)


class GroupSums(NamedTuple):
    """On one topic. Where a series has nothing to say, the variance is infinite."""

    values: Array
    variances: Array


class Prior(NamedTuple):
    means: Array
    variances: Array  # for one more series of the group
    estimates: Array  # the means before any shrinkage
    errors: Array  # their variances, where several series have told
    contributors: int


class Setting(NamedTuple):
    """Seasons are shared by the series on one calendar, in its count of ticks."""

    calendar: str
    tick: int  # of the series' first period


class PooledEstimate(NamedTuple):
    growth: float
    harmonics: list[Harmonics]  # in the calendar's ticks
    coefs: Array
    alpha: float
    noise: float
    df: float
    inflation: float  # the variance that is left in a forecast, in that of the noise
    share: float  # of the series' weight that it earns


def move_topic(term: Term) -> str:
    return f"move of {term.name}"


def coef_topic(term: Term) -> str:
    return f"coefficient of {term.name}"


@dataclass(frozen=True)
class Subject:
    """A series as pooling sees it; `x` has a column for each of `terms`."""

    y: Array
    ticks: np.ndarray
    periods: tuple[float, ...]
    terms: tuple[Term, ...]
    x: Array
    in_logs: bool
    setting: Setting

    @cached_property
    def _rows(self) -> np.ndarray:
        seen = np.flatnonzero(self.y == self.y)
        reach = np.clip(_CYCLES * self._cycle, _FEWEST_PERIODS, _MOST_PERIODS)
        return seen[seen > seen[-1] - reach]

    @property
    def _cycle(self) -> float:
        return max(self.periods, default=1)

    @property
    def _span(self) -> int:
        return int(self._rows[-1] - self._rows[0]) + 1

    @property
    def has_signal(self) -> bool:
        return bool((self.y == self.y).any() and self.y[self._rows].any())

    def season_topic(self, period: float) -> str:
        return f"season of {period:g} on {self.setting.calendar}"

    @cached_property
    def _seasons(self) -> dict[str, Array]:
        """Each season's harmonics by their frequency; 0 for those that are there already."""
        found, taken = {}, set[float]()
        for period in sorted(self.periods):
            cycles = np.tile(np.arange(1, min(period // 2, _MOST_HARMONICS) + 1), 2)
            frequencies = (cycles / period).round(9)
            cycles[np.isin(frequencies, list(taken))] = 0
            cycles[-1] *= frequencies[-1] < 0.5  # that sine is 0 at each tick
            taken.update(frequencies.tolist())
            found[self.season_topic(period)] = cycles
        return found

    @cached_property
    def _blocks(self) -> dict[str, slice]:
        """Each topic's columns."""
        sizes = {"growth": 1} | {topic: len(c) for topic, c in self._seasons.items()}
        sizes |= {coef_topic(term): 1 for term in self.terms}
        edges = np.cumsum([0, *sizes.values()]).tolist()
        return {topic: slice(*edges[i : i + 2]) for i, topic in enumerate(sizes)}

    @cached_property
    def _moves(self) -> Array:
        x = self.x[self._rows]
        return np.where(
            np.ptp(x, axis=0) > 1e-9 * np.abs(x).max(axis=0), x.std(axis=0), 0
        )

    def _regression(self) -> LogLinear:
        rows, ticks = self._rows, self.setting.tick + self.ticks[self._rows]
        harmonics = [
            harmonic_columns(ticks, period, len(cycles) // 2)
            for period, cycles in zip(
                sorted(self.periods), self._seasons.values(), strict=True
            )
        ]
        x = (self.x[rows] - self.x[rows[0]]) * (self._moves > 0)
        columns = np.column_stack([rows - rows[0], *harmonics, x])
        return LogLinear(self.y[rows], rows, columns, self.in_logs)

    def _wide_spreads(self) -> Array:
        """Of priors that leave all to the data; 0 for what they cannot tell."""
        harmonics = [
            (c > 0) * _WIDE_WAVE / np.sqrt(c.clip(1)) for c in self._seasons.values()
        ]
        effects = [
            0
            if not move
            else _WIDE_ELASTICITY
            if term.is_logged
            else _WIDE_EFFECT / move
            for term, move in zip(self.terms, self._moves, strict=True)
        ]
        return np.concatenate([[1 / max(self._cycle, 12)], *harmonics, effects])

    @np.errstate(divide="ignore", invalid="ignore")
    def group_sums(self) -> dict[str, GroupSums]:
        spreads = self._wide_spreads()
        belief = Belief(np.zeros(len(spreads)), np.diag(spreads), _USUAL_NOISE)
        found = self._regression().fit(belief)
        # With this, the prior is taken out again.
        kept = 1 - found.variances / spreads**2
        variances = np.where(kept > 0.5, found.variances / kept, np.inf)
        group_sums = {
            topic: GroupSums(found.means[block] / kept[block], variances[block])
            for topic, block in self._blocks.items()
        }
        for period, topic in zip(sorted(self.periods), self._seasons, strict=True):
            if self._span < 0.95 * period:
                del group_sums[topic]
        if np.isfinite(variances[0]):
            group_sums["span"] = _fact(np.log(self._span), 1)
        if self.in_logs and found.noise[1] < _USUAL_NOISE[1] / 2:
            group_sums["noise"] = _fact(found.noise[0], found.noise[1] ** 2)
        if len(self._rows) >= _LASTING:
            group_sums["alpha"] = _fact(found.alpha[0], found.alpha[1] ** 2)
        for term, move in zip(self.terms, self._moves, strict=True):
            if move:
                group_sums[move_topic(term)] = _fact(np.log(move), 1)
        return group_sums

    def shrunk_to(self, priors: Mapping[str, Prior]) -> PooledEstimate | None:
        """None if the group has nothing to give."""
        pooled, alone, is_lent = self._beliefs(priors)
        if not is_lent.any():
            return None
        regression = self._regression()
        found, own = regression.fit(pooled), regression.posterior(alone)
        span = np.exp(priors["span"].means[0]) if "span" in priors else 0
        span = max(span, self._span)
        lasting = span / (span + max(self._cycle, _LASTING))
        square = np.exp(2 * found.noise[0])
        stakes = self._stakes(priors, lasting) / square
        for period, topic in zip(sorted(self.periods), self._seasons, strict=True):
            if self._span < 2 * period:  # its own members have no such season at all
                block = self._blocks[topic]
                own.variances[block] = alone.root.diagonal()[block] ** 2
        saved = stakes * (own.variances - found.variances) * is_lent
        alike = expit(found.loglike - own.loglike + np.log(_ODDS_ALIKE))
        earned = alike * _share(saved.sum())
        # Of a regressor that has never moved, only the group can tell, alike or not.
        unmoved = len(saved) - len(self.terms) + np.flatnonzero(self._moves == 0)
        own.means[unmoved] = found.means[unmoved]
        needed = _share(stakes[unmoved] @ found.means[unmoved] ** 2)
        share = earned + (1 - earned) * needed
        if needed:
            found = own.towards(found, earned / share)
        return PooledEstimate(
            growth=lasting * found.means[0],
            harmonics=self._harmonics(found),
            coefs=found.means[len(found.means) - len(self.terms) :],
            alpha=found.alpha[0],
            noise=np.exp(found.noise[0]),
            df=_learned(pooled, found),
            inflation=float(stakes[1:] @ found.variances[1:]),
            share=float(share),
        )

    def _harmonics(self, found: Posterior) -> list[Harmonics]:
        by_period = dict(zip(sorted(self.periods), self._seasons, strict=True))
        return [
            Harmonics(m, found.means[self._blocks[by_period[m]]]) for m in self.periods
        ]

    def _beliefs(
        self, priors: Mapping[str, Prior]
    ) -> tuple[Belief, Belief, np.ndarray]:
        """If it is like the others, and if not; and which coefficients they have lent."""
        # What nobody has lent is left out, unless the series can tell it.
        spreads = self._wide_spreads() / 10
        for period, topic in zip(sorted(self.periods), self._seasons, strict=True):
            spreads[self._blocks[topic]] *= self._span >= 2 * period
        spreads[0] *= self._span >= _LASTING
        means, is_lent = np.zeros(len(spreads)), np.zeros(len(spreads), bool)
        amplitudes = []
        for topic, block in self._blocks.items():
            if (prior := priors.get(topic)) is not None:
                lent = block.start + np.flatnonzero(np.isfinite(prior.variances))
                means[lent] = prior.means[lent - block.start]
                spreads[lent] = np.sqrt(prior.variances[lent - block.start])
                is_lent[lent] = True
            if topic in self._seasons:
                amplitudes.append(np.zeros(len(means)))
                amplitudes[-1][block] = _AMPLITUDE * means[block]
        noise = _USUAL_NOISE
        if self.in_logs and (known := priors.get("noise")):
            noise = known.means[0], np.sqrt(known.variances[0] + 0.3**2)
        pooled = Belief(means, np.column_stack([np.diag(spreads), *amplitudes]), noise)
        if known := priors.get("alpha"):
            pooled = pooled._replace(
                alpha=(known.means[0], np.sqrt(known.variances[0]))
            )
        alone = pooled._replace(
            means=0 * means,
            root=np.diag(np.hypot(means, spreads)),
            strengths=_OWN_STRENGTHS,
        )
        return pooled, alone, is_lent

    def _stakes(self, priors: Mapping[str, Prior], lasting: float) -> Array:
        """Each column's mean square in the periods to come."""
        moves = [
            max(
                own,
                np.exp(prior.means[0]) if (prior := priors.get(move_topic(t))) else 0,
            )
            for t, own in zip(self.terms, self._moves, strict=True)
        ]
        harmonics = sum(map(len, self._seasons.values()))
        return np.r_[(lasting * 12) ** 2 / 3, np.full(harmonics, 0.5), np.square(moves)]


def _share(saved: float) -> float:
    return max(saved, 0) / (max(saved, 0) + _HALF_SHARE)


def _fact(value: float, variance: float) -> GroupSums:
    return GroupSums(np.array([value]), np.array([float(variance)]))


def _learned(belief: Belief, found: Posterior) -> float:
    """The degrees of freedom that the series' own data have spent."""
    before = (belief.root**2).sum(axis=1)
    return float((1 - found.variances[before > 0] / before[before > 0]).clip(0).sum())


def prior_from(
    entries: np.ndarray, counts: Array, sums: Array, squares: Array, variances: Array
) -> tuple[Array, ...]:
    """The arrays of a `Prior`, for each entry that has contributors.

    Each row sums up contributors of one entry that have the same variance: their number,
    their values and their values' squares.
    """

    def total(values: Array) -> Array:
        return np.bincount(entries, values).astype(float)

    between = np.zeros(entries.max() + 1)
    for _ in range(12):  # by moments, with the weights that the last round has given
        weights = 1 / (variances + between[entries])
        mass, mass2 = total(counts * weights), total(counts * weights**2)
        means = total(weights * sums) / mass
        apart = squares - 2 * means[entries] * sums + counts * means[entries] ** 2
        excess = total(weights**2 * (apart - counts * variances)) / mass2
        between = np.maximum(excess + 1 / mass, 0)
    # Few contributors cannot show how much they differ, nor a noisy mean that it is not 0.
    contributors = mass**2 / mass2
    spread = (
        between + 1 / mass + np.sqrt(0.5 / mass2) + (0.3 * means / contributors) ** 2
    )
    errors = np.where(total(counts) > 1, 1 / mass, np.inf)
    return means * means**2 / (means**2 + 1 / mass), spread, means, errors

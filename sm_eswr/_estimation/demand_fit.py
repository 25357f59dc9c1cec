"""Estimating a model of demand: by its likelihood, or for a combination with priors."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from math import log

import numpy as np

from .._core import Census, DemandFit, census, least_factor, solve, survey
from .demand import (
    ALPHA,
    DISPERSION,
    FOLLOWING,
    HEAD,
    LEAST,
    LEVEL,
    MEAN,
    MOMENT,
    REVERSION,
    SIZE,
    SIZE_WEIGHT,
    Demand,
    DemandForm,
    Place,
)
from .design import first_feed, usual_values
from .form import HOLIDAYS, Array
from .phases import Phases
from .shrinkage import holiday_effects

# The columns of a table of entries; see _core/counts/fit.pyx.
START, LOWER, UPPER, CENTRE, PRECISION, GROUP = range(6)
_LOG_REACH = 15  # of a factor or of a typical move's effect, in logarithms
# The median and the deviation of the logarithm, before the data.
_PRIORS = {
    ALPHA: (0.1, 1.0),
    REVERSION: (0.1, 1.0),
    FOLLOWING: (0.03, 1.0),
    SIZE_WEIGHT: (0.1, 1.0),
    DISPERSION: (0.5, 2.0),
}
_SEASON_SPREAD, _EFFECT_SPREAD, _ELASTICITY = 0.3, 0.5, 3
_FINAL_CHANCE, _FINAL_ZEROS = 1e-4, 5  # of a last silence that is left out of the fit
_EVIDENT, _FIRMER = 4, 10  # a ratio of mean squares; times the precision of the prior
_STARTS = (0.1, 0.1), (0.01, 0.01), (0.4, 0.3), (0.3, 0.01)  # alpha and the reversion


def is_long_silence(found: Census, chance: float = 0.01) -> bool:
    """Whether its leading zeros are too many for a quiet spell."""
    quiet = (found.zeros - found.leading + 0.5) / (found.points - found.leading + 1)
    return found.first >= 0 and quiet**found.leading < chance


class Posed:
    """A form on a series, ready for `DemandFit`."""

    def __init__(
        self, form: DemandForm, y: Array, given: Array | None, phases: Phases | None
    ) -> None:
        self.form, self._raw, self._given, self._df = form, y, given, 0.0
        place = Place(first_feed(form.design, given), phases)
        self.y = place.visible(y, given)
        self.census, self._seasons = census(self.y), place.seasons(form, len(y))
        if HOLIDAYS in form.design.names and given is not None:
            place = self._with_holidays(place, given)
        self._place, self._x = place, place.regressors(given, len(y))
        self._centre = self._unit = self._usual = np.zeros(0)
        if form.design.terms and given is not None:
            self._usual = usual_values(
                form.design.terms, form.design.sources, given, self._x
            )
            self._sizes, self._centre = survey(self._x), self._x.mean(axis=0)
            reach = np.sqrt(np.maximum(self._sizes[3], self._x.var(axis=0)))
            self._unit = np.where([n == HOLIDAYS for n in form.design.names], 1, reach)
            self._x = (self._x - self._centre) / self._unit

    def _with_holidays(self, place: Place, given: Array) -> Place:
        # The shift keeps zeros within reach, and makes effects a little too small.
        logs = np.log(self.y + 0.2 * (self.census.mean or 1))
        others = place.regressors(given, len(logs))[:, :-1]
        effects, self._df = holiday_effects(
            self.form.periods, logs, others, given[:, -1], 0, place.phases
        )
        return place._replace(feed=place.feed._replace(effects=1.2 * effects))

    def without_last_silence(self) -> "Posed":
        """Leave it out of the fit if it is long. The weights would bend to explain it."""
        found = census(self.y[::-1].copy())
        if found.leading >= _FINAL_ZEROS and is_long_silence(found, _FINAL_CHANCE):
            self.y[len(self.y) - found.first :] = np.nan
            self.census = census(self.y)
        return self

    def _evident_season(self, block: int) -> Array | None:
        """The logarithms of the phases' shares, if they differ far beyond their noise.

        From a flat start under a narrow prior, a quick level would take their place.
        """
        seen, period = self.y == self.y, self.form.periods[block]
        values = 1.0 * (self.y[seen] > 0) if self.form.has_sizes else self.y[seen]
        if len(values) < 2 * period or not (mean := values.sum() / len(values)):
            return None
        phases = self._seasons[seen, block] - (self.form.edges[block] - HEAD)
        sums, counts = (
            np.bincount(phases, values, period),
            np.bincount(phases, None, period),
        )
        explained = sums @ (sums / np.maximum(counts, 1))
        between, within = explained - len(values) * mean**2, values @ values - explained
        if between * (len(values) - period) <= _EVIDENT * max(
            within, 1e-9 * explained
        ) * (period - 1):
            return None
        return np.log((sums + 0.1 * mean) / (counts * mean + 0.1 * mean))

    def entries(self) -> Array:
        """Without priors."""
        table, found = _blank(self.form).copy(), self.census
        sales = found.points - found.zeros
        level = sales / max(found.points, 1) if self.form.has_sizes else found.mean
        size = found.mean * found.points / (sales or 1)
        top = 1 if self.form.has_sizes else 1e6 * level
        table[LEVEL, :3] = level, 1e-6 * level, top if level else 0
        table[MEAN] = table[LEVEL] * self.form.reverts
        if self.form.has_sizes:
            table[SIZE, :3] = size, 1e-3 * size, 1e3 * size
        return table

    def with_priors(self) -> Array:
        table, form = self.entries(), self.form
        for slot, (median, spread) in _PRIORS.items():
            table[slot, CENTRE:GROUP] = log(median), spread**-2
        for slot in LEVEL, MEAN, SIZE:
            table[slot, CENTRE:GROUP] = log(table[slot, START] or 1), 1
        for group, (first, stop) in enumerate(
            zip(form.edges, form.edges[1:], strict=False), 1
        ):
            table[first:stop] = 0, -_LOG_REACH, _LOG_REACH, 0, _SEASON_SPREAD**-2, group
            if (logs := self._evident_season(group - 1)) is not None:
                variance = max(float(logs @ logs) / len(logs), _SEASON_SPREAD**2)
                table[first:stop, START], table[first:stop, PRECISION:] = (
                    logs,
                    (1 / variance, -group),
                )
                if (
                    form.follows and logs.min() < -2
                ):  # it rests for a part of each cycle
                    table[ALPHA, PRECISION] *= _FIRMER
        if form.design.terms:
            coefs = table[form.edges[-1] :]
            is_logged = [term.is_logged for term in form.design.terms]
            plausible = (
                _ELASTICITY * self._unit / np.where(is_logged, 1, self._sizes[2] ** 0.5)
            )
            coefs[:, PRECISION] = np.minimum(_EFFECT_SPREAD, plausible) ** -2
            coefs[:, CENTRE] = coefs[:, START]
            # Only a regressor that has moved enough may learn how wide its prior is.
            groups = 100 + np.arange(len(coefs))
            coefs[:, GROUP] = np.where(plausible > 0.1, groups, -groups)
        return table

    def problem(self, entries: Array, tolerance: float, steps: int) -> DemandFit:
        code, is_whole = self.form.code, self.census.is_whole
        return DemandFit(
            code, is_whole, self.y, self._seasons, self._x, entries, tolerance, steps
        )

    def scaled(self, slot: int, value: float) -> float:
        """A parameter as `DemandFit` has it."""
        first = self.form.edges[-1]
        return value * (self._unit[slot - first] if slot >= first else 1)

    def demand(self, theta: Array, df: float, least: float | None = None) -> Demand:
        """At a theta as `DemandFit` has it, which also knows the `least` factor."""
        theta = theta.copy()
        theta[self.form.edges[-1] :] /= self._unit
        moment = np.zeros(MOMENT)
        moment[:HEAD] = theta[:HEAD]
        found = Demand(
            self.form,
            theta,
            self.census.is_whole,
            self._centre,
            self._usual,
            self._place,
            moment,
            self._raw,
            self._given,
            df + self._df,
        )
        moment[LEAST] = least or least_factor(
            np.exp(found.log_factors(self._place, self._given, len(self.y)))
        )
        return found


@lru_cache(maxsize=256)
def _blank(form: DemandForm) -> Array:
    table = np.zeros((form.edges[-1] + len(form.design.terms), GROUP + 1))
    table[ALPHA, :3] = 0.1, 1e-4, 1
    table[REVERSION, :3] = np.multiply((0.1, 1e-4, 1), form.reverts)
    table[FOLLOWING, :3] = np.multiply((0.03, 1e-4, 0.5), form.follows)
    if form.has_sizes:
        table[SIZE_WEIGHT, :3], table[DISPERSION, :3] = (0.1, 1e-4, 1), (0.5, 0.01, 3)
    elif form.family == "negative_binomial":
        table[DISPERSION, :3] = 0.5, 1e-6, 1e12
    table[HEAD:, LOWER:CENTRE] = -_LOG_REACH, _LOG_REACH
    table[form.edges[:-1], LOWER:CENTRE] = 0  # the level stands in for one factor
    if HOLIDAYS in form.design.names:  # their effects are shrunk already
        table[-1, :3] = 1
    return table


def maximize(
    posed: Posed, fixed: Mapping[int, float], start: Array | None, steps: int
) -> Demand:
    """By the likelihood. `fixed` is by slot, and `start` has the parameters."""
    table, slots = posed.entries(), list(posed.form.slots.values())
    if not posed.form.has_sizes and table[DISPERSION, UPPER]:
        excess = (
            np.nanmean(
                np.diff(posed.y[posed.y == posed.y], prepend=posed.census.mean) ** 2
            )
            / 2
            / (posed.census.mean or 1)
            - 1
        )
        table[DISPERSION, START] = max(excess, 0.1)
    for slot, value in zip(slots, () if start is None else start, strict=False):
        table[slot, START] = np.clip(
            posed.scaled(slot, value), *table[slot, LOWER:CENTRE]
        )
    for slot, value in fixed.items():
        table[slot, :3] = posed.scaled(slot, value)
    is_free = table[:, LOWER] < table[:, UPPER]
    for slot, other in (ALPHA, REVERSION), (REVERSION, ALPHA):
        if is_free[slot] and not is_free[other]:
            table[slot, UPPER] = max(1 - table[other, START], table[slot, LOWER])
    problems = []
    for weights in (
        _STARTS if start is None and posed.census.mean else [table[:2, START]]
    ):
        table[:2, START] = np.clip(weights, table[:2, LOWER], table[:2, UPPER])
        problems.append(posed.problem(table, 1e-8, steps))
    solve(problems)
    best = min(problems, key=lambda problem: problem.loss)
    return replace(
        posed.demand(best.theta, int(is_free.sum())), converged=best.converged
    )

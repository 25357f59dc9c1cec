"""The results of `auto_ets(..., combine=True)`."""

from dataclasses import replace
from textwrap import shorten
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable
from statsmodels.tools.sm_exceptions import ValueWarning

from .._auto.account import dropped_season
from .._auto.availability import describe_availability
from .._auto.cleaning import Cleaning
from .._auto.closures import closures_of, is_refuted
from .._auto.combination import Combination, WeightedMember
from .._auto.driver import candidates_of, choose, failure_of
from .._auto.forms import design_for, shrinks
from .._auto.options import Options
from .._auto.record import Candidates
from .._cached import cached_property
from .._estimation.constancy import constancy_tests
from .._estimation.design import Design
from .._estimation.explanation import CALENDAR_PART, COLUMN_RANK, Explanation, Part
from .._estimation.form import HOLIDAYS, Array
from .._estimation.outliers import Outliers
from .._estimation.sample import has_data, require_data, require_whole
from .._families.protocol import Member, Update
from .._families.series import Batch, Series
from .._forecast.combined import averaged
from .._forecast.limits import (
    check_within,
    describe_limits,
)
from .._forecast.protocol import Forecast
from .._forecast.window import Window
from .._input.aliases import FrameOrArray, SeriesOrArray, TableLike
from .._input.arguments import flag
from .._input.continuation import read_more, read_other, reread, ticks_after
from .._input.observations import Observations
from .._input.periods import read_periods
from .._models.families import named_results
from .._results import plots
from .._results.counts import CountResults
from .._results.effect_plots import Paths
from .._results.explaining import Explaining
from .._results.markup import numbered, summary_of
from .._results.outliers import describe_outliers, outliers_in
from .._results.response import Curve, relative_variance
from .._results.results import SmoothingResults
from .._results.summary import describe_design, describe_gaps
from .._statsmodels import Saving, unwrap
from .._terms.report import describe_terms, effects_table
from .._warnings import warn
from .responses import carry_over, describe_responses, shape_variances

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure


class CombinedResults(Explaining, Saving):
    """A weighted average of fitted models, as ``auto_ets(combine=True)`` returns it.

    Its forecast is a mixture of its members' distributions, which allow for estimated
    parameters. It has no likelihood or parameters; each of its `members` has.
    """

    def __init__(
        self,
        data: Observations,
        combination: Combination,
        candidates: Candidates,
        options: Options,
    ) -> None:
        self._observations, self._combination = data, combination
        self._candidates, self._options = candidates, options

    def _forecast(self, window: Window) -> Forecast:
        unlaunched = max(self._cleaning.launch - self.nobs - window.start, 0)
        return self._combination.forecast(window, unlaunched)

    @property
    def _design(self) -> Design:
        asked = design_for(self._options, self._observations.sources)
        return replace(asked, closures=self._members[0].closures)

    @property
    def _periods(self) -> tuple[float, ...]:
        return self._options.periods

    @property
    def _members(self) -> list[Member]:
        return [share.member for share in self._combination.shares]

    @property
    def nobs(self) -> int:
        """The number of periods."""
        return len(self._observations)

    @property
    def candidates(self) -> pd.DataFrame:
        """Every form that was tried: its criterion and weight, or why it failed."""
        weights = zip(self._members, self._combination.weights.tolist(), strict=True)
        now = {member.description: weight for member, weight in weights}
        return self._candidates.reweighed(now, "needs positive data").table()

    @property
    def weights(self) -> pd.Series:
        """The weight of each of `members`, largest first."""
        return pd.Series(
            self._combination.weights,
            [m.description.label for m in self._members],
            copy=True,
        ).iloc[self._ranks]

    @property
    def _ranks(self) -> np.ndarray:
        return np.argsort(-self._combination.weights, kind="stable")

    @cached_property
    def members(self) -> list["SmoothingResults | CountResults | CombinedResults"]:
        """The results of the models that are averaged, on the data less their calendar."""
        data = self._observations
        data = replace(data, y=self._cleaning.applied_to(Series.of(data)).y)
        return [
            named_results(member, data) or self._of_one(member)
            for member in map(self._members.__getitem__, self._ranks)
        ]

    def _of_one(self, member: Member) -> "CombinedResults":
        """For a member that is no named model."""
        alone = replace(
            self._combination,
            shares=[WeightedMember(member, [0])],
            weights=np.ones(1),
            owners=np.zeros(1, np.intp),
            track=None,
            cleanings=[self._cleaning._replace(spikes=None, noise=())],
        )
        candidates = self._candidates.reweighed(
            {member.description: 1.0}, "is another member"
        )
        return CombinedResults(self._observations, alone, candidates, self._options)

    @property
    def outliers(self) -> pd.Series:
        """The observations that members with most of the weight have set aside.

        They lie far from their prediction, or within a shift of the level that has passed.
        """
        require_data(self._observations.y)
        return outliers_in(self._observations, self._outliers())

    def _outliers(self) -> Outliers | None:
        if self._options.robust is False:
            return None
        votes = np.zeros((2, self.nobs))
        for weight, member in zip(
            self._combination.weights, self._members, strict=True
        ):
            votes += weight * np.array(member.outliers(0) or False)
        own = self._cleaning.availability
        for start, stop in self._cleaning.outages + (own.gaps if own else ()):
            votes[0, start:stop] = ~np.isnan(self._observations.y[start:stop])
        return Outliers(*votes > 0.5)

    @property
    def _cleaning(self) -> Cleaning:
        return self._combination.cleanings[0]

    @property
    def calendar_effects(self) -> pd.DataFrame:
        """A row for each calendar term, the largest first: its "effect", with 95% bounds.

        They are in the unit of the data, at its level when it was fitted.
        """
        return effects_table(self._cleaning.terms, self._observations.holidays)

    def _explained(self, window: Window) -> Explanation:
        """The holidays get their share of the calendar's part."""
        parts, terms = self._forecast(window).explain(), self._cleaning.terms
        dates = self._combination.ends[0]
        if terms is None or dates is None or dates.holidays is None:
            return parts
        moments, named = (
            dates.moments(window.start, window.stop),
            Part(COLUMN_RANK, HOLIDAYS),
        )
        whole, own = (
            t.over(moments, dates.holidays).effects
            for t in (terms, terms.of_holidays())
        )
        # Where the effects cancel, each counts as much as a small one would.
        rates = np.where(
            np.abs(whole) > 1e-6,
            parts[CALENDAR_PART] / np.where(whole, whole, 1),
            1 if terms.adds else sum(parts.values()),
        )
        return parts | {
            CALENDAR_PART: parts[CALENDAR_PART] - rates * own,
            named: parts.get(named, 0) + rates * own,
        }

    @property
    def carry_over(self) -> pd.Series:
        """For each regressor, the share of its effect that lasts into the next period.

        It is negative where an effect is borrowed from that period, and near 0 where there is
        no clear effect.
        """
        self._require_regressors()
        names, weights = self._observations.regressors, self._combination.weights
        return pd.Series(
            carry_over(names, self._members, weights), names, name="carry_over"
        )

    def _rates(self) -> list[float]:
        return [each.rate for m in self._members for each in m.responses(0).values()]

    def _effect_variances(self, curve: Curve) -> Array:
        """Of its size, or of its shape if that is more."""
        series = self._cleaning.applied_to(Series.of(self._observations))
        series = series.while_open(self._members[0].closures)
        in_logs = self._members[self._ranks[0]].error_power > 0 and series.lowest > 0
        # The members' slopes differ with their scales, which says nothing of that size.
        paths = self._coefficient_paths(between=False)
        size = relative_variance(paths, self._observations.regressors[curve.column])
        shape = shape_variances(series, curve, self._periods, in_logs)
        return np.maximum(size * curve.effects**2, shape)

    @property
    def fittedvalues(self) -> SeriesOrArray:
        """One-step predictions."""
        return self.predict()

    @property
    def resid(self) -> SeriesOrArray:
        """The observations less `fittedvalues`."""
        return self._observations.y - self.fittedvalues

    @property
    def coefficients(self) -> FrameOrArray:
        """Each regressor's coefficient after each period, averaged over the members.

        It is the effect of one more unit in an average season, also where a member works
        in logarithms, and 0 in one that leaves the regressor out. Lags that the members
        have added by themselves are not in it.
        """
        names = self._coefficient_names
        paths = self._table(
            self._average([m.parts(0).coefficients for m in self._members])
        )
        return self._observations.wrap(paths, names=names)

    @property
    def _coefficient_names(self) -> list[str]:
        return [name for name in self._design.names if name != HOLIDAYS]

    def _table(self, paths: dict[str, Array]) -> Array:
        table = np.zeros((self.nobs, len(self._coefficient_names)))
        for column, name in zip(table.T, self._coefficient_names, strict=True):
            column[:] = paths.get(name, 0)
        return table

    def _coefficient_paths(self, smoothed: bool = False, between: bool = True) -> Paths:
        """With the variance of the members' mixture."""
        weights, members = self._combination.weights, self._members
        moments = [
            (smoothed and m.smoothed(0))
            or (m.parts(0).coefficients, m.coefficient_variances(0))
            for m in members
        ]
        each, within = (
            np.array([*map(self._table, own)]) for own in zip(*moments, strict=True)
        )
        each[:, : self._cleaning.launch] = within[:, : self._cleaning.launch] = 0
        means = np.tensordot(weights, each, 1)
        variances = np.tensordot(weights, within + between * (each - means) ** 2, 1)
        moves = [bool(m.description.varying) for m in members]
        learn = shrinks(self._options, self._observations.sources)
        return Paths(
            self._coefficient_names,
            means,
            variances,
            np.ptp(means, axis=0) > 0,
            have_bands=bool(learn or weights @ moves < 0.5),
        )

    def _effect_paths(self) -> Paths:
        return self._coefficient_paths(True)

    def _multiplies(self) -> bool:
        are_relative = [m.error_power > 0 for m in self._members]
        return bool(self._combination.weights @ are_relative > 0.5)

    def _fitted_anew(self, data: Observations, idle: list[str]) -> "CombinedResults":
        require_whole(self._combination.is_whole)
        return self._refit(data)

    def _constancy(self) -> tuple[list[str], Array]:
        for results in map(unwrap, self.members):
            if (
                isinstance(results, SmoothingResults)
                and not results._form.multiplicative
            ):
                terms = results._estimate.sample.terms
                own = {term.plain_name: term.name for term in terms}
                if tested := [name for name in self._coefficient_names if name in own]:
                    return tested, constancy_tests(
                        results._estimate, [own[n] for n in tested]
                    )
        if any(isinstance(each, CombinedResults) for each in self.members):
            additive = self._options._replace(
                code="AZZ"
            )  # its members are named models
            require_whole(self._combination.is_whole)
            data = self._observations
            return CombinedResults(
                data, *choose_for(data, additive), additive
            )._constancy()
        raise ValueError(
            "No member has regressors and additive components, which the test needs. Use "
            "ETSX(endog, exog).fit().test_constancy()."
        )

    def _average(self, parts: list[dict[str, Array]]) -> dict[str, Array]:
        means = averaged(parts, self._combination.weights)
        for path in means.values():
            path[: self._cleaning.launch] = 0
        return means

    def plot_components(
        self,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the data with the fit, the members' average states, and the residuals.

        Parameters
        ----------
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        means = self._average([m.parts(0).components for m in self._members])
        order = ["level", "trend", "season", "effect"]
        parts = {
            name: means[name]
            for name in sorted(means, key=lambda n: order.index(n.split()[0]))
        }
        parts["residuals"] = np.asarray(self.resid)
        title = f"average of {len(self._members)} model" + "s" * (
            len(self._members) > 1
        )
        return plots.fit_and_parts(
            self._observations,
            title,
            self.fittedvalues,
            parts,
            self._periods,
            fig,
            figsize,
        )

    def summary(self) -> Summary:
        """Summarise the members.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        table = self.candidates.query("weight > 0").drop(
            columns=["criterion", "reason"]
        )
        if table.llf.isna().any():  # likelihoods have had no say
            table = table.drop(columns=["llf", "df", self._candidates.ic])
        cells = table.map(
            lambda v: (
                shorten(v, 55, placeholder=" ...") if isinstance(v, str) else f"{v:.3f}"
            )
        )
        if "df" in table:
            cells["df"] = table.df.map("{:.3g}".format)
        title = f"Combined Results for {self._observations.name or 'y'} ({self.nobs} periods)"
        members = SimpleTable(cells.to_numpy().tolist(), list(cells), title=title)
        notes = [
            *self._candidates.describe(),
            *describe_design(self._design),
            *describe_terms(self._cleaning.terms, self._observations.holidays),
            *describe_responses(self._members[self._ranks[0]]),
            *describe_gaps(self._observations),
        ]
        if has_data(self._observations.y):
            notes += describe_outliers(self._observations, self._outliers())
        if self._cleaning.launch:
            notes.append(
                f"The {self._cleaning.launch} periods before the first sale are no history."
            )
        notes += describe_availability(self._cleaning.availability)
        if (spikes := self._cleaning.spikes) and spikes.recur:
            notes.append(
                f"Outliers have recurred, in {len(spikes.sizes)} of {spikes.periods} "
                "periods. Intervals and totals allow for more; point forecasts do not."
            )
        if held := describe_limits(self._combination.bounds):
            notes.append(held)
        return summary_of([members], numbered(notes))

    def append(
        self, endog: TableLike, exog: TableLike | None = None, refit: bool = False
    ) -> "CombinedResults":
        """Return the combination for the sample followed by new observations.

        Parameters
        ----------
        endog, exog : array_like
            The periods after the sample.
        refit : bool
            Search anew. Without it, members and parameters are held, and the weights and
            the spread follow the new errors; but a sale at a time that was inferred to be
            closed brings on a refit, as does a new opening day.
        """
        require_data(self._observations.y)
        known, is_whole = self._observations, self._combination.is_whole
        data = reread(endog, exog, known) if is_whole else None
        data = data or known.followed_by(read_more(endog, exog, known))
        refits = flag(refit, "refit")
        if not data.index[: len(known)].equals(known.index):
            return self._reopened(data)
        if refits:
            require_whole(is_whole)
            return self._refit(data)
        closures, series = self._members[0].closures, Series.of(data)
        if is_whole and (
            is_refuted(closures, self._options, series)
            or self._cleaning.is_refuted(series, len(known))
        ):
            return self._refit(data)
        new = np.where(np.arange(len(data)) < len(known), np.nan, data.y)
        check_within(replace(data, y=new), self._combination.limits, is_whole=False)
        return self._holding(data, "appended")

    def extend(
        self, endog: TableLike, exog: TableLike | None = None
    ) -> "CombinedResults":
        """Return the combination for new observations alone, at their cost only.

        Parameters
        ----------
        endog, exog : array_like
            The periods after the sample.
        """
        more = read_more(endog, exog, self._observations)
        check_within(more, self._combination.limits, is_whole=False)
        return self._knowing(more.z)._holding(more, "extended")

    def _refiltered(self, data: Observations) -> "CombinedResults":
        return self._holding(data, "appended")

    def apply(
        self, endog: TableLike, exog: TableLike | None = None, refit: bool = False
    ) -> "CombinedResults":
        """Return the combination on other data.

        Parameters
        ----------
        endog, exog : array_like
            Their labels tell in which season they begin. Without a refit, the members keep
            their smoothing weights, and start from a level and season that suit these data.
        refit : bool
            As for `append`.
        """
        data = read_other(endog, exog, self._observations, may_close=True)
        if flag(refit, "refit"):
            return self._refit(data)
        if self._cleaning.terms and data.dates is None:
            warn(
                "endog has no dates, so the calendar's effects are left out. Index it by "
                "dates, or use refit=True.",
                ValueWarning,
            )
        is_seasonal = any(member.periods for member in self._members)
        return self._restarted(
            data, ticks_after(data, self._observations) if is_seasonal else 0
        )

    def _restarted(self, data: Observations, apart: int) -> "CombinedResults":
        check_within(data, self._combination.limits)
        return self._holding(data, "applied", apart)

    def _refit(self, data: Observations) -> "CombinedResults":
        return CombinedResults(data, *choose_for(data, self._options), self._options)

    def _reopened(self, data: Observations) -> "CombinedResults":
        """With more opening times, the day and the week have other lengths."""
        old, new = (
            read_periods(None, d.timeline, True) for d in (self._observations, data)
        )
        lengths = dict(zip(old, new, strict=False))
        periods = tuple(lengths.get(m, m) for m in self._options.periods)
        options = self._options._replace(periods=periods)
        return CombinedResults(data, *choose_for(data, options), options)

    def _holding(
        self, data: Observations, update: Update, apart: int = 0
    ) -> "CombinedResults":
        self._options.check(data.while_open(self._members[0].closures))
        y, batch = self._observations.y, Batch([Series.of(data, apart)])
        goes_on = update != "extended" and np.array_equal(data.y[: len(y)], y, True)
        known = len(y) * (goes_on and not apart)
        combination = self._combination.updated(batch, update, known)
        if not combination.shares:
            data.require_positive("Each member", "Use refit=True, on all the data.")
        return CombinedResults(data, combination, self._candidates, self._options)

    def remove_data(self) -> None:
        """Discard the data. The combination still forecasts, extends and summarises."""
        empty = self._holding(self._observations.emptied(), "emptied")
        self.__dict__ = empty.__dict__


def choose_for(data: Observations, options: Options) -> tuple[Combination, Candidates]:
    """Make the choice for a batch of one."""
    series = Series.of(data)
    options.check(data.while_open(closures_of(series, options)))
    check_within(data, options.limits)
    choice = choose(Batch([series]), options)
    if choice.best[0] is None:
        raise ValueError(failure_of(choice, 0, options))
    if dropped := dropped_season(choice.options[0]):
        warn(dropped, ValueWarning)
    return choice.combination, candidates_of(choice)

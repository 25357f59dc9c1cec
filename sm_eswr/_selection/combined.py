"""The results of `auto_ets(..., combine=True)`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.smpickle import load_pickle, save_pickle
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._input.arguments import flag
from .._input.continuation import read_more, read_other
from .._input.observations import Observations
from .._models.families import model_for
from .._results.candidates import Candidates
from .._results.distribution import Source
from .._results.forecasting import Forecasting
from .choice import Choice, label
from .mixture import Mixture
from .record import record
from .search import Contest

Step = Callable[[Estimate, Array, Array | None], Estimate]


class CombinedResults(Forecasting):
    """A weighted average of fitted models, as ``auto_ets(combine=True)`` returns it.

    Its variances add the members' disagreement to their own. It has no likelihood or
    parameters; each of its `members` has.
    """

    def __init__(
        self,
        data: Observations,
        estimates: list[Estimate],
        weights: Array,
        candidates: Candidates,
        choice: Choice,
    ) -> None:
        self._observations, self._estimates, self._weights = data, estimates, weights
        self._candidates, self._choice = candidates, choice

    def _source(self, start: int, stop: int, cut: int, future: Array | None) -> Source:
        names = self._observations.regressors
        return Mixture(self._estimates, self._weights, names, start, stop, cut, future)

    @property
    def nobs(self) -> int:
        """The number of periods."""
        return len(self._observations)

    @property
    def candidates(self) -> pd.DataFrame:
        """Every form that was tried: its criterion and weight, or why it failed."""
        return self._candidates.table()

    @property
    def weights(self) -> pd.Series:
        """The weight of each of `members`, largest first."""
        return pd.Series(self._weights, [label(e.sample.spec) for e in self._estimates])

    @cached_property
    def members(self) -> list[Any]:
        """The results of the models that are averaged."""
        data = self._observations
        return [
            model_for(data.keeping(e.sample.form.regressors), e.sample)._results(e)
            for e in self._estimates
        ]

    @property
    def fittedvalues(self) -> Any:
        """One-step predictions."""
        return self.predict()

    @property
    def resid(self) -> Any:
        """The observations less `fittedvalues`."""
        return self._observations.y - self.fittedvalues

    def summary(self) -> Summary:
        """Summarise the members.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        table = self.candidates.query("weight > 0").drop(
            columns=["criterion", "reason"]
        )
        cells = table.map(lambda v: v if isinstance(v, str) else f"{v:.3f}")
        cells["df"] = table.df.map("{:g}".format)
        title = f"Combined Results for {self._observations.name or 'y'} ({self.nobs} periods)"
        summary = Summary()
        summary.tables.append(
            SimpleTable(cells.to_numpy().tolist(), list(cells), title=title)
        )
        summary.add_extra_txt(["Notes:", f"[1] {self._candidates.describe()}"])
        return summary

    def append(
        self, endog: Any, exog: Any = None, refit: bool = False
    ) -> "CombinedResults":
        """Return the combination for the sample followed by new observations.

        Parameters
        ----------
        endog, exog : array_like
            The periods after the sample.
        refit : bool
            Search and weigh anew, instead of holding members, parameters and weights.
        """
        self._estimates[0].sample.require_data()
        data = self._observations.followed_by(
            read_more(endog, exog, self._observations)
        )
        if flag(refit, "refit"):
            self._estimates[0].sample.require_whole()
            return combine(data, self._choice)
        return self._holding(data, Estimate.appended)

    def extend(self, endog: Any, exog: Any = None) -> "CombinedResults":
        """Return the combination for new observations alone, at their cost only.

        Parameters
        ----------
        endog, exog : array_like
            The periods after the sample.
        """
        return self._holding(
            read_more(endog, exog, self._observations), Estimate.extended
        )

    def apply(
        self, endog: Any, exog: Any = None, refit: bool = False
    ) -> "CombinedResults":
        """Return the combination on other data.

        Parameters
        ----------
        endog, exog : array_like
        refit : bool
            As for `append`.
        """
        data = read_other(endog, exog, self._observations)
        if flag(refit, "refit"):
            return combine(data, self._choice)
        return self._holding(data, Estimate.applied)

    def _holding(self, data: Observations, step: Step) -> "CombinedResults":
        estimates = []
        for estimate in self._estimates:
            form = estimate.sample.form
            data.check_against(
                estimate.sample.spec,
                'Refit, or combine additive forms only: model="AZZ".',
            )
            estimates.append(step(estimate, data.y, data.columns(form.regressors)))
        return CombinedResults(
            data, estimates, self._weights, self._candidates, self._choice
        )

    def remove_data(self) -> None:
        """Discard the data. The combination still forecasts, extends and summarises."""
        empty = self._holding(self._observations.emptied(), Estimate.emptied)
        self.__dict__ = empty.__dict__

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write the combination to a file.

        Parameters
        ----------
        fname : path or file
        remove_data : bool
            Call `remove_data` first.
        """
        if remove_data:
            self.remove_data()
        save_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read what `save` wrote. It is a pickle, so load only files that you trust.

        Parameters
        ----------
        fname : path or file
        """
        return load_pickle(fname)


def combine(data: Observations, choice: Choice) -> CombinedResults:
    choice.check(data)
    contest = Contest(choice, data.y, data.z, data.regressors)
    members = contest.run()
    weights = np.array([member.weight for member in members])
    return CombinedResults(
        data,
        [member.estimate() for member in members],
        weights,
        record(contest),
        choice,
    )

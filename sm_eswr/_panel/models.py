"""Reading the arguments that say what to fit to each series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._auto.options import Options
from .._calendar.calendar import Calendar
from .._estimation.design import Lags, is_of
from .._estimation.estimate import Search
from .._estimation.form import BUILT_IN, HOLIDAYS
from .._estimation.specification import Specification
from .._input.gaps import NAMED, Gaps
from .._input.lags import read_lags
from .._input.periods import read_periods
from .._models.base import SmoothingModel
from .._models.candidates import named_demand, named_smoothing
from .._models.counts import CountETS
from .._models.options import read_horizon
from .._selection.arguments import Arguments, limits_of, read_criterion, read_options

_OUR_NAMES = {
    "season_length": "seasonal_periods",
    "step_size": "step",
    "input_size": "window",
    "X_df": "future",
}


@dataclass(frozen=True)
class Models:
    """The caller's arguments; `options_for` reads them once a series' calendar is known."""

    model: Any
    combine: bool
    seasonal_periods: Any
    ic: str | None
    horizon: int | None
    others: dict[str, Any]
    holidays: Any = None

    def options_for(
        self, calendar: Calendar, names: tuple[str, ...], columns: tuple[str, ...]
    ) -> Options:
        """`names` are a series' own: indicators stand in for the categorical `columns`."""
        others = self.others
        if "lags" in others:
            others = others | {"lags": dict(self.lags_for(names, columns)) or None}
        return replace(self, others=others)._options(calendar, names)

    @property
    def gaps(self) -> Gaps:
        return Gaps(
            NAMED if isinstance(self.model, type) else "bridge", self.seasonal_periods
        )

    @property
    def may_close(self) -> bool:
        """As for `read_labels`."""
        return bool(self.combine) and not isinstance(self.model, type)

    def lags_for(self, names: tuple[str, ...], columns: tuple[str, ...]) -> Lags:
        lags = read_lags(self.others.get("lags"), columns)
        return tuple(lag for lag in lags if any(is_of(name, lag[0]) for name in names))

    def _options(self, calendar: Calendar, regressors: tuple[str, ...]) -> Options:
        if name := next((name for name in self.others if name in _OUR_NAMES), None):
            raise TypeError(f"{name} is statsforecast's name. Use {_OUR_NAMES[name]}.")
        if "exog" in self.others:
            raise TypeError(
                'A panel takes no exog. Use future, with a table or "forecast".'
            )
        periods = read_periods(self.seasonal_periods, calendar)
        if isinstance(self.model, type) and issubclass(self.model, CountETS):
            if self.horizon is not None:
                raise ValueError("CountETS is fitted by its likelihood. Drop horizon.")
            model = self._stand_in(periods if self.seasonal_periods else (), regressors)
            return Options(
                periods=periods,
                limits=limits_of(self.others.get("limits", "auto"), combine=False),
                closures=model._form.design.closures,
                named=named_demand(model, read_criterion(self.ic)),
            )
        if isinstance(self.model, type) and issubclass(self.model, SmoothingModel):
            spec = self._specification(periods, regressors)
            search = Search(horizon=read_horizon(self.horizon, spec.form, 10**9))
            return Options(
                periods=periods,
                limits=limits_of(self.others.get("limits", "auto"), combine=False),
                closures=spec.design.closures if spec.design else (),
                named=named_smoothing(spec, search, read_criterion(self.ic)),
            )
        allowed = [name for name in Arguments._fields if name not in vars(self)]
        if unknown := set(self.others).difference(allowed):
            raise TypeError(
                f"Unexpected keyword arguments {sorted(unknown)}. With a code for model, the "
                f"options are {allowed}; for others, give the class ETS, ETSX or ESWR."
            )
        arguments = Arguments(
            model=self.model,
            combine=self.combine,
            ic=self.ic,
            horizon=self.horizon,
            seasonal_periods=self.seasonal_periods,
            **self.others,
        )
        return read_options(arguments, calendar, regressors)

    def _specification(
        self, periods: tuple[float, ...], regressors: tuple[str, ...]
    ) -> Specification:
        if (self.model.__name__ == "ETS") == bool(regressors):
            raise ValueError(
                f"model is {self.model.__name__}, and the regressors are {list(regressors)}. "
                "Use ETS with regressors=[], or ETSX or ESWR with some."
            )
        return self._stand_in(periods, regressors)._sample.spec

    def _stand_in(self, periods: tuple[float, ...], regressors: tuple[str, ...]) -> Any:
        """Let the constructor check the options, on made-up data."""
        if refused := {"dates", "missing"}.intersection(self.others):
            raise TypeError(f"{sorted(refused)} does not apply to a panel. Drop it.")
        options = {
            name: value for name, value in self.others.items() if name != "limits"
        }
        lags = read_lags(options.get("lags"), regressors)
        length = 10 + max((max(each) for _, each in lags), default=0)
        ramp = pd.Series(
            np.arange(2.0, 2 + length),
            pd.period_range("2000", periods=length, freq="D"),
        )
        given = {name: ramp for name in regressors if name not in BUILT_IN}
        if HOLIDAYS in regressors:
            options["holidays"] = []
        exog = [pd.DataFrame(given)] * bool(given)
        return self.model(ramp, *exog, seasonal_periods=periods or 1, **options)

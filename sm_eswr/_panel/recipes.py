"""Reading the arguments that say what to fit to each series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._estimation.estimate import Search
from .._estimation.specification import Specification
from .._input.arguments import option
from .._models.base import SmoothingModel
from .._models.options import read_horizon, read_periods
from .._selection.choice import read_choice
from .fitters import Automatic, Fitter, Single

_CHOICE_OPTIONS = {
    "damped": None,
    "allow_multiplicative_trend": False,
    "restrict": True,
    "boxcox": None,
    "ar_errors": False,
}
_OUR_NAMES = {
    "season_length": "seasonal_periods",
    "step_size": "step",
    "input_size": "window",
    "X_df": "future",
}


@dataclass(frozen=True)
class Recipe:
    """The caller's arguments; `prepared` reads them once the panel's period is known."""

    model: Any
    combine: bool
    seasonal_periods: Any
    ic: str
    horizon: int | None
    options: dict[str, Any]

    def prepared(self, implied_period: int, regressors: tuple[str, ...]) -> Fitter:
        if name := next((name for name in self.options if name in _OUR_NAMES), None):
            raise TypeError(f"{name} is statsforecast's name. Use {_OUR_NAMES[name]}.")
        given = self.seasonal_periods
        periods = read_periods(implied_period if given is None else given, None)
        if isinstance(self.model, type) and issubclass(self.model, SmoothingModel):
            spec = self._specification(periods, regressors)
            search = Search(horizon=read_horizon(self.horizon, spec.form, 10**9))
            return Single(spec, search, option(self.ic, "ic", ("aicc", "aic", "bic")))
        if unknown := set(self.options).difference(_CHOICE_OPTIONS):
            raise TypeError(
                f"Unexpected keyword arguments {sorted(unknown)}. With a code for model, the "
                f"options are {list(_CHOICE_OPTIONS)}; for others, give the class ETS, "
                "ETSX or ESWR."
            )
        options = _CHOICE_OPTIONS | self.options
        choice = read_choice(
            self.model,
            periods=periods,
            ic=self.ic,
            combine=self.combine,
            horizon=self.horizon,
            **options,
        )
        return Automatic(choice, regressors)

    def _specification(
        self, periods: tuple[int, ...], regressors: tuple[str, ...]
    ) -> Specification:
        """Let the constructor check the options, on a stand-in for the data."""
        if (self.model.__name__ == "ETS") == bool(regressors):
            raise ValueError(
                f"model is {self.model.__name__}, and the regressors are {list(regressors)}. "
                "Use ETS with regressors=[], or ETSX or ESWR with some."
            )
        if refused := {"dates", "missing"}.intersection(self.options):
            raise TypeError(f"{sorted(refused)} does not apply to a panel. Drop it.")
        ramp = np.arange(2.0, 12)
        exog = [pd.DataFrame(dict.fromkeys(regressors, ramp))] * bool(regressors)
        return self.model(
            ramp, *exog, seasonal_periods=periods or 1, **self.options
        )._sample.spec

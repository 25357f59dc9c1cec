"""Models of similar days, as candidates."""

from math import inf

from ..._estimation.form import Array
from ..._estimation.regressors import pick
from ..rowwise import RowwiseFits
from ..series import Batch, Series
from .fit import backtested, fit
from .member import AnalogMember
from .model import AnalogForm, Analogs


class AnalogCandidate:
    """A `Candidate` that has no likelihood, and is judged by its recent errors."""

    floor, is_discrete = -inf, False

    def __init__(self, form: AnalogForm) -> None:
        self.form, self.description = form, form.description

    def pose(self, batch: Batch) -> RowwiseFits[Analogs]:
        return RowwiseFits([_Training(self.form, each) for each in batch], AnalogMember)


class _Training:
    def __init__(self, form: AnalogForm, series: Series) -> None:
        given = pick(series.z, series.names, form.design.sources)
        self._model = fit(form, series.y, given, series.phases)

    def last_forecasts(self, steps: int, origins: int) -> Array:
        self._model, forecasts, self._errors = backtested(self._model, steps, origins)
        return forecasts

    def standardized(self, steps: int, origins: int) -> Array:
        return self._errors

    def model(self) -> Analogs:
        return self._model

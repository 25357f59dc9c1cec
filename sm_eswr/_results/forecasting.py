"""The verbs that predict, for a single model and for a combination alike."""

from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._auto.regressor_forecasts import forecast_regressors
from .._estimation import limits
from .._estimation.design import Design
from .._estimation.form import BUILT_IN, Array
from .._estimation.origin import rows
from .._estimation.phases import later
from .._estimation.sample import has_data
from .._forecast.protocol import Forecast, check_simulation_size
from .._forecast.window import Window
from .._input.aliases import (
    Anchor,
    ForecastOptions,
    FrameOrArray,
    FutureExog,
    IntervalMethod,
    Labels,
    Numbers,
    RandomErrors,
    Seed,
    SeriesOrArray,
    Time,
)
from .._input.arguments import count
from .._input.continuation import (
    read_ahead,
    read_rows,
    read_scenario,
    refuse_exog,
    wants_forecasts,
)
from .._input.observations import Observations
from .._input.randomness import Shocks, read_generator
from . import plots
from .prediction import ForecastResults, PredictionResults, predictions_of, read_labels
from .totals import TotalForecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Self, Unpack


class Forecasting:
    """A subclass supplies `_forecast`, `_design` and `_periods`."""

    _observations: Observations

    @property
    def _design(self) -> Design | None:
        raise NotImplementedError

    @property
    def _periods(self) -> tuple[float, ...]:
        raise NotImplementedError

    def _forecast(self, window: Window) -> Forecast:
        raise NotImplementedError

    def _refiltered(self, data: Observations) -> "Self":
        """On its own periods, of which `data` know more."""
        raise NotImplementedError

    def _knowing(self, next_rows: Array | None) -> "Self":
        """The leads of the sample's last periods were guesses until now."""
        data = self._observations
        if next_rows is None or not (data.timing.leads and has_data(data.y)):
            return self
        return self._refiltered(replace(data, next_rows=next_rows[: data.timing.lead]))

    def _predicted(self, window: Window) -> Forecast:
        return self._knowing(window.next_rows)._forecast(window)

    def _window(self, start: int, stop: int, cut: int, future: Array | None) -> Window:
        """`future` has the last periods' regressors, as the models take them."""
        data = self._observations
        end = len(data)
        given = data.with_built_in(future, end, stop)
        return Window(start - end, stop - end, min(cut - end, 0), [given], data.sources)

    def _what_if(self, start: int, stop: int, cut: int, z: Array | None) -> Window:
        """With `z` in place of the last periods' regressors."""
        data = self._observations
        if z is not None and data.z is not None and data.timing.leads:
            if stop > len(data):
                raise ValueError(
                    "With a lead in lags, predict the sample and what follows it apart."
                )
            rows = len(z)
            z = data.timing.led(np.vstack([z, data.z[stop:]]), data.regressors)[:rows]
        return self._window(start, stop, cut, z)

    def _given(self, start: int, stop: int, cut: int, exog: Any) -> Window:
        """With `exog` for the periods after the sample; what it lacks is forecast."""
        data = self._observations
        names, timing, steps = data.regressors, data.timing, stop - len(data)
        if foresees := wants_forecasts(exog):
            if not names:
                refuse_exog(None if data.sources else exog, data)
                return self._window(start, stop, cut, None)
            z = np.full((max(steps, 0) + timing.lead, len(names)), np.nan)
        elif names and any(timing) and steps > (self._steps_known() * (exog is None)):
            limits.check(steps, limits.STEPS, "The number of steps", "Forecast fewer.")
            z = read_ahead(exog, data, steps)
        else:
            return self._window(start, stop, cut, self._future(exog, stop))
        ahead = timing.led(z, names)[:steps]
        if not foresees and not np.isnan(ahead).any():
            window = self._window(start, stop, cut, ahead)
        elif start < len(data):
            raise ValueError(
                "Regressors are forecast for periods after the sample. Start there, as with "
                'anchor="end", or give all their values.'
            )
        else:
            means, scenarios = (timing.led(each, names) for each in self._foreseen(z))
            window = self._window(start, stop, len(data), means[:steps])
            window = window.with_scenarios([scenarios[:, :steps]])
        return window._replace(next_rows=None if foresees else z)

    def _foreseen(self, future: Array) -> tuple[Array, Array]:
        data, design = self._observations, self._design
        z, closures = data.regressors_so_far, design.closures if design else ()
        periods = self._periods or tuple({data.timeline.period or 1} - {1})
        phases = later(data.phases, len(data) - len(z))
        return forecast_regressors(
            z, future, data.regressors, periods, phases, closures
        )

    def _labels(self, window: Window) -> pd.Index:
        data = self._observations
        return data.span(len(data) + window.start, len(data) + window.stop)

    def _future(self, exog: Any, stop: int) -> Array | None:
        data = self._observations
        steps = stop - len(data)
        limits.check(steps, limits.STEPS, "The number of steps", "Forecast fewer.")
        if exog is None and data.z is not None and 0 < steps <= self._steps_known():
            return data.z[-1:].repeat(steps, axis=0)  # no period will use them
        if steps > 0:
            return read_rows(exog, data, len(data), stop)
        if not data.regressors:
            refuse_exog(exog, data)
        elif exog is not None and not _repeats_sample(exog, data, stop):
            raise ValueError(
                "exog is for periods after the sample, and none is asked for. Drop it, "
                "or use dynamic= or apply() for other regressors in the sample."
            )
        return None

    def _steps_known(self) -> int:
        """How far ahead the sample holds all that the lags need."""
        if (design := self._design) is None:
            return 0
        if any(closure.source not in BUILT_IN for closure in design.closures):
            return 0
        return min((t.lag for t in design.terms if t.source not in BUILT_IN), default=0)

    def _over_range(self, start: Any, end: Any, dynamic: Any, exog: Any) -> Window:
        timeline = self._observations.timeline
        first = 0 if start is None else timeline.position(start, "start")
        last = (
            max(first, len(timeline) - 1)
            if end is None
            else timeline.position(end, "end", True)
        )
        if last < first:
            raise ValueError(
                f"end is {end!r}, before start. Give an end at or after start."
            )
        if dynamic is None or isinstance(dynamic, bool | np.bool_):
            cut = first if dynamic else len(timeline)
        elif isinstance(dynamic, Real):
            cut = first + count(dynamic, "dynamic", 0)
        else:
            cut = timeline.position(dynamic, "dynamic")
        if not wants_forecasts(exog):
            z = read_scenario(exog, self._observations, first, cut, last + 1)
            if z is not None:
                return self._what_if(first, last + 1, cut, z)._replace(hindsight=True)
        return self._given(first, last + 1, cut, exog)

    def _ahead(self, steps: Any, exog: Any) -> Window:
        timeline, end = self._observations.timeline, len(self._observations)
        if isinstance(steps, (int, Real)) or steps is None:
            stop = end + count(steps, "steps")
        elif (stop := timeline.position(steps, "steps", True) + 1) <= end:
            raise ValueError(f"steps is {steps!r}, within the sample. Use predict().")
        return self._given(end, stop, end, exog)

    def forecast(
        self,
        steps: Time = 1,
        exog: FutureExog | None = None,
        *,
        bias_adjust: bool = False,
    ) -> SeriesOrArray:
        """Return point forecasts.

        Parameters
        ----------
        steps : int, str or datetime
            How many periods, or the last one.
        exog : array_like or "forecast", optional
            The regressors in those periods. Columns are matched by name and rows by date.
            With "forecast" they are forecast too, which widens intervals; so are those of
            `past_only`, where they are absent or NaN. A lead needs as many more rows.
        bias_adjust : bool
            Under Box-Cox, return means instead of medians.

        Returns
        -------
        Series or ndarray
        """
        data = self._observations
        # The names are those that ETSModel and SARIMAX give.
        name = "predicted_mean" if data.regressors else "simulation"
        points = self._predicted(self._ahead(steps, exog)).points(bias_adjust)
        return data.wrap(points, len(data), name)

    def predict(
        self,
        start: Time | None = None,
        end: Time | None = None,
        dynamic: bool | Time | None = False,
        index: Labels | None = None,
        *,
        exog: FutureExog | None = None,
        bias_adjust: bool = False,
    ) -> SeriesOrArray:
        """Return point predictions, within the sample and beyond it.

        Parameters
        ----------
        start, end, dynamic, index, exog, bias_adjust
            As for `get_prediction`.

        Returns
        -------
        Series or ndarray
        """
        window, data = self._over_range(start, end, dynamic, exog), self._observations
        values = self._predicted(window).points(bias_adjust)
        if index is None:
            return data.wrap(values, len(data) + window.start)
        return pd.Series(values, read_labels(index, len(values)))

    def get_prediction(
        self,
        start: Time | None = None,
        end: Time | None = None,
        dynamic: bool | Time | None = False,
        index: Labels | None = None,
        method: IntervalMethod | None = None,
        simulate_repetitions: int = 1000,
        *,
        exog: FutureExog | None = None,
        random_errors: RandomErrors | None = None,
        rng: Seed | None = None,
        random_state: Seed | None = None,
        bias_adjust: bool = False,
    ) -> PredictionResults:
        """Return predictions with their intervals, within the sample and beyond it.

        Parameters
        ----------
        start, end : int, str or datetime, optional
            The first and last period; by default the sample's.
        dynamic : bool, int, str or datetime
            From here on, ignore the observations: an offset from `start`, or a date.
        index : Index, optional
            Labels for the result.
        method : {"exact", "simulated"}, optional
            By default a formula is used, if there is one and no `random_errors` are given. A
            fitted model's intervals allow for its estimated parameters, except with those or
            with "exact", which gives the textbook's.
        simulate_repetitions : int
            How many paths to simulate.
        exog : array_like, optional
            The regressors from the end of the sample to `end`. Rows from `dynamic` on
            stand in for the sample's own, with the coefficients that all data tell.
        random_errors : "bootstrap" or SciPy distribution, optional
            Simulate with these innovations instead.
        rng, random_state : int or NumPy generator, optional
            Either seeds the simulation. Without one, it repeats from call to call.
        bias_adjust : bool
            Under Box-Cox, return means instead of medians.

        Returns
        -------
        PredictionResults
        """
        window = self._over_range(start, end, dynamic, exog)
        shocks = self._shocks(random_errors, simulate_repetitions, rng, random_state)
        labels = self._labels(window)
        numbers = predictions_of(self._predicted(window), method, shocks, bias_adjust)
        return PredictionResults(
            numbers, self._observations, window.start, labels, index
        )

    def get_forecast(
        self,
        steps: Time = 1,
        exog: FutureExog | None = None,
        *,
        method: IntervalMethod | None = None,
        simulate_repetitions: int = 1000,
        random_errors: RandomErrors | None = None,
        rng: Seed | None = None,
        random_state: Seed | None = None,
        bias_adjust: bool = False,
    ) -> PredictionResults:
        """Return forecasts with their intervals.

        Parameters
        ----------
        steps, exog
            As for `forecast`.
        method, simulate_repetitions, random_errors, rng, random_state, bias_adjust
            As for `get_prediction`.

        Returns
        -------
        PredictionResults
        """
        shocks = self._shocks(random_errors, simulate_repetitions, rng, random_state)
        window = self._ahead(steps, exog)
        labels = self._labels(window)
        numbers = predictions_of(self._predicted(window), method, shocks, bias_adjust)
        return ForecastResults(numbers, self._observations, window.start, labels)

    def get_forecast_total(
        self,
        steps: Time,
        exog: FutureExog | None = None,
        *,
        method: IntervalMethod | None = None,
        simulate_repetitions: int = 10_000,
        random_errors: RandomErrors | None = None,
        rng: Seed | None = None,
        random_state: Seed | None = None,
    ) -> TotalForecast:
        """Return the forecast of the sum of the next periods.

        Their errors are correlated, so its interval is wider than independent periods
        would give. It is exact for linear forms without Box-Cox and away from any limit.
        For models of demand it is matched to their moments, and else simulated.

        Parameters
        ----------
        steps, exog
            As for `forecast`.
        method, simulate_repetitions, random_errors, rng, random_state
            As for `get_prediction`.

        Returns
        -------
        TotalForecast
        """
        shocks = self._shocks(random_errors, simulate_repetitions, rng, random_state)
        forecast = self._predicted(self._ahead(steps, exog))
        return TotalForecast(*forecast.total(method, shocks))

    def simulate(
        self,
        nsimulations: int,
        anchor: Anchor | None = None,
        repetitions: int | None = 1,
        random_errors: RandomErrors | None = None,
        rng: Seed | None = None,
        *,
        random_state: Seed | None = None,
        exog: FutureExog | None = None,
    ) -> SeriesOrArray | FrameOrArray:
        """Simulate paths from the fitted model; in a combination, each from one member.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : "start", "end", int, str or datetime, optional
            The last period whose state is known; by default paths begin with the sample.
        repetitions : int
            How many paths.
        random_errors : "bootstrap", SciPy distribution or ndarray, optional
            The innovations; by default those that the intervals assume. A distribution
            that is not frozen is fitted to the residuals. An array has shape
            (nsimulations, repetitions).
        rng, random_state : int or NumPy generator, optional
            Either seeds the simulation.
        exog : array_like, optional
            The regressors for those periods that lie after the sample, or for all.

        Returns
        -------
        Series, DataFrame or ndarray
            One column for each repetition, if there are several.
        """
        steps, start = count(nsimulations, "nsimulations"), self._anchor(anchor, True)
        repetitions = 1 if repetitions is None else repetitions
        shocks = self._shocks(random_errors, repetitions, self._seed(rng), random_state)
        shocks.fresh = True
        check_simulation_size(steps, shocks.repetitions)
        if wants_forecasts(exog) or start == len(self._observations):
            window = self._given(start, start + steps, start, exog)
        else:
            z = self._regressors(start, start + steps, exog)
            window = self._what_if(start, start + steps, start, z)
            window = window._replace(
                hindsight=np.shape(np.asarray(exog))[:1] == (steps,)
            )
        paths = self._knowing(window.next_rows)._simulate(window, shocks)
        if shocks.repetitions == 1:
            return self._observations.wrap(paths[:, 0], start, "simulation")
        names = [f"simulation.{i}" for i in range(shocks.repetitions)]
        return self._observations.wrap(paths, start, names)

    def _shocks(
        self, kind: Any, repetitions: Any, rng: Any, random_state: Any
    ) -> Shocks:
        repetitions = count(repetitions, "The number of repetitions")
        return Shocks(kind, repetitions, read_generator(rng, random_state))

    def _seed(self, rng: Any) -> Any:
        return rng

    def _simulate(self, window: Window, shocks: Shocks) -> Array:
        return self._forecast(window).paths(shocks)

    def _anchor(self, anchor: Any, after: bool) -> int:
        data = self._observations
        if anchor is None or anchor in ("start", "end"):
            return len(data) if anchor == "end" else 0
        start = data.timeline.position(anchor, "anchor") + after
        if start > len(data):
            raise ValueError(f'anchor is {anchor!r}, outside of the sample. Use "end".')
        return start

    def _regressors(self, start: int, stop: int, exog: Any) -> Array | None:
        data = self._observations
        if start < len(data) and np.ndim(exog) and len(exog) == stop - start:
            return read_rows(exog, data, start, stop)  # in place of the sample's own
        known, future = rows(data.z, start, stop), self._future(exog, stop)
        return known if known is None or future is None else np.vstack([known, future])

    def plot_forecast(
        self,
        steps: Time,
        exog: FutureExog | None = None,
        *,
        levels: Numbers = (50, 80, 95),
        history: int | None = None,
        ax: "Axes | None" = None,
        **options: "Unpack[ForecastOptions]",
    ) -> "Figure":
        """Draw the data, the forecast and a fan of intervals.

        Parameters
        ----------
        steps, exog
            As for `forecast`.
        levels : sequence of float
            The intervals' coverage, in per cent.
        history : int, optional
            How many of the last observations to show. By default all, or of a long series
            the last few cycles.
        ax : matplotlib Axes, optional
        **options
            For `get_forecast`.

        Returns
        -------
        matplotlib Figure
        """
        forecast = self.get_forecast(steps, exog, **options)
        return plots.forecast_fan(
            self._observations, forecast, levels, history, self._periods, ax
        )


def _repeats_sample(exog: Any, data: Observations, stop: int) -> bool:
    start = max(stop - len(np.atleast_1d(exog)), 0)
    given = read_rows(exog, data, start, stop)
    return (
        given is not None
        and data.z is not None
        and np.array_equal(given, data.z[start:stop])
    )

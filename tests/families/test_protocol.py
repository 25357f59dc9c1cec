"""A new kind of member takes one class and one line in `propose`, and nothing else."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sm_eswr import auto_ets, forecast_panel
from sm_eswr._auto import driver
from sm_eswr._auto.candidates import propose
from sm_eswr._auto.trials import Proposal
from sm_eswr._families.arrays import Packed
from sm_eswr._families.protocol import (
    CRITERION,
    USABLE,
    Description,
    Score,
)
from sm_eswr._families.series import Batch, Series
from sm_eswr._families.table import FAMILIES
from sm_eswr._forecast.window import Window

PHASES, HELD_BACK = 3, 2


def by_phase(batch):
    return Batch(
        Series(s.y[phase::PHASES].copy()) for s in batch for phase in range(PHASES)
    )


def inner_rows(rows):
    return [PHASES * row + phase for row in rows for phase in range(PHASES)]


class ModelForEachPhase:
    """Several models as candidate, fits, member and prediction; judged by recent errors."""

    description, floor, is_linear = Description("one for each phase"), -np.inf, False
    has_medians, is_whole, closures = False, False, ()
    family, is_discrete, error_power, clips = "phases", False, 0, False

    def __init__(self, inner):
        self.inner = inner

    def pose(self, batch):
        fits = ModelForEachPhase(self.inner.pose(parts := by_phase(batch)))
        fits.tasks, fits.parts = fits.inner.tasks, parts
        return fits

    def scores(self):
        count = len(self.parts)
        recent = Window(-HELD_BACK, 0, -HELD_BACK, [None] * count, ())
        limits = np.tile([-np.inf, np.inf, 0, 1e3], (count, 1))
        errors = self.inner.member(range(count)).predict(recent, limits).points(False)
        errors -= [part.y[-HELD_BACK:] for part in self.parts]
        table = np.zeros((count // PHASES, len(Score._fields)))
        table[:, USABLE] = 1
        table[:, CRITERION] = 100 * np.log(
            (errors**2).reshape(len(table), -1).mean(axis=1)
        )
        return table

    def member(self, rows):
        return ModelForEachPhase(self.inner.member(inner_rows(rows)))

    def predict(self, window, limits):
        cycles = window.stop // PHASES
        own = Window(0, cycles, 0, [None] * len(limits) * PHASES, ())
        return ModelForEachPhase(self.inner.predict(own, limits.repeat(PHASES, axis=0)))

    def points(self, bias_adjust):
        return self._interleaved(self.inner.points(bias_adjust))

    def marginals(self):
        return self._interleaved(self.inner.marginals())

    def _interleaved(self, values):
        series, rest = len(values) // PHASES, values.shape[2:]
        by_step = values.reshape(series, PHASES, -1, *rest).swapaxes(1, 2)
        return np.ascontiguousarray(by_step).reshape(series, -1, *rest)

    def updated(self, rows, batch, update):
        return ModelForEachPhase(
            self.inner.updated(inner_rows(rows), by_phase(batch), update)
        )

    def responses(self, row):
        return {}

    def outliers(self, row):
        return None

    def to_arrays(self):
        return self.inner.to_arrays()._replace(kind=self.family)

    def one_steps(self, since_fit=False):
        means = self.inner.one_steps()[0].reshape(PHASES, -1).T.ravel()
        return means, np.array([len(means)])

    def deviations(self):
        return np.nan

    def treatment(self, row):
        return ""

    @classmethod
    def from_arrays(cls, arrays, packed):
        parts = by_phase(packed[row] for row in range(len(packed)))
        return cls(FAMILIES["smoothing"].from_arrays(arrays, Packed.of(parts)))


@pytest.fixture
def series(monkeypatch):
    def with_one_more(options, names):
        level = propose(options._replace(code="ANN"), ())[0]
        if options.code == "ANN":
            return [level]
        return *propose(options, names), Proposal(ModelForEachPhase(level.candidate))

    monkeypatch.setattr(driver, "propose", with_one_more)
    monkeypatch.setitem(FAMILIES, "phases", ModelForEachPhase)
    rng = np.random.default_rng(0)
    return [np.resize([10.0, 50, 30], n) + rng.normal(0, 1, n) for n in (36, 45)]


def test_it_forecasts_updates_and_is_saved(series):
    y = series[0]
    results = pickle.loads(pickle.dumps(auto_ets(y[:30], combine=True))).append(y[30:])
    assert results.weights.index[0] == "one for each phase"
    assert "one for each phase" in str(results.summary())
    for phase in range(PHASES):
        part = y[phase::PHASES]
        alone = auto_ets(part[:10], model="ANN", combine=True).append(part[10:])
        assert_allclose(
            results.forecast(6)[phase::PHASES], alone.forecast(2), rtol=1e-3
        )


def test_it_serves_panels_too(series):
    table = pd.concat(
        dict(enumerate(map(pd.Series, series))), names=["unique_id", "ds"]
    )
    found = forecast_panel(table.reset_index(name="y"), 6, quantiles=[0.9])
    assert set(found.report.form) == {"one for each phase"}
    alone = [auto_ets(y, combine=True).get_forecast(6).quantile(0.9) for y in series]
    assert_array_equal(found.forecasts["q-90"], np.concatenate(alone))

import numpy as np
import pandas as pd
import pytest
from cases import form
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, auto_ets

pytestmark = pytest.mark.usefixtures("close_figures")


@pytest.fixture(params=["dates", "periods", "none"])
def results(request, sales):
    y, z = sales
    y.iloc[10] = np.nan
    if request.param == "periods":
        y, z = y.to_period(), z.to_period()
    elif request.param == "none":
        y, z = y.to_numpy(), z.to_numpy()
    return ESWR(y, z, **form("AAA", 12), time_varying=[0], update="switching").fit()


def test_the_fan_spans_the_intervals(results):
    future = np.ones((6, 2))
    ax = results.plot_forecast(6, future, levels=[80, 95], history=20).axes[0]
    bounds = np.asarray(results.get_forecast(6, future).conf_int(0.05))
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose([heights.min(), heights.max()], [bounds.min(), bounds.max()])
    assert len(ax.lines[0].get_ydata()) == 20


def test_components_have_a_panel_each(results):
    axes = results.plot_components().axes
    assert [ax.get_title("left") for ax in axes[1:4]] == ["level", "trend", "seasonal"]
    level, _, season = (ax.lines[0].get_ydata() for ax in axes[1:4])
    assert_allclose(level + season, results.level + results.season)


@pytest.mark.parametrize(("code", "centre"), [("AAA", 0), ("ANA", 0), ("MAM", 1)])
def test_the_season_is_drawn_centred(y, code, centre):
    results = ETS(y[3:], **form(code, 12)).fit()  # it begins at a peak
    before = results.states.copy()
    lines = [ax.lines[0].get_ydata() for ax in results.plot_components().axes]
    join = np.multiply if centre else np.add
    assert lines[-2][-12:].mean() == pytest.approx(centre, abs=0.01)
    assert_allclose(join(lines[1], lines[-2]), join(results.level, results.season))
    assert results.states.equals(before)


def test_held_periods_are_marked_on_moving_coefficients_only(results):
    moving, fixed = results.plot_coefficients().axes
    assert_allclose(moving.lines[0].get_ydata(), np.asarray(results.coefficients)[:, 0])
    assert [text.get_text() for text in moving.get_legend().texts] == [
        "estimate",
        "held",
    ]
    point, _, (bar,) = fixed.containers[0]
    assert_allclose(point.get_xdata(), np.asarray(results.coefficients)[-1, 1])
    assert_allclose(bar.get_segments()[0][:, 0], np.asarray(results.conf_int())[-1])


def test_diagnostics_have_four_panels(results):
    assert len(results.plot_diagnostics(figsize=(6, 4)).axes) == 4


def test_no_coefficients_to_draw(y):
    with pytest.raises(ValueError, match="has no regressors"):
        ETS(y).fit().plot_coefficients()


def test_long_series_are_drawn_as_cycles_with_the_last_ones_in_full():
    times = pd.date_range("2024-01-01", periods=24 * 100, freq="h")
    y = pd.Series(times.hour + np.random.default_rng(0).normal(size=len(times)), times)
    results = auto_ets(y, combine=True)
    whole, last = results.plot_components().axes[:2]
    assert_allclose(whole.lines[0].get_ydata(), y.resample("D").mean())
    assert_allclose(last.lines[0].get_ydata(), y[-336:])
    for figure in results.plot_explanation(), results.plot_forecast(2000):
        assert (
            max(len(line.get_xdata()) for ax in figure.axes for line in ax.lines) < 700
        )
    past, ahead = results.plot_forecast(24).axes[0].lines
    assert (len(past.get_xdata()), len(ahead.get_xdata())) == (336, 24)


def test_under_the_kalman_rule_the_level_is_drawn_without_the_effect(sales):
    y, z = sales
    results = ESWR(y, z, update="kalman").fit()
    level, effect = (
        ax.lines[0].get_ydata() for ax in results.plot_components().axes[1:3]
    )
    assert_allclose(effect, (results.coefficients * z).sum(axis=1))
    assert_allclose(level + effect, results.level)

"""Stock-outs that nobody has marked, launches and returns."""

import pickle

import numpy as np
import pytest
from catalogues import long
from numpy.testing import assert_allclose
from shop import assert_same, days, sold

from sm_eswr import auto_ets, fit_panel
from sm_eswr._auto.silences import BLANK, Silences


def default(y, **options):
    return auto_ets(y, combine=True, **options)


def silent(rate, periods, unit=1.0, freq="D", length=150):
    return days(np.r_[unit * sold(rate, length), np.zeros(periods)], freq=freq)


@pytest.mark.parametrize(("rate", "unit"), [(8, 1), (50, 1), (900, 1), (50, 1.37)])
def test_belief_moves_by_degrees_from_a_stock_out_to_the_end(rate, unit):
    shares = np.array(
        [default(silent(rate, n, unit)).forecast(7).mean() for n in range(61)]
    ) / (rate * unit)
    assert shares[4] > 0.7
    assert shares[60] < 0.02
    assert -0.12 < np.diff(shares).min() <= np.diff(shares).max() < 0.03


def test_months_without_a_sale_end_it_sooner_than_days():
    assert default(silent(50, 8, freq="MS", length=48)).forecast(1).item() < 2.5


def test_every_view_of_the_forecast_holds_both_possibilities():
    results = default(silent(50, 10))
    forecast, paths = results.get_forecast(7), results.simulate(7, "end", 4000, rng=0)
    ended = (paths == 0).all().mean()
    assert 0.2 < ended < 0.7
    assert_allclose(forecast.predicted_mean, 50 * (1 - ended), rtol=0.06)
    assert not forecast.quantile(ended - 0.05).any()
    assert_allclose(forecast.quantile((1 + ended) / 2), 50, atol=3)
    total = results.get_forecast_total(7)
    assert_allclose(total.quantile([0.1, (1 + ended) / 2]), [0, 350], rtol=0.05)
    parts = results.explain(7)
    assert_allclose(parts.level, 50, rtol=0.05)
    assert_allclose(parts.discontinued, -50 * ended, rtol=0.06)
    both = results.get_prediction(start=155, end=166).summary_frame()
    assert_allclose(both["mean"][-7:], forecast.predicted_mean)
    assert "discontinued" in str(results.summary())


@pytest.mark.parametrize("rate", [10, 200])
@pytest.mark.parametrize("length", [5, 14, 50])
def test_a_past_stock_out_is_as_good_as_missing(rate, length):
    y = sold(rate)
    is_out = (np.arange(150) >= 80) & (np.arange(150) < 80 + length)
    found, expected = (default(y.mask(is_out, value)) for value in (0, np.nan))
    assert_allclose(*(r.get_forecast(7).conf_int() for r in (found, expected)), atol=1)
    assert set(y.index[is_out]) <= set(found.outliers.index)


def test_a_sale_revives_it():
    assert default(silent(20, 40)).append([20.0]).forecast(1).item() > 17


@pytest.mark.parametrize("seed", range(4))
def test_zeros_that_come_naturally_are_believed(seed):
    rng, wet = np.random.default_rng(seed), [True]
    for draw in rng.random(599):
        wet.append(draw < (0.6 if wet[-1] else 0.2))
    for y in (
        rng.poisson(0.2, 600),
        rng.negative_binomial(1, 0.3, 600),
        50 * (rng.random(600) < 0.3),
        np.array(wet) * rng.gamma(0.7, 6, 600),
        rng.poisson(np.resize([30] * 5 + [0] * 2, 600)),
    ):
        gaps = Silences(y.astype(float), 600, BLANK, (7,), 30).gaps
        assert sum(stop - start for start, stop in gaps) <= 0.05 * np.sum(y == 0)


def test_robust_false_believes_every_zero():
    assert default(silent(50, 8), robust=False).forecast(1).item() < 15


@pytest.mark.parametrize("rate", [3, 40])
def test_new_zeros_are_judged_alike_however_they_arrive(rate):
    y = days(np.r_[sold(rate), np.zeros(9), rate, rate, np.zeros(6)])
    first = stepwise = default(y[:150])
    table = long({"a": y, "b": y + 1})
    panel = fit_panel(table[table.ds < y.index[150]])
    for time in y.index[150:]:
        stepwise, panel = (
            stepwise.append(y[[time]]),
            panel.update(table[table.ds == time]),
        )
    at_once = first.append(y[150:])
    saved = pickle.loads(pickle.dumps(first.append(y[150:164]))).append(y[164:])
    for other in stepwise, saved, panel["a"]:
        assert_allclose(other.forecast(5), at_once.forecast(5))
    assert_allclose(panel.forecast(5)["mean"][:5], at_once.forecast(5))
    assert_allclose(first.extend(y[150:]).forecast(5), at_once.forecast(5), rtol=0.1)
    assert at_once.forecast(1).item() > 0.6 * rate


@pytest.mark.parametrize(("fills", "length"), [(1, 8), (1, 30), (2, 14)])
@pytest.mark.parametrize("before", [0, 40])
def test_the_first_fill_is_not_the_rate(fills, length, before):
    usual = [np.r_[np.zeros(before), sold(10, length, seed)] for seed in range(6)]
    is_fill = np.isin(range(before + length), before + np.arange(fills))
    found, expected = (
        fit_panel(long({k: days(np.where(is_fill, v, y)) for k, y in enumerate(usual)}))
        for v in (70, np.nan)
    )
    assert_same(found.forecast(3, level=90), expected.forecast(3, level=90), 0.15)


@pytest.mark.parametrize("rate", [0.5, 3, 40])
def test_returns_change_little_in_the_fit_and_after_it(rate):
    y = sold(rate, 200)
    returned = y.mask(np.isin(range(200), [30, 90, 140, 190]), -2)
    expected = default(y).get_forecast(5)
    for results in default(returned), default(y[:180]).append(returned[180:]):
        found = results.get_forecast(5)
        assert np.min(found.conf_int(0.01)) >= 0
        assert_allclose(found.predicted_mean, expected.predicted_mean, rtol=0.15)


def test_frost_is_no_return():
    t, noise = np.arange(1095), np.random.default_rng(0).normal(0, 2, 1095)
    y = days(np.rint(10 - 10 * np.cos(2 * np.pi * t / 365.25) + noise))
    assert np.min(default(y).get_forecast(14).conf_int()) < -1

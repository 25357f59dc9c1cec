"""A gap in a regressor costs no observation of the target."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from sm_eswr import ESWR, ETSX, CountETS, auto_ets, cross_validate_panel, fit_panel

YEAR = np.array([70.0, 65, 85, 95, 110, 135, 160, 150, 110, 95, 90, 180])
MONTHS = pd.date_range("2015-01-01", periods=108, freq="MS", name="ds")
FITS = {
    "default": (lambda y, z: auto_ets(y, z, combine=True), {}),
    "chosen": (auto_ets, {"combine": False}),
    "fixed": (
        lambda y, z: ETSX(y, z, seasonal="add").fit(),
        {"model": ETSX, "seasonal": "add"},
    ),
    "kalman": (
        lambda y, z: ESWR(y, z, seasonal="add", update="kalman").fit(),
        {"model": ESWR, "seasonal": "add", "update": "kalman"},
    ),
    "counts": (
        lambda y, z: CountETS(y, z, 12).fit(),
        {"model": CountETS, "seasonal_periods": 12},
    ),
}
GAPS = {"late": slice(84), "few": [7, 30, 31, 60], "last": slice(90, 96)}


def shop(gaps, seed=0):
    """The sales, their regressor with those gaps, and their true means."""
    rng = np.random.default_rng(seed)
    z = pd.DataFrame({"ads": rng.normal(size=108)}, MONTHS)
    means = np.tile(YEAR, 9) + 4 * z.ads
    z.iloc[gaps] = np.nan
    return (means + rng.normal(0, 2, 108)).round().rename("y"), z, means


def table(y, z):
    return z.assign(y=y, unique_id="a").reset_index()


def used(z, **options):
    y = pd.Series(np.arange(len(z)) % 5.0, z.index)
    return ETSX(y, z, **options).exog[:, 0]


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("name", FITS)
def test_every_observation_is_used_alone_and_in_a_panel(name, gaps):
    (fit, options), (y, z, means) = FITS[name], shop(GAPS[gaps])
    results, count = fit(y[:96], z[:96]), z.ads.isna().sum()
    forecast = results.forecast(12, z[96:])
    assert (forecast - means[96:]).abs().mean() < 3
    assert results.resid.notna().all()
    assert f"In {count} periods, a gap" in str(
        pickle.loads(pickle.dumps(results)).summary()
    )
    panel = fit_panel(table(y, z)[:96], **options)
    assert_allclose(panel.forecast(12, table(y, z)[96:])["mean"], forecast)
    assert panel.report.nobs.item() == 96
    assert f"gaps in regressors: {count}" in panel.report.treatment.item()


def test_a_gap_in_new_rows_keeps_the_last_value_and_changes_no_earlier_one():
    y, z, _ = shop([7, 30, 92, 93])
    rows, results = table(y, z), auto_ets(y[:90], z[:90], combine=True)
    expected = results.append(y[90:96], z[90:96].ffill()).forecast(3, z[96:])
    assert_array_equal(results.append(y[90:96], z[90:96]).forecast(3, z[96:]), expected)
    panel = fit_panel(rows[:90]).update(rows[:93]).update(rows[:96])
    assert_allclose(panel.forecast(3, rows[96:])["mean"], expected)


def test_missing_drop_skips_those_periods_also_later():
    y, z, _ = shop([7, 30, 92])
    found = ETSX(y[:90], z[:90], missing="drop").fit().append(y[90:], z[90:])
    y, z = y.mask(z.ads.isna()), z.ffill()
    expected = ETSX(y[:90], z[:90]).fit().append(y[90:], z[90:])
    assert (found.llf, found.nobs_effective) == (expected.llf, 105)


def test_a_series_goes_without_a_regressor_that_it_never_has():
    y, z, _ = shop([])
    rows = pd.concat([table(y, z), table(y, z * np.nan).assign(unique_id="b")])
    is_past = rows.ds < "2023"
    found = fit_panel(rows[is_past]).forecast(12, rows[~is_past])["mean"]
    assert_allclose(
        found[:12], auto_ets(y[:96], z[:96], combine=True).forecast(12, z[96:])
    )
    assert_allclose(found[12:], auto_ets(y[:96], combine=True).forecast(12))


def test_later_values_of_an_unknown_regressor_do_not_leak_through_a_gap():
    y, z, _ = shop(slice(98, 102))

    def forecast(z):
        return cross_validate_panel(table(y, z), 6, future="forecast").forecasts["mean"]

    assert_array_equal(forecast(z), forecast(z + 50 * (MONTHS[102] <= MONTHS)[:, None]))


@pytest.mark.parametrize("rho", [0, 0.7, 0.98])
def test_the_guess_is_nearly_the_conditional_mean_of_an_autoregression(rho):
    rng = np.random.default_rng(1)
    values = lfilter([1], [1, -rho], rng.normal(size=1500))
    is_gap = (rng.random(1500) < 0.1) & (np.arange(1500) > 0)
    covariance = rho ** np.abs(np.subtract.outer(*[np.arange(1500)] * 2))
    known = np.linalg.solve(covariance[~is_gap][:, ~is_gap], values[~is_gap])
    expected = covariance[is_gap][:, ~is_gap] @ known
    found = used(pd.DataFrame({"x": np.where(is_gap, np.nan, values)}))
    assert_array_equal(found[~is_gap], values[~is_gap])
    assert np.abs(found[is_gap] - expected).mean() < 0.1


def test_a_late_regressor_gets_its_season_in_the_years_before():
    days = pd.date_range("2019", "2023-12-31")
    usual = 15 - 9 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)
    temp = pd.DataFrame({"temp": np.random.default_rng(0).normal(usual, 2)}, days)
    assert np.abs(used(temp["2022":].reindex(days)) - usual)[:1000].mean() < 0.5


@pytest.mark.parametrize("seed", range(20))
def test_guesses_are_finite_within_the_range_and_free_of_the_unit(seed):
    rng = np.random.default_rng(seed)
    length = rng.integers(6, 60)
    values = rng.normal(size=length).cumsum().round(rng.integers(-1, 2))
    values[rng.choice(np.arange(1, length), length // 3, replace=False)] = np.nan
    z = pd.DataFrame({"x": values}, MONTHS[:length])
    found = used(z)
    assert np.nanmin(values) <= found.min() <= found.max() <= np.nanmax(values)
    assert_allclose(used(1000 * z), 1000 * found, atol=1e-4)


def test_a_flag_with_a_gap_still_closes_the_shop():
    y, _, _ = shop([])
    z = pd.DataFrame({"closed": 1.0 * (np.arange(108) % 7 == 3)}, MONTHS)
    y, z.iloc[5] = y * (1 - z.closed), np.nan
    forecast = auto_ets(y[:96], z[:96], combine=True).forecast(12, z[96:])
    assert_array_equal(forecast == 0, z.closed[96:] == 1)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#WERT!", "n/a", " "])
@pytest.mark.parametrize("as_text", [False, True])
def test_a_cell_without_a_value_is_a_gap(cell, as_text):
    y, z, _ = shop([20])
    z = z.round(3)
    typed = z.astype(str if as_text else object).mask(z.isna(), cell)
    expected = auto_ets(y[:96], z[:96], combine=True).forecast(3, z[96:])
    assert_allclose(
        auto_ets(y[:96], typed[:96], combine=True).forecast(3, typed[96:]), expected
    )
    rows = table(y, typed)
    assert_allclose(fit_panel(rows[:96]).forecast(3, rows[96:])["mean"], expected)
    with pytest.raises(ValueError, match="numbers as text"):
        ETSX.from_formula("y ~ ads", rows)

"""Calendar terms in reports, named models, panels, updates and files."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import (
    ESWR,
    ETSX,
    FittedPanel,
    auto_ets,
    cross_validate,
    cross_validate_panel,
    fit_panel,
    forecast_panel,
)

DAYS = pd.date_range("2021", "2023-12-31")
CUT, H = len(DAYS) - 70, 70
TRUTH = pd.Series(100.0 + 50 * DAYS.is_month_end, DAYS, name="y")
RNG = np.random.default_rng(0)
SERIES = {
    "ends": TRUTH + RNG.normal(0, 3, len(DAYS)),
    "counts": pd.Series(RNG.poisson(3.0 * 4**DAYS.is_month_end), DAYS, name="y"),
    "negative": TRUTH - 120 + RNG.normal(0, 3, len(DAYS)),
    "closed": (TRUTH + RNG.normal(0, 3, len(DAYS))) * (DAYS.day_of_week < 6),
    "noisy Fridays": TRUTH + RNG.normal(0, np.where(DAYS.day_of_week == 4, 15, 3)),
}
Y = SERIES["ends"]


def default(y, **options):
    return auto_ets(y, combine=True, **options)


def table(series, rows=slice(None)):
    parts = {name: y[rows] for name, y in series.items()}
    return pd.concat(parts, names=["unique_id", "ds"]).reset_index(name="y")


def test_the_effects_are_listed_explained_and_told(close_figures):
    results = default(Y)
    row = results.calendar_effects.loc["the last day of the month"]
    assert row.lower < 50 < row.upper < row.lower + 20
    parts = results.explain(31)
    assert_allclose(parts.calendar, 50 * parts.index.is_month_end, atol=3)
    assert "the last day of the month (+" in str(results.summary())
    legend = results.plot_explanation(31).axes[1].get_legend()
    assert "calendar" in [text.get_text() for text in legend.get_texts()]


def test_holidays_have_a_column_of_their_own_and_keep_their_names():
    fair = DAYS[::97]
    results = default(Y - 40 * DAYS.isin(fair), holidays=dict.fromkeys(fair, "<b>Fair"))
    parts = results.explain()
    assert_allclose(parts.holidays[DAYS.isin(fair) & ~DAYS.is_month_end], -40, atol=8)
    assert_allclose(parts.sum(axis=1), results.fittedvalues)
    assert "<b>Fair" not in results.summary().as_html()


@pytest.mark.parametrize("name", SERIES)
def test_paths_quantiles_and_totals_agree(name):
    results = default(SERIES[name][:CUT])
    forecast = results.get_forecast(14)
    paths = np.asarray(
        results.simulate(14, anchor="end", repetitions=20_000, random_state=0)
    )
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, rtol=0.03)
    quantiles = forecast.quantile([0.1, 0.9])
    assert_allclose(np.quantile(paths, [0.1, 0.9], axis=1).T, quantiles, 0.02, 1.01)
    total = results.get_forecast_total(14).quantile([0.1, 0.9])
    assert_allclose(np.ravel(total), np.quantile(paths.sum(axis=0), [0.1, 0.9]), 0.04)


def test_without_dates_or_when_turned_off_there_are_none():
    for results in (
        default(Y.to_numpy(), seasonal_periods=7),
        default(Y, calendar=False),
    ):
        assert results.calendar_effects.empty
        assert results.forecast(31).max() < 110


@pytest.mark.parametrize("call", [ETSX, auto_ets, default])
def test_wrong_values_are_refused(call):
    with pytest.raises(ValueError, match=r"calendar is 'US'.*Use True, False or None"):
        call(Y, calendar="US")
    with pytest.raises(ValueError, match="no dates"):
        call(Y.to_numpy(), calendar=True)


Z = pd.Series(RNG.normal(size=len(DAYS)), DAYS, name="x")
NAMED = {
    "ETSX": lambda y, z, **kw: ETSX(y, z, **kw).fit(),
    "in logs": lambda y, z, **kw: ETSX(y, z, boxcox="log", **kw).fit(),
    "with holidays": lambda y, z, **kw: ETSX(y, z, holidays="DE", **kw).fit(),
    "with lags": lambda y, z, **kw: ETSX(y, z, lags={"x": [0, 2]}, **kw).fit(),
    "ESWR": lambda y, z, **kw: ESWR(y, z, **kw).fit(),
    "kalman": lambda y, z, **kw: ESWR(y, z, update="kalman", **kw).fit(),
    "chosen": auto_ets,
}


@pytest.mark.parametrize("fit", NAMED.values(), ids=NAMED)
def test_named_models_take_the_terms(fit, tmp_path):
    y = Y + 4 * Z
    results = fit(y[: CUT - 9], Z[: CUT - 9], calendar=True)
    results = results.append(y[CUT - 9 : CUT], Z[CUT - 9 : CUT])
    forecast = results.forecast(H, Z[CUT:])
    assert_allclose(forecast, (TRUTH + 4 * Z)[CUT:], atol=8)
    assert results.calendar_effects.index[0] == "the last day of the month"
    assert_allclose(results.explain(H, Z[CUT:]).sum(axis=1), forecast)
    assert "The calendar matters" in str(results.summary())
    results.save(tmp_path / "fit", remove_data=True)
    assert_allclose(type(results).load(tmp_path / "fit").forecast(H, Z[CUT:]), forecast)


@pytest.mark.parametrize("name", SERIES)
def test_terms_go_through_new_data_and_files(name):
    y = SERIES[name]
    first = default(y[: CUT - 20])
    appended = first.append(y[CUT - 20 : CUT])
    expected = appended.get_forecast(H).summary_frame()
    assert_allclose(first.extend(y[CUT - 20 : CUT]).forecast(H), expected["mean"], 1e-6)
    assert_allclose(first.apply(y[100:CUT]).forecast(H), expected["mean"], 0.1)
    for _ in range(2):
        loaded = pickle.loads(pickle.dumps(appended))
        assert_allclose(loaded.get_forecast(H).summary_frame(), expected)
        pd.testing.assert_frame_equal(loaded.calendar_effects, first.calendar_effects)
        appended.remove_data()


@pytest.mark.parametrize(
    "options", [{}, {"holidays": "DE"}, {"calendar": False}], ids=str
)
def test_a_panel_does_as_each_series_would(options, tmp_path, in_this_thread):
    old, new = table(SERIES, slice(CUT - 20)), table(SERIES, slice(CUT - 20, CUT))
    once = forecast_panel(old, H, level=80, **options).forecasts
    spread = forecast_panel(dd.from_pandas(old, 2), H, level=80, **options).forecasts
    spread = once[["unique_id", "ds"]].merge(spread.compute())
    assert_allclose(spread.iloc[:, 2:], once.iloc[:, 2:])
    fit_panel(old, **options).save(tmp_path / "panel")
    fitted = FittedPanel.load(tmp_path / "panel").update(new)
    updated = fitted.forecast(H, level=80)
    for name, y in SERIES.items():
        first = default(y[: CUT - 20], **options)
        for found, results in (once, first), (updated, first.append(y[CUT - 20 : CUT])):
            expected = results.get_forecast(H)
            own = found[found.unique_id == name]
            assert_allclose(own["mean"], expected.predicted_mean, 1e-6)
            assert_allclose(own[["lo-80", "hi-80"]], expected.conf_int(0.2), 1e-6)
        pd.testing.assert_frame_equal(
            fitted[name].calendar_effects, first.calendar_effects
        )


def test_a_named_model_takes_them_in_panels_and_cross_validation(tmp_path):
    expected = ETSX(Y[:CUT], calendar=True).fit().forecast(H)
    rows, named = table({"a": Y}), {"model": "ANN", "combine": False, "calendar": True}
    fit_panel(rows[:CUT], **named).save(tmp_path / "panel")
    assert_allclose(
        FittedPanel.load(tmp_path / "panel").forecast(H)["mean"], expected, 1e-3
    )
    found = cross_validate_panel(rows, H, **named).forecasts
    assert_allclose(found["mean"], expected, 1e-3)
    found = cross_validate(ETSX(Y, calendar=True), horizons=9, initial=CUT, step=H)
    assert_allclose(found.forecasts["mean"], expected[:9], 1e-3)


def test_one_occurrence_counts_if_a_pool_agrees(tmp_path):
    days = pd.date_range("2022-09-01", "2023-11-30")
    truth = pd.Series(40.0 * 2 ** (days.strftime("%m-%d") == "11-11"), days)
    rng = np.random.default_rng(0)
    rows = table({k: truth * rng.lognormal(0, 0.15, len(days)) for k in range(12)})
    rows = rows[rows.ds < "2023-11"]
    fit_panel(rows, pool=True).save(tmp_path / "panel")
    found = [
        forecast_panel(rows, 30).forecasts,
        forecast_panel(rows, 30, pool=True).forecasts,
        FittedPanel.load(tmp_path / "panel").forecast(30),
    ]
    alone, pooled, loaded = (each.groupby("ds")["mean"].mean() for each in found)
    assert alone["2023-11-11"] < 55
    assert_allclose(pooled, truth["2023-11"], rtol=0.12)
    assert_allclose(loaded, pooled)


def test_holidays_do_not_blunt_a_named_model_s_peaks():
    truth = pd.Series(
        100.0 + 50 * ((DAYS.month == 12) & DAYS.day.isin([22, 23, 24])), DAYS
    )
    y = truth + np.random.default_rng(1).normal(0, 2, len(DAYS))
    results = ETSX(y[:CUT], calendar=True, holidays="DE").fit()
    assert_allclose(results.forecast(H), truth[CUT:], atol=7)


def test_terms_are_not_dropped_in_silence():
    with pytest.warns(
        UserWarning, match="no dates, so the calendar's effects are left out"
    ):
        default(Y).apply(Y.to_numpy())

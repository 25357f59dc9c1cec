"""Leads, and regressors that are not known ahead."""

import pickle
from functools import partial

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import (
    ESWR,
    ETSX,
    CountETS,
    FittedPanel,
    auto_ets,
    cross_validate,
    cross_validate_panel,
    fit_panel,
    forecast_panel,
)

RNG, N = np.random.default_rng(0), 300
DAYS = pd.date_range("2023", periods=N + 30)
Z = pd.DataFrame(
    {"promo": 1.0 * (RNG.random(N + 30) < 0.15), "temp": RNG.normal(15, 5, N + 30)},
    DAYS,
)
Z.iloc[N - 2 : N + 2, 0] = [
    0,
    0,
    0,
    1,
]  # so the last day dips for what only the future has
TRUTH = 200 + 60 * Z.promo - 40 * Z.promo.shift(-2, fill_value=0) + 4 * Z.temp
Y = (TRUTH + RNG.normal(0, 3, N + 30).cumsum()).round().rename("y")
LEADS = {"promo": [-2, 0]}
ROWS = Z.assign(unique_id="a", y=Y).reset_index(names="ds")
FITS = {
    "ETSX": lambda *data, **kw: ETSX(*data, **kw).fit(),
    "kalman": lambda *data, **kw: ESWR(*data, update="kalman", **kw).fit(),
    "counts": lambda *data, **kw: CountETS(*data, **kw).fit(),
    "chosen": auto_ets,
    "default": partial(auto_ets, combine=True),
}
default = FITS["default"]


def test_a_lead_is_a_column_moved_up():
    made = Z.assign(early=Z.promo.shift(-2))[:-2]
    led = ETSX(Y[:N], Z[:N], lags=LEADS)
    assert led.param_names[-3:] == ["promo.F2", "promo", "temp"]
    params = [0.9, 200, -40, 60, 4]
    plain = ETSX(Y[2:N], made[["early", "promo", "temp"]][2:N]).smooth(params)
    assert_allclose(led.smooth(params).forecast(20, Z), plain.forecast(20, made))


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_leads_are_forecast_through_new_data_and_files(fit):
    first = fit(Y[: N - 9], Z[: N - 9], lags=LEADS)
    results = first.append(Y[N - 9 : N], Z[N - 9 : N])
    forecast = results.forecast(20, Z)
    expected = TRUTH[N : N + 20] + (Y - TRUTH).iloc[N - 1]
    assert (forecast - expected).abs().mean() < 10
    assert_allclose(results.forecast(20, Z[N : N + 22].to_numpy()), forecast)
    assert_allclose(results.explain(20, Z).sum(axis=1), forecast)
    assert_allclose(pickle.loads(pickle.dumps(results)).forecast(20, Z), forecast)
    extended = first.extend(Y[N - 9 : N], Z[N - 9 : N])
    assert_allclose(extended.forecast(20, Z), forecast, 0.01)
    paths = results.simulate(20, "end", 2000, exog=Z, random_state=0)
    assert_allclose(paths.mean(axis=1), forecast, 0.02)


def test_a_what_if_loses_the_dips_too():
    results = default(Y[:N], Z[:N], lags=LEADS)
    without = results.predict(DAYS[100], dynamic=True, exog=Z[:N].assign(promo=0.0))
    assert (without - 4 * Z.temp[100:N]).diff().abs().max() < 5


@pytest.mark.parametrize(
    "rows", [Z[N : N + 10], Z[N : N + 10].to_numpy()], ids=["dated", "bare"]
)
def test_a_future_too_short_for_a_lead_says_by_how_much(rows):
    with pytest.raises(ValueError, match="needs 2 more rows, up to 2023-11-08"):
        default(Y[:N], Z[:N], lags=LEADS).forecast(10, rows)
    with pytest.raises(
        ValueError, match="That is 1 more row, since lags has a lead of 2"
    ):
        forecast_panel(
            ROWS[:N], 10, future=ROWS[N : N + 11], lags=LEADS, errors="raise"
        )


def partly_known(rows=10):
    return Z[N : N + rows].assign(temp=Z.temp[N : N + 4])


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_what_is_known_is_used_and_the_rest_widens_intervals(fit):
    results = fit(Y[:N], Z[:N], lags=LEADS, past_only=["temp"])
    partly, fully = (
        results.get_forecast(8, z, simulate_repetitions=20_000).summary_frame()
        for z in (partly_known(), Z)
    )
    assert_allclose(partly[:4]["mean"], fully[:4]["mean"])
    usual = results.forecast(8, Z.assign(temp=15.0))
    assert_allclose(partly["mean"][4:], usual[4:], atol=6)
    widths = (partly.pi_upper - partly.pi_lower) / (fully.pi_upper - fully.pi_lower)
    assert_allclose(widths[:4], 1, atol=0.05)
    assert widths[4:].min() > 1.15


def test_absent_columns_and_rows_are_as_blank_ones():
    results = default(Y[:N], Z[:N], past_only="temp")
    blank = results.forecast(8, Z.assign(temp=np.nan))
    assert_allclose(results.forecast(8, Z[["promo"]]), blank)
    assert_allclose(results.forecast(8, Z.promo), blank)
    alone = default(Y[:N], Z.temp[:N], past_only="temp")
    assert_allclose(alone.forecast(8), alone.forecast(8, "forecast"))
    assert_allclose(
        alone.forecast(8, Z.temp[N : N + 4]), alone.forecast(8, partly_known())
    )


def test_a_gap_in_another_regressor_is_still_an_error():
    results, future = default(Y[:N], Z[:N], past_only="promo"), partly_known()
    for exog in future, future[["promo"]], Z[N : N + 4], None:
        with pytest.raises(ValueError, match=r"temp|no row|exog"):
            results.forecast(8, exog)
    rows = ROWS[N:].assign(temp=np.nan)
    with pytest.raises(ValueError, match=r"no usable number for \['temp'\]"):
        forecast_panel(ROWS[:N], 8, future=rows, past_only="promo", errors="raise")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"past_only": ["rain"]},
            r"'rain', which is no regressor.*\['promo', 'temp'\]",
        ),
        (
            {"past_only": "promo", "lags": LEADS},
            "has a lead in lags, which needs its future",
        ),
        ({"open_when": "promo", "lags": LEADS}, "is open_when, and has a lead"),
    ],
)
def test_wrong_options_are_refused(options, words):
    for call in partial(default, Y, Z), partial(fit_panel, ROWS):
        with pytest.raises(ValueError, match=words):
            call(**options)


@pytest.mark.parametrize(
    "columns", [["promo", "temp"], ["promo"]], ids=["blank", "absent"]
)
def test_panels_do_as_one_series(columns, tmp_path, in_this_thread):
    options, known = {"lags": LEADS, "past_only": ["temp"]}, partly_known()[columns]
    future = known.assign(unique_id="a").reset_index(names="ds")
    expected = default(Y[:N], Z[:N], **options).get_forecast(8, known)
    fit_panel(ROWS[:N], **options).save(tmp_path / "panel")
    loaded, lazy = FittedPanel.load(tmp_path / "panel"), dd.from_pandas(ROWS[:N], 2)
    ahead = dd.from_pandas(future, 1)
    for found in (
        forecast_panel(ROWS[:N], 8, future=future, level=95, **options).forecasts,
        forecast_panel(lazy, 8, future=ahead, level=95, **options).forecasts.compute(),
        loaded.forecast(8, future, level=95),
        fit_panel(lazy, **options).forecast(8, ahead, level=95).compute(),
    ):
        assert_allclose(found["mean"], expected.predicted_mean)
        assert_allclose(found[["lo-95", "hi-95"]], expected.conf_int())
    assert_allclose(loaded["a"].forecast(8, known), expected.predicted_mean)


def test_a_panel_needs_no_future_if_nothing_is_known_ahead():
    rows, options = ROWS[:N].assign(promo=np.where(Z.promo[:N], "on", "off")), {}
    expected = forecast_panel(rows, 5, future="forecast").forecasts
    options = {"past_only": ["promo", "temp"]}
    assert_allclose(
        forecast_panel(rows, 5, **options).forecasts["mean"], expected["mean"]
    )
    assert_allclose(fit_panel(rows, **options).forecast(5)["mean"], expected["mean"])


@pytest.mark.parametrize("refit", [True, False])
def test_cross_validation_does_not_see_their_future(refit):
    options = {"lags": LEADS, "past_only": ["temp"]}

    def forecasts(z):
        rows = ROWS.assign(temp=z.temp.to_numpy())
        panel = cross_validate_panel(
            rows, 10, n_windows=3, refit=refit, regressors=list(Z), **options
        )
        single = cross_validate(
            ETSX(Y, z, **options), horizons=10, initial=N + 20, step=10
        )
        return panel.forecasts["mean"], single.forecasts["mean"]

    changed = Z.assign(temp=Z.temp + 50 * (DAYS[-10] <= DAYS))
    for found, expected in zip(forecasts(changed), forecasts(Z), strict=True):
        assert_allclose(found, expected)
    first = default(Y[:N], Z[:N], **options).forecast(10, Z[["promo"]])
    assert_allclose(forecasts(Z)[0][:10], first)


def test_cross_validation_uses_them_without_being_told_twice():
    rows = ROWS.drop(columns="promo")
    found = cross_validate_panel(rows, 5, past_only="temp").forecasts
    expected = cross_validate_panel(rows, 5, future="forecast").forecasts
    assert_allclose(found["mean"], expected["mean"])


@pytest.mark.parametrize("fit", [FITS["ETSX"], default], ids=["ETSX", "default"])
def test_an_extension_forecasts_them_from_their_whole_past(fit):
    first = fit(Y[: N - 2], Z[: N - 2], past_only=["temp"])
    new, future = (Y[N - 2 : N], Z[N - 2 : N]), Z[["promo"]]
    extended = pickle.loads(pickle.dumps(first.extend(*new)))
    found, expected = (
        r.get_forecast(5, future) for r in (extended, first.append(*new))
    )
    assert_allclose(found.conf_int(), expected.conf_int(), 0.01)
    first.remove_data()
    with pytest.raises(ValueError, match="needs the regressors' past"):
        first.extend(*new).forecast(5, future)


def test_values_that_cannot_be_used_are_not_taken_for_absent():
    with pytest.raises(ValueError, match="exog"):
        default(Y[:N], Z.temp[:N], past_only="temp").forecast(
            4, Z.temp[N:].shift(99, "D")
        )
    rows = ROWS.assign(promo=np.where(Z.promo, "on", "off"))
    results = fit_panel(rows[:N], regressors=["temp"], past_only="promo")["a"]
    with pytest.raises(ValueError, match=r"lacks the columns \['promo\[T.on"):
        results.forecast(4, rows[N:].set_index("ds"))


def test_a_formula_s_plain_column_may_be_absent():
    results = ETSX.from_formula(
        "y ~ promo + temp", Z.assign(y=Y)[:N], past_only="temp"
    ).fit()
    blank = results.forecast(4, Z.assign(temp=np.nan))
    assert_allclose(results.forecast(4, Z[["promo"]]), blank)
    with pytest.raises(ValueError, match="cannot vary apart"):
        ETSX.from_formula("y ~ temp * promo", Z.assign(y=Y)).fit().response("temp")

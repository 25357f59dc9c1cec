import copy

import numpy as np
import pandas as pd
import pytest
from cases import CODES, FAMILIES, case, form, monthly
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import (
    CollinearityWarning,
    ConvergenceWarning,
    EstimationWarning,
)

from sm_eswr import ESWR, ETS, ETSX


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES)
def test_every_form_reaches_a_maximum(code, family):
    model, params = case(code, family, gaps=(5,))[:2]
    results = model.fit()
    assert results.mle_retvals["converged"]
    assert results.llf == pytest.approx(model.loglike(results.params))
    assert results.llf > model.loglike(params)
    interior = np.isfinite(results.bse)
    interior[0] = False  # weights on a bound move with alpha
    assert np.abs(model.score(results.params) * results.bse)[interior].max() < 1e-3
    assert f"({code[0]},{code[1:-1]},{code[-1]}" in str(results.summary())


@pytest.mark.parametrize(
    ("code", "family"),
    [
        ("ANN", "ETS"),
        ("AAdA", "ETS"),
        ("MNM", "ETS"),
        ("ANA", "ETSX"),
        ("ANN", "switching"),
        ("ANA", "normalized"),
    ],
)
def test_parameters_are_recovered(code, family):
    c, rng, length = case(code, family), np.random.default_rng(0), 4000
    z = None if family == "ETS" else rng.normal(size=(length, 2)).cumsum(axis=0)
    if family == "normalized":
        c.twin.scales = np.mean(np.diff(z, axis=0) ** 2, axis=0)
    shocks = rng.normal(0, 0.01 if code[0] == "M" else 0.5, length)
    y = c.twin.run(np.full(length, np.nan), z, shocks)
    results = c.model.clone(y, z).fit()
    for i, name in enumerate(c.model.param_names):
        if not name.startswith("initial"):
            assert results.bse[i] < 0.03
            assert abs(results.params[i] - c.params[i]) < 4 * results.bse[i], name
    assert np.sqrt(results.scale) == pytest.approx(shocks.std(), rel=0.01)


@pytest.mark.parametrize("unit", [1e-60, 1e-8, 1e3, 1e60])
@pytest.mark.parametrize("code", ["AAA", "MAdM", "AMN"])
def test_the_unit_of_y_changes_nothing(y, code, unit):
    plain, scaled = (ETS(y * u, **form(code, 12)).fit() for u in (1, unit))
    assert scaled.llf + 72 * np.log(unit) == pytest.approx(plain.llf, abs=1e-6)
    assert_allclose(scaled.forecast(12) / unit, plain.forecast(12), rtol=1e-5)
    assert_allclose(scaled.bse[0], plain.bse[0], rtol=1e-3)


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e7)])
@pytest.mark.parametrize(
    ("family", "options"),
    [(ETSX, {}), (ESWR, {"update": "switching"}), (ESWR, {"update": "normalized"})],
)
def test_the_unit_of_a_regressor_changes_nothing(sales, family, options, unit, offset):
    y, z = sales
    plain, scaled = (
        family(y, x, **form("AAA", 12), **options).fit()
        for x in (z, z.assign(price=z.price * unit + offset))
    )
    assert scaled.llf == pytest.approx(plain.llf, abs=1e-5)
    assert_allclose(
        scaled.coefficients.price * unit, plain.coefficients.price, atol=1e-3
    )


@pytest.mark.parametrize("code", ["ANA", "AAA", "MNM", "MAM", "AAdA"])
def test_a_noise_free_season_is_fitted_exactly(code):
    values = np.resize([5.0, 9, 2, 7], 48)
    results = ETS(values[:40], **form(code)).fit()
    assert_allclose(results.predict(0, 47), values, rtol=1e-10)


@pytest.mark.filterwarnings("ignore:The fit of .* is explosive")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["wild first value", "two noisy cycles"])
def test_a_form_is_about_as_likely_as_those_nested_in_it(kind, seed):
    y = monthly(72 if kind == "wild first value" else 24, seed)
    if kind == "wild first value":
        y.iloc[0] *= 20
    else:
        y *= np.random.default_rng(seed).lognormal(0, 0.3, 24)
    for small, large in [
        ("ANN", "AAN"),
        ("ANA", "AAdA"),
        ("MNN", "MNM"),
        ("MNM", "MAdM"),
        ("MAdN", "MAdM"),
        ("MNA", "MAA"),
    ]:
        nested, full = (ETS(y, **form(code, 12)).fit().llf for code in (small, large))
        assert full > nested - 0.1, (small, large)


def test_varying_coefficients_are_as_likely_as_fixed_ones(macro):
    for target in "realcons", "realinv", "unemp":
        data = macro[target], macro[["realdpi", "tbilrate", "m1"]]
        fixed = ETSX(*data, trend="add").fit()
        assert (
            ESWR(*data, trend="add", update="normalized").fit().llf > fixed.llf - 1e-3
        )


def test_an_explosive_fit_warns():
    with pytest.warns(EstimationWarning, match="explosive"):
        ETS([1.0, 1.1, 0.9, 1, 1.1, 1, 1, 3, 9, 27, 81, 243], trend="mul").fit()


@pytest.mark.parametrize("gaps", [[30, 31], [0, 1, 2], [70, 71]])
@pytest.mark.parametrize("missing", ["none", "drop"])
def test_gaps_never_shift_the_calendar(gaps, missing):
    truth = pd.Series(
        20 + 0.5 * np.arange(84) + np.resize(np.arange(12.0), 84), monthly(84).index
    )
    y = truth[:72].copy()
    y.iloc[gaps] = np.nan
    results = ETS(y, **form("AAA", 12), missing=missing).fit()
    assert results.nobs_effective == 72 - len(gaps)
    pd.testing.assert_series_equal(results.predict(0, 83), truth)


@pytest.mark.parametrize(
    ("value", "code"),
    [(0, "ANN"), (0, "AAdA"), (7.3, "AAA"), (7.3, "MAM"), (7.3, "MMdN")],
)
def test_a_constant_is_forecast_without_doubt_or_warning(value, code):
    results = ETS(np.full(30, value), **form(code)).fit()
    assert_allclose(results.get_forecast(5).conf_int(), value, rtol=1e-14)
    assert np.isfinite(results.aicc)
    assert "the fit is exact" in str(results.summary())


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_too_few_points_are_told_how_many_it_takes(y, length):
    with pytest.raises(ValueError, match=r"ETS\(A,A,N\) needs at least 5 observations"):
        ETS(y[:length], trend="add").fit()


@pytest.mark.parametrize("method", ["estimated", "heuristic"])
def test_less_than_two_cycles_fit(y, method):
    results = ETS(y[:22], **form("AAA", 12), initialization_method=method).fit()
    assert np.abs(results.forecast(6) - y[22:28]).max() < 15


@pytest.mark.parametrize(("period", "length"), [(52, 156), (168, 504)])
@pytest.mark.parametrize("code", ["AAA", "MAM"])
def test_long_seasons_converge(period, length, code):
    truth = 50 + 10 * np.sin(2 * np.pi * np.arange(length + period) / period)
    y = truth[:length] + np.random.default_rng(0).normal(size=length)
    results = ETS(y, **form(code, period)).fit()
    assert results.mle_retvals["converged"]
    assert np.abs(results.forecast(period) - truth[length:]).mean() < 0.7


def test_fitting_changes_neither_the_model_nor_its_arguments(y):
    bounds, original = {"smoothing_level": (0.2, 0.3)}, y.copy()
    model = ETS(y, trend="add", bounds=bounds)
    before, kept = model.fit().params, copy.deepcopy(bounds)
    constrained = model.fit_constrained({"smoothing_trend": 0.1})
    assert constrained.smoothing_trend == 0.1
    assert constrained.df_model == 4
    assert 0.2 <= constrained.alpha <= 0.3
    assert_array_equal(model.fit().params, before)
    assert bounds == kept
    pd.testing.assert_series_equal(y, original)
    y.iloc[:] = 0
    assert_array_equal(model.fit().params, before)


def test_fixed_and_bounded_states_and_coefficients_are_respected(sales):
    model = ETSX(*sales, bounds={"ads": (None, 0.5), "initial_level": (0, 50)})
    with model.fix_params({"price": 3}):
        results = model.fit()
        assert model.loglike(results.params.drop("price")) == pytest.approx(results.llf)
    assert list(results.params[["initial_level", "price", "ads"]]) == [50, 3, 0.5]


def test_a_fixed_weight_keeps_alpha_within_the_usual_bounds(y):
    model = ETS(y, **form("AAA", 12))
    results = model.fit_constrained(
        {"smoothing_trend": 0.05, "smoothing_seasonal": 0.9}
    )
    assert 0.05 <= results.alpha <= 0.1


@pytest.mark.parametrize("method", ["lbfgs", "bfgs", "nm", "powell", "cg"])
def test_statsmodels_optimisers_reach_the_same_maximum(sales, method):
    model, seen = ETSX(sales[0] * 1e4, sales[1]), []
    results = model.fit([0.5, 1e6, 0, 0], method=method, callback=seen.append)
    assert results.mle_settings["optimizer"] == method
    assert results.llf == pytest.approx(model.fit().llf, abs=0.02)
    assert len(seen[-1]) == 4


def test_running_out_of_steps_warns(y):
    with pytest.warns(ConvergenceWarning, match="Raise maxiter"):
        assert not ETS(y, **form("MAM", 12)).fit(maxiter=1).mle_retvals["converged"]


@pytest.mark.parametrize("family", [ETSX, ESWR])
@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (lambda z: 3.0, "'extra' is constant"),
        (lambda z: 2 * z.ads + 1, "'extra' is collinear with 'ads'"),
        (lambda z: np.arange(96), "'extra' is collinear with the trend"),
        (lambda z: z.index.month == 12, "'extra' repeats with the season"),
    ],
)
def test_a_redundant_regressor_is_named_and_does_no_harm(sales, family, column, reason):
    y, z = sales[0], sales[1].assign(extra=column)
    with pytest.warns(CollinearityWarning, match=reason):
        results = family(y[:90], z[:90], **form("AAA", 12)).fit()
    assert np.abs(results.forecast(6, z[90:]) - y[90:]).max() < 25
    assert "extra" in str(results.summary())


@pytest.mark.parametrize("update", ["switching", "normalized"])
def test_a_tiny_last_move_leaves_the_forecast_sane(update):
    rng = np.random.default_rng(0)
    z = rng.normal(size=60).cumsum()
    z[-1] = z[-2] + 1e-6
    y = 50 + 2 * z + rng.normal(size=60)
    results = ESWR(y, z, update=update).smooth([0.5, 50, 0.3, 2])
    assert results.forecast(1, z[-1] + 1)[0] == pytest.approx(y[-1] + 2, abs=4)


def test_any_mix_of_coefficients_by_name_or_position(sales):
    for choice in ["price"], "price", [0], 0, [True, False]:
        model = ESWR(*sales, time_varying=choice, update="switching")
        assert model.param_names[2:] == [
            "smoothing_coef.price",
            "initial_coef.price",
            "ads",
        ]
    results = model.fit()
    assert "ESWR(A,N,N,1,1)" in str(results.summary())
    assert (results.coefficients.ads == results.params["ads"]).all()
    assert list(ESWR(*sales, threshold={"ads": 2, "price": 1}).thresholds) == [1, 2]


@pytest.mark.parametrize("target", ["realcons", "realinv", "infl", "unemp"])
def test_a_fit_does_not_hang_on_the_last_digits_of_its_parameters(macro, target):
    changes = macro.diff()[1:]
    model = ESWR(changes[target], changes[["realgdp", "realdpi", "m1", "tbilrate"]])
    results = model.fit()
    assert model.loglike(results.params * 1.001) > results.llf - 0.1

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import form, monthly
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.base.tsa_model import TimeSeriesModelResults

from sm_eswr import ETS, CountETS, auto_ets
from sm_eswr._statsmodels import unwrap

USUAL = "ANN MNN AAN MAN AAdN MAdN ANA MNA AAA MAA AAdA MAdA MNM MAM MAdM"


@pytest.mark.parametrize("ic", ["aicc", "aic", "bic"])
def test_it_picks_the_best_of_the_usual_forms(y, ic):
    by_hand = {
        code: getattr(ETS(y, **form(code, 12)).fit(), ic) for code in USUAL.split()
    }
    results = auto_ets(y, ic=ic)
    assert results.short_name == min(by_hand, key=by_hand.get)
    table = results.candidates
    assert_allclose(table[ic][0], min(by_hand.values()), rtol=1e-9)
    # The losers stop once a step promises less than 1e-5, a little short of their best.
    assert_allclose(table[ic], sorted(by_hand.values()), rtol=0, atol=1e-3)
    odds = np.exp(-(table.criterion - table.criterion[0]) / 2)
    assert_allclose(table.weight, odds / odds.sum())
    assert "among 15 candidates" in str(results.summary())


@pytest.mark.parametrize(
    ("name", "options", "code", "llf"),
    [
        ("bonds", {"ic": "bic", "seasonal_periods": 1}, "ANN", -2.545),
        ("usnetelec", {"ic": "aic"}, "MAN", -279.862),
        ("ukcars", {}, "ANA", -525.119),
        ("ukcars", {"damped": True}, "AAdA", -524.902),
        ("visitors", {}, "MAM", -967.696),
    ],
)
def test_rs_selections(textbook, name, options, code, llf):
    results = auto_ets(textbook(name), **options)
    assert results.short_name == code
    assert results.llf > llf - 1e-3


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"model": "AZZ"}, 6),
        ({"model": "ZZN", "damped": False}, 4),
        ({"model": "ANM"}, 1),
        ({"model": "madm"}, 1),
        ({"allow_multiplicative_trend": True}, 19),
        ({"allow_multiplicative_trend": True, "restrict": False}, 30),
    ],
)
def test_the_code_narrows_the_search(y, options, count):
    assert len(auto_ets(y, **options).candidates) == count


def test_forms_that_the_data_rule_out_say_why(y):
    y.iloc[5] = 0
    reasons = auto_ets(y[:16], ic="aicc").candidates.set_index("form").reason
    assert reasons["ETS(M,N,N)"] == "needs positive data"
    assert reasons["ETS(A,A,A)"] == "needs 19 observations"
    with pytest.raises(ValueError, match="endog is 0 at 2010-06-01"):
        auto_ets(y, model="MZZ")


def test_an_explosive_fit_is_never_chosen():
    y = [1.0, 1.1, 0.9, 1, 1.1, 1, 1, 3, 9, 27, 81, 243]
    results = auto_ets(y, allow_multiplicative_trend=True, ic="aicc")
    assert results.candidates.set_index("form").reason["ETS(M,M,N)"] == "explosive"
    assert auto_ets(y, allow_multiplicative_trend=True).forecast(10).max() < 5000
    assert results.forecast(10).max() < 5000


def test_only_strong_evidence_forecasts_a_positive_series_below_zero():
    line = np.linspace(60, 3, 20)
    assert auto_ets(line).forecast(5)[-1] == pytest.approx(-12)
    walk = [50, 49, 41, 35, 36, 39, 35, 26, 18, 14, 16, 15]
    results = auto_ets(walk, model="AZN", damped=False, ic="aic")
    assert ETS(walk, trend="add").fit().aic < results.aic
    assert results.short_name == "ANN"
    assert "below zero" in results.candidates.reason[1]


@pytest.mark.parametrize("combine", [False, True])
@pytest.mark.parametrize(
    "values",
    [[5], [np.nan, 5, np.nan], [4, 6], [4, 6, 5], [4, 6, 5, 5], [0] * 30, [5] * 30],
)
def test_any_series_with_a_point_gets_a_forecast(values, combine):
    series = pd.Series(values, monthly(len(values)).index)
    results = auto_ets(series, np.arange(len(values)) % 3, combine=combine)
    frame = results.get_forecast(3, [0, 1, 2]).summary_frame()
    assert np.isfinite(frame).all(axis=None)
    assert frame["mean"].between(series.min(), series.max()).all()
    assert results.summary().tables


def market(columns, length=240):
    rng = np.random.default_rng(0)
    z = pd.DataFrame(rng.normal(size=(length, columns))).add_prefix("z")
    moving = 2 + 3 * np.sin(np.arange(length) / 25)
    y = (
        100
        + 3 * z.z0
        + (moving * z.z1.diff().fillna(0)).cumsum()
        + rng.normal(0, 0.5, length)
    )
    return y, z


@pytest.mark.parametrize("columns", [3, 20])
def test_each_regressor_finds_its_role(columns):
    best = auto_ets(*market(columns), ic="bic").candidates.iloc[0]
    assert best.varying == "z1"
    assert best.fixed.split(", ")[0] == "z0"
    assert best.fixed.count(",") <= 2  # BIC lets in a useless one in about fifty


@pytest.mark.parametrize("useful", [True, False])
def test_results_take_every_regressor_offered(useful):
    y, z = market(3)
    y = y if useful else pd.Series(np.random.default_rng(1).normal(size=240))
    results = auto_ets(y[:230], z[:230], ic="bic")
    assert results.coefficients.shape[1] == (2 if useful else 0)
    results = pickle.loads(
        pickle.dumps(results.append(y[230:235], z[230:235].to_numpy()))
    )
    assert_array_equal(
        results.forecast(5, z[235:]), results.forecast(5, z[235:].to_numpy())
    )
    assert len(results.candidates) > 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "XYZ"}, "model is 'XYZ'"),
        ({"model": "ANN", "damped": True}, "contradicts"),
        ({"model": "ZZA", "seasonal_periods": 1}, "Give seasonal_periods"),
        ({"model": "AAA", "seasonal_periods": 70}, "needs 77 observations"),
        ({"ic": "hqic"}, "ic is 'hqic'"),
        ({"model": "ANN", "bounds": {"damping_trend": (0, 1)}}, "Invalid key"),
        ({"bounds": (0, 100)}, "use limits"),
        ({"freq": "ME"}, 'seems to be "MS"'),
        ({"freq": "OFTEN"}, "freq is"),
    ],
)
def test_bad_arguments_are_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        auto_ets(y, **options)


@pytest.mark.parametrize("combine", [False, True])
def test_bounds_bind_every_candidate_that_has_the_parameter(sales, combine):
    bounds = {
        "smoothing_level": (0.05, 0.3),
        "smoothing_trend": (0.01, 0.02),
        "ads": (None, 1),
    }
    results = auto_ets(*sales, bounds=bounds, combine=combine)
    for model in results.members if combine else [results]:
        assert 0.05 <= model.alpha <= 0.3
        assert 0.01 <= model.params.get("smoothing_trend", 0.01) <= 0.02
    assert results.coefficients.get("ads", np.zeros(1)).max() <= 1.5
    assert not results.candidates.varying.str.contains("ads").any()


@pytest.mark.parametrize("bounds", ["admissible", {"smoothing_level": (0.05, 0.3)}])
def test_bounds_mean_what_they_mean_for_a_named_model(y, bounds):
    by_hand = [
        ETS(y, **form(code), bounds=bounds).fit().aicc
        for code in ("ANN", "AAN", "AAdN")
    ]
    assert_allclose(
        auto_ets(y, model="AZN", bounds=bounds).candidates.aicc, sorted(by_hand)
    )


def test_freq_says_that_absent_dates_are_missing_values(y):
    sparse = y.iloc[[0, 1, 2, 9, 17, 18, 30, 44, 45, 60, 71]]
    with pytest.warns(UserWarning, match="lacks 61 of its dates"):
        results = auto_ets(sparse, freq="MS", combine=True)
    pd.testing.assert_series_equal(
        results.forecast(3), auto_ets(sparse.asfreq("MS"), combine=True).forecast(3)
    )


def test_the_chosen_model_is_the_one_that_could_have_been_named(y):
    chosen, named = auto_ets(y, model="AAdA"), ETS(y, **form("AAdA", 12)).fit()
    for name in "short_name", "trend", "damped_trend", "seasonal_periods", "nobs":
        assert getattr(chosen, name) == getattr(named, name)
    assert chosen.model is chosen.model
    assert chosen.data is chosen.model.data
    assert chosen.model.ssm.loglike() == pytest.approx(named.llf)
    chosen.model.set_initialization_method("heuristic")
    assert chosen.model.initialization_method == "estimated"
    assert chosen.initialization_method == "estimated"


@pytest.mark.parametrize("fit", [auto_ets, lambda y: CountETS(y.round()).fit()])
def test_results_have_what_statsmodels_constructor_would_give_them(y, fit):
    results = unwrap(fit(y))
    plain = TimeSeriesModelResults(results.model, results.params, None, results.scale)
    for name, value in vars(plain).items():
        if not name.startswith("_data_"):  # of its `remove_data`, which ours replaces
            assert getattr(results, name) is value, name

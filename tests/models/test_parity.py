import numpy as np
import pytest
from cases import CODES, case, form
from numpy.testing import assert_allclose
from r_reference import SERIES, R, r_fits
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from sm_eswr import ETS


def as_in_r(code):
    weights = [0.4] + [0.15] * (code[1] != "N") + [0.25] * (code[-1] != "N")
    params = np.r_[weights, [0.9] * ("d" in code), R["given"][code]["states"]]
    return ETS(SERIES["sst"], **form(code)).smooth(params)


@pytest.mark.parametrize("code", CODES)
def test_equal_parameters_give_rs_fit(code):
    results = as_in_r(code)
    assert_allclose(results.fittedvalues, R["given"][code]["fitted"], rtol=1e-9)
    assert results.llf == pytest.approx(R["given"][code]["llf"], abs=1e-7)


# forecast 8.20 departs from its own recursion twice: it leaves the first step of MAdM
# undamped, and widens some seasonal intervals a period early, at the fourth step here.
WITH_INTERVALS = [
    c for c in CODES if c[1] != "M" and c[0] + c[-1] != "AM" and c != "MAdM"
]


@pytest.mark.parametrize("code", WITH_INTERVALS)
def test_equal_parameters_give_rs_intervals(code):
    results, r = as_in_r(code), R["given"][code]
    forecast = results.get_forecast(4)
    assert_allclose(forecast.predicted_mean, r["mean"], rtol=1e-9)
    # R divides the squared innovations by the degrees of freedom, not by n.
    width = (forecast.conf_int()[:, 1] - r["mean"]) * np.sqrt(
        r["sigma2"] / results.scale
    )
    assert_allclose(width[:3], np.subtract(r["upper"], r["mean"])[:3], rtol=1e-3)


@pytest.mark.parametrize("fit", r_fits("usual").values(), ids=r_fits("usual"))
def test_fit_is_as_likely_as_rs(fit):
    assert ETS(SERIES[fit["series"]], **form(fit["code"])).fit().llf > fit["llf"] - 2e-3


@pytest.mark.parametrize("code", CODES)
def test_equal_parameters_give_etsmodels_fit(code):
    c = case(code, seasonal_update="winters")
    ours, theirs = (
        c.model.smooth(c.params),
        ETSModel(c.y, **form(code)).smooth(c.params),
    )
    assert c.model.param_names == theirs.model.param_names
    assert_allclose(ours.fittedvalues, theirs.fittedvalues, rtol=1e-11)
    assert_allclose(ours.states, theirs.states, rtol=1e-9)
    assert_allclose(ours.forecast(9), theirs.forecast(9), rtol=1e-11)
    assert ours.llf == pytest.approx(theirs.llf, rel=1e-11)


@pytest.mark.parametrize("code", ["ANN", "AAN", "AMN", "AAA", "MMM"])
@pytest.mark.parametrize("period", [3, 12, 24])
def test_heuristic_start_is_etsmodels(y, code, period):
    options = form(code, period) | {"initialization_method": "heuristic"}
    ours, theirs = ETS(y, **options), ETSModel(y, **options)
    assert ours.param_names == theirs.param_names
    for state in "initial_level", "initial_trend", "initial_seasonal":
        assert_allclose(getattr(ours, state), getattr(theirs, state), atol=1e-9)


def test_degrees_of_freedom_leave_out_the_pinned_factor(y):
    # Three weights, level, trend, eleven factors and the variance, as R counts.
    assert ETS(y, **form("AAA", 12)).fit().df_model == 17

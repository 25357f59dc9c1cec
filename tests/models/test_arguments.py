import numpy as np
import pytest
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ESWR, ETS, ETSX

KNOWN = {"initialization_method": "known", "initial_level": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": None}, "error is None"),
        ({"trend": "linear"}, "trend is 'linear'. Use one of"),
        ({"damped_trend": True}, "damped_trend needs a trend"),
        ({"seasonal": "add", "seasonal_periods": 1}, "seasonal_periods larger than 1"),
        ({"seasonal": "add", "seasonal_periods": 1.5}, "seasonal_periods is 1.5"),
        ({"seasonal": "add", "seasonal_periods": 10**9}, "above the limit"),
        ({"seasonal_update": "x"}, "seasonal_update is 'x'"),
        ({"initialization_method": "known"}, "initial_level must be provided"),
        (
            KNOWN | {"seasonal": "add", "initial_seasonal": [1, 2]},
            "initial_seasonal has 2",
        ),
        (
            KNOWN | {"trend": "mul", "initial_trend": 0},
            "initial_trend is a multiplicative",
        ),
        ({"bounds": {"alpha": (0, 1)}}, "Invalid key in bounds: 'alpha'"),
        ({"bounds": {"smoothing_level": (1, 0)}}, "is empty"),
        ({"bounds": [0, 1]}, "bounds is"),
        ({"missing": "skip"}, "missing is 'skip'"),
        ({"update": "fast"}, "update is 'fast'"),
        ({"threshold": -1}, "threshold is -1"),
        ({"threshold": [1, 2, 3]}, "threshold has 3 values. Give 2"),
        ({"threshold": 1, "update": "normalized"}, "threshold belongs to"),
        ({"time_varying": ["cost"]}, "time_varying holds 'cost'"),
        ({"time_varying": [2]}, "time_varying holds 2"),
        ({"initial_exog": [np.nan, 1]}, "initial_exog is nan"),
        ({"initial_coef": {"cost": 1}}, "initial_coef names"),
    ],
)
def test_a_bad_constructor_argument_is_named(sales, options, message):
    with pytest.raises(ValueError, match=message):
        ESWR(*sales, **options)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"start_params": [0.5]}, ValueError, "start_params has 1 values. Give 2"),
        ({"start_params": [0.5, np.inf]}, ValueError, "start_params is inf"),
        ({"maxitr": 5}, TypeError, "'maxitr'"),
        ({"method": "nm", "pgtol": 1}, TypeError, "'pgtol'"),
        ({"method": "annealing"}, ValueError, "method is 'annealing'"),
        ({"cov_type": "hc1"}, ValueError, "cov_type is 'hc1'"),
        ({"cov_kwds": {"maxlags": 3}}, ValueError, 'with cov_type="HAC"'),
        (
            {"cov_type": "hac", "cov_kwds": {"maxlags": 999}},
            ValueError,
            "maxlags is 999",
        ),
    ],
)
def test_a_bad_fit_argument_is_named(y, options, error, message):
    with pytest.raises(error, match=message):
        ETS(y).fit(**options)


def test_a_zero_is_named_by_its_date(y):
    y["2012-04-01"] = 0
    with pytest.raises(
        ValueError, match=r'endog is 0 at 2012-04-01\. Use seasonal="add"'
    ):
        ETS(y, seasonal="mul")


def test_initial_states_without_effect_warn(y):
    with pytest.warns(ValueWarning, match="initial_level has no effect"):
        ETS(y, initial_level=3)


def test_parameters_that_overflow_are_an_error_and_not_nan(y):
    model = ETS(y, trend="mul", damped_trend=True)
    params = [0.5, 0.1, 0.9, 100, -1]
    assert model.loglike(params) == -np.inf
    with pytest.raises(ValueError, match="overflows"):
        model.smooth(params)


def test_a_regressor_cannot_take_a_parameters_name(sales):
    with pytest.raises(ValueError, match="Rename the column"):
        ETSX(sales[0], sales[1].rename(columns={"ads": "initial_level"}))

"""The search's shortcuts, single precision and pauses, do not show in its results."""

import numpy as np
import pytest
from cases import form, monthly

from sm_eswr import ETS, auto_ets
from sm_eswr._estimation.estimate import Search, estimate

CODES = ["ANN", "MAN", "AAdN", "ANA", "MAA", "AAdA", "MNM", "AAM", "MAdM"]


def seasonal(period, length=150, seed=0):
    season = np.random.default_rng([period, seed]).uniform(0.8, 1.2, period)
    return monthly(length, seed).to_numpy() * np.resize(season, length)


def likelihood(y, code, period, **search):
    return estimate(ETS(y, **form(code, period))._sample, Search(**search)).loglike


def too_long_for_floats(y):
    """Missing values at the end leave the likelihood as it is."""
    return np.r_[y, np.full(2000, np.nan)]


@pytest.mark.parametrize("period", [2, 3, 4, 7, 12, 13, 24, 31])
@pytest.mark.parametrize("code", CODES)
def test_a_search_in_floats_ends_where_one_in_doubles_does(code, period):
    y = seasonal(period, seed=period)
    in_doubles = likelihood(too_long_for_floats(y), code, period)
    for scale in 2.0**-200, 1, 2.0**200:
        llf = likelihood(y * scale, code, period)
        assert llf + len(y) * np.log(scale) == pytest.approx(in_doubles, abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_floats_alone_reach_a_loose_tolerance_with_gaps_and_fixed_values(seed):
    """No sweep follows here, so only right slopes can find the optimum."""
    rng = np.random.default_rng(seed)
    code, period = CODES[seed % len(CODES)], int(rng.integers(2, 15))
    y = seasonal(period, int(rng.integers(60, 200)), seed)
    y[rng.choice(len(y), rng.integers(0, 12))] = np.nan
    fixed = {"smoothing_level": 0.4} if seed % 4 == 0 else {}
    in_doubles = likelihood(too_long_for_floats(y), code, period, fixed=fixed)
    in_floats = likelihood(y, code, period, fixed=fixed, tolerance=1e-3)
    assert in_floats > in_doubles - 0.02


@pytest.mark.parametrize("level", [1e3, 1e5, 1e7, 1e9])
@pytest.mark.parametrize("code", ["ANN", "AAdN", "AAA"])
def test_errors_that_a_float_would_lose_beside_the_level_still_count(code, level):
    y = monthly().to_numpy()
    plain, raised = (
        auto_ets(values, model=code, seasonal_periods=12) for values in (y, y + level)
    )
    assert raised.llf == pytest.approx(plain.llf, abs=1e-4)


@pytest.mark.parametrize("shift", [-200, -1, 1000])
@pytest.mark.parametrize("code", ["ANN", "AAN", "AAdN", "ANA", "AAdA"])
def test_a_linear_form_takes_the_same_path_wherever_zero_lies(code, shift):
    y = np.round(8 * monthly().to_numpy()) / 8  # so that the shift is exact
    plain, moved = (ETS(y + s, **form(code, 12)).fit() for s in (0, shift))
    assert moved.forecast(12) - shift == pytest.approx(plain.forecast(12), rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_the_chosen_form_is_polished_and_the_losers_nearly(seed):
    y = monthly(seed=seed)
    results = auto_ets(y, ic="aicc")
    table = results.candidates
    alone = [
        auto_ets(y, model=label[4:-1].replace(",", "")).llf for label in table.form
    ]
    assert results.llf == pytest.approx(alone[table.criterion.argmin()], abs=1e-8)
    assert table.llf.tolist() == pytest.approx(alone, abs=1e-3)

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, auto_ets


def drifting(seed, drift, length=200):
    rng = np.random.default_rng(seed)
    z, coef = rng.normal(size=length), 2 + drift * rng.normal(size=length).cumsum()
    level = 50 + 0.3 * rng.normal(size=length).cumsum()
    return level + coef * z + rng.normal(size=length), z, coef


@pytest.mark.parametrize(("drift", "least", "most"), [(0, 0, 0.08), (0.1, 0.7, 1)])
def test_constancy_has_its_size_and_power(drift, least, most):
    found = [
        ETSX(*drifting(seed, drift)[:2]).fit().test_constancy() for seed in range(150)
    ]
    assert least <= (pd.concat(found).pvalue < 0.05).mean() <= most


@pytest.mark.parametrize(
    "fit",
    [
        lambda y, z: ETSX(y, z).fit(),
        lambda y, z: ESWR(y, z, update="normalized").fit(),
        lambda y, z: ESWR(y, z, update="kalman", ar_errors=True).fit(),
        lambda y, z: auto_ets(y, z, combine=True),
    ],
)
def test_constancy_tells_the_moving_coefficient_from_the_fixed(fit):
    y, moving, _ = drifting(0, 0.3)
    z = pd.DataFrame(
        {"fixed": np.random.default_rng(1).normal(size=200), "moving": moving}
    )
    table = fit(y + 3 * z.fixed, z).test_constancy()
    assert list(table) == ["statistic", "pvalue"]
    assert table.pvalue["moving"] < 0.005 and table.pvalue["fixed"] > 0.01  # noqa: PT018


@pytest.mark.parametrize("combine", [False, True])
def test_bands_hold_a_drifting_coefficient(combine):
    inside = []
    for seed in range(30):
        y, z, coef = drifting(seed, 0.1)
        results = (
            auto_ets(y, z, combine=True)
            if combine
            else ESWR(y, z, update="kalman").fit()
        )
        lower, upper = results.coefficient_intervals(0.1).to_numpy().T
        inside.append((lower < coef) & (coef < upper))
    assert 0.8 < np.mean(inside) < 0.96


def test_a_fixed_coefficient_has_its_confidence_interval_throughout(sales):
    results = ETSX(*sales).fit()
    bounds = results.coefficient_intervals(0.2)
    assert list(bounds) == ["lower price", "lower ads", "upper price", "upper ads"]
    assert bounds.index.equals(sales[0].index)
    expected = results.conf_int(0.2).loc[["price", "ads"]].to_numpy().T.ravel()
    assert_allclose(bounds, np.tile(expected, (96, 1)))


@pytest.mark.parametrize("update", ["normalized", "switching"])
def test_a_path_with_a_fixed_gain_has_no_band(sales, update):
    results = ESWR(*sales, update=update, time_varying="price").fit()
    with pytest.raises(ValueError, match='update="kalman"'):
        results.coefficient_intervals()


def test_the_interval_of_a_wandering_regressor_covers_in_a_short_sample():
    covered = {"averaged": [], "approx": []}
    for seed in range(200):
        rng = np.random.default_rng(seed)
        z, errors = rng.normal(size=40).cumsum(), rng.normal(size=40)
        model = ETSX(20 + 2 * z + errors + 0.3 * (errors.cumsum() - errors), z)
        for kind, results in (
            ("averaged", model.fit()),
            ("approx", model.fit(cov_type="approx")),
        ):
            assert results.cov_type == kind
            lower, upper = results.conf_int()[-1]
            covered[kind].append(lower < 2 < upper)
    assert np.mean(covered["approx"]) < 0.88 < np.mean(covered["averaged"]) < 0.99


def test_in_a_long_sample_the_averaging_changes_little():
    y, z, _ = drifting(0, 0, 2000)
    model = ETSX(y, z)
    assert_allclose(model.fit().bse, model.fit(cov_type="approx").bse, rtol=0.01)


def test_what_cannot_be_tested_is_refused(sales):
    with pytest.raises(ValueError, match="no regressors"):
        ETS(sales[0]).fit().test_constancy()

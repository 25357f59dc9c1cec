import numpy as np
import pytest
from cases import CODES, FAMILIES, case, form
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, switching_threshold

Z = [1.0, 2.0, 2.05, 3.0, 3.0, 4.2, 5.0, 6.1, 7.2, 8.1, 8.1, 9.0, 10.0]
Y = [10.2, 12.1, 12.6, 14.0, 14.4, 17.3, 18.4, 21.0, 23.5, 25.1, 25.6]
WORKED = {
    "switching": (
        "10 12.1 12.202 14.339 14.1695 16.74691 18.769374 20.883747 23.264185 "
        "25.320753 25.210376 27.299698 29.491292",
        -2.835351,
    ),
    "normalized": (
        "10 12.1 12.2 14.304202 14.152101 16.642919 18.603243 20.722125 23.113407 "
        "25.185776 25.142888 27.2424 29.321239",
        -3.734638,
    ),
}


@pytest.mark.parametrize("update", WORKED)
def test_worked_example(update):
    start = {"initialization_method": "known", "initial_level": 10, "initial_coef": [2]}
    results = ESWR(Y, Z[:11], update=update, **start).smooth([0.5, 0.2])
    predictions, llf = WORKED[update]
    assert_allclose(
        results.predict(0, 12, exog=Z[11:]),
        np.array(predictions.split(), float),
        atol=1e-6,
    )
    assert results.llf == pytest.approx(llf, abs=1e-6)


def test_worked_threshold():
    assert switching_threshold(Z[:11]) == pytest.approx(0.597172, abs=1e-6)
    assert ESWR(Y, Z[:11], update="switching").thresholds == pytest.approx(
        [0.597172], abs=1e-6
    )
    assert ESWR(Y, Z[:11], threshold="published").thresholds == [0.5]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("seasonal_update", ["innovations", "winters"])
def test_core_agrees_with_its_twin(code, family, seasonal_update):
    c = case(code, family, gaps=(0, 17, 18, 39), seasonal_update=seasonal_update)
    results = c.model.smooth(c.params)
    expected = c.twin.run(np.r_[c.y, [np.nan] * 8], c.z)
    assert_allclose(results.fittedvalues, expected[:40], rtol=1e-11)
    assert_allclose(results.forecast(8, exog=c.future()), expected[40:], rtol=1e-11)
    assert results.llf == pytest.approx(c.twin.loglike(c.y, c.past()), rel=1e-11)
    assert c.model.loglikeobs(c.params).sum() == pytest.approx(results.llf)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES)
def test_simulation_agrees_with_the_twin(code, family):
    c = case(code, family)
    shocks = np.random.default_rng(0).normal(0, 0.03 if code[0] == "M" else 1, 48)
    paths = c.model.smooth(c.params).simulate(
        8, "end", random_errors=shocks[40:, None], exog=c.future()
    )
    assert_allclose(paths, c.twin.run(np.r_[c.y, [np.nan] * 8], c.z, shocks)[40:])


@pytest.mark.parametrize("threshold", ["tukey", "published", 1])
def test_time_as_regressor_is_holts_method(y, threshold):
    holt = ETS(y, trend="add").fit()
    eswr = ESWR(y, np.arange(1, 73), initial_exog=0, threshold=threshold)
    same = eswr.smooth(holt.params[[0, 2, 1, 3]].to_numpy())
    assert_allclose(same.fittedvalues, holt.fittedvalues)
    assert_allclose(same.coefficients.x1, holt.slope)
    assert eswr.fit().llf == pytest.approx(holt.llf, abs=0.02)


@pytest.mark.parametrize("code", ["ANN", "AAN", "AAdA", "MAM"])
def test_eswr_with_fixed_coefficients_is_etsx(sales, code):
    etsx = ETSX(*sales, **form(code, 12)).fit()
    eswr = ESWR(*sales, time_varying=False, **form(code, 12)).fit()
    assert eswr.llf == pytest.approx(etsx.llf, abs=1e-6)
    assert_allclose(eswr.fittedvalues, etsx.fittedvalues, rtol=1e-5)


def test_error_correction_form_is_the_weighted_average_form(y):
    values, z = y.to_numpy(), np.random.default_rng(0).uniform(1, 2, 73).cumsum()
    a, b, g, c = 0.5, 0.2, 0.3, 0.4  # the component form's weights
    level, slope, coef, season, expected = 100.0, 0.3, 0.5, [0.0, 3.0, -3.0], []
    for value, dz in zip(values, np.diff(z), strict=True):
        factor = season.pop(0)
        expected.append(level + slope + coef * dz + factor)
        new = a * (value - factor) + (1 - a) * (level + slope + coef * dz)
        slope, coef = (
            b * (new - level - coef * dz) + (1 - b) * slope,
            c * (new - level - slope) / dz + (1 - c) * coef,
        )
        season.append(g * (value - new) + (1 - g) * factor)
        level = new
    model = ESWR(values, z[1:], **form("AAA", 3), initial_exog=z[0], threshold=0)
    params = [a, a * b, (1 - a) * g, 100, 0.3, -3, 3, 0, a * c, 0.5]
    assert_allclose(model.smooth(params).fittedvalues, expected)


def test_a_step_equal_to_the_threshold_updates_despite_rounding():
    z = 0.1 * np.arange(30)
    assert (np.diff(z) < 0.1).any()
    y = np.random.default_rng(0).normal(size=30)
    paths = ESWR(y, z, threshold=0.1).smooth([0.5, 0, 0.2, 1]).coefficients
    assert (np.diff(paths[:, 0]) != 0).all()


def test_threshold_is_tukeys_fence_on_reciprocal_moves():
    z = np.random.default_rng(0).normal(size=(50, 2)).round(1)
    for column, threshold in zip(z.T, switching_threshold(z), strict=True):
        moves = np.abs(np.diff(column))
        q1, q3 = np.quantile(1 / moves[moves > 0], [0.25, 0.75], method="weibull")
        assert threshold == pytest.approx(1 / (q3 + 1.5 * (q3 - q1)))
    assert switching_threshold(np.ones(5)) == np.inf


@pytest.mark.parametrize("code", ["ANN", "MNN", "AAN", "MAdN", "ANA", "MAA", "MAdM"])
@pytest.mark.parametrize("seed", range(5))
def test_the_quick_loops_hand_over_to_the_general_one_and_back(code, seed):
    rng = np.random.default_rng(seed)
    scale = 10.0 ** rng.integers(-30, 30)  # the likelihood's product leaves its range
    y = 100 + 9 * np.sin(np.arange(300) * np.pi / 2) + rng.normal(size=300)
    y[rng.choice(300, 4)] *= 1.5
    y[rng.integers(100, 200) :] += 30
    y[rng.choice(300, 20)] = np.nan
    results = ETS(scale * y, robust=True, **form(code)).fit()
    assert len(results.outliers)
    recursion, theta = results._estimate.sample.recursion, results._estimate.theta
    # Only the general loop records parts.
    level, growth, _, *seasons = recursion.parts(theta).T
    mean, factor = level + growth, seasons[0] if seasons else 0
    expected = mean * factor if code[-1] == "M" else mean + factor
    assert_allclose(results.fittedvalues, expected, rtol=1e-13)
    assert results.llf_obs.sum() == pytest.approx(results.llf, rel=1e-11)

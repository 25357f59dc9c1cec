import numpy as np
import pytest
from cases import FAMILIES, LINEAR, case
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel

from sm_eswr import ESWR, ETS


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", LINEAR)
def test_kalman_filter_gives_the_same_likelihood(code, family):
    model, params = case(code, family)[:2]
    assert isinstance(model, MLEModel)
    results = model.smooth(params)
    assert model.ssm.loglike() == pytest.approx(results.llf, rel=1e-12)
    assert_allclose(model.ssm.filter().forecasts[0], results.fittedvalues)
    model.update(params * 0.9)
    assert model.ssm.loglike() == pytest.approx(model.loglike(params * 0.9), rel=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", LINEAR)
def test_exact_variance_is_the_kalman_filters(code, family):
    c = case(code, family, gaps=range(30, 40))
    prediction = c.model.smooth(c.params).get_prediction(30, 39)
    assert_allclose(
        prediction.var_pred_mean, c.model.ssm.filter().forecasts_error_cov[0, 0, 30:]
    )


def test_matrices_when_a_regressor_holds_and_when_it_updates():
    model = ESWR([1.0, 2, 3], [0, 0.5, 2], threshold=1)
    w, F, g = model.matrices([0.5, 0, 0.2, 1])
    assert_allclose(w[1:], [[1, 0.5, 0], [1, 1.5, 0]])
    assert_allclose(F[1], [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]])
    assert_allclose(F[2], [[1, 1.5, 0], [0, 1, 0.1], [0, 0, 0]])
    assert_allclose(g[1:], [[0.5, 0, 1], [0.5, 0.1, 0]])


def test_nonlinear_forms_refuse_with_the_reason(y):
    model = ETS(y, error="mul")
    with pytest.raises(ValueError, match="multiplicative error"):
        model.matrices([0.5, 100])
    with pytest.raises(ValueError, match="needs a linear form"):
        model.ssm.loglike()


def test_a_kalman_start_is_refused_since_fits_would_ignore_it(y):
    with pytest.raises(NotImplementedError, match="set_initialization_method"):
        ETS(y).initialize_known(np.zeros(2), np.eye(2))
    with pytest.raises(NotImplementedError):
        ETS(y).loglikelihood_burn = 3

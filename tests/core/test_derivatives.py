import os
import subprocess
import sys

import numpy as np
import pytest
from cases import CODES, FAMILIES, case, form, monthly
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from sm_eswr import ETS
from sm_eswr._core.optimizer.dispatch import AVAILABLE


def assert_exact_score(model, params):
    expected = approx_fprime(params, model.loglike, 1e-6, centered=True)
    assert_allclose(model.score(params), expected, rtol=2e-6, atol=2e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES)
def test_score_agrees_with_finite_differences(code, family):
    assert_exact_score(*case(code, family, gaps=(3, 20))[:2])


@pytest.mark.parametrize("code", ["AAM", "MMdM"])
def test_score_under_winters_update(code):
    assert_exact_score(*case(code, "switching", seasonal_update="winters")[:2])


def test_score_when_a_heuristic_level_follows_the_coefficients():
    assert_exact_score(*case("MAA", "ETSX", initialization_method="heuristic")[:2])


@pytest.mark.parametrize("period", [2, 3, 7, 11, 12, 19, 20, 43])
def test_score_for_any_number_of_parameters(period):
    model = ETS(monthly(150), **form("MAM", period))
    assert_exact_score(
        model, np.r_[0.4, 0.1, 0.2, 100, 0.3, np.linspace(0.9, 1.1, period)]
    )


@pytest.mark.parametrize("code", ["AAdA", "MAM"])
def test_hessian_agrees_with_second_differences(code):
    model, params = case(code, "normalized")[:2]
    expected = approx_hess3(params, model.loglike, 1e-4) / 40
    assert_allclose(model.hessian(params), expected, rtol=1e-3, atol=1e-5)


def test_score_by_unconstrained_parameters():
    model, params = case("AAdA", "switching")[:2]
    free = model.untransform_params(params)
    expected = approx_fprime(
        free, model.loglike, kwargs={"transformed": False}, centered=True
    )
    assert_allclose(model.score(free, transformed=False), expected, atol=1e-5)


SCRIPT = """
from cases import case, form, monthly
from sm_eswr import ETS
from sm_eswr._core.optimizer.dispatch import INSTRUCTION_SET

print(INSTRUCTION_SET)
for code in "ANN", "AAdA", "MAM", "MMdM":
    print(ETS(monthly(), **form(code, 12)).fit().llf)
    model, params = case(code, "switching")[:2]
    print(*model.score(params))
"""


def test_every_instruction_set_gives_the_same_results(tmp_path):
    def run(name):
        environment = {
            "SM_ESWR_INSTRUCTIONS": name,
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        output = subprocess.check_output(
            [sys.executable, "-c", SCRIPT],
            cwd=tmp_path,
            env=os.environ | environment,
            text=True,
        ).split()
        assert output[0] == name
        return np.array(output[1:], float)

    portable = run("portable")
    assert portable[0] == pytest.approx(ETS(monthly()).fit().llf)
    for name in AVAILABLE[:-1]:
        assert_allclose(run(name), portable, rtol=1e-7)

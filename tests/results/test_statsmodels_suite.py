"""statsmodels' own tests of ETSModel, run from the installed package against ETS."""

import numpy as np
import pytest
from statsmodels.tsa.tests import test_exponential_smoothing as suite

from sm_eswr import ETS

# Each calls a private method of ETSModel or its results.
PRIVATE = {
    "test_residuals_vs_R",  # _residuals
    "test_initialization_known",  # _internal_params, _start_params
    "test_exact_prediction_intervals",  # _relative_forecast_variance
}

pytestmark = pytest.mark.filterwarnings("ignore")
globals().update(
    {
        name: value
        for name, value in vars(suite).items()
        if not name.startswith("_") and name not in PRIVATE | {"pytestmark"}
    }
)


@pytest.fixture(autouse=True)
def swapped(monkeypatch):
    monkeypatch.setattr(suite, "ETSModel", ETS)


@pytest.fixture
def reset_randomstate():
    """The suite of statsmodels 0.14 takes this from its own conftest."""
    np.random.seed(1)  # noqa: NPY002


def test_the_suite_runs_on_our_model(austourists_model):
    assert type(austourists_model) is ETS

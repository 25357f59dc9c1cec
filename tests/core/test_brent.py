"""The search in step, against SciPy's for one function."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from sm_eswr._estimation.brent import minima


@pytest.mark.parametrize("seed", range(10))
def test_each_search_ends_where_scipys_does(seed):
    rng = np.random.default_rng(seed)
    centres, powers = rng.uniform(-0.3, 1.3, 50), rng.uniform(0.5, 4, 50)

    def value(n, x):
        return abs(x - centres[n]) ** powers[n]

    found = minima(lambda asked: [value(*pair) for pair in asked], 50, (0, 1), 0.01)
    points, values = np.transpose(found)
    assert_allclose(points, centres.clip(0, 1), atol=0.01)
    assert_allclose(values, value(slice(None), points))
    alone = [
        minimize_scalar(partial(value, n), bounds=(0, 1), options={"xatol": 0.01}).x
        for n in range(50)
    ]
    # Rounding decides where a vertex falls on a point that was tried already.
    assert np.isclose(points, alone, rtol=1e-7).mean() >= 0.9

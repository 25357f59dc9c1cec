"""The columns of the tables in which outages are sought, against pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr._auto.outages import _filled, _quantiles


@pytest.mark.parametrize("seed", range(30))
def test_columns_are_filled_and_summed_up_each_on_its_own(seed):
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(rng.integers(1, 9), 5))
    table[rng.random(table.shape) < rng.choice([0, 0.3, 0.9])] = np.nan
    frame = pd.DataFrame(table, copy=True)
    assert_allclose(_filled(table), frame.interpolate(limit_direction="both").fillna(0))
    assert_allclose(_quantiles(table, 0.7), frame.quantile(0.7).fillna(0))

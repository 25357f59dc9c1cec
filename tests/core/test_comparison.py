"""The scores on which normal members meet models of demand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_eswr._core import cell_loglikes, squared_errors


def ragged(rng, draw):
    ys = [draw(length) for length in rng.integers(3, 30, 4)]
    for y in ys:
        y[rng.integers(len(y))] = np.nan
    return ys, np.concatenate(ys), np.cumsum([*map(len, ys)])[:-1]


def sums(terms, edges):
    return [np.nansum(part) for part in np.split(terms, edges)]


@pytest.mark.parametrize("seed", range(5))
def test_zeros_and_returns_take_the_lower_tail(seed):
    rng = np.random.default_rng(seed)
    ys, y, edges = ragged(rng, lambda n: rng.normal(1, 1.5, n).round(0))
    centres, deviations = rng.normal(1, 0.3, len(y)), rng.uniform(1, 2, len(y))
    normal = stats.norm(centres, deviations)
    sale = np.log(normal.sf(y - 0.5) - normal.sf(y + 0.5))
    assert_allclose(
        cell_loglikes(ys, centres, deviations, False),
        sums(np.where(y <= 0, normal.logcdf(0.5), sale), edges),
    )
    assert_allclose(
        squared_errors(ys, centres), sums((y.clip(0) - centres) ** 2, edges)
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_model_in_logarithms_is_scored_on_the_scale_of_y(seed):
    rng = np.random.default_rng(seed)
    ys, y, edges = ragged(rng, lambda n: rng.lognormal(1, 0.5, n) + 0.5)
    centres, deviations = rng.normal(1, 0.3, len(y)), rng.uniform(0.3, 1, len(y))
    above = stats.lognorm(deviations, scale=np.exp(centres)).sf
    assert_allclose(
        cell_loglikes(ys, centres, deviations, True),
        sums(np.log(above(y - 0.5) - above(y + 0.5)), edges),
    )


def test_predictions_must_match_their_series():
    with pytest.raises(ValueError, match="do not match"):
        squared_errors([np.ones(3), np.ones(2)], np.ones(4))

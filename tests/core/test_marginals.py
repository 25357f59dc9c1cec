"""The compiled distributions, against SciPy's t and plain numerical integration."""

import numpy as np
import pytest
from cases import CODES, FAMILIES, case
from numpy.testing import assert_allclose
from scipy import special, stats

from sm_eswr._core import marginal_moments, marginals, to_values, two_piece_marginals
from sm_eswr._estimation.origin import Draw
from sm_eswr._estimation.prediction import Predictor
from sm_eswr._forecast.distributions import Mixed

SHAPES = ["symmetric", "skewed", "transformed", "arcsinh"]
LEVELS = [1e-4, 0.01, 0.1, 0.3, 0.5, 0.5001, 0.9, 0.975, 0.9999]


def drawn(rng, shape, limits):
    """A marginal of any width, anywhere within the limits, and its centre."""
    centre, power = (
        rng.uniform(max(limits[0], 0), min(limits[1], 50)),
        rng.choice([0, 0.5, -0.5]),
    )
    scale, location = centre * 10 ** rng.uniform(-2, 0.3), centre
    if shape == "transformed":
        location, scale = special.boxcox(centre, power), scale * centre ** (power - 1)
    origin = 0
    if shape == "arcsinh":
        origin, power = 20, 30
        location, scale = np.arcsinh((centre - origin) / power), scale / 100
    dof, row = 2 * rng.integers(3, 16), np.array([[*limits, 5, 50.0]])
    return marginals(
        shape, dof, np.array([location]), np.array([scale]), row, power, origin
    ), centre


def quantile_function(table, levels):
    draws = stats.t.ppf(levels, table[0, 0, 1])[None].copy()
    to_values(table, draws)
    return draws[0]


def cdf(table, value):
    """By the textbook's formulas for each shape."""
    shape, dof, location, scale, bend, lower, upper, origin = table[0, 0]
    if not lower <= value < upper:
        return float(value >= upper)
    with np.errstate(divide="ignore"):
        if SHAPES[int(shape)] == "skewed":  # Birnbaum and Saunders
            root = np.sqrt((value - location) / scale)
            return stats.t.cdf((root - 1 / root) / bend, dof)
        if SHAPES[int(shape)] == "arcsinh":
            return stats.t.cdf(
                (np.arcsinh((value - origin) / bend) - location) / scale, dof
            )
        value = (
            value if SHAPES[int(shape)] == "symmetric" else special.boxcox(value, bend)
        )
    return stats.t.cdf(value, dof, location, scale)


LIMITS = [(-np.inf, np.inf), (0, np.inf), (0, 30), (5, 12)]


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_marginal_keeps_its_centre_within_any_limits(shape, limits):
    rng, grid = np.random.default_rng(0), np.linspace(-7, 7, 8001)
    weights = stats.norm.pdf(grid) / stats.norm.pdf(grid).sum()
    for _ in range(12):
        table, centre = drawn(rng, shape, limits)
        values = quantile_function(table, stats.norm.cdf(grid))
        mean = values @ weights
        assert limits[0] <= values.min() <= values.max() <= limits[1]
        assert (values[4000] if shape in SHAPES[2:] else mean) == pytest.approx(
            centre, rel=1e-4
        )
        expected = mean, (values - mean) ** 2 @ weights
        assert_allclose(np.ravel(marginal_moments(table)), expected, rtol=2e-3)


@pytest.mark.parametrize("limits", LIMITS)
def test_a_mixtures_quantiles_invert_its_distribution_function(limits):
    rng = np.random.default_rng(1)
    for _ in range(25):
        count = rng.integers(1, 7)
        tables = [drawn(rng, SHAPES[rng.integers(4)], limits)[0] for _ in range(count)]
        weights = rng.dirichlet(np.full(count, 0.5))
        mixed = Mixed(np.concatenate(tables), weights, np.array([0, count]))
        quantiles = mixed.quantiles(LEVELS)[0]
        assert (np.diff(quantiles) >= 0).all()
        for level, value in zip(LEVELS, quantiles, strict=True):
            below, above = (
                weights
                @ [
                    cdf(table, value + side * 1e-7 * (1 + abs(value)))
                    for table in tables
                ]
                for side in (-1, 1)
            )
            slack = 1e-5 * min(level, 1 - level)
            assert below - slack <= level <= above + slack


@pytest.mark.parametrize("limits", LIMITS)
def test_two_pieces_are_students_t_with_a_scale_for_each_side(limits):
    rng, row = np.random.default_rng(2), np.array([[*limits, 5, 50.0]])
    levels = (np.arange(20_000) + 0.5) / 20_000
    t = stats.t.ppf(levels, 6)
    for _ in range(10):
        median, below, above = rng.uniform(6, 11), *rng.uniform(0, 4, 2)
        table = two_piece_marginals(6, np.array([[median, below, above]]), row)
        expected = (median + np.where(t < 0, below, above) * t).clip(*limits)
        assert_allclose(quantile_function(table, levels), expected)
        assert_allclose(
            np.ravel(marginal_moments(table))[0], expected.mean(), atol=0.01
        )
        other = drawn(rng, "symmetric", limits)[0]
        both = np.r_[expected, quantile_function(other, levels)]
        mixed = Mixed(np.concatenate([table, other]), np.full(2, 0.5), np.array([0, 2]))
        found = mixed.quantiles([0.1, 0.3, 0.9])[0]
        assert_allclose(found, np.quantile(both, [0.1, 0.3, 0.9]), atol=0.05)


def test_one_wild_member_of_tiny_weight_leaves_the_width_alone():
    limits = np.array([[-np.inf, np.inf, 0, 1e20]])
    tame, wild = (
        marginals("symmetric", 30, np.array([100.0]), np.array([scale]), limits)
        for scale in (5.0, 1e18)
    )
    mixed = Mixed(
        np.concatenate([tame, wild]), np.array([0.999, 0.001]), np.array([0, 2])
    )
    assert_allclose(
        mixed.quantiles([0.025, 0.975])[0],
        stats.t.interval(0.95, 30, 100, 5),
        rtol=1e-3,
    )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("code", CODES)
def test_first_order_variances_sum_the_squared_responses_to_small_errors(code, family):
    c = case(code, family, gaps=[39])
    estimate = c.model.smooth(c.params)._estimate
    predictor, size = Predictor(estimate, 40, 48, 40, c.future()), 1e-6
    (paths,) = predictor.blocks(Draw(lambda *_: iter([size * np.eye(9)])), 9)
    responses = (paths - predictor.mean[:, None]) / size
    assert_allclose(predictor.unit_variance(), (responses**2).sum(axis=1), rtol=1e-4)

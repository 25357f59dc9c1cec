"""Interventions of a known size."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX, CountETS, auto_ets

MONTHS = pd.date_range("2015", periods=96, freq="MS")
START = MONTHS[80]
FITS = {
    "ETSX": lambda y, z: ETSX(y, z).fit(),
    "ETSX in logs": lambda y, z: ETSX(y, z, boxcox="log").fit(),
    "ESWR": lambda y, z: ESWR(y, z).fit(),
    "one chosen": auto_ets,
    "combination": lambda y, z: auto_ets(y, z, combine=True),
    "counts": lambda y, z: CountETS(y.round(), z).fit(),
}


def study(seed, size=20):
    moves, steps, errors = np.random.default_rng(seed).normal(size=(3, 96))
    z = pd.DataFrame(
        {"control": 3 * moves.cumsum(), "law": (MONTHS >= START) * 1.0}, MONTHS
    )
    return 200 + z.control + size * z.law + 0.1 * steps.cumsum() + errors, z


@pytest.mark.parametrize("way", ["controls", "idle dummy", "dummy"])
@pytest.mark.parametrize("name", FITS)
def test_a_step_is_found(name, way):
    y, z = study(0)
    results = FITS[name](y, z[["control"]] if way == "controls" else z)
    if name == "one chosen" and way == "dummy":
        results = auto_ets(
            y, z, model="ANN", bounds={"law": (0, 50), "control": (0, 5)}
        )
    effect = results.impact(START, z[START:].assign(law=0) if way == "dummy" else None)
    assert effect.total / 16 == pytest.approx(20, abs=3)
    low, high = effect.total_interval
    assert 0 < low < effect.total < high
    assert effect.relative == pytest.approx(
        y[START:].sum() / (y[START:] - 20).sum() - 1, abs=0.02
    )
    assert_allclose(
        effect.table.observed - effect.table.counterfactual, effect.table.effect
    )


@pytest.mark.parametrize("has_dummy", [False, True])
def test_the_interval_covers(has_dummy):
    covers = []
    for y, z in map(study, range(100)):
        exog = z[START:].assign(law=0) if has_dummy else None
        low, high = ETSX(y, z).fit().impact(START, exog).total_interval
        covers.append(low <= 320 <= high)
    assert np.mean(covers) >= 0.88


def test_a_what_if_has_the_coefficient_that_later_data_tell():
    y, z = study(1)
    results = ESWR(y, z).fit()
    had, would = (
        results.predict(START, dynamic=True, exog=z.assign(law=v)) for v in (1, 0)
    )
    assert_allclose(had - would, 20, atol=3)


def test_a_combinations_band_for_a_step_excludes_0():
    for y, z in (study(seed, 10) for seed in range(5)):
        last = auto_ets(y, z, combine=True).coefficient_intervals().iloc[-1]
        assert 0 < last["lower law"] < 10


@pytest.mark.usefixtures("close_figures")
def test_missing_periods_do_not_count_and_it_is_shown():
    y = pd.Series(100 + np.random.default_rng(0).normal(size=96), MONTHS, name="<b>$x")
    y[START:] += 10
    y.iloc[-4:-2] = np.nan
    effect = ETS(y).fit().impact(START)
    assert effect.total == pytest.approx(140, abs=12)
    assert "&lt;b&gt;" in effect.summary().as_html()
    assert_allclose(effect.plot().axes[1].lines[0].get_ydata(), effect.table.effect)


@pytest.mark.parametrize(
    ("start", "text"),
    [
        ("2030-01-01", "Give one within them"),
        ("2015-04-01", "3 observations before start"),
    ],
)
def test_a_start_that_will_not_do(start, text):
    with pytest.raises(ValueError, match=text):
        ETS(study(0)[0]).fit().impact(start)


def test_regressors_that_are_the_actual_ones():
    y, z = study(0)
    with pytest.raises(ValueError, match="exog repeats"):
        ETSX(y, z).fit().impact(START, z[START:])


def test_a_long_placebo_in_counts_is_seldom_found():
    covers = []
    for y in np.random.default_rng(0).poisson(3, (80, 200)):
        low, high = CountETS(y).fit().impact(100).total_interval
        covers.append(low <= 0 <= high)
    assert np.mean(covers) >= 0.8


@pytest.mark.filterwarnings("ignore:.*is constant")
def test_a_coefficient_that_the_fit_has_not_seen():
    y, z = study(0)
    results = ETSX(y[:70], z[:70]).fit().append(y[70:], z[70:])
    with pytest.raises(ValueError, match=r"law has no standard error.*refit=True"):
        results.impact(START, z[START:].assign(law=0))

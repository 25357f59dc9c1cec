"""A fitted panel gives the numbers of the calls on one series, whatever its models are."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from catalogues import KINDS, cut, future_of, parts_of
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sm_eswr import FittedPanel, fit_panel, forecast_panel

pytestmark = [
    pytest.mark.parametrize("kind", KINDS),
    pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning"),
]
WANTED = {"level": 80, "quantiles": [0.5]}


@cache
def prepared(kind):
    table, options, one = KINDS[kind]
    known, ahead = cut(table(), 2)
    past, new = cut(known, 4)
    fitted = fit_panel(past, errors="raise", **options)
    earlier, later = cut(new, 1)
    updated = fitted.update(earlier).update(later)
    appended = {
        key: one(*parts_of(past, key)).append(*parts_of(new, key)) for key in fitted
    }
    return fitted, updated, appended, ahead


def rows_of(table, key):
    return table[table.unique_id == key].set_index("ds")


def test_forecast_panel_is_a_fit_and_its_forecast(kind):
    table, options, _ = KINDS[kind]
    past, ahead = cut(table(), 6)
    future = future_of(ahead)
    expected = forecast_panel(past, 3, future=future, **WANTED, **options)
    fitted = prepared(kind)[0]
    assert_frame_equal(
        fitted.forecast(3, future, **WANTED), expected.forecasts, rtol=1e-10
    )
    assert_frame_equal(fitted.report[list(expected.report)], expected.report)


def test_an_update_is_an_append(kind):
    _, updated, appended, ahead = prepared(kind)
    found = updated.forecast(2, future_of(ahead), **WANTED)
    for key, results in appended.items():
        expected, own = (
            results.get_forecast(2, parts_of(ahead, key)[1]),
            rows_of(found, key),
        )
        assert list(own.index) == list(expected.row_labels)
        assert_allclose(own["mean"], expected.predicted_mean, rtol=1e-9)
        assert_allclose(own[["lo-80", "hi-80"]], expected.conf_int(0.2), rtol=1e-7)


def test_each_series_has_the_ordinary_results(kind):
    _, updated, appended, ahead = prepared(kind)
    for key, expected in appended.items():
        found, exog = updated[key], parts_of(ahead, key)[1]
        assert type(found) is type(expected)
        assert "y" in str(found.summary())
        for results in found, pickle.loads(pickle.dumps(found)):
            assert_frame_equal(
                results.get_forecast(2, exog).summary_frame(),
                expected.get_forecast(2, exog).summary_frame(),
                check_freq=False,
            )
        if hasattr(expected, "members"):
            assert_frame_equal(found.candidates, expected.candidates)
            assert str(found.summary()) == str(expected.summary())
        else:
            assert_allclose(found.params, expected.params)
            assert_allclose(found.bse, expected.bse, rtol=1e-5)
            assert found.llf == pytest.approx(expected.llf)


def test_the_long_tables_are_those_of_the_results(kind):
    _, updated, appended, ahead = prepared(kind)
    means, coefficients = updated.fittedvalues, updated.coefficients
    totals = updated.forecast_total(2, future_of(ahead), quantiles=0.9)
    for key, results in appended.items():
        assert_allclose(rows_of(means, key)["mean"], results.fittedvalues, rtol=1e-9)
        assert list(rows_of(means, key).index) == list(results.fittedvalues.index)
        expected = pd.DataFrame(results.coefficients)
        assert_allclose(rows_of(coefficients, key)[list(expected)], expected, rtol=1e-9)
        rng = np.random.default_rng(0)
        total = results.get_forecast_total(2, parts_of(ahead, key)[1], rng=rng)
        assert_allclose(
            rows_of(totals, key)[["mean", "q-90"]].iloc[0],
            [total.predicted_mean, total.quantile(0.9)],
        )


def test_a_saved_panel_goes_on_alike(kind, tmp_path):
    fitted, updated, _, ahead = prepared(kind)
    fitted.save(tmp_path / "panel")
    loaded = FittedPanel.load(tmp_path / "panel").update(cut(KINDS[kind][0](), 2)[0])
    future = future_of(ahead)
    for ours, theirs in (
        (loaded, updated),
        (loaded.refit(list(loaded)[:2]), updated.refit(list(loaded)[:2])),
    ):
        assert_frame_equal(ours.report, theirs.report)
        assert_frame_equal(
            ours.forecast(2, future, **WANTED),
            theirs.forecast(2, future, **WANTED),
            check_exact=True,
        )

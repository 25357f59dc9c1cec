from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, accuracy, auto_ets, cross_validate, ses


@pytest.mark.parametrize("window", [None, 40])
def test_it_equals_a_loop_by_hand(sales, window):
    y, z = sales
    found = cross_validate(
        ESWR(y, z, trend="add"),
        horizons=[1, 3],
        initial=80,
        step=2,
        window=window,
        alpha=0.2,
    )
    rows = found.forecasts.query("horizon == 3").set_index("time")
    for origin in range(80, 94, 2):
        past = slice(origin - (window or origin), origin)
        expected = (
            ESWR(y[past], z[past], trend="add")
            .fit()
            .get_forecast(3, z)
            .summary_frame(0, 0.2)
        )
        assert_allclose(
            rows.loc[y.index[origin + 2], ["mean", "lower", "upper"]].astype(float),
            expected.iloc[2][["mean", "pi_lower", "pi_upper"]],
        )
    by_hand = accuracy(
        y,
        rows["mean"],
        training=y[:80],
        seasonal_periods=12,
        interval=rows[["lower", "upper"]],
        alpha=0.2,
    )
    assert_allclose(found.accuracy.iloc[1], by_hand.drop("ACF1"))


def test_without_refits_one_step_forecasts_are_fitted_values(y):
    found = cross_validate(ETS(y, seasonal="add"), initial=50, refit=False)
    expected = ETS(y[:50], seasonal="add").fit().append(y[50:]).fittedvalues[50:]
    assert_allclose(found.forecasts["mean"], expected)


@pytest.mark.parametrize("refit", [True, False, 3])
def test_nothing_after_an_origin_leaks_into_its_forecasts(sales, refit):
    def forecasts(y, z):
        models = {
            "switching": ESWR(y, z, initialization_method="heuristic"),
            "normalized": ESWR(y, z, update="normalized"),
            "auto": partial(auto_ets, model="ANN", combine=True),
        }
        found = cross_validate(
            models, y, z, horizons=2, initial=60, step=4, refit=refit, alpha=0.1
        )
        return found.forecasts.drop(columns="actual")

    y, z = sales
    # Spoil y after the origin, and z after its horizon, so that thresholds would change.
    spoilt = forecasts(
        y.mask(y.index > y.index[67], -y),
        z.mul(np.where(np.arange(96) > 69, 50, 1), axis=0),
    )
    clean = forecasts(y, z)
    before = clean.origin <= y.index[67]
    pd.testing.assert_frame_equal(spoilt[before], clean[before])
    assert (spoilt["mean"] != clean["mean"])[~before].all()


def test_competitors_stand_side_by_side(y):
    found = cross_validate(
        [ETS(y), ETS(y, seasonal="add"), auto_ets], y, horizons=3, step=6
    )
    table = found.table("MAE")
    assert list(table) == ["ETS(A,N,N)", "ETS(A,N,A)", "auto_ets"]
    assert list(table.index) == [1, 2, 3]
    assert (table["ETS(A,N,A)"] < table["ETS(A,N,N)"]).all()
    assert "RMSE" in repr(found)


def test_bad_arguments_are_named(y):
    with pytest.raises(ValueError, match="Lower initial or horizons"):
        cross_validate(ETS(y), initial=70, horizons=3)
    with pytest.raises(ValueError, match="unfitted models"):
        cross_validate(ETS(y).fit())
    with pytest.raises(ValueError, match="needs at least 3"):
        cross_validate(ETS(y), window=2)


def test_a_method_without_regressors_is_a_baseline_beside_others(sales):
    found = cross_validate([ses, ETS, ESWR], *sales, initial=90).table()
    assert found.ses[1] == found.ETS[1] != found.ESWR[1]

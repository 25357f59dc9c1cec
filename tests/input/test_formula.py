import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_eswr import ESWR, ETS, ETSX


@pytest.fixture
def frame(sales):
    y, z = sales
    promo = np.random.default_rng(0).choice(["none", "mail", "tv"], len(y))
    return z.assign(sales=y + 5 * (promo == "tv"), promo=promo)


@pytest.mark.parametrize("kind", [object, "category"])
def test_a_formula_equals_its_columns_built_by_hand(frame, kind):
    frame, power = frame.astype({"promo": kind}), 2  # noqa: F841 (the formula reads it)
    past = frame[:94]
    by_hand = pd.get_dummies(frame.promo, drop_first=True).assign(
        ads=frame.ads - past.ads.mean(), price=frame.price**2
    )
    formula = "np.log(sales) ~ C(promo) + center(ads) + I(price ** power)"
    ours = ETSX.from_formula(formula, past, trend="add").fit()
    theirs = ETSX(np.log(past.sales), by_hand[:94], trend="add").fit()
    future = frame[94:].drop(columns="sales")
    assert_allclose(ours.forecast(2, future), theirs.forecast(2, by_hand[94:]))
    assert_allclose(
        ours.append(frame[94:95]).forecast(1, future),
        theirs.append(np.log(frame.sales[94:95]), by_hand).forecast(1, by_hand),
    )


@pytest.mark.parametrize(
    "formula", ["sales ~ price + C(promo)", "sales ~ standardize(ads) + promo"]
)
@pytest.mark.parametrize("remove_data", [False, True])
def test_a_formula_survives_saving(frame, formula, remove_data):
    results = ESWR.from_formula(formula, frame[:90]).fit()
    expected = results.forecast(6, frame[90:])
    if remove_data:
        results.remove_data()
    assert_allclose(
        pickle.loads(pickle.dumps(results)).forecast(6, frame[90:]), expected
    )


def test_a_term_names_all_its_columns(frame):
    model = ESWR.from_formula(
        "sales ~ 0 + price + C(promo)", frame, time_varying="C(promo)"
    )
    assert "ESWR(A,N,N,2,1)" in str(model.fit().summary())


def test_missing_values_keep_their_rows(frame):
    frame.loc["2012-01-01", "sales"] = np.nan
    assert ETS.from_formula("sales ~ 1", frame).fit().resid.isna().sum() == 1


def test_unknown_categories_and_columns_are_named(frame):
    results = ETSX.from_formula("sales ~ price + C(promo)", frame[:90]).fit()
    with pytest.raises(ValueError, match="radio"):
        results.forecast(6, frame[90:].assign(promo="radio"))
    with pytest.raises(ValueError, match="price"):
        results.forecast(6, frame[90:].drop(columns="price"))
    with pytest.raises(ValueError, match="Use ETSX or ESWR"):
        ETS.from_formula("sales ~ price", frame)

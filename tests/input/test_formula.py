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


@pytest.mark.parametrize(
    "term", ["ads.cumsum()", "I(ads - ads.mean())", "np.arange(len(ads))"]
)
def test_a_term_that_would_restart_on_future_rows_is_refused(frame, term):
    with pytest.raises(ValueError, match="depends on other rows"):
        ETSX.from_formula(f"sales ~ {term}", frame)


def test_unnamed_values_are_refused_where_their_scale_is_in_doubt(frame):
    results = ETSX.from_formula("np.log(sales) ~ np.log(ads + 9)", frame[:90]).fit()
    with pytest.raises(ValueError, match="Give a DataFrame"):
        results.forecast(2, [5, 6])
    with pytest.raises(ValueError, match="Give a DataFrame"):
        results.append(frame.sales[90:], frame[90:])


def test_any_column_types_give_the_same_model(frame):
    frame = frame.assign(high=frame.ads > 5, month=frame.index.quarter)
    formula = "sales ~ price + promo + high + C(month)"
    expected = ETSX.from_formula(formula, frame[:95]).fit().forecast(1, frame[95:])
    for other in frame.convert_dtypes(), frame.astype(object):
        results = ETSX.from_formula(formula, other[:95]).fit()
        assert_allclose(results.forecast(1, other.iloc[95]), expected)
    with pytest.raises(ValueError, match="'price' holds numbers as text"):
        ETSX.from_formula(formula, frame.astype({"price": str}))

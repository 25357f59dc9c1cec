import numpy as np
import pandas as pd
import pytest
from catalogues import cut, long, months, seasonal
from pandas.testing import assert_frame_equal

from sm_eswr import fit_panel

COUNT = 60
TABLE = long({i: seasonal(months(72), 12, i) for i in range(COUNT)})
PAST, NEW = cut(TABLE, 12)


@pytest.fixture(scope="module")
def fitted():
    return fit_panel(PAST)


def test_series_that_go_on_as_before_are_seldom_flagged(fitted):
    assert not fitted.report.needs_refit.any()
    assert fitted.update(NEW).report.needs_refit.mean() <= 0.1


@pytest.mark.parametrize("mean", [0.2, 3, 40])
def test_nor_are_counts(mean):
    rng = np.random.default_rng(0)
    sales = rng.negative_binomial(2, 2 / (2 + mean), (COUNT, 72))
    past, new = cut(
        long({i: pd.Series(y, months(72)) for i, y in enumerate(sales)}), 12
    )
    assert fit_panel(past).update(new).report.needs_refit.mean() <= 0.1


@pytest.mark.parametrize(
    ("factors", "word"),
    [
        ([1] * 11 + [3], "dwarfed"),
        ([1] * 6 + [0.4] * 6, "a fall|grown"),
        (1.07 ** np.arange(12), ""),
        ([1.22, 0.82] * 6, ""),
        ([1] * 11 + [0], ""),
    ],
)
def test_a_change_is_flagged(fitted, factors, word):
    report = fitted.update(NEW.assign(y=NEW.y * np.tile(factors, COUNT))).report
    assert report.needs_refit.mean() >= 0.9
    assert report.alert.dropna().str.contains(word).all()


@pytest.mark.parametrize(("shift", "word"), [(2.5, "too low"), (-2.5, "too high")])
def test_a_bias_is_named_by_its_side(shift, word):
    y = pd.Series(
        np.random.default_rng(0).normal(size=300) + shift * (np.arange(300) >= 290)
    )
    past, new = cut(long({"a": y}), 10)
    fitted = fit_panel(past, model="ANN", bounds={"smoothing_level": (0, 0.01)})
    assert word in fitted.update(new).report.alert[0]


def test_the_flagged_series_alone_are_refitted(fitted):
    new = NEW.assign(y=NEW.y * np.where(NEW.unique_id < 3, 2, 1))
    updated = fitted.update(new)
    flagged = updated.report.query("needs_refit").unique_id
    assert {0, 1, 2} <= set(flagged)
    whole = pd.concat([PAST, new])
    anew = fit_panel(whole[whole.unique_id.isin(flagged)]).forecast(3)
    kept = updated.forecast(3).query("unique_id not in @flagged")
    expected = pd.concat([anew, kept]).sort_values(
        ["unique_id", "ds"], ignore_index=True
    )
    for refitted in (
        updated.refit(),
        updated.refit(flagged),
        fitted.update(new, refit=True),
    ):
        assert_frame_equal(refitted.forecast(3), expected)
        assert not refitted.report.needs_refit.any()
    with pytest.raises(KeyError, match="has no series 99"):
        updated.refit([0, 99])

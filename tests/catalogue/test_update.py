import numpy as np
import pandas as pd
import polars as pl
import pytest
from catalogues import KEYS, cut, long, months, offers, plain, seasonal
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning

from sm_eswr import ETS, auto_ets, fit_panel, forecast_panel
from sm_eswr._panel import fitting

PAST, NEW = cut(plain(), 3)
FITTED = fit_panel(PAST)
UPDATED = FITTED.update(NEW)


def assert_alike(ours, theirs):
    assert_frame_equal(ours.forecast(3, level=80), theirs.forecast(3, level=80))
    assert_frame_equal(ours.report, theirs.report)


def of(table, key):
    return table[table.unique_id == key].reset_index(drop=True)


def test_it_fits_nothing_and_changes_nothing(monkeypatch):
    before, rows = FITTED.forecast(3), NEW.copy()
    monkeypatch.setattr(fitting, "choose", None)
    assert not FITTED.update(rows).report.error.count()
    assert_frame_equal(FITTED.forecast(3), before)
    assert_frame_equal(rows, NEW)


def test_its_tables_and_results_share_no_memory_with_it():
    before = FITTED.forecast(1), FITTED.report, FITTED.fittedvalues
    for table in FITTED.report, FITTED.fittedvalues:
        for name in table.select_dtypes("number"):
            table.loc[:, name] = 0
    FITTED["item 00"].members[0].model.endog[:] = 1
    for old, new in zip(
        before, (FITTED.forecast(1), FITTED.report, FITTED.fittedvalues), strict=True
    ):
        assert_frame_equal(old, new)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 99)), max_size=3))
def test_any_runs_that_repeat_rows_end_alike(runs):
    """Each run has all rows up to some date, and begins at or before the last one's end."""
    fitted, table = FITTED, plain()
    for lacking, seed in runs:
        rows = cut(table, lacking)[0].groupby("unique_id").tail(3 + seed % 9)
        fitted = fitted.update(rows.sample(frac=1, random_state=seed))
    assert_alike(fitted.update(pd.concat([NEW, NEW])), UPDATED)


def test_no_rows_and_empty_rows_change_nothing():
    assert_alike(UPDATED.update(NEW[:0]), UPDATED)
    assert_alike(FITTED.update(NEW.reset_index(drop=True).reindex(range(15))), UPDATED)


def test_ids_without_rows_keep_their_place_in_time():
    found = FITTED.update(of(NEW, "item 01")).forecast(2)
    assert_frame_equal(of(found, "item 00"), of(FITTED.forecast(2), "item 00"))
    assert_frame_equal(of(found, "item 01"), of(UPDATED.forecast(2), "item 01"))


def test_a_row_that_differs_is_refused_by_name_or_taken_as_a_correction():
    rows = NEW.copy()
    rows.loc[rows.index[4], "y"] = 123.25
    date = f"{rows.ds.iloc[4]:%Y-%m-%d}"
    with pytest.raises(
        ValueError, match=f"item 01, y at {date} is 123.25 .*revise=True"
    ):
        UPDATED.update(rows)
    assert_alike(UPDATED.update(rows, revise=True), FITTED.update(rows))


def test_a_day_that_was_skipped_is_missing_until_it_is_revised():
    earlier, last = cut(NEW, 1)
    skipped = FITTED.update(last)
    assert_alike(skipped, FITTED.update(pd.concat([earlier.assign(y=np.nan), last])))
    with pytest.raises(ValueError, match=r"one of 4 such.* but was missing before"):
        skipped.update(earlier)
    assert_alike(skipped.update(earlier, revise=True), UPDATED)


def test_a_regressor_that_differs_is_refused_and_rounding_is_not():
    fitted = fit_panel(offers(), model="ANN")
    rows = offers().tail(2)
    assert not fitted.update(
        rows.assign(y=np.nextafter(rows.y, 0))
    ).report.error.count()
    with pytest.raises(ValueError, match="item 03, price at"):
        fitted.update(rows.assign(price=1))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("y", np.inf, "y is inf at"),
        ("y", "n/a!", "y is 'n/a!' at"),
        ("ds", pd.NaT, "ds is missing"),
        ("ds", pd.Timestamp("2013-06-17"), "2013-06-17 is off its calendar"),
        ("ds", pd.Timestamp("2103-06-01"), "2103-06-01 lies far after"),
        ("ds", pd.Timestamp("1913-06-01"), "lies before its first period"),
        ("ds", NEW.ds.iloc[1], "There are different rows for"),
    ],
)
def test_a_series_with_a_bad_row_stays_as_it_was(column, value, message):
    rows = NEW.astype({"y": object})
    rows.loc[rows.index[0], column] = value
    with pytest.warns(
        EstimationWarning, match=f"(?s)1 of 4 series.*item 00: .*{message}"
    ):
        found = FITTED.update(rows)
    assert message in found.report.error[0]
    others = NEW[NEW.unique_id != "item 00"]
    assert_frame_equal(found.forecast(2), FITTED.update(others).forecast(2))
    assert_alike(found.update(NEW), UPDATED)
    with pytest.raises(ValueError, match=f"Series item 00: .*{message}"):
        fit_panel(PAST, model="ANN", errors="raise").update(rows)


def test_a_new_row_needs_its_regressors():
    past, new = cut(offers(), 1)
    fitted = fit_panel(past, model="ANN")
    with pytest.raises(ValueError, match=r"new_rows lacks the columns \['ads'\]"):
        fitted.update(new.drop(columns="ads"))


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_new_ids_are_fitted_and_take_their_place(kind):
    table = plain()
    is_new = table.unique_id.isin(["item 00", "item 02"])
    fitted = fit_panel(table[~is_new].astype({"unique_id": kind})).update(table[is_new])
    found, expected = fitted.forecast(2), forecast_panel(table, 2).forecasts
    assert (
        found.unique_id.dtype.name
        == fit_panel(table[:5].astype({"unique_id": kind})).report.unique_id.dtype.name
    )
    assert sorted(fitted) == list(expected.unique_id.unique())
    for key in fitted:
        assert_allclose(of(found, key)["mean"], of(expected, key)["mean"], rtol=1e-10)


def test_a_new_id_with_one_row_has_the_panels_calendar_and_asks_for_refits_as_it_grows():
    launch = long({"new": pd.Series([5.0, 6, 7], months(3, "2014"))})
    fitted = FITTED.update(launch[:1])
    assert list(of(fitted.forecast(2), "new").ds) == list(launch.ds[1:])
    grown = fitted.update(launch[1:])
    assert list(grown.report.needs_refit) == [False] * 4 + [True]
    assert_allclose(
        grown.refit()["new"].forecast(1), auto_ets(launch.y, combine=True).forecast(1)
    )


def test_ids_of_another_type_are_no_new_ids():
    table = plain().assign(unique_id=lambda t: t.unique_id.str[-1].astype(int))
    with pytest.raises(ValueError, match=r"unique_id is '0' in new_rows, and 0 in df"):
        fit_panel(table, model="ANN").update(table.astype({"unique_id": str}))
    with pytest.warns(ValueWarning, match="'Item 01' and 'item 01'"):
        FITTED.update(of(NEW, "item 01").assign(unique_id="Item 01"))


def test_a_series_that_was_too_short_is_fitted_once_it_can_be():
    y, options = seasonal(months(40), 12, 0), {"model": ETS, "seasonal": "add"}
    table = long({"a": y, "b": y})
    with pytest.warns(EstimationWarning, match="1 of 2 series have no model"):
        fitted = fit_panel(table[:45], **options)
    with pytest.raises(ValueError, match="Series b has no model"):
        fitted["b"]
    assert_alike(fitted.update(table[45:]), fit_panel(table, **options))


def test_a_series_that_could_not_be_read_waits_for_all_of_its_rows():
    with pytest.warns(EstimationWarning, match="duplicate rows"):
        fitted = fit_panel(pd.concat([PAST, PAST[:1]]))
    with pytest.warns(EstimationWarning, match="item 00: .*Then give all of its rows"):
        fitted = fitted.update(NEW)
    assert "item 00" not in set(fitted.forecast(1).unique_id)
    whole = of(plain(), "item 00")
    found = of(fitted.update(whole).forecast(2), "item 00")
    assert_frame_equal(found, forecast_panel(whole, 2).forecasts)


def test_a_zero_costs_a_multiplicative_model_its_own_series_alone():
    fitted = fit_panel(PAST, model=ETS, error="mul")
    with pytest.warns(EstimationWarning, match="item 00: A multiplicative form met"):
        found = fitted.update(NEW.assign(y=NEW.y * (NEW.unique_id != "item 00")))
    assert found.forecast(1).unique_id.tolist() == ["item 01", "item 02", "item 03"]
    assert_alike(found.update(NEW, revise=True), fitted.update(NEW))


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: t.dt.strftime("%d/%m/%Y"),
        lambda t: t.dt.strftime("%m/%d/%Y"),
        lambda t: t.dt.strftime("%Y%m%d").astype(int),
        lambda t: t.dt.date,
        lambda t: t.dt.to_period("D"),
        lambda t: t.dt.tz_localize("America/Sao_Paulo"),
    ],
)
def test_one_new_row_is_read_as_the_first_table_was(spell):
    table = long({"a": seasonal(pd.date_range(end="2024-02-01", periods=40), 7, 0)})
    expected = fit_panel(table[:-1]).update(table[-1:]).forecast(2)
    table = table.assign(ds=spell(table.ds))
    found = fit_panel(table[:-1]).update(table[-1:]).forecast(2)
    assert_allclose(found["mean"], expected["mean"])
    assert "0202" in str(found.ds[0]).replace("-", "")


def test_frames_of_any_library_go_in_and_the_first_one_s_come_out():
    ours = (
        fit_panel(pl.from_pandas(PAST))
        .update(NEW)
        .update(NEW.assign(unique_id="z")[:3])
    )
    assert isinstance(ours.report, pl.DataFrame)
    assert ours.forecast(2).schema["ds"] == pl.from_pandas(PAST).schema["ds"]
    assert_allclose(ours.forecast(2)["mean"][:8], UPDATED.forecast(2)["mean"])
    assert ours.fittedvalues.columns == [*KEYS, "y", "mean"]
    assert_alike(FITTED.update(pl.from_pandas(NEW).lazy()), UPDATED)


def test_several_columns_make_a_tuple_key():
    table = plain().assign(store=lambda t: t.unique_id.str[-1].astype(int) % 2)
    past, new = cut(table, 3)
    fitted = (
        fit_panel(past, id_col=["store", "unique_id"])
        .update(new)
        .update(new[:3].assign(store=7))
    )
    assert list(fitted)[::4] == [(0, "item 00"), (7, "item 00")]
    assert_allclose(fitted[1, "item 03"].forecast(2), UPDATED["item 03"].forecast(2))
    assert fitted.refit((1, "item 03")).report.store.tolist() == [0, 0, 1, 1, 7]
    with pytest.raises(KeyError, match="Give a tuple of"):
        fitted["item 03"]


def test_categories_keep_their_columns_whatever_comes_later():
    table = of(offers(), "item 00")[[*KEYS, "y"]]
    table["offer"] = np.where(np.arange(40) % 3 == 0, "flyer", "none")
    table.loc[20:, "offer"] = "flyer"
    table["y"] += 30 * (table.offer == "flyer")
    fitted = fit_panel(table[:24], regressors="offer", model="ANN").update(table[24:38])
    flags = (table.set_index("ds").offer == "flyer").to_frame("offer[T.flyer]")
    y = table.set_index("ds").y
    alone = auto_ets(y[:24], flags[:24], model="ANN", combine=True).append(
        y[24:38], flags[24:38]
    )
    assert_allclose(
        fitted.forecast(2, table[38:])["mean"], alone.forecast(2, flags[38:])
    )
    assert list(fitted.coefficients) == [*KEYS, "offer[T.flyer]"]
    with pytest.warns(ValueWarning, match="offer is 'coupon' only after"):
        fitted.update(table[38:].assign(offer="coupon"))


def test_rows_outside_the_limits_are_named():
    fitted = fit_panel(PAST, limits=(0, 500), model="ANN")
    with pytest.warns(ValueWarning, match="item 00, one of 4 such, y is 600 at"):
        fitted.update(NEW.assign(y=600))


def test_a_revision_within_the_fit_is_filtered_from_the_start():
    # `apply` would find a short series' season and the guard's scale anew.
    past = long({i: seasonal(months(60), 12, i) for i in range(3)})
    revised = past.assign(y=past.y * np.where(past.ds == "2018-06-01", 1.1, 1))
    fitted = fit_panel(past, robust=False)
    found = fitted.update(revised, revise=True).forecast(2, level=80)
    for key in fitted:
        expected = fitted[key].apply(of(revised, key).set_index("ds").y).get_forecast(2)
        assert_allclose(of(found, key)[["lo-80", "hi-80"]], expected.conf_int(0.2))
    assert not found.equals(fitted.forecast(2, level=80))

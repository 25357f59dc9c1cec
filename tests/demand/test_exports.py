"""Tables that list sales only, order lines, and shares in stock."""

import numpy as np
import pandas as pd
import pytest
from catalogues import long
from numpy.testing import assert_allclose
from shop import DAY, LIBRARIES, assert_same, days, in_pandas, shop, sold

from sm_eswr import ETS, FittedPanel, cross_validate_panel, fit_panel, forecast_panel

FULL = shop(6, 1, 0.3, 0.05, 1, 2)
EXPORT = FULL[FULL.y > 0]
each_library = pytest.mark.parametrize("frame", LIBRARIES.values(), ids=LIBRARIES)


def saved(fitted, folder):
    fitted.save(folder / "panel")
    return FittedPanel.load(folder / "panel")


@each_library
def test_an_export_is_the_table_with_its_zeros(frame):
    expected = forecast_panel(FULL, 7, level=80)
    found = forecast_panel(frame(EXPORT.sample(frac=1, random_state=0)), 7, level=80)
    found = found.compute()
    assert_same(found.forecasts, expected.forecasts)
    assert set(in_pandas(found.report).absent) == {"zero"}
    assert set(expected.report.absent) == {"missing"}


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS", "ME", "QS"])
@pytest.mark.parametrize("rates", [(0.4,), (1, 0.2, 0.2)])
@pytest.mark.parametrize("price", [1, 2.49])
def test_so_it_is_at_any_frequency_and_price(freq, rates, price):
    full = shop(*rates, length=90, freq=freq).assign(y=lambda t: price * t.y)
    assert_same(*(fit_panel(t).forecast(3) for t in (full[full.y > 0], full)))


def test_and_with_integer_times():
    full = FULL.assign(ds=10 + FULL.groupby("unique_id").cumcount())
    assert_same(*(fit_panel(t).forecast(3) for t in (full[full.y > 0], full)))


def test_cross_validation_reads_it_alike():
    found, expected = (cross_validate_panel(t, 5, n_windows=2) for t in (EXPORT, FULL))
    assert_same(found.forecasts, expected.forecasts)


@pytest.mark.parametrize(
    "y",
    [
        sold(400),
        20 + days(np.random.default_rng(0).normal(size=150)),
        sold(1),  # it lists its zeros
        sold(5) - 5,
    ],
)
def test_gaps_in_measurements_stay_missing(y):
    table, is_gap = long({"a": y}), np.random.default_rng(1).random(150) < 0.2
    is_gap[[0, -1]] = False
    fitted = fit_panel(table[~is_gap])
    assert_same(
        fitted.forecast(3), fit_panel(table.assign(y=table.y.mask(is_gap))).forecast(3)
    )
    assert fitted.report.absent[0] == "missing"


def test_closed_weekends_are_no_gaps():
    y = days(np.random.default_rng(0).lognormal(2, 0.8, 100), freq="B")
    assert fit_panel(long({"a": y})).forecast(7).ds.dt.day_of_week.max() == 4


@each_library
def test_a_table_that_does_not_tell_is_refused(frame):
    weights = FULL.y * np.random.default_rng(0).uniform(1, 3, len(FULL))
    full = FULL.assign(y=weights)
    with pytest.raises(ValueError, match=r'absent="zero".*absent="missing"'):
        fit_panel(frame(full[full.y > 0]))
    found = fit_panel(frame(full[full.y > 0]), absent="zero").forecast(3)
    assert_same(found, fit_panel(full).forecast(3))


@each_library
def test_an_update_moves_every_series_on(frame, tmp_path):
    cut = FULL.ds.max() - 5 * DAY
    fitted = saved(fit_panel(frame(EXPORT[EXPORT.ds <= cut])), tmp_path)
    new = EXPORT[EXPORT.ds > cut]
    expected = fit_panel(FULL[FULL.ds <= cut]).update(FULL[FULL.ds > cut]).forecast(3)
    once = fitted.update(frame(new))
    assert_same(once.forecast(3), expected)
    assert_same(once.update(frame(new)).forecast(3), expected)
    is_late = new.unique_id == "i1"
    late = fitted.update(frame(new[~is_late])).update(frame(new[is_late]))
    assert_same(late.forecast(3), expected)


def test_a_new_item_begins_with_its_first_sale():
    new = pd.DataFrame({"unique_id": ["new"], "ds": FULL.ds.max() + DAY, "y": 30})
    found = fit_panel(EXPORT).update(new).forecast(1).set_index("unique_id")
    assert found["mean"]["new"] == pytest.approx(30, rel=0.1)
    assert set(found.ds) == {FULL.ds.max() + 2 * DAY}


def test_a_mistyped_year_gives_no_series_a_year_of_zeros():
    row = EXPORT.tail(1).assign(ds=FULL.ds.max() + 366 * DAY)
    with pytest.raises(ValueError, match="2023-06-02"):
        fit_panel(EXPORT).update(row)
    with pytest.raises(ValueError, match="2023-06-02"):
        fit_panel(pd.concat([EXPORT, row]))


def lines_of(table):
    """A line for each unit, at some time from 9 to 18 o'clock."""
    lines = table.loc[table.index.repeat(table.y.astype(int))].reset_index(drop=True)
    seconds = np.random.default_rng(0).integers(9 * 3600, 18 * 3600, len(lines))
    times = (lines.ds + pd.to_timedelta(seconds, "s")).astype("M8[us]")
    return lines.assign(ds=times, y=1, order=np.arange(len(lines)))


@each_library
def test_order_lines_are_summed_to_days(frame):
    found = forecast_panel(frame(lines_of(FULL)), 3, aggregate="sum").compute()
    assert_same(found.forecasts, forecast_panel(FULL, 3).forecasts)


@pytest.mark.parametrize("freq", ["W", "W-MON", "MS", "ME", "2W"])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_whole_periods_are_those_of_pandas(freq, zone):
    lines = lines_of(shop(9, 4, length=400))
    lines["ds"] = lines.ds.dt.tz_localize(zone)
    found = fit_panel(lines, aggregate="sum", freq=freq).fittedvalues
    expected = lines.groupby(["unique_id", pd.Grouper(key="ds", freq=freq)]).y.sum()
    assert found.ds.tolist() == expected.index.get_level_values("ds").tolist()
    inner = found.ds.between(found.ds.min(), found.ds.max(), "neither").to_numpy()
    assert found.y[inner].tolist() == expected[inner].tolist()


@pytest.mark.parametrize("last", ["2024-05-02", "2024-05-16", "2024-05-31"])
def test_an_incomplete_month_counts_for_its_share(last):
    table = shop(100, 30, length=900).query(f"'2022-01-20' <= ds <= '{last}'")
    fitted = fit_panel(table, aggregate="sum", freq="MS")
    ends = fitted.fittedvalues.groupby("unique_id").y.agg(["first", "last"])
    assert_allclose(ends, [[3100, 3100], [930, 930]], rtol=0.1)
    assert_allclose(fitted.forecast(2)["mean"], [3000, 3100, 900, 930], rtol=0.05)


def test_a_day_cut_off_at_noon_counts_for_its_share_of_the_opening_hours():
    lines = lines_of(shop(200, length=60))
    lines = lines[lines.ds < lines.ds.max().normalize() + pd.Timedelta(hours=12)]
    found = fit_panel(lines, aggregate="sum").fittedvalues.y
    assert found.iloc[-1] == pytest.approx(200, rel=0.2)


def test_whole_months_are_summed_to_whole_quarters():
    table = shop(500, length=38, freq="MS")[2:]
    found = fit_panel(table, aggregate="sum", freq="QS").fittedvalues.y
    assert found.tolist() == table.y.to_numpy().reshape(-1, 3).sum(axis=1).tolist()


@each_library
def test_updates_complete_a_period_and_a_repeat_changes_nothing(frame, tmp_path):
    table = shop(9, 4, 0.2, length=210)
    lines, ends = lines_of(table), table.ds.max() - np.array([11, 9, 4, -1]) * DAY
    fitted = fit_panel(frame(lines[lines.ds < ends[0]]), aggregate="sum", freq="W")
    for start, stop in zip(ends, ends[1:], strict=False):  # noqa: RUF007
        new = frame(lines[lines.ds.between(start, stop, "left")])
        fitted = saved(fitted.update(new), tmp_path).update(new)
    found = in_pandas(fitted.fittedvalues).sort_values(["unique_id", "ds"])
    expected = table.y.to_numpy().reshape(3, -1, 7).sum(axis=2)
    assert found.y.tolist() == expected.ravel().tolist()


def test_lines_that_overlap_are_neither_lost_nor_counted_twice():
    lines = lines_of(shop(9, length=70))
    fitted = fit_panel(lines, aggregate="sum", freq="W")
    with pytest.raises(ValueError, match="all lines of those periods with revise=True"):
        fitted.update(lines.tail(20))
    week = lines[lines.ds > lines.ds.max().normalize() - 6 * DAY]
    revised = fitted.update(week.assign(y=2), revise=True)
    assert revised.fittedvalues.y.iloc[-1] == 2 * len(week)


def short_of_stock(rates, seed=0):
    rng = np.random.default_rng(seed)
    shares = np.where(
        rng.random(len(rates)) < 0.3, rng.choice([0, 0.1, 0.5], len(rates)), 1
    )
    return long({"a": days(rng.poisson(rates * shares))}).assign(stock=shares)


@each_library
@pytest.mark.parametrize("rate", [4, 80])
def test_the_forecast_is_of_demand(frame, rate, tmp_path):
    table = short_of_stock(np.full(300, rate))
    table.loc[295:, ["y", "stock"]] = 0
    fitted = saved(fit_panel(frame(table[:280]), in_stock="stock"), tmp_path)
    fitted = fitted.update(frame(table[280:])).update(frame(table[280:]))
    found = in_pandas(fitted.forecast(7, level=80))
    assert found.ds[0] == table.ds.max() + DAY
    assert found["mean"].mean() == pytest.approx(rate, rel=0.1)
    width = (found["hi-80"] - found["lo-80"]).mean()
    assert width == pytest.approx(2.56 * rate**0.5, rel=0.25)
    assert in_pandas(fitted.exceptions()).reason.tolist() == ["sold out"]


def test_a_promotion_that_sells_out_keeps_its_lift():
    offer = np.arange(300) % 10 == 0
    y = np.random.default_rng(0).poisson(np.where(offer, 200 * 0.4, 40))
    table = long({"a": days(y)}).assign(offer=offer * 1, stock=np.where(offer, 0.4, 1))
    future = long({"a": days([0] * 301)}).tail(1).assign(offer=1)
    found = forecast_panel(table, 1, future=future, in_stock="stock").forecasts
    assert found["mean"].item() == pytest.approx(200, rel=0.1)


def test_a_named_model_gets_the_demand_too():
    found = fit_panel(short_of_stock(np.full(200, 80)), in_stock="stock", model=ETS)
    assert found.forecast(1)["mean"].item() == pytest.approx(80, rel=0.1)


@each_library
@pytest.mark.parametrize("share", [-0.1, 40])
def test_a_share_outside_0_to_1_is_named(frame, share):
    table = short_of_stock(np.full(60, 9))
    fitted = fit_panel(frame(table[:59]), in_stock="stock")
    with pytest.raises(ValueError, match=f"series a, stock is {share}.* at 2022-03-03"):
        fitted.update(frame(table[59:].assign(stock=share)))
    assert in_pandas(fitted.report).nobs[0] == (table.stock[:59] > 0).sum()


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"absent": "zeros"}, '"auto", "zero", "missing"'),
        ({"aggregate": "mean"}, '"sum"'),
        ({"in_stock": "stock"}, "lacks the columns"),
        ({"in_stock": "y"}, "a column of its own"),
    ],
)
def test_wrong_options(options, text):
    with pytest.raises(ValueError, match=text):
        fit_panel(FULL, **options)


@pytest.mark.parametrize("last", [[-1], [-2, -1], [-1, 0, 0]])
def test_a_return_does_not_hide_a_stock_out(last):
    found, expected = (
        fit_panel(long({"a": days([*sold(50), *[0] * 8, *own])}))
        for own in (last, [0] * len(last))
    )
    assert found.exceptions().reason.tolist() == ["probable stock-out"]
    assert_allclose(found.forecast(7)["mean"], expected.forecast(7)["mean"], rtol=0.05)


def test_rows_for_stock_outs_or_returns_list_no_zeros():
    is_marked = np.random.default_rng(0).random(len(FULL)) < 0.1
    table = FULL.assign(y=FULL.y * ~is_marked, stock=1 - is_marked)
    found, expected = (
        fit_panel(own, in_stock="stock")
        for own in (table[(table.y > 0) | is_marked], table)
    )
    assert_same(found.forecast(3), expected.forecast(3))
    returns = FULL.assign(y=FULL.y.mask(is_marked, -1)).query("y != 0")
    assert set(fit_panel(returns).report.absent) == {"zero"}


@pytest.mark.parametrize("cut", ["2022-05-23", "2022-05-25", "2022-05-28"])
def test_a_day_sold_out_is_a_seventh_of_a_week(cut):
    table = long({"a": days([50] * 147)})
    is_out = table.ds.dt.day % 10 < 2
    lines = pd.concat(
        [lines_of(table[~is_out].reset_index()), table[is_out].assign(y=0)]
    )
    lines = lines.assign(stock=lines.y)[["unique_id", "ds", "y", "stock"]]
    lines.loc[lines.ds.dt.day == 26, ["y", "stock"]] = 0
    new = lines[lines.ds >= cut]
    fitted = fit_panel(
        lines[lines.ds < cut], aggregate="sum", freq="W", in_stock="stock"
    )
    assert_allclose(fitted.fittedvalues.y, 350, rtol=0.12)
    assert_allclose(fitted.update(new).update(new).fittedvalues.y, 350, rtol=0.12)


def test_one_sale_in_a_moment_on_sale_is_no_surge():
    table = long({"a": days([*sold(0.4), 1])}).assign(stock=[1] * 150 + [0.01])
    assert fit_panel(table, in_stock="stock").fittedvalues.y.iloc[-1] <= 12


@each_library
@pytest.mark.parametrize("ahead", [[12], [30], [4, 9, 20]])
def test_orders_for_a_time_to_come_end_no_item(frame, ahead):
    table = shop(50, 20)
    orders = table.tail(len(ahead)).assign(
        ds=table.ds.max() + np.array(ahead) * DAY, y=1
    )
    with pytest.raises(ValueError, match="far from the table's other times"):
        fit_panel(frame(pd.concat([table, orders])), aggregate="sum")
    fitted = fit_panel(frame(table), aggregate="sum")
    with pytest.raises(ValueError, match="far from the table's other times"):
        fitted.update(frame(orders))
    silence = table.tail(1).assign(ds=table.ds.max() + DAY, y=0)
    for rows in (pd.concat([silence, orders]), orders.assign(y=60)):
        assert (
            in_pandas(fitted.update(frame(rows)).forecast(1)).ds[0]
            == orders.ds.max() + DAY
        )


def test_a_late_line_is_no_repeat_of_one_like_it():
    lines = long({"a": days([2] * 60)})
    with pytest.raises(ValueError, match="other lines for 2022-03-02"):
        fit_panel(lines, aggregate="sum").update(
            lines[58:59].assign(ds=lines.ds.iloc[58] + DAY / 2)
        )


@pytest.mark.parametrize(
    ("given", "length", "freq", "expected"),
    [("MS", 35, "QS", 1500), ("W-MON", 96, "MS", 2500), ("D", 117, "MS", 15_000)],
)
def test_rows_at_every_step_show_an_incomplete_period(given, length, freq, expected):
    table = long({"a": days([500] * length, "2022-01-01", given)})
    found = fit_panel(table, aggregate="sum", freq=freq).fittedvalues.y
    assert found.iloc[-1] == pytest.approx(expected, rel=0.07)


def test_a_blank_line_is_not_read_as_0():
    lines = lines_of(shop(9, 9, length=60)).astype({"y": float})
    lines.loc[0, "y"] = np.nan
    with pytest.warns(
        Warning, match="i0: y is blank in some of the lines for 2022-01-03"
    ):
        fitted = fit_panel(lines, aggregate="sum")
    with pytest.warns(Warning, match="i0: y is blank"):
        fitted.forecast(1, by=[])
    with pytest.warns(Warning, match="i0: y is blank"):
        fitted.forecast_total({"i0": 2, "i1": 3})


def test_named_levels_of_an_index_may_come_in_any_order():
    table = shop(50, 5).assign(
        store=lambda t: t.unique_id.map({"i0": "i1", "i1": "i0"})
    )
    fitted = fit_panel(table, id_col=["store", "unique_id"])
    lead_times = table.tail(1).assign(h=10).set_index(["unique_id", "store"]).h
    assert fitted.forecast_total(lead_times)["mean"].item() == pytest.approx(
        50, rel=0.15
    )
    assert fitted.drop(lead_times.index).report.unique_id.tolist() == ["i0"]

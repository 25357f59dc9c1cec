"""Totals over lead times, sums over groups, exceptions, and scores by horizon."""

import numpy as np
import pandas as pd
import pytest
from catalogues import long
from numpy.testing import assert_allclose
from scipy import stats
from shop import DAY, LIBRARIES, assert_same, days, in_pandas, shop, sold

from sm_eswr import auto_ets, cross_validate_panel, fit_panel

TABLE = shop(40, 2, 0.3, 500, 9)
each_library = pytest.mark.parametrize("frame", LIBRARIES.values(), ids=LIBRARIES)


@pytest.fixture(scope="module")
def fitted():
    return fit_panel(TABLE)


@each_library
@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_each_series_has_its_own_lead_time(fitted, frame, kind):
    leads = {"i2": 21, "i0": 3, "i3": 10, "i1": 3}
    found = fit_panel(frame(TABLE)).forecast_total(kind(leads), quantiles=0.95)
    found = in_pandas(found).set_index("unique_id")
    assert set(found.index) == set(leads)
    for key, steps in leads.items():
        total = fitted[key].get_forecast_total(steps, rng=np.random.default_rng(0))
        expected = total.predicted_mean, total.quantile(0.95)
        assert_allclose(found.loc[key, ["mean", "q-95"]].astype(float), expected)
        assert found.ds[key] == TABLE.ds.max() + steps * DAY


def test_the_future_need_only_reach_each_lead_time():
    table = TABLE.assign(offer=TABLE.index % 9 == 0)
    age = (table.ds.max() - table.ds).dt.days
    future = table[(age < 5) & (age >= np.where(table.unique_id == "i0", 3, 0))]
    found = fit_panel(table[age >= 5]).forecast_total({"i0": 2, "i1": 5}, future)
    assert_allclose(found["mean"], [80, 10], rtol=0.25)


@pytest.mark.parametrize(
    ("leads", "error", "text"),
    [
        ({"i0": 3, "i9": 2}, KeyError, "no series 'i9'"),
        ({"i0": 3, "i1": 0}, ValueError, "lead time of 'i1' is 0"),
        ({"i1": 2.5}, ValueError, "lead time of 'i1' is 2.5"),
        (pd.Series({"i0": 3, "i1": np.nan}), ValueError, "lead time of 'i1' is nan"),
        (pd.Series([1, 2], ["i0", "i0"]), ValueError, "several lead times for 'i0'"),
    ],
)
def test_wrong_lead_times_are_named(fitted, leads, error, text):
    with pytest.raises(error, match=text):
        fitted.forecast_total(leads)


@pytest.mark.parametrize("rate", [0.1, 2, 30])
def test_a_total_of_steady_counts_is_poisson(rate):
    total = auto_ets(sold(rate, 1000), combine=True).get_forecast_total(10)
    expected = stats.poisson(10 * rate).ppf([0.1, 0.5, 0.95])
    assert_allclose(total.quantile([0.1, 0.5, 0.95]), expected, rtol=0.05, atol=1)


@pytest.mark.parametrize("seed", range(10))
def test_a_total_by_its_moments_is_that_of_its_paths(seed):
    rng, levels = np.random.default_rng(seed), np.array([0.5, 0.9, 0.95])
    rates = rng.choice([0.3, 5]) * np.exp(
        rng.choice([0, 0.1]) * rng.normal(size=150).cumsum()
    )
    y = rng.poisson(rates * np.resize([1, 1, 1, 1, 2, 3, 0.5], 150))
    y = (rng.random(150) < 0.4) * rng.gamma(4, 5, 150) if seed % 3 == 0 else y
    results, steps = auto_ets(days(y), combine=True), rng.integers(2, 20)
    found = results.get_forecast_total(steps).quantile(levels)
    sums = results.simulate(steps, "end", 10_000, rng=0).sum().to_numpy()[:, None]
    room = np.array([0.05, 0.025, 0.015])
    assert ((sums < found).mean(axis=0) < levels + room).all()
    assert ((sums <= found).mean(axis=0) > levels - room).all()


def departments(common, count=12, length=120, lasts=0.0):
    rng = np.random.default_rng(0)
    shocks = common * rng.normal(size=(count, 1, length))
    y = shocks + lasts * (shocks.cumsum(axis=2) - shocks)
    y = 300 + y + 5 * rng.normal(size=(count, 6, length))
    labels = [range(count), list("abcdef"), days(y[0, 0]).index]
    index = pd.MultiIndex.from_product(labels, names=["group", "item", "ds"])
    return pd.DataFrame({"y": y.ravel()}, index).reset_index()


@each_library
@pytest.mark.parametrize("by", [["group"], ["item"], ["item", "group"], []])
def test_means_add_up(frame, by):
    table = departments(4, count=3, length=40)
    local = fit_panel(table, id_col=["group", "item"])
    found = in_pandas(
        fit_panel(frame(table), id_col=["group", "item"]).forecast(3, by=by, level=80)
    )
    expected = local.forecast(3).groupby([*by, "ds"], as_index=False)["mean"].sum()
    assert found.columns.tolist() == [*by, "ds", "mean", "lo-80", "hi-80"]
    assert (
        found[[*by, "ds"]].to_numpy().tolist()
        == expected[[*by, "ds"]].to_numpy().tolist()
    )
    assert_allclose(found["mean"], expected["mean"])
    assert_allclose(found["hi-80"], local.forecast(3, by=by, level=80)["hi-80"])


@pytest.mark.parametrize(("common", "lasts"), [(0, 0), (8, 0), (3, 0.5)])
def test_the_width_of_a_sum_follows_what_its_series_share(common, lasts):
    fitted = fit_panel(departments(common, lasts=lasts), id_col=["group", "item"])
    found = fitted.forecast(10, by="group", level=80)
    widths = (found["hi-80"] - found["lo-80"]).groupby(found.ds).mean()
    variances = 36 * common**2 * (1 + lasts**2 * np.arange(10)) + 6 * 25
    assert_allclose(widths, 2 * 1.28 * np.sqrt(variances), rtol=0.25)


def test_a_series_that_lags_is_in_every_sum():
    table = shop(40, 100)
    table = table[(table.unique_id == "i0") | (table.ds < table.ds.max() - 4 * DAY)]
    found = fit_panel(table).forecast(3, by=[], level=80)
    assert found.ds.tolist() == [table.ds.max() + k * DAY for k in (1, 2, 3)]
    assert_allclose(found["mean"], 140, rtol=0.05)


def test_sums_are_by_ids(fitted):
    with pytest.raises(ValueError, match=r"by is 'y'.*\['unique_id'\]"):
        fitted.forecast(3, by="y")


def changed():
    ends = {
        "steady": (60, np.full(8, 60)),
        "collapse": (3000, np.full(8, 600)),
        "surge": (100, np.r_[np.full(7, 100), 900]),
        "probable stock-out": (50, np.r_[np.full(4, 50), np.zeros(4)]),
        "stale": (20, np.full(5, 20)),
    }
    rng = np.random.default_rng(0)
    return long(
        {k: days(rng.poisson(np.r_[np.full(150, r), e])) for k, (r, e) in ends.items()}
    )


@each_library
@pytest.mark.parametrize("is_updated", [False, True])
def test_exceptions_have_their_reasons_and_come_by_size(frame, is_updated):
    table = changed()
    is_new = (table.ds >= table.ds.unique()[150]) & is_updated
    fitted = fit_panel(frame(table[~is_new]))
    fitted = fitted.update(frame(table[is_new])) if is_updated else fitted
    found = in_pandas(fitted.exceptions())
    assert found.reason.tolist() == ["collapse", "surge", "probable stock-out", "stale"]
    assert found.unique_id.tolist() == found.reason.tolist()
    assert_allclose(found["size"][1:], [800, 200, 60], rtol=0.15)
    report = in_pandas(fitted.report).set_index("unique_id")
    assert "out of stock" in report.alert["probable stock-out"]
    assert report.needs_refit.sum() == 3 * is_updated


@each_library
def test_no_exceptions_make_an_empty_table(frame):
    found = in_pandas(fit_panel(frame(TABLE)).exceptions())
    assert found.columns.tolist() == ["unique_id", "reason", "size"]
    assert found.empty


def test_a_year_of_unchanged_months_lists_few():
    table, listed = shop(*np.geomspace(0.2, 500, 200), length=72, freq="MS"), set()
    fitted = fit_panel(table[table.ds < "2027"])
    for _, rows in table[table.ds >= "2027"].groupby("ds"):
        listed.update((fitted := fitted.update(rows)).exceptions().unique_id)
    assert len(listed) <= 4


@each_library
def test_drop(fitted, frame):
    whole = fit_panel(frame(TABLE))
    rest = whole.drop(["i0", "i3"])
    assert (set(rest), len(whole)) == ({"i1", "i2", "i4"}, 5)
    assert_same(
        rest.forecast(3), fitted.forecast(3).query("unique_id not in ['i0', 'i3']")
    )
    with pytest.raises(KeyError, match="no series 'i7', nor 1 more"):
        whole.drop(["i0", "i7", "i8"])
    again = whole.drop(list(whole)).update(frame(TABLE))
    assert_same(again.forecast(3), fitted.forecast(3))


@each_library
def test_scores_by_horizon(frame):
    tested = cross_validate_panel(frame(TABLE), 4, n_windows=3, level=80)
    found, rows = in_pandas(tested.scores(by="horizon")), in_pandas(tested.forecasts)
    earlier = TABLE.assign(ds=TABLE.ds + 7 * DAY).rename(columns={"y": "naive"})
    rows = rows.merge(earlier.astype({"unique_id": rows.unique_id.dtype}))
    steps = (rows.ds - rows.cutoff).dt.days
    assert found.horizon.tolist() == [1, 2, 3, 4]
    for prefix, errors in ("", rows["mean"] - rows.y), ("naive_", rows.naive - rows.y):
        wape = errors.abs().groupby(steps).sum() / rows.y.groupby(steps).sum()
        assert_allclose(found[prefix + "wape"], wape)
        assert_allclose(found[prefix + "bias"], errors.groupby(steps).mean())
    overall = in_pandas(tested.scores(overall=True))
    assert_allclose(found[overall.columns].mean(), overall.iloc[0])


def test_scores_by_anything_else_are_refused():
    with pytest.raises(ValueError, match='"horizon"'):
        cross_validate_panel(TABLE, 2).scores(by="step")


@each_library
def test_the_notebook_display_keeps_names_as_text(frame):
    table = TABLE.rename(columns={"unique_id": "<b>id"})
    shown = fit_panel(frame(table), id_col="<b>id")._repr_html_()
    assert "5, by &lt;b&gt;id" in shown
    assert "2022-01-03 to 2022-06-01" in shown


def test_a_sum_of_slow_movers_is_a_count():
    found = fit_panel(shop(0.2, 0.3, 0.5, length=600)).forecast(
        3, by=[], quantiles=[0.2, 0.95]
    )
    assert_allclose(found[["q-20", "q-95"]], [stats.poisson(1).ppf([0.2, 0.95])] * 3)

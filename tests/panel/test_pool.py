import numpy as np
import pandas as pd
import polars as pl
import pytest
from catalogues import KEYS, cut, long, months
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import logsumexp
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import ETS, cross_validate_panel, fit_panel, forecast_panel
from sm_eswr._families.pooled import loglinear
from sm_eswr._families.pooled.model import prior_from

SHAPE = np.log([0.7, 0.7, 0.8, 0.9, 1, 1.2, 1.4, 1.3, 1, 0.9, 1, 1.8])


def item(
    length, seed, shape=SHAPE, growth=0.0, level=None, end="2023-06-01", noise=0.05
):
    """Its means and its sales, for a year beyond `length` months."""
    rng, index = (
        np.random.default_rng(seed),
        pd.date_range(end=end, periods=length, freq="MS"),
    )
    index = months(length + 12, index[0])
    logs = shape[index.month - 1] + growth * np.arange(len(index))
    means = pd.Series((level or 10 ** rng.uniform(2, 4)) * np.exp(logs), index)
    return means, (means * np.exp(rng.normal(0, noise, len(index))))[:length]


def group(young, peers=8, **options):
    return long(
        {"young": young} | {f"old {i}": item(48, i, **options)[1] for i in range(peers)}
    )


def forecast_of(table, key="young", h=12, **options):
    found = forecast_panel(table, h, errors="raise", **options).forecasts
    return found[found.unique_id == key].set_index("ds")


def miss(found, means):
    return np.abs(np.log(found["mean"] / means[found.index])).mean()


@pytest.mark.parametrize("length", [1, 2, 6, 11, 14])
def test_a_young_item_gets_its_groups_year(length):
    means, y = item(length, 99, end="2023-03-01")
    found = forecast_of(group(y), pool=True, level=95)
    assert miss(found, means) < 0.08 < 0.15 < miss(forecast_of(group(y)), means)
    assert (found["lo-95"] < means[found.index]).all()
    assert (found["hi-95"] > means[found.index]).all()
    assert (found["hi-95"] / found["lo-95"]).max() < 3


def test_it_gets_its_groups_growth_in_part():
    y = item(6, 99, growth=0.02)[1]
    found = forecast_of(group(y, growth=0.02), pool=True)["mean"]
    slope = np.polyfit(range(12), np.log(found) - SHAPE[found.index.month - 1], 1)[0]
    assert 0.01 < slope < 0.022


@pytest.mark.parametrize(("level", "likeness"), [(0.7, 0.8), (6, 0.95)])
def test_slow_movers_lend_and_borrow_too(level, likeness):
    rng = np.random.default_rng(0)
    means = item(48, 0, level=level)[0]
    series = {f"old {i}": means[:48].map(rng.poisson) for i in range(40)}
    table = long(series | {"young": means[42:48].map(rng.poisson).clip(1)})
    found = forecast_of(table, pool=True, quantiles=0.9)
    logs = np.log(found["mean"])
    assert np.corrcoef(logs, SHAPE[found.index.month - 1])[0, 1] > likeness
    assert 0.6 < logs.std() / SHAPE.std() < 1.2
    assert not (found["q-90"] % 1).any()


def test_days_borrow_the_week_and_the_year_by_their_dates():
    days = pd.date_range("2021-01-01", "2023-12-31")
    logs = 0.5 * np.cos(2 * np.pi * days.day_of_year / 365.25) + 0.4 * (
        days.day_of_week == 5
    )
    means, rng = pd.Series(500 * np.exp(logs), days), np.random.default_rng(0)
    series = {
        f"old {i}": (means * rng.lognormal(0, 0.1, len(days)))[17 * i : -180]
        for i in range(4)
    }
    table = long(series | {"young": series["old 0"][-4:] / 2})
    assert miss(forecast_of(table, h=180, pool=True), means / 2) < 0.12


def priced(length, seed, elasticity=-2.0, moves=0.15, unit=1.0):
    rng = np.random.default_rng(seed)
    price = unit * np.exp(rng.normal(0, moves, length))
    deal = (rng.random(length) < 0.2) * (moves > 0)
    y = 300 * (price / unit) ** elasticity * 1.5**deal * rng.lognormal(0, 0.05, length)
    return pd.DataFrame({"y": y, "price": price, "deal": deal}, range(60 - length, 60))


def test_an_item_whose_price_never_moved_gets_its_groups_response():
    series = {f"old {i}": priced(60, i, unit=1 + i) for i in range(8)}
    fitted = fit_panel(
        long(series | {"young": priced(8, 9, moves=0, unit=20)}), pool=True
    )
    exog = pd.DataFrame({"price": [20, 16, 20], "deal": [0, 0, 1]})
    found = fitted["young"].forecast(3, exog).to_numpy()
    assert_allclose(found / 300, [1, 0.8**-2, 1.5], rtol=0.08)
    slope = fitted.coefficients.query("unique_id == 'young'").price.iloc[-1]
    assert slope == pytest.approx(-2 * 300 / 20, rel=0.15)
    assert "its group's growth" in " ".join(str(fitted["young"].summary()).split())
    assert_allclose(fitted["young"].explain(3, exog).sum(axis=1), found)


def test_one_that_knows_its_own_response_keeps_it():
    series = {f"old {i}": priced(60, i) for i in range(8)}
    fitted = fit_panel(
        long(series | {"own": priced(60, 9, elasticity=-0.5)}), pool=True
    )
    found = fitted["own"].forecast(2, pd.DataFrame({"price": [1, 0.8], "deal": 0}))
    assert np.log(found.iloc[1] / found.iloc[0]) / np.log(0.8) == pytest.approx(
        -0.5, abs=0.15
    )


@pytest.mark.parametrize("shape", [-SHAPE, 0 * SHAPE], ids=["opposite", "none"])
@pytest.mark.parametrize("length", [8, 30, 72])
def test_a_stranger_in_a_group_takes_no_real_harm(shape, length):
    means, y = item(length, 99, shape)
    pooled, alone = (miss(forecast_of(group(y), pool=p), means) for p in (True, None))
    assert pooled < 1.15 * alone + 0.01


@pytest.mark.parametrize("length", [8, 24, 60])
def test_nor_does_a_group_of_unlike_series(length):
    rng = np.random.default_rng(0)
    items = [
        item(
            length if i % 2 else 48,
            i,
            rng.uniform(0, 1.5) * np.roll(SHAPE, i),
            rng.normal(0, 0.005),
        )
        for i in range(24)
    ]
    table = long({i: y for i, (_, y) in enumerate(items)})
    means = np.concatenate([own[-12:] for own, _ in items])
    pooled, alone = (
        np.abs(
            np.log(forecast_panel(table, 12, pool=pool).forecasts["mean"] / means)
        ).mean()
        for pool in (True, None)
    )
    assert pooled < 1.05 * alone


def test_groups_are_apart_and_a_series_without_peers_is_as_without_pool():
    table = group(item(6, 99)[1], 4)
    others = table.assign(
        unique_id="other " + table.unique_id, y=table.y[::-1].to_numpy(), g=2
    )
    lone = [
        table.query("unique_id == 'old 0'").assign(unique_id=k, g=g)
        for k, g in [("lone", 3), ("none", None)]
    ]
    both = pd.concat([table.assign(g=1), others, *lone]).sample(frac=1, random_state=0)
    assert_frame_equal(
        forecast_of(both, pool="g"), forecast_of(table, pool=True), check_exact=True
    )
    for key in "lone", "none":
        assert_frame_equal(
            forecast_of(both, key, pool="g"), forecast_of(both, key, regressors=[])
        )


def test_units_order_threads_and_libraries_change_nothing():
    table = group(item(6, 99)[1], 4).assign(store="a", part=1.0)
    expected = forecast_of(table, pool=True, regressors=[])["mean"]
    scaled = table.assign(y=table.y * np.where(table.unique_id == "old 1", 1e6, 1))
    options = {"id_col": ["store", "unique_id"], "pool": ["store", "part"], "n_jobs": 1}
    found = forecast_panel(pl.from_pandas(scaled[::-1]), 12, **options).forecasts
    assert_allclose(found["mean"][-12:], expected, rtol=1e-5)


def test_series_that_are_often_negative_stand_aside():
    table = group(item(30, 99, level=10)[1] - 10)
    assert_frame_equal(forecast_of(table, pool=True), forecast_of(table))


@pytest.mark.parametrize("refit", [True, False])
def test_cross_validation_sees_no_row_after_a_cutoff(refit):
    series = {"early": item(14, 99, end="2022-01-01")[1], "late": item(12, 98)[1]}
    table = long(
        series
        | {f"old {i}": item(48, i, end=f"202{1 + i % 3}-06-01")[1] for i in range(9)}
    )

    def run(rows):
        return cross_validate_panel(
            rows, 3, n_windows=3, pool=True, refit=refit
        ).forecasts

    found = run(table)
    assert not found["mean"].equals(
        cross_validate_panel(table, 3, n_windows=3).forecasts["mean"]
    )
    for cutoff in pd.to_datetime(["2021-07-01", "2022-12-01"]):
        wild = np.random.default_rng(0).uniform(1, 9, len(table))
        changed = run(table.assign(y=table.y * np.where(table.ds > cutoff, wild, 1)))
        is_earlier = found.cutoff <= cutoff
        assert found["mean"][is_earlier].equals(changed["mean"][is_earlier])


def test_a_window_is_a_forecast_from_the_rows_before_it():
    table = group(item(14, 99)[1], 5)
    found = cross_validate_panel(table, 4, n_windows=2, pool=True).forecasts
    for (_, rows), steps in zip(found.groupby("cutoff"), (8, 4), strict=True):
        expected = forecast_panel(cut(table, steps)[0], 4, pool=True).forecasts
        assert_allclose(rows["mean"], expected["mean"], rtol=1e-10)


def test_a_kept_panel_lends_to_new_ids_and_updates_as_results_do():
    means, y = item(9, 99)
    table = group(y).assign(g="a")
    is_short = table.unique_id == "young"
    past, new = cut(table[is_short], 3)
    fitted = fit_panel(table[~is_short], pool="g")
    with pytest.raises(ValueError, match=r"new_rows lacks the columns \['g'\]"):
        fitted.update(past.drop(columns="g"))
    launched = fitted.update(past)
    found = (
        launched.update(new[[*KEYS, "y"]]).forecast(9, level=80)[-9:].set_index("ds")
    )
    assert miss(found, means) < 0.06
    expected = launched["young"].append(y[-3:]).get_forecast(9)
    assert_allclose(found[["lo-80", "hi-80"]], expected.conf_int(0.2))
    assert_frame_equal(
        fit_panel(table, pool="g").forecast(3),
        forecast_panel(table, 3, pool="g").forecasts,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pool": "brand"}, r"lacks the columns \['brand'\]"),
        ({"pool": 3}, "pool is 3"),
        ({"pool": "y"}, "pool is 'y'"),
        ({"pool": True, "model": ETS}, "pool adds a member"),
        ({"pool": True, "combine": False}, "pool adds a member"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        forecast_panel(group(item(6, 9)[1], 1), 1, **options)


def test_a_series_that_changes_its_group_is_named():
    table = group(item(6, 9)[1], 2).assign(g="a")
    table.loc[0, "g"] = "b"
    with pytest.warns(
        ValueWarning, match="young, g changes. It is pooled with its latest, 'a'"
    ):
        forecast_panel(table, 1, pool="g")


def test_the_variance_between_series_is_found():
    rng = np.random.default_rng(0)
    variances = rng.choice([0.25, 1, 4], 6000)
    values = 3 + rng.normal(0, np.sqrt(0.5 + variances))
    means, spreads, *_ = prior_from(
        np.zeros(6000, int), np.ones(6000), values, values**2, variances
    )
    assert_allclose([means[0], spreads[0]], [3, 0.5], atol=0.06)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 12), st.integers(1, 4))
def test_the_posterior_is_that_of_dense_algebra(seed, length, width):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.choice(20, length, replace=False))
    x, y = rng.normal(size=(length, width)), rng.lognormal(0, 0.3, length)
    means, root = rng.normal(0, 0.1, width), rng.normal(0, 0.2, (width, width + 1))
    found = loglinear.LogLinear(y, times, x, True).posterior(
        loglinear.Belief(means, root, (-2, 1e9), strengths=(1, 5))
    )
    difference, cases = np.diff(np.eye(length), axis=0), []
    for alpha in loglinear._WEIGHTS:
        walk = alpha**2 * np.minimum.outer(times, times) + (1 - alpha) * np.eye(length)
        for noise in np.exp(loglinear._LOG_NOISES):
            for prior in root @ root.T, 5 * root @ root.T:
                cov = difference @ (noise**2 * walk + x @ prior @ x.T) @ difference.T
                errors, cross = (
                    difference @ (np.log(y) - x @ means),
                    difference @ x @ prior,
                )
                gain = np.linalg.solve(cov, cross).T
                merit = -0.5 * (
                    np.linalg.slogdet(cov)[1] + errors @ np.linalg.solve(cov, errors)
                )
                cases.append(
                    (merit, means + gain @ errors, np.diag(prior - gain @ cross))
                )
    merits, centres, variances = map(np.array, zip(*cases, strict=True))
    shares = np.exp(merits - logsumexp(merits))
    assert_allclose(found.means, shares @ centres, atol=1e-7)
    assert_allclose(
        found.variances, shares @ (variances + (centres - found.means) ** 2), atol=1e-7
    )
    assert found.loglike == pytest.approx(
        logsumexp(merits) - np.log(len(merits)), abs=1e-5
    )

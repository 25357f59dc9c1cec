import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import monthly
from numpy.testing import assert_allclose
from scipy.stats import norm
from utilsforecast import losses

from sm_eswr import cross_validate_panel, forecast_panel

OPTIONS = {"n_windows": 3, "level": 80, "quantiles": 0.5}


@pytest.fixture(scope="module")
def table():
    series = {name: monthly(70 + 5 * seed, seed) for seed, name in enumerate("abc")}
    return pd.concat(series, names=["unique_id", "ds"]).reset_index(name="y")


def by_utilsforecast(forecasts, table):
    """Window by window, each with the scale of its own past."""
    rows, quantiles = [], {"mean": ["lo-80", "q-50", "hi-80"]}
    for (name, cutoff), own in forecasts.groupby(["unique_id", "cutoff"]):
        own = own.drop(columns="cutoff").assign(
            **{f"mean-{end}-80": own[f"{end}-80"] for end in ("lo", "hi")}
        )
        past = table[(table.unique_id == name) & (table.ds <= cutoff)]
        found = {
            "MASE": losses.mase(own, ["mean"], 12, past),
            "SQL": losses.scaled_mqloss(
                own, quantiles, np.array([0.1, 0.5, 0.9]), 12, past
            ),
            "bias": losses.bias(own, ["mean"]),
            "cover-80": losses.coverage(own, ["mean"], 80),
        }
        rows.append(
            {"unique_id": name} | {k: v["mean"].item() for k, v in found.items()}
        )
    return pd.DataFrame(rows).groupby("unique_id").mean() * [1, 2, 1, 1]


def test_the_measures_are_those_of_utilsforecast(table):
    tested = cross_validate_panel(table, 6, **OPTIONS)
    expected = by_utilsforecast(tested.forecasts, table)
    assert_allclose(tested.scores()[list(expected)], expected)
    assert_allclose(tested.scores(overall=True)[list(expected)], [expected.mean()])


def test_so_are_those_of_the_seasonal_naive_forecast(table):
    tested = cross_validate_panel(table, 6, **OPTIONS)
    known = table.assign(mean=table.groupby("unique_id").y.shift(12))
    known["square"] = (
        ((known.y - known["mean"]) ** 2)
        .groupby(known.unique_id)
        .transform(lambda s: s.expanding().mean())
    )
    naive = tested.forecasts[["unique_id", "ds", "cutoff"]].merge(
        known.drop(columns="square")
    )
    squares = (
        naive[["unique_id", "cutoff"]]
        .merge(known.rename(columns={"ds": "cutoff"}))
        .square
    )
    for name, level in {"lo-80": 0.1, "q-50": 0.5, "hi-80": 0.9}.items():
        naive[name] = norm.ppf(level, naive["mean"], np.sqrt(squares))
    expected = by_utilsforecast(naive, table)
    assert_allclose(tested.scores()[[f"naive_{name}" for name in expected]], expected)


def test_gaps_constants_and_young_series_leave_the_others_their_scores(table):
    months = table.ds.drop_duplicates()[:30]
    odd = pd.concat(
        [
            table.assign(y=table.y.mask(table.index % 7 == 3)),
            pd.DataFrame({"unique_id": "flat", "ds": months, "y": 5.0}),
            pd.DataFrame(
                {"unique_id": "young", "ds": months[:10], "y": np.arange(10.0) ** 2}
            ),
        ]
    )
    tested = cross_validate_panel(odd, 6, n_windows=3)
    scores = tested.scores().set_index("unique_id")
    assert list(scores) == [
        "MASE",
        "bias",
        "scaled_bias",
        "naive_MASE",
        "naive_bias",
        "naive_scaled_bias",
    ]
    assert scores.drop("flat").notna().all(axis=None)
    assert np.isnan(scores.MASE["flat"])
    assert scores.bias["flat"] == pytest.approx(0)
    assert tested.scores(overall=True).MASE.item() == pytest.approx(scores.MASE.mean())


@pytest.mark.parametrize("library", ["polars", "dask"])
def test_they_come_in_the_callers_library(table, library):
    expected = cross_validate_panel(table, 6, **OPTIONS)
    with dask.config.set({"scheduler": "sync", "dataframe.shuffle.method": "tasks"}):
        if library == "polars":
            tested = cross_validate_panel(pl.from_pandas(table), 6, **OPTIONS)
            each, overall = tested.scores().to_pandas(), tested.scores(True).to_pandas()
        else:
            tested = cross_validate_panel(dd.from_pandas(table, 2), 6, **OPTIONS)
            each, overall = tested.compute().scores(), tested.scores(True).compute()
    assert_allclose(
        each.sort_values("unique_id").iloc[:, 1:], expected.scores().iloc[:, 1:]
    )
    assert_allclose(overall, expected.scores(True))


def test_forecasts_of_the_future_have_none(table):
    with pytest.raises(ValueError, match="Use cross_validate_panel"):
        forecast_panel(table, 1).scores()

import _thread
import signal
import threading
from concurrent.futures import Future

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import catalogue, form, split
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_eswr import (
    ESWR,
    ETS,
    auto_ets,
    cross_validate,
    cross_validate_panel,
    forecast_panel,
)
from sm_eswr._panel.work import Work


@pytest.fixture
def plain():
    return catalogue()[["unique_id", "ds", "y"]]


def each_series(table):
    for name, rows in table.groupby("unique_id"):
        yield (
            name,
            rows.drop(columns="unique_id").set_index("ds").sort_index().asfreq("MS"),
        )


def assert_same(found, name, forecast):
    rows = found.forecasts[found.forecasts.unique_id == name]
    assert list(rows.ds) == list(forecast.row_labels)
    assert_array_equal(rows["mean"], forecast.predicted_mean)
    assert_allclose(rows[["lo-80", "hi-80"]], forecast.conf_int(0.2), rtol=1e-13)


@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize(
    ("options", "fit"),
    [
        ({}, lambda y: auto_ets(y, combine=True)),
        ({"combine": False, "ic": "bic"}, lambda y: auto_ets(y, ic="bic")),
        ({"model": "AAN"}, lambda y: auto_ets(y, model="AAN", combine=True)),
        ({"model": "AAN", "combine": False}, lambda y: ETS(y, trend="add").fit()),
        (
            {"model": "AAdM", "combine": False},
            lambda y: ETS(y, **form("AAdM", 12)).fit(),
        ),
        (
            {"model": "ZNZ", "restrict": False},
            lambda y: auto_ets(y, model="ZNZ", restrict=False, combine=True),
        ),
        (
            {"model": ETS, "boxcox": "log", "horizon": 3},
            lambda y: ETS(y, boxcox="log").fit(horizon=3),
        ),
    ],
)
def test_results_equal_the_single_series_calls(plain, options, fit, n_jobs):
    found = forecast_panel(plain, 5, level=80, n_jobs=n_jobs, seed=7, **options)
    assert_array_equal(
        forecast_panel(plain, 5, **options).forecasts["mean"], found.forecasts["mean"]
    )
    for name, rows in each_series(plain):
        rng = np.random.default_rng([7, *name.encode()])
        assert_same(found, name, fit(rows.y).get_forecast(5, rng=rng))
    assert list(found.report.missing) == [2 * (number == 3) for number in range(12)]


@pytest.mark.parametrize(
    ("options", "fit"),
    [
        ({"model": "AZN"}, lambda y, z: auto_ets(y, z, model="AZN", combine=True)),
        (
            {"model": ESWR, "time_varying": ["price"]},
            lambda y, z: ESWR(y, z, time_varying=[0]).fit(),
        ),
    ],
)
def test_regressors_come_with_a_future_table(options, fit):
    past, future = split(catalogue(5), 4)
    found = forecast_panel(past, 3, future=future, level=[80], **options)
    for (name, rows), (_, ahead) in zip(
        each_series(past), each_series(future), strict=True
    ):
        assert_same(
            found, name, fit(rows.y, rows[["price", "ads"]]).get_forecast(3, ahead)
        )


@pytest.mark.parametrize(
    "kind", [pl.Date, pl.Datetime("ms"), pl.Datetime("us", "Asia/Tokyo")]
)
def test_polars_in_polars_out(kind):
    past, future = split(catalogue(4), 2)
    expected = forecast_panel(past, 2, future=future, model="ANN")

    def convert(table):
        times = (
            pl.col("ds")
            .dt.replace_time_zone(getattr(kind, "time_zone", None))
            .cast(kind)
        )
        return pl.from_pandas(table).with_columns(
            times, pl.col("unique_id").cast(pl.Categorical)
        )

    found = forecast_panel(convert(past).lazy(), 2, future=convert(future), model="ANN")
    assert found.forecasts.equals(convert(expected.forecasts))
    assert found.report["form"].to_list() == list(expected.report.form)


def spoilt():
    past, future = split(catalogue(9), 2)
    past = past.sort_values(["unique_id", "ds"]).astype({"y": object})
    row = past.groupby("unique_id").nth(10).index
    past.loc[row[0], "y"] = np.inf
    past.loc[row[1], "y"] = "1,234"
    past.loc[row[2], "ds"] += pd.Timedelta(days=3)
    past.loc[row[4], "ads"] = -np.inf
    past.loc[past.unique_id == "item 05", "y"] = None
    return pd.concat([past, past.loc[[row[6]]]]), future.query("unique_id != 'item 07'")


def test_bad_series_are_reported_and_sink_no_other():
    past, future = spoilt()
    with pytest.warns(
        EstimationWarning, match="7 of 9 series have no forecast"
    ) as caught:
        found = forecast_panel(past, 2, future=future, model="ANN")
    assert len(caught) == 1
    assert list(found.forecasts.unique_id.unique()) == ["item 03", "item 08"]
    expected = [
        "y is inf at 2010-11-01",
        "y is '1,234' at 2010-12-01",
        "2011-01-04 is off the panel's frequency",
        "ads is -inf at 2011-03-01",
        "no observation",
        "duplicate rows for 2011-05-01",
        "future lacks ['price', 'ads'] for 2013-10-01",
    ]
    for part, error in zip(expected, found.report.error.dropna(), strict=True):
        assert part in error
    assert list(found.report.nobs[[2, 6, 7]]) == [48, 69, 38]


@pytest.mark.filterwarnings("ignore:7 of 9 series")
def test_the_callers_tables_stay_as_they_are():
    past, future = spoilt()
    forecast_panel(past, 2, future=future, model="ANN")
    for used, fresh in zip((past, future), spoilt(), strict=True):
        pd.testing.assert_frame_equal(used, fresh)


def test_faults_of_the_future_are_told_apart():
    past, future = split(catalogue(3), 1)
    future = future.sort_values("unique_id").astype({"price": object})
    future.iloc[0, future.columns.get_loc("price")] = "1,5"
    future = future.replace("item 01", "Item 01")
    with pytest.warns(UserWarning, match="first 'Item 01'|2 of 3 series") as caught:
        errors = forecast_panel(past, 1, future=future, model="ANN").report.error
    assert len(caught) == 2
    assert "no usable number for ['price']" in errors[0]
    assert "future lacks" in errors[1]


def test_an_option_raises_instead(plain):
    plain.loc[plain.unique_id == "item 04", "y"] = 0
    with pytest.raises(
        ValueError, match="Series item 04: The model needs strictly positive"
    ):
        forecast_panel(plain, 2, model="MNN", errors="raise")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        (
            {"regressors": None},
            ValueError,
            r"regressors \['price', 'ads'\], but future is missing",
        ),
        ({"id_col": "sku"}, ValueError, r"lacks the columns \['sku'\]"),
        ({"quantiles": [10, 90]}, ValueError, "between 0 and 1"),
        ({"limits": (5, 1)}, ValueError, "lower limit below"),
        ({"bounds": {"alpha": (0, 1)}}, ValueError, "Invalid key in bounds"),
        ({"level": 0.95}, ValueError, "Use per cent"),
        ({"freq": pd.DateOffset(day=1)}, ValueError, "moves forward"),
        ({"n_jobs": 0}, ValueError, "n_jobs is 0"),
        ({"trend": "add"}, TypeError, "'trend'"),
        ({"model": ESWR}, ValueError, "model is ESWR"),
        ({"regressors": ["y"]}, ValueError, "the id or the target"),
        ({"season_length": 12}, TypeError, "Use seasonal_periods"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        forecast_panel(catalogue(2), 2, **{"regressors": []} | options)


def test_a_progress_bar_only_where_someone_watches(plain, capsys):
    forecast_panel(plain, 1, model="ANN")
    assert capsys.readouterr().err == ""
    forecast_panel(plain, 1, model="ANN", progress=True)
    assert "12/12" in capsys.readouterr().err


def test_an_interrupt_halts_the_running_batch_and_drops_the_others(monkeypatch):
    table = pd.DataFrame(
        {"unique_id": np.arange(200_000) // 50, "ds": np.arange(200_000) % 50, "y": 1.0}
    )
    started, released, outcome, fit = [], threading.Event(), Future(), Work.run

    def run(work, batch):
        started.append(batch)
        _thread.interrupt_main()
        released.wait(30)
        try:
            outcome.set_result(fit(work, batch))
        except KeyboardInterrupt:
            outcome.set_result("halted")

    monkeypatch.setattr(Work, "run", run)
    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            forecast_panel(table, 1, n_jobs=1)
    finally:
        signal.signal(signal.SIGINT, handler)
        released.set()
    assert outcome.result(30) == "halted"
    assert len(started) == 1


@pytest.mark.parametrize("options", [{}, {"refit": False}, {"window": 20, "refit": 2}])
def test_cross_validation_equals_that_of_each_series(options):
    table = catalogue(4)
    found = cross_validate_panel(
        table,
        2,
        n_windows=3,
        model=ESWR,
        level=80,
        regressors=["price", "ads"],
        **options,
    )
    for name, rows in each_series(table):
        model = ESWR(rows.y, rows[["price", "ads"]])
        alone = cross_validate(
            model, horizons=2, initial=len(rows) - 6, step=2, alpha=0.2, **options
        ).forecasts
        ours = found.forecasts[found.forecasts.unique_id == name]
        assert list(ours.cutoff) == list(alone.origin)
        assert list(ours.ds) == list(alone.time)
        assert_allclose(
            ours[["y", "mean", "hi-80"]], alone[["actual", "mean", "upper"]]
        )

import os

import dask
import dask.dataframe as dd
import pandas as pd
import pytest
from cases import catalogue, split

from sm_eswr import cross_validate_panel, forecast_panel
from sm_eswr._panel.work import Work

# distributed leaves sockets to the garbage collector, and warns of the lost worker.
pytestmark = pytest.mark.filterwarnings("ignore")
OPTIONS = {
    "model": "ZNZ",
    "restrict": False,
    "combine": False,
    "level": 80,
    "quantiles": [0.025, 0.5],
}  # some intervals are simulated


def assert_same(found, expected):
    for ours, theirs in (
        (found.forecasts, expected.forecasts),
        (found.report, expected.report),
    ):
        ours = ours.sort_values("unique_id", kind="stable", ignore_index=True)
        pd.testing.assert_frame_equal(
            ours.astype({"unique_id": object}),
            theirs.astype({"unique_id": object}),
            check_exact=True,
        )


def test_nothing_is_computed_until_asked():
    def refuse(*args, **kwargs):
        raise AssertionError("computed")

    with dask.config.set(scheduler=refuse):
        found = forecast_panel(
            dd.from_pandas(catalogue(), 3), 2, regressors=[], level=95
        )
    assert list(found.forecasts.columns) == [
        "unique_id",
        "ds",
        "mean",
        "lo-95",
        "hi-95",
    ]
    assert isinstance(found.report, dd.DataFrame)


@pytest.mark.parametrize("partitions", [3, 20])
def test_workers_give_the_same_results(client, partitions):
    past, future = split(catalogue(), 2)
    future = future.query("unique_id != 'item 05'")
    lazy = forecast_panel(
        dd.from_pandas(past, partitions), 2, future=dd.from_pandas(future, 2), **OPTIONS
    )
    with pytest.warns(UserWarning, match="1 of 12 series"):
        found = lazy.compute()
    assert_same(found, forecast_panel(past, 2, future=future, **OPTIONS))


def test_cross_validation_on_workers(client):
    table = catalogue(5).assign(ds=lambda t: t.ds.dt.year * 12 + t.ds.dt.month)
    lazy = cross_validate_panel(dd.from_pandas(table, 2), 2, n_windows=2, regressors=[])
    assert_same(
        lazy.compute(), cross_validate_panel(table, 2, n_windows=2, regressors=[])
    )


def test_a_lost_worker_changes_nothing(client, tmp_path):
    table, marker = catalogue(24), str(tmp_path / "lost")

    def die_once(fitted):
        try:
            os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
        except FileExistsError:
            return fitted
        os._exit(1)  # this worker, with its first fits and its share of the shuffle

    lazy = forecast_panel(dd.from_pandas(table, 8), 3, regressors=[], **OPTIONS)
    lazy = type(lazy)(
        lazy.forecasts.map_partitions(die_once, meta=lazy.forecasts._meta), lazy.report
    )
    assert_same(lazy.compute(), forecast_panel(table, 3, regressors=[], **OPTIONS))
    assert os.path.exists(marker)


def test_the_frequency_is_the_whole_panels_in_every_partition(client, y):
    parts = {"long": y, "one": y[:1], "two": y.iloc[[0, 2]]}
    table = pd.concat(parts, names=["unique_id", "ds"]).reset_index(name="y")
    lazy = dd.from_pandas(table.astype({"unique_id": "category"}), 8)
    assert_same(forecast_panel(lazy, 1).compute(), forecast_panel(table, 1))


def test_forecasts_and_report_share_their_fits(in_this_thread, monkeypatch):
    fitted, run = [], Work.run
    monkeypatch.setattr(
        Work, "run", lambda work, batch: fitted.extend(batch) or run(work, batch)
    )
    forecast_panel(dd.from_pandas(catalogue(), 3), 1, regressors=[]).compute()
    assert len(fitted) == 12


@pytest.mark.parametrize("spell", [lambda t: t.dt.date, lambda t: t.astype(str)])
def test_parquet_dates_with_a_future_in_another_type(in_this_thread, tmp_path, spell):
    past, future = split(catalogue(3), 2)
    past.assign(ds=past.ds.dt.date).to_parquet(tmp_path / "past")
    lazy = forecast_panel(
        dd.read_parquet(tmp_path / "past"),
        2,
        future=future.assign(ds=spell(future.ds)),
        model="ANN",
    )
    found = lazy.compute().forecasts.sort_values(["unique_id", "ds"])
    expected = forecast_panel(past, 2, future=future, model="ANN").forecasts
    assert found.to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize(
    "times", [pd.date_range("2020", periods=9), pd.array(range(9), "Int64")]
)
def test_a_partition_without_any_time_fails_alone(in_this_thread, times):
    table = pd.DataFrame({"unique_id": 0, "ds": times, "y": 1.0}).reindex(range(15))
    table = table.assign(unique_id=[0] * 9 + [*range(1, 7)], y=1.0)
    found = forecast_panel(dd.from_pandas(table, 15), 1).compute()
    assert list(found.forecasts.unique_id) == [0]
    assert found.report.error.str.contains("ds is missing").sum() == 6


@pytest.mark.parametrize(
    ("past_times", "future_times"),
    [
        (
            lambda t: t.astype("timestamp[us][pyarrow]"),
            lambda t: t.astype("timestamp[s][pyarrow]"),
        ),
        (lambda t: t, lambda t: t.astype(str)),
        (lambda t: t, lambda t: t.dt.date),
        (
            lambda t: t.dt.tz_localize("Asia/Tokyo"),
            lambda t: t.dt.tz_localize("Asia/Tokyo").dt.tz_convert("UTC"),
        ),
        (lambda t: 100 * t.dt.year + t.dt.month,) * 2,
    ],
)
def test_workers_take_times_of_any_type(client, past_times, future_times):
    past, future = split(catalogue(3), 2)
    expected = forecast_panel(past, 2, future=future, model="ANZ").forecasts
    past, future = (
        past.assign(ds=past_times(past.ds)),
        future.assign(ds=future_times(future.ds)),
    )
    lazy = forecast_panel(dd.from_pandas(past, 2), 2, future=future, model="ANZ")
    found = lazy.compute().forecasts.sort_values(["unique_id", "ds"])
    assert list(found.ds) == list(past_times(expected.ds))
    assert list(found["mean"]) == list(expected["mean"])


def test_workers_keep_calendars_categories_and_skip_empty_rows(client):
    days = pd.date_range("2024-01-01", periods=70)
    table = pd.concat(
        pd.DataFrame(
            {"unique_id": f"shop {closed}", "ds": days[days.day_of_week != closed]}
        )
        for closed in range(4)
    ).reset_index(drop=True)
    offer = pd.Series(table.index % 11 % 3)
    table = table.assign(
        offer=offer.astype("category"),
        y=table.ds.dt.day_of_week + offer**2 + table.index % 5,
    )
    past, future = split(table, 3)
    past = past.reindex([*past.index, 900, 901])
    lazy = forecast_panel(dd.from_pandas(past, 5), 3, future=future, model="ANA")
    assert_same(lazy.compute(), forecast_panel(past, 3, future=future, model="ANA"))

import os
import signal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import catalogue
from catalogues import KEYS, cut
from numpy.testing import assert_array_equal

from sm_eswr import FittedPanel, cross_validate_panel, fit_panel, forecast_panel
from sm_eswr._catalogue.shard import Shard
from sm_eswr._formats import panels

# distributed leaves sockets to the garbage collector, and warns of the lost worker.
pytestmark = pytest.mark.filterwarnings("ignore")


def tables():
    table = catalogue(10).assign(group=lambda t: t.unique_id.str[-1].astype(int) % 2)
    age = table.groupby("unique_id").ds.rank(ascending=False)
    table = table[(table.unique_id < "item 07") | (age < 12)]
    known, ahead = cut(table, 2)
    past, new = cut(known, 2)
    is_launched = past.unique_id == "item 09"
    return (
        past[~is_launched],
        pd.concat([past[is_launched], new]),
        ahead.drop(columns="y"),
    )


PAST, NEW, FUTURE = tables()


@pytest.fixture(scope="module")
def local():
    return fit_panel(PAST, pool="group").update(NEW)


def assert_same(lazy, expected):
    assert isinstance(lazy, dd.DataFrame)
    found = lazy.compute().sort_values("unique_id", kind="stable", ignore_index=True)
    assert dict(found.dtypes) == dict(lazy.dtypes)
    plain = {"unique_id": object}
    pd.testing.assert_frame_equal(
        found.astype(plain), expected.astype(plain), check_exact=True
    )


def test_the_daily_routine_gives_the_local_numbers(client, local, tmp_path):
    fit_panel(dd.from_pandas(PAST, 3), pool="group").save(tmp_path / "panel")
    fitted = FittedPanel.load(tmp_path / "panel").update(dd.from_pandas(NEW, 2))
    assert_same(
        fitted.forecast(2, dd.from_pandas(FUTURE, 2), level=80),
        local.forecast(2, FUTURE, level=80),
    )
    assert_same(
        fitted.forecast_total(2, FUTURE, quantiles=0.9),
        local.forecast_total(2, FUTURE, quantiles=0.9),
    )
    for name in "report", "fittedvalues", "coefficients":
        assert_same(getattr(fitted, name), getattr(local, name))
    keys = ["item 01", "item 08"]
    assert_same(fitted.refit(keys).report, local.refit(keys).report)
    assert_array_equal(fitted["item 08"].weights, local["item 08"].weights)
    assert (repr(fitted), sorted(fitted)) == (repr(local), list(local))
    with pytest.raises(ValueError, match=r"item 0.*revise=True"):
        fitted.update(NEW.assign(y=1))


def test_one_off_calls_pool_as_local_ones_do(client):
    lazy = forecast_panel(dd.from_pandas(PAST, 4), 2, future="forecast", pool="group")
    assert_same(
        lazy.forecasts,
        forecast_panel(PAST, 2, future="forecast", pool="group").forecasts,
    )
    options = {"n_windows": 2, "pool": True, "regressors": []}
    lazy = cross_validate_panel(dd.from_pandas(PAST, 3), 2, **options)
    assert_same(lazy.scores(), cross_validate_panel(PAST, 2, **options).scores())


def test_a_killed_worker_changes_nothing(client, local, tmp_path):
    fit_panel(dd.from_pandas(PAST, 4), pool="group").save(tmp_path / "panel")
    # One that has been fitted, and one whose files a later save has replaced.
    fitted = fit_panel(dd.from_pandas(PAST, 4), pool="group").update(NEW)
    loaded = FittedPanel.load(tmp_path / "panel").update(NEW)
    loaded.save(tmp_path / "panel")
    holders = client.has_what()
    busiest = max(holders, key=lambda worker: len(holders[worker]))
    os.kill(client.run(os.getpid, workers=[busiest])[busiest], signal.SIGTERM)
    for panel in fitted, loaded:
        assert_same(panel.forecast(2, FUTURE), local.forecast(2, FUTURE))
    assert busiest not in client.scheduler_info()["workers"]


def test_no_shard_comes_to_the_client(client, tmp_path, monkeypatch):
    sizes = []

    def arrive(shard, state):
        sizes.append(len(state["history"]))
        vars(shard).update(state)

    monkeypatch.setattr(Shard, "__setstate__", arrive, raising=False)
    fitted = fit_panel(dd.from_pandas(PAST, 2), pool="group", regressors=[]).update(NEW)
    fitted.save(tmp_path / "panel")
    FittedPanel.load(tmp_path / "panel").forecast(1).compute()
    fitted["item 01"]
    assert max(sizes) == 1


@pytest.mark.parametrize("partitions", [1, 16])
def test_any_number_of_partitions_and_any_rows_do(in_this_thread, partitions):
    past = PAST[[*KEYS, "y"]].astype({"unique_id": "category"})
    fitted = fit_panel(dd.from_pandas(past, partitions), model="ANN")
    rows = pl.from_pandas(NEW.assign(ds=NEW.ds.astype(str), y=NEW.y.astype("float32")))
    expected = fit_panel(past, model="ANN").update(rows)
    assert_same(fitted.update(rows).forecast(2), expected.forecast(2))
    assert_same(fitted.update(NEW[:0]).report, fit_panel(past, model="ANN").report)


def test_the_client_hears_of_bad_series(in_this_thread):
    table = PAST.assign(y=np.where(PAST.unique_id == "item 02", np.inf, PAST.y))
    with pytest.warns(UserWarning, match="(?s)1 of 9 series have no model.*item 02"):
        fitted = fit_panel(dd.from_pandas(table, 3), model="ANN", regressors=[])
    assert fitted.forecast(1).compute().unique_id.nunique() == 8
    with pytest.raises(ValueError, match="new_rows is a Dask frame, and df is not"):
        fit_panel(PAST, model="ANN").update(dd.from_pandas(NEW, 1))


def test_a_folder_stays_whole_and_small(in_this_thread, tmp_path, monkeypatch):
    fitted, folder = fit_panel(dd.from_pandas(PAST, 3), model="ANN"), tmp_path / "panel"
    for _ in range(3):
        fitted.save(folder)
    before, save = sorted(folder.iterdir()), panels.save
    assert len(before) == 1 + 2 * 3

    def fill_the_disk(path, state):
        if len(list(folder.iterdir())) > len(before) + 1:
            raise OSError("No space left on device")
        save(path, state)

    monkeypatch.setattr(panels, "save", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        fitted.update(NEW).save(folder)
    assert sorted(folder.iterdir()) == before
    assert len(FittedPanel.load(folder)) == 9
    for part in before[:2]:
        with pytest.raises(ValueError, match="Load its folder"):
            FittedPanel.load(part)
    for file in folder.glob("shard-*-1.zip"):
        file.write_bytes(file.read_bytes()[:-9])
    with pytest.raises(ValueError, match=r"-1\.zip is damaged"):
        FittedPanel.load(folder)

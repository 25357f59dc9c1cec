import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import with_regressors
from numpy.testing import assert_array_equal

from sm_eswr import cross_validate_panel, forecast_panel

IDS = ["store", "item"]


@pytest.fixture
def tables():
    """Past and future, shuffled; "key" is the two ids in one column, in the same order."""
    parts = {}
    for seed, key in enumerate([(1, "b"), (2, "a"), (2, "b"), (7, "a")]):
        y, z = with_regressors(60, seed)
        parts[key] = z[["price"]].assign(y=y, key=f"{key}")
    table = (
        pd.concat(parts, names=[*IDS, "ds"])
        .reset_index()
        .sample(frac=1, random_state=0)
    )
    is_past = table.ds < table.ds.sort_values().unique()[-4]
    return table[is_past], table[~is_past].drop(columns="y")


@pytest.mark.parametrize("library", ["pandas", "categories", "polars", "dask"])
def test_several_columns_tell_the_series_apart_as_one_would(tables, library):
    past, future = tables
    expected = forecast_panel(past, 4, future=future, id_col="key", regressors="price")
    convert = {
        "pandas": lambda table: table,
        "categories": lambda table: table.astype(dict.fromkeys(IDS, "category")),
        "polars": pl.from_pandas,
        "dask": lambda table: dd.from_pandas(table.astype({"item": "category"}), 3),
    }[library]
    past, future = (convert(table.drop(columns="key")) for table in tables)
    with dask.config.set({"scheduler": "sync", "dataframe.shuffle.method": "tasks"}):
        found = forecast_panel(past, 4, future=future, id_col=IDS).compute()
    forecasts, report = (
        (table.to_pandas() if library == "polars" else table).sort_values(
            IDS, kind="stable"
        )
        for table in (found.forecasts, found.report)
    )
    assert list(forecasts) == [*IDS, "ds", "mean"]
    assert_array_equal(forecasts["mean"], expected.forecasts["mean"])
    assert report[IDS].to_numpy().tolist() == [[1, "b"], [2, "a"], [2, "b"], [7, "a"]]


def test_scores_and_messages_name_all_parts(tables):
    past = tables[0].drop(columns=["key", "price"])
    twice = pd.concat([past, past.query("store == 7")[:1]])
    with pytest.warns(UserWarning, match=r"\(7, 'a'\): There are duplicate rows"):
        scores = cross_validate_panel(twice, 2, id_col=IDS).scores()
    assert scores[IDS].to_numpy().tolist() == [[1, "b"], [2, "a"], [2, "b"]]
    alike = past.assign(
        item=past.item.mask((past.store == 2) & (past.item == "b"), "A ")
    )
    with pytest.warns(UserWarning, match="differ only by case or spaces"):
        forecast_panel(alike, 1, id_col=IDS)
    with pytest.raises(ValueError, match="no store or no item in row 3"):
        forecast_panel(
            past.assign(item=past.item.mask(np.arange(len(past)) == 3)), 1, id_col=IDS
        )
    with pytest.raises(ValueError, match="id_col is empty"):
        forecast_panel(past, 1, id_col=[])

"""Daily sales of known demand, in each kind of frame."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
from catalogues import long
from numpy.testing import assert_allclose

DAY = pd.Timedelta(days=1)
LIBRARIES = {
    "pandas": lambda table: table,
    "polars": pl.from_pandas,
    "dask": lambda table: dd.from_pandas(table.reset_index(drop=True), npartitions=3),
}


def days(values, start="2022-01-03", freq="D"):
    index = pd.date_range(start, periods=len(values), freq=freq, unit="us")
    return pd.Series(np.asarray(values, float), index)


def sold(rate, length=150, seed=0, freq="D"):
    return days(np.random.default_rng(seed).poisson(rate, length), freq=freq)


def shop(*rates, length=150, freq="D"):
    """With its zeros. The first item sells in the first period and in the last."""
    items = {f"i{k}": sold(rate, length, k, freq) for k, rate in enumerate(rates)}
    items["i0"].iloc[[0, -1]] += 1
    return long(items).reset_index(drop=True)


def in_pandas(table):
    if hasattr(table, "compute"):
        return table.compute().reset_index(drop=True)
    return table if isinstance(table, pd.DataFrame) else table.to_pandas()


def assert_same(found, expected, rtol=1e-9):
    keys = [name for name in ("unique_id", "ds") if name in expected.columns]
    found, expected = (in_pandas(t).sort_values(keys) for t in (found, expected))
    for name in keys:
        assert found[name].tolist() == expected[name].tolist()
    numbers = expected.select_dtypes("number").columns
    assert_allclose(found[numbers], expected[numbers], rtol=rtol, atol=1e-9)

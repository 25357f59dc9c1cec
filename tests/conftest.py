from pathlib import Path

import cases
import matplotlib
import pandas as pd
import pytest
from statsmodels.datasets import macrodata

matplotlib.use("Agg")
SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def y():
    return cases.monthly()


@pytest.fixture
def sales():
    return cases.with_regressors()


@pytest.fixture
def macro():
    data = macrodata.load().data
    return data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q"))


@pytest.fixture
def textbook():
    """Reads a third-party series, which the project may not hold."""
    if not SHARED.is_dir():
        pytest.skip("the third-party series are not beside the checkout")

    def read(name):
        path = SHARED / "textbook" / f"{name}.csv"
        return pd.read_csv(path, index_col=0, parse_dates=True).value

    return read


@pytest.fixture
def close_figures():
    from matplotlib import pyplot

    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def in_this_thread():
    import dask

    with dask.config.set({"scheduler": "sync", "dataframe.shuffle.method": "tasks"}):
        yield

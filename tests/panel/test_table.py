import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import pytest
from cases import catalogue
from numpy.testing import assert_array_equal

from sm_eswr import forecast_panel
from sm_eswr._panel import frames
from sm_eswr._panel.schedule import _sorting, in_order
from sm_eswr._panel.times import Times


@pytest.mark.parametrize("largest", [0, 2**16 - 1, 2**16, 2**32, 2**40])
def test_sorting_by_digits_is_numpys_stable_sort(largest):
    keys = np.random.default_rng(0).integers(0, largest + 1, 500).repeat(2)
    keys[100] = largest
    assert_array_equal(_sorting(keys), np.argsort(keys, kind="stable"))


@pytest.mark.filterwarnings("ignore:1 of 5 series")
@pytest.mark.parametrize("ids", [object, "string", "category"])
def test_reading_in_pieces_changes_nothing(monkeypatch, ids):
    table = catalogue(5)[["unique_id", "ds", "y"]].astype({"unique_id": ids})
    table.iloc[40, 1] = pd.NaT
    whole = forecast_panel(table, 2, model="ANN")
    monkeypatch.setattr(frames, "_PIECE", 7)
    pieced = forecast_panel(table, 2, model="ANN")
    pd.testing.assert_frame_equal(pieced.forecasts, whole.forecasts)
    pd.testing.assert_frame_equal(pieced.report, whole.report)
    assert pieced.report.error.count() == 1


@pytest.mark.parametrize("seed", range(40))
def test_rows_are_sorted_alike_however_they_come(seed):
    """As whole series in any order, with one series in two parts, or shuffled."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 6, rng.integers(1, 8))
    owners = rng.permutation(len(lengths)).repeat(lengths)
    times = np.hstack([np.sort(rng.integers(-1, 9, length)) for length in lengths])
    rows = np.arange(len(owners))
    rows = [rows, rows, np.roll(rows, 1), rng.permutation(rows)][seed % 4]
    owners, times = owners[rows], times[rows]
    order = in_order(owners, Times(pd.RangeIndex(9), times))
    assert_array_equal(order, np.lexsort((times, owners)))


@pytest.mark.parametrize("kind", [object, "string[python]", "string", "category"])
@pytest.mark.parametrize("seed", range(10))
def test_ids_in_runs_are_numbered_as_pandas_does(monkeypatch, kind, seed):
    """Equal ids may be one object or several, and the table may be a strided view."""
    rng = np.random.default_rng(seed)
    ids = [f"item{i}" if i else None for i in rng.integers(0, 6, 30)]
    column = pd.Series(ids, dtype=kind).repeat(rng.integers(1, 20, 30))
    column = column.iloc[:: [1, 2, -1][seed % 3]].reset_index(drop=True)
    monkeypatch.setattr(frames, "_PIECE", 7)
    for sort in (True, False):
        codes, labels = frames.factorize(nw.from_native(column, series_only=True), sort)
        expected_codes, expected = pd.factorize(column, sort=sort)
        assert_array_equal(codes, expected_codes)
        assert labels.tolist() == expected.tolist()


KINDS = {
    "integers": pd.Index(np.arange(40) * 7 % 40),
    "small integers": pd.Index(np.arange(40, dtype=np.int32)),
    "floats": pd.Index([0.0, -0.0, np.nan, *np.arange(37) / 3]),
    "dates": pd.date_range("2024", periods=39).insert(5, pd.NaT),
    "zoned": pd.date_range("2024-10-27", periods=40, freq="h", tz="Europe/Paris"),
    "periods": pd.period_range("2024", periods=40, freq="M"),
    "copies": pd.Index([f"item{i % 9}" for i in range(40)], object),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_repeated_times_are_numbered_as_pandas_does(kind, seed):
    """In stretches that begin anywhere, backwards, or shuffled."""
    rng = np.random.default_rng(seed)
    rows = np.hstack([np.arange(*np.sort(rng.integers(41, size=2))) for _ in range(99)])
    column = pd.Series(KINDS[kind][rng.permutation(rows) if seed > 3 else rows])
    column = column.iloc[:: [1, -1][seed % 2]].reset_index(drop=True)
    for sort in (True, False):
        codes, labels = frames.factorize(nw.from_native(column, series_only=True), sort)
        expected_codes, expected = pd.factorize(column, sort=sort)
        assert_array_equal(codes, expected_codes)
        pd.testing.assert_index_equal(labels, expected)

import json
import pickle
import zipfile
from datetime import date
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from catalogues import cut, long, plain, seasonal
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pandas.tseries import offsets

from sm_eswr import ETS, FittedPanel, fit_panel
from sm_eswr._formats import panels
from sm_eswr._formats.plain import from_text, to_text

FITTED = fit_panel(plain(), model="AZN")


@pytest.fixture
def path(tmp_path):
    FITTED.save(path := tmp_path / "panel.zip")
    return path


def reloaded(fitted, folder):
    fitted.save(str(folder / "again"))
    return FittedPanel.load(str(folder / "again"))


def test_loading_unpickles_and_evaluates_nothing(path, monkeypatch):
    for name in "load", "loads", "Unpickler":
        monkeypatch.setattr(pickle, name, None)
    assert_frame_equal(FittedPanel.load(path).forecast(2), FITTED.forecast(2))
    with zipfile.ZipFile(path) as file:
        types = {entry[0] for entry in json.loads(file.read("arrays.json"))}
    assert {np.dtype(kind).kind for kind in types} <= set("bif")


def test_it_can_be_pickled_too():
    assert_frame_equal(
        pickle.loads(pickle.dumps(FITTED)).forecast(2), FITTED.forecast(2)
    )


def test_damage_anywhere_is_an_error_or_harmless(path):
    whole, rng, expected = (
        path.read_bytes(),
        np.random.default_rng(0),
        FITTED.forecast(1),
    )
    places = [*rng.integers(len(whole), size=60), *range(0, 140, 3), *range(-260, 0, 3)]
    harmless = 0
    for place in places:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << rng.integers(8)
        path.write_bytes(whole[:place])
        with pytest.raises(ValueError, match="is damaged"):
            FittedPanel.load(path)
        path.write_bytes(flipped)
        try:
            loaded = FittedPanel.load(path)
        except ValueError as error:
            assert "is damaged" in str(error)  # noqa: PT017 (it need not raise)
        else:
            assert_frame_equal(loaded.forecast(1), expected, check_exact=True)
            harmless += 1
    assert harmless < len(places) / 2


def test_other_files_and_newer_formats_are_told_apart(path, monkeypatch):
    with pytest.raises(FileNotFoundError):
        FittedPanel.load(path.with_name("none"))
    with pytest.raises(OSError, match="Nothing was saved"):
        FITTED.save(path.parent / "none" / "panel")
    with pytest.raises(IsADirectoryError):
        FITTED.save(path.parent)
    with monkeypatch.context() as patch:
        patch.setattr(panels, "NEWEST", panels.NEWEST._replace(format=99))
        FITTED.save(path)
    with pytest.raises(ValueError, match=r"newer format .*Upgrade sm_eswr"):
        FittedPanel.load(path)
    FITTED["item 00"].save(path)
    with pytest.raises(ValueError, match=r"holds a sm_eswr model|no such file as"):
        FittedPanel.load(path)


def test_a_class_of_ones_own_is_refused_before_anything_is_written(path):
    own = type("ETS", (ETS,), {})
    with pytest.raises(TypeError, match="a class of your own"):
        fit_panel(plain(), model=own).save(path)
    assert len(FittedPanel.load(path)) == 4


def _fiscal():
    weeks = np.cumsum(np.resize([4, 4, 5], 40))
    return pd.Timestamp("2019-12-29") + pd.to_timedelta(7 * weeks, "D")


def _opening():
    hours = pd.date_range("2024-03-04", periods=24 * 28, freq="h", tz="Europe/Berlin")
    return hours[(hours.hour >= 9) & (hours.hour < 13) & (hours.day_of_week < 6)]


TRADING = offsets.CustomBusinessDay(holidays=["2024-01-15", "2024-02-19", "2024-02-26"])
TIMES = {
    "integers": pd.Index(range(5, 205, 5)),
    "codes": pd.Index([100 * (2020 + m // 12) + m % 12 + 1 for m in range(40)]),
    "periods": pd.period_range("2010Q1", periods=40, freq="Q-MAR"),
    "weeks": pd.date_range("2020", periods=40, freq="W-WED"),
    "mid-month": pd.date_range("2020-01-15", periods=40, freq=pd.DateOffset(months=1)),
    "trading": pd.date_range("2024", periods=40, freq=TRADING),
    "office": pd.date_range(
        "2024", periods=40, freq=offsets.BusinessHour(start="08:00")
    ),
    "offset": pd.date_range("2024", periods=40, freq="15min", tz="+05:30"),
    "dateutil": pd.date_range(
        "2024-03-30", periods=40, freq="h", tz="dateutil/Europe/London"
    ),
    "text": pd.date_range("2024-01-24", periods=40).strftime("%d.%m.%Y"),
    "fiscal": _fiscal(),
    "opening": _opening(),
}


@pytest.mark.parametrize("name", TIMES)
def test_every_calendar_is_saved(name, tmp_path):
    times = TIMES[name]
    table = long({"a": seasonal(times, 4, 0)})
    freq = times.freq if name in ("trading", "office") else None
    fitted = fit_panel(table[:-4], freq=freq, model="ANZ")
    rows = pd.concat([table[-4:], table[:5].assign(unique_id="new")])
    ours, theirs = reloaded(fitted, tmp_path).update(rows), fitted.update(rows)
    assert not ours.report.error.count()
    assert_frame_equal(ours.forecast(9), theirs.forecast(9))
    assert_allclose(ours["a"].forecast(9), theirs.forecast(9)["mean"][:9])


@pytest.mark.parametrize(
    "ids",
    [
        pd.array([3, 1], "int16"),
        pd.array([3, 1], "Int64"),
        pd.array(["é", "007"], "string"),
        pd.array([3, "a"], object),
        pd.Categorical(["z", "a"], ["z", "unused", "a"], ordered=True),
        pd.array([0.5, 2.0], "float64"),
        pd.to_datetime(["2020", "2021"]).array,
        np.array([UUID(int=1), UUID(int=2)]),
        np.array([date(2020, 1, 1), date(2021, 1, 1)]),
    ],
)
def test_ids_keep_their_type(ids, tmp_path):
    table = pd.DataFrame({"unique_id": ids.repeat(3), "ds": [1, 2, 3] * 2, "y": 1.0})
    fitted = fit_panel(table)
    loaded = reloaded(fitted, tmp_path).update(table)
    assert_frame_equal(loaded.forecast(1), fitted.forecast(1))
    assert ids[0] in loaded


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Enum(["b", "a"]), None])
def test_other_libraries_come_back(kind, tmp_path):
    table = pl.DataFrame(
        {"unique_id": list("aaabbb"), "store": [1] * 6, "y": [1.0] * 6}
    )
    table = table.with_columns(
        pl.col("unique_id").cast(kind or pl.String),
        pl.col("store").cast(pl.UInt8),
        ds=pl.Series([date(2020, 1, day) for day in (1, 2, 3)] * 2),
    )
    fitted = fit_panel(
        table if kind else table.to_arrow(), id_col=["store", "unique_id"]
    )
    found, expected = reloaded(fitted, tmp_path).forecast(1), fitted.forecast(1)
    assert isinstance(found, pl.DataFrame if kind else pa.Table)
    assert pl.DataFrame(found).equals(pl.DataFrame(expected))
    assert pl.DataFrame(found).schema == pl.DataFrame(expected).schema


def test_options_in_any_container_still_bind_new_ids(tmp_path):
    past, new = cut(plain().assign(x=lambda t: t.y.shift(1, fill_value=0) % 7), 20)
    options = {
        "lags": {"x": range(2)},
        "seasonal_periods": np.array([4]),
        "limits": [None, np.float32(900)],
        "holidays": "DE",
    }
    fitted = fit_panel(past, model="ANA", **options)
    new = new.assign(unique_id=new.unique_id + " new")
    options["lags"].clear()
    ours, theirs = reloaded(fitted, tmp_path).update(new), fitted.update(new)
    assert_frame_equal(ours.coefficients, theirs.coefficients)
    assert list(ours.coefficients)[2:] == ["x", "x.L1"]


_LEAVES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(allow_nan=False),
    st.text(),
    st.binary(),
    st.dates(),
    st.datetimes().map(lambda time: time.replace(fold=0)),
    st.uuids(),
    st.just(Decimal("1.10")),
)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.recursive(
        _LEAVES,
        lambda inner: (
            st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(_LEAVES, inner)
        ),
        max_leaves=8,
    )
)
def test_plain_data_come_back_as_they_were(value):
    assert repr(from_text(to_text(value))) == repr(value)

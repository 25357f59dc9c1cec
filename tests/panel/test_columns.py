"""One rule says which columns are regressors, and only named ones are known ahead."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
from catalogues import cut, long, months, seasonal
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_eswr import cross_validate_panel, fit_panel, forecast_panel

RNG = np.random.default_rng(0)
TABLE = long({name: seasonal(months(50), 12, ord(name)) for name in "abc"}).assign(
    price=RNG.normal(10, 1, 150).round(2),
    weather=RNG.choice(["sun", "rain"], 150),
    region=lambda t: t.unique_id.str.upper(),
)
TABLE["y"] += 40 * (TABLE.weather == "sun") - 9 * TABLE.price + 90
PAST, FUTURE = cut(TABLE, 3)
FUTURE = FUTURE.drop(columns=["y", "region"])
QUICK = {"model": "ANN"}
LIBRARIES = {
    "pandas": lambda t: t,
    "polars": pl.from_pandas,
    "dask": lambda t: dd.from_pandas(t.sort_values("ds", ignore_index=True), 3),
}
CALLS = {
    "at once": lambda df, future, **kw: (
        forecast_panel(df, 3, future=future, **kw).forecasts
    ),
    "kept": lambda df, future, **kw: fit_panel(df, **kw).forecast(3, future),
}

pytestmark = pytest.mark.usefixtures("in_this_thread")


@pytest.fixture(params=LIBRARIES)
def convert(request):
    return LIBRARIES[request.param]


def means(found):
    found = found.compute() if hasattr(found, "compute") else found
    found = found.to_pandas() if isinstance(found, pl.DataFrame) else found
    return found.sort_values(["unique_id", "ds"])["mean"].to_numpy()


@pytest.fixture(params=CALLS)
def forecast(request, convert):
    call = CALLS[request.param]
    return lambda df, future, **kw: means(call(convert(df), future, **QUICK, **kw))


def test_numbers_and_changing_text_are_regressors(forecast):
    expected = forecast_panel(
        PAST, 3, future=FUTURE, regressors=["price", "weather"], **QUICK
    )
    assert_allclose(forecast(PAST, FUTURE), expected.forecasts["mean"])


@pytest.mark.parametrize("name", ["price", "weather"])
def test_none_is_dropped_for_lack_of_a_future(forecast, name):
    with pytest.raises(ValueError, match=rf"\['{name}'\], but future lacks them"):
        forecast(PAST, FUTURE.drop(columns=name))
    with pytest.raises(ValueError, match=rf"\['{name}'\], but future is missing"):
        forecast(PAST[["unique_id", "ds", "y", "region", name]], None)


def test_one_mark_among_blanks_is_no_attribute_of_a_series(forecast):
    marked = PAST[["unique_id", "ds", "y"]].assign(
        event=PAST.weather.where(PAST.price < 11)
    )
    marked["event"] = marked.event.where(marked.event.isna(), "fair")
    with pytest.raises(ValueError, match=r"regressors \['event'\]"):
        forecast(marked, None)


def test_a_column_of_dates_is_named_and_left_out(forecast):
    with pytest.warns(
        ValueWarning, match=r"\['loaded'\] hold neither numbers nor text"
    ):
        found = forecast(PAST.assign(loaded=PAST.ds), FUTURE)
    assert_allclose(found, forecast(PAST, FUTURE))


def test_an_empty_column_is_no_regressor():
    found = forecast_panel(PAST.assign(spare=np.nan), 3, future=FUTURE, **QUICK)
    assert len(found.forecasts) == 9


def test_digits_as_text_must_be_told_apart(forecast):
    def coded(table):
        codes = np.where(
            table.weather == "sun", "102", np.where(table.price > 10, "101", "300")
        )
        return table.assign(weather=codes)

    with pytest.raises(ValueError, match="weather holds digits as text, such as '101'"):
        forecast(coded(PAST), coded(FUTURE))
    found = forecast(coded(PAST).astype({"weather": "category"}), coded(FUTURE))
    assert_allclose(found, forecast(PAST, FUTURE), rtol=0.1)


def test_a_stray_word_among_numbers_is_named():
    past = PAST.assign(price=PAST.price.astype(str).mask(PAST.index == 4, "-"))
    with pytest.raises(ValueError, match="price holds numbers, but is '-' in row 4"):
        fit_panel(past)


@pytest.mark.parametrize(
    "kind", [float, "Sparse[float]", lambda v: Decimal(str(v)), lambda v: str(v)]
)
def test_cross_validation_knows_no_future_but_that_of_named_columns(kind):
    plain = TABLE[["unique_id", "ds", "y"]]
    revenue = (
        plain.y.astype(kind) if kind in (float, "Sparse[float]") else plain.y.map(kind)
    )
    table = plain.assign(revenue=revenue)
    with pytest.warns(ValueWarning, match=r"\['revenue'\] are left out"):
        found = cross_validate_panel(table, 3, **QUICK)
    assert_allclose(
        means(found.forecasts), means(cross_validate_panel(plain, 3, **QUICK).forecasts)
    )
    named = cross_validate_panel(table, 3, regressors="revenue", **QUICK)
    assert named.scores().MASE.max() < 0.05


def test_cross_validation_may_forecast_the_others(convert):
    def tested(table, **options):
        return means(
            cross_validate_panel(
                table, 3, future="forecast", **QUICK, **options
            ).forecasts
        )

    assert_allclose(
        tested(convert(TABLE)), tested(TABLE, regressors=["price", "weather"])
    )
    with pytest.warns(ValueWarning, match="'price', 'weather'.* are left out"):
        found = cross_validate_panel(convert(TABLE), 3, **QUICK)
    expected = cross_validate_panel(TABLE, 3, regressors=[], **QUICK)
    assert_allclose(means(found.forecasts), means(expected.forecasts))

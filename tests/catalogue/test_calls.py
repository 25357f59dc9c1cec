"""Totals, pictures, progress and failures of a fitted panel's calls."""

import _thread
import signal
import threading
from concurrent.futures import Future

import numpy as np
import pytest
from catalogues import cut, future_of, long, months, offers, seasonal
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_eswr import fit_panel
from sm_eswr._catalogue import tables
from sm_eswr._panel import pooling

pytestmark = pytest.mark.usefixtures("close_figures")
TABLE = long({f"item {i:02}": seasonal(months(50), 12, i) for i in range(11)})
PAST, AHEAD = cut(offers(), 3)
FUTURE = future_of(AHEAD)


@pytest.fixture(scope="module")
def fitted():
    return fit_panel(TABLE)


@pytest.fixture(scope="module")
def priced():
    return fit_panel(PAST)


def test_a_plot_has_the_first_nine_with_their_fitted_values(fitted):
    axes = fitted.plot().axes
    assert [ax.get_title("left") for ax in axes] == list(fitted)[:9]
    observed, one_step = (line.get_ydata() for line in axes[4].lines)
    own = fitted.fittedvalues.query("unique_id == 'item 04'")
    assert_allclose([observed, one_step], [own.y, own["mean"]])


def test_a_plot_has_the_tables_forecasts(priced):
    keys = list(priced)[::-2]
    table = priced.forecast(3, FUTURE, level=90).set_index("unique_id")
    for key, ax in zip(keys, priced.plot(keys, 3, FUTURE, level=90).axes, strict=True):
        own = table.loc[key]
        assert_allclose(ax.lines[1].get_ydata(), own["mean"])
        assert_allclose(
            ax.collections[0].get_paths()[0].vertices[:, 1].max(), own["hi-90"].max()
        )


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"keys": "item 99"}, KeyError, "no series 'item 99'"),
        ({"keys": []}, ValueError, "Give 1 to 48"),
        ({"keys": ["item 00"] * 49}, ValueError, "Give 1 to 48"),
        ({"keys": TABLE}, TypeError, "keys is a table"),
        ({"future": TABLE}, ValueError, "without h"),
    ],
)
def test_a_plot_refuses(fitted, arguments, error, message):
    with pytest.raises(error, match=message):
        fitted.plot(**arguments)


@pytest.mark.parametrize("call", ["forecast", "forecast_total"])
def test_a_series_without_its_future_costs_the_others_nothing(priced, call):
    lost, *others = priced
    broken = FUTURE.assign(price=FUTURE.price.where(FUTURE.unique_id != lost, np.nan))
    with pytest.warns(EstimationWarning, match=f"(?s)1 of 4 series.*{lost}.*price"):
        found = getattr(priced, call)(3, broken)
    whole = getattr(priced, call)(3, FUTURE)
    assert_allclose(found["mean"], whole["mean"][whole.unique_id.isin(others)])


def test_a_series_that_cannot_lend_is_named(monkeypatch):
    sums_of = pooling.sums_of

    def failing(series, *rest):
        if series.y[0] == TABLE.y[0]:
            raise FloatingPointError("overflow")
        return sums_of(series, *rest)

    monkeypatch.setattr(pooling, "sums_of", failing)
    with pytest.warns(EstimationWarning, match="(?s)1 of 11 .* lend nothing.*item 00"):
        assert fit_panel(TABLE, pool=True).report.error.isna().all()


def test_each_long_call_shows_its_progress(capsys):
    past, new = cut(TABLE, 1)
    fitted = fit_panel(past, progress=True)
    assert "11/11" in capsys.readouterr().err
    for call in lambda: fitted.update(new), lambda: fitted.forecast_total(2):
        call()
        assert "11/11" in capsys.readouterr().err


def test_an_interrupt_stops_the_work_and_leaves_the_panel_whole(fitted, monkeypatch):
    expected, total, calls = fitted.forecast(2), tables._total, []
    released, thread = threading.Event(), Future()

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            thread.set_result(threading.current_thread())
            _thread.interrupt_main()
            released.wait(30)
        return total(*arguments)

    monkeypatch.setattr(tables, "_total", interrupted)
    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fitted.forecast_total(2)
    finally:
        signal.signal(signal.SIGINT, handler)
        released.set()
    thread.result().join(30)
    assert len(calls) == 1
    assert fitted.forecast(2).equals(expected)

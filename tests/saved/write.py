"""Has the installed release write its archive, such as 0.2.0.zip, beside this file.

The archive holds a saved file for each kind of model, member and prediction, and in
answers.json what that release answered of each. Run it once for each release.
"""

import json
import pickle
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
import answers
from cases import form, with_regressors

import sm_eswr
from sm_eswr import ESWR, ETS, ETSX, auto_ets, brown

HERE = Path(__file__).parent
IS_FIRST = sm_eswr.__version__ == "0.1.0"
Y, Z = with_regressors(48)
Y.iloc[[5, 39]] = np.nan
PAST, NEW, EXOG = (Y[:40], Z[:40]), Y[40:43].tolist(), Z[40:].to_dict("list")
HOLIDAYS = ["2011-04-22", "2012-04-06", "2013-10-01"]


def hours(length, freq="h"):
    """The clock changes 20 periods before their end."""
    index = pd.date_range("2024-03-31", periods=20, freq=freq, tz="Europe/Paris")
    index = pd.date_range(end=index[-1], periods=length, freq=freq)
    rng, phases = np.random.default_rng(0), np.arange(length) % 6
    z = pd.DataFrame({"temp": rng.normal(size=length + 8)})
    y = 20 + 2 * phases + z.temp[:length].to_numpy() + rng.normal(size=length)
    return pd.Series(y, index), z[:length].set_axis(index), z[length:].to_dict("list")


def emptied(results):
    results.remove_data()
    return results


def results_of_every_release():
    """Each with further observations, and its future regressors."""
    y, z = PAST
    frame = Z.assign(sales=Y, half=np.where(Y.index.month > 6, "late", "early"))
    formula = "sales ~ np.sqrt(price) + C(half)"
    extended = ESWR(y[:30], z[:30], **form("MAdM")).fit().extend(y[30:], z[30:])
    with_exog = {
        "switching": ESWR(y, z, trend="add", time_varying=["price"]).fit(),
        "normalized": ESWR(y, z, update="normalized", initial_exog=[9, 4]).fit(),
        "known": ETSX(
            y, z, initialization_method="known", initial_level=99, initial_coef=[1, 2]
        ).fit(),
        "emptied": emptied(extended),
        "chosen": auto_ets(y, z, model="AZN"),
        "stepwise": auto_ets(y, z, model="MZN", combine=True),
    }
    business = pd.bdate_range(
        "2021-01-04", periods=40, freq="C", holidays=["2021-01-18"]
    )
    without = {
        "seasons": ETS(y.to_period(), **form("ANA", (3, 12)), ar_errors=True).fit(
            horizon=3
        ),
        "brown": brown(y.to_numpy(), initialization_method="backcast"),
        "simulated": ETS(y, trend="mul").fit_constrained({"smoothing_level": 0.4}),
        "clock": ETS(hours(120)[0], seasonal="add").fit(),
        "business days": ETS(y.set_axis(business), seasonal="add").fit(),
        "labels": ETS(y.set_axis([f"row {i}" for i in range(40)])).fit(),
        "combined": auto_ets(y, combine=True),
        "combined, Box-Cox": auto_ets(y, model="AZN", boxcox="auto", combine=True),
        "combined, emptied": emptied(auto_ets(y, model="ZZN", combine=True)),
    }
    yield from ((name, results, NEW, EXOG) for name, results in with_exog.items())
    yield from ((name, results, NEW, None) for name, results in without.items())
    later = frame[40:].to_dict("list")
    fitted = ETSX.from_formula(formula, frame[:40], boxcox="auto").fit()
    yield "formula", fitted, frame[40:43].to_dict("list"), later


def later_results():
    y, z = PAST
    spiked, slow = y.mask(y.index == y.index[38], 3 * y), y // 12 % 3
    is_open = pd.Series(np.arange(48) % 7 != 3, Y.index, name="open")
    lumps = y * (np.arange(40) % 3 == 0)
    with_exog = {
        "limited": auto_ets(y, z, model="AZN", limits=(0, 140)),
        "kalman": ESWR(
            y,
            z,
            update="kalman",
            lags={"ads": 1},
            holidays=HOLIDAYS,
            prior={"ads": (1, 2)},
        ).fit(),
        "robust": ESWR(spiked, z, robust=True).fit(),
        "learners": auto_ets(y, z, model="ZZN", combine=True),
        "steady": auto_ets(y, z, seasonal_periods=12.5, model="ZNZ", combine=True),
    }
    yield from ((name, results, NEW, EXOG) for name, results in with_exog.items())
    closed = ETSX(y * is_open[:40], z.join(is_open), open_when="open").fit()
    yield "closed", closed, NEW, Z.join(is_open)[40:].to_dict("list")
    counted = {
        "counts": sm_eswr.CountETS(y // 40, z, 3).fit(),
        "counts, emptied": emptied(sm_eswr.CountETS(y // 40, z).fit()),
        "launched": auto_ets(slow.mask(y.index < "2011", 0), z, combine=True),
    }
    yield from ((name, results, [1, 0, 2], EXOG) for name, results in counted.items())
    without = {
        "croston": sm_eswr.croston(slow, 0.1),
        "tsb": sm_eswr.tsb(slow, 0.1, 0.05),
        "lumpy": auto_ets(lumps, combine=True),
        "outage": auto_ets(
            y.mask(y.index == y.index[20], 0), model="ZNN", combine=True
        ),
    }
    yield from ((name, results, NEW, None) for name, results in without.items())
    y, z, exog = hours(200, "4h")
    periodic = auto_ets(y[:-3], z[:-3], combine=True).append(y[-3:], z[-3:])
    yield "periodic", periodic, [21, 25, 22], exog
    with zipfile.ZipFile(HERE / "0.1.0.zip") as earlier:
        for name in "combined", "clock":
            again = pickle.loads(earlier.read(f"{name}.pickle"))
            yield f"{name}, saved again", again, NEW, None


def others():
    y, z = PAST
    linear, combined = ETS(y, boxcox=0.5).fit(), auto_ets(y, model="ZNN", combine=True)
    few = {"method": "simulated", "simulate_repetitions": 20, "random_state": 0}
    yield "model", ESWR(y, z, threshold=[1, 2], bounds={"smoothing_level": (0.1, 0.9)})
    yield "normal forecast", linear.get_forecast(2)
    yield "simulated forecast", linear.get_forecast(2, **few)
    yield "combined prediction", combined.get_prediction(38, 41)
    yield "exact total", ETS(y).fit().get_forecast_total(3)
    yield "simulated total", combined.get_forecast_total(3, **few)
    if not IS_FIRST:
        yield "count model", sm_eswr.CountETS(y // 40, z, 3)
        yield "forecast of counts", sm_eswr.CountETS(y // 40).fit().get_forecast(2)


def panels():
    """Each with its table and its options."""
    import catalogues
    from catalogues import KINDS, long, seasonal

    for name in "default", "closures and holidays", "hours", "days", "logarithms":
        yield name, KINDS[name][0](), KINDS[name][1]
    for name in "stepwise", "multi-step", "backcast", "kalman", "families of demand":
        yield name, KINDS[name][0](), KINDS[name][1]
    days, rng = pd.date_range(end="2024-03-01", periods=60), np.random.default_rng(0)
    series = {
        "long": seasonal(days, 7, 0),
        "six days": seasonal(days[days.day_of_week < 6][-40:], 6, 0),
        "young": seasonal(days[-9:], 7, 1),
        "slow": pd.Series(rng.poisson(0.8, 12), days[-12:]),
        "other slow": pd.Series(rng.poisson(0.8, 40), days[-40:]),
    }
    table = long(series).assign(offer=lambda t: np.where(t.index % 5, "none", "flyer"))
    yield (
        "pooled",
        table,
        {"regressors": "offer", "pool": True, "holidays": ["2024-02-01"]},
    )
    alike = long({f"item {i}": seasonal(pd.RangeIndex(30), 4, i) for i in range(6)})
    yield "alike", alike, {"seasonal_periods": 4}
    late = catalogues.offers()
    late["ads"] = late.ads.mask(late.groupby("unique_id").cumcount() < 15)
    yield "late regressor", late, {"model": "ZNN"}
    yield "late regressor, named", late, {"model": ESWR, "lags": {"ads": 1}}


def write_panels(folder, entries):
    import dask.dataframe as dd
    from catalogues import cut

    def columns(table):
        times = table.ds if table.ds.dtype.kind == "i" else table.ds.map(in_utc)
        return table.assign(ds=times).to_dict("list")

    def in_utc(time):
        return str(time.tz_convert("UTC") if time.tz else time)

    for name, table, options in panels():
        past, later = cut(table, 3)
        future = columns(later.drop(columns="y")) if table.shape[1] > 3 else None
        asked = [columns(cut(later, 2)[0]), future]
        fitted = {f"{name}.panel": sm_eswr.fit_panel(past, **options)}
        if name == "alike":
            fitted["dask.panel"] = sm_eswr.fit_panel(dd.from_pandas(past, 2), **options)
        for file, panel in fitted.items():
            panel.save(folder / file)
            entries[file] = "of_panel", asked
        if name == "pooled":
            (folder / "panel.pickle").write_bytes(pickle.dumps(panel, 4))
            entries["panel.pickle"] = "of_panel", asked
            offers = {"offer[T.flyer]": [0, 1, 0, 0, 0, 1, 0]}
            for key in "young", "slow":
                panel[key].save(folder / f"pooled {key}.pickle")
                entries[f"pooled {key}.pickle"] = "of_results", [[1, 2, 3], offers]


def opened(path):
    is_panel = path.suffix == ".panel"
    return (
        sm_eswr.FittedPanel.load(path) if is_panel else pickle.loads(path.read_bytes())
    )


def write(folder):
    entries = {}
    for name, results, *asked in [
        *results_of_every_release(),
        *(() if IS_FIRST else later_results()),
    ]:
        results.save(folder / f"{name}.pickle")
        entries[f"{name}.pickle"] = "of_results", asked
    for name, other in others():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(other, 4))
        entries[f"{name}.pickle"] = (
            "of_model" if "model" in name else "of_prediction",
            [],
        )
    if not IS_FIRST:
        write_panels(folder, entries)
    found = {
        file: (
            question,
            asked,
            getattr(answers, question)(opened(folder / file), *asked),
        )
        for file, (question, asked) in entries.items()
    }
    (folder / "answers.json").write_text(json.dumps(found))


warnings.simplefilter("ignore")
with tempfile.TemporaryDirectory() as scratch:
    write(folder := Path(scratch))
    target = HERE / f"{sm_eswr.__version__}.zip"
    with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(filter(Path.is_file, folder.rglob("*"))):
            archive.write(file, file.relative_to(folder))

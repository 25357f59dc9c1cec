"""What each candidate and each rule of the default is worth: it is turned off, and the
loss and the processor time are given over those of the whole default.

A group's figure is the geometric mean over its tasks. To save time, a task can keep only
its last --windows, and as many evenly spaced series as fit so many --points over those.
"""

import argparse
import multiprocessing
import re
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import compress
from math import inf

import numpy as np
import pandas as pd
from competitions import load
from scoreboard import KEYS, arguments, ours
from tasks import SUITE, TASKS, Task, measures, splits

from sm_eswr import fit_panel
from sm_eswr._auto.options import NO_DEMAND

Windows = list[tuple[pd.DataFrame, pd.DataFrame]]


def setting(module: str, **values: object) -> Callable[[], None]:
    def change() -> None:
        found = import_module(f"sm_eswr.{module}")
        for name, value in values.items():
            getattr(found, name)  # a rule that has gone must not pass as worthless
            setattr(found, name, value)

    return change


def without(pattern: str) -> Callable[[], None]:
    """The candidates with such a label, unless no others are left."""

    def change() -> None:
        driver = import_module("sm_eswr._auto.driver")
        propose = driver.propose

        def fewer(*arguments):
            found = propose(*arguments)
            labels = (each.candidate.description.label for each in found)
            return [
                *compress(found, (not re.search(pattern, x) for x in labels))
            ] or found

        driver.propose = fewer

    return change


def without_logs() -> None:
    dynamic = import_module("sm_eswr._auto.dynamic")
    regressions = dynamic.regressions

    def linear(*arguments):
        return [each for each in regressions(*arguments) if each[0].floor == -inf]

    dynamic.regressions = import_module("sm_eswr._auto.candidates").regressions = linear


def unchanged(first: object, *_: object) -> object:
    return first


ABLATIONS: dict[str, Callable[[], None]] = {
    "multiplicative forms": without(r"^ETS\(M"),
    "damped trends": without(r"^ETS.*,Ad,"),
    "drifts": without("^ETS.*with drift"),
    "AR errors": setting("_auto.suitability", _with_ar_errors=unchanged),
    "the reserve": without("adaptive"),
    "regressions in logs": without_logs,
    "lags of regressors": setting("_auto.dynamic", _MOST_LAGGED=0),
    "shapes and carry-over": setting("_terms.responses", _WORTH_A_LOOK=inf),
    "models of counts": setting("_auto.features", demand_class_of=lambda *_: NO_DEMAND),
    "models for each hour": without("^Periodic"),
    "similar days": without("^Similar days"),
    "similar hours": without("^Similar hours"),
    "Fourier seasons": setting("_auto.seasons", _FOURIER_FADE=(1e9, 2e9)),
    "short histories' caution": setting("_auto.seasons", _growth=lambda *_: inf),
    "the prior of idle regressors": setting("_auto.candidates", _IDLE=1),
    "clipped outliers": setting("_auto.options", DEFAULT_CLIP=0),
    "recurring spikes": setting("_auto.cleaning", DEFAULT_CLIP=inf),
    "calendar terms": setting("_auto.cleaning", terms_of=lambda *_: None),
    "widely kept days": setting("_terms.events", _WIDELY_KEPT_ODDS=-50),
    "noise by phase": setting("_auto.driver", may_vary=lambda *_: False),
    "outages": setting("_auto.cleaning", outages_of=lambda *_: ()),
    "launches": setting("_auto.cleaning", launch_of=lambda _: 0),
    "inferred closures": setting("_auto.closures", _inferred=lambda *_: ()),
    "stock-outs and returns": setting("_auto.cleaning", watched=lambda *_: None),
    "a launch's first fill": setting("_auto.cleaning", first_fill=lambda _: 0),
    "counts' trend": without("^CountETS.*trend"),
    "counts' changing season": setting(
        "_families.counts.fit", season_weight=lambda *_: 0
    ),
    "a slow mover's obsolescence": setting(
        "_families.counts.candidates", _MORTALITY=1e-12
    ),
    "a count's freak order": setting("_families.counts.fit", _FREAK=inf),
    "weights by new errors": setting("_auto.tracking", _WORTH=1e12),
    "spreads by the backtest": setting("_auto.calibration", _PRIOR=inf),
    "spreads by new errors": setting("_auto.tracking", smoothed=unchanged),
    "the variance for the form": setting("_auto.forms", _EXTRA_DF=0),
    "the variance for a shift": setting("_estimation.outliers", _OF_SURPRISE=0),
}
UPDATED = "updated"  # a group whose tasks are fitted once, and then only updated


def thinned(task: Task, points: float, windows: int) -> Windows:
    table, task = task.load(), task._replace(windows=min(task.windows, windows))
    ids = table.unique_id.unique()
    each = min(len(table) / len(ids), task.history or inf) * task.windows
    every = 1 if task.pool else max(round(each * len(ids) / points), 1)
    some = table[table.unique_id.isin(ids[::every])]
    return list(splits(task._replace(load=lambda: some)))


def competition(kind: str) -> tuple[Task, Windows]:
    """M3's series of one frequency."""
    found = [series for series in load("M3") if series.kind == kind]
    values = {s.name: pd.Series(np.r_[s.train, s.test]) for s in found}
    table = pd.concat(values, names=["unique_id", "ds"]).reset_index(name="y")
    task = Task(lambda: table, len(found[0].test), 1, (found[0].period,))
    return task, list(splits(task))


def prepared(
    points: float, windows: int
) -> dict[tuple[str, str], tuple[Task, Windows]]:
    groups = {"scoreboard": TASKS, **SUITE}
    kinds = "yearly", "quarterly", "monthly", "other"
    found = {
        (group, name): (task, thinned(task, points, windows))
        for group, tasks in groups.items()
        for name, task in tasks.items()
    } | {("M3", kind): competition(kind) for kind in kinds}
    for name, task in (SUITE["daily"] | SUITE["slower"]).items():
        found[UPDATED, name] = task, thinned(task, points, task.windows)
    return found


def updating(task: Task, windows: Windows) -> Iterator[np.ndarray]:
    """The deciles of each window."""
    fitted = None
    for past, ahead in windows:
        given = arguments(task, past, ahead)
        asked = {name: given.pop(name, None) for name in ("h", "future", "quantiles")}
        fitted = fitted.update(given["df"]) if fitted else fit_panel(**given)
        found = ahead[KEYS].merge(fitted.forecast(**asked), how="left")
        yield found.filter(like="q-").to_numpy(float)


def scored(task: Task, windows: Windows, updates: bool = False) -> dict[str, float]:
    rows, seconds, updated = [], 0.0, updating(task, windows)
    for past, ahead in windows:
        shown = past.groupby("unique_id").tail(task.history) if task.history else past
        start = time.process_time()
        deciles = next(updated) if updates else ours(task, shown, ahead)
        seconds += time.process_time() - start
        assert np.isfinite(deciles).all(), "a series has failed"
        rows.append(measures(task, past, ahead, deciles))
    return {"loss": pd.DataFrame(rows)[task.measure].mean(), "seconds": seconds}


def run(name: str | None) -> pd.DataFrame:
    """In a process of its own, which the change does not outlive."""
    if name is not None:
        ABLATIONS[name]()
    return pd.DataFrame(
        {key: scored(*each, key[0] == UPDATED) for key, each in WORK.items()}
    ).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(ABLATIONS))
    parser.add_argument("--points", type=float, default=inf)
    parser.add_argument("--windows", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    WORK = prepared(given.points, given.windows)
    with multiprocessing.get_context("fork").Pool(
        given.jobs, maxtasksperchild=1
    ) as pool:
        runs = pool.imap(run, [None, *given.names])
        whole = next(runs)
        groups = whole.index.unique(0)
        print(f"{'Without':32}", *(f"{group:>10}" for group in [*groups, "time"]))
        for name, found in zip(given.names, runs, strict=True):
            logs = np.log(found.loss / whole.loss).groupby(level=0, sort=False).mean()
            ratios = [*np.exp(logs), found.seconds.sum() / whole.seconds.sum()]
            print(f"{name:32}", *(f"{ratio:10.3f}" for ratio in ratios), flush=True)

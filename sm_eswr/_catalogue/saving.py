"""A shard and a pool as plain data. To change them, raise `panels.NEWEST`."""

from dataclasses import asdict, replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._auto.cleaning import load_cleaning, save_cleaning
from .._auto.options import Backtest, DemandClass, Seasons
from .._auto.tracking import Track
from .._calendar.codes import Spelling
from .._calendar.exceptions import load_extras, save_extras
from .._calendar.saving import (
    load_calendar,
    load_holidays,
    load_time,
    save_calendar,
    save_holidays,
    save_time,
)
from .._estimation.saving import load_closures, save_closures
from .._families.arrays import StateArrays
from .._families.protocol import Description
from .._formats.plain import State, from_text, to_text
from .._input.timing import Timing
from .._models.counts import CountETS
from .._models.families import CLASSES
from .._panel.history import Columns, History
from .._panel.job import Job
from .._panel.keys import Keys
from .._panel.lines import Coverage
from .._panel.listing import Listing
from .._panel.models import Models
from .._panel.pooling import Pool
from .._panel.spans import Spans
from .._panel.times import Clock
from .blocks import Attempt, Block, Record, StoredMember
from .shard import Shard

_BY_NAME = {kind.__name__: kind for kind in (*CLASSES.values(), CountETS)}
_TEXTS = "form", "error", "treatment", "alert"
_PLAIN_TYPES = (
    *(f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)),
    *("Float32", "Float64", "Boolean", "String", "Categorical", "Date"),
)


def save_shard(shard: Shard) -> State:
    commons: dict[str, int] = {}  # thousands of members have the same
    return {
        "job": _save_job(shard.job),
        "history": _save_history(shard.history),
        "blocks": [_save_block(block, commons) for block in shard.blocks],
        "commons": [*map(from_text, commons)],
        "notes": shard.notes,
    }


def load_shard(state: State) -> Shard:
    fields = state["job"]["columns"]
    columns = Columns(**fields | {"timing": Timing(*fields.get("timing", ()))})
    history = _load_history(state["history"], columns)
    notes = {
        name: np.array(values, object) if name in _TEXTS else values
        for name, values in state["notes"].items()
    }
    commons = [*map(to_text, state["commons"])]
    blocks = [_load_block(block, commons) for block in state["blocks"]]
    job = _load_job(state["job"], columns, history)
    shard = Shard(job, history, blocks, notes, np.empty(0, np.intp))
    if all("track" in block for block in state["blocks"]):
        return shard
    # Format 1 kept the members that a value below their floor had ruled out.
    restored = map(shard.restored, blocks)
    return replace(
        shard, blocks=[each.block.of_members(each.takes_all) for each in restored]
    )


def save_pool(pool: Pool | None) -> State | None:
    if pool is None:
        return None
    return {name: column.to_numpy() for name, column in pool.table.items()}


def load_pool(state: State | None) -> Pool | None:
    return None if state is None else Pool(pd.DataFrame(state))


def _save_job(job: Job) -> State:
    models = dict(vars(job.models))
    del models["holidays"]  # the history has them, looked up
    if isinstance(model := job.models.model, type):
        if _BY_NAME.get(model.__name__) is not model:
            raise TypeError(
                f"model is {model.__name__}, a class of your own, which a file without code "
                f"cannot name. Fit with one of {list(_BY_NAME)}."
            )
        models["model"] = {"class": model.__name__}
    return vars(job) | {
        "columns": asdict(job.columns) | {"timing": tuple(job.columns.timing)},
        "freq": None if job.freq is None else str(job.freq),  # the calendars know it
        "models": _as_containers(models),
    }


def _as_containers(value: Any) -> Any:
    if isinstance(value, pd.Series) and value.index.inferred_type == "string":
        value = value.to_dict()
    if isinstance(value, dict):
        return {key: _as_containers(each) for key, each in value.items()}
    is_listed = isinstance(value, range | set | frozenset | pd.Series | pd.Index)
    return list(value) if is_listed else value


def _load_job(state: State, columns: Columns, history: History) -> Job:
    models = Models(**state["models"] | {"holidays": history.spans.holidays})
    if isinstance(models.model, dict):
        models = replace(models, model=_BY_NAME[models.model["class"]])
    return replace(Job(**state), columns=columns, models=models)


def _save_history(history: History) -> State:
    clock, keys, spans, listing = (
        history.clock,
        history.keys,
        history.spans,
        history.listing,
    )
    is_pandas = keys.library == "pandas"
    return {
        "like": save_time(clock.like),
        "texts": clock.texts.tolist(),
        "spelling": clock.spelling and clock.spelling._asdict(),
        "ids": keys.labels.tolist(),
        "library": keys.library,
        "types": {
            name: _save_pandas_type(kind) if is_pandas else _save_type(kind)
            for name, kind in keys.types.items()
        },
        "calendars": [*map(save_calendar, spans.calendars)],
        "holidays": spans.holidays and save_holidays(spans.holidays),
        "spans": {
            name: getattr(spans, name) for name in ("calendar_of", "first", "lengths")
        },
        "y": history.y,
        "z": history.z,
        "labels": {name: labels.tolist() for name, labels in history.labels.items()},
        "groups": history.groups,
        "listing": listing._asdict()
        | {"coverage": listing.coverage and listing.coverage._asdict()},
        "records": history.records,
        "extras": {n: save_extras(own) for n, own in enumerate(history.extras) if own},
    }


def _load_history(state: State, columns: Columns) -> History:
    like, library = load_time(state["like"]), state["library"]
    spelling = state["spelling"] and Spelling(**state["spelling"])
    load_type = _load_pandas_type if library == "pandas" else _load_type
    types = {name: load_type(*kind) for name, kind in state["types"].items()}
    calendars = [load_calendar(calendar, like) for calendar in state["calendars"]]
    holidays = state["holidays"] and load_holidays(state["holidays"])
    extras = np.full(len(state["ids"]), None)
    for number, own in state["extras"].items():
        extras[number] = load_extras(own)
    listing = Listing(**state["listing"])
    return History(
        columns,
        Clock(like, pd.Index(state["texts"], object), spelling),
        Keys(pd.Index(state["ids"], tupleize_cols=False), library, types),
        Spans(calendars, holidays, **state["spans"]),
        state["y"],
        state["z"],
        {name: pd.Index(labels, object) for name, labels in state["labels"].items()},
        np.array(state["groups"], object),
        extras,
        listing._replace(
            coverage=listing.coverage and Coverage(**state["listing"]["coverage"])
        ),
        state["records"],
    )


def _save_pandas_type(kind: Any) -> tuple[Any, ...]:
    if isinstance(kind, pd.CategoricalDtype):
        categories = kind.categories
        return str(categories.dtype), categories.tolist(), kind.ordered
    return (str(kind),)


def _load_pandas_type(name: str, categories: Any = None, ordered: bool = False) -> Any:
    try:
        # Before pandas 3, "str" is NumPy's.
        kind = (
            pd.Series(["a"]).dtype if name == "str" else pd.api.types.pandas_dtype(name)
        )
    except (TypeError, ImportError, NotImplementedError):
        kind = np.dtype(object)
    if categories is None:
        return kind
    return pd.CategoricalDtype(pd.Index(categories, kind), ordered)


def _save_type(kind: Any) -> tuple[Any, ...]:
    """Of narwhals."""
    if kind == nw.Datetime:
        return "Datetime", kind.time_unit, kind.time_zone
    if kind == nw.Enum:
        return "Enum", list(kind.categories)
    return (type(kind).__name__,)


def _load_type(name: str, *details: Any) -> Any:
    is_known = name in (*_PLAIN_TYPES, "Datetime", "Enum")
    return getattr(nw, name)(*details) if is_known else nw.Unknown()


def _save_block(block: Block, commons: dict[str, int]) -> State:
    members = [
        arrays._asdict()
        | {
            "common": commons.setdefault(arrays.common, len(commons)),
            "places": places,
            "description": description._asdict(),
            "floor": floor,
            "closures": save_closures(closures),
        }
        for arrays, places, description, floor, closures in block.members
    ]
    return vars(block) | {
        "members": members,
        "cleanings": {k: save_cleaning(v) for k, v in block.cleanings.items()},
        "record": _save_record(block.record),
        "track": _save_track(block.track),
    }


def _load_block(state: State, commons: list[str]) -> Block:
    members = [
        StoredMember(
            StateArrays(
                stored["kind"],
                commons[stored["common"]],
                stored["rows"],
                stored["constants"],
            ),
            stored["places"],
            Description(**stored["description"]),
            stored["floor"],
            load_closures(stored["closures"]),
        )
        for stored in state["members"]
    ]
    parts: State = {
        "members": members,
        "cleanings": {k: load_cleaning(v) for k, v in state["cleanings"].items()},
        "record": _load_record(state["record"]),
        "track": _load_track(state),
    }
    return Block(**state | parts)


def _save_track(track: Track) -> State:
    """A column that is the same throughout takes one number."""
    return {
        name: column[:1] if (column == column[0]).all() else column
        for name, column in track._asdict().items()
    }


def _load_track(state: State) -> Track:
    if "track" not in state:  # it was fitted to keep its weights
        return Track.held(state["weights"])
    count = len(state["weights"])
    return Track(**{k: np.broadcast_to(v, count) for k, v in state["track"].items()})


def _save_record(record: Record) -> State:
    return {
        "attempts": [
            attempt._asdict() | {"description": attempt.description._asdict()}
            for attempt in record.attempts
        ],
        "traits": [
            {"seasons": a._asdict(), "demand": b._asdict(), "backtest": c._asdict()}
            for a, b, c in record.traits
        ],
        "traits_of": record.traits_of,
    }


def _load_record(state: State) -> Record:
    attempts = [
        Attempt(**each)._replace(description=Description(**each["description"]))
        for each in state["attempts"]
    ]
    traits = [
        (
            Seasons(**each["seasons"]),
            DemandClass(**each["demand"]),
            Backtest(**each["backtest"]),
        )
        for each in state["traits"]
    ]
    return Record(attempts, traits, state["traits_of"])

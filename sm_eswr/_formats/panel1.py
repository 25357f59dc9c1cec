"""The reader of the panels of release 0.2.0: format 1.

They hold small records as tuples, and the members' settings as JSON within JSON. It gives
a name to every entry. The layouts describe files that exist, so they never change.
"""

import numpy as np

from .layout import Layout, as_is, by_position, each, plain
from .layout import read as read_by
from .plain import State, from_text
from .results4 import CLOSURES, DEMAND_FORM, PERIODIC, SEARCH, SPECIFICATION, cleaning

_DESCRIPTION = by_position(plain("label fixed varying"))
# `rows` has an entry for each series. Of a table that is in `constants` too, it has only the
# columns that are NaN there. A smoothing member's "numbers" are the df of its presample, its
# convergence, evaluations, explosiveness, persistence and widening.
_MEMBER = by_position(
    plain("kind common rows constants places")
    | {"description": _DESCRIPTION, "floor": as_is, "closures": CLOSURES}
)
_COMMONS: dict[str, Layout] = {
    "smoothing": by_position({"spec": SPECIFICATION, "search": SEARCH}),
    "demand": DEMAND_FORM,
}
# The columns of "scores" are the log-likelihood, df, criterion, weight and a code for why the
# candidate was set aside.
_ATTEMPT = by_position(
    {"description": _DESCRIPTION} | plain("slots scores faults recent")
)
_TRAITS = by_position(
    {
        "seasons": by_position(plain("smoothed fourier absent unseen is_short")),
        "demand": by_position(
            plain("are_counts is_lumpy are_small are_sparse are_often_zero are_large")
        ),
        "backtest": by_position(plain("steps origins is_periodic")),
    }
)
_BLOCK = plain("numbers names weights owners launches outages slots") | {
    "seats>members": each(_MEMBER),
    "record": by_position(
        {"attempts": each(_ATTEMPT), "traits": each(_TRAITS), "traits_of": as_is}
    ),
}
_SHARD = {
    "job": plain("freq raises n_jobs progress is_distributed")
    | {
        "columns": plain("ids time target regressors categorical pool"),
        "models": plain("model combine seasonal_periods ic horizon others"),
    },
    "history": plain(
        "like texts ids library types calendars holidays y z labels groups"
    )
    | {
        "spelling": by_position(plain("kind size")),
        "spans": by_position(plain("calendar_of first lengths")),
    },
    "blocks": each(_BLOCK),
    "notes": plain("nobs missing form criterion members error treatment alert")
    | plain("fitted intact"),
}


def read(saved: State) -> State:
    """Of a panel's one file, of the index of a panel on Dask, or of one of its shards."""
    if "shard" not in saved:
        return {"shard": _shard(saved)}
    return saved | {"shard": _shard(saved["shard"])}


def _shard(saved: State) -> State:
    shard, commons = read_by(_SHARD, saved), [None] * len(saved["commons"])
    for stored in (stored for block in shard["blocks"] for stored in block["members"]):
        if stored["kind"] == "demand":
            stored["rows"]["inflation"] = stored["rows"].pop("doubt")
        if stored["kind"] == "periodic":
            models = map(from_text, stored["rows"]["text"])
            stored["rows"] = {"model": read_by(each(PERIODIC), models)}
        elif commons[number := stored["common"]] is None:
            common = from_text(saved["commons"][number])
            commons[number] = read_by(_COMMONS[stored["kind"]], common)
    _set_aside_early_periods(shard)
    records = np.empty((len(shard["history"]["y"]), 0))
    shard["history"] |= {
        "extras": {},
        "listing": {"absent": "missing"},
        "records": records,
    }
    for block in shard["blocks"]:
        launches, outages = block.pop("launches").tolist(), block.pop("outages")
        block["cleanings"] = {
            slot: cleaning(launch, outages.get(slot, ()))
            for slot, launch in zip(block["slots"].tolist(), launches, strict=True)
            if launch or slot in outages
        }
    return shard | {"commons": commons}


def _set_aside_early_periods(shard: State) -> None:
    """Until all regressors had begun, its models saw no y, and their first values."""
    history = shard["history"]
    y, z, lengths = history["y"], history["z"], history["spans"]["lengths"]
    starts = lengths.cumsum() - lengths
    for block in shard["blocks"]:
        is_late = np.isnan(z[starts[block["numbers"]]]).any(axis=1)
        for number, slot in np.c_[block["numbers"], block["slots"]][is_late].tolist():
            rows = slice(starts[number], starts[number] + lengths[number])
            is_known = ~np.isnan(z[rows])
            firsts = is_known.argmax(axis=0)
            early = int(firsts.max())
            if not np.isnan(y[rows][:early]).all():
                held = np.where(is_known[:early], np.arange(early)[:, None], firsts)
                held = np.maximum.accumulate(held)
                z[rows][:early] = np.take_along_axis(z[rows], held, axis=0)
                block["outages"][slot] = (0, early), *block["outages"].get(slot, ())

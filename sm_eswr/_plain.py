"""Plain data: arrays as lists and back, and nested containers as JSON."""

import json
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

State = dict[str, Any]
# They go by their text. A datetime is a date too, so it comes first.
_SPELLED: dict[str, tuple[type, Any]] = {
    "datetime": (datetime, datetime.fromisoformat),
    "date": (date, date.fromisoformat),
    "decimal": (Decimal, Decimal),
    "uuid": (UUID, UUID),
}


def listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def arrayed(value: Any) -> Any:
    return np.array(value, float) if isinstance(value, list) else value


def to_text(value: Any, arrays: list[np.ndarray] | None = None) -> str:
    """Arrays are added to `arrays`, and the text has their numbers there."""

    def tagged(value: Any) -> Any:
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return [*map(tagged, value)]
        if isinstance(value, tuple):
            return {"tuple": [*map(tagged, value)]}
        if isinstance(value, Mapping):
            return {"dict": [[tagged(k), tagged(v)] for k, v in value.items()]}
        if isinstance(value, np.ndarray | np.generic):
            if arrays is None or not value.ndim or value.dtype.kind not in "biufM":
                return tagged(value.tolist())
            arrays.append(np.asarray(value))
            return {"array": len(arrays) - 1}
        if isinstance(value, bytes):
            return {"bytes": value.hex()}
        for tag, (kind, _) in _SPELLED.items():
            if isinstance(value, kind):
                return {tag: str(value)}
        raise TypeError(f"{value!r}, a {type(value).__name__}, is no plain data")

    return json.dumps(tagged(value), separators=(",", ":"))


def from_text(text: str, arrays: Sequence[np.ndarray] = ()) -> Any:
    readers = {tag: read for tag, (_, read) in _SPELLED.items()}
    readers |= {"tuple": tuple, "dict": dict, "bytes": bytes.fromhex}
    readers["array"] = arrays.__getitem__

    def untagged(entry: State) -> Any:
        [(tag, value)] = entry.items()
        return readers[tag](value)

    return json.loads(text, object_hook=untagged)

"""Plain data: numbers, text and arrays in nested containers, as JSON and back."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

State = dict[str, Any]
_EXACT = {type(None), bool, int, float, str, bytes, list, tuple, dict}
# They go by their text. A datetime is a date too, so it comes first.
_SPELLED: dict[str, tuple[type, Callable[[str], object]]] = {
    "datetime": (datetime, datetime.fromisoformat),
    "date": (date, date.fromisoformat),
    "decimal": (Decimal, Decimal),
    "uuid": (UUID, UUID),
}


def arrayed(value: Any) -> Any:
    """A list as an array of floats; anything else as it is."""
    return np.array(value, float) if isinstance(value, list) else value


def to_text(
    value: object,
    arrays: list[np.ndarray] | None = None,
    objects: list[object] | None = None,
) -> str:
    """Arrays are added to `arrays`, and the text has their numbers there.

    So are `objects`: all that would not come back as it was.
    """

    def tagged(value: Any) -> object:
        is_numpy = type(value) is np.ndarray or isinstance(value, np.generic)
        if is_numpy and value.dtype.kind in ("biufM" if value.ndim else "biuf"):
            if arrays is None or not value.ndim:
                return tagged(value.tolist())
            arrays.append(value)
            return {"array": len(arrays) - 1}
        if objects is not None and type(value) not in _EXACT:
            objects.append(value)
            return {"object": len(objects) - 1}
        if is_numpy:
            return tagged(value.tolist())
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return [*map(tagged, value)]
        if isinstance(value, tuple):
            return {"tuple": [*map(tagged, value)]}
        if isinstance(value, Mapping):
            return {"dict": [[tagged(k), tagged(v)] for k, v in value.items()]}
        if isinstance(value, bytes):
            return {"bytes": value.hex()}
        for tag, (kind, _) in _SPELLED.items():
            if isinstance(value, kind):
                return {tag: str(value)}
        raise TypeError(f"{value!r}, a {type(value).__name__}, is no plain data")

    return json.dumps(tagged(value), separators=(",", ":"))


def from_text(
    text: str, arrays: Sequence[np.ndarray] = (), objects: Sequence[object] = ()
) -> Any:
    readers: dict[str, Callable[[Any], object]] = {
        "tuple": tuple,
        "dict": dict,
        "bytes": bytes.fromhex,
        "array": arrays.__getitem__,
        "object": objects.__getitem__,
    }
    readers |= {tag: read for tag, (_, read) in _SPELLED.items()}

    def untagged(entry: State) -> object:
        [(tag, value)] = entry.items()
        return readers[tag](value)

    return json.loads(text, object_hook=untagged)

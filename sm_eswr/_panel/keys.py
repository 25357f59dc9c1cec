"""The ids of a panel's series, and tables that have them as the caller's had."""

from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .frames import factorize_keys


class Keys:
    """`labels` are tuples for several columns. `types` are by column, the time's last."""

    def __init__(self, labels: pd.Index, library: Any, types: dict[str, Any]) -> None:
        self.labels, self.library, self.types = labels, library, types
        self.names = tuple(types)[:-1]
        self._columns: list[Any] | None = None

    @classmethod
    def of(
        cls, frame: Any, names: tuple[str, ...], labels: pd.Index, rows: np.ndarray
    ) -> "Keys":
        """`names` end with the time, and `rows` has one of each series."""
        if is_pandas := frame.implementation.is_pandas():
            types = {name: frame[name].to_native().dtype for name in names}
        else:
            types = {name: frame[name].dtype for name in names}
        keys = cls(labels, frame.implementation.value, types)
        columns = (frame[name][rows] for name in keys.names)
        keys._columns = [c.to_native().array if is_pandas else c for c in columns]
        return keys

    def __reduce__(self) -> tuple[Any, ...]:
        return Keys, (self.labels, self.library, self.types)

    def take(self, numbers: np.ndarray) -> "Keys":
        return self.like(self.labels[numbers])

    def like(self, labels: pd.Index) -> "Keys":
        return Keys(labels, self.library, self.types)

    def joined(self, later: "Keys") -> "Keys":
        labels = self.labels.append(later.labels) if len(self.labels) else later.labels
        if len(self.names) > 1:
            labels = pd.Index(labels.tolist(), object, tupleize_cols=False)
        return Keys(labels, self.library, self.types)

    def order(self) -> np.ndarray:
        """The numbers that sort them."""
        ids = nw.from_native(self.table(np.arange(len(self.labels)), {}))
        return factorize_keys(ids, self.names)[0].argsort(kind="stable")

    def find(self, labels: pd.Index, table: str) -> np.ndarray:
        """Their numbers; -1 for those that it lacks."""
        if len(labels) and len(self.labels):
            pairs = zip(
                self._parts(self.labels[0]), self._parts(labels[0]), strict=True
            )
            for name, (own, other) in zip(self.names, pairs, strict=True):
                is_uniform = "mixed" not in self.labels.inferred_type or self.names[1:]
                if is_uniform and isinstance(own, str) != isinstance(other, str):
                    raise ValueError(
                        f"{name} is {other!r} in {table}, and {own!r} in df: one is text, "
                        "and the other is not. Give both one type."
                    )
        return self.labels.get_indexer(labels)

    def _parts(self, label: Any) -> tuple[Any, ...]:
        parts = label if len(self.names) > 1 else (label,)
        return tuple(p.item() if isinstance(p, np.generic) else p for p in parts)

    def _column(self, place: int) -> Any:
        name, values = self.names[place], self.labels.tolist()
        values = [label[place] for label in values] if self.names[1:] else values
        kind = self.types[name]
        if self.library != "pandas":
            if kind == nw.Enum:
                kind = nw.Enum(list(dict.fromkeys([*kind.categories, *values])))
            with suppress(
                Exception
            ):  # a new id may not fit; each library has its own error
                return nw.new_series(name, values, kind, backend=self.library)
            return nw.new_series(name, values, backend=self.library)
        column = pd.Series(values, dtype=None if values else object)
        if isinstance(kind, pd.CategoricalDtype):
            new = pd.Index(column.unique()).difference(kind.categories, sort=False)
            if len(new):
                kind = pd.CategoricalDtype(kind.categories.append(new), kind.ordered)
        with suppress(TypeError, ValueError, OverflowError):
            if (cast := column.astype(kind)).tolist() == values:
                return cast.array
        return column.array

    def table(self, numbers: np.ndarray, columns: dict[str, Any]) -> Any:
        """The ids of those series, and then `columns`: times, numbers or objects."""
        columns = {
            name: values.tolist() if _is_text(values) else values
            for name, values in columns.items()
        }
        if self._columns is None:
            self._columns = [*map(self._column, range(len(self.names)))]
        ids = [column[numbers] for column in self._columns]
        if self.library == "pandas":
            texts = {
                k: pd.array(v, "string")
                for k, v in columns.items()
                if isinstance(v, list)
            }
            named = dict(zip(self.names, map(_typed, ids), strict=True))
            return pd.DataFrame(named | columns | texts, copy=False)
        others = [self._series(name, values) for name, values in columns.items()]
        return ids[0].to_frame().with_columns(*ids, *others).to_native()

    def _series(self, name: str, values: Any) -> Any:
        if not isinstance(values, pd.Index):
            kind = nw.String() if isinstance(values, list) else None
            return nw.new_series(name, values, kind, backend=self.library)
        times, zone = values, getattr(values, "tz", None)
        if isinstance(times, pd.PeriodIndex):
            times = times.to_timestamp()
        if isinstance(times, pd.DatetimeIndex):
            times = (times.tz_convert(None) if zone else times).as_unit("us")
        column = nw.new_series(name, times.to_numpy(), backend=self.library)
        if zone:
            column = column.dt.replace_time_zone("UTC").dt.convert_time_zone(str(zone))
        *_, like = self.types.values()
        return column.cast(like) if like.is_temporal() or like.is_integer() else column


def _typed(array: Any) -> Any:
    """pandas is slow to take objects out of its array, and to infer their type."""
    if type(array) is not pd.arrays.NumpyExtensionArray:
        return array
    return pd.Series(values := np.asarray(array), dtype=values.dtype, copy=False)


def _is_text(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype == object

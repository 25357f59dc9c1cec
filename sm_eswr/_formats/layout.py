"""The terms in which a released format is written down, and reading data by them.

A layout is a function of a value, or a dict of layouts by key. It reads None as None.
The key "old>new" gives an entry today's name.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from .plain import State

Layout: TypeAlias = "Callable[[Any], object] | Mapping[str, Layout]"


def read(layout: Layout, value: Any) -> Any:
    if value is None:
        return None
    if callable(layout):
        return layout(value)
    return {
        key.split(">")[-1]: read(part, value[key.split(">")[0]])
        for key, part in layout.items()
    }


def as_is(value: object) -> object:
    return value


def plain(keys: str) -> dict[str, Layout]:
    """Entries that are taken as they are."""
    return dict.fromkeys(keys.split(), as_is)


def each(layout: Layout) -> Layout:
    """A sequence, as a list."""
    return lambda values: [read(layout, value) for value in values]


def by_name(layout: Layout) -> Layout:
    """A dict with any keys."""
    return lambda values: {key: read(layout, value) for key, value in values.items()}


def by_position(layout: Mapping[str, Layout]) -> Layout:
    """A tuple, as a dict."""

    def named(values: Sequence[object]) -> State:
        return read(layout, dict(zip(layout, values, strict=True)))

    return named


def by_kind(layouts: Mapping[str, Mapping[str, Layout]]) -> Layout:
    """A dict whose "kind" tells its layout."""
    return lambda value: {"kind": value["kind"]} | read(layouts[value["kind"]], value)

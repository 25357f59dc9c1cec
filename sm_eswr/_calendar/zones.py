"""Between instants and the local clock."""

import zoneinfo
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

# Of zones that have kept the same clock, the best known speaks for the others.
_BEST_KNOWN = (
    *(f"Europe/{city}" for city in ("Berlin", "London", "Athens")),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    *("America/Halifax", "America/Santiago", "America/Sao_Paulo"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)


def changes_clock(zone: Any) -> bool:
    return zone is not None and zone.utcoffset(None) is None


def utc_offsets(times: pd.DatetimeIndex) -> np.ndarray:
    return (times.tz_localize(None) - times.tz_convert(None)).to_numpy()


def localized(
    wall: pd.DatetimeIndex, zone: Any, is_first: bool = True
) -> pd.DatetimeIndex:
    """A time that the clock skips is the first after it; one that it repeats, its first."""
    if zone is None:
        return wall
    return wall.tz_localize(zone, np.full(len(wall), is_first), "shift_forward")


def meant(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The local times, with one that `localized` has moved put back where others are."""
    wall = times.tz_localize(None)
    if not changes_clock(times.tz):
        return wall
    jumps = utc_offsets(times) - utc_offsets(times - np.timedelta64(1, "s"))
    if not (skipped := np.flatnonzero(jumps > np.timedelta64(0, "s"))).size:
        return wall
    values, of_day = wall.to_numpy().copy(), (wall - wall.normalize()).to_numpy()
    for row in skipped:
        before = (of_day[row] - of_day) % np.timedelta64(1, "D")
        rivals = before[(before > np.timedelta64(0, "s")) & (before <= jumps[row])]
        if len(rivals) > np.count_nonzero(of_day == of_day[row]) <= len(skipped):
            values[row] -= rivals.min()
    return pd.DatetimeIndex(values, name=times.name)


def zone_behind(instants: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> str:
    """A zone whose clock showed `wall` at those instants, or else "UTC".

    Text keeps only each time's offset, which does not say when the clock changes next.
    """
    known = ~(instants.isna() | wall.isna())
    order = instants[known].argsort()
    instants, wall = instants[known][order], wall[known][order]
    offsets = (wall - instants.tz_convert(None)).to_numpy()
    changes = np.flatnonzero(offsets[1:] != offsets[:-1])
    rows = np.unique(np.r_[0, changes, changes + 1, len(wall) - 1])
    return _zone_with(tuple(instants[rows]), tuple(wall[rows]))


@lru_cache(maxsize=32)
def _zone_with(
    instants: tuple[pd.Timestamp, ...], wall: tuple[pd.Timestamp, ...]
) -> str:
    def fits(name: str) -> bool:
        zone = zoneinfo.ZoneInfo(name)
        return all(
            instant.tz_convert(zone).tz_localize(None) == shown
            for instant, shown in zip(instants, wall, strict=True)
        )

    available = zoneinfo.available_timezones()
    names = [*filter(available.__contains__, _BEST_KNOWN), *sorted(available)]
    return next((name for name in names if "/" in name and fits(name)), "UTC")

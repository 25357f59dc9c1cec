"""Brent's (1973) search for a minimum within an interval, for many functions in step.

SciPy's takes one function at a time, whose fits could then share no compiled call.
"""

from collections.abc import Callable, Generator, Sequence
from math import copysign, sqrt
from typing import NamedTuple

_GOLDEN = (3 - sqrt(5)) / 2
_ROUNDING = sqrt(2.2e-16)


class Probe(NamedTuple):
    at: float
    value: float


def minima(
    values_at: Callable[[list[tuple[int, float]]], Sequence[float]],
    count: int,
    bounds: tuple[float, float],
    tolerance: float,
) -> list[Probe]:
    """Of `count` functions. `values_at` gets pairs of a function's number and a point."""
    searches = [_search(*bounds, tolerance) for _ in range(count)]
    asked, found = list(enumerate(map(next, searches))), {}
    while asked:
        answers, asked = zip(asked, values_at(asked), strict=True), []
        for (number, _), value in answers:
            try:
                asked.append((number, searches[number].send(value)))
            except StopIteration as end:
                found[number] = end.value
    return [found[number] for number in range(count)]


def _search(
    low: float, high: float, tolerance: float
) -> Generator[float, float, Probe]:
    """It yields each point, and is sent the value there."""
    at = low + _GOLDEN * (high - low)
    best = second = third = Probe(at, (yield at))
    step = earlier = 0.0
    while True:
        least, middle = _ROUNDING * abs(best.at) + tolerance / 3, (low + high) / 2
        if abs(best.at - middle) <= 2 * least - (high - low) / 2:
            return best
        move = _to_vertex(best, second, third)
        # A parabola is trusted while it halves the step before the last.
        if abs(earlier) > max(least, 2 * abs(move)) and low < best.at + move < high:
            is_cramped = min(best.at + move - low, high - best.at - move) < 2 * least
            earlier = step
            step = copysign(least, middle - best.at) if is_cramped else move
        else:
            earlier = (high if best.at < middle else low) - best.at
            step = _GOLDEN * earlier
        at = best.at + max(abs(step), least) * (-1 if step < 0 else 1)
        new = Probe(at, (yield at))
        if new.value <= best.value:
            low, high = (low, best.at) if at < best.at else (best.at, high)
            best, second, third = new, best, second
            continue
        low, high = (at, high) if at < best.at else (low, at)
        if new.value <= second.value or second.at == best.at:
            second, third = new, second
        elif new.value <= third.value or third.at in (best.at, second.at):
            third = new


def _to_vertex(best: Probe, second: Probe, third: Probe) -> float:
    """From the best point to the vertex of their parabola."""
    near, far = best.at - second.at, best.at - third.at
    one, other = near * (best.value - third.value), far * (best.value - second.value)
    if one == other:
        return float("inf")
    return (near * one - far * other) / (2 * (other - one))

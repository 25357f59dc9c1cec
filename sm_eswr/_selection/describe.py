"""What each series is like, as far as it bears on which candidates are worth fitting."""

from collections import defaultdict
from dataclasses import replace

from .._estimation.design import Gate
from .._estimation.form import HOLIDAYS
from .._estimation.long_seasons import is_long
from .._estimation.power import likeliest_power
from .._members.protocol import Batch, Series
from .closures import find_gates
from .forms import specifications
from .options import Options


def describe(batch: Batch, options: Options) -> dict[Options, list[int]]:
    """Group the series by the options as they apply to them."""
    groups = defaultdict(list)
    for number, series in enumerate(batch):
        periods = options.periods
        if len(periods) > 1:  # a young series still has its shorter seasons
            periods = tuple(m for m in periods if 2 * m <= series.points) or (
                min(periods),
            )
        horizon = min(options.horizon, len(series.y))
        gates, positive = gates_of(series, options), _positive(series, options)
        groups[periods, horizon, gates, positive].append(number)
    usual = options.periods, options.horizon, options.gates, options.positive
    narrowed = {
        options
        if key == usual
        else replace(
            options, periods=key[0], horizon=key[1], gates=key[2], positive=key[3]
        ): numbers
        for key, numbers in groups.items()
    }
    if options.boxcox == "auto":
        for own, numbers in narrowed.items():
            for number in numbers:
                batch[number].power = _pilot_power(batch[number], own)
    return narrowed


def gates_of(series: Series, options: Options) -> tuple[Gate, ...]:
    """The caller's, and for a combination those that the data show."""
    if not options.combine or series.z is None or series.lowest > 0:
        return options.gates
    found = find_gates(series.y, series.z, series.names)
    return tuple(dict.fromkeys(options.gates + found))


def _positive(series: Series, options: Options) -> tuple[str, ...]:
    if series.z is None or not options.combine:
        return ()
    lowest = zip(series.names, series.z.min(axis=0).tolist(), strict=True)
    return tuple(name for name, low in lowest if low > 0 and name != HOLIDAYS)


def _pilot_power(series: Series, options: Options) -> float:
    """One Box-Cox power for all, from the richest form that the sample can bear."""
    bearable = [
        spec
        for spec in specifications(options)
        if 2 * len(spec.form.layout.slots) < series.points or is_long(spec.form)
    ]
    if not bearable:
        return 1.0
    return likeliest_power(
        bearable[-1], series.while_open(options.gates).y, None, series.phases
    )

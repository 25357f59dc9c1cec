"""What each series is like, as far as it bears on which candidates are worth fitting."""

from collections import defaultdict
from dataclasses import replace

from .._estimation.long_seasons import is_long
from .._estimation.power import likeliest_power
from .._members.protocol import Batch, Series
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
        groups[periods, min(options.horizon, len(series.y))].append(number)
    narrowed = {
        options
        if key == (options.periods, options.horizon)
        else replace(options, periods=key[0], horizon=key[1]): numbers
        for key, numbers in groups.items()
    }
    if options.boxcox == "auto":
        for own, numbers in narrowed.items():
            for number in numbers:
                batch[number].power = _pilot_power(batch[number], own)
    return narrowed


def _pilot_power(series: Series, options: Options) -> float:
    """One Box-Cox power for all, from the richest form that the sample can bear."""
    bearable = [
        spec
        for spec in specifications(options)
        if 2 * len(spec.form.layout.slots) < series.points or is_long(spec.form)
    ]
    if not bearable:
        return 1.0
    return likeliest_power(bearable[-1], series.y, None, series.phases)

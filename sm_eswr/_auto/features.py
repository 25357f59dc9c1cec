"""What each series is like, as far as it bears on which candidates are worth fitting."""

from collections import defaultdict
from functools import lru_cache, partial
from operator import itemgetter
from typing import NamedTuple

from .._estimation.design import Closure, closed_periods
from .._estimation.form import HOLIDAYS
from .._estimation.long_seasons import is_long
from .._estimation.power import likeliest_powers
from .._families.series import Batch, Series
from .backtest import backtest_of
from .closures import closures_of
from .demand import demand_class_of
from .forms import specifications
from .options import NO_DEMAND, Backtest, DemandClass, Options, Seasons
from .readings import Fade, readings
from .seasons import Evidence, evidence_of, seasons_of


class _Traits(NamedTuple):
    """The fields of `Options` that differ between series."""

    seasons: Seasons
    horizon: int
    closures: tuple[Closure, ...]
    positive: tuple[str, ...]
    demand: DemandClass
    backtest: Backtest


def _traits(
    series: Series,
    options: Options,
    closures: tuple[Closure, ...],
    evidence: Evidence,
    fade: Fade,
) -> _Traits:
    seasons = seasons_of(series, options, evidence, fade)
    demand = demand_class_of(while_open := series.while_open(closures), options, fade)
    backtest = backtest_of(while_open, options, seasons, demand, fade)
    return _Traits(
        seasons,
        min(options.horizon, len(series.y)),
        closures,
        positive_columns(series, options, closures),
        NO_DEMAND if backtest.origins else demand,
        backtest,
    )


@lru_cache(maxsize=256)
def _narrowed(options: Options, traits: _Traits) -> Options:
    return options._replace(**traits._asdict())


class Reading(NamedTuple):
    options: Options  # as they then apply
    shares: dict[int, float]  # of the weight of each series that has it


def describe(batch: Batch, options: Options) -> list[Reading]:
    """Each series' own come in the order that they would have without the others."""
    if options.named is not None:
        return [Reading(options, dict.fromkeys(range(len(batch)), 1.0))]
    groups = defaultdict[tuple[int, _Traits], dict[int, float]](dict)
    closures = [closures_of(series, options) for series in batch]
    for number, evidence in enumerate(evidence_of(batch, options, closures)):
        read = partial(_traits, batch[number], options, closures[number], evidence)
        for rank, (traits, share) in enumerate(readings(read).items()):
            groups[rank, traits][number] = share
    found = [
        Reading(_narrowed(options, key[1]), groups[key])
        for key in sorted(groups, key=itemgetter(0))
    ]
    for own, numbers in found if options.boxcox == "auto" else ():
        _set_powers([batch[number] for number in numbers], own)
    return found


def positive_columns(
    series: Series, options: Options, closures: tuple[Closure, ...]
) -> tuple[str, ...]:
    if series.z is None or not options.combine:
        return ()
    closed = closed_periods(closures, series.z, series.names)
    z = series.z if closed is None or closed.all() else series.z[~closed]
    lowest = zip(series.names, z.min(axis=0).tolist(), strict=True)
    others = {HOLIDAYS, *(closure.source for closure in closures if closure.is_flag)}
    return tuple(name for name, low in lowest if low > 0 and name not in others)


def _set_powers(alike: list[Series], options: Options) -> None:
    """One Box-Cox power for all forms, from the richest that each sample can bear."""
    specs, groups = specifications(options), defaultdict(list)
    needs = [0 if is_long(s.form) else 2 * len(s.form.layout.slots) + 1 for s in specs]
    for series in alike:
        series.power = 1.0
        if bearable := [k for k, need in enumerate(needs) if series.points >= need]:
            groups[bearable[-1]].append(series)
    for k, group in groups.items():
        data = [(s.while_open(options.closures).y, None, s.phases) for s in group]
        for series, power in zip(group, likeliest_powers(specs[k], data), strict=True):
            series.power = power

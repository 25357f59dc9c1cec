"""From the caller's arguments to `Options`."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from .._auto.forms import parameter_names
from .._auto.options import Options
from .._calendar.calendar import Calendar
from .._calendar.timeline import Timeline
from .._estimation import limits
from .._forecast.limits import UNLIMITED, Limits, read_limits
from .._input.arguments import count, flag, option
from .._input.holidays import read_calendar
from .._input.lags import read_closures, read_lags
from .._input.periods import read_periods
from .._models.options import read_bounds, read_boxcox

_SIMPLE = {type(None), bool, int, float, str}  # a cache can tell such arguments apart


class Arguments(NamedTuple):
    """As `auto_ets` takes them. They are read once the calendar is known."""

    model: Any = "ZZZ"
    damped: Any = None
    seasonal_periods: Any = None
    ic: Any = None
    combine: Any = False
    allow_multiplicative_trend: Any = False
    restrict: Any = True
    boxcox: Any = None
    ar_errors: Any = False
    robust: Any = None
    horizon: Any = None
    bounds: Any = None
    limits: Any = "auto"
    lags: Any = None
    open_when: Any = None
    calendar: Any = None


def read_options(
    given: Arguments, calendar: Calendar | Timeline, names: tuple[str, ...]
) -> Options:
    """`names` are the given columns."""
    combine = flag(given.combine, "combine")
    periods = read_periods(given.seasonal_periods, calendar, all_natural=combine)
    if (
        given.ic is None
        and given.seasonal_periods is None
        and not combine
        and "Z" in str(given.model).upper()
    ):
        natural = read_periods(None, calendar, all_natural=True)
        periods += tuple(m for m in natural[1:2] if periods and m <= 7 * periods[0])
    if _SIMPLE.issuperset(map(type, given)):
        return _recalled(periods, names, *given)
    return _checked(periods, names, given)


@lru_cache(maxsize=256, typed=True)
def _recalled(
    periods: tuple[float, ...], names: tuple[str, ...], *given: Any
) -> Options:
    return _checked(periods, names, Arguments(*given))


def _checked(
    periods: tuple[float, ...], names: tuple[str, ...], given: Arguments
) -> Options:
    combine = bool(given.combine)
    code, damped = _read_code(given.model, given.damped, periods)
    steps = 0 if given.horizon is None else count(given.horizon, "horizon")
    limits.check(steps, limits.HORIZON, "horizon", "Use a shorter one.")
    options = Options(
        code=code,
        damped=damped,
        periods=periods,
        periods_are_implied=given.seasonal_periods is None,
        ic=read_criterion(given.ic),
        combine=combine,
        is_for_forecasts=given.ic is None and not combine and "Z" in code,
        multiplicative_trend=flag(
            given.allow_multiplicative_trend, "allow_multiplicative_trend"
        ),
        restrict=flag(given.restrict, "restrict"),
        boxcox=read_boxcox(given.boxcox),
        autocorrelated=flag(given.ar_errors, "ar_errors"),
        robust=None if given.robust is None else flag(given.robust, "robust"),
        horizon=steps,
        limits=limits_of(given.limits, combine),
        lags=read_lags(given.lags, names),
        closures=read_closures(given.open_when, names),
        calendar=read_calendar(given.calendar) is not False,
    )
    if given.bounds is None:
        return options
    if isinstance(given.bounds, tuple | list):
        raise ValueError(
            f"bounds is {given.bounds!r}, but it takes (lower, upper) by parameter name. To "
            "hold the forecasts within a range, use limits."
        )
    if not isinstance(given.bounds, str):
        known = parameter_names(options, names)
        return options._replace(bounds=read_bounds(given.bounds, known))
    if option(given.bounds, "bounds", ("usual", "admissible")) == "usual":
        return options
    return options._replace(admissible=True)


def read_criterion(ic: Any) -> str:
    return option("aicc" if ic is None else ic, "ic", ("aicc", "aic", "bic"))


def limits_of(given: Any, combine: bool) -> Limits:
    """A single model has no limits but those that the caller gives."""
    read = read_limits(given)
    return UNLIMITED if read == "auto" and not combine else read


def _read_code(
    model: Any, damped: Any, periods: tuple[float, ...]
) -> tuple[str, bool | None]:
    if not isinstance(model, str) or not re.fullmatch(
        "[AMZ](N|[AMZ]D?)[NAMZ]", model.upper()
    ):
        raise ValueError(
            f'model is {model!r}. Use a letter each for error, trend and season, as in "MAM" '
            'or "AAdN": N (none), A (additive), M (multiplicative) or Z (choose).'
        )
    code, damped = model.upper(), None if damped is None else flag(damped, "damped")
    if ("D" in code and damped is False) or (code[1] == "N" and damped):
        raise ValueError(
            f"damped={damped} contradicts model={model!r}. Drop one of them."
        )
    if code[-1] in "AM" and not periods:
        raise ValueError(
            f"model={model!r} has a season. Give seasonal_periods larger than 1."
        )
    if damped is None and "Z" not in code:
        damped = False  # a code without Z is one form
    return code.replace("D", ""), True if "D" in code else damped

"""The smoothing forms that the options allow, with their regressors in any roles."""

from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from .._estimation.design import Design, design_of
from .._estimation.estimate import Search
from .._estimation.form import BUILT_IN, HOLIDAYS, Form, whole
from .._estimation.long_seasons import is_long
from .._estimation.specification import Specification
from .._families.ets.candidates import ANY_LENGTH, SmoothingCandidate
from .._families.ets.member import NO_TREND_WEIGHT
from .._families.protocol import Candidate
from .options import Options, Seasons
from .suitability import CAUTIOUS_BOUNDS, suited

OUT, FIXED, VARYING = range(3)
# In log-likelihood. It leaves a member within a twentieth of a standard error of its
# optimum, which an average does not feel.
_AVERAGED_TOLERANCE = 1e-3
_WEIGHTS = "smoothing_level", "smoothing_trend", "damping_trend", "ar.L1"
_EXTRA_DF = 4  # see `Specification`
_ADAPTIVE = 0.3  # a reserve's weights: it follows nine tenths of a change in six steps
_FEWEST_FOR_RESERVE = 8  # so that it never is the only form with a criterion
_KINDS: dict[str, Any] = {"N": None, "A": "add", "M": "mul"}


class Key(NamedTuple):
    form: int  # among `specifications`
    roles: tuple[int, ...]  # one for each regressor


def is_unsafe(form: Form) -> bool:
    """Whether the recursion can divide by a state near zero (Hyndman et al., ch. 15)."""
    if form.trend == "mul":
        return "add" in (form.error, form.seasonal)
    return form.error == "add" and form.seasonal == "mul"


@lru_cache(maxsize=256)
def specifications(options: Options) -> tuple[Specification, ...]:
    """Without regressors or bounds, simplest first."""
    smoothed, fourier = options.seasons[:2]
    everything = (
        "AM",
        "NAM" if options.multiplicative_trend else "NA",
        "NAM" if smoothed or fourier else "N",
    )
    errors, trends, seasons = (
        [_KINDS[kind] for kind in (kinds if letter == "Z" else letter)]
        for letter, kinds in zip(options.code, everything, strict=True)
    )
    dampings = [False, True] if options.damped is None else [options.damped]
    cycles = [(kind, smoothed, fourier) if kind else (None, (), ()) for kind in seasons]
    if options.combine and fourier and options.code[2] == "Z":
        # Every member has them: they are shrunk by their standard errors.
        cycles = list(product(seasons[1:], dict.fromkeys([(), smoothed]), [fourier]))
    forms = [
        Form(error, trend, damped, autocorrelated=options.autocorrelated).with_seasons(
            *own
        )
        for own, trend, damped, error in product(cycles, trends, dampings, errors)
        if trend or not damped
    ]
    if options.boxcox is not None:  # the transformation does the multiplying
        forms = [form for form in forms if not form.multiplicative] or forms
    if options.restrict:  # unless the code asks for nothing else
        forms = [form for form in forms if not is_unsafe(form)] or forms
    return tuple(
        Specification(
            form,
            boxcox=options.boxcox,
            extra_df=_EXTRA_DF * options.combine,
            note=_note(form) * options.combine,
        )
        for form in suited(forms, options)
    )


def _note(form: Form) -> str:
    is_told = form.fourier or len(form.smoothed) < 2
    return "" if is_told else f" {list(form.smoothed)}"


@lru_cache(maxsize=256)
def design_for(options: Options, names: tuple[str, ...]) -> Design:
    """The regressors that the caller has asked for, from the given columns `names`."""
    design = design_of(names, options.lags, options.closures)
    if not options.combine:
        return design
    # A combination has removed the holidays' effects, as terms of the calendar.
    return replace(design, terms=tuple(t for t in design.terms if t.source != HOLIDAYS))


def allowed_roles(
    options: Options, names: tuple[str, ...], roles: tuple[int, ...]
) -> tuple[int, ...]:
    """A coefficient that the caller has bounded may not move: it could leave its bounds."""
    bounded = {name for name, _, _ in options.bounds} | {*BUILT_IN}
    return tuple(
        min(role, FIXED) if name in bounded else role
        for name, role in zip(design_for(options, names).names, roles, strict=True)
    )


def shrinks(options: Options, names: tuple[str, ...]) -> bool:
    """Whether the Kalman rule takes the regressors, or a stepwise search must."""
    terms = design_for(options, names).names
    is_bound = any(
        name not in _WEIGHTS and not name.startswith("smoothing_seasonal")
        for name, _, _ in options.bounds
    )
    is_special = (
        options.admissible or options.horizon or is_bound or "M" in options.code
    )
    return bool(options.combine and terms and not is_special)


@lru_cache(maxsize=256)
def first_keys(options: Options, names: tuple[str, ...]) -> tuple[Key, ...]:
    """Every form, with all regressors in one role."""
    count = len(design_for(options, names).terms)
    keys = (
        Key(form, allowed_roles(options, names, (role,) * count))
        for role in ((OUT,) if shrinks(options, names) else (OUT, FIXED, VARYING))
        for form in range(len(specifications(options)))
    )
    return tuple(dict.fromkeys(keys))


def parameter_names(options: Options, names: tuple[str, ...]) -> tuple[str, ...]:
    """Those that any candidate has."""
    options = options._replace(seasons=Seasons(whole(options.periods)), combine=False)
    specs = (_specify(options, names, key) for key in first_keys(options, names))
    return tuple(dict.fromkeys(name for spec in specs for name in spec.space.names))


@lru_cache(maxsize=4096)
def candidate_for(
    options: Options, names: tuple[str, ...], key: Key
) -> SmoothingCandidate:
    search = Search(horizon=options.horizon)
    if options.combine and len(first_keys(options, names)) > 1:
        search = replace(search, tolerance=_AVERAGED_TOLERANCE)
    return SmoothingCandidate(_specify(options, names, key), search, options.ic)


def reserve(options: Options, names: tuple[str, ...]) -> Candidate:
    """A form that learns fast and clips next to nothing, for when the others stop fitting.

    Weights that were estimated on a calm series are near 0, and cannot follow a change.
    """
    smoothed, fourier = options.seasons[:2]
    form = Form(robust=options.clip, lenient=True).with_seasons(
        "add", smoothed, fourier
    )
    seasonal = [n for n in form.layout.slots if n.startswith("smoothing_seasonal")]
    fixed = {"smoothing_level": _ADAPTIVE} | {
        n: _ADAPTIVE / len(seasonal) for n in seasonal
    }
    spec = Specification(
        form,
        bounds=tuple((name, value, value) for name, value in fixed.items()),
        design=design_for(options, names).keeping(()),
        extra_df=_EXTRA_DF,
        note=_note(form) + ", adaptive",
    )
    search = Search(tolerance=_AVERAGED_TOLERANCE)
    return SmoothingCandidate(spec, search, options.ic, _FEWEST_FOR_RESERVE)


def last_resort(
    options: Options, names: tuple[str, ...], points: int
) -> Candidate | None:
    """The simplest form allowed, if it can do with too few points for any criterion."""
    spec = _specify(options, names, first_keys(options, names)[0])
    is_level = not (spec.form.trend or spec.form.smoothed)
    if not is_level and (points <= spec.space.n_free or is_long(spec.form)):
        return None
    search = Search(horizon=options.horizon)
    if points < 3:  # two points say nothing of the weight: take its middle value
        ends = {name: ends for name, *ends in spec.bounds}.get(
            "smoothing_level", (0, 1)
        )
        search = Search({"smoothing_level": min(max(0.5, ends[0]), ends[1])})
    return SmoothingCandidate(spec, search, options.ic, ANY_LENGTH)


def _specify(options: Options, names: tuple[str, ...], key: Key) -> Specification:
    spec, roles = specifications(options)[key.form], key.roles
    design = design_for(options, names)
    used = tuple(name for name, role in zip(design.names, roles, strict=True) if role)
    form = replace(spec.form, regressors=used)
    if VARYING in roles:
        varying = tuple(role == VARYING for role in roles if role)
        form = replace(form, update="normalized", varying=varying)
    return with_bounds(replace(spec, form=form, design=design.keeping(used)), options)


def with_bounds(spec: Specification, options: Options) -> Specification:
    form = spec.form
    if options.admissible:
        return replace(spec, admissible=True)
    bounds = tuple(bound for bound in options.bounds if bound[0] in spec.space.names)
    if options.is_short and form.damped:
        return replace(spec, bounds=CAUTIOUS_BOUNDS, note=", short history")
    # A constant drift forecasts better than an undamped local trend;
    # the damped forms are there for a slope that changes.
    drifts = options.combine or (
        options.is_for_forecasts and options.code[1] == "Z" and not options.bounds
    )
    drifts = drifts and options.damped is None and bool(form.trend) and not form.damped
    if drifts and not any(name == NO_TREND_WEIGHT[0] for name, _, _ in bounds):
        return replace(spec, bounds=(*bounds, NO_TREND_WEIGHT), drifts=True)
    return replace(spec, bounds=bounds)

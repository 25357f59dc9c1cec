"""How what a series is like narrows the forms of a combination, and binds them."""

from dataclasses import replace

from .._estimation.form import Form
from .._estimation.long_seasons import is_long
from .options import Options

# A few cycles that have given the season say next to nothing of the weights, and the growth
# between them seldom lasts. So a short series' damped trend starts flat, and learns a part.
CAUTIOUS_BOUNDS = (
    ("smoothing_level", 0.4, 0.4),
    ("smoothing_trend", 0.008, 0.008),
    ("damping_trend", 0.98, 0.98),
    ("initial_trend", 0.0, 0.0),
)
# They are there for what the models for each hour cannot do, if they cost little.
_BESIDE_PERIODIC, _MOST_FACTORS = ("ANN", "AAN", "ANA", "MNM"), 48


def suited(forms: list[Form], options: Options) -> list[Form]:
    demand, (smoothed, fourier, *_) = options.demand, options.seasons
    if options.combine and options.code[::2] == "ZZ":  # mixed forms add only time
        forms = [
            f
            for f in forms
            if f.seasonal in (None, f.error) or not (options.restrict or fourier)
        ]
    if options.backtest.steps and options.fixes_nothing:
        forms = _for_long_series(forms, options.backtest.is_periodic)
    if demand.are_small:  # the models of demand stand in for these
        forms = [form for form in forms if not form.multiplicative]
    elif demand.are_large:  # and here for those with additive errors
        forms = [forms[0], *(form for form in forms if form.error == "mul")]
    if demand.are_sparse:  # rare sales show no trend
        forms = [form for form in forms if not form.trend]
    if options.is_short:
        forms = [form for form in forms if form.trend] or forms
    if not options.clip:
        return forms
    # To a slow mover every order would be an outlier, and so would peaks without a season.
    is_slow, season = (
        demand.are_small or demand.are_often_zero,
        min(smoothed, default=0),
    )
    return [
        replace(
            form,
            robust=options.clip,
            lenient=is_slow,
            left_out=0 if form.smoothed else season,
        )
        for form in forms
    ]


def _for_long_series(forms: list[Form], is_periodic: bool) -> list[Form]:
    forms = _with_ar_errors(forms)
    if not is_periodic:
        return forms
    cheap = (
        form for form in forms if is_long(form) or sum(form.smoothed) <= _MOST_FACTORS
    )
    return [form for form in cheap if "".join(form.letters) in _BESIDE_PERIODIC]


def _with_ar_errors(forms: list[Form]) -> list[Form]:
    """What an error leaves behind mostly fades, and a long series can tell how fast."""
    return [replace(form, autocorrelated=True) for form in forms]
